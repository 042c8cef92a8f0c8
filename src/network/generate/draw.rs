//! The nodes, links and positions of each shape.

use std::f64::consts::PI;

use itertools::{Itertools, iproduct};
use petgraph::unionfind::UnionFind;
use rand::rngs::ChaCha8Rng;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

use super::Generator;
use crate::channel::Decibels;
use crate::error::InputError;
use crate::network::grid::Grid;
use crate::network::sites::distance_loss;
use crate::network::{Network, NetworkBuilder};

/// Path loss stops falling this far above the SNR at the edge of the radio range.
const NEAR_FIELD_DB: f64 = 40.0;

pub(super) struct Draw<'a> {
    recipe: &'a Generator,
    rng: ChaCha8Rng,
}

impl<'a> Draw<'a> {
    pub(super) fn new(recipe: &'a Generator) -> Self {
        let rng = ChaCha8Rng::seed_from_u64(recipe.seed);
        Self { recipe, rng }
    }

    /// Rounded to 0.01 dB, which keeps files short and the same on every platform.
    fn snr(&mut self, gain_db: f64) -> Decibels {
        let shadow: f64 = self.rng.sample(StandardNormal);
        Decibels(
            (100.0 * (self.recipe.snr.0 + gain_db + self.recipe.shadowing.0 * shadow)).round()
                / 100.0,
        )
    }

    fn snr_at(&mut self, distance: f64) -> Decibels {
        let loss = distance_loss(self.recipe.path_loss.unwrap_or(3.0), distance);
        self.snr((-loss).min(NEAR_FIELD_DB))
    }

    pub(super) fn mesh(
        &mut self,
        nodes: usize,
        degree: f64,
        sinks: usize,
        has_wall: bool,
    ) -> Result<NetworkBuilder, InputError> {
        // The range is the unit of length.
        let side = (PI * nodes as f64 / degree).sqrt();
        let points = (0..nodes)
            .map(|_| [(); 2].map(|()| side * self.rng.random::<f64>()))
            .collect_vec();
        let grid = Grid::new(&points, 1.0);
        let ids = (0..nodes).map(|node| format!("n{node}")).collect_vec();
        let mut builder = ids.iter().fold(Network::builder(), NetworkBuilder::node);
        let mut pairs = Vec::new();
        for a in 0..nodes {
            let later = grid.near(a, 1.0).filter(|&(b, _)| b > a);
            pairs.extend(later.map(|(b, distance)| (a, b, distance)));
            let [x, y] = points[a].map(|length| (1000.0 * length).round() / 1000.0);
            builder = builder.position(&ids[a], x, y);
        }
        let is_behind_wall = |node: usize| has_wall && points[node][0] > side / 2.0;
        let is_through_wall = |a: usize, b: usize| is_behind_wall(a) != is_behind_wall(b);
        let through_wall = pairs.iter().filter(|&&(a, b, _)| is_through_wall(a, b));
        let wall_gain_db = -10.0 * (through_wall.count() as f64).log10();
        let mut components = UnionFind::<usize>::new(nodes);
        for (a, b, distance) in pairs {
            let snr = if is_through_wall(a, b) {
                self.snr(wall_gain_db)
            } else {
                self.snr_at(distance)
            };
            builder = builder
                .link(&ids[a], &ids[b], snr)
                .link(&ids[b], &ids[a], snr);
            components.union(a, b);
        }
        let components = (0..nodes).into_group_map_by(|&node| components.find(node));
        let largest = components
            .into_values()
            .max_by_key(|members| (members.len(), members[0]))
            .unwrap_or_default();
        let terminals = if has_wall {
            let (behind, before): (Vec<_>, Vec<_>) =
                largest.iter().partition(|&&node| is_behind_wall(node));
            let source = before.sample(&mut self.rng, 1);
            let terminals = source.chain(behind.sample(&mut self.rng, sinks));
            terminals.copied().collect_vec()
        } else {
            largest.sample(&mut self.rng, sinks + 1).copied().collect()
        };
        if terminals.len() <= sinks {
            let cause = format!(
                "the largest component has {} nodes, too few for a source and {sinks} sinks{}",
                largest.len(),
                if has_wall { " beyond the wall" } else { "" }
            );
            return Err(InputError::new(
                cause,
                "raise the degree or the number of nodes",
            ));
        }
        let sinks = terminals[1..].iter().map(|&sink| &ids[sink]);
        Ok(sinks.fold(builder.source(&ids[terminals[0]]), NetworkBuilder::sink))
    }

