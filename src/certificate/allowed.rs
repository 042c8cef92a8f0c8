//! Which sets of transmissions suit which networks.

use itertools::Itertools;

use crate::channel::Allowed;
use crate::error::{Error, InputError};
use crate::network::{Feature, Network};

const MOST_GRID_RATES: usize = 100_000;
const MOST_LAYERS: usize = 256;

/// Checks that a set of transmissions is well formed and suits the network's model.
pub(crate) fn check_allowed(network: &Network, allowed: &Allowed) -> Result<(), Error> {
    let count = |count: usize, most: usize, what: &str, place: &str| {
        if (1..=most).contains(&count) {
            return Ok(());
        }
        Err(InputError::new(
            format!("{count} {what} were asked for"),
            format!("give from 1 to {most}"),
        )
        .at(place))
    };
    match allowed {
        Allowed::Grid(rates) => count(*rates, MOST_GRID_RATES, "rates", "grid")?,
        Allowed::Layers(layers) => count(*layers, MOST_LAYERS, "layers", "layers")?,
        Allowed::Rates(rates) => {
            count(rates.len(), MOST_GRID_RATES, "rates", "rates")?;
            if let Some(rate) = rates.iter().find(|rate| !(1e-100..=1e100).contains(*rate)) {
                return Err(
                    InputError::new(format!("{rate} is not a rate"), "give rates above 0")
                        .at("rates")
                        .into(),
                );
            }
        }
        Allowed::AnyRate | Allowed::EndlessLayers => {}
    }
    network.require_a_solver(allowed)?;
    let refuse = |reason: &str| Err(Error::Unsupported(reason.to_owned()));
    let (is_layered, is_grid) = (allowed.is_layered(), matches!(allowed, Allowed::Grid(_)));
    // A grid leaves a sender with a table its own rates, so it needs only one sender without.
    let needs_real_rates = is_layered || (is_grid && network.has_rate_table());
    if needs_real_rates && network.has(Feature::Radio) {
        return refuse(
            "a rate grid or superposition does not combine with a radio, which lists its own rates",
        );
    }
    if needs_real_rates && network.has(Feature::MeasuredLinks) {
        return refuse(if is_grid {
            "a rate grid does not combine with measured links, which list their own rates: drop the grid, or choose among their rates"
        } else {
            "superposition in layers does not combine with measured links: it needs a fading law"
        });
    }
    if is_layered && network.has(Feature::Lines) {
        return refuse(
            "superposition in layers does not combine with lines with a speed: drop one of them",
        );
    }
    if is_layered && network.has(Feature::CorrelatedFading) {
        return refuse(
            "superposition in layers does not combine with correlated fading: drop one of them",
        );
    }
    if let (Allowed::Rates(rates), true) = (allowed, network.has_rate_table()) {
        let listed = network.table_rates();
        if let Some(rate) = rates.iter().find(|rate| !listed.contains(rate)) {
            let fix = format!("choose among {}", listed.iter().take(20).join(", "));
            return Err(
                InputError::new(format!("no link was measured at the rate {rate}"), fix)
                    .at("rates")
                    .into(),
            );
        }
    }
    Ok(())
}
