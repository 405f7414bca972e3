//! Dynamic frozen bits: inputs that are sums of earlier ones.
//!
//! When such an input's turn comes, all earlier ones are held in the words of the subtrees that are
//! finished. So each sum is stored twice, as a mask over inputs and as one over those words, and a
//! decoder of one path needs no memory for it. The list on vectors keeps running sums instead.
//!
//! The section of a table has three words per constraint (its input, its first position, and where
//! its masks start in the section), then the masks, and last the section's length and the count.

use super::writer::{Writer, hash};
use crate::arithmetic::bits::{Mask, WORD_BITS, parity, read};
use crate::arithmetic::slices::{get_or_zero, span, tail};
use crate::error::{Error, const_for, const_try};
use crate::kernel::matrix::Kernel;

/// An input, and the earlier inputs whose sum it is.
pub(crate) type Sum<'a> = (usize, &'a [usize]);

/// The constraints of a code, by rising input.
#[derive(Clone, Copy, Debug)]
pub struct Constraints<'a> {
    entries: &'a [[u32; 3]],
    section: &'a [u32],
}

/// The positions of a sum, which lie from `first` to just before `end`.
#[derive(Clone, Copy, Debug)]
pub struct Terms<'a> {
    /// A multiple of 32.
    pub first: usize,
    /// The dynamic input.
    pub end: usize,
    /// From `first` on.
    pub mask: &'a [u32],
}

/// What a sum is taken over.
#[derive(Clone, Copy, Debug)]
pub enum Over {
    /// The earlier inputs.
    Inputs,
    /// The words of the finished subtrees.
    Words,
}

impl<'a> Constraints<'a> {
    pub(crate) const NONE: Self = Self { entries: &[], section: &[] };

    /// The section at the end of `table`.
    #[cfg_attr(optimised, inline(always))]
    pub(crate) const fn ending(table: &'a [u32]) -> Self {
        let [before @ .., len, count] = table else { return Self::NONE };
        let section = tail(before, before.len().wrapping_sub(*len as usize));
        Self { entries: span(section.as_chunks().0, 0, *count as usize), section }
    }

    /// How many there are.
    #[cfg_attr(optimised, inline(always))]
    pub const fn count(&self) -> usize {
        self.entries.len()
    }

    /// The bits of one path's running sums.
    #[cfg_attr(optimised, inline(always))]
    pub const fn running_bits(&self) -> usize {
        self.count().next_multiple_of(32)
    }

    /// How many dynamic inputs come before `input`.
    #[inline]
    pub const fn before(&self, input: usize) -> usize {
        let (mut low, mut len) = (0, self.entries.len());
        while len > 0 {
            let is_before = matches!(tail(self.entries, low + len / 2), [[own, ..], ..] if (*own as usize) < input);
            (low, len) = (low + is_before as usize * len.div_ceil(2), len / 2);
        }
        low
    }

    /// Whether any of the `len` inputs from `start` is dynamic.
    #[inline]
    pub const fn any_among(&self, start: usize, len: usize) -> bool {
        matches!(tail(self.entries, self.before(start)), [[next, ..], ..] if (*next as usize) < start + len)
    }

    /// The input of constraint `index`, or a number beyond all inputs.
    #[cfg_attr(optimised, inline(always))]
    pub fn input(&self, index: usize) -> usize {
        self.entries.get(index).map_or(usize::MAX, |entry| entry[0] as usize)
    }

    /// The terms of constraint `index`, which end at its input.
    #[inline]
    pub const fn terms(&self, index: usize, over: Over) -> Option<Terms<'a>> {
        let &[[end, first, at], ..] = tail(self.entries, index) else { return None };
        let len = end.wrapping_sub(first).div_ceil(32) as usize;
        let mask = span(tail(self.section, at as usize), over as usize * len, len);
        if first <= end && mask.len() == len {
            Some(Terms { first: first as usize, end: end as usize, mask })
        } else {
            None
        }
    }

    /// The terms of the constraint on `input`, if there is one.
    #[cfg_attr(optimised, inline(always))]
    pub fn on(&self, input: usize, over: Over) -> Option<Terms<'a>> {
        // For a constant code without any, nothing more is linked.
        self.entries.first()?;
        self.terms(self.before(input), over).filter(|terms| terms.end == input)
    }
}

