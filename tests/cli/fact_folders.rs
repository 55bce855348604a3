//! Fact folders and rustc's folders as input.

use crate::sandbox::Sandbox;

const ANSWER: &str = "label,point,variable\n1,entry,a\n1,exit,a\n1,exit,b\n2,entry,a\n2,entry,b\n2,exit,b\n3,entry,b\n";

fn folder(flow: &str, gens: &str, kill: &str) -> Sandbox {
    Sandbox::with(&[("f/flow.csv", flow), ("f/gen.csv", gens), ("f/kill.csv", kill)])
}

#[test]
fn each_file_may_be_saved_in_its_own_way() {
    let sandbox = Sandbox::with(&[
        ("f/Flow.CSV", "Edges\n\ndst;src\r\n2;1\r\n3;2\r\n"),
        ("f/kill.facts", "1\tb"),
    ]);
    let wide = "\u{FEFF}Label\tVariable\n2\ta\n3\tb\n".encode_utf16().flat_map(u16::to_be_bytes);
    sandbox.write("f/gen.tsv", wide.collect::<Vec<u8>>());
    assert_eq!(sandbox.prints("solve f"), ANSWER);
}

#[test]
fn a_folder_that_cannot_be_trusted_is_refused() {
    folder("1,2\n2,3", "a,2\nb,3", "1,b").refuses("solve f", &["gen.csv:1", "swapped"]);
    folder("1,2\n2,3", "2,a\r\n3\r\n", "1,b").refuses("solve f", &["gen.csv:2", "no `variable`"]);
    Sandbox::with(&[("f/flow.csv", ""), ("f/gen.csv", "")]).refuses("solve f", &["no kill.csv"]);
    let twice = folder("1,2", "", "");
    twice.write("f/flow.tsv", "2\t1");
    twice.refuses("solve f", &["both", "flow.tsv"]);
    twice.refuses("solve f/flow.csv", &["name the folder"]);
}

#[test]
fn a_label_that_no_other_relation_names_gets_one_warning() {
    let sandbox = folder("1,2\n2,3", "2,a\n3,b\n33,c\n44,c", "1,b\n55,c");
    sandbox.write("f/init.csv", "44");
    let (status, _, errors) = sandbox.run("solve f");
    assert_eq!((status, errors.matches("warning").count()), (0, 1));
    assert!(
        errors.contains("2 labels that flow lacks: `33` and `55`") && errors.contains("gen.csv:3"),
        "{errors}"
    );
}

#[test]
fn only_known_relations_are_written_and_older_ones_are_pointed_out() {
    let sandbox = folder("1,2\n2,3", "2,a\n3,b", "1,b");
    sandbox.prints("facts f -o g");
    assert_eq!(sandbox.list("g"), ["final.csv", "flow.csv", "gen.csv", "kill.csv", "live_out.csv"]);
    sandbox.write("g/init.csv", "9");
    assert!(sandbox.run("facts f -o g").2.contains("older facts"));
}

#[test]
fn a_crates_labels_start_with_their_function() {
    let sandbox = Sandbox::with(&[]);
    for function in ["f", "{impl#0}-new"] {
        sandbox.write(
            format!("nll/{function}/cfg_edge.facts"),
            "\"Start(bb0[0])\"\t\"Mid(bb0[0])\"\n",
        );
        sandbox.write(format!("nll/{function}/var_used_at.facts"), "\"_1\"\t\"Mid(bb0[0])\"\n");
        sandbox.write(format!("nll/{function}/var_dropped_at.facts"), "\"_2\"\t\"Mid(bb0[0])\"\n");
        sandbox
            .write(format!("nll/{function}/var_defined_at.facts"), "\"_1\"\t\"Start(bb0[0])\"\n");
    }
    assert_eq!(
        sandbox.prints("solve nll/f --relation live_entry"),
        "label,variable\nMid(bb0[0]),_1\n"
    );
    let exits = "label,variable\nf:Start(bb0[0]),_1\n{impl#0}-new:Start(bb0[0]),_1\n";
    assert_eq!(sandbox.prints("solve nll --relation live_exit"), exits);
    assert_eq!(sandbox.prints("solve nll --relation live_exit --function f").lines().count(), 2);
    sandbox.refuses("solve nll --function g", &["no function `g`"]);
}

#[test]
fn a_probable_misreading_gets_a_warning_with_its_place() {
    for (flow, gens, expected) in [
        ("1,2.0\n2,3.0", "2,a", ["`2.0` and `2` are two labels", "flow.csv:1"]),
        ("1,2\n2,3", "1,a\n2,\"a, b\"", ["`a, b` is taken as one variable", "gen.csv:2"]),
        ("1,2\n2,3", "1,a\n2,∅", ["`∅` is taken as one variable", "gen.csv:2"]),
        ("1,2\n2,3\n3,\"1;2\"", "2,a", ["`1;2` is taken as one label", "flow.csv:3"]),
        ("von,nach\n1,2", "2,a", ["`von,nach` is taken as a row of flow", "flow.csv:1"]),
        ("1,2", "Marke,Name\n2,a", ["if this row is a header", "gen.csv:1"]),
    ] {
        let (status, _, errors) = folder(flow, gens, "1,b").run("solve f");
        assert_eq!((status, errors.matches("warning").count()), (0, 1), "{errors}");
        assert!(expected.iter().all(|part| errors.contains(part)), "{errors}");
    }
}

#[test]
fn unusual_names_alone_are_no_misreading() {
    folder("entry,loop head\nloop head,1.0", "loop head,\"m[i,j]\"\n1.0,old value", "")
        .prints("solve f");
    folder("from,to\nstart,stop\n1,2", "2,a", "").prints("solve f");
}

#[test]
fn a_file_of_the_users_own_may_be_named_like_an_optional_relation() {
    let sandbox = folder("1,2\n2,3", "2,a\n3,b", "1,b");
    for own in ["f\t0\ta\n", "f\ta\n"] {
        sandbox.write("f/parameter.facts", own);
        let (status, out, errors) = sandbox.run("solve f");
        assert_eq!((status, out.as_str()), (0, ANSWER));
        assert!(errors.contains("left to rule files"), "{errors}");
    }
    sandbox.write("f/parameter.facts", "1\ta\n");
    assert_eq!(sandbox.prints("facts f --relation parameter"), "label,variable\n1,a\n");
}

#[test]
fn stray_bytes_do_not_split_a_name_in_two() {
    let sandbox = Sandbox::with(&[("f/flow.csv", "1,2\n"), ("f/kill.csv", "1,é\n")]);
    sandbox.write("f/gen.csv", b"2,\xC3\xA9\n1,\xE4\n1,\xF6\n");
    let (status, rows, warning) = sandbox.run("solve f --relation live_entry");
    assert_eq!((status, &*rows), (0, "label,variable\n1,ä\n1,ö\n2,é\n"));
    assert!(warning.contains("gen.csv:2: not UTF-8"), "{warning}");
}
