//! Whatever the checker accepts must bracket the optimum.
//!
//! True solutions are mutated as JSON, with no knowledge of their fields. A new field joins these
//! tests as soon as a solution in `cases` has it.

use fadecap::formats::{ReadOptions, parse_solution, read_path, read_solution};
use fadecap::{
    Allowed, Decibels, Delivery, DemandRate, Fading, Medium, Network, NetworkBuilder, Settings,
    Solution, Status, priorities, solve, verify,
};
use itertools::Itertools;
use rand::RngExt;
use rand::rngs::ChaCha8Rng;
use rand::seq::IndexedRandom;
use serde_json::{Value, json};

use crate::support::*;
use crate::tampering::{chained_line, fair_download};

/// Loose enough that layers stay few and their check quick.
const TOLERANCE: f64 = 1e-3;
/// More than all the rounding that the checker accepts.
const ROUNDING: f64 = 1e-8;
const MUTANTS_PER_CASE: usize = 1000;
/// Of the leaves that play one role, such as the flows' amounts, this many are mutated alone.
const LEAVES_PER_ROLE: usize = 3;
const EXTREMES: [f64; 12] = [
    0.0,
    -0.0,
    5e-324,
    1e-310,
    3e-308,
    1e-160,
    1.0,
    1e6,
    1e149,
    1e300,
    f64::MAX,
    -1.0,
];
const FACTORS: [f64; 8] = [1e-300, 1e-20, 0.5, 0.99, 1.01, 2.0, 1e20, -1.0];
/// The keys that say which question a solution answers. Another answer is right if they change.
const QUESTION: [&str; 1] = ["allowed"];

/// A network and a true solution with every optional part, for each model and format.
fn cases() -> Vec<Case> {
    let any_rate = [
        "relay",
        "butterfly",
        "measured",
        "nakagami",
        "two-sources",
        "shared-channel",
        "two-sessions",
    ];
    let rician = one_link(8.0).fading(Fading::rician(3.0).unwrap());
    let correlated = one_link(8.0).fading(Fading::correlated_rayleigh(1.0).unwrap());
    let cut_off = Network::builder().link("d", "s", Decibels(9.0));
    let cut_off = cut_off.source("s").sink("d");
    let built = [
        ("rician", rician),
        ("correlated", correlated),
        ("cut off", cut_off.clone()),
        ("cut off, shared", cut_off.medium(Medium::Single)),
        (
            "left out",
            Network::builder()
                .link("s", "d", Decibels(8.0))
                .link("far", "s", Decibels(9.0))
                .gateway("s")
                .download(),
        ),
        ("duty", one_link(8.0).node_duty("s", 0.1)),
        ("cable with a speed", one_link(8.0).cable("s", "d", 0.5)),
        ("equipment", equipment()),
        (
            "links as senders",
            equipment()
                .channel_link(1, "hall", "farm", vec![Delivery::new(1.0, 0.5)])
                .no_overhearing()
                .medium(Medium::Protocol),
        ),
        (
            "allowed slots",
            (equipment()
                .allowed_slot(["hall"])
                .allowed_slot(["flats", "farm"]))
            .upload(),
        ),
        (
            "fair equipment",
            equipment().upload().fair().no_overhearing(),
        ),
    ];
    let restricted = [
        ("relay", Allowed::Grid(6)),
        ("shared-channel", Allowed::Rates(vec![12.0, 36.0])),
        ("single-link", Allowed::Layers(2)),
        ("single-link", Allowed::EndlessLayers),
    ];
    let stored = [
        "v1/measured",
        "v2/cables",
        "v2/radio",
        "v2/sessions",
        "v4/cliques",
    ];
    itertools::chain!(
        any_rate.map(|name| Case::solved(name, instance(name), Allowed::AnyRate)),
        built.map(|(name, builder)| Case::solved(name, builder.build().unwrap(), Allowed::AnyRate)),
        restricted.map(|(name, allowed)| Case::solved(name, instance(name), allowed)),
        stored.map(Case::stored),
        [
            ("fair", fair_download()),
            ("routed", fair_download().with_overhearing(false))
        ]
        .map(|(name, network)| Case::solved(name, network, Allowed::AnyRate)),
        [Medium::Separate, Medium::Reuse]
            .map(chained_line)
            .map(|(network, solution)| Case::new("chain", network, solution)),
    )
    .collect()
}

