//! Sweeps on networks whose cuts can be read off.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use itertools::Itertools;

use super::{Capacities, Multicast, Proof, TimeShare, carry};
use crate::channel::{Decibels, Mode, Part, Transmission};
use crate::network::{Network, SenderIndex};

/// Nodes 0 to `hops`, each linked to the next.
fn line(hops: usize) -> Network {
    let nodes = (0..=hops).fold(Network::builder(), |line, node| line.node(node.to_string()));
    let links = (0..hops).fold(nodes, |line, node| {
        line.link(node.to_string(), (node + 1).to_string(), Decibels(0.0))
    });
    links.source("0").sink(hops.to_string()).build().unwrap()
}

fn set_capacity(capacities: &mut Capacities<'_>, node: usize, weight: f64) {
    let (mode, rate, hears) = (Mode::Rate(weight), weight, vec![1.0]);
    let parts = vec![Part { weight, hears }];
    let transmission = Arc::new(Transmission { mode, rate, parts });
    let share = 1.0;
    capacities.set(
        SenderIndex::new(node),
        vec![TimeShare {
            transmission,
            share,
        }],
    );
}

fn uniform(network: &Network, capacity: f64) -> Capacities<'_> {
    let mut capacities = Capacities::new(network, None);
    (0..network.link_index_count()).for_each(|node| set_capacity(&mut capacities, node, capacity));
    capacities
}

/// The sizes of the cuts met, and the number of searches, each of which asks whether to stop.
fn route(multicast: &mut Multicast, capacities: &Capacities<'_>) -> (Vec<usize>, usize) {
    let searches = AtomicUsize::new(0);
    let count = || searches.fetch_add(1, Ordering::Relaxed) == usize::MAX;
    let cuts = multicast
        .route(capacities, 1.0, 0.0, usize::MAX, &count)
        .unwrap();
    let sizes = cuts.iter().map(|side| side.len()).collect();
    (sizes, searches.into_inner())
}

#[test]
fn one_sweep_finds_every_weak_link_of_a_line() {
    let network = line(100);
    let mut capacities = uniform(&network, 2.0);
    for (node, capacity) in [(10, 0.7), (50, 0.5), (90, 0.9)] {
        set_capacity(&mut capacities, node, capacity);
    }
    let mut multicast = Multicast::new(&capacities, Proof::WholeFlows);
    assert_eq!(route(&mut multicast, &capacities).0, [51, 11, 91]);
    assert!((multicast.plan(&capacities).rate - 0.5).abs() < 1e-15);
}

#[test]
fn a_warm_restart_repairs_the_flow_only_where_it_broke() {
    let network = line(100);
    let mut capacities = uniform(&network, 2.0);
    let mut multicast = Multicast::new(&capacities, Proof::WholeFlows);
    assert!(route(&mut multicast, &capacities).1 >= 100);
    for (capacity, cuts, rate) in [(0.25, vec![51], 0.25), (3.0, vec![], 1.0)] {
        set_capacity(&mut capacities, 50, capacity);
        let (met, searches) = route(&mut multicast, &capacities);
        assert_eq!((met, multicast.plan(&capacities).rate), (cuts, rate));
        assert!(searches <= 3, "{searches} searches");
    }
}

#[test]
fn a_flow_that_is_stopped_halfway_is_trimmed_to_what_arrives() {
    let network = line(3);
    let mut capacities = uniform(&network, 2.0);
    let amounts = |capacities: &Capacities<'_>, multicast, is_stopped: bool| {
        let (plan, _) = carry(capacities, multicast, 1.0, &|| is_stopped).unwrap();
        (
            plan.rate,
            plan.flows().map(|flow| flow.amount).collect_vec(),
        )
    };
    set_capacity(&mut capacities, 1, 0.75);
    let [mut first, mut second] = [(); 2].map(|()| Multicast::new(&capacities, Proof::WholeFlows));
    route(&mut first, &capacities);
    route(&mut second, &capacities);
    set_capacity(&mut capacities, 1, 2.0);
    assert_eq!(amounts(&capacities, first, true), (0.75, vec![0.75; 3]));
    assert_eq!(amounts(&capacities, second, false), (1.0, vec![1.0; 3]));
}
