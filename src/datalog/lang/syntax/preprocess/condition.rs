//! The condition of an `#if`: C's integer arithmetic, in 64 bits.

use super::{macros::Macros, texts::Texts};
use crate::{
    base::{
        diagnostic::{Error, Result, quoted},
        stack::recurse,
    },
    datalog::lang::syntax::token::{Token, TokenKind},
};

const MAX_DEPTH: usize = 1000;

/// From the loosest to the tightest.
const OPERATORS: [&[&str]; 10] = [
    &["||"],
    &["&&"],
    &["|"],
    &["^"],
    &["&"],
    &["==", "!="],
    &["<", "<=", ">", ">="],
    &["<<", ">>"],
    &["+", "-"],
    &["*", "/", "%"],
];

/// Whether the condition that follows `keyword` holds.
pub(super) fn holds(
    texts: &mut Texts,
    macros: &mut Macros,
    keyword: Token,
    line: &[Token],
) -> Result<bool> {
    let mut tokens = Vec::new();
    for token in macros.expanded_condition(texts, line)? {
        // In `a ? b :-1` this is no rule's arrow.
        if texts.of(&token) == ":-" {
            tokens.extend([":", "-"].map(|mark| texts.respelled(token, TokenKind::Mark, mark)));
        } else {
            tokens.push(token);
        }
    }
    let mut reader = Parser { texts, macros, last: keyword, rest: &tokens, depth: 0 };
    let value = reader.choice(true)?;
    if reader.rest.is_empty() { Ok(value.is_true()) } else { Err(reader.expected("an operator")) }
}

#[derive(Clone, Copy)]
struct Integer {
    bits: u64,
    is_unsigned: bool,
}

impl Integer {
    fn truth(holds: bool) -> Self {
        Self { bits: holds.into(), is_unsigned: false }
    }

    fn is_true(self) -> bool {
        self.bits != 0
    }

    fn value(self) -> i128 {
        if self.is_unsigned { self.bits.into() } else { self.bits.cast_signed().into() }
    }

    /// Decimal, `0x`, `0b` or octal, with any of C's suffixes.
    fn parse(written: &str) -> Option<Self> {
        let written = written.to_ascii_lowercase();
        let number = written.trim_end_matches(['u', 'l']);
        let (digits, radix) = match number.as_bytes() {
            [b'0', b'x', ..] => (&number[2..], 16),
            [b'0', b'b', ..] => (&number[2..], 2),
            [b'0', ..] => (number, 8),
            _ => (number, 10),
        };
        let bits = u64::from_str_radix(digits, radix).ok()?;
        Some(Self { bits, is_unsigned: written.contains('u') || bits.cast_signed() < 0 })
    }

    /// Fails only for a division by zero.
    fn apply(self, operator: &str, other: Self) -> Option<Self> {
        let is_shift = matches!(operator, "<<" | ">>");
        let is_unsigned = self.is_unsigned || (other.is_unsigned && !is_shift);
        let [left, right] = [self, other].map(|side| Self { is_unsigned, ..side }.value());
        let value = match operator {
            "||" => return Some(Self::truth(left != 0 || right != 0)),
            "&&" => return Some(Self::truth(left != 0 && right != 0)),
            "==" => return Some(Self::truth(left == right)),
            "!=" => return Some(Self::truth(left != right)),
            "<" => return Some(Self::truth(left < right)),
            "<=" => return Some(Self::truth(left <= right)),
            ">" => return Some(Self::truth(left > right)),
            ">=" => return Some(Self::truth(left >= right)),
            "|" => left | right,
            "^" => left ^ right,
            "&" => left & right,
            "<<" => left << other.bits.min(64),
            ">>" => left >> other.bits.min(64),
            "+" => left + right,
            "-" => left - right,
            "*" => left.wrapping_mul(right),
            "/" => left.checked_div(right)?,
            _ => left.checked_rem(right)?,
        };
        Some(Self { bits: value as u64, is_unsigned })
    }
}

/// Each step takes `matters`, which is false in a part whose value `&&`, `||` or `?` drops.
struct Parser<'a> {
    texts: &'a Texts,
    macros: &'a Macros,
    last: Token,
    rest: &'a [Token],
    depth: usize,
}

