//! The regular expressions of `match`.

use std::cell::RefCell;

use hashbrown::HashMap;
use regex_lite::{Error, Regex};

use super::ecmascript::translate;
use crate::datalog::ir::{Optimisation, Optimisations};

/// Patterns may be computed, so the cache is emptied at this size.
const MOST_KEPT: usize = 10_000;

thread_local! {
    /// Each thread compiles its own, since threads that share a `Regex` share its lock.
    static COMPILED: RefCell<HashMap<String, Result<Matcher, BadPattern>>> = RefCell::default();
}

/// Why a pattern cannot be used.
#[derive(Clone, Debug)]
pub(super) enum BadPattern {
    /// It is no regular expression, for Soufflé either.
    Malformed(String),
    /// Soufflé may give it a meaning.
    Unsupported(String),
}

/// Whether `pattern` matches all of `text`.
pub(super) fn matches(
    pattern: &str,
    text: &str,
    optimisations: &Optimisations,
) -> Result<bool, BadPattern> {
    COMPILED.with_borrow_mut(|compiled| {
        if compiled.len() == MOST_KEPT {
            compiled.clear();
        }
        let matcher = compiled.entry_ref(pattern).or_insert_with(|| Matcher::new(pattern));
        matcher
            .as_ref()
            .map(|matcher| matcher.matches(text, optimisations))
            .map_err(BadPattern::clone)
    })
}

struct Matcher {
    regex: Regex,
    /// Most patterns in analyses are like `java[.].*`, and a plain search is many times faster.
    glob: Option<Glob>,
}

impl Matcher {
    fn new(pattern: &str) -> Result<Self, BadPattern> {
        let translated = translate(pattern);
        // Alone first, since `a)(b` would pass between the parentheses.
        let regex =
            Regex::new(&translated).and_then(|_| Regex::new(&format!("^(?:{translated})$")));
        Ok(Self { regex: regex.map_err(classify)?, glob: Glob::new(pattern) })
    }

    fn matches(&self, text: &str, optimisations: &Optimisations) -> bool {
        match self.glob.as_ref().filter(|_| optimisations.apply(Optimisation::Globs)) {
            Some(glob) if !glob.matches(text) => false,
            Some(glob) if glob.is_exact && !text.contains(['\n', '\r']) => true,
            _ => self.regex.is_match(text),
        }
    }
}

/// `regex_lite` has no kinds of error, so its message is all there is to tell them by.
fn classify(error: Error) -> BadPattern {
    const MALFORMED: [&str; 6] =
        ["unclosed", "closing", "repetition", "decimal", "invalid range", "escape sequence"];
    let reason = error.to_string();
    if MALFORMED.iter().any(|sign| reason.contains(sign)) {
        BadPattern::Malformed(reason)
    } else {
        BadPattern::Unsupported(reason)
    }
}

/// Plain texts with anything between them. It matches all that its pattern does.
struct Glob {
    parts: Vec<String>,
    /// It matches no more than its pattern, line ends apart.
    is_exact: bool,
}

impl Glob {
    /// `None` unless the pattern is made of plain characters, `.`, `.*` and `.+`.
    fn new(pattern: &str) -> Option<Self> {
        let (mut parts, mut is_exact, mut rest) = (vec![String::new()], true, pattern.as_bytes());
        loop {
            match *rest {
                [] => return Some(Self { parts, is_exact }),
                [b'.', b'*' | b'+', ref after @ ..] | [b'.', ref after @ ..] => {
                    is_exact &= rest.starts_with(b".*");
                    parts.push(String::new());
                    rest = after;
                }
                [b'\\', plain, ref after @ ..]
                | [b'[', plain @ (b'.' | b'$'), b']', ref after @ ..]
                    if plain.is_ascii_punctuation() =>
                {
                    parts.last_mut()?.push(plain.into());
                    rest = after;
                }
                [plain, ref after @ ..]
                    if plain.is_ascii() && !br"\^$*+?()[]{}|".contains(&plain) =>
                {
                    parts.last_mut()?.push(plain.into());
                    rest = after;
                }
                _ => return None,
            }
        }
    }

    fn matches(&self, text: &str) -> bool {
        let [first, middle @ .., last] = &self.parts[..] else { return self.parts[0] == text };
        let between = text.strip_prefix(first).and_then(|rest| rest.strip_suffix(last));
        let after = |rest, part| str::split_once(rest, part).map(|(_, after)| after);
        between.and_then(|between| middle.iter().try_fold(between, after)).is_some()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn matches(pattern: &str, text: &str) -> Result<bool, BadPattern> {
        super::matches(pattern, text, &Optimisations::default())
    }

    #[test]
    fn patterns_mean_what_they_do_in_ecmascript() {
        for (pattern, matching, other) in [
            (r"\<a\>\y", "<a>y", "ay"),
            ("a[^]", "a\n", "a"),
            ("a[]|b", "b", "a]"),
            ("[[a&&]+]", "[&a]", "b]"),
            (r"[\w-#--/]+", "a-+/", "."),
            (r"[[:digit:]a-c\b]{2}", "1\u{8}", "1d"),
            (r"\cJ\0\u00e9\x41", "\n\0éA", ""),
            ("a.*", "a.b", "a\rb"),
            ("a|ab", "ab", "abc"),
        ] {
            let found = [matching, other].map(|text| matches(pattern, text).ok());
            assert_eq!(found, [Some(true), Some(false)], "{pattern}");
        }
        for malformed in ["a[", "a)(b", "a{x}", "*", "a\\", "[b-a]"] {
            assert!(matches!(matches(malformed, ""), Err(BadPattern::Malformed(_))), "{malformed}");
        }
        assert!(matches!(matches("(?!a)b", ""), Err(BadPattern::Unsupported(_))));
    }

    #[test]
    fn a_glob_changes_no_answer() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut join = |parts: &[&str]| -> String {
            (0..random.usize(..5)).map(|_| parts[random.usize(..parts.len())]).collect()
        };
        for _ in 0..500 {
            let pattern = join(&["a", "b", ".", ".*", ".*", ".+", "[.]", "\\.", "*", "?"]);
            let Ok(matcher) = Matcher::new(&pattern) else { continue };
            for text in (0..30).map(|_| join(&["a", "a", "b", ".", "\n", "é"])) {
                assert_eq!(
                    matcher.matches(&text, &Optimisations::default()),
                    matcher.regex.is_match(&text),
                    "{pattern} {text}"
                );
            }
        }
    }
}
