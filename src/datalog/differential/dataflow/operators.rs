//! The operators that all plans are made of.
//!
//! Each use of a generic operator with new types costs seconds to compile. So there is one type of
//! pair, there are two of time, and all logic comes in a box.

use std::{collections::VecDeque, num::Wrapping, rc::Rc};

use differential_dataflow::{
    batcher::merge::{MergeBatcher, chunker::ContainerChunker, vec::VecMerger},
    lattice::Lattice,
    operators::{
        arrange::{Arranged, TraceAgent, arrangement::arrange_core},
        join::join_traces,
    },
    trace::{
        BatchCursor, Cursor, Navigable, TraceReader,
        implementations::{
            BatchContainer, OffsetList,
            ord_neu::{OrdValBatch, OrdValBuilder},
            spine_fueled::Spine,
        },
        wrappers::enter::TraceEnter,
    },
};
use timely::{
    container::{CapacityContainerBuilder, PushInto},
    dataflow::{
        Stream,
        channels::pact::{Exchange, Pipeline},
        operators::{CapabilitySet, Exchange as _, Operator},
    },
    order::Product,
    progress::{Timestamp, timestamp::Refines},
};

use crate::datalog::differential::row::PackedRow;

/// A scan yields after so many pairs, so that they are consumed before they pile up.
const PAIRS_PER_TURN: usize = 1 << 15;

/// The number of a commit.
pub(crate) type Epoch = u32;
/// A commit, and a round of a loop.
pub(super) type Round = Product<Epoch, u32>;

pub(super) trait Time: Timestamp + Lattice + Refines<Epoch> + Copy {}
impl Time for Epoch {}
impl Time for Round {}

/// How many times a pair is added.
pub(super) type Count = Wrapping<i64>;
pub(super) type Pair = (PackedRow, PackedRow);
pub(super) type Updates<T> = Vec<(Pair, T, Count)>;
pub(super) type Pairs<'s, T> = Stream<'s, T, Updates<T>>;

type Layout<T> = (Vec<PackedRow>, RowColumn, Vec<T>, Vec<Count>, OffsetList);
pub(super) type PairBatch<T> = OrdValBatch<Layout<T>>;
type BatchBuilder<T> = OrdValBuilder<Layout<T>, Updates<T>>;
type Trace<T> = Spine<Rc<PairBatch<T>>>;
pub(super) type TraceHandle<T> = TraceAgent<Trace<T>>;
pub(super) type Arrangement<'s, T> = Arranged<'s, TraceHandle<T>>;

