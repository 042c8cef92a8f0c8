//! Lengths, in the unit that their cell or their heading names.

use itertools::Itertools;

use crate::formats::columns::Heading;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct LengthUnit {
    pub name: &'static str,
    pub metres: f64,
    spellings: &'static [&'static str],
}

pub(super) const METRE: LengthUnit =
    unit("metres", 1.0, &["m", "metre", "metres", "meter", "meters"]);
pub(super) const KILOMETRE: LengthUnit = unit(
    "kilometres",
    1000.0,
    &["km", "kilometre", "kilometres", "kilometer", "kilometers"],
);
const UNITS: [LengthUnit; 8] = [
    METRE,
    KILOMETRE,
    unit("centimetres", 0.01, &["cm", "centimetres", "centimeters"]),
    unit("millimetres", 0.001, &["mm", "millimetres", "millimeters"]),
    unit("feet", 0.3048, &["ft", "foot", "feet", "'"]),
    unit("US survey feet", 1200.0 / 3937.0, &["ftus", "usft"]),
    unit("yards", 0.9144, &["yd", "yard", "yards"]),
    unit("miles", 1609.344, &["mi", "mile", "miles"]),
];

const fn unit(name: &'static str, metres: f64, spellings: &'static [&'static str]) -> LengthUnit {
    LengthUnit {
        name,
        metres,
        spellings,
    }
}

impl LengthUnit {
    pub fn spelled(text: &str) -> Option<Self> {
        let is_spelling = |spelling: &&str| spelling.eq_ignore_ascii_case(text);
        (UNITS.into_iter()).find(|unit| unit.spellings.iter().any(is_spelling))
    }

    /// Each way to take a heading's stem, such as `xkm`, as a name followed by a unit.
    pub fn ending(stem: &str) -> impl Iterator<Item = (&str, Self)> {
        UNITS.into_iter().flat_map(move |unit| {
            let names = (unit.spellings.iter()).filter_map(|spelling| stem.strip_suffix(spelling));
            names.map(move |name| (name.strip_suffix("in").unwrap_or(name), unit))
        })
    }

    /// The unit that a word of a heading names, as in `east_km`, `posFt` or `Alt (m a.s.l.)`.
    pub fn among_words(heading: &Heading) -> Option<Self> {
        let mut spaced = String::new();
        for (letter, next) in heading.text.chars().chain([' ']).tuple_windows() {
            spaced.push(if letter.is_alphabetic() { letter } else { ' ' });
            spaced.extend((letter.is_lowercase() && next.is_uppercase()).then_some(' '));
        }
        spaced.split(' ').rev().find_map(Self::spelled)
    }
}

/// A cell's number, and the letters after it.
pub(super) fn split_unit(cell: &str) -> (&str, &str) {
    let digits = cell.trim_end_matches(|letter: char| letter.is_alphabetic() || letter == '\'');
    (digits.trim_end(), &cell[digits.len()..])
}
