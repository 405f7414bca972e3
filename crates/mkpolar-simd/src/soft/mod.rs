//! How much of a code's probability a list leaves unexplored.

mod eight;
mod masses;
mod paths;
mod words;

pub use masses::{Masses, Rest, Watching};
pub use paths::EightSlots;
