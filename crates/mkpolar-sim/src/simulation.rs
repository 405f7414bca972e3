//! Running a simulation on all cores.
//!
//! Frames come in blocks, each seeded by its number. Threads take blocks in any order, and their
//! counts are added in the order of the numbers, so the threads leave no trace in the result.

use crate::chain::{Chain, Counts, Ends, block_frames, check_point};
use crate::results::GUARDED_STOP;
use crate::{Channel, LlrType, Point, Receiver, Setup, Shard, with_llr_type};
use mkpolar_std::engine::saturation_note;
use mkpolar_std::files::{format_crc, scale_note, write_constraints, write_frozen};
use mkpolar_std::{Algorithm, Order, Setting};
use mkpolar_std::{Code, CodeBuilder, Construction, Crc, Error, Fit, Precision, Result};
use rayon::prelude::*;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

/// Rounds of blocks grow until one takes this long. The caller hears of progress between them.
const ROUND_TIME: Duration = Duration::from_millis(40);

/// When a point is finished: at whichever limit comes first. Shards divide both among them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    /// The frame errors that are enough.
    pub frame_errors: u64,
    /// The most frames.
    pub max_frames: u64,
}

impl Limits {
    /// The limits that are given, or with neither the default ones.
    pub fn of(frame_errors: Option<u64>, max_frames: Option<u64>) -> Self {
        match (frame_errors, max_frames) {
            (None, None) => Self::default(),
            _ => Self {
                frame_errors: frame_errors.unwrap_or(u64::MAX),
                max_frames: max_frames.unwrap_or(u64::MAX),
            },
        }
    }

    /// Exactly `count` frames.
    pub fn frames(count: u64) -> Self {
        Self { frame_errors: u64::MAX, max_frames: count }
    }
}

/// 100 frame errors, or ten million frames.
impl Default for Limits {
    fn default() -> Self {
        Self { frame_errors: 100, max_frames: 10_000_000 }
    }
}

/// A code, a channel and a receiver. It runs on the current `rayon` pool.
#[derive(Clone, Debug)]
#[must_use]
pub struct Simulation {
    code: Code,
    /// Tells this code's results from those of one with the same sizes.
    checksum: u32,
    redesign: Option<CodeBuilder>,
    receiver: Receiver,
    channel: Channel,
    seed: u64,
    limits: Limits,
    shard: Shard,
    begun: Begun,
    /// The checksum of the code that [`Begun::Uncorrected`] results have.
    uncorrected_checksum: u32,
}

/// How the results that a simulation goes on from were begun. Each correction changed the counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Begun {
    AsNow,
    /// With a quantiser for rate 1/2, a design for Gaussian noise on every channel, and simulated
    /// designs that were never checked.
    Uncorrected,
    /// With the integer sums of repeated 5G bits cut off.
    WithCutRepeats,
    /// With an adaptive decoder that stopped on the risk of one path alone.
    WithHastyStop,
}

impl Simulation {
    /// The fast `f32` decoder on BPSK and AWGN, with the same code at every point.
    pub fn new(code: &Code) -> Self {
        let (receiver, channel, limits) = Default::default();
        Self {
            code: code.clone(),
            checksum: checksum_of(code),
            redesign: None,
            receiver,
            channel,
            seed: 0,
            limits,
            shard: Shard::WHOLE,
            begun: Begun::AsNow,
            uncorrected_checksum: checksum_of(code),
        }
    }

    /// A simulation that designs the frozen set anew for each point. The kernels are chosen once. Unless `builder`
    /// has a construction, the erasure channel gets [`Construction::Bec`].
    ///
    /// # Errors
    /// If `builder` makes no code.
    pub fn redesigning(builder: &CodeBuilder) -> Result<Self> {
        let code = builder.build()?;
        let fit = if code.punctured() == 0 { Fit::Shorten } else { Fit::Puncture };
        let redesign = code.design().map(|_| builder.clone().kernels(code.kernels()).fit(fit));
        let mut simulation = Self { redesign, ..Self::new(&code) };
        if simulation.construction() == Some(Construction::MonteCarlo) && builder.has_construction()
        {
            simulation.uncorrected_checksum = checksum_of(&builder.clone().uncorrected().build()?);
        }
        Ok(simulation)
    }

