//! The calls that return twice, as `setjmp` does. No edge shows the second return.

use hashbrown::HashSet;
use memchr::memmem;

use super::lexer::{Class, Cursor};
use crate::{
    base::diagnostic::{Diagnostic, Place, Source, Span},
    program::frontend::assembly::{Function, InstructionKind},
};

const ATTRIBUTE: &str = "returns_twice";

/// Without its built-in functions, clang gives these no attribute.
const KNOWN: [&str; 8] = [
    "@setjmp",
    "@_setjmp",
    "@sigsetjmp",
    "@__sigsetjmp",
    "@llvm.eh.sjlj.setjmp",
    "@vfork",
    "@getcontext",
    "@savectx",
];

/// The tokens that mark such a call: the attribute, the groups that hold it, and the functions.
pub(crate) struct ReturnsTwice<'s>(HashSet<&'s str>);

impl<'s> ReturnsTwice<'s> {
    pub fn of(source: &'s Source) -> Self {
        let occurs = |word: &&str| memmem::find(source.text.as_bytes(), word.as_bytes()).is_some();
        let mut marks = Self(KNOWN.into_iter().chain([ATTRIBUTE]).filter(occurs).collect());
        if marks.0.contains(ATTRIBUTE) {
            marks.add_marked(source, &["attributes"], Class::Hash);
            marks.add_marked(source, &["declare", "define"], Class::Global);
        }
        marks
    }

    /// Of each marked line that starts with one of the keywords, adds the first token of a class.
    fn add_marked(&mut self, source: &'s Source, keywords: &[&str], class: Class) {
        for line in (1..).map_while(|number| source.line_span(number)) {
            let text = source.slice(line).trim_start();
            if keywords.iter().any(|word| text.starts_with(word)) && self.marks(source, line) {
                let name = tokens(source, line).find(|token| token.at(class));
                self.0.extend(name.map(|name| name.text()));
            }
        }
    }

    fn marks(&self, source: &Source, span: Span) -> bool {
        // A function that is only passed on is not called.
        let counts = |token: &Cursor<'_>| !token.at(Class::Global) || token.ahead().is("(");
        tokens(source, span).any(|token| self.0.contains(token.text()) && counts(&token))
    }

    /// The index of the function's first such call.
    pub fn first_call(&self, function: &Function<'_>) -> Option<usize> {
        if self.0.is_empty() {
            return None;
        }
        (function.instructions.iter())
            .position(|it| it.kind == InstructionKind::Call && self.marks(function.source, it.span))
    }
}

fn tokens(source: &Source, span: Span) -> impl Iterator<Item = Cursor<'_>> {
    std::iter::successors(Some(Cursor::starting_at(source, span.start())), |at| Some(at.ahead()))
        .take_while(move |token| token.next.span.start() < span.end())
}

pub(crate) fn twice_warning(call: Option<Place>) -> Diagnostic {
    let warning = Diagnostic::new("a call can return twice, and no edge shows the second return")
        .help("what is live after it is also live at every later call".to_owned());
    call.into_iter().fold(warning, |warning, place| warning.at(place, ""))
}
