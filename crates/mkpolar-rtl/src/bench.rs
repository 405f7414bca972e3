//! The test bench of the pruned core, with the software's results.

use crate::text::{bits_of, file, fill, number};
use crate::{Core, fast};
use mkpolar_std::{Algorithm, Code, CrcStatus, Decoder, DecoderOptions, Encoder, Result, unpack};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

const BENCH: &str = include_str!("../verilog/bench/bench.v");
const TESTER: &str = include_str!("../verilog/bench/tester.v");

/// What a frame holds.
#[derive(Clone, Copy, PartialEq)]
enum Content {
    /// Its noise reaches so many tenths of the signal.
    Noisy(i32),
    /// Small values, which are often equal.
    Ties,
    /// Any values of the port, which saturate.
    Extreme,
    Zeros,
    Bits,
    Short,
    Long,
}

/// The first ones fill the core, so that the time of frame [`STEADY`] is that of a stream.
const FRAMES: [Content; 17] = {
    use Content::*;
    [
        Noisy(5),
        Noisy(12),
        Noisy(16),
        Ties,
        Extreme,
        Short,
        Noisy(11),
        Long,
        Zeros,
        Bits,
        Long,
        Short,
        Ties,
        Noisy(20),
        Ties,
        Ties,
        Ties,
    ]
};
const STEADY: usize = 3;

/// What one side of the bench sends and expects.
#[derive(Default)]
struct Vectors {
    sent: Vec<String>,
    expected: Vec<String>,
}

impl Vectors {
    /// Sends `items` of `bits` each, `width` to a beat, in a frame that is as short or long as `content` has it.
    /// Returns the items that the core then takes.
    fn send(
        &mut self,
        random: &mut Random,
        content: Content,
        items: &[i16],
        [width, bits]: [usize; 2],
    ) -> Vec<i16> {
        let whole = items.len().div_ceil(width);
        let beats = match content {
            Content::Short if whole > 1 => random.random_range(1..whole),
            Content::Long => whole + random.random_range(1..=whole + 2),
            _ => whole,
        };
        for beat in 0..beats {
            let item = |at: usize| {
                items.get(beat * width + at).copied().unwrap_or_else(|| random.random()) as u64
            };
            let data = bits_of(bits, (0..width).map(item));
            self.sent.push(number(&[&data[..], &[beat + 1 == beats]].concat()));
        }
        (0..).zip(items).map(|(at, &item)| if at < beats * width { item } else { 0 }).collect()
    }

    fn expect(&mut self, bytes: &[u8], user: u64) {
        for (count, &byte) in (1..).zip(bytes) {
            let end = if count == bytes.len() { user << 1 | 1 } else { 0 };
            self.expected.push(number(&bits_of(11, [end << 8 | u64::from(byte)])));
        }
    }

    fn lines(&self, tester: &str) -> String {
        let table = |name: &str, beats: &[String]| -> String {
            (0..)
                .zip(beats)
                .map(|(at, beat)| format!("    {tester}.{name}[{at}] = {beat};\n"))
                .collect()
        };
        table("sent", &self.sent) + &table("expected", &self.expected)
    }
}

fn llr(random: &mut Random, content: Content, bit: u8, q_bits: u32) -> i16 {
    let (signal, port_end) = (1i32 << (q_bits - 3), 1i32 << (fast::llr_bits(q_bits) - 1));
    let (signal, noise) = match content {
        Content::Zeros => return 0,
        Content::Bits => return bit.into(),
        Content::Noisy(tenths) => (signal, signal * tenths / 10),
        Content::Extreme => (0, 2 * port_end),
        Content::Ties => (1, 2),
        Content::Short | Content::Long => (signal, signal),
    };
    let received = signal * (1 - 2 * i32::from(bit)) + random.random_range(-noise..=noise);
    received.clamp(-port_end, port_end - 1) as i16
}

pub fn write(core: &Core, code: &Code) -> Result<String> {
    let (width, llr_bits) = (core.llrs_per_beat(code), fast::llr_bits(core.q_bits));
    let mut decoder =
        Decoder::with_options(code, DecoderOptions::from(Algorithm::Fast).q_bits(core.q_bits))?;
    let (mut encoder, random) = (Encoder::new(code), &mut Random::seed_from_u64(0));
    let (mut decoding, mut encoding) = (Vectors::default(), Vectors::default());
    for content in FRAMES {
        let is_misframed = |beats: usize| {
            u64::from(content == Content::Long || content == Content::Short && beats > 1)
        };
        let message =
            Vec::from_iter((0..code.message_bytes()).map(|_| i16::from(random.random::<u8>())));
        let mut message = Vec::from_iter(
            encoding.send(random, content, &message, [1, 8]).iter().map(|&byte| byte as u8),
        );
        let (mut codeword, mut bits) = (vec![0; code.codeword_bytes()], vec![0; code.length()]);
        encoder.encode_packed(&message, &mut codeword)?;
        encoding.expect(&codeword, is_misframed(message.len()));

        unpack(&codeword, &mut bits);
        let llrs = Vec::from_iter(bits.iter().map(|&bit| llr(random, content, bit, core.q_bits)));
        let verdict = decoder.decode_packed(
            &decoding.send(random, content, &llrs, [width, llr_bits]),
            &mut message,
        )?;
        decoding.expect(
            &message,
            is_misframed(llrs.len().div_ceil(width)) << 1 | u64::from(verdict == CrcStatus::Failed),
        );
    }
    let sizes = format!(
        "  localparam LLR_BITS = {}, FRAMES = {}, STEADY = {STEADY}, PATIENCE = {};\n  \
         localparam DECODER_BEATS = {}, MESSAGE_BYTES = {}, ENCODER_BEATS = {}, CODEWORD_BYTES = {};\n",
        width * llr_bits,
        FRAMES.len(),
        8 * core.cycles(code) + 30 * code.frozen().len() + 200,
        decoding.sent.len(),
        code.message_bytes(),
        encoding.sent.len(),
        code.codeword_bytes()
    );
    let bench = fill(BENCH, &[&sizes, &(decoding.lines("decoding") + &encoding.lines("encoding"))]);
    Ok(file(
        &format!("A test bench for the polar code {code}"),
        &core.name,
        &["DECLFILENAME"],
        &[&bench, TESTER],
    ))
}
