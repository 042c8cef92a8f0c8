//! Routing without overhearing on small networks, as an LP with every path and every slot written out.
//! It knows only links, and none of the library's senders, cliques or copies.

use fadecap::{Delivery, Medium, Network, NetworkBuilder, SlotMember};
use itertools::Itertools;
use minilp::{ComparisonOp, OptimizationDirection, Problem};
use rand::RngExt;
use rand::rngs::ChaCha8Rng;
use rand::seq::IndexedRandom;

pub const RATES: [f64; 2] = [1.0, 2.0];

pub type Link = [usize; 2];
/// A sender, and for a link its receiver.
pub type Member = (usize, Option<usize>);
/// A share of the frame, and the sets that may send in it.
pub type Period = (f64, Vec<Vec<Member>>);

pub struct LinkModel {
    pub nodes: usize,
    /// Each with its chance of delivery at each of `RATES`.
    pub links: Vec<(Link, [f64; 2])>,
    /// Each with its weight.
    pub demands: Vec<(Link, f64)>,
    pub medium: Medium,
    pub duty: f64,
    pub link_conflicts: Vec<[Link; 2]>,
    pub allowed_slots: Option<Vec<Vec<Member>>>,
}

/// What a plan restricts.
#[derive(Default)]
pub struct Limits {
    pub routes: Option<Vec<Vec<usize>>>,
    pub periods: Option<Vec<Period>>,
    /// Each node with the place of a rate that it may use, and perhaps for how long.
    pub schedule: Option<Vec<(usize, usize, Option<f64>)>>,
}

pub fn named((from, to): Member) -> SlotMember {
    to.map_or(from.to_string().into(), |to| {
        (from.to_string(), to.to_string()).into()
    })
}

impl LinkModel {
    /// A line of nodes with further links, so that every demand has a path.
    pub fn random(rng: &mut ChaCha8Rng) -> Self {
        let nodes = rng.random_range(4..=5);
        let pairs = (0..nodes).permutations(2).map(|own| [own[0], own[1]]);
        let (pairs, mut links) = (pairs.collect_vec(), Vec::new());
        for &[from, to] in &pairs {
            if usize::abs_diff(from, to) == 1 || rng.random_bool(0.25) {
                let p = rng.random_range(0.2..1.0);
                links.push(([from, to], [p, p * rng.random_range(0.2..0.9)]));
            }
        }
        let demands = pairs
            .sample(rng, 3)
            .map(|&own| (own, rng.random_range(0.5..2.0)));
        let media = [
            Medium::Separate,
            Medium::Single,
            Medium::Reuse,
            Medium::Protocol,
        ];
        let mut model = Self {
            demands: demands.collect(),
            medium: *media.choose(rng).unwrap(),
            duty: *[1.0, 1.0, 0.3].choose(rng).unwrap(),
            link_conflicts: Vec::new(),
            allowed_slots: None,
            nodes,
            links,
        };
        for _ in 0..*[0, 4].choose(rng).unwrap() {
            let pair = model.links.sample(rng, 2).map(|own| own.0).collect_vec();
            model.link_conflicts.push([pair[0], pair[1]]);
        }
        if rng.random_bool(0.4) {
            let members = model.members(rng.random());
            let alone = members.iter().map(|&member| vec![member]);
            let sets = (0..5).map(|_| members.sample(rng, 3).copied().collect());
            model.allowed_slots = Some(sets.chain(alone).collect());
        }
        model
    }

    /// All links, or all nodes.
    pub fn members(&self, are_links: bool) -> Vec<Member> {
        match are_links {
            true => self
                .links
                .iter()
                .map(|&([from, to], _)| (from, Some(to)))
                .collect(),
            false => (0..self.nodes).map(|node| (node, None)).collect(),
        }
    }

    pub fn builder(&self) -> NetworkBuilder {
        let mut builder = Network::builder()
            .no_overhearing()
            .medium(self.medium)
            .duty(self.duty);
        let ids = |link: Link| link.map(|node| node.to_string()).into();
        for &(link, chances) in &self.links {
            let (from, to): (String, String) = ids(link);
            let table = [0, 1].map(|rate| Delivery::new(RATES[rate], chances[rate]));
            builder = builder.measured_link(from, to, table);
        }
        for &(ends, weight) in &self.demands {
            let (source, sink) = ids(ends);
            builder = builder.session([(source, weight)], [sink]);
        }
        for &[one, other] in &self.link_conflicts {
            builder = builder.link_conflict(ids(one), ids(other));
        }
        for set in self.allowed_slots.iter().flatten() {
            builder = builder.allowed_slot(set.iter().copied().map(named));
        }
        builder
    }

