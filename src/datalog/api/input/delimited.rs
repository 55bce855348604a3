//! Turns a chunk of one of Soufflé's fact files into rows. Unlike in a fact folder nothing is
//! guessed or trimmed here, since the rule file says how rows are laid out and any text is a symbol.

use std::ops::Range;

use super::{
    shape::{Fit, RowShape},
    wording::{Misfits, bad_cell},
};
use crate::{
    base::{
        diagnostic::{Diagnostic, Error, Result, Span},
        io::{BadQuote, CellTexts, Chunk, Punctuation, Splitter},
        names::Id,
    },
    datalog::{
        api::{
            directive::Delimited,
            notation::{Encoder, Pool, number_of_text},
            run::Run,
        },
        ir::{Kind, RelationId, RuleSet, Value},
        value::Values,
    },
};

/// Fewer rows are stored row by row, so that `ord` is what small programs expect from Soufflé.
const MIN_ROWS_BY_COLUMN: usize = 64;

/// After so many new symbols in a row, only one in so many is looked for.
const NEW_STREAK: usize = 8;

/// A cell, on its way to a value.
#[derive(Clone, Copy)]
enum Prepared {
    Known(Value),
    SameAsAbove,
    Symbol { start: u32, length: u32 },
    Compound { start: u32, length: u32 },
}

/// The rows of a chunk, before their symbols have ids.
pub(super) struct SplitChunk {
    relation: RelationId,
    chunk: Chunk,
    unquoted: String,
    lines: Vec<Span>,
    /// Row by row.
    cells: Vec<Prepared>,
    pub warnings: Vec<Diagnostic>,
    /// About the first row that has too many cells.
    pub surplus: Option<Diagnostic>,
}

pub(super) struct ChunkReader<'a> {
    pub rules: &'a RuleSet,
    pub relation: RelationId,
    pub form: &'a Delimited,
}

impl ChunkReader<'_> {
    pub fn split(&self, chunk: Chunk, mut warnings: Vec<Diagnostic>) -> Result<SplitChunk> {
        let (relation, form) = (self.rules.relation(self.relation), self.form);
        let (delimiter, has_quotes) = (form.delimiter.as_str(), form.has_quotes);
        let punctuation =
            Punctuation { delimiter, has_quotes, pads_quotes: false, row_ends: chunk.row_ends };
        let mut splitter = Splitter::new(&chunk.source.text, punctuation);
        let bad_quote = |BadQuote(span, problem)| Error::invalid(problem).at(chunk.place(span), "");
        let (mut row, mut above) = (Vec::new(), Vec::new());
        let (mut lines, mut cells, mut surplus) = (Vec::new(), Vec::new(), None);
        let misfits = Misfits { relation, form, chunk: &chunk };
        if form.has_header
            && chunk.first_line == 1
            && let Some(line) = splitter.next_row(&mut row).map_err(bad_quote)?
        {
            let titles = Vec::from_iter(row.iter().map(|cell| splitter.texts().get(cell.clone())));
            warnings.extend(misfits.reordered(line, &titles));
        }
        let (width, shape) = (relation.columns.len(), RowShape::new(relation, form));
        while let Some(line) = splitter.next_row(&mut row).map_err(bad_quote)? {
            let texts = splitter.texts();
            match shape.fit(&mut row, texts) {
                Fit::Blank => continue,
                Fit::Exact => {}
                Fit::Surplus(found) => {
                    surplus.get_or_insert_with(|| misfits.surplus(line, found));
                }
                Fit::Short(found) => return Err(misfits.shortage(line, found)),
            }
            for (position, column) in relation.columns.iter().enumerate() {
                let prepared = prepare(column.kind, texts, &row[position], above.get(position));
                let cell = || texts.get(row[position].clone());
                cells
                    .push(prepared.map_err(|holds| misfits.bad_cell(line, column, cell(), holds))?);
            }
            lines.push(line);
            if lines.len() == 1 {
                cells.reserve(
                    width * chunk.source.text.len() / line.range().len().max(8 * width).max(1),
                );
            }
            std::mem::swap(&mut row, &mut above);
        }
        let unquoted = splitter.unquoted;
        Ok(SplitChunk { relation: self.relation, chunk, unquoted, lines, cells, warnings, surplus })
    }
}

