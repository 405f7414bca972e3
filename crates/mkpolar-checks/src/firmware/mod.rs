//! Running the firmware images, and holding their costs on a Cortex-M4 to the budget.

mod jobs;
mod links;
mod packets;

use crate::images::{BOARDS, Board, Builder, Image, WITHOUT_DSP, command, require_tools};
use crate::tools::{output_of, project};
use anyhow::{Context, Result, bail, ensure};
use clap::ValueEnum;
use jobs::{COSTS, Job};
use links::{Link, NOISY_FRAMES};
use mkpolar_csource::Source;
use mkpolar_std::files::Costs;
use std::collections::BTreeMap;

const FORBIDDEN_SYMBOLS: [&str; 6] = ["panic", "alloc", "fmt", "printf", "unwind", "_fail"];

/// `construct` rounds each part of the RAM up as a 64-bit CPU would.
const ROUNDING: u64 = 20;

/// What an image decodes with.
#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum Door {
    Source,
    Rust,
    Library,
}

/// What one job took.
struct Run {
    stack: u64,
    /// The instructions for each frame.
    counts: Vec<u64>,
}

impl Run {
    /// Their mean over the noisy frames.
    fn mean(&self) -> u64 {
        self.counts[..NOISY_FRAMES].iter().sum::<u64>() / NOISY_FRAMES as u64
    }

    fn worst(&self) -> u64 {
        self.counts.iter().copied().max().unwrap_or(0)
    }
}

/// Boots the image, and checks one job's results.
fn boot(board: &Board, image: &Image, job: &str, expected: &[String]) -> Result<Run> {
    let options =
        "-nographic -nic none -icount shift=5 -semihosting-config enable=on,target=native -kernel";
    let text = output_of(command(&format!("{} {options}", board.emulator.0)).arg(&image.path))?;
    let (mut counts, mut stack, mut results) = (Vec::new(), 0, Vec::new());
    for fields in text.lines().filter_map(|line| line.strip_prefix(job)) {
        let [ticks, depth, result] = fields.split_whitespace().collect::<Vec<&str>>()[..] else {
            bail!("the image printed {fields:?}")
        };
        counts.push(
            (u64::from_str_radix(ticks, 16)? as f64 * board.nanoseconds_per_tick / 32.0) as u64,
        );
        stack = stack.max(u64::from_str_radix(depth, 16)?);
        results.push(result);
    }
    ensure!(results == expected, "{job} in {} does not give the host's bits", image.path.display());
    Ok(Run { stack, counts })
}

/// The rows of the table, and what is wrong with them.
struct Survey {
    builder: Builder,
    links: BTreeMap<&'static str, Link>,
    /// The Cortex-M4 first.
    boards: &'static [Board],
    faults: Vec<String>,
}

impl Survey {
    /// The generated C. Each job has images of its own.
    fn source(&mut self) -> Result<()> {
        for job in jobs::SOURCE {
            let link = &self.links[job.link];
            let source = job.algorithm.into_iter().fold(Source::new("link"), Source::decoder);
            let (files, expected) = (source.write(&link.code)?, link.expected(job.algorithm)?);
            let part = if job.algorithm.is_some() { "DECODER" } else { "ENCODER" };
            let build = |board, part| self.builder.source(board, &files, job.link, part);
            let first = if job.name == jobs::WITHOUT_DSP { &WITHOUT_DSP } else { &BOARDS[0] };
            let (empty, image) = (build(first, "NOTHING")?, build(first, part)?);
            let mut runs = vec![boot(first, &image, "job", &expected)?];
            for board in &self.boards[1..] {
                runs.push(boot(board, &build(board, part)?, "job", &expected)?);
            }
            if job.algorithm.is_some() {
                let told = Costs { ram_bytes: files.ram_bytes, table_bytes: files.table_bytes };
                self.check_told(&job, told, image.size_of("MEMORY")?, None);
            }
            self.report(
                Door::Source,
                &job,
                [image.size_of("MEMORY")?, image.flash - empty.flash],
                &runs,
            );
        }
        Ok(())
    }

    /// The Rust crates or the C library. The other boards run all jobs of fixed codes in one image.
    fn linked(&mut self, door: Door, jobs: &[Job]) -> Result<()> {
        let fixed =
            Vec::from_iter(jobs.iter().map(|job| job.name).filter(|&name| name != jobs::PLANNED));
        let build = |builder: &Builder, board, jobs: &[&str]| match door {
            Door::Rust => builder.rust(board, jobs),
            _ => builder.library(board, "main.c", jobs),
        };
        let wholes = self.boards[1..].iter().map(|board| build(&self.builder, board, &fixed));
        let (wholes, empty) =
            (wholes.collect::<Result<Vec<_>>>()?, build(&self.builder, &BOARDS[0], &[])?);
        for job in jobs {
            // A job costs what it adds to an image that has none.
            let image = build(&self.builder, &BOARDS[0], &[job.name])?;
            let expected = self.links[job.link].expected(job.algorithm)?;
            let mut runs = vec![boot(&BOARDS[0], &image, job.name, &expected)?];
            if job.name != jobs::PLANNED {
                for (board, whole) in self.boards[1..].iter().zip(&wholes) {
                    runs.push(boot(board, whole, job.name, &expected)?);
                }
                self.check_symbols(&image);
            }
            let ram = image.size_of(&format!("{}_MEMORY", job.name.to_uppercase()))?;
            if let Some(algorithm) =
                job.algorithm.filter(|_| !["quick", jobs::PLANNED].contains(&job.name))
            {
                let costs = if door == Door::Rust { Costs::in_rust } else { Costs::in_c };
                let tables = image.read_only_bytes.saturating_sub(empty.read_only_bytes);
                self.check_told(
                    job,
                    costs(&self.links[job.link].code, algorithm),
                    ram,
                    (door == Door::Rust).then_some(tables),
                );
            }
            self.report(door, job, [ram, image.flash - empty.flash], &runs);
        }
        wholes.iter().for_each(|image| self.check_symbols(image));
        Ok(())
    }

