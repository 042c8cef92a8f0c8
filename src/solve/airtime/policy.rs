//! A forwarding policy: for each hub on the way, the transmission that it uses and who takes its data.
//!
//! One search gives the routes of many demands. They share its policy, and each is only a place in it
//! to start from. A tree that grows from a source is held backwards, so that its routes start at the sinks.

use std::ops::Range;

use super::routing::LinkFlow;
use crate::network::{ByHub, HubIndex, SenderIndex};

/// A place among a policy's steps. Nothing stands for the end of the way.
pub(super) type Place = Option<u32>;

#[derive(Clone, Default)]
pub(super) struct Policy {
    /// Each comes before those that it branches to.
    pub steps: Vec<Step>,
    branches: Vec<Branch>,
    /// Where the route of each hub that was asked for starts.
    pub starts: Vec<Place>,
}

#[derive(Clone)]
pub(super) struct Step {
    /// The hub whose route starts with this step.
    pub hub: HubIndex,
    pub sender: SenderIndex,
    pub rate: f64,
    /// The airtime for a unit of data.
    pub airtime: f64,
    branches: Range<u32>,
}

/// A link that takes a fraction of a step's data.
#[derive(Clone, Copy)]
pub(super) struct Branch {
    pub link: u32,
    pub next: Place,
    pub fraction: f64,
}

impl Policy {
    pub fn add_step(
        &mut self,
        (hub, sender): (HubIndex, SenderIndex),
        (rate, airtime): (f64, f64),
        branches: impl IntoIterator<Item = Branch>,
    ) {
        let first = self.branches.len() as u32;
        self.branches.extend(branches);
        self.steps.push(Step {
            hub,
            sender,
            rate,
            airtime,
            branches: first..self.branches.len() as u32,
        });
    }

    /// Ends the adding of steps, whose branches name the next hub in place of its step. The routes are
    /// those of these hubs.
    pub fn link_steps(&mut self, hubs: impl Iterator<Item = HubIndex>, places: &ByHub<Place>) {
        self.starts = hubs.map(|hub| Some(hub.index() as u32)).collect();
        self.redirect(|hub| places[HubIndex::new(hub as usize)]);
    }

    /// Whether every route is a single path.
    pub fn is_tree(&self) -> bool {
        self.branches.len() == self.steps.len()
    }

    pub fn branches(&self, step: &Step) -> &[Branch] {
        &self.branches[step.branches.start as usize..step.branches.end as usize]
    }

    /// Replaces each place that a route starts at or branches to.
    pub fn redirect(&mut self, new_place: impl Fn(u32) -> Place) {
        let nexts = self.branches.iter_mut().map(|branch| &mut branch.next);
        for place in nexts.chain(&mut self.starts) {
            *place = place.and_then(&new_place);
        }
    }

    /// For a tree, by step, what `extend` makes of the step and of the value for the rest of its route.
    pub fn along_routes<T: Copy>(&self, at_end: T, extend: impl Fn(&Step, T) -> T) -> Vec<T> {
        let mut values = vec![at_end; self.steps.len()];
        for (place, step) in self.steps.iter().enumerate().rev() {
            let next = self.branches(step)[0].next;
            values[place] = extend(step, next.map_or(at_end, |next| values[next as usize]));
        }
        values
    }

    /// Sends these amounts along the routes with these indices in `starts`. Calls `visit` with the
    /// place of each step that they reach, and the data that passes it.
    pub fn follow(&self, amounts: &[(usize, f64)], mut visit: impl FnMut(usize, f64)) {
        // One path of a tree is far shorter than the list of steps.
        if let (&[(route, amount)], true) = (amounts, self.is_tree()) {
            let next = |&place: &u32| self.branches[place as usize].next;
            let path = std::iter::successors(self.starts[route], next);
            return path.for_each(|place| visit(place as usize, amount));
        }
        let mut loads = vec![0.0; self.steps.len()];
        for &(route, amount) in amounts {
            if let Some(start) = self.starts[route] {
                loads[start as usize] += amount;
            }
        }
        for (place, step) in self.steps.iter().enumerate() {
            let load = loads[place];
            if load > 0.0 {
                visit(place, load);
                for branch in self.branches(step) {
                    if let Some(next) = branch.next {
                        loads[next as usize] += load * branch.fraction;
                    }
                }
            }
        }
    }

    /// Adds the flows that [`follow`](Self::follow) these amounts of a commodity.
    pub fn add_flows(&self, commodity: usize, amounts: &[(usize, f64)], flows: &mut Vec<LinkFlow>) {
        self.follow(amounts, |place, load| {
            let step = &self.steps[place];
            flows.extend(self.branches(step).iter().map(|branch| LinkFlow {
                commodity,
                sender: step.sender,
                link: branch.link as usize,
                rate: step.rate,
                amount: load * branch.fraction,
            }));
        });
    }
}
