//! Reads answers with a row for each member of each set, as `solve` writes them. Such files can be
//! large, so they are read in one pass.

use std::path::Path;

use super::{builder::SubmissionBuilder, grid, heading::Heading};
use crate::{
    base::{
        diagnostic::{Diagnostic, Error, Result, Source, quoted},
        io::{Folder, Layout, read_source},
    },
    program::facts::Point,
    teaching::check::Framework,
};

/// Whether the folder is one answer, as `solve -o` writes it, and not a folder of answers.
pub(crate) fn is_result_folder(path: &Path, framework: &Framework) -> bool {
    let has_both = |folder: Folder| Point::BOTH.iter().all(|&p| folder.has(&framework.relation(p)));
    Folder::open(path).is_ok_and(has_both)
}

pub(super) fn read_folder(
    folder: &Folder,
    builder: &mut SubmissionBuilder<'_>,
    warnings: &mut Vec<Diagnostic>,
) -> Result<()> {
    Point::BOTH.into_iter().try_for_each(|point| {
        let path = folder.required(&builder.resolver.framework.relation(point))?;
        read_relation(&read_source(path, warnings)?, point, builder)
    })
}

/// Reads the text, if it is in one of these forms.
pub(super) fn read_text(source: &Source, builder: &mut SubmissionBuilder<'_>) -> Result<bool> {
    let framework = builder.resolver.framework;
    let [first_title, second_title] = Point::BOTH.map(|p| format!("# {}", framework.relation(p)));
    if source.text.starts_with(&first_title)
        && let Some((entry, exit)) = source.text.split_once(&second_title)
        && Layout::detect(source, framework.elements.columns()).header.is_some()
    {
        // The blank lines keep the numbers of the others.
        let exit = "\n".repeat(source.line_of(entry.len()) - 1) + &second_title + exit;
        read_relation(&Source::new(&source.name, entry)?, Point::Entry, builder)?;
        read_relation(&Source::new(&source.name, exit)?, Point::Exit, builder)?;
        return Ok(true);
    }
    let columns = ["label", "point", framework.elements.noun()];
    let layout = Layout::detect(source, &columns);
    let has_header = layout.header.as_ref().map(|(titles, _)| {
        let is_round = |title: &String| matches!(Heading::of(title, framework), Heading::Round);
        layout.positions[0] != layout.positions[1] && !titles.iter().any(is_round)
    });
    if !has_header.unwrap_or_else(|| has_points(&layout)) {
        return Ok(false);
    }
    Point::BOTH.into_iter().for_each(|point| builder.covers_all(point));
    layout.read(|cells, span| {
        if is_ruler(cells[0]) && is_ruler(cells[1]) {
            return Ok(());
        }
        let refusal =
            || source.error(span, format!("the point {} is not entry or exit", quoted(cells[1])));
        let point = point_named(cells[1]).or_else(|| Heading::of(cells[1], framework).point());
        let (point, location) = (point.ok_or_else(refusal)?, (source, span));
        let label = builder.label(cells[0], location);
        label.map_or(Ok(()), |label| builder.add((label, point), cells[2], location))
    })?;
    Ok(true)
}

/// The error for a file that is one of `solve -o`'s, if it is.
pub(super) fn lone_relation(source: &Source, framework: &Framework) -> Option<Error> {
    let (_, span) = Layout::detect(source, framework.elements.columns()).header?;
    let [entry, exit] = Point::BOTH.map(|point| framework.relation(point));
    let error = source.error(span, "this is one relation, and does not say whether entry or exit");
    Some(error.help(format!("name the folder that holds {entry} and {exit}")))
}

fn read_relation(source: &Source, point: Point, builder: &mut SubmissionBuilder<'_>) -> Result<()> {
    let kind = builder.resolver.framework.elements;
    builder.covers_all(point);
    Layout::detect(source, kind.columns()).read(|cells, span| {
        if cells.iter().all(|cell| is_ruler(cell)) {
            return Ok(());
        }
        let location = (source, span);
        let Some(label) = builder.label(cells[0], location) else { return Ok(()) };
        builder.add((label, point), &kind.name_of(&cells[1..]), location)
    })
}

fn point_named(name: &str) -> Option<Point> {
    Point::BOTH.into_iter().find(|point| name.eq_ignore_ascii_case(point.name()))
}

fn is_ruler(cell: &str) -> bool {
    cell.starts_with(['─', ':', '-']) && cell.len() > 2 && grid::is_ruler(cell)
}

/// Whether every row of a file without a header is a label, `entry` or `exit`, and one cell more.
fn has_points(layout: &Layout<'_>) -> bool {
    let (mut all, mut any) = (true, false);
    let visit = layout.for_each_row(|row| {
        all &= row.len() == 3
            && point_named(row.cell(1)).is_some()
            && point_named(row.cell(2)).is_none();
        any = true;
        Ok(())
    });
    visit.is_ok() && all && any
}
