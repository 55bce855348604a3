//! Damaged input gives rows or an error with its place, and what is read can be written again.

use fastrand::Rng;

use super::json;
use crate::{
    base::diagnostic::Source,
    datalog::api::{Rules, cell::Decoder},
    testing::seeds,
};

const RULES: &str = r#"
    .type List = [head: symbol, tail: List]
    .type Tree = Leaf {} | Node {n: number, u: unsigned, f: float, names: List, rest: Tree}
    .decl r(tree: Tree, name: symbol) .output r
    .input r(filename="tabs") .input r(filename="commas", delimiter=",")
    .input r(filename="quoted", rfc4180=true, columns="0:1")"#;
const TREE: &str = r#"$Node(-1, 0x2, 1e3, [a b, ["é\",]", nil]], $Node(0, 0, nan, nil, $Leaf))"#;

fn damaged(text: &str, random: &mut Rng) -> String {
    const PIECES: [&str; 24] = [
        "[",
        "]",
        "(",
        ")",
        "{",
        "}",
        ",",
        "\"",
        "\\",
        "$",
        "nil",
        "null",
        " ",
        "\t",
        "\n",
        "\r",
        "é",
        "\u{A0}",
        "\u{FEFF}",
        "-",
        "0",
        ":",
        "$Leaf()",
        "99999999999999999999",
    ];
    let mut text = text.to_owned();
    for _ in 0..random.usize(..4) {
        let start = text.floor_char_boundary(random.usize(..=text.len()));
        let end = text.floor_char_boundary(start + random.usize(..4).pow(2));
        let copied = text[text.floor_char_boundary(random.usize(..=start))..start].to_owned();
        let pieces = ["", &copied, PIECES[random.usize(..24)], PIECES[random.usize(..24)]];
        text.replace_range(start..end, pieces[random.usize(..4)]);
    }
    text
}

#[test]
fn a_record_that_is_read_can_be_written_and_read_again() {
    let rules = Rules::parse("r.dl", RULES).unwrap();
    let (kind, mut read) = (rules.written.relations[0].columns[0].kind, 0);
    for seed in seeds(3000) {
        let (text, mut run) = (damaged(TREE, &mut Rng::with_seed(seed)), rules.start());
        let Ok(value) = run.encoder().of_text(kind, &text) else { continue };
        let written = Decoder { values: &run.values, compounds: &rules.written.compounds }
            .cell(kind, value)
            .literal();
        assert_eq!(run.encoder().of_text(kind, &written), Ok(value), "{text:?}");
        read += 1;
    }
    assert!(read > 700);
}

#[test]
fn a_damaged_file_is_read_or_refused_at_its_place() {
    let (rules, folder) = (Rules::parse("r.dl", RULES).unwrap(), tempfile::tempdir().unwrap());
    let plain = "$Node(1, 2, 3, [a, nil], $Leaf)";
    let files = [
        ("tabs", format!("{TREE}\tx\r\n$Leaf\t\n")),
        ("commas", format!("{plain},x\n$Leaf,[y,z]")),
        ("quoted", format!("\"{}\",\"a\nb\"\n$Leaf,c,d\n", TREE.replace('"', "\"\""))),
    ];
    let mut outcomes = [0, 0];
    for seed in seeds(600) {
        let mut random = Rng::with_seed(seed);
        for (position, (name, text)) in (0..).zip(&files) {
            let text = if seed % 3 == position { &damaged(text, &mut random) } else { text };
            std::fs::write(folder.path().join(name), text).unwrap();
        }
        let outcome = rules.start().read_inputs(Some(folder.path()), |_| true, &mut Vec::new());
        outcomes[usize::from(outcome.is_ok())] += 1;
        if let Err(error) = outcome {
            assert!(
                error.to_string().contains(&format!("{}:", files[seed as usize % 3].0)),
                "{error}"
            );
        }
    }
    assert!(outcomes.iter().all(|&count| count > 100), "{outcomes:?}");
}

#[test]
fn damaged_json_is_read_or_refused_at_its_place() {
    let rules = Rules::parse("r.dl", RULES).unwrap();
    let whole = r#"[[{"Node": [-1, "2", 1e3, ["é", {"tail": null, "head": ""}], {"Leaf": []}]}, "a"],
        {"name": "b", "tree": {"Leaf": {}}}]"#;
    for seed in seeds(3000) {
        let source = Source::new("r.json", damaged(whole, &mut Rng::with_seed(seed))).unwrap();
        if let Err(error) = json::read(&mut rules.start(), rules.outputs[0].relation, &source) {
            assert!(source.text != whole && error.to_string().starts_with("r.json:"), "{error}");
        }
    }
}
