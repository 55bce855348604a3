//! Copies of a fixed size, for writers that pad short cells.

/// Overwrites the start of `room`, which must be long enough. Without link-time optimisation,
/// `copy_from_slice` would be a call where this is a move or two.
#[inline]
pub(crate) fn put<const N: usize>(room: &mut [u8], bytes: &[u8; N]) {
    *room.first_chunk_mut().expect("the writer has made room") = *bytes;
}
