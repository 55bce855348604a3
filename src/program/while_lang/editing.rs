//! Changes blocks in a program's text, and leaves every other byte alone.

use super::{
    lexer::tokenise,
    token::{Token, TokenKind},
    tree::{BlockId, FlowEdge, Program},
};
use crate::base::{
    diagnostic::{Error, Result, Source, Span},
    names::{Id, Label},
};

impl Program {
    /// The program with `skip` for each block whose label is chosen. Fails if its text would then
    /// read in another way.
    pub(crate) fn with_skips(&self, chosen: impl Fn(Label) -> bool) -> Result<Program> {
        let text = self.text_with_skips(chosen)?;
        let edited = Program::laid_out(Source::new(&self.source.name, text)?, self.indentation)?;
        if edited.labels == self.labels && edited.flow_edges() == self.flow_edges() {
            Ok(edited)
        } else {
            Err(Error::invalid("its blocks or its flow differ"))
        }
    }

    fn text_with_skips(&self, chosen: impl Fn(Label) -> bool) -> Result<String> {
        let tokens = tokenise(&self.source, self.dialect)?.list;
        let (source, mut text, mut copied) = (&self.source.text, String::new(), 0);
        let mut replace = |span: Span, new: &str| {
            text.extend([&source[copied..span.start()], new]);
            copied = span.end();
        };
        let is_chosen = |&id: &BlockId| chosen(self[id].label);
        let mut blocks = BlockId::below(self.blocks.len()).filter(is_chosen).peekable();
        while let Some(block) = blocks.next() {
            let span = self[block].span;
            let index = |offset| tokens.partition_point(|token| token.span.start() < offset);
            let (first, end) = (index(span.start()), index(span.end()));
            // A `skip` cannot stand in the list of `int a, b = 1, c`, so it cuts the list in two.
            let declared_type = self.declared_type(block);
            let comma_at = |at: usize| {
                Some(tokens[at])
                    .filter(|token| token.kind == TokenKind::Comma && declared_type.is_some())
            };
            if let Some(comma) = comma_at(first.saturating_sub(1)) {
                replace(comma.span, ";");
            }
            let space =
                if source[span.end()..].starts_with(char::is_alphanumeric) { " " } else { "" };
            replace(span, &format!("skip{}{space}", comments_between(source, &tokens[first..end])));
            if let (Some(comma), Some(declared_type)) = (comma_at(end), declared_type)
                && blocks
                    .peek()
                    .is_none_or(|&next| self[next].span.start() != tokens[end + 1].span.start())
            {
                replace(comma.span, &format!("; {declared_type}"));
            }
        }
        Ok(text + &source[copied..])
    }

    fn declared_type(&self, block: BlockId) -> Option<&str> {
        let at = self.initialisers.binary_search_by_key(&block, |&(id, _)| id).ok()?;
        Some(self.source.slice(self.initialisers[at].1))
    }

    fn flow_edges(&self) -> Vec<FlowEdge> {
        let mut steps = Vec::new();
        self.for_each_flow_edge(|step| steps.push(step));
        steps.sort_unstable_by_key(|step| (step.from, step.outcome));
        steps
    }
}

/// The comments and the markup between the tokens of a block, each with the space around it.
fn comments_between(text: &str, tokens: &[Token]) -> String {
    let gaps = tokens.windows(2).map(|pair| &text[pair[0].span.end()..pair[1].span.start()]);
    gaps.filter(|gap| !gap.trim().is_empty()).collect()
}
