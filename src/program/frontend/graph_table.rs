//! A flow graph as one table: a row for each label, with its gen and kill sets and its successors.

use crate::{
    base::{
        diagnostic::{Result, Source, Span, counted, did_you_mean, quoted},
        io::{Layout, TrimmedRow},
        names::{Id, Label},
    },
    program::{
        facts::{Facts, FactsBuilder},
        while_lang::is_plain_while,
    },
};

/// The usual names of label, gen, kill and successors, likeliest first.
const COLUMN_NAMES: [&str; 4] = [
    "label labels l ℓ block blocks basicblock bb b node n i id no nr line point name statement \
     stmt instruction instr",
    "gen gens genlv use uses used read reads ref uevar",
    "kill kills killlv def defs defined defines write writes varkill",
    "successors successor succ succs suc next to targets",
];

/// How many lines at the top of a file are tried as its header.
const HEADER_LINES: usize = 24;

const EMPTY_SETS: [&str; 8] = ["∅", "Ø", "ø", "φ", "ϕ", "-", "–", "—"];

/// Successors that stand for the end of the program, unless a row has such a label.
const ENDS: [&str; 6] = ["exit", "end", "stop", "halt", "return", "none"];

pub(super) fn recognises(source: &Source) -> bool {
    titles(source).is_some() && !is_plain_while(source)
}

/// The program starts at the first row, and may end at each row without successors.
pub(super) fn facts_of(source: &Source) -> Result<Facts> {
    let no_header = || {
        let message = "expected a header with the columns label, gen, kill and successors";
        source.error(Span::default(), message)
    };
    let titles = titles(source).ok_or_else(no_header)?;
    if let Some(absent) = titles.iter().position(Option::is_none) {
        let name = COLUMN_NAMES[absent].split(' ').next().unwrap_or_default();
        return Err(no_header().help(format!("no column is titled `{name}`, or as it usually is")));
    }
    let columns = titles.each_ref().map(|title| title.as_deref().unwrap_or_default());
    let layout = Layout::detect(source, &columns);
    let (header, header_span) = layout.header.as_ref().ok_or_else(no_header)?;

    let mut table = GraphTable { source, builder: FactsBuilder::new(), rows: Vec::new() };
    layout.for_each_row(|row| {
        let cells = whole_sets(row);
        if cells.len() > header.len() {
            return Err(layout.misfit(row, &counted(cells.len(), "cell")));
        }
        if cells.last().is_some_and(|cell| is_open_set(cell)) {
            return Err(layout.misfit(row, "a `{` without its `}`"));
        }
        let cell = |column: usize| cells.get(layout.positions[column]).map_or("", String::as_str);
        let has_stray_brace = |set| members(set).any(|name| name.contains(['{', '}']));
        match cell(0) {
            _ if is_rule_or_comment(row) => Ok(()),
            "" => Err(layout.misfit(row, "no label")),
            _ if [1, 2, 3].map(cell).into_iter().any(has_stray_brace) => {
                Err(layout.misfit(row, "a brace in the middle of a set"))
            }
            _ => table.add_row([0, 1, 2, 3].map(cell), row.span),
        }
    })?;
    if table.rows.is_empty() {
        return Err(source.error(*header_span, "the table has no row below its header"));
    }
    table.finish()
}

struct GraphTable<'a> {
    source: &'a Source,
    builder: FactsBuilder,
    /// For each label, its cell of successors and the place of its row.
    rows: Vec<(String, Span)>,
}

