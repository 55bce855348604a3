//! One self-contained page. Every result is in its markup or its data; the script only shows them.
//!
//! | file | job |
//! | --- | --- |
//! | `content` | the sets, with the round in which each member comes or goes |
//! | `slots` | what fills the template |
//! | `source`, `graph`, `layout`, `run` | the program's text, its drawing, and a run of it |

mod content;
mod graph;
mod layout;
mod run;
mod slots;
mod source;

use std::io::{self, Write};

use super::worked::Worked;
use crate::program::sos::Setup;
use content::{Page, escaped};

const TEMPLATE: &str = include_str!("page.html");
const STYLE: &str = include_str!("page.css");
const SCRIPT: &str = concat!(include_str!("page.js"), "\n", include_str!("zoom.js"));

pub(super) fn write(
    out: &mut dyn Write,
    title: &str,
    worked: &Worked<'_>,
    run: Option<Setup>,
) -> io::Result<()> {
    let mut slots = Page::of(worked).map_or_else(slots::too_large, |page| slots::of(&page, run));
    let function =
        worked.function().map(|name| format!(", function <code>{}</code>", escaped(&name)));
    slots.extend([
        ("analysis", worked.framework.title.to_owned()),
        ("title", escaped(title)),
        ("function", function.unwrap_or_default()),
        ("style", STYLE.to_owned()),
        ("script", SCRIPT.to_owned()),
    ]);
    // One pass over the template, so that nothing in a slot is taken for another slot.
    let mut pieces = TEMPLATE.split("{{");
    out.write_all(pieces.next().unwrap_or_default().as_bytes())?;
    for (slot, rest) in pieces.filter_map(|piece| piece.split_once("}}")) {
        write!(out, "{}{rest}", slots.get(slot).map_or("", String::as_str))?;
    }
    Ok(())
}
