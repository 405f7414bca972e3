//! A list on lean memory.
//!
//! Each depth has one slot of LLRs for each path, and a path names the slot that holds its own. So
//! a fork copies only partial sums. The next descent gives each path its own slot again.
//!
//! It keeps the same paths as the list on vectors, except where metrics tie.

use super::forks::{Leaf, Offers};
use super::message;
use super::rows::Phase;
use super::sums::Sums;
use super::walk::{Branch, Visitor, walk};
use crate::arithmetic::bits::{WORD_BITS, cut, pieces, words_for};
use crate::arithmetic::dsp::Dsp;
use crate::arithmetic::llr::{Arithmetic, Llr};
use crate::arithmetic::processor::Processor;
use crate::arithmetic::scalar::Scalar;
use crate::arithmetic::slices::{put, split, view_mut};
use crate::code::crc::CrcStatus;
use crate::code::table::{Code, Field};
use crate::decode::survivors::{Survivor, choose};
use crate::error::Error;
use crate::frame::channel::load_positions;
use crate::frame::message::Output;
use crate::frame::received::{AsBytes, Received};
use crate::frame::scale::fitted;
use crate::frame::workspace::{Needs, Workspace};
use crate::limits::MAX_STAGES;
use crate::plan::foresight::{Foresight, has_programs};
use crate::plan::kinds::Kind;

/// The memory for `paths` paths.
#[cfg_attr(optimised, inline(always))]
pub const fn needs(code: &Code, paths: usize) -> Needs {
    let inputs = code.inputs();
    Needs {
        llrs: inputs + paths * code.field(Field::Llrs).saturating_sub(inputs),
        words: words_for(bits_per_path(code) * paths) + words_for(inputs),
        wide: code.field(Field::Registers),
    }
}

/// [`needs`] for so many `inputs` on T2 alone, of which none is dynamic.
pub const fn binary_needs(inputs: usize, paths: usize) -> Needs {
    Needs {
        llrs: inputs + paths * (inputs - 1),
        words: words_for(inputs * paths) + words_for(inputs),
        wide: 0,
    }
}

/// A path's partial sums. Stored headers also name a bit for each dynamic frozen bit.
#[cfg_attr(optimised, inline(always))]
pub const fn bits_per_path(code: &Code) -> usize {
    code.inputs() + code.constraints().running_bits()
}

/// What a list knows of one path, besides its LLRs and its partial sums.
#[derive(Clone, Copy, Debug)]
pub struct Path {
    pub(super) metric: u32,
    pub(super) offers: Offers,
    /// The slot of its LLRs at each depth from 1.
    pub(super) slots: [u8; MAX_STAGES],
}

/// Has `decode` take `count` paths, which are on the stack in room for `MOST`.
#[cfg_attr(optimised, inline(always))]
pub fn with_paths<const MOST: usize>(
    count: usize,
    decode: impl FnOnce(&mut [Path]) -> Result<CrcStatus, Error>,
) -> Result<CrcStatus, Error> {
    // Plain zeros would link a routine as large as a rule.
    let zero = core::hint::black_box(0);
    let offers = Offers { next: zero, weakest: zero };
    let mut paths =
        [Path { metric: zero, offers, slots: bytemuck::cast([zero; MAX_STAGES / 4]) }; MOST];
    decode(paths.get_mut(..count).filter(|_| count != 0).ok_or(Error::ListSize { size: count })?)
}

/// [`decode_on`] with the quickest lanes that the target has for `T`.
#[cfg_attr(optimised, inline(always))]
pub fn decode<T: Llr, K: Foresight, const ANY_KERNEL: bool>(
    lanes: Scalar<T, ANY_KERNEL>,
    code: &Code,
    paths: &mut [Path],
    work: Workspace<T>,
    llrs: impl Received<T>,
    output: Output,
    wanted: impl FnMut(&Survivor) -> bool,
) -> Result<CrcStatus, Error> {
    if const {
        mkpolar_dsp::IS_NATIVE && size_of::<T>() == 1 && !has_programs::<Scalar<T, ANY_KERNEL>, K>()
    } {
        let lanes = Dsp::<ANY_KERNEL> { limit: bytemuck::cast(lanes.limit) };
        return decode_on::<_, K>(
            lanes,
            code,
            paths,
            work.of_bytes(),
            AsBytes::new(llrs),
            output,
            wanted,
        );
    }
    decode_on::<_, K>(lanes, code, paths, work, llrs, output, wanted)
}

