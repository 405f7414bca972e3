//! The one form of all machine code: a straight line of instructions, without those whose result is
//! already known.

use crate::isa::{Avx2, Instructions, Op};
use bytemuck::{Pod, Zeroable, cast};
use core::arch::x86_64::__m256i;
use core::ops::Range;
use mkpolar_core::engine::Check;
use rustc_hash::FxHashMap;
use std::vec::Vec;

pub type Vector = __m256i;
pub const VECTOR_BYTES: usize = size_of::<Vector>();

/// The result of the entry with this index.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Pod, Zeroable)]
#[repr(transparent)]
pub struct Value(pub u32);

/// The first entry of every trace.
pub const ZERO: Value = Value(0);

/// The memory that a function is given, in the order of its arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Buffer {
    Llrs,
    Sums,
    /// What its caller has worked out for it.
    Given,
    Spills,
    /// What a kernel's phases pass to each other, or where a list's paths went.
    State,
    /// That of a routine, or the partial sums of a list's open block.
    Result,
}

pub const BUFFERS: usize = 6;

/// A place in memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Address {
    /// So many bytes into a buffer.
    In(Buffer, usize),
    /// One of [`Trace::constants`].
    Constant(usize),
}

impl Buffer {
    pub fn vector(self, index: usize) -> Address {
        Address::In(self, index * VECTOR_BYTES)
    }
}

/// How less than a vector is read.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Part {
    /// Into the low half.
    Half,
    /// The same, widened as by [`Unary::WidenIntegers`].
    WidenedHalf,
    /// So many bytes, over and over.
    Repeated(usize),
}

