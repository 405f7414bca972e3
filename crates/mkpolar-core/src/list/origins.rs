//! Where paths came from, and how they lie across the lanes.

use crate::bits::{self, pieces};
use crate::lanes::{LaneMap, Lanes, MAX_WIDTH};

/// How entries of `paths` values each fill a vector or a word. It is worked out once per frame.
pub(super) struct Tiling {
    pub paths: usize,
    /// The first path of each whole entry in `L::BIT_LANES` bits.
    firsts: usize,
    /// For each lane: its path, its entry, and that entry's first lane.
    path: LaneMap,
    pub entry: LaneMap,
    first_lane: LaneMap,
}

impl Tiling {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn new<L: Lanes>(paths: usize) -> Self {
        let zeros = [0; MAX_WIDTH];
        let mut tiling = Self {
            paths,
            firsts: bits::repeated(1, paths, L::BIT_LANES),
            path: zeros,
            entry: zeros,
            first_lane: zeros,
        };
        // Dividing by a reciprocal vectorises, and is exact for numbers this small.
        let reciprocal = (1u32 << 16).div_ceil(paths.max(1) as u32);
        for lane in 0..if L::WIDTH == 1 { 0 } else { MAX_WIDTH } {
            tiling.entry[lane] = ((lane as u32 * reciprocal) >> 16) as u8;
            tiling.first_lane[lane] = tiling.entry[lane].wrapping_mul(paths as u8);
            tiling.path[lane] = (lane as u8).wrapping_sub(tiling.first_lane[lane]);
        }
        tiling
    }
}

/// For each path, the slot of its ancestor at some earlier time.
#[derive(Clone, Copy)]
pub(super) struct Origins<const CAPACITY: usize> {
    slots: [u8; CAPACITY],
    pub any_moved: bool,
}

impl<const CAPACITY: usize> Origins<CAPACITY> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn unmoved() -> Self {
        Self { slots: core::array::from_fn(|slot| slot as u8), any_moved: false }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn of(&self, path: usize) -> usize {
        bits::get(&self.slots, path).into()
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn table(&self) -> LaneMap {
        let mut table = [0; MAX_WIDTH];
        table[..CAPACITY].copy_from_slice(&self.slots);
        table
    }

    /// Records that `child` now holds a fork of `parent`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn fork(&mut self, parent: usize, child: usize) {
        let origin = bits::get(&self.slots, parent);
        bits::put(&mut self.slots, child, origin);
        self.any_moved = true;
    }

    /// Adds the moves of a later time.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn follow<L: Lanes>(&mut self, lanes: L, later: &Self, paths: usize) {
        if !self.any_moved {
            *self = *later;
        } else if later.any_moved {
            let found = lanes.look_up(&self.table(), &later.table(), paths);
            self.slots.copy_from_slice(&found[..CAPACITY]);
        }
    }

    /// For each of the first `count` lanes, the lane that its path came from.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn lane_map<L: Lanes>(&self, lanes: L, tiling: &Tiling, count: usize) -> LaneMap {
        if L::WIDTH == 1 {
            return self.table();
        }
        let mut map = lanes.look_up(&self.table(), &tiling.path, count);
        for (lane, first) in map.iter_mut().zip(&tiling.first_lane) {
            *lane = lane.wrapping_add(*first);
        }
        map
    }

    /// Moves `len` partial sums from bit `start` to where their paths now are.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn permute_bits<L: Lanes>(
        &self,
        lanes: L,
        tiling: &Tiling,
        sums: &mut [usize],
        start: usize,
        len: usize,
    ) {
        if !self.any_moved || len == 0 {
            return;
        }
        let Tiling { paths, firsts, .. } = *tiling;
        let map = self.lane_map(lanes, tiling, paths);
        for (at, count) in pieces(len, firsts.count_ones() as usize * paths) {
            let moved = lanes.shuffle_bits(bits::read(sums, start + at), &map, paths, firsts);
            bits::write(sums, start + at, count, moved);
        }
    }
}
