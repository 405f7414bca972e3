//! Cutting a plan into codelets, and running it with them.

use super::emit::Emitter;
use super::memory::{executable, is_allowed};
use super::registers::{SPILLS, assemble};
use super::trace::{Entry, Recorder, Trace, Value};
use crate::cpu::Unit;
use crate::precision::Element;
use crate::x86::avx2::Avx2;
use crate::x86::instructions::Native;
use core::arch::x86_64::__m256i;
use core::cell::RefCell;
use core::mem::MaybeUninit;
use core::ops::Range;
use dynasmrt::mmap::ExecutableBuffer;
use mkpolar_core::engine::fast::Schedule;
use mkpolar_core::engine::slices::view_mut;
use mkpolar_core::engine::{Grid, Memory, Node, Processor, Step, carriers_in_cells, each_part};
use mkpolar_core::{Error, Plan};
use rustc_hash::FxHashMap;
use std::sync::Arc;
use std::vec;
use std::vec::Vec;

/// The most vectors in a codelet's node. Above that, loops are as quick and much shorter.
const MOST_VECTORS: usize = 32;
/// The same for a batch, which has far more codelets to make.
const MOST_IN_A_BATCH: usize = 28;

type Codelet = unsafe extern "sysv64" fn(*const __m256i, *mut u8, *const __m256i, *mut __m256i);

#[derive(Debug)]
enum Item {
    /// A step outside the codelets.
    Step(Step, Node),
    /// A subtree, whose codelet starts at `offset`. Its word is packed, and counted in bytes.
    Call { offset: usize, llrs: Range<usize>, word: Range<usize> },
}

#[derive(Debug)]
struct Program {
    machine_code: ExecutableBuffer,
    constants: Vec<__m256i>,
    items: Vec<Item>,
    carriers: Vec<usize>,
}

/// The machine code of one plan, if there is any.
#[derive(Clone, Debug, Default)]
pub struct Codelets(Option<Arc<Program>>);

impl Codelets {
    /// There are none without AVX2, or where the system refuses executable memory.
    pub fn new<T: Element>(unit: Unit<T>, grid: &Grid, plan: &Plan) -> Self {
        if !is_allowed(unit.cpu) {
            return Self(None);
        }
        // SAFETY: a `Cpu` holds only a back end that was detected.
        let trace = RefCell::new(Trace::new(unsafe { Native::new() }, size_of::<T>()));
        let lanes = Avx2 { limit: unit.limit, instructions: Recorder(&trace) };
        let record = &|llrs: &mut [Value], sums: &mut [Value], steps: &[[u32; 2]]| {
            let mut memory = Memory { lanes, grid, llrs, sums, wide: &mut [] };
            each_part(&grid.code, steps, |step| memory.take::<()>(step, &memory.locate(step)?))
        };
        Self(compile(grid, plan, &trace, record).map(Arc::new))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    /// The schedule of the plan that they were made for, on [`Packed`](crate::packed::Packed) lanes.
    #[inline(always)]
    pub fn along<'a>(&'a self, plan: &'a Plan<'a>) -> impl Schedule + 'a {
        Along(self.0.as_deref(), plan)
    }
}

/// Takes steps on LLRs and partial sums that are values of a trace.
type Record<'a> = &'a dyn Fn(&mut [Value], &mut [Value], &[[u32; 2]]) -> Option<()>;

