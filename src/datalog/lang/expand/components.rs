//! The declared components: which one a name means, and the checks of their inheritance.

use hashbrown::{HashMap, HashSet};

use crate::{
    base::{
        diagnostic::{Result, counted, did_you_mean, quoted},
        names::{Id, id_type},
        stack::recurse,
    },
    datalog::lang::{
        problems::Problems,
        syntax::tree::{Component, ComponentUse, Items, NameId, Qualifier, SyntaxTree},
    },
};

const MAX_ANCESTORS: usize = 1000;

id_type! {
    /// A `.comp`.
    pub(super) ComponentId
}

/// What each parameter of a component stands for.
pub(super) type Parameters = Vec<(NameId, NameId)>;

pub(super) fn substitute(parameters: &Parameters, name: NameId) -> NameId {
    parameters.iter().find(|(formal, _)| *formal == name).map_or(name, |&(_, actual)| actual)
}

pub(super) struct ComponentTable<'t> {
    tree: &'t SyntaxTree,
    /// Each with the component around it.
    declared: Vec<(&'t Component, Option<ComponentId>)>,
    by_name: HashMap<(Option<ComponentId>, NameId), ComponentId>,
}

impl<'t> ComponentTable<'t> {
    pub fn new(tree: &'t SyntaxTree, problems: &mut Problems) -> Self {
        let mut table = Self { tree, declared: Vec::new(), by_name: HashMap::new() };
        table.declare(&tree.items, None, problems);
        let mut next = 0;
        while let Some(&(component, _)) = table.declared.get(next) {
            table.declare(&component.items, Some(ComponentId::new(next)), problems);
            next += 1;
        }
        for id in ComponentId::below(next) {
            if !problems.is_full() {
                table.check(id, problems);
            }
        }
        table.check_top_names(problems);
        table
    }

    fn declare(&mut self, items: &'t Items, outer: Option<ComponentId>, problems: &mut Problems) {
        for component in &items.components {
            let (name, id) = (component.signature.name, ComponentId::new(self.declared.len()));
            self.declared.push((component, outer));
            let first = *self.by_name.entry((outer, name.id)).or_insert(id);
            if first != id && outer.is_none() {
                let what = format!("the component {}", self.quoted(name.id));
                problems.declared_twice(what, self.get(first).signature.name.at, name.at);
            }
        }
    }

    fn quoted(&self, name: NameId) -> String {
        quoted(self.tree.names.name(name))
    }

