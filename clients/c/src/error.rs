//! Why a call failed.

use std::ffi::c_char;

use haltline::gate;

use super::panics::contain;
use super::text::terminated;

/// What went wrong, for a program to act on.
#[repr(u32)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ErrorKind {
    /// Nothing did.
    None = 0,
    /// An argument is NULL or malformed, or the handle was made before a fork.
    BadArgument = 1,
    /// An address, the key or the certificate is malformed, or the gate's thread could not start.
    Setup = 2,
    /// No node's stream is being received. The gate keeps retrying.
    OutOfTouch = 3,
    /// The service refuses the key. The gate keeps retrying, but someone must fix the key.
    KeyRefused = 4,
    /// The text is no symbol, or names no security in the directory.
    UnknownSymbol = 5,
    /// The symbol could name several securities.
    AmbiguousSymbol = 6,
    /// A bug in the library. Standard error says where.
    Internal = 7,
}

/// Why a call failed. A function that takes one always fills it in, with zeros if nothing went wrong.
#[repr(C)]
pub struct Error {
    /// The kind of error.
    pub kind: ErrorKind,
    /// The cause in words, with a NUL at its end. It never holds the key.
    pub message: [c_char; 256],
}

/// An [`Error`] on its way to the boundary.
pub(super) struct Failure(ErrorKind, String);

pub(super) fn bad_argument(message: impl Into<String>) -> Failure {
    Failure(ErrorKind::BadArgument, message.into())
}

pub(super) fn setup_failed(message: &str) -> Failure {
    Failure(ErrorKind::Setup, message.to_owned())
}

impl From<gate::Error> for Failure {
    fn from(error: gate::Error) -> Self {
        let kind = match error.kind() {
            gate::ErrorKind::Setup => ErrorKind::Setup,
            gate::ErrorKind::OutOfTouch => ErrorKind::OutOfTouch,
            gate::ErrorKind::KeyRefused => ErrorKind::KeyRefused,
            gate::ErrorKind::UnknownSymbol => ErrorKind::UnknownSymbol,
            gate::ErrorKind::AmbiguousSymbol => ErrorKind::AmbiguousSymbol,
            _ => ErrorKind::Internal,
        };
        Self(kind, error.to_string())
    }
}

/// Does `work`, and writes its outcome to `error`. `None` if it failed or panicked.
///
/// # Safety
/// `error` is NULL, or may be written.
pub(super) unsafe fn reported<T>(error: *mut Error, work: impl FnOnce() -> Result<T, Failure>) -> Option<T> {
    let (value, kind, message) = match contain(work) {
        Some(Ok(value)) => (Some(value), ErrorKind::None, terminated("")),
        Some(Err(Failure(kind, message))) => (None, kind, terminated(&message)),
        None => (None, ErrorKind::Internal, terminated("the library panicked")),
    };
    if !error.is_null() {
        // SAFETY: the caller lets us write there, and `write` does not read what may be uninitialized.
        unsafe { error.write(Error { kind, message }) };
    }
    value
}
