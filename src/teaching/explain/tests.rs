use super::{DocumentFormat, WorkedSolution, write};
use crate::{
    program::{
        facts::{Facts, FactsBuilder},
        frontend::{Input, InputOrigin},
    },
    teaching::check::{BoundaryRule, Exercise, LIVE, RoundOrder},
    testing::{program, random_graph, seeds},
};

const HOSTILE: &str = r#"</script><b>&"_\|{{data}}%$é変"#;

fn rendered(input: &Input, medium: DocumentFormat) -> String {
    let exercise = Exercise::new(&LIVE, &input.facts, None, BoundaryRule::Sound).unwrap();
    let (worked, mut out) =
        (WorkedSolution::new(input, &exercise, RoundOrder::Rounds).unwrap(), Vec::new());
    write(&mut out, medium, HOSTILE, &[worked], None).unwrap();
    String::from_utf8(out).unwrap()
}

fn of_program(text: &str) -> Input {
    let program = program(text);
    Input { facts: program.facts(), origin: InputOrigin::Program(Box::new(program)) }
}

fn of_facts(facts: Facts) -> Input {
    Input { facts, origin: InputOrigin::Folder }
}

#[test]
fn the_worked_solution_of_a_loop() {
    let text = rendered(&of_program("while x > 0 do x := x - y"), DocumentFormat::Text);
    for line in [
        "    while [x > 0]^1 do (",
        "flow = {(1, 2), (2, 1)}",
        "LVentry(2)  =  (LVexit(2) ∖ {x}) ∪ {x, y}",
        "LVexit(1)   ⊇  LVentry(2)",
        "LVentry(1)  ∅        {x*}      {x}       {x, y*}  {x, y}",
        "Round 5 changes nothing, so round 4 is the least fixpoint.",
    ] {
        assert!(text.lines().any(|other| other == line), "{line} in {text}");
    }
}

#[test]
fn names_stay_text_in_every_medium() {
    let mut builder = FactsBuilder::new();
    builder.add_flow(HOSTILE, "2").add_gen("2", HOSTILE).add_final(HOSTILE);
    let input = of_facts(builder.build());
    for (medium, spelling) in [
        (DocumentFormat::Markdown, r#"&lt;/script&gt;&lt;b&gt;&amp;"\_\\\|{{data}}%\$é変"#),
        (DocumentFormat::Dot, r#"</script><b>&amp;\"_\\|{{data}}%$é変"#),
        (DocumentFormat::Html, r"&lt;/script&gt;&lt;b&gt;&amp;&quot;_\|{{data}}%$é変"),
        (DocumentFormat::Latex, r"{\symbol{37}}{\symbol{36}}\'{e}(U+5909)"),
    ] {
        let text = rendered(&input, medium);
        assert!(text.contains(spelling) && !text.contains(HOSTILE), "{medium:?}: {text}");
    }
    assert_eq!(rendered(&input, DocumentFormat::Html).matches("</script>").count(), 2);
    assert!(rendered(&input, DocumentFormat::Latex).is_ascii());
}

#[test]
fn any_graph_can_be_drawn() {
    for seed in seeds(12) {
        let input = of_facts(random_graph(seed));
        let page = rendered(&input, DocumentFormat::Html);
        assert_eq!(page.matches("class=\"edge\"").count(), input.facts.flow.len(), "seed {seed}");
        assert!(!page.contains("NaN"), "seed {seed}");
    }
}

#[test]
fn a_large_program_loses_its_iteration_and_drawing_with_a_line_that_says_so() {
    let input = of_program(&"x := x + 1;".repeat(401));
    assert!(rendered(&input, DocumentFormat::Text).contains("The iteration is left out"));
    let page = rendered(&input, DocumentFormat::Html);
    assert!(page.contains("The drawing is left out") && !page.contains("<svg"));
}
