//! Labels, sets and tables as markup.

use std::io::{self, Write};

use super::{notation::MarkupNotation, worked::Worked};
use crate::{
    base::{names::Label, render::shortened},
    program::facts::Point,
    teaching::check::{ElementSet, SetName},
};

pub(super) struct Typesetter<'a> {
    pub worked: &'a Worked<'a>,
    pub notation: &'a dyn MarkupNotation,
}

impl Typesetter<'_> {
    pub fn words(&self, text: &str) -> String {
        self.notation.words(text)
    }

    pub fn say(&self, out: &mut dyn Write, text: &str) -> io::Result<()> {
        self.notation.paragraph(out, &self.words(text))
    }

    pub fn label(&self, row: Label) -> String {
        self.notation.name(&self.worked.label(row))
    }

    /// As in LVentry.
    pub fn family(&self, point: Point) -> String {
        self.notation.subscripted(self.worked.framework.symbol, point.name())
    }

    /// As in LVentry(3).
    pub fn unknown(&self, (row, point): SetName) -> String {
        format!("{}({})", self.family(point), self.label(row))
    }

    pub fn elements(&self, set: &ElementSet) -> String {
        self.set(set.iter().map(|element| self.notation.name(self.worked.element(element))))
    }

    /// `members` are finished markup.
    pub fn set(&self, members: impl Iterator<Item = String>) -> String {
        let members: Vec<String> = members.collect();
        if members.is_empty() {
            self.words("∅")
        } else {
            self.words("{") + &members.join(", ") + &self.words("}")
        }
    }

    /// A table with the label and the text of each row, and two columns more.
    pub fn table_by_row(
        &self,
        out: &mut dyn Write,
        titles: [String; 2],
        cells: impl Fn(Label) -> [String; 2],
    ) -> io::Result<()> {
        let has_text = self.worked.rows.has_text();
        let header = ["label"].into_iter().chain(has_text.then_some("block")).map(str::to_owned);
        let mut rows = self.worked.rows.labels.ids().map(|row| {
            let text = has_text.then(|| self.notation.name(&shortened(self.worked.text(row))));
            [self.label(row)].into_iter().chain(text).chain(cells(row)).collect()
        });
        self.notation.table(out, &header.chain(titles).collect::<Vec<_>>(), &mut rows)
    }
}
