//! Dead assignments, as rows or as a compiler's warnings.

use std::io::{self, Write};

use super::{
    Format, Style,
    live::shortened,
    relation::{self, TextRows},
};
use crate::{
    diagnostic::{Diagnostic, Severity, counted, quoted},
    frontend::Input,
    names::{Label, Variable},
};

pub(crate) fn print(
    out: &mut dyn Write,
    style: Style<'_>,
    colour: bool,
    input: &Input,
    dead: &[(Label, Variable)],
) -> io::Result<()> {
    let facts = &input.facts;
    if style.format != Format::Table {
        let row = |&(l, v): &(Label, Variable)| {
            vec![facts.labels[l].to_owned(), facts.variables[v].to_owned()]
        };
        let rows = TextRows {
            name: "dead",
            columns: &["label", "variable"],
            rows: dead.iter().map(row).collect(),
        };
        return relation::print(out, style, &[&rows]);
    }
    for &(label, variable) in dead {
        let (variable, name) = (quoted(&facts.variables[variable]), &facts.labels[label]);
        let warning = match (input.place_of(label), facts.block(label)) {
            (Some(place), _) => {
                Diagnostic::new(format!("the value assigned to {variable} is never read"))
                    .at(place, format!("label {name}"))
            }
            (None, block) => {
                let text =
                    block.map_or(String::new(), |block| format!(": {}", shortened(&block.text)));
                Diagnostic::new(format!(
                    "the value that label {name} leaves in {variable} is never read{text}"
                ))
            }
        };
        let drawing = warning.draw(Severity::Warning, colour);
        write!(out, "{drawing}{}", if warning.line_and_column().is_some() { "\n" } else { "" })?;
    }
    writeln!(out, "{}", counted(dead.len(), "dead assignment"))?;
    if facts.blocks.is_none() && !dead.is_empty() {
        writeln!(
            out,
            "Without `block`, every kill counts, even one with an effect or a reader inside its own block."
        )?;
    }
    Ok(())
}
