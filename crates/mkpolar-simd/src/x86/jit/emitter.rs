//! The encodings of a trace's entries in AVX2.
//!
//! A function is an `extern "sysv64" fn` of its buffers. It leaves them in the registers where they
//! arrive, and uses the stack only to call out. Its constants stand before the first function.

#![allow(clippy::useless_conversion, reason = "the assembler's macro converts every register")]

use super::trace::{Address, BUFFERS, Binary, Buffer, Mender, Part, Unary, VECTOR_BYTES, Vector};
use crate::isa::Op;
use dynasmrt::x64::X64Relocation;
use dynasmrt::{DynamicLabel, DynasmApi, DynasmLabelApi, VecAssembler, dynasm};
use std::vec::Vec;

/// The vector registers.
pub const REGISTERS: usize = 16;
/// The general register of each buffer.
const ARGUMENTS: [u8; BUFFERS] = [7, 6, 2, 1, 8, 9];
/// That of the constants, `r10`. It points to their end, and they lie backwards from there.
const CONSTANTS: u8 = 10;

pub type Label = DynamicLabel;
pub type Signature =
    unsafe extern "sysv64" fn(*const u8, *const u8, *const u8, *const u8, *const u8, *const u8);

/// Where an operand is.
#[derive(Clone, Copy)]
pub enum Place {
    Register(u8),
    Memory(Address),
}

pub struct Emitter {
    out: VecAssembler<X64Relocation>,
    start: Label,
    lane_bytes: usize,
    /// The bytes of each buffer that the function has touched so far.
    pub touched: [usize; BUFFERS],
}

impl Emitter {
    pub fn new(lane_bytes: usize) -> Self {
        let mut out = VecAssembler::new(0);
        let start = out.new_dynamic_label();
        dynasm!(out; .arch x64; =>start);
        Self { out, start, lane_bytes, touched: [0; _] }
    }

    /// The base and the displacement of `len` bytes.
    fn reach(&mut self, address: Address, len: usize) -> (u8, i32) {
        match address {
            Address::Constant(index) => (CONSTANTS, -(((index + 1) * VECTOR_BYTES) as i32)),
            Address::In(buffer, offset) => {
                let touched = &mut self.touched[buffer as usize];
                *touched = (offset + len).max(*touched);
                (ARGUMENTS[buffer as usize], offset as i32)
            }
        }
    }

    /// Begins a function, and returns its offset.
    pub fn enter(&mut self) -> usize {
        self.touched = [0; _];
        dynasm!(self.out; .arch x64; .align 32);
        let offset = self.out.offset().0;
        dynasm!(self.out; .arch x64; lea r10, [=>self.start]);
        offset
    }

    /// Begins what is to be done so many `times`.
    pub fn begin_loop(&mut self, times: usize) -> Label {
        let top = self.out.new_dynamic_label();
        dynasm!(self.out; .arch x64; mov r11d, times as i32; =>top);
        top
    }

    /// See [`Entry::Repeat`](super::trace::Entry::Repeat).
    pub fn end_loop(&mut self, top: Label, times: usize, sum_bytes: usize) {
        for (buffer, bytes) in
            [(Buffer::Llrs, VECTOR_BYTES), (Buffer::Given, VECTOR_BYTES), (Buffer::Sums, sum_bytes)]
        {
            if self.touched[buffer as usize] == 0 {
                continue;
            }
            self.touched[buffer as usize] += (times - 1) * bytes;
            dynasm!(self.out; .arch x64; add Rq(ARGUMENTS[buffer as usize]), bytes as i32);
        }
        dynasm!(self.out; .arch x64; dec r11d; jnz =>top);
    }

    pub fn leave(&mut self) {
        dynasm!(self.out; .arch x64; ret);
    }

    pub fn load(&mut self, to: u8, from: Address) {
        let (base, offset) = self.reach(from, VECTOR_BYTES);
        dynasm!(self.out; .arch x64; vmovdqu Ry(to), [Rq(base) + offset]);
    }

