//! A session as a flow to each sink: (17) with airtime, on the links, rates and subsets found so far.
//!
//! ```text
//! balance:  inflow_k(i) + supply_k(i) <= outflow_k(i)         for each commodity k and hub i
//! subset:   x_k(i, Z) <= sum over R of f_i(R) g_i(Z, R)       for some sets Z of i's links
//! ```
//!
//! A node may send more than it gets. That never helps, and it gives the LP an interior. Each
//! commodity's flows are in a unit of their own.

mod merging;
mod pricing;
mod seed;
mod subsets;

use itertools::izip;

use super::units::FlowUnit;
use super::{Column, Common, Generated, Point, SessionLp, Units};
use crate::certificate::SinkPrices;
use crate::error::Error;
use crate::network::{ByHub, BySender, HubIndex};
use crate::solve::airtime::barrier::{BlockColumn, Layout, Pair, Stage};
use crate::solve::airtime::menu::OneRate;
use crate::solve::airtime::problem::{Commodity, Demand, Problem};
use crate::solve::airtime::routing::{Allotment, Carried, max_flow};

pub(super) struct Flows<'a> {
    problem: &'a Problem<'a>,
    units: &'a Units<'a>,
    session: usize,
    /// The session's. Everything here counts them from 0.
    commodities: &'a [Commodity],
    /// By commodity, the data per unit of time that counts as a flow of 1.
    flow_units: Vec<f64>,
    /// By commodity. Sinks and hubs with no path have none.
    balances: Vec<ByHub<Option<Pair>>>,
    streams: BySender<Vec<Stream>>,
}

/// What a sender sends to all its neighbours, or without overhearing to one.
struct Stream {
    addressee: Option<usize>,
    columns: Vec<Column>,
    /// In order of commodity.
    outflows: Vec<Outflow>,
}

/// One commodity's flows in a stream.
struct Outflow {
    commodity: usize,
    unit: FlowUnit,
    /// Each link with its flow, in order.
    links: Vec<(u32, Pair)>,
    /// Each set of links, rising, with its row.
    subsets: Vec<(Vec<u32>, Pair)>,
    /// Sets whose rows have been dropped. If one comes back it stays, or the search could go in circles.
    dropped: Vec<Vec<u32>>,
}

impl Flows<'_> {
    /// A hub with no path to the sink is as dear as a source.
    fn prices(&self, point: &Point<'_>) -> Vec<SinkPrices> {
        let list = |(commodity, &unit, balances): (&Commodity, &f64, &ByHub<Option<Pair>>)| {
            let price = |hub: HubIndex| {
                balances[hub].map_or(f64::INFINITY, |row| row.value * point.scale / unit)
            };
            self.units.levelled(
                self.problem.prices(commodity, price),
                unit,
                self.units.flow_cost(unit),
            )
        };
        izip!(self.commodities, &self.flow_units, &self.balances)
            .map(list)
            .collect()
    }
}

