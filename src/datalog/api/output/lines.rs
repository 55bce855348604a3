//! Turns sorted rows into delimited text. While one batch of blocks is written, the other threads
//! format the next. Short cells are formatted once, into slots of one size, because a copy of a
//! fixed size is much faster than one of the exact length.

use std::{
    fmt::Write as _,
    io::{self, Write},
    ops::Range,
};

use rayon::prelude::{
    IndexedParallelIterator, IntoParallelRefMutIterator, ParallelIterator, ParallelSliceMut,
};

use super::{
    ranks::Ranks,
    sorted::SortedRows,
    typed_rows::{RowRef, TypedRows},
};
use crate::{
    base::io::{Dialect, Quoting, Verbatim, padded, put},
    datalog::{
        api::cell::{Cell, Decoder},
        ir::{Kind, Value},
        store::{count_values, values_of},
        value::float_text,
    },
};

/// The one row that a relation without columns can have.
pub(super) const EMPTY_ROW: &str = "()";
/// The text that one thread formats at a time, which should fit its cache.
const BLOCK_BYTES: usize = 128 << 10;
/// One thread writes all the text, so more would only wait for it.
const MAX_FORMATTING_THREADS: usize = 4;
const MAX_BLOCK_ROWS: usize = BLOCK_BYTES / size_of::<RowRef>();

#[derive(Default)]
struct RowBlock<'a> {
    /// The keys whose whole sets make up this block. If there are any, `rows` is empty.
    keys: Vec<u32>,
    rows: Vec<RowRef>,
    /// How many rows it has, in either form.
    len: usize,
    text: Vec<u8>,
    /// The first symbol that would not read back.
    ambiguous: Option<&'a str>,
}

pub(super) struct LineWriter<'a> {
    rows: TypedRows<'a>,
    decoder: Decoder<'a>,
    dialect: Dialect<'a>,
    /// By column.
    slots: Vec<ColumnSlots<'a>>,
}

impl<'a> LineWriter<'a> {
    pub fn new(
        rows: TypedRows<'a>,
        decoder: Decoder<'a>,
        dialect: Dialect<'a>,
        short: &'a ShortCells,
    ) -> Self {
        let slots =
            rows.columns.iter().map(|column| short.of_column(column.kind, dialect)).collect();
        Self { rows, decoder, dialect, slots }
    }

