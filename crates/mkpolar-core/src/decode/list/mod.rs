//! List decoding: the fast decoder's steps, with one copy of each position per path.
//!
//! Only the leaves differ. When one forks, its ancestors are not touched. Each catches up with
//! where the paths went when it is next read.

mod flips;
mod leaf;
mod metrics;
mod origins;
pub mod paths;
mod running;
pub mod walk;
pub mod witness;
