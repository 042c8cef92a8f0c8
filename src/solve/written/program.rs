//! A linear program as plain data, and its solution through good_lp.

use std::sync::mpsc;
use std::time::{Duration, Instant};

use good_lp::{
    Expression, ProblemVariables, Solution, SolverModel, WithTimeLimit, microlp, variable,
};
use itertools::Itertools;

use crate::error::Error;
use crate::network::{BySender, SenderIndex};
use crate::solve::airtime::{Entry, FrameSlot};
use crate::solve::settings::Run;

/// How often the wait for the LP solver looks for an interrupt.
const POLL: Duration = Duration::from_millis(20);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Relation {
    AtMost,
    Equal,
}

#[derive(Debug, Clone)]
pub(crate) struct Constraint {
    pub name: String,
    pub terms: Vec<(usize, f64)>,
    pub relation: Relation,
    pub limit: f64,
}

/// One way for a sender to spend its time.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Choice {
    pub rate: f64,
    /// Without overhearing, the link that the packets are for.
    pub addressee: Option<usize>,
}

/// Maximises variable 0, the multicast rate, over non-negative variables.
///
/// Names hold the numbers of nodes and senders, never ids, so they are valid in every LP file format.
#[derive(Debug, Clone)]
pub(crate) struct LinearProgram {
    pub variables: Vec<String>,
    pub constraints: Vec<Constraint>,
    /// Each sender's choices, and the variables that hold their shares in the first session.
    pub shares: BySender<Vec<(Choice, usize)>>,
    /// Each later session's shares follow in the same order.
    pub(super) sessions: usize,
    /// By domain of conflicts, each slot's senders and its variable.
    pub(super) slots: Vec<Vec<(Vec<SenderIndex>, usize)>>,
}

/// What the LP solver found. Values may be off by its tolerance, so even slightly negative.
pub(super) struct Optimum {
    pub objective: f64,
    pub schedule: Vec<Entry>,
    pub slots: Vec<FrameSlot>,
}

impl LinearProgram {
    pub const RATE: usize = 0;

    pub fn new() -> Self {
        Self {
            variables: vec!["C".into()],
            constraints: Vec::new(),
            shares: BySender::new(),
            sessions: 0,
            slots: Vec::new(),
        }
    }

    /// Each sender's choices, and the variables that hold their shares in one session.
    pub(super) fn shares_of(&self, session: usize) -> BySender<Vec<(Choice, usize)>> {
        let offset = session * self.shares.iter().map(Vec::len).sum::<usize>();
        self.shares
            .iter()
            .map(|shares| {
                shares
                    .iter()
                    .map(|&(choice, share)| (choice, share + offset))
                    .collect()
            })
            .collect()
    }

    pub fn variable(&mut self, name: String) -> usize {
        self.variables.push(name);
        self.variables.len() - 1
    }

    pub fn constrain(
        &mut self,
        name: String,
        terms: impl IntoIterator<Item = (usize, f64)>,
        relation: Relation,
        limit: f64,
    ) {
        let terms = terms
            .into_iter()
            .filter(|(_, coefficient)| coefficient.abs() > 0.0)
            .collect_vec();
        if !terms.is_empty() {
            self.constraints.push(Constraint {
                name,
                terms,
                relation,
                limit,
            });
        }
    }

    /// The optimum, or nothing if the run was stopped first.
    pub(super) fn solve(mut self, run: &Run) -> Result<Option<Optimum>, Error> {
        let (shares, slots) = (
            (0..self.sessions)
                .map(|session| self.shares_of(session))
                .collect_vec(),
            std::mem::take(&mut self.slots),
        );
        let Some(values) = self.values(run)? else {
            return Ok(None);
        };
        let mut schedule = Vec::new();
        for (session, shares) in shares.into_iter().enumerate() {
            for (sender, shares) in shares.into_iter_enumerated() {
                schedule.extend(
                    shares
                        .into_iter()
                        .map(|(Choice { rate, addressee }, share)| Entry {
                            sender,
                            session,
                            rate,
                            addressee,
                            share: values[share],
                        }),
                );
            }
        }
        let slot = |(senders, share): (Vec<SenderIndex>, usize)| {
            (values[share] > 0.0).then(|| FrameSlot::new(values[share], senders))
        };
        let slots = slots.into_iter().flatten().filter_map(slot).collect();
        Ok(Some(Optimum {
            objective: values[Self::RATE],
            schedule,
            slots,
        }))
    }

