//! The cases in this folder, with tokens dropped, swapped and brought in from each other. None may
//! panic, and every error has a place. Set `LVLOG_FUZZ_RUNS` for a longer run.

use std::panic;

use crate::harness::corpus::{FILES, outcome, programs};

/// Words and single marks, each with the spaces after it.
fn pieces(text: &str) -> Vec<&str> {
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    let (mut pieces, mut start, mut last) = (Vec::new(), 0, ' ');
    for (at, next) in text.char_indices() {
        let continues = next.is_whitespace() || is_word(last) && is_word(next);
        if !continues && at > start {
            pieces.push(&text[start..at]);
            start = at;
        }
        last = next;
    }
    pieces.push(&text[start..]);
    pieces
}

/// Half of all changes keep the syntax, so that the later steps are reached.
fn damage<'t>(text: &mut Vec<&'t str>, donors: &[&'t str], random: &mut fastrand::Rng) {
    let at = random.usize(..text.len());
    let is_operand = |piece: &&str| piece.starts_with(|c: char| c.is_alphanumeric() || c == '_');
    let operands = Vec::from_iter(
        (0..text.len()).filter(|&at| is_operand(&text[at]) && text[at].trim().len() < 3),
    );
    match (random.u8(..8), random.choice(&operands), random.choice(&operands)) {
        (0..3, Some(&one), Some(&other)) => text[one] = text[other],
        (3, Some(&one), _) => {
            let forms = [
                "_ ",
                "nil ",
                "[x, _] ",
                "[x] ",
                "1.5 ",
                "\"s\" ",
                "(x + 1) ",
                "as(x, symbol) ",
                "count : { x = y } ",
                "$ ",
            ];
            text[one] = forms[random.usize(..forms.len())];
        }
        (4, ..) => text.insert(at, ["!", " inline ", " eqrel ", ";"][random.usize(..4)]),
        _ => {
            let (from, end) =
                (random.usize(..donors.len()), text.len().min(at + random.usize(..4)));
            text.splice(at..end, donors[from..].iter().take(random.usize(1..12)).copied());
        }
    }
}

#[test]
fn a_damaged_program_gives_rows_or_errors_with_a_place() {
    let runs = std::env::var("LVLOG_FUZZ_RUNS").map_or(2000, |runs| runs.parse().unwrap());
    let programs = Vec::from_iter(FILES.iter().flat_map(|file| programs(file)).map(|case| case.0));
    let texts = Vec::from_iter(programs.iter().map(|program| pieces(program)));
    let donors = texts.concat();
    for seed in 0..runs {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut text = texts[random.usize(..texts.len())].clone();
        (0..random.usize(1..3)).for_each(|_| damage(&mut text, &donors, &mut random));
        let text = text.concat();
        let result = panic::catch_unwind(|| outcome(&text, 2000))
            .unwrap_or_else(|_| panic!("seed {seed}:\n{text}"));
        let diagnostics = result.as_ref().err().map_or(&[][..], |error| error.diagnostics());
        assert!(
            diagnostics.iter().all(|each| each.line_and_column().is_some()),
            "seed {seed}:\n{text}"
        );
    }
}
