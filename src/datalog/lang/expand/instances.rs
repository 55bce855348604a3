//! What each `.init` brings. Nothing is copied: an item is listed once for each *site*, which is
//! the body of one component within one instance, and names are resolved from there.

use hashbrown::HashMap;

use super::components::{ComponentId, ComponentTable, Parameters, substitute};
use crate::{
    base::{
        diagnostic::{Error, Result, counted, did_you_mean, quoted},
        names::{Id, id_type},
    },
    datalog::{
        ir::Sources,
        lang::{
            problems::Problems,
            syntax::tree::{
                Clause, Directive, Ident, InitItem, Items, LatticeItem, NameId, RelationItem,
                SyntaxTree, TypeItem, WrittenAtom,
            },
        },
    },
};

/// How deep instances and their bases may nest.
const MAX_DEPTH: usize = 100;
/// How many statements the instances may bring in all.
const MAX_ITEMS: usize = 1_000_000;

id_type! {
    /// The top of the program, which is the default, or the body of a component in an instance.
    pub(crate) SiteId
}
id_type! {
    /// The program itself, which is the default, or what an `.init` makes.
    InstanceId
}

struct Instance {
    /// The name in its `.init`, and the instance in which that stands.
    origin: Option<(Ident, InstanceId)>,
    /// What the full names of its members start with, such as `a.b.`.
    prefix: String,
}

struct Site {
    instance: InstanceId,
    parameters: Parameters,
    /// The relations whose rules here an heir replaces.
    overridden: Vec<NameId>,
}

/// An item, and where its names are resolved.
pub(crate) type Placed<'t, T> = (&'t T, SiteId);

pub(crate) struct Expansion<'t> {
    pub tree: &'t SyntaxTree,
    pub sources: &'t Sources,
    instances: Vec<Instance>,
    sites: Vec<Site>,
    pub types: Vec<Placed<'t, TypeItem>>,
    pub lattices: Vec<Placed<'t, LatticeItem>>,
    pub relations: Vec<Placed<'t, RelationItem>>,
    pub directives: Vec<Placed<'t, Directive>>,
    pub clauses: Vec<Placed<'t, Clause>>,
}

pub(in crate::datalog::lang) fn expand<'t>(
    tree: &'t SyntaxTree,
    problems: &mut Problems<'t>,
) -> Result<Expansion<'t>> {
    let components = ComponentTable::new(tree, problems);
    problems.stop_at_errors()?;
    let (sites, types, lattices, relations, directives, clauses) = Default::default();
    let instances = vec![Instance { origin: None, prefix: String::new() }];
    let expansion = Expansion {
        tree,
        sources: problems.sources,
        instances,
        sites,
        types,
        lattices,
        relations,
        directives,
        clauses,
    };
    let mut expander = Expander { components, expansion, problems, items: 0 };
    let top =
        Site { instance: InstanceId::default(), parameters: Vec::new(), overridden: Vec::new() };
    expander.place(&tree.items, None, top, 0)?;
    Ok(expander.expansion)
}

struct Expander<'t, 'p> {
    components: ComponentTable<'t>,
    expansion: Expansion<'t>,
    problems: &'p Problems<'p>,
    items: usize,
}

impl<'t> Expander<'t, '_> {
    /// Lists `items`, which are the body of `scope`, and what their `.init`s bring.
    fn place(
        &mut self,
        items: &'t Items,
        scope: Option<ComponentId>,
        site: Site,
        depth: usize,
    ) -> Result<()> {
        let expansion = &mut self.expansion;
        let id = SiteId::new(expansion.sites.len());
        expansion.sites.push(site);
        expansion.types.extend(items.types.iter().map(|item| (item, id)));
        expansion.lattices.extend(items.lattices.iter().map(|item| (item, id)));
        expansion.relations.extend(items.relations.iter().map(|item| (item, id)));
        expansion.directives.extend(items.directives.iter().map(|item| (item, id)));
        expansion.clauses.extend(items.clauses.iter().map(|item| (item, id)));
        items.inits.iter().try_for_each(|init| self.instantiate(init, scope, id, depth))
    }

    fn instantiate(
        &mut self,
        init: &InitItem,
        scope: Option<ComponentId>,
        site: SiteId,
        depth: usize,
    ) -> Result<()> {
        let Expansion { tree, instances, sites, .. } = &mut self.expansion;
        let Site { instance: outer, parameters, .. } = &sites[site.index()];
        let (component, parameters) =
            self.components.find(scope, &init.component, parameters, self.problems)?;
        let prefix =
            format!("{}{}.", instances[outer.index()].prefix, tree.names.name(init.name.id));
        let instance = InstanceId::new(instances.len());
        instances.push(Instance { origin: Some((init.name, *outer)), prefix });
        let site = Site { instance, parameters, overridden: Vec::new() };
        self.include(component, site, init.component.name, depth + 1)
    }

    /// Adds a component and its bases to the instance of `site`, as `cause` asks.
    fn include(&mut self, id: ComponentId, site: Site, cause: Ident, depth: usize) -> Result<()> {
        let component = self.components.get(id);
        self.charge(&component.items, cause, depth)?;
        for base in &component.bases {
            let outer = self.components.outer(id);
            let (found, parameters) =
                self.components.find(outer, base, &site.parameters, self.problems)?;
            let own = component.items.overrides.iter().map(|name| name.id);
            let overridden = site.overridden.iter().copied().chain(own).collect();
            let inherited = Site { instance: site.instance, parameters, overridden };
            self.include(found, inherited, base.name, depth + 1)?;
        }
        self.place(&component.items, Some(id), site, depth)
    }

    fn charge(&mut self, items: &Items, cause: Ident, depth: usize) -> Result<()> {
        let declarations = items.types.len() + items.relations.len() + items.lattices.len();
        self.items += 1 + declarations + items.directives.len() + items.clauses.len();
        let message = if depth > MAX_DEPTH {
            format!("instances nest deeper than the limit of {MAX_DEPTH} levels")
        } else if self.items > MAX_ITEMS {
            format!("instances bring more than the limit of {}", counted(MAX_ITEMS, "statement"))
        } else {
            return Ok(());
        };
        let advice = "a component cannot hold an instance of itself, even by way of others";
        Err(self.problems.sources.limit(cause.at, message).help(advice.to_owned()))
    }
}

