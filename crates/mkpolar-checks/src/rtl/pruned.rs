//! The pruned core, in the test bench that users get.

use super::design::{Design, Edit, core};
use super::synthesis;
use anyhow::{Context, Result, ensure};
use mkpolar_std::{Code, Crc, Fit, Kernel, T2, T3, T5};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;
use rayon::prelude::*;

pub const ICARUS: &str = "iverilog -g2005 -o bench core.v bench.v && vvp bench";
pub const VERILATOR: &str =
    "verilator --binary -Wall -MAKEFLAGS OPT_FAST=-O0 -o bench core.v bench.v && obj_dir/bench";

/// Rules of the decoder, its framing, its verdict and the encoder. The bench must miss none of these faults.
const FAULTS: [(&str, &str); 5] = [
    ("flip(u0 ^ u1, l2)", "flip(u1, l2)"),
    ("keys[later*BITS+:BITS] < keys", "keys[later*BITS+:BITS] <= keys"),
    ("{1'b0, !tlast, tlast != is_last}", "{2'b0, tlast != is_last}"),
    ("(fails || is_void)", "(fails && is_void)"),
    ("free[at] && rest[0]", "free[at] && !rest[0]"),
];

/// What a design may have, and whether it does.
type Feature = (&'static str, fn(&Design) -> bool);

const FEATURES: [Feature; 8] = [
    ("T3", |design| design.code.kernels().contains(&T3)),
    ("T5", |design| design.code.kernels().contains(&T5)),
    ("shortening", |design| design.code.shortened() != 0),
    ("puncturing", |design| design.code.punctured() != 0),
    ("a CRC", |design| design.code.crc().is_some()),
    ("a systematic message", |design| design.code.systematic_positions().is_some()),
    ("one element", |design| design.lanes == 1),
    ("over 8 elements", |design| design.lanes > 8),
];

/// Runs the bench in a `simulator`, and returns the cycles of a frame in the decoder and in the encoder.
pub fn simulate(design: &Design, simulator: &str) -> Result<[usize; 2]> {
    std::fs::write(design.folder.join("bench.v"), design.core.test_bench(&design.code)?)?;
    let text = design.run(simulator)?;
    let line =
        text.lines().find(|line| line.starts_with("PASS")).context("the bench did not pass")?;
    let figures = Vec::from_iter(line.split(' ').filter_map(|word| word.parse().ok()));
    figures.try_into().ok().context("the bench gave no cycles")
}

/// It fails if the options that it drew do not fit together.
fn random_code(random: &mut Random, longest: usize) -> mkpolar_std::Result<Code> {
    let choices: &[Kernel] = [&[T2][..], &[T2, T2, T3], &[T2, T3, T5]][random.random_range(0..3)];
    let (mut kernels, mut inputs, most) = (Vec::new(), 1, random.random_range(5..=longest));
    while let Some(kernel) = choices.choose(random).filter(|kernel| inputs * kernel.size() <= most)
    {
        inputs *= kernel.size();
        kernels.push(*kernel);
    }
    let mut builder =
        Code::builder().kernels(&kernels).systematic(choices == [T2] && random.random());
    if random.random() {
        let width = random.random_range(1..=32);
        let mut value = || random.random::<u32>() >> (32 - width);
        builder = builder.crc(Crc::new(width, value())?.with_start(value())?);
    }
    if random.random_bool(0.2) {
        let share = random.random();
        return builder
            .frozen(&Vec::from_iter((0..inputs).map(|_| random.random_bool(share))))
            .build();
    }
    let fit = [Fit::Any, Fit::Shorten, Fit::Puncture][random.random_range(0..3)];
    let length =
        if fit == Fit::Any { inputs } else { random.random_range(inputs / 2 + 1..=inputs) };
    builder
        .length(length)
        .fit(fit)
        .message_bits(random.random_range(1..=length))
        .design_ebn0(2.0)
        .build()
}

fn check_random(seed: u64, longest: usize) -> Result<Design> {
    let random = &mut Random::seed_from_u64(seed);
    let core = core([1, 2, 3, 5, 8, 16, 30, 64][random.random_range(0..8)])
        .pruned()
        .port_width(random.random_range(1..12));
    let q_bits = random.random_range(4..=10);
    let mut drawn = std::iter::repeat_with(|| random_code(random, longest).ok()).flatten();
    let code = drawn.find(|code| core.write(code).is_ok()).context("there is no code")?;
    let check = || {
        let design = Design::new(&code, q_bits, core.clone(), None)?;
        simulate(&design, ICARUS).map(|_| design)
    };
    check().with_context(|| format!("seed {seed}, {code}, Q = {q_bits}, {core:?}"))
}

/// Has so many random `codes` of up to `longest` inputs pass their benches, one pass all three tools, and each fault fail.
pub fn check(codes: u64, longest: usize) -> Result<()> {
    let designs = (0..codes)
        .into_par_iter()
        .map(|seed| check_random(seed, longest))
        .collect::<Result<Vec<_>>>()?;
    for (feature, has) in FEATURES {
        ensure!(designs.iter().any(has), "no random core had {feature}");
    }
    let builder = Code::builder().kernels(&[T3, T2, T2, T2, T2]).length(47).fit(Fit::Shorten);
    let code = builder.message_bits(27).crc(Crc::new(6, 0x21)?).build()?;
    let design = |edit: Edit| Design::new(&code, 6, core(4).pruned().port_width(3), edit);
    let sound = design(None)?;
    ensure!(simulate(&sound, ICARUS)? == simulate(&sound, VERILATOR)?, "the simulators differ");
    synthesis::elaborate(&sound, &["core", "core_encoder"])?;
    simulate(&sound, &ICARUS.replace("core.v", "core.netlist.v core_encoder.netlist.v"))?;
    for fault in FAULTS {
        let error = simulate(&design(Some(fault))?, ICARUS).err().map(|error| error.to_string());
        ensure!(error.is_some_and(|error| error.contains("FAIL")), "the bench missed {fault:?}");
    }
    println!(
        "\nThe pruned cores of {codes} random codes pass their benches, and {} broken ones do not.",
        FAULTS.len()
    );
    Ok(())
}
