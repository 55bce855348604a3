//! Distinct keys of one width, numbered as they arrive.

use hashbrown::HashTable;

use super::{
    packing::{PackedKey, Packing},
    pages::EntryPages,
};
use crate::{
    base::names::{Id, id_type},
    datalog::{ir::Value, value::hash_word},
};

id_type! {
    /// A key of a [`KeyMap`].
    pub(crate) EntryId
}

/// Up to so many keys are compared one by one, which is quicker than a hash.
const FEW: usize = 4;

#[derive(Clone, Debug, Default)]
pub(crate) struct KeyMap {
    width: usize,
    len: usize,
    /// It has no columns until the first key comes.
    packing: Packing,
    words: Vec<u64>,
    lookup: Lookup,
}

#[derive(Clone, Debug, Default)]
enum Lookup {
    #[default]
    Few,
    /// For keys that differ in one column, whose value is their word, `^ origin`.
    Paged {
        origin: u64,
        pages: EntryPages,
    },
    Hashed(HashTable<EntryId>),
}

impl KeyMap {
    #[inline]
    pub fn new(width: usize) -> Self {
        Self { width, ..Self::default() }
    }

    #[inline]
    pub fn width(&self) -> usize {
        self.width
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether its keys differ in just one column.
    pub fn varies_in_one_column(&self) -> bool {
        self.packing.sole_origin().is_some()
    }

    /// Room that stays untouched costs nothing, and saves copies.
    pub fn reserve(&mut self, keys: usize) {
        self.words.reserve(keys);
    }

    pub fn bytes(&self) -> usize {
        let lookup = match &self.lookup {
            Lookup::Few => 0,
            Lookup::Paged { pages, .. } => pages.bytes(),
            Lookup::Hashed(table) => table.allocation_size(),
        };
        size_of_val(&self.words[..]) + lookup
    }

    /// The same, but quick to tell.
    #[inline]
    pub fn rough_bytes(&self) -> usize {
        (self.words.len() + self.len) * size_of::<u64>()
    }

    /// Keeps the room for at most so many keys, and its packing, which the next keys may fit too.
    #[inline]
    pub fn clear(&mut self, most_kept: usize) {
        self.words.clear();
        self.words.shrink_to(most_kept);
        (self.len, self.lookup) = (0, Lookup::Few);
    }

    #[inline]
    pub fn key(&self, entry: EntryId) -> PackedKey<'_> {
        self.packing.unpack(&self.words[entry.index() * self.packing.words..])
    }

    /// For keys of one word.
    #[inline(always)]
    fn code(&self, mut key: impl Iterator<Item = Value>) -> Option<u64> {
        if self.width == 1 { key.next().map(Value::unsigned) } else { self.packing.code(key) }
    }

    #[inline(always)]
    pub fn find(&self, key: impl Iterator<Item = Value> + Clone) -> Option<EntryId> {
        if self.packing.words > 1 {
            return self.find_wide(key);
        }
        self.find_code(self.code(key)?)
    }

    #[inline(always)]
    fn find_code(&self, code: u64) -> Option<EntryId> {
        match &self.lookup {
            Lookup::Paged { origin, pages } => {
                pages.get((code ^ origin).cast_signed()).map(EntryId::new)
            }
            Lookup::Hashed(table) => find_hashed(table, &self.words, code),
            Lookup::Few => self.words.iter().position(|&own| own == code).map(EntryId::new),
        }
    }

    #[inline(never)]
    fn find_wide(&self, key: impl Iterator<Item = Value> + Clone) -> Option<EntryId> {
        let is_it = |&entry: &EntryId| {
            self.key(entry).values().zip(key.clone()).all(|(own, other)| own == other)
        };
        match &self.lookup {
            Lookup::Hashed(table) => table.find(hash(key.clone()), is_it).copied(),
            _ => EntryId::below(self.len).find(is_it),
        }
    }

    /// The key's entry, and whether it is new.
    #[inline]
    pub fn insert(&mut self, key: impl Iterator<Item = Value> + Clone) -> (EntryId, bool) {
        let is_narrow = self.packing.words == 1 && self.packing.width() == self.width;
        let Some(code) = self.code(key.clone()).filter(|_| is_narrow) else {
            return self.insert_unusual(key);
        };
        if let Some(entry) = self.find_code(code) {
            return (entry, false);
        }
        self.words.push(code);
        (self.enter_last(), true)
    }

    /// For the first key, one of several words, or one that the packing has no room for.
    #[inline(never)]
    fn insert_unusual(&mut self, key: impl Iterator<Item = Value> + Clone) -> (EntryId, bool) {
        if self.packing.width() != self.width {
            self.packing = Packing::around(key.clone());
        } else if self.packing.code(key.clone()).is_none() {
            self.repack(self.packing.widened(&self.words, key.clone()));
        } else if let Some(entry) = self.find_wide(key.clone()) {
            return (entry, false);
        }
        self.packing.pack(key, &mut self.words);
        (self.enter_last(), true)
    }

