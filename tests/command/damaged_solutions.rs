//! Stored solutions whose text is damaged at random. Whatever still verifies must bracket the optimum.
//!
//! `DAMAGE_ROUNDS=100000 cargo test --test command damaged` makes a long run of it.

use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};

use fadecap::formats::{ReadOptions, parse_solution, read_path};
use fadecap::{Network, Report, Solution, priorities, verify};
use rand::rngs::ChaCha8Rng;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use crate::support::*;

/// The flags that make each network, and those that solve it.
const CASES: [(&str, &str); 12] = [
    ("instances/relay.toml", "--plan"),
    ("instances/butterfly.toml", "--grid 4"),
    ("instances/two-sources.toml", "--rates 0.5,1"),
    (
        "instances/superposition.toml",
        "--layers 2 --tolerance 1e-3",
    ),
    ("instances/measured.toml --duty 0.3", ""),
    ("instances/two-sessions.toml --fair", ""),
    ("instances/shared-channel.toml", "--plan"),
    ("instances/shared-channel.toml --no-overhearing", "--plan"),
    (
        "mesh.json --gateway n0 --gateway n3 --download --upload --fair --medium reuse --radio wifi-g",
        "",
    ),
    (
        "mesh.json --gateway n0 --download --no-overhearing --medium single --duty 0.2 --radio wifi-b",
        "",
    ),
    (
        "wide.json --all-sinks --medium single --radio meshtastic-longfast",
        "--tolerance 1e-2",
    ),
    ("long.json --all-sinks --radio meshtastic-longfast", ""),
];

const ODD_VALUES: [&str; 22] = [
    "0",
    "-0.0",
    "1",
    "2",
    "3",
    "-1",
    "0.5",
    "5e-324",
    "1e-300",
    "1e300",
    "1.7e308",
    "1e999",
    "4294967295",
    "18446744073709551615",
    "null",
    "true",
    "false",
    "\"\"",
    "[]",
    "{}",
    "\"any_rate\"",
    "\"endless_layers\"",
];

/// The strings, numbers and words of a JSON text, and its objects and lists.
fn values(text: &[u8]) -> Vec<Range<usize>> {
    let (mut values, mut open, mut start) = (Vec::new(), Vec::new(), 0);
    for (at, byte) in text.iter().enumerate() {
        if !b"{}[],:".contains(byte) {
            continue;
        }
        values.extend((start < at).then_some(start..at));
        start = at + 1;
        match byte {
            b'{' | b'[' => open.push(at),
            b'}' | b']' => values.extend(open.pop().map(|from| from..at + 1)),
            _ => {}
        }
    }
    values
}

fn damage(text: &mut Vec<u8>, rng: &mut ChaCha8Rng) {
    let values = values(text);
    // The few keys before the long lists would seldom be hit otherwise.
    let reach = if rng.random_bool(0.3) { 40 } else { usize::MAX };
    let Some(range) = values[..reach.min(values.len())].choose(rng).cloned() else {
        return;
    };
    let own = text[range.clone()].to_vec();
    let number = String::from_utf8_lossy(&own).parse::<f64>();
    let (range, new) = match (rng.random_range(0..10), number) {
        (0, _) => (range.start..range.start + 1, vec![rng.random()]),
        (1 | 2, _) => (range, ODD_VALUES.choose(rng).unwrap().as_bytes().to_vec()),
        (3..=7, Ok(number)) => {
            let factor = [0.5, 0.999, 1.001, 2.0, 1e-9, 1e9].choose(rng).unwrap();
            (range, format!("{:e}", number * factor).into_bytes())
        }
        (3 | 4, _) if text.get(range.end) == Some(&b',') => {
            (range.start..range.end + 1, Vec::new())
        }
        (5, _) => (range, [&own[..], b",", &own[..]].concat()),
        _ => {
            let alike = values.iter().filter(|other| text[other.start] == own[0]);
            let other = (*alike.collect::<Vec<_>>().choose(rng).unwrap()).clone();
            (range, text[other].to_vec())
        }
    };
    text.splice(range, new);
}

/// Whether the text is a valid solution.
fn judge(network: &Network, truth: &Solution, text: &str) -> bool {
    let Ok(solution) = parse_solution(text) else {
        return false;
    };
    if verify(network, &solution).is_err() {
        return false;
    }
    if solution.allowed == truth.allowed {
        assert!(
            solution.rate <= truth.upper * (1.0 + 1e-9)
                && solution.upper >= truth.rate * (1.0 - 1e-9)
        );
    }
    assert!(
        !Report::new(network, &solution)
            .unwrap()
            .text()
            .contains("NaN")
    );
    assert!(!solution.chains.is_empty() || priorities(network, &solution).is_ok());
    true
}

#[test]
fn damage_is_refused_or_harmless() {
    let rounds = std::env::var("DAMAGE_ROUNDS").map_or(100, |rounds| rounds.parse().unwrap());
    let scratch = Scratch::new();
    scratch.text("generate mesh --nodes 7 --snr-db 10 -o mesh.json");
    scratch.text("generate corridor --nodes 70 --reach 1 -o wide.json");
    scratch.text("generate corridor --nodes 260 --reach 1 -o long.json");
    let mut accepted = 0;
    for (seed, (input, solver)) in (0..).zip(CASES) {
        scratch.text(&format!("convert {input} -o network.json"));
        let stored = scratch.text(&format!("solve network.json {solver} --json"));
        let reading = read_path(scratch.path("network.json"), &ReadOptions::new());
        let (network, truth) = (reading.unwrap().network, parse_solution(&stored).unwrap());
        assert!(judge(&network, &truth, &stored), "{input}");
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        // Long texts get fewer rounds.
        for round in 0..rounds / stored.len().div_ceil(10_000) {
            let mut text = stored.clone().into_bytes();
            (0..rng.random_range(1..=3)).for_each(|_| damage(&mut text, &mut rng));
            let text = String::from_utf8_lossy(&text);
            let judged = catch_unwind(AssertUnwindSafe(|| judge(&network, &truth, &text)));
            let is_valid = judged.unwrap_or_else(|_| panic!("{input}, round {round}: {text}"));
            accepted += usize::from(is_valid);
            if round % 50 == 0 {
                scratch.write("damaged.json", &text);
                let ran = scratch.run("verify network.json damaged.json");
                assert!(
                    (0..=2).contains(&ran.code) && (ran.code == 0) == is_valid,
                    "{input}: {}{text}",
                    ran.stderr
                );
            }
        }
    }
    assert!(accepted > rounds / 10);
}
