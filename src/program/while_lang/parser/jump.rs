//! Parses `goto`, `if … goto`, `break`, `continue` and `return`, and backpatches their targets.

use hashbrown::HashMap;

use super::Parser;
use crate::{
    base::{
        diagnostic::{Error, Result, Span, did_you_mean, quoted},
        names::Id,
    },
    program::while_lang::{
        token::{Bracket, Keyword, Token, TokenKind, label_spelling},
        tree::{Action, BlockId, Jump, JumpForm, JumpId, JumpTarget},
    },
};

const GOTO: TokenKind = TokenKind::Keyword(Keyword::Goto);

/// The jumps whose targets are not known yet, and the places that they may name.
#[derive(Default)]
pub(super) struct Backpatches {
    targets: Vec<(Token, BlockId)>,
    /// With the names of its target and of its other target.
    gotos: Vec<(JumpId, Token, Option<Token>)>,
    /// For each open loop, its `break`s and `continue`s.
    loops: Vec<Vec<JumpId>>,
}

impl Backpatches {
    pub fn add_target(&mut self, name: Token, block: BlockId) {
        self.targets.push((name, block));
    }

    pub fn open_loop(&mut self) {
        self.loops.push(Vec::new());
    }
}

impl Parser<'_> {
    /// `goto`, `break`, `continue` or `return`, as a block's content.
    pub(super) fn jump(&mut self, word: Keyword) -> Result<Action> {
        let keyword = self.advance();
        let form = match word {
            Keyword::Break => JumpForm::Break,
            Keyword::Continue => JumpForm::Continue,
            Keyword::Return => JumpForm::Return,
            _ => JumpForm::Goto,
        };
        let jump = self.add_jump(form, keyword);
        match (form, self.backpatches.loops.last_mut()) {
            (JumpForm::Goto, _) => {
                let target = self.target_name()?;
                self.backpatches.gotos.push((jump, target, None));
            }
            (JumpForm::Return, _) => self.optional_values()?,
            (_, Some(jumps)) => jumps.push(jump),
            (_, None) => {
                let message = format!("this {} is in no loop", quoted(&self.word(keyword)));
                return Err(self.source.error(keyword.span, message));
            }
        }
        Ok(Action::Jump(jump))
    }

    /// `if b goto L`, as the content of a block in brackets.
    pub(super) fn bracketed_branch(&mut self) -> Result<Action> {
        let keyword = self.advance();
        self.condition()?;
        self.branch_targets(keyword).map(Action::Jump)
    }

    /// Whether the test that has just been read is that of `if b goto L`, rather than of an `if`
    /// with a `goto` in its branch.
    pub(super) fn at_jump_after_test(&self, keyword: Token) -> bool {
        if keyword.kind == TokenKind::Keyword(Keyword::Unless) {
            return true;
        }
        if !self.is_pseudocode() || keyword.kind != TokenKind::Keyword(Keyword::If) {
            return false;
        }
        let has_then = self.ahead(0) == TokenKind::Keyword(Keyword::Then);
        let start = usize::from(has_then);
        let Some(mut end) = self.jump_length(start, has_then).map(|length| start + length) else {
            return false;
        };
        if self.token_ahead(start).line > self.previous().line {
            return false;
        }
        end += usize::from(self.ahead(end) == TokenKind::Semicolon);
        let next = self.token_ahead(end);
        let is_on_line = next.line == self.previous().line;
        match next.kind {
            TokenKind::Keyword(Keyword::Else) => self.jump_length(end + 1, is_on_line).is_some(),
            _ if !matches!(self.ahead(start), GOTO | TokenKind::Number) => false,
            TokenKind::Keyword(Keyword::EndIf | Keyword::End) if has_then => {
                !self.reading.ifs_close
            }
            kind => kind != TokenKind::Keyword(Keyword::ElseIf),
        }
    }

    /// The number of tokens in the `goto L` that is `distance` ahead, or in a `bare` `L`.
    fn jump_length(&self, distance: usize, bare: bool) -> Option<usize> {
        let has_goto = self.ahead(distance) == GOTO;
        let at = distance + usize::from(has_goto);
        let (name, next) = (self.token_ahead(at), self.token_ahead(at + 1));
        let is_alone = next.line > name.line
            || next.kind.is_closer()
            || matches!(next.kind, TokenKind::Semicolon | TokenKind::Keyword(Keyword::Else));
        let is_statement = matches!(
            name.kind,
            TokenKind::Keyword(
                Keyword::Skip | Keyword::Break | Keyword::Continue | Keyword::Return
            )
        );
        match name.kind {
            TokenKind::Open(Bracket::Round) if next.kind == TokenKind::Number => {
                Some(at + 3 - distance)
            }
            kind if !kind.is_name() && kind != TokenKind::Number => None,
            _ => (has_goto || (bare && is_alone && !is_statement)).then_some(at + 1 - distance),
        }
    }

    /// Reads the rest of `if b goto L`, whose `test` becomes the whole of it.
    pub(super) fn make_jump(&mut self, keyword: Token, test: BlockId) -> Result<()> {
        let jump = self.branch_targets(keyword)?;
        let (end, block) = (self.previous().span, &mut self.draft.blocks[test.index()]);
        block.action = Action::Jump(jump);
        if !self.source.text[keyword.span.end()..block.span.start()].contains('[') {
            block.span = keyword.span.to(end);
        }
        self.margins.last_block_end = self.at;
        Ok(())
    }

    /// `[then] goto L [else [goto] M]`.
    fn branch_targets(&mut self, keyword: Token) -> Result<JumpId> {
        let has_then = self.eat(TokenKind::Keyword(Keyword::Then));
        if !self.eat(GOTO) && !has_then {
            return Err(self.expected("`goto`"));
        }
        let form = JumpForm::If(keyword.kind == TokenKind::Keyword(Keyword::If));
        self.cannot_run(keyword.span, "`goto`");
        let (jump, target) = (self.add_jump(form, keyword), self.target_name()?);
        let gap = usize::from(self.ahead(0) == TokenKind::Semicolon);
        let mut otherwise = None;
        if self.ahead(gap) == TokenKind::Keyword(Keyword::Else) {
            self.at += gap + 1;
            self.eat(GOTO);
            otherwise = Some(self.target_name()?);
        }
        self.backpatches.gotos.push((jump, target, otherwise));
        Ok(jump)
    }

    fn add_jump(&mut self, form: JumpForm, keyword: Token) -> JumpId {
        if self.draft.unrunnable.is_none() {
            self.cannot_run(keyword.span, &quoted(&self.word(keyword)));
        }
        self.draft.jumps.push(Jump { form, target: JumpTarget::End, otherwise: None });
        JumpId::new(self.draft.jumps.len() - 1)
    }

    fn target_name(&mut self) -> Result<Token> {
        let opener = self.current();
        let wrapped = self.eat(TokenKind::Open(Bracket::Round));
        if !self.ahead(0).is_name() && self.ahead(0) != TokenKind::Number {
            return Err(self.expected("a label to jump to"));
        }
        let name = self.advance();
        if wrapped {
            self.close(opener, "`)`")?;
        }
        Ok(name)
    }

    /// Points the jumps of the innermost loop at their targets. A `for` goes on with its `step`.
    pub(super) fn close_loop(&mut self, test: BlockId, step: Option<BlockId>) {
        for jump in self.backpatches.loops.pop().unwrap_or_default() {
            let jump = &mut self.draft.jumps[jump.index()];
            (jump.form, jump.target) = match (jump.form, step) {
                (JumpForm::Break, _) => (JumpForm::Break, JumpTarget::After(test)),
                // The `while` that a `for` is printed as has its step in its body.
                (_, Some(step)) => (JumpForm::Goto, JumpTarget::Block(step)),
                (form, None) => (form, JumpTarget::Block(test)),
            };
        }
    }

    /// Points each `goto` at its target, once the whole text is read.
    pub(super) fn link_jumps(&mut self) -> Result<()> {
        if self.backpatches.gotos.is_empty() {
            return Ok(());
        }
        let places = self.places()?;
        for &(jump, target, otherwise) in &self.backpatches.gotos {
            let find = |name: Token| match places.get(&*label_spelling(&self.word(name))) {
                Some(&(_, block)) => Ok(JumpTarget::Block(block)),
                None => Err(self.no_such_target(name, places.keys().map(String::as_str).collect())),
            };
            let (target, otherwise) = (find(target)?, otherwise.map(find).transpose()?);
            let jump = &mut self.draft.jumps[jump.index()];
            (jump.target, jump.otherwise) = (target, otherwise);
        }
        Ok(())
    }

    /// What a `goto` may name: tags, and the labels that blocks are written with.
    fn places(&self) -> Result<HashMap<String, (Span, BlockId)>> {
        let mut places = HashMap::new();
        for &(name, block) in &self.backpatches.targets {
            if let Some((first, _)) =
                places.insert(self.word(name).into_owned(), (name.span, block))
            {
                let message = format!("{} stands before two statements", quoted(&self.word(name)));
                return Err(self
                    .source
                    .error(name.span, message)
                    .at(self.source.place(first), "the first"));
            }
        }
        for (id, block) in BlockId::below(self.draft.blocks.len()).zip(&self.draft.blocks) {
            if self.draft.unlabelled.binary_search(&id).is_err() {
                places.entry_ref(self.draft.labels.name(block.label)).or_insert((block.span, id));
            }
        }
        Ok(places)
    }

    fn no_such_target(&self, name: Token, mut known: Vec<&str>) -> Error {
        known.sort_unstable();
        let word = self.word(name);
        let guess = did_you_mean(&word, known).filter(|_| name.kind != TokenKind::Number);
        let advice =
            format!("a target is written `{word}:`, before a statement or as the last line");
        let message = format!("there is no label {} to jump to", quoted(&word));
        self.source.error(name.span, message).help(guess.unwrap_or(advice))
    }
}
