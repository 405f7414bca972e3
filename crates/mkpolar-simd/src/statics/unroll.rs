//! A plan as straight-line code, written out by the compiler.
//!
//! Constant evaluation locates every step. A tree of types then takes each in a function of its
//! own, in which all but the arithmetic is constant.

use core::marker::PhantomData;
use mkpolar_core::engine::fast::Schedule;
use mkpolar_core::engine::{
    Blocks, Grid, Interpreter, Known, Memory, Node, Processor, Step, transform_stage,
};
use mkpolar_core::{Error, StaticCode};

/// Longer plans are interpreted: unrolled, they would take minutes to compile and miss the cache.
const MOST_DOUBLINGS: usize = 11;

/// The steps of `C`'s fast plan, part by part. Writes those that fit, and counts all.
const fn locate_all<C: StaticCode>(blocks: &Blocks, located: &mut [Option<(Step, Node)>]) -> usize {
    let (grid, Ok(steps)) = (blocks.grid(C::CODE), C::FAST_PLAN.steps(&C::CODE, true)) else {
        panic!("{}", Error::Plan.cause())
    };
    let (mut count, mut index) = (0, 0);
    while index < steps.len() {
        let (whole, mut part) = (Step::from_words(&steps[index]), 0);
        while part < whole.parts(&C::CODE) {
            if count < located.len() {
                let step = whole.part(&C::CODE, part).expect("the plan is sound");
                located[count] =
                    Some((step, grid.locate(step.depth, step.start).expect("the plan is sound")));
            }
            (part, count) = (part + 1, count + 1);
        }
        index += 1;
    }
    count
}

/// How often one step must be doubled to cover `C`'s plan, or zero if that is not to be unrolled.
pub const fn doublings<C: StaticCode>() -> usize {
    let count = locate_all::<C>(&Blocks::new(&C::CODE, 1, 1), &mut []);
    match count.next_power_of_two().ilog2() as usize {
        0 => 1,
        needed @ ..=MOST_DOUBLINGS => needed,
        _ => 0,
    }
}

/// `C` in the vectors of `P`.
pub(crate) struct Laid<C, P>(PhantomData<(C, P)>);

#[allow(long_running_const_eval)]
impl<C: StaticCode, P: Processor> Laid<C, P> {
    const BLOCKS: &'static Blocks = &Blocks::new(&C::CODE, P::WIDTH, 1);
    pub const GRID: &'static Grid<'static> = &Self::BLOCKS.grid(C::CODE);
    const STEPS: &'static [Option<(Step, Node)>] = &{
        let mut located = [None; 1 << MOST_DOUBLINGS];
        locate_all::<C>(Self::BLOCKS, &mut located);
        located
    };
}

/// A number, as a type.
pub trait Index {
    const VALUE: usize;
}

impl Index for () {
    const VALUE: usize = 0;
}

/// `I` with one more binary digit.
struct Digit<I, const LAST: usize>(PhantomData<I>);

impl<I: Index, const LAST: usize> Index for Digit<I, LAST> {
    const VALUE: usize = 2 * I::VALUE + LAST;
}

/// Step `I` of `C`'s plan.
struct Nth<C, P, I>(PhantomData<(C, P, I)>);

impl<C: StaticCode, P: Processor, I: Index> Known for Nth<C, P, I> {
    const STEP: Option<Step> =
        if let Some((step, _)) = Laid::<C, P>::STEPS[I::VALUE] { Some(step) } else { None };
}

/// 2^`DOUBLINGS` steps.
pub struct Steps<const DOUBLINGS: usize>;

/// Takes the steps whose indices begin with the digits of `I`.
pub trait Unroll {
    fn take<C: StaticCode, P: Processor, I: Index>(memory: &mut Memory<P>) -> Option<()>;
}

impl Unroll for Steps<0> {
    #[cfg_attr(optimised, inline(always))]
    fn take<C: StaticCode, P: Processor, I: Index>(memory: &mut Memory<P>) -> Option<()> {
        // Inlined before it is optimised, a plan would take the compiler gigabytes.
        memory.lanes.prepared(
            #[cfg_attr(optimised, inline(always))]
            || match const { &{ Laid::<C, P>::STEPS[I::VALUE] } } {
                Some((step, node)) => memory.take_any::<Nth<C, P, I>>(step, node),
                None => Some(()),
            },
        )
    }
}

macro_rules! double {
    ($($half:literal)*) => {
        $(impl Unroll for Steps<{ $half + 1 }> {
            #[cfg_attr(optimised, inline(always))]
            fn take<C: StaticCode, P: Processor, I: Index>(memory: &mut Memory<P>) -> Option<()> {
                // After many early returns the compiler would take later steps for rare, and not inline them.
                let first = Steps::<$half>::take::<C, P, Digit<I, 0>>(memory);
                if const { Laid::<C, P>::STEPS[Digit::<I, 1>::VALUE << $half].is_none() } {
                    return first;
                }
                first.and(Steps::<$half>::take::<C, P, Digit<I, 1>>(memory))
            }
        })*
    };
}

double!(0 1 2 3 4 5 6 7 8 9 10);

/// The schedule of `C`'s fast plan.
pub(crate) struct Unrolled<C, const DOUBLINGS: usize>(pub PhantomData<C>);

impl<C: StaticCode, const DOUBLINGS: usize> Schedule for Unrolled<C, DOUBLINGS>
where
    Steps<DOUBLINGS>: Unroll,
{
    #[cfg_attr(optimised, inline(always))]
    fn run<P: Processor>(&self, memory: &mut Memory<P>, spare: &mut [usize]) -> Result<(), Error> {
        // Unrolling needs the optimiser.
        if const { DOUBLINGS == 0 || cfg!(debug_assertions) } {
            return Interpreter.run(memory, spare);
        }
        Steps::<DOUBLINGS>::take::<C, P, ()>(memory).ok_or(Error::Plan)
    }

    #[cfg_attr(optimised, inline(always))]
    fn invert<P: Processor>(&self, lanes: P, _grid: &Grid, words: &mut [usize]) {
        macro_rules! stages {
            ($($depth:literal)*) => {
                $(if const { $depth < C::CODE.stage_count() && !C::CODE.is_systematic() } {
                    let words = &mut *words;
                    lanes.prepared(#[inline(always)] move || transform_stage::<P>(Laid::<C, P>::GRID, $depth, words, true));
                })*
            };
        }
        stages!(19 18 17 16 15 14 13 12 11 10 9 8 7 6 5 4 3 2 1 0);
    }
}
