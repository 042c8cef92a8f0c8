//! Sends one generation of packets through the network, from empty buffers until all sinks decode.
//!
//! A packet holds one unit of data, so at rate R it takes 1 / R of airtime and is one fading block.
//! This is an event loop over the ends of packets. Coding a packet costs the square of the
//! generation's size, and so does decoding it at each listener.

use std::collections::BinaryHeap;
use std::sync::atomic::{AtomicBool, Ordering};

use itertools::{Itertools, izip};
use rand::Rng;
use rand::rngs::ChaCha8Rng;

use super::air;
use super::coder::{Coder, PAYLOAD_BYTES};
use super::field::Nibbles;
use super::setup::{ScheduledSender, Setup, Store};
use crate::error::Error;
use crate::numeric::Ranked;

/// A few seconds. Only rates that are orders of magnitude apart need this many packets.
const MOST_PACKETS: usize = 30_000_000;
/// A wait of this share of the time so far counts as a leap.
const LEAP: f64 = 0.02;

struct InFlight {
    packet: Vec<u8>,
    /// The rank of the store that it was coded from.
    rank: usize,
    /// The listeners that will decode it.
    receivers: Vec<usize>,
}

/// What changes at one sender.
struct State {
    /// By schedule entry, the packets sent.
    sent: Vec<f64>,
    /// By listener, the sender's rank when a packet last told it nothing new.
    exhausted_at: Vec<usize>,
    awake: bool,
    in_flight: Option<InFlight>,
}

pub(super) struct Outcome {
    pub duration: f64,
    pub bytes_match: bool,
}

struct Transfer<'a> {
    setup: &'a Setup<'a>,
    /// By store.
    coders: Vec<Coder>,
    /// By sender.
    states: Vec<State>,
    /// When each awake sender is next free, as a negative rank.
    agenda: BinaryHeap<Ranked<usize>>,
    rng: ChaCha8Rng,
    scratch: Nibbles,
    sinks_waiting: usize,
}

/// Gives nothing if it was interrupted.
pub(super) fn transfer(
    setup: &Setup<'_>,
    mut rng: ChaCha8Rng,
    interrupt: &AtomicBool,
) -> Result<Option<Outcome>, Error> {
    let mut data = vec![0; setup.packets * PAYLOAD_BYTES];
    rng.fill_bytes(&mut data);
    let coder = |store: &Store| {
        let mut coder = Coder::new(setup.packets);
        for &index in &store.originates {
            coder.originate(index, &data[index * PAYLOAD_BYTES..][..PAYLOAD_BYTES]);
        }
        coder
    };
    let state = |sender: &ScheduledSender<'_>| State {
        sent: vec![0.0; sender.schedule.len()],
        exhausted_at: vec![0; sender.listeners.len()],
        awake: false,
        in_flight: None,
    };
    let mut transfer = Transfer {
        setup,
        coders: setup.stores.iter().map(coder).collect(),
        states: setup.senders.iter().map(state).collect(),
        agenda: BinaryHeap::new(),
        rng,
        scratch: Nibbles::default(),
        sinks_waiting: 0,
    };
    transfer.sinks_waiting = transfer.sinks().filter(|coder| !coder.is_full()).count();
    let (mut now, mut retried_for) = (0.0, 0.0);
    for _ in 0..MOST_PACKETS {
        if interrupt.load(Ordering::Relaxed) {
            return Ok(None);
        }
        if transfer.sinks_waiting == 0 {
            let bytes_match = transfer
                .sinks()
                .all(|coder| coder.payloads().eq(data.chunks(PAYLOAD_BYTES)));
            return Ok(Some(Outcome {
                duration: now,
                bytes_match,
            }));
        }
        // A packet can be useless by bad luck and put its sender to sleep. So all sleepers try again
        // before the clock leaps ahead for a sender with very little airtime.
        let next = transfer.agenda.peek().map(|event| -event.rank);
        if next.is_none_or(|next| next > (1.0 + LEAP) * now && next > retried_for) {
            retried_for = next.unwrap_or(now);
            for index in 0..transfer.states.len() {
                if !transfer.states[index].awake {
                    transfer.states[index].exhausted_at.fill(0);
                    transfer.send(index, now);
                }
            }
        } else if let Some(Ranked { rank, item }) = transfer.agenda.pop() {
            now = -rank;
            transfer.deliver(item, now);
            transfer.send(item, now);
        }
    }
    Err(Error::TooLarge(format!(
        "one generation takes over {MOST_PACKETS} transmissions, as the rates are so far apart: ask for fewer packets"
    )))
}

