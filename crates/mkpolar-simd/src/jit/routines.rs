//! The programs of kernels without a closed form, as AVX2 machine code.
//!
//! A wide vector is two registers long, so a routine runs on each half. A program's first registers
//! are the CPU's, and its others stay in memory. It reads its operands where the decoder keeps them, so each
//! depth has routines of its own.

use super::memory::{executable, is_allowed};
use crate::cpu::Unit;
use crate::precision::Element;
use dynasmrt::mmap::ExecutableBuffer;
use dynasmrt::x64::X64Relocation;
use dynasmrt::{DynasmApi, VecAssembler, dynasm};
use mkpolar_core::MAX_KERNEL_SIZE;
use mkpolar_core::engine::program::{self, Buffers, Op, SLOTS_WORD};
use mkpolar_core::engine::{Arithmetic, Grid, Node, Shape};
use std::sync::Arc;
use std::vec::Vec;

/// The bytes of a wide vector.
const WIDE: usize = 64;
/// The bytes of LLRs that widen to half of that.
const NARROW: usize = 16;
/// The vector registers from here on are not the program's.
const OWN: u8 = 12;
const FIRST: u8 = OWN;
const SECOND: u8 = OWN + 1;
const THIRD: u8 = OWN + 2;
const ZERO: u8 = OWN + 3;
/// The general registers that hold the arguments.
const LLRS: u8 = 7;
const SUMS: u8 = 6;
const REGISTERS: u8 = 2;
const STATE: u8 = 1;

type Routine =
    unsafe extern "sysv64" fn(*const u8, *const u8, *mut u8, *mut u8, *mut u8, &Constants);

/// What routines need for one half.
#[derive(Debug)]
#[repr(C)]
struct Constants {
    /// For each 16 bits of a register, its lane's bit in a cell.
    places: [u16; 16],
    /// The bits of the least and the largest float that is widened.
    range: [[u32; 4]; 2],
}

impl Constants {
    /// It stays out of the way of usual frames: an SSE instruction between routines slows both down.
    #[cold]
    #[inline(never)]
    fn new(places: &[u16; 16], bound: u32) -> Self {
        Self { places: *places, range: [[bound | 1 << 31; 4], [bound; 4]] }
    }
}

/// Where a routine starts, and the bytes that it touches of the first four [`Buffers`].
#[derive(Clone, Debug)]
struct Entry {
    offset: usize,
    bytes: [usize; 4],
}

#[derive(Debug)]
struct Compiled {
    machine_code: ExecutableBuffer,
    /// For each half, and a frame of the usual scale.
    constants: [Constants; 2],
    /// The bytes from the signs of one half to those of the other.
    half_signs: usize,
    /// By depth: the halves that hold anything, and the entry points.
    stages: Vec<(usize, Vec<Entry>)>,
}

/// The machine code of one code's programs, if there is any.
#[derive(Clone, Debug, Default)]
pub struct Routines(Option<Arc<Compiled>>);

impl Routines {
    /// Each kernel must have a closed form or a program.
    pub fn new<T: Element>(unit: Unit<T>, grid: &Grid, sign_bytes: usize) -> Self {
        Self(
            (is_allowed(unit.cpu) && grid.code.standard_depth() > 0)
                .then(|| compile(grid, size_of::<T>(), sign_bytes))
                .flatten()
                .map(Arc::new),
        )
    }

    #[inline(always)]
    pub fn get(&self) -> Option<&dyn program::Routines> {
        self.0.as_deref().map(|compiled| compiled as _)
    }
}

impl program::Routines for Compiled {
    fn run(&self, depth: usize, entry: usize, buffers: Buffers, bound: u32) -> Option<()> {
        let (Buffers { llrs, sums, registers, state, result }, (halves, entries)) =
            (buffers, self.stages.get(depth)?);
        let Entry { offset, bytes } = entries.get(entry)?;
        let lengths = [llrs.len(), sums.len(), registers.len(), state.len()];
        if result.len() < WIDE || lengths.iter().zip(bytes).any(|(len, needed)| len < needed) {
            return None;
        }
        // SAFETY: there is machine code only with AVX2, a routine starts at this offset, and it keeps
        // within the lengths that were just checked.
        unsafe {
            let routine =
                core::mem::transmute::<*const u8, Routine>(self.machine_code.as_ptr().add(*offset));
            for (half, usual) in self.constants.iter().enumerate().take(*halves) {
                let wide = |bytes: &mut [u8]| bytes.as_mut_ptr().wrapping_add(half * WIDE / 2);
                let (llrs, sums) = (
                    llrs.as_ptr().wrapping_add(half * NARROW),
                    sums.as_ptr().wrapping_add(half * self.half_signs),
                );
                let constants = match bound == usual.range[1][0] {
                    true => usual,
                    false => &Constants::new(&usual.places, bound),
                };
                routine(llrs, sums, wide(registers), wide(state), wide(result), constants);
            }
        }
        Some(())
    }
}

