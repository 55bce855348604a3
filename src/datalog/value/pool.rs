//! The symbols and records of a run.

use std::{
    cmp::Ordering,
    ops::Range,
    sync::atomic::{AtomicI64, AtomicUsize, Ordering::Relaxed},
};

use super::{
    hash::{hash_text, hash_words},
    shared::SharedSet,
};
use crate::{
    base::{
        names::{Id, Interner, Names},
        stack::recurse,
    },
    datalog::ir::{Compound, CompoundId, Kind, RuleSet, SymbolId, Value},
};

/// What the interner, or the allocator, takes for an entry beyond its content.
const OVERHEAD_BYTES: usize = 24;
/// With its length, such a record takes half a cache line.
const INLINE_FIELDS: usize = 3;

/// What each id stands for. Ids are dense. Reading takes no lock, and adding none that is global.
#[derive(Debug)]
pub(crate) struct Values {
    /// The symbols of the rules and the input. The ids of `computed` follow theirs.
    loaded: Interner<SymbolId>,
    /// The longest stretch of those that is known to be in natural order.
    sorted: Range<Value>,
    computed: SharedSet<ComputedSymbol>,
    records: SharedSet<RecordFields>,
    compounds: Vec<Compound>,
    /// Of records that hold records, each of which would else be walked to its leaves.
    known_ords: SharedSet<(Value, CompoundId, i64)>,
    content_bytes: AtomicUsize,
    /// The bits that some field of a record has set, after a negative one is inverted.
    field_bits: AtomicI64,
}

#[derive(Debug)]
struct ComputedSymbol {
    text: Box<str>,
    ord: i64,
}

/// Most records are small, and need no allocation of their own.
#[derive(Debug)]
enum RecordFields {
    Few(u8, [Value; INLINE_FIELDS]),
    Many(Box<[Value]>),
}

impl RecordFields {
    #[inline]
    fn as_slice(&self) -> &[Value] {
        match self {
            Self::Few(count, fields) => &fields[..usize::from(*count)],
            Self::Many(fields) => fields,
        }
    }

    #[inline]
    fn equals(&self, fields: &[Value]) -> bool {
        self.as_slice().iter().eq(fields)
    }
}

impl Values {
    /// Starts with the rules' symbols, under their ids.
    pub fn new(rules: &RuleSet) -> Self {
        Self {
            loaded: rules.symbols.clone(),
            sorted: Range::default(),
            computed: SharedSet::default(),
            records: SharedSet::default(),
            compounds: rules.compounds.clone(),
            known_ords: SharedSet::default(),
            content_bytes: 0.into(),
            field_bits: 0.into(),
        }
    }

    /// Makes room for more symbols of the input.
    pub fn reserve_symbols(&mut self, more: usize) {
        // lasso takes a capacity only at the start, so this pays only for a large gain.
        if more > 4 * self.loaded.len() {
            let mut roomy = Interner::with_capacity(self.loaded.len() + more);
            for symbol in SymbolId::below(self.loaded.len()) {
                roomy.intern(self.loaded.name(symbol));
            }
            self.loaded = roomy;
        }
    }

    /// Adds a symbol of the input, before the rules run. Its id is its `ord`.
    #[inline]
    pub fn load_symbol(&mut self, text: &str) -> Value {
        if self.computed.len() > 0 {
            return self.symbol(text);
        }
        let next = SymbolId::new(self.loaded.len());
        let symbol = self.loaded.intern(text);
        if symbol == next {
            *self.content_bytes.get_mut() += text.len() + OVERHEAD_BYTES;
        }
        Value::of_symbol(symbol)
    }

    /// Adds all the names, and gives their symbols.
    pub fn load_names<I: Id>(&mut self, names: &Names<I>) -> Vec<Value> {
        let start = Value(self.loaded.len() as i64);
        let symbols = names.iter().map(|name| self.load_symbol(name)).collect();
        let end = Value(self.loaded.len() as i64);
        if end.0 - start.0 > self.sorted.end.0 - self.sorted.start.0 {
            self.sorted = start..end;
        }
        symbols
    }

    /// Symbols whose ids are in the natural order of their texts.
    pub fn sorted_symbols(&self) -> Range<Value> {
        self.sorted.clone()
    }

    /// Adds a symbol that a rule has computed.
    pub fn symbol(&self, text: &str) -> Value {
        self.loaded.get(text).map(Value::of_symbol).unwrap_or_else(|| {
            let ord = ord_of_hash(hash_text(text));
            let make = || {
                self.content_bytes.fetch_add(text.len() + OVERHEAD_BYTES, Relaxed);
                ComputedSymbol { text: text.into(), ord }
            };
            self.computed_id(self.computed.intern(hash_of_ord(ord), |s| *s.text == *text, make))
        })
    }

    pub fn find_symbol(&self, text: &str) -> Option<Value> {
        self.loaded.get(text).map(Value::of_symbol).or_else(|| {
            let hash = hash_of_ord(ord_of_hash(hash_text(text)));
            Some(self.computed_id(self.computed.find(hash, |s| *s.text == *text)?.0))
        })
    }

    fn computed_id(&self, position: usize) -> Value {
        Value((self.loaded.len() + position) as i64)
    }

    #[inline]
    fn computed_symbol(&self, symbol: Value) -> Option<&ComputedSymbol> {
        let position = (symbol.0 as usize).checked_sub(self.loaded.len())?;
        self.computed.get(u32::try_from(position).ok()? as usize)
    }