    /// The decoder and its precision.
    pub fn receiver(self, receiver: Receiver) -> Self {
        Self { receiver, ..self }
    }

    /// The channel.
    pub fn channel(self, channel: Channel) -> Self {
        Self { channel, ..self }
    }

    /// The seed of all messages and noise.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// When a point is finished.
    pub fn limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    /// Runs only this share of the frames.
    pub fn shard(self, shard: Shard) -> Self {
        Self { shard, ..self }
    }

    /// The code, with its default frozen set if it is redesigned.
    pub fn code(&self) -> &Code {
        &self.code
    }

    fn is_uncorrected(&self) -> bool {
        self.begun == Begun::Uncorrected
    }

    /// How the frozen set is designed at each point, if it is.
    fn construction(&self) -> Option<Construction> {
        let (builder, usual) = (self.redesign.as_ref()?, self.code.design()?.construction);
        let suits_channel =
            self.channel == Channel::Bec && !self.is_uncorrected() && !builder.has_construction();
        Some(if suits_channel { Construction::Bec } else { usual })
    }

    /// The rate that the quantiser is suited to.
    fn quantizer_rate(&self) -> f64 {
        if self.is_uncorrected() { 0.5 } else { self.code.quantizer_rate() }
    }

    fn setup(&self) -> Setup {
        fn scale_depends<T: Precision>(receiver: &Receiver, rate: f64) -> bool {
            let scale = |rate| {
                receiver
                    .quantizer::<T>()
                    .ok()
                    .map(|quantizer| quantizer.with_rate(rate).scale_for(&[1.0, 2.0]))
            };
            !T::FLOAT && scale(rate) != scale(0.5)
        }
        let code = &self.code;
        let checksum =
            if self.is_uncorrected() { self.uncorrected_checksum } else { self.checksum };
        let mut method = match self.construction() {
            Some(Construction::MonteCarlo) if !self.is_uncorrected() => {
                "checked monte-carlo at each point".into()
            }
            Some(construction) => format!("{construction} at each point"),
            None => String::from("fixed"),
        };
        if with_llr_type!(
            self.receiver.llr_type,
            scale_depends(&self.receiver, self.quantizer_rate())
        ) {
            method += ", scaled for its rate";
        }
        let halves_repeats = code.nr_format().is_some_and(|format| format.halvings() != 0);
        if halves_repeats
            && self.receiver.llr_type != LlrType::F32
            && self.begun != Begun::WithCutRepeats
        {
            method += ", repeats rounded";
        }
        let mut decoder = self.receiver.to_string();
        let options = self.receiver.options;
        let stops_on_risk =
            matches!(options.algorithm, Algorithm::Adaptive(_)) && options.is_soft_for(code);
        if stops_on_risk && self.begun != Begun::WithHastyStop {
            decoder += GUARDED_STOP;
        }
        Setup {
            code: code.to_string(),
            design: format!("{method}, {checksum:08x}"),
            message_bits: code.message_bits() as u64,
            decoder,
            channel: self.channel,
            seed: self.seed,
            shard_count: self.shard.count(),
        }
    }

    /// A point with no frames yet, for [`run`](Self::run).
    ///
    /// # Errors
    /// If the Eb/N0 is out of range, or the code, the channel and the receiver do not suit each other.
    pub fn start(&self, ebn0_db: f64) -> Result<Point> {
        check_point(&self.code, ebn0_db)?;
        let probability = self.channel.probability(ebn0_db, self.code.rate());
        let (shards, setup) = (vec![self.shard.index()], self.setup());
        Ok(Point {
            ebn0_db,
            probability,
            esn0_db: None,
            frames: 0,
            frame_errors: 0,
            bit_errors: 0,
            rejected_frames: Some(0),
            undetected_errors: Some(0),
            expected_errors: self.receiver.options.is_soft_for(&self.code).then_some(0.0),
            seconds: 0.0,
            shards,
            setup,
            pooled: Vec::new(),
        })
    }

    /// Simulates one point to its end.
    ///
    /// # Errors
    /// Where [`start`](Self::start) or [`run`](Self::run) would fail.
    pub fn measure(&self, ebn0_db: f64) -> Result<Point> {
        let mut point = self.start(ebn0_db)?;
        self.run(&mut point, |_| ControlFlow::Continue(())).map(|()| point)
    }

