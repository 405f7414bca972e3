//! Cutting a plan into codelets, and running it with them.

use super::machine::{Function, Machine, Workshop};
use super::recorder::{Recorder, take};
use super::trace::{Address, Buffer, Entry, Part, Unary, VECTOR_BYTES, Value, Vector, ZERO};
use super::{inversion, sweep};
use crate::cpu::Unit;
use crate::lanes::Simd;
use crate::precision::Element;
use crate::x86::packed::Packed;
use core::mem::MaybeUninit;
use core::ops::Range;
use core::ptr::{from_mut, slice_from_raw_parts, slice_from_raw_parts_mut};
use mkpolar_core::engine::fast::{self, Schedule};
use mkpolar_core::engine::slices::view_mut;
use mkpolar_core::engine::{
    Action, Grid, Interpreter, Lanes, Memory, Node, Output, Over, Processor, Step, Wide, Workspace,
    carriers_in_cells, each_part, each_term,
};
use mkpolar_core::{CrcStatus, Error, Plan, engine::Arithmetic};
use rustc_hash::FxHashMap;
use std::sync::Arc;
use std::vec;
use std::vec::Vec;

/// The most vectors in a codelet's node. Above that, loops are as quick and much shorter.
const MOST_VECTORS: usize = 32;
/// The same for a batch, which has far more codelets to make.
const MOST_IN_A_BATCH: usize = 28;
const LONGEST_PARITY: usize = 64;
/// The most dynamic frozen bits in a codelet.
const MOST_DYNAMIC: usize = 64;
/// Such codelets are never shared, so a code with more of those bits is interpreted around them.
const MOST_DYNAMIC_IN_ALL: usize = 1024;
/// The vectors of spill memory.
const SPILLS: usize = 240;

#[derive(Debug)]
enum Item {
    /// A step outside the codelets.
    Step(Step, Node),
    Call(Call),
}

/// A codelet for a subtree, or a [sweep].
#[derive(Debug)]
struct Call {
    function: Function,
    /// The first vector of its node.
    llrs: usize,
    /// Its word is packed, and counted in bytes.
    word: Range<usize>,
    depth: usize,
    /// Its dynamic inputs that have terms before it. It is given the sum of those, as an LLR.
    inheritors: Vec<usize>,
}

impl Call {
    fn on(grid: &Grid, node: &Node, function: Function) -> Self {
        let cell_bytes = grid.shape.width / 8;
        Self {
            function,
            llrs: node.llrs,
            word: node.word * cell_bytes..(node.word + node.len) * cell_bytes,
            depth: node.depth,
            inheritors: Vec::new(),
        }
    }
}

#[derive(Debug)]
struct Program {
    machine: Machine,
    items: Vec<Item>,
    inversion: Option<Function>,
    carriers: Vec<usize>,
}

/// The machine code of one plan, if there is any.
#[derive(Clone, Debug, Default)]
pub struct Codelets(Option<Arc<Program>>);

impl Codelets {
    /// There are none without AVX2, or where the system refuses executable memory.
    pub fn new<T: Element>(unit: Unit<T>, grid: &Grid, plan: &Plan) -> Self {
        let compile = |workshop: Workshop| {
            let lanes = Simd { limit: unit.limit, instructions: Recorder(&workshop.trace) };
            let mut memory = Memory {
                lanes,
                grid,
                llrs: &mut vec![ZERO; grid.shape.llrs],
                sums: &mut vec![ZERO; grid.shape.sums()],
                wide: &mut [],
            };
            let mut items =
                cut(grid, plan, &mut |subtree| workshop.function(|| subtree.record(&mut memory)))?;
            if registers::<T>(grid) == 1 {
                items = swept(grid, items, &mut |steps, columns| {
                    workshop.function(|| record_sweep(&mut memory, steps, columns))
                })?;
            }
            let inversion =
                workshop.function(|| inversion::record(&mut workshop.trace.borrow_mut(), grid));
            let words = if grid.shape.copies == 1 { grid.shape.cell_words() } else { 0 };
            let carriers = (0..words).map(|word| carriers_in_cells(grid, word)).collect();
            Some(Arc::new(Program { machine: workshop.finish()?, items, inversion, carriers }))
        };
        Self(Workshop::open(unit.cpu, size_of::<T>()).and_then(compile))
    }

    /// The memory that they hold.
    pub fn bytes(&self) -> usize {
        self.0.as_ref().map_or(0, |program| {
            let tables =
                program.items.capacity() * size_of::<Item>() + size_of_val(&program.carriers[..]);
            program.machine.bytes() + tables
        })
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    /// Their schedule, on [`Packed`] lanes. Without any, it interprets.
    #[cfg_attr(optimised, inline(always))]
    pub fn schedule(&self) -> impl Schedule + '_ {
        Along(self.0.as_deref())
    }