/// An arrangement, which a loop may have from outside.
#[derive(Clone)]
pub(super) enum Joinable<'s, T: Time> {
    Own(Arrangement<'s, T>),
    Entered(Arranged<'s, TraceEnter<TraceHandle<Epoch>, T>>),
}

/// Makes pairs of a key and up to two values, which are there `Count` times.
pub(super) type Logic = Box<dyn FnMut([&PackedRow; 3], Count, &mut dyn FnMut(Pair))>;
/// Gives a key's one value, from all those that it has.
pub(super) type Reducer = Box<dyn FnMut(&PackedRow, &[(&PackedRow, Count)]) -> Option<PackedRow>>;

pub(super) type Observer<T> = Box<dyn FnMut(&PairBatch<T>)>;

/// Which worker gets a key.
#[derive(Clone, Copy)]
pub(super) enum Addressing {
    Digest,
    /// The key is the worker's number.
    Stated,
    Worker(usize),
}

impl Addressing {
    fn router<T>(self) -> impl FnMut(&(Pair, T, Count)) -> u64 {
        move |((key, _), _, _)| match self {
            Self::Digest => key.digest(),
            Self::Stated => key.read(|key| key.value().unsigned()),
            Self::Worker(index) => index as u64,
        }
    }
}

pub(super) fn exchange<T: Time>(pairs: Pairs<T>, addressing: Addressing) -> Pairs<T> {
    pairs.exchange(addressing.router())
}

pub(super) fn arrange<T: Time>(pairs: Pairs<T>, addressing: Addressing) -> Arrangement<T> {
    let batcher = MergeBatcher::<
        ContainerChunker<Updates<T>>,
        VecMerger<Pair, T, Count>,
        BatchBuilder<T>,
    >::new;
    arrange_core(pairs, Exchange::new(addressing.router()), "Arrange", batcher)
}

pub(super) fn transform<T: Time>(pairs: Pairs<T>, mut logic: Logic) -> Pairs<T> {
    pairs.unary(Pipeline, "Transform", |_, _| {
        move |input, output| {
            input.for_each(|stamp, updates| {
                let mut session = output.session(&stamp);
                for ((key, value), time, count) in updates.drain(..) {
                    logic([&key, &value, &PackedRow::BLANK], count, &mut |pair| {
                        session.give((pair, time, count))
                    });
                }
            });
        }
    })
}

/// [`transform`] for the pairs of an arrangement.
pub(super) fn scan<T: Time>(arrangement: Arrangement<T>, mut logic: Logic) -> Pairs<T> {
    let scope = arrangement.stream.scope();
    arrangement.stream.unary(Pipeline, "Scan", |_, operator| {
        let activator = scope.activator_for(operator.address);
        let mut waiting = VecDeque::<(CapabilitySet<T>, Rc<PairBatch<T>>, _)>::new();
        move |input, output| {
            input.for_each(|stamp, spans| {
                for batch in spans.drain(..).filter_map(|span| span.inner) {
                    let cursor = PairBatch::cursor(&batch);
                    waiting.push_back((stamp.retain_stamp(0), batch, cursor));
                }
            });
            let mut given = 0;
            while let Some((stamp, batch, cursor)) = waiting.front_mut() {
                let mut session = output.session(&*stamp);
                while let Some(key) = cursor.get_key(batch) {
                    if given >= PAIRS_PER_TURN {
                        return activator.activate();
                    }
                    while let Some(value) = cursor.get_val(batch) {
                        cursor.map_times(batch, |&time, &count| {
                            logic([key, value, &PackedRow::BLANK], count, &mut |pair| {
                                given += 1;
                                session.give((pair, time, count));
                            });
                        });
                        cursor.step_val(batch);
                    }
                    cursor.step_key(batch);
                }
                drop(session);
                waiting.pop_front();
            }
        }
    })
}

/// Each count is multiplied by `sign`.
pub(super) fn join<'s, T: Time>(
    sides: [Joinable<'s, T>; 2],
    sign: Count,
    mut logic: Logic,
) -> Pairs<'s, T> {
    match sides {
        [Joinable::Own(left), Joinable::Own(right)] => join_own(left, right, sign, logic),
        [Joinable::Own(left), Joinable::Entered(right)] => join_own(left, right, sign, logic),
        [Joinable::Entered(left), Joinable::Own(right)] => {
            let swapped: Logic = Box::new(move |[key, right, left], count, emit| {
                logic([key, left, right], count, emit)
            });
            join_own(right, left, sign, swapped)
        }
        [Joinable::Entered(_), Joinable::Entered(_)] => {
            unreachable!("that is joined outside the loop")
        }
    }
}

fn join_own<'s, T: Time, Other>(
    left: Arrangement<'s, T>,
    right: Arranged<'s, Other>,
    sign: Count,
    mut logic: Logic,
) -> Pairs<'s, T>
where
    Other: TraceReader<Batch: Navigable, Time = T> + 'static,
    for<'a> BatchCursor<Other>:
        Cursor<Key<'a> = &'a PackedRow, Val<'a> = &'a PackedRow, Time = T, Diff = Count>,
{
    type Sink<T> = CapacityContainerBuilder<Updates<T>>;
    join_traces::<_, _, Vec<PackedRow>, _, Sink<T>>(
        left,
        right,
        "Join",
        move |key, left, right, time, one, other, sink| {
            let count = sign * one * other;
            logic([key, left, right], count, &mut |pair| sink.push_into((pair, time, count)));
        },
    )
}

