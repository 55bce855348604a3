//! Rewrites pseudocode's tokens where only their neighbours tell what they are: a keyword used as a
//! name, a type, `go to` or `tt`. Also extracts line numbers, jump targets and annotations such as
//! `live-out: c`, so that the parser sees the statements and their indentation as if there were none.

use hashbrown::HashSet;

use super::{
    expr::BinaryOp,
    token::{Bracket, Keyword, Tag, Token, TokenKind, Tokens},
};
use crate::base::diagnostic::{Source, Span};

/// Words that declare the name after them.
const TYPES: [&str; 16] = [
    "float", "double", "real", "bool", "boolean", "char", "long", "short", "signed", "unsigned",
    "void", "const", "let", "static", "public", "string",
];

pub(super) fn reclassify(source: &Source, tokens: &mut Vec<Token>) {
    let is = |token: Token, word: &str| source.slice(token.span).eq_ignore_ascii_case(word);
    tokens.dedup_by(|to, go| {
        let is_goto = is(*go, "go") && is(*to, "to") && go.line == to.line;
        if is_goto {
            (go.kind, go.span) = (TokenKind::Keyword(Keyword::Goto), go.span.to(to.span));
        }
        is_goto
    });
    drop_type_hints(source, tokens);
    let is_assigned = |word: &str| {
        tokens.windows(2).any(|pair| {
            let is_stored = pair[1].kind.is_assignment() && is(pair[0], word);
            is_stored || (pair[0].kind == TokenKind::Keyword(Keyword::Read) && is(pair[1], word))
        })
    };
    let truths = [("tt", Keyword::True), ("ff", Keyword::False)];
    let truths: Vec<_> = truths.into_iter().filter(|(word, _)| !is_assigned(word)).collect();

    for at in 0..tokens.len() - 1 {
        let (token, next) = (tokens[at], tokens[at + 1]);
        let is_on_line = token.line == next.line;
        if is_on_line && token.kind == TokenKind::Keyword(Keyword::Goto) && next.kind.is_name() {
            // `if jump goto L` has a variable first.
            if next.kind != token.kind {
                tokens[at + 1].kind = TokenKind::Name;
            }
        } else if token.kind.is_name() && is_used_as_variable(token, next) {
            tokens[at].kind = TokenKind::Name;
        } else if token.kind == TokenKind::Name {
            let starts_name =
                matches!(next.kind, TokenKind::Name | TokenKind::Keyword(Keyword::Declare));
            if is_on_line && starts_name && TYPES.iter().any(|name| is(token, name)) {
                tokens[at].kind = TokenKind::Keyword(Keyword::Declare);
            } else if let Some(&(_, truth)) = truths.iter().find(|(word, _)| is(token, word))
                && is_whole_condition(&tokens[..at], next)
            {
                tokens[at].kind = TokenKind::Keyword(truth);
            }
        }
    }
}

/// Turns `x: int = 1` into `x = 1`, which would otherwise assign to `int` at the label `x`.
fn drop_type_hints(source: &Source, tokens: &mut Vec<Token>) {
    let mut kept: Vec<Token> = Vec::with_capacity(tokens.len());
    for &token in &*tokens {
        if let [.., name, colon, hint] = kept[..]
            && token.kind.is_assignment()
            && name.kind.is_name()
            && colon.kind == TokenKind::Colon
            && matches!(source.slice(hint.span), "int" | "integer" | "float" | "bool")
        {
            kept.truncate(kept.len() - 2);
        }
        kept.push(token);
    }
    *tokens = kept;
}

/// As in `output += 1` and `input[i]`.
fn is_used_as_variable(word: Token, next: Token) -> bool {
    use Keyword::{Array, Call, Procedure, Program, Read, Use, Write};
    match next.kind {
        TokenKind::Update(_) => true,
        TokenKind::Increment(_) => word.touches(next),
        TokenKind::Open(Bracket::Square) => {
            let may_be_array = matches!(
                word.kind,
                TokenKind::Keyword(Array | Call | Procedure | Program | Read | Use | Write)
            );
            may_be_array && word.touches(next)
        }
        _ => false,
    }
}

/// Whether the word between `before` and `next` stands where a truth value must.
fn is_whole_condition(before: &[Token], next: Token) -> bool {
    use Keyword::{ElseIf, If, Until, While};
    let is_logical =
        |kind| matches!(kind, TokenKind::Not | TokenKind::Binary(BinaryOp::And | BinaryOp::Or));
    let leader = before.iter().rfind(|token| !matches!(token.kind, TokenKind::Open(_)));
    let is_operand =
        matches!(next.kind, TokenKind::Binary(_) | TokenKind::Equals) && !is_logical(next.kind);
    !is_operand
        && leader.is_some_and(|token| {
            is_logical(token.kind)
                || matches!(token.kind, TokenKind::Keyword(If | ElseIf | While | Until))
        })
}

