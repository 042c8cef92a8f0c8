//! Seeded random networks.

use std::f64::consts::PI;

use itertools::{Itertools, iproduct};
use petgraph::unionfind::UnionFind;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::{Network, NetworkBuilder};
use crate::channel::Decibels;
use crate::error::InputError;

const MOST_NODES: f64 = 2e6;
const MOST_LINKS: f64 = 2e7;
/// Path loss stops falling this far above the SNR at the edge of the radio range.
const NEAR_FIELD_DB: f64 = 40.0;

/// A recipe for a random Rayleigh network. The same recipe and seed give the same network.
///
/// ```
/// let network = fadecap::Generator::mesh(200, 12.0, 3).seed(7).build()?;
/// assert_eq!(network.node_count(), 200);
/// # Ok::<(), fadecap::InputError>(())
/// ```
#[derive(Debug, Clone)]
pub struct Generator {
    shape: Shape,
    seed: u64,
    snr: Decibels,
    shadowing: Decibels,
    path_loss: Option<f64>,
}

#[derive(Debug, Clone, Copy)]
enum Shape {
    Mesh {
        nodes: usize,
        degree: f64,
        sinks: usize,
    },
    Layers {
        depth: usize,
        width: usize,
        sinks: usize,
    },
    Corridor {
        nodes: usize,
        reach: usize,
    },
    Grid {
        rows: usize,
        columns: usize,
    },
    Combination {
        relays: usize,
        per_sink: usize,
    },
}

impl Generator {
    fn new(shape: Shape, snr: f64, shadowing: f64) -> Self {
        Self {
            shape,
            seed: 1,
            snr: Decibels(snr),
            shadowing: Decibels(shadowing),
            path_loss: None,
        }
    }

    /// Nodes scattered over a square and linked both ways within a range that gives about this
    /// mean degree. The source and sinks are drawn from the largest component. By default the SNR
    /// is 0 dB at the edge of the range, with 4 dB of shadowing.
    pub fn mesh(nodes: usize, degree: f64, sinks: usize) -> Self {
        Self::new(
            Shape::Mesh {
                nodes,
                degree,
                sinks,
            },
            0.0,
            4.0,
        )
    }

    /// Layers of relays, each fully linked to the next, from a source too strong to be the
    /// bottleneck. By default the SNR is 0 dB, and 10 dB more into the sinks, with 6 dB of shadowing.
    pub fn layers(depth: usize, width: usize, sinks: usize) -> Self {
        Self::new(
            Shape::Layers {
                depth,
                width,
                sinks,
            },
            0.0,
            6.0,
        )
    }

    /// Evenly spaced relays in a line, each hearing `reach` others on either side, between a strong
    /// source and sink. By default the SNR is 15 dB at one step, with 1 dB of shadowing.
    pub fn corridor(nodes: usize, reach: usize) -> Self {
        Self::new(Shape::Corridor { nodes, reach }, 15.0, 1.0)
    }

    /// A lattice linked both ways along rows and columns, from one corner to the opposite one. By
    /// default the SNR is 10 dB, with 2 dB of shadowing.
    pub fn grid(rows: usize, columns: usize) -> Self {
        Self::new(Shape::Grid { rows, columns }, 10.0, 2.0)
    }

    /// A source, `relays` relays, and a sink for every choice of `per_sink` of them. By default the
    /// SNR is 10 dB, with no shadowing.
    pub fn combination(relays: usize, per_sink: usize) -> Self {
        Self::new(Shape::Combination { relays, per_sink }, 10.0, 0.0)
    }

    /// Sets the seed. The default is 1.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Sets the mean SNR before shadowing, at the distance that the shape names.
    #[must_use]
    pub fn snr(self, snr: Decibels) -> Self {
        Self { snr, ..self }
    }

    /// Sets the standard deviation of the log-normal shadowing.
    #[must_use]
    pub fn shadowing(self, shadowing: Decibels) -> Self {
        Self { shadowing, ..self }
    }

    /// Sets the path-loss exponent of a mesh or corridor. The default is 3.
    #[must_use]
    pub fn path_loss(self, exponent: f64) -> Self {
        Self {
            path_loss: Some(exponent),
            ..self
        }
    }

    /// Draws the network.
    ///
    /// # Errors
    /// If a size is 0 or too large, or a setting does not suit the shape.
    pub fn build(&self) -> Result<Network, InputError> {
        self.check()?;
        let mut draw = Draw {
            recipe: self,
            rng: ChaCha8Rng::seed_from_u64(self.seed),
        };
        match self.shape {
            Shape::Mesh {
                nodes,
                degree,
                sinks,
            } => draw.mesh(nodes, degree, sinks)?,
            Shape::Layers {
                depth,
                width,
                sinks,
            } => draw.layers(depth, width, sinks),
            Shape::Corridor { nodes, reach } => draw.corridor(nodes, reach.min(nodes)),
            Shape::Grid { rows, columns } => draw.grid(rows, columns),
            Shape::Combination { relays, per_sink } => draw.combination(relays, per_sink),
        }
        .build()
    }

