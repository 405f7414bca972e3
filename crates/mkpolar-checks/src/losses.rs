//! What the faster decoders lose at a frame error rate of 1e-3.

use anyhow::{Context, Result, ensure};
use mkpolar_sim::LlrType::{F32, I8};
use mkpolar_sim::{Channel, Curve, Limits, Point, Receiver, Simulation};
use mkpolar_std::Algorithm::{Fast, List, UnprunedList};
use mkpolar_std::{Algorithm, Code, CodeBuilder, Crc, T2, T3};

const RATE: f64 = 1e-3;
const STEP_DB: f64 = 0.25;

/// The points from `first` upwards, until one is below `rate`.
pub fn sweep(simulation: &Simulation, first: f64, step: f64, rate: f64) -> Result<Vec<Point>> {
    let mut points: Vec<Point> = Vec::new();
    while points.last().is_none_or(|point| point.fer() >= rate) {
        points.push(simulation.measure(first + step * points.len() as f64)?);
    }
    Ok(points)
}

/// A code with its T2s before its T3s.
pub fn twos_first(twos: usize, threes: usize, bits: usize) -> CodeBuilder {
    let kernels = [vec![T2; twos], vec![T3; threes]].concat();
    Code::builder().kernels(&kernels).message_bits(bits)
}

/// The loss of `i8` against `f32`, in dB. Both get the same frames, so few errors give it closely.
fn integer_loss(simulation: &Simulation, algorithm: Algorithm) -> Result<f64> {
    let with = |llr_type, frames| {
        simulation
            .clone()
            .receiver(Receiver::new(algorithm, llr_type))
            .limits(Limits::frames(frames))
    };
    let coarse = sweep(&with(F32, 2000), -1.0, 1.0, RATE)?;
    let first = coarse.iter().rfind(|point| point.fer() > 4.0 * RATE).map_or(-2.0, |p| p.ebn0_db);
    let crossing = |llr_type| {
        let points = sweep(&with(llr_type, 100_000), first, 0.5, RATE)?;
        Curve::of(&points).crossing(RATE).context("the curve does not cross 1e-3")
    };
    Ok(crossing(I8)? - crossing(F32)?)
}

/// Rates from 1/32 to 15/16 on every channel. Returns the largest loss.
fn integers_by_rate() -> Result<f64> {
    let crc = Crc::named("16-5G").context("a known name")?;
    let names: Vec<&str> = Channel::all().map(Channel::name).collect();
    println!("| Code | Decoder | {} |\n|---|---|{}", names.join(" | "), "--:|".repeat(names.len()));
    let mut worst = 0f64;
    for bits in [32, 128, 512, 896, 960] {
        let plain = twos_first(10, 0, bits);
        for (builder, algorithm) in [(plain.clone(), Fast), (plain.crc(crc), List(8))] {
            print!("| (1024,{bits}) | {algorithm} |");
            for channel in Channel::all() {
                let loss =
                    integer_loss(&Simulation::redesigning(&builder)?.channel(channel), algorithm)?;
                print!(" {loss:.2} |");
                worst = worst.max(loss);
            }
            println!();
        }
    }
    Ok(worst)
}

pub fn run() -> Result<()> {
    let mut worst = integers_by_rate()?;
    println!();
    let crc = Crc::named("32-GZIP").context("a known name")?;
    let integers = |algorithm| [Receiver::new(algorithm, F32), Receiver::new(algorithm, I8)];
    // Each with where to start, and the frames per point. Both receivers get the same frames.
    let cases: [(CodeBuilder, [Receiver; 2], f64, u64); 7] = [
        (twos_first(8, 1, 384), integers(Fast), 3.0, 2_000_000),
        (twos_first(2, 5, 486), integers(Fast), 3.0, 2_000_000),
        (twos_first(11, 0, 1723).systematic(true), integers(Fast), 4.0, 2_000_000),
        (twos_first(15, 0, 16384), integers(Fast), 1.25, 100_000),
        (twos_first(8, 1, 384), integers(List(8)), 2.25, 300_000),
        (twos_first(11, 0, 1723).crc(crc), integers(List(8)), 3.5, 200_000),
        (
            twos_first(11, 0, 1024).crc(crc),
            [Receiver::new(UnprunedList(32), F32), Receiver::new(List(32), F32)],
            1.5,
            50_000,
        ),
    ];
    println!(
        "| Code | Reference | Eb/N0, dB | Faster decoder | Loss, dB | Its errors 3 and 20 dB higher |\n|---|---|--:|---|--:|---|"
    );
    for (builder, [reference, faster], first, frames) in cases {
        let simulation = Simulation::redesigning(&builder)?.limits(Limits::frames(frames));
        let crossing = |receiver: Receiver| -> Result<f64> {
            Curve::of(&sweep(&simulation.clone().receiver(receiver), first, STEP_DB, RATE)?)
                .crossing(RATE)
                .context("the curve does not cross 1e-3")
        };
        let (needed, loss) =
            crossing(reference).and_then(|needed| Ok((needed, crossing(faster)? - needed)))?;
        let errors = |above: f64| {
            simulation
                .clone()
                .receiver(faster)
                .measure(needed + above)
                .map(|point| point.frame_errors)
        };
        let (length, bits) = (simulation.code().length(), simulation.code().message_bits());
        println!(
            "| ({length},{bits}) | {reference} | {needed:.2} | {faster} | {loss:.3} | {} and {} in {frames} |",
            errors(3.0)?,
            errors(20.0)?
        );
        worst = worst.max(loss);
    }
    ensure!(worst <= 0.1, "a loss is {worst:.2} dB, which is more than 0.1");
    Ok(())
}
