//! Sets of a list's paths.

use crate::limits::MAX_LIST;

/// One bit for each of `MOST` paths. Only the words that those need are ever touched, so a short
/// list pays for one.
#[derive(Clone, Copy)]
pub struct PathSet<const MOST: usize>(pub [u32; MAX_LIST / 32]);

impl<const MOST: usize> PathSet<MOST> {
    /// No path.
    pub const NONE: Self = Self([0; _]);
    pub(crate) const WORDS: usize = MOST.div_ceil(32);

    /// The paths of which `holds` is true.
    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn of(holds: impl Fn(usize) -> bool) -> Self {
        let mut set = Self::NONE;
        for path in (0..MOST).rev() {
            set.0[path / 32] = set.0[path / 32] << 1 | u32::from(holds(path));
        }
        set
    }

    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn has(self, path: usize) -> bool {
        self.0[path / 32 % Self::WORDS] >> (path % 32) & 1 == 1
    }

    /// The same set, in which `path` is if it is `present`.
    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn with(mut self, path: usize, present: bool) -> Self {
        let word = &mut self.0[path / 32 % Self::WORDS];
        *word = *word & !(1 << (path % 32)) | u32::from(present) << (path % 32);
        self
    }

    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn xor(mut self, other: Self) -> Self {
        for index in 0..Self::WORDS {
            self.0[index] ^= other.0[index];
        }
        self
    }

    /// The same paths so many `slots` on. Unless that is zero, they must stay within one word.
    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn shifted(mut self, slots: usize) -> Self {
        self.0[0] = self.0[0].wrapping_shl(slots as u32);
        self
    }

    /// The paths from slot `first` to the end of its word.
    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn part(self, first: usize) -> u32 {
        self.0[first / 32 % Self::WORDS] >> (first % 32)
    }

    /// The lowest path, or a number from `MOST` up.
    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn first(self) -> usize {
        let index = (0..Self::WORDS - 1).take_while(|&index| self.0[index] == 0).count();
        32 * index + self.0[index % Self::WORDS].trailing_zeros() as usize
    }
}
