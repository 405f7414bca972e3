//! The 5G chain against outside vectors and published error rates, and its false alarms.

use anyhow::{Context, Result, ensure};
use mkpolar_sim::LlrType::{F32, I8};
use mkpolar_sim::{Channel, Limits, Receiver, Simulation, Transmitter};
use mkpolar_std::nr::{self, Format, Rntis};
use mkpolar_std::{
    Algorithm, Backend, Code, CrcStatus, Decoder, DecoderOptions, Encoder, Quantizer, pack,
};
use serde::Deserialize;

const RNTI: u16 = 0x4601;
/// The Es/N0 per QPSK symbol at which Maunder's polar-3gpp-matlab loses 1e-3 of its blocks with L = 8.
const PUBLISHED: [(nr::Channel, usize, usize, f64); 6] = [
    (nr::Channel::Bch, 32, 864, -7.233),
    (nr::Channel::Dci, 40, 108, 3.846),
    (nr::Channel::Dci, 40, 432, -3.489),
    (nr::Channel::Uci, 16, 108, -1.540),
    (nr::Channel::Uci, 128, 432, 0.065),
    (nr::Channel::Uci, 512, 1728, -0.244),
];
const FRAMES: u64 = 500_000;
const NOISE_FRAMES: u64 = 200_000;

/// One line of a file of vectors.
#[derive(Deserialize)]
struct Vector {
    channel: String,
    rnti: Option<u16>,
    payload: String,
    coded: String,
}

/// Encodes and decodes each line of `text`, and counts them.
pub fn check_vectors(text: &str) -> Result<String> {
    for (number, line) in (1..).zip(text.lines()) {
        check_vector(&serde_json::from_str(line)?).with_context(|| format!("line {number}"))?;
    }
    ensure!(!text.trim().is_empty(), "it has no vector");
    Ok(format!("ok: {} 5G frames, encoder, fast, list and adaptive", text.lines().count()))
}

fn check_vector(vector: &Vector) -> Result<()> {
    let [payload, coded] = [&vector.payload, &vector.coded]
        .map(|text| Vec::from_iter(text.bytes().map(|digit| digit.wrapping_sub(b'0'))));
    let format = Format::new(vector.channel.parse()?, payload.len(), coded.len(), vector.rnti)?;
    let (code, llrs) =
        (Code::nr(format)?, Vec::from_iter(coded.iter().map(|&bit| 3 - 6 * bit as i8)));
    ensure!(Encoder::new(&code).encode(&payload)? == coded, "{format} encodes otherwise");
    for (backend, algorithm) in Backend::available().flat_map(|backend| {
        [Algorithm::Fast, Algorithm::List(8), Algorithm::Adaptive(8)]
            .map(|algorithm| (backend, algorithm))
    }) {
        let mut decoder: Decoder<i8> =
            Receiver::new(DecoderOptions::from(algorithm).backend(backend), I8).decoder(&code)?;
        let decoded = decoder.decode(&llrs)?;
        ensure!(
            decoded.bits == payload && decoded.crc == CrcStatus::Passed,
            "{format} decodes otherwise with {algorithm} on {backend}"
        );
    }
    let [expected, found] = &mut [(); 2].map(|()| vec![0; code.message_bytes()]);
    pack(&payload, expected);
    let status = nr::Decoder::<i8>::new().decode(format, nr::Algorithm::List(8), &llrs, found)?;
    ensure!(
        found == expected && status == CrcStatus::Passed,
        "{format} decodes otherwise in fixed memory"
    );
    Ok(())
}

/// The share of frames at `ebn0_db` that `passes`.
fn share(
    format: Format,
    ebn0_db: f64,
    mut passes: impl FnMut(&[i8]) -> Result<bool>,
) -> Result<f64> {
    let (mut transmitter, mut passed) =
        (Transmitter::new(&Code::nr(format)?, Channel::Awgn, ebn0_db, Quantizer::new())?, 0);
    for block in 0..NOISE_FRAMES {
        passed += u32::from(passes(transmitter.frames(0, block, 1)?.1)?);
    }
    Ok(f64::from(passed) / NOISE_FRAMES as f64)
}

fn false_alarms() -> Result<()> {
    println!("\n| Pure noise | L | Passes | L / 2^bits checked |\n|---|--:|--:|--:|");
    let mut decoder = nr::Decoder::<i8, 32>::new();
    for (bits, length, paths, checked) in
        [(64, 256, 1, 11), (64, 256, 8, 11), (64, 256, 32, 11), (16, 108, 8, 6)]
    {
        let (format, mut payload) = (Format::uci(bits, length)?, vec![0; bits.div_ceil(8)]);
        let found = share(format, -100.0, |llrs| {
            Ok(decoder.decode(format, nr::Algorithm::List(paths), llrs, &mut payload)?
                == CrcStatus::Passed)
        })?;
        let expected = paths as f64 / f64::from(1 << checked);
        println!("| {format} | {paths} | {found:.2e} | {expected:.2e} |");
        ensure!((0.7..1.3).contains(&(found / expected)), "the false alarms are far from the rule");
    }
    let (format, many) = (Format::dci(40, 432, RNTI)?, Vec::from_iter(1..=1024));
    let mut found = |ebn0_db, rntis| {
        share(format, ebn0_db, |llrs| {
            let mut is_found = false;
            decoder.search(40, nr::Algorithm::List(8), [llrs], rntis, |_| is_found = true)?;
            Ok(is_found)
        })
    };
    println!(
        "| 5G DCI (432,40), 1024 RNTIs | 8 | {:.2e} | {:.2e} |",
        found(-100.0, Rntis::Among(&many))?,
        8.0 / 2f64.powi(14)
    );
    let alarms = found(-100.0, Rntis::Any)?;
    println!("| The same, any RNTI | 8 | {alarms:.2e} | {:.2e} |", 8.0 / 256.0);
    let missed = [1.0 - found(3.8, Rntis::Any)?, 1.0 - found(3.8, Rntis::Among(&[RNTI]))?];
    println!(
        "\nAt 3.8 dB a monitor misses {:.1e} of these DCIs, and the addressee {:.1e}.",
        missed[0], missed[1]
    );
    ensure!(alarms < 1e-3, "a monitor takes too much noise for messages");
    Ok(())
}

pub fn run() -> Result<()> {
    println!(
        "| Channel | Published Es/N0 for 1e-3 | Our rate there, f32 | i8 |\n|---|--:|--:|--:|"
    );
    let mut worse = Vec::new();
    for (channel, bits, length, esn0_db) in PUBLISHED {
        let code = Code::nr(Format::new(
            channel,
            bits,
            length,
            (channel == nr::Channel::Dci).then_some(RNTI),
        )?)?;
        print!("| {} ({length},{bits}) | {esn0_db} dB |", channel.name().to_uppercase());
        for llr_type in [F32, I8] {
            let simulation = Simulation::new(&code)
                .receiver(Receiver::new(Algorithm::List(8), llr_type))
                .channel(Channel::AwgnQpsk);
            let point = simulation
                .limits(Limits::frames(FRAMES))
                .measure(esn0_db - 10.0 * (2.0 * code.rate()).log10())?;
            print!(" {:.2e} |", point.fer());
            worse.extend((point.fer_interval()[0] > 1e-3).then(|| point.setup.to_string()));
        }
        println!();
    }
    false_alarms()?;
    ensure!(worse.is_empty(), "worse than published: {worse:?}");
    Ok(())
}
