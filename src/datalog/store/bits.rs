//! Sparse bitsets. A *run* is a slice of 64-bit words that ascends by index and has no empty word.

use crate::datalog::ir::Value;

/// A search passes so many words one by one, which is a cache line, before it gallops.
const NEAR: usize = 4;

/// Some of the 64 values from `64 * index` up.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Bits {
    pub index: i64,
    pub mask: u64,
}

impl Bits {
    #[inline]
    pub fn of(value: Value) -> Self {
        Self { index: value.0 >> 6, mask: 1 << (value.0 & 63) }
    }

    /// Joins words whose indexes do not fall.
    pub fn run_of(words: impl Iterator<Item = Self>) -> Vec<Self> {
        let mut run: Vec<Self> = Vec::new();
        for word in words {
            match run.last_mut() {
                Some(last) if last.index == word.index => last.mask |= word.mask,
                _ => run.push(word),
            }
        }
        run
    }

    /// The run of values that come in any order.
    pub fn run_of_any(values: &mut [Value]) -> Vec<Self> {
        let indexes = values.iter().map(|&value| Self::of(value).index);
        let Some((first, last)) = indexes.clone().min().zip(indexes.max()) else {
            return Vec::new();
        };
        if last.abs_diff(first) > 2 * values.len() as u64 {
            values.sort_unstable();
            return Self::run_of(values.iter().copied().map(Self::of));
        }
        let mut run = Vec::from_iter((first..=last).map(|index| Self { index, mask: 0 }));
        for word in values.iter().copied().map(Self::of) {
            run[(word.index - first) as usize].mask |= word.mask;
        }
        run.retain(|word| word.mask != 0);
        run
    }

    #[inline]
    pub fn count(self) -> usize {
        self.mask.count_ones() as usize
    }

    #[inline]
    pub fn first(self) -> Value {
        Value(self.index << 6 | i64::from(self.mask.trailing_zeros()))
    }

    pub fn last(self) -> Value {
        Value(self.index << 6 | i64::from(63 - self.mask.leading_zeros()))
    }

    #[inline]
    pub fn values(mut self) -> impl Iterator<Item = Value> + Clone {
        std::iter::from_fn(move || {
            let value = (self.mask != 0).then(|| self.first())?;
            self.mask &= self.mask - 1;
            Some(value)
        })
    }
}

#[inline]
pub(crate) fn values_of(run: &[Bits]) -> impl Iterator<Item = Value> + Clone {
    let (mut words, mut rest) = (run.iter(), Bits::default());
    std::iter::from_fn(move || {
        if rest.mask == 0 {
            rest = *words.next()?;
        }
        let value = rest.first();
        rest.mask &= rest.mask - 1;
        Some(value)
    })
}

#[inline]
pub(crate) fn count_values(run: &[Bits]) -> usize {
    let mut count = 0;
    for word in run {
        count += word.count();
    }
    count
}

/// The values of a run in the word with this index.
#[inline]
pub(super) fn mask_in(run: &[Bits], index: i64) -> u64 {
    let (Some(first), Some(last)) = (run.first(), run.last()) else { return 0 };
    if index < first.index || index > last.index {
        return 0;
    }
    // Indexes grow by at least 1 a word, so in a dense run these leave one place.
    let within = |distance: i64| distance.min(run.len() as i64 - 1) as usize;
    let mut places = &run[run.len() - 1 - within(last.index - index)..=within(index - first.index)];
    while places.len() > 1 {
        let half = places.len() / 2;
        let start = std::hint::select_unpredictable(places[half].index <= index, half, 0);
        places = &places[start..start + places.len() - half];
    }
    if places[0].index == index { places[0].mask } else { 0 }
}

/// The first position, from `from` on, whose index is at least `index`.
#[inline]
pub(super) fn seek(run: &[Bits], from: usize, index: i64) -> usize {
    let mut at = from;
    while run.get(at).is_some_and(|word| word.index < index) {
        if at == from + NEAR {
            return seek_far(run, at, index);
        }
        at += 1;
    }
    at
}

