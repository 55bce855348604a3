//! Where a label's block stands in the text that it came from.

use super::{
    c::Touch,
    input::{Input, InputOrigin},
};
use crate::{
    base::{
        diagnostic::{Place, Result, Source, Span},
        names::{Label, Variable},
    },
    program::facts::{By, View},
};

impl Input {
    /// The labels in groups; `None` if each stands for itself. C goes by lines unless told otherwise.
    pub fn view(&self, by: Option<By>) -> Result<Option<View>> {
        let is_c = self.listing().is_some();
        let line_text = |label| self.line_of(label).map(|(source, line)| source.slice(line));
        match by.unwrap_or(if is_c { By::Line } else { By::Label }) {
            By::Label => Ok(None),
            By::Block if is_c => Ok(Some(View::of_blocks_in_lines(&self.facts, line_text))),
            By::Block => Ok(Some(View::of_blocks(&self.facts))),
            By::Line => View::of_lines(&self.facts, line_text).map(Some),
        }
    }

    /// The line that a label stands in, without the blanks around it.
    fn line_of(&self, label: Label) -> Option<(&Source, Span)> {
        let number = self.facts.block(label)?.line;
        let (source, line) = match &self.origin {
            InputOrigin::Program(program) => {
                (&program.source, program.source.line_span(number as usize)?)
            }
            InputOrigin::Text(source, _) => (source, source.line_span(number as usize)?),
            InputOrigin::C(listing) => {
                listing.line(self.facts.function_of(label), &self.facts.labels[label], number)?
            }
            InputOrigin::Rustc | InputOrigin::Folder => return None,
        };
        let text = source.slice(line).trim_start();
        let start = line.end() - text.len();
        Some((source, Span::new(start, start + text.trim_end().len())))
    }

    pub fn place_of(&self, label: Label) -> Option<Place> {
        match self.program() {
            Some(program) => Some(program.source.place(program[program.block_of(label)].span)),
            None => self.line_of(label).map(|(source, line)| source.place(line)),
        }
    }

    /// Where the label reads or writes the variable, as exactly as the input tells.
    pub fn place_of_touch(&self, label: Label, variable: Variable, touch: Touch) -> Option<Place> {
        let (name, variable) = (&self.facts.labels[label], &self.facts.variables[variable]);
        let exact = self.listing().and_then(|listing| listing.place(name, variable, touch));
        exact.or_else(|| self.place_of(label))
    }
}
