//! List decoding (SCL): the fast decoder's steps, with one copy of each position per path.
//!
//! Only the leaves differ. When one forks, its ancestors are not touched. Each catches up with
//! where the paths went when it is next read. `slots.rs` says where paths lie, and `metrics.rs` has a
//! worked example of a fork.

mod fixed;
mod flips;
mod forks;
pub mod frame;
mod leaf;
mod metrics;
pub mod origins;
mod paths;
mod planes;
mod running;
pub mod slots;
mod tournament;
pub mod walk;
mod window;
pub mod witness;
mod word;
