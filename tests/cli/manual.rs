//! What the manual and the samples show is what lvlog does.

use std::{
    env, fs,
    path::{Path, PathBuf},
};

use crate::{
    sandbox::{Sandbox, project},
    source::has_clang,
};

#[test]
fn the_sample_facts_are_those_of_the_examples() {
    let sandbox = Sandbox::with_samples();
    for name in ["countdown", "factorial", "gcd"] {
        sandbox.prints(&format!("facts examples/{name}.while -o {name}"));
        assert_eq!(sandbox.list(name), sandbox.list(&format!("facts/{name}")));
        for file in sandbox.list(name) {
            assert_eq!(
                sandbox.read(&format!("{name}/{file}")),
                sandbox.read(&format!("facts/{name}/{file}"))
            );
        }
    }
}

#[test]
fn every_sample_has_a_least_solution_that_passes_the_checker() {
    let sandbox = Sandbox::with_samples();
    let is_program =
        |name: &String| [".while", ".bril", ".ll"].iter().any(|end| name.ends_with(end));
    let programs = sandbox
        .list("examples")
        .into_iter()
        .filter(is_program)
        .map(|name| format!("examples/{name}"));
    for input in
        programs.chain(sandbox.list("facts").into_iter().map(|name| format!("facts/{name}")))
    {
        assert!(
            sandbox
                .prints(&format!("check {input} --runs 3"))
                .starts_with("The table is the least")
        );
    }
}

/// The README and the pages under docs/, each with its text.
fn pages() -> Vec<(PathBuf, String)> {
    let docs = project("docs").read_dir().unwrap().map(|entry| entry.unwrap().path());
    let paths = docs.chain([project("README.md")]).filter(|path| is_page(path));
    paths.map(|path| (path.clone(), fs::read_to_string(path).unwrap())).collect()
}

fn is_page(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "md")
}

/// A `console` block shows a terminal. A line `…` stands for the rest of the output.
#[test]
fn the_console_blocks_show_real_output() {
    let (sandbox, mut checked) = (Sandbox::with_samples(), 0);
    for (page, text) in pages() {
        if page.ends_with("incremental.md") && !cfg!(feature = "differential") {
            continue;
        }
        let blocks = text.split("```console").skip(1).map(|rest| rest.split("```").next().unwrap());
        for session in blocks.flat_map(|block| block.split("\n$ ").skip(1)) {
            let (command, shown) = session.split_once('\n').unwrap_or((session, ""));
            if command.split(' ').any(|word| word.ends_with(".c")) && !has_clang() {
                continue;
            }
            let printed = match command.split_once(' ') {
                Some(("cat", file)) => sandbox.read(file),
                Some(("lvlog", arguments)) => as_on_a_terminal(&sandbox, arguments),
                _ => panic!("{} shows a command that cannot be tested: {command}", page.display()),
            };
            match shown.split_once("\n…") {
                Some((start, _)) => assert!(printed.starts_with(start), "{command}:\n{printed}"),
                None => assert_eq!(printed.trim_end(), shown.trim_end(), "{command}"),
            }
            checked += 1;
        }
    }
    assert!(checked >= 30);
}

fn as_on_a_terminal(sandbox: &Sandbox, arguments: &str) -> String {
    let has_table = ["solve", "facts", "trace", "why", "dead", "uninitialised"]
        .iter()
        .any(|name| arguments.starts_with(name));
    let has_format = ["--format", "-o ", "--fix"].iter().any(|option| arguments.contains(option));
    let format = if has_table && !has_format { "--format table" } else { "" };
    let (_, out, errors) = sandbox.run(&format!("{arguments} {format}"));
    out + &errors
}

/// The lines of a page outside its fenced blocks.
fn prose(text: &str) -> impl Iterator<Item = &str> {
    text.split("\n```").step_by(2).flat_map(str::lines)
}

/// The targets of a page's links and images, except those on the web.
fn links(text: &str) -> Vec<&str> {
    let outside_code = prose(text).flat_map(|line| line.split('`').step_by(2));
    let targets = outside_code.flat_map(|piece| piece.split("](").skip(1));
    targets.map(|rest| rest.split(')').next().unwrap()).filter(|to| !to.contains("://")).collect()
}

/// The anchor that GitHub gives a heading.
fn anchor(heading: &str) -> String {
    let is_kept = |c: char| c.is_alphanumeric() || " -_".contains(c);
    heading.trim().to_lowercase().replace(|c| !is_kept(c), "").replace(' ', "-")
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    let (mut broken, mut checked) = (Vec::new(), 0);
    for (page, text) in pages() {
        for link in links(&text) {
            let (file, wanted) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let has_heading = |text: String| {
                let mut headings = prose(&text).filter(|line| line.starts_with('#'));
                headings.any(|line| anchor(line.trim_start_matches('#')) == wanted)
            };
            let resolves = match wanted {
                "" => target.exists(),
                _ => fs::read_to_string(target).is_ok_and(has_heading),
            };
            broken.extend((!resolves).then(|| format!("{}: {link}", page.display())));
            checked += 1;
        }
    }
    assert!(broken.is_empty(), "{broken:#?}");
    assert!(checked >= 100);
}

#[test]
fn the_index_lists_every_page() {
    let index = fs::read_to_string(project("docs/README.md")).unwrap();
    let listed = links(&index);
    for (page, _) in pages() {
        let name = page.file_name().unwrap().to_str().unwrap();
        assert!(name == "README.md" || listed.contains(&name), "docs/README.md lacks {name}");
    }
}

