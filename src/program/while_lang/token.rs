//! The tokens of WHILE and pseudocode, with every spelling of them in ASCII, Unicode and LaTeX.

use std::borrow::Cow;

use unicode_normalization::{UnicodeNormalization, char::decompose_compatible};

use super::expr::{BinaryOp, OpaqueOp};
use crate::base::{
    diagnostic::{Diagnostic, Span},
    latex::command_name,
    names::{Label, Names},
};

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

    pub fn of_word(word: &str, dialect: Dialect) -> TokenKind {
        let is_pseudocode = dialect == Dialect::Pseudocode;
        if is_pseudocode && matches!(word, "null" | "NULL" | "None" | "nil") {
            return TokenKind::Constant;
        }
        let mut buffer = [0; 12];
        let Some(lower) = buffer.get_mut(..word.len()) else { return TokenKind::Name };
        lower.copy_from_slice(word.as_bytes());
        lower.make_ascii_lowercase();
        if is_pseudocode && let Some(keyword) = Keyword::of_pseudocode(lower) {
            return TokenKind::Keyword(keyword);
        }
        TokenKind::Keyword(match &*lower {
            b"and" => return TokenKind::Binary(BinaryOp::And),
            b"or" => return TokenKind::Binary(BinaryOp::Or),
            b"not" => return TokenKind::Not,
            b"if" => Keyword::If,
            b"then" => Keyword::Then,
            b"else" => Keyword::Else,
            b"while" => Keyword::While,
            b"do" => Keyword::Do,
            b"true" => Keyword::True,
            b"false" => Keyword::False,
            b"skip" => Keyword::Skip,
            b"read" | b"input" => Keyword::Read,
            b"write" | b"print" | b"output" => Keyword::Write,
            b"elif" | b"elsif" | b"elseif" => Keyword::ElseIf,
            b"begin" => Keyword::Begin,
            b"end" => Keyword::End,
            b"fi" | b"endif" | b"end_if" => Keyword::EndIf,
            b"od" | b"done" | b"enddo" | b"endwhile" | b"end_while" => Keyword::EndWhile,
            b"program" => Keyword::Program,
            b"int" | b"integer" | b"var" => Keyword::Declare,
            b"div" => Keyword::Div,
            b"mod" => Keyword::Mod,
            b"proc" | b"procedure" | b"function" | b"func" | b"fun" | b"def" | b"call" => {
                Keyword::Procedure
            }
            b"array" => Keyword::Array,
            b"for" | b"repeat" | b"break" | b"continue" | b"goto" | b"return" | b"switch"
            | b"assert" | b"assume" => Keyword::Unsupported,
            _ => return TokenKind::Name,
        })
    }

    /// The operator or punctuation that `text` starts with, and its length in bytes.
    pub fn of_symbol(text: &str) -> Option<(TokenKind, usize)> {
        use BinaryOp::{And, Equal, GreaterOrEqual, LessOrEqual, NotEqual, Or};
        let mut chars = text.chars();
        let first = chars.next()?;
        let second = chars.next().unwrap_or(' ');
        let pair = match (first, second) {
            (':' | '∶', '=') => Some(TokenKind::Assign),
            ('=', '=') => Some(TokenKind::Binary(Equal)),
            ('!' | '/' | '~' | '¬' | '\u{338}', '=') | ('<', '>') | ('=', '\u{338}') => {
                Some(TokenKind::Binary(NotEqual))
            }
            ('<', '=') | ('=', '<') => Some(TokenKind::Binary(LessOrEqual)),
            ('>', '=') => Some(TokenKind::Binary(GreaterOrEqual)),
            ('&', '&') | ('/', '\\') => Some(TokenKind::Binary(And)),
            ('|', '|') | ('\\', '/') => Some(TokenKind::Binary(Or)),
            _ => None,
        };
        match pair {
            Some(kind) => Some((kind, first.len_utf8() + second.len_utf8())),
            None => Some((TokenKind::of_char(first)?, first.len_utf8())),
        }
    }

    /// The same for the signs that only pseudocode has, which come first there.
    pub fn of_pseudocode_symbol(text: &str) -> Option<(TokenKind, usize)> {
        use BinaryOp::{Add, Multiply, Opaque, Remainder, Subtract};
        use OpaqueOp::{BitAnd, BitOr, Member, Power, ShiftLeft, ShiftRight};
        const SIGNS: [(&str, TokenKind); 21] = [
            ("+=", TokenKind::Update(Add)),
            ("-=", TokenKind::Update(Subtract)),
            ("−=", TokenKind::Update(Subtract)),
            ("*=", TokenKind::Update(Multiply)),
            ("∗=", TokenKind::Update(Multiply)),
            ("%=", TokenKind::Update(Remainder)),
            ("&=", TokenKind::Update(Opaque(BitAnd))),
            ("|=", TokenKind::Update(Opaque(BitOr))),
            ("^=", TokenKind::Update(Opaque(Power))),
            ("<<=", TokenKind::Update(Opaque(ShiftLeft))),
            (">>=", TokenKind::Update(Opaque(ShiftRight))),
            ("<<", TokenKind::Binary(Opaque(ShiftLeft))),
            (">>", TokenKind::Binary(Opaque(ShiftRight))),
            ("**", TokenKind::Binary(Opaque(Power))),
            ("->", TokenKind::Binary(Opaque(Member))),
            ("++", TokenKind::Increment(Add)),
            ("⟵", TokenKind::Assign),
            ("⇐", TokenKind::Assign),
            ("...", TokenKind::Constant),
            ("…", TokenKind::Constant),
            ("?", TokenKind::Constant),
        ];
        let (sign, kind) = SIGNS.iter().find(|(sign, _)| text.starts_with(sign))?;
        Some((*kind, sign.len()))
    }

    fn of_char(c: char) -> Option<TokenKind> {
        Some(match c {
            '+' => TokenKind::Binary(BinaryOp::Add),
            '-' | '−' | '–' | '‐' | '‑' => TokenKind::Binary(BinaryOp::Subtract),
            '*' | '∗' | '×' | '·' | '⋅' | '⋆' => TokenKind::Binary(BinaryOp::Multiply),
            '/' | '÷' | '∕' => TokenKind::Binary(BinaryOp::Divide),
            '%' => TokenKind::Binary(BinaryOp::Remainder),
            '≠' => TokenKind::Binary(BinaryOp::NotEqual),
            '<' => TokenKind::Binary(BinaryOp::Less),
            '≤' | '⩽' | '≦' => TokenKind::Binary(BinaryOp::LessOrEqual),
            '>' => TokenKind::Binary(BinaryOp::Greater),
            '≥' | '⩾' | '≧' => TokenKind::Binary(BinaryOp::GreaterOrEqual),
            '&' | '∧' => TokenKind::Binary(BinaryOp::And),
            '|' | '∨' => TokenKind::Binary(BinaryOp::Or),
            '!' | '¬' | '~' => TokenKind::Not,
            '=' => TokenKind::Equals,
            '≔' | '←' => TokenKind::Assign,
            '^' | 'ˆ' => TokenKind::LabelMark,
            '(' => TokenKind::Open(Bracket::Round),
            '[' => TokenKind::Open(Bracket::Square),
            '{' => TokenKind::Open(Bracket::Curly),
            ')' => TokenKind::Close(Bracket::Round),
            ']' => TokenKind::Close(Bracket::Square),
            '}' => TokenKind::Close(Bracket::Curly),
            ';' | '\u{37E}' => TokenKind::Semicolon,
            ',' => TokenKind::Comma,
            ':' => TokenKind::Colon,
            '.' => TokenKind::Dot,
            _ => return None,
        })
    }
}