fn seek_far(run: &[Bits], mut low: usize, index: i64) -> usize {
    // Indexes grow by at least 1 a word, and in a dense run by just that.
    let farthest = low.saturating_add((index - run[low].index) as usize);
    if run.get(farthest).is_some_and(|word| word.index == index) {
        return farthest;
    }
    let (end, mut stride) = (farthest.min(run.len()), 2);
    while low + stride < end && run[low + stride].index < index {
        low += stride;
        stride *= 4;
    }
    low + run[low..end.min(low + stride)].partition_point(|word| word.index < index)
}

/// Appends to `out` each word of `run`, combined with the same word of `other` or with 0.
#[inline]
pub(super) fn combine(
    run: &[Bits],
    other: &[Bits],
    out: &mut Vec<Bits>,
    operation: impl Fn(u64, u64) -> u64,
) {
    if let [first, .., last] = other
        && other.len() > NEAR
        && last.index.abs_diff(first.index) == other.len() as u64 - 1
    {
        // Without gaps, a word's index says where it is.
        for &Bits { index, mask } in run {
            let theirs = other.get(index.wrapping_sub(first.index) as usize);
            let mask = operation(mask, theirs.map_or(0, |word| word.mask));
            if mask != 0 {
                out.push(Bits { index, mask });
            }
        }
        return;
    }
    let mut at = 0;
    for &Bits { index, mask } in run {
        at = seek(other, at, index);
        let theirs = other.get(at).filter(|word| word.index == index).map_or(0, |word| word.mask);
        let mask = operation(mask, theirs);
        if mask != 0 {
            out.push(Bits { index, mask });
        }
    }
}

/// Appends to `out` the values that both have.
#[inline]
pub(crate) fn intersect(one: &[Bits], other: &[Bits], out: &mut Vec<Bits>) {
    let (short, long) = if one.len() < other.len() { (one, other) } else { (other, one) };
    combine(short, long, out, |a, b| a & b);
}

/// Adds `run` to `words`, and appends to `fresh` what was not there.
#[inline]
pub(super) fn unite(words: &mut Vec<Bits>, run: &[Bits], fresh: &mut Vec<Bits>) {
    let (mut at, mut missing, start) = (0, 0, fresh.len());
    if words.last().zip(run.first()).is_some_and(|(own, new)| own.index < new.index) {
        at = words.len();
    }
    for &word in run {
        at = seek(words, at, word.index);
        match words.get_mut(at) {
            Some(own) if own.index == word.index => {
                let mask = word.mask & !own.mask;
                if mask != 0 {
                    own.mask |= mask;
                    fresh.push(Bits { index: word.index, mask });
                }
            }
            _ => {
                missing += 1;
                fresh.push(word);
            }
        }
    }
    if missing > 0 {
        make_room_and_merge(words, &fresh[start..], missing);
    }
}

/// Merges in, from the back, the `missing` words of `run` whose indexes `words` lacks.
fn make_room_and_merge(words: &mut Vec<Bits>, run: &[Bits], mut missing: usize) {
    let mut end = words.len();
    if end + missing > words.capacity() {
        // Doubling would waste much of the memory that all sets take.
        words.reserve_exact(missing.max(end / 4).max(2));
    }
    words.resize(end + missing, Bits::default());
    let is_sparse = run.len() * 16 < end;
    for &word in run.iter().rev() {
        if is_sparse {
            let start = words[..end].partition_point(|own| own.index <= word.index);
            words.copy_within(start..end, start + missing);
            end = start;
        }
        while end > 0 && words[end - 1].index > word.index {
            end -= 1;
            words[end + missing] = words[end];
        }
        if end == 0 || words[end - 1].index != word.index {
            missing -= 1;
            words[end + missing] = word;
            if missing == 0 {
                break;
            }
        }
    }
}
