//! Executable memory.

use crate::backend::Backend;
use crate::cpu::Cpu;
use dynasmrt::mmap::{ExecutableBuffer, MutableBuffer};

/// Setting this variable turns machine code off.
const SWITCH: &str = "MKPOLAR_NO_JIT";

pub fn is_allowed(cpu: Cpu) -> bool {
    cpu.narrowed().backend() == Backend::Avx2 && std::env::var_os(SWITCH).is_none()
}

/// The memory is first writable and then executable, and never both. A system may refuse that.
pub fn executable(bytes: &[u8]) -> Option<ExecutableBuffer> {
    let mut buffer = MutableBuffer::new(bytes.len()).ok()?;
    buffer.set_len(bytes.len());
    buffer.copy_from_slice(bytes);
    buffer.make_exec().ok()
}
