//! The order of the output, as a rank for each value. Symbols and records are sorted once for all
//! relations, so that rows can then be sorted by comparing integers.

use std::{
    cmp::Ordering,
    ops::Range,
    sync::atomic::{AtomicU64, Ordering::Relaxed},
};

use hashbrown::{HashMap, HashSet};
use rayon::prelude::{IntoParallelIterator, ParallelIterator, ParallelSliceMut};

use super::typed_rows::TypedRows;
use crate::{
    base::{
        names::{Id, natural_cmp, natural_order},
        stack::recurse,
    },
    datalog::{
        api::cell::Decoder,
        ir::{CompoundId, Kind, Value},
        store::{Bits, values_of},
        value::Values,
    },
};

const SIGN: u64 = 1 << 63;

/// A set of at least so many symbols is sorted through a bitset of their ranks, without
/// comparisons.
const MANY_SYMBOLS: usize = 16;

/// How the numbers in an output are sorted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum NumberOrder {
    ByValue,
    /// As their text, like all else in lvlog's CSV files: -1, -2, 0, 1.
    Natural,
}

/// Gives each value of some relations an ordinal, which sorts as the value does in the output.
pub(super) struct Ranks {
    numbers: NumberOrder,
    /// By id. It is 0 for a symbol that the relations lack.
    of_symbols: Vec<u32>,
    /// The relations' symbols, in order.
    symbols: Vec<Value>,
    /// Whether the symbols that stand in sets are in order as they are stored, by their ids.
    sets_are_sorted: bool,
    /// By type.
    compounds: Vec<CompoundRanks>,
}

#[derive(Default)]
struct CompoundRanks {
    ranks: HashMap<Value, usize>,
    sorted: Vec<Value>,
}

impl CompoundRanks {
    fn rank(&self, value: Value) -> u64 {
        self.ranks[&value] as u64
    }
}

impl Ranks {
    pub fn new(decoder: Decoder, relations: &[TypedRows], numbers: NumberOrder) -> Self {
        let [in_keys, in_sets] = used_symbols(decoder, relations);
        let used = in_keys.iter().zip(&in_sets).map(|(one, other)| one | other);
        let symbols = sorted_symbols(decoder.values, symbols_of(used).collect());
        let mut of_symbols = vec![0; decoder.values.symbol_count()];
        for (rank, symbol) in symbols.iter().enumerate() {
            of_symbols[symbol.0 as usize] = rank as u32;
        }
        let sets_are_sorted = symbols_of(in_sets.into_iter())
            .is_sorted_by_key(|symbol| of_symbols[symbol.0 as usize]);
        let mut ranks =
            Self { numbers, of_symbols, symbols, sets_are_sorted, compounds: Vec::new() };
        let of_type = |id| ranks.rank_compounds(decoder, relations, id);
        ranks.compounds = CompoundId::below(decoder.compounds.len()).map(of_type).collect();
        ranks
    }

    #[inline(always)]
    pub fn ordinal(&self, kind: Kind, value: Value) -> u64 {
        let bits = value.unsigned();
        match kind {
            Kind::Symbol => self.of_symbols[bits as usize].into(),
            Kind::Number if self.numbers == NumberOrder::Natural && value.0 < 0 => !bits,
            Kind::Float if value.0 < 0 => !bits,
            Kind::Number | Kind::Float => bits ^ SIGN,
            Kind::Unsigned => bits,
            Kind::Compound(id) => self.compounds[id.index()].rank(value),
        }
    }

    #[inline]
    pub fn has_symbol(&self, symbol: Value) -> bool {
        self.of_symbols[symbol.0 as usize] > 0 || self.symbols.first() == Some(&symbol)
    }

    /// Whether every set of this kind is in order as it is stored.
    #[inline]
    pub fn keeps_order(&self, kind: Kind) -> bool {
        match kind {
            Kind::Symbol => self.sets_are_sorted,
            _ => kind == Kind::Number && self.numbers == NumberOrder::ByValue,
        }
    }

