//! The files that `.input` reads and `.output` writes.

use std::io::{Read, Write};

use flate2::{Compression, read::GzDecoder, write::GzEncoder};

use crate::sandbox::{Sandbox, outcome};

const TYPES: &str = "
    .type List = [head: symbol, tail: List]
    .type Shape = Dot {} | Box {side: float, tags: List}
    .decl r(s: symbol, n: number, u: unsigned, f: float, l: List, shape: Shape)\n";
const ROWS: &str = r#"
    r("a, \"b\" \\ ]", -9223372036854775807, 18446744073709551615, 0.1, ["x, ]\"", nil], $Dot()).
    r("", 0, 0, -2.0, nil, $Box(0.5, ["p", [" q", nil]]))."#;

fn copying(columns: &str, parameters: &str, facts: impl AsRef<[u8]>) -> Sandbox {
    let rules = format!(".decl e({columns}) .input e({parameters}) .output e");
    let sandbox = Sandbox::with(&[("r.dl", &rules)]);
    sandbox.write("e.facts", facts);
    sandbox
}

fn gzip(text: &str) -> Vec<u8> {
    let mut packed = GzEncoder::new(Vec::new(), Compression::fast());
    packed.write_all(text.as_bytes()).unwrap();
    packed.finish().unwrap()
}

#[test]
fn every_kind_of_value_survives_each_format_that_quotes() {
    let sqlite = cfg!(feature = "sqlite").then_some("IO=sqlite");
    let formats = [
        "rfc4180=true",
        "rfc4180=true, delimiter=\"::\", headers=true, compress=true",
        "IO=jsonfile",
        "IO=jsonfile, format=object",
    ];
    for format in formats.into_iter().chain(sqlite) {
        let (port, shown) = (format!("r(filename=\"saved\", {format})"), ".output r(IO=json)");
        let sandbox = Sandbox::with(&[
            ("write.dl", &format!("{TYPES} .output {port} {shown} {ROWS}")),
            ("read.dl", &format!("{TYPES} .input {port} {shown}")),
        ]);
        let written = sandbox.prints("datalog write.dl");
        assert_eq!(written.lines().count(), 2);
        assert_eq!(sandbox.prints("datalog read.dl"), written, "{format}");
    }
}

