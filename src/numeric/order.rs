//! A stable sort by a numeric key, which is compiled once.
//!
//! The standard sorts are compiled anew for every closure, at about a seventh of a second each. This
//! one allocates, so inner loops keep to those.

use std::cmp::Reverse;

/// A number as bits that sort as it does.
pub(crate) trait Scalar {
    fn bits(self) -> u64;
}

impl Scalar for f64 {
    /// The order of `f64::total_cmp`.
    fn bits(self) -> u64 {
        if self.is_sign_negative() {
            !self.to_bits()
        } else {
            self.to_bits() | (1 << 63)
        }
    }
}

impl Scalar for usize {
    fn bits(self) -> u64 {
        self as u64
    }
}

impl Scalar for u32 {
    fn bits(self) -> u64 {
        self.into()
    }
}

impl Scalar for bool {
    fn bits(self) -> u64 {
        self.into()
    }
}

impl<S: Scalar> Scalar for Reverse<S> {
    fn bits(self) -> u64 {
        !self.0.bits()
    }
}

/// A number, or a number and its tie-break.
pub(crate) trait Key {
    fn words(self) -> (u64, u64);
}

impl<S: Scalar> Key for S {
    fn words(self) -> (u64, u64) {
        (self.bits(), 0)
    }
}

impl<A: Scalar, B: Scalar> Key for (A, B) {
    fn words(self) -> (u64, u64) {
        (self.0.bits(), self.1.bits())
    }
}

pub(crate) trait OrderBy<T> {
    /// Sorts by rising key. Ties keep their order.
    fn order_by<K: Key>(&mut self, key: impl Fn(&T) -> K);
}

impl<T> OrderBy<T> for [T] {
    fn order_by<K: Key>(&mut self, key: impl Fn(&T) -> K) {
        let order = sorted_indices(self.len(), &|index| key(&self[index]).words());
        permute(order, &mut |a, b| self.swap(a, b));
    }
}

pub(crate) trait OrderedBy: Iterator + Sized {
    /// The items by rising key. Ties keep their order.
    fn ordered_by<K: Key>(self, key: impl Fn(&Self::Item) -> K) -> std::vec::IntoIter<Self::Item> {
        let mut items: Vec<_> = self.collect();
        items.order_by(key);
        items.into_iter()
    }
}

impl<I: Iterator> OrderedBy for I {}

#[inline(never)]
fn sorted_indices(count: usize, key: &dyn Fn(usize) -> (u64, u64)) -> Vec<usize> {
    let mut keyed: Vec<_> = (0..count).map(|index| (key(index), index)).collect();
    keyed.sort_by_key(|&((high, low), _)| (u128::from(high) << 64) | u128::from(low));
    keyed.into_iter().map(|(_, index)| index).collect()
}

/// Brings the item at `order[place]` to each place, one cycle of the permutation at a time.
#[inline(never)]
fn permute(mut order: Vec<usize>, swap: &mut dyn FnMut(usize, usize)) {
    for start in 0..order.len() {
        let mut place = start;
        loop {
            let from = std::mem::replace(&mut order[place], place);
            if from == start {
                break;
            }
            swap(place, from);
            place = from;
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::rngs::ChaCha8Rng;
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn agrees_with_the_standard_stable_sort() {
        let values = [f64::MIN, -1.5, -0.0, 0.0, 5e-324, 2.0, f64::INFINITY];
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        for count in [0, 1, 2, 7, 300] {
            let items: Vec<(f64, u32, usize)> = (0..count)
                .map(|index| {
                    let value = values[rng.random_range(0..values.len())];
                    (value, rng.random_range(0..3), index)
                })
                .collect();
            let (mut found, mut expected) = (items.clone(), items);
            found.order_by(|&(value, tie_break, _)| (value, Reverse(tie_break)));
            expected.sort_by(|a, b| a.0.total_cmp(&b.0).then(b.1.cmp(&a.1)));
            assert_eq!(found, expected);
        }
    }
}
