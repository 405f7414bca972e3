//! Moving the paths of a list among their lanes.

use crate::isa::{HALF, Isa, Op};
use crate::periodic::counting;
use bytemuck::{Pod, Zeroable, cast};
use mkpolar_core::engine::permute_by_lane;
use mkpolar_core::engine::slices::{get, put, view, view_mut};

/// See [`Processor::permute`](mkpolar_core::engine::Processor::permute).
#[cfg_attr(optimised, inline(always))]
pub fn paths<I: Isa, E: Pod, const MOST: usize>(cpu: I, lanes: &mut [E], origins: &[u8; MOST]) {
    if const { MOST * size_of::<E>() > if I::SHUFFLES { 128 } else { 32 } || cfg!(target_endian = "big") }
    {
        return permute_by_lane(lanes, origins, MOST);
    }
    let (entry, vectors) = (MOST * size_of::<E>(), view_mut::<_, [u8; 32]>(lanes));
    if const { MOST == 8 && size_of::<E>() == 4 } {
        for vector in vectors {
            *vector = cast(cpu.permute_quads(cast(*vector), get(view(origins), 0)));
        }
        return;
    }
    let map = byte_map::<I::Register, E, MOST>(origins);
    // Frames side by side keep their paths in their own half.
    let moves = cpu.apply(Op::Xor, map[0], cast(*counting(32)));
    let crossings = cpu.apply(Op::And, moves, cast([HALF as u8; 32]));
    if entry <= HALF || entry == 32 && !I::IS_PAIR && cpu.is_zero(crossings) {
        for vector in vectors {
            *vector = cast(cpu.apply(Op::Shuffle, cast(*vector), map[0]));
        }
    } else if entry == 32 && I::IS_PAIR {
        for vector in vectors {
            *vector = cast(cpu.crossing(cast(*vector), map[0]));
        }
    } else {
        for entry in vectors.chunks_exact_mut(entry / 32) {
            across_vectors(cpu, entry, &map);
        }
    }
}

/// Gives an `entry` of up to four vectors the bytes of it that `map` names.
#[cfg_attr(optimised, inline(always))]
fn across_vectors<I: Isa>(cpu: I, entry: &mut [[u8; 32]], map: &[I::Register; 4]) {
    let mut moved = [I::Register::zeroed(); 4];
    for (index, &piece) in view::<_, [u8; HALF]>(entry).iter().enumerate() {
        for (moved, &map) in moved.iter_mut().zip(map).take(entry.len()) {
            // The bytes of other pieces get their high bit, and so give zero.
            let own = cpu.plus(cpu.apply(Op::Xor, map, cast([(index * HALF) as u8; 32])), 0x70);
            *moved = cpu.apply(Op::Or, *moved, cpu.apply(Op::Shuffle, cast([piece; 2]), own));
        }
    }
    entry.iter_mut().zip(moved).for_each(|(vector, moved)| *vector = cast(moved));
}

/// `table[index]` for each of up to 32 `indices`.
#[cfg_attr(optimised, inline(always))]
pub fn look_up<I: Isa, const MOST: usize>(
    cpu: I,
    table: &[u8; MOST],
    indices: &[u8; MOST],
) -> [u8; MOST] {
    let mut bytes = [[0; 32]; 2];
    bytes[0][..MOST].copy_from_slice(table);
    bytes[1][..MOST].copy_from_slice(indices);
    let (table, indices) = (cast(bytes[0]), cast(bytes[1]));
    let found: [u8; 32] = cast(if MOST <= HALF {
        cpu.apply(Op::Shuffle, table, indices)
    } else {
        cpu.crossing(table, indices)
    });
    bytemuck::pod_read_unaligned(&found[..MOST])
}

/// For each byte of an entry of `MOST` paths, the byte that it comes from. Short entries repeat.
#[cfg_attr(optimised, inline(always))]
fn byte_map<R: Pod, T, const MOST: usize>(origins: &[u8; MOST]) -> [R; 4] {
    let mut map = [R::zeroed(); 4];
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::isa::Portable;
    use core::array::from_fn;

    fn check<I: Isa, E: Pod + PartialEq + core::fmt::Debug, const MOST: usize>(cpu: I) {
        let before: [u64; 256] = from_fn(|at| (at as u64 + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15));
        // Some paths die and some are copied. The last moves none across a half.
        let moves: [fn(usize) -> usize; 3] =
            [|slot| slot * slot + 3, |slot| 1000 - slot, |slot| slot ^ 1];
        for origin_of in moves {
            let (origins, mut after): ([u8; MOST], _) =
                (from_fn(|slot| (origin_of(slot) % MOST) as u8), before);
            paths(cpu, view_mut::<_, E>(&mut after), &origins);
            for (at, value) in view::<_, E>(&after).iter().enumerate() {
                let source = at / MOST * MOST + usize::from(origins[at % MOST]);
                assert_eq!(value, &view::<_, E>(&before)[source], "lane {at} of {MOST} paths");
            }
        }
    }

    fn check_all<I: Isa>(cpu: I) {
        macro_rules! with_paths {
            ($($most:literal)*) => {$(
                check::<I, u8, $most>(cpu);
                check::<I, u16, $most>(cpu);
                check::<I, u32, $most>(cpu);
            )*};
        }
        with_paths!(8 16 32 128);
    }

    #[test]
    fn each_path_gets_the_lanes_of_its_origin() {
        check_all(Portable);
        #[cfg(target_arch = "x86_64")]
        if crate::Backend::Avx2.is_available() {
            // SAFETY: the CPU has it.
            check_all(unsafe { crate::isa::Avx2::new() });
        }
    }
}
