//! Moving the paths of a list among their lanes.

use crate::isa::{HALF, Isa, Op};
use crate::periodic::counting;
use crate::transpose::transpose_square;
use bytemuck::{Pod, Zeroable, cast};
use mkpolar_core::engine::slices::{get, view, view_mut};
use mkpolar_core::engine::{look_up_by_lane, permute_by_lane};

/// See [`Processor::permute`](mkpolar_core::engine::Processor::permute).
#[cfg_attr(optimised, inline(always))]
pub fn paths<I: Isa, E: Pod, const MOST: usize>(cpu: I, lanes: &mut [E], origins: &[u8; MOST]) {
    if const { MOST * size_of::<E>() > if I::SHUFFLES { 128 } else { 32 } || cfg!(target_endian = "big") }
    {
        return permute_by_lane(lanes, origins, &mut [E::zeroed(); MOST]);
    }
    let (entry, vectors) = (MOST * size_of::<E>(), view_mut::<_, [u8; 32]>(lanes));
    if const { MOST == 8 && size_of::<E>() == 4 } {
        for vector in vectors {
            *vector = cast(cpu.permute_quads(cast(*vector), get(view(origins), 0)));
        }
        return;
    }
    let map = byte_map::<I::Register, E, _>(origins);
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
        across_vectors(cpu, vectors, &map, entry / 32);
    }
}

/// See [`Processor::permute_long`](mkpolar_core::engine::Processor::permute_long). It is a function of its own.
///
/// Shuffles cost the square of a run's length, so long runs are turned on their side instead.
#[cfg_attr(optimised, inline(always))]
pub fn long_paths<I: Isa, E: Pod>(cpu: I, lanes: &mut [E], origins: &[u16], spare: &mut [u64]) {
    cpu.outline(
        #[cfg_attr(optimised, inline(always))]
        move || {
            let bytes = origins.len() * size_of::<E>();
            if I::SHUFFLES && bytes <= 128 && cfg!(target_endian = "little") {
                return across_vectors(
                    cpu,
                    view_mut(lanes),
                    &byte_map::<_, E, _>(origins),
                    bytes / 32,
                );
            }
            let rest = match const { size_of::<E>() } {
                1 => by_tiles::<I, 1, 16>(cpu, view_mut(lanes), origins, view_mut(spare)),
                2 => by_tiles::<I, 2, 8>(cpu, view_mut(lanes), origins, view_mut(spare)),
                4 => by_tiles::<I, 4, 4>(cpu, view_mut(lanes), origins, view_mut(spare)),
                _ => view_mut(lanes),
            };
            permute_by_lane::<E>(view_mut(rest), origins, view_mut(spare));
        },
    );
}

/// Moves most runs of lanes of so many `BYTES`, and returns the rest. `SIDE` runs are transposed into `spare`, where
/// each path then has half a register that can be read from anywhere.
#[cfg_attr(optimised, inline(always))]
fn by_tiles<'a, I: Isa, const BYTES: usize, const SIDE: usize>(
    cpu: I,
    mut vectors: &'a mut [[u8; 32]],
    origins: &[u16],
    spare: &mut [[u8; HALF]],
) -> &'a mut [[u8; 32]] {
    let groups = origins.len() / (2 * SIDE);
    // A tile with few rows costs more than those do alone.
    while vectors.len() >= groups * (SIDE / 8).max(2) {
        let (tile, rest) = vectors.split_at_mut(vectors.len().min(SIDE * groups));
        for (group, halves) in spare.chunks_exact_mut(2 * SIDE).take(groups).enumerate() {
            let mut rows = [I::Register::zeroed(); SIDE];
            for (row, own) in rows.iter_mut().enumerate() {
                *own = cast(*tile.get(row * groups + group).unwrap_or(&[0; 32]));
            }
            for (lane, column) in turned::<I, BYTES, SIDE>(cpu, rows).into_iter().enumerate() {
                [halves[lane], halves[SIDE + lane]] = cast(column);
            }
        }
        for (group, origins) in origins.chunks_exact(2 * SIDE).enumerate() {
            let mut columns = [I::Register::zeroed(); SIDE];
            for (lane, column) in columns.iter_mut().enumerate() {
                let [low, high] = [origins[lane], origins[SIDE + lane]];
                *column = cpu.opaque(cast([spare[usize::from(low)], spare[usize::from(high)]]));
            }
            for (row, moved) in turned::<I, BYTES, SIDE>(cpu, columns).into_iter().enumerate() {
                if let Some(own) = tile.get_mut(row * groups + group) {
                    *own = cast(moved);
                }
            }
        }
        vectors = rest;
    }
    vectors
}

#[cfg_attr(optimised, inline(always))]
fn turned<I: Isa, const BYTES: usize, const SIDE: usize>(
    cpu: I,
    rows: [I::Register; SIDE],
) -> [I::Register; SIDE] {
    transpose_square(
        rows,
        #[cfg_attr(optimised, inline(always))]
        |a, b| cpu.interleave::<BYTES>(a, b),
    )
}

/// Gives each run of up to four `vectors`, so many to the `run`, the bytes of it that `map` names.
#[cfg_attr(optimised, inline(always))]
fn across_vectors<I: Isa>(cpu: I, vectors: &mut [[u8; 32]], map: &[I::Register; 4], run: usize) {
    match run {
        1 => across::<I, 1>(cpu, vectors.as_chunks_mut().0, map),
        2 => across::<I, 2>(cpu, vectors.as_chunks_mut().0, map),
        3 => across::<I, 3>(cpu, vectors.as_chunks_mut().0, map),
        _ => across::<I, 4>(cpu, vectors.as_chunks_mut().0, map),
    }
}

