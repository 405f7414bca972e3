//! The AVX2 back end. Signs are the high bits of bytes, so that deciding an `i8` costs nothing.

use super::instructions::{Instructions, Native, Op};
use super::lockstep;
use super::microcode::has_quick_bit_moves;
use super::transpose::{byte_planes, transpose_tiles};
use crate::batch::{TILES, Transpose, by_corners};
use crate::periodic::counting;
use crate::precision::Element;
use bytemuck::{Pod, Zeroable, cast};
use core::arch::x86_64::*;
use mkpolar_core::engine::slices::{get, put, view, view_mut};
use mkpolar_core::engine::{
    Cell, Kernels, Lanes, PathSet, Processor, ShortLeaf, deposit_by_runs, extract_by_runs,
    permute_by_lane,
};

/// The bytes that a shuffle can reach.
const HALF: usize = 16;

#[derive(Clone, Copy)]
pub struct Avx2<T, I = Native> {
    pub limit: T,
    pub instructions: I,
}

/// `value`, over and over.
#[cfg_attr(optimised, inline(always))]
fn filled<T: Pod>(value: T) -> [u8; 32] {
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

impl<T: Element, I: Instructions> Avx2<T, I> {
    /// The one of `ops` for `i8`, `i16` or `f32`.
    #[cfg_attr(optimised, inline(always))]
    fn typed(self, ops: [Op; 3], a: I::Register, b: I::Register) -> I::Register {
        self.instructions.apply(ops[size_of::<T>() / 2], a, b)
    }

    /// The cell of `bits`, over and over.
    #[cfg_attr(optimised, inline(always))]
    fn cells(self, bits: u64) -> I::Register {
        self.instructions.constant(filled(T::Cell256::of(bits)))
    }

    /// In each lane its bit of those `cells`, at its [`places`].
    #[cfg_attr(optimised, inline(always))]
    fn own_bits(self, mut cells: I::Register) -> I::Register {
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

    /// The bytes of `a` that `bytes` names, from either half.
    #[cfg_attr(optimised, inline(always))]
    pub fn crossing(self, a: I::Register, bytes: I::Register) -> I::Register {
        let cpu = self.instructions;
        let low =
            cpu.apply(Op::Shuffle, cpu.apply(Op::LowHalves, a, a), self.plus(bytes, 0x80 - HALF));
        let high = cpu.apply(
            Op::Shuffle,
            cpu.apply(Op::HighHalves, a, a),
            self.plus(bytes, HALF.wrapping_neg()),
        );
        cpu.apply(Op::Or, low, high)
    }

    #[cfg_attr(optimised, inline(always))]
    fn plus(self, bytes: I::Register, addend: usize) -> I::Register {
        self.instructions.apply(Op::AddU8, bytes, self.instructions.constant([addend as u8; 32]))
    }
}

impl<T: Element, I: Instructions> Lanes for Avx2<T, I> {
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
        self.signs_of(self.cells(bits))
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
        let bytes = self.plus(cpu.constant(*counting(count)), first);
        if len <= HALF {
            // The high half holds a whole period too, but starts elsewhere in it.
            let turn = len.wrapping_sub(counting(len)[HALF].into()) as u8;
            let turned = cpu.apply(Op::AddU8, bytes, cpu.constant(cast([[0; HALF], [turn; HALF]])));
            // Of a constant shuffle the compiler would make two, to save the load.
            let bytes =
                cpu.opaque(cpu.apply(Op::MinU8, turned, self.plus(turned, len.wrapping_neg())));
            return cpu.apply(Op::Shuffle, a, bytes);
        }
        let half = match (first + count <= HALF, first >= HALF) {
            (true, _) => cpu.apply(Op::LowHalves, a, a),
            (_, true) => cpu.apply(Op::HighHalves, a, a),
            _ => return self.crossing(a, cpu.opaque(bytes)),
        };
        if count == HALF { half } else { cpu.apply(Op::Shuffle, half, cpu.opaque(bytes)) }
    }
}

impl<T: Element> Processor for Avx2<T> {
    type Cell = T::Cell256;

    #[cfg_attr(optimised, inline(always))]
    fn prepared<R>(self, work: impl FnOnce() -> R) -> R {
        #[inline]
        #[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
        fn enabled<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        // SAFETY: `self` proves that the CPU has these features.
        unsafe { enabled(work) }
    }

    #[cfg_attr(optimised, inline(always))]
    fn bits(self, signs: __m256i) -> u64 {
        // SAFETY: `self` proves that the CPU has these instructions.
        let bits = unsafe {
            match size_of::<T>() {
                1 => _mm256_movemask_epi8(signs),
                2 => _mm_movemask_epi8(_mm_packs_epi16(
                    _mm256_castsi256_si128(signs),
                    _mm256_extracti128_si256::<1>(signs),
                )),
                _ => _mm256_movemask_ps(cast(signs)),
            }
        };
        bits.cast_unsigned().into()
    }

    #[cfg_attr(optimised, inline(always))]
    fn flip_by_bits(self, bits: u64, a: __m256i) -> __m256i {
        // SAFETY: `self` proves that the CPU has these instructions.
        unsafe {
            // Any bit makes the largest integer wrap to a negative one.
            match size_of::<T>() {
                1 => _mm256_sign_epi8(
                    a,
                    _mm256_add_epi8(self.own_bits(self.cells(bits)), cast([i8::MAX; 32])),
                ),
                2 => _mm256_sign_epi16(
                    a,
                    _mm256_add_epi16(self.own_bits(self.cells(bits)), cast([i16::MAX; 16])),
                ),
                _ => {
                    let highest = _mm256_sllv_epi32(
                        cast(filled(bits as u8)),
                        cast([31, 30, 29, 28, 27, 26, 25, 24]),
                    );
                    self.xor(a, self.and(highest, cast([-0f32; 8])))
                }
            }
        }
    }

    #[cfg_attr(optimised, inline(always))]
    fn permute<E: Pod, const MOST: usize>(self, lanes: &mut [E], origins: &[u8; MOST]) {
        if const { MOST * size_of::<E>() > 128 } {
            return permute_by_lane(lanes, origins, MOST);
        }
        if const { MOST == 8 && size_of::<E>() == 4 } {
            for eight in view_mut::<_, [u8; 32]>(lanes) {
                let origins = cast([get::<[u8; 8]>(view(origins), 0); 2]);
                // SAFETY: `self` proves that the CPU has these instructions.
                *eight = cast(unsafe {
                    _mm256_permutevar8x32_epi32(cast(*eight), _mm256_cvtepu8_epi32(origins))
                });
            }
            return;
        }
        let (cpu, entry, map) =
            (self.instructions, MOST * size_of::<E>(), byte_map::<E, MOST>(origins));
        let vectors = view_mut::<_, [u8; 32]>(lanes);
        // Frames side by side keep their paths in their own half.
        let crossings = self.and(self.xor(map[0], cast(*counting(32))), cast([HALF as u8; 32]));
        if entry <= HALF || entry == 32 && cast::<_, [u128; 2]>(crossings) == [0; 2] {
            for vector in vectors {
                *vector = cast(cpu.apply(Op::Shuffle, cast(*vector), map[0]));
            }
            return;
        }
        for entry in vectors.chunks_exact_mut(entry / 32) {
            let mut moved = [__m256i::zeroed(); 4];
            for (index, &piece) in view::<_, [u8; HALF]>(entry).iter().enumerate() {
                for (moved, &map) in moved.iter_mut().zip(&map).take(entry.len()) {
                    let relative = self.plus(map, (index * HALF).wrapping_neg());
                    // SAFETY: `self` proves that the CPU has this instruction.
                    let own = unsafe { _mm256_adds_epu8(relative, cast([0x70u8; 32])) };
                    *moved =
                        cpu.apply(Op::Or, *moved, cpu.apply(Op::Shuffle, cast([piece; 2]), own));
                }
            }
            entry.iter_mut().zip(moved).for_each(|(vector, moved)| *vector = cast(moved));
        }
    }

    #[cfg_attr(optimised, inline(always))]
    fn look_up<const MOST: usize>(self, table: &[u8; MOST], indices: &[u8; MOST]) -> [u8; MOST] {
        if const { MOST > 32 } {
            let mut found = self.settled(*table);
            self.permute(&mut found, indices);
            return found;
        }
        let mut bytes = [[0; 32]; 2];
        bytes[0][..MOST].copy_from_slice(table);
        bytes[1][..MOST].copy_from_slice(indices);
        let (cpu, [table, indices]) = (self.instructions, cast(bytes));
        let found: [u8; 32] = cast(if MOST <= HALF {
            cpu.apply(Op::Shuffle, table, indices)
        } else {
            self.crossing(table, indices)
        });
        bytemuck::pod_read_unaligned(&found[..MOST])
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
        leaf: ShortLeaf<__m256i, __m256i, MOST>,
    ) -> bool {
        if const { size_of::<T>() == 1 && PATHS > 1 && PATHS <= 32 } {
            return lockstep::decode::<MOST, PATHS>(
                Avx2 { limit: i8::MAX, instructions: self.instructions },
                leaf,
            );
        }
        false
    }

    #[cfg_attr(optimised, inline(always))]
    fn lesser(self, mut a: u64, b: u64) -> u64 {
        // SAFETY: these instructions change only `a` and the flags.
        unsafe {
            core::arch::asm!("cmp {0}, {1}", "cmovae {0}, {1}", inout(reg) a, in(reg) b, options(pure, nomem, nostack))
        };
        a
    }

    #[cfg_attr(optimised, inline(always))]
    fn least<const MOST: usize>(self, metrics: [u32; MOST]) -> u32 {
        // SAFETY: `self` proves that the CPU has these instructions.
        unsafe {
            let mut least = _mm256_set1_epi32(-1);
            for &eight in metrics.as_chunks::<8>().0 {
                least = _mm256_min_epu32(least, cast(eight));
            }
            let four =
                _mm_min_epu32(_mm256_castsi256_si128(least), _mm256_extracti128_si256::<1>(least));
            let two = _mm_min_epu32(four, _mm_shuffle_epi32::<0b1110>(four));
            _mm_cvtsi128_si32(_mm_min_epu32(two, _mm_shuffle_epi32::<1>(two))).cast_unsigned()
        }
    }

    #[cfg_attr(optimised, inline(always))]
    fn matches<const MOST: usize>(self, metrics: [u32; MOST], wanted: u32) -> PathSet<MOST> {
        let mut paths = PathSet::NONE;
        for (index, &eight) in metrics.as_chunks::<8>().0.iter().enumerate() {
            // SAFETY: `self` proves that the CPU has these instructions.
            let equal = unsafe {
                _mm256_movemask_ps(cast(_mm256_cmpeq_epi32(cast(eight), cast([wanted; 8]))))
            };
            paths.0[index / 4] |= equal.cast_unsigned() << (index % 4 * 8);
        }
        paths
    }

    #[cfg_attr(optimised, inline(always))]
    fn extract(self, word: usize, mask: usize) -> usize {
        if !has_quick_bit_moves() {
            return extract_by_runs(word, mask);
        }
        // SAFETY: `self` proves that the CPU has this instruction.
        unsafe { _pext_u64(word as u64, mask as u64) as usize }
    }

    #[cfg_attr(optimised, inline(always))]
    fn deposit(self, bits: usize, mask: usize) -> usize {
        if !has_quick_bit_moves() {
            return deposit_by_runs(bits, mask);
        }
        // SAFETY: as above.
        unsafe { _pdep_u64(bits as u64, mask as u64) as usize }
    }
}

/// For each byte of an entry of `MOST` paths, the byte that it comes from. Short entries repeat.
#[cfg_attr(optimised, inline(always))]
fn byte_map<T, const MOST: usize>(origins: &[u8; MOST]) -> [__m256i; 4] {
    let mut map = [__m256i::zeroed(); 4];
    for (lane, &origin) in origins.iter().enumerate() {
        match size_of::<T>() {
            1 => put(view_mut(&mut map), lane, origin),
            2 => put(view_mut(&mut map), lane, u16::from(origin) * 0x0202 + 0x0100),
            4 => put(view_mut(&mut map), lane, u32::from(origin) * 0x0404_0404 + 0x0302_0100),
            _ => put(
                view_mut(&mut map),
                lane,
                u64::from(origin) * 0x0808_0808_0808_0808 + 0x0706_0504_0302_0100,
            ),
        }
    }
    let [first, second] = [0, 1].map(|index| get::<u64>(view(&map), index));
    match MOST * size_of::<T>() {
        8 => map[0] = cast([[first, first + 0x0808_0808_0808_0808]; 2]),
        HALF => map[0] = cast([[first, second]; 2]),
        _ => {}
    }
    map
}

impl<T: Element> Transpose for Avx2<T> {
    #[cfg_attr(optimised, inline(always))]
    fn prefetch(self, address: *const u8) {
        // SAFETY: a prefetch never faults, whatever its address.
        unsafe { _mm_prefetch::<_MM_HINT_T1>(address.cast()) }
    }

    #[cfg_attr(optimised, inline(always))]
    fn transpose_cells(self, cells: &[T::Cell256; 64], mut take: impl FnMut(usize, usize)) {
        let [first, second] = view::<_, [[u32; 8]; 4]>(cells) else {
            return by_corners::<Self>(cells, take);
        };
        let planes = byte_planes(self.instructions, first).into_iter();
        for (byte, (mut low, mut high)) in
            planes.zip(byte_planes(self.instructions, second)).enumerate()
        {
            for bit in (0..8).rev() {
                take(8 * byte + bit, (self.bits(low) | self.bits(high) << 32) as usize);
                low = self.instructions.apply(Op::AddU8, low, low);
                high = self.instructions.apply(Op::AddU8, high, high);
            }
        }
    }

    #[cfg_attr(optimised, inline(always))]
    fn transpose(self, row: impl Fn(usize) -> [__m256i; TILES], tiles: &mut [__m256i]) {
        let cpu = self.instructions;
        macro_rules! by {
            ($side:literal, $low:ident, $high:ident) => {
                transpose_tiles::<_, 2, $side>(
                    row,
                    tiles,
                    #[cfg_attr(optimised, inline(always))]
                    |a, b| [cpu.apply(Op::LowHalves, a, b), cpu.apply(Op::HighHalves, a, b)],
                    // SAFETY: `self` proves that the CPU has these instructions.
                    #[cfg_attr(optimised, inline(always))]
                    |a, b| unsafe { [$low(a, b), $high(a, b)] },
                )
            };
        }
        match const { size_of::<T>() } {
            1 => by!(16, _mm256_unpacklo_epi8, _mm256_unpackhi_epi8),
            2 => by!(8, _mm256_unpacklo_epi16, _mm256_unpackhi_epi16),
            _ => by!(4, _mm256_unpacklo_epi32, _mm256_unpackhi_epi32),
        }
    }
}
