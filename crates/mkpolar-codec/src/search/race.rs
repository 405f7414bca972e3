//! Racing codes on the same noise, with the losers dropped as they show.
//!
//! The decoders work in integers and time is counted by a model, so no machine or thread leaves a
//! trace in the result.

use super::cost;
use crate::Algorithm;
use crate::code::Code;
use crate::decoder::Decoder;
use crate::design::genie;
use crate::encoder::Encoder;
use crate::error::Result;
use crate::once::{Order, in_parallel};
use crate::packing::unpack;
use mkpolar_simd::{Precision, Quantizer};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use std::ops::Range;

/// A frame's noise is put together from pieces of the pool that are this long.
const PIECE: usize = 32;
/// A list this long settles most frames that a longer one would.
const SHORT_LIST: usize = 8;
/// With no more message bits than this, every frame goes through a list.
const FEW_BITS: usize = 16;
/// Twice the cost must save 2^this of the errors: about what a race can tell.
const THRIFT: f64 = 0.06;
/// With this many errors, more frames would tell nothing of use.
const ENOUGH_ERRORS: u64 = 1200;
/// The tasks that each code's frames are split into.
const PARTS: u64 = 4;

/// What some frames of one code came to.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tally {
    pub frames: u64,
    pub errors: u64,
    /// In the unit of [`cost`].
    pub work: f64,
}

/// Runs numbered blocks of frames, on a pool of LLRs for a sent zero.
type Runner = Box<dyn Fn(&[i8], Range<u64>) -> Result<Tally> + Send + Sync>;
/// Makes the runner of a code and a list size.
pub type Racer = fn(&Code, usize) -> Result<Runner>;

/// A frame that a quicker decoder gets right counts as right. Few that it does would a longer list
/// get wrong, and those in every code alike, unless the message is very short.
pub fn racer<T: Precision + From<i8>>(code: &Code, paths: usize) -> Result<Runner> {
    let (code, frames) = (code.clone(), ((1 << 18) / code.length()).clamp(1, 64));
    let mut lists = Vec::new();
    for size in [SHORT_LIST]
        .into_iter()
        .filter(|_| paths > 2 * SHORT_LIST)
        .chain([paths])
        .filter(|&size| size > 1)
    {
        lists.push((
            Decoder::<T>::with_options(&code, Algorithm::List(size))?,
            cost::alone(&code, size),
        ));
    }
    let (fast, frame_cost) =
        (Decoder::<T>::new(&code), cost::in_batch(&code) + code.length() as f64 / 4.0 + 30.0);
    Ok(Box::new(move |pool, blocks| {
        let (mut fast, mut lists, mut encoder, mut tally) =
            (fast.clone(), lists.clone(), Encoder::new(&code), Tally::default());
        let (length, bytes) = (code.length(), code.message_bytes());
        let (mut sent, mut codeword, mut bits) =
            (vec![0; bytes], vec![0; code.codeword_bytes()], vec![0; length]);
        let (mut llrs, mut decoded) = (vec![T::ZERO; frames * length], vec![0; frames * bytes]);
        for block in blocks {
            // Ties would favour the zero word.
            let mut random = Xoshiro256PlusPlus::seed_from_u64(block);
            random.fill_bytes(&mut sent);
            sent[bytes - 1] &= 0xff << (8 * bytes - code.message_bits());
            encoder.encode_packed(&sent, &mut codeword)?;
            unpack(&codeword, &mut bits);
            for frame in llrs.chunks_mut(length) {
                for (piece, bits) in frame.chunks_mut(PIECE).zip(bits.chunks(PIECE)) {
                    let noise = &pool[((u64::from(random.next_u32()) * (pool.len() - PIECE) as u64)
                        >> 32) as usize..];
                    for ((llr, &bit), &value) in piece.iter_mut().zip(bits).zip(noise) {
                        *llr = T::from((value ^ -(bit as i8)).wrapping_add(bit as i8));
                    }
                }
            }
            fast.decode_batch(&llrs, &mut decoded, &mut [])?;
            for (llrs, message) in llrs.chunks(length).zip(decoded.chunks_mut(bytes)) {
                for (index, (list, cost)) in lists.iter_mut().enumerate() {
                    if *message != sent || index == 0 && code.message_bits() <= FEW_BITS {
                        list.decode_packed(llrs, message)?;
                        tally.work += *cost;
                    }
                }
                tally.add(Tally {
                    frames: 1,
                    errors: u64::from(*message != sent),
                    work: frame_cost,
                });
            }
        }
        Ok(tally)
    }))
}

