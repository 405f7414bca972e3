//! The decoders of a code that is fixed when compiling.

pub mod decoder;
pub mod quick;
pub mod unroll;