impl Keyword {
    fn of_pseudocode(lower: &[u8]) -> Option<Keyword> {
        Some(match lower {
            b"for" => Keyword::For,
            b"repeat" => Keyword::Repeat,
            b"until" => Keyword::Until,
            b"goto" | b"jump" | b"jmp" => Keyword::Goto,
            b"iftrue" | b"ifnz" => Keyword::If,
            b"iffalse" | b"if_false" | b"ifnot" | b"ifz" | b"ifn" => Keyword::Unless,
            b"break" => Keyword::Break,
            b"continue" => Keyword::Continue,
            b"return" | b"ret" | b"halt" | b"stop" | b"exit" => Keyword::Return,
            b"call" | b"lcall" => Keyword::Call,
            b"param" | b"push" | b"pushparam" | b"popparams" | b"beginfunc" | b"endfunc"
            | b"use" | b"assert" | b"assume" => Keyword::Use,
            b"quo" => Keyword::Div,
            b"rem" => Keyword::Mod,
            b"pass" | b"nop" | b"noop" => Keyword::Skip,
            b"readln" | b"scanf" => Keyword::Read,
            b"writeln" | b"println" => Keyword::Write,
            b"endfor" | b"end_for" | b"wend" => Keyword::EndWhile,
            b"endfunction" | b"endprocedure" | b"endproc" => Keyword::End,
            _ => return None,
        })
    }
}

/// A word without the traces of typesetting: ligatures, mathematical italics and split accents.
pub(crate) fn plain_word(word: &str) -> Cow<'_, str> {
    if word.is_ascii() {
        return Cow::Borrowed(word);
    }
    let mut plain = String::new();
    for c in word.chars() {
        match c {
            'ﬀ'..='ﬆ' | '𝐀'..='𝟿' | 'ℎ' => {
                decompose_compatible(c, |part| plain.push(part))
            }
            '’' => plain.push('\''),
            _ => plain.push(c),
        }
    }
    Cow::Owned(plain.nfc().collect())
}