/// In docs/commands.md, the line that starts so is the last that is written by hand.
const GENERATED_BELOW: &str = "<!-- The rest is generated";

/// Options that are listed once: a heading, and two commands that have just those in common.
const SHARED_OPTIONS: [(&str, [&str; 2]); 3] = [
    ("Options of every command", ["rules", "completions"]),
    ("Options for reading a program", ["facts", "check"]),
    ("Options for running rules", ["solve", "datalog"]),
];

#[test]
#[cfg_attr(not(all(feature = "differential", feature = "sqlite")), ignore = "needs all features")]
fn the_reference_of_commands_is_what_help_prints() {
    let path = project("docs/commands.md");
    let page = fs::read_to_string(&path).unwrap();
    let marker = page.find(GENERATED_BELOW).unwrap();
    let (preface, written) = page.split_at(marker + page[marker..].find('\n').unwrap() + 1);
    let generated = reference_of_commands(&Sandbox::with(&[]));
    if env::var_os("LVLOG_UPDATE_MANUAL").is_some() {
        fs::write(path, format!("{preface}{generated}")).unwrap();
    } else {
        let first = written.lines().zip(generated.lines()).find(|(old, new)| old != new);
        assert!(
            written == generated,
            "docs/commands.md differs from --help at {first:#?}\n\
             Rewrite it with: LVLOG_UPDATE_MANUAL=1 cargo test --test cli reference_of_commands"
        );
    }
}

/// A command, an argument or an option, and what `--help` says of it.
type Entry = (String, String);

fn reference_of_commands(sandbox: &Sandbox) -> String {
    let help = |command: &str| sandbox.prints(&format!("{command} --help"));
    let mut commands = entries(&help(""), "SUBCOMMANDS");
    commands.retain(|(name, _)| name != "help");
    let mut page = "\n| command | what it does |\n| --- | --- |\n".to_owned();
    for (name, summary) in &commands {
        page += &format!("| [`{name}`](#{name}) | {} |\n", escaped(summary));
    }

    let mut groups: Vec<(&str, Vec<Entry>)> = Vec::new();
    for (heading, pair) in SHARED_OPTIONS {
        let [mut shared, other] = pair.map(|command| entries(&help(command), "OPTIONS"));
        shared.retain(|it| other.contains(it) && groups.iter().all(|group| !group.1.contains(it)));
        page += &format!("\n## {heading}\n{}", table(&shared));
        groups.push((heading, shared));
    }

    for (name, summary) in &commands {
        let help = help(name);
        let usage = section(&help, "USAGE").concat().replace(".exe", "");
        page +=
            &format!("\n## {name}\n\n{}.\n\n```text\n{}\n```\n", escaped(summary), usage.trim());
        let mut own = [entries(&help, "ARGS"), entries(&help, "OPTIONS")].concat();
        let mut links = Vec::new();
        for (heading, shared) in &groups {
            if shared.iter().all(|entry| own.contains(entry)) {
                own.retain(|entry| !shared.contains(entry));
                links.push(format!("the [{}](#{})", heading.to_lowercase(), anchor(heading)));
            }
        }
        page += &format!("{}\nIt also takes {}.\n", table(&own), links.join(" and "));
        let examples = [section(&help, "EXAMPLES"), section(&help, "EXAMPLE")].concat();
        let examples: Vec<&str> = examples.iter().map(|line| line.trim()).collect();
        page += &format!("\n```text\n{}\n```\n", examples.join("\n"));
        let remarks = help.split("\n\n").skip(1).filter(|text| !text.contains(":\n"));
        remarks.for_each(|remark| page += &format!("\n{}\n", escaped(remark.trim())));
    }
    page
}

/// The lines under a title such as `OPTIONS:`.
fn section<'a>(help: &'a str, title: &str) -> Vec<&'a str> {
    let lines = help.lines().skip_while(|line| line.strip_suffix(':') != Some(title));
    lines.skip(1).take_while(|line| !line.is_empty()).collect()
}

fn entries(help: &str, title: &str) -> Vec<Entry> {
    let mut entries: Vec<Entry> = Vec::new();
    for line in section(help, title) {
        // An option without a short name is indented by eight; what is deeper was wrapped.
        match entries.last_mut().filter(|_| line.starts_with(&" ".repeat(9))) {
            Some((_, text)) => {
                let is_inside_word = text.ends_with('-') && !text.ends_with(" -");
                text.extend([
                    if is_inside_word || text.is_empty() { "" } else { " " },
                    line.trim(),
                ]);
            }
            None => {
                let (name, text) = line.trim().split_once("  ").unwrap_or((line.trim(), ""));
                entries.push((name.to_owned(), text.trim().to_owned()));
            }
        }
    }
    entries
}

fn table(entries: &[Entry]) -> String {
    let row =
        |(name, text): &Entry| format!("| `{}` | {} |\n", name.replace('|', "\\|"), escaped(text));
    "\n| argument | meaning |\n| --- | --- |\n".to_owned()
        + &entries.iter().map(row).collect::<String>()
}

/// Help text as Markdown. What it has in backticks stays code.
fn escaped(text: &str) -> String {
    let piece = |(index, piece): (usize, &str)| match index % 2 {
        0 => piece.replace('*', "\\*").replace('_', "\\_").replace('<', "\\<"),
        _ => piece.to_owned(),
    };
    text.split('`').enumerate().map(piece).collect::<Vec<_>>().join("`").replace('|', "\\|")
}
