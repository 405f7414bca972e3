//! Computing LLRs for paths that have since changed places.

use super::origins::{Origins, Tiling};
use crate::MAX_LIST;
use crate::bits;
use crate::lanes::{LaneMap, Lanes, MAX_WIDTH};
use crate::llr::{Arithmetic, Llr};
use crate::rules::{Inputs, Phase, Rule, Scratch, specialise};

/// The most vectors that one entry's paths fill, on a back end with more than one lane.
const MAX_SOURCES: usize = MAX_LIST / 8;

/// How to assemble one vector of paths from where they were.
struct Gather<L: Lanes> {
    shuffle: L::Shuffle,
    /// For each source vector, its offset in the entry and the lanes that it supplies.
    sources: [(usize, usize); MAX_SOURCES],
    /// Zero if the vector needs no shuffle.
    count: usize,
}

impl<L: Lanes> Gather<L> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn direct(lanes: L, offset: usize) -> Self {
        Self {
            shuffle: lanes.prepare(&[0; MAX_WIDTH]),
            sources: [(offset, 0); MAX_SOURCES],
            count: 0,
        }
    }

    /// For the vector that starts at path `first`. Without origins, all paths share one value.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn new<const CAPACITY: usize>(
        lanes: L,
        origins: Option<&Origins<CAPACITY>>,
        tiling: &Tiling,
        first: usize,
    ) -> Self {
        if L::WIDTH == 1 {
            return Self::direct(lanes, origins.map_or(0, |origins| origins.of(first)));
        }
        let (mut map, stride) = match origins {
            Some(origins) => (origins.lane_map(lanes, tiling, first + L::WIDTH), tiling.paths),
            None => (tiling.entry, 1),
        };
        if L::WIDTH < MAX_LIST && first != 0 {
            let whole = map;
            map[..L::WIDTH].copy_from_slice(&whole[first % MAX_LIST..][..L::WIDTH]);
        }
        let mut gather =
            Self { shuffle: lanes.prepare(&map), sources: [(0, 0); MAX_SOURCES], count: 1 };
        if L::WIDTH < MAX_LIST && stride > L::WIDTH {
            gather.count = stride.div_ceil(L::WIDTH);
            for (lane, &origin) in map.iter().enumerate().take(L::WIDTH) {
                let vector = usize::from(origin) / L::WIDTH % MAX_SOURCES;
                gather.sources[vector] = (vector * L::WIDTH, gather.sources[vector].1 | 1 << lane);
            }
        }
        gather
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn load(&self, lanes: L, llrs: &[L::Llr], entry: usize) -> L::Vector {
        let mut vector = lanes.load(llrs, entry + self.sources[0].0);
        if self.count != 0 {
            vector = lanes.shuffle(vector, &self.shuffle);
        }
        if L::WIDTH < MAX_LIST {
            for &(offset, mask) in self.sources.iter().take(self.count).skip(1) {
                let source = lanes.shuffle(lanes.load(llrs, entry + offset), &self.shuffle);
                vector = lanes.select(mask, source, vector);
            }
        }
        vector
    }
}

/// The computation of a child's LLRs for all paths.
#[derive(Clone, Copy)]
pub(super) struct Update<'a> {
    pub phase: Phase<'a>,
    pub paths: usize,
    /// Whether the source is Λ_0, with one LLR per entry.
    pub shared: bool,
    pub source: usize,
    pub target: usize,
    pub sums: &'a [usize],
    pub first_sum: usize,
}

/// A pass over the rows, in LLRs.
#[derive(Clone, Copy)]
struct Pass {
    first: usize,
    step: usize,
    source_step: usize,
}

impl Update<'_> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn stride(&self) -> usize {
        if self.shared { 1 } else { self.paths }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn run<L: Lanes, const CAPACITY: usize>(
        self,
        lanes: L,
        origins: &Origins<CAPACITY>,
        tiling: &Tiling,
        llrs: &mut [L::Llr],
        registers: &mut [<L::Llr as Arithmetic>::Wide],
    ) {
        let direct = !self.shared && !origins.any_moved;
        let origins = (!self.shared).then_some(origins);
        let passes = if direct { 1 } else { self.paths.div_ceil(L::WIDTH) };
        // An entry's last vector spills into the next entry, so that pass must come first.
        for first in (0..passes).rev().map(|pass| pass * L::WIDTH) {
            let (gather, pass) = if direct {
                (Gather::direct(lanes, 0), Pass { first, step: L::WIDTH, source_step: L::WIDTH })
            } else {
                let entries: usize = (L::WIDTH as u8 / (self.paths as u8).max(1)).max(1).into();
                let pass = Pass {
                    first,
                    step: entries * self.paths,
                    source_step: entries * self.stride(),
                };
                (Gather::new(lanes, origins, tiling, first), pass)
            };
            let (llrs, registers) = (&mut *llrs, &mut *registers);
            specialise!(
                if L::WIDTH == 1 { Rule::OTHER } else { self.phase.rule },
                |rule| Self { phase: Phase { rule, ..self.phase }, ..self }.pass(
                    lanes,
                    &gather,
                    pass,
                    llrs,
                    &mut []
                ),
                lanes.outline(
                    #[cfg_attr(not(debug_assertions), inline(always))]
                    move || self.pass(lanes, &gather, pass, llrs, registers)
                )
            );
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn pass<L: Lanes>(
        self,
        lanes: L,
        gather: &Gather<L>,
        pass: Pass,
        llrs: &mut [L::Llr],
        registers: &mut [<L::Llr as Arithmetic>::Wide],
    ) {
        let row = self.phase.stage.row as usize * self.paths;
        let source_row = self.phase.stage.row as usize * self.stride();
        let (mut at, mut source) = (pass.first, self.source);
        while at < row {
            let first_sum = self.first_sum + at;
            let inputs =
                Entries { gather, llrs, source, source_row, sums: self.sums, first_sum, row };
            let result = self.phase.apply(lanes, &inputs, Scratch::stateless(registers));
            lanes.store(llrs, self.target + at, result);
            (at, source) = (at + pass.step, source + pass.source_step);
        }
    }
}

struct Entries<'a, T, L: Lanes> {
    gather: &'a Gather<L>,
    llrs: &'a [T],
    source: usize,
    source_row: usize,
    sums: &'a [usize],
    first_sum: usize,
    row: usize,
}

impl<T: Llr, L: Lanes<Llr = T>> Inputs<L> for Entries<'_, T, L> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn llr(&self, lanes: L, row: usize) -> L::Vector {
        self.gather.load(lanes, self.llrs, self.source + row * self.source_row)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn sum(&self, phase: usize) -> usize {
        bits::read(self.sums, self.first_sum + phase * self.row)
    }
}
