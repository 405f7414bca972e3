//! Subtrees that fit a vector. Each takes its LLRs and gives its word in a register, and both repeat across it.
//!
//! [`mixed`] is the one algorithm. For the usual [shapes](Shape) the compiler writes it out, with every shuffle
//! a constant. [`AnySubtree`] runs it on any other, and wherever there are dynamic frozen inputs.

use super::dynamic::dynamic_sum;
use super::kind::Kind;
use super::memory::join;
use super::parity::{Check, rarely};
use crate::arithmetic::bits::{cut, every, low_bits};
use crate::arithmetic::lanes::Lanes;
use crate::arithmetic::processor::Processor;
use crate::code::dynamic::{Constraints, Over, Terms};
use crate::code::table::Code;
use crate::frame::grid::{Grid, Node};
use crate::kernel::matrix::{Kernel, T2, T3, T5};
use crate::kernel::rules::{Operands, closed_form};
use bytemuck::Zeroable;
use core::marker::PhantomData;

/// Whether any subtrees on `P` are decoded in registers. Signs that are bits serve only batches and machine code.
pub(super) const fn has_registers<P: Processor>() -> bool {
    size_of::<P::Signs>() == size_of::<P::Vector>()
}

/// Whether `node` is.
#[cfg_attr(optimised, inline(always))]
pub(super) fn serves<P: Processor>(node: &Node) -> bool {
    (const { has_registers::<P>() }) && node.kernels != 0
}

/// The dynamic frozen inputs that are yet to come.
pub(super) struct Dynamics<'a> {
    constraints: Constraints<'a>,
    taken: usize,
    /// The next, or a number beyond all inputs.
    pub next: usize,
}

impl<'a> Dynamics<'a> {
    pub const NONE: Self = Self { constraints: Constraints::NONE, taken: 0, next: usize::MAX };

    #[cfg_attr(optimised, inline(always))]
    pub fn of(code: &Code<'a>) -> Self {
        Self::after(code.constraints(), 0)
    }

    #[cfg_attr(optimised, inline(always))]
    fn after(constraints: Constraints<'a>, taken: usize) -> Self {
        let next = constraints.terms(taken, Over::Words).map_or(usize::MAX, |terms| terms.end);
        Self { constraints, taken, next }
    }

    /// The terms of the next, which is then behind.
    #[cfg_attr(optimised, inline(always))]
    pub fn take(&mut self) -> Option<Terms<'a>> {
        let terms = self.constraints.terms(self.taken, Over::Words);
        *self = Self::after(self.constraints, self.taken + 1);
        terms
    }
}

/// The root of all that is decoded in registers.
#[derive(Clone, Copy)]
pub(super) struct Top<'a, P: Processor> {
    pub lanes: P,
    pub grid: &'a Grid<'a>,
    /// The partial sums before it, which only dynamic inputs read.
    pub sums: &'a [P::Signs],
    pub depth: usize,
    pub start: usize,
}

impl<P: Processor> Top<'_, P> {
    /// Its word, given its `open` inputs.
    #[cfg_attr(optimised, inline(always))]
    pub fn decode(
        &self,
        dynamics: &mut Dynamics,
        llrs: &P::Vector,
        open: usize,
    ) -> Option<P::Signs> {
        let level = self.grid.level(self.depth)?;
        AnySubtree { top: self, dynamics, level, start: self.start, open, finished: 0 }.decode(llrs)
    }

    /// Bits whose sum is that of the `terms` which lie before it.
    #[inline]
    fn earlier_terms(&self, terms: &Terms) -> Option<usize> {
        let Self { lanes, grid, sums, depth, start } = *self;
        lanes.prepared(
            #[cfg_attr(optimised, inline(always))]
            move || {
                if grid.level(depth.checked_sub(1)?)?.row_lanes != 0 {
                    return Some(
                        lanes.bits(dynamic_sum(lanes, grid, sums, terms.end, 0..depth)?) as usize
                            & 1,
                    );
                }
                // It is a whole block, so all finished words lie in place, one vector for each block.
                let (shape, mut sum) = (&grid.shape, 0);
                let words = sums.get(shape.block_of(terms.first)..shape.block_of(start))?;
                if shape.block == 32 {
                    for (&word, &mask) in words.iter().zip(terms.mask) {
                        sum ^= (lanes.bits(word) as u32 & mask) as usize;
                    }
                    return Some(sum);
                }
                for (before, &word) in (1..).zip(words.iter().rev()) {
                    sum ^= lanes.bits(word) as usize
                        & terms.among(start - before * shape.block, shape.block);
                }
                Some(sum)
            },
        )
    }
}

