//! From a back end chosen at run time to the core's algorithms compiled for it.

use crate::batch::{self, Frames};
use crate::portable::Portable;
#[cfg(target_arch = "x86_64")]
use crate::x86::{Avx2, Avx512};
use crate::{Backend, Unavailable};
use mkpolar_core::engine::list::Metrics;
use mkpolar_core::engine::{
    CrcTable, Grid, Lanes, Output, Scalar, Workspace, encode, fast, list, sc,
};
use mkpolar_core::{Code, CrcStatus, Error, Llr, MAX_LIST, Plan};

/// The alignment of a workspace that suits every back end.
pub const ALIGN: usize = 64;

/// An LLR type that the back ends support: `f32`, `i16` or `i8`.
pub trait Precision: Llr + Routines {}

/// A back end that this CPU is known to have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cpu(Backend);

/// A back end, with the magnitude at which its LLRs saturate.
#[derive(Clone, Copy, Debug)]
pub struct Unit<T> {
    /// The back end.
    pub cpu: Cpu,
    /// See [`Lanes::limit`].
    pub limit: T,
}

/// Evaluates `$body` with `$lanes` as the lanes of `$unit`, compiled for them.
macro_rules! with_lanes {
    ($unit:expr, |$lanes:ident| $body:expr) => {{
        let Unit { cpu: Cpu(backend), limit } = $unit;
        match backend {
            Backend::Scalar => with_lanes!(@run Scalar::<_> { limit }, $lanes, $body),
            // SAFETY: a `Cpu` holds only a back end that was detected.
            #[cfg(target_arch = "x86_64")]
            Backend::Avx2 => with_lanes!(@run unsafe { Avx2::new(limit) }, $lanes, $body),
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            Backend::Avx512 => with_lanes!(@run unsafe { Avx512::new(limit) }, $lanes, $body),
            _ => with_lanes!(@run Portable { limit }, $lanes, $body),
        }
    }};
    (@run $value:expr, $lanes:ident, $body:expr) => {{
        let $lanes = $value;
        $lanes.outline(
            #[inline(always)]
            move || $body,
        )
    }};
}

#[inline(always)]
fn width_of<L: Lanes>(_lanes: L) -> usize {
    L::WIDTH
}

impl Cpu {
    /// `backend`, if this CPU has it.
    pub fn new(backend: Backend) -> Result<Self, Unavailable> {
        if backend.is_available() { Ok(Self(backend)) } else { Err(Unavailable(backend)) }
    }

    /// The fastest back end.
    pub fn best() -> Self {
        Self(Backend::best())
    }

    /// Which back end this is.
    pub fn backend(self) -> Backend {
        self.0
    }

    /// The back end with the whole range of `T`.
    pub fn unit<T: Llr>(self) -> Unit<T> {
        Unit { cpu: self, limit: T::LIMIT }
    }

    /// Runs `work` with the back end's instructions enabled, so that plain loops in it use
    /// them. The closure and all that it calls must be `#[inline(always)]`.
    #[inline(always)]
    pub fn vectorise<R>(self, work: impl FnOnce() -> R) -> R {
        with_lanes!(self.unit::<i8>(), |_lanes| work())
    }

    /// See [`sc::update_first_row`].
    pub fn update_first_row(self, code: &Code, phase: usize, work: Workspace<i8>) {
        with_lanes!(self.unit::<i8>(), |lanes| sc::update_first_row(lanes, code, phase, work));
    }

    /// The cell width of the grid that [`encode`](Self::encode) takes.
    pub fn encoder_width(self) -> usize {
        self.unit::<i8>().width()
    }

    /// See [`encode::encode`].
    pub fn encode(
        self,
        grid: &Grid,
        work: &mut [usize],
        message: &[u8],
        crc_table: Option<&CrcTable>,
        codeword: &mut [u8],
    ) -> Result<(), Error> {
        with_lanes!(self.unit::<i8>(), |lanes| encode::encode(
            lanes, grid, work, message, crc_table, codeword
        ))
    }
}

