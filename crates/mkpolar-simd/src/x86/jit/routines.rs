//! The programs of kernels without a closed form, as machine code.
//!
//! A wide vector is two registers long, so a routine runs on each half. It reads its operands where the
//! decoder keeps them, so each depth has routines of its own.

use super::machine::{Function, Machine, Workshop};
use super::trace::{Address, Binary, Buffer, Entry, Part, Trace, Unary, VECTOR_BYTES, Value, ZERO};
use crate::cpu::Unit;
use crate::isa::Op as Narrow;
use crate::precision::Element;
use bytemuck::{Pod, Zeroable, bytes_of, cast};
use core::ptr::{from_mut, from_ref};
use mkpolar_core::MAX_KERNEL_SIZE;
use mkpolar_core::engine::program::{self, Buffers, Op, REGISTERS_WORD, SLOTS_WORD};
use mkpolar_core::engine::{Arithmetic, Grid, Node, Shape};
use std::sync::Arc;
use std::vec;
use std::vec::Vec;

/// The bytes of a wide vector.
const WIDE: usize = 2 * VECTOR_BYTES;
/// The bytes of LLRs that widen to half of that.
const NARROW: usize = VECTOR_BYTES / 2;

/// What a routine is given for one half.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
struct Given {
    /// For each 16 bits of a register, its lane's bit in a cell.
    places: [u16; 16],
    /// The bits of the least and the largest float that is widened.
    range: [[u32; 8]; 2],
}

impl Given {
    /// It stays out of the way of usual frames: an SSE instruction between routines slows both down.
    #[cold]
    #[inline(never)]
    fn new(places: &[u16; 16], bound: u32) -> Self {
        Self { places: *places, range: [[bound | 1 << 31; 8], [bound; 8]] }
    }
}

/// The routines of one depth.
#[derive(Debug)]
struct Stage {
    /// The halves that hold anything.
    halves: usize,
    /// The vectors of a child.
    row: usize,
    entries: Vec<Function>,
}

#[derive(Debug)]
struct Compiled {
    machine: Machine,
    /// For each half, and a frame of the usual scale.
    given: [Given; 2],
    /// The bytes from the signs of one half to those of the other.
    half_signs: usize,
    stages: Vec<Stage>,
}

/// The machine code of one code's programs, if there is any.
#[derive(Clone, Debug, Default)]
pub struct Routines(Option<Arc<Compiled>>);

impl Routines {
    /// Each kernel must have a closed form or a program.
    pub fn new<T: Element>(unit: Unit<T>, grid: &Grid, sign_bytes: usize) -> Self {
        let workshop =
            (grid.code.standard_depth() > 0).then(|| Workshop::open(unit.cpu, size_of::<T>()));
        let compile = |workshop| compile(workshop, grid, size_of::<T>(), sign_bytes);
        Self(workshop.flatten().and_then(compile).map(Arc::new))
    }

    /// The memory that their machine code holds.
    pub fn bytes(&self) -> usize {
        self.0.as_ref().map_or(0, |own| own.machine.bytes())
    }

    #[cfg_attr(optimised, inline(always))]
    pub fn get(&self) -> Option<&dyn program::Routines> {
        self.0.as_deref().map(|compiled| compiled as _)
    }
}

impl program::Routines for Compiled {
    fn run(&self, depth: usize, entry: usize, buffers: Buffers, bound: u32) -> Option<()> {
        let Buffers { llrs, sums, registers, state, result } = buffers;
        let stage = self.stages.get(depth)?;
        let function = stage.entries.get(entry)?;
        for (half, usual) in self.given.iter().enumerate().take(stage.halves) {
            let given =
                if bound == usual.range[1][0] { usual } else { &Given::new(&usual.places, bound) };
            let buffers = [
                from_ref(llrs.get(half * NARROW..)?),
                from_ref(sums.get(half * self.half_signs..)?),
                from_ref(bytes_of(given)),
                from_mut(registers),
                from_mut(state.get_mut(half * VECTOR_BYTES..).unwrap_or_default()),
                from_mut(result.get_mut(half * VECTOR_BYTES..)?),
            ];
            // SAFETY: a routine stores only to the last three.
            unsafe { self.machine.call(function, buffers)? };
        }
        Some(())
    }

    fn has_half_state(&self, depth: usize) -> bool {
        self.stages.get(depth).is_some_and(|stage| stage.halves == 1 && stage.row == 1)
    }
}

fn compile(
    workshop: Workshop,
    grid: &Grid,
    llr_bytes: usize,
    sign_bytes: usize,
) -> Option<Compiled> {
    let (shape, mut stages) = (grid.shape, Vec::new());
    for depth in 0..grid.code.stage_count() {
        let (node, mut entries) = (grid.locate(depth, 0)?, Vec::new());
        let lanes = if node.row_lanes == 0 { shape.block * shape.copies } else { node.row_lanes };
        let halves = if 2 * lanes <= shape.width { 1 } else { 2 };
        if let Some((size, words)) = grid.code.program(depth) {
            let registers = *words.get(REGISTERS_WORD)? as usize;
            for entry in 0..if *words.get(SLOTS_WORD)? == 0 { size } else { 2 * size } {
                let function = workshop.function(|| {
                    let trace = &mut workshop.trace.borrow_mut();
                    let registers = vec![ZERO; registers];
                    Translator {
                        trace,
                        llr_bytes,
                        sign_bytes,
                        shape,
                        node,
                        slot_bytes: halves * VECTOR_BYTES * shape.span,
                        registers,
                    }
                    .routine(program::instructions(words, entry)?)
                })?;
                // The program's registers are where it spills.
                (function.touched[Buffer::Spills as usize] <= registers * WIDE).then_some(())?;
                entries.push(function);
            }
        }
        stages.push(Stage { halves, row: node.row, entries });
    }
    // The two halves of a float's cell share a byte.
    let first_place = |half: usize| if sign_bytes == 1 { 4 * half } else { 0 };
    let bound = if llr_bytes == size_of::<f32>() { f32::CEILING.bounded(f32::LIMIT) } else { 0.0 };
    let given = [0, 1].map(|half| {
        let places = core::array::from_fn(|word| 1 << (first_place(half) + word / llr_bytes));
        Given::new(&places, bound.to_bits())
    });
    Some(Compiled { machine: workshop.finish()?, given, half_signs: sign_bytes / 2, stages })
}

