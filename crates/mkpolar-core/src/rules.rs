//! The kernel rules f_b^p, written once for every back end and decoder.

use crate::bits::{self, view_mut};
use crate::code::stage::{KIND_ENUMERATED, KIND_T2, KIND_T3, KIND_T5, Stage};
use crate::lanes::Lanes;
use crate::llr::Arithmetic;
use crate::{program, t5};

/// A kernel's inputs, for one vector of its instances.
pub(crate) trait Inputs<L: Lanes> {
    /// L_`row`.
    fn llr(&self, lanes: L, row: usize) -> L::Vector;
    /// The mask of u_`phase`, for a phase that is already decided.
    fn sum(&self, phase: usize) -> usize;
}

/// A kernel's inputs, already loaded.
pub(crate) struct Values<L: Lanes, const ROWS: usize, const SUMS: usize> {
    pub llrs: [L::Vector; ROWS],
    pub sums: [usize; SUMS],
}

impl<L: Lanes, const ROWS: usize, const SUMS: usize> Inputs<L> for Values<L, ROWS, SUMS> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn llr(&self, _lanes: L, row: usize) -> L::Vector {
        bits::get(&self.llrs, row)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn sum(&self, phase: usize) -> usize {
        bits::get(&self.sums, phase)
    }
}

/// Inputs in which the partial sums of one phase are assumed, the same in every lane.
struct Guess<'a, I> {
    inputs: &'a I,
    phase: usize,
    one: bool,
}

impl<L: Lanes, I: Inputs<L>> Inputs<L> for Guess<'_, I> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn llr(&self, lanes: L, row: usize) -> L::Vector {
        self.inputs.llr(lanes, row)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn sum(&self, phase: usize) -> usize {
        if phase == self.phase {
            usize::from(self.one).wrapping_neg()
        } else {
            self.inputs.sum(phase)
        }
    }
}

/// How one phase of one kernel is computed. Plans store these numbers: for a standard kernel, four
/// times its kind plus the phase.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Rule(pub u8);

impl Rule {
    pub const T2_0: Self = Self(0);
    pub const T2_1: Self = Self(1);
    pub const T3_0: Self = Self(4);
    pub const T3_1: Self = Self(5);
    pub const T3_2: Self = Self(6);
    pub const T5_0: Self = Self(8);
    pub const T5_1: Self = Self(9);
    pub const T5_2: Self = Self(10);
    pub const T5_3: Self = Self(11);
    pub const T5_4: Self = Self(12);
    /// Whatever the stage's kind calls for.
    pub const OTHER: Self = Self(13);
    /// The stage's sharing program, which needs all earlier phases to have run.
    pub const SHARING: Self = Self(14);

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub const fn of(stage: &Stage, phase: usize) -> Self {
        match stage.kind {
            KIND_T2 | KIND_T3 | KIND_T5 => Self((4 * stage.kind as usize + phase) as u8),
            _ => Self::OTHER,
        }
    }

