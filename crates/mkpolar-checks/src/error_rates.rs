//! The docs page that sets the best codes against 5G's, and against what any code could do.

use crate::tools::write_tables;
use anyhow::{Context, Result};
use mkpolar_sim::{
    Channel, Curve, Limits, LlrType, Receiver, Simulation, Speed, Transmitter, time_decoder,
};
use mkpolar_std::nr::Format;
use mkpolar_std::{
    Algorithm, Code, Crc, CrcStatus, DecoderOptions, Fit, Quantizer, T2, format_kernels,
};
use std::mem::take;
use std::time::Duration;

const RATE: f64 = 1e-3;
/// The normal quantile of that.
const QUANTILE: f64 = 3.0902;
const STEP_DB: f64 = 0.15;
/// N, the list size, and the Eb/N0 from which the sweep at rate 1/2 starts.
const CASES: [(usize, usize, f64); 9] = [
    (64, 8, 3.8),
    (128, 8, 3.1),
    (144, 8, 3.2),
    (256, 8, 2.6),
    (384, 8, 2.55),
    (1024, 8, 2.0),
    (2048, 8, 1.8),
    (128, 128, 2.65),
    (1024, 32, 1.78),
];
/// N, and the Eb/N0 at which 128 paths reach [`RATE`] at rate 1/2.
const NEAR_THE_BOUND: [(usize, f64); 3] = [(128, 2.65), (256, 2.2), (1024, 1.68)];
const MAX_RISK: f32 = 0.01;

/// Where Polyanskiy's normal approximation for BPSK reaches [`RATE`].
fn normal_approximation(length: usize, bits: usize) -> f64 {
    let reaches = |ebn0_db: &f64| {
        let (length, mean) =
            (length as f64, 4.0 * 10f64.powf(ebn0_db / 10.0) * bits as f64 / length as f64);
        let moment = |power: i32| -> f64 {
            let term = |noise: f64| {
                (1.0 - (-mean - (2.0 * mean).sqrt() * noise).exp().ln_1p() / std::f64::consts::LN_2)
                    .powi(power)
                    * (-noise * noise / 2.0).exp()
            };
            (-800..=800).map(|step| term(f64::from(step) / 100.0)).sum::<f64>()
                / 100.0
                / std::f64::consts::TAU.sqrt()
        };
        length * moment(1) - (length * (moment(2) - moment(1).powi(2))).sqrt() * QUANTILE
            + length.log2() / 2.0
            >= bits as f64
    };
    (-200..1500).map(|step| f64::from(step) / 100.0).find(reaches).unwrap_or(f64::NAN)
}

/// The share of wrong frames that pass their CRC, in so much noise that many are wrong.
fn undetected(code: &Code, receiver: &Receiver, ebn0_db: f64) -> Result<f64> {
    let (mut decoder, mut transmitter) = (
        receiver.decoder::<i8>(code)?,
        Transmitter::new(code, Channel::Awgn, ebn0_db, Quantizer::new())?,
    );
    let (mut wrong, mut passed, mut message) = (0, 0, vec![0; code.message_bytes()]);
    for block in 0..1 << 15 {
        let (sent, llrs) = transmitter.frames(0, block, 1)?;
        let status = decoder.decode_packed(llrs, &mut message)?;
        wrong += u32::from(message != sent);
        passed += u32::from(message != sent && status != CrcStatus::Failed);
    }
    Ok(f64::from(passed) / f64::from(wrong))
}

/// The best of five timings.
fn time(code: &Code, receiver: &Receiver, ebn0_db: f64, batch: bool) -> Result<Speed> {
    let once = |_| time_decoder(code, receiver, ebn0_db, batch, Duration::from_millis(60));
    let speeds = (0..5).map(once).collect::<Result<Vec<_>, _>>()?.into_iter();
    speeds.min_by(|a, b| a.us_per_frame.total_cmp(&b.us_per_frame)).context("nothing was timed")
}

fn microseconds(time: f64) -> String {
    let digits = usize::from(time < 10.0) + usize::from(time < 1.0);
    format!("{time:.digits$} µs")
}

/// The Eb/N0 that `code` needs, and the cell that says so with its time and undetected errors.
fn measure(code: &Code, paths: usize, mut ebn0_db: f64) -> Result<String> {
    let receiver = Receiver::new(
        if paths == 1 { Algorithm::Fast } else { Algorithm::List(paths) },
        LlrType::I8,
    );
    let micros = time(code, &receiver, ebn0_db, false)?.us_per_frame;
    let with = |frame_errors| {
        Simulation::new(code)
            .receiver(receiver)
            .limits(Limits { frame_errors, max_frames: 1000 * frame_errors })
    };
    while with(10).measure(ebn0_db)?.fer() > 3.0 * RATE {
        ebn0_db += STEP_DB;
    }
    let simulation = with(if micros < 100.0 { 400 } else { 100 });
    let mut points = vec![simulation.measure(ebn0_db)?];
    let step = if points[0].fer() > RATE { STEP_DB } else { -STEP_DB };
    while (points[points.len() - 1].fer() > RATE) == (step > 0.0) {
        points.push(simulation.measure(ebn0_db + step * points.len() as f64)?);
    }
    let needed = Curve::of(&points).crossing(RATE).context("the curve does not cross 1e-3")?;
    let mut cell = format!("{needed:.2} dB, {}", microseconds(micros));
    if code.crc().is_some() {
        cell += &format!(
            ", {:.1}%",
            100.0
                * undetected(
                    code,
                    &receiver,
                    normal_approximation(code.length(), code.message_bits()) - 1.0
                )?
        );
    }
    Ok(cell)
}

