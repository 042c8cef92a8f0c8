//! The links between sites, by log-distance path loss. Terrain and walls are not modelled.

use std::f64::consts::PI;
use std::ops::RangeInclusive;

use itertools::Itertools;
use nalgebra::Vector3;
use serde::{Deserialize, Serialize};

use super::grid::Grid;
use super::limits::{MAX_LINK_ROWS, too_many_links};
use super::topology::NodeLink;
use super::{Link, NodeIndex};
use crate::channel::Decibels;
use crate::error::InputError;

/// In metres, of the sphere with the Earth's volume.
const EARTH_RADIUS: f64 = 6_371_000.0;
const SPEED_OF_LIGHT: f64 = 299_792_458.0;
const EXPONENTS: RangeInclusive<f64> = 1.0..=10.0;
/// In hertz. The lower end catches a frequency given in MHz or GHz.
const FREQUENCIES: RangeInclusive<f64> = 1e5..=1e12;
/// Widens a range, so that rounding loses no link that is exactly at the floor.
const RANGE_MARGIN: f64 = 1.0 + 1e-9;

/// In dB, what a signal loses from a distance of 1 to `distance`.
pub(super) fn distance_loss(exponent: f64, distance: f64) -> f64 {
    10.0 * exponent * distance.log10()
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Site {
    /// East and north in metres, or the longitude and latitude in degrees.
    pub place: [f64; 2],
    /// In metres, over any one level. A site without one is taken to be level with each other site.
    pub height: Option<f64>,
    /// The transmit power over the noise.
    pub power: Decibels,
}

/// Free space for the first metre, and the exponent from there on.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(crate) struct PathLoss {
    exponent: f64,
    /// In dB.
    first_metre: f64,
}

impl PathLoss {
    pub fn new(exponent: f64, hertz: f64) -> Result<Self, InputError> {
        if !EXPONENTS.contains(&exponent) {
            return Err(InputError::new(
                format!("the path-loss exponent {exponent} is out of range"),
                "give from 1 to 10: 2 is free space, and a town has about 3",
            ));
        }
        if !FREQUENCIES.contains(&hertz) {
            return Err(InputError::new(
                format!("the frequency {hertz} Hz is out of range"),
                "give it in hertz or with its unit, such as 2.4e9 or 868MHz",
            ));
        }
        let first_metre = 20.0 * (4.0 * PI * hertz / SPEED_OF_LIGHT).log10();
        Ok(Self {
            exponent,
            first_metre,
        })
    }

    /// In dB, what a signal loses over this many metres, taken as at least 1.
    fn over(self, metres: f64) -> f64 {
        self.first_metre + distance_loss(self.exponent, metres.max(1.0))
    }

    /// In metres, how far a sender of this power is heard with at least the SNR `floor`.
    fn range(self, power: Decibels, floor: Decibels) -> f64 {
        10f64.powf((power.0 - self.first_metre - floor.0) / (10.0 * self.exponent))
    }
}

/// The sites of a mesh. It is kept with the mesh, since more power or a lower floor gives more links.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Survey {
    /// In the order of their nodes.
    pub sites: Vec<Site>,
    pub is_geographic: bool,
    pub path_loss: PathLoss,
    /// The mean SNR, at the sites' own power, down to which the mesh lists the links.
    pub listed_to: Decibels,
}

impl Survey {
    /// Calls `add` with the sender, receiver and mean SNR of each link that reaches `floor`.
    pub fn links(
        &self,
        floor: Decibels,
        mut add: impl FnMut(NodeIndex, NodeIndex, Decibels) -> Result<(), InputError>,
    ) -> Result<(), InputError> {
        // Looking up each receiver's height misses the cache, and most tables give none.
        let is_level = self.sites.iter().filter_map(|site| site.height).all_equal();
        let mut add_if_heard = |from: usize, to: usize, chord: f64| {
            let metres = match is_level {
                true => self.over_ground(chord),
                false => self.distance(from, to, chord),
            };
            let snr = self.sites[from].power.0 - self.path_loss.over(metres);
            match Decibels(snr) >= floor {
                true => add(NodeIndex::new(from), NodeIndex::new(to), Decibels(snr)),
                false => Ok(()),
            }
        };
        let range = |site: &Site| self.path_loss.range(site.power, floor).max(1.0) * RANGE_MARGIN;
        let ranges = self.sites.iter().map(range).collect_vec();
        if self.is_geographic {
            let points = self.sites.iter().map(|site| in_space(site.place));
            pairs_within(&points.collect_vec(), &ranges, &mut add_if_heard)
        } else {
            let points = self.sites.iter().map(|site| site.place);
            pairs_within(&points.collect_vec(), &ranges, &mut add_if_heard)
        }
    }

