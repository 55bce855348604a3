//! Fills the slots of page.html to make one self-contained page. Every result is in its markup or
//! its data; the script only shows them.

mod content;
mod graph;
mod layout;
mod source;

use std::io::{self, Write};

use hashbrown::HashMap;
use serde::Serialize;
use serde_json::json;

use super::worked::WorkedSolution;
use crate::{
    base::{
        diagnostic::{counted, grouped_digits, listed},
        names::{Id, Label},
        render::shortened,
    },
    program::{
        facts::Point,
        sos::{Integer, ProgramRun, Setup},
        while_lang::Program,
    },
    teaching::{
        check::{Element, Meet, SetMember},
        trace::{derivation, stop_reason},
    },
};
use content::{MAX_LABELS, MAX_MEMBERS, Page, escaped};

const TEMPLATE: &str = include_str!("page.html");
const STYLE: &str = include_str!("page.css");
const SCRIPT: &str = concat!(include_str!("page.js"), "\n", include_str!("zoom.js"));

pub(super) fn write(
    out: &mut dyn Write,
    title: &str,
    worked: &WorkedSolution<'_>,
    run: Option<Setup>,
) -> io::Result<()> {
    let mut slots = Page::of(worked).map_or_else(too_large_slots, |page| slots_of(&page, run));
    let function =
        worked.function().map(|name| format!(", function <code>{}</code>", escaped(&name)));
    slots.extend([
        ("analysis", worked.framework.title.to_owned()),
        ("title", escaped(title)),
        ("function", function.unwrap_or_default()),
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

fn too_large_slots() -> Slots {
    let limit = format!("{} and {}", counted(MAX_LABELS, "label"), counted(MAX_MEMBERS, "member"));
    let reason = format!(
        "The drawing, the iteration and the sets are left out: a page holds up to {limit} of sets. \
         Pick a function with --function, or use lvlog solve."
    );
    Slots::from([
        ("notes", note(&reason)),
        ("data", "{}".to_owned()),
        ("class", "empty".to_owned()),
    ])
}

fn slots_of(page: &Page<'_>, run: Option<Setup>) -> Slots {
    let (worked, graph) = (page.worked, graph::draw(page));
    let (framework, rows) = (worked.framework, worked.rows.labels.ids());
    let functions = Some(worked.rows.functions().len()).filter(|&count| count > 1);
    let notes = [
        page.rounds.as_ref().err().cloned(),
        graph.as_ref().err().cloned(),
        worked.boundary_note(),
        functions.map(|count| format!("These are {count} functions; --function picks one.")),
    ];
    // A run shows which variables are live at each of its labels.
    let shows_run = framework.is_liveness() && worked.exercise.view.is_none();
    let run = worked.input.program().zip(run).filter(|_| shows_run);
    let data = json!({
        "rounds": page.rounds.as_ref().ok().map(|rounds| captions(page, rounds)),
        "run": run.map(|(program, setup)| frames(program, setup)),
        "noun": framework.elements.noun(),
        "adjective": framework.adjective,
    });
    let elements = Element::below(worked.exercise.equations.elements().len());
    let dead = rows.clone().filter(|&row| worked.is_dead(row)).count();
    let size = [
        (rows.len(), "label"),
        (elements.len(), framework.elements.noun()),
        (dead, "dead assignment"),
    ];
    let size: Vec<String> =
        size.iter().filter(|it| it.0 > 0).map(|&(count, noun)| counted(count, noun)).collect();
    let classes = [(graph.is_err(), "undrawn"), (dead > 0, "has-dead")];
    let classes: Vec<&str> = classes.iter().filter(|class| class.0).map(|class| class.1).collect();
    Slots::from([
        ("size", size.join(" · ")),
        ("notes", notes.iter().flatten().map(|text| note(text)).collect()),
        ("noun", framework.elements.noun().to_owned()),
        ("adjective", framework.adjective.to_owned()),
        ("elements", elements.map(|element| button(page, element)).collect()),
        ("source", source::listing(page)),
        ("class", classes.join(" ")),
        ("graph", graph.unwrap_or_default()),
        ("sets", rows.map(|row| table_row(page, row)).collect()),
        // `<` could end the script element, and JSON has another spelling for it.
        ("data", data.to_string().replace('<', "\\u003c")),
    ])
}

fn button(page: &Page<'_>, element: Element) -> String {
    let (id, name) = (element.index(), escaped(&shortened(page.worked.element(element))));
    format!(
        "<button type=\"button\" data-element=\"{id}\" aria-pressed=\"false\">{name}<output></output></button>\n"
    )
}

/// A sentence for each round, from round 0 to the one that changes nothing.
fn captions(page: &Page<'_>, rounds: &[Vec<SetMember>]) -> Vec<String> {
    let worked = page.worked;
    let (verb, preposition) =
        if worked.framework.meet == Meet::May { ("adds", "to") } else { ("removes", "from") };
    let change = |&(row, point, element): &SetMember| {
        format!("{} {preposition} {}({})", worked.element(element), point.name(), worked.label(row))
    };
    let changing = (1..).zip(rounds).map(|(round, changes)| {
        format!("Round {} {verb} {}.", grouped_digits(round), listed(changes.iter().map(change)))
    });
    let (number, extreme) = (grouped_digits(rounds.len() + 1), worked.framework.extreme());
    let last = format!("Round {number} changes nothing: this is the {extreme} solution.");
    [format!("In round 0 {}.", worked.start())].into_iter().chain(changing).chain([last]).collect()
}

fn table_row(page: &Page<'_>, row: Label) -> String {
    let (name, text) =
        (escaped(&page.worked.label(row)), escaped(&shortened(page.worked.text(row))));
    let badge = |badge: &&str| format!(" <small class=\"{badge}\">{badge}</small>");
    let badges: String = page.worked.badges(row).iter().map(badge).collect();
    let [entry, exit] = Point::BOTH.map(|point| {
        let members: Vec<String> =
            page.members("span", (row, point)).into_iter().map(|it| it.markup).collect();
        let empty = page.empty_sign("span", "", (row, point));
        format!("<td data-point=\"{}\">{empty}{}</td>", point.name(), members.join(" "))
    });
    let id = row.index();
    format!(
        "<tr data-label=\"{id}\"><th scope=\"row\">{name}</th><td>{text}{badges}</td>{entry}{exit}</tr>\n"
    )
}

fn note(text: &str) -> String {
    format!("<p class=\"note\">{}</p>\n", escaped(text))
}

/// Every step is stored in the page, so this bounds its size.
const MAX_STEPS: usize = 2000;

/// A configuration, and how the run came to it.
#[derive(Serialize)]
struct Frame {
    caption: String,
    /// The label and the point whose set says which variables are live now.
    at: (usize, &'static str),
    /// The variables that have just got a value: all of them in the first frame.
    values: Vec<(usize, String)>,
}

fn frames(program: &Program, setup: Setup) -> Vec<Frame> {
    let mut run =
        ProgramRun::new(program, Setup { max_steps: setup.max_steps.min(MAX_STEPS), ..setup });
    let text = |value: &Integer| shortened(&value.to_string());
    let mut frames = vec![Frame {
        caption: "Step 0 is the start state; --set and --input choose it.".to_owned(),
        at: (program.init(program.root()).index(), Point::Entry.name()),
        values: run.state.values().map(text).enumerate().collect(),
    }];
    let stop = loop {
        let transition = match run.step() {
            Ok(transition) => transition,
            Err(stop) => break stop,
        };
        let (step, label) = (&transition.step, program[transition.step.block].label);
        let output = step
            .written
            .as_ref()
            .map_or(String::new(), |value| format!(" and wrote {}", text(value)));
        let (at, point) =
            run.remaining.init(program).map_or((label, Point::Exit), |next| (next, Point::Entry));
        frames.push(Frame {
            caption: format!(
                "Step {} ran label {} ({}){output}.",
                run.steps,
                &program.labels[label],
                derivation(&transition)
            ),
            at: (at.index(), point.name()),
            values: step
                .stored
                .iter()
                .map(|(variable, value)| (variable.index(), text(value)))
                .collect(),
        });
    };
    let ending = match stop_reason(&run, stop) {
        Some(_) if run.steps == MAX_STEPS => " A page shows no more steps.".to_owned(),
        Some(reason) => format!(" Here {reason}."),
        None => " The program has ended.".to_owned(),
    };
    frames.last_mut().into_iter().for_each(|last| last.caption += &ending);
    frames
}
