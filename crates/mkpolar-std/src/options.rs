//! The choices that make a decoder.

use crate::{Backend, PlanKind};
use std::fmt;

const USUAL_LIST: usize = 8;

/// A decoding algorithm. The numbers are list sizes, from 1 to [`MAX_LIST`](crate::MAX_LIST).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Algorithm {
    /// The paper's successive cancellation, bit by bit, with min-sum rules.
    Sc,
    /// The same with the exact rules, for `f32` alone. It needs true LLRs, and is slow.
    ExactSc,
    /// The bits of [`Sc`](Self::Sc), ties aside, from a pruned tree.
    #[default]
    Fast,
    /// List decoding on a pruned tree.
    List(usize),
    /// List decoding bit by bit.
    UnprunedList(usize),
    /// [`Fast`](Self::Fast), and then growing lists until the CRC passes.
    Adaptive(usize),
}

impl Algorithm {
    /// The algorithm that a name and a list size ask for. A list that has no size gets 8.
    #[doc(hidden)]
    pub fn named(name: Option<&str>, list: Option<usize>) -> Option<Self> {
        Some(match (name, list) {
            (Some("sc"), None) => Self::Sc,
            (Some("exact"), None) => Self::ExactSc,
            (Some("sc"), Some(paths)) => Self::UnprunedList(paths),
            (None | Some("fast"), None) => Self::Fast,
            (None | Some("list" | "fast"), paths) => Self::List(paths.unwrap_or(USUAL_LIST)),
            (Some("adaptive"), paths) => Self::Adaptive(paths.unwrap_or(USUAL_LIST)),
            _ => return None,
        })
    }

    /// The list size, or 1 if there is no list.
    pub fn paths(self) -> usize {
        self.list().map_or(1, |(paths, _)| paths)
    }

    /// The list size and plan, if the algorithm has a list.
    pub(crate) fn list(self) -> Option<(usize, PlanKind)> {
        match self {
            Self::Sc | Self::ExactSc | Self::Fast => None,
            Self::List(paths) | Self::Adaptive(paths) => Some((paths, PlanKind::SharingList)),
            Self::UnprunedList(paths) => Some((paths, PlanKind::UnprunedList)),
        }
    }

    pub(crate) fn starts_fast(self) -> bool {
        matches!(self, Self::Fast | Self::Adaptive(_))
    }
}

impl fmt::Display for Algorithm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Sc => f.write_str("sc"),
            Self::ExactSc => f.write_str("exact sc"),
            Self::Fast => f.write_str("fast"),
            Self::List(paths) => write!(f, "list L={paths}"),
            Self::UnprunedList(paths) => write!(f, "sc list L={paths}"),
            Self::Adaptive(paths) => write!(f, "adaptive L={paths}"),
        }
    }
}

/// An [`Algorithm`], and how to run it. A bare algorithm converts into this.
///
/// ```
/// use mkpolar_std::{Algorithm, Backend, Code, Decoder, DecoderOptions};
///
/// let options = DecoderOptions::from(Algorithm::List(8)).backend(Backend::Portable).q_bits(6);
/// let decoder = Decoder::<i8>::with_options(&Code::new(72, 36)?, options)?;
/// assert_eq!(decoder.backend(), Backend::Portable);
/// # Ok::<(), mkpolar_std::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[must_use]
#[non_exhaustive]
pub struct DecoderOptions {
    /// The algorithm.
    pub algorithm: Algorithm,
    /// The back end, or the best that the CPU has.
    pub backend: Option<Backend>,
    /// The width at which integer LLRs saturate, or that of their type.
    pub q_bits: Option<u32>,
}

impl DecoderOptions {
    /// Runs on `backend`. All back ends give the same bits.
    pub fn backend(self, backend: Backend) -> Self {
        Self { backend: Some(backend), ..self }
    }

    /// Saturates all LLRs at `bits` bits, from 4 to the width of their type.
    pub fn q_bits(self, bits: u32) -> Self {
        Self { q_bits: Some(bits), ..self }
    }
}

impl From<Algorithm> for DecoderOptions {
    fn from(algorithm: Algorithm) -> Self {
        Self { algorithm, ..Self::default() }
    }
}
