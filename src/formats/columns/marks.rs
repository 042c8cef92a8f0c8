//! Cells that say yes or no.

const YES: [&str; 8] = ["true", "yes", "t", "y", "x", "1", "1.0", "\u{2713}"];
const NO: [&str; 6] = ["false", "no", "f", "n", "0", "0.0"];

/// Nothing for any other text: a word in another language could be either.
pub(in crate::formats) fn yes_or_no(cell: &str) -> Option<bool> {
    let is_among = |words: &[&str]| words.iter().any(|word| word.eq_ignore_ascii_case(cell));
    (is_among(&YES).then_some(true)).or_else(|| is_among(&NO).then_some(false))
}
