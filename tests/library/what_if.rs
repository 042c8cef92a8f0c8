//! Outages, upgrades and relays against editing the file and solving it again, and targets against closed forms.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use fadecap::formats::{ReadOptions, read_bytes, write_json};
use fadecap::{
    Decibels, Delivery, Medium, Network, NetworkBuilder, Outages, PlaceSettings, RankSettings,
    Settings, Solution, Status, Upgrade, UpgradeKind, outages, place, promise, solve, upgrades,
    verify,
};
use itertools::Itertools;
use rand::RngExt;
use serde_json::{Value, json};

use crate::support::*;

const SEEDS: u64 = 48;
/// Two solves that are each within 1e-6.
const CLOSE: f64 = 3e-6;

/// Two radio islands with a gateway each, and one without. Some links work one way only. There may be
/// households, lines, a second channel, and cables that pass through a node.
fn town(seed: u64) -> Value {
    let (mut rng, mut links, mut nodes) = (rng(seed), Vec::new(), Vec::new());
    let is_fading = seed.is_multiple_of(3);
    for (island, size) in [('a', 5), ('b', 4), ('c', 2)] {
        for [near, far] in (0..size).array_combinations() {
            let chances = if far == near + 1 {
                [1.0, 0.85]
            } else {
                [0.25; 2]
            };
            let channel = if rng.random_bool(0.15) { 36 } else { 1 };
            for ((from, to), chance) in [(near, far), (far, near)].into_iter().zip(chances) {
                let [from, to] = [from, to].map(|house| format!("{island}{house}"));
                let mut link = json!({"from": from, "to": to, "channel": channel});
                match is_fading {
                    true => link["snr_db"] = json!(rng.random_range(3.0..25.0)),
                    false => {
                        let row = |rate: f64| json!({"rate": rate, "p": rng.random_range(0.2..1.0) / rate});
                        link["delivery"] = json!([1.0, 3.0].map(row));
                    }
                }
                links.extend((rng.random_bool(chance) || far == 1).then_some(link));
            }
        }
        for house in 0..size {
            let homes = [1, 1, 1, 4, 0][rng.random_range(0..5)];
            let homes = if house == 1 { 1 } else { homes };
            nodes.push(json!({"id": format!("{island}{house}"), "homes": homes}));
        }
    }
    for gateway in [0, 5] {
        match rng.random_bool(0.5) {
            true => nodes[gateway]["uplink"] = json!(rng.random_range(0.3..2.0)),
            false => nodes[gateway]["gateway"] = json!(true),
        }
    }
    let cable = |from: &str, to: &str| json!({"from": from, "to": to, "type": "cable"});
    match rng.random_range(0..5) {
        0 => links.extend([cable("a0", "a4"), cable("a4", "b3")]),
        1 => links.extend([cable("a2", "a3"), cable("a3", "c0")]),
        2 => links.push(json!({"from": "a3", "to": "b2", "type": "cable", "capacity": 0.2})),
        _ => {}
    }
    let mut town = json!({
        "nodes": nodes,
        "links": links,
        "medium": (["reuse", "separate", "reuse", "single"][seed as usize / 2 % 4]),
        "fair": seed % 2 == 1,
        "overhearing": rng.random_bool(0.4),
    });
    let traffic = [
        &["download"][..],
        &["download"],
        &["upload"],
        &["download", "upload"],
        &["all_sinks"],
        &["all_sources"],
    ];
    for key in traffic[rng.random_range(0..traffic.len())] {
        town[key] = json!(true);
    }
    town
}

fn read(instance: &Value) -> Option<Network> {
    let (text, options) = (instance.to_string(), ReadOptions::new().gateways(true));
    Some(read_bytes(text.as_bytes(), "town", &options).ok()?.network)
}

fn converted(network: &Network) -> Network {
    let mut text = Vec::new();
    write_json(network, &mut text).unwrap();
    read_bytes(&text, "stored", &ReadOptions::new())
        .unwrap()
        .network
}

fn solved(instance: &Value) -> Option<Solution> {
    Some(proved(&read(instance)?, &Settings::new()))
}

fn entries<'a>(instance: &'a mut Value, key: &str) -> &'a mut Vec<Value> {
    instance[key].as_array_mut().unwrap()
}

