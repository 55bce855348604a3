//! Works out how a table was saved: its separator, its title and header, and its column order.

use super::rows::{Quotes, Separation, TrimmedRow, TrimmedRows, is_wrapped};
use crate::base::diagnostic::{Error, Result, Source, Span, counted, listed, quoted};

/// How many rows decide the layout.
const SAMPLE_ROWS: usize = 24;

/// The most columns that [`Layout::read`] hands over.
pub(crate) const MAX_COLUMNS: usize = 5;

pub(crate) struct Layout<'s> {
    source: &'s Source,
    columns: &'s [&'s str],
    separation: Separation,
    data_start: usize,
    /// The cells of the header, and its place.
    pub header: Option<(Vec<String>, Span)>,
    /// Where each of the wanted columns stands.
    pub positions: Vec<usize>,
    /// How many of the first rows have just the wanted number of cells.
    fitting_rows: usize,
}

impl<'s> Layout<'s> {
    /// The layout under which `source` best fits the wanted `columns`.
    pub fn detect(source: &'s Source, columns: &'s [&'s str]) -> Self {
        let (separators, start) = candidate_separators(source, columns.len());
        let quotes = quote_style(source);
        let layout = |separator| {
            let quotes = if separator == b'\t' { quotes } else { Quotes::Rfc4180 };
            Self::under(source, columns, Separation { separator, quotes }, start)
        };
        let head = &source.text.as_bytes()[start..source.text.len().min(start + 4096)];
        let score = |layout: &Layout| {
            let separator = layout.separation.separator;
            // lvlog's own files have one layout, whatever their names hold.
            let is_own =
                separator == b',' && layout.header.as_ref().is_some_and(|(h, _)| h == columns);
            let occurs = separator != b' ' && head.contains(&separator);
            (layout.header.is_some(), is_own, layout.fitting_rows, occurs)
        };
        separators[1..].iter().map(|&other| layout(other)).fold(
            layout(separators[0]),
            |best, other| {
                if score(&other) > score(&best) { other } else { best }
            },
        )
    }

    fn under(
        source: &'s Source,
        columns: &'s [&'s str],
        separation: Separation,
        start: usize,
    ) -> Self {
        let (mut sample, mut rows) = (Vec::new(), TrimmedRows::new(source, &separation, start));
        while let (true, Ok(Some(row))) = (sample.len() < SAMPLE_ROWS, rows.next()) {
            sample.push((row.cells().map(str::to_owned).collect::<Vec<_>>(), row.span));
        }
        let filled = |cells: &[String]| cells.iter().filter(|cell| !cell.is_empty()).count();
        let fitting_rows =
            sample.iter().filter(|(cells, _)| filled(cells) == columns.len()).count();
        // A sheet need not start in its first column.
        let margins =
            sample.iter().map(|(cells, _)| cells.iter().take_while(|c| c.is_empty()).count());
        let margin = if fitting_rows == 0 { 0 } else { margins.min().unwrap_or(0) };
        let positions = (margin..margin + columns.len()).collect();
        let mut layout = Self {
            source,
            columns,
            separation,
            data_start: start,
            header: None,
            positions,
            fitting_rows,
        };

        let mut title_may_be_data = false;
        for (index, (cells, span)) in sample.iter().enumerate() {
            let previous_line = || source.line_of(sample[index - 1].1.end());
            if let Some(positions) = header_positions(cells, columns)
                && (!title_may_be_data || source.line_of(span.start()) > previous_line() + 1)
            {
                (layout.positions, layout.data_start) = (positions, span.end());
                layout.header = Some((cells.clone(), *span));
                break;
            }
            let is_prose = cells.iter().any(|cell| cell.contains(' ') || cell.starts_with('#'));
            title_may_be_data |= filled(cells) == columns.len() && !is_prose;
        }
        layout
    }

