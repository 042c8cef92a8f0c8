//! The written-out LP in free MPS and in CPLEX LP format.

use std::io::{self, Write};

use itertools::Itertools;

use crate::network::Network;
use crate::solve::{LinearProgram, Relation};

/// Some readers take no line over 255 characters.
const TERMS_PER_LINE: usize = 4;
const MOST_ID_CHARACTERS: usize = 200;

pub(crate) fn write_lp(
    network: &Network,
    program: &LinearProgram,
    output: &mut dyn Write,
) -> io::Result<()> {
    write_legend(network, program, '\\', output)?;
    writeln!(
        output,
        "Maximize\n rate: {}\nSubject To",
        program.variables[LinearProgram::RATE]
    )?;
    for constraint in &program.constraints {
        write!(output, " {}:", constraint.name)?;
        for terms in constraint.terms.chunks(TERMS_PER_LINE) {
            for &(variable, coefficient) in terms {
                let sign = if coefficient < 0.0 { '-' } else { '+' };
                write!(
                    output,
                    " {sign} {:?} {}",
                    coefficient.abs(),
                    program.variables[variable]
                )?;
            }
            write!(output, "\n  ")?;
        }
        let relation = match constraint.relation {
            Relation::AtMost => "<=",
            Relation::Equal => "=",
        };
        writeln!(output, "{relation} {}", constraint.limit)?;
    }
    writeln!(output, "End")
}

pub(crate) fn write_mps(
    network: &Network,
    program: &LinearProgram,
    output: &mut dyn Write,
) -> io::Result<()> {
    write_legend(network, program, '*', output)?;
    writeln!(output, "NAME fadecap\nOBJSENSE\n    MAX\nROWS\n N rate")?;
    let mut columns = vec![Vec::new(); program.variables.len()];
    columns[LinearProgram::RATE].push(("rate", 1.0));
    for constraint in &program.constraints {
        let kind = match constraint.relation {
            Relation::AtMost => 'L',
            Relation::Equal => 'E',
        };
        writeln!(output, " {kind} {}", constraint.name)?;
        constraint
            .terms
            .iter()
            .for_each(|&(variable, coefficient)| {
                columns[variable].push((&constraint.name, coefficient))
            });
    }
    writeln!(output, "COLUMNS")?;
    for (name, entries) in program.variables.iter().zip(columns) {
        entries.into_iter().try_for_each(|(row, coefficient)| {
            writeln!(output, "    {name} {row} {coefficient:?}")
        })?;
    }
    writeln!(output, "RHS")?;
    for constraint in program
        .constraints
        .iter()
        .filter(|constraint| constraint.limit > 0.0)
    {
        writeln!(
            output,
            "    limits {} {}",
            constraint.name, constraint.limit
        )?;
    }
    writeln!(output, "ENDATA")
}

/// Ids appear only here, in comments and as escaped ASCII, so none can change the LP.
fn write_legend(
    network: &Network,
    program: &LinearProgram,
    comment: char,
    output: &mut dyn Write,
) -> io::Result<()> {
    writeln!(
        output,
        "{comment} C is the multicast rate, f_i_k node i's share of time at its k-th rate,"
    )?;
    writeln!(
        output,
        "{comment} and x_d_i_j the flow for sink d from node i to node j."
    )?;
    for (node, shares) in program.shares.iter().enumerate() {
        let id: String = network
            .id(node)
            .escape_default()
            .take(MOST_ID_CHARACTERS)
            .collect();
        writeln!(output, "{comment} node {node} is \"{id}\"")?;
        for rates in shares.chunks(8) {
            writeln!(
                output,
                "{comment}   rates {}",
                rates.iter().map(|(rate, _)| format!("{rate:?}")).join(" ")
            )?;
        }
    }
    Ok(())
}