fn lists() -> Result<String> {
    let mut table = String::from(
        "| (N,K) | L | Bound | `--best` | Its kernels | `--best --kernel-set 2` | The same with CRC11 | 5G uplink |\n|---|--:|--:|--:|---|--:|--:|--:|\n",
    );
    for (length, paths, start) in CASES {
        let (bits, crc) = (length / 2, Crc::named("11-5G").context("a known name")?);
        let builder = Code::builder().length(length).message_bits(bits).best(paths);
        let (best, binary) = (builder.build()?, builder.kernel_set(&[T2]));
        let cell = |code: Code| measure(&code, paths, start);
        let strongest = measure(&best, paths, start - 2.0 * STEP_DB)?;
        let row = format!(
            "| {length},{bits} | {paths} | {:.2} | {strongest} | {} | {} | {} | {} |\n",
            normal_approximation(length, bits),
            format_kernels(best.kernels()),
            cell(binary.build()?)?,
            cell(binary.crc(crc).build()?)?,
            cell(Code::nr(Format::uci(bits, length)?)?)?
        );
        eprint!("{row}");
        table += &row;
    }
    Ok(table)
}

fn without_a_list() -> Result<String> {
    let mut table = String::from(
        "| (N,K), SC | `--best` | Its kernels | Shortened binary | Default | `--best`'s errors, against the binary code's |\n|---|--:|---|--:|--:|--:|\n",
    );
    for (length, ebn0_db) in [(144, 4.0), (768, 2.75)] {
        let builder = Code::builder().length(length).message_bits(length / 2);
        let best = builder.clone().best(1).build()?;
        let binary =
            builder.clone().kernel_set(&[T2]).fit(Fit::Shorten).design_ebn0(ebn0_db).build()?;
        let fer = |code| {
            Simulation::new(code)
                .limits(Limits::of(Some(5000), None))
                .measure(ebn0_db)
                .map(|point| point.fer())
        };
        let cell = |code: &Code| measure(code, 1, ebn0_db);
        table += &format!(
            "| {length},{} | {} | {} | {} | {} | {:.2} at {ebn0_db} dB |\n",
            length / 2,
            cell(&best)?,
            format_kernels(best.kernels()),
            cell(&binary)?,
            cell(&builder.build()?)?,
            fer(&best)? / fer(&binary)?
        );
    }
    Ok(table)
}

/// The error rates and times of one decoder, as cells of a row.
fn rates_and_times(code: &Code, options: DecoderOptions, ebn0_db: f64) -> Result<String> {
    let receiver = Receiver::new(options, LlrType::I8);
    let limits = Limits { frame_errors: u64::MAX, max_frames: 1_000_000 };
    let point = Simulation::new(code).receiver(receiver).limits(limits).measure(ebn0_db)?;
    let share = |count: Option<u64>| match count.unwrap_or_default() {
        0 => "0".to_string(),
        count => format!("{:.1e}", count as f64 / point.frames as f64),
    };
    let single = time(code, &receiver, ebn0_db, false)?;
    Ok(format!(
        "{:.1e} | {} | {} | {} | {} | {}",
        point.fer(),
        share(point.rejected_frames),
        share(point.undetected_errors),
        microseconds(time(code, &receiver, ebn0_db, true)?.us_per_frame),
        microseconds(single.us_per_frame),
        microseconds(single.tail.context("no tail was timed")?.worst_us),
    ))
}

fn against_time() -> Result<String> {
    let mut table = String::from(
        "| (N,K), Eb/N0 | Decoder | Wrong | Rejected | Undetected | In a batch | Alone | Slowest |\n|---|---|--:|--:|--:|--:|--:|--:|\n",
    );
    for (length, ebn0_db) in NEAR_THE_BOUND {
        let bits = length / 2;
        let builder = Code::builder().length(length).message_bits(bits);
        let ours = builder.best(128).kernel_set(&[T2]).build()?;
        let uplink = Code::nr(Format::uci(bits, length)?)?;
        let doubting = |algorithm| DecoderOptions::from(algorithm).max_risk(MAX_RISK);
        let mut heading = format!("{length},{bits}, {ebn0_db} dB");
        for (name, code, options) in [
            ("5G's code, list of 8", &uplink, Algorithm::List(8).into()),
            ("List of 8", &ours, doubting(Algorithm::List(8))),
            ("List of 128", &ours, doubting(Algorithm::List(128))),
            ("Adaptive to 128", &ours, doubting(Algorithm::Adaptive(128))),
        ] {
            let (heading, cells) = (take(&mut heading), rates_and_times(code, options, ebn0_db)?);
            table += &format!("| {heading} | {name} | {cells} |\n");
        }
    }
    Ok(table)
}

pub fn run() -> Result<()> {
    let tables = [against_time()?, format!("{}\n{}", lists()?, without_a_list()?)];
    write_tables("docs/error-rates.md", "error-rates", &tables)
}
