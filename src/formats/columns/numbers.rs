//! Numbers as people and spreadsheets write them.

use std::borrow::Cow;

use super::names::{Role, Unit};
use crate::error::InputError;
use crate::network::row::Numbering;
use crate::network::suggest::quoted;

/// Room for any `f64` in full. A GraphML default is parsed once per edge, so it must be bounded.
const MAX_NUMBER_BYTES: usize = 1100;
const MINUS_SIGNS: [char; 4] = ['\u{2212}', '\u{2010}', '\u{2011}', '\u{2013}'];
const GROUP_MARKS: [char; 3] = ['\'', '\u{2019}', ' '];

/// How pandas, R, spreadsheets and people write that there is no value.
const MISSING: [&str; 13] = [
    "", "nan", "-nan", "na", "n/a", "#n/a", "<na>", "null", "none", "-", "--", "\u{2013}", "?",
];

pub(in crate::formats) fn is_missing(cell: &str) -> bool {
    !cell.ends_with(|letter: char| letter.is_ascii_digit())
        && MISSING.iter().any(|word| word.eq_ignore_ascii_case(cell))
}

/// The cell as a number in any form that is read, or infinite.
pub(super) fn number(cell: &str) -> Option<f64> {
    let infinite = plain_number(cell).filter(|value| value.is_infinite());
    infinite.or_else(|| Some(Numbers::default().parse(cell, Role::P, 0).ok()?.0))
}

pub(in crate::formats) fn is_number(cell: &str) -> bool {
    number(cell).is_some()
}

/// A number as a program writes it. olsrd has a word of its own for infinity.
fn plain_number(cell: &str) -> Option<f64> {
    cell.parse().ok().or_else(|| {
        cell.eq_ignore_ascii_case("infinite")
            .then_some(f64::INFINITY)
    })
}

/// What a file has shown about one mark, the point or the comma.
#[derive(Debug, Default)]
struct Mark {
    /// Some number has it where it can only be the decimal mark.
    is_decimal: bool,
    /// Some number has it twice, so there it sets off thousands.
    is_grouping: bool,
    /// The first number such as 1,250, in which it could also group thousands, and its position.
    doubtful: Option<(String, usize)>,
}

/// Parses the numbers of one file. A lone mark is taken as the decimal mark, and
/// [`finish`](Self::finish) refuses the file if the rest of it does not bear that out.
#[derive(Debug, Default)]
pub(in crate::formats) struct Numbers {
    point: Mark,
    comma: Mark,
    /// Whether the comma is the decimal mark unless the numbers show otherwise.
    pub expects_comma: bool,
    /// Whether thousands are so usual that a point is in doubt too, unless the numbers show otherwise.
    pub doubts_point: bool,
}

impl Numbers {
    /// The value of a cell and the unit written after it.
    pub fn parse(
        &mut self,
        cell: &str,
        role: Role,
        position: usize,
    ) -> Result<(f64, Option<Unit>), InputError> {
        let not_a_number = || {
            InputError::new(
                format!("{} is not a finite number", quoted(cell)),
                "write a number such as 0.85, 85% or -12 dB",
            )
        };
        if cell.len() > MAX_NUMBER_BYTES {
            return Err(not_a_number());
        }
        let cell = &*narrowed(cell);
        let (digits, unit, value) = match plain_number(cell) {
            Some(value) => (cell, None, value),
            None => {
                let end = cell
                    .trim_end_matches(|letter: char| !letter.is_ascii_digit())
                    .len();
                let (digits, suffix) = cell.split_at(end);
                let unit = match suffix.trim() {
                    "" => None,
                    suffix => Some(Unit::parse(suffix).ok_or_else(not_a_number)?),
                };
                let value = plain(digits).and_then(|plain| plain.parse().ok());
                (digits, unit, value.ok_or_else(not_a_number)?)
            }
        };
        // These are how a link that is down is written.
        let is_down = matches!(
            (role, value),
            (Role::Etx, f64::INFINITY) | (Role::Snr | Role::Rssi, f64::NEG_INFINITY)
        );
        if !value.is_finite() && !is_down {
            return Err(not_a_number());
        }
        // Thousands are out of range for probabilities and dB values.
        self.observe(
            digits,
            matches!(role, Role::Gain | Role::Etx | Role::Rate),
            position,
        );
        Ok((value, unit))
    }

