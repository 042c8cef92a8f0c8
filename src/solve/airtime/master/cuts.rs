//! A session with many sinks, as shares of time and the cuts that limit them.
//!
//! ```text
//! for each cut S:   the rates of the sources in S <= sum over i in S and R of f_i(R) g_i(N(i) \ S, R)
//! ```
//!
//! This is (14). It needs no variable for any sink. A chain of flows, in which each sink draws on
//! those before it, finds the cuts that the shares leave too weak.

use foldhash::HashSet;
use itertools::{Itertools, izip};
use rayon::prelude::*;

use super::{Column, Common, Generated, Point, SessionLp, Terms, Units};
use crate::certificate::SinkPrices;
use crate::channel::ReceiverSets;
use crate::error::Error;
use crate::flow::{Multicast, Proof, weak_cuts_near};
use crate::network::{Boundary, MOST_CUT_BITS, Side};
use crate::solve::airtime::barrier::{Halt, Layout, Pair, Stage};
use crate::solve::airtime::menu::{OneRate, best_offer};
use crate::solve::airtime::problem::{Commodity, Demand, Problem};
use crate::solve::airtime::routing::{Allotment, Carried, HubMulticast, Routing, by_hub, max_flow};
use crate::solve::airtime::tuning::TUNING;

/// Below this many nodes a thread costs more than it saves.
const NODES_PER_TASK: usize = 64;

pub(super) struct Cuts<'a> {
    problem: &'a Problem<'a>,
    session: usize,
    /// The data per unit of time that a row counts as 1.
    unit: f64,
    units: &'a Units<'a>,
    /// By node.
    columns: Vec<Vec<Column>>,
    cuts: Vec<Cut>,
    known: HashSet<Side>,
    /// The last round's flows, which the next round repairs.
    chain: Option<Multicast>,
}

