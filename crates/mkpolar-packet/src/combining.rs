//! Decoding one block from any of its transmissions, a [layer](crate::design) at a time.
//!
//! The lowest transmission that arrived is the *reference*. Each other one, from the highest down, differs
//! from it by a codeword with few open inputs. That is decoded first, and taken off, so the transmission can be
//! added to the reference. The sum of all gives the reference's inputs.
//!
//! A layer's bits are known in the older layers, as far as the transmissions 0, 1, 2 … arrived without a gap.
//! After a gap they add up as repeats would.
//!
//! Only the last stage has a CRC to pick a path by. If none passes, the runners-up of the earlier stages
//! get a try, one stage at a time.

use crate::TRANSMISSIONS;
use crate::arrival::Sights;
use crate::block::Check;
use crate::decoders::{Decoders, Stage};
use crate::design::{Ones, deposit, extract};
use crate::memory::{clear, copy, part, words_for};
use mkpolar_core::Llr;
use mkpolar_core::engine::bits;
use mkpolar_core::engine::slices::{span, split};
use mkpolar_core::engine::transform_binary;

/// So many of the best paths of an earlier stage get a try.
const RANKS: usize = 4;

/// The working memory of a [`Combiner`].
#[derive(Debug)]
pub(crate) struct Scratch<'a> {
    /// The inputs of each layer.
    pub values: &'a mut [usize],
    /// For each transmission, the codeword of what is known of its stage.
    pub known: &'a mut [usize],
    pub open: &'a mut [u32],
    pub message: &'a mut [u8],
}

/// One block on its way through the stages.
pub(crate) struct Combiner<'a, 's, T, D> {
    pub decoders: &'a mut D,
    pub scratch: &'a mut Scratch<'s>,
    /// One bit for each transmission that arrived.
    pub arrived: u8,
    pub sights: &'a Sights<'a, T>,
    /// Takes the block's bytes.
    pub bytes: &'a mut [u8],
}

impl<T: Llr, D: Decoders<T>> Combiner<'_, '_, T, D> {
    /// Whether the block passes its CRC.
    #[inline(never)]
    pub fn decode(&mut self) -> bool {
        let paths = self.decoders.paths();
        clear(self.scratch.values);
        if self.stages_from(TRANSMISSIONS - 1, 1, 0)
            || paths > 1 && self.stages_from(TRANSMISSIONS - 1, paths, 0)
        {
            return true;
        }
        // The later stages go first, so the earlier ones still hold their best paths.
        for stage in self.reference() + 1..TRANSMISSIONS {
            for rank in 1..paths.min(RANKS) {
                if self.has(stage) && self.stages_from(stage, paths, rank) {
                    return true;
                }
            }
        }
        false
    }

    fn has(&self, transmission: usize) -> bool {
        self.arrived >> transmission & 1 == 1
    }

    fn reference(&self) -> usize {
        self.arrived.trailing_zeros() as usize
    }

    /// Decodes the stage `first` to its path of this `rank`, and then the rest.
    #[inline(never)]
    fn stages_from(&mut self, first: usize, paths: usize, mut rank: usize) -> bool {
        let mut is_picked = false;
        for stage in (0..first + 1).rev() {
            if self.has(stage) {
                is_picked = self.stage(stage, paths, core::mem::take(&mut rank));
            }
        }
        is_picked
    }

    /// Decodes the stage of one `transmission`. Only that of the reference says whether the CRC passed.
    fn stage(&mut self, transmission: usize, paths: usize, mut rank: usize) -> bool {
        let (reference, gapless) = (self.reference(), self.arrived.trailing_ones() as usize);
        let Self {
            decoders,
            arrived,
            sights,
            bytes,
            scratch: Scratch { values, known, open, message },
        } = self;
        let design = &sights.design;
        let (block, len) = (design.block, words_for::<u32>(design.words));
        let is_last = transmission == reference;
        let layer = if is_last { 0 } else { transmission };
        let all = split(values, TRANSMISSIONS * len).0;
        // The layers from this one on.
        let values = split(all, (TRANSMISSIONS - 1 - layer) * len).1;

        let open = split(open, design.words).0;
        copy(
            open,
            design.carriers(layer, if transmission < gapless { gapless } else { layer + 1 }),
        );
        if !is_last && reference != 0 {
            open.iter_mut().zip(design.support(reference)).for_each(|(own, other)| *own |= other);
        }
        let bits = Ones::of(open, &[]).count();
        let message = split(message, bits.div_ceil(8)).0;

        deposit(&[], open, values);
        encode(values, part(known, transmission, len));
        let own_llr = |at: usize| {
            let flipped = |llr: T, own: usize| {
                llr.flipped(bits::bit(span(known, own * len, len), at + block.punctured()))
            };
            let mut sum = sights.llr(reference, at);
            for later in
                (transmission + 1..TRANSMISSIONS).filter(|later| *arrived >> later & 1 == 1)
            {
                sum = sum.plus(flipped(sights.llr(later, at), later), T::LIMIT);
            }
            flipped(
                if is_last { sum } else { sum.min_sum(sights.llr(transmission, at)) },
                transmission,
            )
        };
        let tag = (gapless << 4 | reference << 2 | transmission) as u8;
        let stage = &Stage { block, tag, open, bits, tries: &[paths] };
        if is_last {
            return decoders.decode(stage, own_llr, message, &mut |message| {
                deposit(message, open, part(all, TRANSMISSIONS - 1, len));
                design.add_layer(reference, all);
                extract(part(all, TRANSMISSIONS - 1, len), design.support(0), bytes);
                Check::Block.of(bytes, D::crc_table(Check::Block)) == 0
            });
        }
        if bits != 0 {
            decoders.decode(stage, own_llr, message, &mut |_| {
                rank = rank.wrapping_sub(1);
                rank == usize::MAX
            });
        }
        deposit(message, open, values);
        encode(values, part(known, transmission, len));
        if transmission < gapless {
            design.copy_bits(layer, values, true);
        }
        false
    }
}

/// Makes `word` the codeword of the first layer of `values`.
fn encode(values: &[usize], word: &mut [usize]) {
    copy(word, values);
    transform_binary(word);
}