    /// Leaves it to [`Self::enter_last`] to make a lookup.
    #[cold]
    fn repack(&mut self, packing: Packing) {
        let mut words = Vec::with_capacity((self.len + 1) * packing.words);
        for entry in EntryId::below(self.len) {
            packing.pack(self.key(entry).values(), &mut words);
        }
        (self.packing, self.words, self.lookup) = (packing, words, Lookup::Few);
    }

    /// Makes a key of the last words.
    #[inline(always)]
    fn enter_last(&mut self) -> EntryId {
        let entry = EntryId::new(self.len);
        self.len += 1;
        match &mut self.lookup {
            Lookup::Few if self.len <= FEW => {}
            Lookup::Paged { origin, pages } => {
                if pages
                    .add((self.words[entry.index()] ^ *origin).cast_signed(), entry.index())
                    .is_none()
                {
                    self.rebuild();
                }
            }
            Lookup::Hashed(table) if table.len() < table.capacity() => {
                add_hashed(table, &self.packing, &self.words, entry);
            }
            _ => self.rebuild(),
        }
        entry
    }

    /// Makes a lookup with room to grow. Unlike the table's own growth, it reads the keys in order.
    #[cold]
    fn rebuild(&mut self) {
        self.lookup = Lookup::Few;
        self.lookup = self.paged_lookup().unwrap_or_else(|| {
            let mut table =
                HashTable::with_capacity(self.len * if self.len < 4096 { 4 } else { 3 } / 2 + 24);
            for entry in EntryId::below(self.len) {
                add_hashed(&mut table, &self.packing, &self.words, entry);
            }
            Lookup::Hashed(table)
        });
    }

    fn paged_lookup(&self) -> Option<Lookup> {
        let origin = self.packing.sole_origin()?;
        let pages = EntryPages::new(self.words.iter().map(|word| (word ^ origin).cast_signed()))?;
        Some(Lookup::Paged { origin, pages })
    }
}

#[inline(never)]
fn find_hashed(table: &HashTable<EntryId>, codes: &[u64], code: u64) -> Option<EntryId> {
    table.find(hash_word(code), |entry| codes[entry.index()] == code).copied()
}

#[inline(never)]
fn add_hashed(table: &mut HashTable<EntryId>, packing: &Packing, words: &[u64], entry: EntryId) {
    let hash = match packing.words {
        1 => hash_word(words[entry.index()]),
        count => hash(packing.unpack(&words[entry.index() * count..]).values()),
    };
    table.insert_unique(hash, entry, |_| unreachable!("there is room"));
}

#[inline]
pub(super) fn hash(key: impl Iterator<Item = Value>) -> u64 {
    let mut hash = 0;
    for value in key {
        hash = hash_word(hash ^ value.unsigned());
    }
    hash
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::seeds;

    #[test]
    fn keys_keep_their_entries_however_they_spread() {
        let spreads: [fn(i64) -> i64; 5] = [
            |n| n,
            |n| -3 * n,
            |n| n * n * n,
            |n| i64::MAX - n,
            |n| i64::MIN + n % 50 * 60 + n / 50,
        ];
        for (width, spread) in [1, 3].into_iter().flat_map(|w| spreads.map(|s| (w, s))) {
            let key = |n: usize| std::iter::repeat_n(Value(spread(n as i64)), width);
            let mut map = KeyMap::new(width);
            for n in 0..3000 {
                assert_eq!(map.insert(key(n)), (EntryId::new(n), true));
                assert_eq!(map.insert(key(n / 2)), (EntryId::new(n / 2), false));
            }
        }
    }

    /// What a column has in the n-th key.
    const COLUMNS: [fn(i64) -> i64; 10] = [
        |n| n,
        |n| -3 * n,
        |n| n * n * n,
        |n| i64::MAX - n,
        |n| i64::MIN + n % 50 * 60 + n / 50,
        |_| 7,
        |_| -1 << 40,
        |n| n / 200,
        |n| n / 10 * 900 + n % 10,
        |n| 1 << (n / 5),
    ];

    #[test]
    fn keys_keep_their_entries_and_values_however_their_columns_spread() {
        for seed in seeds(120) {
            let mut random = fastrand::Rng::with_seed(seed);
            let mut map = KeyMap::new(random.usize(..6));
            for _ in 0..2 {
                let columns = Vec::from_iter((0..map.width()).map(|_| COLUMNS[random.usize(..10)]));
                let mut entries = hashbrown::HashMap::new();
                for n in (0..300).flat_map(|n| [n, n / 2]) {
                    let key = Vec::from_iter(columns.iter().map(|column| Value(column(n))));
                    let known = entries.get(&key).copied();
                    let entry = known.unwrap_or(EntryId::new(entries.len()));
                    assert_eq!(map.find(key.iter().copied()), known, "{seed}");
                    assert_eq!(map.insert(key.iter().copied()), (entry, known.is_none()));
                    entries.insert(key, entry);
                }
                assert!(entries.into_iter().all(|(key, entry)| map.key(entry).values().eq(key)));
                map.clear(16);
            }
        }
    }
}