fn without(instance: &Value, ids: &[&str]) -> Value {
    let (mut instance, is_gone) = (instance.clone(), |id: &Value| {
        ids.iter().any(|gone| id == gone)
    });
    entries(&mut instance, "nodes").retain(|node| !is_gone(&node["id"]));
    entries(&mut instance, "links").retain(|link| !is_gone(&link["from"]) && !is_gone(&link["to"]));
    instance
}

fn cut_off(solution: &Solution) -> BTreeSet<&str> {
    solution
        .cut_off
        .iter()
        .flatten()
        .map(String::as_str)
        .collect()
}

fn demand<'a>(instance: &Value, ids: impl IntoIterator<Item = &'a str>) -> f64 {
    let nodes = instance["nodes"].as_array().unwrap();
    let homes = |id: &str| match instance["download"] == true || instance["upload"] == true {
        true => nodes.iter().find(|node| node["id"] == id).unwrap()["homes"]
            .as_f64()
            .unwrap(),
        false => 1.0,
    };
    ids.into_iter().map(homes).sum()
}

#[track_caller]
fn assert_between(rate: f64, (lower, upper): (f64, f64)) {
    assert!(
        lower <= rate * (1.0 + CLOSE) && rate <= upper * (1.0 + 1e-9),
        "{rate} is not in {lower}..{upper}"
    );
}

#[test]
fn each_outage_is_what_solving_without_the_node_gives() {
    let mut compared = 0;
    for seed in 0..SEEDS {
        println!("seed {seed}");
        let town = town(seed);
        let (network, now) = (read(&town).unwrap(), solved(&town).unwrap());
        let found = outages(&network, &RankSettings::new().top(1)).unwrap();
        assert_eq!((found.status, found.outages.len()), (Status::Optimal, 11));
        assert_close(found.before, now.rate, CLOSE);
        assert_eq!(Some(&found.cut_off), now.cut_off.as_ref());
        for outage in &found.outages {
            // A file in which a kind of traffic has no demand left is refused.
            let Some(after) = solved(&without(&town, &[&outage.node])) else {
                continue;
            };
            assert_close(outage.rate, after.rate, CLOSE);
            assert_between(after.rate, (outage.rate, outage.upper));
            let lost = BTreeSet::from_iter(outage.cut_off.iter().map(String::as_str));
            let (earlier, later) = (cut_off(&now), cut_off(&after));
            // A node that lacked one way may now lose the other.
            assert!(
                lost.is_subset(&later) && later.is_subset(&(&lost | &earlier)),
                "{outage:?}"
            );
            assert!(lost.is_disjoint(&earlier) || town["download"] == town["upload"]);
            assert_eq!(outage.demand_cut_off, demand(&town, lost));
            compared += 1;
        }
        let harm = |at: usize| {
            let outage = &found.outages[at];
            (outage.demand_cut_off, outage.before / outage.rate)
        };
        for (ahead, behind) in (0..11).map(harm).tuple_windows() {
            let falls_less = ahead.1 < (1.0 - CLOSE) * behind.1;
            assert!(ahead.0 > behind.0 || (ahead.0 == behind.0 && !falls_less));
        }
        let stored = outages(&converted(&network), &RankSettings::new().top(1)).unwrap();
        let losses = |found: Outages| {
            BTreeMap::from_iter(found.outages.into_iter().map(|own| (own.node, own.cut_off)))
        };
        assert_eq!(losses(stored), losses(found));
    }
    assert!(compared > 10 * SEEDS);
}

fn improved(instance: &Value, upgrade: &Upgrade) -> Value {
    let mut instance = instance.clone();
    let is_end = |id: &Value| id == &upgrade.from || id == &upgrade.to;
    let doubled = |speed: &mut Value| *speed = json!(2.0 * speed.as_f64().unwrap());
    if upgrade.to == "internet" {
        let mut nodes = entries(&mut instance, "nodes").iter_mut();
        doubled(&mut nodes.find(|node| is_end(&node["id"])).unwrap()["uplink"]);
    }
    for link in entries(&mut instance, "links") {
        match (
            is_end(&link["from"]) && is_end(&link["to"]),
            upgrade.kind,
            link["snr_db"].as_f64(),
        ) {
            (false, ..) => {}
            (_, UpgradeKind::Line, _) => link.get_mut("capacity").into_iter().for_each(doubled),
            (.., Some(snr)) => link["snr_db"] = json!(snr + 4.0),
            (.., None) => {
                let rows = link.get_mut("delivery").and_then(Value::as_array_mut);
                rows.into_iter()
                    .flatten()
                    .for_each(|row| row["p"] = json!(1));
            }
        }
    }
    instance
}

