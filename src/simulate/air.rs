//! Draws each packet's fading from the law's own definition, not from the solver's formulas.

use rand::{Rng, RngExt};
use rand_distr::{Gamma, StandardNormal};

use crate::channel::{Model, STEADY_GAIN, Sender};
use crate::numeric::falling_root;

/// On which of the sender's `links` the receiver decodes one packet sent at `rate`.
pub(super) fn draw<R: Rng>(
    sender: &Sender<'_>,
    rate: f64,
    links: &[usize],
    rng: &mut R,
) -> Vec<bool> {
    let &Sender::Fading {
        fading,
        rate_law,
        mean_snrs,
    } = sender
    else {
        let delivery = sender.hears(rate);
        return links
            .iter()
            .map(|&link| rng.random::<f64>() < delivery[link])
            .collect();
    };
    // A complex normal amplitude with this mean power, around a fixed one.
    let scatter = |around: [f64; 2], power: f64, rng: &mut R| {
        around.map(|mean| mean + (0.5 * power).sqrt() * rng.sample::<f64, _>(StandardNormal))
    };
    let (shared, own_power) = match fading.0 {
        Model::CorrelatedRayleigh { correlation } => {
            (scatter([0.0; 2], correlation, rng), 1.0 - correlation)
        }
        Model::Rician { k } => ([(k / (1.0 + k)).sqrt(), 0.0], 1.0 / (1.0 + k)),
        _ => ([0.0; 2], 1.0),
    };
    let mut gain = || match &fading.0 {
        Model::Nakagami { m } => Gamma::new(*m, 1.0 / m).map_or(0.0, |gamma| rng.sample(gamma)),
        Model::Steady => STEADY_GAIN,
        Model::Custom(law) => {
            let level: f64 = rng.random();
            falling_root(|x| law.survival(x.exp()) - level, -100.0, 100.0).exp()
        }
        _ => scatter(shared, own_power, rng)
            .iter()
            .map(|part| part * part)
            .sum(),
    };
    links
        .iter()
        .map(|&link| rate_law.threshold(rate) <= mean_snrs[link] * gain())
        .collect()
}
