//! Which inputs carry a block's bits in each transmission, and in which order those are sent.
//!
//! Transmission t is the polar codeword of the inputs u0 + ut, and the first is that of u0 alone. Each
//! retransmission thus adds a *layer* of inputs. A receiver decodes the newest layer from the difference
//! of two transmissions, and u0 last, from the sum of all.
//!
//! Where the new layer has a better input for a bit than the old ones, the bit is copied there. Its old
//! input is then known by the time that it is reached, as if it were frozen. With 8 inputs and 6 bits:
//!
//! ```text
//!                            layer 1           layer 0
//! carriers after the first                     . . a b c d e f
//! and after the second       . . . . . . a b   . . . . c d e f
//! ```
//!
//! The inputs that stopped being carriers and those of the new layer pair up in their order, so masks are all
//! that is stored. Layers lie from the newest to the oldest, in masks and in values alike.

use crate::TRANSMISSIONS;
use crate::block::Block;
use crate::memory::{copy, words_for};
use mkpolar_core::Order;
use mkpolar_core::engine::bits;
use mkpolar_core::engine::instant::Mother;
use mkpolar_core::engine::slices::{get_or_zero, span, split, view, view_mut};

/// Somewhere to keep designs for the next time. `()` keeps none, and is for firmware.
pub trait Shelf {
    /// Whether it keeps any. Memory is then plentiful, and each block gets a table of its order.
    const IS_REAL: bool = false;

    /// Fills `masks` with what was stored for `block` after so many `transmissions`, if anything. Zero
    /// stands for the table of its order.
    fn recall(&mut self, _block: Block, _transmissions: usize, _masks: &mut [u32]) -> bool {
        false
    }

    /// Stores them.
    fn remember(&mut self, _block: Block, _transmissions: usize, _masks: &[u32]) {}
}

impl Shelf for () {}

/// The masks of the carriers after each transmission: one after the first, two after the second, and so on.
#[derive(Clone, Copy)]
pub(crate) struct Design<'a> {
    pub block: Block,
    /// The words of one mask.
    pub words: usize,
    masks: &'a [u32],
    /// The place of each bit in the block's own order, if there is room for these.
    rounds: &'a [u16],
}

/// The masks of the first so many `transmissions`.
const fn masks_of(transmissions: usize) -> usize {
    transmissions * (transmissions + 1) / 2
}

impl<'a> Design<'a> {
    /// The memory for blocks of so many `inputs`. Its first two values say what it holds.
    pub const fn memory_words(inputs: usize, transmissions: usize) -> usize {
        words_for::<u32>(2 + masks_of(transmissions) * inputs / 32)
    }

    /// The memory with which it has a table of their order too.
    pub const fn ample_words(inputs: usize) -> usize {
        Self::memory_words(inputs, TRANSMISSIONS) + words_for::<u16>(inputs)
    }

    /// The design of `block` for so many `transmissions`. It works out only what `memory` and the `shelf` lack.
    #[inline(always)]
    pub fn new<const RETRANSMITS: bool, S: Shelf>(
        block: Block,
        transmissions: usize,
        memory: &'a mut [u32],
        shelf: &mut S,
    ) -> Option<Self> {
        // In firmware, the sender and the receiver then share one copy.
        match S::IS_REAL {
            true => Self::complete::<RETRANSMITS, _>(block, transmissions, memory, shelf),
            false => Self::complete::<RETRANSMITS, _>(block, transmissions, memory, &mut ()),
        }
    }

    #[inline(never)]
    fn complete<const RETRANSMITS: bool, S: Shelf>(
        block: Block,
        transmissions: usize,
        memory: &'a mut [u32],
        shelf: &mut S,
    ) -> Option<Self> {
        let ([key, done], masks) = memory.split_first_chunk_mut()?;
        let words = block.inputs() / 32;
        let most = masks.len().min(masks_of(TRANSMISSIONS) * words);
        let (masks, spare) = split(masks, most);
        let rounds = split(spare, if S::IS_REAL { block.length.div_ceil(2) } else { 0 }).0;
        if *key != block.key() {
            (*key, *done) = (block.key(), 0);
            if !rounds.is_empty() && !shelf.recall(block, 0, rounds) {
                for (at, round) in view_mut::<_, u16>(rounds).iter_mut().enumerate() {
                    *round = Order::Interleaved.place(at, block.length) as u16;
                }
                shelf.remember(block, 0, rounds);
            }
        }
        let mother = Mother::binary(block.inputs(), block.length, block.punctured());
        while (*done as usize) < transmissions {
            let before = if RETRANSMITS { *done as usize } else { 0 };
            let (earlier, rest) = masks.split_at_mut_checked(masks_of(before) * words)?;
            let own = rest.get_mut(..(before + 1) * words)?;
            if !shelf.recall(block, before + 1, own) {
                if before == 0 {
                    mother.allow_sent(own);
                } else {
                    // The new layer may take only inputs that layer 0 has, so each transmission decodes alone.
                    let (new, old) = split(own, words);
                    copy(old, earlier.get(earlier.len().wrapping_sub(old.len())..)?);
                    copy(new, earlier.get(earlier.len().wrapping_sub(words)..)?);
                }
                mother.choose(own, before + 1, 8 * block.bytes);
                shelf.remember(block, before + 1, own);
            }
            *done += 1;
        }
        Some(Self { block, words, masks, rounds: view(rounds) })
    }

