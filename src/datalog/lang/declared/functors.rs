//! Functors, and the lattices whose operations they are.

use hashbrown::HashMap;

use super::types::{TypeId, TypeTable};
use crate::{
    base::{
        diagnostic::{Result, counted, did_you_mean, quoted},
        names::Id,
    },
    datalog::{
        ir::{Expr, Functor, FunctorId, Kind, Location, Operator, Term, Var},
        lang::{
            expand::{Expansion, Placed, SiteId},
            problems::Problems,
            syntax::tree::{Argument, FunctorItem, Ident, LatticeItem, NameId},
        },
    },
};

#[derive(Default)]
pub(crate) struct FunctorTable {
    pub list: Vec<Functor>,
    /// The types of each one's parameters, and of its result.
    signatures: Vec<(Vec<TypeId>, TypeId)>,
    ids: HashMap<NameId, FunctorId>,
}

impl FunctorTable {
    pub(super) fn new(program: &Expansion, types: &TypeTable, problems: &mut Problems) -> Self {
        let mut table = Self::default();
        for item in &program.tree.functors {
            if let Some(first) = table.ids.get(&item.name.id) {
                let what = format!("the functor {}", quoted(program.text(item.name.id)));
                problems.declared_twice(what, table.list[first.index()].at, item.name.at);
            } else {
                problems.check(table.declare(item, program, types));
            }
        }
        table
    }

    fn declare(
        &mut self,
        item: &FunctorItem,
        program: &Expansion,
        types: &TypeTable,
    ) -> Result<()> {
        let find = |&name: &Ident| {
            let id = types.find(program, SiteId::default(), name)?;
            if matches!(types.kind(id), Kind::Compound(_)) && !item.is_stateful {
                let message = "only a `stateful` functor can take or give a record or an ADT";
                return Err(program.sources.invalid(name.at, message));
            }
            Ok(id)
        };
        let parameters: Vec<TypeId> = item.parameters.iter().map(find).collect::<Result<_>>()?;
        let result = find(&item.result)?;
        self.ids.insert(item.name.id, FunctorId::new(self.list.len()));
        self.list.push(Functor {
            name: program.text(item.name.id).to_owned(),
            parameters: parameters.iter().map(|&id| types.kind(id)).collect(),
            result: types.kind(result),
            is_stateful: item.is_stateful,
            at: item.name.at,
        });
        self.signatures.push((parameters, result));
        Ok(())
    }

    pub fn parameters(&self, id: FunctorId) -> &[TypeId] {
        &self.signatures[id.index()].0
    }

    pub fn result(&self, id: FunctorId) -> TypeId {
        self.signatures[id.index()].1
    }

    /// The functor of this name, if it takes `arguments` many.
    pub fn find(&self, program: &Expansion, name: Ident, arguments: usize) -> Result<FunctorId> {
        let text = program.text(name.id);
        let Some(&id) = self.ids.get(&name.id) else {
            let advice = did_you_mean(text, self.list.iter().map(|known| known.name.as_str()))
                .unwrap_or_else(|| format!("declare it: `.functor {text}(x: number): number`"));
            let message = format!("unknown functor {}", quoted(text));
            return Err(program.sources.invalid(name.at, message).help(advice));
        };
        if self.parameters(id).len() != arguments {
            let wanted = counted(self.parameters(id).len(), "argument");
            let message = format!("{} takes {wanted}, not {arguments}", quoted(text));
            return Err(program.sources.invalid(name.at, message));
        }
        Ok(id)
    }
}

pub(crate) struct DeclaredLattice<'t> {
    pub(super) values: TypeId,
    kind: Kind,
    join: FunctorId,
    /// The greatest lower bound, and the least value. Without them a column is read like any other.
    pub lower_half: Option<(FunctorId, Placed<'t, Argument>)>,
    at: Location,
}

impl<'t> DeclaredLattice<'t> {
    pub(super) fn new(
        (item, site): Placed<'t, LatticeItem>,
        program: &Expansion,
        types: &TypeTable,
        functors: &FunctorTable,
    ) -> Result<Self> {
        let values = types.find(program, site, item.name)?;
        let (kind, at) = (types.kind(values), item.name.at);
        let operation = |name: Ident| {
            let id = functors.find(program, name, 2)?;
            let Functor { parameters, result, .. } = &functors.list[id.index()];
            if parameters.iter().chain([result]).any(|&other| other != kind) {
                let values = quoted(&types.get(values).name);
                let message = format!("type mismatch: this functor must take and give {values}");
                return Err(program.sources.invalid(name.at, message));
            }
            Ok(id)
        };
        let join =
            item.join.ok_or_else(|| program.sources.invalid(at, "this lattice has no `Lub`"))?;
        let meet = item.meet.map(operation).transpose()?;
        let lower_half = meet.zip(item.bottom.as_ref().map(|bottom| (bottom, site)));
        Ok(Self { values, kind, join: operation(join)?, lower_half, at })
    }

    /// One of the lattice's two operations, on two of its values.
    pub fn apply(&self, operation: FunctorId, operands: [Expr; 2], at: Location) -> Expr {
        Expr::binary(Operator::Foreign(operation), operands, self.kind, at)
    }

    /// The least upper bound of the variables 0 and 1.
    pub(super) fn join(&self) -> Expr {
        let operands = [0, 1].map(|index| Expr::Term(Term::Variable(Var::new(index))));
        self.apply(self.join, operands, self.at)
    }
}
