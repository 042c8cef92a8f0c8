//! A node's store of coded packets, for random linear network coding.

use rand::Rng;

use super::field::{Nibbles, inverse};

/// A packet is one coefficient per source packet, then this much data.
pub(super) const PAYLOAD_BYTES: usize = 32;

/// The span of the packets received, in reduced row echelon form.
pub(super) struct Coder {
    /// By the column of its leading 1. An empty row is one not yet known.
    rows: Vec<Vec<u8>>,
    /// All columns before this have rows, so they are an identity matrix and need no arithmetic.
    settled: usize,
    pub rank: usize,
}

impl Coder {
    pub fn new(packets: usize) -> Self {
        Self {
            rows: vec![Vec::new(); packets],
            settled: 0,
            rank: 0,
        }
    }

    pub fn is_full(&self) -> bool {
        self.rank == self.rows.len()
    }

    /// Stores an uncoded packet, at its source.
    pub fn originate(&mut self, index: usize, payload: &[u8]) {
        let mut row = vec![0; self.rows.len()];
        row[index] = 1;
        row.extend(payload);
        self.store(index, row);
    }

    fn store(&mut self, pivot: usize, row: Vec<u8>) {
        self.rows[pivot] = row;
        self.rank += 1;
        self.settled += self.rows[self.settled..]
            .iter()
            .take_while(|row| !row.is_empty())
            .count();
    }

    /// Adds to `packet` each row times its coefficient, in the columns that are not settled.
    fn add_rows(&self, coefficients: &[u8], packet: &mut [u8], scratch: &mut Nibbles) {
        let terms = coefficients
            .iter()
            .zip(&self.rows)
            .filter(|(_, row)| !row.is_empty());
        scratch.combine(
            terms.map(|(&coefficient, row)| (coefficient, &row[self.settled..])),
            &mut packet[self.settled..],
        );
    }

    /// A uniformly random combination of everything held.
    pub fn encode(&self, rng: &mut impl Rng, scratch: &mut Nibbles) -> Vec<u8> {
        let mut coefficients = vec![0; self.rows.len()];
        rng.fill_bytes(&mut coefficients);
        let mut packet = coefficients[..self.settled].to_vec();
        packet.resize(self.rows.len() + PAYLOAD_BYTES, 0);
        self.add_rows(&coefficients, &mut packet, scratch);
        packet
    }

    /// Stores a packet if it holds anything new, and says whether it did.
    pub fn receive(&mut self, packet: &[u8], scratch: &mut Nibbles) -> bool {
        let (packets, settled) = (self.rows.len(), self.settled);
        let mut rest = packet.to_vec();
        self.add_rows(packet, &mut rest, scratch);
        let Some(pivot) = (settled..packets).find(|&column| rest[column] != 0) else {
            return false;
        };
        let mut row = vec![0; packet.len()];
        scratch.tabulate(&rest[settled..]);
        scratch.add_multiple(inverse(rest[pivot]), &mut row[settled..]);
        scratch.tabulate(&row[settled..]);
        for other in self.rows.iter_mut().filter(|other| !other.is_empty()) {
            scratch.add_multiple(other[pivot], &mut other[settled..]);
        }
        self.store(pivot, row);
        true
    }

    /// The decoded data, which is the original once the store is full.
    pub fn payloads(&self) -> impl Iterator<Item = &[u8]> {
        self.rows
            .iter()
            .map(|row| row.get(self.rows.len()..).unwrap_or_default())
    }
}