fn compile(grid: &Grid, llr_bytes: usize, sign_bytes: usize) -> Option<Compiled> {
    let (shape, mut out, mut stages) = (grid.shape, VecAssembler::new(0), Vec::new());
    for depth in 0..grid.code.stage_count() {
        let (node, mut entries) = (grid.locate(depth, 0)?, Vec::new());
        let lanes = if node.row_lanes == 0 { shape.block * shape.copies } else { node.row_lanes };
        let halves = if 2 * lanes <= shape.width { 1 } else { 2 };
        if let Some((size, words)) = grid.code.program(depth) {
            let mut emitter = Emitter {
                out: &mut out,
                llr_bytes,
                sign_bytes,
                shape,
                node,
                halves,
                bytes: [0; 4],
            };
            for entry in 0..if *words.get(SLOTS_WORD)? == 0 { size } else { 2 * size } {
                entries.push(emitter.routine(program::instructions(words, entry)?)?);
            }
        }
        stages.push((halves, entries));
    }
    // The two halves of a float's cell share a byte.
    let first_place = |half: usize| if sign_bytes == 1 { 4 * half } else { 0 };
    let bound = if llr_bytes == size_of::<f32>() { f32::CEILING.bounded(f32::LIMIT) } else { 0.0 };
    let constants = [0, 1].map(|half| {
        let places = core::array::from_fn(|word| 1 << (first_place(half) + word / llr_bytes));
        Constants::new(&places, bound.to_bits())
    });
    let machine_code = executable(&out.finalize().ok()?)?;
    Some(Compiled { machine_code, constants, half_signs: sign_bytes / 2, stages })
}

/// Writes the routines of one depth.
struct Emitter<'a> {
    out: &'a mut VecAssembler<X64Relocation>,
    llr_bytes: usize,
    /// Signs are a vector, or else a cell of bits.
    sign_bytes: usize,
    shape: Shape,
    node: Node,
    halves: usize,
    /// See [`Entry::bytes`].
    bytes: [usize; 4],
}

