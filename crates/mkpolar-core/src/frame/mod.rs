//! A frame in memory, and its ways in and out.

pub mod cells;
pub mod channel;
pub mod grid;
pub mod message;
pub mod packed;
pub mod received;
pub mod scale;
pub mod verdict;
pub mod workspace;