    /// Where bit `at` of block `index` is sent, among `count` blocks. The number of the transmission must be added
    /// to `at`, so that a fade which comes back at one place hits other bits each time.
    ///
    /// The blocks take turns, so that they share a burst. Who goes first rotates, or QAM would give some block all
    /// its weak bits.
    #[cfg_attr(target_os = "none", inline(never))]
    #[cfg_attr(not(target_os = "none"), inline(always))]
    pub fn place(&self, index: usize, count: usize, at: usize) -> usize {
        let at = at.checked_sub(self.block.length).unwrap_or(at);
        let round = match self.rounds.get(at).filter(|_| !cfg!(target_os = "none")) {
            Some(&round) => round.into(),
            None => Order::Interleaved.place(at, self.block.length),
        };
        if count <= 1 {
            round
        } else {
            round * count + ((round + index) as u32 % (count as u32).max(1)) as usize
        }
    }

    /// The carriers of all layers after so many `transmissions`.
    #[inline(never)]
    fn all_carriers(&self, transmissions: usize) -> &'a [u32] {
        span(
            self.masks,
            masks_of(transmissions.wrapping_sub(1)) * self.words,
            transmissions * self.words,
        )
    }

    /// Those of one `layer`.
    #[inline(never)]
    pub fn carriers(&self, layer: usize, transmissions: usize) -> &'a [u32] {
        span(self.masks, (masks_of(transmissions) - 1 - layer) * self.words, self.words)
    }

    /// The inputs of a `layer` that are not always zero.
    #[inline(always)]
    pub fn support(&self, layer: usize) -> &'a [u32] {
        self.carriers(layer, layer + 1)
    }

    /// Copies the bits of a `layer` from their old inputs, or with `back` to those. `values` starts with that layer.
    #[inline(never)]
    pub fn copy_bits(&self, layer: usize, values: &mut [usize], back: bool) {
        let (before, after) = (self.all_carriers(layer), self.all_carriers(layer + 1));
        let mut new = Ones::of(self.support(layer), &[]);
        for old in Ones::of(before, span(after, self.words, before.len())) {
            let (old, Some(new)) = (32 * self.words + old, new.next()) else { return };
            let (from, to) = if back { (new, old) } else { (old, new) };
            bits::set(values, to, bits::bit(values, from));
        }
    }

    /// Turns layer 0, at the end of `values`, into the inputs of a `transmission`, or those back into it.
    /// It works both ways, because a layer is added only to inputs that it copies nothing from.
    pub fn add_layer(&self, transmission: usize, values: &mut [usize]) {
        let len = words_for::<u32>(self.words);
        let Some(values) = values.get_mut(values.len().wrapping_sub((transmission + 1) * len)..)
        else {
            return;
        };
        crate::memory::clear(split(values, transmission * len).0);
        for layer in 1..=transmission {
            self.copy_bits(layer, split(values, (transmission - layer) * len).1, false);
        }
        let (newer, first) = split(values, transmission * len);
        first.iter_mut().zip(newer).for_each(|(first, newest)| *first ^= *newest);
    }
}

/// The places of the ones in a mask that are not in another.
pub(crate) struct Ones<'a> {
    mask: &'a [u32],
    except: &'a [u32],
    /// The words that have been read, and what is left of the latest.
    read: usize,
    left: u32,
}

impl<'a> Ones<'a> {
    pub fn of(mask: &'a [u32], except: &'a [u32]) -> Self {
        Self { mask, except, read: 0, left: 0 }
    }
}

impl Iterator for Ones<'_> {
    type Item = usize;

    #[cfg_attr(target_os = "none", inline(never))]
    #[cfg_attr(not(target_os = "none"), inline)]
    fn next(&mut self) -> Option<usize> {
        while self.left == 0 {
            self.left = self.mask.get(self.read)? & !get_or_zero(self.except, self.read);
            self.read += 1;
        }
        let place = 32 * (self.read - 1) + self.left.trailing_zeros() as usize;
        self.left &= self.left - 1;
        Some(place)
    }
}

/// Puts the bits of a packed `message` on the inputs of `mask`.
#[inline(never)]
pub(crate) fn deposit(message: &[u8], mask: &[u32], inputs: &mut [usize]) {
    for (at, input) in Ones::of(mask, &[]).enumerate() {
        bits::set(inputs, input, usize::from(get_or_zero(message, at / 8) >> (7 - at % 8) & 1));
    }
}

/// The inverse of [`deposit`], for a mask of whole bytes.
pub(crate) fn extract(inputs: &[usize], mask: &[u32], message: &mut [u8]) {
    for (at, input) in Ones::of(mask, &[]).enumerate() {
        if let Some(byte) = message.get_mut(at / 8) {
            *byte = *byte << 1 | bits::bit(inputs, input) as u8;
        }
    }
}
