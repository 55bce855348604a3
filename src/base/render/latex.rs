//! Text as LaTeX that is all ASCII, and needs no package.

use unicode_normalization::UnicodeNormalization;

/// Text of the user's, which stays text whatever it holds.
pub(crate) fn typewriter(text: &str) -> String {
    let mut escaped = String::from(r"\texttt{");
    for (index, c) in text.chars().enumerate() {
        match c {
            'a'..='z'
            | 'A'..='Z'
            | '0'..='9'
            | ' '
            | '+'
            | '='
            | ':'
            | '('
            | ')'
            | '.'
            | '/'
            | '*'
            | ';' => escaped.push(c),
            '\'' => escaped += r"\symbol{13}",
            // The typewriter font has all of ASCII in its place, and braces prevent ligatures.
            '!'..='~' => escaped += &format!(r"{{\symbol{{{}}}}}", u32::from(c)),
            _ => escaped += &beyond_ascii(c),
        }
        if index % 12 == 11 {
            escaped += "\\allowbreak{}%\n{}";
        }
    }
    escaped + "}"
}

/// A command for the character, or else its code point.
pub(crate) fn beyond_ascii(c: char) -> String {
    const GREEK: &str = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi \
                         circ pi rho varsigma sigma tau upsilon phi chi psi omega";
    let math = match c {
        '∅' => r"\emptyset",
        '∪' => r"\cup",
        '∩' => r"\cap",
        '∖' => r"\setminus",
        '⊇' => r"\supseteq",
        '⊆' => r"\subseteq",
        'ℓ' => r"\ell",
        '′' => "{}'",
        '″' => "{}''",
        '‴' => "{}'''",
        '…' => r"\ldots",
        'ß' => return r"{\ss}".to_owned(),
        'α'..='ω' => {
            return format!(
                r"$\{}$",
                GREEK.split(' ').nth(c as usize - 'α' as usize).unwrap_or("")
            );
        }
        '₀'..='₉' => return format!("${{}}_{}$", c as u32 - '₀' as u32),
        _ => return accented(c).unwrap_or_else(|| format!("(U+{:04X})", u32::from(c))),
    };
    format!("${math}$")
}

fn accented(c: char) -> Option<String> {
    const ACCENTS: [(char, char); 7] = [
        ('\u{300}', '`'),
        ('\u{301}', '\''),
        ('\u{302}', '^'),
        ('\u{303}', '~'),
        ('\u{308}', '"'),
        ('\u{30C}', 'v'),
        ('\u{327}', 'c'),
    ];
    let [letter, mark] = c.nfd().collect::<Vec<char>>()[..] else { return None };
    let (_, command) =
        ACCENTS.iter().find(|accent| accent.0 == mark && letter.is_ascii_alphabetic())?;
    Some(format!(r"\{command}{{{letter}}}"))
}
