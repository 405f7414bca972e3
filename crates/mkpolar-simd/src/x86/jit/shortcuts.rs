//! Machine code for a list's steps from one leaf to the next: a *leg* of its plan.

use super::machine::{Function, Machine, Workshop};
use super::recorder::{Recorder, take};
use super::sweep;
use super::trace::{Address, Binary, Buffer, Entry, Part, Trace, VECTOR_BYTES, Value, ZERO};
use crate::cpu::Unit;
use crate::isa::{HALF, Instructions, Op};
use crate::lanes::Simd;
use crate::precision::Element;
use core::array::from_fn;
use core::cell::RefMut;
use core::mem::MaybeUninit;
use core::ptr::null;
use mkpolar_core::Plan;
use mkpolar_core::engine::{
    self, Action, Follower, Grid, Memory, Node, Record, Step, has_shortcut,
};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use std::sync::Arc;
use std::vec;
use std::vec::Vec;

/// The most vectors in the node of a step that is written out. Longer ones are [swept](sweep).
const MOST_VECTORS: usize = 32;
const SPILL_BYTES: usize = 64 * VECTOR_BYTES;

#[derive(Clone, Copy, Debug, Default)]
struct Leg {
    /// Zero where none begins.
    steps: u32,
    function: u32,
    /// The byte of the frame's partial sums from which it counts.
    base: usize,
}

#[derive(Debug)]
struct Compiled {
    machine: Machine,
    functions: Vec<Function>,
    /// By the steps that are left of the plan.
    legs: Vec<Leg>,
    /// The byte at which the partial sums of the open block start.
    open_sums: usize,
    /// The bytes that any leg touches of the LLRs, the partial sums and the moves.
    reach: [usize; 3],
}

/// The machine code of one list's plan, if there is any.
#[derive(Clone, Debug, Default)]
pub struct Shortcuts(Option<Arc<Compiled>>);

impl Shortcuts {
    /// A list has them if the LLRs of a frame's `paths` fit one vector. The exception is 16 `i16`s, which would cross its halves.
    pub fn new<T: Element>(unit: Unit<T>, grid: &Grid, plan: &Plan, paths: usize) -> Self {
        let fits = paths * size_of::<T>() <= if size_of::<T>() == 2 { HALF } else { VECTOR_BYTES };
        let compile = |workshop: Workshop| {
            let lanes = Simd { limit: unit.limit, instructions: Recorder(&workshop.trace) };
            let llrs = &mut vec![ZERO; grid.shape.llrs];
            let sums = &mut vec![ZERO; grid.shape.sums()];
            let memory = Memory { lanes, grid, llrs, sums, wide: &mut [] };
            let mut recording = Recording { memory, paths, held: FxHashMap::default() };
            let mut functions = Vec::new();
            let legs = cut(grid, plan, &mut |steps, places| {
                let function = workshop.function(|| recording.leg(steps, places))?;
                functions.push(function);
                (function.touched[Buffer::Spills as usize] <= SPILL_BYTES).then_some(())
            })?;
            let open_sums = Places::of(grid, &[], 1).open * VECTOR_BYTES;
            let mut reach = [0, open_sums, 0];
            for leg in legs.iter().filter(|leg| leg.steps != 0) {
                let [llrs, frame, given, _, moves, open] = functions[leg.function as usize].touched;
                (given == 0).then_some(())?;
                let sums = (leg.base + frame).max(open_sums + open);
                reach = [reach[0].max(llrs), reach[1].max(sums), reach[2].max(moves)];
            }
            Some(Arc::new(Compiled {
                machine: workshop.finish()?,
                functions,
                legs,
                open_sums,
                reach,
            }))
        };
        let fits = fits && grid.shape.span == 1;
        Self(fits.then(|| Workshop::open(unit.cpu, size_of::<T>())).flatten().and_then(compile))
    }

    /// The memory that they hold.
    pub fn bytes(&self) -> usize {
        self.0.as_ref().map_or(0, |own| {
            let functions = own.functions.capacity() * size_of::<Function>();
            own.machine.bytes() + functions + size_of_val(&own.legs[..])
        })
    }

    #[cfg_attr(optimised, inline(always))]
    pub fn get(&self) -> Option<&dyn engine::Shortcuts> {
        self.0.as_deref().map(|compiled| compiled as _)
    }
}

