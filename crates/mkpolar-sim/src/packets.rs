//! Simulating a packet link that sends each packet again until it passes.

use crate::chain::check_ebn0;
use crate::channel::Link as Air;
use crate::noise::{GROUP, Noise};
use crate::{Channel, Limits, LlrType, with_llr_type};
use mkpolar_codec::engine::{AnyReceiver, Heard, Llrs};
use mkpolar_simd::engine::Cpu;
use mkpolar_std::packet::{Header, Link, Rate, Sender, TRANSMISSIONS};
use mkpolar_std::{Error, Precision, Quantizer, Result, unpack};
use rayon::prelude::*;
use serde::Serialize;
use std::ops::{ControlFlow, Range};

/// A thread takes about so many bits of first transmissions at a time.
const BATCH_BITS: usize = 1 << 18;
/// The most transmissions of one packet.
const MOST_TRANSMISSIONS: usize = 64;

/// What happens after a packet has failed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Retry {
    /// It is sent again as it was, and the receiver forgets the failure (plain ARQ).
    Plain,
    /// It is sent again as it was, and the receiver adds up the LLRs (Chase combining).
    Repeat,
    /// Its next transmission is sent (incremental redundancy).
    #[default]
    Incremental,
}

impl Retry {
    /// Each way to retry, with the name that the command line uses.
    pub const NAMED: [(&str, Self); 3] =
        [("plain", Self::Plain), ("repeat", Self::Repeat), ("incremental", Self::Incremental)];
}

/// What a packet link did at one signal-to-noise ratio.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct PacketPoint {
    /// The energy of one transmission, with its header, for each bit of the packet, in dB.
    pub ebn0_db: f64,
    /// The energy of one symbol of the channel over the noise density, in dB.
    pub esn0_db: f64,
    /// The packets that were sent.
    pub packets: u64,
    /// How many of them had not arrived after each transmission.
    pub failures: Vec<u64>,
    /// The packets that passed their CRCs with wrong bytes. They count among the failures.
    pub undetected_errors: u64,
    /// The bits of the packets that arrived.
    pub bits_delivered: u64,
    /// The bits of all transmissions.
    pub bits_sent: u64,
}

impl PacketPoint {
    /// The packet error rate after each transmission.
    pub fn error_rates(&self) -> Vec<f64> {
        self.failures.iter().map(|&count| count as f64 / self.packets.max(1) as f64).collect()
    }

    /// The bits that arrived for each bit sent. Acknowledgements are taken to be free, and never lost.
    pub fn goodput(&self) -> f64 {
        self.bits_delivered as f64 / self.bits_sent.max(1) as f64
    }

    fn add(&mut self, other: &Self) {
        self.failures.iter_mut().zip(&other.failures).for_each(|(own, count)| *own += count);
        self.packets += other.packets;
        self.undetected_errors += other.undetected_errors;
        self.bits_delivered += other.bits_delivered;
        self.bits_sent += other.bits_sent;
    }
}

/// Packets of one size and rate on a channel. It runs on the current `rayon` pool, whose threads do not affect the counts.
///
/// ```
/// use mkpolar_sim::{Limits, PacketSimulation};
///
/// let mut simulation = PacketSimulation::new(32, "3/4".parse()?);
/// simulation.limits = Limits::frames(100);
/// let rates = simulation.measure(3.0)?.error_rates();
/// assert!(rates[0] > 0.9 && rates[3] == 0.0);
/// # Ok::<(), mkpolar_std::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PacketSimulation {
    /// The bytes of each packet.
    pub size: usize,
    /// The rate of each transmission.
    pub rate: Rate,
    /// The settings of both ends.
    pub link: Link,
    /// What happens after a failure.
    pub retry: Retry,
    /// The most transmissions of a packet. After the fourth they come round again.
    pub transmissions: usize,
    /// Whether the first transmission never arrives.
    pub loses_first: bool,
    /// The receiver's list size.
    pub paths: usize,
    /// The type of its LLRs.
    pub llr_type: LlrType,
    /// The channel, which is drawn anew for each transmission.
    pub channel: Channel,
    /// The seed of all packets and noise.
    pub seed: u64,
    /// When a point is finished. Its frames are packets, and its errors those that never arrive.
    pub limits: Limits,
}

