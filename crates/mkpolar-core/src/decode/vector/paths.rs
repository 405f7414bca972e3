//! A list on vectors, with `MOST` lanes to each position.

use super::fast::sign_words;
use super::memory::Memory;
use crate::arithmetic::bits::{self, WORD_BITS, every, low_bits, pieces, words_for};
use crate::arithmetic::llr::Arithmetic;
use crate::arithmetic::path_set::PathSet;
use crate::arithmetic::processor::Processor;
use crate::arithmetic::slices::{self, get, split, view, view_mut};
use crate::code::crc::CrcStatus;
use crate::code::dynamic::Terms;
use crate::code::stage::KIND_T2;
use crate::code::table::{Code, Field};
use crate::decode::list::paths::{Extent, Paths};
use crate::decode::list::walk::{self, Request};
use crate::error::Error;
use crate::frame::channel;
use crate::frame::grid::{Grid, Node};
use crate::frame::workspace::{Needs, Workspace};
use crate::kernel::rules::Rule::{T2_0, T2_1};
use crate::plan::step::{Action, ByRule, Step};
use bytemuck::Zeroable;

/// The memory for `grid`, which has a copy for each path. See [`fast::needs`](super::fast::needs).
pub const fn needs(grid: &Grid, sign_bytes: usize) -> Needs {
    Needs {
        llrs: grid.shape.llrs * grid.shape.width,
        words: sign_words(grid, sign_bytes) + words_for(grid.code.inputs()),
        wide: grid.code.field(Field::Registers) * grid.shape.width,
    }
}

/// The wide values that a plan with sharing needs besides.
pub const fn sharing_state(grid: &Grid) -> usize {
    grid.shape.state * grid.shape.width
}

/// Decodes one frame. `grid` has `MOST` copies.
#[inline(always)]
pub fn decode<P: Processor, const MOST: usize>(
    lanes: P,
    grid: &Grid,
    work: Workspace<P::Llr>,
    llrs: &[P::Llr],
    request: Request<impl FnMut(&walk::Survivor) -> bool>,
) -> Result<CrcStatus, Error> {
    request.check(&grid.code, llrs.len(), MOST)?;
    work.check(needs(grid, size_of::<P::Signs>()))?;
    let (sums, codeword) = split(work.words, sign_words(grid, size_of::<P::Signs>()));
    let mut memory = Memory {
        lanes,
        grid,
        llrs: view_mut(work.llrs),
        sums: view_mut(sums),
        wide: view_mut(work.wide),
    };
    channel::load_copies::<P, MOST>(lanes, grid, llrs, memory.llrs);
    walk::decode::<_, MOST>(&mut memory, codeword, request)
}

impl<P: Processor, const MOST: usize> Paths<MOST> for Memory<'_, P> {
    type Lanes = P;
    type Node = Node;

    #[inline(always)]
    fn context(&self) -> (P, &Code<'_>) {
        (self.lanes, &self.grid.code)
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
        if const { MOST <= 8 } && node.kind == KIND_T2 {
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
    fn each_entry(&self, node: &Node, mut visit: impl FnMut(usize, &[P::Llr])) -> Option<()> {
        let (block, room) = (self.grid.shape.block, P::WIDTH.div_ceil(MOST));
        let mut entries = view(self.llrs.get(node.llrs..)?).as_chunks::<MOST>().0;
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
    fn sum_at(&self, depth: usize, terms: &Terms) -> Option<PathSet<MOST>> {
        let mut ones = PathSet::NONE;
        for vector in 0..MOST.div_ceil(P::WIDTH) {
            let sum = self.lanes.outline(
                #[inline(always)]
                move || self.sum_in(depth, terms, vector),
            )?;
            *ones.0.get_mut(vector * P::WIDTH / 32)? |= (sum as u32) << (vector * P::WIDTH % 32);
        }
        Some(ones)
    }

    #[inline(always)]
    fn codeword(&self, path: usize, codeword: &mut [usize]) {
        let (lanes, shape) = (self.lanes, &self.grid.shape);
        let (block, room) = (shape.block.clamp(1, P::WIDTH), P::WIDTH.div_ceil(MOST));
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