#[inline]
fn prepare(
    kind: Kind,
    texts: CellTexts,
    cell: &Range<usize>,
    above: Option<&Range<usize>>,
) -> Result<Prepared, String> {
    let (text, start, length) = (texts.get(cell.clone()), cell.start as u32, cell.len() as u32);
    let is_same =
        |above: &Range<usize>| above.len() == text.len() && texts.get(above.clone()) == text;
    Ok(match kind {
        Kind::Number | Kind::Unsigned | Kind::Float => Prepared::Known(number_of_text(kind, text)?),
        _ if above.is_some_and(is_same) => Prepared::SameAsAbove,
        Kind::Symbol => Prepared::Symbol { start, length },
        Kind::Compound(_) => Prepared::Compound { start, length },
    })
}

impl SplitChunk {
    /// How many rows it has, and how many bytes.
    pub fn size(&self) -> (usize, usize) {
        (self.lines.len(), self.chunk.source.text.len())
    }

    /// Looks up the symbols that have ids already, which saves [`Self::store`] that work.
    pub fn find_known(&mut self, values: &Values) {
        let texts = CellTexts { text: &self.chunk.source.text, unquoted: &self.unquoted };
        let width = self.cells.len().checked_div(self.lines.len()).unwrap_or(0);
        for column in 0..width {
            let (mut next, mut new) = (Value(0), 0);
            for cell in self.cells[column..].iter_mut().step_by(width) {
                let Prepared::Symbol { start, length } = *cell else { continue };
                let text = texts.get(start as usize..start as usize + length as usize);
                // Files often list symbols in the order in which an earlier file brought them.
                let found = match values.text(next) {
                    guess if guess == text && !text.is_empty() => Some(next),
                    _ if new < NEW_STREAK || new % NEW_STREAK == 0 => values.find_symbol(text),
                    _ => None,
                };
                match found {
                    Some(symbol) => {
                        (*cell, next, new) = (Prepared::Known(symbol), Value(symbol.0 + 1), 0)
                    }
                    None => new += 1,
                }
            }
        }
    }

    /// Column by column, so that the symbols of one column get neighbouring ids.
    pub fn store(self, run: &mut Run) -> Result<()> {
        let rules = &run.rules.written;
        let relation = rules.relation(self.relation);
        let (width, height) = (relation.columns.len(), self.lines.len());
        let rows = run.given[self.relation.index()].grow(height);
        let texts = CellTexts { text: &self.chunk.source.text, unquoted: &self.unquoted };
        let text =
            |start: u32, length: u32| texts.get(start as usize..start as usize + length as usize);
        let mut store = |at: usize| -> Result<()> {
            rows[at] = match self.cells[at] {
                Prepared::Known(value) => value,
                Prepared::SameAsAbove => rows[at - width],
                Prepared::Symbol { start, length } => run.values.load_symbol(text(start, length)),
                Prepared::Compound { start, length } => {
                    let column = &relation.columns[at % width];
                    let mut encoder =
                        Encoder { pool: Pool::Input(&mut run.values), compounds: &rules.compounds };
                    encoder.of_text(column.kind, text(start, length)).map_err(|holds| {
                        let place = self.chunk.place(self.lines[at / width]);
                        Error::invalid(bad_cell(relation, column, holds)).at(place, "")
                    })?
                }
            };
            Ok(())
        };
        let stride = if height < MIN_ROWS_BY_COLUMN { 1 } else { width };
        (0..stride).try_for_each(|first| {
            (first..self.cells.len()).step_by(stride).try_for_each(&mut store)
        })
    }
}
