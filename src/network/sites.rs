//! The links between sites, by log-distance path loss. Terrain and walls are not modelled.

use std::f64::consts::PI;
use std::ops::RangeInclusive;

use itertools::Itertools;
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
                "give it in hertz, such as 2.4e9 or 868e6",
            ));
        }
        let first_metre = 20.0 * (4.0 * PI * hertz / SPEED_OF_LIGHT).log10();
        Ok(Self {
            exponent,
            first_metre,
        })
    }

    /// In metres, how far a sender of this power is heard with at least the SNR `floor`.
    pub fn range(self, power: Decibels, floor: Decibels) -> f64 {
        10f64.powf((power.0 - self.first_metre - floor.0) / (10.0 * self.exponent))
    }

    /// `path` gives the length of the way between two points from their distance, and is no shorter.
    fn links_among<const AXES: usize>(
        self,
        sites: &[Site],
        points: &[[f64; AXES]],
        path: impl Fn(f64) -> f64,
        floor: Decibels,
        mut add: impl FnMut(NodeIndex, NodeIndex, Decibels) -> Result<(), InputError>,
    ) -> Result<(), InputError> {
        let range = |site: &Site| self.range(site.power, floor).max(1.0) * RANGE_MARGIN;
        let median = sites
            .iter()
            .map(range)
            .sorted_by(f64::total_cmp)
            .nth(sites.len() / 2);
        let grid = Grid::new(points, median.unwrap_or(1.0));
        for (from, site) in sites.iter().enumerate() {
            for (to, distance) in grid.near(from, range(site)) {
                let loss = self.first_metre + distance_loss(self.exponent, path(distance).max(1.0));
                let snr = Decibels(site.power.0 - loss);
                if snr >= floor {
                    add(NodeIndex::new(from), NodeIndex::new(to), snr)?;
                }
            }
        }
        Ok(())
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
        add: impl FnMut(NodeIndex, NodeIndex, Decibels) -> Result<(), InputError>,
    ) -> Result<(), InputError> {
        let Self {
            sites, path_loss, ..
        } = self;
        let places = sites.iter().map(|site| site.place);
        if !self.is_geographic {
            return path_loss.links_among(
                sites,
                &places.collect_vec(),
                |metres| metres,
                floor,
                add,
            );
        }
        // Points in space need no projection, so poles and the date line are no special cases.
        let points = places.map(|place| {
            let [(east, meridian), (north, equator)] =
                place.map(|degrees| degrees.to_radians().sin_cos());
            [equator * meridian, equator * east, north].map(|axis| EARTH_RADIUS * axis)
        });
        let great_circle =
            |chord: f64| 2.0 * EARTH_RADIUS * (chord / (2.0 * EARTH_RADIUS)).min(1.0).asin();
        path_loss.links_among(sites, &points.collect_vec(), great_circle, floor, add)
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
