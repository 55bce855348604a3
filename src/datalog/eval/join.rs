//! Runs a plan: nested loops over one frame of values.
//!
//! A step that finds a key does not loop over its set at once, but holds it. A later step
//! intersects all the sets that are held for a variable, 64 values at a time, and loops over the
//! result or hands it to the sink whole.
//!
//! An operation may run before its guard. If it fails, a second query asks whether the rest of the
//! body accepts those values, and only then is the failure an error.

use super::{
    budget::Stop,
    plan::{
        AggregateStep, Enumeration, FaultSite, JoinPlan, JoinStep, KeyLoop, Pattern, PlanHints,
        SetUse, Slot, ValueLoop, plan,
    },
    sink::{Discard, Sink, Solutions, read},
    task::{Failure, Morsel, Task},
};
use crate::{
    base::{
        names::Id,
        stack::{recurse, with_room},
    },
    datalog::{
        ir::{Comparison, Optimisation, Range, Test, Value},
        store::{Bits, Catalog, Delta, EntryId, KeyIndex, KeyMap, SeenSets, SetTable, ValueSet},
        value::{Fault, Operations},
    },
};

/// Longer plans get a stack of their own.
const MOST_STEPS_ON_ANY_STACK: usize = 64;
/// How many words are intersected at once. Two such buffers stay in the first-level cache.
const BLOCK: usize = 256;
/// Fewer, where the first common value is enough.
const BLOCK_FOR_WITNESS: usize = 4;
/// A result that took fewer steps is not worth remembering.
const STEPS_WORTH_KEEPING: usize = 16;
/// The memory limit does not count memoised aggregates, so the table is emptied at this size.
const MOST_FOLDS_KEPT: usize = 1 << 20;
/// An operation that fails once tends to fail often.
const EXPECTED_FAILURES: f64 = 1000.0;

