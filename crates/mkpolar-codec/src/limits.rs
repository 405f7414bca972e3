//! Limits beyond those of the core.

/// The longest systematic code with dynamic frozen bits, or on kernels that are not triangular. Such
/// a code stores a K×K matrix of bits, and multiplies each message by it.
pub const MAX_DENSE_LENGTH: usize = 1 << 14;
