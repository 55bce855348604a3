//! Bril's JSON form. Parts are first taken as raw text, which tells where they stand in the file.

use std::borrow::Cow;

use serde::Deserialize;
use serde_json::value::RawValue;

use super::ast::{BrilFunction, Item, Operation};
use crate::{
    base::diagnostic::{Error, Result, Source, Span},
    program::frontend::assembly::Name,
};

#[derive(Deserialize)]
struct JsonProgram<'s> {
    #[serde(borrow)]
    functions: Vec<&'s RawValue>,
}

#[derive(Deserialize)]
struct JsonFunction<'s> {
    #[serde(borrow)]
    name: &'s RawValue,
    #[serde(borrow)]
    instrs: Vec<&'s RawValue>,
    #[serde(borrow)]
    args: Option<&'s RawValue>,
}

#[derive(Deserialize)]
struct JsonParameter {
    name: String,
}

/// A label or an instruction.
#[derive(Deserialize)]
struct Code<'s> {
    label: Option<String>,
    op: Option<String>,
    dest: Option<String>,
    #[serde(borrow, rename = "type")]
    dest_type: Option<&'s RawValue>,
    args: Option<Vec<String>>,
    funcs: Option<Vec<String>>,
    labels: Option<Vec<String>>,
    #[serde(borrow)]
    value: Option<&'s RawValue>,
}

pub(super) fn parse(source: &Source) -> Result<Vec<BrilFunction<'_>>> {
    let program: JsonProgram<'_> = object(source, source.text.trim_start(), "a Bril program")?;
    program.functions.iter().map(|function| definition(source, function.get())).collect()
}

pub(super) fn recognises(source: &Source) -> bool {
    let inside = source.text.trim_start().strip_prefix('{');
    let after_key = inside.and_then(|text| text.trim_start().strip_prefix('"')?.split_once('"'));
    after_key.is_some_and(|(_, rest)| rest.trim_start().starts_with(':'))
}

fn definition<'s>(source: &'s Source, part: &'s str) -> Result<BrilFunction<'s>> {
    let JsonFunction { name, instrs, args } = object(source, part, "a function")?;
    let text: String = read(source, name.get(), "a function's name")?;
    let items = instrs.iter().map(|code| item(source, code.get())).collect::<Result<_>>()?;
    // Like types, the parameters are not checked.
    let args = args.and_then(|list| serde_json::from_str::<Vec<JsonParameter>>(list.get()).ok());
    let parameters = args.into_iter().flatten().map(|arg| arg.name.into()).collect();
    let name = Name { text: text.into(), span: source.span_of(name.get()) };
    Ok(BrilFunction { name, parameters, items })
}

fn item<'s>(source: &'s Source, part: &'s str) -> Result<Item<'s>> {
    let code: Code<'_> = object(source, part, "an instruction or a label")?;
    let span = source.span_of(part);
    let label = |name: String| Name { text: format!(".{name}").into(), span };
    match (code.label, code.op) {
        (Some(name), None) => Ok(Item::Label(label(name))),
        (None, Some(op)) => Ok(Item::Operation(Operation {
            span,
            op: op.into(),
            dest: code.dest.map(Cow::Owned),
            dest_type: code.dest_type.map(type_text),
            args: code.args.into_iter().flatten().map(Cow::Owned).collect(),
            funcs: code.funcs.into_iter().flatten().map(|name| format!("@{name}").into()).collect(),
            labels: code.labels.into_iter().flatten().map(label).collect(),
            value: code.value.map(literal_text),
        })),
        _ => Err(source.error(span, "expected exactly one of the keys `op` and `label`")),
    }
}

/// `{"ptr": "int"}` as `ptr<int>`.
fn type_text(json: &RawValue) -> String {
    let kept = json.get().chars().filter(|&c| !c.is_whitespace() && c != '"' && c != '{');
    kept.collect::<String>().replace(':', "<").replace('}', ">")
}

fn literal_text(json: &RawValue) -> Cow<'_, str> {
    let character = serde_json::from_str::<char>(json.get());
    character.map_or(json.get().into(), |character| format!("'{character}'").into())
}

/// Serde would also fill a struct from an array.
fn object<'s, T: Deserialize<'s>>(source: &Source, part: &'s str, what: &str) -> Result<T> {
    if !part.starts_with('{') {
        return Err(source.error(source.span_of(part), format!("expected {what}, as an object")));
    }
    read(source, part, what)
}

fn read<'s, T: Deserialize<'s>>(source: &Source, part: &'s str, what: &str) -> Result<T> {
    serde_json::from_str(part).map_err(|error| located(source, part, what, &error))
}

/// Serde counts lines and bytes from the start of the part that it was given.
fn located(source: &Source, part: &str, what: &str, error: &serde_json::Error) -> Error {
    let (line, column) = (error.line(), error.column());
    let before: usize = part.split_inclusive('\n').take(line.saturating_sub(1)).map(str::len).sum();
    let offset =
        if error.is_eof() { part.trim_end().len() } else { before + column.saturating_sub(1) };
    let at = source.span_of(part).start() + offset;
    let cause = error.to_string();
    let cause = cause.trim_end_matches(&format!(" at line {line} column {column}"));
    let message = if error.is_eof() {
        "the file ends in the middle of its JSON".to_owned()
    } else if error.is_data() {
        format!("this is not {what}: {cause:.200}")
    } else {
        format!("this is not valid JSON: {cause}")
    };
    source.error(Span::new(at, at + 1), message)
}
