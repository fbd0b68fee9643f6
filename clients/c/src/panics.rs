//! Stops a panic before it reaches C, where it would abort the caller's process.

use std::panic::{AssertUnwindSafe, catch_unwind};

#[cfg(test)]
thread_local! {
    /// Makes the work of every exported function panic on this thread.
    pub(crate) static PLANTED: std::cell::Cell<bool> = const { std::cell::Cell::new(false) };
}

/// The result of `work`, or `None` if it panicked.
#[inline]
pub(super) fn contain<T>(work: impl FnOnce() -> T) -> Option<T> {
    // Callers only read a gate's copy, so a panic cannot leave it half changed.
    catch_unwind(AssertUnwindSafe(|| {
        #[cfg(test)]
        assert!(!PLANTED.get(), "a planted panic");
        work()
    }))
    .ok()
}