    pub fn conflict(&self, one: Link, other: Link) -> bool {
        let has = |from: usize, to: usize| self.links.iter().any(|own| own.0 == [from, to]);
        let disturbs = |[a, b]: Link, [c, d]: Link| match self.medium {
            Medium::Single => true,
            Medium::Reuse => has(a, c) || (0..self.nodes).any(|to| has(a, to) && has(c, to)),
            Medium::Protocol => a == d || b == d || has(a, d),
            _ => false,
        };
        let one_way = |a, b| disturbs(a, b) || self.link_conflicts.contains(&[a, b]);
        one != other && (one[0] == other[0] || one_way(one, other) || one_way(other, one))
    }

    pub fn links_of(&self, set: &[Member]) -> Vec<Link> {
        let links = self.links.iter().map(|own| own.0);
        links
            .filter(|&[from, to]| set.contains(&(from, None)) || set.contains(&(from, Some(to))))
            .collect()
    }

    pub fn paths(&self, [source, sink]: Link) -> Vec<Vec<usize>> {
        let (mut open, mut found) = (vec![vec![source]], Vec::new());
        while let Some(path) = open.pop() {
            let last = path[path.len() - 1];
            let onwards = self.links_of(&[(last, None)]).into_iter().map(|[_, to]| to);
            match last == sink {
                true => found.push(path),
                false => open.extend(
                    onwards
                        .filter(|to| !path.contains(to))
                        .map(|to| [&path[..], &[to]].concat()),
                ),
            }
        }
        found
    }

    pub fn optimum(&self, limits: &Limits) -> f64 {
        let mut lp = Problem::new(OptimizationDirection::Maximize);
        let rate = lp.add_var(1.0, (0.0, f64::INFINITY));
        let mut rows = Vec::new();
        let mut variable = || lp.add_var(0.0, (0.0, f64::INFINITY));
        let place = |link: Link| self.links.iter().position(|own| own.0 == link).unwrap();
        // By link, the data that it lacks and the time that it lacks.
        let [mut data, mut time] = [(); 2].map(|()| vec![Vec::new(); self.links.len()]);
        for &(ends, weight) in &self.demands {
            let mut row = vec![(rate, weight)];
            let is_listed =
                |path: &Vec<usize>| limits.routes.as_ref().is_none_or(|own| own.contains(path));
            for path in self.paths(ends).into_iter().filter(is_listed) {
                let flow = variable();
                row.push((flow, -1.0));
                path.windows(2)
                    .for_each(|hop| data[place([hop[0], hop[1]])].push((flow, 1.0)));
            }
            rows.push((row, 0.0));
        }
        let all = (0..self.nodes).flat_map(|node| [(node, 0, None), (node, 1, None)]);
        let mut duties = vec![Vec::new(); self.nodes];
        for (node, mode, limit) in limits.schedule.clone().unwrap_or_else(|| all.collect()) {
            let mut row = Vec::new();
            for link in self.links_of(&[(node, None)]).into_iter().map(place) {
                let share = variable();
                data[link].push((share, -RATES[mode] * self.links[link].1[mode]));
                for own in [&mut row, &mut time[link], &mut duties[node]] {
                    own.push((share, 1.0));
                }
            }
            rows.push((row, limit.unwrap_or(1.0)));
        }
        let sets = self
            .allowed_slots
            .clone()
            .unwrap_or_else(|| vec![self.members(false)]);
        for (share, sets) in limits.periods.clone().unwrap_or_else(|| vec![(1.0, sets)]) {
            let mut row = Vec::new();
            for slot in sets.iter().flat_map(|set| self.slots_within(set)).unique() {
                let length = variable();
                row.push((length, 1.0));
                slot.into_iter()
                    .for_each(|link| time[place(link)].push((length, -1.0)));
            }
            rows.push((row, share));
        }
        rows.extend(data.into_iter().chain(time).map(|row| (row, 0.0)));
        rows.extend(duties.into_iter().map(|row| (row, self.duty)));
        for (row, limit) in rows {
            lp.add_constraint(row, ComparisonOp::Le, limit);
        }
        lp.solve().unwrap().objective()
    }

    fn slots_within(&self, set: &[Member]) -> Vec<Vec<Link>> {
        let mut slots = vec![Vec::new()];
        for link in self.links_of(set) {
            let fits = |slot: &&Vec<Link>| slot.iter().all(|&other| !self.conflict(link, other));
            let grown = slots
                .iter()
                .filter(fits)
                .map(|slot| [&slot[..], &[link]].concat());
            slots.extend(grown.collect_vec());
        }
        slots
    }
}
