use super::AnswerReader;
use crate::{
    teaching::check::{BoundaryRule, Comparison, Exercise, FRAMEWORKS},
    testing::{program, seeds},
};

const PROGRAM: &str = "[x := 1]^1; [y := 2]^2; [write (x + y) * 2]^3";
const FORMS: &str = include_str!("../../../tests/answers/forms.txt");

struct Form {
    title: &'static str,
    analysis: &'static str,
    outcome: &'static str,
    messages: Vec<&'static str>,
    text: String,
}

fn forms() -> impl Iterator<Item = Form> {
    FORMS.split("\n=== ").skip(1).map(|case| {
        let (title, body) = case.split_once('\n').unwrap();
        let (analysis, outcome) = title.split_once(':').unwrap().0.split_once(' ').unwrap();
        let messages: Vec<&str> = body.lines().map_while(|l| l.strip_prefix("--- says ")).collect();
        let text = body.lines().skip(messages.len()).flat_map(|line| [line, "\n"]).collect();
        Form { title, analysis, outcome, messages, text }
    })
}

/// The outcome, and the messages.
fn read(analysis: &str, bytes: Vec<u8>) -> (&'static str, Vec<String>) {
    let (facts, mut warnings) = (program(PROGRAM).facts(), Vec::new());
    let framework = FRAMEWORKS.into_iter().find(|framework| framework.name == analysis).unwrap();
    let exercise = Exercise::new(framework, &facts, None, BoundaryRule::Sound).unwrap();
    let submission = match AnswerReader::new(&exercise).read_bytes("a.txt", bytes, &mut warnings) {
        Ok(submission) => submission,
        Err(error) => return ("refused", vec![error.to_string()]),
    };
    let unknown = submission.unknown_elements.iter().chain(&submission.unknown_labels);
    let messages = unknown.map(ToString::to_string).chain(warnings.iter().map(ToString::to_string));
    let comparison = Comparison::of(&exercise, &submission.table, &submission.points).unwrap();
    (if comparison.is_exact() { "right" } else { "wrong" }, messages.collect())
}

#[test]
fn each_form_has_its_outcome_and_messages_in_any_encoding() {
    let mut failures = Vec::new();
    for Form { title, analysis, outcome, messages, text } in forms() {
        let wide = format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
        let texts = [text.clone(), text.replace('\n', "\r\n"), text.replace('\n', "\r")];
        let mut all =
            texts.map(String::into_bytes).into_iter().chain([wide]).map(|b| read(analysis, b));
        let is_expected = |(found, said): &(&str, Vec<String>)| {
            *found == outcome
                && said.len() == messages.len()
                && said.iter().zip(&messages).all(|(whole, part)| whole.contains(part))
        };
        failures.extend(
            all.find(|found| !is_expected(found)).map(|found| format!("{title}: {found:?}")),
        );
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn a_right_answer_is_right_in_either_letter_case() {
    let is_plain = |form: &Form| form.outcome == "right" && !form.text.contains(['\\', '<']);
    for Form { title, analysis, text, .. } in forms().filter(is_plain) {
        for text in [text.to_uppercase().replace("NULL", "null"), text.to_lowercase()] {
            let (outcome, messages) = read(analysis, text.into_bytes());
            assert_eq!(outcome, "right", "{title}: {messages:?}");
        }
    }
}

#[test]
fn any_jumble_of_the_forms_gives_a_table_or_an_error() {
    let forms: Vec<Form> = forms().collect();
    for seed in seeds(1500) {
        let mut random = fastrand::Rng::with_seed(seed);
        let [form, other] = [(); 2].map(|()| &forms[random.usize(..forms.len())]);
        let (mut text, donor): (Vec<char>, Vec<char>) =
            (form.text.chars().collect(), other.text.chars().collect());
        for _ in 0..random.usize(1..4) {
            let (at, from) = (random.usize(..=text.len()), random.usize(..donor.len()));
            let graft = donor[from..].iter().copied().take(random.usize(..12));
            text.splice(at..text.len().min(at + random.usize(..12)), graft);
        }
        let text: String = text.into_iter().collect();
        let (outcome, messages) = read(form.analysis, text.clone().into_bytes());
        assert!(outcome != "refused" || messages[0].contains("a.txt"), "{text}: {messages:?}");
    }
}
