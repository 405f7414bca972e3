//! What can go wrong with a code, a decoder or a file.

use crate::{CodeError, Construction, MAX_DENSE_LENGTH, Unavailable};

/// The result of this crate's calls.
pub type Result<T> = std::result::Result<T, Error>;

/// Why a call failed. Each message names the cause.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A kernel, a size or a buffer was refused.
    #[error(transparent)]
    Code(#[from] CodeError),
    /// The sizes are outside the 5G standard.
    #[error(transparent)]
    Nr(mkpolar_nr::Error),
    /// The CPU lacks the chosen back end.
    #[error(transparent)]
    Backend(#[from] Unavailable),
    /// Options are missing, or contradict each other.
    #[error("{0}")]
    Options(String),
    /// This construction works only on whole codes.
    #[error(
        "the {0} construction cannot serve a shortened or punctured code; --construction ga can"
    )]
    Construction(Construction),
    /// A systematic code of this length needs triangular kernels.
    #[error(
        "systematic encoding with dynamic frozen bits, or kernels that are not triangular, stops at N = {MAX_DENSE_LENGTH}, not {0}; use --kernel-set 2 without them, or leave out --systematic"
    )]
    SystematicLength(usize),
    /// A file is malformed or ambiguous.
    #[error("{}{cause}", .line.map(|line| format!("line {line}: ")).unwrap_or_default())]
    Format {
        /// The line, counted from 1, if the file is text.
        line: Option<u64>,
        /// What is wrong there.
        cause: String,
    },
    /// Reading or writing failed.
    #[error(transparent)]
    Io(#[from] std::io::Error),
}

impl From<mkpolar_nr::Error> for Error {
    fn from(error: mkpolar_nr::Error) -> Self {
        match error {
            mkpolar_nr::Error::Buffer(error) => Self::Code(error),
            other => Self::Nr(other),
        }
    }
}

impl Error {
    pub(crate) fn options(cause: impl Into<String>) -> Self {
        Self::Options(cause.into())
    }

    pub(crate) fn format(cause: impl Into<String>) -> Self {
        Self::Format { line: None, cause: cause.into() }
    }

    pub(crate) fn at_line(line: u64, cause: impl Into<String>) -> Self {
        Self::Format { line: Some(line), cause: cause.into() }
    }
}
