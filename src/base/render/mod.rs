//! What all text output shares: formats, relations as rows of text, and escaping for JSON and
//! Graphviz. Nothing here knows files.

pub(crate) mod latex;
pub(crate) mod table;

use std::io::{self, Write};

use super::{
    diagnostic::{printable, truncated},
    io::CsvEncoder,
};

/// How a command prints rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Format {
    Table,
    Csv,
    Json,
}

/// All that decides how rows look.
#[derive(Clone, Copy)]
pub(crate) struct Style<'a> {
    pub format: Format,
    pub csv: &'a CsvEncoder,
}

/// `{x, y}`, or `∅`.
pub(crate) fn set_text<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    let names: Vec<&str> = names.into_iter().collect();
    if names.is_empty() { "∅".to_owned() } else { format!("{{{}}}", names.join(", ")) }
}

/// A block's text, cut to fit a table or a node.
pub(crate) fn shortened(text: &str) -> String {
    const MAX_CHARACTERS: usize = 56;
    let fits = text.chars().nth(MAX_CHARACTERS).is_none();
    truncated(text, MAX_CHARACTERS - usize::from(!fits))
}

/// Lines as the label of a node in Graphviz, which reads backslash sequences and HTML entities in
/// a string, and limits the length of each.
pub(crate) fn dot_label(lines: &[String]) -> String {
    const MAX_STRING_CHARACTERS: usize = 2000;
    let mut strings = Vec::new();
    for line in lines {
        let characters = Vec::from_iter(printable(line).chars());
        let mut pieces = Vec::from_iter(characters.chunks(MAX_STRING_CHARACTERS).map(|piece| {
            String::from_iter(piece)
                .replace('\\', "\\\\")
                .replace('"', "\\\"")
                .replace('&', "&amp;")
        }));
        let last = pieces.pop().unwrap_or_default();
        strings
            .extend(pieces.into_iter().chain([last + "\\l"]).map(|piece| format!("\"{piece}\"")));
    }
    strings.join(" + ")
}

/// Streams a JSON array, an element a line.
pub(crate) struct JsonArray<'a> {
    out: &'a mut dyn Write,
    is_empty: bool,
}

impl<'a> JsonArray<'a> {
    pub fn open(out: &'a mut dyn Write) -> io::Result<Self> {
        out.write_all(b"[")?;
        Ok(Self { out, is_empty: true })
    }

    pub fn push(&mut self, element: &impl serde::Serialize) -> io::Result<()> {
        self.out.write_all(if std::mem::take(&mut self.is_empty) { b"\n  " } else { b",\n  " })?;
        Ok(serde_json::to_writer(&mut self.out, element)?)
    }

    pub fn close(self) -> io::Result<()> {
        self.out.write_all(if self.is_empty { b"]" } else { b"\n]" })
    }
}

/// A JSON object whose keys keep their order.
pub(crate) struct JsonObject<I>(pub I);

impl<K, V, I> serde::Serialize for JsonObject<I>
where
    K: serde::Serialize,
    V: serde::Serialize,
    I: Iterator<Item = (K, V)> + Clone,
{
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.clone())
    }
}

/// Receives the cells of one row.
pub(crate) type Visit<'a> = &'a mut dyn FnMut(&[&str]) -> io::Result<()>;

/// Rows of text under a name, in the order in which they are to be written.
pub(crate) trait Relation: Sync {
    fn name(&self) -> &str;
    fn columns(&self) -> Vec<&str>;
    fn for_each_row(&self, visit: Visit<'_>) -> io::Result<()>;

    /// A header, then the rows.
    fn write_csv(&self, out: &mut dyn Write, csv: &CsvEncoder) -> io::Result<()> {
        csv.write_row(out, &self.columns())?;
        self.for_each_row(&mut |row| csv.write_row(out, row))
    }
}

/// A small relation that is kept as text.
pub(crate) struct TextRows {
    pub name: &'static str,
    pub columns: &'static [&'static str],
    pub rows: Vec<Vec<String>>,
}

impl Relation for TextRows {
    fn name(&self) -> &str {
        self.name
    }

    fn columns(&self) -> Vec<&str> {
        self.columns.to_vec()
    }

    fn for_each_row(&self, visit: Visit<'_>) -> io::Result<()> {
        self.rows
            .iter()
            .try_for_each(|row| visit(&row.iter().map(String::as_str).collect::<Vec<_>>()))
    }
}
