//! Parses arguments and bodies, which nest in each other: an aggregate is an argument with a body.

use super::cursor::Parser;
use crate::{
    base::{
        diagnostic::{Result, counted, quoted},
        stack::recurse,
    },
    datalog::{
        ir::{Aggregator, Comparison, Notation, Operator},
        lang::syntax::{
            token::TokenKind,
            tree::{
                Argument, ArgumentForm, Formula, Ident, Numeral, ROUND, WrittenAggregate,
                WrittenAggregator, WrittenAtom, WrittenLiteral,
            },
        },
    },
};

pub(super) fn is_reserved(word: &str) -> bool {
    matches!(word, "range" | "true" | "false" | "nil" | "_" | "recursive_iteration_cnt")
        || Operator::written(word).next().is_some()
        || Comparison::written(word).is_some()
        || Aggregator::written(word).is_some()
}

fn infix(text: &str) -> Option<(Operator, u8)> {
    Operator::written(text).find_map(|(operator, notation)| match notation {
        Notation::Infix(strength) => Some((operator, strength)),
        _ => None,
    })
}

fn height(argument: &Argument) -> usize {
    let inside = match &argument.form {
        ArgumentForm::Aggregate(aggregate) => Some(aggregate.arguments()),
        _ => None,
    };
    let parts = argument.children().iter().chain(inside.into_iter().flatten());
    1 + recurse(|| parts.map(height).max().unwrap_or(0))
}

