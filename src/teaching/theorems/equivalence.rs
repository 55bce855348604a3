//! Runs two versions of a program in lockstep, on seeded states.

use super::{lockstep::MAX_RANDOM_BITS, sampler::Sampler};
use crate::{
    base::{diagnostic::quoted, names::Variable},
    program::{
        sos::{Machine, ProgramState, Remaining},
        while_lang::Program,
    },
};

/// The runs are a safety net, so they are few, and bounded in the units of [`Machine::work`].
const RUNS: usize = 50;
const BUDGET: u64 = 20_000_000;
/// A run is long enough to pass through the program several times.
const MIN_STEPS: usize = 200;
const STEPS_PER_BLOCK: usize = 10;

/// What `new` was seen to do differently from `old`, if anything: a different path, output, or
/// final value of one of `old`'s `live_out` variables.
pub(crate) fn first_difference(
    old: &Program,
    new: &Program,
    live_out: &[Variable],
) -> Option<String> {
    let in_new = |variable| new.variables.find(&old.variables[variable]);
    let counterparts: Vec<_> =
        old.variables.ids().map(|variable| (variable, in_new(variable))).collect();
    let mut machines = [old, new].map(|program| Machine::new(program, MAX_RANDOM_BITS));
    let mut sampler = Sampler::new(0);
    for _ in 0..RUNS {
        let mut states = [old, new].map(ProgramState::zero);
        for &(variable, counterpart) in &counterparts {
            states[0][variable] = sampler.value(&machines[0].constants);
            counterpart
                .into_iter()
                .for_each(|other| states[1][other] = states[0][variable].clone());
        }
        let start = states[0].clone();
        machines[0].work += counterparts.len() as u64;
        match run_both(&mut machines, &mut states, &mut sampler) {
            Err(difference) => return Some(difference),
            Ok(finished) => {
                // A variable that the new program never names keeps its start value.
                let differs = |&&v: &&Variable| {
                    states[0][v] != *in_new(v).map_or(&start[v], |other| &states[1][other])
                };
                if let Some(&variable) = live_out.iter().filter(|_| finished).find(differs) {
                    return Some(format!(
                        "ends with another value of {}",
                        quoted(&old.variables[variable])
                    ));
                }
            }
        }
        if machines[0].work > BUDGET {
            break;
        }
    }
    None
}

/// Whether both runs reached their end, or how they diverged.
fn run_both(
    machines: &mut [Machine<'_>; 2],
    states: &mut [ProgramState; 2],
    sampler: &mut Sampler,
) -> Result<bool, String> {
    let programs = [machines[0].program, machines[1].program];
    let mut remaining = programs.map(Remaining::whole);
    for _ in 0..MIN_STEPS + STEPS_PER_BLOCK * programs[0].blocks.len() {
        let labels =
            [0, 1].map(|side| Some(&programs[side].labels[remaining[side].init(programs[side])?]));
        let label = match labels {
            [None, None] => return Ok(true),
            [Some(label), Some(other)] if label == other => label,
            _ => return Err("takes another path".to_owned()),
        };
        let input = sampler.value(&machines[0].constants);
        let [Ok(old), Ok(new)] =
            [0, 1].map(|side| machines[side].step(&remaining[side], &states[side], &input))
        else {
            break;
        };
        if old.written != new.written {
            return Err(format!("writes another value at label {label}"));
        }
        for (side, step) in [old, new].iter().enumerate() {
            states[side].apply(step);
            remaining[side].advance(programs[side], step.rule.outcome());
        }
        if machines[0].work > BUDGET {
            break;
        }
    }
    Ok(false)
}
