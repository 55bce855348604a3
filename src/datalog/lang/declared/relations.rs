//! The declared relations with their directives, and with them all that a clause can name.

use std::collections::BTreeMap;

use hashbrown::HashSet;

use super::{
    functors::{DeclaredLattice, FunctorTable},
    types::{TypeId, TypeTable, check_distinct, define_types},
};
use crate::{
    base::{
        diagnostic::{Result, counted, listed, quoted},
        names::Id,
    },
    datalog::{
        ir::{
            Channel, Column, Kind, Lattice, Location, MergePolicy, Predicate, RelationId, Sources,
            Transfer,
        },
        lang::{
            expand::{Expansion, Namespace, Placed, SiteId},
            options::{ImplicitRelation, ReadOptions},
            problems::Problems,
            syntax::tree::{
                Attribute, Direction, Directive, Ident, Qualifier, RelationItem, WrittenAtom,
            },
        },
    },
};

const MAX_COLUMNS: usize = 1000;

pub(crate) struct Declarations<'t> {
    pub program: &'t Expansion<'t>,
    pub sources: &'t Sources,
    pub types: TypeTable,
    pub functors: FunctorTable,
    pub lattices: BTreeMap<TypeId, DeclaredLattice<'t>>,
    /// Those of the program in its order, and then the implicit ones.
    pub relations: Vec<Predicate>,
    /// Each `debug_delta` relation, with the one that it watches.
    pub deltas: Vec<(RelationId, RelationId)>,
    /// An implicit relation has kinds, but no types.
    column_types: Vec<Vec<TypeId>>,
    names: Namespace<RelationId>,
    /// The helpers that only their own file can name.
    private: Vec<(Ident, RelationId)>,
}

impl<'t> Declarations<'t> {
    pub(in crate::datalog::lang) fn new(
        program: &'t Expansion<'t>,
        options: &ReadOptions,
        problems: &mut Problems<'t>,
    ) -> Result<Self> {
        let (sources, types) = (problems.sources, define_types(program, problems)?);
        let functors = FunctorTable::new(program, &types, problems);
        let (lattices, relations, deltas, column_types, names, private) = Default::default();
        let mut all = Self {
            program,
            sources,
            types,
            functors,
            lattices,
            relations,
            deltas,
            column_types,
            names,
            private,
        };
        for &placed in &program.lattices {
            let lattice = DeclaredLattice::new(placed, program, &all.types, &all.functors);
            let Some(lattice) = problems.check(lattice) else { continue };
            if all.lattices.insert(lattice.values, lattice).is_some() {
                problems.invalid(placed.0.name.at, "this type has a lattice already");
            }
        }
        program.relations.iter().for_each(|&placed| all.declare(placed, problems));
        for (id, &(item, site)) in RelationId::below(all.relations.len()).zip(&program.relations) {
            let watched = item.delta_of.and_then(|name| problems.check(all.find(site, name)));
            watched.into_iter().for_each(|watched| all.declare_delta(id, watched));
        }
        problems.stop_at_errors()?;
        all.relations.iter_mut().for_each(|relation| relation.takes_rows = options.all_take_rows);
        options.implicit_relations.iter().for_each(|implicit| all.declare_implicit(implicit));
        Ok(all)
    }

    fn declare(&mut self, (item, site): Placed<RelationItem>, problems: &mut Problems) {
        let (program, at) = (self.program, item.name.at);
        let mut name = program.full_name(site, item.name.id);
        let id = RelationId::new(self.relations.len());
        if self.is_shadowed((item, site)) {
            name = format!("{name}#{}", self.sources.file(at.file).name.trim_end_matches(".dl"));
            self.private.push((item.name, id));
        } else if let Some(first) = self.names.declare(program, site, &name, id) {
            let what = format!("the relation {}", quoted(&name));
            problems.declared_twice(what, self.relations[first.index()].at, at);
        }
        let same_name = self.types.names.find(program, site, item.name.id);
        if same_name.is_some_and(|id| self.types.get(id).name == name) {
            problems.tolerate(at, format!("{} names both a type and a relation", quoted(&name)));
        }
        check_distinct(&item.columns, "columns", program, problems);
        let mut relation = Predicate::helper(name, [].into_iter(), at);
        let types = self.describe(&mut relation, (item, site), problems);
        let types = types.map_err(|error| program.with_origin(site, error));
        self.column_types.push(problems.check(types).unwrap_or_default());
        self.relations.push(relation);
    }

    /// Whether it is a helper in a built-in file, whose name another file has taken. So a built-in
    /// analysis can gain a helper without breaking the rules that include it.
    fn is_shadowed(&self, (item, site): Placed<RelationItem>) -> bool {
        let (Ident { id, at }, program) = (item.name, self.program);
        let has_same_name = |&(other, its_site): &Placed<RelationItem>| {
            (other.name.id, its_site) == (id, site) && other.name.at.file != at.file
        };
        let is_transferred = |(directive, _): &Placed<Directive>| {
            (directive.relation.id, directive.relation.at.file) == (id, at.file)
        };
        self.sources.built_in.contains(&at.file)
            && program.relations.iter().any(has_same_name)
            && !program.directives.iter().any(is_transferred)
    }

