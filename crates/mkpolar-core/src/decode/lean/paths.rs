//! A list on lean memory, with as many copies of each position as it has paths.

use super::memory::{Memory, WINDOW};
use crate::arithmetic::bits::{self, pieces, words_for};
use crate::arithmetic::llr::Arithmetic;
use crate::arithmetic::path_set::PathSet;
use crate::arithmetic::processor::{Processor, permute_by_lane};
use crate::arithmetic::slices::{get_or_zero, put, split, view_mut};
use crate::code::crc::CrcStatus;
use crate::code::table::{Code, Field};
use crate::decode::list::paths::{Extent, Paths};
use crate::decode::list::walk::{self, Request, Survivor};
use crate::error::Error;
use crate::frame::scale::fitted;
use crate::frame::workspace::{Needs, Workspace};
use crate::plan::step::Step;

/// The memory for `paths` paths. Stored headers name these sizes, so it keeps room for the channel.
pub const fn needs(code: &Code, paths: usize) -> Needs {
    let inputs = code.inputs();
    Needs {
        llrs: inputs + paths * code.field(Field::Llrs).saturating_sub(inputs),
        words: words_for(bits_per_path(code) * paths) + words_for(inputs),
        wide: code.field(Field::Registers),
    }
}

/// A path's partial sums and running sums.
pub const fn bits_per_path(code: &Code) -> usize {
    code.inputs() + code.constraints().running_bits()
}

/// The wide values that a plan with sharing needs besides.
pub const fn sharing_state(code: &Code, paths: usize) -> usize {
    code.field(Field::State) * paths
}

/// Decodes one frame on one lane, with at most `MOST` paths.
#[inline(always)]
pub fn decode<P: Processor, const MOST: usize>(
    lanes: P,
    code: &Code,
    work: Workspace<P::Llr>,
    llrs: &[P::Llr],
    request: Request<impl FnMut(&Survivor) -> bool>,
) -> Result<CrcStatus, Error> {
    request.check(code, llrs.len(), MOST, 1)?;
    work.check(needs(code, request.paths))?;
    let (sums, scratch) = split(work.words, words_for(code.inputs() * request.paths));
    let (stages, paths, wide) = (code.stages(), request.paths, view_mut(work.wide));
    let mut memory = Memory {
        lanes: fitted(lanes, code, llrs),
        code,
        stages,
        paths,
        channel: llrs,
        window: &mut [P::Llr::ZERO; WINDOW],
        llrs: work.llrs,
        sums,
        wide,
    };
    walk::decode::<_, MOST, MOST, 1>(&mut memory, scratch, llrs, request).map(|[crc]| crc)
}

/// Where a node lies, counted in copies.
pub(crate) struct Node {
    llrs: usize,
    word: usize,
    len: usize,
    row: usize,
}

impl<P: Processor> Memory<'_, P, true> {
    /// Where each word of a [`PathSet`] lies in an entry, and its length.
    #[inline(always)]
    fn words_of<const MOST: usize>(&self) -> impl Iterator<Item = (usize, usize)> + use<P, MOST> {
        let paths = self.paths;
        let words =
            (0..PathSet::<MOST>::WORDS).take_while(move |&index| index == 0 || 32 * index < paths);
        words.map(move |index| (index, (paths - 32 * index).min(32)))
    }

    /// The entry of partial sums at bit `at`. Slots that are not in use hold anything.
    #[inline(always)]
    fn ones<const MOST: usize>(&self, at: usize) -> PathSet<MOST> {
        let mut ones = PathSet::NONE;
        self.words_of::<MOST>().for_each(|(index, _)| {
            put(&mut ones.0, index, bits::read(self.sums, at + 32 * index) as u32)
        });
        ones
    }

    #[inline(always)]
    fn set_ones<const MOST: usize>(&mut self, at: usize, ones: PathSet<MOST>) {
        for (index, len) in self.words_of::<MOST>() {
            bits::write(self.sums, at + 32 * index, len, get_or_zero(&ones.0, index) as usize);
        }
    }
}

