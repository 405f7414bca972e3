//! Dynamic frozen bits: checking given constraints, and making those of subcodes and PAC codes.

use super::evolution::unusable;
use super::frame::Frame;
use crate::Setting;
use crate::error::{Error, Result};
use crate::kernel::distances::input_distances;
use crate::once::Order;
use mkpolar_core::Error as CodeError;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// Masks of more bits than this, over all constraints, would not fit a table.
const MAX_MASK_BITS: usize = 1 << 27;
/// Those of PAC codes and of given constraints may have four times as many.
const LONGEST_PAC: usize = 23_171;
/// An early bit sums the smallest subtree around it that has this many information bits before it.
/// Wrong paths that are still alive went wrong lately, and a short sum is quick.
const EARLY_SOURCES: usize = 24;

/// A frozen input, and the earlier inputs whose XOR it is.
pub type Constraint = (usize, Vec<usize>);

/// A way to make some frozen inputs depend on earlier inputs.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Dynamic {
    /// Constraints of your own, on inputs that the frozen set freezes.
    Constraints(Vec<Constraint>),
    /// The randomised polar subcode of Trifonov and Trofimiuk.
    Subcode {
        /// The number of further inputs that are opened. As many of the lightest rows become dynamic. That
        /// raises the distance.
        late: usize,
        /// The number of the most reliable frozen inputs that become dynamic, which ends wrong paths sooner.
        early: usize,
    },
    /// The codewords of Arıkan's PAC code with this polynomial, whose highest bit is the first tap.
    Pac(u64),
}

/// Where the message of a PAC code stands. The codewords are the same either way.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum PacMessage {
    /// The message stands in the information bits of u, after the convolution.
    #[default]
    U,
    /// The message stands in v, before the convolution, as in Arıkan's paper and most other tools.
    V,
}

impl PacMessage {
    /// Each place of the message, with the name that the command line uses.
    pub const NAMED: &[(&str, Self)] = &[("u", Self::U), ("v", Self::V)];
}

/// Reads the polynomial of a PAC code in binary or in octal: `1011011`, `133` or `0o133`. Without `0o`,
/// zeros and ones alone are binary.
///
/// # Errors
/// If the text is no such number.
pub fn parse_taps(text: &str) -> Result<u64> {
    let taps = match text.strip_prefix("0o") {
        Some(digits) => u64::from_str_radix(digits, 8),
        None if text.bytes().all(|digit| digit <= b'1') => u64::from_str_radix(text, 2),
        None => u64::from_str_radix(text, 8),
    };
    taps.map_err(|_| {
        Error::options("write up to 64 taps in binary or octal, such as 1011011 or 0o133")
    })
}

/// Refuses a code whose frozen inputs are not what the convolution by `polynomial` makes of zeros.
pub(crate) fn check_convolution(
    frame: &Frame,
    frozen: &[bool],
    constraints: &[Constraint],
    polynomial: u64,
) -> Result<()> {
    let mut own = Dynamic::Pac(polynomial).apply(frame, &mut frozen.to_vec(), Vec::new)?;
    settle(frame, frozen, &mut own)?;
    if own != constraints {
        return Err(Error::options("the constraints are not those of the PAC code's taps"));
    }
    let is_open = |frozen: &bool| !frozen;
    let between =
        frozen.iter().position(is_open).unwrap_or(0)..frozen.iter().rposition(is_open).unwrap_or(0);
    match unusable(frame)[between].contains(&true) {
        true => Err(Error::options(format!(
            "this shortening or puncturing fixes inputs within the convolution; leave out {}, or take {} and {}",
            Setting::PacMessage,
            Setting::BinaryKernelSet,
            Setting::FitShorten
        ))),
        false => Ok(()),
    }
}

impl Dynamic {
    /// The inputs that must be open beyond the payload, before [`apply`](Self::apply).
    pub(crate) fn extra_inputs(&self) -> usize {
        if let Self::Subcode { late, .. } = self { *late } else { 0 }
    }

    /// Refuses what no mother code of so many `inputs` can have.
    pub(crate) fn check(&self, inputs: usize) -> Result<()> {
        match *self {
            Self::Subcode { late, early } => {
                check_size(late.saturating_add(early).min(inputs), inputs, MAX_MASK_BITS)
            }
            Self::Pac(polynomial) if polynomial < 3 || polynomial % 2 == 0 => Err(Error::options(
                "a PAC polynomial has at least two taps, and ends in 1, such as 1011011",
            )),
            Self::Pac(_) if inputs > LONGEST_PAC => Err(Error::options(format!(
                "a PAC code has at most {LONGEST_PAC} inputs, not {inputs}; take a {}",
                Setting::Subcode
            ))),
            _ => Ok(()),
        }
    }

    /// Makes the constraints, and freezes their inputs. `order` has all inputs, best first.
    pub(crate) fn apply(
        &self,
        frame: &Frame,
        frozen: &mut [bool],
        order: impl FnOnce() -> Vec<usize>,
    ) -> Result<Vec<Constraint>> {
        self.check(frozen.len())?;
        Ok(match *self {
            Self::Constraints(ref constraints) => constraints.clone(),
            Self::Subcode { late, early } => subcode(frame, frozen, &order(), late, early),
            Self::Pac(polynomial) => pac(frame, frozen, polynomial),
        })
    }
}

