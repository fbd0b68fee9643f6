//! What a library's thread owes to the process around it: care with forks and signals.

use std::mem::MaybeUninit;
use std::ptr;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};

/// How many forks lie between the first gate's process and this one. Reading it costs less than `getpid`.
static FORKS: AtomicU32 = AtomicU32::new(0);

/// The process that made a handle. A forked child has the handle's memory, but not the gate's thread.
#[derive(Clone, Copy)]
pub(super) struct Process(u32);

impl Process {
    /// `None` if forks cannot be watched, for want of memory.
    pub(super) fn current() -> Option<Self> {
        static IS_WATCHING: AtomicBool = AtomicBool::new(false);
        extern "C" fn count_fork() {
            FORKS.fetch_add(1, Ordering::Relaxed);
        }
        // Two threads may both register the handler, which is harmless. A lock could be held across a fork.
        if !IS_WATCHING.load(Ordering::Acquire) {
            // SAFETY: the handler only adds to an atomic, which is allowed in a forked child.
            if unsafe { libc::pthread_atfork(None, None, Some(count_fork)) } != 0 {
                return None;
            }
            IS_WATCHING.store(true, Ordering::Release);
        }
        Some(Self(FORKS.load(Ordering::Relaxed)))
    }

    #[inline]
    pub(super) fn is_current(self) -> bool {
        self.0 == FORKS.load(Ordering::Relaxed)
    }
}

/// Blocks this thread's signals until it is dropped, so that a thread started meanwhile has them blocked for good.
/// The gate's thread then takes none of the program's signals, and a broken connection's `SIGPIPE` ends nothing.
pub(super) struct SignalsBlocked {
    previous: libc::sigset_t,
}

impl SignalsBlocked {
    pub(super) fn new() -> Self {
        let (mut blocked, mut previous) = (MaybeUninit::zeroed(), MaybeUninit::zeroed());
        // SAFETY: both sets are this function's own, and zeros are a valid `sigset_t`.
        unsafe {
            libc::sigfillset(blocked.as_mut_ptr());
            // A crash must still reach the program's handler.
            for fault in [libc::SIGSEGV, libc::SIGBUS, libc::SIGFPE, libc::SIGILL] {
                libc::sigdelset(blocked.as_mut_ptr(), fault);
            }
            libc::pthread_sigmask(libc::SIG_BLOCK, blocked.as_ptr(), previous.as_mut_ptr());
            Self { previous: previous.assume_init() }
        }
    }
}

impl Drop for SignalsBlocked {
    fn drop(&mut self) {
        // SAFETY: `previous` is the set that `pthread_sigmask` gave.
        unsafe { libc::pthread_sigmask(libc::SIG_SETMASK, &self.previous, ptr::null_mut()) };
    }
}
