//! Natural order: runs of digits compare by value, all else by code point, and ties
//! (`01`, `1`) by bytes.

use std::cmp::Ordering;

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

/// The indexes of `names`, sorted as [`natural_cmp`] would sort them. Each name is scanned once,
/// for a key that compares as plain bytes.
pub(crate) fn natural_order(names: &[&str]) -> Vec<usize> {
    let mut keys = Vec::new();
    let mut bounds = vec![0];
    let mut order: Vec<(u64, usize)> = Vec::with_capacity(names.len());
    for (index, name) in names.iter().enumerate() {
        push_key(name.as_bytes(), &mut keys);
        order.push((leading_bytes(&keys[bounds[index]..]), index));
        bounds.push(keys.len());
    }
    let key = |index: usize| (&keys[bounds[index]..bounds[index + 1]], names[index]);
    // Names mostly arrive in sorted runs, which the stable sort exploits.
    order.sort_by(|a, b| a.0.cmp(&b.0).then_with(|| key(a.1).cmp(&key(b.1))));
    order.into_iter().map(|(_, index)| index).collect()
}

/// A number becomes `0`, its length and its digits, so that a longer one sorts later.
fn push_key(mut name: &[u8], key: &mut Vec<u8>) {
    while let Some((&byte, rest)) = name.split_first() {
        if !byte.is_ascii_digit() {
            key.push(byte);
            name = rest;
            continue;
        }
        let (digits, rest) = split_number(name);
        key.extend([b'0', digits.len().min(255) as u8]);
        if digits.len() >= 255 {
            key.extend(digits.len().to_be_bytes());
        }
        key.extend_from_slice(digits);
        name = rest;
    }
}

fn leading_bytes(key: &[u8]) -> u64 {
    u64::from_be_bytes(std::array::from_fn(|at| key.get(at).copied().unwrap_or(0)))
}

/// The leading run of digits without its leading zeros, and the rest.
fn split_number(text: &[u8]) -> (&[u8], &[u8]) {
    let zeros = text.iter().take_while(|&&byte| byte == b'0').count();
    let digits = text[zeros..].iter().take_while(|byte| byte.is_ascii_digit()).count();
    text[zeros..].split_at(digits)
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
        let names: Vec<String> = (0..2000).map(|_| name()).collect();
        let names: Vec<&str> = names.iter().map(String::as_str).collect();
        let order = natural_order(&names);
        assert!(order.is_sorted_by(|&a, &b| natural_cmp(names[a], names[b]).is_le()));
    }
}
