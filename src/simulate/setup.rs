//! Turns a solution into the stores and senders of each session.
//!
//! Sessions have airtime of their own and are never coded together, so each runs by itself.
//! Without overhearing, a sender has airtime of its own for each neighbour too.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::{Bound, Range};

use itertools::Itertools;

use super::timetable::Timetable;
use crate::certificate::{Rejection, Solution, addressed_shares, read_node, read_sender};
use crate::channel::Sender;
use crate::network::{Network, NodeIndex, SenderIndex, Session};

/// The links that are left out carry at most this fraction of any source's data together.
const FAINT_SHARE: f64 = 1e-3;

/// A store of packets: one node, or a wired group, whose nodes share all that they hear.
#[derive(Default)]
pub(super) struct Store {
    /// The packets of a generation that start here.
    pub originates: Vec<usize>,
    pub is_sink: bool,
    pub senders: Vec<usize>,
}

/// A sender in its time for one audience.
pub(super) struct ScheduledSender<'a> {
    pub store: usize,
    pub channel: Sender<'a>,
    /// Its rates, with their shares of time.
    pub schedule: Vec<(f64, f64)>,
    pub timetable: Timetable,
    /// The links that the solution's flows use, and the stores at their ends.
    pub links: Vec<usize>,
    pub listeners: Vec<usize>,
}

pub(super) struct Setup<'a> {
    pub stores: Vec<Store>,
    pub senders: Vec<ScheduledSender<'a>>,
    pub packets: usize,
    /// The packets per unit of weight. They are whole, so the source rounded down the most sets it.
    pub data: f64,
}

/// A session, and without overhearing the one neighbour that the packets are for.
type Audience = (usize, Option<NodeIndex>);

/// One sender's part of a solution.
#[derive(Default)]
struct SenderPlan {
    /// The slots that hold it, as shares of the frame.
    slots: Vec<Range<f64>>,
    schedules: BTreeMap<Audience, Vec<(f64, f64)>>,
    /// By session.
    receivers: BTreeMap<usize, BTreeSet<NodeIndex>>,
}

impl SenderPlan {
    /// The shares of the audiences up to this one.
    fn airtime(&self, end: Bound<Audience>) -> f64 {
        let schedules = self.schedules.range((Bound::Unbounded, end));
        let entries = schedules.flat_map(|(_, entries)| entries);
        entries.map(|(_, share)| share).sum()
    }

    /// A sender uses as much of each of its slots as its duty allows, and divides that among its
    /// audiences in proportion to their shares.
    fn windows(&self, audience: Audience, duty: f64) -> impl Iterator<Item = Range<f64>> {
        let offered: f64 = self.slots.iter().map(|slot| slot.end - slot.start).sum();
        let usable = (duty / offered).min(1.0);
        let [from, to] = [Bound::Excluded(audience), Bound::Included(audience)]
            .map(|end| usable * self.airtime(end) / self.airtime(Bound::Unbounded));
        self.slots.iter().map(move |slot| {
            let length = slot.end - slot.start;
            slot.start + from * length..slot.start + to * length
        })
    }
}

/// The solution must have been checked against the network, and have a positive rate.
pub(super) fn sessions<'a>(
    network: &'a Network,
    solution: &Solution,
    packets: usize,
) -> Result<Vec<Setup<'a>>, Rejection> {
    let plans = plans(network, solution)?;
    let hubs = network.hubs();
    // A frame lasts as long as the optimum takes to deliver one packet of the busiest session.
    let heaviest = network
        .sessions
        .iter()
        .map(Session::total_weight)
        .fold(0.0, f64::max);
    let period = 1.0 / (solution.rate * heaviest);
    let setup = |(index, session): (usize, &Session)| {
        let (mut stores, mut numbers) = (Vec::<Store>::new(), BTreeMap::new());
        let mut store_of = |node: NodeIndex, stores: &mut Vec<Store>| {
            *numbers.entry(hubs[node]).or_insert_with(|| {
                stores.push(Store::default());
                stores.len() - 1
            })
        };
        let mut data = f64::INFINITY;
        for (source, range) in session.sources.iter().zip(packet_ranges(session, packets)) {
            data = data.min(range.len() as f64 / source.weight);
            let store = store_of(source.node, &mut stores);
            stores[store].originates.extend(range);
        }
        for &sink in &session.sinks {
            let store = store_of(sink, &mut stores);
            stores[store].is_sink = true;
        }
        let mut senders = Vec::new();
        let audiences = plans.iter().flat_map(|(&sender, plan)| {
            let own = plan.schedules.range((index, None)..(index + 1, None));
            own.map(move |(&audience, schedule)| (sender, plan, audience, schedule))
        });
        for (sender, plan, audience, schedule) in audiences {
            let receivers = plan.receivers.get(&index).into_iter().flatten().copied();
            let receivers = receivers
                .filter(|&to| audience.1.is_none_or(|addressee| addressee == to))
                .collect_vec();
            // The links of one radio divide its duty as they do its airtime.
            let of_radio = network.radio_of(sender).filter_map(|own| plans.get(&own));
            let part = plan.airtime(Bound::Unbounded)
                / of_radio
                    .map(|own| own.airtime(Bound::Unbounded))
                    .sum::<f64>();
            let windows = plan.windows(audience, part * network.duty(sender));
            let timetable = Timetable::new(period, windows);
            if receivers.is_empty() || timetable.is_silent() {
                continue;
            }
            let store = store_of(network.owner(sender), &mut stores);
            stores[store].senders.push(senders.len());

            senders.push(ScheduledSender {
                store,
                channel: network.sender(sender),
                schedule: schedule.clone(),
                timetable,
                links: receivers
                    .iter()
                    .filter_map(|&to| network.link_to(sender, to))
                    .collect(),
                listeners: receivers
                    .iter()
                    .map(|&to| store_of(to, &mut stores))
                    .collect(),
            });
        }
        Setup {
            stores,
            senders,
            packets,
            data,
        }
    };
    Ok(network.sessions.iter().enumerate().map(setup).collect())
}

