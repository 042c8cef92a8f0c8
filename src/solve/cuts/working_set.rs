//! The part of the master problem that one LP is about.
//!
//! A row that lets through well over the rate rests outside the LP until it is violated. In a large
//! problem, a sender far from every row that could bind also keeps its shares, and enters the rows
//! that it has in the LP as a constant. A long network is so optimised only around its bottlenecks.
//! Neither choice can make a bound wrong: the rate is the least over all rows, and pricing covers
//! all senders.

use itertools::{Itertools, izip};
use petgraph::unionfind::UnionFind;

use super::interior_point::{self, Block};
use super::master::Master;
use super::member::Member;
use crate::flow::Stop;
use crate::solve::settings::LpSummary;

/// Rows that let through more than this times the rate rest outside the LP.
const IN_PLAY: f64 = 1.03;
/// If less than this fraction of the rows would rest, none does.
const FEW_RESTING: f64 = 0.2;
/// All rows of one sender meet in the LP, at a cost of their number cubed, and few of them bind.
const ROWS_AT_ONCE: usize = 64;
/// Below this many senders all are free, as centred shares leave the most room for unknown cuts.
const MANY_MEMBERS: usize = 200;

pub(super) struct WorkingSet {
    /// By row.
    in_play: Vec<bool>,
    /// By member, whether its shares may change.
    is_free: Vec<bool>,
}

impl WorkingSet {
    /// The working set to start with, given what crosses each row now.
    pub fn new(master: &Master<'_>, rates: &[f64]) -> Self {
        let least = rates.iter().copied().fold(f64::INFINITY, f64::min);
        let limit = IN_PLAY * master.upper.max(least);
        let resting = rates.iter().filter(|&&rate| rate > limit).count();
        // A violated row means a second LP, which a few resting rows do not pay for.
        let is_worth_resting = resting as f64 >= FEW_RESTING * rates.len() as f64;
        let mut set = Self {
            in_play: vec![false; rates.len()],
            is_free: vec![true; master.members.len()],
        };
        set.admit(
            master,
            rates,
            if is_worth_resting {
                limit
            } else {
                f64::INFINITY
            },
        );
        set
    }

    /// Brings into play the rows that let through at most `limit`, but of one sender's rows only
    /// the weakest few.
    fn admit(&mut self, master: &Master<'_>, rates: &[f64], limit: f64) {
        let is_due = |row: usize| !self.in_play[row] && rates[row] <= limit;
        let mut is_admitted = (0..rates.len()).map(is_due).collect_vec();
        for member in &master.members {
            if member.rows.len() > ROWS_AT_ONCE {
                let rows = member.rows.iter().map(|&(row, _)| row);
                let due = rows.filter(|&row| is_due(row));
                let weakest_first = due.sorted_by(|&a, &b| rates[a].total_cmp(&rates[b]));
                for row in weakest_first.skip(ROWS_AT_ONCE) {
                    is_admitted[row] = false;
                }
            }
        }
        for (in_play, is_admitted) in izip!(&mut self.in_play, is_admitted) {
            *in_play |= is_admitted;
        }
    }

    /// Frees the senders of the rows that are not clear of the upper bound, those that have a
    /// new column, and all within `radius` shared rows of either. True if one is left that
    /// shares a row in play with a free one.
    pub fn focus(&mut self, master: &Master<'_>, radius: usize) -> bool {
        if master.members.len() < MANY_MEMBERS {
            return false;
        }
        let rates = master.current_rates();
        let least = rates.iter().copied().fold(f64::INFINITY, f64::min);
        let limit = master.upper.max(least);
        let mut reached = rates.iter().map(|&rate| rate <= limit).collect_vec();
        let is_on = |member: &Member, rows: &[bool]| member.rows.iter().any(|&(row, _)| rows[row]);
        for _ in 0..=radius {
            for (is_free, member) in izip!(&mut self.is_free, &master.members) {
                *is_free = member.has_new_column || is_on(member, &reached);
            }
            let next = self.rows_of_free_members(master);
            if next == reached {
                return false;
            }
            reached = next;
        }
        izip!(&self.is_free, &master.members)
            .any(|(&is_free, member)| !is_free && is_on(member, &reached))
    }

