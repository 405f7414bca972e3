//! The library against the oracle, the paper and published values.

mod backends;
mod constants_v1;
mod construction;
mod encoding;
mod files;
mod kernels;
mod lists;
mod statics;
mod streams;
mod support;
