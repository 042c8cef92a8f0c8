//! Small random villages with channels, dishes, cables, uplinks and households, and their LP written
//! out on the links. It shares nothing with the crate.

use fadecap::{Decibels, Delivery, LinkQuality, Medium, Network, NetworkBuilder, Radio};
use itertools::{Itertools, iproduct};
use minilp::{ComparisonOp, OptimizationDirection, Problem, Variable};
use rand::RngExt;
use rand::seq::IndexedRandom;

use crate::support::{linear, rng};

pub const NODES: usize = 5;
/// The LP's own node for the internet.
pub const INTERNET: usize = NODES;
/// The rates of all radios, each with the SNR in dB that it needs on the channel that fades.
const MODES: [(f64, f64); 2] = [(2.0, 3.0), (9.0, 12.0)];

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Air {
    Measured,
    Fading,
    /// Between these two nodes, the lower first.
    Dish(usize, usize),
}

#[derive(Debug, Clone)]
struct RadioLink {
    from: usize,
    to: usize,
    air: Air,
    snr_db: f64,
}

impl RadioLink {
    fn delivery(&self, (_, needed): (f64, f64)) -> f64 {
        (-linear(needed - self.snr_db)).exp()
    }
}

#[derive(Debug, Clone)]
pub struct Village {
    links: Vec<RadioLink>,
    cables: Vec<(usize, usize, f64)>,
    /// Each with its speeds down and up, or with no limit.
    pub gateways: Vec<(usize, Option<[f64; 2]>)>,
    pub households: [f64; NODES],
    duty: f64,
    pub medium: Medium,
    pub overhears: bool,
}

/// Its sources with their weights, and its sink.
pub type Session = (Vec<(usize, f64)>, usize);

impl Village {
    /// Every node reaches every other.
    pub fn random(seed: u64) -> Self {
        let (mut rng, mut links) = (rng(seed), Vec::new());
        for [one, other] in (0..NODES).array_combinations() {
            let airs = [Air::Measured, Air::Fading, Air::Dish(one, other)];
            let needed = *airs.choose(&mut rng).unwrap();
            let ways = [(one, other), (other, one)];
            for ((air, chance), (from, to)) in
                iproduct!(airs.into_iter().zip([0.3, 0.3, 0.05]), ways)
            {
                if (other == one + 1 && air == needed) || rng.random_bool(chance) {
                    let snr_db = rng.random_range(3.0..22.0);
                    links.push(RadioLink {
                        from,
                        to,
                        air,
                        snr_db,
                    });
                }
            }
        }
        let mut speed = || 10f64.powf(rng.random_range(-0.5..1.5));
        let (cable, first, second) = ((1, 3, speed()), [speed(), speed()], [speed(), speed()]);
        let gateways = [
            (0, Some(first)),
            (4, rng.random_bool(0.6).then_some(second)),
        ];
        let mut households =
            [(); NODES].map(|()| *[0.0, 1.0, 1.0, 2.5, 12.0].choose(&mut rng).unwrap());
        households[2] = 1.0;
        Self {
            links,
            cables: Vec::from_iter(rng.random_bool(0.5).then_some(cable)),
            gateways: gateways[..rng.random_range(1..=2)].to_vec(),
            households,
            duty: if rng.random_bool(0.3) { 0.2 } else { 1.0 },
            medium: *[
                Medium::Separate,
                Medium::Single,
                Medium::Reuse,
                Medium::Reuse,
            ]
            .choose(&mut rng)
            .unwrap(),
            overhears: rng.random_bool(0.5),
        }
    }