impl Transfer<'_> {
    fn sinks(&self) -> impl Iterator<Item = &Coder> {
        izip!(&self.setup.stores, &self.coders)
            .filter_map(|(store, coder)| store.is_sink.then_some(coder))
    }

    /// The entry whose next packet falls due first, which keeps every entry to its share.
    fn next_entry(&self, index: usize) -> Option<(usize, f64)> {
        let schedule = &self.setup.senders[index].schedule;
        let due = izip!(schedule, &self.states[index].sent)
            .map(|((rate, share), sent)| (sent + 1.0) / (rate * share));
        due.position_min_by(f64::total_cmp)
            .map(|entry| (entry, schedule[entry].0))
    }

    /// Keeps a sender busy for one packet at `rate`.
    fn occupy(&mut self, index: usize, now: f64, rate: f64) {
        self.states[index].awake = true;
        let finish = self.setup.senders[index].timetable.finish(now, 1.0 / rate);
        self.agenda.push(Ranked {
            rank: -finish,
            item: index,
        });
    }

    /// Starts the next packet. A sender with nothing new for anyone sleeps, to save computing.
    fn send(&mut self, index: usize, now: f64) {
        let sender = &self.setup.senders[index];
        let coder = &self.coders[sender.store];
        let wanting = izip!(&sender.listeners, &self.states[index].exhausted_at)
            .map(|(&to, &at)| at < coder.rank && !self.coders[to].is_full())
            .collect_vec();
        let entry = self.next_entry(index).filter(|_| wanting.contains(&true));
        let state = &mut self.states[index];
        state.awake = false;
        let Some((entry, rate)) = entry else { return };
        state.sent[entry] += 1.0;
        let decoded = air::draw(&sender.channel, rate, &sender.links, &mut self.rng);
        let receivers = izip!(wanting, decoded)
            .positions(|(wants, decodes)| wants && decodes)
            .unique_by(|&listener| sender.listeners[listener])
            .collect_vec();
        if !receivers.is_empty() {
            let packet = coder.encode(&mut self.rng, &mut self.scratch);
            state.in_flight = Some(InFlight {
                packet,
                rank: coder.rank,
                receivers,
            });
        }
        self.occupy(index, now, rate);
    }

    fn deliver(&mut self, index: usize, now: f64) {
        let Some(InFlight {
            packet,
            rank,
            receivers,
        }) = self.states[index].in_flight.take()
        else {
            return;
        };
        let Setup {
            stores, senders, ..
        } = self.setup;
        for listener in receivers {
            let to = senders[index].listeners[listener];
            if !self.coders[to].receive(&packet, &mut self.scratch) {
                // A sender that knows more than its listener has something new for it.
                if rank <= self.coders[to].rank {
                    self.states[index].exhausted_at[listener] = rank;
                }
                continue;
            }
            self.sinks_waiting -= usize::from(stores[to].is_sink && self.coders[to].is_full());
            for &woken in &stores[to].senders {
                // Awake, it might just have begun a packet, so sleeping must not let it start sooner.
                if !self.states[woken].awake
                    && let Some((_, rate)) = self.next_entry(woken)
                {
                    self.occupy(woken, now, rate);
                }
            }
        }
    }
}
