//! Room for deep recursion on any thread, whatever its stack size.

/// Runs one level of a recursion, on a fresh stack segment if this one is nearly full.
pub(crate) fn recurse<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 2 << 20, level)
}

/// Runs a library's recursion, which cannot ask for more room on its way down.
pub(crate) fn with_room<T>(work: impl FnOnce() -> T) -> T {
    stacker::grow(64 << 20, work)
}
