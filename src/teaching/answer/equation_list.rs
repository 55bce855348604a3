//! Finds sets that are stated one by one, as in `LV_entry(1) = {x}` or `1: in = {x}, out = ∅`.

use super::{
    candidate::Candidate,
    grid::{Cell, lines},
    heading::{Heading, SetTitle},
    markup::{bracketed, is_unclosed, plain, split_outside_brackets},
    resolver::{Resolver, is_empty_set, members},
};
use crate::{
    base::diagnostic::{Source, Span},
    program::facts::Point,
};

/// A set's name has at most this many words, and its members stand on at most this many lines.
const MAX_WORDS: usize = 6;
const MAX_LINES: usize = 20;

/// The equations from the byte `start` on.
pub(super) fn equations<'s>(
    source: &'s Source,
    start: usize,
    resolver: &Resolver<'_>,
) -> Candidate<'s> {
    let candidate = Candidate::new(source, Span::new(start, start));
    let mut list = EquationList {
        candidate,
        resolver,
        label: None,
        open: Vec::new(),
        unevaluated: Vec::new(),
    };
    let mut lines = lines(source).filter(|line| line.start() >= start).peekable();
    while let Some(mut span) = lines.next() {
        for _ in 0..MAX_LINES {
            let is_open = is_unclosed(source.slice(span)) && source.slice(span).contains('=');
            let goes_on = |next: &Span| {
                let next = source.slice(*next);
                next.trim_start_matches([' ', '\t', '&']).starts_with('=')
                    || is_open && !next.contains('=')
            };
            let Some(next) = lines.next_if(goes_on) else { break };
            span = span.to(next);
        }
        list.line(source.slice(span), span);
    }
    list.finish()
}

struct EquationList<'a, 's> {
    candidate: Candidate<'s>,
    resolver: &'a Resolver<'a>,
    /// The label that a bare `in` or `out` belongs to.
    label: Option<String>,
    /// The sets that wait for their value.
    open: Vec<(String, Point)>,
    /// Those for which a formula was all that came.
    unevaluated: Vec<(String, Point, Span)>,
}

impl<'s> EquationList<'_, 's> {
    fn line(&mut self, line: &str, span: Span) {
        let line = line.trim().trim_start_matches("\\[").trim_end_matches("\\]");
        if line.starts_with('%') {
            return;
        }
        let text = plain(line).replace(":=", "=").replace(['&', '|', '"', '\n', '\r'], " ");
        let text = text.trim_start_matches(['-', '*', '•', '#', '>', ' ']);
        // `1: in {x}, out ∅` does without the signs.
        let is_terse = !text.contains('=')
            && text.split_once(':').is_some_and(|(name, _)| self.resolver.is_label(name));
        let signed =
            is_terse.then(|| text.replace(": ", ":").replace(" {", "={").replace(" ∅", "=∅"));
        let text = signed.as_deref().unwrap_or(text);
        let pieces = split_outside_brackets(text, |c| c == '=' || c == ':');
        for (index, piece) in pieces.iter().enumerate() {
            let piece = text[piece.clone()].trim();
            let named = (index + 1 < pieces.len()).then(|| self.name_at_end(piece)).flatten();
            let before = named.as_ref().map_or(piece, |(before, _)| before);
            if index == 0 {
                let name = before.trim_end_matches([',', ';', ' ', '\t']);
                let is_bare = named.as_ref().is_none_or(|(_, title)| title.argument.is_none());
                let is_numbered =
                    name.ends_with(|c: char| c.is_ascii_digit()) && !name.contains(' ');
                if is_bare && (self.resolver.is_label(name) || is_numbered) {
                    self.label = Some(name.to_owned());
                }
            } else if !before.is_empty() || named.is_none() {
                self.value(before, span);
            }
            if let Some((_, SetTitle { point, argument })) = named {
                self.open
                    .extend(argument.or_else(|| self.label.clone()).map(|label| (label, point)));
            }
        }
        self.unevaluated.extend(self.open.drain(..).map(|(label, point)| (label, point, span)));
    }

    /// The set that the piece ends in the name of, and what stands before that.
    fn name_at_end<'t>(&self, piece: &'t str) -> Option<(&'t str, SetTitle)> {
        let words = split_outside_brackets(piece, |c| c.is_whitespace() || c == ',' || c == ';');
        let starts = words.iter().filter(|word| !word.is_empty()).rev().take(MAX_WORDS);
        let is_prefix = |word: &str| ["live", "lv"].iter().any(|it| word.eq_ignore_ascii_case(it));
        let mut found = None;
        for start in starts.map(|word| word.start) {
            let (before, name) = (piece[..start].trim_end(), &piece[start..]);
            match Heading::of(name, self.resolver.framework) {
                _ if !name.starts_with(char::is_alphanumeric) => break,
                Heading::Foreign(_) => return None,
                Heading::Set(title) if found.is_none() => found = Some((before, title)),
                // Further words, such as the `live` of `live in`, but not a variable or a label.
                Heading::Set(title) if name.split(' ').next().is_some_and(is_prefix) => {
                    found = Some((before, title));
                }
                _ => {}
            }
        }
        found.filter(|(before, _)| {
            !before.ends_with(['∪', '∩', '∖', '+', '\\']) && !before.ends_with(" U")
        })
    }

    /// Gives the open sets this value, unless it is a formula.
    fn value(&mut self, text: &str, span: Span) {
        let text = text.trim_end_matches([',', ';', '.', ' ', '\t']);
        let text = text.strip_suffix(" and").unwrap_or(text);
        let remark = |rest: &str| rest.is_empty() || rest.starts_with(['(', '#', '/', '%', ',']);
        let braced = bracketed(text).into_iter().next().filter(|pair| {
            pair.start == 0 && text.starts_with('{') && remark(text[pair.end..].trim_start())
        });
        let first_word =
            text.split_once(' ').filter(|(word, rest)| *word == "∅" && remark(rest.trim_start()));
        let is_list = || {
            let is_name = |name: &str| name.chars().all(char::is_alphanumeric);
            let found = members(text, self.resolver);
            found.is_ok_and(|found| {
                found.iter().all(|(name, known)| known.is_some() || is_name(name))
                    && (found.len() == 1 || found.iter().any(|member| member.1.is_some()))
            })
        };
        let set = match (braced, first_word) {
            (Some(pair), _) => &text[pair],
            (_, Some((word, _))) => word,
            _ if self.open.is_empty() => return,
            _ if is_empty_set(text) || is_list() => text,
            _ => return,
        };
        for (label, point) in self.open.drain(..) {
            self.candidate.state(&label, point, Cell { text: set.to_owned(), span });
        }
    }

    fn finish(mut self) -> Candidate<'s> {
        let resolver = self.resolver;
        let name = |label: &str, point| Some((resolver.label(label)?.value, point));
        // `entry(l) = …` speaks of any label.
        self.candidate
            .sets
            .retain(|set| resolver.is_label(&set.label) || set.label.contains(char::is_numeric));
        let stated: hashbrown::HashSet<_> =
            self.candidate.sets.iter().filter_map(|set| name(&set.label, set.point)).collect();
        let is_open = |(label, point, _): &&(String, Point, Span)| {
            name(label, *point).is_some_and(|name| !stated.contains(&name))
        };
        if let Some((label, point, span)) = self.unevaluated.iter().find(is_open) {
            let message = format!("{}({label}) has a formula, but no value", point.name());
            self.candidate.refuse(*span, message, "end it with the set, as in `… = {x, y}`");
        }
        self.candidate
    }
}
