use std::fs;

use super::{IncludeOrigin, preprocess};
use crate::{
    base::{
        diagnostic::{ErrorKind, Result, Source},
        io::read_source,
    },
    datalog::{
        ir::Sources,
        lang::{options::ReadOptions, syntax::token::Tokens},
    },
    testing::seeds,
};

fn read(text: &str, options: &ReadOptions) -> Result<(Sources, Tokens)> {
    preprocess(Source::new("r.dl", text)?, &IncludeOrigin::Text, options, &mut Vec::new())
}

/// The tokens with spaces between them, or the error.
fn shown(result: Result<(Sources, Tokens)>) -> String {
    match result {
        Ok((_, tokens)) => {
            tokens.list.iter().map(|&t| tokens.text(t)).collect::<Vec<_>>().join(" ")
        }
        Err(error) => format!("error {error}"),
    }
}

fn disabled() -> ReadOptions {
    ReadOptions { skips_preprocessor: true, ..ReadOptions::default() }
}

fn cases() -> impl Iterator<Item = (&'static str, &'static str)> {
    include_str!("cases.txt").split("\n\n").map(|case| case.split_once("\n=> ").unwrap())
}

#[test]
fn each_case_gives_its_tokens_with_any_line_end() {
    for (text, expected) in cases() {
        for line_end in ["\n", "\r\n", "\r"] {
            let found = shown(read(&text.replace('\n', line_end), &ReadOptions::default()));
            assert_eq!(found, expected.trim_end(), "{text}");
        }
    }
}

#[test]
fn the_text_of_the_tokens_reads_back_on_the_same_lines() {
    for (sources, tokens) in cases().flat_map(|(text, _)| read(text, &ReadOptions::default())) {
        let text = tokens.to_text(&sources);
        let (new_sources, new_tokens) = read(&text, &disabled()).unwrap();
        assert_eq!(tokens.list.len(), new_tokens.list.len(), "{text}");
        for (&old, &new) in tokens.list.iter().zip(&new_tokens.list) {
            assert_eq!((old.kind, tokens.text(old)), (new.kind, new_tokens.text(new)), "{text}");
            assert!(
                !old.follows_space || sources.line(old.at) == new_sources.line(new.at),
                "{text}"
            );
        }
    }
}

#[test]
fn a_token_from_a_macro_lies_at_the_call_and_an_argument_where_it_is_written() {
    let text = "#define INNER bad\n#define OUTER(x) INNER x\n\nOUTER(\nown)";
    let (sources, tokens) = read(text, &ReadOptions::default()).unwrap();
    let [bad, own] = tokens.list[..] else { panic!("{tokens:?}") };
    assert_eq!((sources.line(bad.at), sources.line(own.at)), ("r.dl:4".into(), "r.dl:5".into()));
    let error = format!("{:?}", sources.invalid(bad.at, ""));
    assert!(error.contains("#define INNER bad") && error.contains("in this macro"), "{error}");
}

#[test]
fn definitions_come_from_the_caller() {
    let definitions = ["A", "B=", "C=x=y", "F(x)=x+x"].map(String::from).into();
    let options = ReadOptions { macros: definitions, ..ReadOptions::default() };
    assert_eq!(shown(read("A B C F(2)", &options)), "1 x = y 2 + 2");
    let options = ReadOptions { macros: vec!["3=4".into()], ..options };
    assert_eq!(
        shown(read("", &options)),
        "error <command line>:1:2: the name of a macro must follow"
    );
}

#[test]
fn without_the_preprocessor_only_lines_are_counted() {
    let text = "#define A 1\nA RAM_DOMAIN_SIZE \"a\nb\"\n#line 9\n__LINE__";
    assert_eq!(shown(read(text, &disabled())), "A RAM_DOMAIN_SIZE \"a\nb\" 9");
}

#[test]
fn includes_are_sought_beside_the_file_then_in_the_folders_then_built_in() {
    let folder = tempfile::tempdir().unwrap();
    let main = "#include \"a.dl\"\n#include <a.dl>\n#define Q(x) #x\n.include Q(b.dl) \
        .include \"../lib/b.dl\"\n#include Q(c.dl)\n#include \"c.dl\"\n.include \"d.dl\"";
    for (name, text) in [
        ("src/main.dl", main),
        ("src/a.dl", "beside"),
        ("src/cycle.dl", "#include \"cycle.dl\""),
        ("lib/a.dl", "angled"),
        ("lib/b.dl", ".once\nb"),
        ("lib/c.dl", "#pragma once\n__FILE__"),
    ] {
        fs::create_dir_all(folder.path().join(&name[..3])).unwrap();
        fs::write(folder.path().join(name), text).unwrap();
    }
    let options = ReadOptions {
        include_folders: vec![folder.path().join("lib")],
        built_in_file: Some(|_| Some("built_in")),
        ..ReadOptions::default()
    };
    let run = |name| {
        let path = folder.path().join(name);
        let source = read_source(&path, &mut Vec::new()).unwrap();
        shown(preprocess(source, &IncludeOrigin::File(path), &options, &mut Vec::new()))
    };
    assert_eq!(run("src/main.dl"), "beside angled b \"c.dl\" built_in");
    assert!(run("src/cycle.dl").ends_with("includes nest deeper than 64"));

    let outside = format!("#include {:?}", folder.path().join("src/a.dl"));
    let text = format!("#include \"a.dl\"\n#include \"../src/a.dl\"\n{outside}");
    assert_eq!(shown(read(&text, &options)), "angled built_in built_in");
}

#[test]
fn endless_growth_is_refused() {
    let nested =
        |body, depth| format!("#define F(x) {body}\n{}a{}", "F(".repeat(depth), ")".repeat(depth));
    for text in [
        nested("x x", 60),
        nested("x", 201),
        format!("#define P(x) x##x\n{}", nested("P(x)", 60)),
        format!("#define S(x) #x\n{}", nested("S(x)", 60)),
        (1..60).fold("#define A0\n".to_owned(), |text, n| {
            text + &format!("#define A{n} A{0} A{0}\n", n - 1)
        }) + "A59",
        format!("#if {}1\n#endif", "(".repeat(5000)),
    ] {
        let error = read(&text, &ReadOptions::default()).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Limit, "{error}");
    }
}

#[test]
fn damaged_cases_give_tokens_or_an_error_with_a_place() {
    let texts: Vec<Vec<&str>> = cases()
        .map(|(text, _)| text.split_inclusive(|c: char| !c.is_alphanumeric()).collect())
        .collect();
    let parts =
        [texts.concat(), vec!["\\\n", "é", "\r", "\0", "/*", "\"", "\n#", ".include "]].concat();
    for seed in seeds(3000) {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut text = texts[random.usize(..texts.len())].clone();
        for _ in 0..random.usize(1..6) {
            let (at, from) = (random.usize(..=text.len()), random.usize(..parts.len()));
            let end = text.len().min(at + random.usize(..3));
            text.splice(at..end, parts[from..].iter().take(random.usize(..8)).copied());
        }
        let options = ReadOptions { skips_preprocessor: seed % 8 == 0, ..ReadOptions::default() };
        match read(&text.concat(), &options) {
            Ok((sources, tokens)) => {
                assert!(
                    tokens.list.iter().all(|token| !sources.text(token.at).is_empty()),
                    "{seed}"
                );
            }
            Err(error) => assert!(error.diagnostic().line_and_column().is_some(), "{seed}"),
        }
    }
}
