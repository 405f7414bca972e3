//! The programs of kernels without a closed form, as AVX2 machine code.
//!
//! A wide vector is two registers long, so a routine runs on each half. A program's first registers
//! are the CPU's, and its others stay in memory.

use super::memory::{executable, is_allowed};
use crate::cpu::Unit;
use crate::precision::Element;
use dynasmrt::mmap::ExecutableBuffer;
use dynasmrt::x64::X64Relocation;
use dynasmrt::{DynasmApi, VecAssembler, dynasm};
use mkpolar_core::MAX_KERNEL_SIZE;
use mkpolar_core::engine::program::{self, OPERANDS, Op, SLOTS_WORD};
use mkpolar_core::engine::{Grid, Shape};
use std::sync::Arc;
use std::vec::Vec;

/// The bytes of a wide vector.
const WIDE: usize = 64;
/// The vector registers from here on are not the program's.
const OWN: u8 = 12;
const FIRST: u8 = OWN;
const SECOND: u8 = OWN + 1;
const THIRD: u8 = OWN + 2;
const ZERO: u8 = OWN + 3;
/// The general registers that hold the arguments.
const OPERAND_BASE: u8 = 7;
const REGISTER_BASE: u8 = 6;
const STATE_BASE: u8 = 2;

type Routine = unsafe extern "sysv64" fn(*mut u8, *mut u8, *mut u8);

/// Where a routine starts, and the bytes of registers and of state that it touches.
#[derive(Clone, Debug)]
struct Entry {
    offset: usize,
    bytes: [usize; 2],
}

#[derive(Debug)]
struct Compiled {
    machine_code: ExecutableBuffer,
    /// The halves of a wide vector that hold anything.
    halves: usize,
    /// By depth and entry point.
    entries: Vec<Vec<Entry>>,
}

/// The machine code of one code's programs, if there is any.
#[derive(Clone, Debug, Default)]
pub struct Routines(Option<Arc<Compiled>>);

impl Routines {
    /// Each kernel must have a closed form or a program.
    pub fn new<T: Element>(unit: Unit<T>, grid: &Grid) -> Self {
        Self(
            (is_allowed(unit.cpu) && grid.code.standard_depth() > 0)
                .then(|| compile(grid, size_of::<T>()))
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
    fn run(
        &self,
        depth: usize,
        entry: usize,
        operands: &mut [u8],
        registers: &mut [u8],
        state: &mut [u8],
    ) -> Option<()> {
        let Entry { offset, bytes } = self.entries.get(depth)?.get(entry)?;
        if operands.len() < OPERANDS * WIDE || registers.len() < bytes[0] || state.len() < bytes[1]
        {
            return None;
        }
        // SAFETY: there is machine code only with AVX2, a routine starts at this offset, and it keeps
        // within the lengths that were just checked.
        unsafe {
            let routine =
                core::mem::transmute::<*const u8, Routine>(self.machine_code.as_ptr().add(*offset));
            for half in (0..WIDE).step_by(WIDE / 2).take(self.halves) {
                let at = |bytes: &mut [u8]| bytes.as_mut_ptr().wrapping_add(half);
                routine(at(operands), at(registers), at(state));
            }
        }
        Some(())
    }
}

fn compile(grid: &Grid, llr_bytes: usize) -> Option<Compiled> {
    let mut emitter =
        Emitter { out: VecAssembler::new(0), llr_bytes, stride: grid.shape.span, bytes: [0; 2] };
    let (mut entries, mut programs): (Vec<Vec<Entry>>, _) = (Vec::new(), Vec::new());
    for depth in 0..grid.code.stage_count() {
        let found = grid.code.program(depth);
        programs.push(found.map(|(_, words)| words.as_ptr()));
        entries.push(
            match (found, programs[..depth].iter().position(|seen| *seen == programs[depth])) {
                (None, _) => Vec::new(),
                (_, Some(earlier)) => entries[earlier].clone(),
                (Some((size, words)), None) => {
                    let count = if *words.get(SLOTS_WORD)? == 0 { size } else { 2 * size };
                    (0..count)
                        .map(|entry| Some(emitter.routine(program::instructions(words, entry)?)))
                        .collect::<Option<_>>()?
                }
            },
        );
    }
    let Shape { block, copies, width, .. } = grid.shape;
    let halves = if block == 1 && 2 * copies <= width { 1 } else { 2 };
    Some(Compiled { halves, machine_code: executable(&emitter.out.finalize().ok()?)?, entries })
}

struct Emitter {
    out: VecAssembler<X64Relocation>,
    llr_bytes: usize,
    /// The wide vectors from one state slot to the next.
    stride: usize,
    /// See [`Entry::bytes`].
    bytes: [usize; 2],
}

impl Emitter {
    /// The offset of wide vector `index` from `base`, which then counts as touched.
    fn offset(&mut self, base: u8, index: usize) -> i32 {
        if base != OPERAND_BASE {
            let bytes = &mut self.bytes[usize::from(base == STATE_BASE)];
            *bytes = (*bytes).max((index + 1) * WIDE);
        }
        (index * WIDE) as i32
    }

    fn load(&mut self, to: u8, base: u8, index: usize) {
        let offset = self.offset(base, index);
        dynasm!(self.out; .arch x64; vmovdqu Ry(to), [Rq(base) + offset]);
    }

    fn store(&mut self, base: u8, index: usize, from: u8) {
        let offset = self.offset(base, index);
        dynasm!(self.out; .arch x64; vmovdqu [Rq(base) + offset], Ry(from));
    }

    /// The CPU's register that holds the program's `register`, which may be loaded into `spare`.
    fn fetch(&mut self, register: usize, spare: u8) -> u8 {
        if register < OWN.into() {
            return register as u8;
        }
        self.load(spare, REGISTER_BASE, register);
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
            Op::Load => return self.load(to, OPERAND_BASE, a % MAX_KERNEL_SIZE),
            Op::Restore => return self.load(to, STATE_BASE, a * self.stride),
            Op::Sign => {
                let mut sum = ZERO;
                for phase in (0..MAX_KERNEL_SIZE).filter(|phase| (a | b << 16) >> phase & 1 == 1) {
                    let offset = self.offset(OPERAND_BASE, MAX_KERNEL_SIZE + phase);
                    dynasm!(self.out; .arch x64; vpxor Ry(to), Ry(sum), [Rq(OPERAND_BASE) + offset]);
                    sum = to;
                }
                return;
            }
            _ => {}
        }
        let a = self.fetch(a, FIRST);
        if op == Op::Save {
            self.store(STATE_BASE, b * self.stride, a);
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

    fn routine(&mut self, instructions: &[[u32; 2]]) -> Entry {
        let (offset, mut last) = (self.out.offset().0, ZERO);
        dynasm!(self.out; .arch x64; vpxor Ry(ZERO), Ry(ZERO), Ry(ZERO));
        for (op, target, operands) in instructions.iter().map(Op::split) {
            last = target.min(FIRST.into()) as u8;
            self.instruction(op, last, operands);
            if last == FIRST {
                self.store(REGISTER_BASE, target, last);
            }
        }
        self.store(OPERAND_BASE, 0, last);
        dynasm!(self.out; .arch x64; ret);
        Entry { offset, bytes: core::mem::take(&mut self.bytes) }
    }
}
