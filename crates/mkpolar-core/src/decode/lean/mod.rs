//! Decoding in the least memory: rows without gaps, and partial sums as packed bits.

pub mod fast;
mod memory;
pub mod paths;
pub mod rows;
