//! Marcum's Q function, the tail of the Rician distribution.

use std::f64::consts::FRAC_1_SQRT_2;

use super::quadrature::HERMITE;

/// Beyond this many standard deviations a normal tail is below 1e-18.
const CERTAIN: f64 = 9.0;

/// Q1(a, b) = P(|a + X + iY| > b) for independent standard normal X and Y.
pub(crate) fn marcum_q(a: f64, b: f64) -> f64 {
    if a - b > CERTAIN {
        1.0
    } else if a <= 24.0 && b <= 37.0 {
        poisson_mixture(0.5 * a * a, 0.5 * b * b)
    } else {
        normal_mixture(a, b)
    }
}

/// The sum over k of P(Poisson(direct) = k) P(Poisson(level) <= k). Every term is positive.
fn poisson_mixture(direct: f64, level: f64) -> f64 {
    let (mut weight, mut mass) = ((-direct).exp(), (-level).exp());
    let (mut below, mut sum) = (mass, weight * mass);
    let peak = direct.max((direct * level).sqrt());
    let mut k = 0.0;
    loop {
        k += 1.0;
        weight *= direct / k;
        mass *= level / k;
        below += mass;
        let term = weight * below;
        sum += term;
        if k > peak && term <= 1e-17 * sum {
            return sum.min(1.0);
        }
    }
}

/// Given Y, the event is a normal tail in X. For large b that tail is smooth in Y, and the
/// opposite tail is out of reach.
fn normal_mixture(a: f64, b: f64) -> f64 {
    let upper_half = HERMITE.points.iter().filter(|(y, _)| *y > 0.0);
    let tail = |y: f64| libm::erfc((b * (1.0 - (y / b).powi(2)).sqrt() - a) * FRAC_1_SQRT_2);
    upper_half
        .map(|&(y, weight)| weight * tail(y))
        .sum::<f64>()
        .min(1.0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::integrate;

    #[test]
    fn without_a_direct_path_it_is_the_rayleigh_tail() {
        for b in [1e-8, 1e-3, 0.5, 3.0, 12.0, 30.0_f64] {
            assert!(
                (marcum_q(0.0, b) / (-0.5 * b * b).exp() - 1.0).abs() < 1e-14,
                "{b}"
            );
        }
    }

    /// Q1(a, b) + Q1(b, a) = 1 + e^(-(a^2 + b^2)/2) I0(ab), with I0 as its defining integral.
    #[test]
    fn satisfies_the_symmetry_relation_across_both_methods() {
        for a in [0.1, 1.0, 5.0, 15.0, 23.0, 25.0, 40.0, 140.0_f64] {
            for b in [a, a + 0.3, a + 2.0, a + 5.0, a + 9.5] {
                let kernel =
                    |t: f64| (-0.5 * (a - b).powi(2) - 2.0 * a * b * (0.5 * t).sin().powi(2)).exp();
                let bessel = integrate(kernel, 0.0, std::f64::consts::PI) / std::f64::consts::PI;
                let error = marcum_q(a, b) + marcum_q(b, a) - 1.0 - bessel;
                assert!(error.abs() < 1e-13, "a = {a}, b = {b}: {error}");
            }
        }
    }
}