#[test]
fn each_upgrade_is_bounded_as_solving_with_it_shows_and_the_first_is_best() {
    let (mut all, mut unfinished, mut lines) = (0, 0, 0);
    for seed in 0..SEEDS {
        println!("seed {seed}");
        let town = town(seed);
        let found = upgrades(
            &read(&town).unwrap(),
            Decibels(4.0),
            &RankSettings::new().top(2),
        )
        .unwrap();
        assert_eq!(found.status, Status::Optimal);
        assert_close(found.before, solved(&town).unwrap().rate, CLOSE);
        for (rank, upgrade) in found.upgrades.iter().enumerate() {
            let rate = solved(&improved(&town, upgrade)).unwrap().rate;
            assert_between(rate, (upgrade.rate, upgrade.upper));
            assert!(rate <= found.rate * (1.0 + CLOSE), "{upgrade:?}");
            let is_finished = upgrade.rate >= (1.0 - CLOSE) * upgrade.upper;
            assert!(rank >= 2 || is_finished);
            unfinished += usize::from(!is_finished);
            lines += usize::from(upgrade.kind == UpgradeKind::Line);
        }
        all += found.upgrades.len();
    }
    assert!(all > 8 * SEEDS as usize && unfinished > all / 10 && lines > 20);
}

#[test]
fn each_relay_is_the_best_of_building_every_site() {
    for seed in 0..SEEDS {
        println!("seed {seed}");
        let mut town = town(seed);
        let sites = ["a2", "a4", "b2", "c0"];
        let mut marked = town.clone();
        for node in entries(&mut marked, "nodes") {
            node["planned"] = json!(sites.iter().any(|site| node["id"] == *site));
        }
        if seed % 4 == 0 {
            (marked["nodes"][9]["gateway"], town["nodes"][9]["gateway"]) =
                (json!(true), json!(true));
        }
        let with = |built: &[&str]| {
            let unbuilt = sites.into_iter().filter(|site| !built.contains(site));
            let solution = solved(&without(&town, &unbuilt.collect_vec())).unwrap();
            (demand(&town, cut_off(&solution)), solution)
        };
        let network = converted(&read(&marked).unwrap());
        let placement = place(&network, &PlaceSettings::new().relay(true).count(2).top(1)).unwrap();
        let (left_out, now) = with(&[]);
        assert_eq!(placement.status, Status::Optimal);
        assert_close(placement.before, now.rate, CLOSE);
        assert_close(proved(&network, &Settings::new()).rate, now.rate, CLOSE);
        for candidate in &placement.candidates {
            let (left, solution) = with(&[&candidate.node]);
            assert_between(solution.rate, (candidate.rate, candidate.upper));
            assert_eq!(candidate.demand_connected, left_out - left);
        }
        let mut built = Vec::new();
        for step in &placement.steps {
            let (left, own) = with(&[&built[..], &[&*step.node]].concat());
            assert_close(step.rate, own.rate, CLOSE);
            for other in sites.into_iter().filter(|site| !built.contains(site)) {
                let (others_left, other) = with(&[&built[..], &[other]].concat());
                assert!(
                    left < others_left
                        || (left == others_left && other.rate <= own.rate * (1.0 + CLOSE))
                );
            }
            built.push(&*step.node);
        }
        let finished = proved(&network.with_sites_built(&built).unwrap(), &Settings::new());
        assert_close(finished.rate, placement.rate, CLOSE);
        assert_eq!(finished.cut_off, Some(placement.cut_off));
    }
}

/// Lossless links at this rate, each from the first node to the second.
fn lossless(rate: f64, links: &[&str]) -> NetworkBuilder {
    links.iter().fold(Network::builder(), |builder, link| {
        let (from, to) = link.split_once('>').unwrap();
        builder.measured_link(from, to, [Delivery::new(rate, 1.0)])
    })
}

#[test]
fn fair_rates_are_compared_over_the_demands_that_remain() {
    let street = lossless(12.0, &["g>near", "near>far"])
        .gateway("g")
        .download()
        .fair();
    let network = street.medium(Medium::Single).build().unwrap();
    let found = outages(&network, &RankSettings::new()).unwrap();
    let order = found
        .outages
        .iter()
        .map(|outage| &*outage.node)
        .collect_vec();
    assert_eq!(order, ["g", "near", "far"]);
    // Each home has half the airtime, which gives 6 over one hop and 3 over two.
    assert_close(found.before, 18f64.sqrt(), 1e-6);
    assert_close(found.outages[2].before, 6.0, 1e-3);
    assert_close(found.outages[2].rate, 12.0, 1e-6);
    assert_eq!((found.outages[0].rate, found.outages[0].upper), (0.0, 0.0));
}

