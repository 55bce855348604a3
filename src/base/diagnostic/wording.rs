//! Small pieces of prose that many messages share.

use std::{borrow::Cow, fmt::Display};

/// The text with control characters spelled out, so that it cannot steer a terminal.
pub(crate) fn printable(text: &str) -> Cow<'_, str> {
    if !text.contains(char::is_control) {
        return Cow::Borrowed(text);
    }
    let spell = |c: char| if c.is_control() { c.escape_debug().to_string() } else { c.to_string() };
    Cow::Owned(text.chars().map(spell).collect())
}

/// The first `length` characters, with `…` for any others.
pub(crate) fn truncated(text: &str, length: usize) -> String {
    let cut = text.char_indices().nth(length);
    cut.map_or_else(|| text.to_owned(), |(cut, _)| format!("{}…", &text[..cut]))
}

/// A user's name or token in backticks, cut short so that the message fits a line or two.
pub(crate) fn quoted(text: &str) -> String {
    format!("`{}`", truncated(text, 60))
}

/// "12,000".
pub(crate) fn grouped_digits(count: usize) -> String {
    let mut digits = count.to_string();
    for at in (1..digits.len()).rev().skip(2).step_by(3) {
        digits.insert(at, ',');
    }
    digits
}

/// "1 row", "12,000 rows".
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{} {noun}{}", grouped_digits(count), if count == 1 { "" } else { "s" })
}

/// "a", "a and b", or the first five and "3 more".
pub(crate) fn listed(items: impl IntoIterator<Item = impl Display>) -> String {
    let mut items = items.into_iter();
    let mut shown: Vec<String> = items.by_ref().take(5).map(|item| item.to_string()).collect();
    let last = match items.count() {
        0 => shown.pop().unwrap_or_default(),
        more => format!("{more} more"),
    };
    if shown.is_empty() { last } else { format!("{} and {last}", shown.join(", ")) }
}

/// Advice that names the candidate closest to a misspelt `name`, if one is close.
pub(crate) fn did_you_mean<'a>(
    name: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<String> {
    // Edit distance takes quadratic time.
    const LONGEST_COMPARED: usize = 200;
    if name.len() > LONGEST_COMPARED {
        return None;
    }
    let wanted = name.to_lowercase();
    let tolerance = (wanted.chars().count() / 3).max(1);
    let (distance, closest) = candidates
        .into_iter()
        .filter(|candidate| candidate.len().abs_diff(name.len()) <= 2 * tolerance)
        .map(|candidate| (strsim::osa_distance(&wanted, &candidate.to_lowercase()), candidate))
        .min_by_key(|&(distance, _)| distance)?;
    (distance <= tolerance).then(|| format!("did you mean {}?", quoted(closest)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_are_grouped_and_plural() {
        let counts = [1, 999, 1000, 1_234_567].map(|count| counted(count, "row"));
        assert_eq!(counts, ["1 row", "999 rows", "1,000 rows", "1,234,567 rows"]);
    }

    #[test]
    fn long_lists_are_cut() {
        assert_eq!(listed(1..=3), "1, 2 and 3");
        assert_eq!(listed(1..=8), "1, 2, 3, 4, 5 and 3 more");
    }

    #[test]
    fn only_a_close_name_is_suggested() {
        assert_eq!(did_you_mean("Cuont", ["sum", "count"]).unwrap(), "did you mean `count`?");
        assert_eq!(did_you_mean("total", ["sum", "count"]), None);
    }
}