impl Tally {
    fn add(&mut self, other: Self) {
        *self = Self {
            frames: self.frames + other.frames,
            errors: self.errors + other.errors,
            work: self.work + other.work,
        };
    }
}

/// A code in a race.
pub struct Entrant<Tag> {
    pub code: Code,
    pub tag: Tag,
    pub cost: f64,
    pub tally: Tally,
    runner: Runner,
}

impl<Tag> Entrant<Tag> {
    pub fn new(code: Code, tag: Tag, paths: usize, racer: Racer) -> Result<Self> {
        Ok(Self {
            cost: cost::alone(&code, paths),
            runner: racer(&code, paths)?,
            code,
            tag,
            tally: Tally::default(),
        })
    }

    /// Without errors, all tie and keep their order, which is likeliest first.
    fn score(&self) -> f64 {
        self.tally.errors as f64 * libm::pow(self.cost, THRIFT)
    }
}

/// The channel of a race.
pub struct Track(Vec<i8>);

impl Track {
    /// For a linear Es/N0 and a code rate.
    pub fn new(noise: &[f32], esn0: f64, rate: f64) -> Self {
        let mut pool = vec![0; noise.len()];
        Quantizer::new().with_rate(rate).quantize(&genie::received(noise, esn0), &mut pool);
        Self(pool)
    }

    /// Gives all entrants the same further `blocks`, and returns the work.
    fn lap<Tag: Sync>(&self, entrants: &mut [Entrant<Tag>], blocks: Range<u64>) -> Result<f64> {
        let bound = |part: u64| blocks.start + (blocks.end - blocks.start) * part / PARTS;
        let run = |task: u64| {
            (entrants[(task / PARTS) as usize].runner)(
                &self.0,
                bound(task % PARTS)..bound(task % PARTS + 1),
            )
        };
        let tallies: Vec<_> = in_parallel(entrants.len() * PARTS as usize, |task| run(task as u64))
            .into_iter()
            .collect::<Result<_>>()?;
        for (entrant, tallies) in entrants.iter_mut().zip(tallies.chunks(PARTS as usize)) {
            tallies.iter().for_each(|&tally| entrant.tally.add(tally));
        }
        Ok(tallies.iter().map(|tally| tally.work).sum())
    }

    /// One code's frames, until it has `errors` or the `budget` is spent.
    pub fn trial<Tag: Sync>(
        &self,
        entrant: Entrant<Tag>,
        errors: u64,
        budget: f64,
    ) -> Result<Tally> {
        let (mut entrants, mut done) = ([entrant], 0);
        while entrants[0].tally.errors < errors && entrants[0].tally.work < budget {
            let next = done + 1 + done / 2;
            self.lap(&mut entrants, done..next)?;
            done = next;
        }
        Ok(entrants[0].tally)
    }

    /// Sorts the entrants, winner first. Half are dropped after each equal share of the `budget`, and
    /// those that are plainly worse at once. `observe` sees the share that is spent.
    pub fn race<Tag: Sync>(
        &self,
        entrants: &mut [Entrant<Tag>],
        budget: f64,
        mut observe: impl FnMut(f64) -> Result<()>,
    ) -> Result<()> {
        entrants.iter_mut().for_each(|entrant| entrant.tally = Tally::default());
        let rounds = f64::from(entrants.len().next_power_of_two().ilog2().max(1));
        let (all, mut alive, mut done, mut spent) = (entrants.len(), entrants.len(), 0, 0.0);
        while spent < budget && (done == 0 || alive > 1) && entrants[0].tally.errors < ENOUGH_ERRORS
        {
            let next = done + 1 + done / 5;
            spent += self.lap(&mut entrants[..alive], done..next)?;
            done = next;
            entrants[..alive].order_by(|a, b| a.score().total_cmp(&b.score()));
            let (best, cost) = (entrants[0].tally.errors as f64, entrants[0].cost);
            let may_win = |entrant: &&Entrant<Tag>| {
                let errors = entrant.score() / libm::pow(cost, THRIFT);
                errors - best <= 4.0 * libm::sqrt(errors + best)
            };
            let places = all.div_ceil(1 << (rounds * spent / budget).min(rounds) as u32).max(2);
            alive = entrants[..alive].iter().take_while(may_win).count().clamp(1, places);
            observe((spent / budget).min(1.0))?;
        }
        Ok(())
    }
}