fn plans(
    network: &Network,
    solution: &Solution,
) -> Result<BTreeMap<SenderIndex, SenderPlan>, Rejection> {
    let mut plans = BTreeMap::<SenderIndex, SenderPlan>::new();
    let mut add = |sender: SenderIndex, audience: Audience, rate: f64, share: f64| {
        let schedules = &mut plans.entry(sender).or_default().schedules;
        schedules.entry(audience).or_default().push((rate, share));
    };
    if network.overhears() {
        for entry in solution.schedule.iter().filter(|entry| entry.share > 0.0) {
            add(
                read_sender(network, &entry.node, entry.via.as_deref())?,
                (entry.session.unwrap_or(0), None),
                entry.rate,
                entry.share,
            );
        }
    } else {
        for entry in addressed_shares(network, solution)? {
            add(
                entry.sender,
                (
                    entry.session,
                    Some(network.neighbours(entry.sender)[entry.link]),
                ),
                entry.rate,
                entry.share,
            );
        }
    }
    for (session, (from, via), to) in links_in_use(solution) {
        let receivers = &mut plans
            .entry(read_sender(network, from, via)?)
            .or_default()
            .receivers;
        receivers
            .entry(session)
            .or_default()
            .insert(read_node(network, to)?);
    }
    let mut start = 0.0;
    for slot in &solution.slots {
        for (id, via) in slot.members() {
            plans
                .entry(read_sender(network, id, via)?)
                .or_default()
                .slots
                .push(start..start + slot.share);
        }
        start += slot.share;
    }
    // The paper's model has one slot, which holds everyone, and a line needs none.
    for (&sender, plan) in &mut plans {
        if solution.slots.is_empty() || network.is_line(sender) {
            plan.slots = Vec::from_iter(std::iter::once(0.0..1.0));
        }
    }
    Ok(plans)
}

/// A session, a sender's node and `via`, and a receiver.
type NamedLink<'a> = (usize, (&'a str, Option<&'a str>), &'a str);

/// Each session's links, without the faintest, which would cost as much to simulate as the others.
/// They carry too little together to cut any source off.
pub(super) fn links_in_use(solution: &Solution) -> Vec<NamedLink<'_>> {
    let mut flows = BTreeMap::<_, BTreeMap<&str, f64>>::new();
    for flow in &solution.flows {
        let link = (
            flow.session.unwrap_or(0),
            (&*flow.from, flow.via.as_deref()),
            &*flow.to,
        );
        *flows
            .entry(link)
            .or_default()
            .entry(&flow.sink)
            .or_default() += flow.flow;
    }
    let sessions = solution.sessions.iter().map(|session| &session.sources);
    let lightest = sessions
        .chain([&solution.sources])
        .flat_map(BTreeMap::values)
        .copied()
        .fold(f64::INFINITY, f64::min);
    let fair_rates = solution.demands.iter().map(|demand| demand.rate);
    let mut allowance = FAINT_SHARE * fair_rates.fold(solution.rate * lightest, f64::min);
    let loads = flows
        .into_iter()
        .map(|(link, sinks)| (link, sinks.into_values().fold(0.0, f64::max)));
    let kept = loads
        .sorted_by(|a, b| a.1.total_cmp(&b.1))
        .skip_while(|(_, load)| {
            allowance -= load;
            allowance > 0.0
        });
    kept.map(|(link, _)| link).collect()
}

/// Each source's packets in a generation: at least one, and otherwise in proportion to its weight.
fn packet_ranges(session: &Session, packets: usize) -> impl Iterator<Item = Range<usize>> {
    let (spare, total) = (
        (packets - session.sources.len()) as f64,
        session.total_weight(),
    );
    let ends = session
        .sources
        .iter()
        .zip(1..)
        .scan(0.0, move |weight, (source, count)| {
            *weight += source.weight;
            Some(count + (spare * *weight / total).round() as usize)
        });
    [0].into_iter()
        .chain(ends)
        .tuple_windows()
        .map(|(start, end)| start..end)
}