impl Terms<'_> {
    /// Whether position `at` is a term.
    #[cfg_attr(optimised, inline(always))]
    pub const fn has(&self, at: usize) -> bool {
        Mask(self.mask).has(at.wrapping_sub(self.first))
    }

    /// Which of the `len` positions from `at` are terms, for at most a word's worth.
    #[cfg_attr(optimised, inline(always))]
    pub fn among(&self, at: usize, len: usize) -> usize {
        match self.first.checked_sub(at) {
            Some(gap) => Mask(self.mask).read(0, len.saturating_sub(gap)).wrapping_shl(gap as u32),
            None => Mask(self.mask).read(at - self.first, len),
        }
    }

    /// The sum, where `bits` has one packed bit per position from bit `start` on.
    #[inline]
    pub fn sum(&self, bits: &[usize], start: usize) -> usize {
        let mut sum = 0;
        for (at, mask) in (start + self.first..).step_by(32).zip(self.mask) {
            let word = match start % 32 {
                0 => get_or_zero(bits, at / WORD_BITS) >> (at % WORD_BITS),
                _ => read(bits, at),
            };
            sum ^= word as u32 & mask;
        }
        parity(sum as usize)
    }
}

/// Appends the section, for a code of so many `inputs`. Returns `fingerprint` with the sums mixed in.
pub(crate) const fn write(
    out: &mut Writer,
    kernels: &[Kernel],
    inputs: usize,
    sums: &[Sum],
    mut fingerprint: u32,
) -> Result<u32, Error> {
    let start = out.len;
    out.len += 3 * sums.len();
    const_for!(index in 0..sums.len() => {
        let (input, sources) = sums[index];
        const_for!(source in 0..sources.len() => {
            fingerprint = hash(fingerprint, &[input as u32, sources[source] as u32]);
        });
        fingerprint = hash(fingerprint, &[input as u32]);
        let first = const_try!(first_position(kernels, inputs, sums[index])) / 32 * 32;
        let (at, len) = (out.len, (input - first).div_ceil(32));
        const_for!(field in 0..3 => {
            out.set(start + 3 * index + field, [input, first, at - start][field] as u32);
        });
        const_for!(_word in 0..2 * len => { out.push(&[0]) });
        if out.len <= out.words.len() {
            let (inputs, words) = out.words.split_at_mut(at).1.split_at_mut(len);
            const_for!(source in 0..sources.len() => {
                toggle(inputs, sources[source] - first);
                toggle(words, sources[source] - first);
            });
            const_try!(pull_back(kernels, words, first, input));
        }
    });
    out.push(&[(out.len - start) as u32, sums.len() as u32]);
    Ok(fingerprint)
}

/// Where the largest finished subtree starts that holds the earliest source.
const fn first_position(
    kernels: &[Kernel],
    mut len: usize,
    (input, sources): Sum,
) -> Result<usize, Error> {
    let mut earliest = input;
    const_for!(index in 0..sources.len() => {
        match sources[index] {
            source if source >= input => return Err(Error::DynamicSource { input, source }),
            source if source < earliest => earliest = source,
            _ => {}
        }
    });
    const_for!(depth in 0..kernels.len() => {
        if earliest / len != input / len {
            break;
        }
        len /= kernels[depth].size();
    });
    Ok(earliest / len * len)
}

/// Turns a mask over the inputs from `first` into one over the words of the subtrees before `end`,
/// by the transpose of each finished kernel's inverse.
const fn pull_back(
    kernels: &[Kernel],
    mask: &mut [u32],
    first: usize,
    end: usize,
) -> Result<(), Error> {
    let mut row = 1;
    const_for!(depth in 0..kernels.len() => {
        let kernel = &kernels[kernels.len() - 1 - depth];
        let (additions, len) = (const_try!(kernel.additions()), kernel.size() * row);
        const_for!(node in first.div_ceil(len)..end / len => {
            const_for!(index in 0..additions.count => {
                let [target, source] = additions.list[index].to_le_bytes();
                const_for!(at in node * len - first..node * len - first + row => {
                    if Mask(mask).has(at + target as usize * row) {
                        toggle(mask, at + source as usize * row);
                    }
                });
            });
        });
        row = len;
    });
    Ok(())
}

const fn toggle(mask: &mut [u32], at: usize) {
    mask[at / 32] ^= 1 << (at % 32);
}
