//! Every scheme on one link, side by side.

use serde::Serialize;

use crate::channel::{Decibels, Fading, Layer, Signal, SingleLink};
use crate::error::InputError;

/// The throughput of each scheme at one mean SNR, in bits per channel use.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct LinkPoint {
    /// The mean SNR.
    pub snr_db: f64,
    /// The transmit rate that gives `one_rate`.
    #[serde(rename = "one_rate_R")]
    pub best_rate: f64,
    /// The throughput with one code.
    pub one_rate: f64,
    /// The throughput with two superposed codes.
    pub two_layers: f64,
    /// The throughput with the number of layers that was asked for.
    pub layered: f64,
    /// The throughput with any number of layers.
    pub infinite_layers: f64,
    /// The ergodic capacity, which needs a code that spans many fades.
    pub ergodic: f64,
    /// The capacity if the sender also knew the fading.
    pub waterfilling: f64,
}

/// A point with the codes behind it.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct LinkStudy {
    /// The throughputs.
    #[serde(flatten)]
    pub point: LinkPoint,
    /// The code that gives `point.layered`, in decoding order.
    pub layers: Vec<Layer>,
    /// Samples of the code that gives `point.infinite_layers`.
    pub marginal_rates: Vec<MarginalRate>,
}

/// One value of [`SingleLink::marginal_rate`].
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct MarginalRate {
    /// The fraction of the power that lies in later layers.
    pub interference: f64,
    /// The rate per unit of power.
    pub rate: f64,
}

/// Evaluates every scheme of [`SingleLink`] at one mean SNR.
///
/// # Errors
/// If the SNR or the number of layers is out of range.
pub fn link_study(
    snr: Decibels,
    fading: &Fading,
    signal: Signal,
    layers: usize,
) -> Result<LinkStudy, InputError> {
    let link = SingleLink::new(snr)?.fading(fading.clone()).signal(signal);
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
