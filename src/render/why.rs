//! The answer to `why`.

use std::io::{self, Write};

use serde_json::json;

use super::{Format, Style, live::shortened, table::Table};
use crate::{
    diagnostic::{counted, listed, printable},
    frontend::Input,
    live::Reason,
    names::{Label, Variable},
};

/// Of a longer list, only this many labels are shown at each end.
const SHOWN_AT_EACH_END: usize = 15;

pub(crate) struct Why<'a> {
    pub input: &'a Input,
    pub label: Label,
    pub variable: Variable,
    pub reason: Reason,
}

impl Why<'_> {
    pub fn print(&self, out: &mut dyn Write, style: Style<'_>) -> io::Result<()> {
        let path = self.reason.path().unwrap_or_default().iter().map(|&label| self.name(label));
        match style.format {
            Format::Table => self.write_text(out),
            Format::Csv => {
                style.csv.write_row(out, &["step", "label"])?;
                path.enumerate().try_for_each(|(step, label)| {
                    style.csv.write_row(out, &[&step.to_string(), label])
                })
            }
            Format::Json => {
                let (reason, writes) = match &self.reason {
                    Reason::Read(_) => ("read", &[][..]),
                    Reason::LiveOut(_) => ("live_out", &[][..]),
                    Reason::CutOff(writes) => ("overwritten", &writes[..]),
                    Reason::NeverRead(writes) => ("never_read", &writes[..]),
                };
                let answer = json!({
                    "label": self.name(self.label),
                    "variable": &self.input.facts.variables[self.variable],
                    "live": self.reason.path().is_some(),
                    "reason": reason,
                    "path": path.collect::<Vec<_>>(),
                    "writes": writes.iter().map(|&label| self.name(label)).collect::<Vec<_>>(),
                });
                writeln!(out, "{answer}")
            }
        }
    }

    fn name(&self, label: Label) -> &str {
        &self.input.facts.labels[label]
    }

    /// The answer in one sentence.
    pub fn sentence(&self) -> String {
        let (variable, label) = (&self.input.facts.variables[self.variable], self.name(self.label));
        let at = |labels: &[Label]| listed(labels.iter().map(|&label| self.name(label)));
        let because = match &self.reason {
            Reason::Read(path) if path.len() == 1 => "that block reads it".to_owned(),
            Reason::Read(path) => {
                format!("label {} reads it, with no write on the way", at(&path[path.len() - 1..]))
            }
            Reason::LiveOut(path) => {
                format!(
                    "it is live-out, and the program can end after label {} with no write on the way",
                    at(&path[path.len() - 1..])
                )
            }
            Reason::CutOff(writes) => {
                format!("it is overwritten at {} before anything needs it", at(writes))
            }
            Reason::NeverRead(writes) if writes.is_empty() => "nothing reads it again".to_owned(),
            Reason::NeverRead(writes) => {
                format!("nothing reads it again, and it is overwritten at {}", at(writes))
            }
        };
        let is = if self.reason.path().is_some() { "is" } else { "is not" };
        format!("{variable} {is} live at the entry of label {label}: {because}.")
    }

    /// The labels to show, each with what happens there.
    fn stations(&self) -> Vec<(Label, String)> {
        let variable = &self.input.facts.variables[self.variable];
        let (labels, last_remark) = match &self.reason {
            Reason::Read(path) => (path, format!("reads {variable}")),
            Reason::LiveOut(path) => (path, "the program can end here".to_owned()),
            Reason::CutOff(writes) | Reason::NeverRead(writes) => {
                return writes
                    .iter()
                    .map(|&label| (label, format!("overwrites {variable}")))
                    .collect();
            }
        };
        let remark = |step: usize| match step + 1 == labels.len() {
            true => format!("step {step}, {last_remark}"),
            false => format!("step {step}"),
        };
        labels.iter().enumerate().map(|(step, &label)| (label, remark(step))).collect()
    }

    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "{}", printable(&self.sentence()))?;
        let mut stations = self.stations();
        let hidden = stations.len().saturating_sub(2 * SHOWN_AT_EACH_END);
        if hidden > 0 {
            stations.drain(SHOWN_AT_EACH_END..SHOWN_AT_EACH_END + hidden);
        }
        let places: Option<Vec<_>> =
            stations.iter().map(|&(label, _)| self.input.place_of(label)).collect();
        match places {
            _ if stations.is_empty() => {}
            Some(places) => {
                let gutter =
                    places.iter().map(|place| place.line.to_string().len()).max().unwrap_or(0);
                writeln!(out, "\n{:gutter$} ┌─ {}", "", printable(&places[0].name))?;
                for (place, (label, remark)) in places.iter().zip(&stations) {
                    let remark = format!("label {}: {remark}", self.name(*label));
                    write!(out, "{}", place.underlined(gutter, &remark))?;
                }
            }
            None => {
                writeln!(out)?;
                let text =
                    |label| self.input.facts.block(label).map(|block| shortened(&block.text));
                let rows = stations.into_iter().map(|(l, remark)| {
                    [self.name(l).to_owned(), remark, text(l).unwrap_or_default()]
                });
                let columns = if self.input.facts.blocks.is_some() { 3 } else { 2 };
                Table::write(out, &["label", "what", "block"][..columns], rows)?;
            }
        }
        if hidden > 0 {
            writeln!(
                out,
                "\nLeft out in the middle: {}. --format json has all.",
                counted(hidden, "label")
            )?;
        }
        Ok(())
    }
}
