//! The pricing problem of column generation: a sender's most valuable mode.
//!
//! Given sets Z of neighbours with weights y_Z, it maximises the sum of y_Z g(Z, mode) over the
//! allowed modes (21). The maximiser is the next column of a solver, and the bound on the
//! maximum is the sender's term in the proof of the upper bound. Listed rates are all evaluated,
//! real rates go to the branch and bound in `peak`, and superposition to `layering`.

use super::allowed::Allowed;
use super::layer::Layer;
use super::layering::best_layers;
use super::parts::Mode;
use super::peak::{Payoff, ReceptionCurve};
use super::receiver_sets::ReceiverSets;
use super::sender::Sender;

/// A default rate suits the link at this quantile of SNR. Lower wastes strong links, higher loses weak ones.
const TYPICAL_LINK: f64 = 0.8;

/// What senders choose from: real transmissions, or the one mode of the ergodic bound.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Pricing<'a> {
    Broadcast(&'a Allowed),
    Ergodic,
}

/// A sender's best mode for some receiver sets.
#[derive(Debug, Clone)]
pub(crate) struct PricedMode {
    pub mode: Mode,
    /// The weighted data that the sets hear per unit of time.
    pub value: f64,
    /// No allowed mode is worth more than this.
    pub bound: f64,
}

impl Pricing<'_> {
    pub fn is_layered(self) -> bool {
        matches!(self, Self::Broadcast(allowed) if allowed.is_layered())
    }

    /// Solves (21) over all allowed modes, to within the relative `slack`.
    pub fn best(self, sender: &Sender<'_>, receivers: &ReceiverSets, slack: f64) -> PricedMode {
        let silent = PricedMode {
            mode: Mode::Rate(0.0),
            value: 0.0,
            bound: 0.0,
        };
        if receivers.groups.is_empty() {
            return silent;
        }
        let evaluate = |mode: Mode| {
            let value = receivers.value(&sender.transmit(mode.clone()));
            PricedMode {
                mode,
                value,
                bound: value * sender.quadrature_margin(),
            }
        };
        let better = |best: PricedMode, other: PricedMode| {
            let bound = best.bound.max(other.bound);
            PricedMode {
                bound,
                ..if other.value > best.value {
                    other
                } else {
                    best
                }
            }
        };
        match self {
            Self::Ergodic => evaluate(Mode::Ergodic),
            Self::Broadcast(allowed) => match allowed.listed_rates(sender) {
                Some(rates) => rates
                    .into_iter()
                    .map(Mode::Rate)
                    .map(evaluate)
                    .fold(silent, better),
                None => price_real_rates(allowed, sender, receivers, slack).unwrap_or(silent),
            },
        }
    }

    /// A mode that serves a sender well while nothing is known of its receiver sets.
    pub fn default_mode(self, sender: &Sender<'_>) -> Mode {
        if sender.degree() == 0 {
            return Mode::Rate(0.0);
        }
        match (self, sender) {
            (Self::Ergodic, _) => Mode::Ergodic,
            (
                Self::Broadcast(allowed),
                Sender::Fading {
                    rate_law,
                    mean_snrs,
                    ..
                },
            ) if !sender.has_rate_table() => {
                let mut snrs = mean_snrs.to_vec();
                let position = ((snrs.len() - 1) as f64 * TYPICAL_LINK).round() as usize;
                let typical = *snrs.select_nth_unstable_by(position, f64::total_cmp).1;
                // Rayleigh's best threshold for that link (5) suits the other laws well enough.
                let threshold = lambert_w::sp_lambert_w0(typical)
                    .exp_m1()
                    .clamp(typical / 300.0, typical);
                let rate = rate_law.rate(threshold);
                let distance = |other: f64| (other / rate).ln().abs();
                match allowed.listed_rates(sender) {
                    Some(rates) => Mode::Rate(
                        rates
                            .into_iter()
                            .min_by(|&a, &b| distance(a).total_cmp(&distance(b)))
                            .unwrap_or(0.0),
                    ),
                    None if allowed.is_layered() => Mode::Layers(vec![Layer {
                        power: 1.0,
                        threshold,
                        rate,
                    }]),
                    None => Mode::Rate(rate),
                }
            }
            (Self::Broadcast(_), _) => {
                let each = ReceiverSets {
                    groups: (0..sender.degree() as u32)
                        .map(|link| (1.0, vec![link]))
                        .collect(),
                };
                self.best(sender, &each, 0.0).mode
            }
        }
    }
}

fn price_real_rates(
    allowed: &Allowed,
    sender: &Sender<'_>,
    receivers: &ReceiverSets,
    slack: f64,
) -> Option<PricedMode> {
    let &Sender::Fading {
        fading,
        rate_law,
        mean_snrs,
    } = sender
    else {
        return None;
    };
    let mut reception = ReceptionCurve::new(fading, mean_snrs, receivers);
    let (mode, value, bound) = if allowed.is_layered() {
        let count = if let Allowed::Layers(count) = allowed {
            Some(*count)
        } else {
            None
        };
        let layering = best_layers(&mut reception, rate_law, count, slack);
        (
            Mode::Layers(layering.layers),
            layering.value,
            layering.bound,
        )
    } else {
        let peak = reception.maximise(Payoff::Whole, slack);
        (
            Mode::Rate(rate_law.rate(peak.threshold)),
            peak.value,
            peak.bound,
        )
    };
    let scale = receivers.total_weight() * rate_law.bits_per_nat();
    let value = scale * value * (1.0 - fading.quadrature_allowance());
    Some(PricedMode {
        mode,
        value,
        bound: scale * bound * sender.quadrature_margin(),
    })
}
