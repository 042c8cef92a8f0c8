//! Every scheme on one link, side by side.

use serde::Serialize;

use crate::channel::{Decibels, Layer, SingleLink};
use crate::error::InputError;

#[derive(Debug, Clone, Copy, Serialize)]
pub(crate) struct LinkPoint {
    pub snr_db: f64,
    #[serde(rename = "one_rate_R")]
    pub best_rate: f64,
    pub one_rate: f64,
    pub two_layers: f64,
    pub layered: f64,
    pub infinite_layers: f64,
    pub ergodic: f64,
    pub waterfilling: f64,
}

/// A point with the codes behind it.
#[derive(Debug, Clone, Serialize)]
pub(crate) struct LinkStudy {
    #[serde(flatten)]
    pub point: LinkPoint,
    pub layers: Vec<Layer>,
    pub marginal_rates: Vec<MarginalRate>,
}

#[derive(Debug, Clone, Copy, Serialize)]
pub(crate) struct MarginalRate {
    pub interference: f64,
    pub rate: f64,
}

pub(crate) fn link_study(
    link: &SingleLink,
    snr: Decibels,
    layers: usize,
) -> Result<LinkStudy, InputError> {
    let (one, two) = (link.one_rate(), link.layered(2)?);
    let layered = if layers == 2 {
        two.clone()
    } else {
        link.layered(layers)?
    };
    // The function changes near an interference of 1 / SNR, so the levels reach down past that.
    let decades = (snr.0 / 10.0).max(0.0).ceil() as i32 + 1;
    let levels = [0.0]
        .into_iter()
        .chain((-2 * decades..=0).map(|half_decades| 10f64.powf(0.5 * f64::from(half_decades))));
    let point = LinkPoint {
        snr_db: snr.0,
        best_rate: one.layers[0].rate,
        one_rate: one.throughput,
        two_layers: two.throughput,
        layered: layered.throughput,
        infinite_layers: link.endless_layers(),
        ergodic: link.ergodic(),
        waterfilling: link.waterfilling(),
    };
    let marginal_rates = levels.map(|interference| MarginalRate {
        interference,
        rate: link.marginal_rate(interference),
    });
    Ok(LinkStudy {
        point,
        layers: layered.layers,
        marginal_rates: marginal_rates.collect(),
    })
}
