//! Turns a chunk of one of Soufflé's fact files into rows. Unlike in a fact folder nothing is
//! guessed or trimmed here, since the rule file says how rows are laid out and any text is a
//! symbol.

use std::ops::Range;

use crate::{
    base::{
        diagnostic::{Diagnostic, Error, Result, Span, counted, quoted},
        io::{BadQuote, CellTexts, Chunk, RowSyntax, Splitter},
        names::Id,
    },
    datalog::{
        api::{
            directive::Delimited,
            encoder::{Encoder, Pool, number_of_text},
            run::Run,
        },
        ir::{Column, Kind, Predicate, RelationId, RuleSet, Value},
        value::Values,
    },
};

/// Fewer rows are stored row by row, so that `ord` is what small programs expect from Soufflé.
const MIN_ROWS_BY_COLUMN: usize = 64;

/// After so many new symbols in a row, only one in so many is looked up, as it would mostly miss.
const NEW_STREAK: usize = 8;

/// A cell that is parsed, but not yet interned.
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
        let syntax =
            RowSyntax { delimiter, has_quotes, pads_quotes: false, row_ends: chunk.row_ends };
        let mut splitter = Splitter::new(&chunk.source.text, syntax);
        let bad_quote = |BadQuote(span, problem)| Error::invalid(problem).at(chunk.place(span), "");
        let (mut row, mut above) = (Vec::new(), Vec::new());
        let (mut lines, mut cells, mut surplus) = (Vec::new(), Vec::new(), None);
        let errors = RowErrors { relation, form, chunk: &chunk };
        if form.has_header
            && chunk.first_line == 1
            && let Some(line) = splitter.next_row(&mut row).map_err(bad_quote)?
        {
            let titles = Vec::from_iter(row.iter().map(|cell| splitter.texts().get(cell.clone())));
            warnings.extend(errors.reordered(line, &titles));
        }
        let (width, shape) = (relation.columns.len(), RowShape::new(relation, form));
        while let Some(line) = splitter.next_row(&mut row).map_err(bad_quote)? {
            let texts = splitter.texts();
            match shape.fit(&mut row, texts) {
                Fit::Blank => continue,
                Fit::Exact => {}
                Fit::Surplus(found) => {
                    surplus.get_or_insert_with(|| errors.surplus(line, found));
                }
                Fit::Short(found) => return Err(errors.shortage(line, found)),
            }
            for (position, column) in relation.columns.iter().enumerate() {
                let prepared = prepare(column.kind, texts, &row[position], above.get(position));
                let cell = || texts.get(row[position].clone());
                cells.push(prepared.map_err(|holds| errors.bad_cell(line, column, cell(), holds))?);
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

/// How the cells of a line compare with those that are wanted, and how many it had.
enum Fit {
    Exact,
    Blank,
    Short(usize),
    Surplus(usize),
}

/// Picks a relation's cells from those of a line.
struct RowShape<'a> {
    width: usize,
    chosen: Option<&'a [usize]>,
    holds_symbols: bool,
    /// Whether the delimiter may also stand between the fields of a record.
    splits_records: bool,
    /// The cells of a line that hold compounds.
    compounds: Vec<usize>,
}

impl<'a> RowShape<'a> {
    pub fn new(relation: &Predicate, form: &'a Delimited) -> Self {
        let (columns, chosen) = (&relation.columns, form.cells.as_deref());
        let compounds =
            (0..columns.len()).filter(|&at| matches!(columns[at].kind, Kind::Compound(_)));
        Self {
            width: columns.len(),
            chosen,
            holds_symbols: columns.iter().all(|column| column.kind == Kind::Symbol),
            splits_records: form.delimiter.contains(',') && !form.has_quotes,
            compounds: compounds.map(|at| chosen.map_or(at, |cells| cells[at])).collect(),
        }
    }

    /// Leaves a cell for each column, unless the line is blank or short.
    #[inline]
    pub fn fit(&self, row: &mut Vec<Range<usize>>, texts: CellTexts) -> Fit {
        let is_filled = |cell: &Range<usize>| {
            texts
                .text
                .as_bytes()
                .get(cell.clone())
                .and_then(<[u8]>::first)
                .is_some_and(u8::is_ascii_graphic)
        };
        if row.len() == self.width
            && self.chosen.is_none()
            && (self.holds_symbols || row.first().is_some_and(is_filled))
        {
            return Fit::Exact;
        }
        if self.width > 0 && row.iter().all(|cell| texts.get(cell.clone()).trim().is_empty()) {
            return Fit::Blank;
        }
        if self.splits_records && row.len() > self.width {
            self.rejoin(row, texts.text);
        }
        if let Some(chosen) = self.chosen {
            let picked = chosen.iter().map(|&cell| row.get(cell).cloned()).collect::<Option<_>>();
            return picked.map_or(Fit::Short(row.len()), |picked| {
                *row = picked;
                Fit::Exact
            });
        }
        let found = row.len();
        if found < self.width {
            return Fit::Short(found);
        }
        // Spreadsheets leave separators at the end of a line.
        let is_void =
            |cell: Range<usize>| cell.is_empty() || (self.width == 0 && texts.get(cell) == "()");
        if row.drain(self.width..).all(is_void) { Fit::Exact } else { Fit::Surplus(found) }
    }

    /// Undoes the splits inside square brackets, and inside the branches in a compound's cell.
    fn rejoin(&self, row: &mut Vec<Range<usize>>, text: &str) {
        let (mut joined, mut depth) = (Vec::<Range<usize>>::new(), 0_isize);
        for part in row.iter() {
            match joined.last_mut().filter(|_| depth > 0) {
                Some(cell) => cell.end = part.end,
                None => joined.push(part.clone()),
            }
            let is_compound = self.compounds.contains(&(joined.len() - 1));
            let step = |byte| match byte {
                b'[' => 1,
                b']' => -1,
                b'(' if is_compound => 1,
                b')' if is_compound => -1,
                _ => 0,
            };
            depth = (depth + text[part.clone()].bytes().map(step).sum::<isize>()).max(0);
        }
        *row = joined;
    }
}

/// `holds` says what the column holds, and why the cell is no such thing.
pub(crate) fn bad_cell(relation: &Predicate, column: &Column, holds: String) -> String {
    format!("the column {} of {} holds {holds}", quoted(&column.name), quoted(&relation.name))
}

/// The messages about the lines of a delimited file.
struct RowErrors<'a> {
    relation: &'a Predicate,
    form: &'a Delimited,
    chunk: &'a Chunk,
}