impl<P: Processor, const MOST: usize> Paths<MOST> for Memory<'_, P, true> {
    type Lanes = P;
    type Node = Node;

    #[inline(always)]
    fn context(&self) -> (P, &Code<'_>) {
        (self.lanes, self.code)
    }

    #[inline(always)]
    fn slots(&self) -> usize {
        self.paths
    }

    #[inline(always)]
    fn find(&self, step: &Step) -> Option<(Node, Extent)> {
        let (positions, row, children) = self.stages.get(step.depth).map_or((1, 1, 1), |stage| {
            (stage.len as usize, stage.row as usize, stage.size as usize)
        });
        let llrs = self
            .stages
            .get(step.depth.wrapping_sub(1))
            .map_or(0, |parent| self.child_llrs(parent, 0));
        let node = Node {
            llrs,
            word: step.start * self.paths,
            len: positions * self.paths,
            row: row * self.paths,
        };
        let fits = step.start + positions <= self.code.inputs() && step.phase < children;
        fits.then_some((node, Extent { positions, children, block: 1 }))
    }

    #[inline(always)]
    fn step(&mut self, step: &Step, _node: &Node) -> Option<()> {
        self.take(step)
    }

    #[inline(always)]
    fn move_llrs(&mut self, node: &Node, origins: &[u8; MOST]) -> Option<()> {
        permute_by_lane(self.llrs.get_mut(node.llrs..)?.get_mut(..node.len)?, origins, self.paths);
        Some(())
    }

    #[inline(always)]
    fn move_state(&mut self, step: &Step, node: &Node, origins: &[u8; MOST]) -> Option<()> {
        let stage = self.stages.get(step.depth)?;
        let state = self
            .wide
            .get_mut(self.code.field(Field::Registers)..)?
            .get_mut((stage.state as usize).checked_mul(self.paths)?..)?;
        permute_by_lane(
            state.get_mut(..stage.state_slots(self.code.words()).checked_mul(node.row)?)?,
            origins,
            self.paths,
        );
        Some(())
    }

    #[inline(always)]
    fn move_words(&mut self, node: &Node, children: usize, origins: &[u8; MOST]) -> Option<()> {
        if MOST > 32 && self.paths > 32 {
            for (at, _) in pieces(children * node.row, self.paths) {
                self.set_ones(node.word + at, self.ones(node.word + at).moved(origins));
            }
            return Some(());
        }
        // All entries in a word move at once, path by path.
        let firsts = bits::repeated(1, self.paths, bits::WORD_BITS);
        for (at, count) in
            pieces(children * node.row, bits::WORD_BITS.checked_div(self.paths)? * self.paths)
        {
            let before = bits::read(self.sums, node.word + at);
            let moved = origins.iter().zip(0..self.paths as u32);
            let after = moved.fold(0, |after, (&from, to)| {
                after | (before.wrapping_shr(from.into()) & firsts).wrapping_shl(to)
            });
            bits::toggle(self.sums, node.word + at, bits::cut(before ^ after, count));
        }
        Some(())
    }

    #[inline(always)]
    fn each_entry(&self, node: &Node, mut visit: impl FnMut(usize, &[P::Llr])) -> Option<()> {
        let (mut position, mut rest) = (0, self.llrs.get(node.llrs..)?.get(..node.len)?);
        while let Some((entry @ [_, ..], later)) = rest.split_at_checked(self.paths) {
            visit(position, entry);
            (position, rest) = (position + 1, later);
        }
        Some(())
    }

    #[cfg_attr(not(target_os = "none"), inline(always))]
    fn start_word(&mut self, node: &Node, origins: Option<&[u8; MOST]>) -> Option<()> {
        for (at, _) in pieces(node.len, self.paths) {
            let entry = self.llrs.get(node.llrs.wrapping_add(at)..)?;
            let hard = origins.map_or(PathSet::<MOST>::NONE, |origins| {
                PathSet::of(|path| get_or_zero(entry, origins[path].into()) < P::Llr::ZERO)
            });
            self.set_ones(node.word + at, hard);
        }
        Some(())
    }

    #[inline(always)]
    fn invert(&mut self, node: &Node, position: usize, paths: PathSet<MOST>) -> Option<()> {
        let at = node.word + position * self.paths;
        for (index, len) in self.words_of::<MOST>() {
            bits::toggle(
                self.sums,
                at + 32 * index,
                bits::cut(get_or_zero(&paths.0, index) as usize, len),
            );
        }
        Some(())
    }

    #[inline(always)]
    fn read_words(
        &self,
        node: &Node,
        mut first: usize,
        mut visit: impl FnMut(PathSet<MOST>, usize) -> bool,
    ) -> Option<()> {
        while visit(self.ones(node.word + first * self.paths), 1) {
            first += 1;
        }
        Some(())
    }

    #[inline(always)]
    fn codeword(&self, path: usize, codeword: &mut [usize]) {
        for (word, (first, count)) in
            codeword.iter_mut().zip(pieces(self.code.inputs(), bits::WORD_BITS))
        {
            *word = (first..first + count)
                .rev()
                .fold(0, |word, at| word << 1 | bits::bit(self.sums, at * self.paths + path));
        }
    }
}
