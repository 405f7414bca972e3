//! The library against the oracle, the paper and published values.

mod backends;
mod best;
mod construction;
mod dynamic;
mod encoding;
mod files;
mod firmware;
mod kernels;
mod lists;
mod nr;
mod soft;
mod streams;
mod support;