/// Whether the steps from some point on have reached a result.
pub(super) type Found = Result<bool, Stop>;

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
    pub morsel: Morsel,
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
            let (table, index) = relation.follow(used.path);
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
            morsel: Morsel::WHOLE,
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
        let (open, morsel, mut found) = (self.tables[step.table], self.morsel, false);
        let group = open.index.map(|index| index.find(read(&self.frame, &step.group)));
        let all = open.delta.map_or(open.table.keys().len(), |delta| delta.sets().len());
        for turn in morsel.range(at, group.map_or(all, <[EntryId]>::len)) {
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

    /// The words of the result, if the step only hands over a set as it is.
    #[inline]
    fn whole_run(&self, step: &ValueLoop) -> Option<&'a [Bits]> {
        let is_whole = step.enumeration == Enumeration::Whole && step.is_plain();
        if is_whole { self.tables[step.within[0]].held.layout().ok() } else { None }
    }

    #[inline]
    fn emit(&self, run: &[Bits], task: &mut Task<'a>, sink: &mut dyn Sink) -> Found {
        task.meter.results += run.len();
        sink.emit(&self.frame, run, &mut task.meter);
        task.meter.spend(run.len()).map(|()| true)
    }

    /// Most sets that a join looks up have one value, and need no loop. If it is so here, this
    /// says whether the join goes on with that value.
    #[inline]
    fn only_value(&mut self, at: usize, step: &ValueLoop) -> Option<bool> {
        let single = step.within.iter().find_map(|&t| Some((t, self.tables[t].held.only()?)));
        let (source, value) = single.filter(|_| step.takes_singletons)?;
        self.frame[step.slot.index()] = value;

        let word = Bits::of(value);
        Some(
            (step.is_plain() || self.filter_word(step, source, word).mask != 0)
                && self.morsel.has(at, value.unsigned())
                && step.seen.is_none_or(|seen| self.unseen(seen, word).mask != 0),
        )
    }

    #[inline]
    fn unseen(&mut self, seen: usize, word: Bits) -> Bits {
        self.seen[seen].unseen(read(&self.frame, &self.plan.seen_keys[seen].key), word)
    }

    #[inline(never)]
    fn values(
        &mut self,
        at: usize,
        step: &ValueLoop,
        task: &mut Task<'a>,
        sink: &mut dyn Sink,
    ) -> Found {
        let sizes = step.within.iter().map(|&table| (self.tables[table].held.words(), table));
        let least =
            if let [only] = step.within[..] { only } else { sizes.min().unwrap_or_default().1 };
        let source = self.tables[least].held;

        let mut state = LoopState::default();
        let filtered;
        let run = match source.layout() {
            Ok(run) if step.is_plain() => run,
            Ok(&[word]) => {
                filtered = [self.filter_word(step, least, word)];
                &filtered[..usize::from(filtered[0].mask != 0)]
            }
            _ => return self.take_blocks(at, step, least, task, sink),
        };
        if !run.is_empty() {
            self.take(at, step, run, &mut state, task, sink)?;
        }
        Ok(state.found)
    }

    #[inline]
    fn filter_word(&self, step: &ValueLoop, source: usize, mut word: Bits) -> Bits {
        for &table in step.within.iter().filter(|&&table| table != source) {
            word.mask &= self.tables[table].held.mask_at(word.index);
        }
        for &table in &step.without {
            word.mask &= !self.tables[table].held.mask_at(word.index);
        }
        self.compare_word(step, word)
    }

    #[inline]
    fn compare_word(&self, step: &ValueLoop, mut word: Bits) -> Bits {
        for &(comparison, slot) in &step.comparisons {
            let other = Bits::of(self.get(slot));
            let [own, its] =
                [word.index, other.index].map(|index| (step.is_unsigned && index < 0, index));
            let (equal, less) = match own.cmp(&its) {
                std::cmp::Ordering::Less => (0, u64::MAX),
                std::cmp::Ordering::Equal => (other.mask, other.mask - 1),
                std::cmp::Ordering::Greater => (0, 0),
            };
            let holds = match comparison.test {
                Test::Less => less,
                Test::Greater => !(less | equal),
                _ => equal,
            };
            word.mask &= if comparison.negated { !holds } else { holds };
        }
        word
    }

    /// The indexes of the first and the last word that the comparisons may accept.
    fn word_range(&self, step: &ValueLoop, set: &ValueSet) -> (i64, i64) {
        let (mut first, mut last) =
            (Bits::of(Value(i64::MIN)).index, Bits::of(Value(i64::MAX)).index);
        // The upper half of the unsigned numbers is stored first.
        let has_upper_half = || set.values().next().is_some_and(|value| value.0 < 0);
        for &(comparison, slot) in &step.comparisons {
            let index = Bits::of(self.get(slot)).index;
            match (comparison.test, comparison.negated) {
                _ if step.is_unsigned && (index < 0 || has_upper_half()) => {}
                (Test::Less, false) | (Test::Greater, true) => last = last.min(index),
                (Test::Less, true) | (Test::Greater, false) => first = first.max(index),
                _ => {}
            }
        }
        (first, last)
    }

    fn take_blocks(
        &mut self,
        at: usize,
        step: &ValueLoop,
        source: usize,
        task: &mut Task<'a>,
        sink: &mut dyn Sink,
    ) -> Found {
        let size = if step.first_only { BLOCK_FOR_WITNESS } else { BLOCK };
        let set: &'a ValueSet = self.tables[source].held;
        let (first, last) = self.word_range(step, set);
        let mut blocks = set.between(first, last).flat_map(|run| run.chunks(size));
        let [mut kept, mut spare] = [(); 2].map(|()| task.memory.buffers.pop().unwrap_or_default());
        let mut state = LoopState::default();
        while !state.is_over
            && let Some(block) = if step.descends { blocks.next_back() } else { blocks.next() }
        {
            task.meter.spend(block.len())?;
            let run = self.filter_block(step, source, block, [&mut kept, &mut spare]);
            if !run.is_empty() {
                self.take(at, step, run, &mut state, task, sink)?;
            }
        }
        task.memory.buffers.extend([kept, spare]);
        Ok(state.found)
    }

    fn filter_block<'b>(
        &self,
        step: &ValueLoop,
        source: usize,
        block: &'b [Bits],
        [kept, spare]: [&'b mut Vec<Bits>; 2],
    ) -> &'b [Bits] {
        let mut is_copied = !step.comparisons.is_empty();
        if is_copied {
            kept.clear();
            kept.extend(
                block.iter().map(|&word| self.compare_word(step, word)).filter(|w| w.mask != 0),
            );
        }
        let within =
            step.within.iter().filter(|&&table| table != source).map(|table| (table, true));
        for (&table, is_within) in within.chain(step.without.iter().map(|table| (table, false))) {
            let (set, run) = (self.tables[table].held, if is_copied { &kept[..] } else { block });
            if is_within || !set.is_empty() {
                spare.clear();
                if is_within {
                    set.intersect(run, spare)
                } else {
                    set.subtract_from(run, spare)
                }
                std::mem::swap(kept, spare);
                is_copied = true;
            }
        }
        if is_copied { kept } else { block }
    }

    /// Goes on with values that all sets agree on.
    #[inline(always)]
    fn take(
        &mut self,
        at: usize,
        step: &ValueLoop,
        run: &[Bits],
        state: &mut LoopState,
        task: &mut Task<'a>,
        sink: &mut dyn Sink,
    ) -> Result<(), Stop> {
        match step.enumeration {
            Enumeration::Any => {
                *state = LoopState { found: self.run_from(at + 1, task, sink)?, is_over: true }
            }
            Enumeration::Whole => {
                *state = LoopState { found: self.emit(run, task, sink)?, is_over: step.first_only };
            }
            Enumeration::Each => {
                for mut word in run.iter().copied() {
                    if let Some(seen) = step.seen {
                        word = self.unseen(seen, word);
                        task.meter.spend(1)?;
                    }
                    for value in word.values() {
                        self.frame[step.slot.index()] = value;
                        state.found |= self.morsel.has(at, value.unsigned())
                            && self.run_from(at + 1, task, sink)?;
                        if state.found && step.first_only {
                            state.is_over = true;
                            return Ok(());
                        }
                    }
                }
            }
        }
        Ok(())
    }

    #[inline(never)]
    fn compute(
        &mut self,
        at: usize,
        step: &'a JoinStep<'r>,
        task: &mut Task<'a>,
        sink: &mut dyn Sink,
    ) -> StepOutcome {
        let (operations, mut warning) = (task.operations, None);
        let (result, site) = match step {
            JoinStep::Pack { whole, fields, is_stored } => {
                let record = self.pack(fields, *is_stored, operations);
                return goes_on_if(self.assign(*whole, record));
            }
            JoinStep::Test { condition, site } => {
                (operations.holds(condition, &self.frame, &mut warning), site)
            }
            JoinStep::Define { slot, expr, is_stored, site } => {
                let value = if *is_stored {
                    operations.known_value(expr, &self.frame, &mut warning)
                } else {
                    operations.value(expr, &self.frame, &mut warning).map(Some)
                };
                (value.map(|value| self.assign(*slot, value)), site)
            }
            JoinStep::MatchFloat { slot, expr, site } => {
                match operations.value(expr, &self.frame, &mut warning) {
                    Ok(zero) if zero.float() == 0.0 => {
                        self.warn(warning, site, task)?;
                        let mut found = false;
                        for zero in [0.0, -0.0] {
                            self.frame[slot.index()] = Value::of_float(zero);
                            found |= self.run_from(at + 1, task, sink)?;
                        }
                        return Ok(Some(found));
                    }
                    value => {
                        (value.map(|it| self.assign(*slot, Some(it)) && !it.float().is_nan()), site)
                    }
                }
            }
            JoinStep::Range { range, is_test, first_only, site } => {
                return self.range(at, (range, site), [*is_test, *first_only], task, sink);
            }
            JoinStep::Aggregate(step) => return self.aggregate(at, step, task),
            _ => unreachable!("the other steps read tables"),
        };
        // One long text can make the next twice as long.
        task.meter.spend_on_operation(Operations::take_extra_steps())?;
        self.warn(warning, site, task)?;
        result.map_or_else(|fault| self.fail(fault, site, task), goes_on_if)
    }

    #[inline]
    fn assign(&mut self, slot: Slot, value: Option<Value>) -> bool {
        value.map(|value| self.frame[slot.index()] = value).is_some()
    }

    fn pack(&mut self, fields: &[Slot], is_stored: bool, operations: &Operations) -> Option<Value> {
        // The fields are lined up behind the frame.
        let end = self.frame.len();
        fields.iter().for_each(|&slot| self.frame.push(self.get(slot)));
        let (values, fields) = (&operations.values, &self.frame[end..]);
        let record =
            if is_stored { values.find_record(fields) } else { Some(values.record(fields)) };
        self.frame.truncate(end);
        record
    }

    fn range(
        &mut self,
        at: usize,
        (range, site): (&Range, &'a FaultSite<'r>),
        [is_test, first_only]: [bool; 2],
        task: &mut Task<'a>,
        sink: &mut dyn Sink,
    ) -> StepOutcome {
        let mut warning = None;
        let progression = match task.operations.range(range, &self.frame, &mut warning) {
            Ok(progression) => progression,
            Err(fault) => return self.fail(fault, site, task),
        };
        self.warn(warning, site, task)?;
        if is_test {
            return goes_on_if(progression.contains(self.frame[range.variable.index()]));
        }
        let length =
            usize::try_from(progression.len()).ok().filter(|&n| n <= task.meter.row_limit());
        let mut found = false;
        for position in self.morsel.range(at, length.ok_or(Stop::LongRange(range.at))?) {
            self.frame[range.variable.index()] = progression.get(position as u64);
            found |= self.run_from(at + 1, task, sink)?;
            if found && first_only {
                break;
            }
        }
        Ok(Some(found))
    }

    fn aggregate(
        &mut self,
        at: usize,
        step: &'a AggregateStep<'r>,
        task: &mut Task<'a>,
    ) -> StepOutcome {
        let AggregateStep { aggregate, site, .. } = step;
        let inputs = || aggregate.inputs.iter().map(|input| Slot::new(input.index()));
        let known = task.memory.folds.get(&site.number).and_then(|(keys, results)| {
            Some(results[keys.find(inputs().map(|slot| self.get(slot)))?.index()])
        });
        let (steps, faults) = (task.meter.steps(), task.memory.faults);
        let result = match known.map_or_else(|| self.fold(at, step, task), |known| Ok(Ok(known)))? {
            Ok(result) => result,
            Err(fault) => return self.fail(fault, site, task),
        };
        // A failure inside may matter for the next frame with these inputs, though not for this.
        let optimisations = &task.operations.optimisations;
        if task.meter.steps() - steps > optimisations.threshold(STEPS_WORTH_KEEPING)
            && task.memory.faults == faults
            && optimisations.apply(Optimisation::Memoisation)
        {
            let empty = || (KeyMap::new(aggregate.inputs.len()), Vec::new());
            let kept = task.memory.folds.entry(site.number).or_insert_with(empty);
            if kept.1.len() == MOST_FOLDS_KEPT {
                *kept = empty();
            }
            kept.0.insert(inputs().map(|slot| self.get(slot)));
            kept.1.push(result);
        }
        let slot = Slot::new(aggregate.result.index());
        goes_on_if(if step.is_test {
            result == Some(self.get(slot))
        } else {
            self.assign(slot, result)
        })
    }

    fn fold(
        &mut self,
        at: usize,
        step: &'a AggregateStep<'r>,
        task: &mut Task<'a>,
    ) -> Result<Result<Option<Value>, Fault>, Stop> {
        self.inner.resize_with(self.plan.steps.len(), || None);
        let (join, solutions) = &mut **self.inner[at].get_or_insert_with(|| {
            Box::new((Join::new(&step.plan, task.catalog), Solutions::new(step)))
        });
        for input in &step.aggregate.inputs {
            join.frame[input.index()] = self.frame[input.index()];
        }
        recurse(|| join.run(task, &mut solutions.sink(step)))?;
        task.meter.spend(solutions.targets.len())?;
        Ok(match step.target {
            None => Ok(Some(Value(solutions.count as i64))),
            Some((_, kind)) => {
                task.operations.fold(step.aggregate, kind, &mut solutions.targets, &self.frame)
            }
        })
    }

    #[inline]
    fn warn(
        &self,
        warning: Option<Fault>,
        site: &'a FaultSite<'r>,
        task: &mut Task<'a>,
    ) -> Result<(), Stop> {
        match warning {
            Some(fault) if !self.plan.ignores_failures => self.report(fault, false, site, task),
            _ => Ok(()),
        }
    }

    #[cold]
    fn fail(&self, fault: Fault, site: &'a FaultSite<'r>, task: &mut Task<'a>) -> StepOutcome {
        if self.plan.ignores_failures {
            return self.rest_accepts(site, task).map(Some);
        }
        self.report(fault, true, site, task).map(|()| Some(false))
    }

    /// Keeps a fault if the rest of the body accepts the values that caused it.
    #[cold]
    fn report(
        &self,
        fault: Fault,
        is_error: bool,
        site: &'a FaultSite<'r>,
        task: &mut Task<'a>,
    ) -> Result<(), Stop> {
        task.memory.faults += 1;
        let ord = |&(slot, kind)| task.operations.values.ord(self.get(slot), kind);
        let operands = site.operands.iter().map(ord).collect();
        let failure = Failure { is_error, site: site.number, operands, fault };
        if task.memory.failures.would_keep(&failure) && self.rest_accepts(site, task)? {
            task.memory.failures.keep(failure);
        }
        Ok(())
    }

    fn rest_accepts(&self, site: &'a FaultSite<'r>, task: &mut Task<'a>) -> Found {
        let hints = PlanHints::of_runs(EXPECTED_FAILURES);
        let rest = site
            .plan
            .get_or_init(|| plan(&site.rest, task.catalog, hints, &task.operations.optimisations));
        let mut join = Join::new(rest, task.catalog);
        for given in &site.rest.given {
            join.frame[given.index()] = self.frame[given.index()];
        }
        recurse(|| join.run(task, &mut Discard))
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

/// Whether a loop has reached a result, and whether it is over.
#[derive(Clone, Copy, Default)]
struct LoopState {
    found: bool,
    is_over: bool,
}

/// `None` to go on with the next step; otherwise the end of this frame.
type StepOutcome = Result<Option<bool>, Stop>;

fn goes_on_if(holds: bool) -> StepOutcome {
    Ok((!holds).then_some(false))
}