/// Decodes one frame. The message is that of the best survivor that is `wanted`, or else of the best.
#[cfg_attr(optimised, inline(always))]
pub fn decode_on<P: Processor, K: Foresight>(
    lanes: P,
    code: &Code,
    paths: &mut [Path],
    work: Workspace<P::Llr>,
    llrs: impl Received<P::Llr>,
    output: Output,
    wanted: impl FnMut(&Survivor) -> bool,
) -> Result<CrcStatus, Error> {
    let (given, code) = (code, &K::known(code));
    code.check_frame(llrs.count(), output.message.len())?;
    work.check(needs(code, paths.len()))?;
    let lanes = fitted(lanes, code, llrs.in_memory());
    load_positions(lanes, code, llrs, 0, split(work.llrs, code.inputs()).0);
    let (codeword, sums) = split(work.words, words_for(code.inputs()));
    let mut list = List::<P, K> {
        lanes,
        code: if K::CODE.is_none() { given } else { const { &Code::reopen(&[]) } },
        llrs: work.llrs,
        sums: Sums::zeros(sums),
        wide: view_mut(work.wide),
        paths,
        count: 1,
        floor: 0,
    };
    walk::<P, K, _>(code, None, &mut list).ok_or(Error::Table)?;

    let List { sums, paths, count, floor, .. } = list;
    let take_best = || {
        let (mut best, mut least) = (None, P::Llr::DEAD);
        for (index, path) in paths.get(..count)?.iter().enumerate() {
            if path.metric < least {
                (best, least) = (Some(index), path.metric);
            }
        }
        paths.get_mut(best?)?.metric = P::Llr::DEAD;
        Some((best?, P::Llr::add_penalties(floor, least)))
    };
    let deliver = |path: usize, output: &mut Output| {
        for (at, count) in pieces(code.inputs(), WORD_BITS) {
            put(codeword, at / WORD_BITS, cut(sums.read(path * code.inputs() + at), count));
        }
        message::deliver::<P, K>(code, codeword, true, output)
    };
    let crc = choose(0, output, take_best, deliver, wanted)?;
    Ok(llrs.verdict(crc, code.payload_bits()))
}

pub(super) struct List<'a, P: Processor, K> {
    lanes: P,
    /// Empty for a constant, whose table would reach flash if this pointed to it.
    code: &'a Code<'a>,
    /// Λ_0 once, and then for each depth its slots.
    pub llrs: &'a mut [P::Llr],
    /// N for each path.
    pub sums: Sums<'a, K>,
    wide: &'a mut [P::WideVector],
    pub paths: &'a mut [Path],
    /// How many of them are in use.
    pub count: usize,
    /// Taken out of all metrics, so that they neither saturate nor lose digits.
    pub floor: u32,
}

impl<P: Processor, K: Foresight> Visitor for List<'_, P, K> {
    const IS_LIST: bool = true;

    #[cfg_attr(optimised, inline(always))]
    fn visit(&mut self, branch: Branch, kind: Kind) -> Option<()> {
        let target = self.code().inputs() + branch.llrs_above * self.paths.len();
        self.descend(&branch, target)?;
        match kind {
            Kind::Mixed => Some(()),
            _ => Leaf {
                kind,
                depth: branch.depth + 1,
                start: branch.first(),
                len: branch.row,
                llrs: target,
            }
            .decode(self),
        }
    }

    #[cfg_attr(optimised, inline(always))]
    fn combine(&mut self, branch: Branch) {
        let code = &self.code();
        for path in 0..self.count {
            let start = path * code.inputs() + branch.start;
            self.sums.multiply::<P>(
                code,
                (branch.depth, branch.size, branch.row),
                start..start + branch.len(),
                false,
            );
        }
    }
}

impl<'a, P: Processor, K: Foresight> List<'a, P, K> {
    #[cfg_attr(optimised, inline(always))]
    pub fn code(&self) -> Code<'a> {
        K::known(self.code)
    }

    /// Computes a child's LLRs for each path, in the slots from `target` on.
    #[inline(never)]
    fn descend(&mut self, branch: &Branch, target: usize) -> Option<()> {
        let (code, Branch { depth, row, phase, start, .. }) = (&self.code(), *branch);
        let size = if K::IS_BINARY { 2 } else { branch.size };
        // All paths have the root's one slot.
        let (stride, depth) = (if depth == 0 { 0 } else { size * row }, depth.min(MAX_STAGES - 1));
        let (above, mut children) = self.llrs.split_at_mut_checked(target)?;
        let nodes = above
            .get(if depth == 0 { 0 } else { target.wrapping_sub(stride * self.paths.len()) }..)?;
        let mut phase = Phase {
            code,
            depth,
            size,
            row,
            phase,
            shares: false,
            sums: self.sums.words,
            first_sum: start,
        };
        for (index, path) in self.paths.get_mut(..self.count)?.iter_mut().enumerate() {
            let node = nodes.get(usize::from(path.slots[depth.saturating_sub(1)]) * stride..)?;
            path.slots[depth] = index as u8;
            let child;
            (child, children) = children.split_at_mut_checked(row)?;
            phase.apply::<P, K, false>(self.lanes, node, child, self.wide)?;
            phase.first_sum += code.inputs();
        }
        Some(())
    }
}
