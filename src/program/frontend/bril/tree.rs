//! A Bril function as written, in either form.

use std::{borrow::Cow, fmt};

use crate::{base::diagnostic::Span, program::frontend::assembly::Name};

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
