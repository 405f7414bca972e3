//! What only x86-64 has.

pub mod avx512;
pub mod features;
#[cfg(feature = "jit")]
pub mod jit;
pub mod microcode;
pub mod packed;
