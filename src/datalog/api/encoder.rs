//! Encodes a caller's cells, and the text of a file, as the engine's values. Symbols and records
//! are interned on the way.

use super::cell::Cell;
use crate::{
    base::{
        diagnostic::{Error, counted, did_you_mean, grouped_digits, quoted},
        names::Id,
        stack::recurse,
    },
    datalog::{
        ir::{Branch, Compound, CompoundId, Kind, Predicate, Value},
        value::{Values, parse_number},
    },
};

/// How deep records may nest in an input. Each level takes stack, which grows on the heap.
pub(super) const MAX_DEPTH: usize = 100_000;

/// Where symbols and records get their ids: in a run's input, or while its rules run.
pub(super) enum Pool<'a> {
    Input(&'a mut Values),
    Computed(&'a Values),
}

pub(crate) struct Encoder<'a> {
    pub(super) pool: Pool<'a>,
    pub compounds: &'a [Compound],
}

/// The branch with this name, and its position as a value.
pub(super) fn branch_named<'b>(
    branches: &'b [Branch],
    name: &str,
) -> Result<(Value, &'b Branch), String> {
    let names = || branches.iter().map(|branch| branch.name.as_str());
    let position = names().position(|known| known == name).ok_or_else(|| {
        let advice = did_you_mean(name, names()).map(|advice| format!("; {advice}"));
        format!("it has no branch {}{}", quoted(name), advice.unwrap_or_default())
    })?;
    Ok((Value(position as i64), &branches[position]))
}

impl Encoder<'_> {
    pub fn symbol(&mut self, text: &str) -> Value {
        match &mut self.pool {
            Pool::Input(values) => values.load_symbol(text),
            Pool::Computed(values) => values.symbol(text),
        }
    }

    pub fn record(&self, fields: &[Value]) -> Value {
        match &self.pool {
            Pool::Input(values) => values.record(fields),
            Pool::Computed(values) => values.record(fields),
        }
    }

    /// The value of a cell, or why it is not of this kind.
    pub fn of_cell(&mut self, kind: Kind, cell: Cell) -> Result<Value, String> {
        let compounds = self.compounds;
        let mismatch = || format!("expected {}, not {}", kind.name(compounds), cell.type_name());
        let compound = match (kind, cell) {
            (Kind::Symbol, Cell::Symbol(text)) => return Ok(self.symbol(text)),
            (Kind::Number, Cell::Number(number)) => return Ok(Value(number)),
            (Kind::Unsigned, Cell::Unsigned(number)) => return Ok(Value::of_unsigned(number)),
            (Kind::Float, Cell::Float(number)) => return Ok(Value::of_float(number)),
            (Kind::Compound(id), _) => &compounds[id.index()],
            _ => return Err(mismatch()),
        };
        let (mut values, kinds, cells) = match (compound, cell) {
            (Compound::Record { .. }, Cell::Nil) => return Ok(Value::NIL),
            (Compound::Record { fields, .. }, Cell::Record(cells)) => (Vec::new(), fields, cells),
            (Compound::Adt { branches, .. }, Cell::Branch(name, cells)) => {
                let (position, branch) = branch_named(branches, name)?;
                (vec![position], &branch.fields, cells)
            }
            _ => return Err(mismatch()),
        };
        if kinds.len() != cells.iter().len() {
            return Err(format!(
                "expected {}, not {}",
                counted(kinds.len(), "field"),
                cells.iter().len()
            ));
        }
        for (&kind, cell) in kinds.iter().zip(cells.iter()) {
            values.push(recurse(|| self.of_cell(kind, cell))?);
        }
        Ok(self.record(&values))
    }

    /// Replaces `row` by the values of the cells, if they fit the relation.
    pub fn of_row<'c>(
        &mut self,
        relation: &Predicate,
        mut cells: impl Iterator<Item = Cell<'c>>,
        row: &mut Vec<Value>,
    ) -> Result<(), Error> {
        let mut columns = relation.columns.iter();
        row.clear();
        let problem = loop {
            match (columns.next(), cells.next()) {
                (None, None) => break None,
                (Some(column), Some(cell)) => match self.of_cell(column.kind, cell) {
                    Ok(value) => row.push(value),
                    Err(problem) => {
                        break Some(format!("for {} it {problem}", quoted(&column.name)));
                    }
                },
                (None, Some(_)) => break Some("this row has more cells".to_owned()),
                (Some(_), None) => break Some("this row has fewer cells".to_owned()),
            }
        };
        if let Some(problem) = problem {
            let kinds = relation.columns.iter().map(|column| column.kind.name(self.compounds));
            let (name, kinds) = (quoted(&relation.name), Vec::from_iter(kinds).join(", "));
            return Err(Error::invalid(format!("{name} holds ({kinds}): {problem}")));
        }
        Ok(())
    }

    /// The value of a whole cell in a file. The error completes "the column holds …".
    pub fn of_text(&mut self, kind: Kind, text: &str) -> Result<Value, String> {
        let id = match kind {
            Kind::Symbol => return Ok(self.symbol(text)),
            Kind::Compound(id) => id,
            _ => return number_of_text(kind, text),
        };
        let mut reader = CompoundReader { encoder: self, rest: text, depth: 0 };
        let value = reader.compound(id).and_then(|value| match reader.rest.trim() {
            "" => Ok(value),
            _ => Err(reader.expected("the end of the cell")),
        });
        let name = quoted(kind.name(self.compounds));
        value.map_err(|problem| format!("values of the type {name}, but {problem}"))
    }
}

