//! Recording instructions, without those whose result is already known.

use crate::precision::Element;
use crate::x86::avx2::Avx2;
use crate::x86::instructions::{Instructions, Native, Op};
use bytemuck::{Pod, Zeroable, cast};
use core::arch::x86_64::__m256i;
use core::cell::RefCell;
use core::ops::Range;
use mkpolar_core::engine::{Check, Kernels, Mend};
use rustc_hash::FxHashMap;
use std::vec::Vec;

/// The result of the entry with this index. The first is the constant zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Pod, Zeroable)]
#[repr(transparent)]
pub struct Value(pub u32);

const ZERO: Value = Value(0);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Entry {
    /// One of the [`Constants`].
    Constant(usize),
    /// A vector of the subtree's LLRs.
    Input(usize),
    Apply(Op, Value, Value),
    Blend {
        signs: Value,
        set: Value,
        clear: Value,
    },
    /// A value of its own, which a parity check may change.
    Copy(Value),
    /// One of [`Trace::parities`].
    Parity(usize),
    /// Stores a cell of the subtree's word.
    Output(usize, Value),
}

/// Takes a check's [`Check`], and `len` vectors of LLRs followed by `len` of signs.
pub type Mender = unsafe extern "sysv64" fn(*const Check, *mut __m256i, usize);

/// See [`Mend::mend_if_odd`].
pub struct Parity {
    /// The sum, the LLRs and the word, in [`Trace::operands`].
    pub operands: Range<usize>,
    /// The bytes of the sum that count.
    pub bytes: u32,
    /// The constant that holds the [`Check`].
    pub check: usize,
    pub mender: Mender,
}

/// The vectors that all codelets share.
#[derive(Default)]
pub struct Constants {
    pub list: Vec<__m256i>,
    known: FxHashMap<[u64; 4], usize>,
}

impl Constants {
    fn index_of(&mut self, vector: __m256i) -> usize {
        *self.known.entry(cast(vector)).or_insert_with(|| {
            self.list.push(vector);
            self.list.len() - 1
        })
    }
}

/// A straight line of instructions.
pub struct Trace {
    native: Native,
    pub lane_bytes: usize,
    pub entries: Vec<Entry>,
    pub parities: Vec<Parity>,
    pub operands: Vec<Value>,
    pub constants: Constants,
    known: FxHashMap<Entry, Value>,
}

impl Trace {
    pub fn new(native: Native, lane_bytes: usize) -> Self {
        let (constants, known) = Default::default();
        Self {
            native,
            lane_bytes,
            entries: Vec::new(),
            parities: Vec::new(),
            operands: Vec::new(),
            constants,
            known,
        }
    }

    /// Begins a line, with the constants of those before.
    pub fn restart(&mut self) {
        self.entries.clear();
        self.parities.clear();
        self.operands.clear();
        self.known.clear();
        self.constant(Zeroable::zeroed());
    }

    pub fn push(&mut self, entry: Entry) -> Value {
        self.entries.push(entry);
        Value(self.entries.len() as u32 - 1)
    }

    fn once(&mut self, entry: Entry) -> Value {
        *self.known.entry(entry).or_insert_with(|| {
            self.entries.push(entry);
            Value(self.entries.len() as u32 - 1)
        })
    }

    fn constant(&mut self, vector: __m256i) -> Value {
        let index = self.constants.index_of(vector);
        self.once(Entry::Constant(index))
    }

    fn bytes_of(&self, value: Value) -> Option<[u8; 32]> {
        match self.entries[value.0 as usize] {
            Entry::Constant(index) => Some(cast(self.constants.list[index])),
            _ => None,
        }
    }

    fn apply(&mut self, op: Op, a: Value, b: Value) -> Value {
        match (op, self.bytes_of(a), self.bytes_of(b)) {
            (_, Some(a), Some(b)) => self.constant(self.native.apply(op, cast(a), cast(b))),
            (Op::Xor, ..) if a == ZERO => b,
            (Op::Xor, ..) if b == ZERO => a,
            (Op::And, ..) if a == ZERO || b == ZERO => ZERO,
            (Op::MinI8, _, Some(limit)) if limit == [i8::MAX as u8; 32] => a,
            (Op::MinI16, _, Some(limit)) if cast::<_, [i16; 16]>(limit) == [i16::MAX; 16] => a,
            _ => self.once(Entry::Apply(op, a, b)),
        }
    }

    /// `a` before it was saturated, which changed no sign.
    fn unsaturated(&self, a: Value) -> Value {
        let all = |limit: Value, holds: fn(i8) -> bool| {
            self.bytes_of(limit).is_some_and(|bytes| bytes.iter().all(|&byte| holds(byte as i8)))
        };
        match self.entries[a.0 as usize] {
            Entry::Apply(Op::MaxI8, sum, limit) if all(limit, i8::is_negative) => {
                self.unsaturated(sum)
            }
            Entry::Apply(Op::MinI8, sum, limit) if all(limit, i8::is_positive) => {
                self.unsaturated(sum)
            }
            _ => a,
        }
    }
}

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
        let mut trace = self.0.borrow_mut();
        match (signs, clear) {
            (ZERO, _) => clear,
            _ => trace.once(Entry::Blend { signs, set, clear }),
        }
    }

    #[inline(never)]
    fn byte_signs(self, a: Value) -> Value {
        self.0.borrow().unsaturated(a)
    }
}

impl<T: Element> Mend for Avx2<T, Recorder<'_>> {
    fn mend_if_odd(self, sum: Value, check: Check, llrs: &[Value], word: &mut [Value]) {
        let mut trace = self.instructions.0.borrow_mut();
        word.iter_mut().for_each(|signs| *signs = trace.push(Entry::Copy(*signs)));
        let first = trace.operands.len();
        trace.operands.extend([sum].iter().chain(llrs).chain(&*word));
        let bytes = (0..check.positions)
            .fold(0, |bytes, lane| bytes | 1 << (lane as usize * size_of::<T>()));
        let check = trace.constants.index_of(cast(Padded(check, 0)));
        let parity =
            Parity { operands: first..trace.operands.len(), bytes, check, mender: mender::<T> };
        trace.parities.push(parity);
        let index = trace.parities.len() - 1;
        trace.push(Entry::Parity(index));
    }
}

/// A [`Check`] as large as a vector.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Padded(Check, u64);

/// # Safety
/// The CPU must have AVX2, and the arguments must be as [`Mender`] says.
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
unsafe extern "sysv64" fn mender<T: Element>(
    check: *const Check,
    vectors: *mut __m256i,
    len: usize,
) {
    // SAFETY: the caller vouches for all three.
    let (instructions, check, vectors) =
        unsafe { (Native::new(), *check, core::slice::from_raw_parts_mut(vectors, 2 * len)) };
    let (llrs, word) = vectors.split_at_mut(len);
    check.mend(Avx2 { limit: T::LIMIT, instructions }, llrs, word);
}
