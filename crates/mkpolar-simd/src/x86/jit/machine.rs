//! Turning traces into functions, and calling those.

use super::emitter::{Emitter, Signature};
use super::registers::assemble;
use super::trace::{BUFFERS, Trace};
use crate::backend::Backend;
use crate::cpu::Cpu;
use crate::isa::Avx2;
use core::cell::RefCell;
use dynasmrt::mmap::{ExecutableBuffer, MutableBuffer};

/// Setting this variable turns machine code off.
const SWITCH: &str = "MKPOLAR_NO_JIT";

const PAGE_BYTES: usize = 4096;

/// Where a function starts, and the bytes that it touches of each buffer.
#[derive(Clone, Copy, Debug)]
pub struct Function {
    offset: usize,
    pub touched: [usize; BUFFERS],
}

/// Functions that are being written.
pub struct Workshop {
    pub trace: RefCell<Trace>,
    emitter: RefCell<Emitter>,
}

impl Workshop {
    /// One for LLRs of `lane_bytes`, if `cpu` can run machine code and that is allowed.
    pub fn open(cpu: Cpu, lane_bytes: usize) -> Option<Self> {
        if cpu.narrowed().backend() != Backend::Avx2 || std::env::var_os(SWITCH).is_some() {
            return None;
        }
        // SAFETY: a `Cpu` holds only a back end that was detected.
        let trace = Trace::new(unsafe { Avx2::new() });
        Some(Self { trace: trace.into(), emitter: Emitter::new(lane_bytes).into() })
    }

    /// The function of what `record` adds to an empty trace.
    pub fn function(&self, record: impl FnOnce() -> Option<()>) -> Option<Function> {
        self.trace.borrow_mut().restart();
        record()?;
        let emitter = &mut *self.emitter.borrow_mut();
        let offset = emitter.enter();
        assemble(&self.trace.borrow(), emitter);
        let is_in_reach = emitter.touched.iter().all(|&len| i32::try_from(len).is_ok());
        is_in_reach.then_some(Function { offset, touched: emitter.touched })
    }

    /// The memory is first writable and then executable, and never both. A system may refuse that.
    pub fn finish(self) -> Option<Machine> {
        let (bytes, start) = self.emitter.into_inner().finish(&self.trace.borrow().constants)?;
        let mut buffer = MutableBuffer::new(bytes.len()).ok()?;
        buffer.set_len(bytes.len());
        buffer.copy_from_slice(&bytes);
        let (memory, isa) = (buffer.make_exec().ok()?, self.trace.borrow().native);
        Some(Machine { start: memory[start..].as_ptr().expose_provenance(), memory, isa })
    }
}

/// Functions that can be called.
#[derive(Debug)]
pub struct Machine {
    pub isa: Avx2,
    memory: ExecutableBuffer,
    /// The address of the first.
    start: usize,
}

impl Machine {
    /// The memory that it holds, in whole pages.
    pub fn bytes(&self) -> usize {
        self.memory.len().next_multiple_of(PAGE_BYTES)
    }

    /// Runs `function`, unless one of its [buffers](super::trace::Buffer) is too short.
    ///
    /// # Safety
    /// The function must be from this machine's workshop. The buffers must be valid, and writable where
    /// its trace stores.
    #[cfg_attr(optimised, inline(always))]
    pub unsafe fn call(&self, function: &Function, buffers: [*const [u8]; BUFFERS]) -> Option<()> {
        if buffers.iter().zip(function.touched).any(|(buffer, touched)| buffer.len() < touched) {
            return None;
        }
        // SAFETY: the caller vouches for all but the lengths.
        unsafe { self.call_unchecked(function, buffers.map(|buffer| buffer.cast::<u8>())) };
        Some(())
    }

    /// # Safety
    /// That of [`call`](Self::call), and the buffers must be as long as the function has `touched`.
    #[inline(always)]
    pub unsafe fn call_unchecked(&self, function: &Function, buffers: [*const u8; BUFFERS]) {
        let [llrs, sums, given, spills, state, result] = buffers;
        // SAFETY: there is a machine only with AVX2, and a function starts at this offset. It keeps
        // within what it has touched.
        unsafe {
            let entry = core::ptr::with_exposed_provenance(self.start + function.offset);
            core::mem::transmute::<*const u8, Signature>(entry)(
                llrs, sums, given, spills, state, result,
            );
        }
    }
}
