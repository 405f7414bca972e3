//! The decoders.
//!
//! [`sc`] is the paper. The pruned decoders have one of two memories: [`lean`] is as small as can be,
//! and [`vector`] as quick. [`list`] is the list on vectors.

pub mod general;
pub mod lean;
pub mod list;
pub mod sc;
pub mod survivors;
pub mod vector;
