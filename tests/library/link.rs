//! The single-link forms against direct optimisation and integration.

use fadecap::{Allowed, Decibels, Fading, Method, Settings, SingleLink};
use itertools::Itertools;

use crate::support::*;

const LEVELS: [f64; 7] = [-60.0, -30.0, 0.0, 10.0, 30.0, 60.0, 120.0];

fn link(snr_db: f64) -> SingleLink {
    SingleLink::new(Decibels(snr_db)).unwrap()
}

/// The best value of the layer between two interference levels, under Rayleigh fading.
fn best_layer(snr: f64, from: f64, to: f64) -> f64 {
    let value = |x: f64| {
        BITS_PER_NAT
            * (snr * x.exp() * (to - from) / (1.0 + snr * x.exp() * from)).ln_1p()
            * rayleigh(x.exp())
    };
    scan_maximum(value, -30.0, 3.0).1
}

#[test]
fn the_lp_approaches_the_one_rate_form_as_its_grid_is_refined() {
    for snr_db in LEVELS {
        let exact = link(snr_db).one_rate().throughput;
        let network = one_link(snr_db).build().unwrap();
        for grid in [4, 16, 64, 256, 1024] {
            let settings = Settings::new()
                .method(Method::Lp)
                .allowed(Allowed::Grid(grid));
            let loss = 1.0 - proved(&network, &settings).rate / exact;
            assert!(
                (-1e-12..=0.3 / (grid * grid) as f64).contains(&loss),
                "{snr_db} dB, {grid} rates: {loss:e}"
            );
        }
    }
}

#[test]
fn two_layers_match_a_direct_search() {
    for snr_db in LEVELS {
        let snr = linear(snr_db);
        let direct = scan_maximum(
            |x| best_layer(snr, 0.0, x.exp()) + best_layer(snr, x.exp(), 1.0),
            -30.0,
            0.0,
        )
        .1;
        assert_close(link(snr_db).layered(2).unwrap().throughput, direct, 1e-11);
    }
}

#[test]
fn any_number_of_layers_forms_a_valid_code_that_no_small_change_improves() {
    for (snr_db, count) in LEVELS.into_iter().cartesian_product([1, 3, 7, 40]) {
        let (snr, code) = (linear(snr_db), link(snr_db).layered(count).unwrap());
        assert_eq!(code.layers.len(), count);
        assert!(code.layers.is_sorted_by_key(|layer| layer.threshold));
        let mut levels = vec![0.0];
        let mut throughput = 0.0;
        for layer in code.layers.iter().rev() {
            let below = levels[levels.len() - 1];
            assert_close(
                layer.rate,
                BITS_PER_NAT
                    * (layer.threshold * layer.power / (1.0 + layer.threshold * below)).ln_1p(),
                1e-12,
            );
            throughput += layer.rate * rayleigh(layer.threshold / snr);
            levels.push(below + layer.power);
        }
        assert_close(levels[count], 1.0, 1e-12);
        assert_close(code.throughput, throughput, 1e-12);
        for (&below, &level, &above) in levels.iter().tuple_windows() {
            let pair = |level: f64| best_layer(snr, below, level) + best_layer(snr, level, above);
            let gain = pair(level + 0.01 * (above - level))
                .max(pair(level - 0.01 * (level - below)))
                - pair(level);
            assert!(
                gain <= 1e-12 * throughput,
                "{snr_db} dB, {count} layers: {gain:e}"
            );
        }
    }
}

/// With g the threshold over the mean SNR, the integral of (9) is that of e^-g (2/g - 1).
#[test]
fn endless_layers_match_their_closed_form() {
    for snr_db in LEVELS {
        let snr = linear(snr_db);
        let lowest = -(2.0 * snr / (1.0 + (1.0 + 4.0 * snr).sqrt())).ln_1p();
        let expected =
            BITS_PER_NAT * simpson(|x| rayleigh(x.exp()) * (2.0 - x.exp()), lowest, 0.0, 4000);
        assert_close(link(snr_db).endless_layers(), expected, 1e-11);
        let many = link(snr_db).layered(200).unwrap().throughput;
        assert!(many <= expected * (1.0 + 1e-11) && many >= expected * (1.0 - 1e-5));
    }
}

#[test]
fn the_capacities_match_direct_integration_over_the_density() {
    // Nakagami with m = 2 has the density 4h e^(-2h).
    type Density = fn(f64) -> f64;
    let laws: [(Fading, Density); 2] = [
        (Fading::rayleigh(), rayleigh),
        (Fading::nakagami(2.0).unwrap(), |h| {
            4.0 * h * (-2.0 * h).exp()
        }),
    ];
    for ((fading, density), snr_db) in laws.iter().cartesian_product(LEVELS) {
        let (snr, link) = (linear(snr_db), link(snr_db).fading(fading.clone()));
        let mean = |f: &dyn Fn(f64) -> f64, from: f64| {
            simpson(|x| x.exp() * density(x.exp()) * f(x.exp()), from, 4.5, 6000)
        };
        assert_close(
            link.ergodic(),
            BITS_PER_NAT * mean(&|h| (snr * h).ln_1p(), -45.0),
            1e-10,
        );
        let (mut low, mut high) = (-40.0_f64, 4.0);
        for _ in 0..50 {
            let cutoff = low.midpoint(high);
            *(if mean(&|h| (-cutoff).exp() - 1.0 / h, cutoff) > snr {
                &mut low
            } else {
                &mut high
            }) = cutoff;
        }
        assert_close(
            link.waterfilling(),
            BITS_PER_NAT * mean(&|h| h.ln() - low, low),
            1e-9,
        );
    }
}

#[test]
fn k_0_and_m_1_are_rayleigh() {
    let all = |link: SingleLink| {
        [
            link.one_rate().throughput,
            link.layered(3).unwrap().throughput,
            link.endless_layers(),
            link.ergodic(),
            link.waterfilling(),
        ]
    };
    for (fading, snr_db) in [Fading::rician(0.0).unwrap(), Fading::nakagami(1.0).unwrap()]
        .iter()
        .cartesian_product(LEVELS)
    {
        for (value, expected) in all(link(snr_db).fading(fading.clone()))
            .into_iter()
            .zip(all(link(snr_db)))
        {
            assert_close(value, expected, 1e-11);
        }
    }
}
