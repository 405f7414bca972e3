//! What is worked out once per kernel: its programs, and how it treats erasures.

pub mod compiled;
pub mod distances;
mod emit;
pub mod erasures;
pub mod graph;
pub mod report;
mod sections;
pub mod span;
mod trellis;
