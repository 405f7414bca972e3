//! Rate matching (clause 5.4.1), in both directions.

use crate::bits;
use crate::format::{Channel, Format};
use crate::tables::SUB_BLOCKS;
use mkpolar_core::engine::Wide;
use mkpolar_core::engine::slices::split;
use mkpolar_simd::Precision;

/// The longest mother code.
pub const MAX_INPUTS: usize = 1024;

/// How one block of N bits becomes E.
#[derive(Clone, Copy, Debug)]
pub struct Matching {
    inputs: usize,
    sent: usize,
    /// The leading bits after the sub-block interleaver that are not sent.
    punctured: usize,
    /// The side of the channel interleaver's triangle, or zero if there is none.
    side: usize,
    /// See [`Format::halvings`].
    halvings: u32,
}

impl Matching {
    pub const NONE: Self = Self { inputs: 0, sent: 0, punctured: 0, side: 0, halvings: 0 };

    #[inline(always)]
    pub fn new(format: &Format) -> Self {
        let (inputs, sent) = (1usize << format.stages(), format.block_length());
        let punctured =
            if 16 * format.block_bits() <= 7 * sent { inputs.saturating_sub(sent) } else { 0 };
        let side = if format.channel() == Channel::Uci {
            let root = (2 * sent).isqrt();
            root + usize::from(root * (root + 1) < 2 * sent)
        } else {
            0
        };
        Self { inputs, sent, punctured, side, halvings: format.halvings() }
    }

    /// J: the position that the sub-block interleaver puts at `index`, modulo N.
    #[inline(always)]
    fn position(&self, index: usize) -> usize {
        let len = self.inputs / 32;
        usize::from(SUB_BLOCKS[(index >> len.trailing_zeros()) % 32]) * len + (index & (len - 1))
    }

    /// Clears the bits of the inputs that must be frozen.
    #[inline(always)]
    pub fn bar(&self, usable: &mut [u32; MAX_INPUTS / 32]) {
        let mut bar = |input: usize| usable[input % MAX_INPUTS / 32] &= !(1 << (input % 32));
        let Self { inputs, sent, punctured, .. } = *self;
        let unsent = if punctured == 0 { sent..inputs } else { 0..punctured };
        unsent.for_each(|index| bar(self.position(index)));
        let weak = match punctured {
            0 => 0,
            _ if 4 * sent >= 3 * inputs => (3 * inputs - 2 * sent).div_ceil(4),
            _ => (9 * inputs - 4 * sent).div_ceil(16),
        };
        (0..weak).for_each(bar);
    }

    /// Shows `take` each item of `sent`, with the index that it had before the channel interleaver.
    #[inline(always)]
    fn each_sent<T>(&self, mut sent: impl Iterator<Item = T>, mut take: impl FnMut(usize, T)) {
        if self.side == 0 {
            return sent.enumerate().for_each(|(index, item)| take(index, item));
        }
        // The triangle has `full` whole rows, and then the first `rest` places of one more.
        let (mut full, mut rest) = (0, self.sent);
        while full < self.side && rest >= self.side - full {
            (full, rest) = (full + 1, rest - (self.side - full));
        }
        for column in 0..self.side {
            let (mut index, mut row) = (column, self.side);
            for item in
                sent.by_ref().take((full + usize::from(column < rest)).min(self.side - column))
            {
                take(index, item);
                (index, row) = (index + row, row - 1);
            }
        }
    }

    /// Adds the bits that are sent of `codeword` to `coded`, from `first` on.
    pub fn select(&self, codeword: &[u8], coded: &mut [u8], first: usize) {
        self.each_sent(first..first + self.sent, |index, at| {
            bits::add(coded, at, bits::bit(codeword, self.position(index + self.punctured)));
        });
    }

    /// The LLR of a position that is shortened or punctured.
    #[inline(always)]
    fn unsent<T: Precision>(&self) -> T {
        if self.punctured == 0 { T::LIMIT } else { T::ZERO }
    }

    /// Shows `take` the position of each bit that is sent, if they are interleaved and none repeats.
    pub fn each_place(&self, mut take: impl FnMut(u16)) {
        if self.side != 0 && self.sent <= self.inputs {
            self.each_sent(0..self.sent, |index, _| {
                take(self.position(index + self.punctured) as u16)
            });
        }
    }

