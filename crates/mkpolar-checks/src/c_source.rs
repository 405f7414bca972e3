//! The generated C of random codes, compiled on the host under the sanitizers.

use crate::images::{Image, command};
use crate::reference::{by_firmware, by_host};
use crate::tools::{output_of, project};
use anyhow::{Context, Result, ensure};
use mkpolar_csource::Source;
use mkpolar_std::{
    Algorithm, Code, Crc, CrcStatus, Dynamic, Encoder, Fit, Kernel, Order, T2, T3, T5, unpack,
};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;
use rayon::prelude::*;
use std::fs::{self, File};
use std::path::Path;

/// What the generated C must compile under.
pub const WARNINGS: &str = "-std=c99 -Wall -Wextra -Wconversion -pedantic -Werror";
const SANITIZERS: &str = "-fsanitize=address,undefined -fno-sanitize-recover";
/// With this, the C takes its packs of four, from a model of the instructions.
const FOUR_LANES: &str = "-D__ARM_FEATURE_SIMD32";
/// With this, the decoder takes hard bits.
const HARD_BITS: &str = "-DHARD_BITS";
/// A Cortex-M0 is the likeliest to call a routine that the C does not name, such as `memset`.
const BARE: &str =
    "arm-none-eabi-gcc -mcpu=cortex-m0 -mthumb -Os -ffreestanding -nostdlib -e link_encode -o bare";
const FRAMES: usize = 40;

