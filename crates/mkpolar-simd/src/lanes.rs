//! The lanes of a 256-bit register, on any [instruction set](crate::isa).

use crate::isa::{HALF, Instructions, Isa, ListOp, Op, Portable};
use crate::periodic::counting;
use crate::precision::Element;
use crate::{lockstep, permute};
use bytemuck::{Pod, Zeroable, cast};
use mkpolar_core::engine::slices::view_mut;
use mkpolar_core::engine::{Cell, Kernels, Lanes, Processor, ShortLeaf};

/// LLRs of type `T` that saturate at `limit`. Signs are a register too.
#[derive(Clone, Copy)]
pub struct Simd<T, I> {
    pub limit: T,
    pub instructions: I,
}

/// `value`, over and over.
#[cfg_attr(optimised, inline(always))]
pub fn filled<T: Pod>(value: T) -> [u8; 32] {
    let mut bytes = [0u64; 4];
    view_mut(&mut bytes).fill(value);
    cast(bytes)
}

/// Each lane's bit in a mask: within 16 bits for `i16`, and otherwise within its byte.
const fn places<T>() -> [u8; 32] {
    let (mut places, mut byte) = ([0; 32], 0);
    while byte < 32 {
        let lane = byte / size_of::<T>();
        if size_of::<T>() != 2 || lane / 8 == byte % 2 {
            places[byte] = 1 << (lane % 8);
        }
        byte += 1;
    }
    places
}

impl<T: Element, I: Instructions> Simd<T, I> {
    /// The one of `ops` for `i8`, `i16` or `f32`.
    #[cfg_attr(optimised, inline(always))]
    fn typed(self, ops: [Op; 3], a: I::Register, b: I::Register) -> I::Register {
        self.instructions.apply(ops[size_of::<T>() / 2], a, b)
    }

    /// The cell of `bits`, over and over.
    #[cfg_attr(optimised, inline(always))]
    pub fn cells(self, bits: u64) -> I::Register {
        self.instructions.constant(filled(T::Cell256::of(bits)))
    }

    /// In each lane its bit of those `cells`, at its [`places`].
    #[cfg_attr(optimised, inline(always))]
    pub fn own_bits(self, mut cells: I::Register) -> I::Register {
        let cpu = self.instructions;
        if size_of::<T>() == 1 {
            let bytes = cast([0, 1, 2, 3].map(|byte| [byte as u8; 8]));
            cells = cpu.apply(Op::Shuffle, cells, cpu.constant(bytes));
        }
        self.and(cells, cpu.constant(const { places::<T>() }))
    }

    /// [`Lanes::signs`], from a register that repeats their cell.
    #[cfg_attr(optimised, inline(always))]
    pub fn signs_of(self, cells: I::Register) -> I::Register {
        let places = self.instructions.constant(const { places::<T>() });
        self.typed([Op::EqualI8, Op::EqualI16, Op::EqualI8], self.own_bits(cells), places)
    }
}

impl<T: Element, I: Instructions> Lanes for Simd<T, I> {
    type Llr = T;
    type Vector = I::Register;
    type Signs = I::Register;
    type WideVector = [I::Register; 2];

    const WIDTH: usize = 32 / size_of::<T>();
    const KERNELS: Kernels = I::KERNELS;

    #[cfg_attr(optimised, inline(always))]
    fn limit(self) -> T {
        self.limit
    }

    #[cfg_attr(optimised, inline(always))]
    fn with_limit(self, limit: T) -> Self {
        Self { limit, ..self }
    }

    #[cfg_attr(optimised, inline(always))]
    fn outline<R>(self, work: impl FnOnce() -> R) -> R {
        self.instructions.outline(work)
    }

    #[cfg_attr(optimised, inline(always))]
    fn splat(self, value: T) -> I::Register {
        self.instructions.constant(filled(value))
    }

    #[cfg_attr(optimised, inline(always))]
    fn min(self, a: I::Register, b: I::Register) -> I::Register {
        self.typed([Op::MinI8, Op::MinI16, Op::MinF32], a, b)
    }

    #[cfg_attr(optimised, inline(always))]
    fn max(self, a: I::Register, b: I::Register) -> I::Register {
        self.typed([Op::MaxI8, Op::MaxI16, Op::MaxF32], a, b)
    }

    #[cfg_attr(optimised, inline(always))]
    fn raw_add(self, a: I::Register, b: I::Register) -> I::Register {
        self.typed([Op::AddI8, Op::AddI16, Op::AddF32], a, b)
    }

    #[cfg_attr(optimised, inline(always))]
    fn raw_subtract(self, a: I::Register, b: I::Register) -> I::Register {
        self.typed([Op::SubtractI8, Op::SubtractI16, Op::SubtractF32], a, b)
    }