    /// In metres, how far the strongest site is heard with at least the SNR `floor`.
    pub fn longest_range(&self, floor: Decibels) -> f64 {
        let ranges = (self.sites.iter()).map(|site| self.path_loss.range(site.power, floor));
        ranges.fold(0.0, f64::max)
    }

    /// The first site among `named`, the nearest to it of `others`, and the metres between them.
    pub(super) fn nearest(
        &self,
        named: &[NodeIndex],
        others: &[NodeIndex],
    ) -> Option<(f64, NodeIndex, NodeIndex)> {
        // A node that only a cable names has no site.
        let point = |node: NodeIndex| {
            let [east, north] = self.sites.get(node.index())?.place;
            Some(Vector3::from(match self.is_geographic {
                true => in_space([east, north]),
                false => [east, north, 0.0],
            }))
        };
        let (one, from) = named.iter().find_map(|&node| Some((node, point(node)?)))?;
        let distances = others.iter().filter_map(|&other| {
            let chord = (point(other)? - from).norm();
            Some((self.distance(one.index(), other.index(), chord), one, other))
        });
        distances.min_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// The metres between two sites, from the straight line between their places on the ground.
    fn distance(&self, one: usize, other: usize, chord: f64) -> f64 {
        let level = self.over_ground(chord);
        let heights = self.sites[one].height.zip(self.sites[other].height);
        heights.map_or(level, |(one, other)| level.hypot(one - other))
    }

    /// The metres along the ground between two places that a straight line of `chord` metres joins.
    fn over_ground(&self, chord: f64) -> f64 {
        match self.is_geographic {
            true => 2.0 * EARTH_RADIUS * (chord / (2.0 * EARTH_RADIUS)).min(1.0).asin(),
            false => chord,
        }
    }

    /// All links that reach `floor`, in order, unless the mesh lists them already.
    pub(super) fn links_if_more(
        &self,
        floor: Decibels,
    ) -> Result<Option<Vec<NodeLink>>, InputError> {
        if floor >= self.listed_to {
            return Ok(None);
        }
        let mut links = Vec::new();
        self.links(floor, |from, to, snr| {
            links.push((from, to, Link::Fading(snr)));
            if links.len() > MAX_LINK_ROWS {
                Err(too_many_links())
            } else {
                Ok(())
            }
        })?;
        links.sort_unstable_by_key(|&(from, to, _)| (from, to));
        Ok(Some(links))
    }
}

/// Points in space need no projection, so poles and the date line are no special cases.
fn in_space(degrees: [f64; 2]) -> [f64; 3] {
    let [(east, meridian), (north, equator)] = degrees.map(|angle| angle.to_radians().sin_cos());
    [equator * meridian, equator * east, north].map(|axis| EARTH_RADIUS * axis)
}

/// Visits each point with every other that lies within its range, and the distance between them.
fn pairs_within<const AXES: usize>(
    points: &[[f64; AXES]],
    ranges: &[f64],
    visit: &mut impl FnMut(usize, usize, f64) -> Result<(), InputError>,
) -> Result<(), InputError> {
    let mut sorted = ranges.iter().copied().sorted_by(f64::total_cmp);
    let grid = Grid::new(points, sorted.nth(ranges.len() / 2).unwrap_or(1.0));
    ranges.iter().enumerate().try_for_each(|(from, &range)| {
        grid.near(from, range)
            .try_for_each(|(to, distance)| visit(from, to, distance))
    })
}
