//! Eliminates one block's links and rows from the Newton system.
//!
//! Let T be the block's rows over its links x and shares f, W = y / s their weights, and N the
//! incidence of the links on the balance rows, whose duals are q. Removing the rows leaves
//!
//! ```text
//! H = diag(z / x, 0) + T'WT = L D L'      on (x, f),
//! ```
//!
//! and removing the links, with P = L_xx^-1 N, leaves on (f, q) the symmetric matrix
//!
//! ```text
//! [ L_ff D_f L_ff'    -L_fx P       ]
//! [ -P' L_fx'         -P' D_x^-1 P  ]
//! ```
//!
//! W spans twenty orders of magnitude near the optimum, and forming H would cancel all digits of
//! D_f. So L and D are built by adding one row at a time with square-root-free Givens rotations,
//! which subtract nothing from D (Gentleman, 1973). The cost is rows x (links + shares)^2.

use itertools::izip;

use super::program::Block;

pub(super) struct Eliminated {
    /// Row k holds D_k on the diagonal, and column k of L to the right of it.
    factor: Vec<f64>,
    /// Its terms in the reduced system.
    remainder: Vec<f64>,
}

impl Eliminated {
    /// `ratios` holds complement / value, by pair.
    pub fn new(block: &Block, ratios: &[f64]) -> Self {
        let (links, width) = (block.heads.len(), block.width());
        let mut factor = vec![0.0; width * width];
        for (link, ratio) in ratios[block.links()].iter().enumerate() {
            factor[link * (width + 1)] = *ratio;
        }
        let mut row = vec![0.0; width];
        for (at, ratio) in ratios[block.rows()].iter().enumerate() {
            izip!(&mut row, block.columns()).for_each(|(entry, column)| *entry = column[at]);
            rotate_in(&mut factor, &mut row, 1.0 / ratio);
        }
        let dense = remainder(&factor, links, width);
        let mut remainder = Vec::with_capacity(dense.len());
        visit_terms(block, |_, place, copies| {
            remainder.push(copies * dense[place])
        });
        Self { factor, remainder }
    }

    /// Adds the positions in the reduced system that a block's `terms` go to.
    pub fn pattern(block: &Block, positions: &mut Vec<(u32, u32)>) {
        visit_terms(block, |position, _, _| positions.push(position));
    }

    pub fn terms(&self) -> impl Iterator<Item = f64> {
        self.remainder.iter().copied()
    }

    /// Adds what the block's own right-hand side does to the shared one. The links' entries become
    /// D_x^-1 L_xx^-1 times theirs, for `substitute`.
    pub fn reduce(
        &self,
        block: &Block,
        ratios: &[f64],
        own: &mut [f64],
        shared: &mut [f64],
        scratch: &mut Vec<f64>,
    ) {
        let (flows, rows) = own.split_at_mut(block.heads.len());
        let links = flows.len();
        scratch.resize(scratch.len().max(block.width() + rows.len()), 0.0);
        let (sums, weighted) = scratch[..block.width() + rows.len()].split_at_mut(block.width());
        izip!(&mut *weighted, &*rows, &ratios[block.rows()])
            .for_each(|(weighted, entry, ratio)| *weighted = entry / ratio);
        izip!(&mut *sums, block.columns())
            .for_each(|(sum, column)| *sum = -short_dot(column, weighted));
        izip!(&mut *sums, &*flows).for_each(|(sum, own)| *sum += own);
        self.forward(links, sums);
        flows.copy_from_slice(&sums[..links]);
        for (share, change) in izip!(&mut shared[block.shares.clone()], &mut sums[links..]) {
            *share += std::mem::take(change);
        }
        self.backward(links, sums);
        for (head, flow) in izip!(&block.heads, &*sums) {
            shared[block.tail] -= flow;
            head.iter().for_each(|&head| shared[head] += flow);
        }
    }

    /// Completes the block's own part of a solution whose shared part is known.
    pub fn substitute(
        &self,
        block: &Block,
        ratios: &[f64],
        own: &mut [f64],
        shared: &[f64],
        scratch: &mut Vec<f64>,
    ) {
        let (flows, rows) = own.split_at_mut(block.heads.len());
        let links = flows.len();
        scratch.clear();
        let drop_in_price =
            |head: &Option<usize>| shared[block.tail] - head.map_or(0.0, |head| shared[head]);
        scratch.extend(block.heads.iter().map(drop_in_price));
        scratch.resize(block.width(), 0.0);
        self.forward(links, scratch);
        izip!(&mut *scratch, &*flows).for_each(|(entry, reduced)| *entry += reduced);
        scratch[links..].copy_from_slice(&shared[block.shares.clone()]);
        self.backward(links, scratch);
        flows.copy_from_slice(&scratch[..links]);
        for (column, change) in block.columns().zip(&*scratch) {
            izip!(&mut *rows, column)
                .for_each(|(entry, coefficient)| *entry += coefficient * change);
        }
        izip!(rows, &ratios[block.rows()]).for_each(|(entry, ratio)| *entry /= ratio);
    }

