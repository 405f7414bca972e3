//! The ways to decode.

use core::fmt;
use mkpolar_core::PlanKind;

const USUAL_LIST: usize = 8;
/// The factor by which the adaptive decoder grows its list.
const LIST_GROWTH: usize = 4;

/// A decoding algorithm. The numbers are list sizes, from 1 to [`MAX_HOST_LIST`](mkpolar_core::MAX_HOST_LIST).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Algorithm {
    /// Successive cancellation (SC), bit by bit as in the paper, with min-sum rules.
    Sc,
    /// Successive cancellation with the exact rules, for `f32` alone. It needs true LLRs, and is slow.
    ExactSc,
    /// SC on a pruned tree (Fast-SSC), with rate-0, rate-1, repetition and single parity-check (SPC) nodes. It
    /// gives the bits of [`Sc`](Self::Sc), ties aside.
    #[doc(alias("Fast-SSC", "SSC", "SPC"))]
    #[default]
    Fast,
    /// List decoding (SCL) on a pruned tree. With a CRC it is CRC-aided (CA-SCL).
    #[doc(alias("SCL", "CA-SCL", "Fast-SSCL"))]
    List(usize),
    /// List decoding (SCL) bit by bit.
    UnprunedList(usize),
    /// [`Fast`](Self::Fast), and then growing lists until the CRC passes and the risk is within its limit.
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
    #[doc(hidden)]
    #[inline]
    pub fn list(self) -> Option<(usize, PlanKind)> {
        match self {
            Self::Sc | Self::ExactSc | Self::Fast => None,
            Self::List(paths) | Self::Adaptive(paths) => Some((paths, PlanKind::SharingList)),
            Self::UnprunedList(paths) => Some((paths, PlanKind::UnprunedList)),
        }
    }

    /// Whether the fast decoder has the first try.
    #[doc(hidden)]
    #[inline]
    pub fn starts_fast(self) -> bool {
        matches!(self, Self::Fast | Self::Adaptive(_))
    }

    /// The paths of the first try, unless that is no list. An adaptive decoder with soft output starts on a
    /// list of one, which shows its leaves.
    #[inline]
    pub(crate) fn first_list(self, is_soft: bool) -> Option<usize> {
        match self {
            Self::List(paths) | Self::UnprunedList(paths) => Some(paths),
            Self::Adaptive(_) if is_soft => Some(1),
            _ => None,
        }
    }

    /// The paths of a list that follows the last try only to weigh the message. A short list underrates its own risk, since
    /// it drops codewords that differ from its best in a few bits, and takes them for random ones.
    #[doc(hidden)]
    #[inline]
    pub fn second_opinion(self, is_soft: bool) -> Option<usize> {
        (is_soft && self.paths() < USUAL_LIST).then_some(USUAL_LIST)
    }

    /// The list sizes that are tried in turn after that, until a frame passes. With soft output they start at
    /// 8, since a shorter list saves little and underrates its risk.
    #[inline]
    pub(crate) fn ladder(self, is_soft: bool) -> impl Iterator<Item = usize> {
        let (first, most) = match self {
            Self::Adaptive(most) if most > 1 => {
                (Some(most.min(if is_soft { USUAL_LIST } else { LIST_GROWTH })), most)
            }
            _ => (None, 0),
        };
        let next = move |&paths: &usize| (paths < most).then(|| most.min(paths * LIST_GROWTH));
        core::iter::successors(first, next)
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
