//! The optimum beside other schemes.

use super::names::{short_node, some_nodes};
use super::text::{RateFormat, Table, percent};
use crate::certificate::{Solution, Status};
use crate::network::Network;
use crate::study::compare::{Bounds, Comparison};

/// Bounds this close agree in the digits shown.
const SETTLED: f64 = 1e-3;

/// Each scheme with its rate and a remark, the optimum first.
pub(crate) fn schemes(
    network: &Network,
    solution: &Solution,
    comparison: &Comparison,
) -> Vec<(&'static str, f64, String)> {
    let rates = RateFormat::of(&solution.unit);
    let bounded = |name: &'static str, bounds: &Bounds| {
        let unfinished = bounds.upper > bounds.rate * (1.0 + SETTLED);
        let remark =
            unfinished.then(|| format!("unfinished; at most {}", rates.exact(bounds.upper)));
        (name, bounds.rate, remark.unwrap_or_default())
    };
    let Comparison {
        single_path,
        common_rate,
        without_overhearing,
        with_overhearing,
        separate_channels,
        ett_routing,
        ..
    } = comparison;
    let common = format!("all send at {}", rates.brief(common_rate.transmit_rate));
    let schemes = [
        Some(bounded(
            "optimum",
            &Bounds {
                rate: solution.rate,
                upper: if solution.status == Status::Optimal {
                    solution.rate
                } else {
                    solution.upper
                },
            },
        )),
        // Channels with different radios may have no rate in common.
        (common_rate.rate > 0.0 || network.link_models().len() == 1).then_some((
            "one common rate",
            common_rate.rate,
            common,
        )),
        match with_overhearing {
            Some(bounds) => Some(bounded("with overhearing", bounds)),
            None => (network.overhears()).then(|| bounded("no overhearing", without_overhearing)),
        },
        single_path.as_ref().map(|best| {
            (
                "best single path",
                best.rate,
                some_nodes(network, &best.path, 8),
            )
        }),
        ett_routing
            .as_ref()
            .map(|bounds| bounded("best ETT paths", bounds)),
        separate_channels
            .as_ref()
            .map(|bounds| bounded("a channel per sender", bounds)),
    ];
    schemes.into_iter().flatten().collect()
}

pub(crate) fn comparison(network: &Network, solution: &Solution, comparison: &Comparison) -> Table {
    let of_optimum = |rate: f64| {
        if solution.rate > 0.0 {
            percent(rate / solution.rate)
        } else {
            "-".to_owned()
        }
    };
    let rows = schemes(network, solution, comparison)
        .into_iter()
        .map(|(name, rate, remark)| {
            vec![
                name.to_owned(),
                RateFormat::of(&solution.unit).brief(rate),
                of_optimum(rate),
                remark,
            ]
        });
    Table::new(&["scheme", "rate", "of optimum", ""], rows)
}

pub(crate) fn power_gains(
    network: &Network,
    solution: &Solution,
    comparison: &Comparison,
    most: usize,
) -> Option<Table> {
    let rows = comparison.gain_per_db.iter().take(most).map(|gain| {
        vec![
            short_node(network, &gain.node),
            RateFormat::of(&solution.unit).rounded(gain.gain, 3),
        ]
    });
    (!comparison.gain_per_db.is_empty())
        .then(|| Table::new(&["more power at", "rate gained per dB"], rows))
}
