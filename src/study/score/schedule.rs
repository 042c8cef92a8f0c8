//! What each sender may do: all that the network allows, or only a plan's transmit rates.

use std::collections::BTreeMap;
use std::sync::Arc;

use itertools::Itertools;

use super::plan::PlannedRate;
use crate::certificate::read_transmission;
use crate::channel::{Allowed, Delivery, Mode, Part, Transmission};
use crate::error::InputError;
use crate::flow::TimeShare;
use crate::network::sharing::Duty;
use crate::network::suggest::quoted;
use crate::network::{BySender, Link, Network, SenderIndex};

/// Shares that overshoot their limit by less than this fraction were rounded when they were written,
/// and are scaled back.
pub(super) const SHARE_ROUNDING: f64 = 1e-5;

const ENTRY_FIX: &str =
    "give each entry a node of the network, a rate it can use, and shares that sum to at most 1";

/// One way in which a sender may send.
pub(super) struct Permit {
    pub sender: SenderIndex,
    /// Nothing if it serves all sessions.
    pub session: Option<usize>,
    /// Nothing if the sender chooses its rates.
    pub part: Option<Part>,
    pub duty: Duty,
}

impl Permit {
    /// A sender as the network has it.
    pub fn free(network: &Network, sender: SenderIndex) -> Self {
        Self {
            sender,
            session: None,
            part: None,
            duty: network.radio_duty(sender),
        }
    }

    /// The link at this position among the sender's, unless it hears nothing.
    pub fn link(&self, network: &Network, position: usize) -> Option<Link> {
        let Some(Part { weight, hears }) = &self.part else {
            let index = network.links_from(self.sender).start + position;
            return Some(network.link(index).clone());
        };
        let row = Delivery::new(*weight, hears[position]);
        (row.p > 0.0 && weight.is_normal()).then(|| Link::Measured(Box::new([row])))
    }
}

/// A plan's transmit rates by number.
pub(super) struct Schedule(Vec<Entry>);

struct Entry {
    /// One, or the links of one radio, each with what it delivers in a unit of airtime.
    senders: Vec<(SenderIndex, Transmission)>,
    session: Option<usize>,
    share: Option<f64>,
}

impl Schedule {
    pub fn read(
        network: &Network,
        allowed: &Allowed,
        planned: &[PlannedRate],
    ) -> Result<Self, InputError> {
        let names_sessions =
            network.sessions.len() > 1 && planned.iter().any(|own| own.entry.session.is_some());
        let (mut entries, mut places) = (Vec::<Entry>::new(), BTreeMap::new());
        for (index, planned) in planned.iter().enumerate() {
            let mut entry = Entry::read(network, allowed, planned)
                .map_err(|error| error.at(format!("schedule[{index}]")))?;
            entry.session = names_sessions.then(|| entry.session.unwrap_or(0));
            // Entries that differ only in their shares are one. A layered entry is like no other.
            let senders = entry
                .senders
                .iter()
                .map(|&(sender, _)| sender)
                .collect_vec();
            let layered = (!planned.entry.layers.is_empty()).then_some(index);
            let rate = (planned.entry.rate.to_bits(), layered, planned.has_share);
            let place = *(places.entry((senders, entry.session, rate))).or_insert(entries.len());
            match entries.get_mut(place) {
                Some(first) => first.share = first.share.zip(entry.share).map(|(a, b)| a + b),
                None => entries.push(entry),
            }
        }
        let by_radio = entries.iter_mut();
        let by_radio = by_radio.into_group_map_by(|own| network.radio_duty(own.first()).group);
        for (_, entries) in by_radio.into_iter().sorted_by_key(|&(radio, _)| radio) {
            keep_to_duty(network, entries).map_err(|error| error.at("schedule"))?;
        }
        Ok(Self(entries))
    }

    /// Whether it says of each sender for how long it sends. Its airtimes are then known.
    pub fn is_fixed(&self) -> bool {
        (self.0.iter()).all(|entry| entry.share.is_some() && entry.senders.len() == 1)
    }

    /// Whether a transmission has several layers, or states of correlated fading.
    pub fn has_parts(&self) -> bool {
        let mut senders = self.0.iter().flat_map(|entry| &entry.senders);
        senders.any(|(_, sent)| sent.parts.len() > 1)
    }

    /// The airtime that each sender, or the links of a radio together, must get from slots.
    pub fn airtimes(&self, network: &Network) -> BTreeMap<Vec<SenderIndex>, f64> {
        let mut airtimes = BTreeMap::new();
        for entry in self
            .0
            .iter()
            .filter(|entry| !network.is_line(entry.first()))
        {
            let senders = entry.senders.iter().map(|&(sender, _)| sender);
            if let Some(share) = entry.share.filter(|&share| share > 0.0) {
                *airtimes.entry(senders.collect()).or_default() += share;
            }
        }
        airtimes
    }

    pub fn scale(&mut self, factor: f64) {
        let shares = self.0.iter_mut().flat_map(|entry| &mut entry.share);
        shares.for_each(|share| *share *= factor);
    }

