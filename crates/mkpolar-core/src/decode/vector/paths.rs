//! A list on vectors, with `MOST` lanes to each position.

use super::fast::sign_words;
use super::memory::Memory;
use crate::arithmetic::bits::{self, WORD_BITS, every, low_bits, pieces, words_for};
use crate::arithmetic::llr::Arithmetic;
use crate::arithmetic::path_set::PathSet;
use crate::arithmetic::processor::Processor;
use crate::arithmetic::slices::{self, get, split, view, view_mut};
use crate::code::crc::CrcStatus;
use crate::code::stage::KIND_T2;
use crate::code::table::{Code, Field};
use crate::decode::list::paths::{Entries, Extent, Paths};
use crate::decode::list::walk::{self, Request};
use crate::decode::survivors::Survivor;
use crate::error::Error;
use crate::frame::channel;
use crate::frame::grid::{Grid, Node};
use crate::frame::scale::fitted;
use crate::frame::workspace::{Needs, Workspace};
use crate::kernel::rules::Rule::{T2_0, T2_1};
use crate::plan::step::{Action, ByRule, Step};
use bytemuck::Zeroable;

/// The memory for `grid`, which has a copy for each path. See [`fast::needs`](super::fast::needs).
pub const fn needs(grid: &Grid, sign_bytes: usize) -> Needs {
    let (inputs, running) =
        (grid.code.inputs(), grid.code.constraints().running_bits() * grid.shape.copies);
    Needs {
        llrs: grid.shape.llrs * grid.shape.width,
        words: sign_words(grid, sign_bytes)
            + words_for(if running > inputs { running } else { inputs }),
        wide: grid.code.field(Field::Registers) * grid.shape.width,
    }
}

/// The wide values that a plan with sharing needs besides.
pub const fn sharing_state(grid: &Grid) -> usize {
    grid.shape.state * grid.shape.width
}

/// Decodes `FRAMES` frames side by side, with up to `PATHS` paths each. `grid` has `MOST` copies, which
/// is their product. Several frames must fill one vector.
#[inline(always)]
pub fn decode<P: Processor, const MOST: usize, const PATHS: usize, const FRAMES: usize>(
    lanes: P,
    grid: &Grid,
    work: Workspace<P::Llr>,
    llrs: &[P::Llr],
    request: Request<impl FnMut(&Survivor) -> bool>,
) -> Result<[CrcStatus; FRAMES], Error> {
    request.check(&grid.code, llrs.len(), PATHS, FRAMES)?;
    work.check(needs(grid, size_of::<P::Signs>()))?;
    let (sums, scratch) = split(work.words, sign_words(grid, size_of::<P::Signs>()));
    let lanes = fitted(lanes, &grid.code, llrs);
    let mut memory = Memory {
        lanes,
        grid,
        llrs: view_mut(work.llrs),
        sums: view_mut(sums),
        wide: view_mut(work.wide),
    };
    if const { FRAMES == 1 } {
        channel::load_copies::<P, MOST>(lanes, grid, llrs, memory.llrs);
    } else {
        channel::load_frames::<P, FRAMES>(lanes, &grid.code, llrs, memory.llrs);
    }
    walk::decode::<_, MOST, PATHS, FRAMES>(&mut memory, scratch, llrs, request)
}

/// The vectors that hold the bits of 32 paths at 64 positions.
const PACKED_WORD: usize = 8;

/// Whether a position's paths are one vector of 32.
const fn fills_32<P: Processor, const MOST: usize>() -> bool {
    MOST == 32 && P::WIDTH == 32
}

/// Whether they are, and the LLRs have room for their bits.
#[inline(always)]
fn packs_paths<P: Processor, const MOST: usize>(grid: &Grid) -> bool {
    fills_32::<P, MOST>() && grid.shape.blocks >= PACKED_WORD
}

