//! A list's memory: that of the fast decoder, with one lane at each position for each slot.
//!
//! Every method gives `None` for a damaged plan or table.

use super::origins::Follower;
use super::planes;
use super::slots::{Slot, has_planes, numbers};
use crate::arithmetic::bits::{self, WORD_BITS, every, low_bits, pieces};
use crate::arithmetic::llr::Arithmetic;
use crate::arithmetic::processor::Processor;
use crate::arithmetic::slices::{get, span, split, view, view_mut};
use crate::code::stage::KIND_T2;
use crate::code::table::Field;
use crate::decode::vector::memory::Memory;
use crate::frame::grid::Node;
use crate::kernel::rules::Rule::{T2_0, T2_1};
use crate::plan::step::{Action, ByRule, Step};
use bytemuck::Pod;
use core::marker::PhantomData;

pub(super) struct Paths<'a, P: Processor, S, const MOST: usize> {
    pub memory: Memory<'a, P>,
    pub mover: Mover<'a, P, S, MOST>,
}

/// Moves values that have one lane for each slot.
pub(super) struct Mover<'a, P, S, const MOST: usize> {
    pub lanes: P,
    /// See [`Processor::permute_long`]. A short list has none.
    pub spare: &'a mut [u64],
    pub slot: PhantomData<S>,
}

impl<P: Processor, S: Slot, const MOST: usize> Mover<'_, P, S, MOST> {
    /// Gives each slot the values of its origin.
    #[cfg_attr(optimised, inline(always))]
    pub fn permute<E: Pod>(&mut self, values: &mut [E], origins: &[[S; MOST]]) {
        if const { S::IS_LONG } {
            self.lanes.permute_long(values, view(origins), self.spare);
        } else {
            self.lanes.permute::<E, MOST>(values, &get(view(origins), 0));
        }
    }
}

impl<P: Processor, S: Slot, const MOST: usize> Follower for Paths<'_, P, S, MOST> {
    type Origins = [[S; MOST]];

    #[cfg_attr(optimised, inline(always))]
    fn any_moved(&self, origins: &Self::Origins) -> bool {
        for (group, &origins) in origins.iter().enumerate() {
            if view::<_, u8>(&origins) != view::<_, u8>(&numbers::<S, MOST>(group)) {
                return true;
            }
        }
        false
    }

    #[cfg_attr(optimised, inline(always))]
    fn trace_back(&self, earlier: &Self::Origins, later: &mut Self::Origins) {
        if const { S::IS_LONG } {
            self.memory.lanes.look_up_long(view(earlier), view_mut(later));
        } else if let [later] = view_mut::<_, [u8; MOST]>(later) {
            *later = self.memory.lanes.look_up(&get(view(earlier), 0), later);
        }
    }

    #[cfg_attr(optimised, inline(always))]
    fn copy(&self, from: &Self::Origins, to: &mut Self::Origins) {
        to.iter_mut().zip(from).for_each(|(to, from)| *to = *from);
    }

    #[cfg_attr(optimised, inline(always))]
    fn step(&mut self, step: &Step, node: &Node) -> Option<()> {
        // A short list spends more on calling a step of T2 than on taking it.
        if const { !S::IS_LONG && MOST != 16 } && node.kind == KIND_T2 {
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
    fn move_llrs(&mut self, node: &Node, origins: &Self::Origins) -> Option<()> {
        let llrs = self.memory.llrs.get_mut(node.llrs..)?.get_mut(..node.len)?;
        self.mover.permute::<P::Llr>(view_mut(llrs), origins);
        Some(())
    }

    #[cfg_attr(optimised, inline(always))]
    fn move_state(&mut self, node: &Node, origins: &Self::Origins) -> Option<()> {
        let code = &self.memory.grid.code;
        let len = code.stages().get(node.depth)?.state_slots(code.words()) * node.row;
        let state = self
            .memory
            .wide
            .get_mut(code.field(Field::Registers) + node.state..)?
            .get_mut(..len)?;
        let state = view_mut::<_, <P::Llr as Arithmetic>::Wide>(state);
        let is_half =
            self.memory.grid.routines.is_some_and(|routines| routines.has_half_state(node.depth));
        let used = state.len() >> u8::from(is_half);
        self.mover.permute(split(state, used).0, origins);
        Some(())
    }

    #[cfg_attr(optimised, inline(always))]
    fn move_words(&mut self, node: &Node, children: usize, origins: &Self::Origins) -> Option<()> {
        // Words that lie side by side move as one.
        let (count, len) =
            if node.stride == node.row { (1, children * node.row) } else { (children, node.row) };
        for child in 0..count {
            let word =
                self.memory.sums.get_mut(node.sums + child * node.stride..)?.get_mut(..len)?;
            let (lanes, groups) = (self.mover.lanes, origins.len());
            let is_packed = S::IS_LONG && len > 2 * groups;
            let moved = if is_packed { planes::pack(lanes, word, groups)? } else { &mut *word };
            self.mover.permute::<P::Llr>(view_mut(moved), origins);
            if let (true, packed) = (is_packed, moved.len()) {
                planes::unpack(lanes, word, groups, packed)?;
            }
        }
        Some(())
    }
}

impl<P: Processor, S: Slot, const MOST: usize> Paths<'_, P, S, MOST> {
    #[cfg_attr(optimised, inline(always))]
    pub fn groups(&self) -> usize {
        S::groups(self.memory.grid.shape.span)
    }

    /// Follows the last step. It makes [`codeword`](Self::codeword) quicker where there are many paths.
    #[cfg_attr(optimised, inline(always))]
    pub fn finish(&mut self) -> Option<()> {
        if const { has_planes::<S, MOST>() } {
            let (inputs, groups) = (self.memory.grid.shape.blocks, self.groups());
            planes::pack(self.memory.lanes, self.memory.sums.get_mut(..inputs * groups)?, groups)?;
        }
        Some(())
    }

    /// Packs the codeword of one path.
    #[cfg_attr(optimised, inline(always))]
    pub fn codeword(&self, path: usize, codeword: &mut [usize]) {
        let (lanes, shape, groups) = (self.memory.lanes, &self.memory.grid.shape, self.groups());
        if const { has_planes::<S, MOST>() } {
            let (bytes, stride) = (view::<_, u8>(self.memory.sums), groups * size_of::<P::Signs>());
            let mut at = path * size_of::<P::Llr>();
            for byte in
                view_mut::<_, u8>(codeword).iter_mut().take(shape.blocks.div_ceil(planes::ROWS))
            {
                (*byte, at) = (get(bytes, at), at + stride);
            }
            for (word, (_, count)) in codeword.iter_mut().zip(pieces(shape.blocks, WORD_BITS)) {
                *word = usize::from_le(*word) & low_bits(count);
            }
            return;
        }
        let room = P::WIDTH.div_ceil(MOST);
        let block = shape.block.clamp(1, room);
        // The product has a path's bit of each position side by side, with no carry near them.
        let (firsts, gather) = (
            every(MOST) & low_bits(room * MOST) as u64,
            every(MOST - 1) & low_bits(room * (MOST - 1)) as u64,
        );
        for (first, count) in pieces(shape.blocks, WORD_BITS / block) {
            let mut word = 0;
            for &signs in span(self.memory.sums, first, count).iter().rev() {
                let own = lanes.bits(signs) >> (path % MOST) & firsts;
                word = word << block
                    | (own.wrapping_mul(gather) >> ((room - 1) * (MOST - 1))) as usize
                        & low_bits(block);
            }
            bits::write(codeword, first * block, count * block, word);
        }
    }
}
