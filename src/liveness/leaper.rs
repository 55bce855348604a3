//! datafrog's `extend_with` and a filter in one, for a relation whose keys are dense: an array
//! access finds a key's values, where datafrog's own leaper takes a binary search.

use datafrog::Leaper;

use crate::base::{csr::Csr, names::Id};

/// For a tuple `key`, proposes those of `relation[key]` that the closure accepts.
pub(super) struct ExtendWhere<'a, K, V, F>(pub &'a Csr<K, V>, pub F);

impl<'a, K: Id, V: Ord, F: FnMut(&K, &V) -> bool> Leaper<'a, K, V> for ExtendWhere<'a, K, V, F> {
    #[inline]
    fn count(&mut self, key: &K) -> usize {
        self.0[*key].len()
    }

    #[inline]
    fn propose(&mut self, key: &K, values: &mut Vec<&'a V>) {
        for value in &self.0[*key] {
            if self.1(key, value) {
                values.push(value);
            }
        }
    }

    fn intersect(&mut self, key: &K, values: &mut Vec<&'a V>) {
        values.retain(|value| self.0[*key].contains(value) && self.1(key, value));
    }
}
