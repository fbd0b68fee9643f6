//! Why a gate could not start, or has no answer.

/// What went wrong, for a program to act on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// An address, the key or the certificate is malformed, or the gate's thread could not start.
    Setup,
    /// No node's stream is being received. The gate keeps retrying.
    OutOfTouch,
    /// The service refuses the key. The gate keeps retrying, but someone must fix the key.
    KeyRefused,
    /// The text is no symbol, or names no security in the directory.
    UnknownSymbol,
    /// The symbol could name several securities.
    AmbiguousSymbol,
}

/// Why a gate could not start, or has no answer.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

impl Error {
    /// The kind of error.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }
}

impl ErrorKind {
    pub(super) fn because(self, message: impl Into<String>) -> Error {
        Error { kind: self, message: message.into() }
    }
}
