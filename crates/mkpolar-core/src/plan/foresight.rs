//! What the compiler knows of a code. It leaves out all that other codes would need.

use super::kinds::{CELL_BITS, Cells, Kind};
use crate::arithmetic::bits::Mask;
use crate::arithmetic::lanes::{Kernels, Lanes};
use crate::arithmetic::slices::get_or_zero;
use crate::code::table::Code;
use crate::error::const_for;
use crate::limits::MAX_STAGES;

/// What is known of every code that a decoder will get.
pub trait Foresight {
    /// The code, if it is a constant.
    const CODE: Option<Code<'static>> = None;
    /// Then also its mask of open inputs. With a copy of that, firmware need not keep the whole table.
    const INFORMATION: &'static [u32] = &[];
    /// Then perhaps the kinds of its nodes, for one path and for a list. That saves working them out.
    const KINDS: [&'static [Kind]; 2] = [&[]; 2];
    /// Whether all kernels are T2.
    const IS_BINARY: bool = matches!(Self::CODE, Some(code) if code.is_binary());
    /// Whether no input is dynamic.
    const IS_STATIC: bool = matches!(Self::CODE, Some(code) if !code.has_dynamic(0, code.inputs()));

    /// Whether the message is known to be just the open inputs, with no CRC.
    const IS_BARE: bool = false;
    /// Whether the last levels of the tree are taken in registers. That costs flash and stack.
    const HAS_CELLS: bool = true;

    /// The inputs of `code` that are not frozen.
    #[cfg_attr(optimised, inline(always))]
    fn information<'a>(code: &Code<'a>) -> Mask<'a> {
        if Self::CODE.is_some() { Mask(Self::INFORMATION) } else { code.information() }
    }

    /// Its cells.
    #[cfg_attr(optimised, inline(always))]
    fn cells(code: &Code) -> Cells {
        match const { if let Some(code) = Self::CODE { Some(Cells::new(&code)) } else { None } } {
            _ if !Self::HAS_CELLS => Cells { depth: code.stage_count(), len: 0 },
            Some(cells) => cells,
            None if Self::IS_BINARY => {
                let height = code.stage_count().saturating_sub(1).min(CELL_BITS.ilog2() as usize);
                Cells { depth: code.stage_count() - height, len: 1 << height }
            }
            None => Cells::new(code),
        }
    }

    /// The size of its kernel at `depth`, or zero.
    #[cfg_attr(optimised, inline(always))]
    fn size(code: &Code, depth: usize) -> usize {
        match &const { if let Some(code) = Self::CODE { Some(sizes(&code)) } else { None } } {
            _ if Self::IS_BINARY => {
                if depth < code.stage_count() {
                    2
                } else {
                    0
                }
            }
            Some(sizes) => get_or_zero(sizes, depth).into(),
            None => code.stages().get(depth).map_or(0, |stage| stage.size as usize),
        }
    }

    /// `code`, as a constant if it is one.
    #[cfg_attr(optimised, inline(always))]
    fn known<'a>(code: &Code<'a>) -> Code<'a> {
        match Self::CODE {
            Some(known) => known,
            None if Self::IS_STATIC => code.without_constraints(),
            None => *code,
        }
    }
}

const fn sizes(code: &Code) -> [u8; MAX_STAGES] {
    let mut sizes = [0; _];
    const_for!(depth in 0..MAX_STAGES => {
        if let Some(stage) = code.stage(depth) {
            sizes[depth] = stage.size as u8;
        }
    });
    sizes
}

/// Nothing is known.
impl Foresight for () {}

/// Nothing is known, and flash is scarce.
#[derive(Debug)]
pub struct Frugal;

impl Foresight for Frugal {
    const HAS_CELLS: bool = false;
}

/// Any code on T2 alone, which has dynamic frozen bits only if `IS_STATIC` is false.
#[derive(Debug)]
pub struct Binary<const IS_STATIC: bool>;

impl<const IS_STATIC: bool> Foresight for Binary<IS_STATIC> {
    const IS_BINARY: bool = true;
    const IS_STATIC: bool = IS_STATIC;
}

/// Whether a kernel without a closed form can occur.
pub(crate) const fn has_programs<L: Lanes, K: Foresight>() -> bool {
    matches!(L::KERNELS, Kernels::Any)
        && !K::IS_BINARY
        && !matches!(K::CODE, Some(code) if code.standard_depth() == 0)
}