/// *Wide* lanes are twice as long as those of an LLR, and so half a vector fills one.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Unary {
    /// A value of its own, which a parity check may change.
    Copy,
    WidenIntegers,
    WidenFloats,
    HalveWideIntegers,
    /// All ones if an odd number of lanes are negative, and otherwise zero.
    Parity,
    /// Moves each 64 bits down by so many, or up if that is negative.
    ShiftDown(i8),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Binary {
    Narrow(Op),
    AddWide,
    SubtractWide,
    MinWide,
    MaxWide,
    MultiplyWideFloats,
    /// The floats of the second that the first names.
    PermuteFloats,
    /// The high half of the first, and then the low half of the second.
    InnerHalves,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Entry {
    /// A vector that stays in memory for as long as it is needed.
    Stored(Address),
    Load(Part, Address),
    Unary(Unary, Value),
    Binary(Binary, Value, Value),
    Blend {
        signs: Value,
        set: Value,
        clear: Value,
    },
    /// One of [`Trace::mendings`].
    Mend(usize),
    Store(Address, Value),
    /// Takes all entries before it so many times, each time one vector further into the LLRs and what is
    /// given, and so many bytes into the sums. No later entry may touch those buffers.
    Repeat {
        times: usize,
        sum_bytes: usize,
    },
    /// Stores so many bytes.
    StoreFirst(usize, Address, Value),
    /// Stores one bit for each lane.
    StoreCell(Address, Value),
}

/// Takes a check's [`Check`], and `len` vectors of LLRs followed by `len` of signs.
pub type Mender = unsafe extern "sysv64" fn(*const Check, *mut Vector, usize);

/// See [`Mend::mend_if_odd`](mkpolar_core::engine::Mend::mend_if_odd).
pub struct Mending {
    /// The sum, the LLRs and the word, in [`Trace::operands`].
    pub operands: Range<usize>,
    /// The lanes of the sum that count.
    pub lanes: usize,
    /// The constant that holds the [`Check`].
    pub check: Address,
    pub mender: Mender,
}

/// One function at a time, and the constants of all.
pub struct Trace {
    pub native: Avx2,
    pub entries: Vec<Entry>,
    pub mendings: Vec<Mending>,
    pub operands: Vec<Value>,
    pub constants: Vec<Vector>,
    known_constants: FxHashMap<[u64; 4], usize>,
    known: FxHashMap<Entry, Value>,
}

impl Trace {
    pub fn new(native: Avx2) -> Self {
        Self {
            native,
            entries: Vec::new(),
            mendings: Vec::new(),
            operands: Vec::new(),
            constants: Vec::new(),
            known_constants: FxHashMap::default(),
            known: FxHashMap::default(),
        }
    }

    /// Begins a function.
    pub fn restart(&mut self) {
        self.entries.clear();
        self.mendings.clear();
        self.operands.clear();
        self.known.clear();
        self.constant(Zeroable::zeroed());
    }

    pub fn push(&mut self, entry: Entry) -> Value {
        self.entries.push(entry);
        Value(self.entries.len() as u32 - 1)
    }

    /// The same, unless an equal entry is there already.
    pub fn once(&mut self, entry: Entry) -> Value {
        *self.known.entry(entry).or_insert_with(|| {
            self.entries.push(entry);
            Value(self.entries.len() as u32 - 1)
        })
    }

    pub fn address_of(&mut self, constant: Vector) -> Address {
        Address::Constant(*self.known_constants.entry(cast(constant)).or_insert_with(|| {
            self.constants.push(constant);
            self.constants.len() - 1
        }))
    }

    pub fn constant(&mut self, vector: Vector) -> Value {
        let address = self.address_of(vector);
        self.once(Entry::Stored(address))
    }

    fn bytes_of(&self, value: Value) -> Option<[u8; VECTOR_BYTES]> {
        match self.entries[value.0 as usize] {
            Entry::Stored(Address::Constant(index)) => Some(cast(self.constants[index])),
            _ => None,
        }
    }

    pub fn apply(&mut self, op: Op, a: Value, b: Value) -> Value {
        match (op, self.bytes_of(a), self.bytes_of(b)) {
            (_, Some(a), Some(b)) => self.constant(self.native.apply(op, cast(a), cast(b))),
            (Op::Xor, ..) if a == ZERO => b,
            (Op::Xor, ..) if b == ZERO => a,
            (Op::And, ..) if a == ZERO || b == ZERO => ZERO,
            (Op::MinI8, _, Some(limit)) if limit == [i8::MAX as u8; 32] => a,
            (Op::MinI16, _, Some(limit)) if cast::<_, [i16; 16]>(limit) == [i16::MAX; 16] => a,
            _ => self.once(Entry::Binary(Binary::Narrow(op), a, b)),
        }
    }

    pub fn blend(&mut self, signs: Value, set: Value, clear: Value) -> Value {
        if signs == ZERO { clear } else { self.once(Entry::Blend { signs, set, clear }) }
    }

    /// `a` before it was saturated, which changed no sign.
    pub fn unsaturated(&self, a: Value) -> Value {
        let Entry::Binary(Binary::Narrow(op), sum, limit) = self.entries[a.0 as usize] else {
            return a;
        };
        let keeps_sign = |&byte: &u8| match op {
            Op::MaxI8 => byte.cast_signed() < 0,
            Op::MinI8 => byte.cast_signed() > 0,
            _ => false,
        };
        match self.bytes_of(limit) {
            Some(bytes) if bytes.iter().all(keeps_sign) => self.unsaturated(sum),
            _ => a,
        }
    }

    /// Shows `visit` the values that `entry` reads.
    pub fn each_operand(&self, entry: Entry, mut visit: impl FnMut(Value)) {
        match entry {
            Entry::Stored(_) | Entry::Load(..) | Entry::Repeat { .. } => {}
            Entry::Unary(_, a)
            | Entry::Store(_, a)
            | Entry::StoreFirst(_, _, a)
            | Entry::StoreCell(_, a) => visit(a),
            Entry::Binary(_, a, b) => [a, b].into_iter().for_each(visit),
            Entry::Blend { signs, set, clear } => [signs, set, clear].into_iter().for_each(visit),
            Entry::Mend(index) => {
                self.operands[self.mendings[index].operands.clone()].iter().copied().for_each(visit)
            }
        }
    }
}