impl Parser<'_> {
    pub fn atom(&mut self) -> Result<WrittenAtom> {
        let relation = self.name("the name of a relation")?;
        let arguments = self.list(Self::argument)?;
        Ok(WrittenAtom { relation, arguments, at: self.since(relation.at) })
    }

    /// Under a negation, "or" and "and" trade places.
    pub fn disjunction(&mut self, negated: bool) -> Result<Formula> {
        let join = |all, parts| if all { Formula::All(parts) } else { Formula::Any(parts) };
        let alternatives = self.separated(";", |cursor| {
            Ok(join(!negated, cursor.separated(",", |cursor| cursor.term(negated))?))
        })?;
        Ok(join(negated, alternatives))
    }

    fn term(&mut self, negated: bool) -> Result<Formula> {
        let is_argument = |next| infix(next).is_some() || Comparison::written(next).is_some();
        match self.text() {
            "!" => {
                self.advance();
                self.nested(|cursor| cursor.term(!negated))
            }
            "(" if !is_argument(self.text_ahead(self.closer(0) + 1)) => {
                self.advance();
                let inner = self.nested(|cursor| cursor.disjunction(negated))?;
                self.expect(")").map(|()| inner)
            }
            "true" | "false" => {
                let holds = (self.advance() == "true") != negated;
                Ok(if holds { Formula::All(Vec::new()) } else { Formula::Any(Vec::new()) })
            }
            _ => self.literal(negated).map(Formula::Literal),
        }
    }

    fn literal(&mut self, negated: bool) -> Result<WrittenLiteral> {
        let (start, length) = (self.at(), self.name_length());
        let is_word = self.kind() == TokenKind::Word;
        if is_word && self.text_ahead(length) == "(" && (length > 1 || !is_reserved(self.text())) {
            return Ok(WrittenLiteral::Atom { atom: self.atom()?, negated });
        }
        let (mut comparison, sides);
        if let Some(call) = Comparison::written(self.text()).filter(|_| is_word) {
            (comparison, sides) = (call, self.call_arguments(2, 2)?);
        } else {
            let left = self.argument()?;
            comparison = (Comparison::written(self.text()).filter(|found| found.is_infix()))
                .ok_or_else(|| self.expected("a comparison such as `=` or `<`"))?;
            self.advance();
            sides = vec![left, self.argument()?];
        }
        comparison.negated ^= negated;
        let sides = sides.try_into().expect("a comparison has two sides");
        Ok(WrittenLiteral::Compare { comparison, sides, at: self.since(start) })
    }

    pub fn argument(&mut self) -> Result<Argument> {
        self.operation(0)
    }

    /// An operand, and the operators after it that bind at least as tightly as `weakest`.
    fn operation(&mut self, weakest: u8) -> Result<Argument> {
        let start = self.at();
        let mut left = self.nested(Self::operand)?;
        let mut depth = None;
        while let Some((operator, strength)) = infix(self.text()).filter(|op| op.1 >= weakest) {
            self.advance();
            let tighter = strength + u8::from(operator != Operator::Power);
            let right = self.nested(|cursor| cursor.operation(tighter))?;
            // A chain grows downward on its left, where the parser itself does not descend.
            let deeper = depth.unwrap_or_else(|| height(&left)).max(height(&right)) + 1;
            self.check_depth(deeper)?;
            depth = Some(deeper);
            let form = ArgumentForm::Call(operator, vec![left, right]);
            left = Argument { form, at: self.since(start) };
        }
        Ok(left)
    }

    fn operand(&mut self) -> Result<Argument> {
        let start = self.at();
        let form = match (self.kind(), self.text()) {
            (TokenKind::Text, _) => ArgumentForm::Symbol(self.string()?),
            (TokenKind::Number, _) => self.numeral()?,
            (TokenKind::Word, name) if !is_reserved(name) => self.variable()?,
            (_, "(") => {
                self.advance();
                let inner = self.argument()?;
                self.expect(")").map(|()| inner.form)?
            }
            (_, "[") => ArgumentForm::Record(self.bracketed(["[", "]"], Self::argument)?),
            (_, "$") => self.branch_or_counter()?,
            (_, "@") => self.functor()?,
            _ => self.built_in()?,
        };
        Ok(Argument { form, at: self.since(start) })
    }

    fn numeral(&mut self) -> Result<ArgumentForm> {
        let (at, text) = (self.at(), self.advance());
        let what = if text.matches('.').count() > 1 { "an address" } else { "a 64-bit number" };
        (numeral(text).map(ArgumentForm::Numeral))
            .ok_or_else(|| self.sources.invalid(at, format!("{} is not {what}", quoted(text))))
    }

    fn variable(&mut self) -> Result<ArgumentForm> {
        let (text, name) = (self.text(), self.word("a variable")?);
        if self.text() == "(" {
            let advice = "a relation is read by an atom of its own, and a functor follows `@`";
            let message = format!("{} is not a function", quoted(text));
            return Err(self.sources.invalid(name.at, message).help(advice.to_owned()));
        }
        Ok(ArgumentForm::Variable(name.id))
    }

    fn branch_or_counter(&mut self) -> Result<ArgumentForm> {
        self.advance();
        if self.kind() != TokenKind::Word || infix(self.text()).is_some() {
            return Ok(ArgumentForm::Call(Operator::Autoinc, Vec::new()));
        }
        Ok(ArgumentForm::Branch(self.name("a branch")?, self.list(Self::argument)?))
    }

    /// `@f(a, b)`, or the aggregate `@@f target : start, body`.
    fn functor(&mut self) -> Result<ArgumentForm> {
        self.advance();
        let is_aggregate = self.eat("@");
        let name = self.word("the name of a functor")?;
        if !is_aggregate {
            return Ok(ArgumentForm::Functor(name, self.list(Self::argument)?));
        }
        let target = Some(self.argument()?);
        self.expect(":")?;
        let aggregator = WrittenAggregator::Functor { name, start: self.argument()? };
        self.expect(",")?;
        self.aggregate_body(aggregator, target)
    }

    fn built_in(&mut self) -> Result<ArgumentForm> {
        let (at, text) = (self.at(), self.text());
        if self.eat("_") {
            return Ok(ArgumentForm::Wildcard);
        }
        if self.eat("nil") {
            return Ok(ArgumentForm::Nil);
        }
        if self.kind() == TokenKind::Word && matches!(self.text_ahead(1), "," | ")" | "=" | ".") {
            let message =
                format!("{} is a reserved word, and cannot name a variable", quoted(text));
            return Err(self.sources.invalid(at, message));
        }
        if let Some(built_in) = Aggregator::written(text).filter(|_| !self.has_several_arguments())
        {
            self.advance();
            let target = (built_in != Aggregator::Count).then(|| self.argument()).transpose()?;
            self.expect(":")?;
            return self.aggregate_body(WrittenAggregator::BuiltIn(built_in), target);
        }
        match (text, Operator::written(text).last()) {
            ("as", _) => self.cast(),
            ("range", _) => self.call_arguments(2, 3).map(ArgumentForm::Range),
            ("recursive_iteration_cnt", _) => {
                let round = *self.round.insert(Ident { id: self.names.intern(ROUND), at });
                self.call_arguments(0, 0).map(|_| ArgumentForm::Variable(round.id))
            }
            (_, Some((operator, Notation::Call(least, most)))) => {
                Ok(ArgumentForm::Call(operator, self.call_arguments(least, most)?))
            }
            (_, Some((operator, Notation::Prefix))) => self.prefixed(operator),
            _ => Err(self.expected("a variable, a constant or an expression")),
        }
    }

    /// A minus becomes part of a numeral, since the least number has no positive counterpart.
    fn prefixed(&mut self, operator: Operator) -> Result<ArgumentForm> {
        self.advance();
        let operand = self.operation(Notation::PREFIX_STRENGTH)?;
        let folded = match operand.form {
            ArgumentForm::Numeral(numeral) if operator == Operator::Negate => negative(numeral),
            _ => None,
        };
        Ok(folded
            .map_or_else(|| ArgumentForm::Call(operator, vec![operand]), ArgumentForm::Numeral))
    }

    /// Tells the function in `min(a, b)` from the aggregate in `min (a + b) : ...`.
    fn has_several_arguments(&self) -> bool {
        let mut ahead = 2;
        while ahead < self.closer(1) && self.text_ahead(ahead) != "," {
            ahead = self.closer(ahead) + 1;
        }
        self.text_ahead(1) == "(" && ahead < self.closer(1)
    }

    /// Takes the name of a built-in function, and returns its arguments.
    fn call_arguments(&mut self, least: usize, most: usize) -> Result<Vec<Argument>> {
        let (at, name) = (self.at(), self.advance());
        let arguments = self.list(Self::argument)?;
        let wanted = match arguments.len() {
            found if (least..=most).contains(&found) => return Ok(arguments),
            _ if least == most => counted(least, "argument"),
            found if found < least => format!("at least {}", counted(least, "argument")),
            _ => format!("at most {}", counted(most, "argument")),
        };
        Err(self.sources.invalid(at, format!("`{name}` takes {wanted}, not {}", arguments.len())))
    }

    fn cast(&mut self) -> Result<ArgumentForm> {
        self.advance();
        self.expect("(")?;
        let inner = self.argument()?;
        self.expect(",")?;
        let target = self.name("a type")?;
        self.expect(")")?;
        Ok(ArgumentForm::Cast(Box::new(inner), target))
    }

    /// One atom, or literals in braces.
    fn aggregate_body(
        &mut self,
        aggregator: WrittenAggregator,
        target: Option<Argument>,
    ) -> Result<ArgumentForm> {
        let (at, mut body) = (self.at(), Vec::new());
        let mut waiting = vec![if self.eat("{") {
            self.disjunction(false).and_then(|formula| self.expect("}").map(|()| formula))?
        } else {
            Formula::Literal(WrittenLiteral::Atom { atom: self.atom()?, negated: false })
        }];
        while let Some(formula) = waiting.pop() {
            match formula {
                Formula::Literal(literal) => body.push(literal),
                Formula::Any(parts) if parts.is_empty() => {
                    let side =
                        |n| Argument { form: ArgumentForm::Numeral(Numeral::Unsigned(n)), at };
                    let sides = Box::new([side(0), side(1)]);
                    body.push(WrittenLiteral::Compare { comparison: Comparison::EQUAL, sides, at });
                }
                Formula::Any(parts) if parts.len() > 1 => {
                    let advice = "give the alternatives a relation of their own".to_owned();
                    let features = "disjunctions inside aggregates";
                    return Err(self.sources.unsupported(at, features).help(advice));
                }
                Formula::All(parts) | Formula::Any(parts) => {
                    waiting.extend(parts.into_iter().rev())
                }
            }
        }
        Ok(ArgumentForm::Aggregate(Box::new(WrittenAggregate { aggregator, target, body })))
    }
}