    /// The simulation that measured `point`. Results from before a correction go on without it, or
    /// where that cannot be, with a note that they are a mixture.
    ///
    /// # Errors
    /// If the point is of another setup.
    pub fn like(&self, point: &Point) -> Result<Self> {
        let versions =
            [Begun::AsNow, Begun::Uncorrected, Begun::WithCutRepeats, Begun::WithHastyStop]
                .map(|begun| Self { begun, ..self.clone() });
        let found = versions.into_iter().find(|version| version.setup() == point.setup);
        found.map_or_else(|| self.setup().check(&point.setup).map(|()| self.clone()), Ok)
    }

    /// What makes the counts at `ebn0_db` worse than they need be, each with its cure.
    pub fn notes(&self, ebn0_db: f64) -> Vec<String> {
        fn on_scale<T: Precision>(
            simulation: &Simulation,
            ebn0_db: f64,
        ) -> Option<[Option<String>; 2]> {
            let Simulation { code, receiver, channel, .. } = simulation;
            let quantizer = receiver.quantizer::<T>().ok()?.with_rate(code.quantizer_rate());
            let pilot = channel.pilot(ebn0_db, code.rate());
            Some([
                receiver.scale.and_then(|scale| scale_note(&quantizer, &pilot, scale)),
                saturation_note::<T>(code, receiver.options, quantizer.scale_for(&pilot)),
            ])
        }
        let is_gaussian = |design: &mkpolar_std::Design| design.construction == Construction::Ga;
        let is_misfit = self.channel == Channel::Bec
            && self.redesign.is_none()
            && self.code.design().is_some_and(is_gaussian);
        // Only the signs matter on the erasure channel.
        let has_scale = self.receiver.llr_type != LlrType::F32 && self.channel != Channel::Bec;
        let lacks_interleaver =
            self.code.order() == Order::Natural && self.code.nr_format().is_none();
        let notes = [
            self.is_uncorrected().then(|| format!(
                "an earlier release began these results, so they go on with its design and scale, which may lose more frames; give {results} a new file to start afresh",
                results = Setting::Results
            )),
            (self.begun == Begun::WithHastyStop).then(|| format!(
                "an earlier release began these results, and its adaptive decoder let more wrong frames through, so the counts are a mixture; give {} a new file to start afresh",
                Setting::Results
            )),
            (self.begun == Begun::WithCutRepeats).then(|| format!(
                "an earlier release began these results, and its decoder lost more of such frames; give {} a new file to start afresh",
                Setting::Results
            )),
            is_misfit.then(|| format!(
                "the frozen set was designed for Gaussian noise; {bec_construction} designs one for erasures",
                bec_construction = Setting::BecConstruction
            )),
            (lacks_interleaver && self.channel == Channel::Bursts).then(|| format!(
                "a burst erases neighbouring bits of this code; {} often loses far fewer frames",
                Setting::Interleave
            )),
            (lacks_interleaver && self.channel.qam_bits().is_some()).then(|| format!(
                "neighbouring bits of a QAM symbol have unequal LLRs, and this code sends its own side by side; {} often loses far fewer frames",
                Setting::Interleave
            )),
        ];
        let on_scale =
            has_scale.then(|| with_llr_type!(self.receiver.llr_type, on_scale(self, ebn0_db)));
        notes.into_iter().chain(on_scale.flatten().unwrap_or_default()).flatten().collect()
    }

    /// Refuses a point that another simulation or shard measured.
    ///
    /// # Errors
    /// If the point's setup or shard is not this simulation's.
    pub fn check(&self, point: &Point) -> Result<()> {
        if !point.pooled.is_empty() {
            return Err(Error::Options(
                "the results are pooled from several seeds; go on from the file of one".into(),
            ));
        }
        let _ = self.like(point)?;
        match point.shards == [self.shard.index()] {
            true => check_point(&self.code, point.ebn0_db),
            false => Err(Error::Options(format!(
                "the results are for the shards {:?}, not {}",
                point.shards,
                self.shard.index()
            ))),
        }
    }

