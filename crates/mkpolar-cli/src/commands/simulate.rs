//! `mkpolar simulate`.

use crate::choice::one_of;
use crate::code_args::CodeArgs;
use crate::decoder_args::DecoderArgs;
use crate::messages::{Progress, advise, note, while_doing};
use crate::output::note_misnamed;
use crate::packet_sweep::{self, PacketArgs};
use crate::report::{Layout, Report, ReportArgs};
use crate::results_file::{Saved, make_way, path_for};
use crate::sweep::{self, Sweep};
use anyhow::{Context, Result, bail};
use clap::Args;
use indicatif::HumanDuration;
use mkpolar_sim::{Channel, Limits, PacketSimulation, Point, Shard, Simulation};
use mkpolar_std::Algorithm;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

const SAVE_EVERY: Duration = Duration::from_secs(1);

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// The user stopped the run.
#[derive(Debug)]
pub struct Interrupted;

impl std::fmt::Display for Interrupted {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("interrupted; what was measured so far is written")
    }
}

/// Measure error rates
///
/// The frozen set is designed anew for each point, unless it or --design-ebn0 is given. --best
/// designs once, unless --redesign is given.
#[derive(Args)]
#[command(after_help = "Examples:
  mkpolar simulate -n 768 -k 384 --ebn0 1:3:0.5 --plot fer.svg
  mkpolar simulate -n 144 -k 72 --crc 8:0xD5 --list 8 --ebn0 1:5:1 --results run.json
  mkpolar simulate -n 256 -k 128 --channel bec --probability 0.4:0.25:-0.05
  mkpolar simulate --packet 100 --rate 3/4 --esn0 -6:4:1 --plot goodput.svg
  mpirun -n 8 mkpolar simulate --code link.toml --ebn0 4 --max-frames 1e9 --results part-{shard}.json")]
pub struct Simulate {
    /// Eb/N0 in dB: FIRST:LAST:STEP, or values with commas between
    #[arg(long, value_name = "SWEEP", value_parser = sweep::parse, allow_hyphen_values = true, required_unless_present_any = ["probability", "esn0"])]
    ebn0: Option<Sweep>,
    /// Es/N0 in dB instead, for each symbol of the channel
    #[arg(long, value_name = "SWEEP", value_parser = sweep::parse, allow_hyphen_values = true, conflicts_with_all = ["ebn0", "probability"])]
    esn0: Option<Sweep>,
    /// Erasure or crossover probabilities, for bec and bsc
    #[arg(long, value_name = "SWEEP", value_parser = sweep::parse, conflicts_with = "ebn0")]
    probability: Option<Sweep>,
    /// The channel; awgn and rayleigh use BPSK, and noise sends nothing, to count false alarms
    #[arg(long, default_value = "awgn", value_parser = one_of(Channel::all().map(|channel| (channel.name(), channel))))]
    channel: Channel,
    /// End a point at this many frame errors [default: 100, or no limit with --max-frames]
    #[arg(long, value_name = "COUNT", value_parser = sweep::count)]
    frame_errors: Option<u64>,
    /// End a point at this many frames [default: 1e7, or no limit with --frame-errors]
    #[arg(long, value_name = "COUNT", value_parser = sweep::count)]
    max_frames: Option<u64>,
    /// The seed of the messages and the noise
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// The threads, which do not affect the counts; 0 is one per core
    #[arg(long, default_value_t = 0, value_parser = clap::value_parser!(u16).range(..=4096))]
    threads: u16,
    /// Run share I, from 0, of N; {shard} in a file name becomes I. `none` runs the whole [default: the MPI or Slurm rank]
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    /// Save the counts to this JSON file every second, and go on from it if it exists
    #[arg(long, visible_alias = "resume", value_name = "FILE")]
    results: Option<PathBuf>,
    /// Let --best choose the frozen set and the dynamic bits anew for each point
    #[arg(long, requires = "best", conflicts_with = "design_ebn0")]
    redesign: bool,
    #[command(flatten)]
    report: ReportArgs,
    #[command(flatten)]
    code: CodeArgs,
    #[command(flatten)]
    decoder: DecoderArgs,
    #[command(flatten)]
    packets: PacketArgs,
}

