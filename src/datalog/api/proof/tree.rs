//! An explanation as text. A proof is a tree in which each step is shown once. What lies too deep
//! goes on in a tree of its own, and what does not fit on a few screens is folded.

use std::{
    collections::{BTreeMap, VecDeque},
    fmt::{self, Formatter},
};

use hashbrown::HashMap;
use unicode_width::UnicodeWidthStr;

use super::explanation::{Explanation, ProofStep};
use crate::{
    base::diagnostic::{counted, printable},
    datalog::ir::Location,
};

/// A step below this depth starts a tree of its own, to keep the lines narrow.
const DEEPEST: usize = 12;
/// After so many lines no further step is opened.
const MOST_LINES: usize = 400;
/// So many more premises of each open step are then still named.
const PREMISES_PAST_THE_END: usize = 8;
/// Remarks stand in a column, but for those of lines that are wider than this.
const WIDEST_ALIGNED: usize = 60;

/// What stands to the right of a line.
enum Annotation {
    Nothing,
    /// The step is opened here.
    Basis(usize),
    /// It is opened elsewhere.
    See(usize),
}

struct ProofTree<'a> {
    explanation: &'a Explanation,
    lines: Vec<(String, Annotation)>,
    /// The line on which each step is opened.
    opened: HashMap<usize, usize>,
    /// The steps that lay too deep.
    postponed: VecDeque<usize>,
}

impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        if self.holds() { ProofTree::new(self).write(f) } else { write_absence(f, self) }
    }
}

impl<'a> ProofTree<'a> {
    fn new(explanation: &'a Explanation) -> Self {
        let (lines, opened) = Default::default();
        let mut tree = Self { explanation, lines, opened, postponed: [0].into() };
        while let Some(root) = tree.postponed.pop_front().filter(|_| !tree.is_full()) {
            if !tree.opened.contains_key(&root) {
                tree.lines.extend((root > 0).then_some((String::new(), Annotation::Nothing)));
                tree.add(root, ["", ""], 0);
            }
        }
        tree
    }

    fn step(&self, position: usize) -> ProofStep<'a> {
        self.explanation.step(position).expect("a premise is a step")
    }

    fn is_full(&self) -> bool {
        self.lines.len() >= MOST_LINES
    }

    /// Adds a step behind the first margin, and what it rests on behind the second.
    fn add(&mut self, position: usize, [own, inner]: [&str; 2], depth: usize) {
        let (step, is_leaf) = (self.step(position), self.explanation.steps[position].height == 0);
        let text = format!("{own}{}", printable(&step.to_string()));
        let is_open = self.opened.contains_key(&position);
        if !is_leaf && depth > 0 && (is_open || depth == DEEPEST || self.is_full()) {
            self.postponed.extend((!is_open).then_some(position));
            return self.lines.push((text, Annotation::See(position)));
        }
        self.opened.insert(position, self.lines.len());
        self.lines.push((text, Annotation::Basis(position)));
        let (mut premises, mut notes, mut late) = (step.premises().iter(), step.conditions(), 0);
        while late < PREMISES_PAST_THE_END
            && let Some(&premise) = premises.next()
        {
            let is_last = premises.len() == 0 && notes.is_empty();
            let margins = branch(is_last).map(|mark| format!("{inner}{mark}"));
            self.add(premise, [&margins[0], &margins[1]], depth + 1);
            late += usize::from(self.is_full());
        }
        if premises.len() > 0 {
            notes.insert(0, format!("… and {}", counted(premises.len(), "more premise")));
        }
        for (at, note) in notes.iter().enumerate() {
            let [mark, _] = branch(at + 1 == notes.len());
            self.lines.push((format!("{inner}{mark}{}", printable(note)), Annotation::Nothing));
        }
    }

    /// A number for each step that another line points to, by the line on which it is opened.
    fn numbers(&self) -> BTreeMap<usize, usize> {
        let targets = self.lines.iter().filter_map(|(_, annotation)| match annotation {
            Annotation::See(position) => Some((*self.opened.get(position)?, 0)),
            _ => None,
        });
        BTreeMap::from_iter(targets).into_keys().zip(1..).collect()
    }

    fn write(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let numbers = self.numbers();
        let annotation = |line: usize, annotation: &Annotation| match *annotation {
            Annotation::Nothing => String::new(),
            Annotation::Basis(position) => {
                let number =
                    numbers.get(&line).map_or(String::new(), |number| format!("  [{number}]"));
                format!("{}{number}", printable(&self.step(position).basis()))
            }
            Annotation::See(position) => match self.opened.get(&position) {
                Some(&there) if there < line => format!("see [{}] above", numbers[&there]),
                Some(there) => format!("see [{}] below", numbers[there]),
                None => {
                    let height = self.explanation.steps[position].height as usize;
                    format!("… {} folded", counted(height, "level"))
                }
            },
        };
        let lines = self
            .lines
            .iter()
            .enumerate()
            .map(|(at, (text, own))| (text.clone(), annotation(at, own)));
        write_aligned(f, &Vec::from_iter(lines))?;
        self.write_rules(f)?;
        let (all, shown) = (self.explanation.steps.len(), self.opened.len());
        if shown < all {
            let (folded, advice) =
                (counted(all - shown, "step"), "ask for a folded row, or for JSON");
            writeln!(f, "\nFolded: {folded}. To see them, {advice}.")?;
        }
        Ok(())
    }

    /// The rules of the steps that are shown, in the order of the program.
    fn write_rules(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let places = self.opened.keys().filter_map(|&position| self.step(position).place());
        let places = BTreeMap::from_iter(places.map(|at| ((at.file, at.span.start()), at)));
        let sources = &self.explanation.printer().rules.sources;
        let width = places.values().map(|&at| printable(&sources.line(at)).width()).max();
        width.map_or(Ok(()), |_| writeln!(f))?;
        places.values().try_for_each(|&at| write_rule(f, self.explanation, at, width.unwrap_or(0)))
    }
}

