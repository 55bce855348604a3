//! Interning: names by their ids, in order of arrival and in natural order.

use std::{marker::PhantomData, ops::Index};

use hashbrown::DefaultHashBuilder;
use lasso::{Capacity, Key, Rodeo, Spur};

use super::{
    id::Id,
    natural::{natural_cmp, natural_order},
};

/// Gives each distinct name an id, in order of arrival.
#[derive(Clone, Debug)]
pub(crate) struct Interner<I> {
    rodeo: Rodeo<Spur, DefaultHashBuilder>,
    /// What [`Self::intern_in_sequence`] gave last.
    latest: I,
}

impl<I: Id> Default for Interner<I> {
    fn default() -> Self {
        Self::with_capacity(0)
    }
}

impl<I: Id> Interner<I> {
    pub fn with_capacity(names: usize) -> Self {
        let rodeo =
            Rodeo::with_capacity_and_hasher(Capacity::for_strings(names), Default::default());
        Self { rodeo, latest: I::new(0) }
    }

    #[inline]
    pub fn intern(&mut self, name: &str) -> I {
        I::new(self.rodeo.get_or_intern(name).into_usize())
    }

    /// The same, but faster where a name is mostly the one before, or one that first came
    /// right after that. So it is with the labels in the rows of a relation.
    #[inline]
    pub fn intern_in_sequence(&mut self, name: &str) -> I {
        let id = self.get_near(name, self.latest).unwrap_or_else(|| self.intern(name));
        self.latest = id;
        id
    }

    /// The name's id, if it is `latest` or one of the next two.
    #[inline]
    pub fn get_near(&self, name: &str, latest: I) -> Option<I> {
        let is_at = |&index: &usize| {
            let known = Spur::try_from_usize(index).and_then(|key| self.rodeo.try_resolve(&key));
            // Neighbouring labels differ at their ends, which is cheap to see.
            known.is_some_and(|known| {
                known.as_bytes().last() == name.as_bytes().last() && known == name
            })
        };
        (latest.index()..latest.index() + 3).find(is_at).map(I::new)
    }

    #[inline]
    pub fn get(&self, name: &str) -> Option<I> {
        self.rodeo.get(name).map(|key| I::new(key.into_usize()))
    }

    #[inline]
    pub fn name(&self, id: I) -> &str {
        Spur::try_from_usize(id.index()).map_or("", |key| self.rodeo.resolve(&key))
    }

    pub fn len(&self) -> usize {
        self.rodeo.len()
    }

    /// The names in natural order, with their new ids.
    pub fn finish(&self) -> (Names<I>, Renumbering<I>) {
        let arrived: Vec<&str> = self.rodeo.strings().collect();
        let mut names = Names::default();
        names.text.reserve(arrived.iter().map(|name| name.len()).sum());
        names.bounds.reserve(arrived.len());
        let mut new_ids = vec![I::new(0); arrived.len()];
        for (new, old) in natural_order(&arrived).into_iter().enumerate() {
            new_ids[old] = I::new(new);
            names.text.push_str(arrived[old]);
            names.bounds.push(names.text.len());
        }
        (names, Renumbering(new_ids))
    }
}

/// Maps the ids of an [`Interner`] to those of its finished [`Names`]. The default changes none.
#[derive(Default)]
pub(crate) struct Renumbering<I>(Vec<I>);

impl<I: Id> Renumbering<I> {
    #[inline]
    pub fn apply(&self, id: &mut I) {
        *id = self.0.get(id.index()).copied().unwrap_or(*id);
    }
}

/// Distinct names in natural order; `names[id]` is the text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Names<I> {
    text: String,
    bounds: Vec<usize>,
    kind: PhantomData<I>,
}

impl<I> Default for Names<I> {
    fn default() -> Self {
        Self { text: String::new(), bounds: vec![0], kind: PhantomData }
    }
}

impl<I: Id> Names<I> {
    pub fn len(&self) -> usize {
        self.bounds.len() - 1
    }

    pub fn ids(&self) -> impl DoubleEndedIterator<Item = I> + ExactSizeIterator + Clone + use<I> {
        I::below(self.len())
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &str> {
        self.ids().map(|id| &self[id])
    }

    /// The id of `name`, by binary search.
    pub fn find(&self, name: &str) -> Option<I> {
        let (mut low, mut high) = (0, self.len());
        while low < high {
            let middle = low.midpoint(high);
            match natural_cmp(&self[I::new(middle)], name) {
                std::cmp::Ordering::Less => low = middle + 1,
                std::cmp::Ordering::Equal => return Some(I::new(middle)),
                std::cmp::Ordering::Greater => high = middle,
            }
        }
        None
    }
}

impl<I: Id> Index<I> for Names<I> {
    type Output = str;

    #[inline]
    fn index(&self, id: I) -> &str {
        &self.text[self.bounds[id.index()]..self.bounds[id.index() + 1]]
    }
}

/// More slots would not fit the processor's cache.
const SLOT_BITS: u32 = 12;

/// A direct-mapped cache in front of the interner, for short names that recur, as variables do. The
/// key of a name of under eight bytes is those bytes, so a hit needs no comparison of strings.
pub(crate) struct NameCache<'a, I> {
    interner: &'a mut Interner<I>,
    slots: Vec<(u64, I)>,
}

impl<'a, I: Id> NameCache<'a, I> {
    /// `expected` is about how many names will come; it keeps the cache of a small file small.
    pub fn new(interner: &'a mut Interner<I>, expected: usize) -> Self {
        Self {
            interner,
            slots: vec![(0, I::new(0)); expected.next_power_of_two().min(1 << SLOT_BITS)],
        }
    }

    #[inline]
    pub fn intern(&mut self, name: &str) -> I {
        if name.len() >= 8 {
            return self.interner.intern(name);
        }
        // The leading 1 marks the length, and keeps every key apart from an empty slot's.
        let key = name.bytes().fold(1, |key: u64, byte| key << 8 | u64::from(byte));
        let at = (key.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (64 - SLOT_BITS)) as usize
            & (self.slots.len() - 1);
        if self.slots[at].0 != key {
            self.slots[at] = (key, self.interner.intern(name));
        }
        self.slots[at].1
    }
}
