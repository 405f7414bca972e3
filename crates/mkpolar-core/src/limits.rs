//! The largest codes and lists.

/// The longest code.
pub const MAX_LENGTH: usize = 1 << 20;
/// The most rows in a kernel. Tables and plans have room for 32.
pub const MAX_KERNEL_SIZE: usize = 16;
/// The most paths in a list.
pub const MAX_LIST: usize = 32;
pub(crate) const MAX_STAGES: usize = MAX_LENGTH.ilog2() as usize;
