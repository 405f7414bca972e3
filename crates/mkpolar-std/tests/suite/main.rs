//! The library against the oracle, the paper and published values.

mod air;
mod backends;
mod best;
mod construction;
mod conventions;
mod density;
mod dynamic;
mod encoding;
mod files;
mod firmware;
mod instant;
mod kernels;
mod lists;
mod nr;
mod packets;
mod soft;
mod streams;
mod support;
mod syndromes;