impl SessionLp for Flows<'_> {
    fn lay_out<'a>(&'a mut self, layout: &mut Layout<'a>, common: &Common<'_>) {
        let mut balances = Vec::new();
        for (commodity, unit, pairs) in
            izip!(self.commodities, &self.flow_units, &mut self.balances)
        {
            let row =
                |pair: &'a mut Option<Pair>| Some(layout.row(pair.as_mut()?, 0.0, Stage::Middle));
            let rows: ByHub<_> = pairs.iter_mut().map(row).collect();
            for demand in &commodity.demands {
                if let Some(row) = rows[demand.hub] {
                    layout.entry(
                        row,
                        common.rate_of(demand),
                        self.units.of_demand(demand) / unit,
                    );
                }
            }
            balances.push(rows);
        }
        for (sender, streams) in self.streams.iter_mut_enumerated() {
            for Stream {
                columns, outflows, ..
            } in streams
            {
                let (transmissions, shares): (Vec<&OneRate>, Vec<_>) = (columns.iter_mut())
                    .map(|column| (&column.transmission, &mut column.share))
                    .unzip();
                let shares = layout.variables(shares, Stage::First);
                shares
                    .iter()
                    .for_each(|share| common.charge(layout, share, sender, 1.0));
                for outflow in outflows {
                    let (rows, unit) = (&balances[outflow.commodity], outflow.unit);
                    let Some(tail) = rows[self.problem.tails[sender]] else {
                        continue;
                    };
                    let (links, flows): (Vec<u32>, Vec<_>) = (outflow.links.iter_mut())
                        .map(|(link, flow)| {
                            (
                                *link,
                                (rows[self.problem.head(sender, *link as usize)], flow),
                            )
                        })
                        .unzip();
                    let (sets, duals): (Vec<&[u32]>, Vec<_>) = outflow
                        .subsets
                        .iter_mut()
                        .map(|(set, dual)| (&set[..], dual))
                        .unzip();
                    layout.block(
                        (
                            tail,
                            self.units.flow_cost(self.flow_units[outflow.commodity]),
                        ),
                        flows,
                        shares.clone(),
                        duals,
                        |row, column| match column {
                            BlockColumn::Link(link) => f64::from(sets[row].contains(&links[link])),
                            BlockColumn::Share(share) => {
                                -unit.per_airtime(transmissions[share], sets[row])
                            }
                        },
                    );
                }
            }
        }
    }

    fn choose_point(&mut self, airtimes: &BySender<f64>, mu: f64, spent: &mut BySender<f64>) {
        for row in self.balances.iter_mut().flatten().flatten() {
            *row = Pair::centred(row.value, mu);
        }
        for (streams, airtime, spent) in izip!(&mut self.streams, airtimes, spent) {
            let columns: usize = streams.iter().map(|stream| stream.columns.len()).sum();
            for stream in streams {
                *spent += stream.choose_point(airtime / columns as f64, mu);
            }
        }
    }

    fn generate(&mut self, point: &Point<'_>) -> Result<Generated, Error> {
        let lists = self.prices(point);
        let cost = self.add_subsets(point.mu);
        let (gain, values) = self.add_columns(&lists, point);
        Ok(Generated {
            lists,
            values,
            worth: cost + gain,
        })
    }

    /// If the flows fall short, the cuts in their way become rows.
    fn carry(&mut self, point: &Point<'_>, negligible: f64) -> Result<Carried, Error> {
        let flows = izip!(self.commodities, &self.flow_units).flat_map(|(commodity, unit)| {
            let flow = move |demand: &Demand| demand.weight * point.rates[demand.index] / unit;
            commodity.demands.iter().map(flow)
        });
        let least = negligible * flows.fold(f64::MAX, f64::min);
        let mut allotments = Vec::new();
        for (sender, streams) in self.streams.iter_enumerated() {
            for stream in streams
                .iter()
                .filter(|stream| stream.largest_flow() >= least)
            {
                let columns = stream.shortened(self.problem, sender, least).into_iter();
                allotments.extend(columns.map(|column| Allotment {
                    sender,
                    transmission: column.transmission,
                    share: column.share.value + self.units.spare_airtime(sender),
                }));
            }
        }
        let carried = max_flow(
            self.problem,
            self.session,
            &allotments,
            &point.rates,
            point.stop,
        )?;
        carried
            .cuts
            .iter()
            .for_each(|side| self.add_cut(side, point.mu));
        Ok(carried)
    }
}

/// The stream for this transmission, which is added if need be.
fn stream_for<'a>(streams: &'a mut Vec<Stream>, transmission: &OneRate) -> &'a mut Stream {
    let addressee = transmission.addressee;
    let known = streams
        .iter()
        .position(|known| known.addressee == addressee);
    let index = known.unwrap_or_else(|| {
        streams.push(Stream {
            addressee,
            columns: Vec::new(),
            outflows: Vec::new(),
        });
        streams.len() - 1
    });
    &mut streams[index]
}

impl Stream {
    /// The index of a commodity's outflow, which is added if need be.
    fn outflow(&mut self, commodity: usize, unit: FlowUnit) -> usize {
        let found = self
            .outflows
            .binary_search_by_key(&commodity, |known| known.commodity);
        found.unwrap_or_else(|index| {
            let outflow = Outflow {
                commodity,
                unit,
                links: Vec::new(),
                subsets: Vec::new(),
                dropped: Vec::new(),
            };
            self.outflows.insert(index, outflow);
            index
        })
    }

    fn largest_flow(&self) -> f64 {
        let links = self.outflows.iter().flat_map(|outflow| &outflow.links);
        links.map(|(_, flow)| flow.value).fold(0.0, f64::max)
    }
}

impl Outflow {
    /// The right-hand side of a set's row.
    fn capacity(&self, columns: &[Column], links: &[u32]) -> f64 {
        let of_column = |column: &Column| {
            column.share.value * self.unit.per_airtime(&column.transmission, links)
        };
        columns.iter().map(of_column).sum()
    }

    fn flow(&self, links: &[u32]) -> f64 {
        let inside = self.links.iter().filter(|(link, _)| links.contains(link));
        inside.map(|(_, flow)| flow.value).sum()
    }

    fn has_link(&self, link: u32) -> bool {
        self.links.iter().any(|&(known, _)| known == link)
    }

    fn add_link(&mut self, link: u32, flow: Pair) {
        let place = self.links.partition_point(|&(known, _)| known < link);
        self.links.insert(place, (link, flow));
    }

    fn has_subset(&self, links: &[u32]) -> bool {
        self.subsets.iter().any(|(known, _)| known == links)
    }
}

/// Each leading part of a list of links, sorted.
fn prefixes(order: impl IntoIterator<Item = u32>) -> impl Iterator<Item = Vec<u32>> {
    order
        .into_iter()
        .scan(Vec::new(), |prefix: &mut Vec<u32>, link| {
            prefix.insert(prefix.partition_point(|&known| known < link), link);
            Some(prefix.clone())
        })
}