impl PacketSimulation {
    /// Four incremental transmissions on the default link, with a list of 8 in `f32`, on AWGN. A point ends at 100
    /// lost packets or 10,000 sent.
    pub fn new(size: usize, rate: Rate) -> Self {
        let (link, retry, llr_type, channel) = Default::default();
        let limits = Limits { frame_errors: 100, max_frames: 10_000 };
        Self {
            size,
            rate,
            link,
            retry,
            transmissions: TRANSMISSIONS,
            loses_first: false,
            paths: 8,
            llr_type,
            channel,
            seed: 0,
            limits,
        }
    }

    fn length(&self) -> Result<usize> {
        Ok(self.link.length(Header::new(self.size, self.rate))?)
    }

    /// The packet's bits for each bit of one transmission, by which Eb/N0 is counted.
    ///
    /// # Errors
    /// If the link does not take such packets.
    pub fn net_rate(&self) -> Result<f64> {
        Ok(8.0 * self.size as f64 / self.length()? as f64)
    }

    /// Simulates one point to its end.
    ///
    /// # Errors
    /// If a setting or `ebn0_db` is out of range.
    pub fn measure(&self, ebn0_db: f64) -> Result<PacketPoint> {
        self.run(ebn0_db, &mut |_| ControlFlow::Continue(()))
    }

    /// [`measure`](Self::measure), which shows `observe` the counts so far and ends early if that breaks.
    ///
    /// # Errors
    /// As for `measure`.
    pub fn run(
        &self,
        ebn0_db: f64,
        observe: &mut dyn FnMut(&PacketPoint) -> ControlFlow<()>,
    ) -> Result<PacketPoint> {
        check_ebn0(ebn0_db)?;
        if !(1..=MOST_TRANSMISSIONS).contains(&self.transmissions) {
            return Err(Error::Options(format!(
                "a simulation takes from 1 to {MOST_TRANSMISSIONS} transmissions of a packet"
            )));
        }
        let esn0_db = ebn0_db - self.channel.ebn0_at(0.0, self.net_rate()?);
        let mut point = PacketPoint {
            ebn0_db,
            esn0_db,
            failures: vec![0; self.transmissions],
            ..PacketPoint::default()
        };
        let workers = (0..rayon::current_num_threads()).map(|_| Worker::new(self, point.clone()));
        let mut workers = workers.collect::<Result<Vec<_>>>()?;
        let (Limits { frame_errors, max_frames }, batch) =
            (self.limits, BATCH_BITS.div_ceil(self.length()?) as u64);
        let is_done = |point: &PacketPoint| {
            point.packets >= max_frames || point.failures.last() >= Some(&frame_errors)
        };
        while !is_done(&point) && observe(&point).is_continue() {
            let start = |index: usize| (point.packets + index as u64 * batch).min(max_frames);
            let work =
                |(index, worker): (usize, &mut Worker)| worker.send(start(index)..start(index + 1));
            for counts in workers.par_iter_mut().enumerate().map(work).collect::<Vec<_>>() {
                if !is_done(&point) {
                    point.add(&counts?);
                }
            }
        }
        Ok(point)
    }
}

/// One thread's two ends of the link.
struct Worker<'a> {
    simulation: &'a PacketSimulation,
    /// The point, without any counts.
    empty: PacketPoint,
    cpu: Cpu,
    sender: Sender,
    receiver: AnyReceiver,
    air: Air,
    /// From the channel's LLRs to integers.
    scale: f32,
    length: usize,
    bits: Vec<u8>,
    floats: Vec<f32>,
    /// It holds LLRs of any type.
    words: Vec<u32>,
}