    /// Holds what `construct` has `told` to an image's bytes of `ram`, and of `tables` where those can be seen.
    fn check_told(&mut self, job: &Job, told: Costs, ram: u64, tables: Option<u64>) {
        let is_near = (ram..=ram + ROUNDING).contains(&(told.ram_bytes as u64));
        if !is_near || tables.is_some_and(|bytes| bytes > told.table_bytes as u64) {
            self.faults
                .push(format!("{} takes {ram} and {tables:?} bytes, and not {told:?}", job.name));
        }
    }

    /// What a user's first `cargo build` makes: no optimisation at all.
    fn unoptimised(&mut self) -> Result<()> {
        let frames = self.builder.rust(&BOARDS[0], &[])?.read_only_bytes;
        for job in jobs::RUST.iter().filter(|job| job.name != jobs::PLANNED) {
            let image = self.builder.rust_in("dev", &BOARDS[0], &[job.name])?;
            let expected = self.links[job.link].expected(job.algorithm)?;
            let costs =
                [image.flash - frames, boot(&BOARDS[0], &image, job.name, &expected)?.stack];
            println!(
                "Unoptimised, the image of {} takes {costs:?} bytes of flash and stack.",
                job.name
            );
            let is_over = costs.iter().zip(jobs::UNOPTIMISED).any(|(&cost, most)| cost > most);
            self.faults.extend(is_over.then(|| format!("unoptimised, {} is too large", job.name)));
        }
        Ok(())
    }

    fn check_symbols(&mut self, image: &Image) {
        for (symbol, _) in &image.symbols {
            if FORBIDDEN_SYMBOLS.iter().any(|word| symbol.contains(word)) {
                self.faults.push(format!("{} links {symbol}", image.path.display()));
            }
        }
    }

    fn report(&mut self, door: Door, job: &Job, [ram, flash]: [u64; 2], runs: &[Run]) {
        let (code, costs) =
            (&self.links[job.link].code, [ram, flash, runs[0].stack, runs[0].mean()]);
        let paths = job.algorithm.and_then(|algorithm| algorithm.list());
        let what = paths.map_or(job.name.into(), |(paths, _)| format!("list of {paths}"));
        let kind = match (code.crc(), code.constraints().len()) {
            _ if code.nr_format().is_some() => " BCH".into(),
            (Some(crc), _) => format!(" CRC{}", crc.width()),
            (None, 0) => String::new(),
            (None, _) => " subcode".into(),
        };
        let row = format!("{door:?} | ({},{}){kind} | {what}", code.length(), code.message_bits());
        let worst = (0..BOARDS.len())
            .map(|board| runs.get(board).map_or(String::new(), |run| run.worst().to_string()));
        println!(
            "| {row} | {} |",
            Vec::from_iter(costs.map(|cost| cost.to_string()).into_iter().chain(worst)).join(" | ")
        );
        for ((name, cost), most) in COSTS.into_iter().zip(costs).zip(job.budget) {
            self.faults.extend((cost > most).then(|| format!("{row}: {name} is over {most}")));
        }
    }
}

/// Without `doors` it takes all. If `is_quick`, it boots only the Cortex-M4.
pub fn run(doors: &[Door], is_quick: bool) -> Result<()> {
    require_tools()?;
    let folder = project("target/images");
    std::fs::create_dir_all(&folder).context("cannot make the build folder")?;
    let (links, boards) = (links::all(&folder)?, if is_quick { &BOARDS[..1] } else { &BOARDS });
    let (records, doors) =
        (packets::records(&folder)?, if doors.is_empty() { Door::value_variants() } else { doors });
    let mut survey = Survey { builder: Builder { folder }, links, boards, faults: Vec::new() };
    println!(
        "| Door | Code | Job | RAM | Flash | Stack | Instructions | Worst | Worst on Cortex-M0 | Worst on RV32 |"
    );
    println!("|---|---|---|{}", "--:|".repeat(7));
    for &door in doors {
        match door {
            Door::Source => survey.source()?,
            Door::Rust => survey.linked(door, &jobs::RUST)?,
            Door::Library => survey.linked(door, &jobs::LIBRARY)?,
        }
    }
    survey.packets(&records, doors)?;
    if doors.contains(&Door::Rust) {
        println!();
        survey.unoptimised()?;
    }
    ensure!(survey.faults.is_empty(), "{}", survey.faults.join("\n"));
    println!(
        "\nAll images give the host's bits, within their budgets. Those of fixed codes and packets link no allocator, panic or formatting code."
    );
    Ok(())
}