/// The children of a mixed node, in turn.
trait Children<P: Processor> {
    /// The positions of each.
    fn row(&self) -> usize;
    /// Whether child `phase` is always zero.
    fn is_frozen(&self, phase: usize) -> bool;
    /// The word of one that is not.
    fn decode(&mut self, lanes: P, phase: usize, llrs: P::Vector) -> Option<P::Signs>;
}

/// The word of a mixed node on the standard kernel of this `SIZE`.
#[cfg_attr(optimised, inline(always))]
fn mixed<P: Processor, const SIZE: usize>(
    lanes: P,
    llrs: P::Vector,
    children: &mut impl Children<P>,
) -> Option<P::Signs> {
    let row = children.row();
    let mut operands = Operands { llrs: Zeroable::zeroed(), sums: Zeroable::zeroed() };
    for index in 0..SIZE {
        operands.llrs[index] = lanes.repeat(llrs, SIZE * row, index * row, row);
    }
    let mut words = [Zeroable::zeroed(); 5];
    macro_rules! phases {
        ($($phase:literal)*) => {
            $(if const { $phase < SIZE } && !children.is_frozen($phase) {
                operands.sums = [words[0], words[1], words[2], words[3]];
                words[$phase] = children.decode(lanes, $phase, closed_form::<P, SIZE, $phase>(lanes, &operands))?;
            })*
        };
    }
    phases!(0 1 2 3 4);
    let kernel = const {
        Kernel::rows(if SIZE == 2 {
            &T2
        } else if SIZE == 3 {
            &T3
        } else {
            &T5
        })
    };
    join(lanes, &Node::in_a_vector(SIZE, row), &words, kernel)
}

/// The word of a leaf of so many `positions`, if it is one. A parity check covers those in `checked`.
#[cfg_attr(optimised, inline(always))]
fn leaf<P: Processor>(
    lanes: P,
    llrs: P::Vector,
    open: usize,
    positions: usize,
    checked: u64,
) -> Option<P::Signs> {
    let word = lanes.negative(llrs);
    match Kind::of(open, positions, checked) {
        Kind::Parity if lanes.is_odd(word, checked & low_bits(positions) as u64) => {
            rarely();
            Some(mended(lanes, lanes.repeat(llrs, positions, 0, positions), positions, checked))
        }
        Kind::Parity | Kind::Free => Some(word),
        _ => None,
    }
}

/// The word of a parity leaf whose hard decisions fail its check.
#[inline]
fn mended<P: Processor>(lanes: P, llrs: P::Vector, positions: usize, checked: u64) -> P::Signs {
    lanes.outline(
        #[cfg_attr(optimised, inline(always))]
        move || {
            let mut word = [lanes.negative(llrs)];
            let check =
                Check { pattern: checked, repeats: every(positions), positions: positions as u64 };
            check.mend(lanes, &[llrs], &mut word);
            word[0]
        },
    )
}

/// The kernels of a subtree on T2 and T3, as a type.
trait Shape {
    const POSITIONS: usize;

    /// The word of one that has `open` inputs, and no dynamic ones.
    fn decode<P: Processor>(lanes: P, llrs: P::Vector, open: usize) -> P::Signs;
}

/// A single input.
impl Shape for () {
    const POSITIONS: usize = 1;

    #[cfg_attr(optimised, inline(always))]
    fn decode<P: Processor>(lanes: P, llrs: P::Vector, _open: usize) -> P::Signs {
        lanes.negative(llrs)
    }
}