/// Takes them out of the tokens, and keeps the names that are live-out.
pub(super) fn extract_annotations(source: &Source, tokens: &mut Tokens) {
    let mut kept = Vec::with_capacity(tokens.list.len());
    for line in tokens.list.chunk_by(|a, b| a.line == b.line) {
        match (heading(source, line), line) {
            (Some((Boundary::Out, names)), _) => {
                tokens.live_out.extend(names.iter().filter(|token| token.kind.is_name()));
            }
            (Some((Boundary::In, _)), _) => {}
            (None, [code @ .., live, out, close])
                if close.kind == TokenKind::Close(Bracket::Round)
                    && live.kind == TokenKind::Name
                    && side(source, &[*live, *out]) == Some(Boundary::Out) =>
            {
                kept.extend(code.iter().chain([close]));
            }
            (None, _) => kept.extend_from_slice(line),
        }
    }
    tokens.list = kept;
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Boundary {
    In,
    Out,
}

/// The side that a line speaks of, and the tokens of its set.
fn heading<'a>(source: &Source, line: &'a [Token]) -> Option<(Boundary, &'a [Token])> {
    let colon = line.iter().take(4).position(|token| token.kind == TokenKind::Colon)?;
    let (words, set) = (&line[..colon], &line[colon + 1..]);
    let is_of_set = |token: &Token| {
        token.kind.is_name()
            || matches!(
                token.kind,
                TokenKind::Comma
                    | TokenKind::Open(Bracket::Curly)
                    | TokenKind::Close(Bracket::Curly)
            )
    };
    side(source, words)
        .filter(|_| !set.is_empty() && set.iter().all(is_of_set))
        .map(|side| (side, set))
}

fn side(source: &Source, words: &[Token]) -> Option<Boundary> {
    if !source.slice(words.first()?.span).starts_with(['l', 'L']) {
        return None;
    }
    let letters = words.iter().filter(|token| token.kind != TokenKind::Binary(BinaryOp::Subtract));
    let text: String = letters.map(|token| source.slice(token.span)).collect();
    match text.to_lowercase().replace('_', "").as_str() {
        "livein" => Some(Boundary::In),
        "liveout" => Some(Boundary::Out),
        _ => None,
    }
}

pub(super) fn extract_tags(source: &Source, tokens: &mut Tokens) {
    let all = std::mem::take(&mut tokens.list);
    let mut extractor = TagExtractor {
        source,
        targets: jump_targets(source, &all),
        list: Vec::with_capacity(all.len()),
        tags: Vec::new(),
        heads: Vec::new(),
        brackets: Vec::new(),
        follows_block: false,
    };
    all.chunk_by(|a, b| a.line == b.line).for_each(|line| extractor.line(line));
    let TagExtractor { mut list, tags, heads, .. } = extractor;
    align(&mut list, &heads);
    (tokens.list, tokens.tags) = (list, tags);
}

/// The words and numbers after `goto`, and those that may be targets after `then` and `else`.
fn jump_targets<'a>(source: &'a Source, tokens: &[Token]) -> HashSet<&'a str> {
    let jumps = tokens.windows(3).filter(|three| match three[0].kind {
        TokenKind::Keyword(Keyword::Then | Keyword::Else) => {
            three[0].line == three[1].line && three[1].kind != TokenKind::Keyword(Keyword::Return)
        }
        kind => kind == TokenKind::Keyword(Keyword::Goto),
    });
    let target =
        |three: &[Token]| three[1 + usize::from(matches!(three[1].kind, TokenKind::Open(_)))];
    jumps.map(|three| source.slice(target(three).span)).collect()
}

/// How a line with a statement starts.
#[derive(Clone, Copy)]
struct LineHead {
    /// The index of the statement's first token.
    first: usize,
    /// The columns that its number and its names take, each with one space.
    tag_widths: [u16; 2],
}

struct TagExtractor<'a> {
    source: &'a Source,
    targets: HashSet<&'a str>,
    list: Vec<Token>,
    tags: Vec<Tag>,
    heads: Vec<LineHead>,
    /// For each open `[`, whether it starts a block rather than an index.
    brackets: Vec<bool>,
    /// Whether the last token closed a block, so that its label may follow.
    follows_block: bool,
}

