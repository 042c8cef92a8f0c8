//! What the sites' places show when they are taken together.

use foldhash::HashMap;
use itertools::Itertools;

use crate::error::InputError;
use crate::network::draft::Draft;
use crate::network::grid::Grid;
use crate::network::sites::Site;
use crate::network::suggest::{counted, listed};

/// Refuses x and y that are more like degrees than metres: they could be angles, they lie further
/// from the origin than from each other, and as metres most sites would stand within one of another.
pub(super) fn check_not_degrees(sites: &[Site]) -> Result<(), InputError> {
    // A list in degrees has 0, 0 for a place that is not known.
    let places = sites
        .iter()
        .map(|site| site.place)
        .filter(|&place| place != [0.0; 2]);
    let could_be_angles =
        |[x, y]: [f64; 2]| x.abs().max(y.abs()) <= 360.0 && x.abs().min(y.abs()) <= 90.0;
    if !places.clone().all(could_be_angles) {
        return Ok(());
    }
    let places = places
        .unique_by(|place| place.map(f64::to_bits))
        .collect_vec();
    let from_origin = places
        .iter()
        .map(|&[x, y]| x.hypot(y))
        .fold(f64::INFINITY, f64::min);
    let grid = Grid::new(&places, 1.0);
    let is_crowded = |&place: &usize| grid.near(place, 1.0).any(|(_, distance)| distance < 1.0);
    if from_origin <= extent(&places).max(1.0)
        || 2 * (0..places.len()).filter(is_crowded).count() <= places.len()
    {
        return Ok(());
    }
    Err(InputError::new(
        "x and y look like degrees: as metres, most sites would stand within one of another",
        "for degrees give --column lon=x --column lat=y; for metres, call the columns x (m) and y (m)",
    ))
}

/// The longer side of the box around these places.
fn extent(places: &[[f64; 2]]) -> f64 {
    let side = |axis: usize| {
        let ends = places
            .iter()
            .map(|place| place[axis])
            .minmax()
            .into_option();
        ends.map_or(0.0, |(least, most)| most - least)
    };
    side(0).max(side(1))
}

pub(super) fn narrow_note(sites: &[Site]) -> Option<String> {
    (extent(&sites.iter().map(|site| site.place).collect_vec()) < 1.0).then(|| {
        "all x and y lie within a metre; if they are degrees, give --column lon=x --column lat=y, and name any other unit as in x (km)".to_owned()
    })
}

/// Warns of sites at one position, whose links are the best that the model has.
pub(super) fn stacked_note(sites: &[Site], draft: &Draft) -> Option<String> {
    let mut stacks = HashMap::<_, Vec<_>>::default();
    for (index, site) in sites.iter().enumerate() {
        // Adding 0 gives -0 the bits of 0.
        let stack = stacks.entry(site.place.map(|axis| (axis + 0.0).to_bits()));
        stack.or_default().push(index);
    }
    let mut is_stacked = vec![false; sites.len()];
    for stack in stacks.values().filter(|stack| stack.len() > 1) {
        let height = |site: usize| sites[site].height.map(|metres| (metres + 0.0).to_bits());
        let at_height = stack.iter().map(|&site| height(site)).counts();
        for &site in stack {
            is_stacked[site] = at_height.contains_key(&None) || at_height[&height(site)] > 1;
        }
    }
    let stacked = (sites.iter().map(|site| draft.id(site.node)))
        .zip(is_stacked)
        .filter(|&(_, is_stacked)| is_stacked);
    let stacked = stacked.map(|(id, _)| id).collect_vec();
    (!stacked.is_empty()).then(|| {
        format!(
            "{} share a position with another and are taken to be 1 m apart, which overstates their links if positions are blurred or rounded: {}",
            counted(stacked.len(), "site"),
            listed(stacked.iter().copied())
        )
    })
}

/// Says which sites have no height, if others have one.
pub(super) fn level_note(sites: &[Site], draft: &Draft) -> Option<String> {
    let level = sites.iter().filter(|site| site.height.is_none());
    let level = level.map(|site| draft.id(site.node)).collect_vec();
    (!level.is_empty() && level.len() < sites.len()).then(|| {
        format!(
            "took {} without a possible altitude as level with every other: {}",
            counted(level.len(), "site"),
            listed(level.iter().copied())
        )
    })
}
