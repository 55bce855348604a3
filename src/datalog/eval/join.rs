//! Runs the steps of a plan.

use super::{
    budget::Stop,
    plan::{JoinPlan, JoinStep, KeyLoop, Pattern, SetUse, Slot},
    sink::{Sink, Solutions, read},
    task::{Portion, Task},
};
use crate::{
    base::{names::Id, stack::with_room},
    datalog::{
        ir::{Comparison, Test, Value},
        store::{Bits, Catalog, Delta, EntryId, KeyIndex, SeenSets, SetTable, ValueSet},
    },
};

/// Whether the steps from some point on have reached a result.
pub(super) type Found = Result<bool, Stop>;

/// Longer plans get a stack of their own.
const MOST_STEPS_ON_ANY_STACK: usize = 64;

static NO_VALUES: ValueSet = ValueSet::EMPTY;

#[derive(Clone, Copy)]
pub(super) struct OpenTable<'a> {
    table: &'a SetTable,
    index: Option<&'a KeyIndex>,
    delta: Option<&'a Delta>,
    pub held: &'a ValueSet,
}

pub(super) struct Join<'a, 'r> {
    pub plan: &'a JoinPlan<'r>,
    pub frame: Vec<Value>,
    pub tables: Vec<OpenTable<'a>>,
    pub seen: Vec<SeenSets>,
    /// By step, once an aggregate has run.
    pub inner: Vec<Option<Box<(Join<'a, 'r>, Solutions)>>>,
    pub portion: Portion,
}

impl<'a> OpenTable<'a> {
    #[inline]
    fn set(self, entry: EntryId) -> &'a ValueSet {
        match self.delta {
            Some(delta) => delta.get(entry).unwrap_or(&NO_VALUES),
            None => self.table.set(entry),
        }
    }
}

impl<'a, 'r> Join<'a, 'r> {
    pub fn new(plan: &'a JoinPlan<'r>, catalog: &'a Catalog) -> Self {
        let tables = plan.tables.iter().map(|used| {
            let relation = catalog.get(used.relation);
            let (table, index) = relation.follow(used.route);
            OpenTable {
                table,
                index,
                delta: used.is_delta.then(|| relation.delta()),
                held: &NO_VALUES,
            }
        });
        Self {
            plan,
            frame: plan.frame.clone(),
            tables: tables.collect(),
            seen: plan.seen_keys.iter().map(|seen| SeenSets::new(seen.key.len())).collect(),
            inner: Vec::new(),
            portion: Portion::WHOLE,
        }
    }

    /// The given variables must be in the frame.
    pub fn run(&mut self, task: &mut Task<'a>, sink: &mut dyn Sink) -> Found {
        self.seen.iter_mut().for_each(SeenSets::clear);
        if self.plan.steps.len() > MOST_STEPS_ON_ANY_STACK {
            return with_room(|| self.run_from(0, task, sink));
        }
        self.run_from(0, task, sink)
    }

    #[inline]
    pub fn get(&self, slot: Slot) -> Value {
        self.frame[slot.index()]
    }