    /// The shares of a [fixed](Self::is_fixed) schedule for one session. A line that it does not list is
    /// in use all the time.
    pub fn time_shares(self, network: &Network) -> BySender<Vec<TimeShare>> {
        let mut shares = network.by_sender(Vec::new());
        let timed = |transmission, share| TimeShare {
            transmission: Arc::new(transmission),
            share,
        };
        for Entry { senders, share, .. } in self.0 {
            for (sender, sent) in senders {
                shares[sender].push(timed(sent, share.unwrap_or(0.0)));
            }
        }
        for line in network.lines() {
            if shares[line.sender].is_empty() {
                let sent = network.sender(line.sender).transmit(Mode::Rate(line.speed));
                shares[line.sender].push(timed(sent, 1.0));
            }
        }
        shares
    }

    /// Each transmission must have one part. A line that the schedule does not list is free. In a
    /// [fixed](Self::is_fixed) schedule, each entry gets all the time, and delivers as much in it as it
    /// would in its share.
    pub fn permits(self, network: &Network) -> Vec<Permit> {
        let (is_fixed, mut permits) = (self.is_fixed(), Vec::new());
        let mut is_listed = network.by_sender(false);
        for (group, entry) in (network.sender_count()..).zip(self.0) {
            let (factor, duty) = match entry.share {
                Some(share) if is_fixed => (share, Some(1.0)),
                share => (1.0, share),
            };
            let duty = duty.map(|share| Duty { group, share });
            for (sender, mut sent) in entry.senders {
                is_listed[sender] = true;
                let part = sent.parts.pop().filter(|_| entry.share != Some(0.0));
                permits.extend(part.map(|Part { weight, hears }| Permit {
                    sender,
                    session: entry.session,
                    part: Some(Part {
                        weight: factor * weight,
                        hears,
                    }),
                    duty: duty.unwrap_or_else(|| network.radio_duty(sender)),
                }));
            }
        }
        let free = network.lines().filter(|line| !is_listed[line.sender]);
        permits.extend(free.map(|line| Permit::free(network, line.sender)));
        permits
    }
}

impl Entry {
    fn read(
        network: &Network,
        allowed: &Allowed,
        PlannedRate { entry, has_share }: &PlannedRate,
    ) -> Result<Self, InputError> {
        let mistake = |cause: String| InputError::new(cause, ENTRY_FIX);
        if !(entry.share >= 0.0 && entry.share.is_finite()) {
            return Err(mistake(format!("it has the share {}", entry.share)));
        }
        if let Some(session) = entry.session.filter(|&own| own >= network.sessions.len()) {
            let cause = format!("it is for session {session}, which does not exist");
            return Err(InputError::new(cause, "count the sessions from 0"));
        }
        let senders = senders_called(network, &entry.node, entry.via.as_deref())?.into_iter();
        let (senders, failures): (Vec<_>, Vec<_>) = senders
            .map(|own| read_transmission(network, allowed, own, entry).map(|sent| (own, sent)))
            .partition_result();
        // A radio may use a rate that only some of its links were measured at.
        match failures.first() {
            Some(why) if senders.is_empty() => Err(mistake(why.to_string())),
            _ => Ok(Self {
                senders,
                session: entry.session,
                share: has_share.then_some(entry.share),
            }),
        }
    }

    fn first(&self) -> SenderIndex {
        self.senders[0].0
    }
}

/// The entries of one radio must all have shares that keep to its duty, or all have none.
fn keep_to_duty(network: &Network, entries: Vec<&mut Entry>) -> Result<(), InputError> {
    let sender = entries[0].first();
    let (name, duty) = (quoted(&network.sender_name(sender)), network.duty(sender));
    if !entries.iter().map(|own| own.share.is_some()).all_equal() {
        let cause = format!("only some entries of {name} have a share");
        return Err(InputError::new(cause, "give all of them one, or none"));
    }
    let total: f64 = entries.iter().filter_map(|entry| entry.share).sum();
    if total > 1.0 + SHARE_ROUNDING {
        let cause = format!("the shares of {name} sum to {total}, which is more than 1");
        return Err(InputError::new(cause, ENTRY_FIX));
    }
    if total > duty * (1.0 + SHARE_ROUNDING) {
        let cause = format!("{name} sends for {total} of its time, but its duty is {duty}");
        return Err(InputError::new(cause, "lower its shares"));
    }
    let shares = entries.into_iter().flat_map(|entry| &mut entry.share);
    (shares.filter(|_| total > duty)).for_each(|share| *share *= duty / total);
    Ok(())
}

/// The sender with this `via`, or all links of the radio with it. There is at least one.
pub(super) fn senders_called(
    network: &Network,
    id: &str,
    via: Option<&str>,
) -> Result<Vec<SenderIndex>, InputError> {
    let node = network.require_node("sender", id)?;
    let senders = network.senders_via(node, via);
    if !senders.is_empty() {
        return Ok(senders);
    }
    let cause = match via {
        Some(via) => format!("{} has no sender via {}", quoted(id), quoted(via)),
        None => format!(
            "{} has several senders, and no `via` says which is meant",
            quoted(id)
        ),
    };
    let known = network.senders_of(node).filter_map(|own| network.via(own));
    let fix = match known.take(4).map(|via| quoted(&via)).join(", ") {
        known if known.is_empty() => "leave `via` out".to_owned(),
        known => format!("give a `via` such as {known}"),
    };
    Err(InputError::new(cause, fix))
}