/// Writes one entry point of a program as a trace.
struct Translator<'a> {
    trace: &'a mut Trace,
    llr_bytes: usize,
    /// Signs are a vector, or else a cell of bits.
    sign_bytes: usize,
    shape: Shape,
    node: Node,
    /// From one slot of state to the next.
    slot_bytes: usize,
    /// What the program's registers hold.
    registers: Vec<Value>,
}

impl Translator<'_> {
    fn routine(&mut self, instructions: &[[u32; 2]]) -> Option<()> {
        let mut last = ZERO;
        for (op, target, operands) in instructions.iter().map(Op::split) {
            last = self.instruction(op, operands)?;
            *self.registers.get_mut(target)? = last;
        }
        self.trace.push(Entry::Store(Buffer::Result.vector(0), last));
        Some(())
    }

    fn instruction(&mut self, op: Op, operands: [usize; 3]) -> Option<Value> {
        let [first, second, _] = operands;
        match op {
            Op::Load => return Some(self.llr(first % MAX_KERNEL_SIZE)),
            Op::Sign => return Some(self.sign(first | second << 16)),
            Op::Restore => return Some(self.trace.push(Entry::Stored(self.slot(first)))),
            Op::Save => {
                let value = *self.registers.get(first)?;
                self.trace.push(Entry::Store(self.slot(second), value));
                return Some(value);
            }
            _ => {}
        }
        let [a, b, signs] = operands.map(|register| self.registers.get(register).copied());
        let (a, b, signs) = (a?, b?, signs?);
        Some(match op {
            Op::Add => self.wide(Binary::AddWide, a, b),
            Op::Subtract => self.wide(Binary::SubtractWide, a, b),
            Op::Max => self.wide(Binary::MaxWide, a, b),
            Op::Negate => self.negated(a),
            Op::Select => self.trace.blend(signs, b, a),
            Op::Flip => {
                let negated = self.negated(a);
                self.trace.blend(signs, negated, a)
            }
            Op::Abs => {
                let negated = self.negated(a);
                self.wide(Binary::MaxWide, a, negated)
            }
            Op::HalfDifference => {
                let difference = self.wide(Binary::SubtractWide, a, b);
                self.halved(difference)
            }
            _ => {
                let larger = self.wide(Binary::MaxWide, a, b);
                let (smaller, negated) = (self.wide(Binary::MinWide, a, b), self.negated(larger));
                self.wide(Binary::MaxWide, smaller, negated)
            }
        })
    }

    /// The compiler of kernels has merged equal operations. To merge more would only keep values longer.
    fn wide(&mut self, op: Binary, a: Value, b: Value) -> Value {
        self.trace.push(Entry::Binary(op, a, b))
    }

    fn negated(&mut self, a: Value) -> Value {
        self.wide(Binary::SubtractWide, ZERO, a)
    }

    fn halved(&mut self, a: Value) -> Value {
        if self.llr_bytes != size_of::<f32>() {
            return self.trace.push(Entry::Unary(Unary::HalveWideIntegers, a));
        }
        let half = self.trace.constant(cast([0.5f64; 4]));
        self.wide(Binary::MultiplyWideFloats, a, half)
    }

    fn slot(&self, slot: usize) -> Address {
        Address::In(Buffer::State, slot * self.slot_bytes)
    }

    fn given(&mut self, vector: usize) -> Value {
        self.trace.once(Entry::Stored(Buffer::Given.vector(vector)))
    }

    /// [`Op::Load`].
    fn llr(&mut self, row: usize) -> Value {
        let lane = self.shape.lane_of_row(&self.node, row);
        let address = Address::In(Buffer::Llrs, lane * self.llr_bytes);
        if self.llr_bytes != size_of::<f32>() {
            return self.trace.push(Entry::Load(Part::WidenedHalf, address));
        }
        let mut floats = self.trace.push(Entry::Load(Part::Half, address));
        for (op, vector) in [(Narrow::MaxF32, 1), (Narrow::MinF32, 2)] {
            let bound = self.given(vector);
            floats = self.trace.apply(op, floats, bound);
        }
        self.trace.push(Entry::Unary(Unary::WidenFloats, floats))
    }

    /// [`Op::Sign`], as a mask.
    fn sign(&mut self, phases: usize) -> Value {
        let part = match self.sign_bytes {
            VECTOR_BYTES => Part::Half,
            cell => Part::Repeated(cell.div_ceil(2)),
        };
        let mut sum = ZERO;
        for phase in (0..MAX_KERNEL_SIZE).filter(|phase| phases >> phase & 1 == 1) {
            let address = Address::In(Buffer::Sums, phase * self.node.stride * self.sign_bytes);
            let signs = self.trace.once(Entry::Load(part, address));
            sum = self.trace.apply(Narrow::Xor, sum, signs);
        }
        if part == Part::Half {
            return self.trace.push(Entry::Unary(Unary::WidenIntegers, sum));
        }
        let places = self.given(0);
        let own = self.trace.apply(Narrow::And, sum, places);
        self.trace.apply(Narrow::EqualI16, own, places)
    }
}
