//! Every write of the paper's SC decoder, in the paper's digit-reversed indexing.

use crate::memory::Buffer;
use crate::{Code, CodeError, Kernel, Precision, Result};
use mkpolar_core::engine::sc::{self, Observer};
use mkpolar_core::engine::{Scalar, Workspace, bits};
use mkpolar_simd::engine::ALIGN;

/// A memory cell, with the value written to it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[allow(missing_docs, reason = "each variant's comment covers its fields")]
pub enum Cell<T> {
    /// Λ_`stage`(`row`), for stages from 0 to s.
    Llr { stage: usize, row: usize, value: T },
    /// Π_`stage`(`row`, `column`), for stages from 1 to s.
    PartialSum { stage: usize, row: usize, column: usize, value: bool },
    /// Υ(`index`).
    Decision { index: usize, value: bool },
}

/// One write of the SC decoder to its memory, as [`trace`] reports it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct TraceEvent<T> {
    /// The input being decoded, i. The channel is loaded before input 0.
    pub input: usize,
    /// What was written, and where.
    pub cell: Cell<T>,
}

/// Decodes one frame by SC and reports each write in turn. With `q_bits`, integer LLRs saturate
/// at that width.
///
/// ```
/// use mkpolar_codec::{Cell, Code, trace};
///
/// let mut decisions = 0;
/// trace(&Code::new(12, 6)?, &[5i8; 12], None, |event| {
///     decisions += usize::from(matches!(event.cell, Cell::Decision { .. }));
/// })?;
/// assert_eq!(decisions, 12);
/// # Ok::<(), mkpolar_codec::Error>(())
/// ```
///
/// # Errors
/// If `llrs` has another length than the code, or `q_bits` does not suit their type.
pub fn trace<T: Precision>(
    code: &Code,
    llrs: &[T],
    q_bits: Option<u32>,
    report: impl FnMut(TraceEvent<T>),
) -> Result<()> {
    code.check_plain("traced")?;
    if llrs.len() != code.length() {
        return Err(CodeError::LlrLength { expected: code.length(), found: llrs.len() }.into());
    }
    let llrs = &code.in_natural_order(llrs);
    let lanes: Scalar<T> = Scalar { limit: q_bits.map_or(Ok(T::LIMIT), T::limit_for)? };
    let needs = sc::needs(&code.core());
    let mut buffer = Buffer::new(needs.bytes(size_of::<T>(), ALIGN))?;
    let mut tracer = Tracer { kernels: code.kernels(), decided: 0, report };
    Ok(sc::decide_inputs(
        lanes,
        &code.core(),
        Workspace::carve(buffer.aligned(), needs, ALIGN)?,
        &llrs[..],
        &mut tracer,
    )?)
}

struct Tracer<'a, F> {
    kernels: &'a [Kernel],
    decided: usize,
    report: F,
}

impl<F> Tracer<'_, F> {
    /// Where the decoder keeps the paper's `row` of `stage`.
    fn natural(&self, stage: usize, row: usize) -> usize {
        let step = |(at, rest): (usize, usize), kernel: &Kernel| {
            (at * kernel.size() + rest % kernel.size(), rest / kernel.size())
        };
        self.kernels[stage..].iter().fold((0, row), step).0
    }
}

impl<T: Copy, F: FnMut(TraceEvent<T>)> Observer<T> for Tracer<'_, F> {
    fn llrs(&mut self, stage: usize, llrs: &[T]) {
        for row in 0..llrs.len() {
            let cell = Cell::Llr { stage, row, value: llrs[self.natural(stage, row)] };
            (self.report)(TraceEvent { input: self.decided, cell });
        }
    }

    fn partial_sums(
        &mut self,
        stage: usize,
        column: usize,
        words: &[usize],
        at: usize,
        len: usize,
    ) {
        for row in 0..len {
            let value = bits::bit(words, at + self.natural(stage, row)) == 1;
            (self.report)(TraceEvent {
                input: self.decided - 1,
                cell: Cell::PartialSum { stage, row, column, value },
            });
        }
    }

    fn decision(&mut self, index: usize, value: bool) {
        self.decided = index + 1;
        (self.report)(TraceEvent { input: index, cell: Cell::Decision { index, value } });
    }
}
