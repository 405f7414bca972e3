//! Kernels: their matrices, their LLR rules and their partial sums.

pub mod matrix;
pub mod named;
pub mod program;
pub mod rules;
pub mod t5;
pub mod transform;
