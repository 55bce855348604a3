//! Translates ECMAScript's regular expressions, which Soufflé uses, to those of `regex_lite`.
//! What is malformed or has no counterpart is left for that crate to name.

use std::str::Chars;

pub(super) fn translate(pattern: &str) -> String {
    let (mut rest, mut out) = (pattern.chars(), String::new());
    while let Some(next) = rest.next() {
        match next {
            '\\' => escape(&mut rest, &mut out),
            '[' => class(&mut rest, &mut out),
            // Neither dialect's `.` takes a line feed, and ECMAScript's takes no return.
            '.' => out += "(?R:.)",
            _ => out.push(next),
        }
    }
    out
}

fn eat(rest: &mut Chars, start: &str) -> bool {
    rest.as_str().strip_prefix(start).map(|after| *rest = after.chars()).is_some()
}

fn push_literal(character: char, out: &mut String) {
    *out += &format!("\\x{{{:x}}}", u32::from(character));
}

/// What follows a backslash. One that means nothing stands for its character.
fn escape(rest: &mut Chars, out: &mut String) {
    match rest.next() {
        None => out.push('\\'),
        Some('0') => push_literal('\0', out),
        Some('c') if rest.as_str().starts_with(|c: char| c.is_ascii_alphabetic()) => {
            push_literal(char::from(rest.next().unwrap_or_default() as u8 % 32), out);
        }
        // `\A`, `\z` and `\p` are kept for those who write Rust's dialect.
        Some(known) if "bBdDsSwWfnrtvxuAzpP123456789".contains(known) => out.extend(['\\', known]),
        Some(other) => push_literal(other, out),
    }
}

/// What follows a `[`. Classes do not nest, have no operators, and may be empty.
fn class(rest: &mut Chars, out: &mut String) {
    let is_negated = eat(rest, "^");
    if eat(rest, "]") {
        *out += if is_negated { r"[\s\S]" } else { r"[^\s\S]" };
        return;
    }
    *out += if is_negated { "[^" } else { "[" };
    // Whether the last item is one character, at which a range may start.
    let (mut may_start_range, mut is_in_range) = (false, false);
    while let Some(next) = rest.next() {
        let text = rest.as_str();
        let is_set = match next {
            ']' => return out.push(']'),
            '-' if may_start_range && !text.starts_with(']') => {
                out.push('-');
                (may_start_range, is_in_range) = (false, true);
                continue;
            }
            '[' if text.starts_with(':') && text.contains(":]") => {
                let (name, after) = text.split_once(":]").unwrap_or_default();
                *out += &format!("[{name}:]");
                *rest = after.chars();
                true
            }
            '\\' if !eat(rest, "b") => {
                escape(rest, out);
                text.starts_with(['d', 'D', 's', 'S', 'w', 'W'])
            }
            _ => {
                push_literal(if next == '\\' { '\u{8}' } else { next }, out);
                false
            }
        };
        (may_start_range, is_in_range) = (!is_set && !is_in_range, false);
    }
}
