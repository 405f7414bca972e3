//! A decoder for every format, in fixed memory.

use crate::chain::Blocks;
use crate::code::{BLOCK_BYTES, Code};
use crate::error::Error;
use crate::format::{Channel, Format};
use crate::memory::{DownlinkMemory, Memory, Parts};
use crate::receiver::Receiver;
use core::marker::PhantomData;
use core::ops::{Deref, DerefMut};
use mkpolar_core::{CrcStatus, Error as CoreError, MAX_LIST, Plan, PlanKind};
use mkpolar_simd::Precision;
use mkpolar_simd::engine::{self as driver, Check, Decoders, Frames, Job, Wishes};

#[cfg(target_os = "none")]
type OwnDecoders<T, const L: usize> = driver::Lean<T, L>;
#[cfg(not(target_os = "none"))]
type OwnDecoders<T, const L: usize> = driver::Vectors<T, false>;

/// A way to decode. The numbers are list sizes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Algorithm {
    /// Successive cancellation on a pruned tree.
    Fast,
    /// A list, which the parity-check bits steer and the CRC picks from.
    List(usize),
    /// [`Fast`](Self::Fast), and then growing lists until the CRC passes.
    Adaptive(usize),
}

impl From<Algorithm> for driver::Algorithm {
    fn from(algorithm: Algorithm) -> Self {
        match algorithm {
            Algorithm::Fast => Self::Fast,
            Algorithm::List(paths) => Self::List(paths),
            Algorithm::Adaptive(paths) => Self::Adaptive(paths),
        }
    }
}

/// Decodes any [`Format`] from LLRs of type `T`, with lists of up to `L` paths.
///
/// It keeps the plan of the latest format, so frames of one size are best decoded together.
#[repr(C)]
pub struct Decoder<
    T,
    const L: usize = 8,
    M = Memory<T, L>,
    D = OwnDecoders<T, L>,
    const UPLINK: bool = true,
> {
    /// First, so that it is aligned as the rest is.
    memory: M,
    code: Code,
    /// The words of the list's plan, or zero until it is needed.
    plan_words: usize,
    decoders: D,
    llr: PhantomData<T>,
}

/// A [`Decoder`] for DCI and BCH alone, in half the RAM and less flash. It is for firmware.
#[derive(Debug)]
pub struct DownlinkDecoder<T, const L: usize = 8>(Downlink<T, L>);

type Downlink<T, const L: usize> =
    Decoder<T, L, DownlinkMemory<T, L>, driver::Lean<T, L, true>, false>;

impl<T: Precision, const L: usize> DownlinkDecoder<T, L> {
    /// A decoder with all of its memory inside. It can be a `static`.
    pub const fn new() -> Self {
        const { assert!(matches!(L, 1..=MAX_LIST), "L must be from 1 to 128") };
        Self(Decoder::within(bytemuck::zeroed()))
    }
}

impl<T: Precision, const L: usize> Default for DownlinkDecoder<T, L> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T, const L: usize> Deref for DownlinkDecoder<T, L> {
    type Target = Downlink<T, L>;

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl<T, const L: usize> DerefMut for DownlinkDecoder<T, L> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.0
    }
}

impl<T: Precision, const L: usize> Decoder<T, L> {
    /// A decoder with all of its memory inside. It can be a `static`.
    pub const fn new() -> Self {
        const { assert!(matches!(L, 1..=8 | 16 | 32 | 128), "L must be from 1 to 8, or 16, 32 or 128") };
        Self::within(bytemuck::zeroed())
    }
}

