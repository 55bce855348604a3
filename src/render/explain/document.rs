//! The worked solution, in the order in which it is done by hand.

use std::io::{self, Write};

use super::{
    Worked,
    notation::{Notation, Piece},
};
use crate::{
    check::Cell,
    facts::{Facts, Point},
    grouped::Grouped,
    names::{Label, Variable},
    render::live::shortened,
};

/// With few labels and short names, every round shows every set; otherwise, only what it adds.
const MAX_LABELS_IN_GRID: usize = 16;
const MAX_NAME_IN_GRID: usize = 10;
const ROUNDS_PER_GRID: usize = 5;

pub(super) fn write(
    out: &mut dyn Write,
    worked: &Worked<'_>,
    notation: &dyn Notation,
) -> io::Result<()> {
    let facts = worked.facts();
    let (gens, kills) = (facts.by_label(&facts.gens), facts.by_label(&facts.kills));
    let document =
        Document { worked, facts, notation, successors: facts.by_label(&facts.flow), gens, kills };
    notation.begin(out, worked.title)?;
    document.program(out)?;
    document.flow(out)?;
    document.kill_and_gen(out)?;
    document.equations(out)?;
    document.constraints(out)?;
    document.iteration(out)?;
    document.solution(out)?;
    notation.end(out)
}

struct Document<'a> {
    worked: &'a Worked<'a>,
    facts: &'a Facts,
    notation: &'a dyn Notation,
    successors: Grouped<Label, Label>,
    gens: Grouped<Label, Variable>,
    kills: Grouped<Label, Variable>,
}

