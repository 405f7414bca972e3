//! Decoding in memory that is laid out in whole vectors.

pub mod dynamic;
pub mod fast;
pub mod memory;
pub mod parity;
mod update;
