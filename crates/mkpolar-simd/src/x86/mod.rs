//! The back ends for x86-64.

pub mod avx2;
pub mod avx512;
mod features;
pub mod instructions;
mod lockstep;
mod microcode;
mod slots;
mod transpose;
