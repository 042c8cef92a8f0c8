//! A short proof that a schedule reaches a rate, for many sinks.
//!
//! The sinks stand in some order. Each has a flow that brings it C W, where W is the sources' total
//! weight. A source of weight w puts in at most C w, an earlier sink puts in any amount, and no
//! other node puts in anything.
//!
//! Take any cut, and the first sink that it leaves out. All earlier sinks are inside the cut, so all
//! that this sink's flow gets from outside it is C times the weight of the sources there. The rest,
//! C times the cut's demand, crosses the cut. So every cut meets (14), and the rate is C. This is
//! the argument of Hao and Orlin's minimum cut algorithm.
//!
//! If a flow's nodes put in a total of s more than they may, a cut carries at most s less, and the
//! rate is still at least C - s / (the least weight). So rounding is charged here, not forgiven.

use itertools::Itertools;

use super::numbers::{evidence, needed_share};
use super::schedule::Scheduled;
use crate::certificate::rejection::{Rejection, ensure};
use crate::network::Network;

/// Covers the rounding in a subset row's ratio.
const RATIO_ROUNDING: f64 = 1e-13;

/// One sink's flow, in its place in the chain.
#[derive(Debug, Clone)]
pub(crate) struct ChainedSink {
    pub sink: usize,
    /// C, for this sink.
    pub rate: f64,
    pub flows: Vec<ChainFlow>,
}

/// Data on one link, sent in one part of one schedule entry.
#[derive(Debug, Clone, Copy)]
pub(crate) struct ChainFlow {
    pub entry: usize,
    pub part: usize,
    pub to: usize,
    pub amount: f64,
}

/// The rate that a chain proves for a schedule that has been checked.
pub(super) fn check_chain(
    network: &Network,
    schedule: &[Scheduled],
    chain: &[ChainedSink],
) -> Result<f64, Rejection> {
    let mut weights = vec![0.0; network.node_count()];
    let mut lightest = f64::INFINITY;
    for source in network.sources() {
        weights[source.node] = source.weight;
        lightest = lightest.min(source.weight);
    }
    let total_weight = network.total_demand();
    let mut is_earlier = network.side_of([]);
    let mut proved = f64::INFINITY;
    for ChainedSink { sink, rate, flows } in chain {
        let id = network.id(*sink);
        let rate = evidence(*rate, format_args!("the rate for {id:?} is"))?;
        let mut flows = flows.clone();
        for flow in &mut flows {
            flow.amount = evidence(
                flow.amount,
                format_args!("a flow for {id:?} has the amount"),
            )?;
        }
        flows.sort_by_key(|flow| (flow.entry, flow.part, flow.to));
        let overload = overload(network, schedule, &flows)?;
        // What each node gives away: its flows out, less its flows in.
        let mut terms = vec![(*sink, rate * total_weight)];
        for flow in flows {
            terms.push((schedule[flow.entry].node, flow.amount));
            terms.push((flow.to, -flow.amount));
        }
        terms.sort_by_key(|term| term.0);
        let mut unsupplied = 0.0;
        for terms in terms.chunk_by(|a, b| a.0 == b.0) {
            let node = terms[0].0;
            if !is_earlier[node] {
                let net: f64 = terms.iter().map(|term| term.1).sum();
                let gross: f64 = terms.iter().map(|term| term.1.abs()).sum();
                let rounding = terms.len() as f64 * f64::EPSILON * gross;
                unsupplied += (net + rounding - rate * weights[node]).max(0.0);
            }
        }
        proved = proved.min((rate - unsupplied / lightest) / overload);
        is_earlier.insert(*sink);
    }
    let left_out = network.sinks().iter().find(|&&sink| !is_earlier[sink]);
    let left_out = left_out.map(|&sink| network.id(sink));
    ensure!(
        left_out.is_none(),
        "the sink {:?} has no flow",
        left_out.unwrap_or_default()
    );
    Ok(proved.max(0.0))
}

