//! The decoders of a host: the choice of back end, and of when frames go side by side.

use super::{Algorithm, Decoders, Frames, Job};
use crate::cpu::{ALIGN, Cpu, Unit};
use crate::decoders::{BatchDecoder, FrameDecoder, LeanListDecoder, ListDecoder, MachineCode};
use crate::precision::Precision;
use mkpolar_core::engine::{
    MAX_WIDTH, Needs, Output, Request, Scalar, Survivor, Workspace, own_limit, sc,
};
use mkpolar_core::{Code, CrcStatus, Error, MAX_HOST_LIST, MAX_LIST, Plan};

/// With more LLRs than this in bytes, frames side by side miss the cache so often that taking them
/// one by one is faster.
const MAX_BATCH_BYTES: usize = 16 << 20;
/// The same for the memory of lists, which gain less.
const MAX_LIST_BATCH_BYTES: usize = 2 << 20;
/// A batch must fill this share of the lanes to beat single frames.
const MIN_BATCH_SHARE: usize = 4;
/// The lists of the longest ladder.
const RUNGS: usize = 6;

/// How decoders are to be laid out.
#[derive(Clone, Copy, Debug)]
pub struct Wishes {
    /// The back end, or the best.
    pub cpu: Option<Cpu>,
    /// The width at which integers saturate, or that of their type.
    pub q_bits: Option<u32>,
    /// The bytes of working memory. If the back end needs more, a narrower one serves.
    pub room: usize,
    /// Whether frames may go side by side.
    pub batches: bool,
    /// Whether the list's plan shares work between the phases of a kernel.
    pub sharing: bool,
    /// Whether they are for soft output.
    pub soft: bool,
}

/// What decodes one frame along one path.
#[derive(Clone, Debug)]
#[allow(clippy::large_enum_variant, reason = "there is no heap")]
enum Single<T, const CODELETS: bool> {
    None,
    Sc { limit: T },
    ExactSc,
    Fast(FrameDecoder<T, CODELETS>),
}

/// One list of a ladder.
#[derive(Clone, Debug)]
#[allow(clippy::large_enum_variant, reason = "there is no heap")]
enum Rung<T> {
    Vectors(ListDecoder<T>),
    Lean(LeanListDecoder<T>),
}

/// The decoders of one algorithm and one code, on vectors. With `CODELETS` they can be
/// [compiled](Self::compile), and are for memory that is made to fit them. Without, they also fit
/// into the little that firmware would need.
#[derive(Clone, Debug)]
pub struct Vectors<T, const CODELETS: bool> {
    algorithm: Option<Algorithm>,
    single: Single<T, CODELETS>,
    batch: Option<BatchDecoder<T, CODELETS>>,
    /// The first lists of the ladder, for several frames side by side.
    groups: [Option<ListDecoder<T>>; 2],
    ladder: [Option<Rung<T>>; RUNGS],
    bytes: usize,
}

impl<T: Precision, const CODELETS: bool> Vectors<T, CODELETS> {
    /// The working memory that they need, aligned to [`ALIGN`].
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    #[inline]
    fn group(&self, paths: usize) -> Option<&ListDecoder<T>> {
        self.groups.iter().flatten().find(|group| group.paths == paths)
    }

    /// What `lay_out` makes for the widest back end that has room, if any has.
    #[cfg_attr(optimised, inline(always))]
    fn widest<D>(
        &mut self,
        unit: Unit<T>,
        room: usize,
        lay_out: impl Fn(Unit<T>) -> Option<D>,
        needs: impl Fn(&D) -> Needs,
    ) -> Option<D> {
        let bytes = |decoder: &D| needs(decoder).bytes(size_of::<T>(), ALIGN);
        for cpu in [unit.cpu, unit.cpu.narrowed(), Cpu::SCALAR] {
            let decoder = lay_out(Unit { cpu, ..unit })?;
            if bytes(&decoder) <= room {
                self.bytes = self.bytes.max(bytes(&decoder));
                return Some(decoder);
            }
        }
        None
    }
}

impl<T: Precision> Vectors<T, true> {
    /// The memory that their machine code holds, which is none if they have none.
    pub fn machine_bytes(&self) -> usize {
        let single = match &self.single {
            Single::Fast(fast) => Some(fast.machine_code()),
            _ => None,
        };
        let rungs = self.ladder.iter().flatten().filter_map(|rung| match rung {
            Rung::Vectors(list) => Some(list),
            Rung::Lean(_) => None,
        });
        let lists = self.groups.iter().flatten().chain(rungs).map(ListDecoder::machine_code);
        let batch = self.batch.as_ref().map(BatchDecoder::machine_code);
        lists.chain(single).chain(batch).map(MachineCode::bytes).sum()
    }