    /// Returns the first symbol that would not read back as it is.
    pub fn write(
        &self,
        out: &mut dyn Write,
        mut sorted: SortedRows,
    ) -> io::Result<Option<&'a str>> {
        let blocks = 2 * rayon::current_num_threads().min(MAX_FORMATTING_THREADS);
        let new_batch = || Vec::from_iter((0..blocks).map(|_| RowBlock::default()));
        let (mut ready, mut next) = (new_batch(), new_batch());
        // Blocks start small, and grow once the length of a line is known.
        let (mut size, mut ambiguous) = (16, None);
        self.make_batch(&mut ready, &mut sorted, size);
        while ready[0].len > 0 {
            let fitting = BLOCK_BYTES * ready[0].len / ready[0].text.len();
            size = fitting.clamp(1, (8 * size).min(MAX_BLOCK_ROWS));
            rayon::in_place_scope(|scope| {
                scope.spawn(|_| self.make_batch(&mut next, &mut sorted, size));
                ready.iter().try_for_each(|block| out.write_all(&block.text))
            })?;
            ambiguous = ambiguous.or(ready.iter().find_map(|block| block.ambiguous));
            std::mem::swap(&mut ready, &mut next);
        }
        Ok(ambiguous)
    }

    fn make_batch(&self, batch: &mut [RowBlock<'a>], sorted: &mut SortedRows, size: usize) {
        for block in &mut *batch {
            let whole = sorted.fill_with_keys(&mut block.keys, size);
            sorted.fill(&mut block.rows, if whole == 0 { size } else { 0 });
            block.len = whole + block.rows.len();
        }
        batch.par_iter_mut().for_each(|block| self.format(block, sorted));
    }

    fn format(
        &self,
        RowBlock { keys, rows, text, ambiguous, .. }: &mut RowBlock<'a>,
        sorted: &SortedRows,
    ) {
        text.clear();
        if self.rows.columns.is_empty() {
            return rows.iter().for_each(|_| text.extend([EMPTY_ROW, "\n"].concat().bytes()));
        }
        let mut lasts = Vec::new();
        for &key in &*keys {
            let row = RowRef { key, value: Value::NIL };
            if let Some(run) = sorted.set_in_order(key) {
                self.push_lines(text, row, (values_of(run), count_values(run)), ambiguous);
            } else {
                let set = sorted.set(key, &mut lasts);
                self.push_lines(text, row, (set.iter().copied(), set.len()), ambiguous);
            }
        }
        for run in rows.chunk_by(|&a, &b| self.rows.start_alike(a, b)) {
            lasts.clear();
            for &row in run {
                lasts.push(self.rows.last(row));
            }
            self.push_lines(text, run[0], (lasts.iter().copied(), run.len()), ambiguous);
        }
    }

    /// Lines that start as the row does, each with one of `count` values in the last column.
    #[inline]
    fn push_lines(
        &self,
        text: &mut Vec<u8>,
        row: RowRef,
        (mut lasts, count): (impl Iterator<Item = Value> + Clone, usize),
        ambiguous: &mut Option<&'a str>,
    ) {
        let Some(first) = lasts.next() else { return };
        let (line, last) = (text.len(), self.rows.columns.len() - 1);
        for column in 0..last {
            self.push_cell(text, column, self.rows.value(row, column), ambiguous);
            self.dialect.push_delimiter(text);
        }
        let start = line..text.len();
        self.push_cell(text, last, first, ambiguous);
        // Only the first line can be empty, since the empty symbol is the least.
        self.dialect.end_row(text, line);
        let added = match self.slots[last].get(first) {
            CellForm::Short(_) => {
                self.slots[last].push_lines(text, start.clone(), lasts.clone(), count - 1)
            }
            _ => 0,
        };
        if added + 1 < count {
            for value in lasts.skip(added) {
                text.extend_from_within(start.clone());
                self.push_cell(text, last, value, ambiguous);
                text.push(b'\n');
            }
        }
    }

    #[inline]
    fn push_cell(
        &self,
        text: &mut Vec<u8>,
        column: usize,
        value: Value,
        ambiguous: &mut Option<&'a str>,
    ) {
        match self.slots[column].get(value) {
            CellForm::Short(slot) => slot.push_to(text),
            CellForm::Verbatim => {
                text.extend_from_slice(self.decoder.values.text(value).as_bytes())
            }
            CellForm::Other => self.push_other(
                text,
                self.decoder.cell(self.rows.columns[column].kind, value),
                ambiguous,
            ),
        }
    }

    fn push_other(&self, text: &mut Vec<u8>, cell: Cell<'a>, ambiguous: &mut Option<&'a str>) {
        match cell {
            Cell::Symbol(symbol) => {
                self.dialect.push_cell(text, symbol);
                if ambiguous.is_none() && !self.dialect.round_trips(symbol) {
                    *ambiguous = Some(symbol);
                }
            }
            Cell::Number(number) => text.extend(itoa::Buffer::new().format(number).as_bytes()),
            Cell::Unsigned(number) => text.extend(itoa::Buffer::new().format(number).as_bytes()),
            Cell::Float(number) => text.extend(float_text(number).as_bytes()),
            _ => self.dialect.push_cell(text, &self.compound_text(cell, ambiguous)),
        }
    }

    /// As in Soufflé, the symbols in a record have quotes only where all symbols have.
    fn compound_text(&self, cell: Cell<'a>, ambiguous: &mut Option<&'a str>) -> String {
        if matches!(self.dialect.quoting, Quoting::Always) {
            return cell.literal();
        }
        let mut text = String::new();
        let mut push_symbol = |text: &mut String, symbol: &'a str| {
            let is_ambiguous = symbol.contains([',', ']']) || symbol.starts_with([' ', '"']);
            if ambiguous.is_none() && (is_ambiguous || !self.dialect.round_trips(symbol)) {
                *ambiguous = Some(symbol);
            }
            text.write_str(symbol)
        };
        cell.write(&mut text, &mut push_symbol).expect("a string takes any write");
        text
    }
}

/// One vector move copies so much.
const SLOT_BYTES: usize = 16;
/// The start of a line is copied as a block of this size, if it fits.
const START_BYTES: usize = 48;
/// Small numbers are formatted in advance, but so few that this costs less than the rows do.
const ROWS_PER_NUMBER: usize = 8;
const MAX_NUMBERS: usize = 1 << 17;
/// Fewer are not worth handing to another thread.
const SYMBOLS_PER_TASK: usize = 4096;

/// A text, and in the last byte its length. If that is 0, the first byte is the text's
/// [`Verbatim`].
#[derive(Clone, Copy, Default)]
pub(super) struct TextSlot([u8; SLOT_BYTES]);

