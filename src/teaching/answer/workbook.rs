//! Turns each sheet of a workbook into tab-separated text, with a line for each of its rows.

use std::io::Cursor;

use calamine::{
    Data, DataRef, Reader, SheetType, SheetVisible, Sheets, open_workbook_auto_from_rs,
};
use hashbrown::HashSet;

use crate::base::diagnostic::{Error, Result, Source};

/// The limit for the file, and for the text of each sheet, which a small file can make huge.
const MAX_BYTES: usize = 16 << 20;

/// A row, a column, and what stands there.
type SheetCell = (usize, usize, String);

/// Whether the bytes are a zip archive or an old Office document, as workbooks are.
pub(super) fn is_one(bytes: &[u8]) -> bool {
    matches!(bytes, [b'P', b'K', 3, 4, ..] | [0xD0, 0xCF, 0x11, 0xE0, ..])
}

pub(super) fn sheets(name: &str, bytes: &[u8]) -> Result<Vec<Source>> {
    let too_large =
        || Error::limit(format!("{name} is larger than the limit of 16 MiB for a workbook"));
    if bytes.len() > MAX_BYTES {
        return Err(too_large());
    }
    let mut workbook = open_workbook_auto_from_rs(Cursor::new(bytes)).map_err(|_| {
        Error::invalid(format!("{name} is an archive or a document, or a damaged workbook"))
            .help("hand in a spreadsheet, or the table as text or CSV".to_owned())
    })?;
    let mut shown = workbook.sheets_metadata().to_vec();
    shown.retain(|sheet| {
        sheet.visible == SheetVisible::Visible && sheet.typ == SheetType::WorkSheet
    });
    let source = |sheet: &calamine::Sheet| {
        let name = format!("{name}[{}]", sheet.name);
        let damaged = |cause| Error::invalid(format!("cannot read {name}: {cause}"));
        let cells = cells_of(&mut workbook, &sheet.name).map_err(damaged)?;
        Source::new(&name, cells.and_then(text_of).ok_or_else(too_large)?)
    };
    shown.iter().map(source).collect()
}

/// `None` if they are too many.
fn cells_of(
    workbook: &mut Sheets<Cursor<&[u8]>>,
    sheet: &str,
) -> Result<Option<Vec<SheetCell>>, calamine::Error> {
    let Sheets::Xlsx(workbook) = workbook else {
        let range = workbook.worksheet_range(sheet)?;
        let top = range.start().map_or(0, |(row, _)| row as usize);
        return Ok(Some(
            range.used_cells().map(|(row, at, it)| (top + row, at, it.to_string())).collect(),
        ));
    };
    // Cell by cell, since a range would take gigabytes for one stray cell far from the table.
    let (mut reader, mut cells, mut size) =
        (workbook.worksheet_cells_reader(sheet)?, Vec::new(), 0);
    while size <= MAX_BYTES
        && let Some(cell) = reader.next_cell()?
    {
        if *cell.get_value() != DataRef::Empty {
            let ((row, column), text) =
                (cell.get_position(), Data::from(cell.get_value().clone()).to_string());
            size += text.len() + 1;
            cells.push((row as usize, column as usize, text));
        }
    }
    drop(reader);
    // A program that writes a formula may leave out its value, which must not pass for an empty set.
    let (mut reader, filled) = (
        workbook.worksheet_cells_reader(sheet)?,
        HashSet::<_>::from_iter(cells.iter().map(|cell| (cell.0, cell.1))),
    );
    while size <= MAX_BYTES
        && let Some(cell) = reader.next_formula()?
    {
        let (row, column) = cell.get_position();
        if !cell.get_value().is_empty() && !filled.contains(&(row as usize, column as usize)) {
            return Err("a formula has no value; open the file in a spreadsheet and save it".into());
        }
    }
    Ok((size <= MAX_BYTES).then_some(cells))
}

/// Empty columns are left out.
fn text_of(mut cells: Vec<SheetCell>) -> Option<String> {
    let mut columns: Vec<usize> = cells.iter().map(|cell| cell.1).collect();
    columns.sort_unstable();
    columns.dedup();
    cells.sort_unstable();
    let (mut text, mut line, mut tabs) = (String::new(), 0, 0);
    for (row, column, cell) in cells {
        if text.len() + row - line > MAX_BYTES {
            return None;
        }
        let column = columns.partition_point(|&other| other < column);
        text += &"\n".repeat(row - line);
        text += &"\t".repeat(if row == line { column - tabs } else { column });
        (line, tabs) = (row, column);
        let cell = cell.replace(['\t', '\r', '\n'], " ");
        let is_quoted = cell.trim_start().starts_with('"');
        text += &if is_quoted { format!("\"{}\"", cell.replace('"', "\"\"")) } else { cell };
    }
    Some(text)
}