    fn observe(&mut self, digits: &str, may_be_thousands: bool, position: usize) {
        let Some((whole, fraction)) = digits.rsplit_once(['.', ',']) else {
            return;
        };
        let symbol = char::from(digits.as_bytes()[whole.len()]);
        let mark = if symbol == ',' {
            &mut self.comma
        } else {
            &mut self.point
        };
        if may_be_thousands && is_first_group(whole) && is_later_group(fraction) {
            mark.doubtful
                .get_or_insert_with(|| (digits.to_owned(), position));
        } else if whole.contains(symbol) {
            mark.is_grouping = true;
        } else {
            mark.is_decimal = true;
        }
    }

    /// Whether decimal commas were read. With `comma_is_certain`, the user has said that they are.
    pub fn finish(self, comma_is_certain: bool, numbering: Numbering) -> Result<bool, InputError> {
        let Self {
            point,
            comma,
            expects_comma,
            doubts_point,
        } = self;
        let has_commas = comma.is_decimal || comma.doubtful.is_some();
        let comma_is_decimal = !comma.is_grouping
            && (comma_is_certain || (!point.is_decimal && (comma.is_decimal || expects_comma)));
        let point_is_decimal = !point.is_grouping
            && !comma_is_certain
            && !has_commas
            && (point.is_decimal || !doubts_point);
        let (number, position, fix) = match (comma.doubtful, point.doubtful) {
            (Some((number, position)), _) if !comma_is_decimal => (
                number,
                position,
                "write thousands without a separator, or give --decimal-comma",
            ),
            (_, Some((number, position))) if !point_is_decimal => (
                number,
                position,
                "write thousands without a separator, and use one decimal mark throughout: between semicolons, a comma",
            ),
            _ => return Ok(has_commas),
        };
        let cause = format!(
            "{} is ambiguous: its mark could set off decimals or thousands",
            quoted(&number)
        );
        Err(InputError::new(cause, fix).at(numbering.place(position)))
    }
}

/// Replaces the full-width forms that East Asian keyboards type by their ASCII twins.
fn narrowed(cell: &str) -> Cow<'_, str> {
    const FULL_WIDTH_OFFSET: u32 = '\u{ff01}' as u32 - '!' as u32;
    if cell.is_ascii() {
        return Cow::Borrowed(cell);
    }
    let narrow = |letter| match letter {
        '\u{ff01}'..='\u{ff5e}' => char::from((u32::from(letter) - FULL_WIDTH_OFFSET) as u8),
        _ => letter,
    };
    cell.chars().map(narrow).collect()
}

/// The number with an ASCII minus, a decimal point and no grouping, unless its groups are uneven.
fn plain(digits: &str) -> Option<String> {
    let digits = digits
        .replace(MINUS_SIGNS, "-")
        .replace(char::is_whitespace, " ");
    let (sign, digits) = digits
        .strip_prefix('-')
        .map_or(("", &*digits), |rest| ("-", rest.trim_start()));
    let (whole, fraction) = match digits.rsplit_once(['.', ',']) {
        Some((whole, fraction)) if !whole.contains(char::from(digits.as_bytes()[whole.len()])) => {
            (whole, Some(fraction))
        }
        _ => (digits, None),
    };
    let groups: Vec<_> = whole
        .split(|mark| GROUP_MARKS.contains(&mark) || mark == '.' || mark == ',')
        .collect();
    if groups.len() > 1
        && !(is_first_group(groups[0]) && groups[1..].iter().all(|group| is_later_group(group)))
    {
        return None;
    }
    let fraction = fraction.map_or(String::new(), |fraction| format!(".{fraction}"));
    Some(format!("{sign}{}{fraction}", groups.concat()))
}

fn is_first_group(digits: &str) -> bool {
    let digits = digits.trim_start_matches('+');
    (1..=3).contains(&digits.len())
        && !digits.starts_with('0')
        && digits.bytes().all(|byte| byte.is_ascii_digit())
}

fn is_later_group(digits: &str) -> bool {
    digits.len() == 3 && digits.bytes().all(|byte| byte.is_ascii_digit())
}