    /// With no traffic yet.
    pub fn builder(&self) -> NetworkBuilder {
        let mut builder = Network::builder().medium(self.medium).duty(self.duty);
        for (node, &households) in self.households.iter().enumerate() {
            builder = builder.node_demand(node.to_string(), households);
        }
        for link in &self.links {
            let [from, to] = [link.from, link.to].map(|node| node.to_string());
            let table = LinkQuality::Measured(
                MODES
                    .map(|mode| Delivery::new(mode.0, link.delivery(mode)))
                    .to_vec(),
            );
            builder = match link.air {
                Air::Measured => builder.channel_link(1, from, to, table),
                Air::Fading => builder.channel_link(36, from, to, Decibels(link.snr_db)),
                Air::Dish(..) => builder.dish_link(from, to, table),
            };
        }
        if self.links.iter().any(|link| link.air == Air::Fading) {
            let radio = Radio::new(MODES.map(|(rate, needed)| (rate, Decibels(needed))));
            builder = builder.channel_radio(36, radio.unwrap());
        }
        for &(one, other, speed) in &self.cables {
            builder = builder.cable(one.to_string(), other.to_string(), speed);
        }
        for &(node, speeds) in &self.gateways {
            builder = match speeds {
                Some([down, up]) => builder.gateway_with_uplink(node.to_string(), down, up),
                None => builder.gateway(node.to_string()),
            };
        }
        if self.overhears {
            builder
        } else {
            builder.no_overhearing()
        }
    }

    /// The nodes with a demand, each with its households.
    pub fn homes(&self) -> Vec<(usize, f64)> {
        let homes = self.households.into_iter().enumerate();
        homes
            .filter(|&(node, weight)| weight > 0.0 && !self.gateways.contains(&(node, None)))
            .collect()
    }

    /// A download for each home, and one session for all uploads.
    pub fn sessions(&self) -> Vec<Session> {
        let downloads = self
            .homes()
            .into_iter()
            .map(|(home, weight)| (vec![(INTERNET, weight)], home));
        downloads.chain([(self.homes(), INTERNET)]).collect()
    }

    /// The highest rate that all sources have at once, per unit of weight.
    pub fn common_rate(&self, sessions: &[Session]) -> f64 {
        let mut problem = Problem::new(OptimizationDirection::Maximize);
        let rate = problem.add_var(1.0, (0.0, f64::INFINITY));
        self.solve(problem, sessions, |_| rate)
    }

    /// The highest sum of the sources' rates per unit of weight, each times its value.
    pub fn best_total(&self, sessions: &[Session], values: &[f64]) -> f64 {
        let mut problem = Problem::new(OptimizationDirection::Maximize);
        let rates = values
            .iter()
            .map(|&value| problem.add_var(value, (0.0, f64::INFINITY)))
            .collect_vec();
        self.solve(problem, sessions, |source| rates[source])
    }

    /// `rate_of` gives each source's variable, counting through all sessions.
    fn solve(
        &self,
        mut problem: Problem,
        sessions: &[Session],
        rate_of: impl Fn(usize) -> Variable,
    ) -> f64 {
        let radios = self
            .links
            .iter()
            .into_group_map_by(|link| (link.air, link.from));
        let radios = radios
            .into_iter()
            .sorted_by_key(|&(radio, _)| radio)
            .collect_vec();
        let lines = self.lines();
        let mut airtimes = vec![Vec::new(); radios.len()];
        let (mut loads, mut sources) = (vec![Vec::new(); lines.len()], 0..);
        for (own, sink) in sessions {
            let mut balances = vec![Vec::new(); NODES + 1];
            let mut flow = |problem: &mut Problem, from: usize, to: usize| {
                let flow = problem.add_var(0.0, (0.0, f64::INFINITY));
                balances[from].push((flow, 1.0));
                balances[to].push((flow, -1.0));
                flow
            };
            for (&(from, to, _), load) in lines.iter().zip(&mut loads) {
                load.push((flow(&mut problem, from, to), 1.0));
            }
            for ((airtime, (_, links)), mode) in iproduct!(radios.iter().enumerate(), MODES) {
                let share = problem.add_var(0.0, (0.0, 1.0));
                airtimes[airtime].push((share, 1.0));
                let flows = links
                    .iter()
                    .map(|link| (flow(&mut problem, link.from, link.to), link.delivery(mode)));
                let flows = flows.collect_vec();
                self.limit_flows(&mut problem, &flows, share, mode.0);
            }
            for (&(node, weight), source) in own.iter().zip(&mut sources) {
                balances[node].push((rate_of(source), -weight));
            }
            balances.remove(*sink);
            for balance in balances.into_iter().filter(|balance| !balance.is_empty()) {
                problem.add_constraint(balance, ComparisonOp::Eq, 0.0);
            }
        }
        for (&(.., speed), load) in lines
            .iter()
            .zip(loads)
            .filter(|(line, _)| line.2.is_finite())
        {
            problem.add_constraint(load, ComparisonOp::Le, speed);
        }
        let radios = radios
            .iter()
            .map(|&(radio, _)| radio)
            .zip(airtimes)
            .collect_vec();
        for channel in radios.chunk_by(|a, b| a.0.0 == b.0.0) {
            self.take_turns(&mut problem, channel);
        }
        problem.solve().unwrap().objective()
    }