/// `12`, `0x0c`, `0b1100`, each of them before `u`, `1.5`, or the address `10.0.0.1`.
pub(super) fn numeral(text: &str) -> Option<Numeral> {
    let integer = |magnitude| Numeral::Integer { is_negative: false, magnitude };
    let is_decimal = text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.');
    let float = || text.parse().ok().filter(|float: &f64| is_decimal && float.is_finite());
    match (text.matches('.').count(), text.strip_suffix('u')) {
        (0, Some(digits)) => magnitude(digits).map(Numeral::Unsigned),
        (0, None) => magnitude(text).map(integer).or_else(|| float().map(Numeral::Huge)),
        (1, _) => float().map(Numeral::Float),
        (3, _) => address(text),
        _ => None,
    }
}

fn magnitude(text: &str) -> Option<u64> {
    let (radix, digits) = match text.split_at_checked(2) {
        Some(("0x", digits)) => (16, digits),
        Some(("0b", digits)) => (2, digits),
        _ => (10, text),
    };
    u64::from_str_radix(digits, radix).ok()
}

/// As in Soufflé, the four bytes are a signed number of 32 bits.
fn address(text: &str) -> Option<Numeral> {
    let bytes: Vec<u8> = text.split('.').map(|part| part.parse().ok()).collect::<Option<_>>()?;
    let number = i32::from_be_bytes(bytes.try_into().ok()?);
    Some(Numeral::Integer { is_negative: number < 0, magnitude: number.unsigned_abs().into() })
}

/// The numeral with a minus before it, unless it is unsigned.
pub(super) fn negative(numeral: Numeral) -> Option<Numeral> {
    match numeral {
        Numeral::Integer { is_negative, magnitude } => {
            Some(Numeral::Integer { is_negative: !is_negative, magnitude })
        }
        Numeral::Huge(float) => Some(Numeral::Huge(-float)),
        Numeral::Float(float) => Some(Numeral::Float(-float)),
        Numeral::Unsigned(_) => None,
    }
}
