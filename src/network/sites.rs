//! The links between sites, by log-distance path loss. Terrain and walls are not modelled.

use std::f64::consts::PI;
use std::ops::RangeInclusive;

use itertools::Itertools;
use nalgebra::Vector3;
use serde::{Deserialize, Serialize};

use super::channels::Channel;
use super::grid::Grid;
use super::limits::{MAX_LINK_ROWS, too_many_links};
use super::topology::{SenderSpec, link_order};
use super::{Link, NodeIndex, Topology};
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
    pub node: NodeIndex,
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

    /// In dB, what a signal gains over the same way at the frequency of `other`.
    pub fn gain_with(self, other: Self) -> f64 {
        self.first_metre - other.first_metre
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
    pub bands: Vec<Band>,
    pub is_geographic: bool,
    /// The mean SNR, at the sites' own power, down to which the mesh lists the links.
    pub listed_to: Decibels,
}

/// The sites that have a radio on one channel.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Band {
    /// Nothing for the default channel.
    pub label: Option<String>,
    pub path_loss: PathLoss,
    pub sites: Vec<Site>,
    /// The senders and receivers, rising, whose link the user has listed in place of an estimate.
    pub measured: Vec<[NodeIndex; 2]>,
}

impl Band {
    pub fn channel(&self) -> Channel {
        Channel {
            is_dish: false,
            label: self.label.clone(),
        }
    }
}

impl Survey {
    /// Calls `add` with the sender, receiver and mean SNR of each link in a band that reaches `floor`.
    pub fn links(
        &self,
        band: &Band,
        floor: Decibels,
        mut add: impl FnMut([NodeIndex; 2], Decibels) -> Result<(), InputError>,
    ) -> Result<(), InputError> {
        let Band {
            sites, path_loss, ..
        } = band;
        // Looking up each receiver's site misses the cache, and most tables give no heights.
        let is_level = sites.iter().filter_map(|site| site.height).all_equal();
        let nodes = sites.iter().map(|site| site.node).collect_vec();
        let mut add_if_heard = |from: usize, to: usize, chord: f64| {
            let metres = match is_level {
                true => self.over_ground(chord),
                false => self.distance(&sites[from], &sites[to], chord),
            };
            let snr = Decibels(sites[from].power.0 - path_loss.over(metres));
            let ends = [nodes[from], nodes[to]];
            match snr >= floor && band.measured.binary_search(&ends).is_err() {
                true => add(ends, snr),
                false => Ok(()),
            }
        };
        let range = |site: &Site| path_loss.range(site.power, floor).max(1.0) * RANGE_MARGIN;
        let ranges = sites.iter().map(range).collect_vec();
        if self.is_geographic {
            let points = sites.iter().map(|site| in_space(site.place));
            pairs_within(&points.collect_vec(), &ranges, &mut add_if_heard)
        } else {
            let points = sites.iter().map(|site| site.place);
            pairs_within(&points.collect_vec(), &ranges, &mut add_if_heard)
        }
    }

    /// In metres, how far the strongest site is heard with at least the SNR `floor`.
    pub fn longest_range(&self, floor: Decibels) -> f64 {
        let ranges = self.bands.iter().flat_map(|band| {
            (band.sites.iter()).map(move |site| band.path_loss.range(site.power, floor))
        });
        ranges.fold(0.0, f64::max)
    }

    /// The first site among `named`, the nearest to it of `others` on one of its channels, and the
    /// metres between them.
    pub(super) fn nearest(
        &self,
        named: &[NodeIndex],
        others: &[NodeIndex],
    ) -> Option<(f64, NodeIndex, NodeIndex)> {
        let point = |site: &Site| {
            Vector3::from(match (self.is_geographic, site.place) {
                (true, place) => in_space(place),
                (false, [east, north]) => [east, north, 0.0],
            })
        };
        // A node that only a cable or a listed link names has no site.
        let radios = |node: NodeIndex| {
            self.bands.iter().filter_map(move |band| {
                Some((band, band.sites.iter().find(|site| site.node == node)?))
            })
        };
        let first = *named.iter().find(|&&node| radios(node).next().is_some())?;
        let distances = radios(first).flat_map(|(band, one)| {
            let sites = band.sites.iter();
            let others = sites.filter(|site| others.binary_search(&site.node).is_ok());
            others.map(move |other| {
                let chord = (point(other) - point(one)).norm();
                (self.distance(one, other, chord), one.node, other.node)
            })
        });
        distances.min_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// The metres between two sites, from the straight line between their places on the ground.
    fn distance(&self, one: &Site, other: &Site, chord: f64) -> f64 {
        let level = self.over_ground(chord);
        let heights = one.height.zip(other.height);
        heights.map_or(level, |(one, other)| level.hypot(one - other))
    }

    /// The metres along the ground between two places that a straight line of `chord` metres joins.
    fn over_ground(&self, chord: f64) -> f64 {
        match self.is_geographic {
            true => 2.0 * EARTH_RADIUS * (chord / (2.0 * EARTH_RADIUS)).min(1.0).asin(),
            false => chord,
        }
    }

    /// The mesh's topology with all further links that reach `floor`, unless it lists them already.
    pub(super) fn extend(
        &self,
        topology: &Topology,
        floor: Decibels,
    ) -> Result<Option<Topology>, InputError> {
        if floor >= self.listed_to {
            return Ok(None);
        }
        let (mut channels, mut links) = (topology.channels.clone(), Vec::new());
        for band in &self.bands {
            let channel = channels.number(band.channel())?;
            self.links(band, floor, |[from, to], snr| {
                links.push((SenderSpec::new(from, channel), to, Link::Fading(snr)));
                if links.len() > MAX_LINK_ROWS {
                    Err(too_many_links())
                } else {
                    Ok(())
                }
            })?;
        }
        links.extend(topology.loose_links());
        links.sort_by_key(link_order);
        links.dedup_by_key(|link| link_order(link));
        Ok(Some(Topology::of_links(
            topology.nodes.clone(),
            channels,
            links,
        )))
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