    /// Fills in the columns and the merge policy, and returns the columns' types.
    fn describe(
        &self,
        relation: &mut Predicate,
        (item, site): Placed<RelationItem>,
        problems: &mut Problems,
    ) -> Result<Vec<TypeId>> {
        let Self { program, sources, types, .. } = self;
        if item.columns.len() > MAX_COLUMNS {
            let message = format!("a relation has at most {}", counted(MAX_COLUMNS, "column"));
            return Err(sources.limit(relation.at, message));
        }
        let find = |column: &Attribute| types.find(program, site, column.type_name);
        let found: Vec<TypeId> = item.columns.iter().map(find).collect::<Result<_>>()?;
        let column = |(written, &id): (&Attribute, &TypeId)| Column {
            name: program.text(written.name.id).to_owned(),
            kind: types.kind(id),
        };
        relation.columns = item.columns.iter().zip(&found).map(column).collect();
        let mut policies = [
            self.equivalence(item, &found, problems)?,
            self.choice(item)?,
            self.lattice_columns(item, &found)?,
        ]
        .into_iter()
        .flatten();
        relation.merge = policies.next().unwrap_or_default();
        if policies.next().is_some() {
            let message = "`eqrel`, `choice-domain` and lattice columns exclude each other";
            return Err(sources.invalid(relation.at, message));
        }
        Ok(found)
    }

    fn equivalence(
        &self,
        item: &RelationItem,
        types: &[TypeId],
        problems: &mut Problems,
    ) -> Result<Option<MergePolicy>> {
        let message = "an `eqrel` needs two columns of one type";
        match *types {
            _ if !item.qualifiers.contains(&Qualifier::Eqrel) => return Ok(None),
            [left, right] if left == right => {}
            [left, right] if self.types.kind(left) == self.types.kind(right) => {
                problems.tolerate(item.name.at, message);
            }
            _ => return Err(self.sources.invalid(item.name.at, message)),
        }
        Ok(Some(MergePolicy::Equivalence))
    }

    fn choice(&self, item: &RelationItem) -> Result<Option<MergePolicy>> {
        let position = |name: &Ident| {
            item.columns.iter().position(|column| column.name.id == name.id).ok_or_else(|| {
                let message = format!("there is no column {}", quoted(self.program.text(name.id)));
                self.sources.invalid(name.at, message)
            })
        };
        let domain = |names: &Vec<Ident>| {
            let mut columns: Vec<usize> = names.iter().map(position).collect::<Result<_>>()?;
            columns.sort_unstable();
            columns.dedup();
            Ok(columns)
        };
        let domains: Vec<_> = item.choices.iter().map(domain).collect::<Result<_>>()?;
        Ok((!domains.is_empty()).then_some(MergePolicy::Choice(domains)))
    }

    fn lattice_columns(
        &self,
        item: &RelationItem,
        types: &[TypeId],
    ) -> Result<Option<MergePolicy>> {
        let columns = item.columns.iter().enumerate().skip_while(|(_, column)| !column.is_lattice);
        let lattice = |(column, written): (usize, &Attribute)| {
            let message = match self.lattices.get(&types[column]) {
                _ if !written.is_lattice => {
                    "a plain column cannot follow a lattice column".to_owned()
                }
                None => {
                    format!("{} has no `.lattice`", quoted(&self.types.get(types[column]).name))
                }
                Some(lattice) => return Ok(Lattice { column, join: lattice.join() }),
            };
            Err(self.sources.invalid(written.name.at, message))
        };
        let lattices: Vec<_> = columns.map(lattice).collect::<Result<_>>()?;
        Ok((!lattices.is_empty()).then_some(MergePolicy::Lattices(lattices)))
    }

    fn declare_delta(&mut self, id: RelationId, watched: RelationId) {
        let round = Column { name: "<iteration>".to_owned(), kind: Kind::Unsigned };
        self.relations[id.index()].columns =
            [&self.relation(watched).columns[..], &[round]].concat();
        self.column_types[id.index()] = self.column_types(watched).to_vec();
        self.deltas.push((id, watched));
    }

    fn declare_implicit(&mut self, ImplicitRelation { name, columns }: &ImplicitRelation) {
        let new = RelationId::new(self.relations.len());
        let id = self.names.declare(self.program, SiteId::default(), name, new).unwrap_or(new);
        if id == new {
            let column = |&(name, kind): &(&str, _)| Column { name: name.to_owned(), kind };
            let mut relation =
                Predicate::helper((*name).to_owned(), [].into_iter(), Location::default());
            relation.columns = columns.iter().map(column).collect();
            self.relations.push(relation);
        }
        self.relations[id.index()].takes_rows = true;
    }

