//! The encodings of the instructions that a codelet is made of.
//!
//! A codelet is an `extern "sysv64" fn(llrs, word, constants, spills)`. It leaves all four pointers
//! where they arrive, and uses the stack only to call out.

use super::trace::Mender;
use crate::x86::instructions::Op;
use dynasmrt::x64::X64Relocation;
use dynasmrt::{DynamicLabel, DynasmApi, DynasmLabelApi, VecAssembler, dynasm};
use std::vec::Vec;

/// The general registers that point to vectors.
#[derive(Clone, Copy, PartialEq)]
pub enum Base {
    Llrs = 7,
    Constants = 2,
    Spills = 1,
}

/// A vector in memory.
#[derive(Clone, Copy, PartialEq)]
pub struct Address(pub Base, pub usize);

impl Address {
    fn parts(self) -> (u8, i32) {
        (self.0 as u8, 32 * self.1 as i32)
    }
}

/// Where an operand is.
#[derive(Clone, Copy)]
pub enum Place {
    Register(u8),
    Memory(Address),
}

pub struct Emitter(VecAssembler<X64Relocation>);

impl Emitter {
    pub fn new() -> Self {
        Self(VecAssembler::new(0))
    }

    /// Begins a codelet, and returns its offset.
    pub fn enter(&mut self) -> usize {
        dynasm!(self.0; .arch x64; .align 32);
        self.0.offset().0
    }

    pub fn leave(&mut self) {
        dynasm!(self.0; .arch x64; ret);
    }

    pub fn load(&mut self, to: u8, from: Place) {
        match from {
            Place::Register(from) if from == to => {}
            Place::Register(from) => dynasm!(self.0; .arch x64; vmovdqa Ry(to), Ry(from)),
            Place::Memory(address) => {
                let (base, offset) = address.parts();
                dynasm!(self.0; .arch x64; vmovdqa Ry(to), [Rq(base) + offset]);
            }
        }
    }

    pub fn store(&mut self, to: Address, from: u8) {
        let (base, offset) = to.parts();
        dynasm!(self.0; .arch x64; vmovdqa [Rq(base) + offset], Ry(from));
    }

    pub fn apply(&mut self, op: Op, to: u8, a: u8, b: Place) {
        macro_rules! encode {
            ($($op:ident $name:ident $($last:literal)?),*) => {
                match (op, b) {
                    (_, Place::Register(b)) if op == Op::LowHalves => {
                        dynasm!(self.0; .arch x64; vinserti128 Ry(to), Ry(a), Rx(b), 1)
                    }
                    $((Op::$op, Place::Register(b)) => {
                        dynasm!(self.0; .arch x64; $name Ry(to), Ry(a), Ry(b) $(, $last)?)
                    }
                    (Op::$op, Place::Memory(address)) => {
                        let (base, offset) = address.parts();
                        dynasm!(self.0; .arch x64; $name Ry(to), Ry(a), [Rq(base) + offset] $(, $last)?)
                    })*
                }
            };
        }
        encode!(
            MinI8 vpminsb, MaxI8 vpmaxsb, AddI8 vpaddsb, SubtractI8 vpsubsb, EqualI8 vpcmpeqb,
            MinI16 vpminsw, MaxI16 vpmaxsw, AddI16 vpaddsw, SubtractI16 vpsubsw, EqualI16 vpcmpeqw,
            GreaterI16 vpcmpgtw, MinF32 vminps, MaxF32 vmaxps, AddF32 vaddps, SubtractF32 vsubps,
            EqualF32 vcmpeqps, LessF32 vcmpltps, MinU8 vpminub, AddU8 vpaddb, And vpand, Or vpor,
            Xor vpxor, Shuffle vpshufb, LowHalves vperm2i128 0x20, HighHalves vperm2i128 0x31
        );
    }

    pub fn blend(&mut self, to: u8, [signs, set, clear]: [u8; 3]) {
        dynasm!(self.0; .arch x64; vpblendvb Ry(to), Ry(clear), Ry(set), Ry(signs));
    }

    /// `vpmovmskb eax`, which the assembler has only for 128 bits.
    fn byte_signs(&mut self, signs: u8) {
        self.signs_by([0x7D, 0xD7], signs);
    }

    fn signs_by(&mut self, [prefix, opcode]: [u8; 2], signs: u8) {
        self.0.extend([0xC4, 0xE1 ^ (signs & 8) << 2, prefix, opcode, 0xC0 | signs & 7]);
    }

    /// Packs `signs` into cell `index` of the word, for lanes of `lane_bytes` each.
    pub fn output(&mut self, index: usize, signs: u8, lane_bytes: usize) {
        const VMOVMSKPS: [u8; 2] = [0x7C, 0x50];
        let offset = (index * 4 / lane_bytes) as i32;
        if lane_bytes == 4 {
            self.signs_by(VMOVMSKPS, signs);
            return dynasm!(self.0; .arch x64; mov [rsi + offset], al);
        }
        self.byte_signs(signs);
        if lane_bytes == 1 {
            return dynasm!(self.0; .arch x64; mov [rsi + offset], eax);
        }
        // Each lane has two equal bits. Products gather one of each, since PEXT may be microcode.
        dynasm!(self.0; .arch x64
            ; and eax, 0x6666_6666; lea eax, [rax + rax * 4]; shr eax, 3
            ; and eax, 0x0f0f_0f0f; imul eax, eax, 0x11; shr eax, 4
            ; and eax, 0x00ff_00ff; imul eax, eax, 0x101; shr eax, 8
            ; mov [rsi + offset], ax
        );
    }

    /// Jumps away if an odd number of `bytes` of `signs` are negative. Returns the label that it
    /// jumps to, and that which leads back.
    pub fn branch_if_odd(&mut self, signs: u8, bytes: u32) -> [DynamicLabel; 2] {
        let [away, back] = [(); 2].map(|()| self.0.new_dynamic_label());
        self.byte_signs(signs);
        match u8::try_from(bytes) {
            Ok(bytes) => dynasm!(self.0; .arch x64; test al, bytes as i8; jnp =>away),
            Err(_) => {
                dynasm!(self.0; .arch x64; and eax, bytes as i32; popcnt eax, eax; test al, 1; jnz =>away)
            }
        }
        self.label(back);
        [away, back]
    }

    pub fn label(&mut self, label: DynamicLabel) {
        dynasm!(self.0; .arch x64; =>label);
    }

    pub fn jump(&mut self, label: DynamicLabel) {
        dynasm!(self.0; .arch x64; jmp =>label);
    }

    /// Calls `mender`, which may change every vector register.
    pub fn call(&mut self, mender: Mender, check: Address, vectors: Address, len: usize) {
        let ((constants, check), (spills, vectors)) = (check.parts(), vectors.parts());
        // The fifth push aligns the stack.
        dynasm!(self.0; .arch x64
            ; push rdi; push rsi; push rdx; push rcx; push rcx
            ; lea rdi, [Rq(constants) + check]
            ; lea rsi, [Rq(spills) + vectors]
            ; mov edx, len as i32
            ; mov rax, QWORD mender as usize as i64
            ; call rax
            ; pop rcx; pop rcx; pop rdx; pop rsi; pop rdi
        );
    }

    pub fn finish(self) -> Option<Vec<u8>> {
        self.0.finalize().ok()
    }
}