    /// Visits every row below the header.
    pub fn for_each_row(&self, mut visit: impl FnMut(TrimmedRow<'_>) -> Result<()>) -> Result<()> {
        let mut rows = TrimmedRows::new(self.source, &self.separation, self.data_start);
        while let Some(row) = rows.next()? {
            visit(row)?;
        }
        Ok(())
    }

    /// Visits the wanted cells of every row, in the wanted order. Only `text` may be empty.
    pub fn read(&self, mut visit: impl FnMut(&[&str], Span) -> Result<()>) -> Result<()> {
        let mut rows = TrimmedRows::new(self.source, &self.separation, self.data_start);
        let is_plain_pair = self.positions == [0, 1];
        loop {
            if is_plain_pair {
                rows.visit_plain_pairs(&mut visit)?;
            }
            let Some(row) = rows.next()? else { return Ok(()) };
            if let Some(cells) = self.wanted_cells(row)? {
                visit(&cells[..self.columns.len()], row.span)?;
            }
        }
    }

    /// `None` for a comment.
    fn wanted_cells<'r>(&self, row: TrimmedRow<'r>) -> Result<Option<[&'r str; MAX_COLUMNS]>> {
        let count = self.columns.len();
        let required = count - usize::from(self.columns.last() == Some(&"text"));
        let (margin, width) = match &self.header {
            Some((titles, _)) => (0, titles.len()),
            None => (self.positions[0], self.positions[0] + count),
        };
        let mut cells = [""; MAX_COLUMNS];
        cells.iter_mut().zip(&self.positions).for_each(|(cell, &at)| *cell = row.cell(at));
        let fits = row.len() <= width && row.cells().take(margin).all(str::is_empty);
        match cells[..required].iter().position(|cell| cell.is_empty()) {
            None if fits => Ok(Some(cells)),
            _ if is_comment(row) => Ok(None),
            Some(empty) if fits => Err(self.misfit(row, &format!("no `{}`", self.columns[empty]))),
            _ => Err(self.misfit(row, &counted(row.len(), "cell"))),
        }
    }

    /// The error for a row that has `what` it should not.
    pub fn misfit(&self, row: TrimmedRow<'_>, what: &str) -> Error {
        let separator = match self.separation.separator {
            b'\t' => "tabs".to_owned(),
            b' ' => "spaces".to_owned(),
            other => format!("`{}`", char::from(other)),
        };
        let columns = match &self.header {
            Some((cells, _)) => listed(cells.iter().map(|cell| quoted(cell))),
            None => listed(self.columns.iter().map(|column| quoted(column))),
        };
        let advice = format!("expected {columns}, separated by {separator}");
        self.source.error(row.span, format!("this row has {what}")).help(advice)
    }
}

fn is_comment(row: TrimmedRow<'_>) -> bool {
    row.cell(0).starts_with('#') || row.cell(0).starts_with("//")
}

