//! Turns moves into steps, and builds the projections and indexes that they read.

use std::sync::OnceLock;

use super::{
    early_exit::{StepRole, first_witness_step, may_overflow},
    info::QueryInfo,
    moves::EMIT_COST,
    partial::{Access, KeyColumns, Move, PartialPlan, Restriction},
    query::{PlanHints, Query},
    search::best_moves,
    step::{
        AggregateStep, Enumeration, FaultSite, JoinPlan, JoinStep, KeyLoop, Pattern, SeenKey,
        SetUse, Slot, TableUse, ValueLoop,
    },
};
use crate::{
    base::names::Id,
    datalog::{
        ir::{
            Aggregate, Aggregator, Comparison, Condition, Expr, Fallibility, Kind, Literal,
            Optimisation, Optimisations, Record, Term, Test, Value, Var, all_literals,
        },
        store::{AccessPath, Catalog},
    },
};

/// Threads share the first loop that leaves this many frames, which is a few for each task.
const FRAMES_TO_SHARE: f64 = 24.0;
/// Before a loop of this length, one more intersection costs little beside what it may save.
const TURNS_WORTH_A_CHECK: usize = 16;

pub(crate) fn plan<'r>(
    query: &Query<'r>,
    catalog: &Catalog,
    hints: PlanHints,
    optimisations: &Optimisations,
) -> JoinPlan<'r> {
    let info = QueryInfo::new(query, catalog, hints, optimisations);
    let plan = JoinPlan {
        frame: vec![Value(0); info.variables.len() + 1],
        value: Slot::new(info.variables.len()),
        ignores_failures: query.ignores_failures,
        ..JoinPlan::default()
    };
    let (partial, held) = (PartialPlan::new(&info), vec![0; query.literals.len()]);
    let mut compiler =
        PlanCompiler { info: &info, catalog, partial, plan, held, roles: Vec::new() };
    best_moves(&info).into_iter().for_each(|next| compiler.add(next));
    compiler.finish()
}

struct PlanCompiler<'a, 'r> {
    info: &'a QueryInfo<'a, 'r>,
    catalog: &'a Catalog,
    /// As it is before the step that is being made.
    partial: PartialPlan,
    plan: JoinPlan<'r>,
    /// By literal: the table that was last read for it.
    held: Vec<usize>,
    /// By step.
    roles: Vec<StepRole>,
}

/// Most sets that a join looks up have one value. Then the step that finds one can take it too.
fn mark_binds(plan: &mut JoinPlan, optimisations: &Optimisations) {
    for next in (1..plan.steps.len()).filter(|&next| Some(next) != plan.shared_step) {
        if let [
            JoinStep::Lookup { table, set, is_negated: false, .. }
            | JoinStep::Keys(KeyLoop { table, set, .. }),
            JoinStep::Values(values),
        ] = &mut plan.steps[next - 1..=next]
            && values.is_plain()
            && values.within == [*table]
            && values.seen.is_none()
            && optimisations.apply(Optimisation::Singletons)
        {
            *set = SetUse::Bind(values.slot);
        }
    }
}

fn slot_of(variable: Var) -> Slot {
    Slot::new(variable.index())
}

