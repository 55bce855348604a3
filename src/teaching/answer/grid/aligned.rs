//! Splits columns that only spaces keep apart. A row with a cell for each column is read in order.
//! In any other, each cell must stand under its title, so that no set slides into a blank cell.

use std::ops::Range;

use unicode_width::UnicodeWidthChar;

use super::row::{GridBuilder, Row, is_ruler, lines};
use crate::{
    base::diagnostic::{Source, Span},
    teaching::answer::{
        heading::{Heading, headings},
        markup::{is_unclosed, split_outside_brackets},
        resolver::Resolver,
    },
};

const TAB_STOP: usize = 8;

/// With `bare_columns`, the text has so many columns and no header.
pub(super) fn rows(
    source: &Source,
    resolver: &Resolver<'_>,
    bare_columns: Option<usize>,
) -> Vec<Row> {
    let is_text =
        |line: &Span| source.slice(*line).trim().is_empty() || !is_ruler(source.slice(*line));
    let (mut grid, mut lines) = (GridBuilder::default(), lines(source).filter(is_text).peekable());
    let mut titles: Vec<Range<usize>> = vec![0..0; bare_columns.unwrap_or(0)];
    // The columns of a row that goes on below, since those of a long table shift.
    let mut wrapped: Option<Vec<Range<usize>>> = None;
    while let Some(span) = lines.next() {
        let line = SpacedLine::new(source.slice(span));
        let next = lines.peek().map_or("", |next| source.slice(*next));
        let header = bare_columns.is_none().then(|| line.as_header(next, resolver)).flatten();
        let cells = match header {
            Some(chunks) => {
                titles = chunks.iter().map(|chunk| line.columns(chunk)).collect();
                Some(line.texts(&chunks))
            }
            None if titles.is_empty() || line.words.is_empty() => {
                Some(line.texts(&line.chunks(true)))
            }
            None if line.words[0].start > 0 && wrapped.is_some() => {
                let own =
                    wrapped.as_ref().and_then(|columns| line.placed(&line.chunks(false), columns));
                own.filter(|cells| cells[0].is_empty()).or_else(|| line.under(&titles, resolver))
            }
            None => line.under(&titles, resolver),
        };
        if line.words.first().is_none_or(|word| word.start == 0) {
            let chunks = line.chunks(false);
            let is_wrapped = chunks.len() == titles.len() && is_unclosed(line.text);
            wrapped = is_wrapped.then(|| chunks.iter().map(|chunk| line.columns(chunk)).collect());
        }
        let is_ambiguous = cells.is_none();
        grid.push(cells.unwrap_or_else(|| line.texts(&line.words)), span, is_ambiguous);
    }
    grid.rows
}

/// Ranges are in bytes, unless they are called columns.
struct SpacedLine<'t> {
    text: &'t str,
    /// What stands in brackets is one word.
    words: Vec<Range<usize>>,
    /// For each byte that starts a character, and for the end, its column on a screen.
    column_at: Vec<usize>,
}

impl<'t> SpacedLine<'t> {
    fn new(text: &'t str) -> Self {
        let mut words = split_outside_brackets(text, char::is_whitespace);
        words.retain(|word| !word.is_empty());
        let (mut column_at, mut column) = (Vec::with_capacity(text.len() + 1), 0);
        for c in text.chars() {
            column_at.extend(std::iter::repeat_n(column, c.len_utf8()));
            column += if c == '\t' { TAB_STOP - column % TAB_STOP } else { c.width().unwrap_or(0) };
        }
        column_at.push(column);
        Self { text, words, column_at }
    }

    fn columns(&self, bytes: &Range<usize>) -> Range<usize> {
        self.column_at[bytes.start]..self.column_at[bytes.end]
    }

    fn texts(&self, chunks: &[Range<usize>]) -> Vec<String> {
        chunks.iter().map(|chunk| self.text[chunk.clone()].to_owned()).collect()
    }

    fn is_set(&self, word: &Range<usize>) -> bool {
        let word = &self.text[word.clone()];
        word.starts_with('{') && word.ends_with('}') || word == "∅"
    }

    /// The runs of words with single spaces between them. With `at_sets`, a set stands alone.
    fn chunks(&self, at_sets: bool) -> Vec<Range<usize>> {
        let is_one = |a: &Range<usize>, b: &Range<usize>| {
            let gap = &self.text[a.end..b.start];
            gap != "\t"
                && gap.chars().count() == 1
                && !(at_sets && (self.is_set(a) || self.is_set(b)))
        };
        self.words.chunk_by(is_one).map(|run| run[0].start..run[run.len() - 1].end).collect()
    }

