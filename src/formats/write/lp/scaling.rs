//! Brings an LP within the absolute tolerances of other solvers, and keeps its optimum.
//!
//! Such solvers take a row as met, and a column as useless, to within about 1e-7. So flows are
//! counted in a unit near the rate, and what a share of time carries is kept within 13 decades of
//! that. The objective has to stay the rate itself, which makes every reduced cost tiny when the
//! rate is. Shrinking all variables by one factor moves part of that smallness to the rows.

use itertools::Itertools;

use crate::solve::LinearProgram;

/// A rate that carries less than this fraction of the flow in all of its sender's time carries nothing.
const LEAST_CAPACITY: f64 = 1e-7;
/// One that carries more is lowered to this, so that its sender loses about a millionth of its time.
const MOST_CAPACITY: f64 = 1e6;
/// Rows bear more of a small rate than reduced costs, since a vertex meets its rows exactly.
const ROWS_PART: f64 = 2.0 / 3.0;

/// What the variables of a written LP stand for.
#[derive(Debug, Clone, Copy)]
pub(super) struct Units {
    /// The rate when C is 1.
    pub rate: f64,
    /// The flow when an x is 1.
    pub flow: f64,
    /// The value of a share that takes all the time.
    pub whole_time: f64,
}

/// Rescales a program whose optimum is near `rate`, with flows of up to `demand` times that.
pub(super) fn rescale(program: &mut LinearProgram, rate: f64, demand: f64) -> Units {
    let rate = if rate.is_normal() { rate } else { 1.0 };
    let decade = |value: f64| value.log10().round();
    let (rate_decade, flow_decade) = (decade(rate), decade(rate * demand));
    let time_decade = (ROWS_PART * rate_decade.min(0.0)).round();
    let flow_unit = power_of_ten(flow_decade);
    let [least, most] = [LEAST_CAPACITY, MOST_CAPACITY].map(|multiple| multiple * rate * demand);
    let is_flow = program
        .variables
        .iter()
        .map(|name| name.starts_with("x_"))
        .collect_vec();
    for row in &mut program.constraints {
        // GLPK refuses a variable that a row names twice.
        let terms = row.terms.iter().copied().sorted_by_key(|term| term.0);
        let terms = terms.coalesce(|a, b| {
            if a.0 == b.0 {
                Ok((a.0, a.1 + b.1))
            } else {
                Err((a, b))
            }
        });
        row.terms = terms.collect();
        if row
            .terms
            .iter()
            .any(|&(variable, _)| variable == LinearProgram::RATE || is_flow[variable])
        {
            for (variable, value) in &mut row.terms {
                *value = match *variable {
                    LinearProgram::RATE => *value * power_of_ten(rate_decade - flow_decade),
                    variable if is_flow[variable] => *value,
                    _ if value.abs() < least => 0.0,
                    _ => value.clamp(-most, most) / flow_unit,
                };
            }
        }
        row.terms.retain(|(_, value)| value.abs() > 0.0);
        row.limit *= power_of_ten(time_decade);
    }
    program.constraints.retain(|row| !row.terms.is_empty());
    Units {
        rate: power_of_ten(rate_decade - time_decade),
        flow: power_of_ten(flow_decade - time_decade),
        whole_time: power_of_ten(time_decade),
    }
}

fn power_of_ten(exponent: f64) -> f64 {
    10f64.powf(exponent)
}
