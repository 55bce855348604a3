//! Compressed sparse rows (CSR): a list of values for each id, in two flat arrays.

use std::{marker::PhantomData, ops::Index};

use super::names::Id;

/// `csr[key]` is the slice of that key's values.
#[derive(Clone, Debug)]
pub(crate) struct Csr<K, V> {
    bounds: Vec<u32>,
    values: Vec<V>,
    key: PhantomData<K>,
}

impl<K, V> Default for Csr<K, V> {
    fn default() -> Self {
        Self { bounds: vec![0], values: Vec::new(), key: PhantomData }
    }
}

impl<K: Id, V: Copy + Default> Csr<K, V> {
    /// Groups `pairs` by their keys, all below `key_count`, in linear time. Values keep their
    /// order.
    pub fn new(key_count: usize, pairs: impl Iterator<Item = (K, V)> + Clone) -> Self {
        // Counted one place up, so that filling advances each start to where it belongs.
        let mut bounds = vec![0_u32; key_count + 2];
        pairs.clone().for_each(|(key, _)| bounds[key.index() + 2] += 1);
        for at in 2..bounds.len() {
            bounds[at] += bounds[at - 1];
        }
        let mut values = vec![V::default(); bounds[key_count + 1] as usize];
        pairs.for_each(|(key, value)| {
            let next = &mut bounds[key.index() + 1];
            values[*next as usize] = value;
            *next += 1;
        });
        bounds.pop();
        Self { bounds, values, key: PhantomData }
    }

    /// One without keys, but with room for as many keys and values.
    pub fn empty_like<J>(&self) -> Csr<J, V> {
        let mut own = Csr { values: Vec::with_capacity(self.values.len()), ..Csr::default() };
        own.bounds.reserve(self.bounds.len());
        own
    }

    /// Appends the values of the next key, and returns that key.
    #[inline]
    pub fn push(&mut self, values: impl IntoIterator<Item = V>) -> K {
        self.values.extend(values);
        self.bounds.push(self.values.len() as u32);
        K::new(self.len() - 1)
    }

    /// The number of keys.
    #[inline]
    pub fn len(&self) -> usize {
        self.bounds.len() - 1
    }

    /// Every key with its values, in order.
    pub fn iter(&self) -> impl Iterator<Item = (K, &[V])> + Clone {
        K::below(self.len()).map(|key| (key, &self[key]))
    }
}

impl<K: Id, V> Index<K> for Csr<K, V> {
    type Output = [V];

    #[inline]
    fn index(&self, key: K) -> &[V] {
        &self.values[self.bounds[key.index()] as usize..self.bounds[key.index() + 1] as usize]
    }
}
