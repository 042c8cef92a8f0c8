//! One sender's block of the master problem: its columns, and the receiver sets of its rows.

use std::sync::Arc;

use itertools::{Itertools, izip};

use crate::channel::{Mode, Pricing, ReceiverSets, Transmission};
use crate::network::{Network, SenderIndex};

/// A new receiver set gets a mode of its own if the best is this much better than those at hand.
/// More eager columns would dilute the centred shares, and weaken cuts that are not yet known.
const WORTH_A_COLUMN: f64 = 30.0;
/// A ceiling only decides whether to price a sender, so it may be this fraction too high.
const CEILING_SLACK: f64 = 0.1;
/// Columns kept per sender beyond one for each receiver set; enough to bracket every peak.
const SPARE_COLUMNS: usize = 12;

#[derive(Clone)]
pub(super) struct Column {
    pub transmission: Arc<Transmission>,
    /// What each of the member's groups hears of it.
    pub heard: Vec<f64>,
    pub share: f64,
}

/// A sender with a link across some known cut.
pub(super) struct Member {
    pub sender: SenderIndex,
    /// The distinct sets of its neighbours that cuts leave out.
    pub groups: Vec<Vec<u32>>,
    /// For each group, a bound on what any mode lets it hear.
    pub ceilings: Vec<f64>,
    /// Each row that it appears in, with the group.
    pub rows: Vec<(usize, usize)>,
    pub columns: Vec<Column>,
    /// Whether it has gained a column since an LP last set its shares.
    pub has_new_column: bool,
}

impl Member {
    /// A sender that spends all its time in its default mode.
    pub fn new(network: &Network, pricing: Pricing<'_>, sender: SenderIndex) -> Self {
        let mut member = Self {
            sender,
            groups: Vec::new(),
            ceilings: Vec::new(),
            rows: Vec::new(),
            columns: Vec::new(),
            has_new_column: false,
        };
        member.add_column(network, pricing.default_mode(&network.sender(sender)));
        member.columns[0].share = 1.0;
        member
    }

    /// The index of a receiver set, which is added if it is new.
    pub fn group(&mut self, network: &Network, pricing: Pricing<'_>, links: Vec<u32>) -> usize {
        if let Some(group) = self.groups.iter().position(|known| *known == links) {
            return group;
        }
        let mut at_hand: f64 = 0.0;
        for column in &mut self.columns {
            let heard = column.transmission.heard_by(&links);
            column.heard.push(heard);
            at_hand = at_hand.max(heard);
        }
        self.groups.push(links.clone());
        let best = network.best_for_duty(
            self.sender,
            pricing,
            &ReceiverSets::of(links),
            CEILING_SLACK,
        );
        self.ceilings.push(best.bound);
        if best.value > WORTH_A_COLUMN * at_hand {
            self.add_column(network, best.mode);
        }
        self.groups.len() - 1
    }

    pub fn column(&self, network: &Network, mode: Mode) -> Column {
        let transmission = network.transmit_for_duty(self.sender, mode);
        let heard = self
            .groups
            .iter()
            .map(|links| transmission.heard_by(links))
            .collect();
        Column {
            transmission: Arc::new(transmission),
            heard,
            share: 0.0,
        }
    }

    pub fn add_column(&mut self, network: &Network, mode: Mode) -> bool {
        let is_new = self
            .columns
            .iter()
            .all(|column| column.transmission.mode != mode);
        if is_new {
            self.columns.push(self.column(network, mode));
            self.has_new_column = true;
        }
        is_new
    }

    /// Makes room by dropping the columns that contribute least to any row.
    pub fn drop_idle_columns(&mut self) {
        while self.columns.len() > SPARE_COLUMNS + self.groups.len() {
            let total = |group: usize| {
                self.columns
                    .iter()
                    .map(|column| column.share * column.heard[group])
                    .sum::<f64>()
            };
            let totals = (0..self.groups.len()).map(total).collect_vec();
            let importance = |column: &Column| {
                izip!(&column.heard, &totals)
                    .map(|(heard, total)| column.share * heard / total)
                    .fold(0.0, f64::max)
            };
            self.columns.remove(
                self.columns
                    .iter()
                    .map(importance)
                    .position_min_by(f64::total_cmp)
                    .unwrap_or(0),
            );
        }
    }
}