impl TextSlot {
    fn of(text: &str) -> Self {
        let verbatim = Verbatim::of(text);
        let is_short = text.len() < SLOT_BYTES && verbatim == Verbatim::Everywhere;
        let Some(mut slot) = padded(text.as_bytes()).filter(|_| is_short) else {
            return Self(std::array::from_fn(|at| if at == 0 { verbatim as u8 } else { 0 }));
        };
        slot[SLOT_BYTES - 1] = text.len() as u8;
        Self(slot)
    }

    #[inline]
    fn len(&self) -> usize {
        self.0[SLOT_BYTES - 1].into()
    }

    #[inline]
    pub fn push_to(&self, text: &mut Vec<u8>) {
        let end = text.len() + self.len();
        text.extend_from_slice(&self.0);
        text.truncate(end);
    }
}

/// How a value gets into a line.
pub(super) enum CellForm<'a> {
    Short(&'a TextSlot),
    /// It is a symbol that is written as it is, but is too long for a slot.
    Verbatim,
    Other,
}

/// The symbols of the output, and the first numbers.
pub(super) struct ShortCells {
    symbols: Vec<TextSlot>,
    numbers: Vec<TextSlot>,
}

/// The slots for one column, by value, and the level at which a text is written verbatim there.
#[derive(Clone, Copy)]
pub(super) struct ColumnSlots<'a>(&'a [TextSlot], Verbatim);

impl ShortCells {
    pub fn new(decoder: Decoder, relations: &[TypedRows], ranks: &Ranks) -> Self {
        let mut symbols = vec![TextSlot::default(); decoder.values.symbol_count()];
        symbols.par_chunks_mut(SYMBOLS_PER_TASK).enumerate().for_each(|(task, slots)| {
            for (slot, symbol) in
                slots.iter_mut().zip(((task * SYMBOLS_PER_TASK) as i64..).map(Value))
            {
                if ranks.has_symbol(symbol) {
                    *slot = TextSlot::of(decoder.values.text(symbol));
                }
            }
        });
        let has_numbers = |rows: &&TypedRows| {
            rows.columns.iter().any(|column| matches!(column.kind, Kind::Number | Kind::Unsigned))
        };
        let rows: usize = relations.iter().filter(has_numbers).map(|rows| rows.stored.len()).sum();
        let numbers = 0..MAX_NUMBERS.min(rows / ROWS_PER_NUMBER);
        Self {
            symbols,
            numbers: numbers
                .map(|number| TextSlot::of(itoa::Buffer::new().format(number)))
                .collect(),
        }
    }

    pub fn of_column(&self, kind: Kind, dialect: Dialect) -> ColumnSlots<'_> {
        match (kind, dialect.verbatim_level()) {
            (Kind::Symbol, Some(needed)) => ColumnSlots(&self.symbols, needed),
            (Kind::Number | Kind::Unsigned, _) => ColumnSlots(&self.numbers, Verbatim::Everywhere),
            _ => ColumnSlots(&[], Verbatim::Everywhere),
        }
    }
}

impl<'a> ColumnSlots<'a> {
    #[inline]
    pub fn get(self, value: Value) -> CellForm<'a> {
        match usize::try_from(value.0).ok().and_then(|index| self.0.get(index)) {
            Some(slot) if slot.len() > 0 => CellForm::Short(slot),
            Some(slot) if slot.0[0] >= self.1 as u8 => CellForm::Verbatim,
            _ => CellForm::Other,
        }
    }

    /// Adds a line for each of `count` values, behind the `start` of the last line, as long as both
    /// are short. Returns how many it has added.
    #[inline(always)]
    pub fn push_lines(
        self,
        text: &mut Vec<u8>,
        start: Range<usize>,
        values: impl Iterator<Item = Value>,
        count: usize,
    ) -> usize {
        let (mut at, mut added, length) = (text.len(), 0, start.len());
        if length > START_BYTES || count == 0 {
            return 0;
        }
        text.resize(at + count * (length + SLOT_BYTES) + START_BYTES + 1, 0);
        let block: [u8; START_BYTES] = *text[start.start..].first_chunk().expect("there is room");
        let room = text.as_mut_slice();
        for value in values {
            let CellForm::Short(slot) = self.get(value) else { break };
            let line: &mut [u8; START_BYTES + SLOT_BYTES] =
                room[at..].first_chunk_mut().expect("there is room");
            let end = length + slot.len() % SLOT_BYTES;
            put(line, &block);
            put(&mut line[length..], &slot.0);
            line[end] = b'\n';
            (at, added) = (at + end + 1, added + 1);
        }
        text.truncate(at);
        added
    }
}
