//! Reads LaTeX source. Fonts, spacing and environments are skipped, and a command that stands for a
//! sign, a letter or a keyword becomes that token. Spans stay those of the source.

use super::{Lexer, is_space, is_word_part};
use crate::{
    base::{
        diagnostic::{Result, quoted},
        latex::{self, is_among},
    },
    program::while_lang::token::{
        Bracket, Dialect, Keyword, TokenKind, command, is_letter, name_without_markup, token_of,
    },
};

/// Commands whose argument is part of the program.
const FONTS: &[&str] = &[latex::FONTS, "mathrel mathbin mathop bm kw keyword code var"];

/// Commands that leave no trace.
const SWITCHES: &[&str] = &[
    latex::SWITCHES,
    "sc ttfamily itshape Bigl Bigr displaystyle footnotesize noindent nonumber notag hfill \
     EndProcedure EndFunction DontPrintSemicolon",
];

/// Commands that leave no trace, and nor do their arguments.
const REMARKS: &[&str] = &["label caption Comment COMMENT tcp tcc vspace tag color"];

const INDENTS: &[&str] = &["quad qquad indent enspace hspace phantom hphantom"];

const LINE_STARTS: &[&str] = &["State STATE Statex item newline par"];

/// Environments that hold plain text.
const VERBATIM: [&str; 4] = ["verbatim", "Verbatim", "lstlisting", "minted"];

pub(super) struct LatexState {
    /// `\\` ends lines and `\quad` indents them, while the source's own layout means nothing.
    has_line_breaks: bool,
    /// The program's braces are `\{` and `\}`.
    escapes_braces: bool,
    is_verbatim: bool,
    /// For each open brace, whether it is markup.
    braces: Vec<bool>,
    /// Where the last command ended that may take an argument.
    argument_at: Option<usize>,
}

impl LatexState {
    /// `None` if the text is no LaTeX.
    pub fn of(text: &str) -> Option<Self> {
        let is_known = |name: &str| {
            [FONTS, INDENTS, LINE_STARTS, &["begin"]].iter().any(|lists| is_among(lists, name))
                || token_of(name).is_some()
        };
        let mut commands = text.match_indices('\\').filter_map(|(at, _)| command(&text[at..]));
        let is_latex = text.trim_start().starts_with('$')
            || text.contains("\\;")
            || text.contains("\\\\\n")
            || text.contains("\\\\\r")
            || commands.any(is_known);
        is_latex.then(|| Self {
            has_line_breaks: text.contains("\\\\"),
            escapes_braces: text.contains("\\{"),
            is_verbatim: false,
            braces: Vec::new(),
            argument_at: None,
        })
    }
}

