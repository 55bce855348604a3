//! One self-contained page. Every result is in its markup or its data; the script only shows them.

mod graph;
mod layout;
mod run;
mod source;

use std::io::{self, Write};

use hashbrown::HashMap;
use serde_json::json;

use super::Worked;
use crate::{
    check::Cell,
    diagnostic::{counted, grouped_digits, listed, printable},
    facts::Point,
    names::{Id, Label, Variable},
    render::live::{final_label_note, shortened},
    sos::Setup,
};

const TEMPLATE: &str = include_str!("page.html");
const STYLE: &str = include_str!("page.css");
const SCRIPT: &str = include_str!("page.js");

/// Past either of these, a page only says that it is too large.
const MAX_LABELS: usize = 20_000;
const MAX_ROWS: usize = 300_000;

pub(super) fn write(
    out: &mut dyn Write,
    worked: &Worked<'_>,
    run: Option<Setup>,
) -> io::Result<()> {
    let mut slots = Page::of(worked).map_or_else(too_large, |page| page.slots(run));
    slots.extend([
        ("title", escaped(worked.title)),
        ("style", STYLE.to_owned()),
        ("script", SCRIPT.to_owned()),
    ]);
    // One pass over the template, so that nothing in a slot is taken for another slot.
    let mut pieces = TEMPLATE.split("{{");
    out.write_all(pieces.next().unwrap_or_default().as_bytes())?;
    for (slot, rest) in pieces.filter_map(|piece| piece.split_once("}}")) {
        write!(out, "{}{rest}", slots.get(slot).map_or("", String::as_str))?;
    }
    Ok(())
}

type Slots = HashMap<&'static str, String>;

fn too_large() -> Slots {
    let limit =
        format!("{} and {}", counted(MAX_LABELS, "label"), counted(MAX_ROWS, "live variable"));
    let reason = format!(
        "The drawing, the iteration and the sets are left out: a page holds up to {limit}. \
         Pick a function with --function, or use lvlog solve."
    );
    Slots::from([
        ("notes", note(&reason)),
        ("data", "{}".to_owned()),
        ("class", "empty".to_owned()),
    ])
}

struct Page<'a> {
    worked: &'a Worked<'a>,
    dead: Vec<(Label, Variable)>,
    rounds: Result<Vec<Vec<Cell>>, String>,
    /// The round in which each variable enters each set.
    arrivals: HashMap<Cell, usize>,
    rows: usize,
}

impl<'a> Page<'a> {
    fn of(worked: &'a Worked<'a>) -> Option<Self> {
        let labels = &worked.facts().labels;
        let size = |label| Point::BOTH.map(|point| worked.liveness.set(label, point).len());
        let rows = (labels.len() <= MAX_LABELS)
            .then(|| labels.ids().flat_map(size).sum())
            .filter(|&rows| rows <= MAX_ROWS)?;
        let rounds = worked.rounds();
        let numbered = (1..).zip(rounds.iter().flatten());
        let arrivals = numbered
            .flat_map(|(round, gains)| gains.iter().map(move |&cell| (cell, round)))
            .collect();
        Some(Self { worked, dead: worked.liveness.dead_assignments(), rounds, arrivals, rows })
    }

    fn slots(&self, run: Option<Setup>) -> Slots {
        let (facts, graph) = (self.worked.facts(), graph::draw(self));
        let notes = [
            self.rounds.as_ref().err().cloned(),
            graph.as_ref().err().cloned(),
            final_label_note(facts),
        ];
        let run =
            self.worked.input.program().zip(run).map(|(program, setup)| run::steps(program, setup));
        let rounds = self.rounds.as_ref().ok().map(|rounds| self.captions(rounds));
        // `<` could end the script element, and JSON has another spelling for it.
        let data = json!({"rounds": rounds, "run": run}).to_string().replace('<', "\\u003c");
        let button = |v: Variable| {
            let name = escaped(&shortened(&facts.variables[v]));
            format!(
                "<button type=\"button\" data-variable=\"{}\" aria-pressed=\"false\">{name}<output></output></button>\n",
                v.index()
            )
        };
        let size = [
            (facts.labels.len(), "label"),
            (facts.variables.len(), "variable"),
            (self.dead.len(), "dead assignment"),
        ];
        Slots::from([
            ("size", size.map(|(count, noun)| counted(count, noun)).join(" · ")),
            ("notes", notes.iter().flatten().map(|text| note(text)).collect()),
            ("variables", facts.variables.ids().map(button).collect()),
            ("source", source::listing(self)),
            ("class", if graph.is_ok() { "" } else { "undrawn" }.to_owned()),
            ("graph", graph.unwrap_or_default()),
            ("sets", facts.labels.ids().map(|label| self.table_row(label)).collect()),
            ("data", data),
        ])
    }

    /// A sentence for each round, from round 0 to the one that changes nothing.
    fn captions(&self, rounds: &[Vec<Cell>]) -> Vec<String> {
        let facts = self.worked.facts();
        let caption = |gains: &Vec<Cell>| {
            let gain = |&(l, point, v): &Cell| {
                format!("{} to {}({})", &facts.variables[v], point.name(), &facts.labels[l])
            };
            format!("adds {}.", listed(gains.iter().map(gain)))
        };
        let (first, last) =
            ("starts with every set empty.", "changes nothing: this is the least solution.");
        let captions = [first.to_owned()]
            .into_iter()
            .chain(rounds.iter().map(caption))
            .chain([last.to_owned()]);
        captions
            .enumerate()
            .map(|(round, caption)| format!("Round {} {caption}", grouped_digits(round)))
            .collect()
    }

    fn table_row(&self, label: Label) -> String {
        let facts = self.worked.facts();
        let text = escaped(&shortened(facts.block(label).map_or("", |block| &block.text)));
        let badges: String = self
            .worked
            .badges(label, &self.dead)
            .iter()
            .map(|b| format!(" <small class=\"{b}\">{b}</small>"))
            .collect();
        let [entry, exit] = Point::BOTH.map(|point| {
            let members: Vec<String> = self
                .worked
                .liveness
                .set(label, point)
                .iter()
                .map(|v| self.member("span", (label, point, v)))
                .collect();
            format!(
                "<td data-point=\"{}\">{}</td>",
                point.name(),
                if members.is_empty() { "∅".to_owned() } else { members.join(" ") }
            )
        });
        let name = escaped(&facts.labels[label]);
        format!(
            "<tr data-label=\"{}\"><th scope=\"row\">{name}</th><td>{text}{badges}</td>{entry}{exit}</tr>\n",
            label.index()
        )
    }

    /// A variable in a set, as an HTML or SVG element.
    fn member(&self, tag: &str, cell @ (_, _, variable): Cell) -> String {
        let name = escaped(&shortened(&self.worked.facts().variables[variable]));
        let round = self.arrivals.get(&cell).copied().unwrap_or(0);
        format!(
            "<{tag} data-variable=\"{}\" data-round=\"{round}\">{name}</{tag}>",
            variable.index()
        )
    }

    /// The class of whatever shows a label's block.
    fn block_class(&self, label: Label) -> &'static str {
        if self.dead.binary_search_by_key(&label, |row| row.0).is_ok() {
            "block dead"
        } else {
            "block"
        }
    }
}

fn note(text: &str) -> String {
    format!("<p class=\"note\">{}</p>\n", escaped(text))
}

/// Text that stays text in an element or a quoted attribute.
fn escaped(text: &str) -> String {
    printable(text)
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}
