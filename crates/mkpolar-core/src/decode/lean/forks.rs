//! The leaves of the lean list, which keep the best of all their paths' words without a sort.
//!
//! Each path starts from its likeliest word, and then offers a fork at every position. A fork that
//! beats the worst path replaces it, and offers forks of its own at the positions after its own:
//!
//! ```text
//! LLRs   +5 -2 +7    the path, with metric 10, starts from 010
//! 110    15          and offers these three;
//! 000    12            then 110 offers 100 (17) and 111 (22), and 000 offers 001 (19)
//! 011    17
//! ```
//!
//! So every word is offered once, unless a better one that leads to it was already too bad.

use super::cell;
use super::list::{List, Path};
use crate::arithmetic::bits::{self, WORD_BITS, cut, pieces};
use crate::arithmetic::llr::Arithmetic;
use crate::arithmetic::processor::Processor;
use crate::arithmetic::slices::get;
use crate::code::dynamic::Over;
use crate::code::table::Code;
use crate::plan::foresight::Foresight;
use crate::plan::kinds::{Cells, Kind};

/// The node that is being decoded.
#[derive(Clone, Copy)]
pub(super) struct Leaf {
    pub kind: Kind,
    pub depth: usize,
    pub start: usize,
    pub len: usize,
    /// Where the slots of its LLRs start.
    pub llrs: usize,
}

/// The forks that a path has yet to offer.
#[derive(Clone, Copy, Debug)]
pub(super) struct Offers {
    /// The position of the first.
    pub next: u32,
    /// In a repetition, the cost of the other word. Otherwise twice the position of the weakest LLR, plus
    /// one if the path goes against it. Each fork in a parity leaf inverts that too, which costs its
    /// magnitude or gives it back.
    pub weakest: u32,
}

impl Leaf {
    /// Extends the paths through the leaf.
    #[inline(never)]
    pub fn decode<P: Processor, K: Foresight>(self, list: &mut List<P, K>) -> Option<()> {
        for index in 0..list.count {
            let dynamic = self.dynamic_inputs(&list.code(), list.sums.words, index)?;
            let (penalty, offers) = match self.kind {
                Kind::Frozen | Kind::Repetition => self.start_fixed(list, index, dynamic)?,
                _ => self.start_hard(list, index, dynamic)?,
            };
            let path = list.paths.get_mut(index)?;
            (path.metric, path.offers) = (P::Llr::add_penalties(path.metric, penalty), offers);
        }
        if self.kind != Kind::Frozen {
            self.take_forks(list)?;
        }
        // No frame is long enough for the metrics of bytes to saturate.
        if size_of::<P::Llr>() > 1 {
            let paths = list.paths.get_mut(..list.count)?;
            let best = paths.iter().map(|path| path.metric).min()?;
            for path in paths {
                path.metric = P::Llr::subtract_penalties(path.metric, best);
            }
            list.floor = P::Llr::add_metrics(list.floor, best);
        }
        Some(())
    }

