//! A solution's proofs in the certificate's one form: a chain of flows in a frame, and prices.

use std::collections::BTreeMap;

use foldhash::HashMap;
use itertools::Itertools;
use serde::Serialize;

use super::problem::numbers;
use crate::certificate::{
    Rejection, SinkPrices, Solution, Tolls, read_prices, read_sender, read_senders,
};
use crate::network::sharing::AllowedSlots;
use crate::network::{Network, NodeIndex, Session};

#[derive(Debug, Clone, Serialize)]
pub(super) struct Lower {
    rates: Vec<Vec<f64>>,
    schedule: Vec<NumberedEntry>,
    flows: Vec<NumberedFlow>,
    orders: Vec<Vec<String>>,
    slots: Vec<NumberedSlot>,
}

#[derive(Debug, Clone, Serialize)]
struct NumberedEntry {
    session: usize,
    sender: usize,
    rate: f64,
    share: f64,
}

#[derive(Debug, Clone, Serialize)]
struct NumberedFlow {
    entry: usize,
    sink: String,
    to: String,
    flow: f64,
}

#[derive(Debug, Clone, Serialize)]
struct NumberedSlot {
    share: f64,
    senders: Vec<usize>,
    within: Option<[usize; 2]>,
}

#[derive(Debug, Clone, Serialize)]
pub(super) struct Upper {
    prices: Vec<PriceList>,
    duty_tolls: Vec<f64>,
    clique_tolls: Vec<NumberedClique>,
}

#[derive(Debug, Clone, Serialize)]
struct PriceList {
    session: usize,
    sink: String,
    default: f64,
    nodes: BTreeMap<String, f64>,
}

#[derive(Debug, Clone, Serialize)]
struct NumberedClique {
    senders: Vec<usize>,
    toll: f64,
}

pub(super) fn read(
    network: &Network,
    allowed_slots: Option<&AllowedSlots>,
    solution: &Solution,
) -> Result<(Lower, Upper), Rejection> {
    Ok((
        lower(network, allowed_slots, solution)?,
        upper(network, solution)?,
    ))
}

fn lower(
    network: &Network,
    allowed_slots: Option<&AllowedSlots>,
    solution: &Solution,
) -> Result<Lower, Rejection> {
    let (mut schedule, mut places) = (Vec::new(), HashMap::default());
    for entry in &solution.schedule {
        let sender = read_sender(network, &entry.node, entry.via.as_deref())?;
        let session = entry.session.unwrap_or(0);
        places.insert((session, sender, entry.rate.to_bits()), schedule.len());
        schedule.push(NumberedEntry {
            session,
            sender: sender.index(),
            rate: entry.rate,
            share: entry.share,
        });
    }
    let flows = solution.flows.iter().map(|flow| {
        let sender = read_sender(network, &flow.from, flow.via.as_deref())?;
        let entry = places.get(&(flow.session.unwrap_or(0), sender, flow.rate.to_bits()));
        Ok(NumberedFlow {
            entry: *entry.ok_or_else(|| Rejection::new("a flow has no schedule entry"))?,
            sink: flow.sink.clone(),
            to: flow.to.clone(),
            flow: flow.flow,
        })
    });
    let slots = solution
        .slots
        .iter()
        .filter(|slot| !slot.senders.is_empty());
    let slots = slots.map(|slot| {
        let senders = read_senders(network, &slot.senders, &slot.via)?;
        let place = |allowed: &AllowedSlots| allowed.set_holding(slot.period, &senders);
        Ok(NumberedSlot {
            share: slot.share,
            within: allowed_slots
                .and_then(place)
                .map(|place| [slot.period, place]),
            senders: numbers(&senders),
        })
    });
    let mut slots: Vec<_> = slots.try_collect::<_, _, Rejection>()?;
    if solution.has_cuts() {
        let radios = network.senders().filter(|&sender| !network.is_line(sender));
        slots.push(NumberedSlot {
            share: 1.0,
            senders: numbers(&radios.collect_vec()),
            within: None,
        });
    }
    Ok(Lower {
        rates: rates(network, solution),
        flows: flows.try_collect::<_, _, Rejection>()?,
        orders: orders(network, solution),
        schedule,
        slots,
    })
}

/// By session and source, the data that it is claimed to send.
fn rates(network: &Network, solution: &Solution) -> Vec<Vec<f64>> {
    let demands = solution.demands.iter();
    let fair: HashMap<_, _> = demands
        .map(|demand| ((demand.session, &*demand.source), demand.rate))
        .collect();
    let of_session = |(index, session): (usize, &Session)| {
        Vec::from_iter(session.sources.iter().map(|source| {
            let own = fair.get(&(index, network.id(source.node))).copied();
            own.unwrap_or(source.weight * solution.rate)
        }))
    };
    network
        .sessions
        .iter()
        .enumerate()
        .map(of_session)
        .collect()
}

/// By session, the order of its chain. Whole flows are a chain in any order.
fn orders(network: &Network, solution: &Solution) -> Vec<Vec<String>> {
    let chains = solution.chains.iter();
    let chains: HashMap<_, _> = chains.map(|chain| (chain.session, &chain.sinks)).collect();
    let of_session = |(index, session): (usize, &Session)| match chains.get(&index) {
        Some(&order) => order.clone(),
        None => Vec::from_iter(
            session
                .sinks
                .iter()
                .map(|&sink| network.id(sink).to_owned()),
        ),
    };
    network
        .sessions
        .iter()
        .enumerate()
        .map(of_session)
        .collect()
}

fn upper(network: &Network, solution: &Solution) -> Result<Upper, Rejection> {
    let (lists, tolls) = if solution.has_cuts() {
        let lists = SinkPrices::of_stored_cuts(network, &solution.cuts)?;
        (lists, Tolls::none(network))
    } else {
        read_prices(network, solution)?
    };
    let id = |node: NodeIndex| network.id(node).to_owned();
    let list = |list: &SinkPrices| PriceList {
        session: list.session,
        sink: id(list.sink),
        default: list.elsewhere(),
        nodes: (list.listed().iter())
            .map(|&(node, price)| (id(node), price))
            .collect(),
    };
    let cliques = tolls
        .on_cliques
        .iter()
        .map(|(members, toll)| NumberedClique {
            senders: numbers(members),
            toll: *toll,
        });
    let duties = tolls.by_duty_group(network).into_iter();
    Ok(Upper {
        prices: lists.iter().map(list).collect(),
        duty_tolls: duties.map(|(toll, _)| toll).collect(),
        clique_tolls: cliques.collect(),
    })
}