    /// Decodes one frame, unless there are none. See [`fast::decode`].
    #[cfg_attr(optimised, inline(always))]
    pub fn decode<T: Element>(
        &self,
        limit: T,
        grid: &Grid,
        work: Workspace<T>,
        llrs: &[T],
        output: Output,
    ) -> Result<CrcStatus, Error> {
        let program = self.0.as_deref().ok_or(Error::Plan)?;
        let lanes = Packed(Simd { limit, instructions: program.machine.isa });
        lanes.outline(
            #[cfg_attr(optimised, inline(always))]
            move || fast::decode(lanes, grid, &Along(Some(program)), work, llrs, output),
        )
    }
}

/// The registers to a vector of `grid`. A codelet takes the halves of AVX-512's in turn.
fn registers<T>(grid: &Grid) -> usize {
    grid.shape.width * size_of::<T>() / VECTOR_BYTES
}

/// What a codelet is to decode.
struct Subtree<'a> {
    node: Node,
    steps: &'a [[u32; 2]],
    /// See [`Call::inheritors`].
    inheritors: Vec<usize>,
}

type Recording<'a, 'r, T> = Memory<'a, Simd<T, Recorder<'r>>>;

impl Subtree<'_> {
    fn record<T: Element>(&self, memory: &mut Recording<T>) -> Option<()> {
        let (node, grid, trace) = (&self.node, memory.grid, memory.lanes.instructions.0);
        for (vector, llr) in memory.llrs[node.llrs..][..node.len].iter_mut().enumerate() {
            *llr = trace
                .borrow_mut()
                .push(Entry::Stored(Buffer::Llrs.vector(vector * registers::<T>(grid))));
        }
        each_part(&grid.code, self.steps, |step| {
            let node = memory.locate(step)?;
            if step.action != Action::Dynamic {
                return take(memory, step, &node);
            }
            memory.sums[node.word] = self.record_dynamic(memory, step)?;
            Some(())
        })?;
        for (vector, &signs) in memory.sums[node.word..][..node.len].iter().enumerate() {
            let cell = Address::In(Buffer::Sums, vector * grid.shape.width / 8);
            trace.borrow_mut().push(Entry::StoreCell(cell, signs));
        }
        if let times @ 2.. = registers::<T>(grid) {
            trace
                .borrow_mut()
                .push(Entry::Repeat { times, sum_bytes: grid.shape.width / 8 / times });
        }
        Some(())
    }

    /// To add up lanes takes long, so the latest terms, which are single bits, do without.
    fn record_dynamic<T: Element>(&self, memory: &Recording<T>, step: &Step) -> Option<Value> {
        let (lanes, trace) = (memory.lanes, memory.lanes.instructions.0);
        let (mut spread, mut across) = (ZERO, ZERO);
        if let Some(place) = self.inheritors.iter().position(|&input| input == step.start) {
            let given = trace
                .borrow_mut()
                .push(Entry::Stored(Buffer::Given.vector(place * registers::<T>(memory.grid))));
            spread = lanes.negative(given);
        }
        each_term(memory.grid, step.start, self.node.depth..step.depth, |term| {
            let signs = *memory.sums.get(term.word)?;
            if term.is_spread {
                spread = lanes.xor(spread, signs);
            } else {
                across = lanes.xor(across, lanes.and(signs, lanes.signs(term.lanes)));
            }
            Some(())
        })?;
        if across != ZERO {
            across = trace.borrow_mut().push(Entry::Unary(Unary::Parity, across));
        }
        Some(lanes.xor(spread, across))
    }
}