    /// A cast between record types can put any bits in a symbol's place. Their text is empty.
    #[inline]
    pub fn text(&self, symbol: Value) -> &str {
        if symbol.unsigned() < self.loaded.len() as u64 {
            self.loaded.name(SymbolId::new(symbol.0 as usize))
        } else {
            self.computed_symbol(symbol).map_or("", |computed| &computed.text)
        }
    }

    /// Every symbol's id is below this.
    pub fn symbol_count(&self) -> usize {
        self.loaded.len() + self.computed.len()
    }

    #[inline]
    pub fn record(&self, fields: &[Value]) -> Value {
        let make = || {
            let bits = fields.iter().fold(0, |bits, field| bits | (field.0 ^ (field.0 >> 63)));
            if bits & !self.field_bits.load(Relaxed) != 0 {
                self.field_bits.fetch_or(bits, Relaxed);
            }
            let mut few = [Value::NIL; INLINE_FIELDS];
            let Some(used) = few.get_mut(..fields.len()) else {
                self.content_bytes.fetch_add(size_of_val(fields) + OVERHEAD_BYTES, Relaxed);
                return RecordFields::Many(fields.into());
            };
            used.copy_from_slice(fields);
            RecordFields::Few(fields.len() as u8, few)
        };
        record_id(self.records.intern(hash_fields(fields), |record| record.equals(fields), make))
    }

    #[inline]
    pub fn find_record(&self, fields: &[Value]) -> Option<Value> {
        Some(record_id(self.records.find(hash_fields(fields), |record| record.equals(fields))?.0))
    }

    /// Two numbers between which every field of every record lies.
    pub fn field_range(&self) -> [Value; 2] {
        let bits = self.field_bits.load(Relaxed);
        [Value(!bits), Value(bits)]
    }

    /// `None` for `nil`.
    #[inline]
    pub fn fields(&self, record: Value) -> Option<&[Value]> {
        let position = u32::try_from(record.0).ok()?.checked_sub(1)?;
        self.records.get(position as usize).map(RecordFields::as_slice)
    }

    /// A number for the value that depends on the input alone, though ids depend on the threads.
    #[inline]
    pub fn ord(&self, value: Value, kind: Kind) -> i64 {
        match kind {
            Kind::Symbol => self.computed_symbol(value).map_or(value.0, |computed| computed.ord),
            Kind::Compound(compound) => self.record_ord(value, compound),
            Kind::Number | Kind::Unsigned | Kind::Float => value.0,
        }
    }

    fn record_ord(&self, record: Value, compound: CompoundId) -> i64 {
        let Some(fields) = self.fields(record) else { return record.0 };
        let (tag, kinds): (&[Kind], &[Kind]) = match &self.compounds[compound.index()] {
            Compound::Record { fields, .. } => (&[], fields),
            Compound::Adt { branches, .. } => {
                let branch = fields.first().and_then(|tag| branches.get(tag.0 as usize));
                (&[Kind::Number], branch.map_or(&[], |branch| &branch.fields))
            }
        };
        let field_ord = |(&field, &kind): (&Value, &Kind)| match kind {
            // A record is younger than its parts, unless a cast has made a number into one.
            Kind::Compound(_) if field >= record => field.unsigned(),
            _ => self.ord(field, kind).cast_unsigned(),
        };
        let parts = || fields.iter().zip(tag.iter().chain(kinds));
        let compute = || ord_of_hash(hash_words(parts().map(field_ord)));
        if !parts().any(|(&field, kind)| matches!(kind, Kind::Compound(_)) && field != Value::NIL) {
            return compute();
        }
        let hash = hash_fields(&[record]);
        let is_it = |known: &(Value, CompoundId, i64)| (known.0, known.1) == (record, compound);
        self.known_ords.find(hash, is_it).map(|(_, known)| known.2).unwrap_or_else(|| {
            let ord = recurse(compute);
            self.known_ords.intern(hash, is_it, || (record, compound, ord));
            ord
        })
    }

    pub(super) fn symbol_with_ord(&self, ord: i64) -> Option<Value> {
        if ord.cast_unsigned() < self.loaded.len() as u64 {
            return Some(Value(ord));
        }
        Some(self.computed_id(self.computed.find(hash_of_ord(ord), |s| s.ord == ord)?.0))
    }

    /// A total order that depends on the input alone: numbers by size, symbols by their bytes,
    /// and records by their `ord`.
    #[inline]
    pub fn compare(&self, left: Value, right: Value, kind: Kind) -> Ordering {
        match kind {
            Kind::Number => left.cmp(&right),
            Kind::Unsigned => left.unsigned().cmp(&right.unsigned()),
            Kind::Float => left.float().total_cmp(&right.float()),
            Kind::Symbol => self.text(left).cmp(self.text(right)),
            Kind::Compound(_) => self.ord(left, kind).cmp(&self.ord(right, kind)),
        }
    }

    /// The memory in use.
    pub fn bytes(&self) -> usize {
        let sets = self.computed.bytes() + self.records.bytes() + self.known_ords.bytes();
        sets + self.content_bytes.load(Relaxed)
    }
}

fn record_id(position: usize) -> Value {
    Value(position as i64 + 1)
}

#[inline]
fn hash_fields(fields: &[Value]) -> u64 {
    hash_words(fields.iter().map(|field| field.unsigned()))
}

/// 56 bits leave room to add and multiply a little. They are put above the ids of loaded symbols.
fn ord_of_hash(hash: u64) -> i64 {
    (hash >> 8).cast_signed() + (1 << 32)
}

/// Computed symbols are indexed by their `ord`, so that `as` can find them by it.
pub(super) fn hash_of_ord(ord: i64) -> u64 {
    hash_fields(&[Value(ord)])
}