    pub fn run_from(&mut self, mut at: usize, task: &mut Task<'a>, sink: &mut dyn Sink) -> Found {
        let plan = self.plan;
        task.meter.spend(1)?;
        loop {
            let goes_on = match &plan.steps[at] {
                JoinStep::Lookup { table, key, set: usage, is_negated } => {
                    let open = self.tables[*table];
                    let entry = open.table.keys().find(read(&self.frame, key));
                    let steps = self.use_set(
                        *table,
                        *usage,
                        entry.map_or(&NO_VALUES, |entry| open.set(entry)),
                    );
                    at += usize::from(steps == 2);
                    (steps > 0) != *is_negated || *is_negated && matches!(usage, SetUse::Hold)
                }
                &JoinStep::NewKeys { table, position } => {
                    let open = &mut self.tables[table];
                    let keys = open.table.keys();
                    open.held = open.delta.map_or(&NO_VALUES, |new| new.key_values(keys, position));
                    true
                }
                JoinStep::Keys(keys) => {
                    return self
                        .keys(at, keys, task, |join, next, task| join.run_from(next, task, sink));
                }
                JoinStep::Exists { keys, is_negated } => {
                    self.keys(at, keys, task, |_, _, _| Ok(true))? != *is_negated
                }
                &JoinStep::Member { table, slot, is_negated } => {
                    self.tables[table].held.contains(self.get(slot)) != is_negated
                }
                JoinStep::Values(values) if let Some(run) = self.whole_run(values) => {
                    return self.emit(run, task, sink);
                }
                JoinStep::Values(values) => match self.only_value(at, values) {
                    Some(goes_on) => goes_on,
                    None => return self.values(at, values, task, sink),
                },
                &JoinStep::Distinct(seen) => {
                    let key = &plan.seen_keys[seen];
                    let value = Bits::of(self.get(key.value));
                    self.seen[seen].unseen(read(&self.frame, &key.key), value).mask != 0
                }
                &JoinStep::Compare { comparison, sides: [left, right] } => {
                    compare(comparison, self.get(left), self.get(right))
                }
                &JoinStep::Copy { from, to } => {
                    self.frame[to.index()] = self.get(from);
                    true
                }
                JoinStep::Unpack { whole, width, pattern } => {
                    let fields = task.operations.values.fields(self.get(*whole));
                    fields.is_some_and(|fields| {
                        fields.len() == *width && self.fits(pattern, |at| fields[at])
                    })
                }
                JoinStep::Emit => {
                    task.meter.results += 1;
                    sink.emit(&self.frame, &[Bits::of(self.get(plan.value))], &mut task.meter);
                    return Ok(true);
                }
                step => match self.compute(at, step, task, sink)? {
                    Some(found) => return Ok(found),
                    None => true,
                },
            };
            if !goes_on {
                return Ok(false);
            }
            at += 1;
        }
    }

    /// Says how many steps this has passed: none, its own, or the next one too.
    #[inline(always)]
    fn use_set(&mut self, table: usize, usage: SetUse, set: &'a ValueSet) -> usize {
        match usage {
            SetUse::Contains(slot) => return set.contains(self.get(slot)).into(),
            SetUse::Bind(slot) if let Some(only) = set.only() => {
                self.frame[slot.index()] = only;
                return 2;
            }
            SetUse::Hold | SetUse::Bind(_) => self.tables[table].held = set,
            SetUse::NotEmpty => {}
        }
        usize::from(!set.is_empty())
    }

    #[inline]
    fn fits(&mut self, pattern: &Pattern, value_at: impl Fn(usize) -> Value) -> bool {
        for &(position, slot) in &pattern.binds {
            self.frame[slot.index()] = value_at(position);
        }
        pattern.checks.iter().all(|&(position, slot)| self.get(slot) == value_at(position))
    }

    /// Calls `next`, with the step to go on from, for each key that fits.
    #[inline(never)]
    fn keys(
        &mut self,
        at: usize,
        step: &KeyLoop,
        task: &mut Task<'a>,
        mut next: impl FnMut(&mut Self, usize, &mut Task<'a>) -> Found,
    ) -> Found {
        let (open, portion, mut found) = (self.tables[step.table], self.portion, false);
        let group = open.index.map(|index| index.find(read(&self.frame, &step.group)));
        let all = open.delta.map_or(open.table.keys().len(), |delta| delta.sets().len());
        for turn in portion.range(at, group.map_or(all, <[EntryId]>::len)) {
            let (entry, set) = match (group, open.delta) {
                (Some(group), _) => (group[turn], open.set(group[turn])),
                (None, Some(delta)) => (delta.sets()[turn].0, &delta.sets()[turn].1),
                (None, None) => (EntryId::new(turn), open.table.set(EntryId::new(turn))),
            };
            task.meter.spend(1)?;
            let key = open.table.keys().key(entry);
            if self.fits(&step.pattern, |at| key.get(at)) {
                let steps = self.use_set(step.table, step.set, set);
                found |= steps > 0 && next(self, at + steps, task)?;
            }
            if found && step.first_only {
                break;
            }
        }
        Ok(found)
    }
}

#[inline]
fn compare(comparison: Comparison, left: Value, right: Value) -> bool {
    comparison.negated
        != match comparison.test {
            Test::Less => left < right,
            Test::Greater => left > right,
            _ => left == right,
        }
}
