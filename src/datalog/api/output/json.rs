//! Rows as JSON, laid out as Soufflé does. A branch, which Soufflé cannot write, is an object
//! with its name as the one key.

use std::io::{self, Write};

use crate::{
    base::stack::recurse,
    datalog::{
        api::cell::{Cell, Decoder},
        ir::{Kind, Value},
        value::float_text,
    },
};

pub(super) struct JsonWriter<'a> {
    pub out: &'a mut dyn Write,
    pub decoder: Decoder<'a>,
    /// Whether rows and records are objects, or arrays.
    pub has_objects: bool,
}

impl JsonWriter<'_> {
    /// A row, or the fields of a record.
    pub fn fields<'n>(
        &mut self,
        fields: impl Iterator<Item = (&'n str, (Kind, Value))>,
    ) -> io::Result<()> {
        let [open, close] = if self.has_objects { *b"{}" } else { *b"[]" };
        self.out.write_all(&[open])?;
        for (position, (name, (kind, value))) in fields.enumerate() {
            self.out.write_all(if position == 0 { b"" } else { b", " })?;
            if self.has_objects {
                self.key(name)?;
            }
            self.value(kind, value)?;
        }
        self.out.write_all(&[close])
    }

    fn key(&mut self, name: &str) -> io::Result<()> {
        serde_json::to_writer(&mut self.out, name)?;
        self.out.write_all(b": ")
    }

    fn value(&mut self, kind: Kind, value: Value) -> io::Result<()> {
        let Kind::Compound(id) = kind else {
            return match self.decoder.cell(kind, value) {
                Cell::Symbol(text) => Ok(serde_json::to_writer(&mut self.out, text)?),
                // JSON has no number for these.
                Cell::Float(number) if !number.is_finite() => {
                    write!(self.out, "\"{}\"", float_text(number))
                }
                number => write!(self.out, "{number}"),
            };
        };
        let Some((branch, kinds, values)) = self.decoder.parts(id, value) else {
            return self.out.write_all(b"null");
        };
        let names = self.decoder.field_names(id, branch).iter().map(String::as_str);
        let fields = names.zip(kinds.iter().copied().zip(values.iter().copied()));
        let Some(branch) = branch else { return recurse(|| self.fields(fields)) };
        self.out.write_all(b"{")?;
        self.key(branch)?;
        recurse(|| self.fields(fields))?;
        self.out.write_all(b"}")
    }
}
