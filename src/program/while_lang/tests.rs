use super::{Program, parser::MAX_NESTING};
use crate::{
    ErrorKind,
    testing::{program, random_program, seeds},
};

fn on_one_line(program: &Program) -> String {
    program.one_line([program.root()].into_iter(), 1 << 16)
}

/// The cases of a data file: paragraphs of input lines, then `=>` and what is expected.
fn cases(file: &str) -> impl Iterator<Item = (&str, &str)> {
    let paragraphs = file.split("\n\n").filter(|paragraph| !paragraph.starts_with("-- "));
    paragraphs.map(|case| case.trim_end().rsplit_once("\n=> ").unwrap())
}

/// Fails with every case for which `outcome` is not what is expected.
fn assert_cases(files: &[&str], outcome: impl Fn(&str) -> String) {
    let wrong = files.iter().flat_map(|file| cases(file)).filter_map(|(text, expected)| {
        let found = outcome(text);
        (found != expected).then(|| format!("{text}\nexpected {expected}\n   found {found}\n\n"))
    });
    let report: String = wrong.collect();
    assert!(report.is_empty(), "{report}");
}

fn warnings_of(program: &Program) -> String {
    program.warnings().iter().map(|warning| format!("warning {warning}")).collect()
}

#[test]
fn spellings_mean_what_their_authors_meant() {
    let files = [
        include_str!("../../../tests/while/spellings.txt"),
        include_str!("../../../tests/while/pseudocode.txt"),
        include_str!("../../../tests/while/pasted.txt"),
    ];
    assert_cases(&files, |text| {
        let parsed = match Program::parse("p", text) {
            Ok(parsed) => parsed,
            Err(error) => return format!("error {error}"),
        };
        let printed = on_one_line(&parsed);
        assert_eq!(on_one_line(&program(&parsed.to_string())), printed, "{text}");
        printed + &warnings_of(&parsed)
    });
}

#[test]
fn errors_and_warnings_name_their_place_and_cause() {
    assert_cases(&[include_str!("../../../tests/while/messages.txt")], |text| {
        Program::parse("p", text).map_or_else(|error| format!("error {error}"), |p| warnings_of(&p))
    });
}

#[test]
fn printing_then_parsing_is_the_identity() {
    for seed in seeds(300) {
        let original = random_program(seed, 40, 5);
        for text in [original.to_string(), on_one_line(&original)] {
            let again = program(&text);
            let blocks = |p: &Program| {
                p.blocks.iter().map(|b| (b.label, b.action, b.nodes)).collect::<Vec<_>>()
            };
            assert_eq!(
                (&again.statements, &again.nodes),
                (&original.statements, &original.nodes),
                "{text}"
            );
            assert_eq!(
                (blocks(&again), &again.labels),
                (blocks(&original), &original.labels),
                "{text}"
            );
            assert_eq!(
                (&again.variables, &again.literals),
                (&original.variables, &original.literals)
            );
            assert_eq!(again.warnings(), []);
        }
    }
}

#[test]
fn any_jumble_of_tokens_gives_a_program_or_a_placed_error() {
    let words = "if then else while do od fi end begin elif program int skip read x y 1 ( ) [ ] { } \
                 ; ; := := = < - not ^ ² é \n (* *) // . , :";
    let words: Vec<&str> = words.split(' ').collect();
    for seed in seeds(3000) {
        let mut random = fastrand::Rng::with_seed(seed);
        let text = random_program(seed, 4, 2).to_string();
        let mut tokens: Vec<&str> = text.split(' ').collect();
        for _ in 0..random.usize(1..4) {
            let at = random.usize(..tokens.len());
            tokens.splice(at..at + random.usize(..2), [words[random.usize(..words.len())]]);
        }
        match Program::parse("p", &tokens.join(" ")) {
            Ok(parsed) => assert_eq!(program(&parsed.to_string()).statements, parsed.statements),
            Err(error) => assert!(error.diagnostic().line_and_column().is_some()),
        }
    }
}

#[test]
fn mutated_pseudocode_gives_a_placed_error_or_a_program_that_prints_as_itself() {
    let files = [
        include_str!("../../../tests/while/pseudocode.txt"),
        include_str!("../../../tests/while/pasted.txt"),
    ];
    // A variable `tt` or `ff` may be printed where it would be a truth value.
    let texts = files.into_iter().flat_map(cases).map(|(text, _)| text);
    let texts: Vec<&str> =
        texts.filter(|text| !text.contains("tt]") && !text.contains("tt :=")).collect();
    let pieces = |text| str::split_inclusive(text, |c: char| !c.is_alphanumeric());
    let all_pieces: Vec<&str> = texts.iter().copied().flat_map(pieces).collect();
    for seed in seeds(4000) {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut text: Vec<&str> = pieces(texts[random.usize(..texts.len())]).collect();
        for _ in 0..random.usize(1..3) {
            let at = random.usize(..text.len());
            text.splice(at..at + random.usize(..2), [all_pieces[random.usize(..all_pieces.len())]]);
        }
        let text = text.concat();
        match Program::parse("p", &text) {
            Ok(parsed) => {
                let printed = parsed.to_string();
                let again = Program::parse("printed", &printed).map(|again| again.facts());
                let (facts, again) =
                    (parsed.facts(), again.unwrap_or_else(|e| panic!("{e}\n{text}\n{printed}")));
                assert_eq!(
                    (again.flow, again.gens, again.kills),
                    (facts.flow, facts.gens, facts.kills),
                    "{text}"
                );
            }
            Err(error) => assert!(error.diagnostic().line_and_column().is_some(), "{text}"),
        }
    }
}

#[test]
fn nesting_works_up_to_the_limit_and_is_refused_past_it() {
    let shapes = [
        ("", "while x>0 do (", "skip", ")"),
        ("", "if x>0 then ", "skip", " fi"),
        ("x := ", "(1+", "1", ")"),
        ("x := ", "-", "1", ""),
    ];
    for (head, open, middle, close) in shapes {
        let nested = |depth| format!("{head}{}{middle}{}", open.repeat(depth), close.repeat(depth));
        let deepest = program(&nested(MAX_NESTING));
        assert!(program(&deepest.to_string()).nodes == deepest.nodes);
        let while_error = Program::parse("p", &nested(MAX_NESTING + 1)).unwrap_err();
        assert_eq!(while_error.kind(), ErrorKind::Limit);
    }
}

#[test]
fn sequences_and_operator_chains_have_no_limit() {
    let long = program(&format!("{}r := {}b", "skip;".repeat(50_000), "a + ".repeat(50_000)));
    assert_eq!(program(&long.to_string()).facts().flow.len(), 50_000);
}
