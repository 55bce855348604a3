//! Room for deep recursion on any thread, whatever its stack size.

/// A level of recursion may use the red zone without asking again. Unused pages cost no memory.
const RED_ZONE: usize = 128 << 10;
const SEGMENT: usize = 2 << 20;
const LIBRARY_STACK: usize = 64 << 20;

/// Runs one level of a recursion, on a fresh stack segment if this one is nearly full.
pub(crate) fn recurse<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(RED_ZONE, SEGMENT, level)
}

/// Runs a library's recursion, which cannot ask for more room on its way down.
pub(crate) fn with_room<T>(work: impl FnOnce() -> T) -> T {
    stacker::grow(LIBRARY_STACK, work)
}