impl GraphTable<'_> {
    fn add_row(&mut self, [label, gens, kills, successors]: [&str; 4], span: Span) -> Result<()> {
        let label = without_fraction(label);
        if let Some((_, first)) = self.rows.get(self.builder.labels.intern(label).index()) {
            let error = self.source.error(span, format!("{} has two rows", quoted(label)));
            return Err(error.at(self.source.place(*first), "the first"));
        }
        for variable in members(gens).flat_map(str::split_whitespace) {
            self.builder.add_gen(label, variable);
        }
        for variable in members(kills).flat_map(str::split_whitespace) {
            self.builder.add_kill(label, variable);
        }
        self.rows.push((successors.to_owned(), span));
        Ok(())
    }

    fn finish(mut self) -> Result<Facts> {
        for (from, (cell, span)) in Label::below(self.rows.len()).zip(&self.rows) {
            let successors = self.successors(cell, *span)?;
            let rows = &mut self.builder.rows;
            if successors.is_empty() || successors.contains(&None) {
                rows.finals.push(from);
            }
            rows.flow.extend(successors.into_iter().flatten().map(|to| (from, to)));
        }
        self.builder.rows.inits = Some(vec![Label::new(0)]);
        Ok(self.builder.build())
    }

    /// The labels in a cell, with `None` for the end of the program.
    fn successors(&self, cell: &str, span: Span) -> Result<Vec<Option<Label>>> {
        let labels = &self.builder.labels;
        let find = |name: &str| labels.get(without_fraction(name));
        let names = members(cell).flat_map(|member| match find(member) {
            Some(_) => vec![member],
            None => member.split_whitespace().collect(),
        });
        let successor = |name: &str| match find(name) {
            None if !ENDS.iter().any(|end| name.eq_ignore_ascii_case(end)) => {
                let known = Label::below(labels.len()).map(|label| labels.name(label));
                let message = format!("the successor {} has no row", quoted(name));
                Err(self.source.error(span, message).help(did_you_mean(name, known)))
            }
            found => Ok(found),
        };
        names.map(successor).collect()
    }
}

/// A data frame turns a column of numbers with gaps into floats.
fn without_fraction(label: &str) -> &str {
    let whole = label.strip_suffix(".0").or_else(|| label.strip_suffix(".00"));
    whole.filter(|digits| digits.parse::<u64>().is_ok()).unwrap_or(label)
}

/// The titles of the four columns, as [`Layout`] compares them. In a `.csv`, one may be missing.
fn titles(source: &Source) -> Option<[Option<String>; 4]> {
    let needed = if source.name.to_lowercase().ends_with(".csv") { 3 } else { 4 };
    let letters = |text: &str| text.to_lowercase().replace(|c: char| !c.is_alphanumeric(), "");
    let lines = source.text.split(['\n', '\r']).filter(|line| !line.trim().is_empty());
    lines.take(HEADER_LINES).find_map(|line| {
        let title = |names: &str| {
            names.split(' ').find_map(|name| {
                // `use[B]` and `gen(l)` are named by what stands before the bracket.
                let is_named = |cell: &&str| {
                    cell.split(['[', '(']).next().map(letters).as_deref() == Some(name)
                };
                line.split([',', ';', '\t', '|']).take(100).find(is_named).map(letters)
            })
        };
        Some(COLUMN_NAMES.map(title)).filter(|titles| titles.iter().flatten().count() >= needed)
    })
}

/// The cells of a row, where an unquoted `{p, q}` is one cell.
fn whole_sets(row: TrimmedRow<'_>) -> Vec<String> {
    let mut cells: Vec<String> = Vec::new();
    for cell in row.cells() {
        match cells.last_mut() {
            Some(open) if is_open_set(open) => open.extend([",", cell.trim()]),
            _ => cells.push(cell.trim().to_owned()),
        }
    }
    cells
}

fn is_open_set(cell: &str) -> bool {
    cell.starts_with('{') && !cell.ends_with('}')
}

/// Whether the row is a comment, or the dashes under a Markdown header.
fn is_rule_or_comment(row: TrimmedRow<'_>) -> bool {
    row.cell(0).starts_with('#') || row.cells().flat_map(str::chars).all(|c| "-:".contains(c))
}

/// What stands between the commas of a set, as in `{p, q}` or `['p', 'q']`.
fn members(set: &str) -> impl Iterator<Item = &str> {
    let unwrapped = |(open, close)| set.strip_prefix(open)?.strip_suffix(close);
    let inner = [("{", "}"), ("[", "]"), ("(", ")"), ("set(", ")")].into_iter().find_map(unwrapped);
    let names = inner.unwrap_or(set).split([',', ';']).map(|name| {
        let name = name.trim();
        name.strip_prefix('\'').and_then(|rest| rest.strip_suffix('\'')).unwrap_or(name)
    });
    names.filter(|name| !name.is_empty() && !EMPTY_SETS.contains(name))
}
