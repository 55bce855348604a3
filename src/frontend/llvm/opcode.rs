//! LLVM's instructions, grouped by how their operands are written.

use crate::frontend::assembly::Kind;

/// In these sketches T is a type and v a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Form {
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
pub(super) fn named(word: &str) -> Option<(Form, Kind)> {
    Some(match word {
        "add" | "sub" | "mul" | "udiv" | "sdiv" | "urem" | "srem" | "shl" | "lshr" | "ashr"
        | "and" | "or" | "xor" | "fadd" | "fsub" | "fmul" | "fdiv" | "frem" | "icmp" | "fcmp" => {
            (Form::Binary, Kind::Assign)
        }
        "trunc" | "zext" | "sext" | "fptrunc" | "fpext" | "fptoui" | "fptosi" | "uitofp"
        | "sitofp" | "ptrtoint" | "ptrtoaddr" | "inttoptr" | "bitcast" | "addrspacecast" => {
            (Form::Cast, Kind::Assign)
        }
        "fneg" | "freeze" => (Form::Values(1), Kind::Assign),
        "extractelement" => (Form::Values(2), Kind::Assign),
        "select" | "insertelement" | "shufflevector" => (Form::Values(3), Kind::Assign),
        "extractvalue" => (Form::Indexed(1), Kind::Assign),
        "insertvalue" => (Form::Indexed(2), Kind::Assign),
        "alloca" => (Form::TypeFirst(0), Kind::Assign),
        "load" | "getelementptr" => (Form::TypeFirst(1), Kind::Assign),
        "phi" => (Form::Phi, Kind::Assign),
        "store" => (Form::Values(2), Kind::Store),
        "fence" => (Form::Values(0), Kind::Effect),
        "cmpxchg" => (Form::Values(3), Kind::Effect),
        "atomicrmw" => (Form::Update, Kind::Effect),
        "va_arg" => (Form::NextArgument, Kind::Effect),
        "landingpad" => (Form::LandingPad, Kind::Effect),
        "catchpad" | "cleanuppad" => (Form::Pad, Kind::Effect),
        "call" | "tail" | "musttail" | "notail" => (Form::Call, Kind::Call),
        "invoke" => (Form::Invoke, Kind::Call),
        "callbr" => (Form::CallBranch, Kind::Call),
        "br" => (Form::Branch, Kind::Branch),
        "switch" => (Form::Switch, Kind::Branch),
        "indirectbr" => (Form::IndirectBranch, Kind::Branch),
        "catchswitch" => (Form::CatchSwitch, Kind::Branch),
        "catchret" => (Form::CatchReturn, Kind::Branch),
        "cleanupret" => (Form::CleanupReturn, Kind::Branch),
        "ret" => (Form::Return, Kind::Return),
        "resume" => (Form::Resume, Kind::Return),
        "unreachable" => (Form::Unreachable, Kind::Return),
        _ => return None,
    })
}
