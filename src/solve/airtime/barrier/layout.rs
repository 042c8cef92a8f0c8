//! Writes a program down.
//!
//! A row or variable is declared by lending its pair, which the steps then move in place. So no
//! caller has an order of pairs to keep to.

use std::ops::Range;

use super::program::{Block, Pair, Program, Stage};

#[derive(Debug, Clone, Copy)]
pub(in crate::solve::airtime) struct Variable(usize);

#[derive(Debug, Clone, Copy)]
pub(in crate::solve::airtime) struct LpRow(usize);

/// Variables that were declared together.
#[derive(Debug, Clone)]
pub(in crate::solve::airtime) struct Variables(Range<usize>);

impl Variables {
    pub fn iter(&self) -> impl Iterator<Item = Variable> + use<> {
        self.0.clone().map(Variable)
    }
}

/// A variable of a block, counted among those of its kind.
pub(in crate::solve::airtime) enum BlockColumn {
    Link(usize),
    Share(usize),
}

#[derive(Default)]
pub(in crate::solve::airtime) struct Layout<'a> {
    program: Program,
    shared: Vec<&'a mut Pair>,
    in_blocks: Vec<&'a mut Pair>,
}

impl<'a> Layout<'a> {
    fn declare(&mut self, pair: &'a mut Pair, is_variable: bool, stage: Stage) -> usize {
        self.shared.push(pair);
        self.program.is_variable.push(is_variable);
        self.program.stages.push(stage);
        self.shared.len() - 1
    }

    pub fn variable(&mut self, pair: &'a mut Pair, stage: Stage) -> Variable {
        Variable(self.declare(pair, true, stage))
    }

    pub fn variables(&mut self, pairs: Vec<&'a mut Pair>, stage: Stage) -> Variables {
        let first = self.shared.len();
        for pair in pairs {
            self.variable(pair, stage);
        }
        Variables(first..self.shared.len())
    }

    /// Variables with most of their rows in common. The factorisation takes them as one dense block.
    pub fn alike_variables(&mut self, pairs: Vec<&'a mut Pair>) -> Variables {
        let variables = self.variables(pairs, Stage::First);
        self.program.alike.extend(variables.0.clone().rev().skip(1));
        variables
    }

    /// The variable to maximise.
    pub fn linear_objective(&mut self, pair: &'a mut Pair) -> Variable {
        let variable = self.variable(pair, Stage::Last);
        self.program.linear_objective = Some(variable.0);
        variable
    }

    /// A variable whose logarithm, times `weight`, is a term of the sum to maximise.
    pub fn logarithmic_objective(&mut self, pair: &'a mut Pair, weight: f64) -> Variable {
        let variable = self.variable(pair, Stage::Middle);
        self.program.logarithms.push((variable.0, weight));
        variable
    }

    /// A row whose entries may sum to at most `limit`.
    pub fn row(&mut self, pair: &'a mut Pair, limit: f64, stage: Stage) -> LpRow {
        let row = self.declare(pair, false, stage);
        self.program
            .limits
            .extend((limit > 0.0).then_some((row, limit)));
        LpRow(row)
    }

    /// Takes this much off the objective for each unit of a variable.
    pub fn cost(&mut self, variable: Variable, cost: f64) {
        match self.program.costs.last_mut() {
            Some((last, total)) if *last == variable.0 => *total += cost,
            _ => self.program.costs.push((variable.0, cost)),
        }
    }

    pub fn entry(&mut self, row: LpRow, variable: Variable, coefficient: f64) {
        if coefficient != 0.0 {
            self.program.entries.push((row.0, variable.0, coefficient));
        }
    }

    /// Flows that leave the balance `tail` at a cost per unit, each for a balance or for the sink, with
    /// rows of their own on them and on `shares`. Those rows' limits are 0.
    pub fn block(
        &mut self,
        (tail, link_cost): (LpRow, f64),
        links: Vec<(Option<LpRow>, &'a mut Pair)>,
        shares: Variables,
        rows: Vec<&'a mut Pair>,
        coefficient: impl Fn(usize, BlockColumn) -> f64,
    ) {
        let (link_count, row_count) = (links.len(), rows.len());
        let mut coefficients = Vec::with_capacity((link_count + shares.0.len()) * row_count);
        for link in 0..link_count {
            coefficients
                .extend((0..row_count).map(|row| coefficient(row, BlockColumn::Link(link))));
        }
        for share in 0..shares.0.len() {
            coefficients
                .extend((0..row_count).map(|row| coefficient(row, BlockColumn::Share(share))));
        }
        self.program.blocks.push(Block {
            first_pair: self.in_blocks.len(),
            tail: tail.0,
            heads: links
                .iter()
                .map(|(head, _)| head.map(|head| head.0))
                .collect(),
            shares: shares.0,
            coefficients,
            row_count,
            link_cost,
        });
        self.in_blocks
            .extend(links.into_iter().map(|(_, flow)| flow).chain(rows));
    }

    pub fn pair_count(&self) -> usize {
        self.shared.len() + self.in_blocks.len()
    }

    /// The program, and its pairs in its order.
    pub(super) fn finish(mut self) -> (Program, Vec<&'a mut Pair>) {
        for block in &mut self.program.blocks {
            block.first_pair += self.shared.len();
            self.program.is_variable.resize(block.links().end, true);
            self.program.is_variable.resize(block.rows().end, false);
        }
        self.shared.append(&mut self.in_blocks);
        (self.program, self.shared)
    }
}
