//! Lower envelopes of lines on [0, 1], and the area under their reciprocal.
//!
//! Give a sender a power of 1, and let z be the power that is decoded later and so interferes. A
//! thin layer at z that needs the SNR h carries h / (1 + h z) nats per unit of power (7), and
//! is heard with probability p(h). It therefore delivers 1 / line(z), where
//!
//! ```text
//! line(z) = (1 / h + z) / p(h).
//! ```
//!
//! Among some thresholds the best for each z is the one with the lowest line, so the throughput is
//! the area under the reciprocal of their lower envelope, and each stretch of the envelope is a
//! layer. Slopes fall along a lower envelope, so p rises with z and h falls. Whoever decodes a layer
//! thus decodes all before it: the paper's Condition A holds without being imposed.
//!
//! The envelope of n lines is a convex hull in the dual plane, built with a sort and a stack in
//! O(n log n) (Andrew's monotone chain).

use itertools::Itertools;

#[derive(Debug, Clone, Copy)]
pub(super) struct Line {
    pub intercept: f64,
    pub slope: f64,
}

impl Line {
    pub fn at(self, z: f64) -> f64 {
        self.intercept + self.slope * z
    }

    /// Where a flatter line passes below this one.
    pub fn crossing(self, flatter: Self) -> f64 {
        (flatter.intercept - self.intercept) / (self.slope - flatter.slope)
    }

    /// The integral of 1 / line.
    fn area(self, from: f64, to: f64) -> f64 {
        let flat = (to - from) / self.at(from);
        let growth = self.slope * flat;
        if growth > 0.0 {
            flat * growth.ln_1p() / growth
        } else {
            flat
        }
    }
}

/// Lines in order of falling slope, each the lowest on some stretch of [0, 1].
pub(super) struct Envelope {
    pub lines: Vec<Line>,
}

impl Envelope {
    /// There must be at least one line.
    pub fn of(lines: impl IntoIterator<Item = Line>) -> Self {
        let steepest_first = |a: &Line, b: &Line| {
            b.slope
                .total_cmp(&a.slope)
                .then(b.intercept.total_cmp(&a.intercept))
        };
        let mut kept: Vec<(f64, Line)> = Vec::new();
        for line in lines.into_iter().sorted_by(steepest_first) {
            while kept.last().is_some_and(|&(start, last)| {
                line.intercept <= last.intercept || last.crossing(line) <= start
            }) {
                kept.pop();
            }
            let start = kept.last().map_or(0.0, |(_, last)| last.crossing(line));
            if start < 1.0 {
                kept.push((start, line));
            }
        }
        Self {
            lines: kept.into_iter().map(|(_, line)| line).collect(),
        }
    }

    /// Each line with the stretch on which it is lowest.
    pub fn stretches(&self) -> impl Iterator<Item = (Line, f64, f64)> {
        let crossings = self
            .lines
            .iter()
            .tuple_windows()
            .map(|(a, b)| a.crossing(*b));
        let edges = [0.0]
            .into_iter()
            .chain(crossings)
            .chain([1.0])
            .tuple_windows();
        self.lines
            .iter()
            .zip(edges)
            .map(|(&line, (from, to))| (line, from, to))
    }

    pub fn area(&self) -> f64 {
        self.stretches()
            .map(|(line, from, to)| line.area(from, to))
            .sum()
    }

    /// The envelope of largest area among those of at most `count` of these lines.
    ///
    /// A dynamic programme adds one line a pass. What a steeper line adds to its successor obeys
    /// the Monge condition, so the best predecessor moves monotonically and a pass is O(n log n).
    pub fn best_subset(self, count: usize) -> Self {
        let lines = &self.lines;
        if lines.len() <= count {
            return self;
        }
        let added_by = |steep: Line, flat: Line| {
            let crossing = steep.crossing(flat).clamp(0.0, 1.0);
            steep.area(0.0, crossing) - flat.area(0.0, crossing)
        };
        let mut added = vec![0.0; lines.len()];
        let mut passes = Vec::new();
        for _ in 1..count {
            let mut next = added.clone();
            let mut predecessor = (0..lines.len() as u32).collect_vec();
            let mut open = vec![(1..lines.len(), 0..lines.len())];
            while let Some((targets, candidates)) = open.pop() {
                if targets.is_empty() {
                    continue;
                }
                let target = targets.start.midpoint(targets.end - 1);
                let values = (candidates.start..candidates.end.min(target))
                    .map(|index| (added[index] + added_by(lines[index], lines[target]), index));
                let Some((value, best)) = values.max_by(|a, b| a.0.total_cmp(&b.0)) else {
                    continue;
                };
                (next[target], predecessor[target]) = (value, best as u32);
                open.push((targets.start..target, candidates.start..best + 1));
                open.push((target + 1..targets.end, best..candidates.end));
            }
            added = next;
            passes.push(predecessor);
        }
        let totals = added
            .iter()
            .zip(lines)
            .map(|(added, line)| added + line.area(0.0, 1.0));
        let mut index = totals.position_max_by(f64::total_cmp).unwrap_or(0);
        let mut chosen = vec![lines[index]];
        for predecessor in passes.iter().rev() {
            index = predecessor[index] as usize;
            chosen.push(lines[index]);
        }
        Self::of(chosen)
    }
}

#[cfg(test)]
mod tests {
    use rand::rngs::ChaCha8Rng;
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::numeric::integrate;

    fn tangents(rng: &mut ChaCha8Rng) -> Vec<Line> {
        let tangent = |z: f64| Line {
            intercept: 0.5 * z.sqrt(),
            slope: 0.5 / z.sqrt(),
        };
        (0..11)
            .map(|_| tangent(10f64.powf(rng.random_range(-4.0..0.5))))
            .collect()
    }

    #[test]
    fn area_is_the_integral_of_the_best_line() {
        let lines = tangents(&mut ChaCha8Rng::seed_from_u64(3));
        let best = |z: f64| {
            lines
                .iter()
                .map(|line| 1.0 / line.at(z))
                .fold(0.0, f64::max)
        };
        let direct = integrate(|x| x.exp() * best(x.exp()), -40.0, 0.0);
        assert!((Envelope::of(lines.clone()).area() / direct - 1.0).abs() < 1e-8);
    }

    #[test]
    fn best_subset_matches_trying_every_subset() {
        let mut rng = ChaCha8Rng::seed_from_u64(4);
        for count in [1, 2, 3, 4, 5].repeat(10) {
            let lines = tangents(&mut rng);
            let subsets = lines.iter().copied().combinations(count);
            let brute = subsets
                .map(|subset| Envelope::of(subset).area())
                .fold(0.0, f64::max);
            let chosen = Envelope::of(lines).best_subset(count);
            assert!(chosen.lines.len() <= count && (chosen.area() / brute - 1.0).abs() < 1e-13);
        }
    }
}
