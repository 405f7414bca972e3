//! Machine code that is made at run time: codelets for a plan's small subtrees, and routines for
//! kernel programs.
//!
//! There is no second decoder here. For a codelet, the core's own steps run on AVX2 lanes whose
//! instructions are recorded instead of executed, and the record is given registers and assembled.

#![allow(clippy::useless_conversion, reason = "the assembler's macro converts every register")]

#[cfg(not(all(feature = "jit", target_arch = "x86_64")))]
mod absent;
#[cfg(not(all(feature = "jit", target_arch = "x86_64")))]
pub use absent::{Codelets, Routines};

#[cfg(all(feature = "jit", target_arch = "x86_64"))]
mod codelets;
#[cfg(all(feature = "jit", target_arch = "x86_64"))]
mod emit;
#[cfg(all(feature = "jit", target_arch = "x86_64"))]
mod memory;
#[cfg(all(feature = "jit", target_arch = "x86_64"))]
mod registers;
#[cfg(all(feature = "jit", target_arch = "x86_64"))]
mod routines;
#[cfg(all(feature = "jit", target_arch = "x86_64"))]
mod trace;
#[cfg(all(feature = "jit", target_arch = "x86_64"))]
pub use {codelets::Codelets, routines::Routines};