#[cfg_attr(optimised, inline(always))]
fn across<I: Isa, const RUN: usize>(cpu: I, runs: &mut [[[u8; 32]; RUN]], map: &[I::Register; 4]) {
    let mut shuffles = [[[I::Register::zeroed(); RUN]; 2]; RUN];
    for (piece, shuffles) in shuffles.as_flattened_mut().iter_mut().enumerate() {
        for (own, &map) in shuffles.iter_mut().zip(map) {
            // The bytes of other pieces get their high bit, and so give zero.
            *own = cpu
                .opaque(cpu.plus(cpu.apply(Op::Xor, map, cast([(piece * HALF) as u8; 32])), 0x70));
        }
    }
    for run in runs {
        let mut moved = [I::Register::zeroed(); RUN];
        for (&piece, shuffles) in view::<_, [u8; HALF]>(run).iter().zip(shuffles.as_flattened()) {
            for (moved, &shuffle) in moved.iter_mut().zip(shuffles) {
                *moved =
                    cpu.apply(Op::Or, *moved, cpu.apply(Op::Shuffle, cast([piece; 2]), shuffle));
            }
        }
        run.iter_mut().zip(moved).for_each(|(vector, moved)| *vector = cast(moved));
    }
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

/// See [`Processor::look_up_long`](mkpolar_core::engine::Processor::look_up_long). The table holds indices too.
#[cfg_attr(optimised, inline(always))]
pub fn look_up_long<I: Isa>(cpu: I, table: &[u16], indices: &mut [u16]) {
    if !I::SHUFFLES
        || cfg!(target_endian = "big")
        || table.len() > 128
        || !table.len().is_multiple_of(32)
    {
        return look_up_by_lane(table, indices);
    }
    cpu.outline(
        #[cfg_attr(optimised, inline(always))]
        move || {
            let mut bytes = [0u8; 128];
            bytes.iter_mut().zip(table).for_each(|(byte, &value)| *byte = value as u8);
            long_paths(cpu, &mut bytes[..table.len()], indices, &mut []);
            indices.iter_mut().zip(&bytes).for_each(|(index, &byte)| *index = byte.into());
        },
    );
}

/// For each byte of a run of up to four vectors, the byte that it comes from. Short runs repeat.
#[cfg_attr(optimised, inline(always))]
fn byte_map<R: Pod, T, S: Copy + Into<u16>>(origins: &[S]) -> [R; 4] {
    let mut map = [R::zeroed(); 4];
    macro_rules! spread {
        ($lane:ty) => {{
            let (ones, counting) = (<$lane>::MAX / 0xff, 0x0706_0504_0302_0100u64 as $lane);
            for (lane, &origin) in view_mut::<_, $lane>(&mut map).iter_mut().zip(origins) {
                *lane = origin.into() as $lane * (ones * size_of::<T>() as $lane) + counting;
            }
        }};
    }
    match size_of::<T>() {
        1 => spread!(u8),
        2 => spread!(u16),
        4 => spread!(u32),
        _ => spread!(u64),
    }
    let [first, second] = [0, 1].map(|index| get::<u64>(view(&map), index));
    match origins.len() * size_of::<T>() {
        8 => map[0] = cast([[first, first + 0x0808_0808_0808_0808]; 2]),
        HALF => map[0] = cast([[first, second]; 2]),
        _ => {}
    }
    map
}

#[cfg(test)]
mod tests {
    extern crate std;

    use super::*;
    use crate::isa::Portable;
    use core::array::from_fn;
    use std::vec::Vec;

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

    fn check_long<I: Isa, E: Pod + PartialEq + core::fmt::Debug>(cpu: I, slots: usize) {
        let origins =
            Vec::from_iter((0..slots).map(|slot| ((slot * slot + 7 * slot + 3) % slots) as u16));
        for runs in [1, 2, 3, 16, 17, 27] {
            let words = (runs * slots * size_of::<E>() / 8) as u64;
            let before =
                Vec::from_iter((1..=words).map(|at| at.wrapping_mul(0x9E37_79B9_7F4A_7C15)));
            let mut after = before.clone();
            long_paths(cpu, view_mut::<_, E>(&mut after), &origins, &mut std::vec![0; 2 * slots]);
            for (at, value) in view::<_, E>(&after).iter().enumerate() {
                let source = at / slots * slots + usize::from(origins[at % slots]);
                assert_eq!(value, &view::<_, E>(&before)[source], "lane {at} of {slots} paths");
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
        with_paths!(8 16 32);
        for slots in [32, 64, 96, 128, 160, 1024] {
            let table = Vec::from_iter((0..slots as u16).rev());
            let mut found = Vec::from_iter((0..slots as u16).map(|slot| slot / 3));
            look_up_long(cpu, &table, &mut found);
            assert!((0..slots).all(|slot| usize::from(found[slot]) == slots - 1 - slot / 3));
            check_long::<I, u8>(cpu, slots);
            check_long::<I, u16>(cpu, slots / 2);
            check_long::<I, u32>(cpu, slots / 4);
            check_long::<I, u64>(cpu, slots / 4);
        }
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