impl<P: Processor, const MOST: usize> Paths<MOST> for Memory<'_, P> {
    type Lanes = P;
    type Node = Node;

    #[inline(always)]
    fn context(&self) -> (P, &Code<'_>) {
        (self.lanes, &self.grid.code)
    }

    #[inline(always)]
    fn slots(&self) -> usize {
        MOST
    }

    #[inline(always)]
    fn find(&self, step: &Step) -> Option<(Node, Extent)> {
        let node = self.locate(step)?;
        Some((
            node,
            Extent { positions: node.positions, children: node.size, block: self.grid.shape.block },
        ))
    }

    #[inline(always)]
    fn step(&mut self, step: &Step, node: &Node) -> Option<()> {
        // A short list spends more on calling a step of T2 than on taking it.
        if const { MOST <= 8 || fills_32::<P, MOST>() } && node.kind == KIND_T2 {
            let descent = &Step { action: Action::Descend, enters: false, ..*step };
            return match (step.action, step.phase) {
                (Action::Combine, _) => self.combine(node),
                (_, 0) => self
                    .descend::<ByRule<{ T2_0 as usize }>>(&Step { rule: T2_0, ..*descent }, node),
                _ => self
                    .descend::<ByRule<{ T2_1 as usize }>>(&Step { rule: T2_1, ..*descent }, node),
            };
        }
        // With copies for the call, the other steps keep theirs in registers.
        self.call(&{ *step }, &self.locate(step)?)
    }

    #[inline(always)]
    fn move_llrs(&mut self, node: &Node, origins: &[u8; MOST]) -> Option<()> {
        self.lanes.permute::<P::Llr, MOST>(
            view_mut(self.llrs.get_mut(node.llrs..)?.get_mut(..node.len)?),
            origins,
        );
        Some(())
    }

    #[inline(always)]
    fn move_state(&mut self, _step: &Step, node: &Node, origins: &[u8; MOST]) -> Option<()> {
        let (lanes, code) = (self.lanes, &self.grid.code);
        let len = code.stages().get(node.depth)?.state_slots(code.words()) * node.row;
        let state = view_mut(
            self.wide.get_mut(code.field(Field::Registers) + node.state..)?.get_mut(..len)?,
        );
        lanes.outline(
            #[inline(always)]
            move || lanes.permute::<<P::Llr as Arithmetic>::Wide, MOST>(state, origins),
        );
        Some(())
    }

    #[inline(always)]
    fn move_words(&mut self, node: &Node, children: usize, origins: &[u8; MOST]) -> Option<()> {
        for child in 0..children {
            let word = self.sums.get_mut(node.sums + child * node.stride..)?.get_mut(..node.row)?;
            self.lanes.permute::<P::Llr, MOST>(view_mut(word), origins);
        }
        Some(())
    }

    #[inline(always)]
    fn entries(&self, node: &Node) -> Option<Entries<'_, P::Llr>> {
        let room = P::WIDTH.div_ceil(MOST);
        let block = if room == 1 { 1 } else { self.grid.shape.block };
        Some(Entries { llrs: view(self.llrs.get(node.llrs..)?), block, room })
    }

    #[inline(always)]
    fn each_entry(&self, node: &Node, mut visit: impl FnMut(usize, &[P::Llr])) -> Option<()> {
        let Entries { llrs, block, room } = Paths::<MOST>::entries(self, node)?;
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

    #[inline(always)]
    fn start_word(&mut self, node: &Node, origins: Option<&[u8; MOST]>) -> Option<()> {
        match origins {
            Some(origins) => {
                self.lanes.permute::<P::Llr, MOST>(view_mut(self.hard_decisions(node)?.1), origins)
            }
            None => match self.sums.get_mut(node.word..)?.get_mut(..node.len)? {
                [only] => *only = Zeroable::zeroed(),
                several => several.fill(Zeroable::zeroed()),
            },
        }
        Some(())
    }

    #[inline(always)]
    fn invert(&mut self, node: &Node, position: usize, paths: PathSet<MOST>) -> Option<()> {
        let lane = self.grid.shape.lane_of(position);

        let word =
            self.sums.get_mut(node.word + lane / P::WIDTH..)?.get_mut(..MOST.div_ceil(P::WIDTH))?;
        for (vector, signs) in word.iter_mut().enumerate() {
            let own = get(&paths.0, vector * P::WIDTH / 32) >> (vector * P::WIDTH % 32);
            let mask = (u64::from(own) << (lane % P::WIDTH)).wrapping_mul(node.repeats());
            *signs = self.lanes.xor(*signs, self.lanes.signs(mask));
        }
        Some(())
    }

    #[inline(always)]
    fn read_words(
        &self,
        node: &Node,
        first: usize,
        mut visit: impl FnMut(PathSet<MOST>, usize) -> bool,
    ) -> Option<()> {
        let (shape, span) = (&self.grid.shape, MOST.div_ceil(P::WIDTH));
        let (block, before) =
            if MOST >= P::WIDTH { (1, first) } else { (shape.block, shape.block_of(first)) };
        let mut skipped = first - before * block;
        for word in self.sums.get(node.word + before * span..)?.chunks_exact(span) {
            let mut ones = PathSet::NONE;
            for (vector, &signs) in word.iter().enumerate() {
                let own = (self.lanes.bits(signs) >> (skipped * MOST)) as u32;
                *ones.0.get_mut(vector * P::WIDTH / 32)? |= own << (vector * P::WIDTH % 32);
            }
            if !visit(ones, block - skipped) {
                return Some(());
            }
            skipped = 0;
        }
        None
    }

    /// Leaves the bits of 32 paths in the LLRs, with those of positions 32 apart in one number.
    #[inline(always)]
    fn finish(&mut self) {
        if !packs_paths::<P, MOST>(self.grid) {
            return;
        }
        let sums = slices::span(self.sums, 0, self.grid.shape.blocks).chunks(64);
        for (cells, sums) in
            view_mut::<_, [[u32; 2]; 32]>(split(self.llrs, sums.len() * PACKED_WORD).0)
                .iter_mut()
                .zip(sums)
        {
            for (half, sums) in (0..2).zip(sums.chunks(32)) {
                for (cell, &signs) in cells.iter_mut().zip(sums) {
                    cell[half] = self.lanes.bits(signs) as u32;
                }
            }
        }
    }

    #[inline(always)]
    fn codeword(&self, path: usize, codeword: &mut [usize]) {
        if packs_paths::<P, MOST>(self.grid) {
            let inputs = self.grid.shape.blocks;
            let cells =
                view::<_, [u64; 32]>(slices::span(self.llrs, 0, inputs.div_ceil(64) * PACKED_WORD));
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
        let (lanes, shape) = (self.lanes, &self.grid.shape);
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
                slices::span(self.sums, first * span, count * span).chunks_exact(span).rev()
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
