//! Cuts a mix of many rates down to a few that do as well.
//!
//! An interior point gives every column some share, and nearby rates stand in for the one between
//! them. Users want short schedules, and each rate costs the flow search time.

use itertools::{Itertools, izip};

use super::master::Master;
use super::member::{Column, Member};
use crate::channel::{Allowed, Layer, Mode, Pricing, Sender};
use crate::flow::TimeShare;
use crate::network::SenderIndex;

/// Each pass lets one step use this fraction of what a cut can still spare. So the shares that hardly
/// matter are dropped first.
const PASSES: [f64; 2] = [NEARLY_FREE, 0.5];
const NEARLY_FREE: f64 = 0.01;

/// Senders, each with its shares of time.
pub(super) type Schedules = Vec<(SenderIndex, Vec<TimeShare>)>;

pub(super) struct Tidied {
    /// The least rate across a known cut.
    pub rate: f64,
    pub schedules: Schedules,
}

/// No known cut loses more than the relative `allowance` plus `spend` of its slack.
pub(super) fn tidy(master: &Master<'_>, allowance: f64, spend: f64) -> Tidied {
    let by_rate = |member: &Member| {
        let used = member
            .columns
            .iter()
            .filter(|column| column.share > 0.0)
            .cloned();
        used.sorted_by(|a, b| a.transmission.rate.total_cmp(&b.transmission.rate))
            .collect_vec()
    };
    let mut mixes = master.members.iter().map(by_rate).collect_vec();
    let least = |rates: &[f64]| rates.iter().copied().fold(f64::INFINITY, f64::min);
    let rates = master.rates_across(&mixes);
    let rate = least(&rates);
    let mut spare = izip!(rates, &master.rows)
        .map(|(across, row)| row.demand * (spend * (across - rate) + allowance * rate))
        .collect_vec();
    for pass in PASSES {
        for (member, mix) in izip!(&master.members, &mut mixes) {
            shorten(master, member, mix, &mut spare, pass);
        }
    }
    let rate = least(&master.rates_across(&mixes));
    let time_share = |column: Column| TimeShare {
        transmission: column.transmission,
        share: column.share,
    };
    Tidied {
        rate,
        schedules: izip!(&master.members, mixes)
            .map(|(member, mix)| (member.sender, mix.into_iter().map(time_share).collect()))
            .collect(),
    }
}

/// Joins each column, smallest first, with the partner that harms the cuts least, if they can bear it.
fn shorten(
    master: &Master<'_>,
    member: &Member,
    mix: &mut Vec<Column>,
    spare: &mut [f64],
    pass: f64,
) {
    let mut kept: Vec<f64> = Vec::new();
    loop {
        let untried = (0..mix.len()).filter(|&index| !kept.contains(&mix[index].share));
        let Some(small) = untried.min_by(|&a, &b| mix[a].share.total_cmp(&mix[b].share)) else {
            return;
        };
        let loss = |partner: usize, joined: &Column, group: usize| {
            let part =
                |index: usize| mix[index].share * (mix[index].heard[group] - joined.heard[group]);
            part(small) + part(partner)
        };
        let harm = |partner: usize, joined: &Column| {
            let harms = member
                .rows
                .iter()
                .map(|&(row, group)| loss(partner, joined, group) / spare[row]);
            harms.fold(f64::NEG_INFINITY, f64::max)
        };
        let partners = (0..mix.len()).filter(|&partner| partner != small);
        let least_harm = |a: &(f64, _, _), b: &(f64, _, _)| a.0.total_cmp(&b.0);
        let onto = partners
            .clone()
            .map(|partner| (harm(partner, &mix[partner]), partner, None))
            .min_by(least_harm);
        // A new rate takes work to evaluate, and a step that is nearly free does not need one.
        let try_between =
            pass > NEARLY_FREE && onto.as_ref().is_some_and(|onto| onto.0 > NEARLY_FREE);
        let between = partners
            .filter(|partner| try_between && partner.abs_diff(small) == 1)
            .filter_map(|partner| {
                let joined = member.column(
                    master.network,
                    mean_mode(master, member, &mix[small], &mix[partner])?,
                );
                Some((harm(partner, &joined), partner, Some(joined)))
            });
        match onto.into_iter().chain(between).min_by(least_harm) {
            Some((harm, partner, joined)) if harm <= pass => {
                let joined = joined.unwrap_or_else(|| mix[partner].clone());
                member
                    .rows
                    .iter()
                    .for_each(|&(row, group)| spare[row] -= loss(partner, &joined, group));
                mix[partner] = Column {
                    share: mix[small].share + mix[partner].share,
                    ..joined
                };
                mix.remove(small);
            }
            _ => kept.push(mix[small].share),
        }
    }
}

/// The mode between two, if it is allowed.
fn mean_mode(master: &Master<'_>, member: &Member, a: &Column, b: &Column) -> Option<Mode> {
    let mean = |first: f64, second: f64| (a.share * first + b.share * second) / (a.share + b.share);
    let Sender::Fading { rate_law, .. } = master.network.sender(member.sender) else {
        return None;
    };
    match (master.pricing, &a.transmission.mode, &b.transmission.mode) {
        (Pricing::Broadcast(Allowed::AnyRate), &Mode::Rate(first), &Mode::Rate(second)) => {
            Some(Mode::Rate(mean(first, second)))
        }
        (_, Mode::Layers(first), Mode::Layers(second)) if first.len() == second.len() => {
            let layers = first
                .iter()
                .zip(second)
                .map(|(x, y)| (mean(x.power, y.power), mean(x.threshold, y.threshold)));
            Some(Mode::Layers(Layer::stack(rate_law, layers)))
        }
        _ => None,
    }
}