    /// By row, whether it is in play and a free sender is in it.
    fn rows_of_free_members(&self, master: &Master<'_>) -> Vec<bool> {
        let mut rows = vec![false; master.rows.len()];
        for (member, _) in izip!(&master.members, &self.is_free).filter(|(_, free)| **free) {
            for &(row, _) in &member.rows {
                rows[row] = self.in_play[row];
            }
        }
        rows
    }

    /// Sets the shares and weights, bringing resting rows back until none is violated. Returns the
    /// least rate across a row.
    pub fn solve(&mut self, master: &mut Master<'_>, gap: f64, stop: Stop<'_>) -> f64 {
        loop {
            let lower = self.solve_once(master, gap, stop);
            let rates = master.current_rates();
            let is_violated =
                |(&rate, &in_play): (&f64, &bool)| !in_play && rate < lower * (1.0 - gap);
            if stop() || !izip!(&rates, &self.in_play).any(is_violated) {
                return rates.into_iter().fold(lower, f64::min);
            }
            self.admit(master, &rates, IN_PLAY * lower);
        }
    }

    fn solve_once(&self, master: &mut Master<'_>, gap: f64, stop: Stop<'_>) -> f64 {
        let in_lp = self.rows_of_free_members(master);
        let order = banded_order(master, &in_lp);
        let mut position = vec![0; master.rows.len()];
        for (at, &row) in order.iter().enumerate() {
            position[row] = at;
        }
        let (mut blocks, mut shares) = (Vec::new(), Vec::new());
        for (member, &is_free) in izip!(&mut master.members, &self.is_free) {
            let rows = member.rows.iter().filter(|&&(row, _)| in_lp[row]);
            let rows = rows.sorted_by_key(|&&(row, _)| position[row]).collect_vec();
            if rows.is_empty() {
                continue;
            }
            let mut values = Vec::with_capacity(member.columns.len() * rows.len());
            if is_free {
                member.has_new_column = false;
                for column in &mut member.columns {
                    let value = |&&(row, group): &&(usize, usize)| {
                        column.heard[group] / master.rows[row].demand
                    };
                    values.extend(rows.iter().map(value));
                    shares.push(Some(&mut column.share));
                }
            } else {
                for &&(row, group) in &rows {
                    let heard = member
                        .columns
                        .iter()
                        .map(|column| column.share * column.heard[group]);
                    values.push(heard.sum::<f64>() / master.rows[row].demand);
                }
                shares.push(None);
            }
            let rows = rows.iter().map(|&&(row, _)| position[row]).collect();
            blocks.push(Block { rows, values });
        }
        let Some(answer) = interior_point::solve(blocks, order.len(), gap, stop) else {
            return 0.0;
        };
        master.last_lp = LpSummary {
            rows: order.len(),
            columns: shares.len(),
            regularised_pivots: master.last_lp.regularised_pivots + answer.regularised_pivots,
        };
        for (share, found) in izip!(shares, answer.shares) {
            if let Some(share) = share {
                *share = found;
            }
        }
        master.rows.iter_mut().for_each(|row| row.weight = 0.0);
        for (row, weight) in izip!(order, answer.weights) {
            master.rows[row].weight = weight;
        }
        answer.lower
    }
}

/// The rows of the LP in an order that keeps its normal equations banded. Rows that no chain of
/// senders joins do not meet at all, and nested cuts in order of size meet only their neighbours.
fn banded_order(master: &Master<'_>, in_lp: &[bool]) -> Vec<usize> {
    let mut components = UnionFind::<usize>::new(in_lp.len());
    for member in &master.members {
        let rows = member.rows.iter().map(|&(row, _)| row);
        for (row, next) in rows.filter(|&row| in_lp[row]).tuple_windows() {
            components.union(row, next);
        }
    }
    let components = components.into_labeling();
    let rows = in_lp.iter().positions(|&in_lp| in_lp);
    rows.sorted_by_key(|&row| (components[row], master.rows[row].size))
        .collect()
}
