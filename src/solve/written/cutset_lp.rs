//! The method `cutset`: (14) written out, with a row for every cut.

use itertools::Itertools;

use super::program::{Choice, Conditioning, LinearProgram, Recipe, Relation, SizeLimit};
use super::time_rows::{listed_choices, with_shares};
use crate::channel::{Allowed, Mode};
use crate::error::Error;
use crate::network::Network;

/// About a minute of the LP solver.
const LIMIT: SizeLimit = SizeLimit {
    rows: 140_000.0,
    coefficients: 2e7,
};

pub(super) fn for_solving<'a>(
    network: &'a Network,
    allowed: &Allowed,
) -> Result<Recipe<'a>, Error> {
    network.require_papers_model("the cut-set LP")?;
    let some_of = |count: usize| 1.0 - (-(count as f64)).exp2();
    let cuts = (network.node_count() as f64).exp2()
        * some_of(network.sources().len())
        * some_of(network.sinks().len());
    let shares: usize = (0..network.node_count())
        .map(|node| allowed.count(&network.sender(node)))
        .sum();
    // A node is on the source side of about half the cuts.
    LIMIT.check("the cut-set LP", cuts, cuts * shares as f64 / 2.0)?;
    let choices = listed_choices(network, allowed)?;
    Ok(Box::new(move |conditioning| {
        build(network, &choices, conditioning)
    }))
}

fn build(network: &Network, choices: &[Vec<Choice>], conditioning: Conditioning) -> LinearProgram {
    let mut program = with_shares(network, choices, &Vec::new());
    let choices = |(node, shares): (usize, &Vec<(Choice, usize)>)| {
        shares
            .iter()
            .map(|&(Choice { rate, .. }, share)| {
                (network.sender(node).transmit(Mode::Rate(rate)), share)
            })
            .collect_vec()
    };
    let choices = program.shares.iter().enumerate().map(choices).collect_vec();
    for (index, nodes) in (0..network.node_count()).powerset().enumerate() {
        let side = network.side_of(nodes);
        let demand = network.demand(&side);
        if demand > 0.0 {
            // C <= sum over senders i in the cut and rates R of f_i(R) g_i(N(i) \ S, R).
            let mut terms = vec![(LinearProgram::RATE, 1.0)];
            for (node, links) in network.boundary(&side) {
                let heard = choices[node]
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