    #[cfg_attr(optimised, inline(always))]
    fn llrs_of<'a, T>(&self, llrs: &'a [T], slot: usize) -> Option<&'a [T]> {
        llrs.get(self.llrs.wrapping_add(slot * self.len)..)?.get(..self.len)
    }

    /// Where a path's word of this leaf starts.
    #[cfg_attr(optimised, inline(always))]
    fn word_of(&self, code: &Code, path: usize) -> usize {
        path * code.inputs() + self.start
    }

    /// The word of the last input alone.
    #[cfg_attr(optimised, inline(always))]
    fn repetition<K: Foresight>(&self, code: &Code) -> u64 {
        if K::IS_BINARY {
            u64::MAX
        } else {
            code.stages().get(self.depth).map_or(1, |stage| stage.repetition())
        }
    }

    /// Gives a path its likeliest word in a frozen or a repetition leaf. Returns what that costs,
    /// and its offers.
    #[cfg_attr(optimised, inline(always))]
    fn start_fixed<P: Processor, K: Foresight>(
        &self,
        list: &mut List<P, K>,
        path: usize,
        dynamic: usize,
    ) -> Option<(u32, Offers)> {
        let (code, mut offset) = (&list.code(), dynamic);
        if offset != 0 {
            offset = cell::transform::<P, ()>(
                code,
                Cells { depth: self.depth, len: self.len.min(WORD_BITS) },
                offset,
                false,
            );
            list.sums.toggle(self.word_of(code, path), offset);
        }
        let (mut word, mut zero, mut one) = (self.repetition::<K>(code), 0, 0);
        for llr in self.llrs_of(list.llrs, path)? {
            let llr = llr.flipped(offset);
            zero = P::Llr::add_penalties(zero, llr.penalty());
            one = P::Llr::add_penalties(one, llr.flipped(word as usize).penalty());
            (offset, word) = (offset >> 1, if K::IS_BINARY { word } else { word >> 1 });
        }
        if self.kind == Kind::Repetition && one < zero {
            (zero, one) = (one, zero);
            self.repeat(list, path);
        }
        Some((zero, Offers { next: 0, weakest: P::Llr::subtract_penalties(one, zero) }))
    }

    /// The same in a free or a parity leaf: the signs of its LLRs, with the weakest inverted if the
    /// parity needs that.
    #[cfg_attr(optimised, inline(always))]
    fn start_hard<P: Processor, K: Foresight>(
        &self,
        list: &mut List<P, K>,
        path: usize,
        dynamic: usize,
    ) -> Option<(u32, Offers)> {
        let (code, mut sum) = (&list.code(), dynamic);
        let (llrs, start) = (self.llrs_of(list.llrs, path)?, self.word_of(code, path));
        let (mut word, mut least, mut weakest) = (0, u32::MAX, 0);
        for (at, &llr) in llrs.iter().enumerate().rev() {
            word = word << 1 | usize::from(llr < P::Llr::ZERO);
            if llr.magnitude() <= least {
                (least, weakest) = (llr.magnitude(), at);
            }
            if at % WORD_BITS == 0 {
                list.sums.toggle(start + at, word);
                (sum, word) = (sum ^ word, 0);
            }
        }
        let is_odd = self.kind == Kind::Parity && bits::parity(sum) == 1;
        if is_odd {
            list.sums.toggle(start + weakest, 1);
        }
        let offers = Offers { next: 0, weakest: 2 * weakest as u32 + u32::from(is_odd) };
        Some((if is_odd { least } else { 0 }, offers))
    }

    /// What a path's earlier bits make of the leaf's dynamic inputs, one bit for each input. Its
    /// partial sums from the leaf on must still be zero.
    #[cfg_attr(optimised, inline(always))]
    fn dynamic_inputs(&self, code: &Code, sums: &[usize], path: usize) -> Option<usize> {
        let (constraints, mut inputs) = (code.constraints(), 0usize);
        if constraints.count() == 0 {
            return Some(0);
        }
        for index in constraints.before(self.start)..constraints.count() {
            let terms = constraints.terms(index, Over::Words)?;
            let at = terms.end.wrapping_sub(self.start);
            if at >= self.len {
                break;
            }
            let own = constraints.terms(index, Over::Inputs)?.among(self.start, at.min(WORD_BITS))
                & inputs;
            inputs |=
                (terms.sum(sums, path * code.inputs()) ^ bits::parity(own)).wrapping_shl(at as u32);
        }
        Some(inputs)
    }

    /// Adds the word of the last input to a path's.
    #[inline(never)]
    fn repeat<P: Processor, K: Foresight>(&self, list: &mut List<P, K>, path: usize) {
        let code = &list.code();
        for (at, count) in pieces(self.len, WORD_BITS) {
            let word =
                if at == 0 { self.repetition::<K>(code) } else { self.repetition::<K>(code) >> 32 };
            list.sums.toggle(self.word_of(code, path) + at, cut(word as usize, count));
        }
    }

    #[cfg_attr(optimised, inline(always))]
    fn take_forks<P: Processor, K: Foresight>(&self, list: &mut List<P, K>) -> Option<()> {
        let (mut parent, mut worst) = (0, Worst::of::<P::Llr>(list.paths, list.count));
        let mut resume = 1;
        while let Some(path) = list.paths.get_mut(..list.count)?.get_mut(parent) {
            let Some((at, metric)) = self.next_fork(path, list.llrs, worst.metric) else {
                // A fork may have replaced a path whose turn was over.
                (parent, resume) = (resume, resume + 1);
                continue;
            };
            self.fork(list, parent, worst.path, at, metric)?;
            resume = resume.min(worst.path);
            worst = Worst::of::<P::Llr>(list.paths, list.count);
        }
        Some(())
    }

    /// Takes the position and the metric of the next fork that `path` offers below `bar`.
    #[cfg_attr(optimised, inline(always))]
    fn next_fork<T: Arithmetic>(
        &self,
        path: &mut Path,
        llrs: &[T],
        bar: u32,
    ) -> Option<(usize, u32)> {
        let Offers { next, weakest } = path.offers;
        path.offers.next = self.len as u32;
        if next as usize >= self.len {
            return None;
        }
        if self.kind == Kind::Repetition {
            return Some((0, T::add_penalties(path.metric, weakest)))
                .filter(|&(_, metric)| metric < bar);
        }
        let llrs = self.llrs_of(llrs, get(&path.slots, self.depth.wrapping_sub(1)).into())?;
        let (is_against, weakest) = (weakest % 2 == 1, weakest as usize / 2);
        let least = llrs.get(weakest)?.magnitude();
        let (base, skipped) = match T::add_penalties(path.metric, least) {
            _ if is_against => (T::subtract_penalties(path.metric, least), weakest),
            // A path that goes with the weakest LLR pays at least that for any fork.
            with_least if with_least >= bar => return None,
            with_least if self.kind == Kind::Parity => (with_least, weakest),
            _ => (path.metric, usize::MAX),
        };
        #[allow(clippy::needless_range_loop, reason = "skipping takes more flash")]
        for at in next as usize..llrs.len() {
            let metric = T::add_penalties(base, llrs[at].magnitude());
            // Floats may round below the path's own metric.
            let metric = if T::FLOAT { metric.max(path.metric) } else { metric };
            if metric < bar && at != skipped {
                path.offers.next = at as u32 + 1;
                return Some((at, metric));
            }
        }
        None
    }

    /// Makes `child` a copy of `parent` that goes the other way at position `at`.
    #[cfg_attr(optimised, inline(always))]
    fn fork<P: Processor, K: Foresight>(
        &self,
        list: &mut List<P, K>,
        parent: usize,
        child: usize,
        at: usize,
        metric: u32,
    ) -> Option<()> {
        let code = &list.code();
        list.count = list.count.max(child + 1);
        let Path { mut offers, slots, .. } = *list.paths.get(parent)?;
        offers.weakest ^= u32::from(self.kind == Kind::Parity);
        // Word by word, the copy links no routine.
        let [a, b, c, d, e]: [u32; 5] = bytemuck::cast(slots);
        *list.paths.get_mut(child)? =
            Path { metric, offers, slots: bytemuck::cast([a, b, c, d, e]) };
        list.sums.copy(
            code,
            parent * code.inputs(),
            child * code.inputs(),
            self.start + self.len,
        )?;
        let start = self.word_of(code, child);
        match self.kind {
            Kind::Repetition => self.repeat(list, child),
            _ => list.sums.toggle(start + at, 1),
        }
        if self.kind == Kind::Parity {
            list.sums.toggle(start + offers.weakest as usize / 2, 1);
        }
        Some(())
    }
}

/// The path that the next fork replaces, and the metric that it must stay below.
#[derive(Clone, Copy)]
struct Worst {
    path: usize,
    metric: u32,
}

impl Worst {
    #[inline(never)]
    fn of<T: Arithmetic>(paths: &[Path], count: usize) -> Self {
        if count < paths.len() {
            return Self { path: count, metric: T::DEAD };
        }
        let mut worst = Self { path: 0, metric: 0 };
        for (index, path) in paths.iter().enumerate() {
            if path.metric >= worst.metric {
                worst = Self { path: index, metric: path.metric };
            }
        }
        worst
    }
}