    #[cfg_attr(optimised, inline(always))]
    fn equal(self, a: I::Register, b: I::Register) -> I::Register {
        self.typed([Op::EqualI8, Op::EqualI16, Op::EqualF32], a, b)
    }

    #[cfg_attr(optimised, inline(always))]
    fn negate(self, a: I::Register) -> I::Register {
        match T::FLOAT {
            true => self.xor(a, self.instructions.constant(filled(-0f32))),
            false => self.raw_subtract(Zeroable::zeroed(), a),
        }
    }

    #[cfg_attr(optimised, inline(always))]
    fn negative(self, a: I::Register) -> I::Register {
        match size_of::<T>() {
            1 => self.instructions.byte_signs(a),
            2 => self.instructions.apply(Op::GreaterI16, Zeroable::zeroed(), a),
            _ => self.instructions.apply(Op::LessF32, a, Zeroable::zeroed()),
        }
    }

    #[cfg_attr(optimised, inline(always))]
    fn select(self, signs: I::Register, set: I::Register, clear: I::Register) -> I::Register {
        self.instructions.blend(signs, set, clear)
    }

    #[cfg_attr(optimised, inline(always))]
    fn signs(self, bits: u64) -> I::Register {
        if const { !I::IS_PAIR || size_of::<T>() > 1 } {
            return self.signs_of(self.cells(bits));
        }
        // The compiler cannot see through NEON's shuffle, and most masks are constants.
        let spread = [bits, bits >> 8, bits >> 16, bits >> 24].map(|byte| [byte as u8; 8]);
        let places = self.instructions.constant(const { places::<T>() });
        self.equal(self.and(self.instructions.constant(cast(spread)), places), places)
    }

    #[cfg_attr(optimised, inline(always))]
    fn xor(self, a: I::Register, b: I::Register) -> I::Register {
        self.instructions.apply(Op::Xor, a, b)
    }

    #[cfg_attr(optimised, inline(always))]
    fn and(self, a: I::Register, b: I::Register) -> I::Register {
        self.instructions.apply(Op::And, a, b)
    }

    #[cfg_attr(optimised, inline(always))]
    fn repeat(self, a: I::Register, len: usize, first: usize, count: usize) -> I::Register {
        let (cpu, size) = (self.instructions, size_of::<T>());
        let (len, first, count) = (len * size, first * size, count * size);
        let bytes = cpu.plus(cpu.constant(*counting(count)), first);
        if I::IS_PAIR && len <= HALF && !count.is_power_of_two() {
            // With no use of the second half, the compiler may not compute it at all.
            return cpu.apply(Op::Shuffle, cpu.apply(Op::LowHalves, a, a), bytes);
        }
        if I::IS_PAIR && count <= HALF && count.is_power_of_two() && first.is_multiple_of(count) {
            // Both halves are then alike, and the compiler computes all that follows from them once.
            let half = cpu.apply(if first < HALF { Op::LowHalves } else { Op::HighHalves }, a, a);
            let repeated = if count == HALF { half } else { cpu.apply(Op::Shuffle, half, bytes) };
            return cpu.apply(Op::LowHalves, repeated, repeated);
        }
        if len <= HALF {
            // The high half holds a whole period too, but starts elsewhere in it.
            let turn = len.wrapping_sub(counting(len)[HALF].into()) as u8;
            let turned = cpu.apply(Op::AddU8, bytes, cpu.constant(cast([[0; HALF], [turn; HALF]])));
            // Of a constant shuffle the compiler would make two, to save the load.
            let bytes =
                cpu.opaque(cpu.apply(Op::MinU8, turned, cpu.plus(turned, len.wrapping_neg())));
            return cpu.apply(Op::Shuffle, a, bytes);
        }
        let half = match (first + count <= HALF, first >= HALF) {
            (true, _) => cpu.apply(Op::LowHalves, a, a),
            (_, true) => cpu.apply(Op::HighHalves, a, a),
            _ => return cpu.crossing(a, cpu.opaque(bytes)),
        };
        if count == HALF { half } else { cpu.apply(Op::Shuffle, half, cpu.opaque(bytes)) }
    }
}

impl<T> Simd<T, Portable> {
    #[cfg_attr(optimised, inline(always))]
    pub fn portable(limit: T) -> Self {
        Self { limit, instructions: Portable }
    }
}

impl<T: Element, I: Isa> Processor for Simd<T, I> {
    type Cell = T::Cell256;
    const SHUFFLES: bool = I::SHUFFLES;

    #[cfg_attr(optimised, inline(always))]
    fn prepared<R>(self, work: impl FnOnce() -> R) -> R {
        self.instructions.prepared(work)
    }

    #[cfg_attr(optimised, inline(always))]
    fn bits(self, signs: I::Register) -> u64 {
        self.instructions.bits(size_of::<T>(), signs).into()
    }

