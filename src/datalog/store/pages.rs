//! Finds the entry of a value without hashing, where values lie close together or in clusters.

/// A page fills a cache line.
const PAGE_BITS: u32 = 4;
const PAGE: usize = 1 << PAGE_BITS;
/// The mean distance between values up to which a page for each costs about what hashing does.
const SPREAD: u64 = 24;
/// The same for values that fill their pages, where only the directory grows with the distance.
const CLUSTERED_SPREAD: u64 = 256;
const CLUSTERED_PER_PAGE: usize = 4;

#[derive(Clone, Debug)]
pub(super) struct EntryPages {
    /// For each page from `first` on, its position in `pages`.
    directory: Box<[u32]>,
    first: i64,
    /// A slot holds 1 more than an entry, or 0. The first page stays empty.
    pages: Vec<[u32; PAGE]>,
    most_pages: usize,
}

impl EntryPages {
    /// For values in the order of their entries. `None` if they are too scattered.
    pub fn new(
        values: impl DoubleEndedIterator<Item = i64> + ExactSizeIterator + Clone,
    ) -> Option<Self> {
        let (least, most, count) = (values.clone().min()?, values.clone().max()?, values.len());
        let spread = most.abs_diff(least) / count as u64;
        if spread > CLUSTERED_SPREAD {
            return None;
        }
        // Room on both sides, and more on that to which the values have just spread.
        let (span, latest) =
            ((most >> PAGE_BITS) - (least >> PAGE_BITS), values.clone().next_back());
        let margin = |edge| 2 + span / if latest == Some(edge) { 1 } else { 4 };
        let mut own = Self {
            directory: vec![0; (margin(least) + span + margin(most)) as usize].into(),
            first: (least >> PAGE_BITS) - margin(least),
            pages: vec![[0; PAGE]],
            most_pages: if spread > SPREAD { count / CLUSTERED_PER_PAGE } else { count },
        };
        for (entry, value) in values.enumerate() {
            own.add(value, entry)?;
        }
        own.most_pages = if spread > SPREAD { 2 * own.most_pages } else { usize::MAX };
        Some(own)
    }

    #[inline(always)]
    fn place(&self, value: i64) -> Option<usize> {
        usize::try_from((value >> PAGE_BITS) - self.first).ok()
    }

    #[inline(always)]
    pub fn get(&self, value: i64) -> Option<usize> {
        let page = &self.pages[*self.directory.get(self.place(value)?)? as usize];
        Some(page[value as usize % PAGE].checked_sub(1)? as usize)
    }

    /// `None` if there is no room for it.
    #[inline(always)]
    pub fn add(&mut self, value: i64, entry: usize) -> Option<()> {
        let place = self.place(value).filter(|&place| place < self.directory.len());
        let place = place.or_else(|| self.widen(value >> PAGE_BITS, entry))?;
        let position = &mut self.directory[place];
        if *position == 0 {
            if self.pages.len() > self.most_pages {
                return None;
            }
            *position = self.pages.len() as u32;
            self.pages.push([0; PAGE]);
        }
        self.pages[*position as usize][value as usize % PAGE] = entry as u32 + 1;
        Some(())
    }

    /// Doubles the directory towards a page, if `count` values may spread so far. Gives its place.
    #[cold]
    fn widen(&mut self, page: i64, count: usize) -> Option<usize> {
        let old = self.directory.len();
        let spread = if self.most_pages == usize::MAX { SPREAD } else { CLUSTERED_SPREAD };
        let first = if page < self.first { self.first - old as i64 } else { self.first };
        let place = usize::try_from(page - first).ok().filter(|&place| place < 2 * old)?;
        if (old * PAGE) as u64 > 2 * spread * count as u64 {
            return None;
        }
        let mut directory = vec![0; 2 * old];
        directory[(self.first - first) as usize..][..old].copy_from_slice(&self.directory);
        (self.directory, self.first) = (directory.into(), first);
        Some(place)
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.directory[..]) + size_of_val(&self.pages[..])
    }
}
