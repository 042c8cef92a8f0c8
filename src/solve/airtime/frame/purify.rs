//! Cuts a frame down to no more slots than it has senders (Carathéodory's theorem).
//!
//! An interior point spreads the time over every slot that it knows. Here each slot in turn is
//! shortened or lengthened, whichever does not lengthen the frame, while a basis of other slots and
//! of senders' spare time makes up for it. That goes on until it or one of the basis is used up, as
//! in the simplex method's ratio test. The cost is at most slots x senders^2.

use itertools::Itertools;
use nalgebra::{DMatrix, DVector};

/// Entries of the basis's inverse are ratios of small integers, so a smaller one is rounding.
const LEAST_PIVOT: f64 = 1e-7;

/// New shares for these slots, which give each sender, counted from 0, at least what it needs.
pub(super) fn purified(slots: &[Vec<usize>], mut shares: Vec<f64>, needs: &[f64]) -> Vec<f64> {
    let mut values = needs.iter().map(|need| -need).collect_vec();
    for (senders, share) in slots.iter().zip(&shares) {
        senders.iter().for_each(|&sender| values[sender] += share);
    }
    // By row, the slot that is in the basis. Each row starts with its sender's spare time.
    let mut basis: Vec<Option<usize>> = vec![None; needs.len()];
    let mut inverse = -DMatrix::<f64>::identity(needs.len(), needs.len());
    for (slot, senders) in slots.iter().enumerate() {
        let mut replaces = DVector::zeros(needs.len());
        senders
            .iter()
            .for_each(|&sender| replaces += inverse.column(sender));
        let time_replaced: f64 = basis
            .iter()
            .zip(&replaces)
            .filter(|(slot, _)| slot.is_some())
            .map(|(_, amount)| amount)
            .sum();
        let sign = if time_replaced > 1.0 { 1.0 } else { -1.0 };
        let falling = (0..needs.len()).filter(|&row| sign * replaces[row] > LEAST_PIVOT);
        let first_used_up = falling
            .map(|row| (values[row].max(0.0) / (sign * replaces[row]), row))
            .min_by(|a, b| a.0.total_cmp(&b.0));
        let leaving = first_used_up.filter(|&(step, _)| sign > 0.0 || step < shares[slot]);
        let change = leaving.map_or(-shares[slot], |(step, _)| sign * step);
        values
            .iter_mut()
            .zip(&replaces)
            .for_each(|(value, amount)| *value -= change * amount);
        let share = std::mem::take(&mut shares[slot]) + change;
        if let Some((_, row)) = leaving {
            (basis[row], values[row]) = (Some(slot), share);
            let pivot_row = inverse.row(row).transpose() / replaces[row];
            replaces[row] -= 1.0;
            // Most senders keep time to spare, and their columns do not change.
            for (mut column, &factor) in inverse.column_iter_mut().zip(&pivot_row) {
                if factor != 0.0 {
                    column.axpy(-factor, &replaces, 1.0);
                }
            }
        }
    }
    for (slot, value) in basis.into_iter().zip(values) {
        slot.into_iter()
            .for_each(|slot| shares[slot] = value.max(0.0));
    }
    shares
}

#[cfg(test)]
mod tests {
    use rand::rngs::ChaCha8Rng;
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn few_slots_are_left_and_they_grant_as_much_in_no_more_time() {
        let mut rng = ChaCha8Rng::seed_from_u64(2);
        for senders in [1, 5, 30] {
            let slots = (0..200)
                .map(|_| (0..senders).filter(|_| rng.random_bool(0.2)).collect_vec())
                .collect_vec();
            let shares = slots.iter().map(|_| rng.random::<f64>()).collect_vec();
            let granted = |shares: &[f64], sender: usize| {
                slots
                    .iter()
                    .zip(shares)
                    .filter(|(slot, _)| slot.contains(&sender))
                    .map(|(_, share)| share)
                    .sum::<f64>()
            };
            let needs = (0..senders)
                .map(|sender| granted(&shares, sender))
                .collect_vec();
            let few = purified(&slots, shares.clone(), &needs);
            assert!(few.iter().filter(|&&share| share > 0.0).count() <= senders);
            assert!(few.iter().sum::<f64>() <= shares.iter().sum::<f64>());
            assert!((0..senders).all(|sender| granted(&few, sender) >= needs[sender] - 1e-9));
        }
    }
}
