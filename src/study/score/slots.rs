//! A plan's slots, as the sets that may send at once.

use foldhash::HashMap;
use itertools::Itertools;

use super::plan::PlannedSlot;
use super::schedule::{SHARE_ROUNDING, senders_called};
use crate::error::InputError;
use crate::network::sharing::{AllowedSlots, Conflicts, Period};
use crate::network::suggest::quoted;
use crate::network::{Network, SenderIndex, SlotMember};

/// A slot with a share is a period by itself, and all others share one that takes the rest of the frame.
pub(super) fn allowed_slots(
    network: &Network,
    conflicts: &Conflicts,
    slots: &[PlannedSlot],
) -> Result<AllowedSlots, InputError> {
    let (mut periods, mut untimed) = (Vec::new(), Vec::new());
    for (index, slot) in slots.iter().enumerate() {
        let at = |error: InputError| error.at(format!("slots[{index}]"));
        let set = senders(network, conflicts, slot).map_err(at)?;
        match slot.share {
            None => untimed.push(set),
            Some(share) if share >= 0.0 => periods.push(Period {
                share,
                sets: vec![set],
            }),
            Some(share) => {
                let cause = format!("{share} is not a share of time");
                return Err(at(InputError::new(cause, "give a fraction from 0 to 1")));
            }
        }
    }
    let timed: f64 = periods.iter().map(|period| period.share).sum();
    if timed > 1.0 + SHARE_ROUNDING {
        let cause = format!("their shares sum to {timed}, which is more than 1");
        return Err(InputError::new(cause, "divide every share by that").at("slots"));
    }
    // An exact checker must find the sum to be at most 1, however its terms were rounded.
    let frame = 1.0 - (periods.len() as f64) * 2.0 * f64::EPSILON;
    let factor = (frame / timed).min(1.0);
    periods.iter_mut().for_each(|period| period.share *= factor);
    periods.extend((!untimed.is_empty()).then_some(Period {
        share: frame - timed,
        sets: untimed,
    }));
    periods.retain(|period| period.share >= f64::MIN_POSITIVE);
    Ok(AllowedSlots::new(network, periods))
}

/// No two members may conflict. The senders that one member stands for may, and then take turns.
fn senders(
    network: &Network,
    conflicts: &Conflicts,
    slot: &PlannedSlot,
) -> Result<Vec<SenderIndex>, InputError> {
    let (mut set, mut taken) = (Vec::new(), HashMap::default());
    for (place, (member, via)) in slot.members.iter().unique().enumerate() {
        let senders = match (member, via) {
            (SlotMember::Sender(id), Some(via)) => senders_called(network, id, Some(via))?,
            _ => network.senders_of_member(network.slot_member(member)?),
        };
        for sender in senders.into_iter().filter(|&own| network.is_on_air(own)) {
            for clique in conflicts.cliques_of(sender) {
                let (first, rival) = *taken.entry(clique).or_insert((place, sender));
                if first != place && rival != sender {
                    let [one, other] = [rival, sender].map(|own| quoted(&network.sender_name(own)));
                    return Err(InputError::new(
                        format!("it holds {one} and {other}, which conflict"),
                        "put them into different slots",
                    ));
                }
            }
            set.push(sender);
        }
    }
    match conflicts.allowed() {
        Some(allowed) if !set.is_empty() && allowed.set_holding(0, &set).is_none() => {
            Err(InputError::new(
                "it lies within none of the network's `allowed_slots`",
                "leave some of its senders out",
            ))
        }
        _ => Ok(set),
    }
}