impl<T: Precision, const L: usize> Default for Decoder<T, L> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: Precision, const L: usize, M: AsMut<[u8]>, D: Decoders<T>, const UPLINK: bool>
    Decoder<T, L, M, D, UPLINK>
{
    /// A decoder in `memory`, which is aligned to 4 bytes. It is for the C library.
    #[doc(hidden)]
    pub const fn within(memory: M) -> Self {
        Self { memory, code: Code::NONE, plan_words: 0, decoders: D::NONE, llr: PhantomData }
    }

    /// Makes the code and its plan now, which the first frame of a new format does otherwise.
    ///
    /// # Errors
    /// If the decoder does not serve the format.
    pub fn plan(&mut self, format: Format, algorithm: Algorithm) -> Result<(), Error> {
        let algorithm = driver::Algorithm::from(algorithm);
        if !(1..=L).contains(&algorithm.paths()) {
            return Err(Error::ListSize { size: algorithm.paths(), most: L });
        }
        if !UPLINK && format.channel() == Channel::Uci {
            return Err(Error::Uplink);
        }
        let is_new = !format.is_like(&self.code.format);
        if is_new {
            self.code.set::<UPLINK>(format);
            self.plan_words = 0;
        }
        let block = self.code.block();
        let parts = Parts::<T>::of(self.memory.as_mut(), D::NEED_PLANS, block.inputs())?;
        if D::NEED_PLANS && algorithm.list().is_some() && self.plan_words == 0 {
            self.plan_words = Plan::write(&block, PlanKind::List, parts.plan);
        }
        if is_new || !self.decoders.serve(algorithm) {
            let room = parts.work.len();
            let wishes = Wishes {
                cpu: None,
                q_bits: None,
                room,
                batches: false,
                sharing: false,
                soft: false,
            };
            self.decoders.prepare(&block, algorithm, wishes)?;
        }
        Ok(())
    }

    /// Decodes one frame into a packed payload. If the CRC fails, that is the best guess.
    ///
    /// # Errors
    /// If a slice has another length than the format needs, the list is longer than `L`, or the decoder does not
    /// serve the format.
    pub fn decode(
        &mut self,
        format: Format,
        algorithm: Algorithm,
        llrs: &[T],
        payload: &mut [u8],
    ) -> Result<CrcStatus, Error> {
        let mut status = [CrcStatus::Failed];
        self.decode_batch(format, algorithm, llrs, payload, &mut status).map(|()| status[0])
    }

    /// Decodes frames that lie one after another. Each payload starts on a byte, and `statuses` has
    /// one entry per frame, or none.
    ///
    /// # Errors
    /// If the slices do not hold the same whole number of frames, the list is longer than `L`, or the decoder does
    /// not serve the format.
    pub fn decode_batch(
        &mut self,
        format: Format,
        algorithm: Algorithm,
        llrs: &[T],
        payloads: &mut [u8],
        statuses: &mut [CrcStatus],
    ) -> Result<(), Error> {
        self.plan(format, algorithm)?;
        let (code, mut run) = self.split(algorithm)?;
        let frames = Frames { llrs, messages: payloads, statuses };
        Ok(run.decode(code, frames, &mut Receiver::new(code, format.rnti()))?)
    }

    /// The planned code, and all else that decoding by the planned `algorithm` takes.
    pub(crate) fn split(
        &mut self,
        algorithm: Algorithm,
    ) -> Result<(&Code, Run<'_, T, D, UPLINK>), CoreError> {
        let Parts { plan, block, work } =
            Parts::of(self.memory.as_mut(), D::NEED_PLANS, self.code.block().inputs())?;
        let job = Job {
            code: self.code.block(),
            algorithm: algorithm.into(),
            list_plan: match D::NEED_PLANS {
                true => plan.get(..self.plan_words).ok_or(CoreError::Workspace)?,
                false => &[],
            },
            crc_table: None,
            memory: work,
            clears_words: false,
            witness: None,
        };
        Ok((&self.code, Run { decoders: &self.decoders, job, block }))
    }
}

/// A decoder's parts, while it decodes.
pub(crate) struct Run<'a, T, D, const UPLINK: bool> {
    decoders: &'a D,
    pub job: Job<'a>,
    block: &'a mut [T],
}

impl<T: Precision, D: Decoders<T>, const UPLINK: bool> Run<'_, T, D, UPLINK> {
    pub fn decode(
        &mut self,
        code: &Code,
        frames: Frames<T>,
        check: &mut impl Check<T>,
    ) -> Result<(), CoreError> {
        let messages = &mut [0; BLOCK_BYTES][..self.job.code.message_bytes()];
        let blocks = Blocks { llrs: self.block, messages, places: &[] };
        code.decode::<T, D, UPLINK>(self.decoders, &mut self.job, blocks, frames, check)
    }
}

impl<T, const L: usize, M, D, const UPLINK: bool> core::fmt::Debug for Decoder<T, L, M, D, UPLINK> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        write!(f, "Decoder({L} paths)")
    }
}
