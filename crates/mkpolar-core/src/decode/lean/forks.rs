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

use super::list::{List, Path};
use crate::arithmetic::bits::{self, WORD_BITS, cut, pieces, words_for};
use crate::arithmetic::llr::Arithmetic;
use crate::arithmetic::processor::Processor;
use crate::arithmetic::slices::{get, tail};
use crate::code::dynamic::Over;
use crate::code::foresight::Foresight;
use crate::code::table::Code;
use crate::plan::step::Action;

/// The node that is being decoded.
#[derive(Clone, Copy)]
pub(super) struct Leaf {
    pub kind: Action,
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
    /// In a repetition, the cost of the other word. Otherwise the magnitude of the weakest LLR.
    pub least: u32,
    /// Twice the position of that LLR, plus one if the path goes against it. Each fork in a parity
    /// leaf inverts it too, which costs its magnitude or gives it back.
    pub weakest: u32,
}

impl Leaf {
    /// Extends the paths through the leaf.
    #[inline(never)]
    pub fn decode<P: Processor, K: Foresight>(self, list: &mut List<P, K>) -> Option<()> {
        for index in 0..list.count {
            let (penalty, offers) = match self.kind {
                Action::Frozen | Action::Repetition => self.start_fixed(list, index)?,
                _ => self.start_hard(list, index)?,
            };
            let path = list.paths.get_mut(index)?;
            (path.metric, path.offers) = (P::Llr::add_penalties(path.metric, penalty), offers);
        }
        if self.kind != Action::Frozen {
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

    #[inline(always)]
    fn llrs_of<'a, T>(&self, llrs: &'a [T], slot: usize) -> Option<&'a [T]> {
        llrs.get(self.llrs.wrapping_add(slot * self.len)..)?.get(..self.len)
    }

    /// Where a path's word of this leaf starts.
    #[inline(always)]
    fn word_of(&self, code: &Code, path: usize) -> usize {
        path * code.inputs() + self.start
    }

    /// The word of the last input alone.
    #[inline(always)]
    fn repetition<K: Foresight>(&self, code: &Code) -> u64 {
        if K::IS_BINARY {
            u64::MAX
        } else {
            code.stages().get(self.depth).map_or(1, |stage| stage.repetition())
        }
    }

    /// Gives a path its likeliest word in a frozen or a repetition leaf. Returns what that costs,
    /// and its offers.
    #[inline(always)]
    fn start_fixed<P: Processor, K: Foresight>(
        &self,
        list: &mut List<P, K>,
        path: usize,
    ) -> Option<(u32, Offers)> {
        let code = &K::known(list.code);
        let mut offset = self.dynamic_inputs(code, list.sums.words, path)?;
        if offset != 0 {
            offset = self.word_of_inputs::<P>(code, offset);
            list.sums.toggle(self.word_of(code, path), offset);
        }
        let (mut word, mut zero, mut one) = (self.repetition::<K>(code), 0, 0);
        for llr in self.llrs_of(list.llrs, path)? {
            let llr = llr.flipped(offset);
            zero = P::Llr::add_penalties(zero, llr.penalty());
            one = P::Llr::add_penalties(one, llr.flipped(word as usize).penalty());
            (offset, word) = (offset >> 1, if K::IS_BINARY { word } else { word >> 1 });
        }
        if self.kind == Action::Repetition && one < zero {
            (zero, one) = (one, zero);
            self.repeat(list, path);
        }
        Some((zero, Offers { next: 0, least: P::Llr::subtract_penalties(one, zero), weakest: 0 }))
    }

    /// The same in a free or a parity leaf: the signs of its LLRs, with the weakest inverted if the
    /// parity needs that.
    #[inline(always)]
    fn start_hard<P: Processor, K: Foresight>(
        &self,
        list: &mut List<P, K>,
        path: usize,
    ) -> Option<(u32, Offers)> {
        let code = &K::known(list.code);
        let mut sum = self.dynamic_inputs(code, list.sums.words, path)?;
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
        let is_odd = self.kind == Action::Parity && bits::parity(sum) == 1;
        if is_odd {
            list.sums.toggle(start + weakest, 1);
        }
        let offers = Offers { next: 0, least, weakest: 2 * weakest as u32 + u32::from(is_odd) };
        Some((if is_odd { least } else { 0 }, offers))
    }

