//! The tokens of rule text.

use crate::{
    base::names::{Interner, id_type},
    datalog::ir::{Location, Sources},
};

id_type! {
    /// The text of a token, among the [`Spellings`].
    pub(crate) Spelling
}

/// The texts of tokens. One that `#` or `##` makes stands in no file.
pub(crate) type Spellings = Interner<Spelling>;

pub(crate) const DIRECTIVES: [&str; 17] = [
    ".decl",
    ".type",
    ".input",
    ".output",
    ".printsize",
    ".include",
    ".once",
    ".plan",
    ".pragma",
    ".number_type",
    ".symbol_type",
    ".comp",
    ".init",
    ".override",
    ".functor",
    ".lattice",
    ".limitsize",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TokenKind {
    /// A name, a keyword or `_`. `choice-domain` is one word.
    Word,
    /// Starts with a digit: `1`, `0xFFu`, `1.5`, `10.0.0.1`, but also `1st`.
    Number,
    /// In double quotes, with its quotes and escapes as written.
    Text,
    /// `.decl` and its like.
    Directive,
    /// Punctuation, or any other character.
    Mark,
    UnclosedText,
    UnclosedComment,
    /// What a parser sees past the last token.
    End,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Token {
    pub kind: TokenKind,
    pub spelling: Spelling,
    /// Where the user wrote it, or called the macro that brought it.
    pub at: Location,
    /// Whether a space, a comment or a line end stands before it.
    pub follows_space: bool,
    pub starts_line: bool,
    /// It names a macro, but was met inside that macro's own expansion: C's "painted blue".
    pub is_painted: bool,
}

/// A whole program, with its includes read and its macros replaced.
#[derive(Debug, Default)]
pub(crate) struct Tokens {
    pub list: Vec<Token>,
    pub spellings: Spellings,
}

impl Tokens {
    pub fn text(&self, token: Token) -> &str {
        self.spellings.name(token.spelling)
    }

    /// A text that gives these tokens on these lines when it is read without the preprocessor.
    pub fn to_text(&self, sources: &Sources) -> String {
        let (mut text, mut written_at) = (String::new(), ("", 0));
        for (index, &token) in self.list.iter().enumerate() {
            let (name, line) = sources.name_and_line(token.at);
            let has_moved = token.follows_space && (name, line) != written_at;
            if index == 0 || token.starts_line || has_moved {
                text += "\n";
                if (name, line) != (written_at.0, written_at.1 + 1) {
                    text += &format!("#line {line} {}\n", string_literal(name));
                }
                written_at = (name, line);
            } else if token.follows_space || self.would_merge(self.list[index - 1], token) {
                text += " ";
            }
            text += self.text(token);
            written_at.1 += self.text(token).matches('\n').count();
        }
        text + "\n"
    }

    fn would_merge(&self, left: Token, right: Token) -> bool {
        let is_operator = |token| self.text(token).starts_with(|c| "/*<>=!:-&|@#".contains(c));
        let is_word = |token: Token| !matches!(token.kind, TokenKind::Mark | TokenKind::Text);
        (is_word(left) && is_word(right)) || (is_operator(left) && is_operator(right))
    }
}

/// The string in double quotes that stands for `text`.
pub(super) fn string_literal(text: &str) -> String {
    let escaped = text.replace('\\', "\\\\").replace('"', "\\\"");
    format!("\"{}\"", escaped.replace('\n', "\\n").replace('\r', "\\r"))
}
