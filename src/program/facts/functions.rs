//! Functions, which show in labels of the form `FUNCTION:PLACE`.

use super::{
    builder::FactsBuilder,
    mangling::PlainNames,
    program::{Block, Facts},
};
use crate::base::names::{Id, Label, Variable};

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

    /// The facts of the functions that `keep` accepts.
    pub(crate) fn of_functions(&self, keep: impl Fn(&str) -> bool) -> Facts {
        let mut builder = FactsBuilder::new();
        let FactsBuilder { labels, variables, expressions, rows } = &mut builder;
        let kept: Vec<Option<Label>> = (self.labels.ids())
            .map(|label| keep(self.function_of(label)).then(|| labels.intern(&self.labels[label])))
            .collect();
        let label = |old: Label| kept[old.index()];
        let mut variable = |old| variables.intern(&self.variables[old]);

        rows.flow = self.flow.iter().filter_map(|&(l, m)| label(l).zip(label(m))).collect();
        let mut pairs = |all: &[(Label, Variable)]| -> Vec<(Label, Variable)> {
            all.iter().filter_map(|&(l, v)| Some((label(l)?, variable(v)))).collect()
        };
        (rows.gens, rows.kills) = (pairs(&self.gens), pairs(&self.kills));
        rows.parameters = self.parameters.as_deref().map(&mut pairs);
        rows.no_values = self.no_values.as_deref().map(&mut pairs);
        rows.phi_uses = self.phi_uses.as_ref().map(|all| {
            all.iter()
                .filter_map(|&(l, v, t)| Some((label(l)?, variable(v), variable(t))))
                .collect()
        });
        rows.finals = self.finals.iter().copied().filter_map(label).collect();
        rows.leaders = self.leaders.iter().copied().filter_map(label).collect();
        rows.live_out = self.live_out.iter().map(|&v| variable(v)).collect();
        rows.inits = self.inits.as_ref().map(|all| all.iter().copied().filter_map(label).collect());
        rows.blocks = self.blocks.as_ref().map(|all| {
            all.iter().filter_map(|b| Some(Block { label: label(b.label)?, ..b.clone() })).collect()
        });
        rows.exprs = self.exprs.as_ref().map(|all| {
            let row = |&(l, e)| Some((label(l)?, expressions.intern(&self.expressions[e])));
            all.iter().filter_map(row).collect()
        });
        rows.expr_vars = self.expr_vars.as_ref().map(|all| {
            let row = |&(e, v)| Some((expressions.get(&self.expressions[e])?, variable(v)));
            all.iter().filter_map(row).collect()
        });
        let omitted = self.functions().into_iter().filter(|function| !keep(function));
        rows.omitted_functions = omitted.map(str::to_owned).collect();
        builder.build()
    }
}
