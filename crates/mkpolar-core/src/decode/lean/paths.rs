//! A list on lean memory, with as many copies of each position as it has paths.

use super::memory::Memory;
use crate::arithmetic::bits::{self, pieces, words_for};
use crate::arithmetic::llr::Arithmetic;
use crate::arithmetic::processor::{Processor, permute_by_lane};
use crate::arithmetic::slices::{get_or_zero, split, view_mut};
use crate::code::crc::CrcStatus;
use crate::code::table::{Code, Field};
use crate::decode::list::paths::{Extent, Paths};
use crate::decode::list::walk::{self, Request, Survivor};
use crate::error::Error;
use crate::frame::workspace::{Needs, Workspace};
use crate::plan::step::Step;

/// The memory for `paths` paths. Stored headers name these sizes, so it keeps room for the channel.
pub const fn needs(code: &Code, paths: usize) -> Needs {
    let inputs = code.inputs();
    Needs {
        llrs: inputs + paths * code.field(Field::Llrs).saturating_sub(inputs),
        words: words_for(inputs * paths) + words_for(inputs),
        wide: code.field(Field::Registers),
    }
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
    request.check(code, llrs.len(), MOST)?;
    work.check(needs(code, request.paths))?;
    let (sums, codeword) = split(work.words, words_for(code.inputs() * request.paths));
    let (stages, paths, wide) = (code.stages(), request.paths, view_mut(work.wide));
    let mut memory =
        Memory { lanes, code, stages, paths, channel: llrs, llrs: work.llrs, sums, wide };
    walk::decode::<_, MOST>(&mut memory, codeword, request)
}

/// Where a node lies, counted in copies.
pub(crate) struct Node {
    llrs: usize,
    word: usize,
    len: usize,
    row: usize,
}

impl<P: Processor, const MOST: usize> Paths<MOST> for Memory<'_, P, true> {
    type Lanes = P;
    type Node = Node;

    #[inline(always)]
    fn context(&self) -> (P, &Code<'_>) {
        (self.lanes, self.code)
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
    fn move_words(&mut self, node: &Node, children: usize, origins: &[u8; MOST]) -> Option<()> {
        // All entries in a word move at once, path by path.
        let firsts = bits::repeated(1, self.paths, bits::WORD_BITS);
        for (at, count) in pieces(children * node.row, firsts.count_ones() as usize * self.paths) {
            let before = bits::read(self.sums, node.word + at);
            let moved = origins.iter().zip(0..self.paths as u32);
            let after = moved.fold(0, |after, (&from, to)| {
                after | (before.wrapping_shr(from.into()) & firsts).wrapping_shl(to)
            });
            bits::toggle(self.sums, node.word + at, count, before ^ after);
        }
        Some(())
    }

    #[inline(always)]
    fn entry(&self, node: &Node, position: usize) -> Option<&[P::Llr]> {
        self.llrs.get(node.llrs.wrapping_add(position * self.paths)..)?.get(..self.paths)
    }

    #[cfg_attr(not(target_os = "none"), inline(always))]
    fn start_word(&mut self, node: &Node, origins: Option<&[u8; MOST]>) -> Option<()> {
        for (at, paths) in pieces(node.len, self.paths) {
            let entry = self.llrs.get(node.llrs.wrapping_add(at)..)?;
            let is_one = |origin: u8| usize::from(get_or_zero(entry, origin.into()) < P::Llr::ZERO);
            let hard = origins
                .into_iter()
                .flatten()
                .take(paths)
                .enumerate()
                .fold(0, |hard, (path, &origin)| hard | is_one(origin) << path);
            bits::write(self.sums, node.word + at, paths, hard);
        }
        Some(())
    }

    #[inline(always)]
    fn invert(&mut self, node: &Node, position: usize, mask: u32) -> Option<()> {
        bits::toggle(self.sums, node.word + position * self.paths, self.paths, mask as usize);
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