impl engine::Shortcuts for Compiled {
    fn take(
        &self,
        left: usize,
        llrs: &mut [u8],
        sums: &mut [u8],
        moves: &mut [u8],
    ) -> Option<usize> {
        let mut spills = MaybeUninit::<[u8; SPILL_BYTES]>::uninit();
        let lengths = [llrs.len(), sums.len(), moves.len()];
        lengths.iter().zip(&self.reach).all(|(length, reach)| length >= reach).then_some(())?;
        let (sums, mut taken) = (sums.as_mut_ptr(), 0);
        while let leg @ Leg { steps: 1.., .. } = self.legs.get(left - taken)? {
            let buffers = [
                llrs.as_mut_ptr().cast_const(),
                sums.wrapping_add(leg.base),
                null(),
                spills.as_mut_ptr().cast(),
                moves.as_mut_ptr(),
                sums.wrapping_add(self.open_sums),
            ];
            // SAFETY: all are writable and within the reach that was checked, and a leg reads no spill before it has stored that.
            unsafe {
                self.machine.call_unchecked(self.functions.get(leg.function as usize)?, buffers)
            };
            taken += leg.steps as usize;
        }
        Some(taken)
    }
}

/// Where a leg finds its vectors.
#[derive(Clone, Copy)]
struct Places {
    /// The first vector that it touches of the frame's.
    base: usize,
    /// The first of the open block's.
    open: usize,
    /// Those of its sweep, or one.
    columns: usize,
}

impl Places {
    fn of(grid: &Grid, steps: &[(Step, Node)], columns: usize) -> Self {
        let open = grid.shape.blocks * grid.shape.span;
        Self { base: steps.iter().map(|(_, node)| node.word).fold(open, usize::min), open, columns }
    }

    fn llrs(self, vector: usize) -> Address {
        Buffer::Llrs.vector(vector * self.columns)
    }

    fn sums(self, vector: usize) -> Address {
        let vector = vector * self.columns;
        match vector.checked_sub(self.open) {
            Some(within) => Buffer::Result.vector(within),
            None => Buffer::Sums.vector(vector - self.base),
        }
    }
}

/// Makes a function of some steps.
type Compile<'a> = &'a mut dyn FnMut(&[(Step, Node)], Places) -> Option<()>;

/// Finds the legs of `plan`, and has `compile` make a function of each that is unlike those before.
fn cut(grid: &Grid, plan: &Plan, compile: Compile) -> Option<Vec<Leg>> {
    let mut rest = plan.steps(&grid.code, false).ok()?;
    let (mut legs, mut known) = (vec![Leg::default(); rest.len() + 1], FxHashMap::default());
    while !rest.is_empty() {
        let inner = rest.iter().map(Step::from_words).map_while(|step| {
            let node = grid.locate(step.depth, step.start)?;
            has_shortcut(&step, grid).then_some((step, node))
        });
        let is_long = |(_, node): &(Step, Node)| node.len > MOST_VECTORS;
        let (count, columns) = match sweep::longest(inner.clone().take_while(is_long)) {
            (0, _) => (inner.clone().take_while(|step| !is_long(step)).count(), 1),
            sweep => sweep,
        };
        let steps = Vec::from_iter(inner.take(count));
        if !steps.is_empty() {
            let places = Places::of(grid, &steps, columns);
            let relative = |(step, node): &(Step, Node)| {
                let node = node.shrunk(columns);
                (
                    Step { start: step.start.min(1), ..*step },
                    places.sums(node.sums),
                    places.sums(node.word),
                )
            };
            let count = known.len() as u32;
            let function =
                *known.entry(Vec::from_iter(steps.iter().map(relative))).or_insert(count);
            if function == count {
                compile(&steps, places)?;
            }
            legs[rest.len()] =
                Leg { steps: steps.len() as u32, function, base: places.base * VECTOR_BYTES };
        }
        rest = &rest[steps.len().max(1)..];
        while Record::split_off(&mut rest).is_some() {}
    }
    Some(legs)
}

/// The vectors that hold the words of a node's first `children`.
fn words_of(node: &Node, children: usize) -> impl Iterator<Item = usize> {
    (0..children).flat_map(|child| (node.sums + child * node.stride..).take(node.row))
}

/// A list's memory, as values of a trace. Origins are a vector that repeats them.
struct Recording<'a, 'r, T: Element> {
    memory: Memory<'a, Simd<T, Recorder<'r>>>,
    /// The slots of a frame.
    paths: usize,
    /// What the real memory holds at each place that the leg has touched.
    held: FxHashMap<Address, Value>,
}