impl Lexer<'_> {
    /// Passes over one piece of markup, and says whether there was one.
    pub(super) fn skip_markup(&mut self) -> Result<bool> {
        let (rest, at) = (self.rest(), self.at);
        let after_mark = self.previous().is_some_and(|token| token.kind == TokenKind::LabelMark);
        let Some(state) = &mut self.latex else { return Ok(false) };
        if state.is_verbatim && command(rest) != Some("end") {
            return Ok(false);
        }
        let (length, width) = match rest.as_bytes() {
            [b'$', ..] => (1, 0),
            [b'&', next, ..] if *next != b'&' && !rest[1..].starts_with('=') => (1, 1),
            [b'&', b'=', ..] | [b'~', ..] => (1, 1),
            [b'%', ..] => (self.rest_of_line(), 0),
            [b'{', ..] => {
                let is_markup = state.argument_at == Some(at)
                    || (state.escapes_braces && !after_mark)
                    || rest[1..].starts_with(|c| "}:=+-*<>,;".contains(c))
                    || command(&rest[1..]).is_some_and(|name| is_among(SWITCHES, name));
                state.braces.push(is_markup);
                (usize::from(is_markup), 0)
            }
            [b'}', ..] => (usize::from(state.braces.pop() == Some(true)), 0),
            [b'\\', b'\\', ..] => {
                (self.line, self.column) = (self.line + 1, 0);
                (2 + extra_height(&rest[2..]), 0)
            }
            [b'\\', b';' | b',' | b':' | b' ' | b'>' | b'=', ..] => (2, 1),
            [b'\\', b'!' | b'(' | b')' | b'[' | b']', ..] => (2, 0),
            [b'\\', b'\n' | b'\r', ..] | [b'\\'] => (1, 0),
            [b'\\', ..] => self.markup_command()?,
            _ if state.has_line_breaks => (self.run_of(is_space), 0),
            _ => (0, 0),
        };
        self.at += length;
        self.column = self.column.saturating_add(width);
        Ok(length > 0)
    }

    /// The length and the width of the command here; both 0 if it is a token.
    fn markup_command(&mut self) -> Result<(usize, u16)> {
        let rest = self.rest();
        let (Some(name), Some(state)) = (command(rest), &mut self.latex) else { return Ok((0, 0)) };
        let length = 1 + name.len();
        let with_arguments = || length + arguments_length(&rest[length..]);
        Ok(match name {
            "begin" | "end" if rest[length..].starts_with('{') => {
                let environment = &rest[length + 1..];
                state.is_verbatim =
                    name == "begin" && VERBATIM.iter().any(|kind| environment.starts_with(kind));
                (with_arguments(), 0)
            }
            "Procedure" | "Function" if self.tokens.list.is_empty() => (with_arguments(), 0),
            "Require" | "REQUIRE" | "Ensure" | "ENSURE" | "KwIn" | "KwOut" => {
                (self.rest_of_line(), 0)
            }
            "qquad" => (length, 8),
            "hspace" | "phantom" | "hphantom" => {
                (with_arguments(), indent_width(name, &rest[length..with_arguments()]))
            }
            _ if is_among(INDENTS, name) => (length, 4),
            _ if is_among(REMARKS, name) => (with_arguments(), 0),
            _ if is_among(SWITCHES, name) => (length, 0),
            _ if is_among(FONTS, name) => {
                state.argument_at = Some(self.at + length);
                (length, 0)
            }
            _ if is_among(LINE_STARTS, name) => {
                self.line += 1;
                (length + rest[length..].bytes().take_while(|&byte| byte == b' ').count(), 0)
            }
            _ if token_of(name).is_some() => (0, 0),
            _ => {
                let message = format!("unknown LaTeX command {}", quoted(&rest[..length]));
                let advice = "write out what it stands for".to_owned();
                return Err(self.source.error(self.ahead(length), message).help(advice));
            }
        })
    }

    /// The token here, if LaTeX spells it in a way of its own.
    pub(super) fn latex_token(&mut self) -> Option<(TokenKind, usize)> {
        let rest = self.rest();
        let after_block =
            self.previous().is_some_and(|t| t.kind == TokenKind::Close(Bracket::Square));
        let state = self.latex.as_mut().filter(|state| !state.is_verbatim)?;
        let spelt =
            |plain: &str, length| TokenKind::of_symbol(plain).map(|(kind, _)| (kind, length));
        match (rest.as_bytes(), command(rest)) {
            ([b'_', ..], _) if after_block => Some((TokenKind::LabelMark, 1)),
            _ if rest.starts_with(r"\&\&") => spelt("&&", 4),
            _ if rest.starts_with(r"\not=") => spelt("≠", 5),
            ([b'\\', b'{' | b'}' | b'%' | b'&', ..], _) => spelt(&rest[1..2], 2),
            (_, Some(name)) if !is_letter(name) => token_of(name).map(|kind| {
                use Keyword::{Do, Else, Repeat, Then};
                let length = 1 + name.len();
                // `\While{b}` takes its test in braces, but those of `\Else{…}` are a group.
                if !matches!(
                    kind,
                    TokenKind::LabelMark | TokenKind::Keyword(Then | Else | Do | Repeat)
                ) {
                    state.argument_at = Some(self.at + length);
                }
                (kind, length)
            }),
            _ if rest.starts_with(|c: char| c.is_alphabetic() || c == '\\') => {
                let length = name_length(rest);
                let name = name_without_markup(&rest[..length]);
                (length > 0).then(|| (TokenKind::of_word(&name, Dialect::Pseudocode), length))
            }
            _ => None,
        }
    }
}

fn name_length(text: &str) -> usize {
    let mut length = command(text).map_or(0, |name| 1 + name.len());
    loop {
        length += text[length..].find(|c| !is_word_part(c)).unwrap_or(text.len() - length);
        let rest = &text[length..];
        let subscript = rest.strip_prefix('{').filter(|_| text[..length].ends_with('_'));
        match subscript.and_then(|inner| inner.split_once(|c| !is_word_part(c))) {
            Some((inner, _)) if rest[1 + inner.len()..].starts_with('}') => {
                length += inner.len() + 2
            }
            _ if rest.starts_with(r"\_") => length += 2,
            _ => return length,
        }
    }
}

/// The length of the `{…}` and `[…]` that `text` starts with. `[x := 1]` is a block, and none.
fn arguments_length(text: &str) -> usize {
    let (mut length, mut depth) = (usize::from(text.starts_with('*')), 0_usize);
    for (at, byte) in text.bytes().enumerate().skip(length) {
        let is_option = || {
            let mut inner = text[at + 1..].split_terminator([']', '\n']);
            let inner = inner.next().unwrap_or("");
            let after = text.get(at + inner.len() + 2..).unwrap_or("");
            !inner.contains(":=") && after.starts_with(['{', '\n', '\r', ' '])
        };
        match byte {
            b'{' => depth += 1,
            b'[' if depth > 0 || is_option() => depth += 1,
            _ if depth == 0 => break,
            b'}' | b']' => depth -= 1,
            _ => {}
        }
        length = at + 1;
    }
    length
}

/// The length of the `[2pt]` that may follow `\\`.
fn extra_height(text: &str) -> usize {
    let Some(inner) = text.strip_prefix('[') else { return 0 };
    let unit = inner.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.' || c == '-');
    let is_height = unit.len() < inner.len() && unit.as_bytes().get(2) == Some(&b']');
    if is_height { text.len() - unit.len() + 3 } else { 0 }
}

/// About how many columns `\hspace{2em}` or `\phantom{while}` takes.
fn indent_width(name: &str, argument: &str) -> u16 {
    let inner = argument.trim_matches(['*', '{', '}']);
    let number = inner.trim_end_matches(|c: char| !c.is_ascii_digit());
    let per_unit = match &inner[number.len()..] {
        "cm" => 11.0,
        "mm" => 1.1,
        "pt" => 0.4,
        "in" => 29.0,
        _ => 4.0,
    };
    match number.parse::<f32>() {
        Ok(amount) if name == "hspace" => (amount * per_unit).ceil() as u16,
        _ => inner.len().min(usize::from(u16::MAX)) as u16,
    }
}