    pub fn load_part(&mut self, part: Part, to: u8, from: Address) {
        let len = match part {
            Part::Repeated(bytes) => bytes,
            Part::Half | Part::WidenedHalf => VECTOR_BYTES / 2,
        };
        let (base, offset) = self.reach(from, len);
        match (part, self.lane_bytes) {
            (Part::Repeated(1), _) => {
                dynasm!(self.out; .arch x64; vpbroadcastb Ry(to), BYTE [Rq(base) + offset])
            }
            (Part::Repeated(2), _) => {
                dynasm!(self.out; .arch x64; vpbroadcastw Ry(to), WORD [Rq(base) + offset])
            }
            (Part::Repeated(4), _) => {
                dynasm!(self.out; .arch x64; vpbroadcastd Ry(to), DWORD [Rq(base) + offset])
            }
            (Part::Repeated(8), _) => {
                dynasm!(self.out; .arch x64; vpbroadcastq Ry(to), QWORD [Rq(base) + offset])
            }
            (Part::Repeated(16), _) => dynasm!(self.out; .arch x64
                ; vmovdqu Rx(to), [Rq(base) + offset]; vinserti128 Ry(to), Ry(to), Rx(to), 1
            ),
            (Part::Repeated(_), _) => self.load(to, from),
            (Part::Half, _) => dynasm!(self.out; .arch x64; vmovdqu Rx(to), [Rq(base) + offset]),
            (_, 1) => dynasm!(self.out; .arch x64; vpmovsxbw Ry(to), OWORD [Rq(base) + offset]),
            (_, 2) => dynasm!(self.out; .arch x64; vpmovsxwd Ry(to), OWORD [Rq(base) + offset]),
            _ => dynasm!(self.out; .arch x64; vpmovsxdq Ry(to), OWORD [Rq(base) + offset]),
        }
    }

    pub fn store(&mut self, to: Address, from: u8) {
        let (base, offset) = self.reach(to, VECTOR_BYTES);
        dynasm!(self.out; .arch x64; vmovdqu [Rq(base) + offset], Ry(from));
    }

    pub fn store_first(&mut self, bytes: usize, to: Address, from: u8) {
        let (base, offset) = self.reach(to, bytes);
        match bytes {
            8 => dynasm!(self.out; .arch x64; vmovq QWORD [Rq(base) + offset], Rx(from)),
            16 => dynasm!(self.out; .arch x64; vmovdqu [Rq(base) + offset], Rx(from)),
            _ => self.store(to, from),
        }
    }

    pub fn unary(&mut self, op: Unary, to: u8, a: u8) {
        match (op, self.lane_bytes) {
            (Unary::Copy, _) if to == a => {}
            (Unary::Copy, _) => dynasm!(self.out; .arch x64; vmovdqa Ry(to), Ry(a)),
            (Unary::WidenIntegers, 1) => dynasm!(self.out; .arch x64; vpmovsxbw Ry(to), Rx(a)),
            (Unary::WidenIntegers, 2) => dynasm!(self.out; .arch x64; vpmovsxwd Ry(to), Rx(a)),
            (Unary::WidenIntegers, _) => dynasm!(self.out; .arch x64; vpmovsxdq Ry(to), Rx(a)),
            (Unary::WidenFloats, _) => dynasm!(self.out; .arch x64; vcvtps2pd Ry(to), Rx(a)),
            (Unary::HalveWideIntegers, 1) => dynasm!(self.out; .arch x64; vpsraw Ry(to), Ry(a), 1),
            (Unary::HalveWideIntegers, _) => dynasm!(self.out; .arch x64; vpsrad Ry(to), Ry(a), 1),
            (Unary::ShiftDown(bits), _) => self.shift_down(to, a, bits),
            (Unary::Parity, _) => {
                self.count_signs(a, self.first_bytes(VECTOR_BYTES / self.lane_bytes));
                dynasm!(self.out; .arch x64
                    ; and eax, 1; neg eax; vmovd Rx(to), eax; vpbroadcastd Ry(to), Rx(to)
                );
            }
        }
    }

