//! Parsers for option values. They take `OsStr`, as structopt panics on text that is not UTF-8.

use std::{
    ffi::{OsStr, OsString},
    str::FromStr,
};

use structopt::StructOpt;

use crate::{
    base::diagnostic::{listed, quoted},
    program::while_lang::Indentation,
};

pub(super) fn text(value: &OsStr) -> Result<String, OsString> {
    value.to_str().map(str::to_owned).ok_or_else(|| "it is not UTF-8".into())
}

pub(super) fn number<N: FromStr>(value: &OsStr) -> Result<N, OsString> {
    let value = text(value)?;
    let refusal = |_| format!("{} is not a whole number in its range", quoted(&value)).into();
    value.replace('_', "").parse().map_err(refusal)
}

/// A number, or `auto` for all cores.
pub(super) fn threads(value: &OsStr) -> Result<usize, OsString> {
    if value == "auto" {
        Ok(std::thread::available_parallelism().map_or(1, usize::from))
    } else {
        number(value)
    }
}

/// The value that one of the names stands for, in any letter case.
pub(super) fn choice<T: Copy>(value: &OsStr, named: &[(&str, T)]) -> Result<T, OsString> {
    let found = named.iter().find(|(name, _)| value.eq_ignore_ascii_case(name));
    let refusal =
        || format!("the choices are {}", listed(named.iter().map(|(name, _)| name))).into();
    found.map(|&(_, chosen)| chosen).ok_or_else(refusal)
}

/// The items of `x,y` or `{x, y}`.
pub(super) fn items(list: &str) -> impl Iterator<Item = &str> {
    let inner = list.trim().strip_prefix('{').and_then(|rest| rest.strip_suffix('}'));
    inner.unwrap_or(list).split(',').map(str::trim).filter(|item| !item.is_empty())
}

#[derive(StructOpt)]
pub(super) struct LayoutArgument {
    /// Whether indentation nests statements (indent) or means nothing (free) [default: guessed]
    #[structopt(long, value_name = "indent|free", parse(try_from_os_str = indentation))]
    layout: Option<Indentation>,
}

fn indentation(value: &OsStr) -> Result<Indentation, OsString> {
    choice(value, Indentation::NAMED)
}

impl LayoutArgument {
    pub fn indentation(&self) -> Indentation {
        self.layout.unwrap_or_default()
    }
}