/// The factor, at least 1, by which these flows exceed the subset rows of (17). They are in order
/// of entry, part and receiver.
fn overload(
    network: &Network,
    schedule: &[Scheduled],
    flows: &[ChainFlow],
) -> Result<f64, Rejection> {
    let mut overload: f64 = 1.0;
    for stream in flows.chunk_by(|a, b| (a.entry, a.part) == (b.entry, b.part)) {
        let ChainFlow { entry, part, .. } = stream[0];
        let scheduled = schedule.get(entry);
        let found = scheduled.and_then(|entry| Some((entry, entry.transmission.parts.get(part)?)));
        let (entry, part) = found.ok_or_else(|| Rejection::new("a flow is not scheduled"))?;
        let sender = network.id(entry.node);
        ensure!(
            stream.windows(2).all(|pair| pair[0].to != pair[1].to),
            "a flow from {sender:?} is listed twice"
        );
        let by_link = |flow: &ChainFlow| {
            let link = network
                .neighbours(entry.node)
                .binary_search(&(flow.to as u32));
            link.map(|link| (link, flow.amount))
        };
        let by_link: Vec<_> = stream
            .iter()
            .map(by_link)
            .try_collect()
            .map_err(|_| Rejection::new(format!("a flow from {sender:?} uses no link")))?;
        let needed = needed_share(part, by_link);
        if needed > entry.share {
            overload = overload.max(needed / entry.share);
        }
    }
    Ok(overload * (1.0 + RATIO_ROUNDING))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::certificate::{Names, ScheduleEntry, read_schedule};
    use crate::channel::{Allowed, Delivery};

    /// Each sink with its flows, as (sender, receiver, amount), all meant for the rate 0.5.
    type Claim<'a> = [(usize, &'a [(usize, usize, f64)])];

    /// The line 0 - 1 - 2 from the source 0 to both others. Every link carries 0.5.
    fn proved(claim: &Claim<'_>) -> Result<f64, Rejection> {
        let nodes = Network::builder().node("0").node("1").node("2");
        let links = [("0", "1"), ("1", "2"), ("2", "1")];
        let line = links.into_iter().fold(nodes, |line, (from, to)| {
            line.measured_link(from, to, [Delivery::new(1.0, 0.5)])
        });
        let network = line.source("0").sink("1").sink("2").build().unwrap();
        let entries = ["0", "1", "2"].map(|node| ScheduleEntry::new(node, 1.0, 1.0));
        let schedule = read_schedule(&network, &Names::new(&network), &Allowed::AnyRate, &entries)?;
        let flow = |&(entry, to, amount): &(usize, usize, f64)| ChainFlow {
            entry,
            part: 0,
            to,
            amount,
        };
        let chain = claim.iter().map(|&(sink, flows)| ChainedSink {
            sink,
            rate: 0.5,
            flows: flows.iter().map(flow).collect(),
        });
        check_chain(&network, &schedule, &chain.collect_vec())
    }

    #[test]
    fn a_chain_proves_only_what_its_flows_deliver_in_its_order() {
        let cases: [(&Claim<'_>, f64); 5] = [
            (&[(1, &[(0, 1, 0.5)]), (2, &[(1, 2, 0.5)])], 0.5),
            (&[(1, &[(0, 1, 0.5)]), (2, &[(1, 2, 0.3)])], 0.3),
            // Twice what the link carries.
            (&[(1, &[(0, 1, 0.5)]), (2, &[(1, 2, 1.0)])], 0.25),
            // A sink draws on a later one.
            (&[(2, &[(1, 2, 0.5)]), (1, &[(0, 1, 0.5)])], 0.0),
            // Two sinks vouch for each other.
            (&[(1, &[(2, 1, 0.5)]), (2, &[(1, 2, 0.5)])], 0.0),
        ];
        for (claim, rate) in cases {
            let proved = proved(claim).unwrap();
            assert!(
                proved <= rate && proved >= rate - 1e-12,
                "{claim:?}: {proved}"
            );
        }
    }

    #[test]
    fn a_chain_with_a_gap_or_an_impossible_flow_is_rejected() {
        let first = (1, &[(0, 1, 0.5)][..]);
        assert!(proved(&[first]).is_err());
        let impossible: [&[_]; 5] = [
            &[(0, 2, 0.5)],
            &[(2, 1, -0.5)],
            &[(1, 2, f64::NAN)],
            &[(1, 2, 0.25), (1, 2, 0.25)],
            &[(7, 2, 0.5)],
        ];
        for flows in impossible {
            assert!(proved(&[first, (2, flows)]).is_err(), "{flows:?}");
        }
    }
}
