//! Choosing frozen sets, kernel orders and mother codes.

pub mod brief;
pub mod construction;
mod density;
mod distance;
pub mod dynamic;
pub mod evolution;
pub mod frame;
mod gaussian;
#[cfg(feature = "search")]
pub mod genie;
pub mod instant;
pub mod judge;
pub mod logs;
pub mod monte_carlo;
mod profile;
mod screen;
pub mod search;
