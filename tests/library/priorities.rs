//! Priority lists, played out by (20), against the flows they came from.

use std::collections::BTreeMap;

use fadecap::{Settings, priorities};
use itertools::iproduct;

use crate::support::*;

#[test]
fn priority_lists_deliver_exactly_the_flows() {
    let mut longest = 0;
    for (seed, (centre, spread)) in iproduct!(0..25, [(0.0, 3.0), (10.0, 15.0), (20.0, 60.0)]) {
        let graph = Graph::random(seed, 16, centre, spread);
        let network = graph.network();
        let solution = proved(&network, &Settings::new());
        let snr = |from: &str, to: &str| {
            graph
                .links
                .iter()
                .find(|link| link.0.to_string() == from && link.1.to_string() == to)
                .map(|link| linear(link.2))
        };
        let mut missing: BTreeMap<_, _> = solution
            .flows
            .iter()
            .map(|flow| {
                (
                    (
                        flow.sink.clone(),
                        flow.from.clone(),
                        flow.to.clone(),
                        flow.rate.to_bits(),
                    ),
                    flow.flow,
                )
            })
            .collect();
        for stream in priorities(&network, &solution).unwrap() {
            let entry = solution
                .schedule
                .iter()
                .find(|entry| {
                    entry.node == stream.node && entry.rate.to_bits() == stream.rate.to_bits()
                })
                .unwrap();
            assert!(stream.lists.iter().all(|list| list.share >= 0.0));
            assert!(
                stream.lists.iter().map(|list| list.share).sum::<f64>()
                    <= entry.share * (1.0 + 1e-12)
            );
            for list in &stream.lists {
                longest = longest.max(list.order.len());
                let mut unclaimed = list.share * stream.rate;
                for to in &list.order {
                    let taken = unclaimed
                        * rayleigh(threshold(stream.rate) / snr(&stream.node, to).unwrap());
                    *missing
                        .get_mut(&(
                            stream.sink.clone(),
                            stream.node.clone(),
                            to.clone(),
                            stream.rate.to_bits(),
                        ))
                        .unwrap() -= taken;
                    unclaimed -= taken;
                }
            }
        }
        assert!(
            missing
                .values()
                .all(|missing| missing.abs() <= 1e-10 * solution.rate),
            "seed {seed}: {missing:?}"
        );
    }
    assert!(longest >= 6, "the lists were too short to test their order");
}
