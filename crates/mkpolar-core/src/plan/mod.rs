//! The pruned decoding tree, as a list of steps.

pub mod foresight;
pub mod kinds;
pub mod leaf;
pub mod planner;
pub mod records;
pub mod small;
pub mod step;
pub mod stored;
