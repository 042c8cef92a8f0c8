//! The written-out LP in free MPS and in CPLEX LP format.

mod scaling;

use std::io::{self, Write};

use itertools::Itertools;

use crate::certificate::Method;
use crate::channel::Allowed;
use crate::error::Error;
use crate::network::{Feature, Network};
use crate::solve::{LinearProgram, Relation, Run, Settings, solve, written_out};
use scaling::{Units, rescale};

/// Some readers take no line over 255 characters.
const TERMS_PER_LINE: usize = 4;
const MOST_ID_CHARACTERS: usize = 200;
/// Only the rate's order of magnitude is needed to scale the LP.
const ROUGH_TOLERANCE: f64 = 0.1;

/// The flow LP (17) of a network, for another solver to check.
///
/// ```
/// use fadecap::{Allowed, Decibels, FlowLp, Network};
///
/// let network = Network::builder().link("s", "d", Decibels(10.0)).source("s").sink("d").build()?;
/// let mut file = Vec::new();
/// FlowLp::new(&network, Allowed::Grid(16))?.write_mps(&mut file)?;
/// assert!(file.ends_with(b"ENDATA\n"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct FlowLp<'a> {
    network: &'a Network,
    program: LinearProgram,
    /// `None` if it is unscaled.
    units: Option<Units>,
}

impl<'a> FlowLp<'a> {
    /// The LP scaled to suit HiGHS, GLPK and CBC. On fading links, `AnyRate` means a grid of 64.
    ///
    /// # Errors
    /// If the rates do not suit the network, it asks for fair rates, or the LP would be too large.
    pub fn new(network: &'a Network, allowed: Allowed) -> Result<Self, Error> {
        let allowed = listed(network, allowed)?;
        let mut program = written_out(network, &allowed)?;
        let rough = solve(
            network,
            &Settings::new().allowed(allowed).tolerance(ROUGH_TOLERANCE),
        )?;
        let demands = network
            .sessions
            .iter()
            .map(|session| session.sources.iter().map(|source| source.weight).sum());
        let units = Some(rescale(
            &mut program,
            rough.upper,
            demands.fold(0.0, f64::max),
        ));
        Ok(Self {
            network,
            program,
            units,
        })
    }

    /// The LP with every coefficient as it is, however small. Its MPS file maximises through
    /// `OBJSENSE`, which GLPK and CBC do not read.
    ///
    /// # Errors
    /// Those of [`new`](Self::new).
    pub fn unscaled(network: &'a Network, allowed: Allowed) -> Result<Self, Error> {
        let program = written_out(network, &listed(network, allowed)?)?;
        Ok(Self {
            network,
            program,
            units: None,
        })
    }

    /// Writes CPLEX LP format. The maximum is the rate.
    ///
    /// # Errors
    /// If writing fails.
    pub fn write_lp(&self, output: &mut dyn Write) -> io::Result<()> {
        let names = &self.program.variables;
        self.write_legend('\\', output)?;
        let factor = self
            .units
            .map_or_else(String::new, |units| format!("{:?} ", units.rate));
        writeln!(
            output,
            "Maximize\n rate: {factor}{}\nSubject To",
            names[LinearProgram::RATE]
        )?;
        for constraint in &self.program.constraints {
            write!(output, " {}:", constraint.name)?;
            for terms in constraint.terms.chunks(TERMS_PER_LINE) {
                for &(variable, coefficient) in terms {
                    let sign = if coefficient < 0.0 { '-' } else { '+' };
                    write!(
                        output,
                        " {sign} {:?} {}",
                        coefficient.abs(),
                        names[variable]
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

    /// Writes free MPS. Solvers agree on no way to maximise in that format, so the minimum is minus
    /// the rate, unless the LP is [`unscaled`](Self::unscaled).
    ///
    /// # Errors
    /// If writing fails.
    pub fn write_mps(&self, output: &mut dyn Write) -> io::Result<()> {
        let LinearProgram {
            variables,
            constraints,
            ..
        } = &self.program;
        self.write_legend('*', output)?;
        let (head, objective) = match self.units {
            // CBC reads fixed columns unless it sees FREE.
            Some(units) => (
                "* The minimum is minus the rate.\nNAME fadecap FREE",
                -units.rate,
            ),
            None => ("NAME fadecap\nOBJSENSE\n    MAX", 1.0),
        };
        writeln!(output, "{head}\nROWS\n N rate")?;
        let mut columns = vec![Vec::new(); variables.len()];
        columns[LinearProgram::RATE].push(("rate", objective));
        for constraint in constraints {
            let kind = match constraint.relation {
                Relation::AtMost => 'L',
                Relation::Equal => 'E',
            };
            writeln!(output, " {kind} {}", constraint.name)?;
            for &(variable, coefficient) in &constraint.terms {
                columns[variable].push((&constraint.name, coefficient));
            }
        }
        writeln!(output, "COLUMNS")?;
        for (name, entries) in variables.iter().zip(columns) {
            for (row, coefficient) in entries {
                writeln!(output, "    {name} {row} {coefficient:?}")?;
            }
        }
        writeln!(output, "RHS")?;
        for constraint in constraints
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
    fn write_legend(&self, comment: char, output: &mut dyn Write) -> io::Result<()> {
        writeln!(
            output,
            "{comment} C is the multicast rate, f_i_k node i's share of time at its k-th rate,"
        )?;
        writeln!(
            output,
            "{comment} and x_d_i_j the flow for sink d from node i to node j."
        )?;
        let has_radios = self.network.has(Feature::SeveralSendersPerNode);
        if has_radios {
            writeln!(
                output,
                "{comment} Here i is a sender, which is one radio or line of a node, while d and j are nodes."
            )?;
        }
        if !self.network.overhears() {
            writeln!(
                output,
                "{comment} There is no overhearing: f_i_k is for node i's k-th link alone."
            )?;
        }
        if self.network.sessions.len() > 1 {
            writeln!(
                output,
                "{comment} Sessions after the first have fN_i_k and x_sN_d_i_j, for N from 1."
            )?;
        }
        if let Some(Units {
            rate,
            flow,
            whole_time,
        }) = self.units
        {
            writeln!(
                output,
                "{comment} C counts in units of {rate:e} and x in units of {flow:e}; a share of {whole_time:e} is all the time."
            )?;
        }
        let name = |kind: &str, index: usize, id: &str, output: &mut dyn Write| {
            let id: String = id.escape_default().take(MOST_ID_CHARACTERS).collect();
            writeln!(output, "{comment} {kind} {index} is \"{id}\"")
        };
        for node in self.network.node_indices().filter(|_| has_radios) {
            name("node", node.index(), self.network.id(node), output)?;
        }
        for (sender, shares) in self.program.shares.iter_enumerated() {
            let kind = if has_radios { "sender" } else { "node" };
            name(
                kind,
                sender.index(),
                &self.network.sender_name(sender),
                output,
            )?;
            for rates in shares.chunks(8) {
                writeln!(
                    output,
                    "{comment}   rates {}",
                    rates
                        .iter()
                        .map(|(choice, _)| format!("{:?}", choice.rate))
                        .join(" ")
                )?;
            }
        }
        Ok(())
    }
}

/// The rates that a written-out LP takes for `allowed`, checked against the network.
fn listed(network: &Network, allowed: Allowed) -> Result<Allowed, Error> {
    Ok(Run::start(
        network,
        &Settings::new().method(Method::Lp).allowed(allowed),
    )?
    .allowed)
}
