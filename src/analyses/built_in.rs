//! The analyses in `rules/`, built into the binary.

use crate::datalog::{
    api::{RuleOptions, Rules},
    lang::{ReadOptions, RuleInput},
};

/// The file that declares the input relations, and the line with which each analysis includes it.
const FACTS: &str = include_str!("../../rules/facts.dl");
const INCLUDE_FACTS: &str = ".include \"facts.dl\"\n";

pub(crate) struct BuiltIn {
    pub name: &'static str,
    file: &'static str,
    text: &'static str,
}

macro_rules! built_in {
    ($($name:literal),*) => {[$(BuiltIn {
        name: $name,
        file: concat!($name, ".dl"),
        text: include_str!(concat!("../../rules/", $name, ".dl")),
    }),*]};
}

pub(crate) const ANALYSES: [BuiltIn; 6] =
    built_in!["live", "strong", "reaching", "available", "busy", "uninitialised"];

/// The analysis with this name, in any letter case and either spelling.
pub(crate) fn analysis(name: &str) -> Option<&'static BuiltIn> {
    let name = name.to_ascii_lowercase().replace("ized", "ised");
    ANALYSES.iter().find(|analysis| analysis.name == name)
}

/// The text of a file in `rules/`.
pub(crate) fn file(name: &str) -> Option<&'static str> {
    match name.strip_suffix(".dl")? {
        "facts" => Some(FACTS),
        stem => analysis(stem).map(|analysis| analysis.text),
    }
}

impl Default for RuleOptions {
    fn default() -> Self {
        let built_in_file = Some(file as fn(&str) -> _);
        Self(ReadOptions { built_in_file, all_take_rows: true, ..ReadOptions::default() })
    }
}

impl Rules {
    /// One of the analyses that `lvlog rules` lists, such as `"reaching"`. It takes its input from
    /// [`Run::insert_facts`](crate::Run::insert_facts).
    pub fn built_in(name: &str) -> Option<Self> {
        RuleOptions::new().read(analysis(name)?.input()).ok()
    }
}

impl BuiltIn {
    pub fn input(&self) -> RuleInput<'static> {
        RuleInput::BuiltIn(self.file, self.text)
    }

    /// The first line of its opening comment.
    pub fn summary(&self) -> &'static str {
        self.text.lines().next().unwrap_or_default().trim_start_matches(['/', ' '])
    }

    /// The text with the declarations of the facts in it, so that it needs no other file.
    pub fn self_contained(&self) -> String {
        self.text.replace(INCLUDE_FACTS, &FACTS.replace(".once\n", ""))
    }
}