impl Emitter<'_> {
    /// `offset`, from where `len` bytes of the buffer at `base` then count as touched.
    fn touch(&mut self, base: u8, offset: usize, len: usize) -> i32 {
        let buffer = [LLRS, SUMS, REGISTERS].iter().take_while(|&&other| other != base).count();
        self.bytes[buffer] = self.bytes[buffer].max(offset + len);
        offset as i32
    }

    fn load(&mut self, to: u8, base: u8, index: usize) {
        let offset = self.touch(base, index * WIDE, WIDE);
        dynasm!(self.out; .arch x64; vmovdqu Ry(to), [Rq(base) + offset]);
    }

    fn store(&mut self, base: u8, index: usize, from: u8) {
        let offset = self.touch(base, index * WIDE, WIDE);
        dynasm!(self.out; .arch x64; vmovdqu [Rq(base) + offset], Ry(from));
    }

    /// [`Op::Load`].
    fn llr(&mut self, to: u8, row: usize) {
        let lane = self.shape.lane_of_row(&self.node, row);
        let offset = self.touch(LLRS, lane * self.llr_bytes, self.halves * NARROW);
        match self.llr_bytes {
            1 => dynasm!(self.out; .arch x64; vpmovsxbw Ry(to), OWORD [Rq(LLRS) + offset]),
            2 => dynasm!(self.out; .arch x64; vpmovsxwd Ry(to), OWORD [Rq(LLRS) + offset]),
            _ => dynasm!(self.out; .arch x64
                ; vmovups Rx(to), [Rq(LLRS) + offset]
                ; vmaxps Rx(to), Rx(to), [r9 + 32]
                ; vminps Rx(to), Rx(to), [r9 + 48]
                ; vcvtps2pd Ry(to), Rx(to)
            ),
        }
    }

    /// [`Op::Sign`], as a mask. Nothing but [`select`](Self::select) reads it.
    fn sign(&mut self, to: u8, phases: usize) {
        let (is_cell, mut sum) = (self.sign_bytes < NARROW, ZERO);
        if is_cell {
            dynasm!(self.out; .arch x64; xor eax, eax);
        }
        for phase in (0..MAX_KERNEL_SIZE).filter(|phase| phases >> phase & 1 == 1) {
            let offset =
                self.touch(SUMS, phase * self.node.stride * self.sign_bytes, self.sign_bytes);
            match (is_cell, self.llr_bytes) {
                (true, 1) => dynasm!(self.out; .arch x64; xor ax, WORD [Rq(SUMS) + offset]),
                (true, _) => dynasm!(self.out; .arch x64; xor al, BYTE [Rq(SUMS) + offset]),
                _ => dynasm!(self.out; .arch x64; vpxor Rx(to), Rx(sum), [Rq(SUMS) + offset]),
            }
            sum = to;
        }
        match (is_cell, self.llr_bytes) {
            (true, _) => dynasm!(self.out; .arch x64
                ; vmovd Rx(to), eax
                ; vpbroadcastw Ry(to), Rx(to)
                ; vpand Ry(to), Ry(to), [r9]
                ; vpcmpeqw Ry(to), Ry(to), [r9]
            ),
            (_, 1) => dynasm!(self.out; .arch x64; vpmovsxbw Ry(to), Rx(sum)),
            (_, 2) => dynasm!(self.out; .arch x64; vpmovsxwd Ry(to), Rx(sum)),
            _ => dynasm!(self.out; .arch x64; vpmovsxdq Ry(to), Rx(sum)),
        }
    }

    /// The CPU's register that holds the program's `register`, which may be loaded into `spare`.
    fn fetch(&mut self, register: usize, spare: u8) -> u8 {
        if register < OWN.into() {
            return register as u8;
        }
        self.load(spare, REGISTERS, register);
        spare
    }

    /// [`Op::Add`], [`Op::Subtract`], [`Op::Max`], or for any other the minimum.
    fn apply(&mut self, op: Op, to: u8, a: u8, b: u8) {
        macro_rules! by_width {
            ($words:ident $doubles:ident $floats:ident) => {
                match self.llr_bytes {
                    1 => dynasm!(self.out; .arch x64; $words Ry(to), Ry(a), Ry(b)),
                    2 => dynasm!(self.out; .arch x64; $doubles Ry(to), Ry(a), Ry(b)),
                    _ => dynasm!(self.out; .arch x64; $floats Ry(to), Ry(a), Ry(b)),
                }
            };
        }
        match op {
            Op::Add => by_width!(vpaddw vpaddd vaddpd),
            Op::Subtract => by_width!(vpsubw vpsubd vsubpd),
            Op::Max => by_width!(vpmaxsw vpmaxsd vmaxpd),
            _ => by_width!(vpminsw vpminsd vminpd),
        }
    }

    /// `one` where the program's register `sign` is negative, and else `zero`.
    fn select(&mut self, to: u8, zero: u8, one: u8, sign: usize) {
        let sign = self.fetch(sign, THIRD);
        match self.llr_bytes {
            4 => dynasm!(self.out; .arch x64; vblendvpd Ry(to), Ry(zero), Ry(one), Ry(sign)),
            _ => dynasm!(self.out; .arch x64; vpblendvb Ry(to), Ry(zero), Ry(one), Ry(sign)),
        }
    }

    fn halve(&mut self, to: u8) {
        match self.llr_bytes {
            1 => dynasm!(self.out; .arch x64; vpsraw Ry(to), Ry(to), 1),
            2 => dynasm!(self.out; .arch x64; vpsrad Ry(to), Ry(to), 1),
            _ => dynasm!(self.out; .arch x64
                ; mov rax, QWORD 0.5f64.to_bits() as i64
                ; vmovq Rx(THIRD), rax
                ; vpbroadcastq Ry(THIRD), Rx(THIRD)
                ; vmulpd Ry(to), Ry(to), Ry(THIRD)
            ),
        }
    }

    fn instruction(&mut self, op: Op, to: u8, [a, b, c]: [usize; 3]) {
        match op {
            Op::Load => return self.llr(to, a % MAX_KERNEL_SIZE),
            Op::Restore => return self.load(to, STATE, a * self.shape.span),
            Op::Sign => return self.sign(to, a | b << 16),
            _ => {}
        }
        let a = self.fetch(a, FIRST);
        if op == Op::Save {
            self.store(STATE, b * self.shape.span, a);
            return dynasm!(self.out; .arch x64; vmovdqa Ry(to), Ry(a));
        }
        let b = match op {
            Op::Negate => return self.apply(Op::Subtract, to, ZERO, a),
            Op::Abs | Op::Flip => {
                self.apply(Op::Subtract, SECOND, ZERO, a);
                SECOND
            }
            _ => self.fetch(b, SECOND),
        };
        match op {
            Op::Abs => self.apply(Op::Max, to, a, b),
            Op::Flip | Op::Select => self.select(to, a, b, c),
            Op::HalfDifference => {
                self.apply(Op::Subtract, to, a, b);
                self.halve(to);
            }
            Op::Boxplus => {
                self.apply(Op::Max, THIRD, a, b);
                self.apply(Op::Subtract, THIRD, ZERO, THIRD);
                self.apply(Op::Boxplus, to, a, b);
                self.apply(Op::Max, to, to, THIRD);
            }
            _ => self.apply(op, to, a, b),
        }
    }

    /// None if an operand lies too far for an offset.
    fn routine(&mut self, instructions: &[[u32; 2]]) -> Option<Entry> {
        let (offset, mut last) = (self.out.offset().0, ZERO);
        dynasm!(self.out; .arch x64; vpxor Ry(ZERO), Ry(ZERO), Ry(ZERO));
        for (op, target, operands) in instructions.iter().map(Op::split) {
            last = target.min(FIRST.into()) as u8;
            self.instruction(op, last, operands);
            if last == FIRST {
                self.store(REGISTERS, target, last);
            }
        }
        dynasm!(self.out; .arch x64; vmovdqu [r8], Ry(last); ret);
        let bytes = core::mem::take(&mut self.bytes);
        bytes.iter().all(|&len| i32::try_from(len).is_ok()).then_some(Entry { offset, bytes })
    }
}
