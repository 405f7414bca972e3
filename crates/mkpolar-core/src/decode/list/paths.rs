//! A list's memory: that of the fast decoder, with `MOST` lanes to each position, one for each slot.
//!
//! Every method gives `None` for a damaged plan or table.

use super::origins::{Follower, Origins};
use crate::arithmetic::bits::{self, WORD_BITS, every, low_bits, pieces};
use crate::arithmetic::llr::Arithmetic;
use crate::arithmetic::path_set::PathSet;
use crate::arithmetic::processor::Processor;
use crate::arithmetic::slices::{self, get, split, view, view_mut};
use crate::code::stage::KIND_T2;
use crate::code::table::Field;
use crate::decode::vector::memory::Memory;
use crate::frame::grid::{Grid, Node};
use crate::kernel::rules::Rule::{T2_0, T2_1};
use crate::plan::step::{Action, ByRule, Step};
use bytemuck::Zeroable;

pub(super) struct Paths<'a, P: Processor, const MOST: usize> {
    pub memory: Memory<'a, P>,
}

/// A leaf's LLRs. Each position has an entry of one for each slot, and each `block` of positions has
/// the `room` of so many entries.
pub(super) struct Entries<'a, T> {
    pub llrs: &'a [T],
    pub block: usize,
    pub room: usize,
}

/// The vectors that hold the bits of 32 paths at 64 positions.
const PACKED_WORD: usize = 8;

/// Whether a position's paths are one vector of 32.
const fn fills_32<P: Processor, const MOST: usize>() -> bool {
    MOST == 32 && P::WIDTH == 32
}

/// Whether they are, and the LLRs have room for their bits.
#[cfg_attr(optimised, inline(always))]
fn packs_paths<P: Processor, const MOST: usize>(grid: &Grid) -> bool {
    fills_32::<P, MOST>() && grid.shape.blocks >= PACKED_WORD
}

impl<P: Processor, const MOST: usize> Follower for Paths<'_, P, MOST> {
    type Origins = Origins<MOST>;

    #[cfg_attr(optimised, inline(always))]
    fn unmoved(&self) -> Origins<MOST> {
        Origins::unmoved()
    }

    #[cfg_attr(optimised, inline(always))]
    fn any_moved(&self, origins: &Origins<MOST>) -> bool {
        origins.slots != Origins::unmoved().slots
    }

    #[cfg_attr(optimised, inline(always))]
    fn followed(&self, earlier: &Origins<MOST>, later: &Origins<MOST>) -> Origins<MOST> {
        Origins { slots: self.memory.lanes.look_up(&earlier.slots, &later.slots) }
    }

    #[cfg_attr(optimised, inline(always))]
    fn step(&mut self, step: &Step, node: &Node) -> Option<()> {
        // A short list spends more on calling a step of T2 than on taking it.
        if const { MOST <= 8 || fills_32::<P, MOST>() } && node.kind == KIND_T2 {
            let descent = &Step { action: Action::Descend, enters: false, ..*step };
            return match (step.action, step.phase) {
                (Action::Combine, _) => self.memory.combine(node),
                (_, 0) => self
                    .memory
                    .descend::<ByRule<{ T2_0 as usize }>>(&Step { rule: T2_0, ..*descent }, node),
                _ => self
                    .memory
                    .descend::<ByRule<{ T2_1 as usize }>>(&Step { rule: T2_1, ..*descent }, node),
            };
        }
        // With copies for the call, the other steps keep theirs in registers.
        self.memory.call(&{ *step }, &{ *node })
    }

    #[cfg_attr(optimised, inline(always))]
    fn move_llrs(&mut self, node: &Node, Origins { slots }: &Origins<MOST>) -> Option<()> {
        self.memory.lanes.permute::<P::Llr, MOST>(
            view_mut(self.memory.llrs.get_mut(node.llrs..)?.get_mut(..node.len)?),
            slots,
        );
        Some(())
    }

    #[cfg_attr(optimised, inline(always))]
    fn move_state(&mut self, node: &Node, Origins { slots }: &Origins<MOST>) -> Option<()> {
        let (lanes, code) = (self.memory.lanes, &self.memory.grid.code);
        let len = code.stages().get(node.depth)?.state_slots(code.words()) * node.row;
        let state = view_mut(
            self.memory
                .wide
                .get_mut(code.field(Field::Registers) + node.state..)?
                .get_mut(..len)?,
        );
        lanes.outline(
            #[cfg_attr(optimised, inline(always))]
            move || lanes.permute::<<P::Llr as Arithmetic>::Wide, MOST>(state, slots),
        );
        Some(())
    }

    #[cfg_attr(optimised, inline(always))]
    fn move_words(
        &mut self,
        node: &Node,
        children: usize,
        Origins { slots }: &Origins<MOST>,
    ) -> Option<()> {
        if node.stride == node.row {
            let words = self.memory.sums.get_mut(node.sums..node.sums + children * node.row)?;
            self.memory.lanes.permute::<P::Llr, MOST>(view_mut(words), slots);
            return Some(());
        }
        for child in 0..children {
            let word =
                self.memory.sums.get_mut(node.sums + child * node.stride..)?.get_mut(..node.row)?;
            self.memory.lanes.permute::<P::Llr, MOST>(view_mut(word), slots);
        }
        Some(())
    }
}

