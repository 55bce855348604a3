//! The tokens of WHILE and pseudocode.

use super::expr::BinaryOp;
use crate::base::diagnostic::{Diagnostic, Span};

/// Pseudocode reads some texts differently from WHILE, so it is tried only where WHILE fails.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Dialect {
    #[default]
    While,
    Pseudocode,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token {
    pub kind: TokenKind,
    pub span: Span,
    /// Counted from 0, as is the column. Both serve only to check the layout.
    pub line: u32,
    pub column: u16,
}

impl Token {
    pub fn touches(self, next: Token) -> bool {
        self.span.end() == next.span.start()
    }
}

/// A line number or a name before a statement, as in `3:` or `top:`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Tag {
    pub token: Token,
    /// The index of the token that it stands before.
    pub before: usize,
}

#[derive(Default)]
pub(super) struct Tokens {
    pub dialect: Dialect,
    /// Ends with [`TokenKind::EndOfFile`].
    pub list: Vec<Token>,
    /// In text order, and not in the list.
    pub tags: Vec<Tag>,
    /// The names after `live-out:`, which are not in the list either.
    pub live_out: Vec<Token>,
    pub warnings: Vec<Diagnostic>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum TokenKind {
    Name,
    Keyword(Keyword),
    Number,
    /// A string, a fraction, `null` or `...`.
    Constant,
    /// Superscript or subscript characters.
    Script,
    /// What introduces a label: `^`, or `_` after a bracket.
    LabelMark,
    Assign,
    /// `=` alone, which assigns or compares.
    Equals,
    Binary(BinaryOp),
    /// A compound assignment, such as `+=`.
    Update(BinaryOp),
    /// `++` or `--`.
    Increment(BinaryOp),
    Not,
    Open(Bracket),
    Close(Bracket),
    Semicolon,
    Comma,
    Colon,
    Dot,
    EndOfFile,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Bracket {
    Round,
    Square,
    Curly,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Keyword {
    If,
    Then,
    Else,
    While,
    Do,
    True,
    False,
    // The rest are variables wherever no keyword fits.
    Skip,
    Read,
    Write,
    ElseIf,
    Begin,
    End,
    EndIf,
    EndWhile,
    Program,
    Declare,
    Div,
    Mod,
    Procedure,
    Array,
    /// A statement that the dialect lacks.
    Unsupported,
    // The rest are pseudocode's.
    For,
    Repeat,
    Until,
    Goto,
    /// `ifFalse`.
    Unless,
    Break,
    Continue,
    Return,
    Call,
    /// An instruction that only reads its operands, such as `param`.
    Use,
}

impl TokenKind {
    /// Whether the token can be a variable.
    pub fn is_name(self) -> bool {
        use Keyword::{Do, Else, False, If, Then, True, While};
        match self {
            TokenKind::Keyword(keyword) => {
                !matches!(keyword, If | Then | Else | While | Do | True | False)
            }
            other => other == TokenKind::Name,
        }
    }

    pub fn is_assignment(self) -> bool {
        matches!(self, TokenKind::Assign | TokenKind::Equals)
    }

    /// Whether an operand may end with the token.
    pub fn ends_operand(self) -> bool {
        use Bracket::{Round, Square};
        self.is_name()
            || matches!(
                self,
                TokenKind::Number | TokenKind::Constant | TokenKind::Close(Round | Square)
            )
    }

    pub fn is_closer(self) -> bool {
        use Keyword::{End, EndIf, EndWhile};
        matches!(
            self,
            TokenKind::Close(_) | TokenKind::Keyword(End | EndIf | EndWhile) | TokenKind::EndOfFile
        )
    }
}
