//! Looks up the names of one rule. An aggregate becomes a literal, and a variable for its result.

use hashbrown::HashMap;

use super::{
    draft::{DraftAggregate, DraftAtom, DraftLiteral, NodeForm, NodeId, RuleDraft},
    scoping::{SharedVariables, WrittenBody, counts_rows, has_wildcard, shared_variables},
};
use crate::{
    base::{
        diagnostic::{Result, counted, quoted},
        names::{Id, Interner},
        stack::recurse,
    },
    datalog::{
        ir::{Aggregator, Comparison, Location, Operator, SymbolId, Var},
        lang::{
            declared::{Declarations, TypeId},
            expand::SiteId,
            problems::Problems,
            syntax::tree::{
                Argument, ArgumentForm, Clause, Ident, NameId, Qualifier, WrittenAggregate,
                WrittenAggregator, WrittenAtom, WrittenLiteral,
            },
        },
    },
};

/// How many aggregates one rule may have. Each with a witness counts those inside it twice.
const MAX_AGGREGATES: usize = 100;

pub(in crate::datalog::lang) struct Resolver<'r, 't> {
    declared: &'r Declarations<'t>,
    symbols: &'r mut Interner<SymbolId>,
    problems: &'r mut Problems<'t>,
    site: SiteId,
    draft: RuleDraft<'t>,
    aggregates: usize,
}

/// The body of a rule or of an aggregate, while it is resolved.
#[derive(Default)]
struct Scope<'b, 't> {
    written: WrittenBody<'b, 't>,
    variables: HashMap<NameId, Var>,
    body: Vec<DraftLiteral>,
}

impl<'r, 't> Resolver<'r, 't> {
    pub fn new(
        declared: &'r Declarations<'t>,
        symbols: &'r mut Interner<SymbolId>,
        problems: &'r mut Problems<'t>,
        site: SiteId,
        at: Location,
    ) -> Self {
        let (nodes, variables, head, body) = Default::default();
        let draft = RuleDraft { nodes, variables, head, body, is_subsumption: false, at };
        Self { declared, symbols, problems, site, draft, aggregates: 0 }
    }

    pub fn rule(
        mut self,
        clause: &'t Clause,
        head: &'t WrittenAtom,
        literals: &[&'t WrittenLiteral],
    ) -> Result<RuleDraft<'t>> {
        let relation = self.declared.relation_of(self.site, head)?;
        let has_callers = self.declared.has_qualifier(relation, Qualifier::Inline);
        let written =
            WrittenBody { literals, results: &head.arguments, given: Vec::new(), has_callers };
        let mut scope = Scope { written, ..Scope::default() };
        let Some(subsumer) = &clause.subsumer else {
            self.body(&mut scope)?;
            let head = self.atom(&mut scope, head)?;
            return Ok(RuleDraft { head, body: scope.body, ..self.draft });
        };
        let arguments = head.arguments.iter().chain(&subsumer.arguments);
        scope.written.given = arguments.flat_map(Argument::variables).map(|name| name.id).collect();
        let (head, other) = (self.atom(&mut scope, head)?, self.atom(&mut scope, subsumer)?);
        if other.relation != relation {
            let message = "a row can only be subsumed by a row of its own relation";
            return Err(self.declared.sources.invalid(subsumer.relation.at, message));
        }
        scope.body.splice(..0, [head.clone(), other].map(DraftLiteral::Atom));
        self.body(&mut scope)?;
        Ok(RuleDraft { head, body: scope.body, is_subsumption: true, ..self.draft })
    }