    /// The titles, if the line names sets, or stands above one that starts with a set's name.
    fn as_header(&self, next: &str, resolver: &Resolver<'_>) -> Option<Vec<Range<usize>>> {
        let titles = |chunks: &[Range<usize>]| {
            headings(chunks.iter().map(|chunk| &self.text[chunk.clone()]), resolver.framework)
        };
        let has_sets =
            |titles: &[Heading]| titles.iter().skip(1).any(|title| title.point().is_some());
        let first = &self.text[self.words.first()?.clone()];
        let next = SpacedLine::new(next);
        let side_title = [next.chunks(true), next.words.clone()].into_iter().find_map(|chunks| {
            let title = chunks.into_iter().next()?;
            Heading::of(&next.text[title.clone()], resolver.framework).point().map(|_| title)
        });
        let mut chunks = self.chunks(false);
        let is_title = |title: &Heading| !matches!(title, Heading::Unknown);
        if first.starts_with(|c: char| c.is_ascii_digit()) || !has_sets(&titles(&chunks)) {
            let is_label = |word: &Range<usize>| resolver.is_label(&self.text[word.clone()]);
            let by_words =
                (!first.starts_with(|c: char| c.is_ascii_digit())).then(|| titles(&self.words));
            if by_words.is_some_and(|titles| has_sets(&titles) && titles[1..].iter().all(is_title))
            {
                chunks.clone_from(&self.words);
            } else if side_title.is_none() || self.words.iter().any(|word| self.is_set(word)) {
                return None;
            } else if self.words[1..].iter().all(is_label) {
                chunks.clone_from(&self.words);
            } else if !titles(&chunks)[1..].iter().any(|title| matches!(title, Heading::Round)) {
                return None;
            }
            if side_title.is_some() && titles(&chunks[..1])[0].point().is_some() {
                return None;
            }
        }
        // The corner above the first column may be blank.
        let below = side_title.or_else(|| next.words.first().cloned());
        if below.is_some_and(|cell| next.columns(&cell).end <= self.columns(&chunks[0]).start) {
            chunks.insert(0, 0..0);
        }
        Some(chunks)
    }

    /// A cell for each of the titles, which are given by their columns.
    fn under(&self, titles: &[Range<usize>], resolver: &Resolver<'_>) -> Option<Vec<String>> {
        let is_name = |text: &str| {
            resolver.is_label(text) || Heading::of(text, resolver.framework).point().is_some()
        };
        // A long label stands alone on its line.
        if resolver.exact_label(self.text.trim_end()).is_some() {
            return Some(vec![self.text.to_owned()]);
        }
        let in_order =
            |chunks: &[Range<usize>]| (chunks.len() == titles.len()).then(|| self.texts(chunks));
        let (coarse, fine) = (self.chunks(false), self.chunks(true));
        let starts_well = |cells: &Vec<String>| !cells[0].contains(' ') || is_name(&cells[0]);
        let placed = self.placed(&fine, titles).filter(starts_well);
        // `1   x  y` may be one set, and `1   {x}  {y}` cannot be.
        let is_aligned = fine
            .get(1)
            .zip(titles.get(1))
            .is_some_and(|(chunk, title)| self.columns(chunk).start == title.start);
        (placed.clone().filter(|_| is_aligned))
            .or_else(|| in_order(&coarse))
            .or_else(|| in_order(&fine))
            .or(placed)
            .or_else(|| in_order(&self.words))
            .or_else(|| self.around_statement(titles.len()))
    }

    /// Each chunk in the column of the one title that it stands under.
    fn placed(&self, chunks: &[Range<usize>], titles: &[Range<usize>]) -> Option<Vec<String>> {
        let mut cells = vec![String::new(); titles.len()];
        for chunk in chunks {
            let Range { start, end } = self.columns(chunk);
            let first = titles.partition_point(|title| title.end.max(title.start + 1) <= start);
            let mut above = titles[first..].iter().take_while(|title| title.start < end);
            above.next().filter(|_| above.next().is_none())?;
            let cell = &mut cells[first];
            if !cell.is_empty() && (first == 0 || cell.ends_with(['}', '∅']) || self.is_set(chunk))
            {
                return None;
            }
            cell.extend([" ", &self.text[chunk.clone()]]);
            *cell = cell.trim_start().to_owned();
        }
        Some(cells)
    }

    /// A label, a statement of several words, and a set for each of the other columns.
    fn around_statement(&self, columns: usize) -> Option<Vec<String>> {
        let (head, sets) =
            self.words.split_at(self.words.len().checked_sub(columns.checked_sub(2)?)?);
        let [label, statement @ ..] = head else { return None };
        let statement = statement.first()?.start..statement.last()?.end;
        let is_fit = sets.len() > 1 && sets.iter().all(|word| self.is_set(word));
        let is_fit = is_fit && !head.iter().any(|word| self.is_set(word));
        is_fit.then(|| self.texts(&[&[label.clone(), statement], sets].concat()))
    }
}