/// Cuts `plan` into steps and calls, and has `compile` make a codelet of each new subtree.
fn cut(
    grid: &Grid,
    plan: &Plan,
    compile: &mut dyn FnMut(&Subtree) -> Option<Function>,
) -> Option<Vec<Item>> {
    let (code, constraints) = (&grid.code, grid.code.constraints());
    let most = if grid.shape.copies == 1 { MOST_VECTORS } else { MOST_IN_A_BATCH };
    let most_dynamic = if constraints.count() > MOST_DYNAMIC_IN_ALL { 0 } else { MOST_DYNAMIC };
    let depths = code.standard_depth()..=grid.shape.block_depth;
    let (mut items, mut known) = (Vec::new(), FxHashMap::default());
    let mut rest = plan.steps(code, true).ok()?;

    while let Some(words) = rest.first() {
        let Step { action, depth, start, .. } = Step::from_words(words);
        // There are few different parity nodes, so longer ones cost little.
        let most = if action == Action::Parity { LONGEST_PARITY } else { most };
        let node = grid.locate(depth, start)?;
        let dynamic = constraints.before(start)..constraints.before(start + node.positions);
        if !(depths.contains(&depth) && node.len <= most && dynamic.len() <= most_dynamic) {
            each_part(code, rest.split_off(..1)?, |step| {
                items.push(Item::Step(*step, grid.locate(step.depth, step.start)?));
                Some(())
            })?;
            continue;
        }
        let is_inside = |step: &Step| step.depth >= depth && step.start < start + node.positions;
        let steps =
            rest.split_off(..rest.iter().map(Step::from_words).take_while(is_inside).count())?;
        // Subtrees with the same frozen inputs share a codelet, unless some are dynamic.
        let shift = if dynamic.is_empty() { start } else { 0 };
        let relative = |step: Step| Step { start: step.start.wrapping_sub(shift), ..step };
        let pattern: Vec<Step> = steps.iter().map(Step::from_words).map(relative).collect();
        let terms = dynamic.filter_map(|index| constraints.terms(index, Over::Words));
        let inheritors = terms.filter(|terms| terms.first < start).map(|terms| terms.end).collect();
        let subtree = Subtree { node, steps, inheritors };
        let function = match known.get(&pattern) {
            Some(&function) => function,
            None => *known.entry(pattern).or_insert(compile(&subtree)?),
        };
        if function.touched[Buffer::Spills as usize] > SPILLS * VECTOR_BYTES {
            return None;
        }
        items.push(Item::Call(Call {
            inheritors: subtree.inheritors,
            ..Call::on(grid, &node, function)
        }));
    }
    (!known.is_empty()).then_some(items)
}

/// Steps down from one node, each to a child of the one before.
type Descent = [(Step, Node)];

/// Has `compile` make sweeps of the descents among `items`.
fn swept(
    grid: &Grid,
    items: Vec<Item>,
    compile: &mut dyn FnMut(&Descent, usize) -> Option<Function>,
) -> Option<Vec<Item>> {
    let (mut rest, mut swept, mut known) = (items.into_iter(), Vec::new(), FxHashMap::default());
    // How far the LLRs of the open node at each depth lie before their usual place.
    let mut shifts = vec![0; grid.code.stage_count() + 2];
    while !rest.as_slice().is_empty() {
        let mut is_open = true;
        let descent = rest.as_slice().iter().map_while(|item| {
            let Item::Step(step, node) = item else { return None };
            let is_part = matches!(step.action, Action::Descend | Action::Decide)
                && core::mem::replace(&mut is_open, step.action == Action::Descend)
                && step.depth >= grid.code.standard_depth()
                && node.row_lanes == 0;
            is_part.then_some((*step, *node))
        });
        let mut steps = Vec::from_iter(descent);
        let (count, columns) = sweep::longest(steps.iter().copied());
        steps.truncate(count);
        let (Some((_, top)), Some(&(last, node))) = (steps.first(), steps.last()) else {
            let mut item = rest.next()?;
            let (Item::Step(_, Node { llrs, depth, .. }) | Item::Call(Call { llrs, depth, .. })) =
                &mut item;
            *llrs -= shifts[*depth];
            shifts[*depth + 1] = shifts[*depth];
            swept.push(item);
            continue;
        };
        let pattern = Vec::from_iter(steps.iter().map(|&(step, _)| Step { start: 0, ..step }));
        let function = match known.get(&pattern) {
            Some(&function) => function,
            None => *known.entry(pattern).or_insert(compile(&steps, columns)?),
        };
        let llrs = top.llrs - shifts[top.depth];
        swept.push(Item::Call(Call { llrs, ..Call::on(grid, top, function) }));
        for (step, node) in &steps {
            shifts[step.depth + 1] = shifts[step.depth] + overlap(step, node);
        }
        if last.action == Action::Decide && last.phase + 1 == node.size {
            swept.push(Item::Step(Step { action: Action::Combine, ..last }, node));
        }
        rest.nth(count - 1);
    }
    Some(swept)
}

/// A last child takes the place of its node's last row, which is in the cache.
fn overlap(step: &Step, node: &Node) -> usize {
    if step.phase + 1 == node.size { node.row } else { 0 }
}