impl<'t> Expansion<'t> {
    pub fn text(&self, name: NameId) -> &'t str {
        self.tree.names.name(name)
    }

    /// The instance of `site`, and those around it.
    fn outward(&self, site: SiteId) -> impl Iterator<Item = InstanceId> {
        let outer = |id: &InstanceId| Some(self.instances[id.index()].origin?.1);
        std::iter::successors(Some(self.sites[site.index()].instance), outer)
    }

    fn prefix(&self, instance: InstanceId) -> &str {
        &self.instances[instance.index()].prefix
    }

    /// The name, from the top of the program, of what is declared at `site`.
    pub fn full_name(&self, site: SiteId, name: NameId) -> String {
        [self.prefix(self.sites[site.index()].instance), self.text(name)].concat()
    }

    /// What the name of a type or a branch stands for, if it is a parameter.
    pub fn actual(&self, site: SiteId, name: Ident) -> Ident {
        Ident { id: substitute(&self.sites[site.index()].parameters, name.id), ..name }
    }

    pub fn is_overridden(&self, site: SiteId, head: &WrittenAtom) -> bool {
        let first = self.text(head.relation.id).split('.').next();
        self.sites[site.index()].overridden.iter().any(|&name| Some(self.text(name)) == first)
    }

    /// Adds to an error in a component the `.init` that brought it.
    pub fn with_origin(&self, site: SiteId, error: Error) -> Error {
        let instance = &self.instances[self.sites[site.index()].instance.index()];
        let Some((name, _)) = instance.origin else { return error };
        let remark = format!("in the instance {}", quoted(instance.prefix.trim_end_matches('.')));
        error.at(self.sources.place(name.at), remark)
    }
}

/// The relations, the types or the branches of a program, by the names that each instance has
/// for them.
pub(crate) struct Namespace<T>(HashMap<(InstanceId, NameId), T>);

impl<T> Default for Namespace<T> {
    fn default() -> Self {
        Self(HashMap::new())
    }
}

impl<T: Copy> Namespace<T> {
    /// Gives `value` the name `full_name`. Returns what had that name already, and keeps it.
    pub fn declare(
        &mut self,
        program: &Expansion,
        site: SiteId,
        full_name: &str,
        value: T,
    ) -> Option<T> {
        let mut first = None;
        for instance in program.outward(site) {
            // A name that the text never spells need not be found.
            let relative = program.tree.names.get(&full_name[program.prefix(instance).len()..]);
            let Some(name) = relative else { continue };
            first = first.or(self.0.get(&(instance, name)).copied());
            self.0.entry((instance, name)).or_insert(value);
        }
        first
    }

    /// What `name` means at `site`: a member of that instance, or else of one around it.
    pub fn find(&self, program: &Expansion, site: SiteId, name: NameId) -> Option<T> {
        program.outward(site).find_map(|instance| self.0.get(&(instance, name)).copied())
    }
}

impl Expansion<'_> {
    /// Advice for a name that means nothing at `site`, given the full names that there are.
    pub fn suggest<'n>(
        &self,
        site: SiteId,
        name: NameId,
        full_names: impl Iterator<Item = &'n str> + Clone,
    ) -> Option<String> {
        let wanted = self.text(name);
        let visible = self.outward(site).flat_map(|instance| {
            full_names.clone().filter_map(move |full| full.strip_prefix(self.prefix(instance)))
        });
        let is_member = |full: &&str| full.strip_suffix(wanted).is_some_and(|p| p.ends_with('.'));
        let member = full_names.clone().find(is_member);
        member
            .map(|full| format!("did you mean {}?", quoted(full)))
            .or_else(|| did_you_mean(wanted, visible))
    }
}