/// Refuses masks of more than `most` bits.
fn check_size(constraints: usize, inputs: usize, most: usize) -> Result<()> {
    match constraints.saturating_mul(inputs) <= most {
        true => Ok(()),
        false => Err(Error::options(format!(
            "{constraints} dynamic frozen bits are too many for {inputs} inputs; take a {} with at most {}",
            Setting::Subcode,
            MAX_MASK_BITS / inputs
        ))),
    }
}

/// Whether each input is frozen and may be dynamic: it follows an information bit, and reaches no
/// shortened position.
fn may_be_dynamic(frame: &Frame, frozen: &[bool]) -> Vec<bool> {
    let first = frozen.iter().position(|frozen| !frozen).unwrap_or(frozen.len());
    (0..)
        .zip(frozen)
        .zip(unusable(frame))
        .map(|((input, &frozen), unusable)| frozen && !unusable && input > first)
        .collect()
}

fn subcode(
    frame: &Frame,
    frozen: &mut [bool],
    order: &[usize],
    late: usize,
    early: usize,
) -> Vec<Constraint> {
    let (distances, eligible) = (input_distances(&frame.kernels), may_be_dynamic(frame, frozen));
    let mut lightest: Vec<_> = (0..frozen.len()).rev().filter(|&input| !frozen[input]).collect();
    lightest.order_by_key(|&input| distances[input]);
    lightest.truncate(late);
    lightest.iter().for_each(|&input| frozen[input] = true);

    let open = |first: usize, end: usize| (first..end).filter(|&source| !frozen[source]);
    let recent = |input: usize| {
        let lens = frame.kernels.iter().rev().scan(1, |len, kernel| {
            *len *= kernel.size();
            Some(*len)
        });
        lens.map(|len| input / len * len).find(|&first| open(first, input).count() >= EARLY_SOURCES)
    };
    let early = order.iter().filter(|&&input| eligible[input]).take(early);
    let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
    (lightest.iter().map(|&input| (input, 0)))
        .chain(early.map(|&input| (input, recent(input).unwrap_or(0))))
        .map(|(input, first)| {
            (input, open(first, input).filter(|_| random.next_u64() >> 63 == 1).collect())
        })
        .collect()
}

/// The inputs are u = v·g, where v is zero at the frozen places. So there u·(1/g) is zero.
fn pac(frame: &Frame, frozen: &[bool], polynomial: u64) -> Vec<Constraint> {
    let (memory, mut inverse) = (polynomial.ilog2() as usize, vec![true]);
    for lag in 1..frozen.len() {
        let taps = (1..=memory.min(lag)).filter(|tap| polynomial >> (memory - tap) & 1 == 1);
        inverse.push(taps.fold(false, |sum, tap| sum ^ inverse[lag - tap]));
    }
    let dynamic = may_be_dynamic(frame, frozen);
    let sources = |input: usize| {
        (0..input)
            .filter(|&source| inverse[input - source] && (dynamic[source] || !frozen[source]))
            .collect()
    };
    (0..frozen.len()).filter(|&input| dynamic[input]).map(|input| (input, sources(input))).collect()
}

/// Checks the constraints, and brings them into their one form: sorted, with no input twice in a sum
/// and no empty sum.
pub fn settle(frame: &Frame, frozen: &[bool], constraints: &mut Vec<Constraint>) -> Result<()> {
    if constraints.is_empty() {
        return Ok(());
    }
    check_size(constraints.len(), frozen.len(), 4 * MAX_MASK_BITS + 3 * frozen.len())?;
    constraints.order_by(Ord::cmp);
    let (inputs, unusable, mut before) = (frozen.len(), unusable(frame), None);
    for (input, sources) in constraints.iter_mut() {
        sources.sort_unstable();
        let (input, last) = (*input, sources.last().copied());
        let fault = match last {
            _ if input >= inputs => format!("is missing: the code has inputs 0 to {}", inputs - 1),
            Some(source) if source >= inputs => format!(
                "depends on input {source}, which is missing: the code has inputs 0 to {}",
                inputs - 1
            ),
            Some(source) if source >= input => {
                return Err(CodeError::DynamicSource { input, source }.into());
            }
            _ if before.replace(input) == Some(input) => "has two constraints; keep one".into(),
            _ if !frozen[input] => {
                format!(
                    "has a constraint, but is not frozen; give a frozen set ({frozen}) that freezes it",
                    frozen = Setting::Frozen
                )
            }
            Some(_) if frame.shortened != 0 && unusable[input] => {
                "reaches a shortened position, and so must stay zero; drop its constraint".into()
            }
            _ => {
                *sources = sources
                    .chunk_by(|a, b| a == b)
                    .filter(|run| run.len() % 2 == 1)
                    .map(|run| run[0])
                    .collect();
                continue;
            }
        };
        return Err(Error::options(format!("input {input} {fault}")));
    }
    constraints.retain(|(_, sources)| !sources.is_empty());
    Ok(())
}
