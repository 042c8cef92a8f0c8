//! The method `cutset`: (14) written out, with a row for every cut.

use itertools::Itertools;

use super::program::{Choice, Conditioning, LinearProgram, Recipe, Relation, SizeLimit};
use super::time_rows::{listed_choices, with_shares};
use crate::channel::{Allowed, Mode};
use crate::error::Error;
use crate::network::{BySender, Network, SenderIndex, Task};

/// About a minute of the LP solver.
const LIMIT: SizeLimit = SizeLimit {
    rows: 140_000.0,
    coefficients: 2e7,
};

pub(super) fn for_solving<'a>(
    network: &'a Network,
    allowed: &Allowed,
) -> Result<Recipe<'a>, Error> {
    network.require(Task::CutsetLp)?;
    Task::CutsetLp.require_transmissions(allowed)?;
    let some_of = |count: usize| 1.0 - (-(count as f64)).exp2();
    let cuts = (network.node_index_count() as f64).exp2()
        * some_of(network.sources().len())
        * some_of(network.sinks().len());
    let shares: usize = network
        .senders()
        .map(|sender| allowed.count(&network.sender(sender)))
        .sum();
    // A sender is on the source side of about half the cuts.
    LIMIT.check("the cut-set LP", cuts, cuts * shares as f64 / 2.0)?;
    let choices = listed_choices(network, allowed);
    Ok(Box::new(move |conditioning| {
        build(network, &choices, conditioning)
    }))
}

fn build(
    network: &Network,
    choices: &BySender<Vec<Choice>>,
    conditioning: Conditioning,
) -> LinearProgram {
    let mut program = with_shares(network, choices, &Vec::new());
    let choices = |(sender, shares): (SenderIndex, &Vec<(Choice, usize)>)| {
        shares
            .iter()
            .map(|&(Choice { rate, .. }, share)| {
                (network.sender(sender).transmit(Mode::Rate(rate)), share)
            })
            .collect_vec()
    };
    let choices: BySender<_> = program.shares.iter_enumerated().map(choices).collect();
    for (index, nodes) in network.node_indices().powerset().enumerate() {
        let side = network.node_set(nodes);
        let demand = network.demand(&side);
        if demand > 0.0 {
            // C <= sum over senders i in the cut and rates R of f_i(R) g_i(N(i) \ S, R).
            let mut terms = vec![(LinearProgram::RATE, 1.0)];
            for (sender, links) in network.boundary(&side) {
                let heard = choices[sender]
                    .iter()
                    .map(|(transmission, share)| (*share, transmission.heard_by(&links)));
                terms.extend(
                    heard.map(|(share, heard)| (share, -conditioning.apply(heard / demand))),
                );
            }
            program.constrain(format!("cut_{index}"), terms, Relation::AtMost, 0.0);
        }
    }
    program
}