    /// A phase of the standard kernel of this size.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub const fn standard(size: u32, phase: usize) -> Self {
        let first = match size {
            2 => Self::T2_0,
            3 => Self::T3_0,
            _ => Self::T5_0,
        };
        Self(first.0 + phase as u8)
    }

    /// Whether this is a phase of T2, T3 or T5.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub const fn is_standard(self) -> bool {
        self.0 < Self::OTHER.0
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub const fn is_t2_or_t3(self) -> bool {
        self.0 < Self::T5_0.0
    }

    /// The rule for the same phase that assumes nothing about the kernel. The compiler then knows
    /// that it is none of the closed forms, and leaves those out.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn general(self) -> Self {
        if self == Self::SHARING { self } else { Self::OTHER }
    }

    /// The size of a standard rule's kernel.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub const fn size(self) -> u32 {
        if self.0 < Self::T3_0.0 {
            2
        } else if self.is_t2_or_t3() {
            3
        } else {
            5
        }
    }

    /// Whether this is the kernel's last phase. Vectors know their rule when they are compiled.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn is_last<L: Lanes>(self, stage: &Stage, phase: usize) -> bool {
        if L::WIDTH > 1 && self.is_standard() {
            self.phase() + 1 == self.size() as usize
        } else {
            phase + 1 == stage.size as usize
        }
    }

    /// The phase of a standard rule.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub const fn phase(self) -> usize {
        (self.0 % if self.is_t2_or_t3() { 4 } else { 8 }) as usize
    }

    /// Applies a standard rule. With one lane, only [`Phase`] applies those of T5.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn apply<L: Lanes>(self, v: L, inputs: &impl Inputs<L>) -> L::Vector {
        self.apply_with::<L, true>(v, inputs)
    }

    /// The hard decisions of a standard rule, which do not depend on where sums saturate.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn decide<L: Lanes>(self, v: L, inputs: &impl Inputs<L>) -> usize {
        v.negative(self.apply_with::<L, false>(v, inputs))
    }

    /// [`apply`](Self::apply) with less latency. It works out both values of the newest partial
    /// sums, which need not wait for the child before, and then picks lane by lane.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn apply_ahead<L: Lanes>(self, v: L, inputs: &impl Inputs<L>) -> L::Vector {
        let Some(phase) = self.phase().checked_sub(1) else { return self.apply(v, inputs) };
        let one = v.settled(self.apply(v, &Guess { inputs, phase, one: true }));
        v.select(inputs.sum(phase), one, self.apply(v, &Guess { inputs, phase, one: false }))
    }

    /// The same for [`decide`](Self::decide).
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn decide_ahead<L: Lanes>(self, v: L, inputs: &impl Inputs<L>) -> usize {
        let Some(phase) = self.phase().checked_sub(1) else { return self.decide(v, inputs) };
        let zero = self.decide(v, &Guess { inputs, phase, one: false });
        zero ^ (inputs.sum(phase) & (zero ^ self.decide(v, &Guess { inputs, phase, one: true })))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn apply_with<L: Lanes, const CLAMP: bool>(self, v: L, inputs: &impl Inputs<L>) -> L::Vector {
        let (l0, l1) = (inputs.llr(v, 0), inputs.llr(v, 1));
        let (a, b) = match self {
            Self::T2_0 => return v.boxplus(l0, l1),
            Self::T2_1 => (v.flip(inputs.sum(0), l0), l1),
            Self::T3_0 => return v.boxplus(v.boxplus(l0, l1), inputs.llr(v, 2)),
            Self::T3_1 => (v.flip(inputs.sum(0), l0), v.boxplus(l1, inputs.llr(v, 2))),
            _ if L::WIDTH > 1 && !self.is_t2_or_t3() => {
                return t5::fixed_phase::<L, CLAMP>(v, self.phase(), inputs);
            }
            _ => {
                let (u0, u1) = (inputs.sum(0), inputs.sum(1));
                (v.flip(u0, l1), v.flip(u0 ^ u1, inputs.llr(v, 2)))
            }
        };
        if CLAMP { v.add(a, b) } else { v.raw_add(a, b) }
    }
}

/// Expands `$body` once per named rule, or else per rule of T2 and T3, with `$rule` a constant, so
/// that each gets its own loop. `$other` serves the rest.
macro_rules! specialise {
    ($value:expr, |$rule:ident| $body:expr, $other:expr) => {
        specialise!($value, |$rule| $body, $other, T2_0 T2_1 T3_0 T3_1 T3_2)
    };
    ($value:expr, |$rule:ident| $body:expr, $other:expr, $($name:ident)*) => {
        match $value {
            $(Rule::$name => {
                let $rule = Rule::$name;
                $body
            })*
            _ => $other,
        }
    };
}

pub(crate) use specialise;

/// One phase of any kernel.
#[derive(Clone, Copy)]
pub(crate) struct Phase<'a> {
    pub table: &'a [u32],
    pub stage: &'a Stage,
    pub phase: usize,
    pub rule: Rule,
}

/// The registers of kernel programs, and the state of one vector of kernel instances.
pub(crate) struct Scratch<'a, L: Lanes> {
    pub registers: &'a mut [L::WideVector],
    pub state: &'a mut [L::WideVector],
}

impl<'a, L: Lanes> Scratch<'a, L> {
    /// Registers alone, for phases that share nothing.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn stateless(registers: &'a mut [<L::Llr as Arithmetic>::Wide]) -> Self {
        let whole = registers.len() - registers.len() % L::WIDTH;
        Self { registers: view_mut(bits::split(registers, whole).0), state: &mut [] }
    }
}

impl Phase<'_> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn apply<L: Lanes>(&self, v: L, inputs: &impl Inputs<L>, scratch: Scratch<L>) -> L::Vector {
        if self.rule.is_t2_or_t3() {
            return self.rule.apply(v, inputs);
        }
        self.apply_other(v, inputs, scratch)
    }

    /// Applies the rule of a kernel that is neither T2 nor T3.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn apply_other<L: Lanes>(
        &self,
        v: L,
        inputs: &impl Inputs<L>,
        scratch: Scratch<L>,
    ) -> L::Vector {
        if !L::ANY_KERNEL {
            return v.splat(L::Llr::ZERO);
        }
        let (rules, size) = (self.stage.rules(self.table), self.stage.size as usize);
        match self.stage.kind {
            KIND_T5 => t5::any_phase(v, self.phase, inputs),
            KIND_ENUMERATED => {
                let rows = bits::span(rules, 0, size);
                program::enumerate(v, rows, self.phase, inputs, scratch.registers)
            }
            _ => {
                let entry = self.phase + if self.rule == Rule::SHARING { size } else { 0 };
                program::run(v, rules, entry, inputs, scratch)
            }
        }
    }
}
