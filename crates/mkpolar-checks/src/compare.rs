//! Our speed beside AFF3CT's, on one core.

use crate::aff3ct::Run;
use crate::fixed;
use crate::losses::twos_first;
use anyhow::{Context, Result, ensure};
use mkpolar_sim::LlrType::{self, F32, I8};
use mkpolar_sim::{Limits, Point, Receiver, Simulation, time_decoder, time_encoder};
use mkpolar_std::Algorithm::{self, Adaptive, Fast, List, Sc};
use mkpolar_std::{Backend, Code, Crc};
use std::ops::ControlFlow;
use std::path::Path;
use std::time::Duration;

/// Both sides run this often, in turn, and each keeps its best.
const ROUNDS: usize = 3;
const DURATION: Duration = Duration::from_millis(400);

#[derive(Clone, Copy, PartialEq)]
enum Work {
    Frame,
    /// One frame, by the decoder of a code that is fixed when compiling.
    Fixed,
    Batch,
    Encode,
    Chain,
}

/// The numbers of T2 and of T3, and K.
type Shape = (usize, usize, usize);
/// A name, the code, Eb/N0, the decoder, and what is timed.
type Case = (&'static str, Shape, f64, Algorithm, LlrType, Work);

const MK72: Shape = (3, 2, 36);
const MK768: Shape = (8, 1, 384);
const MK972: Shape = (2, 5, 486);
const B1024: Shape = (10, 0, 512);
const B2048: Shape = (11, 0, 1723);

const CASES: [Case; 26] = [
    ("mk768-sc", MK768, 3.0, Sc, F32, Work::Frame),
    ("mk72-f32", MK72, 4.0, Fast, F32, Work::Frame),
    ("mk768-f32", MK768, 3.0, Fast, F32, Work::Frame),
    ("mk972-f32", MK972, 3.0, Fast, F32, Work::Frame),
    ("mk768-i8", MK768, 3.0, Fast, I8, Work::Frame),
    ("mk972-i8", MK972, 3.0, Fast, I8, Work::Frame),
    ("mk72-i8-batch", MK72, 4.0, Fast, I8, Work::Batch),
    ("mk768-i8-batch", MK768, 3.0, Fast, I8, Work::Batch),
    ("mk972-i8-batch", MK972, 3.0, Fast, I8, Work::Batch),
    ("b1024-i8", B1024, 3.0, Fast, I8, Work::Frame),
    ("b2048-i8", B2048, 4.0, Fast, I8, Work::Frame),
    ("b32768-i8", (15, 0, 27568), 4.0, Fast, I8, Work::Frame),
    ("b2048-f32", B2048, 4.0, Fast, F32, Work::Frame),
    ("mk768-i8-fixed", MK768, 3.0, Fast, I8, Work::Fixed),
    ("b1024-i8-fixed", B1024, 3.0, Fast, I8, Work::Fixed),
    ("b2048-i8-fixed", B2048, 4.0, Fast, I8, Work::Fixed),
    ("b1024-i8-batch", B1024, 3.0, Fast, I8, Work::Batch),
    ("b2048-i8-batch", B2048, 4.0, Fast, I8, Work::Batch),
    ("mk768-list8-i8", MK768, 2.5, List(8), I8, Work::Frame),
    ("b2048-list8-i8", B2048, 4.0, List(8), I8, Work::Frame),
    ("b2048-list8-i8-batch", B2048, 4.0, List(8), I8, Work::Batch),
    ("b2048-list32-i8", B2048, 4.0, List(32), I8, Work::Frame),
    ("b2048-adaptive32-i8", B2048, 4.5, Adaptive(32), I8, Work::Frame),
    ("mk768-encode", MK768, 3.0, Fast, F32, Work::Encode),
    ("mk768-f32-simulate", MK768, 3.0, Fast, F32, Work::Chain),
    ("b2048-i8-simulate", B2048, 4.0, Fast, I8, Work::Chain),
];

/// AFF3CT's binary codes are systematic, and its binary lists have a 32-bit CRC.
fn code_of(&(_, (twos, threes, bits), ebn0_db, algorithm, ..): &Case) -> Result<Code> {
    let builder = twos_first(twos, threes, bits).design_ebn0(ebn0_db).systematic(threes == 0);
    Ok(if threes == 0 && algorithm != Fast {
        builder.crc(Crc::named("32-GZIP").context("a known name")?)
    } else {
        builder
    }
    .build()?)
}

/// A second of our whole chain.
fn simulate(code: &Code, receiver: Receiver, ebn0_db: f64) -> Result<Point> {
    let simulation = Simulation::new(code).receiver(receiver).limits(Limits::frames(u64::MAX));
    let mut point = simulation.start(ebn0_db)?;
    simulation.run(&mut point, |point| {
        if point.seconds < 1.0 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    })?;
    Ok(point)
}

pub fn run(program: &Path, backend: Option<&str>, filters: &[String]) -> Result<()> {
    let named = |name: &str| {
        Backend::all()
            .find(|backend| backend.name() == name)
            .with_context(|| format!("there is no back end {name}"))
    };
    let backend = backend.map_or(Ok(Backend::best()), named)?;
    rayon::ThreadPoolBuilder::new().num_threads(1).build_global()?;
    println!(
        "Back end: {backend}\n\n| Case | AFF3CT, µs | mkpolar, µs | Ratio | AFF3CT, FER | mkpolar, FER |\n|---|--:|--:|--:|--:|--:|"
    );
    for case in CASES
        .iter()
        .filter(|case| filters.is_empty() || filters.iter().any(|filter| case.0.contains(filter)))
    {
        let (&(name, _, ebn0_db, algorithm, llr_type, work), code) = (case, code_of(case)?);
        let mut receiver = Receiver::new(algorithm, llr_type);
        receiver.options.backend = Some(backend);
        let per_frame = |mbps: f64| code.message_bits() as f64 / mbps;
        let (mut theirs, mut ours, mut their_fer) = (f64::MAX, f64::MAX, 0.0);
        for _ in 0..ROUNDS {
            let peer = Run::new(
                program,
                &code,
                &receiver,
                work == Work::Batch && algorithm == Fast,
                ebn0_db,
                work != Work::Chain,
            )?;
            let times = match work {
                Work::Encode => (peer.micros("encode")?, time_encoder(&code, backend, DURATION)?),
                Work::Chain => (
                    per_frame(peer.result()?.1),
                    per_frame(simulate(&code, receiver, ebn0_db)?.info_mbps()),
                ),
                Work::Frame | Work::Fixed | Work::Batch => {
                    let speed = match work {
                        Work::Fixed => fixed::time(&code, ebn0_db, DURATION)?,
                        _ => {
                            time_decoder(&code, &receiver, ebn0_db, work == Work::Batch, DURATION)?
                        }
                    };
                    let allowed = 4.0 + 2.0 * peer.result()?.0 * speed.frames as f64;
                    ensure!(
                        speed.frame_errors as f64 <= allowed,
                        "{name}: {} of {} timed frames are wrong",
                        speed.frame_errors,
                        speed.frames
                    );
                    (peer.micros("decode_siho")?, speed.us_per_frame)
                }
            };
            (theirs, ours, their_fer) = (theirs.min(times.0), ours.min(times.1), peer.result()?.0);
        }
        let (ratio, our_fer) = (theirs / ours, simulate(&code, receiver, ebn0_db)?.fer());
        println!(
            "| {name} | {theirs:.2} | {ours:.3} | {ratio:.1}× | {their_fer:.1e} | {our_fer:.1e} |"
        );
    }
    if filters.is_empty() || filters.iter().any(|filter| filter == "nr") {
        let yardstick = CASES.iter().find(|case| case.0 == "b2048-i8").context("a known case")?;
        let (code, receiver) = (code_of(yardstick)?, Receiver::new(Fast, I8));
        crate::nr_speed::run(backend, || {
            Run::new(program, &code, &receiver, false, yardstick.2, true)?.micros("decode_siho")
        })?;
    }
    Ok(())
}
