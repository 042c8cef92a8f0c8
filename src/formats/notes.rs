//! The wording of notes on how a file was read.

use crate::network::Network;
use crate::network::merge::{Merge, Tally};
use crate::network::row::Direction;
use crate::network::suggest::counted;

pub(super) fn direction(direction: Direction, undirected_option: bool) -> &'static str {
    match direction {
        Direction::OneWay if !undirected_option => "links are directed",
        Direction::BothWays => "links are undirected, so each works both ways",
        _ => "each link works both ways, unless the way back is listed",
    }
}

pub(super) fn of_tally(tally: Tally, merge: Option<Merge>, network: &Network) -> Vec<String> {
    let measured = !network.has_fading_links();
    let mut notes = Vec::new();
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
        notes.push(format!(
            "merged {} {how}",
            counted(tally.repeats, "repeated row")
        ));
    }
    if tally.self_loops > 0 {
        notes.push(format!(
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
        notes.push(format!(
            "left out {} with {value}",
            counted(tally.silent, noun)
        ));
    }
    notes.extend(tally.remarks);
    notes
}