    /// How much of a point is done, from 0 to 1.
    pub fn progress(&self, point: &Point) -> f64 {
        let Limits { frame_errors, max_frames } = self.own_limits();
        let share =
            |done: u64, wanted: u64| if done >= wanted { 1.0 } else { done as f64 / wanted as f64 };
        share(point.frames, max_frames).max(share(point.counted_errors(), frame_errors))
    }

    fn own_limits(&self) -> Limits {
        let max_frames =
            self.shard.frames_of(self.limits.max_frames, block_frames(&self.code) as u64);
        Limits {
            frame_errors: self.limits.frame_errors.div_ceil(self.shard.count().into()),
            max_frames,
        }
    }

    /// Goes on with `point` until it is finished or `observe` breaks, which sees it several times
    /// a second. Breaking off and going on later gives the counts of an unbroken run.
    ///
    /// # Errors
    /// If another simulation measured the point, or no decoder can be made for these options.
    pub fn run(
        &self,
        point: &mut Point,
        mut observe: impl FnMut(&Point) -> ControlFlow<()>,
    ) -> Result<()> {
        self.check(point)?;
        let design_ebn0 = self.channel.design_ebn0(point.ebn0_db, self.code.rate());
        let simulation = self.like(point)?;
        let code = match simulation.redesign.clone().zip(simulation.construction()) {
            Some((builder, construction)) => {
                let builder = builder
                    .construction(construction)
                    .design_channel(self.channel.model())
                    .design_ebn0(design_ebn0);
                if simulation.is_uncorrected() { builder.uncorrected() } else { builder }.build()?
            }
            None => self.code.clone(),
        };
        run_rounds(&simulation, &code, point, &mut observe)
    }
}

fn checksum_of(code: &Code) -> u32 {
    let parts = code.parts();
    let conventions = match (parts.order, parts.convolution) {
        (Order::Natural, None) => String::new(),
        others => format!("{others:?}"),
    };
    let definition = format!(
        "{}{}{:?}{:?}{conventions}",
        write_frozen(code),
        write_constraints(code.constraints()),
        code.crc().as_ref().map(format_crc),
        code.systematic_positions()
    );
    Crc::named("32-GZIP").map_or(0, |crc| crc.checksum(definition.as_bytes(), 8 * definition.len()))
}

fn run_rounds(
    simulation: &Simulation,
    code: &Code,
    point: &mut Point,
    observe: &mut dyn FnMut(&Point) -> ControlFlow<()>,
) -> Result<()> {
    let Simulation { receiver, channel, seed, shard, .. } = simulation;
    let ends = || Ends::new(code, receiver, simulation.quantizer_rate(), *channel, point.ebn0_db);
    let chains = (0..rayon::current_num_threads()).map(|_| ends().map(Chain::new));
    let mut chains = chains.collect::<Result<Vec<_>>>()?;
    let (Limits { frame_errors, max_frames }, size) =
        (simulation.own_limits(), block_frames(code) as u64);
    let mut round = chains.len() as u64;
    while point.frames < max_frames && point.counted_errors() < frame_errors {
        let (started, done) = (Instant::now(), point.frames);
        let (next, end) =
            (AtomicU64::new(done / size), max_frames.div_ceil(size).min(done / size + round));
        let work = |chain: &mut Chain| -> Vec<(u64, Result<Counts>)> {
            let blocks = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed))
                .take_while(|&block| block < end);
            let within =
                |block: u64, frame: u64| frame.saturating_sub(block * size).min(size) as usize;
            let number = |block: u64| {
                block.wrapping_mul(shard.count().into()).wrapping_add(shard.index().into())
            };
            blocks
                .map(|block| {
                    (
                        block,
                        chain.run(
                            *seed,
                            number(block),
                            within(block, done)..within(block, max_frames),
                        ),
                    )
                })
                .collect()
        };
        let mut blocks: Vec<(u64, Result<Counts>)> =
            chains.par_iter_mut().flat_map_iter(work).collect();
        blocks.sort_unstable_by_key(|(block, _)| *block);
        let per_block = started.elapsed().as_secs_f64() / blocks.len() as f64;
        for (_, counts) in blocks {
            let counts = counts?;
            if point.counted_errors() < frame_errors {
                point.count(counts);
                point.seconds += per_block;
            }
        }
        if started.elapsed() < ROUND_TIME {
            round *= 2;
        }
        if observe(point).is_break() {
            break;
        }
    }
    Ok(())
}
