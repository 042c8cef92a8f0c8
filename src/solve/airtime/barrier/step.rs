//! Predictor-corrector steps (Mehrotra, 1992) with weighted centrality correctors (Colombo and
//! Gondzio, 2008).
//!
//! The correctors matter here: rows and columns that were just added leave a few pairs far off the
//! central path, and those would otherwise block the step for all. For the same reason the steps
//! are more cautious than for a fixed LP.

use itertools::{Itertools, izip};

use super::layout::Layout;
use super::newton::{Halt, Newton, Regularisation, analyse};
use super::program::{Pair, Program};
use crate::flow::Stop;
use crate::solve::airtime::tuning::TUNING;
use crate::solve::settings::LpSummary;

/// A round that needs more steps than this had better look for rows and columns first.
const MOST_STEPS: usize = 12;
/// The error allowed in a product, as a fraction of the centring target.
const ACCURACY: f64 = 0.1;

/// A direction that allows this much of a whole step needs no corrector.
const LONG_STEP: f64 = 0.9;
/// Correctors end with one that multiplies the steps' merit by less than this.
const LEAST_GAIN: f64 = 1.02;
/// A corrector aims to keep each product within these multiples of the centring target.
const CENTRAL_BAND: [f64; 2] = [1.0 / 3.0, 5.0];

/// What the interior point keeps from round to round, besides the pairs.
#[derive(Default)]
pub(in crate::solve::airtime) struct Barrier {
    regularisation: Regularisation,
}

/// Where the steps have ended.
#[derive(Debug, Clone, Copy, Default)]
pub(in crate::solve::airtime) struct Position {
    /// The mean product of the pairs.
    pub mu: f64,
    /// The distance between the primal and the dual objective, relative to `objective`.
    pub gap: f64,
    /// What a relative change of the rates by 1 is worth in the objective.
    pub objective: f64,
    pub lp: LpSummary,
}

impl Barrier {
    /// Moves the pairs towards the optimum until only the fraction `residual_left` of the residuals is
    /// left, but aims at no relative gap below `least_gap`.
    pub fn advance(
        &mut self,
        layout: Layout<'_>,
        least_gap: f64,
        residual_left: f64,
        stop: Stop<'_>,
    ) -> Result<Position, Halt> {
        let (program, mut pairs) = layout.finish();
        let analysis = analyse(&program)?;
        let mut iterate = Iterate::new(&program, pairs.iter().map(|pair| **pair).collect());
        let least_mu = least_gap * iterate.position().objective / pairs.len() as f64;
        let (mut left, mut regularised_pivots) = ([1.0; 2], 0);
        for _ in 0..MOST_STEPS {
            let (values, complements) = (&iterate.values, &iterate.complements);
            let newton = Newton::new(
                &program,
                &analysis,
                values,
                complements,
                self.regularisation,
                stop,
            )?;
            regularised_pivots += newton.regularised_pivots();
            let (direction, error) = iterate.search(&newton, least_mu, stop);
            if self.regularisation.adapt(error) {
                continue;
            }
            let lengths = direction
                .lengths
                .map(|length| (TUNING.max_step_fraction * length).min(1.0));
            let moved = iterate.stepped(&direction, lengths)?;
            izip!(&mut pairs, &moved).for_each(|(pair, moved)| **pair = *moved);
            iterate = Iterate::new(&program, moved);
            left = [0, 1].map(|side| left[side] * (1.0 - lengths[side]));
            if left.iter().all(|&left| left <= residual_left) {
                break;
            }
        }
        let mut position = iterate.position();
        position.lp.regularised_pivots = regularised_pivots;
        Ok(position)
    }
}

struct Iterate<'a> {
    program: &'a Program,
    values: Vec<f64>,
    complements: Vec<f64>,
    /// The reciprocals of both.
    inverses: Vec<[f64; 2]>,
}

struct Direction {
    /// The change that it aims at in each product.
    targets: Vec<f64>,
    values: Vec<f64>,
    /// The primal and the dual step at which the first pair reaches 0, up to a little over 1.
    lengths: [f64; 2],
}