impl<'a> Worker<'a> {
    fn new(simulation: &'a PacketSimulation, empty: PacketPoint) -> Result<Self> {
        fn scale<T: Precision>(rate: f64, pilot: &[f32]) -> f32 {
            Quantizer::<T>::new().with_rate(rate).scale_for(pilot)
        }
        let PacketSimulation { size, rate, link, paths, llr_type, channel, transmissions, .. } =
            *simulation;
        let (length, net_rate) = (simulation.length()?, simulation.net_rate()?);
        // The sums of several transmissions need the room that a lower rate does.
        let combined = f64::from(rate.numerator())
            / f64::from(rate.denominator())
            / transmissions.min(2) as f64;
        let (padded, link) = (length.next_multiple_of(GROUP), link.longest_packet(size));
        Ok(Self {
            simulation,
            sender: Sender::new(link)?,
            receiver: AnyReceiver::new(link, paths, llr_type.bytes())?,
            air: Air::new(channel, empty.ebn0_db, net_rate, padded),
            scale: with_llr_type!(
                llr_type,
                scale(combined, &channel.pilot(empty.ebn0_db, net_rate))
            ),
            empty,
            cpu: Cpu::best(),
            length,
            bits: vec![0; padded],
            floats: vec![0.0; padded],
            words: vec![0; padded],
        })
    }

    /// Sends the packets with these `numbers`.
    fn send(&mut self, numbers: Range<u64>) -> Result<PacketPoint> {
        let PacketSimulation { size, rate, retry, transmissions, loses_first, seed, .. } =
            *self.simulation;
        let (mut counts, mut data) = (self.empty.clone(), vec![0; size.next_multiple_of(64)]);
        for number in numbers {
            let mut noise = Noise::new([seed, counts.ebn0_db.to_bits(), number]);
            noise.fill(&mut data);
            let (data, mut outcome) = (&data[..size], None);
            for attempt in 0..transmissions {
                if attempt == 0 || retry == Retry::Plain {
                    self.receiver.reset();
                }
                let transmission =
                    if retry == Retry::Incremental { attempt % TRANSMISSIONS } else { 0 };
                counts.bits_sent += if outcome.is_none() { self.length as u64 } else { 0 };
                if outcome.is_none() && !(loses_first && attempt == 0) {
                    outcome = self.transmit(
                        Header::new(size, rate).transmission(transmission),
                        data,
                        &mut noise,
                    )?;
                }
                counts.failures[attempt] += u64::from(outcome != Some(true));
            }
            counts.packets += 1;
            counts.undetected_errors += u64::from(outcome == Some(false));
            counts.bits_delivered += if outcome == Some(true) { 8 * size as u64 } else { 0 };
        }
        Ok(counts)
    }

    /// Sends one transmission. If the packet then passes, it says whether that is right.
    fn transmit(&mut self, header: Header, data: &[u8], noise: &mut Noise) -> Result<Option<bool>> {
        fn quantized<'w, T: Precision>(
            floats: &[f32],
            scale: f32,
            words: &'w mut [u32],
        ) -> Llrs<'w> {
            let llrs: &mut [T] = &mut bytemuck::cast_slice_mut(words)[..floats.len()];
            Quantizer::new().with_scale(scale).quantize(floats, llrs);
            Llrs::from(&*llrs)
        }
        unpack(&self.sender.send_packed(header, data)?, &mut self.bits[..self.length]);
        self.cpu.vectorise(
            #[inline(always)]
            || self.air.transmit(noise, &self.bits, &mut self.floats),
        );
        let llrs = with_llr_type!(
            self.simulation.llr_type,
            quantized(&self.floats[..self.length], self.scale, &mut self.words)
        );
        let told = (self.simulation.link.header_bits() == 0).then_some(header);
        // The only errors are those of a wrong header that passed its CRC, which loses this transmission.
        Ok(self
            .receiver
            .receive(told, &Heard::Soft(llrs))
            .ok()
            .flatten()
            .map(|received| received == data))
    }
}
