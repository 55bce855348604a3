//! Reads an array of rows, each an array or an object, straight into values.

use std::fmt;

use serde::de::{self, DeserializeSeed, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};

use crate::{
    base::{
        diagnostic::{Error, Result, Source, Span, counted, listed, quoted},
        names::Id,
        stack::recurse,
    },
    datalog::{
        api::{
            encoder::{Encoder, MAX_DEPTH, Pool, branch_named, number_of_text, too_deep},
            run::Run,
        },
        ir::{Branch, Compound, Kind, RelationId, Value},
        value::Batch,
    },
};

pub(super) fn read(run: &mut Run, relation: RelationId, source: &Source) -> Result<()> {
    let rules = &run.rules.written;
    let columns = &rules.relation(relation).columns;
    let kinds = Vec::from_iter(columns.iter().map(|column| column.kind));
    let names = Vec::from_iter(columns.iter().map(|column| column.name.clone()));
    let mut encoder = Encoder { pool: Pool::Input(&mut run.values), compounds: &rules.compounds };
    let row = FieldsSeed { encoder: &mut encoder, kinds: &kinds, names: &names, depth: 0 };
    let mut parser = serde_json::Deserializer::from_str(&source.text);
    parser.disable_recursion_limit();
    let rows = RowsVisitor { row, rows: &mut run.given[relation.index()] };
    parser.deserialize_seq(rows).and_then(|()| parser.end()).map_err(|error| placed(source, &error))
}

fn placed(source: &Source, error: &serde_json::Error) -> Error {
    let lines = source.text.split_inclusive('\n').take(error.line().saturating_sub(1));
    let offset = lines.map(str::len).sum::<usize>() + error.column().saturating_sub(1);
    let at = source.text.floor_char_boundary(offset);
    let (message, place) =
        (error.to_string(), format!(" at line {} column {}", error.line(), error.column()));
    source.error(Span::new(at, at), message.strip_suffix(&place).unwrap_or(&message))
}

struct RowsVisitor<'a, 'e> {
    row: FieldsSeed<'a, 'e>,
    rows: &'a mut Batch,
}

impl<'de> Visitor<'de> for RowsVisitor<'_, '_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an array of rows")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<(), A::Error> {
        let FieldsSeed { encoder, kinds, names, depth } = self.row;
        while let Some(row) =
            items.next_element_seed(FieldsSeed { encoder, kinds, names, depth })?
        {
            self.rows.push(row);
        }
        Ok(())
    }
}

/// Reads a row, or the fields of a record or a branch.
struct FieldsSeed<'a, 'e> {
    encoder: &'a mut Encoder<'e>,
    kinds: &'a [Kind],
    names: &'a [String],
    depth: usize,
}

impl<'e> FieldsSeed<'_, 'e> {
    fn field(&mut self, position: usize) -> ValueSeed<'_, 'e> {
        ValueSeed { encoder: self.encoder, kind: self.kinds[position], depth: self.depth }
    }

    fn misfit<E: de::Error>(&self, problem: &str) -> E {
        E::custom(format!("{problem}; expected {}", self as &dyn de::Expected))
    }
}

impl<'de> DeserializeSeed<'de> for FieldsSeed<'_, '_> {
    type Value = Vec<Value>;

    fn deserialize<D: Deserializer<'de>>(self, parser: D) -> Result<Vec<Value>, D::Error> {
        parser.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for FieldsSeed<'_, '_> {
    type Value = Vec<Value>;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "an array or an object with {}", counted(self.names.len(), "value"))?;
        match self.names {
            [] => Ok(()),
            names => write!(f, ", for {}", listed(names.iter().map(|name| quoted(name)))),
        }
    }

    /// The row without columns.
    fn visit_unit<E: de::Error>(self) -> Result<Vec<Value>, E> {
        if self.kinds.is_empty() { Ok(Vec::new()) } else { Err(self.misfit("this is null")) }
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut items: A) -> Result<Vec<Value>, A::Error> {
        let mut values = Vec::with_capacity(self.kinds.len());
        for position in 0..self.kinds.len() {
            let value = items.next_element_seed(self.field(position))?;
            values.push(value.ok_or_else(|| self.misfit("this array is too short"))?);
        }
        match items.next_element::<IgnoredAny>()? {
            Some(_) => Err(self.misfit("this array is too long")),
            None => Ok(values),
        }
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut entries: A) -> Result<Vec<Value>, A::Error> {
        let mut values = vec![None; self.kinds.len()];
        while let Some(key) = entries.next_key::<String>()? {
            let position = self.names.iter().position(|name| *name == key);
            let position =
                position.ok_or_else(|| self.misfit(&format!("{} is unknown", quoted(&key))))?;
            if values[position].replace(entries.next_value_seed(self.field(position))?).is_some() {
                return Err(self.misfit(&format!("{} stands twice", quoted(&key))));
            }
        }
        let present = |(value, name): (Option<Value>, &String)| {
            value.ok_or_else(|| self.misfit(&format!("this object lacks {}", quoted(name))))
        };
        values.into_iter().zip(self.names).map(present).collect()
    }
}

