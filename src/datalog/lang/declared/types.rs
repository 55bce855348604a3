//! Declared types. Each primitive or compound type is the root of a tree of subtypes, and every
//! type is a set of nodes in one of these trees.

use crate::{
    base::{
        diagnostic::{Result, did_you_mean, quoted},
        names::{Id, id_type},
    },
    datalog::{
        ir::{Compound, CompoundId, Kind, Sources},
        lang::{
            expand::{Expansion, Namespace, SiteId},
            syntax::tree::Ident,
        },
    },
};

id_type! {
    /// A primitive type or a `.type`.
    pub(crate) TypeId
}

/// A branch of an algebraic data type.
#[derive(Clone, Copy, Debug)]
pub(crate) struct BranchId {
    pub owner: TypeId,
    pub position: usize,
}

/// The values of these types, which are sorted and none of which is a union.
pub(crate) type TypeSet = Vec<TypeId>;

pub(super) const PRIMITIVES: [(&str, Kind); 4] = [
    ("symbol", Kind::Symbol),
    ("number", Kind::Number),
    ("unsigned", Kind::Unsigned),
    ("float", Kind::Float),
];

pub(crate) struct DeclaredType {
    pub name: String,
    pub kind: Kind,
    pub members: TypeSet,
    pub(super) parent: Option<TypeId>,
}

#[derive(Default)]
pub(crate) struct TypeTable {
    pub(super) list: Vec<DeclaredType>,
    pub(super) names: Namespace<TypeId>,
    pub(super) branches: Namespace<BranchId>,
    /// The declared ones.
    pub compounds: Vec<Compound>,
    /// By compound and by branch. A record counts as one branch.
    pub(super) field_types: Vec<Vec<Vec<TypeId>>>,
}

impl TypeTable {
    pub fn get(&self, id: TypeId) -> &DeclaredType {
        &self.list[id.index()]
    }

    pub fn kind(&self, id: TypeId) -> Kind {
        self.get(id).kind
    }

    pub fn record_fields(&self, id: CompoundId) -> Option<&[TypeId]> {
        Some(&self.field_types.get(id.index())?[0])
    }

    pub fn branch_fields(&self, branch: BranchId) -> &[TypeId] {
        match self.kind(branch.owner) {
            Kind::Compound(id) => &self.field_types[id.index()][branch.position],
            _ => &[],
        }
    }

    pub fn find(
        &self,
        program: &Expansion,
        site: SiteId,
        name: Ident,
        sources: &Sources,
    ) -> Result<TypeId> {
        let name = program.actual(site, name);
        let text = program.text(name.id);
        let primitive = || PRIMITIVES.iter().position(|&(known, _)| known == text).map(TypeId::new);
        self.names.find(program, site, name.id).or_else(primitive).ok_or_else(|| {
            let known = self.list.iter().map(|known| known.name.as_str());
            let advice = program.suggest(site, name.id, known).unwrap_or_else(|| {
                "the built-in types are `symbol`, `number`, `unsigned` and `float`".to_owned()
            });
            sources.invalid(name.at, format!("unknown type {}", quoted(text))).help(advice)
        })
    }

    pub fn find_branch(
        &self,
        program: &Expansion,
        site: SiteId,
        name: Ident,
        sources: &Sources,
    ) -> Result<BranchId> {
        let name = program.actual(site, name);
        self.branches.find(program, site, name.id).ok_or_else(|| {
            let known = self.compounds.iter().flat_map(|compound| match compound {
                Compound::Adt { branches, .. } => branches.as_slice(),
                Compound::Record { .. } => &[],
            });
            let text = program.text(name.id);
            let advice = did_you_mean(text, known.map(|branch| branch.name.as_str()));
            sources.invalid(name.at, format!("unknown branch {}", quoted(text))).help(advice)
        })
    }

    pub fn lies_in(&self, member: TypeId, outer: &TypeSet) -> bool {
        let mut upward = std::iter::successors(Some(member), |&id| self.get(id).parent);
        upward.any(|id| outer.binary_search(&id).is_ok())
    }

    /// The values that both have.
    pub fn meet(&self, one: &TypeSet, other: &TypeSet) -> TypeSet {
        let within = |(inner, outer): (&TypeSet, &TypeSet)| -> TypeSet {
            inner.iter().copied().filter(|&member| self.lies_in(member, outer)).collect()
        };
        let mut common = [(one, other), (other, one)].map(within).concat();
        common.sort_unstable();
        common.dedup();
        common
    }

    pub fn overlap(&self, one: TypeId, other: TypeId) -> bool {
        one == other || !self.meet(&self.get(one).members, &self.get(other).members).is_empty()
    }
}
