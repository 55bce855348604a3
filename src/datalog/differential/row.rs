//! The one type of row in every dataflow: values of any number, packed into few bytes.

use serde::{Deserialize, Serialize};

use crate::datalog::{ir::Value, value::hash_words};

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
