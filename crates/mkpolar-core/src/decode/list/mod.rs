//! List decoding: the fast decoder's steps, with one copy of each position per path.
//!
//! Only the leaves differ. When one forks, its ancestors are not touched. Each catches up with
//! where the paths went when it is next read. `metrics.rs` has a worked example of a fork.

mod fixed;
mod flips;
pub mod frame;
mod leaf;
mod metrics;
pub mod origins;
mod paths;
mod running;
mod tournament;
pub mod walk;
pub mod witness;
