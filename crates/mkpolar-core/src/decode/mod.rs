//! The decoders.
//!
//! [`sc`] is the paper. The pruned decoders take a plan's steps on one of two memories: [`lean`]
//! is as small as can be, and [`vector`] as quick. A [`list`] walks either.

pub mod general;
pub mod lean;
pub mod list;
pub mod sc;
pub mod vector;