impl<'r, T: Element> Recording<'_, 'r, T> {
    fn cpu(&self) -> Recorder<'r> {
        self.memory.lanes.instructions
    }

    fn trace(&self) -> RefMut<'r, Trace> {
        self.cpu().0.borrow_mut()
    }

    fn leg(&mut self, steps: &[(Step, Node)], places: Places) -> Option<()> {
        self.held.clear();
        let (mut latest, mut open) = (self.origins(0), BTreeMap::new());
        for (step, node) in steps {
            let node = &node.shrunk(places.columns);
            let (own, child) = (node.llrs..node.llrs + node.len, node.llrs + node.len);
            let sums: Vec<usize> =
                words_of(node, node.size).chain(node.word..node.word + node.len).collect();
            for vector in own.clone() {
                self.memory.llrs[vector] = self.read(places.llrs(vector));
            }
            for &vector in &sums {
                self.memory.sums[vector] = self.read(places.sums(vector));
            }
            let mut since =
                open.remove(&step.depth).unwrap_or_else(|| self.origins(1 + step.depth));
            self.catch_up_and_step(step, node, &mut latest, &mut since)?;
            if step.action == Action::Descend {
                // The last child leaves the node's own LLRs of no more use.
                let first = if step.phase + 1 == node.size { child } else { own.start };
                for vector in first..child + node.row {
                    self.write(places.llrs(vector), self.memory.llrs[vector]);
                }
                open.insert(step.depth, since);
            }
            for &vector in &sums {
                self.write(places.sums(vector), self.memory.sums[vector]);
            }
        }
        if places.columns > 1 {
            self.trace().push(Entry::Repeat { times: places.columns, sum_bytes: VECTOR_BYTES });
        }
        self.write_origins(0, latest);
        open.into_iter().for_each(|(depth, since)| self.write_origins(1 + depth, since));
        Some(())
    }

    fn read(&mut self, address: Address) -> Value {
        let trace = self.cpu().0;
        *self.held.entry(address).or_insert_with(|| trace.borrow_mut().push(Entry::Stored(address)))
    }

    fn write(&mut self, address: Address, value: Value) {
        if self.held.insert(address, value) != Some(value) {
            self.trace().push(Entry::Store(address, value));
        }
    }

    fn unmoved(&self) -> Value {
        self.cpu().constant(from_fn(|slot| (slot % self.memory.grid.shape.copies) as u8))
    }

    /// The place and the bytes of the origins with this `index`.
    fn place_of(&self, index: usize) -> (Address, usize) {
        let slots = self.memory.grid.shape.copies;
        (Address::In(Buffer::State, index * slots), slots)
    }

    fn origins(&mut self, index: usize) -> Value {
        let ((address, bytes), trace) = (self.place_of(index), self.cpu().0);
        let load = || trace.borrow_mut().push(Entry::Load(Part::Repeated(bytes), address));
        if self.paths > 1 { *self.held.entry(address).or_insert_with(load) } else { self.unmoved() }
    }

    fn write_origins(&mut self, index: usize, origins: Value) {
        let (address, bytes) = self.place_of(index);
        if self.paths > 1 && self.held.insert(address, origins) != Some(origins) {
            self.trace().push(Entry::StoreFirst(bytes, address, origins));
        }
    }

    /// Gives each lane of `vector` what its origin had.
    fn moved(&self, vector: Value, origins: Value) -> Value {
        let (cpu, size) = (self.cpu(), size_of::<T>());
        if self.paths > HALF {
            return cpu.crossing(vector, origins);
        }
        let slots = self.memory.grid.shape.copies.min(HALF);
        let constant =
            |byte_at: &dyn Fn(usize) -> usize| cpu.constant(from_fn(|at| byte_at(at) as u8));
        let map = match size {
            1 if slots == HALF => origins,
            1 => cpu.apply(Op::AddU8, origins, constant(&|at| at % HALF / slots * slots)),
            2 => {
                let spread = cpu.apply(Op::Shuffle, origins, constant(&|at| at / 2 % slots));
                cpu.apply(Op::AddU8, cpu.apply(Op::AddU8, spread, spread), constant(&|at| at % 2))
            }
            _ => cpu.apply(Op::Shuffle, origins, constant(&|at| at / 4)),
        };
        match T::FLOAT {
            true => self.trace().once(Entry::Binary(Binary::PermuteFloats, map, vector)),
            false => cpu.apply(Op::Shuffle, vector, map),
        }
    }
}

impl<T: Element> Follower for Recording<'_, '_, T> {
    type Origins = Value;

    fn any_moved(&self, origins: &Value) -> bool {
        *origins != self.unmoved()
    }

    fn trace_back(&self, earlier: &Value, later: &mut Value) {
        if self.any_moved(earlier) {
            *later = match self.paths {
                ..=HALF => self.cpu().apply(Op::Shuffle, *earlier, *later),
                _ => self.cpu().crossing(*earlier, *later),
            };
        }
    }

    fn copy(&self, from: &Value, to: &mut Value) {
        *to = *from;
    }

    fn step(&mut self, step: &Step, node: &Node) -> Option<()> {
        take(&mut self.memory, step, node)
    }

    fn move_llrs(&mut self, node: &Node, origins: &Value) -> Option<()> {
        for vector in node.llrs..node.llrs + node.len {
            self.memory.llrs[vector] = self.moved(self.memory.llrs[vector], *origins);
        }
        Some(())
    }

    fn move_state(&mut self, _node: &Node, _origins: &Value) -> Option<()> {
        None
    }

    fn move_words(&mut self, node: &Node, children: usize, origins: &Value) -> Option<()> {
        for vector in words_of(node, children) {
            self.memory.sums[vector] = self.moved(self.memory.sums[vector], *origins);
        }
        Some(())
    }
}