struct ValueSeed<'a, 'e> {
    encoder: &'a mut Encoder<'e>,
    kind: Kind,
    depth: usize,
}

impl<'e> ValueSeed<'_, 'e> {
    fn compound(&self) -> Option<&'e Compound> {
        let Kind::Compound(id) = self.kind else { return None };
        Some(&self.encoder.compounds[id.index()])
    }

    fn inner<E: de::Error>(
        &mut self,
        kinds: &'e [Kind],
        names: &'e [String],
    ) -> Result<FieldsSeed<'_, 'e>, E> {
        if self.depth == MAX_DEPTH {
            return Err(E::custom(format!("of the records here, {}", too_deep())));
        }
        Ok(FieldsSeed { encoder: self.encoder, kinds, names, depth: self.depth + 1 })
    }

    fn branch<'de, A: MapAccess<'de>>(
        mut self,
        branches: &'e [Branch],
        mut entries: A,
    ) -> Result<Value, A::Error> {
        let misfit = || de::Error::custom("a branch is an object with its name as the one key");
        let name = entries.next_key::<String>()?.ok_or_else(misfit)?;
        let (position, branch) = branch_named(branches, &name).map_err(|problem| {
            de::Error::custom(format!("expected {}, but {problem}", &self as &dyn de::Expected))
        })?;
        let mut values =
            entries.next_value_seed(self.inner(&branch.fields, &branch.field_names)?)?;
        values.insert(0, position);
        entries
            .next_key::<IgnoredAny>()?
            .map_or_else(|| Ok(self.encoder.record(&values)), |_| Err(misfit()))
    }

    fn whole_number<E: de::Error>(self, number: i128) -> Result<Value, E> {
        let value = match self.kind {
            Kind::Number => i64::try_from(number).ok().map(Value),
            Kind::Unsigned => u64::try_from(number).ok().map(Value::of_unsigned),
            Kind::Float => Some(Value::of_float(number as f64)),
            _ => None,
        };
        value.ok_or_else(|| E::invalid_value(de::Unexpected::Other(&number.to_string()), &self))
    }
}

impl<'de> DeserializeSeed<'de> for ValueSeed<'_, '_> {
    type Value = Value;

    fn deserialize<D: Deserializer<'de>>(self, parser: D) -> Result<Value, D::Error> {
        recurse(|| parser.deserialize_any(self))
    }
}

impl<'de> Visitor<'de> for ValueSeed<'_, '_> {
    type Value = Value;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "a value of the type {}", quoted(self.kind.name(self.encoder.compounds)))
    }

    fn visit_i64<E: de::Error>(self, number: i64) -> Result<Value, E> {
        self.whole_number(number.into())
    }

    fn visit_u64<E: de::Error>(self, number: u64) -> Result<Value, E> {
        self.whole_number(number.into())
    }

    fn visit_f64<E: de::Error>(self, number: f64) -> Result<Value, E> {
        const EXACT: f64 = (1_u64 << f64::MANTISSA_DIGITS) as f64;
        match self.kind {
            Kind::Float => Ok(Value::of_float(number)),
            _ if number.fract() == 0.0 && number.abs() < EXACT => self.whole_number(number as i128),
            _ => Err(E::invalid_value(de::Unexpected::Float(number), &self)),
        }
    }

    /// Writers put large numbers into strings, and floats that are not finite.
    fn visit_str<E: de::Error>(self, text: &str) -> Result<Value, E> {
        let value = match self.kind {
            Kind::Symbol => Some(self.encoder.symbol(text)),
            Kind::Compound(_) => None,
            kind => number_of_text(kind, text).ok(),
        };
        value.ok_or_else(|| E::invalid_value(de::Unexpected::Other(&quoted(text)), &self))
    }

    fn visit_unit<E: de::Error>(self) -> Result<Value, E> {
        match self.compound() {
            Some(Compound::Record { .. }) => Ok(Value::NIL),
            _ => Err(E::invalid_type(de::Unexpected::Unit, &self)),
        }
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, items: A) -> Result<Value, A::Error> {
        let Some(Compound::Record { fields, field_names, .. }) = self.compound() else {
            return Err(de::Error::invalid_type(de::Unexpected::Other("array"), &self));
        };
        let values = self.inner(fields, field_names)?.visit_seq(items)?;
        Ok(self.encoder.record(&values))
    }

    fn visit_map<A: MapAccess<'de>>(mut self, entries: A) -> Result<Value, A::Error> {
        match self.compound() {
            Some(Compound::Record { fields, field_names, .. }) => {
                let values = self.inner(fields, field_names)?.visit_map(entries)?;
                Ok(self.encoder.record(&values))
            }
            Some(Compound::Adt { branches, .. }) => self.branch(branches, entries),
            None => Err(de::Error::invalid_type(de::Unexpected::Other("object"), &self)),
        }
    }
}
