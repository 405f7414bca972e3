//! Lanes that write a trace instead of computing.

use super::trace::{Entry, Mending, Trace, Unary, Value, Vector};
use crate::isa::{Avx2, Instructions, Op};
use crate::lanes::Simd;
use crate::precision::Element;
use bytemuck::{Pod, Zeroable, cast};
use core::cell::RefCell;
use mkpolar_core::engine::{Check, Kernels, Memory, Mend, Node, Step};

#[derive(Clone, Copy)]
pub struct Recorder<'a>(pub &'a RefCell<Trace>);

impl Instructions for Recorder<'_> {
    type Register = Value;

    const KERNELS: Kernels = Kernels::Standard;

    fn outline<R>(self, work: impl FnOnce() -> R) -> R {
        work()
    }

    #[inline(never)]
    fn constant(self, bytes: [u8; 32]) -> Value {
        self.0.borrow_mut().constant(cast(bytes))
    }

    #[inline(never)]
    fn apply(self, op: Op, a: Value, b: Value) -> Value {
        self.0.borrow_mut().apply(op, a, b)
    }

    #[inline(never)]
    fn blend(self, signs: Value, set: Value, clear: Value) -> Value {
        self.0.borrow_mut().blend(signs, set, clear)
    }

    #[inline(never)]
    fn byte_signs(self, a: Value) -> Value {
        self.0.borrow().unsaturated(a)
    }
}

impl<T: Element> Mend for Simd<T, Recorder<'_>> {
    fn mend_if_odd(self, sum: Value, check: Check, llrs: &[Value], word: &mut [Value]) {
        let mut trace = self.instructions.0.borrow_mut();
        word.iter_mut().for_each(|signs| *signs = trace.push(Entry::Unary(Unary::Copy, *signs)));
        let first = trace.operands.len();
        trace.operands.extend([sum].iter().chain(llrs).chain(&*word));
        let mending = Mending {
            operands: first..trace.operands.len(),
            lanes: check.positions as usize,
            check: trace.address_of(cast(Padded(check, 0))),
            mender: mender::<T>,
        };
        let index = trace.mendings.len();
        trace.mendings.push(mending);
        trace.push(Entry::Mend(index));
    }
}

/// A [`Check`] as large as a vector.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Padded(Check, u64);

/// # Safety
/// The CPU must have AVX2, and the arguments must be as [`Mender`](super::trace::Mender) says.
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
unsafe extern "sysv64" fn mender<T: Element>(
    check: *const Check,
    vectors: *mut Vector,
    len: usize,
) {
    // SAFETY: the caller vouches for all three.
    let (instructions, check, vectors) =
        unsafe { (Avx2::new(), *check, core::slice::from_raw_parts_mut(vectors, 2 * len)) };
    let (llrs, word) = vectors.split_at_mut(len);
    check.mend(Simd { limit: T::LIMIT, instructions }, llrs, word);
}

/// Records one step. All rules are inlined here, so this is the one copy of them.
#[inline(never)]
pub fn take<T: Element>(
    memory: &mut Memory<Simd<T, Recorder>>,
    step: &Step,
    node: &Node,
) -> Option<()> {
    memory.take::<()>(step, node)
}
