//! What the faster decoders lose at a frame error rate of 1e-3.

use anyhow::{Context, Result, ensure};
use mkpolar_sim::LlrType::{F32, I8};
use mkpolar_sim::{Channel, Curve, Limits, Point, Receiver, Simulation};
use mkpolar_std::Algorithm::{Fast, List, UnprunedList};
use mkpolar_std::{Algorithm, Code, CodeBuilder, Crc, T2, T3};

const RATE: f64 = 1e-3;
/// A curve's slope and crossing need no more.
const SWEEP: Limits = Limits { frame_errors: 60, max_frames: 150_000 };
/// The frames that look for an error floor.
const FLOOR_FRAMES: u64 = 100_000;

/// A code with its T2s before its T3s.
pub fn twos_first(twos: usize, threes: usize, bits: usize) -> CodeBuilder {
    let kernels = [vec![T2; twos], vec![T3; threes]].concat();
    Code::builder().kernels(&kernels).message_bits(bits)
}

/// Where `reference` loses 1e-3 of its frames, and how many dB more `faster` needs.
///
/// Both get the same frames there, so the ratio of their errors is far surer than either count. The
/// slope of the decade above turns it into dB, and overstates it, since curves steepen.
fn loss(simulation: &Simulation, [reference, faster]: [Receiver; 2]) -> Result<(f64, f64)> {
    let with = |receiver, limits| simulation.clone().receiver(receiver).limits(limits);
    let (sweep, step) = (with(reference, SWEEP), 8.0 / (simulation.code().length() as f64).sqrt());
    let (mut points, mut ebn0_db) = (Vec::<Point>::new(), -1.0);
    while points.last().is_none_or(|point| point.fer() >= RATE) {
        let point = sweep.measure(ebn0_db)?;
        // A point without errors says nothing of the crossing, so go back half way.
        if let (0, Some(last)) = (point.frame_errors, points.last()) {
            ensure!(ebn0_db - last.ebn0_db > 0.01, "the curve has a gap at {ebn0_db:.2} dB");
            ebn0_db = ebn0_db.midpoint(last.ebn0_db);
            continue;
        }
        points.push(point);
        let curve = Curve::of(&points);
        let is_flat = curve.crossing(10.0 * RATE).is_some_and(|passed| ebn0_db > passed + 1.0);
        ebn0_db += if is_flat { 4.0 * step } else { step };
    }
    let crossing = |rate| Curve::of(&points).crossing(rate).context("the curve has a gap");
    let needed = crossing(RATE)?;
    let db_per_decade = needed - crossing(10.0 * RATE)?;
    let frames = (100.0 * db_per_decade.powi(2).clamp(1.0, 15.0) / RATE) as u64;
    let fer = |receiver| with(receiver, Limits::frames(frames)).measure(needed).map(|at| at.fer());
    Ok((needed, (fer(faster)? / fer(reference)?).log10() * db_per_decade))
}

fn integers(algorithm: Algorithm) -> [Receiver; 2] {
    [Receiver::new(algorithm, F32), Receiver::new(algorithm, I8)]
}

/// Those on which every rate can reach the error rate.
fn channels() -> impl Iterator<Item = Channel> {
    Channel::all().filter(|channel| !matches!(channel, Channel::Noise | Channel::Bursts))
}

/// Rates from 1/32 to 15/16 on every channel. Returns the largest loss.
fn integers_by_rate() -> Result<f64> {
    let crc = Crc::named("16-5G").context("a known name")?;
    let names: Vec<&str> = channels().map(Channel::name).collect();
    println!("| Code | Decoder | {} |\n|---|---|{}", names.join(" | "), "--:|".repeat(names.len()));
    let mut worst = 0f64;
    for bits in [32, 128, 512, 896, 960] {
        let plain = twos_first(10, 0, bits);
        for (builder, algorithm) in [(plain.clone(), Fast), (plain.crc(crc), List(8))] {
            print!("| (1024,{bits}) | {algorithm} |");
            for channel in channels() {
                let simulation = Simulation::redesigning(&builder)?.channel(channel);
                let (_, loss) = loss(&simulation, integers(algorithm))?;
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
    let pruning = [UnprunedList(32), List(32)].map(|algorithm| Receiver::new(algorithm, F32));
    let cases = [
        (twos_first(8, 1, 384), integers(Fast)),
        (twos_first(2, 5, 486), integers(Fast)),
        (twos_first(11, 0, 1723).systematic(true), integers(Fast)),
        (twos_first(15, 0, 16384), integers(Fast)),
        (twos_first(8, 1, 384), integers(List(8))),
        (twos_first(11, 0, 1723).crc(crc), integers(List(8))),
        (twos_first(10, 0, 512).crc(crc), pruning),
    ];
    println!(
        "| Code | Reference | Eb/N0, dB | Faster decoder | Loss, dB | Its errors 3 and 20 dB higher |\n|---|---|--:|---|--:|---|"
    );
    for (builder, [reference, faster]) in cases {
        let simulation = Simulation::redesigning(&builder)?.limits(Limits::frames(FLOOR_FRAMES));
        let (needed, loss) = loss(&simulation, [reference, faster])?;
        let errors = |above: f64| {
            simulation
                .clone()
                .receiver(faster)
                .measure(needed + above)
                .map(|point| point.frame_errors)
        };
        let (length, bits) = (simulation.code().length(), simulation.code().message_bits());
        println!(
            "| ({length},{bits}) | {reference} | {needed:.2} | {faster} | {loss:.3} | {} and {} in {FLOOR_FRAMES} |",
            errors(3.0)?,
            errors(20.0)?
        );
        worst = worst.max(loss);
    }
    ensure!(worst <= 0.1, "a loss is {worst:.2} dB, which is more than 0.1");
    Ok(())
}