    fn check(&self) -> Result<(), InputError> {
        let n = |count: usize| count as f64;
        let (least, nodes, links) = match self.shape {
            Shape::Mesh {
                nodes,
                degree,
                sinks,
            } => (
                if degree >= 1.0 { nodes.min(sinks) } else { 0 },
                n(nodes),
                n(nodes) * degree.min(n(nodes)),
            ),
            Shape::Layers {
                depth,
                width,
                sinks,
            } => (
                depth.min(width).min(sinks),
                n(depth) * n(width) + n(sinks),
                n(width) * (n(depth) * n(width) + n(sinks)),
            ),
            Shape::Corridor { nodes, reach } => (
                nodes.min(reach),
                n(nodes),
                2.0 * n(nodes) * n(reach.min(nodes)),
            ),
            Shape::Grid { rows, columns } => (
                rows.saturating_mul(columns) / 2,
                n(rows) * n(columns),
                4.0 * n(rows) * n(columns),
            ),
            Shape::Combination { relays, per_sink } => {
                let sinks = statrs::function::factorial::binomial(relays as u64, per_sink as u64);
                (
                    if per_sink <= relays { per_sink } else { 0 },
                    n(relays) + sinks,
                    sinks * n(per_sink),
                )
            }
        };
        let has_distances = matches!(self.shape, Shape::Mesh { .. } | Shape::Corridor { .. });
        let (cause, fix): (String, String) = if least == 0 {
            ("the sizes leave no network".into(), "give sizes of at least 1, room for a source and a sink, and no more relays per sink than relays".into())
        } else if !(nodes <= MOST_NODES && links <= MOST_LINKS) {
            (
                format!("it would have about {nodes:.1e} nodes and {links:.1e} links"),
                format!("stay within {MOST_NODES:e} nodes and {MOST_LINKS:e} links"),
            )
        } else if !(0.0..=100.0).contains(&self.shadowing.0) {
            (
                format!("the shadowing is {} dB", self.shadowing.0),
                "give from 0 to 100 dB".into(),
            )
        } else if self
            .path_loss
            .is_some_and(|exponent| !has_distances || !(0.0..=10.0).contains(&exponent))
        {
            (
                "the path-loss exponent does not fit".into(),
                "give from 0 to 10, and only for a mesh or corridor".into(),
            )
        } else {
            return self.snr.checked().map(drop);
        };
        Err(InputError::new(cause, fix))
    }
}

struct Draw<'a> {
    recipe: &'a Generator,
    rng: ChaCha8Rng,
}

impl Draw<'_> {
    /// Rounded to 0.01 dB, which keeps files short and the same on every platform.
    fn snr(&mut self, gain_db: f64) -> Decibels {
        let shadow: f64 = self.rng.sample(StandardNormal);
        Decibels(
            (100.0 * (self.recipe.snr.0 + gain_db + self.recipe.shadowing.0 * shadow)).round()
                / 100.0,
        )
    }

    fn snr_at(&mut self, distance: f64) -> Decibels {
        self.snr(
            (-10.0 * self.recipe.path_loss.unwrap_or(3.0) * distance.log10()).min(NEAR_FIELD_DB),
        )
    }

    fn mesh(
        &mut self,
        nodes: usize,
        degree: f64,
        sinks: usize,
    ) -> Result<NetworkBuilder, InputError> {
        // The range is the unit of length, so only the 9 cells around a node can hold neighbours.
        let side = (PI * nodes as f64 / degree).sqrt();
        let points = (0..nodes)
            .map(|_| [(); 2].map(|()| side * self.rng.random::<f64>()))
            .collect_vec();
        let cell = |node: usize| (points[node][0] as i64, points[node][1] as i64);
        let cells = (0..nodes).into_group_map_by(|&node| cell(node));
        let ids = (0..nodes).map(|node| format!("n{node}")).collect_vec();
        let mut builder = ids.iter().fold(Network::builder(), NetworkBuilder::node);
        let mut components = UnionFind::<usize>::new(nodes);
        for a in 0..nodes {
            let near = iproduct!(-1..=1, -1..=1)
                .filter_map(|(x, y)| cells.get(&(cell(a).0 + x, cell(a).1 + y)));
            for &b in near.flatten().filter(|&&b| b > a) {
                let distance = (points[a][0] - points[b][0]).hypot(points[a][1] - points[b][1]);
                if distance <= 1.0 {
                    let snr = self.snr_at(distance);
                    builder = builder
                        .link(&ids[a], &ids[b], snr)
                        .link(&ids[b], &ids[a], snr);
                    components.union(a, b);
                }
            }
        }
        let components = (0..nodes).into_group_map_by(|&node| components.find(node));
        let largest = components
            .into_values()
            .max_by_key(|members| (members.len(), members[0]))
            .unwrap_or_default();
        if largest.len() <= sinks {
            let cause = format!(
                "the largest component has {} nodes, too few for a source and {sinks} sinks",
                largest.len()
            );
            return Err(InputError::new(
                cause,
                "raise the degree or the number of nodes",
            ));
        }
        let terminals = largest
            .sample(&mut self.rng, sinks + 1)
            .map(|&node| &ids[node])
            .collect_vec();
        Ok(terminals[1..]
            .iter()
            .fold(builder.source(terminals[0]), NetworkBuilder::sink))
    }

    fn layers(&mut self, depth: usize, width: usize, sinks: usize) -> NetworkBuilder {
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
        tiers[depth + 1].iter().fold(builder, NetworkBuilder::sink)
    }

    fn corridor(&mut self, nodes: usize, reach: usize) -> NetworkBuilder {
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
        builder
    }

    fn grid(&mut self, rows: usize, columns: usize) -> NetworkBuilder {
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
        }
        builder
    }

    fn combination(&mut self, relays: usize, per_sink: usize) -> NetworkBuilder {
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