impl<'a> Parser<'a> {
    fn peek(&self) -> &'a str {
        self.rest.first().map_or("", |token| self.texts.of(token))
    }

    fn advance(&mut self) -> Token {
        self.last = self.rest.split_off_first().copied().unwrap_or(self.last);
        self.last
    }

    fn eat(&mut self, text: &str) -> bool {
        (self.peek() == text).then(|| self.advance()).is_some()
    }

    fn expect(&mut self, text: &str) -> Result<()> {
        if self.eat(text) { Ok(()) } else { Err(self.expected(&quoted(text))) }
    }

    fn expected(&self, what: &str) -> Error {
        match self.rest.first() {
            Some(found) => {
                self.texts.invalid(found, format!("expected {what}, found {}", quoted(self.peek())))
            }
            None => self.texts.invalid(&self.last, format!("expected {what}, but nothing follows")),
        }
    }

    fn nested(&mut self, inner: impl FnOnce(&mut Self) -> Result<Integer>) -> Result<Integer> {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            let message = format!("this nests deeper than the limit of {MAX_DEPTH} levels");
            return Err(self.texts.sources.limit(self.last.at, message));
        }
        let value = recurse(|| inner(self));
        self.depth -= 1;
        value
    }

    /// `a ? b : c`.
    fn choice(&mut self, matters: bool) -> Result<Integer> {
        let test = self.operation(0, matters)?;
        if !self.eat("?") {
            return Ok(test);
        }
        let yes = self.nested(|reader| reader.choice(matters && test.is_true()))?;
        self.expect(":")?;
        let no = self.nested(|reader| reader.choice(matters && !test.is_true()))?;
        let bits = if test.is_true() { yes.bits } else { no.bits };
        Ok(Integer { bits, is_unsigned: yes.is_unsigned || no.is_unsigned })
    }

    fn operation(&mut self, level: usize, matters: bool) -> Result<Integer> {
        let Some(operators) = OPERATORS.get(level) else {
            return self.nested(|reader| reader.operand(matters));
        };
        let mut left = self.operation(level + 1, matters)?;
        while operators.contains(&self.peek()) {
            let (operator, token) = (self.peek(), self.advance());
            let is_decided = operator == if left.is_true() { "||" } else { "&&" };
            let right = self.operation(level + 1, matters && !is_decided)?;
            left = (left.apply(operator, right).or((!matters).then_some(left)))
                .ok_or_else(|| self.texts.invalid(&token, "division by zero"))?;
        }
        Ok(left)
    }

    fn operand(&mut self, matters: bool) -> Result<Integer> {
        match self.peek() {
            sign @ ("!" | "~" | "-" | "+") => {
                self.advance();
                let value = self.nested(|reader| reader.operand(matters))?;
                Ok(match sign {
                    "!" => Integer::truth(!value.is_true()),
                    "~" => Integer { bits: !value.bits, ..value },
                    "-" => Integer { bits: value.bits.wrapping_neg(), ..value },
                    _ => value,
                })
            }
            "(" => {
                self.advance();
                let value = self.choice(matters)?;
                self.expect(")").map(|()| value)
            }
            "defined" => self.defined(),
            "'" => self.character(),
            text => {
                // As in C, a word that is no macro is 0.
                let value = if self.is_at_name() {
                    Some(Integer::truth(false))
                } else {
                    Integer::parse(text)
                };
                let value = value.ok_or_else(|| self.expected("a number, a macro or `defined`"))?;
                self.advance();
                Ok(value)
            }
        }
    }

    fn is_at_name(&self) -> bool {
        self.rest.first().is_some_and(|token| token.kind == TokenKind::Word) && self.peek() != "?"
    }

    fn defined(&mut self) -> Result<Integer> {
        self.advance();
        let in_parentheses = self.eat("(");
        if !self.is_at_name() {
            return Err(self.expected("the name of a macro"));
        }
        let name = self.advance();
        if in_parentheses {
            self.expect(")")?;
        }
        Ok(Integer::truth(self.macros.is_defined(&name)))
    }

    /// `'a'`.
    fn character(&mut self) -> Result<Integer> {
        self.advance();
        let code = self.peek().parse::<char>().map_err(|_| self.expected("one character"))?;
        self.advance();
        self.expect("'").map(|()| Integer { bits: code.into(), is_unsigned: false })
    }
}