impl TagExtractor<'_> {
    fn line(&mut self, mut rest: &[Token]) {
        let (mut tag_widths, first) = ([0_u16; 2], self.list.len());
        while let Some((tag, length)) = self.tag_at_line_start(rest, tag_widths[0] > 0) {
            let last = rest[length - 1];
            let end = usize::from(last.column) + self.source.slice(last.span).chars().count();
            let width = (end + 1).saturating_sub(usize::from(rest[0].column)) as u16;
            let total = &mut tag_widths[usize::from(tag.kind != TokenKind::Number)];
            *total = total.saturating_add(width);
            self.tags.push(Tag { token: tag, before: first });
            rest = &rest[length..];
        }
        // `3: LABEL top` is an instruction, with a row of its own in the exercise's table.
        if let Some(tag) = self.tags.last().filter(|_| rest.is_empty() && !tag_widths.contains(&0))
        {
            self.list.push(Token { kind: TokenKind::Keyword(Keyword::Skip), ..tag.token });
        }
        let mut is_first = true;
        while let [token, others @ ..] = rest {
            if let Some(tag) = self.tag_within_line(rest).filter(|_| !is_first) {
                self.tags.push(Tag { token: tag, before: self.list.len() });
                rest = &rest[2..];
                continue;
            }
            self.fill_gap(*token, others.first());
            if std::mem::take(&mut is_first) && token.kind != TokenKind::EndOfFile {
                self.heads.push(LineHead { first: self.list.len(), tag_widths });
            }
            self.push(*token);
            rest = others;
        }
    }

    fn push(&mut self, token: Token) {
        self.follows_block = false;
        match token.kind {
            TokenKind::Open(Bracket::Square) => {
                let indexes = |last: &Token| last.line == token.line && last.kind.ends_operand();
                self.brackets.push(!self.list.last().is_some_and(indexes));
            }
            TokenKind::Close(Bracket::Square) => {
                self.follows_block = self.brackets.pop() == Some(true)
            }
            _ => {}
        }
        self.list.push(token);
    }

    /// Puts a `skip` into `{}`, and behind a jump target that has no statement before `next`.
    fn fill_gap(&mut self, next: Token, after: Option<&Token>) {
        let ends_do = after.is_some_and(|token| token.kind == TokenKind::Keyword(Keyword::While));
        let is_assigned = after.is_some_and(|token| token.kind.is_assignment());
        if !next.kind.is_closer() || is_assigned {
            return;
        }
        let mut waiting = self.tags.iter().rev().take_while(|tag| tag.before == self.list.len());
        let is_wanted = |tag: &&Tag| {
            tag.token.kind != TokenKind::Number
                || self.targets.contains(self.source.slice(tag.token.span))
        };
        let is_empty =
            self.list.last().is_some_and(|last| last.kind == TokenKind::Open(Bracket::Curly));
        let (span, line) = match waiting.find(is_wanted) {
            // Control that reaches a `fi` is past its `if`.
            Some(_) if next.kind == TokenKind::Keyword(Keyword::EndIf) => {
                let here = self.list.len();
                let waiting = self.tags.iter_mut().rev().take_while(|tag| tag.before == here);
                return waiting.for_each(|tag| tag.before += 1);
            }
            Some(tag) if !ends_do => (tag.token.span, tag.token.line),
            _ if is_empty => (Span::new(next.span.start(), next.span.start()), next.line),
            _ => return,
        };
        self.list.push(Token { kind: TokenKind::Keyword(Keyword::Skip), span, line, ..next });
    }

    /// The tag that `line` starts with, and how many tokens it takes.
    fn tag_at_line_start(&self, line: &[Token], has_number: bool) -> Option<(Token, usize)> {
        use TokenKind::{Close, Colon, Dot, Name, Number, Open};
        let kind = |at: usize| line.get(at).map_or(TokenKind::EndOfFile, |token| token.kind);
        let is_continued = self.list.last().is_some_and(|last| wants_operand(last.kind));
        let starts_statement = |at: usize| {
            use Keyword::{If, While};
            kind(at).is_name() || matches!(kind(at), Open(_) | TokenKind::Keyword(If | While))
        };
        let is_operand = |next: usize| {
            let is_star = kind(next) == TokenKind::Binary(BinaryOp::Multiply);
            let is_operator =
                matches!(kind(next), TokenKind::Binary(_) | TokenKind::Equals) && !is_star;
            is_operator || (is_continued && !starts_statement(next) && kind(next) != Number)
        };
        let (at, length) = match [0, 1, 2].map(kind) {
            [Number, Colon, _] if !has_number => (0, 2),
            [Number, Dot | Close(Bracket::Round), _] if !has_number => {
                (!is_operand(2) && !self.follows_block || starts_statement(2)).then_some((0, 2))?
            }
            // A PDF may put a raised label on a line of its own.
            [Number, ..] if self.follows_block && !starts_statement(1) => return None,
            [Number, ..] if !has_number && !is_operand(1) => (0, 1),
            [Open(left), Number, Close(right)]
                if left == right && !has_number && !is_operand(3) =>
            {
                (1, 3 + usize::from(matches!(kind(3), Colon | Dot)))
            }
            _ if is_continued => return None,
            [Name, Number, Colon] if !has_number => (0, 1),
            [Name, name, _] if name.is_name() && self.spells(line[0], "label") => {
                (1, 2 + usize::from(matches!(kind(2), Colon | TokenKind::Semicolon)))
            }
            [word, TokenKind::EndOfFile, _] if word.is_name() && self.is_lone_name(line[0]) => {
                (0, 1)
            }
            _ => self.is_named_tag(line).then_some((0, 2))?,
        };
        Some((line[at], length))
    }

    /// The same where a statement starts in the middle of a line. The tag takes two tokens.
    fn tag_within_line(&self, rest: &[Token]) -> Option<Token> {
        use Keyword::{Begin, Do, Else, Then};
        let may_start = matches!(
            self.list.last()?.kind,
            TokenKind::Semicolon
                | TokenKind::Open(Bracket::Curly)
                | TokenKind::Close(Bracket::Curly)
                | TokenKind::Keyword(Then | Else | Do | Begin)
        );
        let is_number = rest[0].kind == TokenKind::Number && rest.get(1)?.kind == TokenKind::Colon;
        (may_start && (is_number || self.is_named_tag(rest))).then_some(rest[0])
    }

    /// Whether the tokens start with `name:`, other than in `x : = 1`, `x : int` and `repeat:`.
    fn is_named_tag(&self, tokens: &[Token]) -> bool {
        let kind = |at: usize| tokens.get(at).map_or(TokenKind::EndOfFile, |token| token.kind);
        let is_type = kind(2) == TokenKind::Keyword(Keyword::Declare) && !kind(3).is_name();
        kind(0).is_name()
            && kind(1) == TokenKind::Colon
            && kind(2) != TokenKind::Equals
            && !is_type
            && (kind(0) != TokenKind::Keyword(Keyword::Repeat)
                || self.targets.contains(self.source.slice(tokens[0].span)))
    }

    /// Whether a word that has a line to itself is the `ENTRY` or `EXIT` of a drawn flow graph.
    fn is_lone_name(&self, word: Token) -> bool {
        let is_target = self.targets.contains(self.source.slice(word.span));
        (self.spells(word, "entry") && self.list.is_empty())
            || (self.spells(word, "exit") && is_target)
    }

    fn spells(&self, token: Token, word: &str) -> bool {
        self.source.slice(token.span).eq_ignore_ascii_case(word)
    }
}

