//! Magic sets (Bancilhon, Maier, Sagiv and Ullman, 1986): a relation that is read only with some
//! columns known is derived only for the values that are asked for.
//!
//! With `r(y) :- p(0, y)`, the rule `p(x, z) :- p(x, y), e(y, z)` becomes
//!
//! ```text
//! p{bf}?(0).
//! p{bf}(x, z) :- p{bf}?(x), p{bf}(x, y), e(y, z).
//! ```
//!
//! where the adornment `bf` says that the first column is bound and the second free.

mod demand;
mod sideways;
#[cfg(test)]
mod tests;

pub(super) use demand::derive_on_demand;