    pub fn binary(&mut self, op: Binary, to: u8, a: u8, b: Place) {
        macro_rules! encode {
            ($name:ident $($last:literal)?) => {
                match b {
                    Place::Register(b) => {
                        dynasm!(self.out; .arch x64; $name Ry(to), Ry(a), Ry(b) $(, $last)?)
                    }
                    Place::Memory(address) => {
                        let (base, offset) = self.reach(address, VECTOR_BYTES);
                        dynasm!(self.out; .arch x64; $name Ry(to), Ry(a), [Rq(base) + offset] $(, $last)?)
                    }
                }
            };
        }
        macro_rules! choose {
            ($($narrow:ident $name:ident $($last:literal)?),*; $($wide:ident $words:ident $doubles:ident $floats:ident),*) => {
                match (op, b) {
                    (Binary::Narrow(Op::LowHalves), Place::Register(b)) => {
                        dynasm!(self.out; .arch x64; vinserti128 Ry(to), Ry(a), Rx(b), 1)
                    }
                    (Binary::MultiplyWideFloats, _) => encode!(vmulpd),
                    (Binary::PermuteFloats, _) => encode!(vpermd),
                    (Binary::InnerHalves, _) => encode!(vperm2i128 0x21),
                    $((Binary::Narrow(Op::$narrow), _) => encode!($name $($last)?),)*
                    $((Binary::$wide, _) => match self.lane_bytes {
                        1 => encode!($words),
                        2 => encode!($doubles),
                        _ => encode!($floats),
                    },)*
                }
            };
        }
        choose!(
            MinI8 vpminsb, MaxI8 vpmaxsb, AddI8 vpaddsb, SubtractI8 vpsubsb, EqualI8 vpcmpeqb,
            MinI16 vpminsw, MaxI16 vpmaxsw, AddI16 vpaddsw, SubtractI16 vpsubsw, EqualI16 vpcmpeqw,
            GreaterI16 vpcmpgtw, MinF32 vminps, MaxF32 vmaxps, AddF32 vaddps, SubtractF32 vsubps,
            EqualF32 vcmpeqps, LessF32 vcmpltps, MinU8 vpminub, AddU8 vpaddb, And vpand, Or vpor,
            Xor vpxor, Shuffle vpshufb, LowHalves vperm2i128 0x20, HighHalves vperm2i128 0x31;
            AddWide vpaddw vpaddd vaddpd, SubtractWide vpsubw vpsubd vsubpd,
            MinWide vpminsw vpminsd vminpd, MaxWide vpmaxsw vpmaxsd vmaxpd
        );
    }

    pub fn blend(&mut self, to: u8, [signs, set, clear]: [u8; 3]) {
        dynasm!(self.out; .arch x64; vpblendvb Ry(to), Ry(clear), Ry(set), Ry(signs));
    }

    /// `vpsrlq` or `vpsllq`, which the assembler encodes for 128 bits whatever the registers.
    fn shift_down(&mut self, to: u8, a: u8, bits: i8) {
        let operands = if bits < 0 { 0xF0 } else { 0xD0 } | a & 7;
        self.out.extend([0xC4, 0xE1 ^ (a & 8) << 2, 0x7D ^ to << 3, 0x73, operands]);
        self.out.push(bits.unsigned_abs());
    }

    /// `vpmovmskb eax`, which the assembler has only for 128 bits.
    fn byte_signs(&mut self, signs: u8) {
        self.signs_by([0x7D, 0xD7], signs);
    }

    fn signs_by(&mut self, [prefix, opcode]: [u8; 2], signs: u8) {
        self.out.extend([0xC4, 0xE1 ^ (signs & 8) << 2, prefix, opcode, 0xC0 | signs & 7]);
    }