impl<P: Processor, const MOST: usize> Paths<'_, P, MOST> {
    /// Those of a leaf, and whatever follows them.
    #[cfg_attr(optimised, inline(always))]
    pub fn entries(&self, node: &Node) -> Option<Entries<'_, P::Llr>> {
        let room = P::WIDTH.div_ceil(MOST);
        let block = if room == 1 { 1 } else { self.memory.grid.shape.block };
        Some(Entries { llrs: view(self.memory.llrs.get(node.llrs..)?), block, room })
    }

    /// Shows `visit` each position of a leaf in turn, with each path's LLR there.
    #[cfg_attr(optimised, inline(always))]
    pub fn each_entry(
        &self,
        node: &Node,
        mut visit: impl FnMut(usize, &[P::Llr; MOST]),
    ) -> Option<()> {
        let Entries { llrs, block, room } = self.entries(node)?;
        let mut entries = llrs.as_chunks::<MOST>().0;
        // Without idle lanes, all positions lie in one run.
        let run = if block == room { node.positions } else { block.min(node.positions) };
        let mut position = 0;
        loop {
            for entry in entries.get(..run.max(1))? {
                visit(position, entry);
                position += 1;
            }
            if position >= node.positions {
                return Some(());
            }
            entries = entries.get(room..)?;
        }
    }

    #[cfg_attr(optimised, inline(always))]
    fn word(&mut self, node: &Node) -> Option<&mut [P::Signs]> {
        self.memory.sums.get_mut(node.word..)?.get_mut(..node.len)
    }

    /// Makes a leaf's words zero.
    #[cfg_attr(optimised, inline(always))]
    pub fn clear_words(&mut self, node: &Node) -> Option<()> {
        match self.word(node)? {
            [only] => *only = Zeroable::zeroed(),
            several => several.fill(Zeroable::zeroed()),
        }
        Some(())
    }

    /// Makes each path's word the hard decisions of its origin.
    #[cfg_attr(optimised, inline(always))]
    pub fn decide_words(&mut self, node: &Node, origins: &Origins<MOST>) -> Option<()> {
        let lanes = self.memory.lanes;
        lanes
            .permute::<P::Llr, MOST>(view_mut(self.memory.hard_decisions(node)?.1), &origins.slots);
        Some(())
    }

    /// Gives each path the word of its origin.
    #[cfg_attr(optimised, inline(always))]
    pub fn move_word(&mut self, node: &Node, origins: &Origins<MOST>) -> Option<()> {
        let lanes = self.memory.lanes;
        lanes.permute::<P::Llr, MOST>(view_mut(self.word(node)?), &origins.slots);
        Some(())
    }

    /// Negates a leaf's LLRs where its words have ones.
    #[cfg_attr(optimised, inline(always))]
    pub fn flip_llrs(&mut self, node: &Node) -> Option<()> {
        let Memory { lanes, llrs, sums, .. } = &mut self.memory;
        let llrs = llrs.get_mut(node.llrs..)?.get_mut(..node.len)?;
        for (llrs, &signs) in llrs.iter_mut().zip(sums.get(node.word..)?) {
            *llrs = lanes.flip(signs, *llrs);
        }
        Some(())
    }

    /// Inverts the whole words of `paths`.
    #[cfg_attr(optimised, inline(always))]
    pub fn invert_all(&mut self, node: &Node, paths: PathSet<MOST>) -> Option<()> {
        let (lanes, span) = (self.memory.lanes, MOST.div_ceil(P::WIDTH));
        for word in self.word(node)?.chunks_exact_mut(span) {
            for (vector, signs) in word.iter_mut().enumerate() {
                let own = u64::from(paths.part(vector * P::WIDTH));
                *signs = lanes.xor(*signs, lanes.signs(own.wrapping_mul(every(MOST.min(64)))));
            }
        }
        Some(())
    }

    /// Inverts a leaf's words at `position` for `paths`. Where a block has several positions, the set's
    /// next `MOST` bits stand for the next.
    #[cfg_attr(optimised, inline(always))]
    pub fn invert(&mut self, node: &Node, position: usize, paths: PathSet<MOST>) -> Option<()> {
        for vector in 0..MOST.div_ceil(P::WIDTH) {
            self.invert_lanes(node, position, vector, paths.part(vector * P::WIDTH))?;
        }
        Some(())
    }

    /// The same for the path in one `slot`.
    #[cfg_attr(optimised, inline(always))]
    pub fn invert_one(&mut self, node: &Node, position: usize, slot: usize) -> Option<()> {
        self.invert_lanes(node, position, slot % MOST / P::WIDTH, 1 << (slot % P::WIDTH))
    }

    /// The same for some `lanes` in one `vector` of the position.
    #[cfg_attr(optimised, inline(always))]
    fn invert_lanes(
        &mut self,
        node: &Node,
        position: usize,
        vector: usize,
        lanes: u32,
    ) -> Option<()> {
        let (first, mask) = if const { MOST >= P::WIDTH } {
            (position * (MOST / P::WIDTH), u64::from(lanes))
        } else {
            let lane = self.memory.grid.shape.lane_of(position);
            (lane / P::WIDTH, (u64::from(lanes) << (lane % P::WIDTH)).wrapping_mul(node.repeats()))
        };
        let signs = self.memory.sums.get_mut(node.word + first + vector)?;
        *signs = self.memory.lanes.xor(*signs, self.memory.lanes.signs(mask));
        Some(())
    }

    /// Shows `visit` a leaf's words from position `first` on, for as long as it wants more. It gets the
    /// ones as [`invert`](Self::invert) does, and how many positions they stand for.
    #[cfg_attr(optimised, inline(always))]
    pub fn read_words(
        &self,
        node: &Node,
        first: usize,
        mut visit: impl FnMut(PathSet<MOST>, usize) -> bool,
    ) -> Option<()> {
        let (shape, span) = (&self.memory.grid.shape, MOST.div_ceil(P::WIDTH));
        let (block, before) =
            if MOST >= P::WIDTH { (1, first) } else { (shape.block, shape.block_of(first)) };
        let mut skipped = first - before * block;
        for word in self.memory.sums.get(node.word + before * span..)?.chunks_exact(span) {
            let mut ones = PathSet::NONE;
            for (vector, &signs) in word.iter().enumerate() {
                let own = (self.memory.lanes.bits(signs) >> (skipped * MOST)) as u32;
                *ones.0.get_mut(vector * P::WIDTH / 32)? |= own << (vector * P::WIDTH % 32);
            }
            if !visit(ones, block - skipped) {
                return Some(());
            }
            skipped = 0;
        }
        None
    }

    /// Follows the last step. It leaves the bits of 32 paths in the LLRs, with those of positions 32 apart in
    /// one number, which makes [`codeword`](Self::codeword) quicker.
    #[cfg_attr(optimised, inline(always))]
    pub fn finish(&mut self) {
        if !packs_paths::<P, MOST>(self.memory.grid) {
            return;
        }
        let sums = slices::span(self.memory.sums, 0, self.memory.grid.shape.blocks).chunks(64);
        for (cells, sums) in
            view_mut::<_, [[u32; 2]; 32]>(split(self.memory.llrs, sums.len() * PACKED_WORD).0)
                .iter_mut()
                .zip(sums)
        {
            for (half, sums) in (0..2).zip(sums.chunks(32)) {
                for (cell, &signs) in cells.iter_mut().zip(sums) {
                    cell[half] = self.memory.lanes.bits(signs) as u32;
                }
            }
        }
    }

    /// Packs the codeword of one path.
    #[cfg_attr(optimised, inline(always))]
    pub fn codeword(&self, path: usize, codeword: &mut [usize]) {
        if packs_paths::<P, MOST>(self.memory.grid) {
            let inputs = self.memory.grid.shape.blocks;
            let cells = view::<_, [u64; 32]>(slices::span(
                self.memory.llrs,
                0,
                inputs.div_ceil(64) * PACKED_WORD,
            ));
            for ((word, cells), (_, count)) in
                codeword.iter_mut().zip(cells).zip(pieces(inputs, 64))
            {
                let bits = |(at, cell): (usize, &u64)| (cell >> (path % 32) & (1 << 32 | 1)) << at;
                *word = cells.iter().enumerate().map(bits).fold(0, |word, bits| word | bits)
                    as usize
                    & low_bits(count);
            }
            return;
        }
        let (lanes, shape) = (self.memory.lanes, &self.memory.grid.shape);
        let room = P::WIDTH.div_ceil(MOST);
        let block = shape.block.clamp(1, room);
        // The product has a path's bit of each position side by side, with no carry near them.
        let (firsts, gather) = (
            every(MOST) & low_bits(room * MOST) as u64,
            every(MOST - 1) & low_bits(room * (MOST - 1)) as u64,
        );
        let (span, wanted) = (MOST.div_ceil(P::WIDTH), low_bits(block));

        for (first, count) in pieces(shape.blocks, WORD_BITS / block) {
            let mut word = 0;
            for signs in
                slices::span(self.memory.sums, first * span, count * span).chunks_exact(span).rev()
            {
                let own = lanes.bits(get(signs, path % MOST / P::WIDTH))
                    >> (path % MOST % P::WIDTH)
                    & firsts;
                word = word << block
                    | (own.wrapping_mul(gather) >> ((room - 1) * (MOST - 1))) as usize & wanted;
            }
            bits::write(codeword, first * block, count * block, word);
        }
    }
}