impl RowErrors<'_> {
    pub fn bad_cell(&self, line: Span, column: &Column, cell: &str, holds: String) -> Error {
        let place = self.chunk.place(line);
        let advice = if cell.starts_with('"') && !self.form.has_quotes {
            Some("`rfc4180=true` on the `.input` reads cells in quotes")
        } else {
            (place.line == 1 && cell.starts_with(char::is_alphabetic))
                .then_some("`headers=true` on the `.input` skips the first line")
        };
        Error::invalid(bad_cell(self.relation, column, holds))
            .at(place, "")
            .help(advice.map(str::to_owned))
    }

    pub fn shortage(&self, line: Span, found: usize) -> Error {
        let (delimiter, text) = (&self.form.delimiter, self.chunk.source.slice(line));
        let separator = if delimiter == "\t" { "a tab".to_owned() } else { quoted(delimiter) };
        let likely = ["\t", ";", ",", "|", " "]
            .into_iter()
            .find(|other| other != delimiter && text.contains(other));
        let remedy = likely
            .filter(|_| found == 1)
            .map(|other| format!("; `.input` takes a `delimiter={other:?}` to change that"));
        Error::invalid(self.wrong_width(found))
            .at(self.chunk.place(line), "")
            .help(format!("cells are separated by {separator}{}", remedy.unwrap_or_default()))
    }

    pub fn surplus(&self, line: Span, found: usize) -> Diagnostic {
        Diagnostic::new(format!("{}; the last are left out", self.wrong_width(found)))
            .at(self.chunk.place(line), "")
            .help(columns_advice("if that is meant", 0..self.relation.columns.len()))
    }

    /// A header that names the columns in another order changes nothing, as in Soufflé.
    pub fn reordered(&self, line: Span, titles: &[&str]) -> Option<Diagnostic> {
        let position = |column: &Column| {
            titles.iter().position(|title| title.trim().eq_ignore_ascii_case(&column.name))
        };
        let positions: Vec<usize> =
            self.relation.columns.iter().map(position).collect::<Option<_>>()?;
        if self.form.cells.is_some() || positions.iter().copied().eq(0..positions.len()) {
            return None;
        }
        let message = format!(
            "this header has the columns of {} in other places, but cells are read in order",
            quoted(&self.relation.name)
        );
        Some(
            Diagnostic::new(message)
                .at(self.chunk.place(line), "")
                .help(columns_advice("to follow the header", positions)),
        )
    }

    fn wrong_width(&self, found: usize) -> String {
        let wanted = match self.form.cells.iter().flatten().max() {
            Some(last) => format!("is read from the first {}", counted(last + 1, "cell")),
            None => format!("has {}", counted(self.relation.columns.len(), "column")),
        };
        format!(
            "{} {wanted}, but this row has {}",
            quoted(&self.relation.name),
            counted(found, "cell")
        )
    }
}

fn columns_advice(purpose: &str, cells: impl IntoIterator<Item = usize>) -> Option<String> {
    let list = Vec::from_iter(cells.into_iter().map(|cell| cell.to_string())).join(":");
    (!list.is_empty()).then(|| format!("{purpose}, give the `.input` a `columns=\"{list}\"`"))
}
