//! LLR types, lanes and packed bits.

pub mod bits;
pub mod dsp;
pub mod lanes;
pub mod llr;
pub mod processor;
pub mod scalar;
pub mod short_leaf;
pub mod slices;