    /// Puts the values of a set in the order of the output.
    #[inline]
    pub fn sort(&self, kind: Kind, values: &mut [Value]) {
        if kind == Kind::Symbol && values.len() >= MANY_SYMBOLS && !self.sets_are_sorted {
            for value in &mut *values {
                *value = Value(self.of_symbols[value.0 as usize].into());
            }
            let ordinals = Bits::run_of_any(values);
            for (at, ordinal) in values_of(&ordinals).enumerate() {
                values[at] = self.symbols[ordinal.0 as usize];
            }
        } else if values.len() > 1 && !self.keeps_order(kind) {
            for value in &mut *values {
                *value = Value::of_unsigned(self.ordinal(kind, *value));
            }
            values.sort_unstable_by_key(|ordinal| ordinal.unsigned());
            for ordinal in values {
                *ordinal = self.value(kind, ordinal.unsigned());
            }
        }
    }

    /// The inverse of [`Self::ordinal`].
    #[inline(always)]
    fn value(&self, kind: Kind, ordinal: u64) -> Value {
        Value::of_unsigned(match kind {
            Kind::Symbol => return self.symbols[ordinal as usize],
            Kind::Number if self.numbers == NumberOrder::Natural && ordinal < SIGN => !ordinal,
            Kind::Float if ordinal < SIGN => !ordinal,
            Kind::Number | Kind::Float => ordinal ^ SIGN,
            Kind::Unsigned => ordinal,
            Kind::Compound(id) => return self.compounds[id.index()].sorted[ordinal as usize],
        })
    }

    fn rank_compounds(
        &self,
        decoder: Decoder,
        relations: &[TypedRows],
        id: CompoundId,
    ) -> CompoundRanks {
        let (kind, mut distinct) = (Kind::Compound(id), HashSet::new());
        for &rows in relations {
            for_each_word(rows, 0..rows.stored.key_count(), kind, |_, word| {
                distinct.extend(word.values())
            });
        }
        let mut sorted = Vec::from_iter(distinct);
        sorted.par_sort_unstable_by(|&a, &b| self.compare(decoder, kind, a, b));
        CompoundRanks { ranks: sorted.iter().copied().zip(0..).collect(), sorted }
    }

    /// `nil` comes first, and branches go by name.
    fn compare(&self, decoder: Decoder, kind: Kind, a: Value, b: Value) -> Ordering {
        let id = match kind {
            _ if a == b => return Ordering::Equal,
            Kind::Symbol => return compare_texts(decoder.values.text(a), decoder.values.text(b)),
            Kind::Compound(id) => id,
            _ => return self.ordinal(kind, a).cmp(&self.ordinal(kind, b)),
        };
        match (decoder.parts(id, a), decoder.parts(id, b)) {
            (Some((one, kinds, these)), Some((other, _, those))) => {
                one.cmp(&other).then_with(|| {
                    let differing = (0..kinds.len()).find(|&at| these[at] != those[at]);
                    differing.map_or(Ordering::Equal, |at| {
                        recurse(|| self.compare(decoder, kinds[at], these[at], those[at]))
                    })
                })
            }
            (one, other) => (one.is_some(), a).cmp(&(other.is_some(), b)),
        }
    }
}

/// Fewer are not worth handing to another thread.
const KEYS_PER_TASK: usize = 4096;
/// Texts of this length are compared, since sorting keys for them would take much memory.
const LONG_TEXT: usize = 40;

/// A bit for each symbol that stands in a key, and one for each that stands in a set.
pub(super) fn used_symbols(decoder: Decoder, relations: &[TypedRows]) -> [Vec<u64>; 2] {
    let words = decoder.values.symbol_count().div_ceil(64);
    let used = [(); 2].map(|()| Vec::from_iter((0..words).map(|_| AtomicU64::new(0))));
    relations.into_par_iter().for_each(|&rows| {
        (0..rows.stored.key_count().div_ceil(KEYS_PER_TASK)).into_par_iter().for_each(|task| {
            let keys =
                task * KEYS_PER_TASK..rows.stored.key_count().min((task + 1) * KEYS_PER_TASK);
            for_each_word(rows, keys, Kind::Symbol, |is_in_set, Bits { index, mask }| {
                // Reading first keeps the threads from taking the cache line from each other.
                let word = &used[usize::from(is_in_set)][index as usize];
                if mask & !word.load(Relaxed) != 0 {
                    word.fetch_or(mask, Relaxed);
                }
            });
        });
    });
    used.map(|words| words.into_iter().map(AtomicU64::into_inner).collect())
}

