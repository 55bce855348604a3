//! Short cells in slots of one size. A copy of a fixed size is much faster than one of just the length.

use std::ops::Range;

use rayon::prelude::{IndexedParallelIterator, ParallelIterator, ParallelSliceMut};

use super::{kinded::KindedRows, ranks::Ranks};
use crate::{
    base::io::{Bareness, Dialect, put},
    datalog::{
        api::cell::Decoder,
        ir::{Kind, Value},
    },
};

const SLOT_BYTES: usize = 16;
/// The start of a line is copied as a block of this size, if it fits.
const START_BYTES: usize = 48;
const ROWS_PER_NUMBER: usize = 8;
const MAX_NUMBERS: usize = 1 << 17;
const SYMBOLS_PER_TASK: usize = 4096;

/// A text, and in the last byte its length. If that is 0, the first byte is the text's [`Bareness`].
#[derive(Clone, Copy, Default)]
pub(super) struct TextSlot([u8; SLOT_BYTES]);

impl TextSlot {
    fn of(text: &str) -> Self {
        let (mut slot, bareness) = ([0; SLOT_BYTES], Bareness::of(text));
        if text.len() < SLOT_BYTES && bareness == Bareness::Everywhere {
            slot[..text.len()].copy_from_slice(text.as_bytes());
            slot[SLOT_BYTES - 1] = text.len() as u8;
        } else {
            slot[0] = bareness as u8;
        }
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
    /// It is a symbol whose text needs no care.
    Bare,
    Other,
}

/// The symbols of the output, and the first numbers.
pub(super) struct ShortCells {
    symbols: Vec<TextSlot>,
    numbers: Vec<TextSlot>,
}

/// The slots for one column, by value, and how bare a text must be there.
#[derive(Clone, Copy)]
pub(super) struct ColumnSlots<'a>(&'a [TextSlot], Bareness);

impl ShortCells {
    pub fn new(decoder: Decoder, relations: &[KindedRows], ranks: &Ranks) -> Self {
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
        let has_numbers = |rows: &&KindedRows| {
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
        match (kind, dialect.needed_bareness()) {
            (Kind::Symbol, Some(needed)) => ColumnSlots(&self.symbols, needed),
            (Kind::Number | Kind::Unsigned, _) => ColumnSlots(&self.numbers, Bareness::Everywhere),
            _ => ColumnSlots(&[], Bareness::Everywhere),
        }
    }
}

impl<'a> ColumnSlots<'a> {
    #[inline]
    pub fn get(self, value: Value) -> CellForm<'a> {
        match usize::try_from(value.0).ok().and_then(|index| self.0.get(index)) {
            Some(slot) if slot.len() > 0 => CellForm::Short(slot),
            Some(slot) if slot.0[0] >= self.1 as u8 => CellForm::Bare,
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