pub(super) fn reduce<T: Time>(arrangement: Arrangement<T>, mut reducer: Reducer) -> Arrangement<T> {
    arrangement.reduce_abelian::<_, BatchBuilder<T>, Trace<T>, Vec<PackedRow>, _>(
        "Reduce",
        move |key, values, output| {
            output.extend(reducer(key, values).map(|value| (value, Wrapping(1))))
        },
        |updates, key, changes| {
            updates.clear();
            updates.extend(
                changes.drain(..).map(|(value, time, count)| ((key.clone(), value), time, count)),
            );
        },
    )
}

pub(super) fn distinct<T: Time>(arrangement: Arrangement<T>) -> Arrangement<T> {
    reduce(arrangement, Box::new(|_, _| Some(PackedRow::BLANK)))
}

/// Shows each new batch of an arrangement to `observer`.
pub(super) fn observe<T: Time>(
    Arranged { stream, trace }: Arrangement<T>,
    mut observer: Observer<T>,
) -> Arrangement<T> {
    let stream = stream.unary(Pipeline, "Observe", |_, _| {
        move |input, output| {
            input.for_each(|stamp, spans| {
                spans.iter().filter_map(|span| span.inner.as_deref()).for_each(&mut observer);
                output.session(&stamp).give_container(spans);
            });
        }
    });
    Arranged { stream, trace }
}

/// Visits each key under a cursor with the sum of its counts, unless that is 0.
pub(super) fn for_each_key<C>(
    mut cursor: C,
    storage: &C::Storage,
    mut visit: impl FnMut(&PackedRow, i64),
) where
    C: for<'a> Cursor<Key<'a> = &'a PackedRow, Diff = Count>,
{
    while let Some(key) = cursor.get_key(storage) {
        let mut sum = Wrapping(0);
        cursor.map_times(storage, |_, count| sum += C::owned_diff(count));
        if sum.0 != 0 {
            visit(key, sum.0);
        }
        cursor.step_key(storage);
    }
}

static BLANK: PackedRow = PackedRow::BLANK;

pub(crate) struct RowColumn {
    /// How many blank rows come before `rows`.
    blanks: usize,
    rows: Vec<PackedRow>,
    capacity: usize,
}

impl PushInto<PackedRow> for RowColumn {
    #[inline]
    fn push_into(&mut self, row: PackedRow) {
        if self.rows.is_empty() {
            if row == BLANK {
                self.blanks += 1;
                return;
            }
            self.rows.reserve_exact(self.capacity.saturating_sub(self.blanks));
        }
        self.rows.push(row);
    }
}

impl BatchContainer for RowColumn {
    type Owned = PackedRow;
    type ReadItem<'a> = &'a PackedRow;

    fn into_owned(row: Self::ReadItem<'_>) -> PackedRow {
        row.clone()
    }

    fn reborrow<'b, 'a: 'b>(row: Self::ReadItem<'a>) -> Self::ReadItem<'b> {
        row
    }

    fn push_ref(&mut self, row: &PackedRow) {
        self.push_into(row.clone());
    }

    fn push_own(&mut self, row: &PackedRow) {
        self.push_into(row.clone());
    }

    fn clear(&mut self) {
        self.blanks = 0;
        self.rows.clear();
    }

    fn with_capacity(capacity: usize) -> Self {
        Self { blanks: 0, rows: Vec::new(), capacity }
    }

    fn merge_capacity(one: &Self, other: &Self) -> Self {
        Self::with_capacity(one.len() + other.len())
    }

    #[inline]
    fn index(&self, index: usize) -> &PackedRow {
        index.checked_sub(self.blanks).map_or(&BLANK, |index| &self.rows[index])
    }

    fn len(&self) -> usize {
        self.blanks + self.rows.len()
    }
}
