//! Natural order: runs of digits compare by value, all else by code point, and ties
//! (`01`, `1`) by bytes.

use std::cmp::Ordering;

use rayon::prelude::{ParallelIterator, ParallelSlice, ParallelSliceMut};

use crate::base::stack::recurse;

/// Fewer are not worth handing to another thread.
const NAMES_TO_SHARE: usize = 4096;

pub(crate) fn natural_cmp(left: &str, right: &str) -> Ordering {
    let (mut a, mut b) = (left.as_bytes(), right.as_bytes());
    while let (Some(x), Some(y)) = (a.first(), b.first()) {
        let order;
        if x.is_ascii_digit() && y.is_ascii_digit() {
            let ((m, after_m), (n, after_n)) = (split_number(a), split_number(b));
            (order, a, b) = ((m.len(), m).cmp(&(n.len(), n)), after_m, after_n);
        } else {
            (order, a, b) = (x.cmp(y), &a[1..], &b[1..]);
        }
        if order.is_ne() {
            return order;
        }
    }
    a.len().cmp(&b.len()).then_with(|| left.cmp(right))
}

/// The indexes of `names`, sorted as [`natural_cmp`] would sort them. Each name gets a key that
/// compares as plain bytes. The keys are sorted by their first eight bytes, as integers, then each
/// run of ties by the next eight, and so on.
pub(crate) fn natural_order(names: &[&str]) -> Vec<usize> {
    let buffers: Vec<(Vec<u8>, Vec<usize>)> = (names.par_chunks(NAMES_TO_SHARE))
        .map(|names| {
            let mut keys = Vec::with_capacity(names.iter().map(|name| name.len() + 4).sum());
            let ends = names.iter().map(|name| {
                push_key(name.as_bytes(), &mut keys);
                keys.len()
            });
            let bounds = [0].into_iter().chain(ends).collect();
            (keys, bounds)
        })
        .collect();
    let key = |index: usize| {
        let ((keys, bounds), at) = (&buffers[index / NAMES_TO_SHARE], index % NAMES_TO_SHARE);
        &keys[bounds[at]..bounds[at + 1]]
    };
    let mut order: Vec<(u64, usize)> = (0..names.len()).map(|index| (0, index)).collect();
    sort_from(&mut order, 0, names, &key);
    order.into_iter().map(|(_, index)| index).collect()
}

/// Sorts entries whose keys agree on their first `depth` bytes.
fn sort_from<'k>(
    entries: &mut [(u64, usize)],
    depth: usize,
    names: &[&str],
    key: &(impl Fn(usize) -> &'k [u8] + Sync),
) {
    for (word, index) in entries.iter_mut() {
        *word = leading_bytes(key(*index).get(depth..).unwrap_or(&[]));
    }
    let sort_ties = |ties: &mut [(u64, usize)]| match ties {
        [_] => {}
        // The keys have ended, or are so long that going on would need a deep stack.
        _ if ties[0].0 == 0 || depth > 1024 => {
            ties.sort_by(|a, b| natural_cmp(names[a.1], names[b.1]))
        }
        _ => recurse(|| sort_from(ties, depth + 8, names, key)),
    };
    // Names arrive in sorted stretches and start alike. This sort exploits both, and rayon's does
    // not.
    entries.sort_by_key(|entry| entry.0);
    if entries.len() < NAMES_TO_SHARE {
        entries.chunk_by_mut(|a, b| a.0 == b.0).for_each(sort_ties);
    } else {
        entries.par_chunk_by_mut(|a, b| a.0 == b.0).for_each(sort_ties);
    }
}

/// A number becomes `0`, its length and its digits, so that a longer one sorts later.
#[inline]
fn push_key(mut name: &[u8], key: &mut Vec<u8>) {
    while let Some((&byte, rest)) = name.split_first() {
        if !byte.is_ascii_digit() {
            key.push(byte);
            name = rest;
            continue;
        }
        let digits;
        (digits, name) = split_number(name);
        key.push(b'0');
        key.push(digits.len().min(255) as u8);
        if digits.len() >= 255 {
            key.extend(digits.len().to_be_bytes());
        }
        // They are too few to repay a call.
        digits.iter().for_each(|&digit| key.push(digit));
    }
}

#[inline]
fn leading_bytes(key: &[u8]) -> u64 {
    match key.first_chunk() {
        Some(&eight) => u64::from_be_bytes(eight),
        None => key
            .iter()
            .enumerate()
            .fold(0, |word, (at, &byte)| word | u64::from(byte) << (56 - 8 * at)),
    }
}

/// The leading run of digits without its leading zeros, and the rest.
#[inline]
fn split_number(mut text: &[u8]) -> (&[u8], &[u8]) {
    while let [b'0', rest @ ..] = text {
        text = rest;
    }
    text.split_at(text.iter().position(|byte| !byte.is_ascii_digit()).unwrap_or(text.len()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn digits_compare_by_value() {
        let sorted = ["", "-8", "0", "01", "1", "1a", "2", "10", "X", "v", "v2", "v10", "v_", "é"];
        assert!(sorted.is_sorted_by(|a, b| natural_cmp(a, b).is_lt()));
    }

    #[test]
    fn keys_sort_as_the_comparison_does() {
        let (long, longer) = ("7".repeat(254), "1".repeat(300));
        let pieces = ["0", "1", "9", "a", "/", ":", "é", "prefix__", &long, &longer];
        let mut random = fastrand::Rng::with_seed(1);
        let mut name = || (0..random.usize(..5)).map(|_| pieces[random.usize(..10)]).collect();
        let names: Vec<String> = (0..9000).map(|_| name()).collect();
        let names: Vec<&str> = names.iter().map(String::as_str).collect();
        let order = natural_order(&names);
        assert!(order.is_sorted_by(|&a, &b| natural_cmp(names[a], names[b]).is_le()));
    }
}