    /// Makes machine code for them, where that can be made.
    pub fn compile(
        &mut self,
        code: &Code,
        fast_plan: &[u32],
        list_plan: &[u32],
    ) -> Result<(), Error> {
        if let Single::Fast(fast) = &mut self.single {
            fast.compile(code, &Plan::new(fast_plan)?);
        }
        if let Some(batch) = &mut self.batch {
            batch.compile(code, &Plan::new(fast_plan)?);
        }
        for group in self.groups.iter_mut().flatten() {
            group.compile(code, &Plan::new(list_plan)?);
        }
        for rung in &mut self.ladder {
            if let Some(Rung::Vectors(list)) = rung {
                list.compile(code, &Plan::new(list_plan)?);
            }
        }
        Ok(())
    }
}

impl<T: Precision, const CODELETS: bool> Decoders<T> for Vectors<T, CODELETS> {
    const NONE: Self = Self {
        algorithm: None,
        single: Single::None,
        batch: None,
        groups: [None, None],
        ladder: [const { None }; RUNGS],
        bytes: 0,
    };
    const LANES: usize = MAX_WIDTH;

    #[inline(never)]
    fn prepare(&mut self, code: &Code, algorithm: Algorithm, wishes: Wishes) -> Result<(), Error> {
        self.algorithm = None;
        let Wishes { cpu, q_bits, room, batches, sharing, soft } = wishes;
        let limit = q_bits.map_or(Ok(T::LIMIT), T::limit_for)?;
        let unit = Unit { cpu: cpu.unwrap_or_else(Cpu::best), limit };
        if !(1..=if CODELETS { MAX_HOST_LIST } else { MAX_LIST }).contains(&algorithm.paths()) {
            return Err(Error::ListSize { size: algorithm.paths() });
        }
        self.bytes = 0;
        let first_list = algorithm.first_list(soft);
        self.single = match algorithm {
            Algorithm::Adaptive(_) if soft => Single::None,
            Algorithm::List(_) | Algorithm::UnprunedList(_) => Single::None,
            Algorithm::Sc | Algorithm::ExactSc => {
                self.bytes = sc::needs(code).bytes(size_of::<T>(), ALIGN);
                if algorithm == Algorithm::Sc { Single::Sc { limit } } else { Single::ExactSc }
            }
            Algorithm::Fast | Algorithm::Adaptive(_) => {
                let fast = |unit| Some(FrameDecoder::new(unit, code));
                Single::Fast(
                    self.widest(unit, room, fast, |fast| fast.needs).ok_or(Error::Workspace)?,
                )
            }
        };
        self.ladder.iter_mut().for_each(|rung| *rung = None);
        // An adaptive decoder can always show its survivors.
        let first_rung = first_list.or((algorithm == Algorithm::Adaptive(1)).then_some(1));
        for (rung, paths) in (0..RUNGS).zip(
            first_rung
                .into_iter()
                .chain(algorithm.second_opinion(soft))
                .chain(algorithm.ladder(soft)),
        ) {
            let list = |unit| Some(ListDecoder::new(unit, code, paths, sharing));
            self.ladder[rung] = Some(match self.widest(unit, room, list, |list| list.needs) {
                Some(list) => Rung::Vectors(list),
                None => {
                    let lean = |_| (!CODELETS).then(|| LeanListDecoder::new(limit, code, paths));
                    Rung::Lean(
                        self.widest(unit, room, lean, |list| list.needs).ok_or(Error::Workspace)?,
                    )
                }
            });
        }
        self.batch = None;
        if batches && matches!(self.single, Single::Fast(_)) {
            let is_small = |batch: &BatchDecoder<T, CODELETS>| {
                batch.needs.llrs * size_of::<T>() <= MAX_BATCH_BYTES
            };
            let batch = |unit| BatchDecoder::new(unit, code).filter(is_small);
            self.batch = self.widest(unit, room, batch, |batch| batch.needs);
        }
        let mut sizes = first_list.into_iter().chain(algorithm.ladder(soft)).filter(|_| batches);
        for group in 0..self.groups.len() {
            self.groups[group] = sizes.next().and_then(|paths| {
                let lists = |unit| ListDecoder::together(unit, code, paths, sharing);
                self.widest(unit, room.min(MAX_LIST_BATCH_BYTES), lists, |lists| lists.needs)
            });
        }
        self.algorithm = Some(algorithm);
        Ok(())
    }