/// A node with `SIZE` children of the shape `S`.
struct Above<const SIZE: usize, S> {
    open: usize,
    child: PhantomData<S>,
}

impl<const SIZE: usize, S: Shape> Shape for Above<SIZE, S> {
    const POSITIONS: usize = SIZE * S::POSITIONS;

    #[cfg_attr(optimised, inline(always))]
    fn decode<P: Processor>(lanes: P, llrs: P::Vector, open: usize) -> P::Signs {
        if let Some(word) = leaf(lanes, llrs, open, Self::POSITIONS, u64::MAX) {
            return word;
        }
        mixed::<P, SIZE>(lanes, llrs, &mut Self { open, child: PhantomData })
            .unwrap_or(Zeroable::zeroed())
    }
}

impl<P: Processor, const SIZE: usize, S: Shape> Children<P> for Above<SIZE, S> {
    #[cfg_attr(optimised, inline(always))]
    fn row(&self) -> usize {
        S::POSITIONS
    }

    #[cfg_attr(optimised, inline(always))]
    fn is_frozen(&self, phase: usize) -> bool {
        cut(self.open >> (phase * S::POSITIONS), S::POSITIONS) == 0
    }

    #[cfg_attr(optimised, inline(always))]
    fn decode(&mut self, lanes: P, phase: usize, llrs: P::Vector) -> Option<P::Signs> {
        let open = cut(self.open >> (phase * S::POSITIONS), S::POSITIONS);
        let word = S::decode(lanes, llrs, open);
        Some(lanes.renewed(word, Self::POSITIONS, S::POSITIONS))
    }
}

/// [`Shape::decode`], in the one copy that all its callers share.
#[inline(never)]
fn called<P: Processor, S: Shape>(lanes: P, llrs: &P::Vector, open: usize) -> P::Signs {
    lanes.prepared(
        #[cfg_attr(optimised, inline(always))]
        move || S::decode(lanes, *llrs, open),
    )
}

/// [`called`] for one shape.
pub(super) type WrittenOut<P> = fn(P, &<P as Lanes>::Vector, usize) -> <P as Lanes>::Signs;

/// That for the nodes of `level`, if they have a usual shape.
#[cfg_attr(optimised, inline(always))]
pub(super) fn written_out<P: Processor>(level: &Node) -> Option<WrittenOut<P>> {
    macro_rules! shape {
        () => { () };
        ($first:literal $($rest:literal)*) => { Above<$first, shape!($($rest)*)> };
    }
    macro_rules! among {
        ($($digits:literal: $($size:literal)*),*) => {
            match level.kernels {
                $($digits if const { has_registers::<P>() && P::SHUFFLES && 1 $(* $size)* <= P::WIDTH } => Some(called::<P, shape!($($size)*)>),)*
                _ => None,
            }
        };
    }
    among! {
        2: 2, 22: 2 2, 222: 2 2 2, 2222: 2 2 2 2, 22222: 2 2 2 2 2,
        3: 3, 23: 2 3, 223: 2 2 3, 2223: 2 2 2 3,
        33: 3 3, 233: 2 3 3, 333: 3 3 3,
        32: 3 2, 232: 2 3 2, 322: 3 2 2
    }
}

/// A subtree whose kernels are known only at run time.
struct AnySubtree<'t, 'd, P: Processor> {
    top: &'t Top<'t, P>,
    dynamics: &'t mut Dynamics<'d>,
    level: &'t Node,
    start: usize,
    open: usize,
    /// From the top's start on, the bits of the finished subtrees. Only dynamic inputs need them.
    finished: usize,
}

