//! ETX as routing daemons write it.
//!
//! ETX is 1 / (p forward x p back), and the two are taken to be equal. olsrd keeps it in fixed
//! point, times 1024, and some exports do not divide. It gives a dead link the cost 2^22, which is
//! 4096 once divided, and a lossless Ethernet link a tenth of the cost 1.

use std::ops::RangeInclusive;

use super::faults::{Fault, Sightings};
use super::kinds::{Kind, Kinds};
use crate::error::InputError;
use crate::network::Notes;
use crate::network::draft::Draft;
use crate::network::row::Quality;

const SCALE: f64 = 1024.0;
const DEAD: f64 = 4_194_304.0;
/// Infinity in 16 bits, as in RPL and early olsrd.
const DEAD_IN_16_BITS: f64 = 65_535.0;
/// 102 / 1024, however it was rounded.
const ETHERNET: RangeInclusive<f64> = 0.099..=0.1001;
const SCALED_ETHERNET: f64 = 102.0;
/// Babel's cost for a cable. It gives a perfect radio link 256, and RPL 128.
const LEAST_SCALE: f64 = 96.0;
/// A network whose best link is this bad does not work, so a whole number from here on may be a
/// scaled cost that was set by hand.
const LEAST_SET_COST: f64 = 10.0;

pub(super) fn is_dead(cost: f64) -> bool {
    cost >= DEAD || cost == DEAD_IN_16_BITS
}

/// Whether a cost marks a dead link, where the link's `delivery`, there and back, shows whether the
/// cost is scaled. A scaled 4096 goes with a delivery of a quarter.
pub(super) fn is_dead_beside(cost: f64, delivery: f64) -> bool {
    is_dead(cost) || (cost == DEAD / SCALE && !(0.2..=0.3).contains(&delivery))
}

/// Whether a cost marks an Ethernet link, where the link's `delivery` shows whether the cost is scaled.
/// A plain cost of 102 goes with a delivery of a hundredth.
pub(super) fn is_ethernet_beside(cost: f64, delivery: f64) -> bool {
    ETHERNET.contains(&cost) || (cost == SCALED_ETHERNET && delivery > 0.5)
}

/// Turns the ETX values of one file into delivery probabilities. Their scale shows only at the end.
#[derive(Default)]
pub(super) struct Etx {
    dead: Sightings,
    /// Dead if the values are not scaled.
    divided_dead: Sightings,
    /// Values that fit olsrd's scale, and those that fit only a smaller one.
    scaled: Sightings,
    otherwise_scaled: Sightings,
    has_plain: bool,
    /// Whether some value is plain unless those of a smaller scale stand beside it.
    has_set_cost: bool,
}

impl Etx {
    pub fn is_ethernet(&mut self, etx: f64) -> bool {
        self.has_plain |= ETHERNET.contains(&etx);
        ETHERNET.contains(&etx)
    }

    pub fn delivery(&mut self, etx: f64, position: usize) -> Result<f64, Fault> {
        if is_dead(etx) {
            self.dead.add(position);
            return Ok(0.0);
        }
        if self.is_ethernet(etx) {
            return Ok(1.0);
        }
        if etx < 1.0 {
            let error = InputError::new(
                format!("the ETX {etx:?} is below 1, the value of a perfect link"),
                "correct it; if the column holds delivery probabilities, read it with --column p=NAME",
            );
            return Err(Fault::Invalid("with an ETX below 1", error));
        }
        if etx == DEAD / SCALE {
            self.divided_dead.add(position);
        } else if etx >= SCALE {
            self.scaled.add(position);
        } else if etx == SCALED_ETHERNET {
            // This fits either scale.
        } else if etx >= LEAST_SCALE {
            self.otherwise_scaled.add(position);
        } else if etx >= LEAST_SET_COST && etx.fract() == 0.0 {
            self.has_set_cost = true;
        } else {
            self.has_plain = true;
        }
        Ok(etx.sqrt().recip())
    }

    /// Corrects the draft's links for the scale that the values have shown.
    pub fn finish(
        self,
        draft: &mut Draft,
        kinds: &mut Kinds,
        notes: &mut Notes,
    ) -> Result<(), InputError> {
        let numbering = draft.numbering;
        let mut report = |rows: &Sightings, what, reading| {
            notes.extend(
                rows.describe(what, numbering)
                    .map(|rows| format!("{reading} {rows}")),
            );
        };
        report(
            &self.dead,
            "with an infinite ETX, such as olsrd's 4194304",
            "took as dead",
        );
        if self.has_plain || (self.has_set_cost && self.otherwise_scaled.count == 0) {
            report(
                &self.divided_dead,
                "with olsrd's infinite ETX of 4096",
                "took as dead",
            );
            report(
                &self.scaled,
                "whose ETX may be one times 1024",
                "took at face value",
            );
            if self.divided_dead.count > 0 {
                let dead = (DEAD / SCALE).sqrt().recip();
                draft.revise_deliveries(|p| if p == dead { 0.0 } else { p });
            }
        } else if let Some(rows) = self.otherwise_scaled.describe("from 96 to 1023", numbering) {
            return Err(InputError::new(
                format!(
                    "no ETX is that of a good link, so they are scaled, but not by olsrd's 1024: there are {rows}"
                ),
                "divide them by the value of a perfect link, which is 128 in RPL and 256 in Babel; Babel gives a cable 96, so mark those links in a column `type`",
            ));
        } else if self.scaled.count > 0 || (self.dead.count > 0 && self.divided_dead.count > 0) {
            notes.push("divided every ETX by 1024, olsrd's value for a perfect link".to_owned());
            let ethernet = SCALED_ETHERNET.sqrt().recip();
            let is_ethernet =
                |quality| matches!(quality, Quality::Delivery(row) if row.p == ethernet);
            for (ends, position) in draft.links_with(is_ethernet) {
                kinds.admit(Kind::ETHERNET, (ends, None), position, draft);
            }
            if !kinds.takes_cables_as_radio() {
                draft.remove_links_with(is_ethernet);
            }
            draft.revise_deliveries(|p| (p * SCALE.sqrt()).min(1.0));
        } else if let Some(rows) = self.divided_dead.describe("with the ETX 4096", numbering) {
            return Err(InputError::new(
                format!(
                    "there is nothing but {rows}, which is olsrd's dead link or else 4 times 1024"
                ),
                "write INFINITE for a dead link, or divide by 1024",
            ));
        }
        Ok(())
    }
}