    /// The variables at the optimum, or nothing if the run was stopped first.
    fn values(self, run: &Run) -> Result<Option<Vec<f64>>, Error> {
        let (sender, receiver) = mpsc::channel();
        let deadline = run.deadline;
        // The solver cannot be interrupted, so it runs on a thread that can be left behind.
        std::thread::spawn(move || sender.send(self.optimum(deadline)).ok());
        loop {
            match receiver.recv_timeout(POLL) {
                // At its own time limit the solver returns a point that is not the optimum.
                _ if run.stopped().is_some() => return Ok(None),
                Ok(Ok(values)) => return Ok(Some(values)),
                Err(mpsc::RecvTimeoutError::Timeout) => {}
                failure => {
                    let why = failure
                        .ok()
                        .and_then(Result::err)
                        .map_or("it gave up".into(), |error| error.to_string());
                    return Err(Error::Numerical(format!("the LP solver failed: {why}")));
                }
            }
        }
    }

    fn optimum(&self, deadline: Option<Instant>) -> Result<Vec<f64>, good_lp::ResolutionError> {
        let mut problem = ProblemVariables::new();
        let variables = problem.add_vector(variable().min(0), self.variables.len());
        let mut model = problem.maximise(variables[Self::RATE]).using(microlp);
        for Constraint {
            terms,
            relation,
            limit,
            ..
        } in &self.constraints
        {
            let sum: Expression = terms
                .iter()
                .map(|&(index, coefficient)| coefficient * variables[index])
                .sum();
            model.add_constraint(match relation {
                Relation::AtMost => sum.leq(*limit),
                Relation::Equal => sum.eq(*limit),
            });
        }
        if let Some(deadline) = deadline {
            model = model.with_time_limit(
                deadline
                    .saturating_duration_since(Instant::now())
                    .as_secs_f64(),
            );
        }
        let solution = model.solve()?;
        Ok(variables
            .into_iter()
            .map(|variable| solution.value(variable))
            .collect())
    }
}

/// The most that a method takes on.
#[derive(Clone, Copy)]
pub(super) struct SizeLimit {
    pub rows: f64,
    pub coefficients: f64,
}

impl SizeLimit {
    pub fn check(self, what: &str, rows: f64, coefficients: f64) -> Result<(), Error> {
        if rows <= self.rows && coefficients <= self.coefficients {
            return Ok(());
        }
        let count = |count: f64| match count {
            ..1e12 => format!("{count:.0}"),
            ..f64::INFINITY => format!("{count:.2e}"),
            _ => "over 1e308".to_owned(),
        };
        Err(Error::TooLarge(format!(
            "{what} would have {} rows and {} coefficients, and the limit is {} and {}\n  fix: solve it with the method auto, which enumerates nothing",
            count(rows),
            count(coefficients),
            self.rows,
            self.coefficients,
        )))
    }
}

/// How the coefficients of shares are brought within the LP solver's absolute tolerances.
///
/// Dividing by `scale` brings the optimum near 1. Values are then only ever lowered, which keeps
/// every solution feasible.
#[derive(Debug, Clone, Copy)]
pub(super) struct Conditioning {
    scale: f64,
    least: f64,
    most: f64,
}

/// Builds a method's LP, whose size has been checked already.
pub(super) type Recipe<'a> = Box<dyn Fn(Conditioning) -> LinearProgram + 'a>;

impl Conditioning {
    /// The solver fails on about one LP in a thousand, but on different ones for each range.
    pub fn attempts(scale: f64) -> [Self; 3] {
        [(1e-9, 1e9), (0.0, 1e10), (1e-7, 1e7)].map(|(least, most)| Self { scale, least, most })
    }

    pub fn apply(self, heard: f64) -> f64 {
        let value = heard / self.scale;
        if value < self.least {
            0.0
        } else {
            value.min(self.most)
        }
    }
}