impl Direction {
    fn merit(&self) -> f64 {
        self.lengths[0] * self.lengths[1]
    }
}

impl<'a> Iterate<'a> {
    fn new(program: &'a Program, pairs: Vec<Pair>) -> Self {
        Self {
            program,
            values: pairs.iter().map(|pair| pair.value).collect(),
            complements: pairs.iter().map(|pair| pair.complement).collect(),
            inverses: pairs
                .iter()
                .map(|pair| [1.0 / pair.value, 1.0 / pair.complement])
                .collect(),
        }
    }

    fn pairs(&self) -> impl Iterator<Item = Pair> {
        izip!(&self.values, &self.complements)
            .map(|(&value, &complement)| Pair { value, complement })
    }

    /// The mean product of those pairs whose product should vanish.
    fn mu(&self, pairs: impl Iterator<Item = Pair>) -> f64 {
        let mut logarithms = self
            .program
            .logarithms
            .iter()
            .map(|&(variable, _)| variable)
            .peekable();
        let vanishing = pairs
            .enumerate()
            .filter(|(index, _)| logarithms.next_if_eq(index).is_none());
        let total: f64 = vanishing.map(|(_, pair)| pair.product()).sum();
        total / (self.values.len() - self.program.logarithms.len()) as f64
    }

    fn position(&self) -> Position {
        let (program, mu) = (self.program, self.mu(self.pairs()));
        let off_target = |&(variable, weight): &(usize, f64)| {
            let excess = self.values[variable] * self.complements[variable] / weight - 1.0;
            weight * (excess - excess.ln_1p())
        };
        let gap = mu * (self.values.len() - program.logarithms.len()) as f64
            + program.logarithms.iter().map(off_target).sum::<f64>();
        let objective = program
            .linear_objective
            .map_or(1.0, |variable| self.values[variable]);
        let columns = program
            .is_variable
            .iter()
            .filter(|&&is_variable| is_variable)
            .count();
        Position {
            mu,
            gap: gap / objective,
            objective,
            lp: LpSummary {
                rows: self.values.len() - columns,
                columns,
                regularised_pivots: 0,
            },
        }
    }

    /// The pairs after a step. Where a product has become too small, the half that fell faster is
    /// held back, at the cost of a residual.
    fn stepped(&self, direction: &Direction, lengths: [f64; 2]) -> Result<Vec<Pair>, Halt> {
        let mut moved = self.moved(direction, lengths).collect_vec();
        let least = TUNING.least_product * self.mu(moved.iter().copied());
        for (new, old) in izip!(&mut moved, self.pairs()).filter(|(new, _)| new.product() < least) {
            if new.value * old.complement < new.complement * old.value {
                new.value = least / new.complement;
            } else {
                new.complement = least / new.value;
            }
        }
        let is_sound = |pair: &Pair| (pair.complement / pair.value).is_normal() && pair.value > 0.0;
        moved
            .iter()
            .all(is_sound)
            .then_some(moved)
            .ok_or(Halt::Rounding)
    }

    /// The direction to take, and its rounding error as a multiple of what is allowed.
    fn search(&self, newton: &Newton<'_>, least_mu: f64, stop: Stop<'_>) -> (Direction, f64) {
        let residuals = self.program.residuals(&self.values, &self.complements);
        let right = |targets: &[f64]| {
            izip!(targets, &self.inverses, &residuals)
                .map(|(target, inverse, residual)| target * inverse[0] - residual)
                .collect_vec()
        };
        let solve = |targets: Vec<f64>| self.direction(newton.solve(right(&targets)), targets);

        let mut to_optimum = self.pairs().map(|pair| -pair.product()).collect_vec();
        for &(variable, weight) in &self.program.logarithms {
            to_optimum[variable] += weight;
        }
        let (predictor, mu) = (solve(to_optimum), self.mu(self.pairs()));
        let predicted =
            self.mu(self.moved(&predictor, predictor.lengths.map(|length| length.min(1.0))));
        let centring = (predicted / mu).powi(2).min(TUNING.most_centring);
        let centring_target = (centring * mu).max(least_mu.min(mu));

        // After a short predictor its second-order term would overshoot.
        let trust = (TUNING.second_order_trust * predictor.merit()).min(1.0);
        let second_order = self
            .changes(&predictor)
            .map(|(value, complement)| trust * value * complement);
        let mut best = solve(
            izip!(&predictor.targets, second_order)
                .map(|(target, term)| target + centring_target - term)
                .collect(),
        );
        for _ in 0..TUNING.most_correctors {
            if best.lengths.iter().all(|&length| length > LONG_STEP) || stop() {
                break;
            }
            let corrected = self.blend(&best, solve(self.centred_targets(&best, centring_target)));
            if corrected.merit() < LEAST_GAIN * best.merit() {
                break;
            }
            best = corrected;
        }
        let allowed = ACCURACY * centring_target;
        let (values, error) = newton.refined(best.values, &right(&best.targets), allowed);
        (self.direction(values, best.targets), error / allowed)
    }

