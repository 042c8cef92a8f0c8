//! The rows that keep senders to their duties.

use crate::network::{BySender, Network, SenderIndex};
use crate::solve::airtime::barrier::{Layout, LpRow, Pair, Stage};

pub(super) struct Duties(Vec<DutyRow>);

struct DutyRow {
    senders: Vec<SenderIndex>,
    share: f64,
    dual: Pair,
}

impl Duties {
    /// For the senders that `is_in` picks.
    pub fn new(network: &Network, is_in: impl Fn(SenderIndex) -> bool) -> Self {
        let rows = network.duty_groups().into_iter().filter_map(|mut senders| {
            senders.retain(|&sender| is_in(sender));
            Some(DutyRow {
                share: network.duty(*senders.first()?),
                dual: Pair::default(),
                senders,
            })
        });
        Self(rows.collect())
    }

    /// Calls `note` with each sender that has a row, and that row.
    pub fn lay_out<'a>(
        &'a mut self,
        layout: &mut Layout<'a>,
        stage: Stage,
        mut note: impl FnMut(SenderIndex, LpRow),
    ) {
        for duty in &mut self.0 {
            let row = layout.row(&mut duty.dual, duty.share, stage);
            duty.senders.iter().for_each(|&sender| note(sender, row));
        }
    }

    /// As much of the `granted` airtimes as the duties let senders use.
    pub fn usable(&self, granted: &BySender<f64>) -> BySender<f64> {
        let mut usable = granted.clone();
        for duty in &self.0 {
            let total = duty.sum(granted);
            for &sender in duty.senders.iter().filter(|_| total > duty.share) {
                usable[sender] = granted[sender] / total * duty.share;
            }
        }
        usable
    }

    /// A duty that cuts the `granted` airtimes short takes the mean of its senders' `prices`.
    pub fn choose_prices(&mut self, granted: &BySender<f64>, prices: &BySender<f64>, mu: f64) {
        for duty in &mut self.0 {
            let price = match duty.sum(granted) > duty.share {
                true => duty.sum(prices) / duty.senders.len() as f64,
                false => mu / duty.share,
            };
            duty.dual = Pair::centred(price, mu);
        }
    }

    /// Each sender that has a row, with the row's limit and dual.
    pub fn iter(&self) -> impl Iterator<Item = (SenderIndex, f64, &Pair)> {
        self.0.iter().flat_map(|duty| {
            let senders = duty.senders.iter();
            senders.map(move |&sender| (sender, duty.share, &duty.dual))
        })
    }
}

impl DutyRow {
    fn sum(&self, values: &BySender<f64>) -> f64 {
        self.senders.iter().map(|&sender| values[sender]).sum()
    }
}
