//! Holds the layers of docs/architecture.md true, by reading the source's `use` lines.

use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
    path::Path,
};

/// Every layer may use these.
const SHARED: [&str; 6] = ["cycles", "diagnostic", "forest", "grouped", "names", "stack"];

/// Each layer, and the others that it may use.
const LAYERS: [(&str, &[&str]); 12] = [
    ("io", &[]),
    ("while_lang", &[]),
    ("sos", &["while_lang"]),
    ("facts", &[]),
    ("frontend", &["facts", "io", "while_lang"]),
    ("live", &["facts"]),
    ("fix", &["check", "facts", "live", "while_lang"]),
    ("check", &["facts", "frontend", "io", "live", "sos", "while_lang"]),
    ("datalog", &["io"]),
    ("engine", &["datalog::ir"]),
    ("analysis", &["datalog", "engine", "facts", "io"]),
    (
        "render",
        &[
            "analysis",
            "check",
            "datalog",
            "engine",
            "facts",
            "frontend",
            "io",
            "live",
            "sos",
            "while_lang",
        ],
    ),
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
        let layer = module.path[0].as_str();
        let below = match LAYERS.iter().find(|entry| entry.0 == layer) {
            Some(entry) => entry.1,
            None if SHARED.contains(&layer) => &[],
            None => panic!("{layer} is in no layer"),
        };
        for path in module.uses().iter().map(|path| path.join("::") + "::") {
            let mut allowed = below.iter().chain(&SHARED).chain([&layer]);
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
    assert!(edges.contains(&("engine::local".to_owned(), "engine::plan".to_owned())));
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

#[test]
fn a_type_name_has_one_meaning() {
    let mut homes: BTreeMap<String, Vec<String>> = BTreeMap::new();
    for module in modules() {
        let declared = module.code.lines().filter_map(|line| {
            let mut words = line.split(' ').skip_while(|word| word.starts_with("pub"));
            ["struct", "enum", "trait"].contains(&words.next()?).then(|| words.next())?
        });
        let ids = module
            .code
            .split("id_type! {\n")
            .skip(1)
            .filter_map(|id| id.lines().next()?.split(' ').next_back());
        for name in
            declared.chain(ids).filter_map(|word| word.split(|c: char| !c.is_alphanumeric()).next())
        {
            homes.entry(name.to_owned()).or_default().push(module.name());
        }
    }
    assert_eq!(homes["Label"], ["names::id"]);
    let repeated = Vec::from_iter(
        homes.iter().filter(|(_, homes)| homes.len() > 1).map(|entry| format!("{entry:?}")),
    );
    assert!(repeated.is_empty(), "{repeated:#?}");
}