    pub fn relation(&self, id: RelationId) -> &Predicate {
        &self.relations[id.index()]
    }

    pub fn column_types(&self, id: RelationId) -> &[TypeId] {
        self.column_types.get(id.index()).map_or(&[], Vec::as_slice)
    }

    pub fn has_qualifier(&self, id: RelationId, qualifier: Qualifier) -> bool {
        let declared = self.program.relations.get(id.index());
        declared.is_some_and(|(item, _)| item.qualifiers.contains(&qualifier))
    }

    pub fn find(&self, site: SiteId, name: Ident) -> Result<RelationId> {
        let private =
            self.private.iter().find(|(own, _)| (own.id, own.at.file) == (name.id, name.at.file));
        let found =
            private.map(|&(_, id)| id).or_else(|| self.names.find(self.program, site, name.id));
        found.ok_or_else(|| {
            let text = self.program.text(name.id);
            let declared = self.relations.iter().map(|relation| relation.name.as_str());
            let advice = (self.program.suggest(site, name.id, declared))
                .unwrap_or_else(|| format!("declare it: `.decl {text}(x: symbol)`"));
            self.sources.invalid(name.at, format!("unknown relation {}", quoted(text))).help(advice)
        })
    }

    /// The relation that an atom names, if the atom has the right number of arguments.
    pub fn relation_of(&self, site: SiteId, atom: &WrittenAtom) -> Result<RelationId> {
        let id = self.find(site, atom.relation)?;
        let Predicate { name, columns, .. } = self.relation(id);
        if columns.len() == atom.arguments.len() {
            return Ok(id);
        }
        let (has, given) =
            (counted(columns.len(), "column"), counted(atom.arguments.len(), "argument"));
        let message = format!("wrong arity: {} has {has}, but is given {given}", quoted(name));
        let names = listed(columns.iter().map(|column| quoted(&column.name)));
        let advice = (columns.len() > 1).then(|| format!("its columns are {names}"));
        Err(self.sources.invalid(atom.relation.at, message).help(advice))
    }
}

/// Returns the inputs and the outputs.
pub(in crate::datalog::lang) fn apply_directives(
    declared: &mut Declarations,
    options: &ReadOptions,
    problems: &mut Problems,
) -> [Vec<Transfer>; 2] {
    let (mut inputs, mut outputs, mut seen) = (Vec::new(), Vec::new(), HashSet::new());
    for &(directive, site) in &declared.program.directives {
        let Some(relation) = problems.check(declared.find(site, directive.relation)) else {
            continue;
        };
        let is_repeated = !seen.insert((relation, directive.direction));
        if is_repeated && matches!(directive.direction, Direction::PrintSize | Direction::LimitSize)
        {
            problems.tolerate(directive.relation.at, "this relation has such a directive already");
        }
        let transfer = |channel| {
            let parameters = directive.parameters.clone();
            Transfer { relation, channel, parameters, at: directive.relation.at }
        };
        let predicate = &mut declared.relations[relation.index()];
        match directive.direction {
            Direction::Input => {
                predicate.takes_rows = true;
                inputs.push(transfer(Channel::Rows));
            }
            Direction::Output => outputs.push(transfer(Channel::Rows)),
            Direction::PrintSize => outputs.push(transfer(Channel::Size)),
            Direction::LimitSize => {
                predicate.size_limit = problems.check(size_limit(directive, declared.sources));
            }
        }
    }
    mark_magic(declared, options);
    [inputs, outputs]
}

fn size_limit(directive: &Directive, sources: &Sources) -> Result<usize> {
    let given = directive.parameters.iter().rfind(|(key, ..)| key == "n");
    given.and_then(|(_, value, _)| value.parse().ok()).ok_or_else(|| {
        let at = given.map_or(directive.relation.at, |&(.., at)| at);
        sources.invalid(at, "`.limitsize` needs a number of rows, as in `.limitsize r(n=100)`")
    })
}

fn mark_magic(declared: &mut Declarations, options: &ReadOptions) {
    let tree = declared.program.tree;
    let names = |given: &[String], pragma: &str| -> HashSet<String> {
        if given.is_empty() {
            tree.pragma_list(pragma).map(str::to_owned).collect()
        } else {
            given.iter().cloned().collect()
        }
    };
    let included = names(&options.magic, "magic-transform");
    let excluded = names(&options.magic_excluded, "magic-transform-exclude");
    for id in RelationId::below(declared.relations.len()) {
        let is_marked = |names: &HashSet<String>, qualifier| {
            declared.has_qualifier(id, qualifier)
                || names.contains("*")
                || names.contains(&declared.relation(id).name)
        };
        let is_magic =
            is_marked(&included, Qualifier::Magic) && !is_marked(&excluded, Qualifier::NoMagic);
        declared.relations[id.index()].is_magic = is_magic;
    }
}