    #[inline]
    fn serve(&self, algorithm: Algorithm) -> bool {
        self.algorithm == Some(algorithm)
    }

    #[inline]
    fn single(&self, job: &mut Job, llrs: &[T], message: &mut [u8]) -> Result<CrcStatus, Error> {
        let (code, output) = (job.code, Output { message, crc_table: job.crc_table });
        match &self.single {
            Single::Fast(fast) => fast.decode(&code, job.carve(fast.needs, ALIGN)?, llrs, output),
            &Single::Sc { limit } => {
                by_sc::<T, false>(limit, &code, job.carve(sc::needs(&code), ALIGN)?, llrs, output)
            }
            Single::ExactSc if const { T::FLOAT } => {
                by_sc::<T, true>(T::LIMIT, &code, job.carve(sc::needs(&code), ALIGN)?, llrs, output)
            }
            Single::ExactSc | Single::None => Err(Error::Plan),
        }
    }

    #[inline]
    fn list(
        &self,
        job: &mut Job,
        paths: usize,
        llrs: &[T],
        message: &mut [u8],
        picks: &mut dyn FnMut(&Survivor) -> bool,
    ) -> Result<CrcStatus, Error> {
        let (code, plan) = (job.code, Plan::new(job.list_plan)?);
        let output = Output { message, crc_table: job.crc_table };
        for rung in self.ladder.iter().flatten() {
            match rung {
                Rung::Vectors(list) if list.paths == paths => {
                    let request = Request {
                        plan: &plan,
                        paths,
                        frames: &[0],
                        output,
                        wanted: picks,
                        witness: job.witness,
                    };
                    return list.decode(&code, job.carve(list.needs, ALIGN)?, llrs, request);
                }
                Rung::Lean(list) if const { !CODELETS } && list.paths == paths => {
                    return list.decode(
                        &code,
                        &plan,
                        job.carve(list.needs, ALIGN)?,
                        llrs,
                        output,
                        picks,
                    );
                }
                _ => {}
            }
        }
        Err(Error::ListSize { size: paths })
    }

    #[inline]
    fn width(&self) -> usize {
        match (&self.batch, &self.groups) {
            (Some(batch), _) => batch.width,
            (_, [Some(group), _]) => group.frames_together(),
            _ => 1,
        }
    }

    #[inline(never)]
    fn together(&self, job: &mut Job, frames: Frames<T>) -> Result<bool, Error> {
        let (code, crc_table) = (job.code, job.crc_table);
        // Lanes have one limit for all their frames.
        let are_alike =
            || frames.llrs.chunks(code.length()).all(|llrs| own_limit(&code, llrs).is_none());
        match &self.batch {
            Some(batch)
                if frames.statuses.len() * MIN_BATCH_SHARE >= batch.width && are_alike() =>
            {
                let work = job.carve(batch.needs, ALIGN)?;
                batch.decode(&code, work, frames, crc_table).map(|()| true)
            }
            _ => Ok(false),
        }
    }

    #[inline]
    fn group_size(&self, paths: usize, waiting: usize) -> usize {
        let most = self.group(paths).map_or(1, ListDecoder::frames_together);
        // They take about as long as two or three frames alone.
        if waiting > 2 { waiting.min(most) } else { 1 }
    }

    #[inline(never)]
    fn lists(
        &self,
        job: &mut Job,
        paths: usize,
        batch: Frames<T>,
        frames: &[u8],
        wanted: &mut dyn FnMut(&Survivor) -> bool,
    ) -> Result<(), Error> {
        let group = self.group(paths).ok_or(Error::ListSize { size: paths })?;
        let (code, plan) = (job.code, &Plan::new(job.list_plan)?);
        let output = Output { message: batch.messages, crc_table: job.crc_table };
        let request = Request { plan, paths, frames, output, wanted, witness: job.witness };
        let work = job.carve(group.needs, ALIGN)?;
        group.decode_together(&code, work, batch.llrs, request, batch.statuses)
    }
}

#[inline(never)]
fn by_sc<T: Precision, const EXACT: bool>(
    limit: T,
    code: &Code,
    work: Workspace<T>,
    llrs: &[T],
    output: Output,
) -> Result<CrcStatus, Error> {
    sc::decode::<_, (), _, _>(Scalar::<T, true, EXACT> { limit }, code, work, llrs, output)
}