impl Simulate {
    pub fn run(mut self) -> Result<()> {
        advise(
            [&self.ebn0, &self.esn0, &self.probability]
                .into_iter()
                .flatten()
                .flat_map(|sweep| sweep.notes.clone()),
        );
        rayon::ThreadPoolBuilder::new().num_threads(self.threads.into()).build_global()?;
        if let Some(simulation) = self.packets.simulation() {
            return self.run_packets(simulation);
        }
        self.code.strength.paths = self.decoder.paths();
        let (shard, sources) = match self.shard {
            Some(shard) => (shard, Vec::new()),
            None => Shard::inferred(|name| std::env::var(name).ok())?,
        };
        let launched = self.shard.is_none() && shard != Shard::WHOLE;
        // An array of one task may also be a retry.
        if launched || sources.iter().any(|source| source.starts_with("SLURM_ARRAY")) {
            note!(
                "note: this is shard {}/{}, from {}, and runs only its share of each point; --shard none runs the whole, and --shard I/N another share",
                shard.index(),
                shard.count(),
                sources.join(" ")
            );
        }
        note_misnamed(self.results.as_deref(), "JSON", "json txt", "-o writes other forms");
        for path in [&mut self.results, &mut self.report.output, &mut self.report.plot]
            .into_iter()
            .flatten()
        {
            *path = path_for(path, shard, launched);
        }
        let mut in_use = self.code.paths();
        let saved = self.results.as_deref().map(|path| Saved::new(path, &in_use)).transpose()?;
        in_use.extend(self.results.as_deref());
        let report = self.report.open(&in_use, Layout::Table)?;
        let points = saved.as_ref().map_or(Ok(Vec::new()), Saved::points)?;
        let mut simulation = self.simulation(false)?.shard(shard);
        if let Some((path, first)) = self.results.as_deref().zip(points.first()) {
            if simulation.check(first).is_err() && self.code.is_simulated() {
                let earlier = self.simulation(true)?.shard(shard);
                if earlier.check(first).is_ok() {
                    note!(
                        "note: an earlier release began these results, so they go on with its design, which loses more frames; give --results a new file to start afresh"
                    );
                    simulation = earlier;
                }
            }
            simulation = resumed(path, &simulation, &points)?;
        }
        let wanted = self.points(&simulation)?;
        self.code.hint_at_better(simulation.code())?;
        advise(simulation.notes(wanted[wanted.len() / 2].ebn0_db));
        if let Some(path) = report.output.plain_file() {
            make_way(path, &wanted[0], &[&wanted[..], &points].concat())?;
        }
        ctrlc::set_handler(|| {
            if INTERRUPTED.swap(true, Ordering::Relaxed) {
                std::process::exit(130);
            }
        })?;
        let to_file = report.output.plain_file().is_some();
        Run { simulation, report, saved, points, to_file }.sweep(wanted)
    }

    fn simulation(&self, uncorrected: bool) -> Result<Simulation> {
        self.decoder.check()?;
        let simulation = if uncorrected {
            Simulation::new(&while_doing("designing the code", || {
                Ok::<_, anyhow::Error>(self.code.builder()?.uncorrected().build()?)
            })?)
        } else if self.code.designs()
            && self.code.design_ebn0.is_none()
            && (self.redesign
                || !self.code.strength.best && self.code.strength.constraints.is_none())
        {
            let builder = self.code.builder()?;
            while_doing("designing the code", || Simulation::redesigning(&builder))
                .inspect(|simulation| self.code.announce(simulation.code()))?
        } else {
            Simulation::new(&self.code.build()?)
        };
        let receiver = self.decoder.receiver_for(simulation.code())?;
        let limits = Limits::of(self.frame_errors, self.max_frames);
        Ok(simulation.receiver(receiver).channel(self.channel).seed(self.seed).limits(limits))
    }

    fn run_packets(&self, mut simulation: PacketSimulation) -> Result<()> {
        let report = self.report.open(&[], Layout::Table)?;
        let receiver = self.decoder.receiver(Algorithm::List(simulation.paths))?;
        (simulation.paths, simulation.llr_type) =
            (receiver.options.algorithm.paths(), receiver.llr_type);
        (simulation.channel, simulation.seed) = (self.channel, self.seed);
        if self.frame_errors.or(self.max_frames).is_some() {
            simulation.limits = Limits::of(self.frame_errors, self.max_frames);
        }
        let places =
            Vec::from_iter(self.places(simulation.net_rate()?)?.iter().map(|place| place.0));
        packet_sweep::sweep(&simulation, &places, report)
    }

    /// The Eb/N0 of each point for a code of this `rate`, with the value that the options gave for it.
    fn places(&self, rate: f64) -> Result<Vec<(f64, f64)>> {
        let ebn0_for = |value: f64| {
            match (&self.esn0, &self.probability) {
            (Some(_), _) => Ok(self.channel.ebn0_at(value, rate)),
            (_, Some(_)) => self.channel.ebn0_for(value, rate).context(
                "--probability needs --channel bec with values from 0 to 1, or bsc with values from 0 to 0.5",
            ),
            _ => Ok(value),
        }
        };
        let values = [&self.ebn0, &self.esn0, &self.probability]
            .into_iter()
            .flatten()
            .flat_map(|sweep| &sweep.values);
        values.map(|&value| Ok((ebn0_for(value)?, value))).collect()
    }

