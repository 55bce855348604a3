//! A recursion whose rows fall into parts that never meet, as those of different functions do. Each
//! part is a small recursion of its own: it stays in the processor's cache, its thread waits for
//! no other, and its indexes are freed when it is done.
//!
//! | file | holds |
//! | --- | --- |
//! | [`ties`] | the columns whose values tie the rows of a derivation together |
//! | [`division`] | the parts that those values make of the rows |
//! | [`derive`](mod@derive) | a recursion for each part |

mod derive;
mod division;
mod ties;
