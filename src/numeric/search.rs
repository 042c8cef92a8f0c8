//! Searches on an interval.

/// Where on [`low`, `high`] a function with one peak is largest, to within `width`.
pub(crate) fn golden_maximum(
    f: impl Fn(f64) -> f64,
    mut low: f64,
    mut high: f64,
    width: f64,
) -> f64 {
    const RATIO: f64 = 0.618_033_988_749_894_9;
    let probe = |x: f64| (x, f(x));
    let mut left = probe(high - RATIO * (high - low));
    let mut right = probe(low + RATIO * (high - low));
    while high - low > width {
        // Ties go left, since the functions searched here underflow to 0 on the right.
        if left.1 >= right.1 {
            (high, right) = (right.0, left);
            left = probe(high - RATIO * (high - low));
        } else {
            (low, left) = (left.0, right);
            right = probe(low + RATIO * (high - low));
        }
    }
    if left.1 >= right.1 { left.0 } else { right.0 }
}

/// Where on [`low`, `high`] a falling function crosses zero, by bisection to 2^-60 of the interval.
pub(crate) fn falling_root(f: impl Fn(f64) -> f64, mut low: f64, mut high: f64) -> f64 {
    for _ in 0..60 {
        let middle = 0.5 * (low + high);
        if f(middle) > 0.0 {
            low = middle;
        } else {
            high = middle;
        }
    }
    0.5 * (low + high)
}
