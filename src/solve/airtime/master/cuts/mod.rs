//! A session with many sinks, as shares of time and the cuts that limit them.
//!
//! ```text
//! for each cut S:   the rates of the sources in S <= sum over i in S and R of f_i(R) g_i(N(i) \ S, R)
//! ```
//!
//! This is (14). It needs no variable for any sink.

mod pricing;
mod separation;

use foldhash::HashSet;
use itertools::{Itertools, izip};
use typed_index_collections::ti_vec;

use super::{Column, Common, Generated, Point, SessionLp, Units};
use crate::channel::ReceiverSets;
use crate::error::Error;
use crate::flow::Multicast;
use crate::flow::Stop;
use crate::network::{Boundary, BySender, MOST_CUT_BITS, SenderIndex, Side};
use crate::solve::airtime::barrier::{Halt, Layout, Pair, Stage};
use crate::solve::airtime::menu::OneRate;
use crate::solve::airtime::offer::best_offer;
use crate::solve::airtime::problem::{Commodity, Demand, Problem};
use crate::solve::airtime::routing::{Allotment, Carried, HubMulticast, Routing, max_flow};
use crate::solve::airtime::tuning::TUNING;

pub(super) struct Cuts<'a> {
    problem: &'a Problem<'a>,
    session: usize,
    /// The data per unit of time that a row counts as 1.
    unit: f64,
    units: &'a Units<'a>,
    columns: BySender<Vec<Column>>,
    cuts: Vec<CutRow>,
    known: HashSet<Side>,
    /// The last round's flows, which the next round repairs.
    chain: Option<Multicast>,
}

struct CutRow {
    /// Whole wired groups.
    side: Side,
    boundary: Boundary,
    /// The demands whose source is inside the cut.
    demands: Vec<Demand>,
    pair: Pair,
}

impl<'a> Cuts<'a> {
    /// Starts with the cuts around the terminals, and with the transmissions of the flows `first`.
    pub fn new(
        problem: &'a Problem<'a>,
        session: usize,
        first: &Routing,
        units: &'a Units<'a>,
        stop: Stop<'_>,
    ) -> Result<Self, Halt> {
        let (network, commodities) = (problem.network, problem.commodities_of(session));
        if commodities.len() * network.node_index_count() > MOST_CUT_BITS {
            return Err(Halt::TooLarge);
        }
        let mut lp = Self {
            problem,
            session,
            unit: units.of_commodity(&problem.commodities[commodities.start]),
            units,
            columns: network.by_sender(Vec::new()),
            cuts: Vec::new(),
            known: HashSet::default(),
            chain: None,
        };
        for sender in problem.senders().take_while(|_| !stop()) {
            let links = 0..network.neighbours(sender).len() as u32;
            let groups = links.map(|link| (1.0, vec![link])).collect();
            if !network.overhears() {
                problem
                    .menu()
                    .of(sender)
                    .iter()
                    .for_each(|addressed| lp.seed(sender, addressed.clone()));
            } else if let (Some(offer), _) = best_offer(
                problem,
                sender,
                &ReceiverSets { groups },
                TUNING.pricing_slack,
            ) {
                lp.seed(sender, offer.transmission);
            }
        }
        for flow in first
            .flows
            .iter()
            .filter(|flow| commodities.contains(&flow.commodity))
        {
            let addressee = (!network.overhears()).then_some(flow.link);
            lp.seed(
                flow.sender,
                OneRate::new(&network.sender(flow.sender), flow.rate, addressee),
            );
        }
        let multicast = lp.multicast(&first.rates);
        for side in multicast.network.terminal_cuts() {
            if stop() {
                return Err(Halt::Stopped);
            }
            let cut = lp.cut(&side);
            lp.add(cut);
        }
        Ok(lp)
    }

    fn seed(&mut self, sender: SenderIndex, transmission: OneRate) {
        let key = |known: &OneRate| (known.rate, known.addressee);
        if !self.columns[sender]
            .iter()
            .any(|column| key(&column.transmission) == key(&transmission))
        {
            let share = Pair::default();
            self.columns[sender].push(Column {
                transmission,
                share,
            });
        }
    }

