//! Holds the layers of docs/architecture.md true, by reading the source's `use` lines.

use std::{collections::BTreeSet, fs, path::Path};

/// Each layer, and the others that it may use besides `base`. A module is in the last one that fits.
const LAYERS: [(&str, &[&str]); 19] = [
    ("base", &[]),
    ("datalog", &[]),
    ("datalog::ir", &[]),
    ("datalog::lang", &["datalog::ir"]),
    ("datalog::passes", &["datalog::ir"]),
    ("datalog::value", &["datalog::ir", "datalog::limits"]),
    ("datalog::limits", &["datalog::ir"]),
    ("datalog::store", &["datalog::ir", "datalog::value"]),
    ("datalog::eval", &["datalog::ir", "datalog::value", "datalog::limits", "datalog::store"]),
    (
        "datalog::differential",
        &[
            "datalog::ir",
            "datalog::value",
            "datalog::limits",
            "datalog::store",
            "datalog::eval::evaluate",
        ],
    ),
    (
        "datalog::provenance",
        &["datalog::ir", "datalog::value", "datalog::limits", "datalog::store", "datalog::eval"],
    ),
    ("program", &[]),
    ("program::while_lang", &[]),
    ("program::sos", &["program::while_lang"]),
    ("program::facts", &[]),
    ("program::frontend", &["program::facts", "program::while_lang"]),
    ("liveness", &["program::facts"]),
    ("analyses", &["datalog::api", "datalog::ir", "datalog::lang", "datalog::value", "program"]),
    ("teaching", &["liveness", "program"]),
];

/// A path from the crate's root.
type ItemPath = Vec<String>;

struct Module {
    path: ItemPath,
    /// Without comments and tests.
    code: String,
}

fn modules() -> Vec<Module> {
    fn walk(folder: &Path, parent: &[String], found: &mut Vec<Module>) {
        for file in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
            let name = file.file_stem().unwrap().to_str().unwrap().to_owned();
            let path = [parent, &[name.clone()][..usize::from(name != "mod")]].concat();
            if ["tests", "testing", "lib", "main"].contains(&name.as_str()) {
                continue;
            } else if file.is_dir() {
                walk(&file, &path, found);
            } else if file.extension().is_some_and(|extension| extension == "rs") {
                let text = fs::read_to_string(&file).unwrap();
                let lines = text.lines().map(str::trim).take_while(|&line| line != "mod tests {");
                let code = Vec::from_iter(lines.filter(|line| !line.starts_with("//"))).join("\n");
                found.push(Module { path, code: code.replace("pub(in crate", "pub(in") });
            }
        }
    }
    let mut found = Vec::new();
    walk(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), &[], &mut found);
    found
}

/// The paths of a tree such as `a::{b, c::{d, e}}`.
fn leaves(tree: &str) -> Vec<ItemPath> {
    let (mut leaves, mut path, mut groups) = (Vec::new(), Vec::new(), vec![0]);
    for piece in tree.split_inclusive(['{', '}', ',']) {
        let names = piece.trim_end_matches(['{', '}', ',']).split(" as ").next().unwrap();
        path.extend(names.split("::").map(str::trim).filter(|n| !n.is_empty()).map(str::to_owned));
        if piece.ends_with('{') {
            groups.push(path.len());
            continue;
        }
        leaves.extend((!names.trim().is_empty()).then(|| path.clone()));
        groups.truncate(groups.len() - usize::from(piece.ends_with('}')));
        path.truncate(*groups.last().unwrap());
    }
    leaves
}

impl Module {
    /// What it imports, and what it names by a path from `crate`. Other crates count as children.
    fn uses(&self) -> Vec<ItemPath> {
        let is_path = |c: char| c.is_alphanumeric() || "_:$".contains(c);
        let inline = self
            .code
            .split(|c| !is_path(c))
            .filter(|word| word.starts_with("crate::") && !word.ends_with(':'));
        let imports = self.code.match_indices("use ").filter_map(|(at, _)| {
            let before = self.code[..at].rsplit('\n').next().unwrap();
            let is_import =
                before.is_empty() || before.starts_with("pub") && before.split(' ').count() == 2;
            is_import.then(|| self.code[at + 4..].split(';').next().unwrap())
        });
        let resolve = |leaf: ItemPath| {
            leaf.into_iter().fold(self.path.clone(), |mut path, name| {
                match name.as_str() {
                    "crate" => path.clear(),
                    "super" => drop(path.pop()),
                    "self" => {}
                    _ => path.push(name),
                }
                path
            })
        };
        imports.chain(inline).flat_map(leaves).map(resolve).collect()
    }

    fn name(&self) -> String {
        self.path.join("::")
    }
}

#[test]
fn a_layer_uses_only_those_below_it() {
    let mut faults = Vec::new();
    for module in modules().iter().filter(|module| module.path[0] != "cli") {
        let name = module.name() + "::";
        let found = LAYERS.iter().rfind(|(layer, _)| name.starts_with(&format!("{layer}::")));
        let (layer, below) = found.unwrap_or_else(|| panic!("{name} is in no layer"));
        for path in module.uses().iter().map(|path| path.join("::") + "::") {
            let mut allowed = below.iter().chain([&"base", layer]);
            if !allowed.any(|other| path.starts_with(&format!("{other}::"))) {
                faults.push(format!("{} uses {path}", module.name()));
            }
        }
        for word in ["structopt", "println!", "process::exit", "ExitCode"] {
            faults.extend(
                module.code.contains(word).then(|| format!("{} has {word}", module.name())),
            );
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn no_modules_use_each_other_in_a_circle() {
    let modules = modules();
    let is_module = |path: &[String]| modules.iter().any(|module| module.path == path);
    // An edge joins the two children, or the parent and the child, at which two paths part.
    let mut edges: BTreeSet<(String, String)> = BTreeSet::new();
    for module in &modules {
        for mut target in module.uses() {
            while !target.is_empty() && !is_module(&target) {
                target.pop();
            }
            let common = module.path.iter().zip(&target).take_while(|(a, b)| a == b).count();
            let [from, to] =
                [&module.path, &target].map(|path| path[..path.len().min(common + 1)].join("::"));
            edges.extend((from != to).then_some((from, to)));
        }
    }
    assert!(edges.contains(&("datalog::eval".to_owned(), "datalog::store".to_owned())));
    let reaches = |from: &String, to: &String| {
        let (mut waiting, mut seen) = (vec![from], BTreeSet::new());
        while let Some(node) = waiting.pop() {
            let next = edges.iter().filter(|edge| edge.0 == *node).map(|edge| &edge.1);
            waiting.extend(next.filter(|&next| seen.insert(next)));
        }
        seen.contains(to)
    };
    let in_circles = edges.iter().filter(|(from, to)| reaches(to, from));
    let circles = Vec::from_iter(in_circles.map(|(from, to)| format!("{from} → {to}")));
    assert!(circles.is_empty(), "{circles:#?}");
}
