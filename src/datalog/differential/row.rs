//! The one type of row in every dataflow, and its encoding for other processes.
//!
//! All processes load the same symbols under the same ids, but each gives its own ids to the
//! symbols and records that it computes. An *encoded* row has those written out in full. Equal rows
//! have equal encodings in every process, so the encoding also decides which worker gets a row.

use std::sync::Arc;

use hashbrown::HashMap;
use serde::{Deserialize, Serialize};

use crate::{
    base::{names::Id, stack::recurse},
    datalog::{
        ir::{Compound, CompoundId, Kind, Value},
        value::{Values, hash_words},
    },
};

/// How many bytes a row holds without an allocation: five ids below a million.
const INLINE_BYTES: usize = 15;

/// Values as variable-length numbers. It does not know their count, so only rows of one shape can
/// be compared. The order means nothing.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) enum PackedRow {
    /// The bytes, padded with zeros, in fields that leave room for the tag.
    Inline(u64, u32, u16, u8),
    Spilled(Box<SpilledBytes>),
}

/// Behind a thin pointer, to keep a [`PackedRow`] at 16 bytes.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct SpilledBytes(Box<[u8]>);

impl PackedRow {
    pub const BLANK: PackedRow = PackedRow::Inline(0, 0, 0, 0);

    #[inline]
    pub fn read<T>(&self, read: impl FnOnce(&mut Unpacker) -> T) -> T {
        let inline;
        let bytes: &[u8] = match *self {
            PackedRow::Inline(a, b, c, d) => {
                let high = u64::from(b) << 32 | u64::from(c) << 16 | u64::from(d) << 8;
                inline = (u128::from(a) << 64 | u128::from(high)).to_be_bytes();
                &inline
            }
            PackedRow::Spilled(ref spilled) => &spilled.0,
        };
        read(&mut Unpacker { bytes })
    }

    #[inline]
    pub fn unpack_into(&self, values: &mut [Value]) {
        self.read(|unpacker| values.fill_with(|| unpacker.value()));
    }

    /// What it takes beside its own 16 bytes.
    #[inline]
    pub fn heap_bytes(&self) -> usize {
        /// The inner box, and the allocator's headers and rounding for both.
        const OVERHEAD_BYTES: usize = 48;
        if let PackedRow::Spilled(spilled) = self { spilled.0.len() + OVERHEAD_BYTES } else { 0 }
    }

    /// The same in every process.
    #[inline]
    pub fn digest(&self) -> u64 {
        match *self {
            PackedRow::Inline(a, b, c, d) => {
                hash_words([a, u64::from(b) << 32 | u64::from(c) << 8 | u64::from(d)].into_iter())
            }
            PackedRow::Spilled(ref spilled) => {
                let word = |bytes: &[u8]| bytes.iter().fold(0, |word, &b| word << 8 | u64::from(b));
                hash_words(spilled.0.chunks(8).map(word))
            }
        }
    }
}

/// Makes rows, in a buffer that it keeps.
#[derive(Default)]
pub(crate) struct Packer {
    bytes: Vec<u8>,
}

impl Packer {
    #[inline]
    pub fn pack(&mut self, values: impl IntoIterator<Item = Value>) -> PackedRow {
        values.into_iter().for_each(|value| self.push(value));
        self.finish()
    }

    /// Seven bits a byte, with the sign in the lowest bit.
    #[inline]
    pub fn push(&mut self, Value(number): Value) {
        let mut bits = ((number << 1) ^ (number >> 63)).cast_unsigned();
        while bits >= 0x80 {
            self.bytes.push(bits as u8 | 0x80);
            bits >>= 7;
        }
        self.bytes.push(bits as u8);
    }

    pub fn push_bytes(&mut self, bytes: &[u8]) {
        self.bytes.extend_from_slice(bytes);
    }

    #[inline]
    pub fn finish(&mut self) -> PackedRow {
        let row = if self.bytes.len() <= INLINE_BYTES {
            self.bytes.extend_from_slice(&[0; 16]);
            let bits = self.bytes.first_chunk().map_or(0, |&bytes| u128::from_be_bytes(bytes));
            PackedRow::Inline(
                (bits >> 64) as u64,
                (bits >> 32) as u32,
                (bits >> 16) as u16,
                (bits >> 8) as u8,
            )
        } else {
            PackedRow::Spilled(Box::new(SpilledBytes(self.bytes.as_slice().into())))
        };
        self.bytes.clear();
        row
    }
}

/// Reads what a [`Packer`] was given, in the same order.
pub(crate) struct Unpacker<'a> {
    bytes: &'a [u8],
}

impl<'a> Unpacker<'a> {
    #[inline]
    pub fn value(&mut self) -> Value {
        let (mut bits, mut shift) = (0u64, 0);
        while let Some(&byte) = self.bytes.split_off_first() {
            bits |= u64::from(byte & 0x7f).wrapping_shl(shift);
            if byte < 0x80 {
                break;
            }
            shift += 7;
        }
        Value((bits >> 1).cast_signed() ^ -(bits & 1).cast_signed())
    }

    pub fn bytes(&mut self, count: usize) -> &'a [u8] {
        self.bytes.split_off(..count).unwrap_or_default()
    }
}

