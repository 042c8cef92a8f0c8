//! The elimination of blocks, the Newton system and the steps, against dense algebra and closed forms.

use itertools::{Itertools, izip};
use nalgebra::{DMatrix, DVector};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use super::elimination::Eliminated;
use super::newton::{Newton, Regularisation, analyse};
use super::program::Program;
use super::{Barrier, BlockColumn, Layout, Pair, Stage};

/// A program of the master's shape with random coefficients, with its matrix M written out apart.
fn random_program(rng: &mut ChaCha8Rng, senders: usize) -> (Program, DMatrix<f64>) {
    const BALANCES: usize = 5;
    let mut pool = vec![Pair::default(); 30 * senders + 10];
    let mut pairs = pool.iter_mut();
    let mut lend = |count: usize| pairs.by_ref().take(count).collect_vec();
    let (mut layout, mut entries) = (Layout::default(), Vec::new());
    let balances = lend(BALANCES)
        .into_iter()
        .map(|pair| layout.row(pair, 0.0, Stage::Middle));
    let balances = balances.collect_vec();
    let time = layout.row(lend(1).remove(0), 1.0, Stage::Last);
    let rate = layout.linear_objective(lend(1).remove(0));
    layout.entry(balances[0], rate, 1.0);
    entries.push((0, BALANCES + 1, 1.0));
    let (mut shared, mut own) = (BALANCES + 2, Vec::new());
    let mut in_blocks = 0;
    for _ in 0..senders {
        let [share_count, links, rows] = [3, 5, 6].map(|most| rng.random_range(1..=most));
        let shares = layout.alike_variables(lend(share_count));
        for (index, share) in (shared..).zip(shares.iter()) {
            layout.entry(time, share, 1.0);
            entries.push((BALANCES, index, 1.0));
        }
        // Heads may repeat, as when two links lead into one wired group, or be the sink.
        let tail = rng.random_range(0..BALANCES);
        let head = |_| Some(rng.random_range(0..BALANCES)).filter(|&head| head != tail);
        let heads = (0..links).map(head).collect_vec();
        let table = DMatrix::from_fn(rows, links + share_count, |_, _| {
            rng.random_range(-1.0..1.0)
        });
        let flows = izip!(
            heads.iter().map(|head| head.map(|head| balances[head])),
            lend(links)
        );
        layout.block(
            (balances[tail], 0.0),
            flows.collect(),
            shares,
            lend(rows),
            |row, column| match column {
                BlockColumn::Link(link) => table[(row, link)],
                BlockColumn::Share(share) => table[(row, links + share)],
            },
        );
        own.push((in_blocks, shared, tail, heads, table));
        (shared, in_blocks) = (shared + share_count, in_blocks + links + rows);
    }
    for (first, first_share, tail, heads, table) in own {
        let (first_link, first_row) = (shared + first, shared + first + heads.len());
        for (link, head) in (first_link..).zip(&heads) {
            entries.push((tail, link, -1.0));
            entries.extend(head.map(|head| (head, link, 1.0)));
        }
        let variables = (first_link..first_row).chain(first_share..);
        for (variable, column) in variables.zip(table.column_iter()) {
            entries.extend(
                (first_row..)
                    .zip(column)
                    .map(|(row, &entry)| (row, variable, entry)),
            );
        }
    }
    let mut matrix = DMatrix::zeros(shared + in_blocks, shared + in_blocks);
    for (row, variable, coefficient) in entries {
        matrix[(variable, row)] += coefficient;
        matrix[(row, variable)] -= coefficient;
    }
    (layout.finish().0, matrix)
}

fn spread(rng: &mut ChaCha8Rng, count: usize, decades: f64) -> Vec<f64> {
    (0..count)
        .map(|_| 10_f64.powf(rng.random_range(-decades..decades)))
        .collect()
}

#[test]
fn a_block_leaves_its_schur_complement() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    for _ in 0..200 {
        let (program, matrix) = random_program(&mut rng, 1);
        let (block, shared) = (&program.blocks[0], program.stages.len());
        let (ratios, own) = (
            spread(&mut rng, matrix.nrows(), 2.0),
            matrix.nrows() - shared,
        );
        let mut system = matrix + DMatrix::from_diagonal(&DVector::from_vec(ratios.clone()));
        for row in program
            .is_variable
            .iter()
            .positions(|is_variable| !is_variable)
        {
            system.row_mut(row).neg_mut();
        }
        let inverse = system
            .view((shared, shared), (own, own))
            .try_inverse()
            .unwrap();
        let expected = -system.view((0, shared), (shared, own))
            * inverse
            * system.view((shared, 0), (own, shared));
        let (mut positions, mut found) = (Vec::new(), DMatrix::zeros(shared, shared));
        Eliminated::pattern(block, &mut positions);
        for ((a, b), term) in positions
            .into_iter()
            .zip_eq(Eliminated::new(block, &ratios).terms())
        {
            found[(a.max(b) as usize, a.min(b) as usize)] += term;
        }
        found.fill_upper_triangle_with_lower_triangle();
        assert!(
            (&found - &expected).amax() <= 1e-10 * expected.amax(),
            "{found} against {expected}"
        );
    }
}

#[test]
fn the_newton_step_is_that_of_a_dense_solve() {
    let mut rng = ChaCha8Rng::seed_from_u64(2);
    // The largest has enough blocks for several tasks.
    for senders in [1, 2, 3, 5, 8, 20, 70] {
        let (program, matrix) = random_program(&mut rng, senders);
        let [values, complements, right] = [(); 3].map(|()| spread(&mut rng, matrix.nrows(), 1.0));
        let product = DVector::from_vec(program.times(&values));
        assert!((product - &matrix * DVector::from_vec(values.clone())).amax() < 1e-11);
        let ratios = izip!(&complements, &values).map(|(complement, value)| complement / value);
        let system = matrix + DMatrix::from_diagonal(&DVector::from_iterator(values.len(), ratios));
        let expected = system
            .lu()
            .solve(&DVector::from_vec(right.clone()))
            .unwrap();
        let (plan, regularisation) = (analyse(&program).unwrap(), Regularisation::default());
        let newton = Newton::new(
            &program,
            &plan,
            &values,
            &complements,
            regularisation,
            &|| false,
        )
        .unwrap();
        let step = DVector::from_vec(newton.solve(right));
        assert!(
            (&step - &expected).amax() <= 1e-7 * expected.amax(),
            "{senders} senders"
        );
        assert_eq!(newton.regularised_pivots(), 0);
    }
}

/// With sum c x <= 1, the sum of w ln x is highest at x = w / c, and the row's price is 1.
#[test]
fn the_steps_find_the_fair_shares_of_one_resource() {
    let (weights, costs) = ([0.5, 0.3, 0.2], [1e-3, 1.0, 40.0]);
    let (mut rates, mut price) = ([Pair::centred(1.0, 1.0); 3], Pair::centred(1.0, 1.0));
    let mut barrier = Barrier::default();
    for _ in 0..14 {
        let mut layout = Layout::default();
        let row = layout.row(&mut price, 1.0, Stage::Last);
        for (rate, weight, cost) in izip!(&mut rates, weights, costs) {
            let rate = layout.logarithmic_objective(rate, weight);
            layout.entry(row, rate, cost);
        }
        barrier.advance(layout, 1e-11, 0.01, &|| false).unwrap();
    }
    assert!((price.value - 1.0).abs() < 1e-8, "{price:?}");
    for (rate, weight, cost) in izip!(rates, weights, costs) {
        assert!((rate.value * cost / weight - 1.0).abs() < 1e-8, "{rate:?}");
    }
}
