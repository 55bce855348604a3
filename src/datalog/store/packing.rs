//! How the columns of keys share machine words. A column takes only the bits in which its values
//! differ, so most keys are one word, and a column that is the same in all keys takes none.

use crate::datalog::ir::Value;

/// Where a column is. It holds `value ^ origin`.
#[derive(Clone, Copy, Debug, Default)]
struct KeyField {
    origin: u64,
    mask: u64,
    word: u32,
    shift: u8,
    /// How many of its bits some key has needed. The others are room to grow.
    bits: u8,
}

#[derive(Clone, Debug)]
pub(super) struct Packing {
    fields: Box<[KeyField]>,
    /// For each key; at least 1.
    pub words: usize,
}

/// A key as it is stored.
#[derive(Clone, Copy)]
pub(crate) struct PackedKey<'a> {
    fields: &'a [KeyField],
    words: &'a [u64],
}

impl Default for Packing {
    fn default() -> Self {
        Self { fields: Box::default(), words: 1 }
    }
}

impl Packing {
    /// One that fits this key alone. A single column is stored as it is.
    pub fn around(key: impl Iterator<Item = Value>) -> Self {
        let field = |value: Value| KeyField { origin: value.unsigned(), ..KeyField::default() };
        let mut fields: Box<[KeyField]> = key.map(field).collect();
        if let [only] = &mut fields[..] {
            *only = KeyField { mask: u64::MAX, bits: 64, ..KeyField::default() };
        }
        Self { fields, words: 1 }
    }

    /// One that fits the keys in `stored`, and `key` too.
    pub fn widened(&self, stored: &[u64], key: impl Iterator<Item = Value>) -> Self {
        let mut fields = self.fields.clone();
        for (position, (field, value)) in fields.iter_mut().zip(key).enumerate() {
            let mut spread = value.unsigned() ^ field.origin;
            for words in stored.chunks_exact(self.words) {
                spread |= self.unpack(words).get(position).unsigned() ^ field.origin;
            }
            field.bits = field.bits.max((64 - spread.leading_zeros()) as u8);
        }
        let (mut word, mut used) = (0, 0);
        for field in &mut fields {
            if used + field.bits > 64 {
                (word, used) = (word + 1, 0);
            }
            (field.word, used) = (word, used + field.bits);
        }
        fields.chunk_by_mut(|a, b| a.word == b.word).for_each(share_word);
        Self { fields, words: word as usize + 1 }
    }

    #[inline]
    pub fn width(&self) -> usize {
        self.fields.len()
    }

    /// If just one column varies, what turns a key's word into the value of that column.
    pub fn sole_origin(&self) -> Option<u64> {
        let mut varying = self.fields.iter().filter(|field| field.bits > 0);
        varying.next().filter(|_| varying.next().is_none()).map(|field| field.origin)
    }

    /// `None` if the key does not fit. If keys are one word, this is that word.
    #[inline(always)]
    pub fn code(&self, mut key: impl Iterator<Item = Value>) -> Option<u64> {
        let (mut code, mut excess) = (0, 0);
        for field in &self.fields {
            let bits = key.next()?.unsigned() ^ field.origin;
            excess |= bits & !field.mask;
            code |= bits << field.shift;
        }
        (excess == 0).then_some(code)
    }

    /// Appends the words of a key that fits.
    pub fn pack(&self, key: impl Iterator<Item = Value>, out: &mut Vec<u64>) {
        let (mut word, mut code) = (0, 0);
        for (field, value) in self.fields.iter().zip(key) {
            if field.word > word {
                out.push(code);
                (word, code) = (field.word, 0);
            }
            code |= (value.unsigned() ^ field.origin) << field.shift;
        }
        out.push(code);
    }

    #[inline]
    pub fn unpack<'a>(&'a self, words: &'a [u64]) -> PackedKey<'a> {
        PackedKey { fields: &self.fields, words }
    }
}

/// Gives the columns that vary equal shares of the bits that none of them needs yet.
fn share_word(fields: &mut [KeyField]) {
    let varying = fields.iter().filter(|field| field.bits > 0).count().max(1) as u8;
    let spare = (64 - fields.iter().map(|field| field.bits).sum::<u8>()) / varying;
    let mut shift = 0;
    for field in fields.iter_mut().filter(|field| field.bits > 0) {
        (field.shift, field.mask) = (shift, u64::MAX >> (64 - field.bits - spare));
        shift += field.bits + spare;
    }
}

impl PackedKey<'_> {
    #[inline]
    pub fn width(self) -> usize {
        self.fields.len()
    }

    #[inline]
    pub fn get(self, position: usize) -> Value {
        let KeyField { origin, mask, word, shift, .. } = self.fields[position];
        Value::of_unsigned((self.words[word as usize] >> shift & mask) ^ origin)
    }

    #[inline]
    pub fn values(self) -> impl ExactSizeIterator<Item = Value> + Clone {
        (0..self.width()).map(move |position| self.get(position))
    }
}