pub(super) fn symbols_of(masks: impl Iterator<Item = u64>) -> impl Iterator<Item = Value> {
    masks.enumerate().flat_map(|(index, mask)| Bits { index: index as i64, mask }.values())
}

/// `symbols` ascend by id. Those whose order is known already are not compared with each other.
pub(super) fn sorted_symbols(values: &Values, mut symbols: Vec<Value>) -> Vec<Value> {
    let Range { start, end } = values.sorted_symbols();
    let [start, end] = [start, end].map(|bound| symbols.partition_point(|&symbol| symbol < bound));
    let known = Vec::from_iter(symbols.drain(start..end));
    let texts = Vec::from_iter(symbols.iter().map(|&symbol| values.text(symbol)));
    let order = if texts.iter().map(|text| text.len()).sum::<usize>() < LONG_TEXT * texts.len() {
        natural_order(&texts)
    } else {
        let mut order = Vec::from_iter(0..texts.len());
        // Symbols often arrive in sorted stretches, which the stable sort exploits.
        order.par_sort_by(|&a, &b| compare_texts(texts[a], texts[b]));
        order
    };
    let (mut sorted, mut rest) = (Vec::with_capacity(known.len() + order.len()), &known[..]);
    for at in order {
        let is_before = |&other: &Value| compare_texts(values.text(other), texts[at]).is_lt();
        // The search gallops, since the next symbol mostly belongs near the last.
        let reach =
            (0..).map(|power| 1 << power).find(|&n| !rest.get(n - 1).is_some_and(is_before));
        let count =
            rest[..reach.map_or(0, |reach| reach - 1).min(rest.len())].partition_point(is_before);
        sorted.extend(rest.split_off(..count).unwrap_or_default());
        sorted.push(symbols[at]);
    }
    sorted.extend(rest);
    sorted
}

/// Visits the values of one kind that some keys and their sets hold, and says which of the two.
#[inline]
pub(super) fn for_each_word(
    rows: TypedRows,
    keys: Range<usize>,
    kind: Kind,
    mut visit: impl FnMut(bool, Bits),
) {
    if rows.columns.iter().all(|column| column.kind != kind) {
        return;
    }
    let wanted = rows.key_columns().enumerate().filter(|(_, column)| column.kind == kind);
    let wanted = Vec::from_iter(wanted.map(|(at, _)| at));
    let is_in_sets = rows.columns[rows.set_column].kind == kind;
    for key in keys {
        for &position in &wanted {
            visit(false, Bits::of(rows.stored.key(key).get(position)));
        }
        if is_in_sets {
            for run in rows.stored.set(key) {
                for &word in run {
                    visit(true, word);
                }
            }
        }
    }
}

/// Natural order, but quick past the long start that the symbols of an analysis tend to share.
pub(super) fn compare_texts(a: &str, b: &str) -> Ordering {
    let words = a.as_bytes().as_chunks::<8>().0.iter().zip(b.as_bytes().as_chunks::<8>().0);
    let mut shared = 8 * words.take_while(|(one, other)| one == other).count();
    shared += a.bytes().zip(b.bytes()).skip(shared).take_while(|(one, other)| one == other).count();
    while shared > 0 && (a.as_bytes()[shared - 1].is_ascii_digit() || !a.is_char_boundary(shared)) {
        shared -= 1;
    }
    natural_cmp(&a[shared..], &b[shared..])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn skipping_the_shared_start_keeps_the_order() {
        let pieces = ["0", "1", "9", "a", "é", "è", "prefix__", "1234567"];
        let mut random = fastrand::Rng::with_seed(1);
        let mut text =
            || String::from_iter((0..random.usize(..6)).map(|_| pieces[random.usize(..8)]));
        for _ in 0..5000 {
            let start = text();
            let [a, b] = [text(), text()].map(|end| format!("{start}{end}"));
            assert_eq!(compare_texts(&a, &b), natural_cmp(&a, &b), "{a} {b}");
        }
    }
}
