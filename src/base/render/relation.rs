//! Named rows of text, as every output format takes them.

use std::io::{self, Write};

use crate::base::io::CsvEncoder;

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
