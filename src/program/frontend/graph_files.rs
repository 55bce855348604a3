//! Reads the three large relations of a folder: flow on one thread, gen and kill on another.

use std::{ops::Range, path::Path};

use crate::{
    base::{
        diagnostic::{Diagnostic, Result, Source},
        io::{Layout, read_rows},
        names::{Interner, Label, NameCache, Variable},
    },
    program::facts::FactsBuilder,
};

pub(super) struct GraphFiles<'a> {
    pub flow: &'a Path,
    /// gen, then kill.
    pub effects: [&'a Path; 2],
    /// Their columns, in the order of a file without a header.
    pub columns: [&'static str; 2],
    /// Put before every label.
    pub prefix: &'a str,
}

impl GraphFiles<'_> {
    /// Adds the rows. Returns how many labels there were once flow was read: any after those are
    /// named by gen or kill alone.
    pub fn read(
        &self,
        builder: &mut FactsBuilder,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<usize> {
        let FactsBuilder { labels, variables, rows, .. } = builder;
        let mut other_warnings = Vec::new();
        let (flow, effects) = rayon::join(
            || self.read_flow(&read_rows(self.flow, warnings)?, labels, &mut rows.flow),
            || {
                self.effects.map(|path| {
                    self.read_effects(&read_rows(path, &mut other_warnings)?, variables)
                })
            },
        );
        warnings.append(&mut other_warnings);
        flow?;
        let [gens, kills] = effects;
        let (gens, kills, known) = (gens?, kills?, labels.len());
        let (gen_unknown, kill_unknown) = rayon::join(
            || self.add_rows(&gens, labels, &mut rows.gens),
            || self.add_rows(&kills, labels, &mut rows.kills),
        );
        let mut buffer = String::new();
        for (unknown, rows) in [(gen_unknown, &mut rows.gens), (kill_unknown, &mut rows.kills)] {
            for (name, positions) in unknown {
                let label = labels.intern(self.label(name, &mut buffer));
                rows[positions].iter_mut().for_each(|row| row.0 = label);
            }
        }
        Ok(known)
    }

    /// Returns the labels that are not known yet, each with the rows that still need it.
    fn add_rows<'e>(
        &self,
        effects: &'e Effects,
        labels: &Interner<Label>,
        rows: &mut Vec<(Label, Variable)>,
    ) -> Vec<(&'e str, Range<usize>)> {
        let (mut buffer, mut latest, mut unknown) = (String::new(), Label::default(), Vec::new());
        rows.reserve(effects.variables.len());
        for (name, variables) in effects.by_label() {
            let full = self.label(name, &mut buffer);
            match labels.get_near(full, latest).or_else(|| labels.get(full)) {
                Some(label) => latest = label,
                None => unknown.push((name, rows.len()..rows.len() + variables.len())),
            }
            variables.iter().for_each(|&variable| rows.push((latest, variable)));
        }
        unknown
    }

    #[inline]
    fn label<'b>(&self, name: &'b str, buffer: &'b mut String) -> &'b str {
        if self.prefix.is_empty() {
            return name;
        }
        buffer.clear();
        buffer.extend([self.prefix, name]);
        buffer
    }

    fn read_flow(
        &self,
        source: &Source,
        labels: &mut Interner<Label>,
        flow: &mut Vec<(Label, Label)>,
    ) -> Result<()> {
        // A graph has about as many labels as edges.
        let edges =
            memchr::memchr_iter(b'\n', source.text.as_bytes()).count().min(source.text.len() / 4);
        if labels.len() == 0 {
            *labels = Interner::with_capacity(edges);
        }
        flow.reserve(edges);
        let mut buffer = String::new();
        Layout::detect(source, &["from", "to"]).read(|cells, _| {
            let mut label = |name| labels.intern_in_sequence(self.label(name, &mut buffer));
            flow.push((label(cells[0]), label(cells[1])));
            Ok(())
        })
    }

    fn read_effects(&self, source: &Source, variables: &mut Interner<Variable>) -> Result<Effects> {
        let bytes = source.text.len();
        let mut effects = Effects {
            runs: Vec::with_capacity(bytes / 16),
            label_text: String::with_capacity(bytes),
            variables: Vec::with_capacity(bytes / 8),
        };
        let mut variables = NameCache::new(variables, bytes / 8);
        let (label_at, mut run_start) = (usize::from(self.columns[0] != "label"), 0);
        Layout::detect(source, &self.columns).read(|cells, _| {
            let (label, variable) = (cells[label_at], cells[1 - label_at]);
            if effects.label_text.as_bytes()[run_start..] != *label.as_bytes() {
                run_start = effects.label_text.len();
                effects.runs.push((run_start as u32, effects.variables.len() as u32));
                effects.label_text.push_str(label);
            }
            effects.variables.push(variables.intern(variable));
            Ok(())
        })?;
        effects.runs.push((effects.label_text.len() as u32, effects.variables.len() as u32));
        Ok(effects)
    }
}

/// The rows of gen or kill, with their labels still as text: the other thread has the interner.
struct Effects {
    /// Where each run of rows with one label starts in `label_text` and in `variables`, and where
    /// the last ends.
    runs: Vec<(u32, u32)>,
    label_text: String,
    variables: Vec<Variable>,
}

impl Effects {
    fn by_label(&self) -> impl Iterator<Item = (&str, &[Variable])> {
        self.runs.array_windows().map(|&[(text, row), (text_end, row_end)]| {
            (
                &self.label_text[text as usize..text_end as usize],
                &self.variables[row as usize..row_end as usize],
            )
        })
    }
}