    /// Applies the links' columns of L^-1, and then D_x^-1.
    fn forward(&self, links: usize, entries: &mut [f64]) {
        for (k, column) in self
            .factor
            .chunks_exact(entries.len())
            .take(links)
            .enumerate()
        {
            let pivot = entries[k];
            izip!(&mut entries[k + 1..], &column[k + 1..])
                .for_each(|(entry, l)| *entry -= l * pivot);
            entries[k] /= column[k];
        }
    }

    /// Applies the links' rows of L'^-1.
    fn backward(&self, links: usize, entries: &mut [f64]) {
        for (k, column) in self
            .factor
            .chunks_exact(entries.len())
            .take(links)
            .enumerate()
            .rev()
        {
            entries[k] -= izip!(&entries[k + 1..], &column[k + 1..])
                .map(|(entry, l)| entry * l)
                .sum::<f64>();
        }
    }
}

/// Calls `visit` for each term that a block leaves in the reduced system: with its position there,
/// its place in the dense lower triangle on the shares, the heads and the tail, and how often it
/// counts. The sink has no position. Where two links have one head, both mirror images of their term
/// land on the diagonal.
fn visit_terms(block: &Block, mut visit: impl FnMut((u32, u32), usize, f64)) {
    let shares = block.shares.clone().map(Some);
    let pairs = shares
        .chain(block.heads.iter().copied())
        .chain([Some(block.tail)]);
    let pairs: Vec<(usize, u32)> = (pairs.enumerate())
        .filter_map(|(index, pair)| Some((index, pair? as u32)))
        .collect();
    for (count, &(row, later)) in (1..).zip(&pairs) {
        for &(column, earlier) in &pairs[..count] {
            let copies = if later == earlier && column != row {
                2.0
            } else {
                1.0
            };
            visit((later, earlier), row * (row + 1) / 2 + column, copies);
        }
    }
}

/// Updates L D L' by `weight` times the outer product of `row`.
fn rotate_in(factor: &mut [f64], row: &mut [f64], mut weight: f64) {
    for (k, column) in factor.chunks_exact_mut(row.len()).enumerate() {
        let pivot = row[k];
        let added = weight * pivot * pivot;
        // The reciprocal of anything smaller could overflow.
        if added < f64::MIN_POSITIVE {
            continue;
        }
        let inverse = 1.0 / (column[k] + added);
        let (cosine, sine) = (column[k] * inverse, weight * pivot * inverse);
        column[k] += added;
        weight *= cosine;
        for (entry, l) in izip!(&mut row[k + 1..], &mut column[k + 1..]) {
            (*entry, *l) = (*entry - pivot * *l, cosine * *l + sine * *entry);
        }
    }
}

fn remainder(factor: &[f64], links: usize, width: usize) -> Vec<f64> {
    let entry = |k: usize, later: usize| {
        if k == later {
            1.0
        } else {
            factor[k * width + later]
        }
    };
    // Column h of P, for each head and then the tail, whose incidence is minus the heads' sum.
    let mut columns = vec![0.0; (links + 1) * links];
    for (head, column) in columns.chunks_exact_mut(links).enumerate() {
        if head < links {
            column[head] = 1.0
        } else {
            column.fill(-1.0)
        }
        for k in head % links..links {
            let pivot = column[k];
            izip!(&mut column[k + 1..], &factor[k * width + k + 1..])
                .for_each(|(entry, l)| *entry -= l * pivot);
        }
    }
    let mut remainder = Vec::with_capacity((width + 1) * (width + 2) / 2);
    for share in links..width {
        let with = |other: usize| {
            (links..=other)
                .map(|k| entry(k, share) * factor[k * (width + 1)] * entry(k, other))
                .sum::<f64>()
        };
        remainder.extend((links..=share).map(with));
    }
    let mut scaled = vec![0.0; links];
    for (head, column) in columns.chunks_exact(links).enumerate() {
        let first = head % links;
        let with = |share: usize| {
            -(first..links)
                .map(|k| factor[k * width + share] * column[k])
                .sum::<f64>()
        };
        remainder.extend((links..width).map(with));
        (first..links).for_each(|k| scaled[k] = column[k] / factor[k * (width + 1)]);
        let with = |other: &[f64]| {
            -izip!(&scaled[first..], &other[first..])
                .map(|(a, b)| a * b)
                .sum::<f64>()
        };
        remainder.extend(columns.chunks_exact(links).take(head + 1).map(with));
    }
    remainder
}

/// Two running sums, which suit the dozen terms of a block better than more would.
fn short_dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a_pairs, a_rest), (b_pairs, b_rest)) = (a.as_chunks::<2>(), b.as_chunks::<2>());
    let sums = izip!(a_pairs, b_pairs).fold([0.0; 2], |sums, (a, b)| {
        [sums[0] + a[0] * b[0], sums[1] + a[1] * b[1]]
    });
    sums[0] + sums[1] + izip!(a_rest, b_rest).map(|(a, b)| a * b).sum::<f64>()
}
