//! What can go wrong with a code, a decoder or a file.

use crate::{CodeError, Construction, MAX_DENSE_LENGTH, Setting, Unavailable};

/// The result of this crate's calls.
pub type Result<T> = std::result::Result<T, Error>;

/// Why a call failed. Each message names the cause, and the [`settings`](Self::settings) that cure it.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A kernel, a size or a buffer was refused.
    #[error(transparent)]
    Code(#[from] CodeError),
    /// The sizes are outside the 5G standard.
    #[error(transparent)]
    Nr(mkpolar_nr::Error),
    /// A packet, a transmission or a setting of their link was refused.
    #[error(transparent)]
    Packet(#[from] mkpolar_packet::Error),
    /// The CPU lacks the chosen back end.
    #[error(transparent)]
    Backend(#[from] Unavailable),
    /// Options are missing, or contradict each other.
    #[error("{0}")]
    Options(String),
    /// This construction works only on whole codes.
    #[error(
        "the {method} construction cannot serve a shortened or punctured code; {cure} can", method = .0, cure = Setting::GaConstruction
    )]
    Construction(Construction),
    /// A systematic code of this length needs triangular kernels.
    #[error(
        "systematic encoding with dynamic frozen bits, or kernels that are not triangular, stops at N = {MAX_DENSE_LENGTH}, not {inputs}; use {binary} without them, or leave out {systematic}", inputs = .0, binary = Setting::BinaryKernelSet, systematic = Setting::Systematic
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
    /// The settings that are at fault, or that would cure it.
    pub fn settings(&self) -> Vec<Setting> {
        Setting::named_in(&self.to_string())
    }

    #[doc(hidden)]
    pub fn options(cause: impl Into<String>) -> Self {
        Self::Options(cause.into())
    }

    #[doc(hidden)]
    pub fn format(cause: impl Into<String>) -> Self {
        Self::Format { line: None, cause: cause.into() }
    }

    #[doc(hidden)]
    pub fn at_line(line: u64, cause: impl Into<String>) -> Self {
        Self::Format { line: Some(line), cause: cause.into() }
    }
}

/// Refuses a prefix that no identifier of C can have.
pub fn check_c_name(name: &str) -> Result<()> {
    let is_name = name.starts_with(|first: char| first.is_ascii_alphabetic())
        && name.chars().all(|symbol| symbol.is_ascii_alphanumeric() || symbol == '_');
    let cause = || {
        format!(
            "{name:?} cannot start a C identifier; take a letter, and then letters, digits or _"
        )
    };
    if is_name { Ok(()) } else { Err(Error::options(cause())) }
}