pub(super) fn is_prime(c: char) -> bool {
    matches!(c, '\'' | '’' | '′' | '″' | '‴')
}

pub(super) fn is_superscript(c: char) -> bool {
    matches!(c, '¹' | '²' | '³' | '⁰' | '⁴'..='⁹' | 'ˡ')
}

pub(super) fn is_subscript(c: char) -> bool {
    matches!(c, '₀'..='₉' | 'ₗ')
}

/// A label as it is written in relations: raised or lowered digits become plain ones.
pub(crate) fn label_spelling(text: &str) -> Cow<'_, str> {
    const SCRIPTS: [(&str, &str); 2] =
        [("⁰¹²³⁴⁵⁶⁷⁸⁹ˡ", "0123456789l"), ("₀₁₂₃₄₅₆₇₈₉ₗ", "0123456789l")];
    let lowered = |c: char| {
        let pairs = SCRIPTS.iter().flat_map(|(script, plain)| script.chars().zip(plain.chars()));
        pairs.filter(|&(script, _)| script == c).map(|(_, plain)| plain).next()
    };
    match text.chars().next() {
        Some(first) if !first.is_ascii() && lowered(first).is_some() => {
            text.chars().map(|c| lowered(c).unwrap_or(c)).collect()
        }
        _ => plain_word(text),
    }
}

/// The label that a user means by `text`, however its digits and primes are typed.
pub(crate) fn find_label(labels: &Names<Label>, text: &str) -> Option<Label> {
    let plain = |name: &str| name.replace('′', "'").replace('″', "''").replace('‴', "'''");
    let spelling = label_spelling(text);
    labels.find(text).or_else(|| labels.find(&spelling)).or_else(|| {
        let wanted = Some(plain(&spelling)).filter(|wanted| wanted.contains('\''))?;
        labels.ids().find(|&label| plain(&labels[label]) == wanted)
    })
}

/// Signs and words, each with a plain spelling of it.
const SIGNS: &str = "le:≤ leq:≤ leqslant:≤ ge:≥ geq:≥ geqslant:≥ ne:≠ neq:≠ lt:< gt:> times:* cdot:* \
                     ast:* div:/ bmod:% neg:! lnot:! wedge:∧ land:∧ vee:∨ lor:∨ gets:← leftarrow:← \
                     Leftarrow:← longleftarrow:← coloneqq:← coloneq:← assign:← lbrack:[ rbrack:] \
                     lbrace:{ rbrace:} textsuperscript:^ textsubscript:^ colon:: ldots:… dots:… \
                     cdots:… top:true bot:false KwTo:to TO:to KwRet:return";

const LETTERS: &str = "ell:ℓ alpha:α beta:β gamma:γ delta:δ epsilon:ε theta:θ kappa:κ lambda:λ mu:μ \
                       nu:ν pi:π rho:ρ sigma:σ tau:τ phi:φ psi:ψ omega:ω";

/// The name of the command that `text` starts with.
pub(super) fn command(text: &str) -> Option<&str> {
    text.strip_prefix('\\').map(command_name).filter(|name| !name.is_empty())
}

pub(super) fn is_letter(name: &str) -> bool {
    meaning(LETTERS, name).is_some()
}

fn meaning(table: &'static str, name: &str) -> Option<&'static str> {
    table.split(' ').find_map(|entry| entry.strip_prefix(name)?.strip_prefix(':'))
}

/// The token that a command stands for. `\While` and `\SKIP` are the keywords that they spell.
pub(super) fn token_of(name: &str) -> Option<TokenKind> {
    let Some(plain) = meaning(SIGNS, name).or_else(|| meaning(LETTERS, name)) else {
        return Some(TokenKind::of_word(name, Dialect::Pseudocode))
            .filter(|&kind| kind != TokenKind::Name);
    };
    let symbol = TokenKind::of_pseudocode_symbol(plain).or_else(|| TokenKind::of_symbol(plain));
    Some(symbol.map_or_else(|| TokenKind::of_word(plain, Dialect::Pseudocode), |(kind, _)| kind))
}

/// `\ell_{1}` as `ℓ_1`, and `max\_size` as `max_size`.
pub(super) fn name_without_markup(name: &str) -> Cow<'_, str> {
    if !name.contains(['\\', '{']) {
        return Cow::Borrowed(name);
    }
    let head = command(name).and_then(|head| {
        Some((meaning(LETTERS, head).or_else(|| meaning(SIGNS, head))?, &name[1 + head.len()..]))
    });
    let (head, tail) = head.unwrap_or(("", name));
    Cow::Owned(head.to_owned() + &tail.replace(['\\', '{', '}'], ""))
}
