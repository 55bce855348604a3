//! The derived relations: as cells for the library's caller, and each `.output` and `.printsize` in
//! its format.

use std::{
    fmt,
    io::{self, BufWriter, Write},
    sync::{Arc, Mutex, PoisonError},
};

use hashbrown::HashSet;

use super::{
    lines::{EMPTY_ROW, LineWriter, ShortCells},
    ranks::{NumberOrder, Ranks},
    sorted::SortedRows,
    typed_rows::TypedRows,
};
use crate::{
    base::{
        diagnostic::{Diagnostic, printable, quoted},
        io::{Dialect, Quoting},
        names::Id,
        stack::recurse,
    },
    datalog::{
        api::{
            cell::{Cell, Decoder},
            directive::{Delimited, Encoding, Port},
            rules::Rules,
        },
        ir::{Kind, Predicate, RelationId, Value},
        store::{Model, Profile},
        value::{Values, float_text},
    },
};

/// The relations that a program names in `.output` or `.printsize`, after a [`Run`](crate::Run).
pub struct Outputs<'r> {
    pub(crate) rules: &'r Rules,
    values: Values,
    model: Model,
}

impl fmt::Debug for Outputs<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sizes = self.relations().filter_map(|name| Some((name, self.size(name)?)));
        f.debug_map().entries(sizes).finish()
    }
}

impl<'r> Outputs<'r> {
    pub(crate) fn new(rules: &'r Rules, values: Values, model: Model) -> Self {
        Self { rules, values, model }
    }

    /// The names of the relations, in the order of their declarations.
    pub fn relations(&self) -> impl Iterator<Item = &str> {
        let mut ids = Vec::from_iter(self.rules.outputs.iter().map(|port| port.relation));
        ids.sort_unstable();
        ids.dedup();
        ids.into_iter().map(|id| self.rules.written.relation(id).name.as_str())
    }

    /// The rows of a relation, if it is an output. They are sorted column by column: numbers by
    /// value, symbols in natural order, and records field by field.
    pub fn rows<'a>(
        &'a self,
        relation: &str,
    ) -> Option<impl Iterator<Item = Vec<Cell<'a>>> + use<'a, 'r>> {
        let (rows, decoder) = (self.stored(self.output_named(relation)?), self.decoder());
        let ranks = Arc::new(Ranks::new(decoder, &[rows], NumberOrder::ByValue));
        Some(
            SortedRows::new(rows, ranks)
                .into_rows()
                .map(move |row| rows.cells(row, decoder).collect()),
        )
    }

    /// How many rows a relation has, if it is an output.
    pub fn size(&self, relation: &str) -> Option<usize> {
        self.output_named(relation).map(|id| self.stored(id).stored.len())
    }

    /// What was doubtful while the rules ran.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.model.warnings
    }

    pub(crate) fn profile(&self) -> &Profile {
        &self.model.profile
    }

    fn output_named(&self, name: &str) -> Option<RelationId> {
        let mut ids = self.rules.outputs.iter().map(|port| port.relation);
        ids.find(|&id| self.rules.written.relation(id).name == name)
    }

    pub(super) fn decoder(&self) -> Decoder<'_> {
        Decoder { values: &self.values, compounds: &self.rules.written.compounds }
    }

    pub(super) fn stored(&self, output: RelationId) -> TypedRows<'_> {
        let stored = self.model.relations[output.index()].as_ref();
        TypedRows::new(
            stored.expect("a model keeps every output"),
            &self.rules.written.relation(output).columns,
        )
    }
}

/// The outputs of a run, ready to be written in order.
pub(crate) struct OutputWriter<'a> {
    pub(super) outputs: &'a Outputs<'a>,
    ranks: Arc<Ranks>,
    short: ShortCells,
    /// For each directive whose text would not read back: its position, and the symbol at fault.
    ambiguous: Mutex<Vec<(usize, String)>>,
}

/// One `.output` or `.printsize`.
#[derive(Clone, Copy)]
pub(crate) struct Output<'a> {
    writer: &'a OutputWriter<'a>,
    position: usize,
    pub port: &'a Port,
}

impl<'a> OutputWriter<'a> {
    pub fn new(outputs: &'a Outputs<'a>, numbers: NumberOrder) -> Self {
        let written = outputs.rules.outputs.iter().filter(|port| port.encoding != Encoding::Size);
        let relations = HashSet::<RelationId>::from_iter(written.map(|port| port.relation));
        let rows = Vec::from_iter(relations.into_iter().map(|id| outputs.stored(id)));
        let ranks = Ranks::new(outputs.decoder(), &rows, numbers);
        let short = ShortCells::new(outputs.decoder(), &rows, &ranks);
        Self { outputs, ranks: Arc::new(ranks), short, ambiguous: Mutex::default() }
    }

