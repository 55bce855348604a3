//! The order of the output, as a number for each value.

use std::cmp::Ordering;

use hashbrown::{HashMap, HashSet};
use rayon::prelude::ParallelSliceMut;

use super::{
    kinded::KindedRows,
    symbols::{compare_texts, for_each_word, sorted_symbols, symbols_of, used_symbols},
};
use crate::{
    base::{names::Id, stack::recurse},
    datalog::{
        api::cell::Decoder,
        ir::{CompoundId, Kind, Value},
        store::{Bits, values_of},
    },
};

const SIGN: u64 = 1 << 63;

/// From so many on, symbols are sorted by setting a bit for each.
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
    pub fn new(decoder: Decoder, relations: &[KindedRows], numbers: NumberOrder) -> Self {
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
        relations: &[KindedRows],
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