    fn points(&self, simulation: &Simulation) -> Result<Vec<Point>> {
        let start = |(ebn0_db, given): (f64, f64)| {
            let mut point = simulation.start(ebn0_db)?;
            point.esn0_db = self.esn0.as_ref().map(|_| given);
            point.probability = self.probability.as_ref().map(|_| given).or(point.probability);
            Ok(point)
        };
        self.places(simulation.code().rate())?.into_iter().map(start).collect()
    }
}

/// The simulation that goes on from `points`.
fn resumed(path: &Path, simulation: &Simulation, points: &[Point]) -> Result<Simulation> {
    points
        .iter()
        .try_for_each(|point| simulation.check(point))
        .with_context(|| format!("cannot go on from {}, which is left as it is; give the options and --shard that made it, or --results another file", path.display()))?;
    note!(
        "going on from {} frames in {}",
        points.iter().map(|point| u128::from(point.frames)).sum::<u128>(),
        path.display()
    );
    Ok(simulation.like(&points[0])?)
}

struct Run {
    simulation: Simulation,
    report: Report,
    saved: Option<Saved>,
    /// All that the results file holds, which may be more than this sweep.
    points: Vec<Point>,
    /// Whether the report is a file, which is then kept up to date too.
    to_file: bool,
}

impl Run {
    fn sweep(mut self, wanted: Vec<Point>) -> Result<()> {
        let (count, mut shown) = (wanted.len(), Vec::new());
        let streams = !self.to_file && self.report.layout != Layout::Json;
        for fresh in wanted {
            let at = self
                .points
                .iter()
                .position(|point| point.ebn0_db == fresh.ebn0_db)
                .unwrap_or(self.points.len());
            if at == self.points.len() {
                self.points.push(fresh);
            }
            let point = self.measure(at, &shown, count)?;
            if streams {
                let heading = if shown.is_empty() {
                    self.report.layout.heading(&point)
                } else {
                    String::new()
                };
                std::io::Write::write_all(
                    &mut self.report.output,
                    (heading + &self.report.layout.row(&point)).as_bytes(),
                )?;
            }
            shown.push(point);
            if INTERRUPTED.load(Ordering::Relaxed) {
                break;
            }
        }
        self.saved.as_mut().map_or(Ok(()), |saved| saved.save(&self.points, true))?;
        if !streams && !self.to_file {
            self.report.write(&shown)?;
        }
        self.report.draw(&shown)?;
        if INTERRUPTED.load(Ordering::Relaxed) { bail!(Interrupted) } else { Ok(()) }
    }

    /// Finishes `points[at]`, which follows `shown` in a sweep of `count`.
    fn measure(&mut self, at: usize, shown: &[Point], count: usize) -> Result<Point> {
        let progress = Progress::new(&format!("point {}/{count}: starting", shown.len() + 1));
        let mut point = self.points[at].clone();
        let mut save = |point: &Point| -> Result<()> {
            self.points[at] = point.clone();
            self.saved.as_mut().map_or(Ok(()), |saved| saved.save(&self.points, false))?;
            if self.to_file {
                self.report.write(&[shown, &self.points[at..=at]].concat())
            } else {
                Ok(())
            }
        };
        let (mut last_save, mut saving) = (Instant::now(), Ok(()));
        self.simulation.run(&mut point, |point| {
            let done = self.simulation.progress(point);
            let left = Duration::try_from_secs_f64(point.seconds * (1.0 - done) / done).ok();
            let left = left.filter(|left| left.as_secs() < 1 << 32).map_or("time left unknown".into(), |left| format!("{} left", HumanDuration(left)));
            let (Point { ebn0_db, frames, .. }, frame_errors) = (point, point.counted_errors());
            progress.line.set_message(format!("point {}/{count}, {ebn0_db:.2} dB: {frame_errors} errors in {frames} frames, {:.0}%, {left}", shown.len() + 1, 100.0 * done));
            if last_save.elapsed() >= SAVE_EVERY {
                (saving, last_save) = (save(point), Instant::now());
            }
            if saving.is_err() || INTERRUPTED.load(Ordering::Relaxed) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        })?;
        drop(progress);
        saving.and_then(|()| save(&point)).map(|()| point)
    }
}