#[test]
fn named_sources_and_sinks_are_cut_off_when_they_lose_their_way() {
    let effects = |network: NetworkBuilder| -> BTreeMap<_, _> {
        let found = outages(&network.build().unwrap(), &RankSettings::new()).unwrap();
        let effect = |outage: fadecap::Outage| {
            (
                outage.node,
                format!("{} {:.3}", outage.cut_off.join(","), outage.rate),
            )
        };
        found.outages.into_iter().map(effect).collect()
    };
    let fork = || lossless(1.0, &["s>r", "r>d", "s>e", "t>r"]).medium(Medium::Single);
    let multicast = effects(fork().source("s").sink("d").sink("e"));
    let expected = ["d", "e", "r", "s", "t"].map(|node| &*multicast[node]);
    assert_eq!(
        expected,
        [" 1.000", " 0.500", "d 1.000", "d,e 0.000", " 0.500"]
    );
    let collection = effects(
        fork()
            .link_rate(1.0)
            .source("s")
            .source("r")
            .source("t")
            .sink("d"),
    );
    assert_eq!(
        [&*collection["s"], &*collection["r"]],
        [" 0.333", "d 0.000"]
    );
    let sessions = effects(
        fork()
            .session([("s", 1.0)], ["e"])
            .session([("t", 1.0)], ["d"]),
    );
    assert_eq!([&*sessions["r"], &*sessions["e"]], ["d 1.000", " 0.500"]);
    let to_gateways = effects(fork().gateway("d").gateway("e").source("s").source("t"));
    assert_eq!(
        [&*to_gateways["d"], &*to_gateways["e"]],
        ["t 1.000", " 0.250"]
    );
}

#[test]
fn the_papers_model_ranks_upgrades_by_its_cuts() {
    for seed in 0..10 {
        let graph = Graph::random(seed, 6, 8.0, 8.0);
        let found = upgrades(&graph.network(), Decibels(6.0), &RankSettings::new().top(1)).unwrap();
        assert_eq!(found.status, Status::Optimal);
        for upgrade in &found.upgrades {
            let mut better = graph.clone();
            for (from, to, snr) in &mut better.links {
                let is_end =
                    |node: usize| [&upgrade.from, &upgrade.to].contains(&&node.to_string());
                *snr += if is_end(*from) && is_end(*to) {
                    6.0
                } else {
                    0.0
                };
            }
            let rate = proved(&better.network(), &Settings::new()).rate;
            assert_between(rate, (upgrade.rate, upgrade.upper));
            assert!(rate <= found.rate * (1.0 + CLOSE));
        }
    }
}

#[test]
fn on_a_large_island_only_the_worst_outages_are_finished_and_threads_change_nothing() {
    let network = crate::placement::mesh_download(60);
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        pool.install(|| outages(&network, &RankSettings::new().top(8)).unwrap())
    });
    assert_eq!((&one, one.status), (&three, Status::Optimal));
    let full = outages(&network, &RankSettings::new().top(60)).unwrap();
    for (rank, exact) in full.outages.iter().enumerate() {
        let raced = one
            .outages
            .iter()
            .find(|own| own.node == exact.node)
            .unwrap();
        assert_between(exact.rate, (raced.rate, raced.upper));
        assert!(rank >= 8 || (one.outages[rank].rate - exact.rate).abs() <= CLOSE * exact.rate);
    }
    let unfinished = one
        .outages
        .iter()
        .filter(|own| own.rate < 0.999 * own.upper);
    assert!(unfinished.count() > 20);
}