    pub fn get(&self, id: ComponentId) -> &'t Component {
        self.declared[id.index()].0
    }

    pub fn outer(&self, id: ComponentId) -> Option<ComponentId> {
        self.declared[id.index()].1
    }

    /// Looks in `scope`, in its bases, and so on outward. `searched` ends cycles of bases.
    fn search(
        &self,
        scope: Option<ComponentId>,
        name: NameId,
        parameters: &Parameters,
        searched: &mut HashSet<(ComponentId, NameId)>,
    ) -> Option<ComponentId> {
        let here = self.by_name.get(&(scope, name)).copied();
        let Some(id) = scope.filter(|_| here.is_none()) else { return here };
        if !searched.insert((id, name)) {
            return None;
        }
        let mut search = |scope, name| recurse(|| self.search(scope, name, parameters, searched));
        let inherited = self.get(id).bases.iter().find_map(|base| {
            let base = search(self.outer(id), substitute(parameters, base.name.id))?;
            search(Some(base), name)
        });
        let found = inherited.or_else(|| search(self.outer(id), name));
        if found.is_some() {
            searched.remove(&(id, name));
        }
        found
    }

    /// The component that `used` means in `scope`, and what its parameters stand for.
    pub fn find(
        &self,
        scope: Option<ComponentId>,
        used: &ComponentUse,
        parameters: &Parameters,
        problems: &Problems,
    ) -> Result<(ComponentId, Parameters)> {
        let name = substitute(parameters, used.name.id);
        let Some(id) = self.search(scope, name, parameters, &mut HashSet::new()) else {
            let names = &self.tree.names;
            let known = self.declared.iter().map(|(known, _)| names.name(known.signature.name.id));
            let advice = did_you_mean(names.name(name), known.filter(|&k| k != names.name(name)));
            let message = format!("unknown component {}", self.quoted(name));
            return Err(problems.sources.invalid(used.name.at, message).help(advice));
        };
        let formal = &self.get(id).signature.arguments;
        if formal.len() != used.arguments.len() {
            let (name, wanted) = (self.quoted(name), counted(formal.len(), "parameter"));
            let message =
                format!("the component {name} takes {wanted}, not {}", used.arguments.len());
            return Err(problems.sources.invalid(used.name.at, message));
        }
        let actual = used.arguments.iter().map(|argument| substitute(parameters, argument.id));
        Ok((id, formal.iter().map(|formal| formal.id).zip(actual).collect()))
    }

    /// Whether `name` is a parameter of the component, so that only an instance gives it a meaning.
    fn is_parameter(&self, id: ComponentId, name: NameId) -> bool {
        self.get(id).signature.arguments.iter().any(|formal| formal.id == name)
    }

    fn known_bases(&self, id: ComponentId) -> impl Iterator<Item = &'t ComponentUse> {
        self.get(id).bases.iter().filter(move |base| !self.is_parameter(id, base.name.id))
    }

    /// Its bases and theirs, as far as they are known and until there are too many.
    fn ancestors(&self, id: ComponentId) -> HashSet<ComponentId> {
        let (mut ancestors, mut waiting) = (HashSet::new(), vec![id]);
        while let Some(derived) = waiting.pop().filter(|_| ancestors.len() <= MAX_ANCESTORS) {
            let search = |base: &ComponentUse| {
                self.search(
                    self.outer(derived),
                    base.name.id,
                    &Parameters::new(),
                    &mut HashSet::new(),
                )
            };
            let bases = self.known_bases(derived).filter_map(search);
            waiting.extend(bases.filter(|&base| ancestors.insert(base)));
        }
        ancestors
    }

    /// Checks what can be checked without an instance.
    fn check(&self, id: ComponentId, problems: &mut Problems) {
        let (component, none) = (self.get(id), Parameters::new());
        let inits = component.items.inits.iter().map(|init| &init.component);
        let inits = inits.filter(|used| !self.is_parameter(id, used.name.id));
        let bases = self.known_bases(id).map(|base| (self.outer(id), base));
        for (scope, used) in bases.chain(inits.map(|used| (Some(id), used))) {
            problems.check(self.find(scope, used, &none, problems));
        }

        let ancestors = self.ancestors(id);
        let name = component.signature.name;
        if ancestors.len() > MAX_ANCESTORS {
            let message =
                format!("a component inherits from at most {}", counted(MAX_ANCESTORS, "other"));
            return problems.report(problems.sources.limit(name.at, message));
        }
        if ancestors.contains(&id) {
            let message = format!("the component {} inherits from itself", self.quoted(name.id));
            return problems.invalid(name.at, message);
        }
        for overridden in &component.items.overrides {
            let declarations = |id: ComponentId| {
                self.get(id).items.relations.iter().filter(|item| item.name.id == overridden.id)
            };
            let mut inherited = ancestors.iter().flat_map(|&ancestor| declarations(ancestor));
            let problem = if declarations(id).next().is_some() {
                "is declared in this component, and only an inherited relation can be overridden"
            } else if inherited.any(|item| !item.qualifiers.contains(&Qualifier::Overridable)) {
                "is not declared `overridable`"
            } else {
                continue;
            };
            problems.invalid(overridden.at, format!("{} {problem}", self.quoted(overridden.id)));
        }
    }

    /// At the top, a component or an instance shares its name with nothing else.
    fn check_top_names(&self, problems: &mut Problems) {
        let items = &self.tree.items;
        let others =
            items.types.iter().map(|t| t.name).chain(items.relations.iter().map(|r| r.name));
        let mut taken: HashMap<_, _> = others.map(|name| (name.id, name.at)).collect();
        let components = items.components.iter().map(|component| component.signature.name);
        for name in components.chain(items.inits.iter().map(|init| init.name)) {
            if let Some(first) = taken.insert(name.id, name.at) {
                problems.declared_twice(
                    format!("the name {}", self.quoted(name.id)),
                    first,
                    name.at,
                );
            }
        }
    }
}
