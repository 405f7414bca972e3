//! Subtrees that fit a vector. Each takes its LLRs and gives its word in a register, and both repeat across it.
//!
//! [`mixed`] is the one algorithm. For the usual [shapes](Shape) the compiler writes it out, with every shuffle
//! a constant. [`by_level`] runs it on any other, and on most that have dynamic frozen inputs.

use super::kind::Kind;
use super::memory::join;
use super::parity::{Check, rarely};
use super::pending::{Dynamic, Place};
use crate::arithmetic::bits::{cut, every, low_bits};
use crate::arithmetic::lanes::Lanes;
use crate::arithmetic::processor::Processor;
use crate::frame::grid::Node;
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

/// What decodes the children of a mixed node.
trait Children<P: Processor, D> {
    /// The positions of each.
    fn row(&self) -> usize;

    /// The word of one that has `open` or `dynamic` inputs.
    fn decode(&self, lanes: P, llrs: P::Vector, open: usize, dynamic: D) -> P::Signs;
}

/// The word of a mixed node on the standard kernel of this `SIZE`.
#[cfg_attr(optimised, inline(always))]
fn mixed<P: Processor, const SIZE: usize, D: Dynamic>(
    lanes: P,
    llrs: P::Vector,
    open: usize,
    mut dynamic: D,
    children: impl Children<P, D>,
) -> P::Signs {
    let row = children.row();
    let mut operands = Operands { llrs: Zeroable::zeroed(), sums: Zeroable::zeroed() };
    for index in 0..SIZE {
        operands.llrs[index] = lanes.repeat(llrs, SIZE * row, index * row, row);
    }
    let mut words = [Zeroable::zeroed(); 5];
    macro_rules! phases {
        ($($phase:literal)*) => {
            $(if const { $phase < SIZE } {
                let (open, own) = (cut(open >> ($phase * row), row), dynamic.later($phase * row));
                if open != 0 || own.has_any(row) {
                    operands.sums = [words[0], words[1], words[2], words[3]];
                    let llrs = closed_form::<P, SIZE, $phase>(lanes, &operands);
                    words[$phase] = children.decode(lanes, llrs, open, own);
                    dynamic.finish(lanes, $phase * row, row, words[$phase]);
                }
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
    join(lanes, &Node::in_a_vector(SIZE, row), &words, kernel).unwrap_or(Zeroable::zeroed())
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

    /// The word of one that has `open` or `dynamic` inputs.
    fn decode<P: Processor>(
        lanes: P,
        llrs: P::Vector,
        open: usize,
        dynamic: impl Dynamic,
    ) -> P::Signs;
}

/// A single input.
impl Shape for () {
    const POSITIONS: usize = 1;

    #[cfg_attr(optimised, inline(always))]
    fn decode<P: Processor>(
        lanes: P,
        llrs: P::Vector,
        _open: usize,
        dynamic: impl Dynamic,
    ) -> P::Signs {
        if dynamic.has_any(1) { lanes.signs(dynamic.value()) } else { lanes.negative(llrs) }
    }
}

/// A node with `SIZE` children of the shape `S`.
struct Above<const SIZE: usize, S>(PhantomData<S>);

impl<const SIZE: usize, S: Shape> Shape for Above<SIZE, S> {
    const POSITIONS: usize = SIZE * S::POSITIONS;

    #[cfg_attr(optimised, inline(always))]
    fn decode<P: Processor>(
        lanes: P,
        llrs: P::Vector,
        open: usize,
        dynamic: impl Dynamic,
    ) -> P::Signs {
        if !dynamic.has_any(Self::POSITIONS)
            && let Some(word) = leaf(lanes, llrs, open, Self::POSITIONS, u64::MAX)
        {
            return word;
        }
        mixed::<P, SIZE, _>(lanes, llrs, open, dynamic, Self(PhantomData))
    }
}

impl<P: Processor, D: Dynamic, const SIZE: usize, S: Shape> Children<P, D> for Above<SIZE, S> {
    #[cfg_attr(optimised, inline(always))]
    fn row(&self) -> usize {
        S::POSITIONS
    }

    #[cfg_attr(optimised, inline(always))]
    fn decode(&self, lanes: P, llrs: P::Vector, open: usize, dynamic: D) -> P::Signs {
        lanes.renewed(S::decode(lanes, llrs, open, dynamic), Self::POSITIONS, S::POSITIONS)
    }
}

/// [`Shape::decode`], in the one copy that all its callers share.
#[inline(never)]
fn called<P: Processor, S: Shape>(lanes: P, llrs: &P::Vector, open: usize) -> P::Signs {
    lanes.prepared(
        #[cfg_attr(optimised, inline(always))]
        move || S::decode(lanes, *llrs, open, ()),
    )
}

macro_rules! shape {
    () => { () };
    ($first:literal $($rest:literal)*) => { Above<$first, shape!($($rest)*)> };
}

/// [`called`] for one shape without dynamic inputs.
pub(super) type WrittenOut<P> = fn(P, &<P as Lanes>::Vector, usize) -> <P as Lanes>::Signs;

/// That for the nodes of `level`, if they have a usual shape.
#[cfg_attr(optimised, inline(always))]
pub(super) fn written_out<P: Processor>(level: &Node) -> Option<WrittenOut<P>> {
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

/// The word of a subtree that has `open` or `dynamic` inputs, and whose kernels are known only at run time.
/// `levels` are those of the grid, from its own on.
#[cfg_attr(optimised, inline(always))]
pub(super) fn by_level<P: Processor>(
    lanes: P,
    levels: &[Node],
    llrs: &P::Vector,
    open: usize,
    dynamic: Place,
) -> P::Signs {
    lanes.outline(
        #[cfg_attr(optimised, inline(always))]
        move || {
            let [level, below @ ..] = levels else { return Zeroable::zeroed() };
            let Node { positions, size, parity, row_lanes: row, .. } = *level;
            if !dynamic.has_any(positions) && let Some(word) = leaf(lanes, *llrs, open, positions, parity) {
                return word;
            }
            // Binary shapes are written out for dynamic inputs too, and the usual sizes of any level get constant shuffles.
            macro_rules! among {
                ($(($size:literal, $row:literal))*) => {
                    match (size, row) {
                        _ if const { P::SHUFFLES && P::WIDTH == 32 } && level.kernels == 22222 => <shape!(2 2 2 2 2) as Shape>::decode(lanes, *llrs, open, dynamic),
                        _ if const { P::SHUFFLES } && level.kernels == 222 => <shape!(2 2 2) as Shape>::decode(lanes, *llrs, open, dynamic),
                        $(($size, $row) if const { P::SHUFFLES && $size * $row <= P::WIDTH } => {
                            mixed::<P, $size, _>(lanes, *llrs, open, dynamic, AnyChildren::<P, $row>::of(below))
                        })*
                        (2, _) => mixed::<P, 2, _>(lanes, *llrs, open, dynamic, AnyChildren::<P, ANY_ROW>::of(below)),
                        (3, _) => mixed::<P, 3, _>(lanes, *llrs, open, dynamic, AnyChildren::<P, ANY_ROW>::of(below)),
                        _ => mixed::<P, 5, _>(lanes, *llrs, open, dynamic, AnyChildren::<P, ANY_ROW>::of(below)),
                    }
                };
            }
            among!((2, 8)(2, 10)(2, 12)(2, 15)(3, 1)(3, 6)(3, 8)(5, 1)(2, 5)(5, 2)(5, 3)(5, 6))
        },
    )
}

/// Stands for a length of rows that only the run knows.
pub(super) const ANY_ROW: usize = 0;

/// The children of a node in [`by_level`], with `ROW` positions each.
struct AnyChildren<'a, P: Processor, const ROW: usize> {
    levels: &'a [Node],
    written_out: Option<WrittenOut<P>>,
}

impl<'a, P: Processor, const ROW: usize> AnyChildren<'a, P, ROW> {
    #[cfg_attr(optimised, inline(always))]
    fn of(levels: &'a [Node]) -> Self {
        Self { levels, written_out: levels.first().filter(|_| ROW != 1).and_then(written_out::<P>) }
    }
}

impl<P: Processor, const ROW: usize> Children<P, Place<'_>> for AnyChildren<'_, P, ROW> {
    #[cfg_attr(optimised, inline(always))]
    fn row(&self) -> usize {
        if ROW == ANY_ROW { self.levels.first().map_or(1, |level| level.positions) } else { ROW }
    }

    #[cfg_attr(optimised, inline(always))]
    fn decode(&self, lanes: P, llrs: P::Vector, open: usize, dynamic: Place) -> P::Signs {
        match self.written_out {
            _ if cut(!open, self.row()) == 0 => lanes.negative(llrs),
            _ if self.row() == 1 => <()>::decode(lanes, llrs, open, dynamic),
            Some(decode) if !dynamic.has_any(self.row()) => decode(lanes, &llrs, open),
            _ => by_level(lanes, self.levels, &llrs, open, dynamic),
        }
    }
}