#[test]
fn a_stopped_ranking_claims_nothing_and_bad_settings_are_named() {
    let network = read(&town(1)).unwrap();
    let stopped = RankSettings::new().solver(Settings::new().time_limit(Duration::ZERO));
    let found = outages(&network, &stopped).unwrap();
    assert_eq!((found.status, found.outages.len()), (Status::TimeLimit, 0));
    let found = upgrades(&network, Decibels(6.0), &stopped).unwrap();
    assert_eq!(
        (found.status, found.rate),
        (Status::TimeLimit, found.before)
    );
    let complaints = [
        outages(&network, &RankSettings::new().top(0)).unwrap_err(),
        upgrades(&network, Decibels(-3.0), &RankSettings::new()).unwrap_err(),
        upgrades(&network, Decibels(f64::NAN), &RankSettings::new()).unwrap_err(),
        place(&network, &PlaceSettings::new().relay(true)).unwrap_err(),
        place(
            &network,
            &PlaceSettings::new().relay(true).candidates(["a1"]),
        )
        .unwrap_err(),
    ];
    for (error, word) in
        complaints
            .iter()
            .zip(["top", "-3 dB", "NaN", "planned", "\"a1\" is no planned"])
    {
        assert!(error.to_string().contains(word), "{error}");
    }
}

#[test]
fn serving_first_connects_homes_that_the_rate_alone_would_leave_out() {
    let town = || {
        let street = lossless(1.0, &["g>a", "a>b", "b>c"]);
        let hamlet = street.measured_link("x", "y", [Delivery::new(0.01, 1.0)]);
        hamlet
            .node_demand("y", 4.0)
            .gateway("g")
            .download()
            .medium(Medium::Reuse)
    };
    let [by_rate, by_service] = [false, true].map(|serve_first| {
        let network = town().serve_first(serve_first).build().unwrap();
        place(&network, &PlaceSettings::new()).unwrap()
    });
    assert_eq!((&*by_rate.chosen[0], &*by_service.chosen[0]), ("b", "x"));
    assert_eq!(by_rate.connects_most.unwrap().node, "x");
    assert_eq!(
        (
            by_service.steps[0].demand_connected,
            by_service.cut_off.len()
        ),
        (5.0, 0)
    );
    assert_close(by_service.rate, 0.01 / 4.0, 1e-6);
}

#[test]
fn of_equal_changes_the_first_in_the_file_leads() {
    for leaves in ["p", "q", "r"].into_iter().permutations(3) {
        let star = leaves.iter().fold(Network::builder(), |star, leaf| {
            star.link("g", leaf, Decibels(9.0))
        });
        let network = star
            .gateway("g")
            .download()
            .fair()
            .medium(Medium::Single)
            .build()
            .unwrap();
        let found = upgrades(&network, Decibels(6.0), &RankSettings::new()).unwrap();
        assert_eq!(
            found.upgrades.iter().map(|own| &*own.to).collect_vec(),
            leaves
        );
    }
}

#[test]
fn a_target_is_met_exactly_up_to_the_common_rate() {
    let answer = |street: NetworkBuilder, target: f64| {
        let network = street.target(target).build().unwrap();
        let solution = solve(&network, &Settings::new()).unwrap();
        let answer = promise(&network, &solution, &Settings::new()).unwrap();
        verify(&network.with_fair(false), &answer.solution).unwrap();
        // A packet for each home takes 1 + 2 hops.
        assert_close(answer.rate, 10.0, 1e-6);
        (answer.met, answer.below.join(","))
    };
    let street = || {
        lossless(30.0, &["g>a", "a>b"])
            .gateway("g")
            .download()
            .medium(Medium::Reuse)
    };
    assert_eq!(answer(street(), 10.0), (Some(true), String::new()));
    assert_eq!(
        answer(street(), 10.000_001),
        (Some(false), "a,b".to_owned())
    );
    // Fair shares are 15 and 7.5.
    assert_eq!(answer(street().fair(), 10.0), (Some(true), "b".to_owned()));
    assert_eq!(answer(street().fair(), 7.5), (Some(true), String::new()));
    assert_eq!(answer(street().fair(), 12.0), (Some(false), "b".to_owned()));
    assert_eq!(
        answer(street().node("lone"), 1.0),
        (Some(false), "lone".to_owned())
    );
    assert!(street().target(0.0).build().is_err() && street().target(f64::NAN).build().is_err());
}

#[test]
fn a_target_between_the_bounds_of_a_stopped_run_is_undecided() {
    let network = crate::placement::mesh_builder(30)
        .target(1.0)
        .build()
        .unwrap();
    let stopped = Settings::new().time_limit(Duration::ZERO);
    let first = solve(&network, &stopped).unwrap();
    let network = crate::placement::mesh_builder(30)
        .target(first.rate.midpoint(first.upper))
        .build()
        .unwrap();
    assert_eq!(promise(&network, &first, &stopped).unwrap().met, None);
}
