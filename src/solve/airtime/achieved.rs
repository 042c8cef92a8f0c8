//! The lower bound: flows, with the least time that carries them and a frame that grants it.

use itertools::Itertools;
use rayon::prelude::*;

use super::frame::{FrameSlot, frame, shortened};
use super::problem::Problem;
use super::routing::{LinkFlow, Routing};
use crate::channel::Part;
use crate::network::{BySender, SenderIndex};

/// A sender's share of time at one rate for one session.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Entry {
    pub sender: SenderIndex,
    pub session: usize,
    pub rate: f64,
    /// The link that it is for, if it is for only one.
    pub addressee: Option<usize>,
    pub share: f64,
}

#[derive(Default)]
pub(in crate::solve) struct Achieved {
    /// The objective at the routing's rates.
    pub rate: f64,
    /// The flows are in the order of the schedule.
    pub(super) routing: Routing,
    pub schedule: Vec<Entry>,
    pub frame: Vec<FrameSlot>,
}

impl Achieved {
    /// Scales the flows until the frame or a duty is full. The frame is built from the `proposed`
    /// slots as far as they go.
    pub(super) fn new(problem: &Problem<'_>, mut routing: Routing, proposed: &[FrameSlot]) -> Self {
        let schedule = schedule_for(problem, &mut routing.flows);
        let airtimes = airtimes(problem, &schedule);
        if !airtimes.iter().all(|airtime| airtime.is_finite()) {
            return Self::default();
        }
        let frame = frame(problem, &airtimes, proposed);
        Self::filling_the_time(problem, routing, schedule, frame)
    }

    /// These flows in a frame that has no more slots than senders.
    pub(super) fn with_few_slots(self, problem: &Problem<'_>) -> Self {
        if self.frame.is_empty() {
            return self;
        }
        let frame = shortened(problem, &airtimes(problem, &self.schedule), &self.frame);
        Self::filling_the_time(problem, self.routing, self.schedule, frame)
    }

    fn filling_the_time(
        problem: &Problem<'_>,
        mut routing: Routing,
        mut schedule: Vec<Entry>,
        mut frame: Vec<FrameSlot>,
    ) -> Self {
        let loads = problem.network.duty_loads(&airtimes(problem, &schedule));
        let duties =
            (schedule.iter()).map(|entry| loads[entry.sender] / problem.network.duty(entry.sender));
        let scale = 1.0 / duties.fold(FrameSlot::length(&frame), f64::max);
        routing.scale(scale);
        if !routing.rates.iter().all(|rate| rate.is_normal()) {
            return Self::default();
        }
        schedule.iter_mut().for_each(|entry| entry.share *= scale);
        frame.iter_mut().for_each(|slot| slot.share *= scale);
        Self {
            rate: problem.value(&routing.rates),
            routing,
            schedule,
            frame,
        }
    }
}

/// The sum of each sender's shares.
pub(super) fn airtimes(problem: &Problem<'_>, schedule: &[Entry]) -> BySender<f64> {
    let mut airtimes = problem.network.by_sender(0.0);
    for entry in schedule {
        airtimes[entry.sender] += entry.share;
    }
    airtimes
}

/// The least shares that carry these flows, which it sorts and rids of repeats.
pub(super) fn schedule_for(problem: &Problem<'_>, flows: &mut Vec<LinkFlow>) -> Vec<Entry> {
    let overhears = problem.network.overhears();
    let entry_of = |flow: &LinkFlow| {
        let session = problem.commodities[flow.commodity].session;
        (flow.sender, session, flow.rate.to_bits())
    };
    let addressee = |flow: &LinkFlow| (!overhears).then_some(flow.link);
    let place = |flow: &LinkFlow| (entry_of(flow), addressee(flow), flow.commodity, flow.link);
    flows.retain(|flow| flow.amount > 0.0);
    flows.par_sort_by_key(place);
    flows.dedup_by(|later, first| {
        let is_repeat = place(later) == place(first);
        if is_repeat {
            first.amount += later.amount;
        }
        is_repeat
    });
    let entry = |flows: &[LinkFlow]| {
        let ((sender, session, _), rate) = (entry_of(&flows[0]), flows[0].rate);
        let part = Part {
            weight: rate,
            hears: problem.network.sender(sender).hears(rate),
        };
        // Sinks share packets, but packets for different addressees take turns.
        let of_addressee = |flows: &[LinkFlow]| {
            let by_sink = flows.chunk_by(|a, b| a.commodity == b.commodity);
            let links =
                |flows: &[LinkFlow]| part.fullness(flows.iter().map(|f| (f.link, f.amount)));
            by_sink.map(links).fold(0.0, f64::max)
        };
        let by_addressee = flows.chunk_by(|a, b| addressee(a) == addressee(b));
        Entry {
            sender,
            session,
            rate,
            addressee: None,
            share: by_addressee.map(of_addressee).sum(),
        }
    };
    let by_entry = flows.chunk_by(|a, b| entry_of(a) == entry_of(b));
    by_entry.map(entry).collect_vec()
}
