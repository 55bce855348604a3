//! Writes the sections of the worked solution, in the order in which it is done by hand.

use std::io::{self, Write};

use unicode_width::UnicodeWidthStr;

use super::{
    notation::{Notation, Piece, Plain},
    typesetter::{Formulas, Typesetter},
    worked::WorkedSolution,
};
use crate::{
    base::{names::Label, render::table::LINE_WIDTH},
    program::{facts::Point, while_lang::Program},
    teaching::check::{Element, Meet, RoundOrder, SetMember, SetName, in_text_order},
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
        iteration(out, setter)?;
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
    let is_c = worked.input.source_map().is_some();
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

/// A larger grid of sets by rounds would not fit a printed page.
const MAX_ROWS_IN_GRID: usize = 16;
const MAX_ROUNDS_PER_GRID: usize = 5;

pub(super) fn iteration(out: &mut dyn Write, setter: &Typesetter<'_>) -> io::Result<()> {
    let Typesetter { worked, notation } = setter;
    let (framework, is_may) = (worked.framework, worked.framework.meet == Meet::May);
    notation.heading(
        out,
        if is_may {
            "The iteration of F from ∅"
        } else {
            "The iteration of F from the full sets"
        },
    )?;
    let rounds = match worked.rounds() {
        Ok(rounds) => rounds,
        Err(reason) => return setter.say(out, &reason),
    };
    let order = match worked.round_order {
        RoundOrder::Rounds => "computes the right side of every equation from the round before",
        RoundOrder::Backward => {
            "goes from the last exit set to the first entry set, and uses each new set at once"
        }
        RoundOrder::Forward => {
            "goes from the first entry set to the last exit set, and uses each new set at once"
        }
    };
    let method = format!("In round 0 {}. Each round {order}.", worked.start());
    let history = RoundHistory { setter, rounds: &rounds };
    if let Some(per_grid) = history.rounds_per_grid() {
        let changed = match is_may {
            true => format!("A {} that is new in a round", framework.elements.noun()),
            false => "A set that a round has changed".to_owned(),
        };
        setter.say(out, &format!("{method} {changed} is {}.", notation.change_mark()))?;
        let numbers: Vec<usize> = (0..=rounds.len()).collect();
        numbers.chunks(per_grid).try_for_each(|numbers| history.grid(out, numbers))?;
    } else {
        setter.say(out, &format!("{method} Only the changes are listed."))?;
        history.changes(out, if is_may { "gains" } else { "loses" })?;
    }
    let (last, next, extreme) = (rounds.len(), rounds.len() + 1, framework.extreme());
    setter.say(
        out,
        &format!("Round {next} changes nothing, so round {last} is the {extreme} fixpoint."),
    )
}

struct RoundHistory<'a> {
    setter: &'a Typesetter<'a>,
    rounds: &'a [Vec<SetMember>],
}

impl RoundHistory<'_> {
    /// How many rounds fit side by side, if that is enough to compare them.
    fn rounds_per_grid(&self) -> Option<usize> {
        let worked = self.setter.worked;
        if worked.rows.labels.len() > MAX_ROWS_IN_GRID {
            return None;
        }
        let plain = RoundHistory { setter: &Typesetter { worked, notation: &Plain }, ..*self };
        let sets = worked.exercise.solution.set_names();
        let cells = sets.clone().flat_map(|set| plain.cells(set, 0..=self.rounds.len()));
        let cell = cells.map(|cell| cell.width()).fold("round 10".len(), usize::max);
        let name = sets.map(|set| plain.setter.unknown(set).width()).max()?;
        Some((LINE_WIDTH.checked_sub(name)? / (cell + 2)).min(MAX_ROUNDS_PER_GRID))
            .filter(|&n| n > 1)
    }

    fn grid(&self, out: &mut dyn Write, numbers: &[usize]) -> io::Result<()> {
        let titles = numbers.iter().map(|number| format!("round {number}"));
        let header: Vec<String> = ["set".to_owned()].into_iter().chain(titles).collect();
        let mut rows = self.setter.worked.exercise.solution.set_names().map(|set| {
            [self.setter.unknown(set)]
                .into_iter()
                .chain(self.cells(set, numbers.iter().copied()))
                .collect()
        });
        self.setter.notation.table(out, &header, &mut rows)
    }

    /// The set as it is after each of these rounds.
    fn cells(&self, set: SetName, numbers: impl Iterator<Item = usize>) -> Vec<String> {
        let Typesetter { worked, notation } = self.setter;
        let of_round = |(round, changes): (usize, &Vec<SetMember>)| {
            let own = changes.iter().filter(|change| (change.0, change.1) == set);
            own.map(|change| (change.2, round)).collect::<Vec<_>>()
        };
        // The round in which each element comes or goes. One of a "must" solution never goes.
        let mut changes: Vec<(Element, usize)> =
            (1..).zip(self.rounds).flat_map(of_round).collect();
        if worked.framework.meet == Meet::Must {
            changes
                .extend(worked.exercise.solution[set].iter().map(|element| (element, usize::MAX)));
        }
        changes.sort_unstable();
        let name = |element| notation.name(worked.element(element));
        let cell = |number: usize| match worked.framework.meet {
            Meet::May => self.setter.set(changes.iter().filter(|change| change.1 <= number).map(
                |&(element, round)| {
                    if round == number { notation.changed(&name(element)) } else { name(element) }
                },
            )),
            Meet::Must => {
                let left =
                    self.setter.set(changes.iter().filter(|it| it.1 > number).map(|it| name(it.0)));
                if changes.iter().any(|it| it.1 == number) { notation.changed(&left) } else { left }
            }
        };
        numbers.map(cell).collect()
    }

    fn changes(&self, out: &mut dyn Write, verb: &str) -> io::Result<()> {
        let mut rows = (1..).zip(self.rounds).flat_map(|(round, changes): (usize, _)| {
            changes.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)).map(move |of_set| {
                let elements =
                    self.setter.elements(&of_set.iter().map(|change| change.2).collect());
                vec![round.to_string(), self.setter.unknown((of_set[0].0, of_set[0].1)), elements]
            })
        });
        self.setter.notation.table(out, &["round", "set", verb].map(str::to_owned), &mut rows)
    }
}