    /// Each direction, with its speed.
    fn lines(&self) -> Vec<(usize, usize, f64)> {
        let uplinks = self.gateways.iter().flat_map(|&(node, speeds)| {
            let [down, up] = speeds.unwrap_or([f64::INFINITY; 2]);
            [(INTERNET, node, down), (node, INTERNET, up)]
        });
        let cables = self
            .cables
            .iter()
            .flat_map(|&(a, b, speed)| [(a, b, speed), (b, a, speed)]);
        uplinks.chain(cables).collect()
    }

    /// What one radio's share of time at one rate can carry. Each flow has its link's delivery.
    fn limit_flows(
        &self,
        problem: &mut Problem,
        flows: &[(Variable, f64)],
        share: Variable,
        rate: f64,
    ) {
        if !self.overhears {
            let needs = flows.iter().map(|&(flow, p)| (flow, 1.0 / (rate * p)));
            return problem.add_constraint(needs.chain([(share, -1.0)]), ComparisonOp::Le, 0.0);
        }
        for listeners in flows.iter().powerset().skip(1) {
            let heard = 1.0 - listeners.iter().map(|(_, p)| 1.0 - p).product::<f64>();
            let taken = listeners.iter().map(|&&(flow, _)| (flow, 1.0));
            problem.add_constraint(taken.chain([(share, -rate * heard)]), ComparisonOp::Le, 0.0);
        }
    }

    /// A frame of all slots for the radios of one channel, each given with its shares.
    fn take_turns(&self, problem: &mut Problem, radios: &[RadioShares]) {
        let air = radios[0].0.0;
        let reaches = |from: usize, to: usize| {
            from == to
                || self
                    .links
                    .iter()
                    .any(|link| (link.air, link.from, link.to) == (air, from, to))
        };
        let conflict = |one: usize, other: usize| match self.medium {
            Medium::Separate => false,
            Medium::Single => true,
            _ => (0..NODES).any(|node| reaches(one, node) && reaches(other, node)),
        };
        let slots = radios.iter().map(|((_, node), _)| *node).powerset();
        let slots = slots.filter(|slot| {
            !slot
                .iter()
                .array_combinations()
                .any(|[&a, &b]| conflict(a, b))
        });
        let slots = slots
            .map(|slot| (slot, problem.add_var(0.0, (0.0, 1.0))))
            .collect_vec();
        problem.add_constraint(
            slots.iter().map(|&(_, time)| (time, 1.0)),
            ComparisonOp::Le,
            1.0,
        );
        for ((_, node), shares) in radios {
            let granted = slots
                .iter()
                .filter(|(slot, _)| slot.contains(node))
                .map(|&(_, time)| (time, -1.0));
            problem.add_constraint(shares.iter().copied().chain(granted), ComparisonOp::Le, 0.0);
            problem.add_constraint(shares.clone(), ComparisonOp::Le, self.duty);
        }
    }
}

type RadioShares = ((Air, usize), Vec<(Variable, f64)>);
