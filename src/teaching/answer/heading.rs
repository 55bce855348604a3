//! Classifies the title of a column or a row: a label, a round, an entry or exit set, or other.

use unicode_normalization::UnicodeNormalization;

use super::markup::{bracketed, plain};
use crate::{
    program::facts::Point,
    teaching::check::{FRAMEWORKS, Framework},
};

/// A longer cell is prose, and not worth parsing as a title.
const MAX_LENGTH: usize = 200;

const ENTRY: &str = "entry in before pre input eingang ein entrée entree entrada ingresso";
const EXIT: &str = "exit out after post output ausgang aus sortie salida saída uscita";
const LABEL: &str = "label labels lab l node nodes n marke knoten";
/// Titles of a column that may hold the labels, or else the code.
const BLOCK: &str = "block blocks basic b bb line lines point program pp statement stmt s \
    instruction instr code location no nr num number id i";
const ROUND: &str = "round rounds iteration iterations iter it pass step initial initially init \
    final result first second third fourth fifth last st nd rd th";
const WORKING: &str = "gen kill use uses def defs succ succs successor successors pred preds \
    predecessor predecessors note notes comment comments";
const FILLER: &str = "variable variables var vars set sets at on of the to new definitions \
    expressions strongly very";

#[derive(Clone)]
pub(super) enum Heading {
    Label,
    Block,
    Round,
    Set(SetTitle),
    /// The sets of another analysis.
    Foreign(&'static Framework),
    /// Working that is no part of the answer, such as `gen`.
    Working,
    /// It speaks of entry or exit, among words that may change the meaning.
    Unclear,
    Unknown,
}

#[derive(Clone)]
pub(super) struct SetTitle {
    pub point: Point,
    /// The `3` of `entry(3)` or `in_3`: a label, a round, or a letter that stands for any label.
    pub argument: Option<String>,
}

impl Heading {
    pub fn of(cell: &str, framework: &Framework) -> Heading {
        if cell.len() > MAX_LENGTH {
            return Heading::Unknown;
        }
        let text = plain(cell);
        let (name, argument) = name_and_argument(&text);
        if name.contains([',', ';', '|', '\t', '=', '{', '&']) {
            return Heading::Unknown;
        }
        let set = |point| Heading::Set(SetTitle { point, argument: argument.map(str::to_owned) });
        match (name.trim(), argument) {
            ("#", _) => return Heading::Block,
            ("N" | "n", Some(_)) => return set(Point::Entry),
            ("X" | "x", Some(_)) => return set(Point::Exit),
            _ => {}
        }
        let name = name.nfkc().collect::<String>().to_lowercase();
        let words: Vec<&str> =
            name.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty()).collect();
        match words.iter().filter_map(|word| point_of(word)).collect::<Vec<_>>()[..] {
            [] => Self::without_point(&words),
            [(point, prefix)] => {
                let others = words.iter().copied().filter(|word| point_of(word).is_none());
                Self::other_meaning(others.chain([prefix]), framework).unwrap_or_else(|| set(point))
            }
            _ => Heading::Unknown,
        }
    }

    fn without_point(words: &[&str]) -> Heading {
        let all_among = |list| !words.is_empty() && words.iter().all(|word| has(list, word));
        match words {
            _ if all_among(LABEL) => Heading::Label,
            _ if all_among(BLOCK) => Heading::Block,
            _ if all_among(ROUND) => Heading::Round,
            [first, ..] if has(WORKING, first) => Heading::Working,
            _ => Heading::Unknown,
        }
    }

    /// What else the title is, if the words beside its "entry" or "exit" do not fit the analysis.
    fn other_meaning<'w>(
        words: impl Iterator<Item = &'w str>,
        framework: &Framework,
    ) -> Option<Heading> {
        let is_harmless = |word: &&str| {
            word.is_empty() || [FILLER, LABEL, BLOCK].iter().any(|list| has(list, word))
        };
        words.filter(|word| !is_harmless(word)).find_map(|word| match analysis_named(word) {
            // Strong liveness is often written LV too.
            Some(named) if named.elements == framework.elements && named.is_liveness() => None,
            Some(named) => (named.name != framework.name).then_some(Heading::Foreign(named)),
            None => (!has(ROUND, word)).then_some(Heading::Unclear),
        })
    }

    pub fn point(&self) -> Option<Point> {
        if let Heading::Set(title) = self { Some(title.point) } else { None }
    }

    pub fn names_labels(&self) -> bool {
        matches!(self, Heading::Label | Heading::Block)
    }
}

/// The headings of a row. A bare N and X are sets only side by side, since `n` also means "node".
pub(super) fn headings<'c>(
    cells: impl Iterator<Item = &'c str> + Clone,
    framework: &Framework,
) -> Vec<Heading> {
    let mut found: Vec<Heading> = cells.clone().map(|cell| Heading::of(cell, framework)).collect();
    let is_letter = |cell: &str, letter| plain(cell).eq_ignore_ascii_case(letter);
    let has_pair = || {
        cells
            .clone()
            .zip(cells.clone().skip(1))
            .any(|(a, b)| is_letter(a, "N") && is_letter(b, "X"))
    };
    if found.first().is_some_and(Heading::names_labels) && has_pair() {
        for (heading, cell) in found.iter_mut().zip(cells).skip(1) {
            for (letter, point) in [("N", Point::Entry), ("X", Point::Exit)] {
                if is_letter(cell, letter) {
                    *heading = Heading::Set(SetTitle { point, argument: None });
                }
            }
        }
    }
    found
}

/// The last number in a title, which may be that of its round.
pub(super) fn last_number(title: &str) -> Option<u32> {
    let title: String = title.nfkc().collect();
    title.rsplit(|c: char| !c.is_ascii_digit()).find(|digits| !digits.is_empty())?.parse().ok()
}

/// Takes `LV_in[3]` or `LV_in_3` apart.
fn name_and_argument(text: &str) -> (String, Option<&str>) {
    if let Some(pair) = bracketed(text).pop().filter(|pair| pair.start > 0) {
        let inner = text[pair.start + 1..pair.end - 1].trim();
        let is_point = || point_of(&inner.to_lowercase()).is_some();
        let has_point = || {
            text[..pair.start]
                .split(|c: char| !c.is_alphabetic())
                .any(|word| point_of(&word.to_lowercase()).is_some())
        };
        // In `live (in)` the brackets hold the point, but in `in[entry]` a block's name.
        if !is_point() || has_point() {
            return (format!("{} {}", &text[..pair.start], &text[pair.end..]), Some(inner));
        }
    }
    let name = text.trim_end_matches(char::is_numeric);
    (name.to_owned(), Some(&text[name.len()..]).filter(|number| !number.is_empty()))
}

/// The point that a word such as `out` or `lventry` names, and the analysis before it.
fn point_of(word: &str) -> Option<(Point, &str)> {
    let named = |(names, point): (&str, Point)| {
        let mut prefixes = names.split(' ').filter_map(|name| word.strip_suffix(name));
        Some((point, prefixes.find(|p| p.is_empty() || analysis_named(p).is_some())?))
    };
    [(ENTRY, Point::Entry), (EXIT, Point::Exit)].into_iter().find_map(named)
}

fn analysis_named(word: &str) -> Option<&'static Framework> {
    let is_named = |framework: &&Framework| {
        let is_short = word.len() >= 4 && framework.name.starts_with(word);
        is_short || word.eq_ignore_ascii_case(framework.symbol)
    };
    FRAMEWORKS.into_iter().find(is_named)
}

fn has(list: &str, word: &str) -> bool {
    list.split(' ').any(|other| other == word)
}
