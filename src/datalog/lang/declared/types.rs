//! Declared types. Each primitive or compound type is the root of a tree of subtypes, and every
//! type is a set of nodes in one of these trees. Types may be used before they are declared, so the
//! table is built in three passes: the names, then the subtypes and unions, then the fields.

use hashbrown::HashSet;

use crate::{
    base::{
        diagnostic::{Result, did_you_mean, quoted},
        names::{Id, id_type},
        stack::recurse,
    },
    datalog::{
        ir::{Branch, Compound, CompoundId, Kind},
        lang::{
            expand::{Expansion, Namespace, Placed, SiteId},
            problems::Problems,
            syntax::tree::{Attribute, Ident, TypeItem, TypeShape},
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

    pub fn find(&self, program: &Expansion, site: SiteId, name: Ident) -> Result<TypeId> {
        let name = program.actual(site, name);
        let text = program.text(name.id);
        let primitive = || PRIMITIVES.iter().position(|&(known, _)| known == text).map(TypeId::new);
        self.names.find(program, site, name.id).or_else(primitive).ok_or_else(|| {
            let known = self.list.iter().map(|known| known.name.as_str());
            let advice = program.suggest(site, name.id, known).unwrap_or_else(|| {
                "the built-in types are `symbol`, `number`, `unsigned` and `float`".to_owned()
            });
            program.sources.invalid(name.at, format!("unknown type {}", quoted(text))).help(advice)
        })
    }

    pub fn find_branch(&self, program: &Expansion, site: SiteId, name: Ident) -> Result<BranchId> {
        let name = program.actual(site, name);
        self.branches.find(program, site, name.id).ok_or_else(|| {
            let known = self.compounds.iter().flat_map(|compound| match compound {
                Compound::Adt { branches, .. } => branches.as_slice(),
                Compound::Record { .. } => &[],
            });
            let text = program.text(name.id);
            let advice = did_you_mean(text, known.map(|branch| branch.name.as_str()));
            program
                .sources
                .invalid(name.at, format!("unknown branch {}", quoted(text)))
                .help(advice)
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

#[derive(Clone, Copy, PartialEq)]
enum State {
    Waiting,
    Started,
    Done,
    Failed,
}

struct TypeResolver<'t, 'p, 's> {
    program: &'t Expansion<'t>,
    problems: &'p mut Problems<'s>,
    table: TypeTable,
    states: Vec<State>,
}

pub(super) fn define_types(program: &Expansion, problems: &mut Problems) -> Result<TypeTable> {
    let mut resolver =
        TypeResolver { program, problems, table: TypeTable::default(), states: Vec::new() };
    PRIMITIVES.iter().for_each(|&(name, kind)| resolver.add(name.to_owned(), Some(kind)));
    program.types.iter().for_each(|&placed| resolver.name(placed));
    let declared = TypeId::below(resolver.states.len()).skip(PRIMITIVES.len());
    declared.clone().for_each(|id| _ = resolver.define(id));
    declared.for_each(|id| resolver.fill_compound(id));
    resolver.problems.stop_at_errors()?;
    Ok(resolver.table)
}

impl<'t> TypeResolver<'t, '_, '_> {
    fn item(&self, id: TypeId) -> Placed<'t, TypeItem> {
        self.program.types[id.index() - PRIMITIVES.len()]
    }

    /// A type whose kind is known already is the root of a tree.
    fn add(&mut self, name: String, kind: Option<Kind>) {
        let members = vec![TypeId::new(self.states.len())];
        self.states.push(if kind.is_some() { State::Done } else { State::Waiting });
        let kind = kind.unwrap_or(Kind::Symbol);
        self.table.list.push(DeclaredType { name, kind, members, parent: None });
    }

    fn name(&mut self, (item, site): Placed<TypeItem>) {
        let (program, id) = (self.program, TypeId::new(self.states.len()));
        let name = program.full_name(site, program.actual(site, item.name).id);
        let is_taken = self.table.names.declare(program, site, &name, id).is_some();
        if is_taken || PRIMITIVES.iter().any(|&(primitive, _)| primitive == name) {
            self.problems
                .invalid(item.name.at, format!("the type {} already exists", quoted(&name)));
        }
        let is_compound = matches!(item.shape, TypeShape::Record(_) | TypeShape::Adt(_));
        let compound = Kind::Compound(CompoundId::new(self.table.field_types.len()));
        self.table.field_types.extend(is_compound.then(Vec::new));
        self.add(name, is_compound.then_some(compound));
    }

    fn define(&mut self, id: TypeId) -> Option<()> {
        if self.states[id.index()] == State::Waiting {
            self.states[id.index()] = State::Started;
            let defined = recurse(|| self.follow(id));
            self.states[id.index()] = defined.map_or(State::Failed, |()| State::Done);
        }
        (self.states[id.index()] == State::Done).then_some(())
    }

    fn part(&mut self, site: SiteId, name: Ident) -> Option<TypeId> {
        let found = self.table.find(self.program, site, name);
        let id = self.problems.check(found)?;
        if self.states[id.index()] == State::Started {
            let message =
                format!("the type {} is defined by itself", quoted(&self.table.get(id).name));
            self.problems.invalid(name.at, message);
        }
        self.define(id).map(|()| id)
    }

    fn refuse(&mut self, name: Ident, message: impl Into<String>) -> Option<()> {
        self.problems.invalid(name.at, message);
        None
    }

    fn follow(&mut self, id: TypeId) -> Option<()> {
        let (item, site) = self.item(id);
        match &item.shape {
            TypeShape::Subtype(base) => {
                let base = self.part(site, *base)?;
                let (kind, members) = (self.table.kind(base), &self.table.get(base).members);
                let [parent] = members[..] else {
                    return self.refuse(item.name, "a union cannot have a subtype");
                };
                if matches!(kind, Kind::Compound(_)) {
                    return self.refuse(item.name, "a record or an ADT cannot have a subtype");
                }
                let defined = &mut self.table.list[id.index()];
                (defined.kind, defined.parent) = (kind, Some(parent));
                Some(())
            }
            TypeShape::Union(parts) => self.unite(id, parts, site),
            TypeShape::Record(_) | TypeShape::Adt(_) => Some(()),
        }
    }

    fn unite(&mut self, id: TypeId, parts: &[Ident], site: SiteId) -> Option<()> {
        let (mut first, mut members) = (None, Vec::new());
        let plural = |kind| PRIMITIVES.iter().find(|known| known.1 == kind).map(|known| known.0);
        for &name in parts {
            let part = self.part(site, name)?;
            let kind = self.table.kind(part);
            match (plural(*first.get_or_insert(kind)), plural(kind)) {
                (_, None) if parts.len() > 1 => {
                    return self.refuse(name, "a union cannot hold a record or an ADT");
                }
                (Some(one), Some(other)) if one != other => {
                    return self.refuse(name, format!("a union cannot mix {one}s and {other}s"));
                }
                _ => members.extend(&self.table.get(part).members),
            }
        }
        members.sort_unstable();
        members.dedup();
        let defined = &mut self.table.list[id.index()];
        (defined.kind, defined.members) = (first?, members);
        Some(())
    }

    fn fill_compound(&mut self, id: TypeId) {
        let (program, (item, site)) = (self.program, self.item(id));
        let name = self.table.get(id).name.clone();
        let compound = match &item.shape {
            TypeShape::Subtype(_) | TypeShape::Union(_) => return,
            TypeShape::Record(attributes) => {
                check_distinct(attributes, "fields", program, self.problems);
                let Branch { name, fields, field_names } = self.branch(name, attributes, site);
                Compound::Record { name, fields, field_names }
            }
            TypeShape::Adt(written) => {
                let full_name = |name| program.full_name(site, program.actual(site, name).id);
                let mut sorted =
                    Vec::from_iter(written.iter().map(|each| (full_name(each.0), each)));
                sorted.sort_by(|one, other| one.0.cmp(&other.0));
                let mut branches = Vec::new();
                for (position, (name, (ident, attributes))) in sorted.into_iter().enumerate() {
                    let branch = BranchId { owner: id, position };
                    if self.table.branches.declare(program, site, &name, branch).is_some() {
                        self.refuse(*ident, format!("the branch {} already exists", quoted(&name)));
                    }
                    branches.push(self.branch(name, attributes, site));
                }
                Compound::Adt { name, branches }
            }
        };
        self.table.compounds.push(compound);
    }

    /// Adds a branch to the compound that is being filled.
    fn branch(&mut self, name: String, attributes: &[Attribute], site: SiteId) -> Branch {
        let types = attributes.iter().filter_map(|field| self.part(site, field.type_name));
        let types: Vec<TypeId> = types.collect();
        let fields = types.iter().map(|&id| self.table.kind(id)).collect();
        self.table.field_types[self.table.compounds.len()].push(types);
        let names = attributes.iter().map(|field| self.program.text(field.name.id).to_owned());
        Branch { name, fields, field_names: names.collect() }
    }
}

/// `what` is "columns" or "fields".
pub(super) fn check_distinct(
    attributes: &[Attribute],
    what: &str,
    program: &Expansion,
    problems: &mut Problems,
) {
    let mut seen = HashSet::new();
    for Attribute { name, .. } in attributes {
        if !seen.insert(name.id) {
            problems.invalid(
                name.at,
                format!("two {what} are named {}", quoted(program.text(name.id))),
            );
        }
    }
}
