//! Limits on airtime. The senders of one radio have a duty together, and so do the copies of one sender.

use itertools::Itertools;

use crate::network::{BySender, Network, SenderIndex};

/// A limit on the airtime of all senders that have the same `group`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Duty {
    pub group: usize,
    pub share: f64,
}

impl Network {
    /// The largest share of the time that a sender and the rest of its group may send.
    pub(crate) fn duty(&self, sender: SenderIndex) -> f64 {
        if let Some(rules) = &self.sharing.by_sender {
            return rules.duties[sender].map_or(1.0, |duty| duty.share);
        }
        if self.is_line(sender) {
            return 1.0;
        }
        let own = self.sharing.duties.get(&self.owner(sender)).copied();
        own.or(self.question.duty).unwrap_or(1.0)
    }

    /// The duty that a sender has together with the rest of its radio.
    pub(crate) fn radio_duty(&self, sender: SenderIndex) -> Duty {
        Duty {
            group: self.radio_of(sender).next().unwrap_or(sender).index(),
            share: self.duty(sender),
        }
    }

    /// A sender's duty, if it can bind.
    pub(crate) fn binding_duty(&self, sender: SenderIndex) -> Option<Duty> {
        if let Some(rules) = &self.sharing.by_sender {
            return rules.duties[sender];
        }
        Some(self.radio_duty(sender)).filter(|duty| duty.share < 1.0)
    }

    /// The senders of each duty that can bind, rising.
    pub(crate) fn duty_groups(&self) -> Vec<Vec<SenderIndex>> {
        let member = |sender| Some((self.binding_duty(sender)?.group, sender));
        let members = self.senders().filter_map(member).sorted().collect_vec();
        let groups = members.chunk_by(|a, b| a.0 == b.0);
        let groups = groups.map(|group| group.iter().map(|&(_, sender)| sender).collect());
        groups.collect()
    }

    /// By sender, the part of these airtimes that counts against its duty.
    pub(crate) fn duty_loads(&self, airtimes: &BySender<f64>) -> BySender<f64> {
        let mut loads = airtimes.clone();
        if self.has_link_senders() || self.sharing.by_sender.is_some() {
            for group in self.duty_groups() {
                let load = group.iter().map(|&sender| airtimes[sender]).sum();
                group.into_iter().for_each(|sender| loads[sender] = load);
            }
        }
        loads
    }
}