impl<'r> PlanCompiler<'_, 'r> {
    fn add(&mut self, next: Move) {
        let info = self.info;
        match next {
            Move::Keys(position, access) if info.atom(position).holds_new_keys(access) => {
                self.new_keys(position, access.set_column)
            }
            Move::Keys(position, access) => self.keys(position, access),
            Move::Member(position) => {
                let hold = self.partial.holds.iter().find(|hold| hold.position == position);
                let hold = hold.expect("only a held set is tested");
                let (slot, is_negated) = (slot_of(hold.variable), hold.is_negated);
                let step = JoinStep::Member { table: self.held[position], slot, is_negated };
                self.push(step, Vec::new(), vec![position]);
            }
            Move::Values(variable) => self.values(variable),
            Move::Compute(position) => self.compute(position),
        }
        self.partial.apply(info, next);
        self.plan.may_repeat |= self.partial.has_repeats;
        let is_loop = self.roles.last().is_some_and(|role| role.is_loop);
        if is_loop && self.plan.shared_step.is_none() && self.partial.frames >= FRAMES_TO_SHARE {
            self.plan.shared_step = Some(self.plan.steps.len() - 1);
        }
    }

    /// Whether the plan may use an optimisation. It will if so.
    fn apply(&self, optimisation: Optimisation) -> bool {
        self.info.optimisations.apply(optimisation)
    }

    fn push(&mut self, step: JoinStep<'r>, binds: Vec<Var>, literals: Vec<usize>) {
        let is_loop = matches!(
            step,
            JoinStep::Keys(_)
                | JoinStep::Values(ValueLoop { enumeration: Enumeration::Each, .. })
                | JoinStep::Range { is_test: false, .. }
        );
        self.roles.push(StepRole { binds, literals, is_loop });
        self.plan.steps.push(step);
    }

    fn finish(mut self) -> JoinPlan<'r> {
        let query = self.info.query;
        let yields = matches!(self.plan.steps.last(), Some(JoinStep::Values(v)) if v.enumeration == Enumeration::Whole);
        let mut results = query.key.iter().chain(query.value.iter().filter(|_| !yields));
        self.plan.is_complete =
            self.partial.unfinished == 0 && results.all(|&term| self.partial.has_value(Some(term)));
        self.plan.key = query.key.iter().map(|&term| self.slot(term)).collect();
        if let Some(value) = query.value {
            self.plan.value = self.slot(value);
        }
        self.plan.cost = self.partial.cost + self.partial.frames * EMIT_COST;
        self.plan.may_repeat |= !self.plan.seen_keys.is_empty();
        let first_witness = self.first_witness();
        for step in &mut self.plan.steps[first_witness..] {
            match step {
                JoinStep::Keys(KeyLoop { first_only, .. })
                | JoinStep::Values(ValueLoop {
                    first_only, enumeration: Enumeration::Each, ..
                })
                | JoinStep::Range { first_only, .. } => *first_only = true,
                _ => {}
            }
        }
        let first_loop = self.roles.iter().position(|role| role.is_loop);
        self.plan.shared_step = self.plan.shared_step.or(first_loop);
        self.plan.steps.push(JoinStep::Emit);
        mark_binds(&mut self.plan, self.info.optimisations);

        self.plan
    }

    /// The first step from which on every loop may stop at its first solution.
    fn first_witness(&mut self) -> usize {
        let (query, end) = (self.info.query, self.roles.len());
        if query.stops_at_first {
            return 0;
        }
        let [unchecked, checked] = [Fallibility::Values, Fallibility::Overflow]
            .map(|least| first_witness_step(self.info, &self.roles, least));
        let has_loop = |from, to| self.roles[from..to].iter().any(|role: &StepRole| role.is_loop);
        if !has_loop(unchecked, end) || !self.apply(Optimisation::EarlyExit) {
            return end;
        }
        if has_loop(unchecked, checked)
            && !may_overflow(query.rule, self.catalog, self.info.hints.fields)
        {
            self.plan.assumes_no_overflow = true;
            return unchecked;
        }
        checked
    }

    fn slot(&mut self, term: Term) -> Slot {
        match term {
            Term::Variable(variable) => slot_of(variable),
            Term::Constant(value, _) => self.new_slot(value),
        }
    }

    fn new_slot(&mut self, value: Value) -> Slot {
        self.plan.frame.push(value);
        Slot::new(self.plan.frame.len() - 1)
    }

    fn pattern(&mut self, terms: impl Iterator<Item = (usize, Option<Term>)>) -> Pattern {
        let mut pattern = Pattern::default();
        for (position, term) in terms.filter_map(|(position, term)| Some((position, term?))) {
            let slot = self.slot(term);
            let is_new = !self.partial.has_value(Some(term))
                && pattern.binds.iter().all(|&(_, bound)| bound != slot);
            if is_new { &mut pattern.binds } else { &mut pattern.checks }.push((position, slot));
        }
        pattern
    }

    /// Tells frames apart by the live variables of `partial`, with `last` as the value.
    fn seen_key(&mut self, partial: &PartialPlan, last: Option<Var>) -> usize {
        let live = partial.live(self.info).filter(|&variable| Some(variable) != last);
        let mut key = Vec::from_iter(live.map(slot_of));
        let value = last.map(slot_of).or_else(|| key.pop());
        let value = value.unwrap_or_else(|| self.new_slot(Value(0)));
        self.apply(Optimisation::Deduplication);
        self.plan.seen_keys.push(SeenKey { key, value });
        self.plan.seen_keys.len() - 1
    }

    /// The position of the table among the plan's.
    fn open(&mut self, position: usize, path: AccessPath) -> usize {
        let atom = self.info.atom(position);
        self.held[position] = self.plan.tables.len();
        self.plan.tables.push(TableUse { relation: atom.id, path, is_delta: atom.is_delta });
        self.held[position]
    }

    fn new_keys(&mut self, literal: usize, column: usize) {
        let (atom, table) = (self.info.atom(literal), self.open(literal, AccessPath::default()));
        let position = column - usize::from(column > atom.own_set_column());
        let binds = Vec::from_iter(self.partial.free(atom.arguments[column]));
        self.plan.order.push((literal, "take new"));
        self.apply(Optimisation::Semijoins);
        self.push(JoinStep::NewKeys { table, position }, binds, vec![literal]);
    }

    fn keys(&mut self, position: usize, access: Access) {
        let (info, partial) = (self.info, self.partial.clone());
        if partial.dedupes_before(info, position, access) {
            let seen = self.seen_key(&partial, None);
            self.push(JoinStep::Distinct(seen), Vec::new(), Vec::new());
        }
        let atom = info.atom(position);
        let terms = Vec::from_iter(atom.key_columns(&partial, access).map(|c| atom.arguments[c]));
        let bound = Vec::from_iter(atom.bound_positions(&partial, access));
        let columns = Vec::from_iter(atom.table_columns(&partial, access));
        let path = atom.relation.path(&columns, access.is_indexed.then_some(&bound));
        let table = self.open(position, path);
        if columns.len() < atom.arguments.len() {
            self.apply(Optimisation::Projections);
        }
        if access.key_columns == KeyColumns::Bound && !info.hints.is_generic_join {
            self.apply(Optimisation::Semijoins);
        }
        if partial.waiting().any(|earlier| {
            earlier < position && matches!(info.query.literals[earlier], Literal::Atom(_))
        }) {
            self.apply(Optimisation::JoinOrder);
        }

        let set = match atom.set_term(access) {
            None => SetUse::NotEmpty,
            term if partial.free(term).is_some() && !terms.contains(&term) => SetUse::Hold,
            Some(term) => SetUse::Contains(self.slot(term)),
        };
        let named = terms.iter().copied().chain([atom.set_term(access)]);
        let binds = Vec::from_iter(named.filter_map(|term| partial.free(term)));
        let (is_negated, is_whole) = (atom.is_negated, bound.len() == terms.len());
        let found = if is_whole || access.is_indexed { &bound[..] } else { &[] };
        let key = found.iter().filter_map(|&at| terms[at]).map(|term| self.slot(term)).collect();
        let (step, usage) = if is_whole {
            let usage = if matches!(set, SetUse::Hold) { "take set" } else { "check" };
            (JoinStep::Lookup { table, key, set, is_negated }, usage)
        } else {
            let rest = terms.iter().copied().enumerate().filter(|(at, _)| !found.contains(at));
            let keys = KeyLoop {
                table,
                group: key,
                pattern: self.pattern(rest),
                set,
                first_only: binds.is_empty(),
            };
            match (binds.is_empty(), access.is_indexed) {
                (true, _) => (JoinStep::Exists { keys, is_negated }, "check"),
                (false, true) => (JoinStep::Keys(keys), "join"),
                (false, false) => (JoinStep::Keys(keys), "scan"),
            }
        };
        self.plan.order.push((position, if atom.is_delta { "scan new" } else { usage }));
        self.push(step, binds, vec![position]);
    }

    fn values(&mut self, variable: Var) {
        let mut after = self.partial.clone();
        let enumeration = after.take_values_only(self.info, variable);
        let long_loop = self.info.optimisations.threshold(TURNS_WORTH_A_CHECK) as f64;
        match enumeration {
            Enumeration::Each if after.frames > self.partial.frames * long_loop => {
                self.check_other_sets(variable)
            }
            Enumeration::Each => {}
            Enumeration::Any => _ = self.apply(Optimisation::EarlyExit),
            Enumeration::Whole => _ = self.apply(Optimisation::WholeSets),
        }
        let restrictions = Vec::from_iter(self.partial.restrictions(self.info, variable));
        let comparisons = restrictions.iter().map(|&r| self.restriction(r, variable)).collect();
        let dedupes = enumeration == Enumeration::Each && after.can_dedupe(self.info);
        let seen = dedupes.then(|| self.seen_key(&after, Some(variable)));
        let step = ValueLoop { comparisons, seen, ..self.value_loop(variable, enumeration) };
        let holds = self.partial.holds_for(variable).map(|hold| hold.position);
        let literals = holds.chain(restrictions.iter().map(|r| r.position)).collect();
        self.push(JoinStep::Values(step), vec![variable], literals);
    }

    /// Before a long loop, sees that the sets held for other variables have a value in common.
    fn check_other_sets(&mut self, looped: Var) {
        let has_several =
            |&v: &Var| self.partial.is_offered(v) && self.partial.holds_for(v).count() > 1;
        let others = Var::below(self.info.variables.len()).filter(|&v| v != looped);
        let checked = others.filter(has_several).filter(|_| self.apply(Optimisation::Semijoins));
        for variable in Vec::from_iter(checked) {
            self.push(
                JoinStep::Values(self.value_loop(variable, Enumeration::Any)),
                Vec::new(),
                Vec::new(),
            );
        }
    }

    fn value_loop(&self, variable: Var, enumeration: Enumeration) -> ValueLoop {
        let [within, without] = [false, true].map(|is_negated| {
            let holds =
                self.partial.holds_for(variable).filter(|hold| hold.is_negated == is_negated);
            holds.map(|hold| self.held[hold.position]).collect()
        });
        ValueLoop {
            slot: slot_of(variable),
            enumeration,
            within,
            without,
            comparisons: Vec::new(),
            is_unsigned: self.info.query.rule.variables[variable.index()].kind == Kind::Unsigned,
            seen: None,
            first_only: enumeration == Enumeration::Any,
            takes_singletons: self.info.optimisations.allows(Optimisation::Singletons),
            descends: false,
        }
    }

    fn restriction(&mut self, restriction: Restriction<'r>, variable: Var) -> (Comparison, Slot) {
        let Restriction { position, test, is_negated, other } = restriction;
        self.plan.order.push((position, "bound by"));
        self.apply(Optimisation::RangeScans);
        let slot = other.as_term().map(|term| self.slot(term)).unwrap_or_else(|| {
            let (slot, site) = (self.new_slot(Value(0)), Box::new(self.site(position)));
            let step = JoinStep::Define { slot, expr: other, is_stored: false, site };
            self.push(step, vec![variable], vec![position]);
            slot
        });
        (Comparison { test, negated: is_negated }, slot)
    }

    fn compute(&mut self, position: usize) {
        let variables = self.info.literals[position].variables.iter().copied();
        let binds = Vec::from_iter(variables.filter(|&variable| !self.partial.is_bound(variable)));
        let is_test = binds.is_empty();
        let literal: &'r Literal = self.info.query.literals[position];
        let step = match literal {
            Literal::Condition(condition) => self.condition(position, condition),
            Literal::Record(record) => self.record(record),
            Literal::Range(range) => {
                let site = Box::new(self.site(position));
                JoinStep::Range { range, is_test, first_only: false, site }
            }
            Literal::Aggregate(aggregate) => self.aggregate(position, aggregate),
            Literal::Atom(_) | Literal::Negation(_) => unreachable!("atoms are read from tables"),
        };
        self.plan.order.push((position, if is_test { "check" } else { "let" }));
        self.push(step, binds, vec![position]);
    }

    fn condition(&mut self, position: usize, condition: &'r Condition) -> JoinStep<'r> {
        let mut definitions = condition.definitions();
        if let Some((variable, expr)) = definitions.find(|&(v, _)| !self.partial.is_bound(v)) {
            let (slot, is_stored) =
                (slot_of(variable), self.info.variables[variable.index()].is_stored);
            let site = || Box::new(self.site(position));
            return match expr.as_term() {
                _ if is_stored && condition.kind == Kind::Float => {
                    JoinStep::MatchFloat { slot, expr, site: site() }
                }
                Some(term) => JoinStep::Copy { from: self.slot(term), to: slot },
                None => {
                    let is_stored = is_stored
                        && condition.kind == Kind::Symbol
                        && self.apply(Optimisation::ValueLookups);
                    JoinStep::Define { slot, expr, is_stored, site: site() }
                }
            };
        }
        let comparison = condition.comparison;
        let compares_bits = match comparison.test {
            Test::Equal => condition.kind != Kind::Float,
            Test::Less | Test::Greater => condition.kind == Kind::Number,
            Test::Contains | Test::Match => false,
        };
        match condition.sides.each_ref().map(Expr::as_term) {
            [Some(left), Some(right)] if compares_bits => {
                JoinStep::Compare { comparison, sides: [self.slot(left), self.slot(right)] }
            }
            _ => JoinStep::Test { condition, site: Box::new(self.site(position)) },
        }
    }

    fn record(&mut self, record: &Record) -> JoinStep<'r> {
        let whole = slot_of(record.whole);
        if self.partial.is_bound(record.whole) {
            let pattern = self.pattern(record.fields.iter().copied().enumerate());
            return JoinStep::Unpack { whole, width: record.fields.len(), pattern };
        }
        let fields = record.fields.iter().flatten().map(|&field| self.slot(field)).collect();
        let is_stored = self.info.variables[record.whole.index()].is_stored;
        JoinStep::Pack {
            whole,
            fields,
            is_stored: is_stored && self.apply(Optimisation::ValueLookups),
        }
    }

    fn aggregate(&mut self, position: usize, aggregate: &'r Aggregate) -> JoinStep<'r> {
        let outer = self.info.query;
        let query = aggregate_query(outer, position, aggregate, self.catalog);
        let calls = if aggregate.inputs.is_empty() { 0.0 } else { self.partial.weight() };
        let runs = (calls * self.info.hints.runs).max(1.0);
        let hints = PlanHints { runs, ..self.info.hints };
        let mut plan = plan(&query, self.catalog, hints, self.info.optimisations);
        self.plan.assumes_no_overflow |= plan.assumes_no_overflow;
        let slots = query.key.iter().zip(&plan.key).chain(query.value.iter().zip([&plan.value]));
        let target = { slots }
            .find(|&(&term, _)| Some(term) == aggregate.target)
            .map(|(&term, &slot)| (slot, outer.rule.kind_of(term)));
        if aggregate.aggregator.selects()
            && target == Some((plan.value, Kind::Number))
            && let [.., JoinStep::Values(last), _] = &mut plan.steps[..]
            && last.enumeration == Enumeration::Whole
            && self.apply(Optimisation::EarlyExit)
        {
            (last.first_only, last.descends) = (true, aggregate.aggregator == Aggregator::Max);
        }
        self.partial.cost += calls * plan.cost;
        let (is_test, site) = (self.partial.is_bound(aggregate.result), self.site(position));
        JoinStep::Aggregate(Box::new(AggregateStep { aggregate, plan, target, is_test, site }))
    }

    /// For the literal at `position`, which is about to be placed.
    fn site(&self, position: usize) -> FaultSite<'r> {
        let query = self.info.query;
        let (rule, literal) = (query.rule, query.literals[position]);
        let operands = match literal {
            Literal::Aggregate(aggregate) => aggregate.inputs.clone(),
            Literal::Condition(condition) if condition.comparison.is_infix() => {
                let computed = condition.sides.iter().filter(|side| side.as_term().is_none());
                computed.flat_map(Expr::variables).collect()
            }
            _ => literal.expressions().iter().flat_map(Expr::variables).collect(),
        };
        let operand = |v: Var| (slot_of(v), rule.variables[v.index()].kind);
        let given =
            Var::below(rule.variables.len()).filter(|&v| self.partial.is_bound(v)).collect();
        FaultSite {
            number: all_literals(&rule.body).take_while(|own| !std::ptr::eq(*own, literal)).count(),
            operands: operands.into_iter().map(operand).collect(),
            rest: Query {
                given,
                ignores_failures: true,
                ..Query::new(rule, query.others(position))
            },
            plan: OnceLock::new(),
        }
    }
}

/// The solutions of an aggregate's body. The result that comes as a set is, if possible, one that
/// a table has as its sets.
fn aggregate_query<'r>(
    outer: &Query<'r>,
    position: usize,
    aggregate: &'r Aggregate,
    catalog: &Catalog,
) -> Query<'r> {
    let counted = aggregate.counted.iter().map(|&variable| Term::Variable(variable));
    let counted =
        counted.filter(|&term| Some(term) != aggregate.target && !aggregate.aggregator.selects());
    let mut key = Vec::from_iter(counted.chain(aggregate.target));
    let is_in_sets = |term: &Term| {
        aggregate.body.iter().filter_map(Literal::atom).any(|atom| {
            let set_column = catalog.get(atom.relation).columns().last();
            set_column.is_some_and(|&column| atom.arguments[column] == Some(*term))
        })
    };
    let value = key.iter().rposition(is_in_sets).map(|at| key.remove(at)).or_else(|| key.pop());
    let (enclosing, given) = (outer.others(position), aggregate.inputs.clone());
    Query {
        enclosing,
        given,
        key,
        value,
        ..Query::new(outer.rule, aggregate.body.iter().collect())
    }
}
