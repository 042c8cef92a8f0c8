//! The master problem: the cut-set problem (14) on the cuts and modes found so far.

use std::collections::{BTreeMap, HashSet};

use itertools::izip;

use super::member::{Column, Member};
use crate::certificate::WeightedCut;
use crate::channel::Pricing;
use crate::network::{Boundary, Crossing, Network, SenderIndex, Side};
use crate::solve::settings::LpSummary;

pub(super) struct CutRow {
    pub side: Side,
    pub demand: f64,
    /// The dual weight of the row as divided by its demand.
    pub weight: f64,
    /// The number of nodes on the source side.
    pub size: usize,
}

pub(super) struct Master<'a> {
    pub network: &'a Network,
    pub pricing: Pricing<'a>,
    pub rows: Vec<CutRow>,
    pub members: Vec<Member>,
    member_of: BTreeMap<SenderIndex, usize>,
    known: HashSet<(Boundary, u64)>,
    /// The least upper bound so far, and the row weights that gave it.
    pub upper: f64,
    best_weights: Vec<f64>,
    pub last_lp: LpSummary,
}

impl<'a> Master<'a> {
    pub fn new(network: &'a Network, pricing: Pricing<'a>) -> Self {
        let (member_of, known) = Default::default();
        Self {
            network,
            pricing,
            rows: Vec::new(),
            members: Vec::new(),
            member_of,
            known,
            upper: f64::INFINITY,
            best_weights: Vec::new(),
            last_lp: LpSummary::default(),
        }
    }

    /// The number of coefficients in the LP.
    pub fn size(&self) -> usize {
        self.members
            .iter()
            .map(|member| member.rows.len() * member.columns.len())
            .sum()
    }

    /// Adds a cut, unless one with the same links is known.
    pub fn add_cut(&mut self, cut: Crossing) -> bool {
        let (network, pricing) = (self.network, self.pricing);
        let Crossing {
            side,
            boundary,
            demand,
        } = cut;
        if demand <= 0.0 || !self.known.insert((boundary.clone(), demand.to_bits())) {
            return false;
        }
        let (row, mut is_crossed) = (self.rows.len(), false);
        for (sender, links) in boundary {
            let index = *self.member_of.entry(sender).or_insert_with(|| {
                self.members.push(Member::new(network, pricing, sender));
                self.members.len() - 1
            });
            let member = &mut self.members[index];
            let group = member.group(network, pricing, links);
            member.rows.push((row, group));
            is_crossed |= member
                .columns
                .iter()
                .any(|column| column.heard[group] > 0.0);
        }
        self.rows.push(CutRow {
            size: side.len(),
            side,
            demand,
            weight: 0.0,
        });
        if !is_crossed && self.upper > 0.0 {
            self.upper = 0.0;
            self.best_weights = (0..=row).map(|other| f64::from(other == row)).collect();
        }
        true
    }

    /// Keeps the bound that the current weights prove, if it is the best so far.
    pub fn offer_bound(&mut self, upper: f64) {
        if upper < self.upper {
            self.upper = upper;
            self.best_weights = self.rows.iter().map(|row| row.weight).collect();
        }
    }

    /// What crosses each known cut under these mixes, one per member, over the cut's demand.
    pub fn rates_across<'m>(&self, mixes: impl IntoIterator<Item = &'m Vec<Column>>) -> Vec<f64> {
        let mut rates = vec![0.0; self.rows.len()];
        for (member, mix) in izip!(&self.members, mixes) {
            for &(row, group) in &member.rows {
                rates[row] += mix
                    .iter()
                    .map(|column| column.share * column.heard[group])
                    .sum::<f64>()
                    / self.rows[row].demand;
            }
        }
        rates
    }

    pub fn current_rates(&self) -> Vec<f64> {
        self.rates_across(self.members.iter().map(|member| &member.columns))
    }

    /// The cuts behind `upper` whose weight is at least `least`, heaviest first.
    pub fn best_cuts(&self, least: f64) -> Vec<WeightedCut> {
        let least = least.min(self.best_weights.iter().copied().fold(0.0, f64::max));
        let kept = izip!(&self.rows, &self.best_weights)
            .filter(|&(_, &weight)| weight >= least && weight > 0.0);
        WeightedCut::normalised(
            kept.map(|(row, weight)| WeightedCut {
                weight: weight / row.demand,
                side: row.side.clone(),
            })
            .collect(),
        )
    }
}
