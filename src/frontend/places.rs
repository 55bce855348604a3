//! Where a label's block stands in the text that it came from.

use super::{Input, Origin};
use crate::{
    diagnostic::{Place, Span},
    names::Label,
};

impl Input {
    pub fn place_of(&self, label: Label) -> Option<Place> {
        match &self.origin {
            Origin::Program(program) => {
                Some(program.source.place(program[program.carrier(label)].span))
            }
            Origin::Text(source) => {
                let line = source.line_span(self.facts.block(label)?.line as usize)?;
                let start = line.end() - source.slice(line).trim_start().len();
                Some(source.place(Span::new(start, line.end())))
            }
            Origin::Folder => None,
        }
    }
}