/// The separators to try, likeliest first, and where the table starts.
fn candidate_separators(source: &Source, column_count: usize) -> (Vec<u8>, usize) {
    let first_line = source.text.split(['\n', '\r']).next().unwrap_or("");
    if let [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', separator @ ..=127, rest @ ..] =
        first_line.trim_matches('"').as_bytes()
        && rest.iter().all(|byte| byte == separator)
    {
        return (vec![*separator], first_line.len());
    }
    let is_csv = has_extension(source, ".csv");
    let mut separators = if is_csv && column_count == 1 { b",\t;|" } else { b"\t,;|" }.to_vec();
    if is_csv && !source.text.lines().take(SAMPLE_ROWS).any(|line| line.contains('\t')) {
        separators.retain(|&separator| separator != b'\t');
    }
    if column_count > 1 {
        separators.push(b' ');
    }
    (separators, 0)
}

fn quote_style(source: &Source) -> Quotes {
    let lines = source.text.split(['\n', '\r']).filter(|line| !line.trim().is_empty());
    let mut cells = lines.take(SAMPLE_ROWS).flat_map(|line| line.trim().split('\t'));
    if !has_extension(source, ".facts") {
        Quotes::Rfc4180
    } else if cells.all(|cell| is_wrapped(cell.trim())) {
        Quotes::Wrapping
    } else {
        Quotes::Literal
    }
}

fn has_extension(source: &Source, extension: &str) -> bool {
    source.name.to_ascii_lowercase().ends_with(extension)
}

/// Where each column stands, if the cells are a header that names them all.
fn header_positions(cells: &[String], columns: &[&str]) -> Option<Vec<usize>> {
    // Another separator stays, or `from, to` would pass as a header that spaces separate.
    let is_decoration = |c: char| !c.is_alphanumeric() && !",;|\t".contains(c);
    let letters = |cell: &String| cell.to_lowercase().replace(is_decoration, "");
    let names: Vec<String> = cells.iter().map(letters).collect();
    let position = |column: &str| {
        let at = |alias: &str| names.iter().position(|name| name == alias);
        at(column).or_else(|| aliases(column).split(' ').filter(|a| !a.is_empty()).find_map(at))
    };
    columns.iter().map(|column| position(column)).collect()
}

/// Other names for a column. None is likely as a first row's label or variable.
fn aliases(column: &str) -> &'static str {
    match column {
        "from" => "src source pred predecessor fromlabel fromnode fromblock label1 point1",
        "to" => "dst dest destination target succ successor tolabel tonode toblock label2 point2",
        "label" => "labels node block point stmt statement location",
        "variable" => "variables var vars register",
        "expression" => "expr",
        "entry" => "in livein liveentry lventry lvin lventryl lventryℓ entryl",
        "exit" => "out liveout liveexit lvexit lvout lvexitl lvexitℓ exitl",
        _ => "",
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{base::io::CsvEncoder, testing::seeds};

    fn read(name: &str, text: &str, columns: &[&str]) -> Result<Vec<String>, String> {
        let (source, mut rows) = (Source::new(name, text).unwrap(), Vec::new());
        let outcome = Layout::detect(&source, columns).read(|cells, _| {
            rows.push(cells.join("→"));
            Ok(())
        });
        outcome.map(|()| rows).map_err(|error| error.to_string())
    }

    #[test]
    fn ordinary_variants_read_alike() {
        for text in [
            "from,to\n1,2\n2,3\n",
            "1,2\r2,3",
            "1 2\n2   3\n",
            "From | To\n1 | 2\n2 | 3\n",
            "sep=;\r\nfrom;to;;\r\n1;2;;\r\n;;;\r\n2;3;;\r\n",
            "Flow of main, exported\nto\tfrom\tnote\n2\t1\tfirst\n3\t2\n",
            "\"from\", \"to\"\n\n\"1\" , \"2\"\n2,\"3\"",
            ",1,2\n,2,3\n",
            "from,to\n\u{FEFF}\n\"1\",2\n2,3\n",
            "# made by hand\n1,2\n2,\u{A0}3\n",
        ] {
            assert_eq!(read("f.csv", text, &["from", "to"]).unwrap(), ["1→2", "2→3"], "{text:?}");
        }
    }

    #[test]
    fn quotes_in_facts_files_are_data_unless_they_wrap_every_cell() {
        assert_eq!(read("f.facts", "\"a\"\t\"b,c\"\n", &["from", "to"]).unwrap(), ["a→b,c"]);
        assert_eq!(read("f.facts", "\"a\tb\"\"\n", &["from", "to"]).unwrap(), ["\"a→b\"\""]);
    }

    #[test]
    fn data_above_a_row_like_a_header_is_kept() {
        assert_eq!(read("f.csv", "1,x\nnode,var\n", &["label", "variable"]).unwrap().len(), 2);
    }

    #[test]
    fn a_bad_row_is_named_by_its_line() {
        for (text, message) in [
            ("from,to\r\n\r\n1,2\r\n3\r\n", "f.csv:4:1: this row has no `to`"),
            ("1,2\n2,3\n3,4,5\n", "f.csv:3:1: this row has 3 cells"),
            ("from,to\n\"a\nb\",2\n3,\"4\n5,6\n", "f.csv:4:3: this quote is never closed"),
            ("from,to\n1,\"a\"b\n", "f.csv:2:3: this quoted cell goes on after its closing quote"),
        ] {
            assert_eq!(read("f.csv", text, &["from", "to"]).unwrap_err(), message);
        }
    }

    #[test]
    fn any_jumble_gives_rows_or_an_error_with_its_line() {
        let pieces = [
            "from",
            "to",
            "sep=",
            ",",
            ",",
            ";",
            "\"",
            "\"",
            " ",
            "\t",
            "\r",
            "\n",
            "\n",
            "é",
            "\u{FEFF}",
            "1234567890",
        ];
        for seed in seeds(5000) {
            let mut random = fastrand::Rng::with_seed(seed);
            let text: String =
                (0..random.usize(..16)).map(|_| pieces[random.usize(..16)]).collect();
            let name = ["f.csv", "f.tsv", "f.facts"][seed as usize % 3];
            match read(name, &text, &["from", "to"]) {
                Ok(rows) => assert!(
                    rows.iter().all(|row| !row.starts_with('→') && !row.ends_with('→')),
                    "{text:?}"
                ),
                Err(message) => assert!(message.starts_with(&format!("{name}:")), "{text:?}"),
            }
        }
    }

    #[test]
    fn every_name_survives_the_round_trip() {
        let pieces =
            [",", ";", "|", "\"", "'", " ", "\t", "\r", "\n", "=", "-", "#", "1", "é", "label"];
        let mut random = fastrand::Rng::with_seed(2);
        for round in 0..2000 {
            let columns = &["label", "variable"][..1 + round % 2];
            let mut name = || (0..random.usize(1..4)).map(|_| pieces[random.usize(..15)]).collect();
            let rows: Vec<Vec<String>> =
                (0..3).map(|_| columns.iter().map(|_| name()).collect()).collect();
            let (encoder, mut file) = (CsvEncoder::new(true), Vec::new());
            encoder.write_row(&mut file, columns).unwrap();
            rows.iter().for_each(|row| encoder.write_row(&mut file, row).unwrap());
            let expected: Vec<String> = rows.iter().map(|row| row.join("→")).collect();
            assert_eq!(read("f.csv", str::from_utf8(&file).unwrap(), columns), Ok(expected));
        }
    }
}