/// What a code may have, and whether it does.
type Feature = (&'static str, fn(&Code) -> bool);

/// Each must occur, under every decoder.
const FEATURES: [Feature; 9] = [
    ("T2 alone", |code| code.kernels().iter().all(|&kernel| kernel == T2)),
    ("T3", |code| code.kernels().contains(&T3)),
    ("T5", |code| code.kernels().contains(&T5)),
    ("shortening", |code| code.shortened() != 0),
    ("puncturing", |code| code.punctured() != 0),
    ("a CRC", |code| code.crc().is_some()),
    ("a systematic message", |code| code.systematic_positions().is_some()),
    ("dynamic frozen bits", |code| !code.constraints().is_empty()),
    ("another order", |code| code.order() != Order::Natural),
];

fn random_kernels(random: &mut Random) -> Vec<Kernel> {
    let choices: &[Kernel] = [&[T2][..], &[T2, T2, T3], &[T2, T3, T5]][random.random_range(0..3)];
    let (mut kernels, mut room) = (Vec::new(), 1 << random.random_range(1..=10));
    while let Some(kernel) = choices.choose(random).filter(|_| room >= 2) {
        if kernel.size() <= room {
            room /= kernel.size();
            kernels.push(*kernel);
        }
    }
    kernels
}

/// It fails if the options that it drew do not fit together.
fn random_code(random: &mut Random) -> mkpolar_std::Result<Code> {
    let kernels = random_kernels(random);
    let inputs: usize = kernels.iter().map(Kernel::size).product();
    let mut builder = Code::builder().kernels(&kernels).systematic(random.random_bool(0.3));
    if random.random_bool(0.4) {
        let width = random.random_range(1..=32);
        let mut value = || random.random::<u32>() >> (32 - width);
        let crc = Crc::new(width, value())?.with_start(value())?;
        builder = builder.crc(crc.with_final_xor(value()).unwrap_or(crc));
    }
    if random.random_bool(0.3) {
        let is_binary = kernels.iter().all(|&kernel| kernel == T2);
        builder = builder.order(if is_binary && random.random() {
            Order::BitReversed
        } else {
            Order::Interleaved
        });
    }
    builder = match random.random_range(0..6) {
        0 => builder.dynamic(Dynamic::Pac(random.random_range(1..64) * 2 + 1)),
        1 => builder.dynamic(Dynamic::Subcode {
            late: random.random_range(0..6),
            early: random.random_range(0..20),
        }),
        _ => builder,
    };
    if random.random_bool(0.2) {
        let share = random.random();
        return builder
            .frozen(&Vec::from_iter((0..inputs).map(|_| random.random_bool(share))))
            .build();
    }
    let fit = [Fit::Any, Fit::Shorten, Fit::Puncture][random.random_range(0..3)];
    let length =
        if fit == Fit::Any { inputs } else { random.random_range(inputs / 2 + 1..=inputs) };
    let bits = *[1, length - 1, length]
        .get(random.random_range(0..20))
        .unwrap_or(&random.random_range(1..=length));
    builder.length(length).fit(fit).message_bits(bits).design_ebn0(2.0).build()
}

/// Noisy codewords, some of which saturate or are full of ties, and then frames that hold no message.
fn random_llrs(random: &mut Random, frame: usize, codeword: &[u8]) -> Vec<i8> {
    let (signal, noise) = [(20, 30), (12, 25), (90, 120), (2, 3)][frame % 4];
    let llr = |&bit: &u8| match FRAMES - frame {
        1 => 0,
        2 => bit as i8,
        3 => -(bit as i8),
        4 => random.random(),
        _ => (signal * (1 - 2 * i32::from(bit)) + random.random_range(-noise..=noise))
            .clamp(-128, 127) as i8,
    };
    codeword.iter().map(llr).collect()
}

/// Compiles the C, with every warning and with no library but the compiler's own, and has it turn `input` into its result.
fn run_in_c(
    code: &Code,
    algorithm: Algorithm,
    options: &str,
    input: &[u8],
    folder: &Path,
) -> Result<Vec<u8>> {
    let files = Source::new("link")
        .decoder(algorithm)
        .hard_bits(options.contains(HARD_BITS))
        .write(code)?;
    fs::write(folder.join("link.h"), &files.header)?;
    fs::write(folder.join("link.c"), &files.source)?;
    fs::write(folder.join("input"), input)?;
    let own = project("crates/mkpolar-checks/c");
    let compiler = |line: String| {
        let mut compiler = command(&line);
        compiler.current_dir(folder).args(["-I.", "-isystem"]).arg(&own).arg("link.c");
        compiler
    };
    output_of(&mut compiler(format!("clang {WARNINGS} -fsyntax-only {options}")))?;
    output_of(&mut compiler(format!("g++ -Wall -Wextra -Werror -x c++ -fsyntax-only {options}")))?;
    // Unoptimised, the compiler keeps every table as it is.
    output_of(&mut compiler("gcc -O0 -c".into()))?;
    let tables = Image::read(folder.join("link.o"))?.data_bytes;
    ensure!(
        tables == files.table_bytes as u64,
        "its tables take {tables} bytes, not {}",
        files.table_bytes
    );
    output_of(compiler(format!("{BARE} {WARNINGS}")).arg("-lgcc"))?;
    output_of(
        compiler(format!("gcc {WARNINGS} {SANITIZERS} -O1 -o frames {options}"))
            .arg(own.join("frames.c")),
    )?;
    fs::write(folder.join("link.h"), Source::new("link").write(&Code::new(7, 3)?)?.header)?;
    let mismatch = output_of(&mut compiler("gcc -E -o link.i".into())).err();
    ensure!(mismatch.is_some() || code.length() == 7, "it takes another code's header");
    let output = std::process::Command::new(folder.join("frames"))
        .stdin(File::open(folder.join("input"))?)
        .output()?;
    ensure!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    Ok(output.stdout)
}

/// Returns how many of the frames a list decodes as the host's does.
fn check(random: &mut Random, code: &Code, algorithm: Algorithm, options: &str) -> Result<usize> {
    let (mut input, mut expected, mut like_host) = (Vec::new(), Vec::new(), 0);
    for frame in 0..FRAMES {
        let message = Vec::from_iter((0..code.message_bytes()).map(|_| random.random::<u8>()));
        let (mut codeword, mut bits) = (vec![0; code.codeword_bytes()], vec![0; code.length()]);
        Encoder::new(code).encode_packed(&message, &mut codeword)?;
        unpack(&codeword, &mut bits);
        let mut llrs = random_llrs(random, frame, &bits);
        if options.contains(HARD_BITS) {
            llrs.iter_mut().for_each(|llr| *llr = 4 * llr.signum());
        }
        let decoded = by_firmware(code, algorithm, &llrs)?;
        // The other frames are full of ties.
        like_host += usize::from(frame % 4 == 0 && decoded == by_host(code, algorithm, &llrs)?);
        input.extend(message.into_iter().chain(llrs.iter().map(|&llr| llr as u8)));
        expected
            .push([codeword, decoded.0, vec![(decoded.1 == CrcStatus::Failed).into()]].concat());
    }
    let found = run_in_c(code, algorithm, options, &input, tempfile::tempdir()?.path())?;
    ensure!(found.len() == expected.concat().len(), "it did not finish");
    for (frame, (found, expected)) in found.chunks(expected[0].len()).zip(&expected).enumerate() {
        let end = (frame + 1) * input.len() / FRAMES;
        let llrs =
            Vec::from_iter(input[end - code.length()..end].iter().map(|llr| llr.cast_signed()));
        ensure!(
            found == expected,
            "frame {frame} gives {found:02x?}, and not {expected:02x?}, for {llrs:?}"
        );
    }
    Ok(like_host)
}

pub fn run(codes: u64) -> Result<()> {
    let case = |seed: u64| -> Result<(Code, usize)> {
        let random = &mut Random::seed_from_u64(seed);
        let mut drawn = std::iter::repeat_with(|| random_code(random).ok()).flatten();
        let code = drawn.find(|code| code.message_bits() > 0).context("there is no code")?;
        let paths = *[1, 2, 3, 4, 8, 8, 13, 32].choose(random).context("there is no list")?;
        let algorithm = [Algorithm::Sc, Algorithm::Fast, Algorithm::List(paths)][seed as usize % 3];
        let lanes = if seed.is_multiple_of(2) { FOUR_LANES } else { "" };
        let options = &format!("{lanes} {}", if seed % 5 == 4 { HARD_BITS } else { "" });
        let like_host = check(random, &code, algorithm, options);
        let like_host = like_host.with_context(|| {
            format!(
                "seed {seed}, {algorithm} {options}, for\n{}",
                mkpolar_std::files::write_code(&code)
            )
        })?;
        Ok((code, like_host))
    };
    let results = (0..codes).into_par_iter().map(case).collect::<Result<Vec<_>>>()?;
    for (decoder, name) in ["sc", "fast", "list"].into_iter().enumerate() {
        for (feature, has) in FEATURES {
            let is_met = results.iter().skip(decoder).step_by(3).any(|(code, _)| has(code));
            ensure!(is_met, "no code under {name} had {feature}; take more --codes");
        }
    }
    let lists = Vec::from_iter(results.iter().skip(2).step_by(3).map(|(_, like_host)| like_host));
    let share = lists.iter().copied().sum::<usize>() as f64 / (lists.len() * FRAMES / 4) as f64;
    println!(
        "The C of {codes} random codes gives the library's bits. Lists agree with the host's on {:.1}% of noisy frames.",
        100.0 * share
    );
    ensure!(share > 0.8, "that is more than ties explain");
    Ok(())
}