    /// In the order of the rules.
    pub fn directives(&self) -> impl Iterator<Item = Output<'_>> {
        let ports = self.outputs.rules.outputs.iter().enumerate();
        ports.map(|(position, port)| Output { writer: self, position, port })
    }

    /// About what was written so far, and would not read back.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        let mut ambiguous = self.ambiguous.lock().unwrap_or_else(PoisonError::into_inner).clone();
        ambiguous.sort_unstable();
        let warning = |(position, symbol): (usize, String)| {
            let (rules, port) =
                (&self.outputs.rules.written, &self.outputs.rules.outputs[position]);
            let mark = if symbol.contains(['\n', '\r']) { "a line end" } else { "a separator" };
            let (symbol, name) = (quoted(&printable(&symbol)), quoted(&port.name));
            Diagnostic::new(format!(
                "the symbol {symbol} in {name} holds {mark}, so its row will not read back"
            ))
            .at(rules.sources.place(port.at), "")
            .help("`rfc4180=true` on the `.output` puts symbols in quotes".to_owned())
        };
        ambiguous.into_iter().map(warning).collect()
    }
}

impl<'a> Output<'a> {
    pub fn relation(&self) -> &'a Predicate {
        self.writer.outputs.rules.written.relation(self.port.relation)
    }

    pub fn size(&self) -> usize {
        self.stored().stored.len()
    }

    fn stored(&self) -> TypedRows<'a> {
        self.writer.outputs.stored(self.port.relation)
    }

    fn sorted(&self) -> SortedRows<'a> {
        SortedRows::new(self.stored(), Arc::clone(&self.writer.ranks))
    }

    pub fn rows(&self) -> impl Iterator<Item = Vec<Cell<'a>>> + use<'a> {
        let (rows, decoder) = (self.stored(), self.writer.outputs.decoder());
        self.sorted().into_rows().map(move |row| rows.cells(row, decoder).collect())
    }

    /// The same as text, where a row without columns has one cell.
    pub fn text_rows(&self) -> impl Iterator<Item = Vec<String>> + use<'a> {
        self.rows().map(|row| match row.is_empty() {
            true => vec![EMPTY_ROW.to_owned()],
            false => row.iter().map(Cell::to_string).collect(),
        })
    }

    /// A line for each row, in lvlog's own CSV form or any other.
    pub fn write_lines(&self, out: &mut dyn Write, dialect: Dialect) -> io::Result<()> {
        let OutputWriter { outputs, short, ambiguous, .. } = self.writer;
        let writer = LineWriter::new(self.stored(), outputs.decoder(), dialect, short);
        let symbol = writer.write(out, self.sorted())?;
        let found = symbol.filter(|_| matches!(dialect.quoting, Quoting::Never));
        let mut ambiguous = ambiguous.lock().unwrap_or_else(PoisonError::into_inner);
        ambiguous.extend(found.map(|symbol| (self.position, symbol.to_owned())));
        Ok(())
    }

    /// An array with a row on each line. The row without columns is `null`.
    pub fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        let has_objects = self.port.encoding == Encoding::Json { has_objects: true };
        let (rows, mut out) = (self.stored(), BufWriter::new(out));
        let mut writer =
            JsonWriter { out: &mut out, decoder: self.writer.outputs.decoder(), has_objects };
        writer.out.write_all(b"[")?;
        for (position, row) in self.sorted().into_rows().enumerate() {
            writer.out.write_all(if position == 0 { b"" } else { b",\n" })?;
            match rows.columns {
                [] => writer.out.write_all(b"null\n")?,
                columns => writer
                    .fields(columns.iter().map(|column| &*column.name).zip(rows.values(row)))?,
            }
        }
        out.write_all(b"]\n")?;
        out.flush()
    }

    /// The form that a directive without parameters has.
    pub fn tabbed_form(&self) -> Delimited {
        let names = Vec::from_iter(self.relation().columns.iter().map(|column| &*column.name));
        let (delimiter, header) = ("\t".to_owned(), names.join("\t"));
        Delimited { delimiter, has_quotes: false, has_header: false, header, cells: None }
    }

    /// A line for each row, as the directive asks.
    pub fn write_delimited(&self, out: &mut dyn Write, form: &Delimited) -> io::Result<()> {
        let quoting = if form.has_quotes { Quoting::Always } else { Quoting::Never };
        self.write_lines(out, Dialect { delimiter: &form.delimiter, quoting })
    }
}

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
