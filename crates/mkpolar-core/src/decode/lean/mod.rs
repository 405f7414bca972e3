//! Decoding in the least memory and flash: rows of LLRs without gaps, partial sums as packed bits,
//! and no plan, since a node's kind is read from the code's mask of open inputs.

mod cell;
mod channel;
pub mod fast;
mod forks;
pub mod list;
pub mod rows;
mod sums;
mod walk;
