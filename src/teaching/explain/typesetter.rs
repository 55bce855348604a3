//! Typesets labels, sets, tables and equations in a [`Notation`].

use std::io::{self, Write};

use super::{notation::Notation, worked::WorkedSolution};
use crate::{
    base::{names::Label, render::shortened},
    program::facts::Point,
    teaching::check::{ElementSet, Equations, Meet, SetName},
};

pub(super) struct Typesetter<'a> {
    pub worked: &'a WorkedSolution<'a>,
    pub notation: &'a dyn Notation,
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

pub(super) struct Formulas<'a> {
    pub setter: &'a Typesetter<'a>,
    pub equations: &'a Equations<'a>,
}

impl Formulas<'_> {
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let Typesetter { worked, notation } = self.setter;
        notation.heading(out, "kill and gen")?;
        self.setter.table_by_row(out, ["kill", "gen"].map(str::to_owned), |row| {
            [
                self.setter.elements(&self.equations.effect(row).kills),
                self.joined(self.gens(row), " ∪ "),
            ]
        })?;

        notation.heading(out, &format!("The equations {}=", worked.framework.symbol))?;
        let mut rows = self.sets().map(|set| self.formula(set, "=", self.right_side(set)));
        notation.formulas(out, &mut rows)?;
        if let Some(note) = worked.boundary_note() {
            notation.paragraph(out, &notation.sentence(&note))?;
        }
        if worked.framework.is_liveness() { self.constraints(out) } else { Ok(()) }
    }

    fn constraints(&self, out: &mut dyn Write) -> io::Result<()> {
        self.setter.notation.heading(out, "The constraints LV⊆")?;
        self.setter.say(
            out,
            "Each equation becomes an inclusion, and each union one inclusion for each of its \
             parts. Both systems have the same least solution.",
        )?;
        let mut rows = self.sets().flat_map(|set @ (row, point)| {
            let parts =
                Some(self.sources(row)).filter(|parts| point == Point::Exit && !parts.is_empty());
            let parts = parts.unwrap_or_else(|| vec![self.right_side(set)]);
            parts.into_iter().map(move |part| self.formula(set, "⊇", part))
        });
        self.setter.notation.formulas(out, &mut rows)
    }

    fn sets(&self) -> impl Iterator<Item = SetName> {
        self.setter.worked.exercise.solution.set_names()
    }

    fn formula(&self, set: SetName, sign: &str, right: String) -> Vec<String> {
        vec![self.setter.unknown(set), self.setter.words(sign), right]
    }

    fn right_side(&self, (row, point): SetName) -> String {
        let (framework, sources) = (self.equations.framework, self.sources(row));
        match framework.meet {
            _ if point != framework.sides()[0] => self.transfer(row),
            Meet::May => self.joined(sources, " ∪ "),
            Meet::Must if self.equations.boundary(row).is_some() => self.setter.words("∅"),
            Meet::Must if sources.is_empty() => self.setter.elements(&self.equations.start_at(row)),
            Meet::Must => self.joined(sources, " ∩ "),
        }
    }

    /// The sets that meet at the row, but for an empty one from outside.
    fn sources(&self, row: Label) -> Vec<String> {
        let far = self.equations.framework.sides()[1];
        let sets =
            self.equations.sources(row).iter().map(|&other| self.setter.unknown((other, far)));
        let outside = self.equations.boundary(row).filter(|set| !set.is_empty());
        sets.chain(outside.map(|set| self.setter.elements(set))).collect()
    }

    /// (set ∖ kill) ∪ gen, without the parts that are empty.
    fn transfer(&self, row: Label) -> String {
        let (kills, gens) = (&self.equations.effect(row).kills, self.gens(row));
        let mut kept = self.setter.unknown((row, self.equations.framework.sides()[0]));
        if !kills.is_empty() {
            kept = kept + &self.setter.words(" ∖ ") + &self.setter.elements(kills);
            kept = if gens.is_empty() { kept } else { format!("({kept})") };
        }
        self.joined([kept].into_iter().chain(gens).collect(), " ∪ ")
    }

    /// The parts of the row's gen.
    fn gens(&self, row: Label) -> Vec<String> {
        let (effect, setter) = (self.equations.effect(row), self.setter);
        let conditional_gens = effect.conditional_gens.iter().map(|conditional| {
            let wanted =
                conditional.wanted.iter().map(|it| setter.notation.name(setter.worked.element(it)));
            let (gens, exit) = (
                setter.elements(&conditional.gens),
                setter.unknown((conditional.label, Point::Exit)),
            );
            format!("({gens} if {} is in {exit})", self.joined(wanted.collect(), " or "))
        });
        (!effect.gens.is_empty())
            .then(|| setter.elements(&effect.gens))
            .into_iter()
            .chain(conditional_gens)
            .collect()
    }

    fn joined(&self, parts: Vec<String>, sign: &str) -> String {
        if parts.is_empty() {
            self.setter.words("∅")
        } else {
            parts.join(&self.setter.words(sign))
        }
    }
}
