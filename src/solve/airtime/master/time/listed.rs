//! The slots of a domain in which only listed sets may send at once, with a row for each period.

use itertools::{Itertools, izip};
use typed_index_collections::ti_vec;

use crate::certificate::{Effort, SOLVER_WORK, heaviest_sets};
use crate::network::sharing::{AllowedSlots, Conflicts};
use crate::network::{BySender, ByVertex, SenderIndex, VertexIndex};
use crate::solve::airtime::barrier::{Layout, LpRow, Pair, Stage};
use crate::solve::airtime::frame::FrameSlot;
use crate::solve::airtime::tuning::TUNING;

/// In the order of the allowed slots' periods.
pub(super) struct Listed(Vec<PeriodRow>);

struct PeriodRow {
    share: f64,
    time: Pair,
    /// Each with its fraction of the period. There is at least one.
    slots: Vec<(Vec<VertexIndex>, Pair)>,
}

impl Listed {
    /// Starts with slots that between them hold every sender of each period.
    pub fn new(
        senders: &ByVertex<SenderIndex>,
        conflicts: &Conflicts,
        allowed: &AllowedSlots,
    ) -> Self {
        let periods = allowed.periods.iter().map(|period| {
            let (mut is_held, mut slots) = (ti_vec![false; senders.len()], Vec::new());
            for set in &period.sets {
                for vertex in vertices(senders, set) {
                    if !is_held[vertex] {
                        let own = vertices(senders, set).into_iter();
                        let by_need = own.sorted_by_key(|&other| (other != vertex, is_held[other]));
                        let slot = conflicts.compatible_subset(by_need.map(|own| senders[own]));
                        let slot = vertices(senders, &slot);
                        slot.iter().for_each(|&member| is_held[member] = true);
                        slots.push((slot, Pair::default()));
                    }
                }
            }
            slots.resize(slots.len().max(1), Default::default());
            PeriodRow {
                share: period.share,
                time: Pair::default(),
                slots,
            }
        });
        Self(periods.collect())
    }

    pub fn lay_out<'a>(&'a mut self, layout: &mut Layout<'a>, turns: &ByVertex<LpRow>) {
        for period in &mut self.0 {
            let time = layout.row(&mut period.time, 1.0, Stage::Last);
            for (senders, fraction) in &mut period.slots {
                let slot = layout.variable(fraction, Stage::First);
                layout.entry(time, slot, 1.0);
                for &vertex in &*senders {
                    layout.entry(turns[vertex], slot, -period.share);
                }
            }
        }
    }

    pub fn share_evenly(&mut self, mu: f64) {
        for PeriodRow { slots, .. } in &mut self.0 {
            let even = Pair::centred(1.0 / slots.len() as f64, mu);
            slots.iter_mut().for_each(|(_, fraction)| *fraction = even);
        }
    }

    /// Prices each period at what its slots are worth.
    pub fn choose_prices(&mut self, turns: &ByVertex<Pair>, mu: f64) {
        for period in &mut self.0 {
            let slots = period.slots.iter();
            let worth = slots.map(|(senders, fraction)| fraction.value * weight(turns, senders));
            period.time = Pair::centred(mu + period.share * worth.sum::<f64>(), mu);
        }
    }

    /// Each slot's period, senders and share of the frame.
    pub fn slots(&self) -> impl Iterator<Item = (usize, &[VertexIndex], f64)> {
        self.0.iter().enumerate().flat_map(|(index, period)| {
            let slots = period.slots.iter();
            slots.map(move |(senders, own)| (index, &senders[..], period.share * own.value))
        })
    }

    /// The slots with a fraction of their period above `least`.
    pub fn frame(&self, senders: &ByVertex<SenderIndex>, least: f64) -> Vec<FrameSlot> {
        let used =
            (self.slots()).filter(|&(period, _, share)| share > least * self.0[period].share);
        let slots = used.map(|(period, members, share)| FrameSlot {
            share,
            senders: members.iter().map(|&vertex| senders[vertex]).collect(),
            period,
        });
        slots.collect()
    }

    /// Adds the heaviest slots of each period, if they are heavier than all at hand. `prices` are those of
    /// the `turns`, by sender. Returns about what the slots will gain.
    pub fn generate(
        &mut self,
        (senders, turns): (&ByVertex<SenderIndex>, &ByVertex<Pair>),
        (conflicts, prices): (&Conflicts, &BySender<f64>),
        mu: f64,
    ) -> f64 {
        let count = TUNING.least_searches + senders.len() / TUNING.senders_per_search;
        let effort = Effort {
            goal: 0.0,
            allowance: 0.0,
            work: SOLVER_WORK / count,
        };
        let (mut gain, allowed) = (0.0, conflicts.allowed().into_iter());
        for (own, period) in izip!(&mut self.0, allowed.flat_map(|allowed| &allowed.periods)) {
            let weights = own.slots.iter().map(|(senders, _)| weight(turns, senders));
            let at_hand = weights.fold(0.0, f64::max);
            let usual = (own.slots.iter().map(|(_, own)| own.value)).fold(0.0, f64::max);
            let found = heaviest_sets(conflicts, prices, &period.sets, count, &effort);
            let mut heaviest = at_hand;
            for slot in found
                .iter()
                .map(|slot| vertices(senders, &slot.senders))
                .unique()
            {
                let weight = weight(turns, &slot);
                if weight > at_hand {
                    let fraction = Pair::entering(own.time.value - own.share * weight, usual, mu);
                    own.slots.push((slot, fraction));
                    heaviest = heaviest.max(weight);
                }
            }
            gain += own.share * (heaviest - at_hand);
        }
        gain
    }
}

fn weight(turns: &ByVertex<Pair>, slot: &[VertexIndex]) -> f64 {
    slot.iter().map(|&vertex| turns[vertex].value).sum()
}

/// Those of a set that are among the domain's senders, rising.
fn vertices(senders: &ByVertex<SenderIndex>, set: &[SenderIndex]) -> Vec<VertexIndex> {
    let own = set
        .iter()
        .filter_map(|sender| senders.binary_search(sender).ok());
    own.sorted_unstable().collect()
}