/// A loaded symbol is its id, and any other is `-1 - length` and its text. `nil` is 0. A record is
/// `1 + length` and its fields, or `-n` if it is the n-th that this row has encoded before.
pub(crate) struct RowCodec {
    compounds: Arc<[Compound]>,
    loaded_symbols: usize,
    packer: Packer,
    encoded: HashMap<(Value, CompoundId), i64>,
    read: Vec<Value>,
}

impl RowCodec {
    pub fn new(compounds: Arc<[Compound]>, loaded_symbols: usize) -> Self {
        let (packer, encoded, read) = Default::default();
        Self { compounds, loaded_symbols, packer, encoded, read }
    }

    pub fn encode(&mut self, pool: &Values, kinds: &[Kind], values: &[Value]) -> PackedRow {
        kinds.iter().zip(values).for_each(|(&kind, &value)| self.write(pool, kind, value));
        self.finish()
    }

    pub fn encode_row(&mut self, pool: &Values, kinds: &[Kind], row: &PackedRow) -> PackedRow {
        row.read(|row| kinds.iter().for_each(|&kind| self.write(pool, kind, row.value())));
        self.finish()
    }

    /// The values of an encoded row, which are added to the pool if need be.
    pub fn decode(
        &mut self,
        pool: &Values,
        kinds: &[Kind],
        row: &PackedRow,
        values: &mut Vec<Value>,
    ) {
        self.read.clear();
        values.clear();
        row.read(|row| values.extend(kinds.iter().map(|&kind| self.value(pool, kind, row))));
    }

    pub fn decode_row(&mut self, pool: &Values, kinds: &[Kind], row: &PackedRow) -> PackedRow {
        self.read.clear();
        row.read(|row| {
            for &kind in kinds {
                let value = self.value(pool, kind, row);
                self.packer.push(value);
            }
        });
        self.packer.finish()
    }

    fn finish(&mut self) -> PackedRow {
        if !self.encoded.is_empty() {
            // Clearing costs the capacity, which one large record must not leave to all rows.
            self.encoded.clear();
            self.encoded.shrink_to(16);
        }
        self.packer.finish()
    }

    fn write(&mut self, pool: &Values, kind: Kind, value: Value) {
        match kind {
            Kind::Symbol if value.unsigned() >= self.loaded_symbols as u64 => {
                let text = pool.text(value);
                self.packer.push(Value(-1 - text.len() as i64));
                self.packer.push_bytes(text.as_bytes());
            }
            Kind::Compound(compound) => self.write_record(pool, compound, value),
            _ => self.packer.push(value),
        }
    }

    fn write_record(&mut self, pool: &Values, compound: CompoundId, record: Value) {
        let Some(fields) = pool.fields(record) else { return self.packer.push(Value::NIL) };
        if let Some(&number) = self.encoded.get(&(record, compound)) {
            return self.packer.push(Value(-number));
        }
        self.packer.push(Value(1 + fields.len() as i64));
        for (position, &field) in fields.iter().enumerate() {
            match self.field_kind(compound, &fields[..position]) {
                // A record is younger than its parts, unless a cast has made a number into one.
                Kind::Compound(_) if field >= record => self.packer.push(Value::NIL),
                kind => recurse(|| self.write(pool, kind, field)),
            }
        }
        self.encoded.insert((record, compound), self.encoded.len() as i64 + 1);
    }

    fn value(&mut self, pool: &Values, kind: Kind, row: &mut Unpacker) -> Value {
        match (kind, row.value()) {
            (Kind::Symbol, Value(mark @ ..=-1)) => {
                pool.symbol(&String::from_utf8_lossy(row.bytes((-1 - mark) as usize)))
            }
            (Kind::Compound(_), Value(mark @ ..=-1)) => self.read[(-1 - mark) as usize],
            (Kind::Compound(compound), Value(mark @ 1..)) => {
                let mut fields = Vec::new();
                for _ in 1..mark {
                    let kind = self.field_kind(compound, &fields);
                    fields.push(recurse(|| self.value(pool, kind, row)));
                }
                let record = pool.record(&fields);
                self.read.push(record);
                record
            }
            (_, value) => value,
        }
    }

    /// The kind of the field that follows `earlier`.
    fn field_kind(&self, compound: CompoundId, earlier: &[Value]) -> Kind {
        let kind = match (&self.compounds[compound.index()], earlier) {
            (Compound::Record { fields, .. }, _) => fields.get(earlier.len()),
            (Compound::Adt { .. }, []) => None,
            (Compound::Adt { branches, .. }, [branch, rest @ ..]) => {
                branches.get(branch.0 as usize).and_then(|branch| branch.fields.get(rest.len()))
            }
        };
        kind.copied().unwrap_or(Kind::Number)
    }
}

#[cfg(test)]
mod tests {
    use super::{PackedRow, Packer, Value};

    #[test]
    fn values_come_back_from_rows_of_every_length() {
        assert_eq!(size_of::<PackedRow>(), 16);
        let mut random = fastrand::Rng::with_seed(1);
        for width in (0..20).cycle().take(2000) {
            let values: Vec<_> =
                (0..width).map(|_| Value(random.i64(..) >> random.u32(..64))).collect();
            let mut unpacked = vec![Value::NIL; width];
            Packer::default().pack(values.iter().copied()).unpack_into(&mut unpacked);
            assert_eq!(unpacked, values);
        }
    }
}
