//! How much of a code's probability a list leaves unexplored.

mod eight;
mod masses;
mod words;

pub use masses::{EightSlots, Masses, Rest, Watching};