    pub(super) fn layers(&mut self, depth: usize, width: usize, sinks: usize) -> NetworkBuilder {
        let mut tiers = vec![vec!["s".to_owned()]];
        tiers.extend((0..depth).map(|layer| {
            (0..width)
                .map(|relay| format!("l{layer}_{relay}"))
                .collect()
        }));
        tiers.push((0..sinks).map(|sink| format!("d{sink}")).collect());
        let mut builder = Network::builder().source("s");
        for (tier, (senders, receivers)) in tiers.iter().tuple_windows().enumerate() {
            // One bit more for each relay takes 6 dB.
            let source_boost = (60.0 + 6.0 * width as f64).min(800.0);
            let boost = if tier == 0 {
                source_boost
            } else if tier == depth {
                10.0
            } else {
                0.0
            };
            for (from, to) in iproduct!(senders, receivers) {
                builder = builder.link(from, to, self.snr(boost));
            }
        }
        for (x, tier) in tiers.iter().enumerate() {
            for (y, id) in tier.iter().enumerate() {
                builder = builder.position(id, x as f64, y as f64 - (tier.len() - 1) as f64 / 2.0);
            }
        }
        tiers[depth + 1].iter().fold(builder, NetworkBuilder::sink)
    }

    pub(super) fn corridor(&mut self, nodes: usize, reach: usize) -> NetworkBuilder {
        let id = |node: usize| format!("n{node}");
        let mut builder = Network::builder().source("s").sink("d");
        for from in 0..nodes {
            for to in
                (from.saturating_sub(reach)..nodes.min(from + reach + 1)).filter(|&to| to != from)
            {
                builder = builder.link(id(from), id(to), self.snr_at(from.abs_diff(to) as f64));
            }
        }
        for end in 0..reach {
            builder = builder.link("s", id(end), self.snr(55.0)).link(
                id(nodes - 1 - end),
                "d",
                self.snr(15.0),
            );
        }
        let ends = builder
            .position("s", -1.0, 0.0)
            .position("d", nodes as f64, 0.0);
        (0..nodes).fold(ends, |builder, node| {
            builder.position(id(node), node as f64, 0.0)
        })
    }

    pub(super) fn grid(&mut self, rows: usize, columns: usize) -> NetworkBuilder {
        let id = |(row, column): (usize, usize)| format!("r{row}c{column}");
        let mut builder = Network::builder()
            .source(id((0, 0)))
            .sink(id((rows - 1, columns - 1)));
        for here in iproduct!(0..rows, 0..columns) {
            let next = [(here.0 + 1, here.1), (here.0, here.1 + 1)];
            for there in next
                .into_iter()
                .filter(|there| there.0 < rows && there.1 < columns)
            {
                let snr = self.snr(0.0);
                builder = builder
                    .link(id(here), id(there), snr)
                    .link(id(there), id(here), snr);
            }
            builder = builder.position(id(here), here.1 as f64, here.0 as f64);
        }
        builder
    }

    pub(super) fn combination(&mut self, relays: usize, per_sink: usize) -> NetworkBuilder {
        let mut builder = Network::builder().source("s");
        for relay in 0..relays {
            builder = builder.link("s", format!("r{relay}"), self.snr(0.0));
        }
        for (sink, chosen) in (0..relays).combinations(per_sink).enumerate() {
            builder = builder.sink(format!("d{sink}"));
            for relay in chosen {
                builder = builder.link(format!("r{relay}"), format!("d{sink}"), self.snr(0.0));
            }
        }
        builder
    }
}