impl<P: Processor> AnySubtree<'_, '_, P> {
    /// Its word, unless it is frozen or a free input.
    fn decode(&mut self, llrs: &P::Vector) -> Option<P::Signs> {
        let lanes = self.top.lanes;
        lanes.prepared(
            #[cfg_attr(optimised, inline(always))]
            move || {
                let Node { positions, size, parity, .. } = *self.level;
                if self.is_static(self.start, positions) {
                    if let Some(decode) = written_out::<P>(self.level) {
                        return Some(decode(lanes, llrs, self.open));
                    }
                    if let Some(word) = leaf(lanes, *llrs, self.open, positions, parity) {
                        return Some(word);
                    }
                }
                // The usual sizes of one level get constant shuffles.
                macro_rules! among {
                    ($(($size:literal, $row:literal))*) => {
                        match (size, self.level.row_lanes) {
                            _ if positions == 1 => self.dynamic_input(self.finished),
                            $(($size, $row) if const { P::SHUFFLES && $size * $row <= P::WIDTH } => {
                                mixed::<P, $size>(lanes, *llrs, &mut AnyChildren::<P, $row>(self))
                            })*
                            (2, _) => mixed::<P, 2>(lanes, *llrs, &mut AnyChildren::<P, ANY_ROW>(self)),
                            (3, _) => mixed::<P, 3>(lanes, *llrs, &mut AnyChildren::<P, ANY_ROW>(self)),
                            _ => mixed::<P, 5>(lanes, *llrs, &mut AnyChildren::<P, ANY_ROW>(self)),
                        }
                    };
                }
                among!((2, 1)(2, 2)(2, 4)(2, 8)(2, 16)(2, 12)(3, 6)(3, 8)(5, 1)(2, 5)(5, 2))
            },
        )
    }

    #[cfg_attr(optimised, inline(always))]
    fn is_static(&self, start: usize, len: usize) -> bool {
        self.dynamics.next >= start + len
    }

    /// The next dynamic input, given the bits that are `finished` since the top's start.
    #[cfg_attr(optimised, inline(always))]
    fn dynamic_input(&mut self, finished: usize) -> Option<P::Signs> {
        let (top, terms) = (self.top, self.dynamics.take()?);
        let mut sum = terms.among(top.start, terms.end - top.start) & finished;
        if terms.first < top.start {
            sum ^= top.earlier_terms(&terms)?;
        }
        Some(top.lanes.signs(u64::from(sum.count_ones() % 2).wrapping_neg()))
    }
}

/// Stands for a length of rows that only the run knows.
pub(super) const ANY_ROW: usize = 0;

/// Those of an [`AnySubtree`], with `ROW` positions each.
struct AnyChildren<'a, 't, 'd, P: Processor, const ROW: usize>(&'a mut AnySubtree<'t, 'd, P>);

impl<P: Processor, const ROW: usize> AnyChildren<'_, '_, '_, P, ROW> {
    #[cfg_attr(optimised, inline(always))]
    fn open_of(&self, phase: usize) -> usize {
        cut(self.0.open >> (phase * self.row()), self.row())
    }
}

impl<P: Processor, const ROW: usize> Children<P> for AnyChildren<'_, '_, '_, P, ROW> {
    #[cfg_attr(optimised, inline(always))]
    fn row(&self) -> usize {
        if ROW == ANY_ROW { self.0.level.row_lanes } else { ROW }
    }

    #[cfg_attr(optimised, inline(always))]
    fn is_frozen(&self, phase: usize) -> bool {
        self.open_of(phase) == 0 && self.0.is_static(self.0.start + phase * self.row(), self.row())
    }

    #[cfg_attr(optimised, inline(always))]
    fn decode(&mut self, lanes: P, phase: usize, llrs: P::Vector) -> Option<P::Signs> {
        let (row, open) = (self.row(), self.open_of(phase));
        let parent = &mut *self.0;
        let (top, finished, start) = (parent.top, parent.finished, parent.start + phase * row);
        let word = match cut(!open, row) {
            0 => lanes.negative(llrs),
            _ if ROW == 1 => parent.dynamic_input(finished)?,
            _ => {
                let level = top.grid.level(parent.level.depth + 1)?;
                AnySubtree { top, dynamics: parent.dynamics, level, start, open, finished }
                    .decode(&llrs)?
            }
        };
        if !parent.is_static(top.start, P::WIDTH) {
            parent.finished |= cut(lanes.bits(word) as usize, row) << (start - top.start);
        }
        Some(word)
    }
}
