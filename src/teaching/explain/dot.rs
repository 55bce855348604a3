//! Writes the flow graph for Graphviz, with the sets on the nodes.

use std::io::{self, Write};

use super::worked::WorkedSolution;
use crate::{
    base::{
        names::{Id, Label},
        render::{dot_label, shortened},
    },
    program::facts::Point,
};

const NAMES_PER_LINE: usize = 8;

pub(super) fn write(out: &mut dyn Write, worked: &WorkedSolution<'_>) -> io::Result<()> {
    let facts = worked.rows;
    writeln!(out, "digraph {} {{", worked.framework.title.to_lowercase().replace(' ', "_"))?;
    writeln!(out, "  node [shape=box, style=rounded, fontname=\"monospace\", fontsize=11];")?;
    writeln!(out, "  edge [fontname=\"monospace\", fontsize=10];")?;
    for label in facts.labels.ids() {
        let badges = worked.badges(label);
        let mut heading = shortened(&worked.label(label));
        heading.extend(facts.block(label).map(|block| format!(": {}", shortened(&block.text))));
        heading.extend(badges.iter().map(|badge| format!("  ({badge})")));
        let mut lines = set_lines(worked, label, Point::Entry);
        lines.push(heading);
        lines.extend(set_lines(worked, label, Point::Exit));
        let border = if badges.contains(&"final") { ", peripheries=2" } else { "" };
        let colour = if badges.contains(&"dead") { ", color=firebrick" } else { "" };
        writeln!(out, "  n{} [label={}{border}{colour}];", label.index() + 1, dot_label(&lines))?;
    }
    let outcomes = worked.edge_outcomes();
    for edge @ (from, to) in &facts.flow {
        let outcome =
            outcomes.get(edge).map_or(String::new(), |word| format!(" [label=\" {word}\"]"));
        writeln!(out, "  n{} -> n{}{outcome};", from.index() + 1, to.index() + 1)?;
    }
    writeln!(out, "}}")
}

fn set_lines(worked: &WorkedSolution<'_>, label: Label, point: Point) -> Vec<String> {
    let names: Vec<String> = worked.members((label, point)).map(shortened).collect();
    let lines: Vec<String> = names.chunks(NAMES_PER_LINE).map(|line| line.join(", ")).collect();
    let set = if names.is_empty() {
        "∅".to_owned()
    } else {
        format!("{{{}}}", lines.join(",\n       "))
    };
    format!("{:5} {set}", point.name()).lines().map(str::to_owned).collect()
}
