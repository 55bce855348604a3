//! LLVM's instructions, grouped by how their operands are written.

use crate::program::frontend::assembly::InstructionKind;

/// In these sketches T is a type and v a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum OperandForm {
    /// `T v, v`
    Binary,
    /// `T v to T`
    Cast,
    /// `T v, T v`, with this many values.
    Values(usize),
    /// `T v, T v, 0, 1`, with this many values before the indices.
    Indexed(usize),
    /// `T, T v, T v`, with at least this many values.
    TypeFirst(usize),
    /// `add T v, T v`
    Update,
    /// `T v, T`
    NextArgument,
    Phi,
    Call,
    Invoke,
    CallBranch,
    Return,
    Resume,
    Unreachable,
    Branch,
    Switch,
    IndirectBranch,
    LandingPad,
    /// `within v [T v, T v]`
    Pad,
    CatchSwitch,
    CatchReturn,
    CleanupReturn,
}

/// The instruction that starts with `word`. An access may yet prove volatile or atomic.
pub(super) fn named(word: &str) -> Option<(OperandForm, InstructionKind)> {
    Some(match word {
        "add" | "sub" | "mul" | "udiv" | "sdiv" | "urem" | "srem" | "shl" | "lshr" | "ashr"
        | "and" | "or" | "xor" | "fadd" | "fsub" | "fmul" | "fdiv" | "frem" | "icmp" | "fcmp" => {
            (OperandForm::Binary, InstructionKind::Assign)
        }
        "trunc" | "zext" | "sext" | "fptrunc" | "fpext" | "fptoui" | "fptosi" | "uitofp"
        | "sitofp" | "ptrtoint" | "ptrtoaddr" | "inttoptr" | "bitcast" | "addrspacecast" => {
            (OperandForm::Cast, InstructionKind::Assign)
        }
        "fneg" | "freeze" => (OperandForm::Values(1), InstructionKind::Assign),
        "extractelement" => (OperandForm::Values(2), InstructionKind::Assign),
        "select" | "insertelement" | "shufflevector" => {
            (OperandForm::Values(3), InstructionKind::Assign)
        }
        "extractvalue" => (OperandForm::Indexed(1), InstructionKind::Assign),
        "insertvalue" => (OperandForm::Indexed(2), InstructionKind::Assign),
        "alloca" => (OperandForm::TypeFirst(0), InstructionKind::Assign),
        "load" | "getelementptr" => (OperandForm::TypeFirst(1), InstructionKind::Assign),
        "phi" => (OperandForm::Phi, InstructionKind::Assign),
        "store" => (OperandForm::Values(2), InstructionKind::Store),
        "fence" => (OperandForm::Values(0), InstructionKind::Effect),
        "cmpxchg" => (OperandForm::Values(3), InstructionKind::Effect),
        "atomicrmw" => (OperandForm::Update, InstructionKind::Effect),
        "va_arg" => (OperandForm::NextArgument, InstructionKind::Effect),
        "landingpad" => (OperandForm::LandingPad, InstructionKind::Effect),
        "catchpad" | "cleanuppad" => (OperandForm::Pad, InstructionKind::Effect),
        "call" | "tail" | "musttail" | "notail" => (OperandForm::Call, InstructionKind::Call),
        "invoke" => (OperandForm::Invoke, InstructionKind::Call),
        "callbr" => (OperandForm::CallBranch, InstructionKind::Call),
        "br" => (OperandForm::Branch, InstructionKind::Branch),
        "switch" => (OperandForm::Switch, InstructionKind::Branch),
        "indirectbr" => (OperandForm::IndirectBranch, InstructionKind::Branch),
        "catchswitch" => (OperandForm::CatchSwitch, InstructionKind::Branch),
        "catchret" => (OperandForm::CatchReturn, InstructionKind::Branch),
        "cleanupret" => (OperandForm::CleanupReturn, InstructionKind::Branch),
        "ret" => (OperandForm::Return, InstructionKind::Return),
        "resume" => (OperandForm::Resume, InstructionKind::Return),
        "unreachable" => (OperandForm::Unreachable, InstructionKind::Return),
        _ => return None,
    })
}
