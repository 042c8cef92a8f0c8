//! What holds for any input, on seeded random cases.

use fadecap::formats::{Merge, ReadOptions};
use fadecap::{Decibels, Delivery, Fading, Network, Signal};
use rand::rngs::ChaCha8Rng;
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};

use crate::support::*;

pub fn random_network(seed: u64) -> Network {
    let rng = &mut ChaCha8Rng::seed_from_u64(seed);
    let mut ids = [
        "s", "007", "1.10", "a \"b\"", "c\\d", " #x ", "北京", "é", "📡", "a.b=c", "'", "true",
    ];
    ids.shuffle(rng);
    let mut builder = ids
        .iter()
        .fold(Network::builder(), |builder, id| builder.node(id));
    builder = builder.source(ids[3]).sink(ids[7]).sink(ids[1]);
    if rng.random() {
        builder = builder.weighted_source(ids[0], rng.random_range(0.1..9.0));
    }
    let measured: bool = rng.random();
    if measured {
        builder = builder.unit("µ\"nits\"");
    } else {
        let laws = [
            Fading::correlated_rayleigh(rng.random()),
            Fading::nakagami(2.5),
            Fading::rician(1e-9),
            Ok(Fading::rayleigh()),
        ];
        builder = builder
            .fading(laws.choose(rng).unwrap().clone().unwrap())
            .signal(*[Signal::Real, Signal::Complex].choose(rng).unwrap())
            .power(Decibels(rng.random_range(-30.0..30.0)));
    }
    for pair in 0..ids.len() * ids.len() {
        let (from, to) = (ids[pair % ids.len()], ids[pair / ids.len()]);
        let scale = 10f64.powf(rng.random_range(-12.0..14.0));
        builder = match (rng.random_range(0..8), measured) {
            (0, true) => builder.measured_link(
                from,
                to,
                [scale, 2.0].map(|rate| Delivery::new(rate, rng.random())),
            ),
            (0, false) => builder.link(from, to, Decibels(rng.random_range(-1000.0..1000.0))),
            (1, false) => builder.link_with_gain(from, to, scale),
            _ => builder,
        };
    }
    builder.build().unwrap()
}

#[test]
fn writing_then_reading_gives_the_same_network() {
    for seed in 0..200 {
        let network = random_network(seed);
        for text in [json_text(&network), toml_text(&network)] {
            // The debug form shows every field, and floats to their last bit.
            assert_eq!(
                format!("{:?}", read(text, &ReadOptions::new()).network),
                format!("{network:?}")
            );
        }
    }
}

#[test]
fn the_order_of_rows_changes_no_link() {
    let rng = &mut ChaCha8Rng::seed_from_u64(1);
    let options = ReadOptions::new().source("0").sink("1").merge(Merge::Max);
    let mut rows: Vec<_> = (0..300)
        .map(|_| {
            let [from, to, rate, tenths] = [6, 6, 3, 10].map(|end| rng.random_range(0..end));
            format!("{from},{to},{},0.{tenths}\n", rate + 1)
        })
        .collect();
    let mut shuffled_links = || {
        rows.shuffle(rng);
        links(format!("from,to,rate,p\n{}", rows.concat()), &options)
    };
    let first = shuffled_links();
    assert_eq!(first.len(), 30);
    assert!((0..20).all(|_| shuffled_links() == first));
}