fn branch(is_last: bool) -> [&'static str; 2] {
    if is_last { ["└─ ", "   "] } else { ["├─ ", "│  "] }
}

fn write_aligned(f: &mut Formatter<'_>, lines: &[(String, String)]) -> fmt::Result {
    let widths =
        lines.iter().filter(|(_, annotation)| !annotation.is_empty()).map(|(text, _)| text.width());
    let column = widths.filter(|&width| width <= WIDEST_ALIGNED).max().unwrap_or(0);
    lines.iter().try_for_each(|(text, annotation)| {
        let gap = if annotation.is_empty() { 0 } else { column.saturating_sub(text.width()) + 2 };
        writeln!(f, "{text}{:gap$}{annotation}", "")
    })
}

/// A rule as it is written, behind its place, which is filled up to `width`.
fn write_rule(
    f: &mut Formatter<'_>,
    explanation: &Explanation,
    at: Location,
    width: usize,
) -> fmt::Result {
    let printer = explanation.printer();
    let mut margin = printable(&printer.rules.sources.line(at)).into_owned();
    let width = width.max(margin.width());
    for line in printer.written(at) {
        let gap = width - margin.width() + 2;
        let (margin, line) = (std::mem::take(&mut margin), line.replace('\t', " "));
        writeln!(f, "{margin}{:gap$}{}", "", printable(&line))?;
    }
    Ok(())
}

fn write_absence(f: &mut Formatter<'_>, explanation: &Explanation) -> fmt::Result {
    let has_rules = !explanation.clauses.is_empty() || explanation.remark().is_some();
    let why = if has_rules { "" } else { ": it is no fact, and no rule has a head that fits" };
    writeln!(f, "{} does not hold{why}.", printable(explanation.asked()))?;
    for clause in &explanation.clauses {
        writeln!(f)?;
        write_rule(f, explanation, clause.at, 0)?;
        let mut lines = Vec::new();
        for failure in &clause.alternatives {
            lines.extend((!lines.is_empty()).then(|| ("  or".to_owned(), String::new())));
            let holds = |literal: &String| (format!("  ✓ {}", printable(literal)), String::new());
            lines.extend(failure.satisfied.iter().map(holds));
            let reason = printable(failure.reason.as_deref().unwrap_or_default()).into_owned();
            lines.push((format!("  ✗ {}", printable(&failure.literal)), reason));
        }
        write_aligned(f, &lines)?;
    }
    explanation.remark().map_or(Ok(()), |remark| writeln!(f, "\nnote: {}", printable(remark)))
}