impl<T: Routines> Unit<T> {
    /// The number of lanes.
    pub fn width(self) -> usize {
        T::width(self)
    }
}

/// The decoders for one LLR type. They are not generic, so they are compiled once, here.
pub trait Routines: Llr {
    /// The number of lanes.
    fn width(unit: Unit<Self>) -> usize;
    /// A value that is already within the type's range, rounded to the nearest.
    fn from_f32(value: f32) -> Self;
    /// The same value as a float.
    fn to_f32(self) -> f32;
    /// See [`sc::decode`].
    fn sc(
        unit: Unit<Self>,
        code: &Code,
        work: Workspace<Self>,
        llrs: &[Self],
        output: Output,
    ) -> Result<CrcStatus, Error>;
    /// See [`fast::decode`].
    fn fast(
        unit: Unit<Self>,
        grid: &Grid,
        plan: &Plan,
        work: Workspace<Self>,
        llrs: &[Self],
        output: Output,
    ) -> Result<CrcStatus, Error>;
    /// Decodes any number of frames, one per lane.
    fn batch(
        unit: Unit<Self>,
        code: &Code,
        plan: &Plan,
        work: Workspace<Self>,
        frames: Frames<Self>,
    ) -> Result<(), Error>;
    /// See [`list::decode`].
    fn list(
        unit: Unit<Self>,
        code: &Code,
        plan: &Plan,
        paths: usize,
        work: Workspace<Self>,
        llrs: &[Self],
        output: Output,
    ) -> Result<(CrcStatus, Metrics<MAX_LIST>), Error>;
}

/// Adding this leaves a small float, rounded, in the low bits. Unlike `as`, it vectorises.
const ROUNDER: f32 = (3 << 22) as f32;

macro_rules! precision {
    ($llr:ty, |$value:ident| $rounded:expr) => {
        impl Precision for $llr {}

        impl Routines for $llr {
            fn width(unit: Unit<Self>) -> usize {
                with_lanes!(unit, |lanes| width_of(lanes))
            }
            #[inline(always)]
            fn from_f32($value: f32) -> Self {
                $rounded
            }
            #[inline(always)]
            fn to_f32(self) -> f32 {
                self.into()
            }
            fn sc(
                unit: Unit<Self>,
                code: &Code,
                work: Workspace<Self>,
                llrs: &[Self],
                output: Output,
            ) -> Result<CrcStatus, Error> {
                with_lanes!(unit, |lanes| sc::decode(lanes, code, work, llrs, output))
            }
            fn fast(
                unit: Unit<Self>,
                grid: &Grid,
                plan: &Plan,
                work: Workspace<Self>,
                llrs: &[Self],
                output: Output,
            ) -> Result<CrcStatus, Error> {
                with_lanes!(unit, |lanes| fast::decode(lanes, grid, plan, work, llrs, output))
            }
            fn batch(
                unit: Unit<Self>,
                code: &Code,
                plan: &Plan,
                work: Workspace<Self>,
                frames: Frames<Self>,
            ) -> Result<(), Error> {
                with_lanes!(unit, |lanes| batch::decode(lanes, code, plan, work, frames))
            }
            fn list(
                unit: Unit<Self>,
                code: &Code,
                plan: &Plan,
                paths: usize,
                work: Workspace<Self>,
                llrs: &[Self],
                output: Output,
            ) -> Result<(CrcStatus, Metrics<MAX_LIST>), Error> {
                with_lanes!(unit, |lanes| list::decode(
                    lanes, code, plan, paths, work, llrs, output
                ))
            }
        }
    };
}

precision!(f32, |value| value);
precision!(i16, |value| (value + ROUNDER).to_bits() as i16);
precision!(i8, |value| (value + ROUNDER).to_bits() as i8);
