//! What the images run, in `i8`, and what each may cost on a Cortex-M4.

use mkpolar_std::Algorithm::{self, Fast, List, Sc};

/// Bytes of RAM, flash and stack, and the mean instructions for a noisy frame.
pub type Costs = [u64; 4];
pub const COSTS: [&str; 4] = ["RAM", "flash", "stack", "instructions"];

#[derive(Clone, Copy)]
pub struct Job {
    /// Its feature in the Rust image and its macro in the C image.
    pub name: &'static str,
    /// The name of its code.
    pub link: &'static str,
    /// None for the encoder.
    pub algorithm: Option<Algorithm>,
    pub budget: Costs,
}

const fn job(
    name: &'static str,
    link: &'static str,
    algorithm: Option<Algorithm>,
    budget: Costs,
) -> Job {
    Job { name, link, algorithm, budget }
}

/// The generated C of this job is compiled without the DSP instructions.
pub const WITHOUT_DSP: &str = "small";
/// It plans at run time, and so may link a bounds check.
pub const PLANNED: &str = "bch";

/// The bytes of flash and stack for a whole Rust image of one job without its frames, in Cargo's dev profile.
pub const UNOPTIMISED: [u64; 2] = [100_000, 16_000];

#[rustfmt::skip]
pub const SOURCE: [Job; 7] = [
    job("sc", "long", Some(Sc), [1024, 900, 128, 850_000]),
    job("small", "long", Some(Fast), [1024, 2400, 256, 120_000]),
    job("quick", "long", Some(Fast), [1024, 2800, 256, 50_000]),
    job("encode", "long", None, [256, 700, 64, 20_000]),
    job("list", "short", Some(List(8)), [1352, 2048, 448, 70_000]),
    job("list", "medium", Some(List(8)), [5434, 2304, 512, 290_000]),
    job("list", "dynamic", Some(List(8)), [1386, 3584, 512, 100_000]),
];

#[rustfmt::skip]
pub const RUST: [Job; 7] = [
    job("sc", "long", Some(Sc), [2143, 2560, 192, 520_000]),
    job("small", "long", Some(Fast), [1004, 3160, 320, 140_000]),
    job("quick", "long", Some(Fast), [1045, 3540, 344, 74_000]),
    job("encode", "long", None, [256, 1750, 144, 22_000]),
    job("list", "short", Some(List(8)), [1352, 3584, 576, 85_000]),
    job("mixed", "mixed", Some(List(4)), [400, 5500, 544, 36_000]),
    job("bch", "bch", Some(List(8)), [8192, 10_240, 1536, 250_000]),
];

#[rustfmt::skip]
pub const LIBRARY: [Job; 8] = [
    job("sc", "long", Some(Sc), [2143, 5000, 320, 580_000]),
    job("small", "long", Some(Fast), [1004, 5550, 416, 196_000]),
    job("quick", "long", Some(Fast), [1045, 5850, 432, 133_000]),
    job("fast", "long", Some(Fast), [1004, 7700, 400, 212_000]),
    job("encode", "long", None, [256, 4750, 272, 31_000]),
    job("list", "short", Some(List(8)), [1352, 10_400, 1088, 122_000]),
    job("mixed", "mixed", Some(List(4)), [400, 9750, 960, 42_000]),
    job("bch", "bch", Some(List(8)), [8192, 30_000, 2900, 270_000]),
];