    /// Targets that would keep the products in the central band over a longer step.
    fn centred_targets(&self, direction: &Direction, centring_target: f64) -> Vec<f64> {
        let longer = direction
            .lengths
            .map(|length| (1.5 * length + 0.4).min(1.0));
        let [low, high] = CENTRAL_BAND.map(|multiple| multiple * centring_target);
        let correction =
            |pair: Pair| (pair.product().max(low).min(high) - pair.product()).max(-high);
        let mut targets = izip!(&direction.targets, self.moved(direction, longer))
            .map(|(target, pair)| target + correction(pair))
            .collect_vec();
        for &(variable, _) in &self.program.logarithms {
            targets[variable] = direction.targets[variable];
        }
        targets
    }

    /// The best of some weighted means of two directions.
    fn blend(&self, plain: &Direction, corrected: Direction) -> Direction {
        let mut best: Option<Direction> = None;
        for weight in TUNING.blends {
            let mean =
                |a: &[f64], b: &[f64]| izip!(a, b).map(|(a, b)| a + weight * (b - a)).collect();
            let trial = self.direction(
                mean(&plain.values, &corrected.values),
                mean(&plain.targets, &corrected.targets),
            );
            if trial.merit() <= best.as_ref().unwrap_or(&corrected).merit() {
                break;
            }
            best = Some(trial);
        }
        best.unwrap_or(corrected)
    }

    fn direction(&self, values: Vec<f64>, targets: Vec<f64>) -> Direction {
        // A pace is the fraction of itself that a value or complement loses in a whole step.
        let (mut primal_pace, mut dual_pace) = (0.9, 0.9);
        for (change, target, [value, complement], &is_variable) in
            izip!(&values, &targets, &self.inverses, &self.program.is_variable)
        {
            let own = -change * value;
            let opposite = -own - target * value * complement;
            let (primal, dual) = if is_variable {
                (own, opposite)
            } else {
                (opposite, own)
            };
            if primal > primal_pace {
                primal_pace = primal;
            }
            if dual > dual_pace {
                dual_pace = dual;
            }
        }
        Direction {
            targets,
            values,
            lengths: [1.0 / primal_pace, 1.0 / dual_pace],
        }
    }

    /// By pair, the change of its value, and the change of its complement that meets its target.
    fn changes(&self, direction: &Direction) -> impl Iterator<Item = (f64, f64)> {
        izip!(
            &direction.values,
            &direction.targets,
            &self.complements,
            &self.inverses
        )
        .map(|(&change, target, complement, inverse)| {
            (change, (target - complement * change) * inverse[0])
        })
    }

    fn moved(&self, direction: &Direction, [primal, dual]: [f64; 2]) -> impl Iterator<Item = Pair> {
        izip!(
            &self.values,
            &self.complements,
            self.changes(direction),
            &self.program.is_variable
        )
        .map(move |(value, complement, changes, &is_variable)| {
            let (own, opposite) = if is_variable {
                (primal, dual)
            } else {
                (dual, primal)
            };
            Pair {
                value: value + own * changes.0,
                complement: complement + opposite * changes.1,
            }
        })
    }
}
