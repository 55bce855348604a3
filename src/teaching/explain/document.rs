//! Writes the sections of the worked solution, in the order in which it is done by hand.

use std::io::{self, Write};

use super::{
    iteration,
    notation::{Notation, Piece},
    typesetter::{Formulas, Typesetter},
    worked::WorkedSolution,
};
use crate::{
    base::names::Label,
    program::{facts::Point, while_lang::Program},
    teaching::check::in_text_order,
};

pub(super) fn write(
    out: &mut dyn Write,
    title: &str,
    parts: &[WorkedSolution<'_>],
    notation: &dyn Notation,
) -> io::Result<()> {
    notation.begin(out)?;
    for (index, worked) in parts.iter().enumerate() {
        let setter = &Typesetter { worked, notation };
        let function = worked.function().map(|name| format!(", function {}", notation.name(&name)));
        let (analysis, title) = (worked.framework.title, notation.name(title));
        out.write_all(if index == 0 { b"" } else { b"\n\n" })?;
        notation.title(out, &format!("{analysis} of {title}{}", function.unwrap_or_default()))?;
        code(out, setter)?;
        flow(out, setter)?;
        match worked.equations() {
            Some(equations) => Formulas { setter, equations }.write(out)?,
            None => without_equations(out, setter)?,
        }
        iteration::write(out, setter)?;
        notation.heading(out, &format!("The {} solution", worked.framework.extreme()))?;
        setter.table_by_row(out, Point::BOTH.map(|point| setter.family(point)), |row| {
            Point::BOTH.map(|point| setter.elements(&worked.exercise.solution[(row, point)]))
        })?;
    }
    notation.end(out)
}

fn code(out: &mut dyn Write, setter: &Typesetter<'_>) -> io::Result<()> {
    let Typesetter { worked, notation } = setter;
    // Who wrote C knows its lines, and not its instructions.
    let is_c = worked.input.listing().is_some();
    let listed = if is_c { worked.rows } else { worked.exercise.equations.facts };
    if let Some(program) = worked.input.program() {
        labelled_program(out, program, *notation)?;
    } else if listed.has_text() {
        notation.heading(out, "The labelled blocks")?;
        let names = listed.plain_names();
        let blocks = in_text_order(listed).into_iter().filter_map(|label| listed.block(label));
        let mut lines = blocks.map(|block| {
            let label = &names.label(&listed.labels[block.label]);
            (0, notation.piece(Piece::Block { text: &block.text, label }))
        });
        notation.listing(out, &mut lines)?;
    }
    let Some(view) = worked.exercise.view.filter(|_| !is_c) else { return Ok(()) };
    notation.heading(out, "The labels in groups")?;
    let names = listed.plain_names();
    let member = |&label: &Label| notation.name(&names.label(&listed.labels[label]));
    let row = |row| vec![setter.label(row), setter.set(view.members(row).iter().map(member))];
    notation.table(
        out,
        &["group", "labels"].map(str::to_owned),
        &mut worked.rows.labels.ids().map(row),
    )
}

fn labelled_program(
    out: &mut dyn Write,
    program: &Program,
    notation: &dyn Notation,
) -> io::Result<()> {
    let syntax = |text: &str| {
        if text.is_empty() { String::new() } else { notation.piece(Piece::Syntax(text)) }
    };
    let labelled = |block| {
        let (text, label) = (&program.block_text(block), &program.labels[program[block].label]);
        notation.piece(Piece::Block { text, label })
    };
    let mut lines = program.lines().into_iter().map(|line| {
        let block = line.block.map(labelled).unwrap_or_default();
        (line.indent, syntax(&line.before) + &block + &syntax(&line.after))
    });
    notation.heading(out, "The labelled program")?;
    notation.listing(out, &mut lines)
}

fn flow(out: &mut dyn Write, setter: &Typesetter<'_>) -> io::Result<()> {
    let (facts, notation) = (setter.worked.rows, setter.notation);
    let labels = |labels: &[Label]| setter.set(labels.iter().map(|&label| setter.label(label)));
    let init = facts.inits.as_deref().map(|inits| match inits {
        [only] => setter.label(*only),
        _ => labels(inits),
    });
    let edge =
        |&(from, to): &(Label, Label)| format!("({}, {})", setter.label(from), setter.label(to));
    let live_out = facts.live_out.iter().map(|&variable| notation.name(&facts.variables[variable]));
    let definitions = [
        ("init", init),
        ("final", Some(labels(&facts.finals))),
        ("flow", Some(setter.set(facts.flow.iter().map(edge)))),
        ("live-out", (!facts.live_out.is_empty()).then(|| setter.set(live_out))),
    ];
    notation.heading(out, "init, final and flow")?;
    let mut given = definitions.into_iter().filter_map(|(name, value)| Some((name, value?)));
    given.try_for_each(|(name, value)| notation.paragraph(out, &format!("{name} = {value}")))
}

fn without_equations(out: &mut dyn Write, setter: &Typesetter<'_>) -> io::Result<()> {
    let Typesetter { worked, notation } = setter;
    notation.heading(out, "kill and gen")?;
    if worked.framework.is_liveness() {
        let (facts, titles) = (worked.rows, ["kill", "gen"].map(str::to_owned));
        let sets = [&facts.kills, &facts.gens].map(|rows| facts.by_label(rows));
        setter.table_by_row(out, titles, |row| {
            sets.each_ref().map(|sets| setter.elements(&sets[row].iter().copied().collect()))
        })?;
    }
    setter.say(
        out,
        "A kill and a gen do not say all that these groups do: one has a branch inside, or reads \
         that depend on the sets. So the equations that are iterated are those of the labels, \
         which the view by label shows.",
    )
}