/// Two channels, a dish, an uplink, households and a duty, each of which limits some demand.
fn equipment() -> NetworkBuilder {
    let perfect = |rate| vec![Delivery::new(rate, 1.0)];
    Network::builder()
        .channel_link(1, "hall", "flats", perfect(6.0))
        .channel_link(1, "flats", "hall", perfect(5.0))
        .channel_link(6, "hall", "flats", perfect(2.0))
        .dish_link("flats", "farm", perfect(3.0))
        .gateway_with_uplink("hall", 4.0, 2.0)
        .node_demand("hall", 0.0)
        .node_demand("flats", 3.0)
        .node_duty("hall", 0.4)
        .medium(Medium::Reuse)
        .download()
}

struct Case {
    name: &'static str,
    network: Network,
    solution: Solution,
    json: Value,
}

impl Case {
    fn new(name: &'static str, network: Network, mut solution: Solution) -> Self {
        if solution.chains.is_empty() {
            solution.priorities = Some(priorities(&network, &solution).unwrap());
        }
        verify(&network, &solution).unwrap();
        Self {
            name,
            json: serde_json::to_value(&solution).unwrap(),
            network,
            solution,
        }
    }

    fn solved(name: &'static str, network: Network, allowed: Allowed) -> Self {
        let settings = Settings::new().allowed(allowed).tolerance(TOLERANCE);
        let solution = proved(&network, &settings);
        Self::new(name, network, solution)
    }

    fn stored(name: &'static str) -> Self {
        let path = format!("{}/tests/stored/{name}", env!("CARGO_MANIFEST_DIR"));
        let reading = read_path(format!("{path}.json"), &ReadOptions::new()).unwrap();
        let solution = read_solution(format!("{path}.solution.json")).unwrap();
        Self::new(name, reading.network, solution)
    }

    fn accepted(&self, mutant: &Value) -> Option<Solution> {
        let solution = parse_solution(&mutant.to_string()).ok()?;
        verify(&self.network, &solution).ok().map(|()| solution)
    }

    /// Whether the checker accepts the mutant, which must then be true.
    fn judge(&self, mutant: &Value) -> bool {
        let Some(claim) = self.accepted(mutant) else {
            return false;
        };
        let truth = if QUESTION.iter().all(|&key| mutant[key] == self.json[key]) {
            self.solution.clone()
        } else {
            let settings = Settings::new().allowed(claim.allowed.clone());
            solve(&self.network, &settings.tolerance(TOLERANCE)).unwrap()
        };
        let reaches = |upper: f64| upper >= truth.rate * (1.0 - ROUNDING);
        let is_true = claim.rate <= truth.upper * (1.0 + ROUNDING)
            && reaches(claim.upper)
            && claim.continuous_upper.is_none_or(reaches)
            && (claim.cut_off.is_none() || cut_off(&claim) == cut_off(&truth))
            && claim
                .demands
                .iter()
                .all(|demand| self.describes_itself(demand))
            && (claim.status != Status::Optimal
                || claim.gap() <= claim.tolerance * (1.0 + ROUNDING));
        assert!(
            is_true,
            "{}: the optimum is in [{}, {}], but this passed: {mutant}",
            self.name, truth.rate, truth.upper
        );
        true
    }

    /// Whether a demand's node and rate per weight, where it gives them, are right.
    fn describes_itself(&self, demand: &DemandRate) -> bool {
        let mut demands = self.solution.demands.iter();
        let own =
            demands.find(|own| (own.session, &own.source) == (demand.session, &demand.source));
        let weight = self.solution.sessions[demand.session].sources[&demand.source];
        let is_its_rate = |each: f64| (each * weight - demand.rate).abs() <= ROUNDING * demand.rate;
        (demand.node.is_none() || demand.node == own.unwrap().node)
            && demand.rate_per_weight.is_none_or(is_its_rate)
    }

    /// Copies that lie, or are ready to. Each leaves only one of the two proofs in the way.
    fn lies(&self) -> [Value; 2] {
        let mut silent = self.json.clone();
        silent["status"] = "stalled".into();
        silent["priorities"] = Value::Null;
        let (mut too_high, mut too_low) = (silent.clone(), silent);
        let places = places(&self.json);
        for place in places.iter().filter(|place| is_delivery(&role(place))) {
            scale(too_high.pointer_mut(place).unwrap(), 2.0);
            scale(too_low.pointer_mut(place).unwrap(), 0.25);
        }
        too_high["upper"] = (4.0 * self.solution.upper + 1.0).into();
        too_low["upper"] = (0.5 * self.solution.upper).into();
        [too_high, too_low]
    }
}

