//! Records a run of the program, for the page to step through.

use serde::Serialize;

use crate::{
    base::{names::Id, render::shortened},
    program::{
        facts::Point,
        sos::{Integer, ProgramRun, Setup},
        while_lang::Program,
    },
    teaching::trace::{derivation, stop_reason},
};

/// Every step is stored in the page, so this bounds its size.
const MAX_STEPS: usize = 2000;

/// A configuration, and how the run came to it.
#[derive(Serialize)]
pub(super) struct Frame {
    caption: String,
    /// The label and the point whose set says which variables are live now.
    at: (usize, &'static str),
    /// The variables that have just got a value: all of them in the first frame.
    values: Vec<(usize, String)>,
}

pub(super) fn steps(program: &Program, setup: Setup) -> Vec<Frame> {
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
