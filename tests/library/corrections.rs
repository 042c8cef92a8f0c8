//! Each place where the paper is wrong as printed. `docs/theory.md` lists them.

use fadecap::{
    Allowed, Decibels, DistributedSettings, FlowLp, Network, ScheduleEntry, Settings, SingleLink,
    Steps, distributed, schedule_rate,
};
use itertools::Itertools;

use crate::support::*;

const SNR: f64 = 10.0;

fn link() -> SingleLink {
    SingleLink::new(Decibels::from_linear(SNR)).unwrap()
}

#[test]
fn equation_10_is_twice_too_large() {
    for z in [0.01, 0.1, 0.5, 1.0] {
        let delivered = |h: f64| BITS_PER_NAT * h / (1.0 + h * z) * rayleigh(h / SNR);
        let best = scan_maximum(delivered, 0.0, 5.0 * SNR).0;
        let printed =
            BITS_PER_NAT / (SNR * z * z) * (1.0 + 2.0 * SNR * z - (1.0 + 4.0 * SNR * z).sqrt());
        assert_close(
            link().marginal_rate(z),
            BITS_PER_NAT * best / (1.0 + best * z),
            1e-6,
        );
        assert_close(printed, 2.0 * link().marginal_rate(z), 1e-10);
    }
}

#[test]
fn equation_9_drops_a_factor_from_its_exponent() {
    let throughput = |factor: f64| {
        let integrand = |z: f64| {
            let rate = link().marginal_rate(z);
            rate * (-factor * rate / ((1.0 - factor * rate * z) * SNR)).exp()
        };
        simpson(integrand, 0.0, 1.0, 4000)
    };
    assert_close(
        throughput(1.0 / BITS_PER_NAT),
        link().endless_layers(),
        1e-10,
    );
    assert!(throughput(1.0) > 1.2 * link().endless_layers());
}

#[test]
fn equation_12_needs_sigma_squared() {
    let (power, sigma) = (40.0, 0.5);
    let code = link().layered(2).unwrap();
    let throughput = |mean_snr: f64| {
        code.layers
            .iter()
            .map(|layer| layer.rate * (-layer.threshold / mean_snr).exp())
            .sum::<f64>()
    };
    let network = Network::builder()
        .power(Decibels::from_linear(power))
        .link_with_gain("s", "d", sigma * sigma)
        .source("s")
        .sink("d");
    let optimum = proved(
        &network.build().unwrap(),
        &Settings::new().allowed(Allowed::Layers(2)),
    );
    assert_close(throughput(power * sigma * sigma), optimum.rate, 1e-6);
    assert!(throughput(power * sigma) > 1.1 * optimum.upper);
}

#[test]
fn sigma_squared_is_the_mean_gain_and_links_run_from_the_sender() {
    let mean_gain = 0.25;
    let (power, rate) = (SNR / mean_gain, 1.5);
    let network = Network::builder()
        .power(Decibels::from_linear(power))
        .link_with_gain("s", "d", mean_gain);
    let network = network.source("s").sink("d").build().unwrap();
    let delivered = schedule_rate(&network, &[ScheduleEntry::new("s", rate, 1.0)]).unwrap();
    let by_density = |mean: f64| {
        rate * simpson(
            |h| (-h / mean).exp() / mean,
            threshold(rate) / power,
            20.0,
            8000,
        )
    };
    assert_close(delivered, by_density(mean_gain), 1e-9);
    // An exponential gain whose variance is that number has its root as the mean.
    assert!(by_density(mean_gain.sqrt()) > 1.4 * delivered);
    // Only the sender's power counts, as (1) has it once x_i is what is sent.
    let with_power_at = |node: &str| {
        let network = Network::builder()
            .link_with_gain("s", "d", mean_gain)
            .node_power(node, Decibels::from_linear(SNR / mean_gain));
        precise_rate(
            &network.source("s").sink("d").build().unwrap(),
            Allowed::AnyRate,
        )
    };
    assert_close(with_power_at("s"), link().one_rate().throughput, 1e-9);
    assert!(with_power_at("d") < 0.1 * with_power_at("s"));
}

#[test]
fn the_flow_lp_doubles_with_each_neighbour() {
    for degree in 1..=10 {
        let star = (1..degree).fold(one_link(10.0), |builder, other| {
            builder.link("s", other.to_string(), Decibels(10.0))
        });
        let mut file = Vec::new();
        FlowLp::new(&star.build().unwrap(), Allowed::Grid(2))
            .unwrap()
            .write_mps(&mut file)
            .unwrap();
        let rows = String::from_utf8(file)
            .unwrap()
            .matches("\n L hear_")
            .count();
        assert_eq!(rows, (1 << degree) - 1);
    }
}

#[test]
fn the_mean_of_the_chosen_rates_is_a_worse_scheme() {
    let network = instance("relay");
    let optimum = proved(&network, &Settings::new());
    let (shared, mut schedule): (Vec<_>, Vec<_>) = optimum
        .schedule
        .iter()
        .cloned()
        .partition(|entry| entry.node == "s");
    schedule.push(ScheduleEntry::new(
        "s",
        shared.iter().map(|entry| entry.rate * entry.share).sum(),
        1.0,
    ));
    assert!(schedule_rate(&network, &schedule).unwrap() < 0.95 * optimum.rate);
    // No other single rate at the source does as well either.
    let with_rate = |rate: f64| {
        schedule_rate(
            &network,
            &[&schedule[..1], &[ScheduleEntry::new("s", rate, 1.0)]].concat(),
        )
        .unwrap()
    };
    assert!(scan_maximum(with_rate, 0.1, 5.0).1 < 0.99 * optimum.rate);
}

#[test]
fn with_constant_steps_the_injected_rate_does_not_settle() {
    let network = instance("diamond");
    let optimum = proved(&network, &Settings::new()).rate;
    let settings = DistributedSettings::new()
        .steps(Steps::Constant(0.01))
        .tolerance(1e-9)
        .rounds(20_000);
    let run = distributed(&network, &settings).unwrap();
    let late = run
        .trace
        .iter()
        .filter(|point| point.round > 1500)
        .map(|point| point.injected / optimum);
    let (low, high) = late.minmax().into_option().unwrap();
    assert!(low < 0.6 && high > 1.4, "{low} to {high}");
    assert_close(run.solution.rate, optimum, 0.01);
}

#[test]
fn theorem_2_needs_big_o_of_ln_ln_p() {
    let gap = |snr_db: f64| {
        let link = SingleLink::new(Decibels(snr_db)).unwrap();
        (
            link.ergodic() - link.one_rate().throughput,
            0.5 * linear(snr_db).ln().log2(),
        )
    };
    let (near, far) = (gap(250.0), gap(1000.0));
    assert_close(far.0 - near.0, far.1 - near.1, 0.05);
}

#[test]
fn water_filling_has_a_formula() {
    let e1 = |x: f64| simpson(|t| (-t.exp()).exp(), x.ln(), 4.5, 4000);
    for cutoff in [1e-4, 0.03, 0.5, 4.0_f64] {
        let snr = (-cutoff).exp() / cutoff - e1(cutoff);
        assert_close(
            SingleLink::new(Decibels::from_linear(snr))
                .unwrap()
                .waterfilling(),
            BITS_PER_NAT * e1(cutoff),
            1e-9,
        );
    }
}
