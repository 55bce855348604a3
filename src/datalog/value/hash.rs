//! A hash that is the same in every run and on every machine, since `ord` shows it.

/// The first digits of π and of the golden ratio.
const START: u64 = 0x243F_6A88_85A3_08D3;
const FACTOR: u64 = 0x9E37_79B9_7F4A_7C15;

/// Both halves of the product are kept, so that high bits reach low ones.
#[inline]
fn absorb(state: u64, word: u64) -> u64 {
    let product = u128::from(state ^ word) * u128::from(FACTOR);
    product as u64 ^ (product >> 64) as u64
}

/// One step of mixing, which is enough to place a word in a table.
#[inline]
pub(crate) fn hash_word(word: u64) -> u64 {
    absorb(START, word)
}

#[inline]
pub(crate) fn hash_words(words: impl Iterator<Item = u64>) -> u64 {
    let (state, count) =
        words.fold((START, 0), |(state, count), word| (absorb(state, word), count + 1));
    absorb(absorb(state, count), START)
}

pub(crate) fn hash_text(text: &str) -> u64 {
    let (words, rest) = text.as_bytes().as_chunks();
    // The leading 1 marks the length.
    let last = rest.iter().fold(1, |word, &byte| word << 8 | u64::from(byte));
    hash_words(words.iter().map(|&word| u64::from_le_bytes(word)).chain([last]))
}

#[cfg(test)]
mod tests {
    use hashbrown::HashSet;

    use super::*;

    #[test]
    fn similar_contents_differ_in_both_halves_of_the_hash() {
        let pairs = || (0..100_u64).flat_map(|a| (0..100_u64).map(move |b| (a, b)));
        let hashes = Vec::from_iter(pairs().flat_map(|(a, b)| {
            let rows = [&[a, b][..], &[a, b, 0], &[(a + 1) << 56, b << 56]];
            let texts = [format!("{a}.{b}"), format!("<main>/{a:8}/{b:8}")];
            let of_rows = rows.map(|row| hash_words(row.iter().copied()));
            of_rows.into_iter().chain(texts.map(|text| hash_text(&text)))
        }));
        for shift in [0, 24] {
            let parts: HashSet<u64> = hashes.iter().map(|hash| hash << shift >> 24).collect();
            assert_eq!(parts.len(), hashes.len());
        }
    }
}
