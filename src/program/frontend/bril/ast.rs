//! Bril's abstract syntax, which its text and JSON forms share, and what each operation takes and
//! does.

use std::{borrow::Cow, fmt, ops::RangeInclusive};

use crate::{
    base::diagnostic::{Span, counted, quoted},
    program::frontend::assembly::{InstructionKind, Name},
};

pub(super) struct BrilFunction<'s> {
    /// Without its `@`.
    pub name: Name<'s>,
    pub parameters: Vec<Cow<'s, str>>,
    pub items: Vec<Item<'s>>,
}

/// Labels have their dot, and called functions their `@`, whichever form they came in.
pub(super) enum Item<'s> {
    Label(Name<'s>),
    Operation(Operation<'s>),
}

#[derive(Default)]
pub(super) struct Operation<'s> {
    pub span: Span,
    pub op: Cow<'s, str>,
    pub dest: Option<Cow<'s, str>>,
    pub dest_type: Option<String>,
    pub args: Vec<Cow<'s, str>>,
    pub funcs: Vec<Cow<'s, str>>,
    pub labels: Vec<Name<'s>>,
    /// The literal of a `const`.
    pub value: Option<Cow<'s, str>>,
}

/// The text form, without its `;`.
impl fmt::Display for Operation<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.dest, &self.dest_type) {
            (Some(dest), Some(dest_type)) => write!(f, "{dest}: {dest_type} = ")?,
            (Some(dest), None) => write!(f, "{dest} = ")?,
            (None, _) => {}
        }
        f.write_str(&self.op)?;
        let mut labels = self.labels.iter().map(|label| &label.text);
        self.value.iter().chain(&self.funcs).try_for_each(|word| write!(f, " {word}"))?;
        for arg in &self.args {
            write!(f, " {arg}")?;
            if self.op == "phi"
                && let Some(label) = labels.next()
            {
                write!(f, " {label}")?;
            }
        }
        labels.try_for_each(|label| write!(f, " {label}"))
    }
}

/// Operations that are alike for liveness share a variant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Opcode {
    /// Computes its result from this many arguments.
    Pure(usize),
    /// Takes its result from its argument, or from where that points.
    Copy,
    /// `getmbr` of the struct extension, whose second argument is no variable.
    Member,
    Phi,
    Set,
    Get,
    Call,
    Alloc,
    Free,
    Store,
    Print,
    Nop,
    Jump,
    Branch,
    Return,
    Speculate,
    Commit,
    Guard,
}

/// Each opcode, with the names that it goes by.
const NAMED: &[(&[&str], Opcode)] = &[
    (&["const", "undef"], Opcode::Pure(0)),
    (&["id", "load"], Opcode::Copy),
    (&["not", "isnull"], Opcode::Pure(1)),
    (&["add", "sub", "mul", "div", "eq", "lt", "gt", "le", "ge", "and", "or"], Opcode::Pure(2)),
    (&["call"], Opcode::Call),
    (&["jmp"], Opcode::Jump),
    (&["br"], Opcode::Branch),
    (&["ret"], Opcode::Return),
    (&["print"], Opcode::Print),
    (&["nop"], Opcode::Nop),
    (&["phi"], Opcode::Phi),
    (&["set"], Opcode::Set),
    (&["get"], Opcode::Get),
    (&["alloc"], Opcode::Alloc),
    (&["free"], Opcode::Free),
    (&["store"], Opcode::Store),
    (&["ptradd", "ceq", "clt", "cgt", "cle", "cge"], Opcode::Pure(2)),
    (&["fadd", "fsub", "fmul", "fdiv", "feq", "flt", "fgt", "fle", "fge"], Opcode::Pure(2)),
    (&["char2int", "int2char", "float2bits", "bits2float"], Opcode::Pure(1)),
    (&["speculate"], Opcode::Speculate),
    (&["commit"], Opcode::Commit),
    (&["guard"], Opcode::Guard),
    (&["getmbr"], Opcode::Member),
];

impl Opcode {
    pub fn named(name: &str) -> Option<Self> {
        let is_named = |names: &[&str]| names.iter().any(|known| known.eq_ignore_ascii_case(name));
        NAMED.iter().find(|(names, _)| is_named(names)).map(|&(_, opcode)| opcode)
    }

    pub fn names<'a>() -> impl Iterator<Item = &'a str> {
        NAMED.iter().flat_map(|(names, _)| names.iter().copied())
    }

    pub fn kind(self) -> InstructionKind {
        match self {
            Self::Pure(_) | Self::Copy | Self::Member | Self::Phi | Self::Set | Self::Get => {
                InstructionKind::Assign
            }
            Self::Call => InstructionKind::Call,
            Self::Store => InstructionKind::Store,
            Self::Jump | Self::Branch | Self::Guard => InstructionKind::Branch,
            Self::Return => InstructionKind::Return,
            Self::Nop => InstructionKind::Skip,
            Self::Alloc | Self::Free | Self::Print | Self::Speculate | Self::Commit => {
                InstructionKind::Effect
            }
        }
    }

    fn arguments(self) -> RangeInclusive<usize> {
        match self {
            Self::Pure(count) => count..=count,
            Self::Get | Self::Nop | Self::Jump | Self::Speculate | Self::Commit => 0..=0,
            Self::Copy | Self::Alloc | Self::Free | Self::Branch | Self::Guard => 1..=1,
            Self::Member | Self::Set | Self::Store => 2..=2,
            Self::Return => 0..=1,
            Self::Phi | Self::Call | Self::Print => 0..=usize::MAX,
        }
    }

    /// What is wrong with the operation's parts, if anything.
    pub fn misuse(self, operation: &Operation<'_>) -> Option<String> {
        let labels = match self {
            Self::Jump | Self::Guard => 1,
            Self::Branch => 2,
            Self::Phi => operation.args.len(),
            _ => 0,
        };
        let functions = usize::from(self == Self::Call);
        let parts = [
            ("argument", self.arguments(), operation.args.len()),
            ("label", labels..=labels, operation.labels.len()),
            ("function", functions..=functions, operation.funcs.len()),
        ];
        let op = || quoted(&operation.op);
        if let Some((part, allowed, found)) = parts.iter().find(|(_, ok, n)| !ok.contains(n)) {
            let bound = if allowed.start() < allowed.end() { "at most " } else { "" };
            return Some(format!(
                "{} takes {bound}{}, not {found}",
                op(),
                counted(*allowed.end(), part)
            ));
        }
        let has_result = matches!(
            self,
            Self::Pure(_) | Self::Copy | Self::Member | Self::Phi | Self::Get | Self::Alloc
        );
        match (has_result, operation.dest.is_some()) {
            (true, false) => Some(format!("{} needs a destination", op())),
            (false, true) if self != Self::Call => Some(format!("{} has no result", op())),
            _ => None,
        }
    }
}