/// The error completes "the column holds …".
#[inline]
pub(super) fn number_of_text(kind: Kind, text: &str) -> Result<Value, String> {
    parse_number(text, kind).or_else(|| parse_number(text.trim(), kind)).ok_or_else(|| {
        let numbers = match kind {
            Kind::Unsigned => "unsigned 64-bit numbers",
            Kind::Float => "floats",
            _ => "64-bit numbers",
        };
        format!("{numbers}, and {} is none", quoted(text))
    })
}

pub(super) fn too_deep() -> String {
    format!("this one nests deeper than the limit of {} levels", grouped_digits(MAX_DEPTH))
}

/// Reads `nil`, `[a, b]` and `$Branch(a, b)`.
struct CompoundReader<'a, 'e> {
    encoder: &'a mut Encoder<'e>,
    rest: &'a str,
    depth: usize,
}

impl<'a> CompoundReader<'a, '_> {
    fn compound(&mut self, id: CompoundId) -> Result<Value, String> {
        match &self.encoder.compounds[id.index()] {
            Compound::Record { .. } if self.skip("nil") => Ok(Value::NIL),
            Compound::Record { fields, .. } => self.fields(Vec::new(), fields, ["[", "]"]),
            Compound::Adt { branches, .. } => {
                self.expect("$")?;
                self.rest = self.rest.trim_start();
                let name = self.take_until(|c| !c.is_alphanumeric() && !"_?.".contains(c));
                let (position, branch) = branch_named(branches, name)?;
                if branch.fields.is_empty() && !self.rest.trim_start().starts_with('(') {
                    return Ok(self.encoder.record(&[position]));
                }
                self.fields(vec![position], &branch.fields, ["(", ")"])
            }
        }
    }

    fn fields(
        &mut self,
        mut values: Vec<Value>,
        kinds: &[Kind],
        [open, close]: [&str; 2],
    ) -> Result<Value, String> {
        if self.depth == MAX_DEPTH {
            return Err(too_deep());
        }
        self.expect(open)?;
        self.depth += 1;
        for (position, &kind) in kinds.iter().enumerate() {
            self.expect(if position == 0 { "" } else { "," })?;
            values.push(self.field(kind, close)?);
        }
        self.depth -= 1;
        self.expect(close)?;
        Ok(self.encoder.record(&values))
    }

    fn field(&mut self, kind: Kind, close: &str) -> Result<Value, String> {
        self.rest = self.rest.trim_ascii_start();
        if let Kind::Compound(id) = kind {
            return recurse(|| self.compound(id));
        }
        if kind == Kind::Symbol && self.rest.starts_with('"') {
            let text = self.quoted_symbol()?;
            return Ok(self.encoder.symbol(&text));
        }
        let text = self.take_until(|c| c == ',' || close.starts_with(c));
        self.encoder.of_text(kind, text).map_err(|numbers| format!("a field holds {numbers}"))
    }

    /// A backslash makes the next character text.
    fn quoted_symbol(&mut self) -> Result<String, String> {
        let (mut text, mut characters) = (String::new(), self.rest[1..].chars());
        loop {
            match characters.next().ok_or("a quote in this one is never closed")? {
                '"' => break,
                '\\' => text.extend(characters.next()),
                other => text.push(other),
            }
        }
        self.rest = characters.as_str();
        Ok(text)
    }

    fn take_until(&mut self, is_end: impl Fn(char) -> bool) -> &'a str {
        let taken;
        (taken, self.rest) = self.rest.split_at(self.rest.find(is_end).unwrap_or(self.rest.len()));
        taken
    }

    fn skip(&mut self, mark: &str) -> bool {
        self.rest.trim_ascii_start().strip_prefix(mark).map(|rest| self.rest = rest).is_some()
    }

    fn expect(&mut self, mark: &str) -> Result<(), String> {
        if self.skip(mark) { Ok(()) } else { Err(self.expected(&quoted(mark))) }
    }

    fn expected(&self, what: &str) -> String {
        match self.rest.trim() {
            "" => format!("this one ends where {what} should stand"),
            rest => format!("this one has {} where {what} should stand", quoted(rest)),
        }
    }
}