fn wants_operand(kind: TokenKind) -> bool {
    matches!(
        kind,
        TokenKind::Binary(_)
            | TokenKind::Update(_)
            | TokenKind::Assign
            | TokenKind::Equals
            | TokenKind::Not
            | TokenKind::Comma
            | TokenKind::LabelMark
            | TokenKind::Open(Bracket::Round | Bracket::Square)
    )
}

/// Tags either stand in a gutter or push their statement to the right. Takes the view under which
/// the lines have the fewest different margins, and moves the columns to suit.
fn align(list: &mut [Token], heads: &[LineHead]) {
    let shift = |head: &LineHead, [numbers, names]: [u16; 2]| {
        (head.tag_widths[0] * numbers).saturating_add(head.tag_widths[1] * names)
    };
    let margin_count = |view: &[u16; 2]| {
        let margin = |head: &LineHead| list[head.first].column.saturating_sub(shift(head, *view));
        heads.iter().map(margin).collect::<HashSet<u16>>().len()
    };
    let view = [[1, 1], [0, 1], [1, 0], [0, 0]].into_iter().min_by_key(margin_count);
    for head in heads {
        let (line, by) = (list[head.first].line, shift(head, view.unwrap_or_default()));
        for token in list[head.first..].iter_mut().take_while(|token| token.line == line) {
            token.column = token.column.saturating_sub(by);
        }
    }
    // A `skip` behind a last jump target belongs to the outermost statements.
    let outermost = heads
        .iter()
        .map(|head| list[head.first])
        .find(|first| first.kind != TokenKind::Keyword(Keyword::Procedure));
    if let (Some(outermost), [.., last, _]) = (outermost, &mut *list)
        && last.kind == TokenKind::Keyword(Keyword::Skip)
        && last.column == 0
    {
        last.column = outermost.column;
    }
}
