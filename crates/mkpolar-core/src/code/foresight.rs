//! What the compiler knows of a code. It leaves out all that other codes would need.

use super::table::Code;
use crate::arithmetic::lanes::{Kernels, Lanes};

/// What is known of every code that a decoder will get.
pub trait Foresight {
    /// The code, if it is a constant.
    const CODE: Option<Code<'static>> = None;
    /// Whether all kernels are T2.
    const IS_BINARY: bool = matches!(Self::CODE, Some(code) if code.is_binary());
    /// Whether no input is dynamic.
    const IS_STATIC: bool = matches!(Self::CODE, Some(code) if !code.has_dynamic(0, code.inputs()));

    /// `code`, as a constant if it is one.
    #[inline(always)]
    fn known<'a>(code: &Code<'a>) -> Code<'a> {
        match Self::CODE {
            Some(known) => known,
            None if Self::IS_STATIC => code.without_constraints(),
            None => *code,
        }
    }
}

/// Nothing is known.
impl Foresight for () {}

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