    /// A body, under a head without arguments, that gives the variable 0 this value.
    pub fn constant(mut self, value: &'t Argument, of: TypeId) -> Result<RuleDraft<'t>> {
        let (mut scope, at) = (Scope::default(), value.at);
        let variable = self.fresh(None, at);
        let value = self.argument(&mut scope, value)?;
        let sides = [self.draft.first_mention(variable), self.add(NodeForm::Cast(value, of), at)];
        scope.body.push(DraftLiteral::Compare { comparison: Comparison::EQUAL, sides, at });
        Ok(RuleDraft { body: scope.body, ..self.draft })
    }

    fn add(&mut self, form: NodeForm, at: Location) -> NodeId {
        self.draft.nodes.push((form, at));
        NodeId::new(self.draft.nodes.len() - 1)
    }

    fn fresh(&mut self, name: Option<&'t str>, at: Location) -> Var {
        let variable = Var::new(self.draft.variables.len());
        let mention = self.add(NodeForm::Variable(variable), at);
        self.draft.variables.push((name, mention));
        variable
    }

    fn variable(&mut self, scope: &mut Scope, name: Ident) -> Var {
        let text = self.declared.program.text(name.id);
        *scope.variables.entry(name.id).or_insert_with(|| self.fresh(Some(text), name.at))
    }

    fn body(&mut self, scope: &mut Scope<'_, 't>) -> Result<()> {
        for literal in scope.written.literals {
            let resolved = match literal {
                WrittenLiteral::Atom { atom, negated: false } => {
                    DraftLiteral::Atom(self.atom(scope, atom)?)
                }
                WrittenLiteral::Atom { atom, negated: true } => {
                    DraftLiteral::Negation(self.atom(scope, atom)?)
                }
                WrittenLiteral::Compare { comparison, sides, at } => {
                    let sides =
                        [self.argument(scope, &sides[0])?, self.argument(scope, &sides[1])?];
                    DraftLiteral::Compare { comparison: *comparison, sides, at: *at }
                }
            };
            scope.body.push(resolved);
        }
        Ok(())
    }

    fn atom(&mut self, scope: &mut Scope<'_, 't>, atom: &'t WrittenAtom) -> Result<DraftAtom> {
        let relation = self.declared.relation_of(self.site, atom)?;
        Ok(DraftAtom { relation, arguments: self.arguments(scope, &atom.arguments)?, at: atom.at })
    }

    fn arguments(
        &mut self,
        scope: &mut Scope<'_, 't>,
        written: &'t [Argument],
    ) -> Result<Vec<NodeId>> {
        recurse(|| written.iter().map(|argument| self.argument(scope, argument)).collect())
    }

    fn argument(&mut self, scope: &mut Scope<'_, 't>, written: &'t Argument) -> Result<NodeId> {
        let (Declarations { program, types, functors, .. }, at) = (self.declared, written.at);
        let parts = self.arguments(scope, written.children())?;
        let form = match &written.form {
            ArgumentForm::Wildcard => NodeForm::Wildcard,
            &ArgumentForm::Variable(id) => {
                NodeForm::Variable(self.variable(scope, Ident { id, at }))
            }
            ArgumentForm::Numeral(numeral) => NodeForm::Numeral(*numeral),
            ArgumentForm::Symbol(text) => NodeForm::Symbol(self.symbols.intern(text)),
            ArgumentForm::Nil => NodeForm::Nil,
            ArgumentForm::Record(_) => NodeForm::Record(parts),
            ArgumentForm::Call(operator, _) => NodeForm::Call(*operator, parts),
            ArgumentForm::Range(_) => NodeForm::Range(parts),
            ArgumentForm::Branch(name, _) => self.branch(*name, parts)?,
            ArgumentForm::Functor(name, _) => {
                let functor = functors.find(program, *name, parts.len())?;
                NodeForm::Call(Operator::Foreign(functor), parts)
            }
            ArgumentForm::Cast(_, name) => {
                NodeForm::Cast(parts[0], types.find(program, self.site, *name)?)
            }
            ArgumentForm::Aggregate(aggregate) => NodeForm::Variable(recurse(|| {
                self.aggregate(scope, aggregate, parts.first().copied(), at)
            })?),
        };
        Ok(self.add(form, at))
    }

    fn branch(&self, name: Ident, fields: Vec<NodeId>) -> Result<NodeForm> {
        let Declarations { program, sources, types, .. } = self.declared;
        let branch = types.find_branch(program, self.site, name)?;
        let wanted = types.branch_fields(branch).len();
        if wanted != fields.len() {
            let (shown, has) = (quoted(program.text(name.id)), counted(wanted, "field"));
            let message = format!("wrong arity: {shown} has {has}, but is given {}", fields.len());
            return Err(sources.invalid(name.at, message));
        }
        Ok(NodeForm::Branch(branch, fields))
    }

    /// Adds the literals for an aggregate to `outer`, and returns the variable for its result.
    fn aggregate(
        &mut self,
        outer: &mut Scope<'_, 't>,
        written: &'t WrittenAggregate,
        start: Option<NodeId>,
        at: Location,
    ) -> Result<Var> {
        let Declarations { program, sources, functors, .. } = self.declared;
        self.aggregates += 1;
        if self.aggregates > MAX_AGGREGATES {
            return Err(
                sources.limit(at, format!("a rule has at most {MAX_AGGREGATES} aggregates"))
            );
        }
        let is_counter =
            |part: &&Argument| matches!(part.form, ArgumentForm::Call(Operator::Autoinc, _));
        if let Some(counter) = written.arguments().flat_map(Argument::parts).find(is_counter) {
            let advice = "number the rows in a relation of their own".to_owned();
            return Err(sources.unsupported(counter.at, "counters inside aggregates").help(advice));
        }
        let aggregator = match written.aggregator {
            WrittenAggregator::BuiltIn(built_in) => built_in,
            WrittenAggregator::Functor { name, .. } => {
                Aggregator::Foreign(functors.find(program, name, 2)?)
            }
        };
        let SharedVariables { injected, witnesses, are_narrowed, lifted } =
            shared_variables(&outer.written, written, program, self.problems)?;
        lifted.into_iter().try_for_each(|nested| self.argument(outer, nested).map(drop))?;
        let counts_rows = !aggregator.selects() && counts_rows(&outer.written, written, &injected);
        if !aggregator.selects() && !counts_rows && has_wildcard(written) {
            let message = "here, rows that differ only in a `_` count as one";
            self.problems.warn(at, message, "to count each of them, give the `_` a name");
        }
        let literals = Vec::from_iter(&written.body);
        let (Scope { variables, body, .. }, target) =
            self.inside(outer, written, &literals, &injected)?;
        let inputs: Vec<Var> = injected.iter().map(|name| variables[&name.id]).collect();
        let mut locals =
            Vec::from_iter(variables.into_values().filter(|own| !inputs.contains(own)));
        locals.sort_unstable();
        let result = self.fresh(None, at);
        let aggregate = DraftAggregate {
            aggregator,
            result,
            inputs,
            locals,
            counts_rows,
            body,
            target,
            start,
            at,
        };
        outer.body.push(DraftLiteral::Aggregate(aggregate));

        // The witnesses are the solutions of the same body at which the target is the result.
        if !witnesses.is_empty() {
            let (copy, target) =
                self.inside(outer, written, &literals, &[injected, witnesses].concat())?;
            let sides = target
                .filter(|_| are_narrowed)
                .map(|target| [target, self.draft.first_mention(result)]);
            let reached = sides.map(|sides| DraftLiteral::Compare {
                comparison: Comparison::EQUAL,
                sides,
                at,
            });
            outer.body.extend(copy.body.into_iter().chain(reached));
        }
        Ok(result)
    }

    /// Resolves an aggregate's body and target, with `shared` standing for the variables of `outer`.
    fn inside<'b>(
        &mut self,
        outer: &mut Scope<'_, 't>,
        aggregate: &'t WrittenAggregate,
        literals: &'b [&'t WrittenLiteral],
        shared: &[Ident],
    ) -> Result<(Scope<'b, 't>, Option<NodeId>)> {
        let variables = shared.iter().map(|&name| (name.id, self.variable(outer, name))).collect();
        let (results, given) =
            (aggregate.target.as_slice(), shared.iter().map(|name| name.id).collect());
        let written = WrittenBody { literals, results, given, has_callers: false };
        let mut inner = Scope { written, variables, body: Vec::new() };
        self.body(&mut inner)?;
        let target = self.arguments(&mut inner, results)?.pop();
        Ok((inner, target))
    }
}
