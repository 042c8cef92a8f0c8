//! The wording of notes on how a file was read.

use crate::network::merge::{Merge, Tally};
use crate::network::row::Direction;
use crate::network::suggest::counted;
use crate::network::{Network, Notes};

pub(super) fn direction(direction: Direction, undirected_option: bool) -> &'static str {
    match direction {
        Direction::OneWay if !undirected_option => "links are directed",
        Direction::BothWays => "links are undirected, so each works both ways",
        _ => "each link works both ways, unless the way back is listed",
    }
}

pub(super) fn add_tally(tally: Tally, merge: Option<Merge>, network: &Network, notes: &mut Notes) {
    let measured = !network.has_fading_links();
    if tally.repeats > 0 {
        let how = match merge {
            None => "with equal values",
            Some(Merge::Mean) if tally.has_bare_rates => "by the mean rate",
            Some(Merge::Mean) if measured => "by the mean delivery probability",
            Some(Merge::Mean) => "by the mean SNR, as a linear power",
            Some(Merge::Max) => "by keeping the best",
            Some(Merge::Min) => "by keeping the worst",
            Some(Merge::Last) => "by keeping the last",
        };
        notes.routine(format!(
            "merged {} {how}",
            counted(tally.repeats, "repeated row")
        ));
    }
    if tally.self_loops > 0 {
        notes.routine(format!(
            "left out {}",
            counted(tally.self_loops, "self-loop")
        ));
    }
    if tally.silent > 0 {
        let (noun, value) = if tally.has_bare_rates {
            ("link", "rate 0")
        } else if measured {
            ("row", "p = 0")
        } else {
            ("link", "gain 0")
        };
        notes.routine(format!(
            "left out {} with {value}",
            counted(tally.silent, noun)
        ));
    }
    notes.append("", tally.remarks);
}