/// Records one of the `columns`. The words lie packed in memory.
fn record_sweep<T: Element>(
    memory: &mut Recording<T>,
    steps: &Descent,
    columns: usize,
) -> Option<()> {
    let (lanes, trace) = (memory.lanes, memory.lanes.instructions.0);
    let (top, cell_bytes) = (steps.first()?.1.shrunk(columns), memory.grid.shape.width / 8);
    let llrs = |vector: usize| Buffer::Llrs.vector((vector - top.llrs) * columns);
    let cell =
        |vector: usize| Address::In(Buffer::Sums, (vector - top.word) * columns * cell_bytes);
    let push = |entry: Entry| trace.borrow_mut().push(entry);
    for vector in top.llrs..top.llrs + top.len {
        memory.llrs[vector] = push(Entry::Stored(llrs(vector)));
    }
    let mut shift = 0;
    for (step, node) in steps {
        let node = &node.shrunk(columns);
        shift += overlap(step, node);
        let finished = node.sums..node.sums + step.phase * node.row;
        for vector in finished.clone() {
            let load =
                || lanes.signs_of(push(Entry::Load(Part::Repeated(cell_bytes), cell(vector))));
            memory.sums[vector] = if step.enters { ZERO } else { load() };
        }
        take(memory, &Step { action: Action::Descend, ..*step }, node)?;
        for (vector, word) in (node.llrs + node.len..).zip(finished.end..).take(node.row) {
            push(match step.action {
                Action::Decide => Entry::StoreCell(cell(word), lanes.negative(memory.llrs[vector])),
                _ => Entry::Store(llrs(vector - shift), memory.llrs[vector]),
            });
        }
    }
    push(Entry::Repeat { times: columns, sum_bytes: cell_bytes });
    Some(())
}

struct Along<'a>(Option<&'a Program>);

impl Schedule for Along<'_> {
    #[cfg_attr(optimised, inline(always))]
    fn run<P: Processor>(&self, memory: &mut Memory<P>, spare: &mut [usize]) -> Result<(), Error> {
        match self.0 {
            Some(program) => program.run(memory).ok_or(Error::Plan),
            None => Interpreter.run(memory, spare),
        }
    }

    #[cfg_attr(optimised, inline(always))]
    fn carriers(&self) -> Option<&[usize]> {
        self.0.map(|program| &program.carriers[..])
    }

    #[cfg_attr(optimised, inline(always))]
    fn invert<P: Processor>(&self, lanes: P, grid: &Grid, words: &mut [usize]) {
        if self.0.and_then(|program| program.invert(words)).is_none() {
            Interpreter.invert(lanes, grid, words);
        }
    }
}

impl Program {
    /// Changes nothing unless it succeeds.
    #[cfg_attr(optimised, inline(always))]
    fn invert(&self, words: &mut [usize]) -> Option<()> {
        let mut spills = MaybeUninit::<[Vector; SPILLS]>::uninit();
        let spills = slice_from_raw_parts_mut(spills.as_mut_ptr().cast(), size_of_val(&spills));
        let buffers = [&[], from_mut(view_mut::<_, u8>(words)).cast_const(), &[], spills, &[], &[]];
        // SAFETY: it stores only to the words and its spills, and reads no spill before that.
        unsafe { self.machine.call(self.inversion.as_ref()?, buffers) }
    }

    #[cfg_attr(optimised, inline(always))]
    fn run<P: Processor>(&self, memory: &mut Memory<P>) -> Option<()> {
        let mut spills = MaybeUninit::<[Vector; SPILLS]>::uninit();
        let mut given = [MaybeUninit::<P::Vector>::uninit(); MOST_DYNAMIC];
        for item in &self.items {
            let Call { function, llrs, word, depth, inheritors } = match item {
                Item::Step(step, node) => {
                    memory.call(step, node)?;
                    continue;
                }
                Item::Call(call) => call,
            };
            let given = given.get_mut(..inheritors.len())?;
            for (given, &input) in given.iter_mut().zip(inheritors) {
                let one = memory.lanes.splat(P::Llr::narrowed(Wide::ONE, P::Llr::LIMIT));
                given.write(memory.lanes.flip(memory.dynamic_sum(input, 0..*depth)?, one));
            }
            let buffers = [
                from_mut(view_mut(memory.llrs.get_mut(*llrs..)?)).cast_const(),
                from_mut(view_mut::<_, u8>(memory.sums).get_mut(word.clone())?),
                slice_from_raw_parts(given.as_ptr().cast(), size_of_val(given)),
                slice_from_raw_parts_mut(spills.as_mut_ptr().cast(), size_of_val(&spills)),
                &[],
                &[],
            ];
            // SAFETY: a function stores only to the LLRs, its word and its spills, and reads no spill before that.
            unsafe { self.machine.call(function, buffers)? };
        }
        Some(())
    }
}