    fn commodities(&self) -> &'a [Commodity] {
        &self.problem.commodities[self.problem.commodities_of(self.session)]
    }

    fn multicast(&self, rates: &[f64]) -> HubMulticast {
        let commodities = self.problem.commodities_of(self.session).collect_vec();
        HubMulticast::new(self.problem, &commodities, rates)
    }

    /// The cut with these hubs on its source side.
    fn cut(&self, hubs: &Side) -> CutRow {
        let network = self.problem.network;
        let side = network.node_set(
            network
                .node_indices()
                .filter(|&node| hubs[self.problem.hubs[node].first_node()]),
        );
        let demands = self.commodities()[0].demands.iter().copied();
        CutRow {
            boundary: network.boundary(&side),
            demands: demands
                .filter(|demand| side[demand.hub.first_node()])
                .collect(),
            side,
            pair: Pair::default(),
        }
    }

    fn add(&mut self, cut: CutRow) {
        if self.known.insert(cut.side.clone()) {
            self.cuts.push(cut);
        }
    }

    /// The data per unit of time that the shares take across a cut.
    fn capacity(&self, cut: &CutRow) -> f64 {
        let of_sender = |(sender, links): &(SenderIndex, Vec<u32>)| {
            let columns = self.columns[*sender].iter();
            columns
                .map(|column| column.share.value * column.transmission.heard_by(links))
                .sum::<f64>()
        };
        cut.boundary.iter().map(of_sender).sum()
    }

    fn allotments(&self) -> impl Iterator<Item = Allotment> {
        self.columns
            .iter_enumerated()
            .flat_map(|(sender, columns)| {
                columns.iter().map(move |column| Allotment {
                    sender,
                    transmission: column.transmission.clone(),
                    share: column.share.value,
                })
            })
    }
}

impl CutRow {
    /// The data per unit of time that must cross at these rates.
    fn demand(&self, rates: &[f64]) -> f64 {
        self.demands
            .iter()
            .map(|demand| demand.weight * rates[demand.index])
            .sum()
    }
}

impl SessionLp for Cuts<'_> {
    fn lay_out<'a>(&'a mut self, layout: &mut Layout<'a>, common: &Common<'_>) {
        let mut shares = ti_vec![Vec::new(); self.columns.len()];
        for ((sender, columns), shares) in izip!(self.columns.iter_mut_enumerated(), &mut shares) {
            for Column {
                transmission,
                share,
            } in columns
            {
                let share = layout.variable(share, Stage::First);
                common.charge(layout, share, sender, 1.0);
                shares.push((share, &*transmission));
            }
        }
        for cut in &mut self.cuts {
            let row = layout.row(&mut cut.pair, 0.0, Stage::Middle);
            for demand in &cut.demands {
                layout.entry(
                    row,
                    common.rate_of(demand),
                    self.units.of_demand(demand) / self.unit,
                );
            }
            for (sender, links) in &cut.boundary {
                for (share, transmission) in &shares[*sender] {
                    layout.entry(row, *share, -transmission.heard_by(links) / self.unit);
                }
            }
        }
    }

    fn choose_point(&mut self, airtimes: &BySender<f64>, mu: f64, spent: &mut BySender<f64>) {
        for (columns, airtime) in izip!(&mut self.columns, airtimes) {
            let share = Pair::centred(airtime / columns.len() as f64, mu);
            columns.iter_mut().for_each(|column| column.share = share);
        }
        for index in 0..self.cuts.len() {
            let slack = (self.capacity(&self.cuts[index]) / self.unit).max(TUNING.first_rate);
            self.cuts[index].pair = Pair::centred(mu / slack, mu);
        }
        let receivers = self.receivers(
            self.cuts
                .iter()
                .map(|cut| (cut, cut.pair.value / self.unit)),
        );
        for (spent, columns, receivers) in izip!(spent, &self.columns, receivers) {
            let worth =
                |column: &Column| mu + column.share.value * column.transmission.value(&receivers);
            *spent += columns.iter().map(worth).sum::<f64>();
        }
    }

    fn generate(&mut self, point: &Point<'_>) -> Result<Generated, Error> {
        let lists = self.price_lists(&self.weighted(point));
        let weight = |cut: &CutRow| cut.pair.value * point.scale / self.unit;
        let receivers = self.receivers(self.cuts.iter().map(|cut| (cut, weight(cut))));
        // Most new cuts are met out of spare time, so they do not count as worth anything.
        self.add_cuts(point)?;
        let (worth, values) = self.add_columns(&receivers, point);
        Ok(Generated {
            lists,
            values,
            worth,
        })
    }

    fn carry(&mut self, point: &Point<'_>, negligible: f64) -> Result<Carried, Error> {
        let demands = self.commodities()[0].demands.iter();
        let lightest = demands
            .map(|demand| demand.weight * point.rates[demand.index])
            .fold(f64::MAX, f64::min);
        let used = self
            .allotments()
            .filter(|own| own.share * own.transmission.rate >= negligible * lightest);
        let stretched = |own: Allotment| Allotment {
            share: own.share * point.headroom[own.sender],
            ..own
        };
        let allotments = used.map(stretched).collect_vec();
        max_flow(
            self.problem,
            self.session,
            &allotments,
            &point.rates,
            point.stop,
        )
    }
}
