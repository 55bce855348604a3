//! Takes a program through every step from its text to the `ir`.

use std::sync::Arc;

use super::{
    declared::Declarations,
    expand::expand,
    lower::lower,
    options::{ReadOptions, RuleInput},
    problems::Problems,
    syntax::{IncludeOrigin, Tokens, parse, preprocess},
};
use crate::{
    base::{
        diagnostic::{Diagnostic, Error, Result, Source},
        io::read_source,
        stack::with_room,
    },
    datalog::ir::{RuleSet, Sources},
};

/// The stack that [`with_room`] maps, and a little for the rules themselves.
const READER_BYTES: usize = 68 << 20;

/// The rules of a program, which can be stratified and which no pass has rewritten yet.
pub(crate) fn read(
    input: RuleInput,
    options: &ReadOptions,
    warnings: &mut Vec<Diagnostic>,
) -> Result<RuleSet> {
    let (sources, tokens) = tokens(input, options, warnings)?;
    let sources = Arc::new(sources);
    // Under `ulimit -v` there may be no room for the stack, and mapping it would then panic.
    if Vec::<u8>::new().try_reserve_exact(READER_BYTES).is_err() {
        let message = format!("reading rules takes {} MiB of memory", READER_BYTES >> 20);
        return Err(Error::limit(message).help("`ulimit -v` or `-d` leaves less".to_owned()));
    }
    with_room(|| {
        let tree = parse(&tokens, &mut Problems::new(&sources, warnings))?;
        drop(tokens);
        let mut problems = Problems::new(&sources, warnings);
        let program = expand(&tree, &mut problems)?;
        let declared = Declarations::new(&program, options, &mut problems)?;
        lower(declared, &sources, options, &mut problems)
    })
}

/// The program as one text that needs neither its includes nor the preprocessor.
pub(crate) fn flattened(input: RuleInput, options: &ReadOptions) -> Result<String> {
    let (sources, tokens) = tokens(input, options, &mut Vec::new())?;
    Ok(tokens.to_text(&sources))
}

fn tokens(
    input: RuleInput,
    options: &ReadOptions,
    warnings: &mut Vec<Diagnostic>,
) -> Result<(Sources, Tokens)> {
    let (source, origin) = match input {
        RuleInput::File(path) => (read_source(path, warnings)?, IncludeOrigin::File(path.into())),
        RuleInput::BuiltIn(name, text) => {
            (Source::new(name, text)?, IncludeOrigin::BuiltIn(name.to_owned()))
        }
        RuleInput::Text(name, text) => (Source::new(name, text)?, IncludeOrigin::Text),
    };
    preprocess(source, &origin, options, warnings)
}