    /// [`recover`](Self::recover), given those positions.
    #[inline]
    pub fn recover_by<T: Precision>(&self, places: &[u16], llrs: &[T], mother: &mut [T]) {
        let mut buffer = [self.unsent(); MAX_INPUTS];
        for (&place, &llr) in places.iter().zip(llrs) {
            buffer[usize::from(place) % MAX_INPUTS] = llr;
        }
        mother.copy_from_slice(&buffer[..mother.len()]);
    }

    /// [`recover`](Self::recover) for a downlink channel, one position at a time and with no buffer.
    #[inline]
    pub fn recover_in_place<T: Precision>(&self, llrs: &[T], mother: &mut [T]) {
        let len = self.inputs / 32;
        for (index, &place) in SUB_BLOCKS.iter().enumerate() {
            let Some(sub_block) = mother.get_mut(usize::from(place) * len..) else { return };
            for (at, llr) in (index * len..).zip(split(sub_block, len).0) {
                let (mut sum, mut sent) = (T::Wide::ZERO, at.wrapping_sub(self.punctured));
                if sent >= llrs.len() {
                    *llr = self.unsent();
                    continue;
                }
                while let Some(llr) = llrs.get(sent) {
                    (sum, sent) = (sum.plus(llr.cleaned(T::LIMIT).widened()), sent + self.inputs);
                }
                *llr = self.narrowed(sum);
            }
        }
    }

    /// The LLR that a sum of repeats stands for.
    #[inline(always)]
    fn narrowed<T: Precision>(&self, mut sum: T::Wide) -> T {
        for step in (0..if T::FLOAT { 0 } else { self.halvings }).rev() {
            // The last halving rounds, alike for both signs. Cutting off would erase weak sums.
            let half = if step == 0 { Wide::ONE } else { Wide::ZERO };
            let magnitude = sum.either(sum.negated(), false).plus(half).halved();
            sum = if sum < Wide::ZERO { magnitude.negated() } else { magnitude };
        }
        T::narrowed(sum, T::LIMIT)
    }

    /// Turns E received LLRs into the N of `mother`.
    #[inline(never)]
    pub fn recover<T: Precision>(&self, llrs: &[T], mother: &mut [T]) {
        let mut buffer = [self.unsent(); MAX_INPUTS];
        if self.sent > self.inputs {
            self.add_repeats(llrs, &mut buffer);
        } else if self.side == 0 {
            buffer[self.punctured..][..llrs.len()].copy_from_slice(llrs);
        } else {
            self.each_sent(llrs.iter(), |index, &llr| {
                buffer[(index + self.punctured) % MAX_INPUTS] = llr
            });
        }
        match self.inputs / 32 {
            16 => spread(&buffer, mother, 16),
            32 => spread(&buffer, mother, 32),
            len => spread(&buffer, mother, len),
        }
    }

    #[inline]
    fn add_repeats<T: Precision>(&self, llrs: &[T], buffer: &mut [T; MAX_INPUTS]) {
        let (mut sums, mask) = ([T::Wide::ZERO; MAX_INPUTS], (self.inputs - 1) % MAX_INPUTS);
        let add = |sum: &mut T::Wide, llr: &T| *sum = sum.plus(llr.cleaned(T::LIMIT).widened());
        match self.side {
            0 => llrs
                .chunks(self.inputs)
                .for_each(|turn| sums.iter_mut().zip(turn).for_each(|(sum, llr)| add(sum, llr))),
            _ => self.each_sent(llrs.iter(), |index, llr| add(&mut sums[index & mask], llr)),
        }
        let pairs = buffer.iter_mut().zip(&sums[..=mask]);
        match self.halvings {
            // On its own, this loop runs on vectors.
            0 => pairs.for_each(|(llr, &sum)| *llr = T::narrowed(sum, T::LIMIT)),
            _ => pairs.for_each(|(llr, &sum)| *llr = self.narrowed(sum)),
        }
    }
}

/// Undoes the sub-block interleaver. With a constant `len`, its copies need no call.
#[inline(always)]
fn spread<T: Copy>(buffer: &[T], mother: &mut [T], len: usize) {
    for (sub_block, &place) in buffer.chunks_exact(len).zip(&SUB_BLOCKS) {
        mother[usize::from(place) * len..][..len].copy_from_slice(sub_block);
    }
}