fn cut_off(solution: &Solution) -> Vec<&String> {
    solution.cut_off.iter().flatten().sorted().collect()
}

/// The numbers that grow in proportion when a solution delivers more.
fn is_delivery(role: &str) -> bool {
    ["/rate", "/demands/rate", "/demands/rate_per_weight"].contains(&role)
        || role.ends_with("/flow")
}

/// The JSON pointers of everything inside a value.
fn places(value: &Value) -> Vec<String> {
    let children = match value {
        Value::Array(items) => (0..).map(|index| index.to_string()).zip(items).collect(),
        Value::Object(fields) => fields.keys().cloned().zip(fields.values()).collect(),
        _ => Vec::new(),
    };
    let with_inner = |(key, child): (String, &Value)| {
        let inner = std::iter::once(String::new()).chain(places(child));
        inner.map(move |inner| format!("/{key}{inner}"))
    };
    children.into_iter().flat_map(with_inner).collect()
}

/// A pointer without its indices, such as `/flows/rate`.
fn role(place: &str) -> String {
    let keys = place.split('/').filter(|key| key.parse::<usize>().is_err());
    keys.collect_vec().join("/")
}

/// The places of a value, in groups that play one role.
fn roles(value: &Value) -> Vec<Vec<String>> {
    let groups = places(value)
        .into_iter()
        .into_group_map_by(|place| role(place));
    groups.into_values().sorted().collect()
}

fn scale(value: &mut Value, factor: f64) {
    if let Some(number) = value.as_f64() {
        *value = json!(number * factor);
    }
}

/// What may take a value's place. `others` are values from elsewhere in the solution.
fn replacements(value: &Value, others: &[&Value]) -> Vec<Value> {
    match value {
        Value::Number(number) if number.is_f64() => {
            let scaled = FACTORS.map(|factor| number.as_f64().unwrap() * factor);
            EXTREMES.iter().chain(&scaled).map(|x| json!(x)).collect()
        }
        Value::Number(_) => [0, 1, 2, 3, 1 << 32, u64::MAX].map(Value::from).to_vec(),
        Value::String(_) => {
            let texts = others.iter().filter_map(|other| other.as_str());
            let words = ["", "optimal", "any_rate", "endless_layers", "separate"];
            texts.chain(words).unique().map(Value::from).collect()
        }
        Value::Bool(flag) => vec![json!(!flag)],
        Value::Array(items) => {
            let reversed = items.iter().rev().cloned().collect();
            let doubled = [&items[..], items].concat();
            let without = |index| [&items[..index], &items[index + 1..]].concat();
            let shortened = (0..items.len()).take(LEAVES_PER_ROLE).map(without);
            let lists = [Vec::new(), reversed, doubled].into_iter().chain(shortened);
            lists.map(Value::from).collect()
        }
        Value::Object(fields) => {
            let without = |key: &String| {
                let mut fields = fields.clone();
                fields.remove(key);
                Value::from(fields)
            };
            fields.keys().map(without).collect()
        }
        Value::Null => Vec::new(),
    }
}

fn contents(value: &Value) -> Vec<&Value> {
    let places = places(value);
    places.iter().filter_map(|at| value.pointer(at)).collect()
}

fn replaced(json: &Value, places: &[String], replacement: &Value) -> Value {
    let mut mutant = json.clone();
    for place in places {
        if let Some(value) = mutant.pointer_mut(place) {
            *value = replacement.clone();
        }
    }
    mutant
}

/// The places that hold the same value. A rate names its schedule entry, so its copies go together.
fn copies(json: &Value, value: &Value) -> Vec<String> {
    let mut places = places(json);
    places.retain(|place| json.pointer(place) == Some(value));
    places
}

/// One random change: to one place, to all copies of its value, or to all that share its role.
fn mutated(json: &Value, rng: &mut ChaCha8Rng) -> Value {
    let roles = roles(json);
    let role = roles.choose(rng).unwrap();
    let place = role.choose(rng).unwrap();
    let value = json.pointer(place).unwrap();
    let replacements = replacements(value, &contents(json));
    let replacement = replacements.choose(rng).unwrap_or(value);
    match rng.random_range(0..4) {
        0 => replaced(json, std::slice::from_ref(place), replacement),
        1 => replaced(json, &copies(json, value), replacement),
        2 => replaced(json, role, replacement),
        _ => {
            let (mut mutant, factor) = (json.clone(), *FACTORS.choose(rng).unwrap());
            for place in role {
                scale(mutant.pointer_mut(place).unwrap(), factor);
            }
            mutant
        }
    }
}

