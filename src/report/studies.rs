//! The text of every command but `solve`.

use itertools::Itertools;

use super::cut_off::CutOff;
use super::model::{radio_caveat, scope};
use super::names::{short_node, some_nodes};
use super::plan::layer_table;
use super::text::{
    RateFormat, Table, in_packets, number, percent, plain, rate_mix, significant, with_unit,
};
use crate::certificate::{Forwarding, Solution};
use crate::distributed::DistributedRun;
use crate::network::Network;
use crate::simulate::Simulation;
use crate::study::crosscheck::Check;
use crate::study::link::{LinkPoint, LinkStudy};
use crate::study::region::Region;
use crate::study::sweep::SweepPoint;

const SCREEN_SENDERS: usize = 10;
const SCREEN_RATES: usize = 3;

fn optional(rate: Option<f64>, rates: RateFormat) -> String {
    rate.map_or_else(|| "-".to_owned(), |rate| rates.exact(rate))
}

pub(crate) fn link(study: &LinkStudy, unit: &str) -> String {
    let LinkStudy {
        point,
        layers,
        marginal_rates,
    } = study;
    let layered = format!("{} layers", layers.len());
    let mut facts = vec![
        (
            "one rate",
            format!(
                "{} (sending at {})",
                number(point.one_rate),
                number(point.best_rate)
            ),
        ),
        ("2 layers", number(point.two_layers)),
    ];
    facts.extend((layers.len() > 2).then(|| (&*layered, number(point.layered))));
    facts.extend(
        [
            ("endless layers", point.infinite_layers),
            ("ergodic capacity", point.ergodic),
            ("water-filling", point.waterfilling),
        ]
        .map(|(name, rate)| (name, number(rate))),
    );
    let marginal = marginal_rates
        .iter()
        .map(|level| vec![significant(level.interference, 3), number(level.rate)]);
    let marginal = Table::new(
        &["power below", "marginal rate with endless layers"],
        marginal,
    );
    format!(
        "throughput at {} dB, in {unit}\n{}\n{}\n{marginal}",
        point.snr_db,
        Table::facts(facts),
        layer_table(layers, RateFormat::of(unit))
    )
}

pub(crate) fn link_range(points: &[LinkPoint], layers: usize, unit: &str) -> String {
    let header = [
        "SNR (dB)",
        "best rate",
        "one rate",
        &format!("{layers} layers"),
        "endless",
        "ergodic",
        "water-filling",
    ];
    let row = |point: &LinkPoint| {
        [
            point.snr_db,
            point.best_rate,
            point.one_rate,
            point.layered,
            point.infinite_layers,
            point.ergodic,
            point.waterfilling,
        ]
        .map(number)
        .to_vec()
    };
    format!("in {unit}\n{}", Table::new(&header, points.iter().map(row)))
}

pub(crate) fn sweep(network: &Network, points: &[SweepPoint]) -> String {
    let rates = RateFormat::of(network.unit());
    let mut header = vec!["power (dB)", "rate", "status", "ergodic bound"];
    header.extend(
        points
            .iter()
            .any(|point| point.distributed.is_some())
            .then_some("distributed"),
    );
    let leaves_out = points.iter().any(|point| point.left_out > Some(0));
    header.extend(leaves_out.then_some("nodes cut off"));
    let row = |point: &SweepPoint| {
        let cells = [
            number(point.power_db),
            rates.exact(point.rate) + &in_packets(point.rate, network),
            point.status.to_string(),
            optional(point.ergodic_bound, rates),
        ];
        cells
            .into_iter()
            .chain(point.distributed.map(|rate| rates.exact(rate)))
            .chain(
                point
                    .left_out
                    .filter(|_| leaves_out)
                    .map(|count| count.to_string()),
            )
            .collect()
    };
    let over = points
        .first()
        .and_then(|point| scope(&point.allowed, network.unit()));
    let mut text = format!("in {}", plain(network.unit()));
    text.extend(over.map(|over| format!("; the rate and its status are over {over}")));
    text += &format!("\n{}", Table::new(&header, points.iter().map(row)));
    text.extend(radio_caveat(network).map(|caveat| format!("\n{caveat}\n")));
    text
}

pub(crate) fn region(network: &Network, region: &Region) -> String {
    let [first, second] = region
        .sources
        .each_ref()
        .map(|source| short_node(network, source));
    let table = Table::new(
        &[&first, &second],
        region.points.iter().map(|point| {
            point
                .map(|rate| RateFormat::of(&region.unit).exact(rate))
                .to_vec()
        }),
    );
    let mut title = format!("boundary of the rate region, in {}", plain(&region.unit));
    title.extend(scope(&region.allowed, &region.unit).map(|over| format!(", over {over}")));
    format!(
        "{}\n{table}{}: nothing lies more than {} beyond it\n",
        CutOff::among(network, &region.cut_off).after(title),
        region.status,
        percent(region.gap)
    )
}

