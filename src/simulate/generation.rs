//! Sends one generation of packets through the network, from empty buffers until all sinks decode.
//!
//! A packet holds one unit of data, so at rate R it takes 1 / R channel uses and is one fading block.

use std::collections::BinaryHeap;
use std::ops::Range;

use itertools::{Itertools, izip};
use rand::Rng;
use rand_chacha::ChaCha8Rng;

use super::air;
use super::coder::{Coder, PAYLOAD_BYTES};
use super::field::Nibbles;
use crate::channel::Sender;
use crate::error::Error;
use crate::numeric::Ranked;

/// A few seconds. Only rates that are orders of magnitude apart need this many packets.
const MOST_PACKETS: usize = 30_000_000;

/// A node that sends or is a sink.
pub(super) struct Station<'a> {
    pub links: Sender<'a>,
    /// Its rates, with their shares of time.
    pub schedule: Vec<(f64, f64)>,
    /// The links that the solution's flows use, by slot and by station.
    pub slots: Vec<usize>,
    pub listeners: Vec<usize>,
    /// The packets of a generation that start here.
    pub originates: Range<usize>,
    pub is_sink: bool,
}

struct State {
    coder: Coder,
    /// By schedule entry, the packets sent.
    sent: Vec<f64>,
    /// By listener, this node's rank when a packet last told it nothing new.
    exhausted_at: Vec<usize>,
    awake: bool,
    /// The packet in the air, the rank it was coded from, and the listeners that will decode it.
    in_flight: Option<(Vec<u8>, usize, Vec<usize>)>,
}

pub(super) struct Outcome {
    pub duration: f64,
    pub bytes_match: bool,
}

struct Transfer<'a> {
    stations: &'a [Station<'a>],
    states: Vec<State>,
    /// When each awake station's channel is next free, as a negative rank.
    agenda: BinaryHeap<Ranked<usize>>,
    rng: ChaCha8Rng,
    scratch: Nibbles,
    sinks_waiting: usize,
}

pub(super) fn transfer(
    stations: &[Station<'_>],
    packets: usize,
    mut rng: ChaCha8Rng,
) -> Result<Outcome, Error> {
    let mut data = vec![0; packets * PAYLOAD_BYTES];
    rng.fill_bytes(&mut data);
    let start = |station: &Station<'_>| {
        let mut coder = Coder::new(packets);
        station.originates.clone().for_each(|index| {
            coder.originate(index, &data[index * PAYLOAD_BYTES..][..PAYLOAD_BYTES])
        });
        let (sent, exhausted_at) = (
            vec![0.0; station.schedule.len()],
            vec![0; station.listeners.len()],
        );
        State {
            coder,
            sent,
            exhausted_at,
            awake: false,
            in_flight: None,
        }
    };
    let mut transfer = Transfer {
        stations,
        states: stations.iter().map(start).collect(),
        agenda: BinaryHeap::new(),
        rng,
        scratch: Nibbles::default(),
        sinks_waiting: stations.iter().filter(|station| station.is_sink).count(),
    };
    let mut now = 0.0;
    for _ in 0..MOST_PACKETS {
        let Some(Ranked {
            rank,
            item: station,
        }) = transfer.agenda.pop()
        else {
            // All are asleep: at the start, or after a packet that was useless by bad luck.
            for station in 0..stations.len() {
                transfer.states[station].exhausted_at.fill(0);
                transfer.send(station, now);
            }
            continue;
        };
        now = -rank;
        transfer.deliver(station, now);
        if transfer.sinks_waiting == 0 {
            let mut sinks =
                izip!(stations, &transfer.states).filter(|(station, _)| station.is_sink);
            let bytes_match =
                sinks.all(|(_, state)| state.coder.payloads().eq(data.chunks(PAYLOAD_BYTES)));
            return Ok(Outcome {
                duration: now,
                bytes_match,
            });
        }
        transfer.send(station, now);
    }
    Err(Error::TooLarge(format!(
        "one generation takes over {MOST_PACKETS} transmissions, as the rates are so far apart: lower --packets"
    )))
}

impl Transfer<'_> {
    /// The entry whose next packet falls due first, which keeps every entry to its share.
    fn next_entry(&self, index: usize) -> Option<(usize, f64)> {
        let schedule = &self.stations[index].schedule;
        let due = izip!(schedule, &self.states[index].sent)
            .map(|((rate, share), sent)| (sent + 1.0) / (rate * share));
        due.position_min_by(f64::total_cmp)
            .map(|entry| (entry, schedule[entry].0))
    }

    /// Starts the next packet. A station with nothing new for anyone sleeps, to save computing.
    fn send(&mut self, index: usize, now: f64) {
        let (station, state) = (&self.stations[index], &self.states[index]);
        let rank = state.coder.rank;
        let wanting = izip!(&station.listeners, &state.exhausted_at)
            .map(|(&to, &at)| at < rank && !self.states[to].coder.is_full())
            .collect_vec();
        let entry = self.next_entry(index).filter(|_| wanting.contains(&true));
        let state = &mut self.states[index];
        state.awake = entry.is_some();
        let Some((entry, rate)) = entry else { return };
        state.sent[entry] += 1.0;
        let decoded = air::draw(&station.links, rate, &station.slots, &mut self.rng);
        let receivers = izip!(wanting, decoded)
            .positions(|(wants, decodes)| wants && decodes)
            .collect_vec();
        if !receivers.is_empty() {
            state.in_flight = Some((
                state.coder.encode(&mut self.rng, &mut self.scratch),
                rank,
                receivers,
            ));
        }
        self.agenda.push(Ranked {
            rank: -(now + 1.0 / rate),
            item: index,
        });
    }

    fn deliver(&mut self, index: usize, now: f64) {
        let Some((packet, rank, receivers)) = self.states[index].in_flight.take() else {
            return;
        };
        for listener in receivers {
            let to = self.stations[index].listeners[listener];
            if !self.states[to].coder.receive(&packet, &mut self.scratch) {
                // A sender that knows everything has something new for whoever does not.
                if !self.states[index].coder.is_full() {
                    self.states[index].exhausted_at[listener] = rank;
                }
                continue;
            }
            self.sinks_waiting -=
                usize::from(self.stations[to].is_sink && self.states[to].coder.is_full());
            if !self.states[to].awake
                && let Some((_, rate)) = self.next_entry(to)
            {
                // Awake, it might just have begun a packet, so sleeping must not let it start sooner.
                self.states[to].awake = true;
                self.agenda.push(Ranked {
                    rank: -(now + 1.0 / rate),
                    item: to,
                });
            }
        }
    }
}