#[test]
fn records_and_branches_are_written_as_in_souffle() {
    let rules = format!(
        r#"{TYPES} r("a", 1, 2, 1.5, ["x", ["y", nil]], $Box(2.0, nil)). r("a", 1, 2, 1.5, nil, $Dot()).
        .output r .output r(IO=jsonfile) .output r(IO=jsonfile, format=object, filename="o")
        .output r(filename="q", rfc4180=true)"#
    );
    let sandbox = Sandbox::with(&[("r.dl", &rules)]);
    sandbox.prints("datalog r.dl");
    assert_eq!(
        sandbox.read("r.csv"),
        "a\t1\t2\t1.5\tnil\t$Dot\na\t1\t2\t1.5\t[x, [y, nil]]\t$Box(2, nil)\n"
    );
    let last_line = |file| sandbox.read(file).lines().last().unwrap().to_owned();
    assert_eq!(last_line("q"), r#""a",1,2,1.5,"[""x"", [""y"", nil]]","$Box(2, nil)""#);
    assert_eq!(last_line("r.json"), r#"["a", 1, 2, 1.5, ["x", ["y", null]], {"Box": [2, null]}]]"#);
    assert!(
        sandbox.read("o").starts_with(
            r#"[{"s": "a", "n": 1, "u": 2, "f": 1.5, "l": null, "shape": {"Dot": {}}},"#
        )
    );
}

#[test]
fn commas_inside_a_record_do_not_end_its_cell() {
    let rules = format!("{TYPES} .input r(delimiter=\",\") .output r");
    let sandbox = Sandbox::with(&[
        ("r.dl", &rules),
        ("r.facts", "a,0x10,0b11,1e3,[ x,nil ],$Box(1,[\"y\", nil])\n"),
    ]);
    sandbox.prints("datalog r.dl");
    assert_eq!(sandbox.read("r.csv"), "a\t16\t3\t1000\t[x, nil]\t$Box(1, [y, nil])\n");
}

#[test]
fn a_bad_record_is_named_with_its_line() {
    let deep = format!("{}nil{}", "[a, ".repeat(100_001), "]".repeat(100_001));
    for (list, shape, problem) in [
        ("[a]", "$Dot", "`]` where `,` should stand"),
        ("[a, nil", "$Dot", "ends where `]` should stand"),
        ("nil", "$Dott", "did you mean `Dot`?"),
        ("nil", "$Box(wide, nil)", "`wide` is none"),
        (&deep, "$Dot", "limit of 100,000 levels"),
    ] {
        let facts = format!("a\t1\t1\t1\tnil\t$Dot\na\t1\t1\t1\t{list}\t{shape}\n");
        let sandbox =
            Sandbox::with(&[("r.dl", &format!("{TYPES} .input r .output r")), ("r.facts", &facts)]);
        sandbox.refuses("datalog r.dl -D out", &["r.facts:2", problem]);
        assert!(!sandbox.path("out").exists());
    }
}

#[test]
fn bad_json_is_named_with_its_place() {
    for (json, expected) in [
        ("[[\"a\", 1],\n [\"b\"]]", ["e.facts:2:6", "too short"]),
        ("[[\"a\", 1.5]]", ["e.facts:1:10", "the type `number`"]),
        ("[{\"s\": \"a\", \"m\": 1}]", ["`m` is unknown", "for `s` and `n`"]),
        ("[{\"s\": \"a\"}]", ["e.facts:1", "lacks `n`"]),
        ("{}", ["e.facts:1", "an array of rows"]),
        ("[[\"a\", 1]", ["e.facts:1", "EOF"]),
    ] {
        copying("s: symbol, n: number", "IO=jsonfile, filename=\"e.facts\"", json)
            .refuses("datalog r.dl", &expected);
    }
}

#[test]
fn gzip_is_recognised_written_and_checked() {
    let sandbox = copying("n: number", "", [gzip("2\n"), gzip("1\n")].concat());
    sandbox.write("r.dl", sandbox.read("r.dl") + "(compress=true)");
    sandbox.prints("datalog r.dl");
    let mut text = String::new();
    GzDecoder::new(std::fs::File::open(sandbox.path("e.csv.gz")).unwrap())
        .read_to_string(&mut text)
        .unwrap();
    assert_eq!(text, "1\n2\n");

    let whole = gzip(&"1234567\n".repeat(1000));
    let mut flipped = whole.clone();
    flipped[whole.len() - 6] ^= 1;
    for damaged in [&whole[..whole.len() / 2], &whole[..2], &flipped] {
        copying("n: number", "", damaged)
            .refuses("datalog r.dl", &["e.facts is a damaged gzip file"]);
    }
}

#[test]
fn a_large_file_reads_alike_in_every_form_and_on_any_threads() {
    let rows =
        Vec::from_iter((0..30_000).map(|n| format!("name é {}\t{}\n", n * 7 % 9000, n % 11)));
    let (text, rules) = (
        rows.concat(),
        ".decl e(s: symbol, n: number) .input e .decl o(n: number, s: symbol, id: number) .output o o(n, s, ord(s)) :- e(s, n).",
    );
    let read = |bytes: Vec<u8>, threads| {
        let sandbox = Sandbox::with(&[("r.dl", rules)]);
        sandbox.write("e.facts", bytes);
        sandbox.prints(&format!("datalog r.dl -j {threads}"));
        sandbox.read("o.csv")
    };
    let clean = read(text.clone().into(), 1);
    assert_eq!(clean.lines().count(), rows.len());
    assert!(read(text.clone().into(), 3) == clean && read(gzip(&text), 2) == clean);
    let without_ids = |table: &str| {
        Vec::from_iter(table.lines().map(|line| line.rsplit_once('\t').unwrap().0.to_owned()))
    };
    let wide = format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [text.replace('\n', "\r\n").into(), text.replace('\n', "\r").into(), wide] {
        assert!(without_ids(&read(bytes, 2)) == without_ids(&clean));
    }
    copying("s: symbol, n: number", "", text + "last\tx\n")
        .refuses("datalog r.dl", &["e.facts:30001"]);
}

#[test]
fn quoted_line_ends_may_fall_anywhere_in_a_large_file() {
    let text =
        String::from_iter((0..20_000).map(|n| format!("{n},\"a,\"\"\n\"\"{n}\r\n,\"\"b\"\n")));
    let sandbox = copying("n: number, s: symbol", "rfc4180=true", &text);
    sandbox.write("r.dl", sandbox.read("r.dl") + "(rfc4180=true)");
    sandbox.prints("datalog r.dl");
    assert!(sandbox.read("e.csv") == text);
}

#[test]
fn bytes_that_are_not_utf8_never_change_silently() {
    let sandbox = copying("s: symbol", "", b"a\ncaf\xE9\n");
    let (status, _, warning) = sandbox.run("datalog r.dl");
    assert!(status == 0 && warning.contains("e.facts:2: not UTF-8"), "{warning}");
    assert_eq!(sandbox.read("e.csv"), "a\ncafé\n");
    copying("s: symbol", "", b"first line\na\0b\n").refuses("datalog r.dl", &["e.facts:2", "NUL"]);
}

#[test]
fn a_symbol_that_will_not_read_back_gets_one_warning() {
    for (declared, facts, mark) in [
        ("s: symbol", r#"o("a\nb"). o("c\nd")."#, "a line end"),
        ("s: symbol", r#"o("a\tb")."#, "a separator"),
        ("p: Pair", r#"o(["a, b", "c"])."#, "a separator"),
    ] {
        let rules =
            format!(".type Pair = [a: symbol, b: symbol] .decl o({declared}) .output o {facts}");
        let (status, _, warning) = Sandbox::with(&[("r.dl", &rules)]).run("datalog r.dl");
        assert!(
            status == 0 && warning.matches(mark).count() == 1 && warning.contains("rfc4180"),
            "{warning}"
        );
    }
}

#[test]
fn surplus_cells_are_left_out_with_a_warning_unless_columns_are_named() {
    let sandbox = copying("n: number", "", "1\ta\n2\tb\n");
    let (_, _, warning) = sandbox.run("datalog r.dl");
    assert_eq!(
        (warning.matches("the last are left out").count(), &*sandbox.read("e.csv")),
        (1, "1\n2\n")
    );
    let sandbox = copying("s: symbol, n: number", "columns=\"2:0\"", "1\tx\ta\ty\n");
    sandbox.prints("datalog r.dl");
    assert_eq!(sandbox.read("e.csv"), "a\t1\n");
    copying("n: number", "columns=\"3\"", "1\t2\n")
        .refuses("datalog r.dl", &["e.facts:1", "first 4 cells"]);
}

#[test]
fn a_file_of_another_form_gets_the_parameter_that_reads_it() {
    for (parameters, facts, advice) in [
        ("", "a;1\n", "`delimiter=\";\"`"),
        ("rfc4180=true", "a\t1\n", "`delimiter=\"\\t\"`"),
        ("", "name\tsize\na\t1\n", "`headers=true`"),
        ("", "\"a\"\t\"1\"\n", "`rfc4180=true`"),
        ("headers=true", "N\tS\n1\t2\n", "`columns=\"1:0\"`"),
    ] {
        let (_, _, message) =
            copying("s: symbol, n: number", parameters, facts).run("datalog r.dl");
        assert!(message.contains(advice), "{message}");
    }
}

#[test]
fn only_what_an_output_needs_is_read() {
    let rules = ".decl a, unused(n: number) .input a(IO=stdin) .input unused .printsize a";
    let sandbox = Sandbox::with(&[("r.dl", rules), ("typed", "1\n2\n")]);
    let typed = std::fs::File::open(sandbox.path("typed")).unwrap();
    assert_eq!(
        outcome(sandbox.command("datalog r.dl").stdin(typed)),
        (0, "a\t2\n".into(), "".into())
    );
}

#[test]
fn a_wrong_parameter_is_pointed_out() {
    for (parameters, problem) in [
        ("IO=ftp", "`IO` must be"),
        ("headers=yes", "true or false"),
        ("columns=\"x\"", "`columns` must"),
    ] {
        copying("n: number", parameters, "").refuses("datalog r.dl", &["r.dl:1", problem]);
    }
    let (status, _, warning) = copying("n: number", "filemname=\"x\"", "").run("datalog r.dl");
    assert!(status == 0 && warning.contains("did you mean `filename`?"), "{warning}");
}

#[cfg(feature = "sqlite")]
#[test]
fn a_database_keeps_its_other_tables_and_changes_only_if_all_goes_well() {
    let rules = r#".decl a, b(s: symbol, n: number)
        .input a(IO=sqlite, dbname="d.db", name="mine") .output a, b(IO=sqlite, dbname="d.db") .output b
        b(cat(s, "!"), n + 1) :- a(s, n)."#;
    let sandbox = Sandbox::with(&[("r.dl", rules)]);
    sandbox.refuses("datalog r.dl", &["cannot read", "d.db"]);
    let database = rusqlite::Connection::open(sandbox.path("d.db")).unwrap();
    database.execute_batch("CREATE TABLE mien (s, n)").unwrap();
    sandbox.refuses("datalog r.dl", &["no table or view `mine`", "did you mean `mien`?"]);
    database
        .execute_batch("CREATE TABLE mine (s, n); INSERT INTO mine VALUES ('x', 1), (7, '2')")
        .unwrap();
    let rows_of = |table: &str| -> String {
        database
            .query_one(&format!("SELECT group_concat(s || n) FROM {table}"), [], |row| row.get(0))
            .unwrap()
    };
    for _ in 0..2 {
        sandbox.prints("datalog r.dl");
        assert_eq!(["mine", "a", "b"].map(rows_of), ["x1,72", "72,x1", "7!3,x!2"]);
    }
    database.execute_batch("INSERT INTO mine VALUES ('y', 5)").unwrap();
    std::fs::remove_file(sandbox.path("b.csv")).unwrap();
    sandbox.write("b.csv/in-the-way", "");
    sandbox.refuses("datalog r.dl", &["b.csv"]);
    assert_eq!(rows_of("b"), "7!3,x!2");
    database.execute_batch("INSERT INTO mine VALUES ('z', NULL)").unwrap();
    sandbox.refuses("datalog r.dl", &["row 4 of the table `mine`", "`NULL` is none"]);
}

#[cfg(not(feature = "sqlite"))]
#[test]
fn a_build_without_sqlite_says_how_to_get_it() {
    copying("n: number", "IO=sqlite", "").refuses("datalog r.dl", &["r.dl:1", "--features sqlite"]);
}

#[test]
fn stray_bytes_spoil_only_their_own_lines_wherever_they_stand() {
    let rules = ".decl a, b, both(x: symbol) .input a, b .printsize both both(x) :- a(x), b(x).";
    let sandbox = Sandbox::with(&[("r.dl", rules), ("b.facts", "café\nnaïve\nÿþ\n")]);
    // The longer files have several chunks.
    for (before, between) in [(0, 0), (1, 0), (40_000, 0), (0, 40_000)] {
        let filler = |lines: usize| "some row\n".repeat(lines).into_bytes();
        let stray = b"\xFF\xFE\n".to_vec();
        let parts = [filler(before), stray.clone(), "café\n".into(), filler(between), stray];
        sandbox.write("a.facts", [parts.concat(), "naïve\n".into()].concat());
        for threads in [1, 3] {
            let (status, out, warning) = sandbox.run(&format!("datalog r.dl -j {threads}"));
            assert_eq!((status, &*out, warning.matches("warning").count()), (0, "both\t3\n", 1));
            assert!(warning.contains(&format!("a.facts:{}: not UTF-8", before + 1)), "{warning}");
        }
    }
}
