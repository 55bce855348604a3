//! Renders the program's text as HTML, with each block marked.

use super::content::{Page, escaped};
use crate::{
    base::names::{Id, Label},
    program::{frontend::SourceMap, while_lang::Program},
    teaching::check::in_text_order,
};

/// Of the lines between two that have code, at most this many are shown.
const MAX_LINES_BETWEEN: usize = 30;

/// An element for each line.
pub(super) fn listing(page: &Page<'_>) -> String {
    let (input, exercise) = (page.worked.input, page.worked.exercise);
    match (input.program(), input.source_map().filter(|_| exercise.view.is_some())) {
        (Some(program), _) => program_lines(page, program),
        (_, Some(listing)) => c_lines(page, listing),
        _ => {
            let facts = exercise.equations.facts;
            let blocks = in_text_order(facts).into_iter().filter_map(|label| facts.block(label));
            let blocks = blocks.filter(|block| !block.text.is_empty());
            blocks
                .map(|it| line(it.line as usize, &mark(page, it.label, &escaped(&it.text))))
                .collect()
        }
    }
}

fn c_lines(page: &Page<'_>, listing: &SourceMap) -> String {
    let facts = page.worked.exercise.equations.facts;
    let place = |label| Some((facts.function_of(label), facts.block(label)?.line, label));
    let shown = in_text_order(facts)
        .into_iter()
        .filter(|&label| page.worked.exercise.row_of(label).is_some());
    let mut places: Vec<(&str, u32, Label)> =
        shown.filter_map(place).filter(|it| it.1 > 0).collect();
    places.dedup_by_key(|place| (place.0, place.1));
    let mut html = String::new();
    for (index, &(function, first, label)) in places.iter().enumerate() {
        let text = |number| {
            let (source, span) = listing.line(function, &facts.labels[label], number)?;
            Some(source.slice(span).replace('\t', "    "))
        };
        let code = text(first).unwrap_or_default();
        if index == 0 || places[index - 1].0 != function {
            html += &function_head(first, text);
        }
        let indent = &code[..code.len() - code.trim_start().len()];
        html +=
            &line(first as usize, &(escaped(indent) + &mark(page, label, &escaped(code.trim()))));
        let next = places.get(index + 1).filter(|next| next.0 == function).map(|next| next.1);
        let between = (first + 1..next.unwrap_or(u32::MAX)).take(MAX_LINES_BETWEEN);
        for (number, code) in between.map_while(|number| Some((number, text(number)?))) {
            // After the last of a function's code, only its braces.
            if next.is_none() && code.trim() != "}" {
                break;
            }
            html += &line(number as usize, &escaped(&code));
        }
    }
    html
}

/// The lines above a function's first code, from the one that starts in the margin.
fn function_head(first: u32, text: impl Fn(u32) -> Option<String>) -> String {
    let is_head = |code: String| code.starts_with(|c: char| c.is_alphabetic() || c == '_');
    let mut above = (1..=first).rev().take(MAX_LINES_BETWEEN);
    let start = above.find(|&number| text(number).is_some_and(is_head)).unwrap_or(first);
    (start..first)
        .filter_map(|number| Some(line(number as usize, &escaped(&text(number)?))))
        .collect()
}

fn program_lines(page: &Page<'_>, program: &Program) -> String {
    let source = &program.source;
    let text = |start: usize, end: usize| escaped(&source.text[start..end].replace('\t', "    "));
    let (mut html, mut blocks) = (String::new(), program.blocks.iter().peekable());
    for number in 1..=source.line_of(source.text.trim_end().len()) {
        let span = source.line_span(number).unwrap_or_default();
        let (mut content, mut at) = (String::new(), span.start());
        // A block that spans lines is marked on each of them.
        while let Some(block) = blocks.peek().filter(|block| block.span.start() <= span.end()) {
            let (start, end) = (block.span.start().max(at), block.span.end().min(span.end()));
            let ends_here = end == block.span.end();
            // Brackets and a label are added where the author wrote none.
            let is_bare = !source.text[..block.span.start()].trim_end().ends_with('[');
            content += &text(at, start);
            content += if is_bare && start == block.span.start() { "<i>[</i>" } else { "" };
            content += &mark(page, block.label, &text(start, end));
            if is_bare && ends_here {
                content += &format!("<i>]<sup>{}</sup></i>", escaped(&program.labels[block.label]));
            }
            at = end;
            if !ends_here {
                break;
            }
            blocks.next();
        }
        html += &line(number, &(content + &text(at, span.end())));
    }
    html
}

/// Ties the text of a label of the program to its row.
fn mark(page: &Page<'_>, label: Label, html: &str) -> String {
    let Some(row) = page.worked.exercise.row_of(label) else { return html.to_owned() };
    format!(
        "<span class=\"{}\" data-label=\"{}\">{html}</span>",
        page.block_class(row),
        row.index()
    )
}

fn line(number: usize, html: &str) -> String {
    format!("<div data-line=\"{number}\">{html}</div>\n")
}
