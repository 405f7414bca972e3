//! Decoding in memory that is laid out in whole vectors.

pub mod dynamic;
pub mod fast;
pub mod interpreter;
mod kind;
pub mod memory;
pub mod parity;
mod pending;
mod rows;
mod subtree;
mod update;
