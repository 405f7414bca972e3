//! A model of 5G's LDPC code at rate 1/2, under layered sum-product decoding in `f64`.
//!
//! The code is linear and the decoder symmetric, so it always sends zeros and needs no encoder.

use super::base_graph::{ENTRIES, LIFTING_SETS, MESSAGE_COLUMNS, ROWS};
use anyhow::{Context, Result, ensure};
use mkpolar_sim::Limits;
use mkpolar_simd::engine::Cpu;
use rand::SeedableRng;
use rand_distr::{Distribution, StandardNormal};
use rand_xoshiro::Xoshiro256PlusPlus;
use rayon::prelude::*;

const CRC_BITS: usize = 16;
const ITERATIONS: usize = 25;
/// The first columns, which are never sent.
const PUNCTURED_COLUMNS: usize = 2;
/// No check is surer than this of a bit, which keeps all ratios finite.
const SUREST: f64 = 1.0 - 1e-9;
/// The likelihood ratio of a filler bit.
const KNOWN: f64 = 1e30;
const FRAMES_AT_ONCE: u64 = 256;

/// The code for one length. All beliefs are likelihood ratios P(0)/P(1), so that no step needs a logarithm.
pub struct Ldpc {
    length: usize,
    /// The message with its CRC.
    payload_bits: usize,
    lifting: usize,
    /// The column and the shift of each edge, row by row.
    rows: Vec<Vec<(usize, usize)>>,
}

impl Ldpc {
    /// It carries half of `length` bits and a CRC, by section 5.2.2 of TS 38.212.
    pub fn new(length: usize) -> Result<Self> {
        let payload_bits = length / 2 + CRC_BITS;
        let columns = match payload_bits {
            ..=192 => 6,
            193..=560 => 8,
            561..=640 => 9,
            _ => MESSAGE_COLUMNS,
        };
        let sizes = LIFTING_SETS
            .iter()
            .enumerate()
            .flat_map(|(set, least)| (0..8).map(move |doublings| (least << doublings, set)));
        let (lifting, set) = sizes
            .filter(|&(size, _)| size <= 384 && size * columns >= payload_bits)
            .min()
            .context("base graph 2 has no such size")?;
        let count = (length + PUNCTURED_COLUMNS * lifting - payload_bits).div_ceil(lifting);
        ensure!(count <= ROWS, "the model has only {ROWS} rows");
        let edges = |row| {
            ENTRIES
                .iter()
                .filter(move |entry| entry.0 == row)
                .map(|(_, column, shifts)| (*column, shifts[set] % lifting))
        };
        Ok(Self {
            length,
            payload_bits,
            lifting,
            rows: (0..count).map(|row| edges(row).collect()).collect(),
        })
    }

    /// The share of frames with a wrong message or CRC, for BPSK on AWGN. Eb/N0 counts only the message.
    pub fn frame_error_rate(&self, ebn0_db: f64, limits: Limits) -> f64 {
        let (mut errors, mut frames, cpu) = (0, 0, Cpu::best());
        while errors < limits.frame_errors && frames < limits.max_frames {
            let is_wrong = |&frame: &u64| {
                let beliefs = self.received(ebn0_db, frame);
                !cpu.vectorise(
                    #[inline(always)]
                    || self.decodes(beliefs),
                )
            };
            errors +=
                (frames..frames + FRAMES_AT_ONCE).into_par_iter().filter(is_wrong).count() as u64;
            frames += FRAMES_AT_ONCE;
        }
        errors as f64 / frames as f64
    }

    fn received(&self, ebn0_db: f64, seed: u64) -> Vec<f64> {
        let (mut random, mean) =
            (Xoshiro256PlusPlus::seed_from_u64(seed), 2.0 * 10f64.powf(ebn0_db / 10.0));
        let parity = MESSAGE_COLUMNS * self.lifting;
        let mut beliefs = vec![1.0; parity + self.rows.len() * self.lifting];
        beliefs[self.payload_bits..parity].fill(KNOWN);
        for sent in
            (PUNCTURED_COLUMNS * self.lifting..self.payload_bits).chain(parity..).take(self.length)
        {
            let noise: f64 = StandardNormal.sample(&mut random);
            beliefs[sent] = (mean + (2.0 * mean).sqrt() * noise).exp();
        }
        beliefs
    }

    /// Whether some iteration finds the payload, at which its CRC would stop the decoder.
    #[inline(always)]
    fn decodes(&self, mut beliefs: Vec<f64>) -> bool {
        let lifting = self.lifting;
        let mut messages =
            Vec::from_iter(self.rows.iter().map(|row| vec![1.0; row.len() * lifting]));
        let (mut extrinsics, mut leanings, mut products) = (
            vec![0.0; MESSAGE_COLUMNS * lifting],
            vec![0.0; MESSAGE_COLUMNS * lifting],
            vec![0.0; lifting],
        );
        for _ in 0..ITERATIONS {
            for (row, messages) in self.rows.iter().zip(&mut messages) {
                products.fill(1.0);
                for (edge, &(column, shift)) in row.iter().enumerate() {
                    let own = edge * lifting..(edge + 1) * lifting;
                    let (extrinsics, leanings, messages) =
                        (&mut extrinsics[own.clone()], &mut leanings[own.clone()], &messages[own]);
                    let (late, early) = beliefs[column * lifting..][..lifting].split_at(shift);
                    extrinsics[..early.len()].copy_from_slice(early);
                    extrinsics[early.len()..].copy_from_slice(late);
                    for (((extrinsic, leaning), message), product) in
                        extrinsics.iter_mut().zip(leanings).zip(messages).zip(&mut products)
                    {
                        *extrinsic /= message;
                        // This is tanh(LLR / 2). It stays off zero, so that it can be divided out again.
                        *leaning = (*extrinsic - 1.0) / (*extrinsic + 1.0) + 1e-20;
                        *product *= *leaning;
                    }
                }
                for (edge, &(column, shift)) in row.iter().enumerate() {
                    let own = edge * lifting..(edge + 1) * lifting;
                    let (extrinsics, leanings, messages) =
                        (&mut extrinsics[own.clone()], &leanings[own.clone()], &mut messages[own]);
                    for (((extrinsic, leaning), message), product) in
                        extrinsics.iter_mut().zip(leanings).zip(messages).zip(&products)
                    {
                        *message = (leaning + SUREST * product) / (leaning - SUREST * product);
                        *extrinsic *= *message;
                    }
                    let (late, early) = beliefs[column * lifting..][..lifting].split_at_mut(shift);
                    late.copy_from_slice(&extrinsics[early.len()..]);
                    early.copy_from_slice(&extrinsics[..early.len()]);
                }
            }
            if beliefs[..self.payload_bits].iter().all(|&belief| belief > 1.0) {
                return true;
            }
        }
        false
    }
}
