//! The largest codes and lists.

/// The longest code.
pub const MAX_LENGTH: usize = 1 << 20;
/// The most rows in a kernel.
pub const MAX_KERNEL_SIZE: usize = 32;
/// The most paths in a list.
pub const MAX_LIST: usize = 128;
pub(crate) const MAX_STAGES: usize = MAX_LENGTH.ilog2() as usize;