impl Document<'_> {
    fn program(&self, out: &mut dyn Write) -> io::Result<()> {
        let labelled = |text: &str, label| {
            self.notation.piece(Piece::Block { text, label: &self.facts.labels[label] })
        };
        let syntax = |text: &str| {
            if text.is_empty() { String::new() } else { self.notation.piece(Piece::Syntax(text)) }
        };
        if let Some(program) = self.worked.input.program() {
            self.notation.heading(out, "The labelled program")?;
            let mut lines = program.lines().into_iter().map(|line| {
                let block = line
                    .block
                    .map(|block| labelled(&program.block_text(block), program[block].label));
                (
                    line.indent,
                    syntax(&line.before) + &block.unwrap_or_default() + &syntax(&line.after),
                )
            });
            self.notation.listing(out, &mut lines)
        } else if let Some(blocks) = &self.facts.blocks {
            self.notation.heading(out, "The labelled blocks")?;
            self.notation.listing(
                out,
                &mut blocks.iter().map(|block| (0, labelled(&block.text, block.label))),
            )
        } else {
            Ok(())
        }
    }

    fn flow(&self, out: &mut dyn Write) -> io::Result<()> {
        let labels = |labels: &[Label]| self.set(labels.iter().map(|&label| self.label(label)));
        let init = self.facts.inits.as_deref().map(|inits| match inits {
            [only] => self.label(*only),
            _ => labels(inits),
        });
        let edges = self
            .facts
            .flow
            .iter()
            .map(|&(from, to)| format!("({}, {})", self.label(from), self.label(to)));
        let live_out =
            (!self.facts.live_out.is_empty()).then(|| self.variables(&self.facts.live_out));
        self.notation.heading(out, "init, final and flow")?;
        let definitions = [
            ("init", init),
            ("final", Some(labels(&self.facts.finals))),
            ("flow", Some(self.set(edges))),
            ("live-out", live_out),
        ];
        let mut given = definitions
            .into_iter()
            .filter_map(|(name, value)| Some(format!("{name} = {}", value?)));
        given.try_for_each(|definition| self.notation.paragraph(out, &definition))
    }

    fn kill_and_gen(&self, out: &mut dyn Write) -> io::Result<()> {
        self.notation.heading(out, "kill and gen")?;
        self.table_by_label(out, ["kill", "gen"], |l| {
            [&self.kills, &self.gens].map(|sets| self.variables(&sets[l]))
        })
    }

    fn equations(&self, out: &mut dyn Write) -> io::Result<()> {
        self.notation.heading(out, "The equations LV=")?;
        let mut rows = self.facts.labels.ids().flat_map(|label| {
            let sources = self.exit_sources(label);
            let union = if sources.is_empty() {
                self.words("∅")
            } else {
                sources.join(&self.words(" ∪ "))
            };
            [
                self.formula(label, Point::Entry, "=", self.transfer(label)),
                self.formula(label, Point::Exit, "=", union),
            ]
        });
        self.notation.formulas(out, &mut rows)?;
        let looping: Vec<String> =
            self.facts.finals_with_successors().map(|label| self.label(label)).collect();
        if looping.is_empty() {
            return Ok(());
        }
        let remark = self.words(". The exit set of such a label includes what its successors need. Textbooks put ∅ there, which is unsound.");
        self.notation.paragraph(
            out,
            &format!("Final labels with successors: {}{remark}", looping.join(", ")),
        )
    }

    fn constraints(&self, out: &mut dyn Write) -> io::Result<()> {
        self.notation.heading(out, "The constraints LV⊆")?;
        self.say(out, "Each equation becomes an inclusion, and each union one inclusion for each of its parts. Both systems have the same least solution.")?;
        let mut rows = self.facts.labels.ids().flat_map(|label| {
            let mut sources = self.exit_sources(label);
            sources.extend(sources.is_empty().then(|| self.words("∅")));
            let exits = sources
                .into_iter()
                .map(move |source| self.formula(label, Point::Exit, "⊇", source));
            [self.formula(label, Point::Entry, "⊇", self.transfer(label))].into_iter().chain(exits)
        });
        self.notation.formulas(out, &mut rows)
    }

    fn iteration(&self, out: &mut dyn Write) -> io::Result<()> {
        self.notation.heading(out, "The iteration of F from ∅")?;
        let rounds = match self.worked.rounds() {
            Ok(rounds) => rounds,
            Err(reason) => return self.say(out, &reason),
        };
        let method = "In round 0 every set is ∅. Each round computes the right side of every equation from the round before.";
        let mut names = self.facts.labels().chain(self.facts.variables());
        if self.facts.labels.len() <= MAX_LABELS_IN_GRID
            && names.all(|name| name.chars().count() <= MAX_NAME_IN_GRID)
        {
            self.say(
                out,
                &format!(
                    "{method} A variable that is new in a round is {}.",
                    self.notation.change_mark()
                ),
            )?;
            let numbers: Vec<usize> = (0..=rounds.len()).collect();
            numbers
                .chunks(ROUNDS_PER_GRID)
                .try_for_each(|numbers| self.grid(out, &rounds, numbers))?;
        } else {
            self.say(out, &format!("{method} Only the changes are listed."))?;
            self.changes(out, &rounds)?;
        }
        let (last, next) = (rounds.len(), rounds.len() + 1);
        self.say(
            out,
            &format!("Round {next} changes nothing, so round {last} is the least fixpoint."),
        )
    }

    fn grid(&self, out: &mut dyn Write, rounds: &[Vec<Cell>], numbers: &[usize]) -> io::Result<()> {
        let header: Vec<String> = ["set".to_owned()]
            .into_iter()
            .chain(numbers.iter().map(|n| format!("round {n}")))
            .collect();
        let places =
            self.facts.labels.ids().flat_map(|label| Point::BOTH.map(|point| (label, point)));
        let mut rows = places.map(|(label, point)| {
            let members = self.worked.liveness.set(label, point);
            let round_of = |v| {
                1 + rounds
                    .iter()
                    .take_while(|gains| gains.binary_search(&(label, point, v)).is_err())
                    .count()
            };
            let arrivals: Vec<(Variable, usize)> =
                members.iter().map(|v| (v, round_of(v))).collect();
            let cell = |&number: &usize| {
                self.set(arrivals.iter().filter(|arrival| arrival.1 <= number).map(
                    |&(variable, round)| {
                        let name = self.variable(variable);
                        if round == number { self.notation.changed(&name) } else { name }
                    },
                ))
            };
            [self.unknown(label, point)].into_iter().chain(numbers.iter().map(cell)).collect()
        });
        self.notation.table(out, &header, &mut rows)
    }

    fn changes(&self, out: &mut dyn Write, rounds: &[Vec<Cell>]) -> io::Result<()> {
        let mut rows = (1..).zip(rounds).flat_map(|(round, gains): (usize, _)| {
            gains.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)).map(move |cells| {
                let added = self.set(cells.iter().map(|cell| self.variable(cell.2)));
                vec![round.to_string(), self.unknown(cells[0].0, cells[0].1), added]
            })
        });
        self.notation.table(out, &["round", "set", "gains"].map(str::to_owned), &mut rows)
    }

    fn solution(&self, out: &mut dyn Write) -> io::Result<()> {
        self.notation.heading(out, "The least solution")?;
        self.table_by_label(out, ["LVentry", "LVexit"], |label| {
            Point::BOTH.map(|point| {
                self.set(self.worked.names(label, point).map(|name| self.notation.name(name)))
            })
        })
    }

    fn table_by_label(
        &self,
        out: &mut dyn Write,
        titles: [&str; 2],
        cells: impl Fn(Label) -> [String; 2],
    ) -> io::Result<()> {
        let has_blocks = self.facts.blocks.is_some();
        let header = ["label"].into_iter().chain(has_blocks.then_some("block")).chain(titles);
        let mut rows = self.facts.labels.ids().map(|label| {
            let text = self
                .facts
                .block(label)
                .map_or(String::new(), |block| self.notation.name(&shortened(&block.text)));
            [self.label(label)]
                .into_iter()
                .chain(has_blocks.then_some(text))
                .chain(cells(label))
                .collect()
        });
        self.notation.table(
            out,
            &header.map(|title| self.words(title)).collect::<Vec<_>>(),
            &mut rows,
        )
    }

    /// (LVexit(l) ∖ kill(l)) ∪ gen(l), without the parts that are empty.
    fn transfer(&self, label: Label) -> String {
        let (exit, kills, gens) =
            (self.unknown(label, Point::Exit), &self.kills[label], &self.gens[label]);
        let (minus, union) = (self.words(" ∖ "), self.words(" ∪ "));
        match (kills.is_empty(), gens.is_empty()) {
            (true, true) => exit,
            (true, false) => exit + &union + &self.variables(gens),
            (false, true) => exit + &minus + &self.variables(kills),
            (false, false) => {
                format!("({exit}{minus}{}){union}{}", self.variables(kills), self.variables(gens))
            }
        }
    }

    /// The sets that the label's exit set is the union of.
    fn exit_sources(&self, label: Label) -> Vec<String> {
        let ends = self.facts.is_final(label) && !self.facts.live_out.is_empty();
        let entries = self.successors[label].iter().map(|&next| self.unknown(next, Point::Entry));
        entries.chain(ends.then(|| self.variables(&self.facts.live_out))).collect()
    }

    fn formula(&self, label: Label, point: Point, sign: &str, right: String) -> Vec<String> {
        vec![self.unknown(label, point), self.words(sign), right]
    }

    fn unknown(&self, label: Label, point: Point) -> String {
        format!("{}({})", self.words(&format!("LV{}", point.name())), self.label(label))
    }

    fn variables(&self, variables: &[Variable]) -> String {
        self.set(variables.iter().map(|&variable| self.variable(variable)))
    }

    fn set(&self, members: impl Iterator<Item = String>) -> String {
        let members: Vec<String> = members.collect();
        if members.is_empty() {
            self.words("∅")
        } else {
            self.words("{") + &members.join(", ") + &self.words("}")
        }
    }

    fn label(&self, label: Label) -> String {
        self.notation.name(&self.facts.labels[label])
    }

    fn variable(&self, variable: Variable) -> String {
        self.notation.name(&self.facts.variables[variable])
    }

    fn words(&self, text: &str) -> String {
        self.notation.words(text)
    }

    fn say(&self, out: &mut dyn Write, text: &str) -> io::Result<()> {
        self.notation.paragraph(out, &self.words(text))
    }
}
