use super::{Positions, ProgramRun, ProgramState, RunEnd, Setup, parse_value};
use crate::{
    program::while_lang::Program,
    testing::{program, random_program, seeds},
};

fn start<'p>(program: &'p Program, input: &[i64]) -> ProgramRun<'p> {
    let input = input.iter().map(|&value| value.into()).collect();
    ProgramRun::new(program, Setup { state: ProgramState::zero(program), input, max_steps: 200 })
}

fn written(text: &str, input: &[i64]) -> (String, RunEnd) {
    let program = program(text);
    let (mut run, mut values) = (start(&program, input), Vec::new());
    loop {
        match run.step() {
            Ok(transition) => values.extend(transition.step.written.map(|value| value.to_string())),
            Err(stop) => return (values.join(" "), stop),
        }
    }
}

#[test]
fn division_is_total_and_rounds_toward_zero() {
    let text = "write 7/0; write 7%0; write -7/2; write -7%2; write 7%-2; write 2+3*4-5-1";
    assert_eq!(written(text, &[]), ("0 7 -3 -1 1 8".into(), RunEnd::Finished));
}

#[test]
fn read_takes_the_input_and_then_zero() {
    assert_eq!(written("read x; write x; read x; write x; read x; write x", &[4, -5]).0, "4 -5 0");
}

#[test]
fn integers_are_unbounded() {
    let text = "read n; f := 1; while n > 1 do (f := f * n; n := n - 1); write f";
    assert_eq!(written(text, &[25]).0, "15511210043330985984000000");
}

#[test]
fn a_run_says_why_it_stopped() {
    assert_eq!(written("while true do skip", &[]).1, RunEnd::StepLimit);
    assert!(matches!(written("x := 2; while true do x := x*x", &[]).1, RunEnd::NumberLimit(_)));
    assert_eq!(written(&"skip;".repeat(200), &[]).1, RunEnd::Finished);
}

#[test]
fn derivations_name_their_sequence_rules() {
    let program = program("while x < 1 do (x := 1; skip); if x < 0 then skip");
    let mut run = start(&program, &[]);
    let derivations: Vec<String> = std::iter::from_fn(|| run.step().ok())
        .map(|t| {
            [t.step.rule.name()].into_iter().chain(t.sequence_rules()).collect::<Vec<_>>().join(" ")
        })
        .collect();
    let expected =
        ["wh-T seq-1", "ass seq-T seq-1 seq-1", "skip seq-T seq-1", "wh-F seq-T", "if-F"];
    assert_eq!(derivations, expected);
}

#[test]
fn a_run_that_reaches_a_block_has_that_blocks_own_configuration() {
    for seed in seeds(200) {
        let program = random_program(seed, 30, 3);
        let (positions, mut run) = (Positions::of(&program), start(&program, &[3, -1, 7]));
        while let Some(block) = run.remaining.next_block(&program) {
            assert_eq!(run.remaining, positions.remaining_at(block), "seed {seed}");
            if run.step().is_err() {
                break;
            }
        }
    }
}

#[test]
fn values_are_whole_numbers() {
    assert_eq!(["−3", " +4 ", "5.0"].map(parse_value), [-3, 4, 5].map(|value| Some(value.into())));
    assert_eq!(["", "1.5", "1e3", "1.000", "x"].map(parse_value), [None, None, None, None, None]);
}
