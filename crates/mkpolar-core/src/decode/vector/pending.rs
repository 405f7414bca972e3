//! The dynamic frozen inputs that the interpreter has yet to reach.
//!
//! On entering a block, it adds up the terms of the block's dynamic inputs that lie before it. What is left of
//! each sum is one mask over the block's own bits, which stay in a register.

use crate::arithmetic::bits::{cut, low_bits};
use crate::arithmetic::processor::Processor;
use crate::code::dynamic::{Constraints, Over};
use crate::code::table::Code;

/// The longest block that is decoded in registers.
const BLOCK: usize = 32;
/// In a mask of terms, this bit stands for a constant one.
const ONE: u64 = 1 << BLOCK;

/// Those of a whole frame.
pub(super) struct Pending<'a> {
    constraints: Constraints<'a>,
    taken: usize,
    /// The next, or a number beyond all inputs.
    pub next: usize,
    /// A copy of the finished subtrees' words, with one bit for each position.
    packed: &'a mut [u32],
}

impl<'a> Pending<'a> {
    /// All those of `code`. `packed` has room for N bits.
    #[cfg_attr(optimised, inline(always))]
    pub fn new(code: &Code<'a>, packed: &'a mut [u32]) -> Self {
        let constraints = code.constraints();
        Self { constraints, taken: 0, next: constraints.input(0), packed }
    }

    /// Leaves the next one behind.
    #[cfg_attr(optimised, inline(always))]
    pub fn skip(&mut self) {
        self.taken += 1;
        self.next = self.constraints.input(self.taken);
    }

    /// Takes those of the block of `len` inputs from `start`.
    #[cfg_attr(optimised, inline(always))]
    pub fn take_block(&mut self, start: usize, len: usize, own: &mut BlockSums) -> Option<()> {
        while self.next < start + len {
            let (terms, at) = (
                self.constraints.terms(self.taken, Over::Words)?,
                self.next.wrapping_sub(start) % BLOCK,
            );
            let earlier = self.packed.get(terms.first / 32..start.div_ceil(32)).unwrap_or_default();
            let sum = earlier.iter().zip(terms.mask).fold(0, |sum, (bits, mask)| sum ^ bits & mask);
            let inside = match start % 32 {
                0 => terms.mask.get(earlier.len()).map_or(0, |&mask| mask),
                _ => terms.among(start, at) as u32,
            };
            own.terms[at] = u64::from(inside) | (u64::from(sum.count_ones() % 2) * ONE);
            own.inputs |= 1 << at;
            self.skip();
        }
        Some(())
    }
}

/// What a node of whole blocks knows of the dynamic inputs. `()` stands for a node without any.
pub(super) trait Ahead<'a> {
    /// Those to come, if the next lies before `end`.
    fn before(&mut self, _end: usize) -> Option<&mut Pending<'a>> {
        None
    }

    /// Takes in the `word` of the finished subtree at `start`, whose blocks have so many positions.
    fn finish<P: Processor>(
        &mut self,
        _lanes: P,
        _block: usize,
        _start: usize,
        _word: &[P::Signs],
    ) -> Option<()> {
        Some(())
    }
}

impl Ahead<'_> for () {}

impl<'a> Ahead<'a> for Pending<'a> {
    #[cfg_attr(optimised, inline(always))]
    fn before(&mut self, end: usize) -> Option<&mut Self> {
        (self.next < end).then_some(self)
    }

    #[cfg_attr(optimised, inline(always))]
    fn finish<P: Processor>(
        &mut self,
        lanes: P,
        block: usize,
        start: usize,
        word: &[P::Signs],
    ) -> Option<()> {
        if self.next == usize::MAX {
            return Some(());
        }
        let (packed, mut held) = (self.packed.get_mut(start / 32..)?, start % 32);
        if block == 32 {
            packed.iter_mut().zip(word).for_each(|(bits, &signs)| *bits = lanes.bits(signs) as u32);
            return Some(());
        }
        let (mut index, mut bits) = (0, u64::from(*packed.first()?) & low_bits(held) as u64);
        for &signs in word {
            bits |= (cut(lanes.bits(signs) as usize, block) as u64) << held;
            held += block;
            if held >= 32 {
                *packed.get_mut(index)? = bits as u32;
                (index, held, bits) = (index + 1, held - 32, bits >> 32);
            }
        }
        // A subtree that is followed by a dynamic input ends before the frame does.
        *packed.get_mut(index)? = bits as u32;
        Some(())
    }
}

/// Those of one block.
pub(super) struct BlockSums {
    inputs: usize,
    /// For each, its terms among the block's finished words.
    terms: [u64; BLOCK],
}

impl BlockSums {
    pub const NONE: Self = Self { inputs: 0, terms: [0; _] };

    /// The place of the block's first input.
    #[cfg_attr(optimised, inline(always))]
    pub fn start(&self) -> Place<'_> {
        Place { sums: self, at: 0, finished: ONE }
    }
}

/// What a subtree inside a block knows of its dynamic inputs. `()` stands for none.
pub(super) trait Dynamic: Copy {
    /// Whether it has any among its first `len` inputs.
    fn has_any(self, _len: usize) -> bool {
        false
    }

    /// The same knowledge for the subtree so many `positions` on.
    fn later(self, _positions: usize) -> Self {
        self
    }

    /// Takes in the `word` of its child of `len` positions, which starts at `first`.
    fn finish<P: Processor>(&mut self, _lanes: P, _first: usize, _len: usize, _word: P::Signs) {}

    /// Its first input, which is dynamic, in all bits.
    fn value(self) -> u64 {
        0
    }
}

impl Dynamic for () {}

/// Where a subtree starts in its block.
#[derive(Clone, Copy)]
pub(super) struct Place<'a> {
    sums: &'a BlockSums,
    at: usize,
    /// The words of the finished subtrees before it.
    finished: u64,
}

impl Dynamic for Place<'_> {
    #[cfg_attr(optimised, inline(always))]
    fn has_any(self, len: usize) -> bool {
        cut(self.sums.inputs >> (self.at % BLOCK), len) != 0
    }

    #[cfg_attr(optimised, inline(always))]
    fn later(self, positions: usize) -> Self {
        Self { at: self.at + positions, ..self }
    }

    #[cfg_attr(optimised, inline(always))]
    fn finish<P: Processor>(&mut self, lanes: P, first: usize, len: usize, word: P::Signs) {
        self.finished |=
            (cut(lanes.bits(word) as usize, len) as u64) << ((self.at + first) % BLOCK);
    }

    #[cfg_attr(optimised, inline(always))]
    fn value(self) -> u64 {
        u64::from((self.sums.terms[self.at % BLOCK] & self.finished).count_ones() % 2)
            .wrapping_neg()
    }
}
