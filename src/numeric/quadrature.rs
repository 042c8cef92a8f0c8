//! Gauss rules and adaptive integration.

use std::sync::LazyLock;

use itertools::Itertools;
use nalgebra::DMatrix;

/// A Gauss rule for a symmetric probability distribution.
pub(crate) struct Rule {
    /// Each point with its weight, in rising order of point.
    pub points: Vec<(f64, f64)>,
}

/// Twelve points for the uniform distribution on [-1, 1].
pub(crate) static LEGENDRE: LazyLock<Rule> =
    LazyLock::new(|| Rule::from_recurrence(12, |k| k / (4.0 * k * k - 1.0).sqrt()));

/// Sixteen points for the standard normal distribution.
pub(super) static HERMITE: LazyLock<Rule> = LazyLock::new(|| Rule::from_recurrence(16, f64::sqrt));

impl Rule {
    /// Golub and Welsch: the points are the eigenvalues of the orthogonal polynomials' Jacobi matrix.
    fn from_recurrence(order: usize, coupling: impl Fn(f64) -> f64) -> Self {
        let jacobi = DMatrix::from_fn(order, order, |row, column| match row.abs_diff(column) {
            1 => coupling(row.max(column) as f64),
            _ => 0.0,
        });
        // The weight is 1 / sum of p_k(x)^2, which keeps the digits that a tiny eigenvector entry loses.
        let weight = |x: f64| {
            let (mut previous, mut current, mut squares) = (0.0, 1.0, 1.0);
            for k in 1..order {
                let below = if k > 1 { coupling(k as f64 - 1.0) } else { 0.0 };
                (previous, current) = (
                    current,
                    (x * current - below * previous) / coupling(k as f64),
                );
                squares += current * current;
            }
            1.0 / squares
        };
        let eigenvalues = jacobi.symmetric_eigenvalues();
        let points = eigenvalues.iter().copied().sorted_by(f64::total_cmp);
        Self {
            points: points.map(|x| (x, weight(x))).collect(),
        }
    }

    /// The points and weights that integrate over [`from`, `to`].
    pub fn over(&self, from: f64, to: f64) -> impl Iterator<Item = (f64, f64)> {
        let width = to - from;
        let points = self.points.iter();
        points.map(move |&(x, weight)| (from + 0.5 * width * (1.0 + x), weight * width))
    }
}

/// Halving a panel must change the whole integral by less than this fraction to end the halving.
const PANEL_TOLERANCE: f64 = 1e-14;
/// Enough halvings to close in on a jump, and few enough to end on an integrand that is all noise.
const MOST_HALVINGS: usize = 5000;

/// The integral of a function of one sign whose features are seen by panels of width 1.
pub(crate) fn integrate(f: impl Fn(f64) -> f64, from: f64, to: f64) -> f64 {
    let panel = |a: f64, b: f64| {
        (
            a,
            b,
            LEGENDRE.over(a, b).map(|(x, w)| w * f(x)).sum::<f64>(),
        )
    };
    let count = (to - from).ceil().max(1.0) as usize;
    let edges = (0..=count).map(|k| from + (to - from) * k as f64 / count as f64);
    let mut open = edges
        .tuple_windows()
        .map(|(a, b)| panel(a, b))
        .collect_vec();
    let negligible = PANEL_TOLERANCE * open.iter().map(|panel| panel.2.abs()).sum::<f64>();
    let (mut total, mut halvings) = (0.0, 0);
    while let Some((a, b, whole)) = open.pop() {
        let halves = [panel(a, 0.5 * (a + b)), panel(0.5 * (a + b), b)];
        let refined = halves[0].2 + halves[1].2;
        if (refined - whole).abs() > negligible && halvings < MOST_HALVINGS {
            halvings += 1;
            open.extend(halves);
        } else {
            total += refined;
        }
    }
    total
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rules_give_their_distributions_moments() {
        let moment = |rule: &Rule, n| rule.points.iter().map(|(x, w)| w * x.powi(n)).sum::<f64>();
        let mut double_factorial = 1.0;
        for n in (0..24).step_by(2) {
            assert!(
                (moment(&LEGENDRE, n) * f64::from(n + 1) - 1.0).abs() < 1e-13,
                "{n}"
            );
            assert!(
                (moment(&HERMITE, n) / double_factorial - 1.0).abs() < 1e-13,
                "{n}"
            );
            double_factorial *= f64::from(n + 1);
        }
    }

    #[test]
    fn integrates_a_steep_step() {
        let area = integrate(|x| 1.0 / (1.0 + (200.0 * (x - 3.3)).exp()), 0.0, 10.0);
        assert!((area - 3.3).abs() < 1e-12, "{area}");
    }
}