    #[cfg_attr(optimised, inline(always))]
    fn renewed(self, word: I::Register, len: usize, positions: usize) -> I::Register {
        let (cpu, bytes) = (self.instructions, positions * size_of::<T>());
        if !I::IS_PAIR || len * size_of::<T>() <= HALF || bytes > HALF {
            return word;
        }
        let first_half = cpu.apply(Op::LowHalves, word, word);
        let second_half = cpu.apply(Op::Shuffle, first_half, cpu.constant(*counting(bytes)));
        if bytes.is_power_of_two() {
            first_half
        } else {
            cpu.apply(Op::LowHalves, word, cpu.apply(Op::HighHalves, second_half, second_half))
        }
    }

    #[cfg_attr(optimised, inline(always))]
    fn is_odd(self, signs: I::Register, lanes: u64) -> bool {
        if const { !I::IS_PAIR } {
            return (self.bits(signs) & lanes).count_ones() % 2 == 1;
        }
        let first_bytes =
            core::array::from_fn(|byte| if byte % size_of::<T>() == 0 { 0xff } else { 0 });
        let counted = self.and(self.signs(lanes), self.instructions.constant(first_bytes));
        self.instructions.is_odd(self.and(signs, counted))
    }

    #[cfg_attr(optimised, inline(always))]
    fn permute<E: Pod, const MOST: usize>(self, lanes: &mut [E], origins: &[u8; MOST]) {
        permute::paths(self.instructions, lanes, origins);
    }

    #[cfg_attr(optimised, inline(always))]
    fn permute_long<E: Pod>(self, lanes: &mut [E], origins: &[u16], spare: &mut [u64]) {
        permute::long_paths(self.instructions, lanes, origins, spare);
    }

    #[cfg_attr(optimised, inline(always))]
    fn look_up<const MOST: usize>(self, table: &[u8; MOST], indices: &[u8; MOST]) -> [u8; MOST] {
        permute::look_up(self.instructions, table, indices)
    }

    #[cfg_attr(optimised, inline(always))]
    fn look_up_long(self, table: &[u16], indices: &mut [u16]) {
        permute::look_up_long(self.instructions, table, indices);
    }

    #[cfg_attr(optimised, inline(always))]
    fn settled<E: Pod, const MOST: usize>(self, mut values: [E; MOST]) -> [E; MOST] {
        for piece in view_mut::<_, [u8; 32]>(&mut values) {
            *piece = cast(self.instructions.opaque(cast(*piece)));
        }
        values
    }

    #[cfg_attr(optimised, inline(always))]
    fn short_leaf<const MOST: usize, const PATHS: usize>(
        self,
        leaf: ShortLeaf<I::Register, I::Register, MOST>,
    ) -> bool {
        if const { I::SHUFFLES && size_of::<T>() == 1 && PATHS > 1 && PATHS <= 16 } {
            let lanes = Simd { limit: i8::MAX, instructions: self.instructions };
            return lockstep::decode::<I, MOST, PATHS>(lanes, leaf);
        }
        false
    }

    #[cfg_attr(optimised, inline(always))]
    fn lesser(self, a: u64, b: u64) -> u64 {
        self.instructions.lesser(a, b)
    }

    #[cfg_attr(optimised, inline(always))]
    fn least<const MOST: usize>(self, metrics: [u32; MOST]) -> u32 {
        let mut least = cast([u32::MAX; 8]);
        for &eight in metrics.as_chunks::<8>().0 {
            least = self.instructions.list_op(ListOp::MinU32, least, cast(eight));
        }
        self.instructions.least(least)
    }

    #[cfg_attr(optimised, inline(always))]
    fn least_short<const MOST: usize>(self, values: [u16; MOST]) -> u16 {
        let (cpu, mut least) = (self.instructions, cast([u16::MAX; 16]));
        for &sixteen in values.as_chunks::<16>().0 {
            least = cpu.list_op(ListOp::MinU16, least, cast(sixteen));
        }
        cpu.least_short(least)
    }

    #[cfg_attr(optimised, inline(always))]
    fn matches<const MOST: usize>(self, metrics: [u32; MOST], wanted: u32) -> u32 {
        let (cpu, mut paths) = (self.instructions, 0);
        for (index, &eight) in metrics.as_chunks::<8>().0.iter().enumerate() {
            let equal = cpu.list_op(ListOp::EqualU32, cast(eight), cast([wanted; 8]));
            paths |= cpu.bits(size_of::<u32>(), equal) << (index % 4 * 8);
        }
        paths
    }

    #[cfg_attr(optimised, inline(always))]
    fn extract(self, word: usize, mask: usize) -> usize {
        self.instructions.extract(word, mask)
    }

    #[cfg_attr(optimised, inline(always))]
    fn deposit(self, bits: usize, mask: usize) -> usize {
        self.instructions.deposit(bits, mask)
    }
}