    /// A bit for the first byte of so many `lanes`.
    fn first_bytes(&self, lanes: usize) -> u32 {
        (0..lanes).fold(0, |bytes, lane| bytes | 1 << (lane * self.lane_bytes))
    }

    /// Leaves in `eax` how many `bytes` of `signs` are negative.
    fn count_signs(&mut self, signs: u8, bytes: u32) {
        self.byte_signs(signs);
        if bytes != u32::MAX {
            dynasm!(self.out; .arch x64; and eax, bytes as i32);
        }
        dynasm!(self.out; .arch x64; popcnt eax, eax);
    }

    pub fn store_cell(&mut self, to: Address, signs: u8) {
        const VMOVMSKPS: [u8; 2] = [0x7C, 0x50];
        let (base, offset) = self.reach(to, 4 / self.lane_bytes);
        if self.lane_bytes == 4 {
            self.signs_by(VMOVMSKPS, signs);
            return dynasm!(self.out; .arch x64; mov [Rq(base) + offset], al);
        }
        self.byte_signs(signs);
        if self.lane_bytes == 1 {
            return dynasm!(self.out; .arch x64; mov [Rq(base) + offset], eax);
        }
        // Each lane has two equal bits. Products gather one of each, since PEXT may be microcode.
        dynasm!(self.out; .arch x64
            ; and eax, 0x6666_6666; lea eax, [rax + rax * 4]; shr eax, 3
            ; and eax, 0x0f0f_0f0f; imul eax, eax, 0x11; shr eax, 4
            ; and eax, 0x00ff_00ff; imul eax, eax, 0x101; shr eax, 8
            ; mov [Rq(base) + offset], ax
        );
    }

    /// Jumps away if an odd number of the first `lanes` of `signs` are negative. Returns the label that it
    /// jumps to, and that which leads back.
    pub fn branch_if_odd(&mut self, signs: u8, lanes: usize) -> [Label; 2] {
        let [away, back] = [(); 2].map(|()| self.out.new_dynamic_label());
        let bytes = self.first_bytes(lanes);
        if let Ok(bytes) = u8::try_from(bytes) {
            self.byte_signs(signs);
            dynasm!(self.out; .arch x64; test al, bytes as i8; jnp =>away);
        } else {
            self.count_signs(signs, bytes);
            dynasm!(self.out; .arch x64; test al, 1; jnz =>away);
        }
        self.label(back);
        [away, back]
    }

    pub fn label(&mut self, label: Label) {
        dynasm!(self.out; .arch x64; =>label);
    }

    pub fn jump(&mut self, label: Label) {
        dynasm!(self.out; .arch x64; jmp =>label);
    }

    /// Calls `mender`, which may change every vector register.
    pub fn call(&mut self, mender: Mender, check: Address, vectors: Address, len: usize) {
        let (constants, check) = self.reach(check, VECTOR_BYTES);
        let (spills, vectors) = self.reach(vectors, 2 * len * VECTOR_BYTES);
        // An odd number of pushes aligns the stack.
        dynasm!(self.out; .arch x64
            ; push rdi; push rsi; push rdx; push rcx; push r8; push r9; push r10
            ; lea rdi, [Rq(constants) + check]
            ; lea rsi, [Rq(spills) + vectors]
            ; mov edx, len as i32
            ; mov rax, QWORD mender as usize as i64
            ; call rax
            ; pop r10; pop r9; pop r8; pop rcx; pop rdx; pop rsi; pop rdi
        );
    }

    /// The constants and then the functions, and where those start.
    pub fn finish(self, constants: &[Vector]) -> Option<(Vec<u8>, usize)> {
        let mut bytes: Vec<u8> =
            constants.iter().rev().flat_map(bytemuck::bytes_of).copied().collect();
        let start = bytes.len();
        bytes.extend(self.out.finalize().ok()?);
        i32::try_from(bytes.len()).is_ok().then_some((bytes, start))
    }
}
