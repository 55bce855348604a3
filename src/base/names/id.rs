//! Dense indexes, with a type for each kind.

use std::hash::Hash;

/// A dense index with a type of its own.
pub(crate) trait Id: Copy + Ord + Hash {
    fn new(index: usize) -> Self;
    fn index(self) -> usize;

    /// The ids below `count`, in order.
    fn below(count: usize) -> impl DoubleEndedIterator<Item = Self> + ExactSizeIterator + Clone {
        (0..count).map(Self::new)
    }
}

/// Declares 32-bit [`Id`]s.
macro_rules! id_type {
    ($($(#[$doc:meta])* $visibility:vis $name:ident),+) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        $visibility struct $name(u32);

        impl $crate::base::names::Id for $name {
            #[inline]
            fn new(index: usize) -> Self {
                Self(index as u32)
            }

            #[inline]
            fn index(self) -> usize {
                self.0 as usize
            }
        }
    )+};
}
pub(crate) use id_type;

id_type! {
    /// The label of a block.
    pub(crate) Label,
    /// A program variable.
    pub(crate) Variable,
    /// The text of an arithmetic expression.
    pub(crate) Expression,
    /// Any other name in a program's facts.
    pub(crate) Symbol
}
