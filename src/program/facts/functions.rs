//! Functions, which show in labels of the form `FUNCTION:PLACE`.

use super::{
    builder::FactsBuilder,
    mangling::PlainNames,
    schema::{Facts, InputRelation},
    table::{Cell, ColumnType},
};
use crate::base::names::{Id, Label};

/// What stands before the label's last `:`; empty if it has none.
fn function_in(label: &str) -> &str {
    label.rsplit_once(':').map_or("", |(function, _)| function)
}

impl Facts {
    pub(crate) fn function_of(&self, label: Label) -> &str {
        function_in(&self.labels[label])
    }

    /// The functions that have a label, sorted by their bytes.
    pub(crate) fn functions(&self) -> Vec<&str> {
        let mut functions: Vec<&str> = self.labels.iter().map(function_in).collect();
        functions.dedup();
        functions.sort_unstable();
        functions.dedup();
        functions.retain(|function| !function.is_empty());
        functions
    }

    pub(crate) fn plain_names(&self) -> PlainNames {
        let omitted = self.omitted_functions.iter().map(String::as_str);
        PlainNames::of(self.functions().into_iter().chain(omitted))
    }

    /// Whether the label is in a function that [`Self::of_functions`] left out.
    pub(crate) fn is_omitted(&self, label: &str) -> bool {
        self.omitted_functions.binary_search_by_key(&function_in(label), String::as_str).is_ok()
    }

    /// The facts of the functions that `keep` accepts. A row stays if all its labels do. A row
    /// without labels stays unless it is about an expression that no earlier row has kept.
    pub(crate) fn of_functions(&self, keep: impl Fn(&str) -> bool) -> Facts {
        let (mut builder, mut cells, mut texts) = (FactsBuilder::new(), Vec::new(), Vec::new());
        let kept: Vec<Option<Label>> = (self.labels.ids())
            .map(|l| keep(self.function_of(l)).then(|| builder.labels.intern(&self.labels[l])))
            .collect();
        for relation in InputRelation::all() {
            let Some(table) = self.table(relation) else { continue };
            let has_labels = relation.types().contains(&ColumnType::Label);
            builder.rows.give(relation);
            for row in 0..table.row_count() {
                table.read(row, &mut cells);
                let stays = |&cell: &Cell| match cell {
                    Cell::Label(label) => kept[label.index()].is_some(),
                    Cell::Expression(id) => {
                        has_labels || builder.expressions.get(&self.expressions[id]).is_some()
                    }
                    _ => true,
                };
                if cells.iter().all(stays) {
                    texts.clear();
                    texts.extend(cells.iter().map(|&cell| self.text(cell)));
                    builder.add_row(relation, &texts).expect("a number reads back");
                }
            }
        }
        let rows = &mut builder.rows;
        rows.leaders = self.leaders.iter().filter_map(|label| kept[label.index()]).collect();
        let omitted = self.functions().into_iter().filter(|function| !keep(function));
        rows.omitted_functions = omitted.map(str::to_owned).collect();
        builder.build()
    }
}
