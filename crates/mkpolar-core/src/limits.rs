//! The largest codes and lists.

/// The longest code.
pub const MAX_LENGTH: usize = 1 << 20;
/// The most rows in a kernel.
pub const MAX_KERNEL_SIZE: usize = 32;
/// The most paths of a list that works without a heap, and of one that a code is searched for.
pub const MAX_LIST: usize = 128;
/// The most paths of a list that owns its memory.
pub const MAX_HOST_LIST: usize = 1024;
pub(crate) const MAX_STAGES: usize = MAX_LENGTH.ilog2() as usize;