#[test]
fn the_cases_have_every_key_that_tells_senders_and_demands_apart() {
    let roles = cases()
        .iter()
        .flat_map(|case| places(&case.json))
        .map(|place| role(&place))
        .collect_vec();
    let lists = [
        "schedule",
        "flows",
        "slots",
        "tolls",
        "cliques",
        "priorities",
    ];
    let keys = lists.map(|list| format!("/{list}/via")).into_iter();
    for key in keys.chain(["/demands/node", "/demands/rate_per_weight"].map(String::from)) {
        assert!(roles.contains(&key), "{key}");
    }
}

#[test]
fn every_number_is_validated() {
    for case in cases() {
        for place in roles(&case.json).iter().map(|role| &role[..1]) {
            if case.json.pointer(&place[0]).unwrap().is_f64() {
                for wild in [-5e-324, -1.0, 1e200] {
                    let mutant = replaced(&case.json, place, &json!(wild));
                    assert!(
                        case.accepted(&mutant).is_none(),
                        "{}: {place:?} = {wild:e}",
                        case.name
                    );
                }
            }
        }
    }
}

#[test]
fn no_single_change_makes_a_false_claim_pass() {
    for case in cases() {
        let [too_high, too_low] = case.lies();
        for json in [&case.json, &too_high, &too_low] {
            let others = contents(json);
            for role in roles(json) {
                let value = json.pointer(&role[0]).unwrap();
                let alone = role.chunks(1).take(LEAVES_PER_ROLE);
                let copies = copies(json, value);
                let groups = alone.chain([&role[..], &copies]).unique();
                for (places, replacement) in groups.cartesian_product(&replacements(value, &others))
                {
                    case.judge(&replaced(json, places, replacement));
                }
            }
        }
    }
}

#[test]
fn no_changes_together_make_a_false_claim_pass() {
    for (seed, case) in (0..).zip(cases()) {
        let mut rng = rng(seed);
        let [too_high, too_low] = case.lies();
        let starts = [&case.json, &too_high, &too_low];
        let mut accepted = 0;
        for start in starts.into_iter().cycle().take(MUTANTS_PER_CASE) {
            let changes = 0..rng.random_range(2..=4);
            let mutant = changes.fold(start.clone(), |json, _| mutated(&json, &mut rng));
            accepted += usize::from(case.judge(&mutant));
        }
        assert!(
            accepted > 0,
            "{}: the mutants are too wild to test anything",
            case.name
        );
    }
}

/// JSON cannot hold these, but a `Solution` can.
#[test]
fn nan_and_infinity_are_rejected() {
    let fields: [fn(&mut Solution) -> Option<&mut f64>; 17] = [
        |s| Some(&mut s.rate),
        |s| Some(&mut s.upper),
        |s| Some(&mut s.tolerance),
        |s| s.continuous_upper.as_mut(),
        |s| Some(&mut s.schedule.first_mut()?.rate),
        |s| Some(&mut s.schedule.first_mut()?.share),
        |s| Some(&mut s.schedule.first_mut()?.layers.first_mut()?.threshold),
        |s| Some(&mut s.flows.first_mut()?.flow),
        |s| Some(&mut s.cuts.first_mut()?.weight),
        |s| Some(&mut s.slots.first_mut()?.share),
        |s| Some(&mut s.prices.first_mut()?.price),
        |s| Some(&mut s.default_prices.first_mut()?.price),
        |s| Some(&mut s.demands.first_mut()?.rate),
        |s| s.demands.first_mut()?.rate_per_weight.as_mut(),
        |s| Some(&mut s.tolls.first_mut()?.toll),
        |s| Some(&mut s.cliques.first_mut()?.toll),
        |s| Some(&mut s.priorities.as_mut()?.first_mut()?.lists.first_mut()?.share),
    ];
    for case in cases() {
        for (field, wild) in fields
            .iter()
            .cartesian_product([f64::NAN, -f64::NAN, f64::INFINITY])
        {
            let mut solution = case.solution.clone();
            if let Some(number) = field(&mut solution) {
                *number = wild;
                assert!(verify(&case.network, &solution).is_err(), "{solution:?}");
            }
        }
    }
}