struct Cut {
    /// Whole wired groups.
    side: Side,
    boundary: Boundary,
    /// Those whose source is inside.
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
    ) -> Result<Self, Halt> {
        let (network, commodities) = (problem.network, problem.commodities_of(session));
        if commodities.len() * network.node_count() > MOST_CUT_BITS {
            return Err(Halt::TooLarge);
        }
        let mut lp = Self {
            problem,
            session,
            unit: units.of_commodity(&problem.commodities[commodities.start]),
            units,
            columns: vec![Vec::new(); network.node_count()],
            cuts: Vec::new(),
            known: HashSet::default(),
            chain: None,
        };
        for node in problem.senders() {
            let links = 0..network.neighbours(node).len() as u32;
            let groups = links.map(|link| (1.0, vec![link])).collect();
            if !network.overhears() {
                problem
                    .menu()
                    .of(node)
                    .iter()
                    .for_each(|addressed| lp.seed(node, addressed.clone()));
            } else if let (Some(offer), _) = best_offer(
                problem,
                node,
                &ReceiverSets { groups },
                TUNING.pricing_slack,
            ) {
                lp.seed(node, offer.transmission);
            }
        }
        for flow in first
            .flows
            .iter()
            .filter(|flow| commodities.contains(&flow.commodity))
        {
            let addressee = (!network.overhears()).then_some(flow.link);
            lp.seed(
                flow.node,
                OneRate::new(&network.sender(flow.node), flow.rate, addressee),
            );
        }
        let multicast = lp.multicast(&first.rates);
        for side in multicast.network.terminal_cuts() {
            let cut = lp.cut(&side);
            lp.add(cut);
        }
        Ok(lp)
    }

    fn seed(&mut self, node: usize, transmission: OneRate) {
        let key = |known: &OneRate| (known.rate, known.addressee);
        if !self.columns[node]
            .iter()
            .any(|column| key(&column.transmission) == key(&transmission))
        {
            let share = Pair::default();
            self.columns[node].push(Column {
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
    fn cut(&self, hubs: &Side) -> Cut {
        let network = self.problem.network;
        let side = network.side_of(self.problem.hubs.iter().positions(|&hub| hubs[hub]));
        let demands = self.commodities()[0].demands.iter().copied();
        Cut {
            boundary: network.boundary(&side),
            demands: demands.filter(|demand| side[demand.hub]).collect(),
            side,
            pair: Pair::default(),
        }
    }

    fn add(&mut self, cut: Cut) {
        if self.known.insert(cut.side.clone()) {
            self.cuts.push(cut);
        }
    }

    /// The data per unit of time that the shares take across a cut.
    fn capacity(&self, cut: &Cut) -> f64 {
        let of_sender = |(node, links): &(usize, Vec<u32>)| {
            let columns = self.columns[*node].iter();
            columns
                .map(|column| column.share.value * column.transmission.heard_by(links))
                .sum::<f64>()
        };
        cut.boundary.iter().map(of_sender).sum()
    }

    fn allotments(&self) -> impl Iterator<Item = Allotment> {
        self.columns.iter().enumerate().flat_map(|(node, columns)| {
            columns.iter().map(move |column| Allotment {
                node,
                transmission: column.transmission.clone(),
                share: column.share.value,
            })
        })
    }

    /// The share of its demand that the shares take across a cut.
    fn served(&self, cut: &Cut, point: &Point<'_>) -> f64 {
        self.capacity(cut) / cut.demand(&point.rates)
    }

    /// Adds the cuts that are weaker than all known ones.
    fn add_cuts(&mut self, point: &Point<'_>) -> Result<(), Error> {
        let level = self
            .cuts
            .iter()
            .map(|cut| self.served(cut, point))
            .fold(1.0, f64::min);
        let usual_weight = self
            .cuts
            .iter()
            .map(|cut| cut.pair.value)
            .fold(0.0, f64::max);
        for side in self.sides_below(level, point)? {
            let mut cut = self.cut(&side);
            let served = self.served(&cut, point);
            if served < level {
                let slack = (served - 1.0) * cut.demand(&point.rates) / self.unit;
                cut.pair = Pair::entering(slack, usual_weight, point.mu);
                self.add(cut);
            }
        }
        Ok(())
    }

    /// Cuts, by hub, that are served less than `level`: those that hold the chain of flows back, and
    /// others a few moves away from those or from the heaviest.
    fn sides_below(&mut self, level: f64, point: &Point<'_>) -> Result<Vec<Side>, Error> {
        let (multicast, allotments) = (
            self.multicast(&point.rates),
            self.allotments().collect_vec(),
        );
        let capacities = multicast.capacities(self.problem, &by_hub(self.problem, &allotments));
        let resolution = TUNING.cut_resolution * point.gap.min(1.0);
        let target = level * multicast.target * (1.0 - resolution);
        let chain = self
            .chain
            .get_or_insert_with(|| Multicast::new(&capacities, Proof::Chain));
        let (negligible, most) = (
            TUNING.cut_resolution * resolution,
            multicast.network.sinks().len(),
        );
        let mut sides = chain.route(&capacities, target, negligible, most, point.stop)?;
        let heaviest = self
            .cuts
            .iter()
            .k_largest_by(TUNING.walks, |a, b| a.pair.value.total_cmp(&b.pair.value));
        let starts = heaviest
            .map(|cut| &cut.side)
            .chain(sides.iter().take(TUNING.walks))
            .collect_vec();
        let walk = |side: &&Side| {
            let start = multicast.network.crossing(Side::clone(side));
            weak_cuts_near(&capacities, &start, target, point.stop)
        };
        let walked: Vec<_> = starts
            .par_iter()
            .flat_map_iter(walk)
            .map(|cut| cut.side)
            .collect();
        sides.extend(walked);
        Ok(sides)
    }

    /// The cuts with their weights as prices, but for the lightest, which would only lengthen a proof.
    fn weighted(&self, point: &Point<'_>) -> Vec<(&Cut, f64)> {
        let total: f64 = self.cuts.iter().map(|cut| cut.pair.value).sum();
        let mut allowance = TUNING.light_cuts * point.gap.min(1.0) * total;
        let rising = self
            .cuts
            .iter()
            .sorted_by(|a, b| a.pair.value.total_cmp(&b.pair.value));
        let kept = rising.skip_while(|cut| {
            allowance -= cut.pair.value;
            allowance > 0.0
        });
        kept.map(|cut| (cut, cut.pair.value * point.scale / self.unit))
            .collect()
    }

    /// A node's price for a sink is the weight of that sink's cuts that hold it.
    fn price_lists(&self, weighted: &[(&Cut, f64)]) -> Vec<SinkPrices> {
        let sink_of = |cut: &Cut| {
            self.commodities()
                .iter()
                .position(|commodity| !cut.side[commodity.hub])
        };
        let by_sink = weighted
            .iter()
            .filter_map(|weighted| Some((sink_of(weighted.0)?, weighted)));
        let list = |(sink, cuts): (usize, Vec<&(&Cut, f64)>)| {
            let mut by_node = vec![0.0; self.problem.hubs.len()];
            for (cut, weight) in cuts {
                cut.side.ones().for_each(|node| by_node[node] += weight);
            }
            SinkPrices::of_all(self.session, self.commodities()[sink].sinks[0], by_node)
                .shortened(self.problem.hubs.len())
        };
        by_sink.into_group_map().into_iter().map(list).collect()
    }

    /// By node, the sets of its links that cross these cuts.
    fn receivers<'b>(
        &self,
        weighted: impl IntoIterator<Item = (&'b Cut, f64)>,
    ) -> Vec<ReceiverSets> {
        let mut receivers = vec![ReceiverSets::default(); self.columns.len()];
        for (cut, weight) in weighted {
            for (node, links) in &cut.boundary {
                receivers[*node].add(weight, links);
            }
        }
        receivers
    }

    /// Adds the transmissions that earn notably more than those at hand. Returns about what they
    /// will gain, and by node a bound on what it earns.
    fn add_columns(&mut self, receivers: &[ReceiverSets], point: &Point<'_>) -> (f64, Vec<f64>) {
        let problem = self.problem;
        let price = |(node, (columns, receivers)): (usize, (&mut Vec<Column>, &ReceiverSets))| {
            let terms = Terms::new(point, node, columns.iter());
            let (offer, bound) = best_offer(problem, node, receivers, terms.pricing_slack());
            let Some(best) = offer.filter(|_| terms.may_send()) else {
                return (0.0, bound);
            };
            let at_hand = columns
                .iter()
                .map(|column| column.transmission.value(receivers));
            let gain = (best.value - at_hand.fold(0.0, f64::max)).max(0.0) / point.scale;
            if gain > TUNING.rate_gain * terms.margin {
                terms.add_column(columns, best);
            }
            (terms.airtime * gain, bound)
        };
        let by_node = self.columns.par_iter_mut().zip(receivers).enumerate();
        let (gains, values): (Vec<f64>, _) =
            by_node.with_min_len(NODES_PER_TASK).map(price).unzip();
        (gains.into_iter().sum(), values)
    }
}

impl Cut {
    /// The data per unit of time that must cross at these rates.
    fn demand(&self, rates: &[f64]) -> f64 {
        self.demands
            .iter()
            .map(|demand| demand.weight * rates[demand.index])
            .sum()
    }
}

impl SessionLp for Cuts<'_> {
    fn lay_out<'a>(&'a mut self, layout: &mut Layout<'a>, common: &Common) {
        let mut shares = vec![Vec::new(); self.columns.len()];
        for (node, (columns, shares)) in izip!(&mut self.columns, &mut shares).enumerate() {
            for Column {
                transmission,
                share,
            } in columns
            {
                let share = layout.variable(share, Stage::First);
                common.charge(layout, share, node, 1.0);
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
            for (node, links) in &cut.boundary {
                for (share, transmission) in &shares[*node] {
                    layout.entry(row, *share, -transmission.heard_by(links) / self.unit);
                }
            }
        }
    }

    fn choose_point(&mut self, airtimes: &[f64], mu: f64, spent: &mut [f64]) {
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
        let weight = |cut: &Cut| cut.pair.value * point.scale / self.unit;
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
            share: own.share * point.headroom[own.node],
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
