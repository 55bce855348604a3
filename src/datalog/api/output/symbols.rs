//! Finds the symbols that some relations hold, and sorts them.

use std::{
    cmp::Ordering,
    ops::Range,
    sync::atomic::{AtomicU64, Ordering::Relaxed},
};

use rayon::prelude::{IntoParallelIterator, ParallelIterator, ParallelSliceMut};

use super::kinded::KindedRows;
use crate::{
    base::names::{natural_cmp, natural_order},
    datalog::{
        api::cell::Decoder,
        ir::{Kind, Value},
        store::Bits,
        value::Values,
    },
};

const KEYS_PER_TASK: usize = 4096;
/// Texts of this length are compared, since sorting keys for them would take much memory.
const LONG_TEXT: usize = 40;

/// A bit for each symbol that stands in a key, and one for each that stands in a set.
pub(super) fn used_symbols(decoder: Decoder, relations: &[KindedRows]) -> [Vec<u64>; 2] {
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
    rows: KindedRows,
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