fn compile(grid: &Grid, plan: &Plan, trace: &RefCell<Trace>, record: Record) -> Option<Program> {
    let most = if grid.shape.copies == 1 { MOST_VECTORS } else { MOST_IN_A_BATCH };
    let is_small = |depth: &usize| grid.locate(*depth, 0).is_some_and(|node| node.len <= most);
    let depths = (grid.code.standard_depth()..=grid.shape.block_depth).find(is_small)?
        ..=grid.shape.block_depth;
    let (mut llrs, mut sums) = (vec![Value(0); grid.shape.llrs], vec![Value(0); grid.shape.sums()]);
    let (mut emitter, mut items, mut known) = (Emitter::new(), Vec::new(), FxHashMap::default());
    let mut rest = plan.steps(&grid.code, true).ok()?;

    while let Some(words) = rest.first() {
        let Step { depth, start, .. } = Step::from_words(words);
        let node = grid.locate(depth, start)?;
        if !depths.contains(&depth) || grid.code.has_dynamic(start, node.positions) {
            each_part(&grid.code, rest.split_off(..1)?, |step| {
                items.push(Item::Step(*step, grid.locate(step.depth, step.start)?));
                Some(())
            })?;
            continue;
        }
        let is_inside = |step: &Step| step.depth >= depth && step.start < start + node.positions;
        let steps =
            rest.split_off(..rest.iter().map(Step::from_words).take_while(is_inside).count())?;
        let (own, word) = (node.llrs..node.llrs + node.len, node.word..node.word + node.len);
        // Subtrees with the same frozen inputs share a codelet.
        let relative = |step: Step| Step { start: step.start.wrapping_sub(start), ..step };
        let pattern: Vec<Step> = steps.iter().map(Step::from_words).map(relative).collect();
        let offset = match known.get(&pattern) {
            Some(&offset) => offset,
            None => {
                trace.borrow_mut().restart();
                for (vector, llr) in llrs[own.clone()].iter_mut().enumerate() {
                    *llr = trace.borrow_mut().push(Entry::Input(vector));
                }
                record(&mut llrs, &mut sums, steps)?;
                for (vector, &signs) in sums[word.clone()].iter().enumerate() {
                    trace.borrow_mut().push(Entry::Output(vector, signs));
                }
                *known.entry(pattern).or_insert(assemble(&trace.borrow(), &mut emitter)?)
            }
        };
        let cell_bytes = grid.shape.width / 8;
        items.push(Item::Call {
            offset,
            llrs: own,
            word: word.start * cell_bytes..word.end * cell_bytes,
        });
    }
    let bytes = emitter.finish().filter(|_| !known.is_empty())?;

    Some(Program {
        machine_code: executable(&bytes)?,
        constants: trace.borrow().constants.list.clone(),
        items,
        carriers: match grid.shape.copies {
            1 => (0..grid.shape.cell_words()).map(|word| carriers_in_cells(grid, word)).collect(),
            _ => Vec::new(),
        },
    })
}

struct Along<'a>(Option<&'a Program>, &'a Plan<'a>);

impl Schedule for Along<'_> {
    #[inline(always)]
    fn run<P: Processor>(&self, memory: &mut Memory<P>) -> Result<(), Error> {
        match self.0 {
            Some(program) => program.run(memory).ok_or(Error::Plan),
            None => self.1.run(memory),
        }
    }

    #[inline(always)]
    fn carriers(&self) -> Option<&[usize]> {
        self.0.map(|program| &program.carriers[..])
    }
}

impl Program {
    #[inline(always)]
    fn run<P: Processor>(&self, memory: &mut Memory<P>) -> Option<()> {
        let (mut spills, machine_code) =
            (MaybeUninit::<[__m256i; SPILLS]>::uninit(), self.machine_code.as_ptr());
        for item in &self.items {
            match item {
                Item::Step(step, node) => memory.call(step, node)?,
                Item::Call { offset, llrs, word } => {
                    let llrs = view_mut::<_, __m256i>(memory.llrs).get(llrs.clone())?;
                    let word = view_mut::<_, u8>(memory.sums).get_mut(word.clone())?;
                    // SAFETY: a program exists only with AVX2, and a codelet starts at this offset. It
                    // reads `llrs`, its constants and its own spills, and writes `word` and the spills.
                    unsafe {
                        let codelet =
                            core::mem::transmute::<*const u8, Codelet>(machine_code.add(*offset));
                        codelet(
                            llrs.as_ptr(),
                            word.as_mut_ptr(),
                            self.constants.as_ptr(),
                            spills.as_mut_ptr().cast(),
                        );
                    }
                }
            }
        }
        Some(())
    }
}