    /// What a path's earlier bits make of the leaf's dynamic inputs, one bit for each input. Its
    /// partial sums from the leaf on must still be zero.
    #[inline(always)]
    fn dynamic_inputs(&self, code: &Code, sums: &[usize], path: usize) -> Option<usize> {
        let (constraints, mut inputs) = (code.constraints(), 0usize);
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

    /// The word that some `inputs` of a short leaf are encoded to.
    #[inline(always)]
    fn word_of_inputs<P: Processor>(&self, code: &Code, mut inputs: usize) -> usize {
        for stage in tail(code.stages(), self.depth) {
            let first_rows = bits::repeated(
                cut(usize::MAX, stage.row as usize),
                stage.len as usize,
                self.len.min(WORD_BITS),
            );
            inputs = stage.transform(code.words(), P::KERNELS).within_word(inputs, first_rows);
        }
        inputs
    }

    /// Adds the word of the last input to a path's.
    #[inline(never)]
    fn repeat<P: Processor, K: Foresight>(&self, list: &mut List<P, K>, path: usize) {
        let code = &K::known(list.code);
        for (at, count) in pieces(self.len, WORD_BITS) {
            let word =
                if at == 0 { self.repetition::<K>(code) } else { self.repetition::<K>(code) >> 32 };
            list.sums.toggle(self.word_of(code, path) + at, cut(word as usize, count));
        }
    }

    #[inline(always)]
    fn take_forks<P: Processor, K: Foresight>(&self, list: &mut List<P, K>) -> Option<()> {
        let positions = if self.kind == Action::Repetition { 1 } else { self.len };
        let (mut parent, mut worst) = (0, Worst::of::<P::Llr>(list.paths, list.count));
        while parent < list.count {
            let path = list.paths.get_mut(parent)?;
            let (metric, Offers { next, least, weakest }) = (path.metric, path.offers);
            path.offers.next = positions as u32;
            let mut resume = parent + 1;
            let is_against = weakest % 2 == 1;
            // A path that has the weakest LLR on its side pays at least that for any fork.
            let is_hopeless = !is_against && P::Llr::add_penalties(metric, least) >= worst.metric;
            if !is_hopeless && (next as usize) < positions {
                let slot = get(&path.slots, self.depth.wrapping_sub(1));
                for at in next as usize..positions {
                    let magnitude = self.llrs_of(list.llrs, slot.into())?.get(at)?.magnitude();
                    let cost = match self.kind {
                        Action::Free => magnitude,
                        Action::Parity if is_against => {
                            P::Llr::subtract_penalties(magnitude, least)
                        }
                        Action::Parity => P::Llr::add_penalties(magnitude, least),
                        _ => least,
                    };
                    let metric = P::Llr::add_penalties(metric, cost);
                    if metric < worst.metric
                        && (self.kind != Action::Parity || at != weakest as usize / 2)
                    {
                        let is_parity = u32::from(self.kind == Action::Parity);
                        let child = list.paths.get_mut(worst.path)?;
                        child.metric = metric;
                        child.offers =
                            Offers { next: at as u32 + 1, least, weakest: weakest ^ is_parity };
                        self.fork(list, parent, worst.path, [at, weakest as usize / 2])?;
                        resume = resume.min(worst.path);
                        worst = Worst::of::<P::Llr>(list.paths, list.count);
                    }
                }
            }
            parent = resume;
        }
        Some(())
    }

    /// Makes `child` a copy of `parent` that goes the other way at one position.
    #[inline(never)]
    fn fork<P: Processor, K: Foresight>(
        &self,
        list: &mut List<P, K>,
        parent: usize,
        child: usize,
        [at, weakest]: [usize; 2],
    ) -> Option<()> {
        let code = &K::known(list.code);
        list.count = list.count.max(child + 1);
        list.paths.get_mut(child)?.slots = list.paths.get(parent)?.slots;
        let (from, to, end) =
            (parent * code.inputs(), child * code.inputs(), self.start + self.len);
        if code.inputs() % WORD_BITS == 0 {
            for word in 0..words_for(end) {
                *list.sums.words.get_mut(to / WORD_BITS + word)? =
                    *list.sums.words.get(from / WORD_BITS + word)?;
            }
        } else {
            for (first, count) in pieces(end, WORD_BITS) {
                list.sums.toggle(
                    to + first,
                    cut(list.sums.read(to + first) ^ list.sums.read(from + first), count),
                );
            }
        }
        match self.kind {
            Action::Repetition => self.repeat(list, child),
            _ => list.sums.toggle(to + self.start + at, 1),
        }
        if self.kind == Action::Parity {
            list.sums.toggle(to + self.start + weakest, 1);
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
