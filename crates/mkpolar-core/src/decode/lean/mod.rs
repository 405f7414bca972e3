//! Decoding in the least memory and flash: rows of LLRs without gaps, partial sums as packed bits,
//! and no stored plan, since a node's kind follows from the code's mask of open inputs.

mod cell;
mod channel;
pub mod fast;
mod forks;
pub mod list;
pub mod message;
pub mod rows;
mod sums;
mod walk;