pub(crate) fn crosscheck(checks: &[Check]) -> Table {
    checks_in(checks, "")
}

pub(crate) fn checks_in(checks: &[Check], unit: &str) -> Table {
    let rates = RateFormat::of(unit);
    let row = |check: &Check| {
        let difference = check
            .difference
            .map_or_else(|| "-".to_owned(), |difference| format!("{difference:+.1e}"));
        let verdict = if check.agrees {
            plain(&check.note)
        } else {
            format!("DISAGREES: {}", plain(&check.note))
        };
        let time = format!("{} ms", significant(1e3 * check.seconds, 3));
        vec![
            check.method.clone(),
            optional(check.rate, rates),
            optional(check.upper, rates),
            optional(check.objective, rates),
            difference,
            time,
            verdict,
        ]
    };
    Table::new(
        &[
            "method",
            "rate",
            "upper",
            "own LP",
            "difference",
            "time",
            "",
        ],
        checks.iter().map(row),
    )
}

pub(crate) fn simulation(network: &Network, simulation: &Simulation, optimum: &Solution) -> Table {
    let Simulation {
        rate,
        interval: [low, high],
        generations,
        packets,
        seed,
        ..
    } = *simulation;
    if generations == 0 {
        return super::headline::headline(network, optimum, None);
    }
    let rates = RateFormat::of(network.unit());
    let bytes = if simulation.bytes_match {
        "every sink decoded every byte"
    } else {
        "A SINK DECODED WRONG BYTES"
    };
    Table::facts([
        (
            "decoded",
            CutOff::of(network, optimum).after(format!(
                "{}, {} of the optimum",
                with_unit(rate, network),
                percent(rate / optimum.rate)
            )),
        ),
        (
            "95% interval",
            format!("{} to {}", rates.brief(low), rates.brief(high)),
        ),
        (
            "optimum",
            format!("{} ({})", rates.exact(optimum.rate), optimum.status),
        ),
        (
            "run",
            format!("{generations} generations of {packets} packets, seed {seed}; {bytes}"),
        ),
    ])
}

/// Each sender's commonest rates, and its most used priority list for each sink.
pub(crate) fn distributed(
    network: &Network,
    run: &DistributedRun,
    optimum: &Solution,
    forwarding: &[Forwarding],
) -> String {
    let solution = &run.solution;
    if solution.upper <= 0.0 {
        return super::headline::headline(network, solution, None).to_string();
    }
    let rates = RateFormat::of(network.unit());
    let ending = if solution.status == crate::Status::Optimal {
        format!("within {}", percent(solution.tolerance))
    } else {
        solution.status.to_string()
    };
    let facts = Table::facts([
        (
            "delivered",
            CutOff::of(network, solution).after(format!(
                "{}, by the averaged schedule",
                with_unit(solution.rate, network)
            )),
        ),
        (
            "upper",
            format!("{}, proved by the prices", rates.exact(solution.upper)),
        ),
        (
            "optimum",
            format!(
                "{} ({}), so {} short",
                rates.exact(optimum.rate),
                optimum.status,
                percent((1.0 - solution.rate / optimum.rate).max(0.0))
            ),
        ),
        ("rounds", format!("{}, {ending}", run.rounds)),
    ]);
    let histograms = run.histograms.iter().into_group_map_by(|entry| &entry.node);
    let senders = forwarding.iter().chunk_by(|stream| &stream.node);
    let rows = senders.into_iter().map(|(node, streams)| {
        let entries = histograms
            .get(node)
            .into_iter()
            .flatten()
            .copied()
            .sorted_by(|a, b| b.share.total_cmp(&a.share))
            .collect_vec();
        let more = if entries.len() > SCREEN_RATES {
            ", ..."
        } else {
            ""
        };
        let lists = streams.flat_map(|stream| stream.lists.iter().map(|list| (&stream.sink, list)));
        let usual = lists.max_by(|a, b| a.1.share.total_cmp(&b.1.share));
        let usual = usual.map(|(sink, list)| {
            format!(
                "for {}: {}",
                short_node(network, sink),
                some_nodes(network, &list.order, 4).replace(", ", " > ")
            )
        });
        vec![
            short_node(network, node),
            rate_mix(network, entries.into_iter().take(SCREEN_RATES)) + more,
            usual.unwrap_or_default(),
        ]
    });
    let rows = rows.collect_vec();
    let hidden = rows.len().saturating_sub(SCREEN_SENDERS);
    let rest = if hidden > 0 {
        format!("and {hidden} more senders (--plan shows all)\n")
    } else {
        String::new()
    };
    format!(
        "{facts}\n{}{rest}",
        Table::new(
            &["sender", "commonest rates", "commonest priorities"],
            rows.into_iter().take(SCREEN_SENDERS)
        )
    )
}
