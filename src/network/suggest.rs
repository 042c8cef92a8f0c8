//! Names and counts in messages, and help with mistyped names.

/// Edit distance is quadratic, so only this many characters are compared.
const COMPARED_CHARS: usize = 64;
/// Keeps a suggestion quick on the largest networks.
const COMPARED_NAMES: usize = 200_000;
/// How many doubtful names of one kind are compared with the others.
pub(crate) const SUGGESTIONS: usize = 32;
const SHOWN_CHARS: usize = 160;
const LISTED_NAMES: usize = 12;

/// The candidate that `name` is most likely a slip for, if any is close.
pub(crate) fn nearest<'a>(
    name: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    let fold = |text: &str| -> String {
        let significant = text.trim().trim_start_matches('0').chars();
        significant
            .take(COMPARED_CHARS)
            .flat_map(char::to_lowercase)
            .collect()
    };
    let name = fold(name);
    let allowed_edits = name.chars().count().div_ceil(3);
    candidates
        .into_iter()
        .take(COMPARED_NAMES)
        .filter_map(|candidate| {
            let folded = fold(candidate);
            let edits = strsim::osa_distance(&name, &folded);
            let abbreviates = name.len() >= 3 && folded.starts_with(&name);
            (edits <= allowed_edits || abbreviates).then_some((edits, candidate))
        })
        .min_by_key(|&(edits, _)| edits)
        .map(|(_, candidate)| candidate)
}

/// The fix for an unknown name: the nearest candidate, or else a list of the first few.
pub(crate) fn choose_from<'a>(
    name: &str,
    candidates: impl Iterator<Item = &'a str> + Clone,
) -> String {
    match nearest(name, candidates.clone()) {
        Some(candidate) => format!("did you mean {}?", quoted(candidate)),
        None => format!("use one of {}", listed(candidates)),
    }
}

/// A name or value from a file, in quotes.
pub(crate) fn quoted(text: &str) -> String {
    format!("\"{}\"", printable(text))
}

/// Text from a file, made short and safe enough to print in a message.
pub(crate) fn printable(text: &str) -> String {
    let mut shown = String::new();
    for (position, character) in text.chars().enumerate() {
        if position == SHOWN_CHARS {
            return shown + "...";
        } else if character.is_control() {
            shown.extend(character.escape_debug());
        } else {
            shown.push(character);
        }
    }
    shown
}

/// The first few names, quoted, and the number of the others.
pub(crate) fn listed<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    let mut names = names.into_iter();
    let first: Vec<_> = names.by_ref().take(LISTED_NAMES).map(quoted).collect();
    match names.count() {
        0 => first.join(", "),
        others => format!("{} and {others} more", first.join(", ")),
    }
}

/// "1 row", "2 rows".
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
