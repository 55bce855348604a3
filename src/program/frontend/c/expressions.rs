//! The arithmetic that a function does on its variables, written back as C.

use hashbrown::HashMap;

use super::locals::Locals;
use crate::program::frontend::{
    assembly::{After, Computation, Function, Name},
    llvm::{Role, Value},
    while_program::MAX_EXPRESSION_LENGTH,
};

/// Tighter than any operator.
const ATOM: u8 = 7;

/// C's operator for an instruction, and how tightly it binds.
fn operator(opcode: &str) -> Option<(&'static str, u8)> {
    Some(match opcode {
        "mul" | "fmul" => ("*", 6),
        "sdiv" | "udiv" | "fdiv" => ("/", 6),
        "srem" | "urem" => ("%", 6),
        "add" | "fadd" => ("+", 5),
        "sub" | "fsub" => ("-", 5),
        "shl" => ("<<", 4),
        "ashr" | "lshr" => (">>", 4),
        "and" => ("&", 3),
        "xor" => ("^", 2),
        "or" => ("|", 1),
        _ => return None,
    })
}

#[derive(Clone)]
struct Term {
    /// `None` once it is too long.
    text: Option<String>,
    precedence: u8,
    variables: Vec<String>,
}

impl Term {
    fn within(&self, precedence: u8) -> Option<String> {
        let text = self.text.as_ref()?;
        Some(if self.precedence < precedence { format!("({text})") } else { text.clone() })
    }

    fn number(literal: &str) -> Option<Self> {
        let text = match literal.strip_prefix("0x") {
            Some(bits) => format!("{:?}", f64::from_bits(u64::from_str_radix(bits, 16).ok()?)),
            None if literal.parse::<i128>().is_ok() => literal.to_owned(),
            None => format!("{:?}", literal.parse::<f64>().ok()?),
        };
        Some(Self { text: Some(text), precedence: ATOM, variables: Vec::new() })
    }

    fn binary((sign, precedence): (&str, u8), left: Self, right: Self) -> Self {
        let text =
            left.within(precedence).zip(right.within(precedence + 1)).map(|(left, right)| {
                // `n--` adds -1.
                let sign = if sign == "+" && right.parse::<i128>().is_ok_and(|n| n < 0) {
                    ""
                } else {
                    sign
                };
                format!("{left}{sign}{right}")
            });
        let text = text.filter(|text| text.chars().count() <= MAX_EXPRESSION_LENGTH);
        let variables =
            if text.is_some() { [left.variables, right.variables].concat() } else { Vec::new() };
        Self { text, precedence, variables }
    }
}

/// The expression that each instruction completes, if any, and how many were too long.
pub(super) fn computations<'s>(
    function: &Function<'s>,
    roles: &[Role<'_>],
    locals: &Locals<'_>,
) -> (Vec<Option<Box<Computation<'s>>>>, usize) {
    let (mut values, mut opcodes) = (HashMap::new(), HashMap::new());
    let (mut computations, mut too_long) = (Vec::new(), 0);
    for (instruction, role) in function.instructions.iter().zip(roles) {
        let mut term = term_of(role, &values, locals);
        let mut computation = None;
        if let (Role::Binary(opcode, _), Some(Term { text, variables, .. })) = (role, &term) {
            let name = |text: &String| Name { text: text.clone().into(), span: instruction.span };
            match text {
                None => too_long += 1,
                // A signed and an unsigned division are written alike, but are not the same.
                Some(text) if *opcodes.entry(text.clone()).or_insert(opcode) != opcode => {
                    term = None
                }
                Some(text) => {
                    let variables = variables.iter().map(name).collect();
                    computation = Some(Box::new(Computation { text: text.clone(), variables }));
                }
            }
        }
        computations.push(computation);
        values.extend(instruction.write.as_ref().map(|result| &*result.text).zip(term));
        // What was loaded before a write, or on another path, may be out of date.
        let writes = matches!(role, Role::Store(access, _) if locals.at(&access.address).is_some());
        if writes || instruction.after != After::Next {
            values = HashMap::new();
        }
    }
    (computations, too_long)
}

fn term_of(role: &Role<'_>, values: &HashMap<&str, Term>, locals: &Locals<'_>) -> Option<Term> {
    let operand = |value: &Value<'_>| match value {
        Value::Local(name) => values.get(&**name).cloned(),
        Value::Constant(literal) => Term::number(literal),
    };
    match role {
        Role::Load(access) => {
            let name = &locals.at(&access.address)?.name;
            Some(Term { text: Some(name.clone()), precedence: ATOM, variables: vec![name.clone()] })
        }
        Role::Cast(value, to) if !to.contains([' ', '*']) => {
            let inner = operand(value)?;
            let text = inner.within(ATOM).map(|text| format!("({to}){text}"));
            Some(Term {
                text: text.filter(|text| text.len() <= MAX_EXPRESSION_LENGTH),
                precedence: ATOM,
                ..inner
            })
        }
        Role::Binary(opcode, [left, right]) => {
            Some(Term::binary(operator(opcode)?, operand(left)?, operand(right)?))
        }
        _ => None,
    }
}
