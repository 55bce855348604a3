//! Strips Markdown and LaTeX from a cell, and matches the brackets in what is left.

use std::{borrow::Cow, ops::Range};

use unicode_normalization::UnicodeNormalization;

use crate::base::latex::{FONTS, SWITCHES, command_name, is_among};

const HTML: [(&str, &str); 9] = [
    ("<br>", " "),
    ("<br/>", " "),
    ("<sub>", "_"),
    ("</sub>", ""),
    ("&nbsp;", " "),
    ("&empty;", "∅"),
    ("&lt;", "<"),
    ("&gt;", ">"),
    ("&amp;", "&"),
];

/// Commands that only lay out a table's cells, or add space.
const LOOKS: &str = "mathcal makecell thead quad qquad allowbreak newline item hline toprule midrule \
    bottomrule endhead endfirsthead";

/// Commands whose first argument is not shown.
const SETTINGS: &str = "begin end color textcolor cellcolor rowcolor cline cmidrule hspace label";

pub(super) fn plain(text: &str) -> Cow<'_, str> {
    if !text.contains(['\\', '$', '`', '<', '&', '~']) && !text.contains("**") && !has_script(text)
    {
        return Cow::Borrowed(text.trim());
    }
    let text =
        HTML.iter().fold(text.replace("**", ""), |text, (tag, shown)| text.replace(tag, shown));
    let has_command =
        |after: &str| after.starts_with(|c: char| c == '{' || c.is_ascii_alphabetic());
    let braces_group = has_script(&text) || text.split('\\').skip(1).any(has_command);
    let (mut shown, mut rest) = (String::new(), text.as_str());
    while let Some(c) = rest.chars().next() {
        rest = &rest[c.len_utf8()..];
        match c {
            '\\' => rest = command(rest, &mut shown),
            '{' if rest.starts_with('}') && shown.trim_end().ends_with('=') => shown.push('∅'),
            '{' | '}' if braces_group => {}
            '$' | '`' => {}
            // Two of them strike a name out, and must not pass unseen.
            '~' if !rest.starts_with('~') && !shown.ends_with('~') => shown.push(' '),
            _ => shown.push(c),
        }
    }
    Cow::Owned(shown.trim().to_owned())
}

fn has_script(text: &str) -> bool {
    text.contains("_{") || text.contains("^{")
}

/// Shows the command that `text` starts with, and returns what follows it.
fn command<'t>(text: &'t str, shown: &mut String) -> &'t str {
    let (name, rest) = text.split_at(command_name(text).len());
    let argument = rest.strip_prefix('{').and_then(|inner| inner.split_once('}'));
    let sign = match name {
        "" => return escape(rest, shown),
        "emptyset" | "varnothing" | "empty" | "O" | "o" => "∅",
        "phi" | "varphi" | "Phi" => "φ",
        "ell" => "ℓ",
        "times" | "cdot" | "ast" => "*",
        "cup" => "∪",
        "cap" => "∩",
        "setminus" | "backslash" => "∖",
        "langle" => "(",
        "rangle" => ")",
        "lbrace" => "{",
        "rbrace" => "}",
        "prime" => "'",
        "textsubscript" => "_",
        "textsuperscript" => "^",
        "symbol" if let Some((code, after)) = argument => {
            shown.extend(
                code.parse().ok().map(|code: u8| if code == 13 { '\'' } else { code.into() }),
            );
            return after;
        }
        _ if is_among(&[SETTINGS], name) => return argument.map_or(rest, |(_, after)| after),
        _ if is_among(&[FONTS, SWITCHES, LOOKS], name) => "",
        _ => {
            shown.extend(["\\", name]);
            ""
        }
    };
    shown.push_str(sign);
    rest
}

fn escape<'t>(text: &'t str, shown: &mut String) -> &'t str {
    let mut characters = text.chars();
    shown.extend(characters.next().map(|c| if ",;:!\\()".contains(c) { ' ' } else { c }));
    characters.as_str()
}

/// What spellings of one name have in common: `x_1`, `x₁` and `x1`, or `a × b` and `a*b`.
pub(super) fn normalised(name: &str) -> String {
    let usual = |c| match c {
        '×' | '·' | '⋅' | '∗' => '*',
        '−' | '–' => '-',
        '÷' => '/',
        '′' | '’' => '\'',
        _ => c,
    };
    name.nfkc().filter(|&c| !c.is_whitespace() && c != '_').map(usual).collect()
}

/// The outermost pairs of brackets, in order. A bracket without a partner is passed over.
pub(super) fn bracketed(text: &str) -> Vec<Range<usize>> {
    let (mut open, mut pairs) = (Vec::new(), Vec::<Range<usize>>::new());
    for (at, byte) in text.bytes().enumerate() {
        match byte {
            b'(' => open.push((at, b')')),
            b'[' => open.push((at, b']')),
            b'{' => open.push((at, b'}')),
            _ => {
                if let Some((start, _)) = open.pop_if(|(_, closer)| *closer == byte) {
                    pairs.truncate(pairs.partition_point(|inner| inner.start < start));
                    pairs.push(start..at + 1);
                }
            }
        }
    }
    pairs
}

/// The pieces between the separators that stand outside brackets, empty ones included.
pub(super) fn split_outside_brackets(
    text: &str,
    is_separator: impl Fn(char) -> bool,
) -> Vec<Range<usize>> {
    let mut pairs = bracketed(text).into_iter().peekable();
    let (mut pieces, mut start) = (Vec::new(), 0);
    for (at, separator) in text.char_indices().filter(|&(_, c)| is_separator(c)) {
        while pairs.next_if(|pair| pair.end <= at).is_some() {}
        if pairs.peek().is_none_or(|pair| at < pair.start) {
            pieces.push(start..at);
            start = at + separator.len_utf8();
        }
    }
    pieces.push(start..text.len());
    pieces
}

/// Whether the text opens more braces than it closes.
pub(super) fn is_unclosed(text: &str) -> bool {
    text.matches('{').count() > text.matches('}').count()
}
