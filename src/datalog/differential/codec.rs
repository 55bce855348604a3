//! Rows that mean the same in every pool of values.
//!
//! All processes load the same symbols under the same ids, but each gives its own ids to the
//! symbols and records that it computes. So a row leaves a pool with those spelled out. Equal rows
//! have equal spellings, which therefore also decide which worker gets a row.

use std::sync::Arc;

use hashbrown::HashMap;

use super::row::{PackedRow, Packer, Unpacker};
use crate::{
    base::{names::Id, stack::recurse},
    datalog::{
        ir::{Compound, CompoundId, Kind, Value},
        value::Values,
    },
};

/// A loaded symbol is its id, and any other is `-1 - length` and its text. `nil` is 0. A record is
/// `1 + length` and its fields, or `-n` if it is the n-th that this row has spelled before.
pub(crate) struct RowCodec {
    compounds: Arc<[Compound]>,
    loaded_symbols: usize,
    packer: Packer,
    encoded: HashMap<(Value, CompoundId), i64>,
    read: Vec<Value>,
}

impl Clone for RowCodec {
    fn clone(&self) -> Self {
        Self::new(Arc::clone(&self.compounds), self.loaded_symbols)
    }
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

    /// The values of a spelled row, which are added to the pool if need be.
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
