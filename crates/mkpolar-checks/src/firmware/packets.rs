//! The images that send and receive packets, on a Cortex-M4.

use super::links::write_if_new;
use super::{Door, Survey, boot};
use crate::images::BOARDS;
use anyhow::{Result, ensure};
use mkpolar_packet::{HardBits, Header, Input, Link, Rate, Receiver, Sender};
use mkpolar_std::{pack, unpack};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;
use std::path::Path;

/// That of the images.
const LINK: Link = Link::new().longest_packet(255).longest_block(2048).kept_llrs(16_384);
/// Each packet's size, rate and noise, and whether it comes as hard bits. Some need their second transmission.
const PACKETS: [(usize, [u32; 2], i32, bool); 8] = [
    (1, [1, 8], 9, false),
    (16, [1, 2], 4, false),
    (61, [1, 2], 3, true),
    (255, [7, 8], 4, false),
    (40, [3, 4], 4, true),
    (255, [1, 8], 5, true),
    (100, [1, 3], 8, false),
    (200, [2, 3], 5, false),
];
/// The transmissions of each that are sent: a size that is new, the same again, and two retransmissions.
const TRANSMISSIONS: [usize; 4] = [0, 0, 1, 3];
const COSTS: [&str; 5] =
    ["RAM", "flash", "stack", "instructions for a new size", "instructions for a known size"];

/// One image, and what it may cost.
struct Job {
    name: &'static str,
    door: Door,
    what: &'static str,
    expected: fn(&[Record]) -> Result<Vec<String>>,
    budget: [u64; 5],
}

#[rustfmt::skip]
const JOBS: [Job; 5] = [
    Job { name: "packet", door: Door::Rust, what: "list of 8", expected: expected::<8, false>, budget: [23_500, 12_288, 2048, 1_600_000, 520_000] },
    Job { name: "combining", door: Door::Rust, what: "list of 8, retransmissions", expected: expected::<8, true>, budget: [48_000, 14_336, 2304, 1_600_000, 520_000] },
    Job { name: "tiny", door: Door::Rust, what: "one path", expected: expected::<1, false>, budget: [5120, 10_240, 2048, 1_850_000, 760_000] },
    Job { name: "combining", door: Door::Library, what: "list of 8, retransmissions", expected: expected::<8, true>, budget: [48_000, 20_480, 2560, 1_850_000, 760_000] },
    Job { name: "tiny", door: Door::Library, what: "one path", expected: expected::<1, false>, budget: [5120, 20_480, 2560, 1_850_000, 760_000] },
];

/// A packet to send, and what is heard of that transmission.
pub struct Record {
    header: Header,
    data: Vec<u8>,
    sent: Vec<u8>,
    is_hard: bool,
    heard: Vec<u8>,
}

/// Makes the records, and writes them to `folder`.
pub fn records(folder: &Path) -> Result<Vec<Record>> {
    let (random, mut memory) = (&mut Random::seed_from_u64(1), vec![0; <Sender>::words(LINK)]);
    let (mut sender, mut records, mut stored) =
        (<Sender>::new(LINK, &mut memory)?, Vec::new(), Vec::<u8>::new());
    for (size, [top, bottom], noise, is_hard) in PACKETS {
        let data = Vec::from_iter((0..size).map(|_| random.random::<u8>()));
        for transmission in TRANSMISSIONS {
            let header = Header::new(size, Rate::new(top, bottom)?).transmission(transmission);
            let mut bits = vec![0; LINK.length(header)?];
            let mut sent = vec![0; bits.len().div_ceil(8)];
            sender.send(header, &data, &mut sent)?;
            unpack(&sent, &mut bits);
            let llr = |bit: &u8| {
                6 - 12 * i32::from(*bit)
                    + (0..3).map(|_| random.random_range(-noise..=noise)).sum::<i32>()
            };
            let mut heard = Vec::from_iter(bits.iter().map(llr).map(|llr| llr as u8));
            if is_hard {
                let signs = Vec::from_iter(heard.iter().map(|llr| llr >> 7));
                heard.truncate(sent.len());
                pack(&signs, &mut heard);
            }
            stored.extend([
                size as u8,
                top as u8,
                bottom as u8,
                transmission as u8,
                is_hard.into(),
            ]);
            stored.extend([&(heard.len() as u16).to_be_bytes()[..], &data, &heard].concat());
            records.push(Record { header, data: data.clone(), sent, is_hard, heard });
        }
    }
    let list = format!("{stored:?}");
    write_if_new(
        &folder.join("records.rs"),
        &format!("pub static RECORDS: [u8; {}] = {list};\n", stored.len()),
    )?;
    write_if_new(
        &folder.join("records.h"),
        &format!("static const uint8_t RECORDS[] = {{{}}};\n", list.trim_matches(['[', ']'])),
    )?;
    Ok(records)
}

/// What the images print for each record: digests of the bits sent, and of any packet that passed.
fn expected<const L: usize, const RETRANSMITS: bool>(records: &[Record]) -> Result<Vec<String>> {
    let digest = |bytes: &[u8]| {
        bytes.iter().fold(1u32, |sum, &byte| sum.wrapping_mul(31).wrapping_add(byte.into()))
    };
    let mut memory = vec![0; Receiver::<i8, L, RETRANSMITS>::words(LINK)];
    let mut receiver = Receiver::<i8, L, RETRANSMITS>::new(LINK, &mut memory)?;
    let (mut lines, mut passed) = (Vec::new(), [0; TRANSMISSIONS.len()]);
    for (index, Record { header, data, sent, is_hard, heard }) in records.iter().enumerate() {
        let llrs = Vec::from_iter(heard.iter().map(|llr| llr.cast_signed()));
        let heard = if *is_hard { HardBits::new(heard).into() } else { Input::Soft(&llrs) };
        let received = receiver.receive(heard).ok().flatten();
        ensure!(
            received.is_none_or(|received| received == data),
            "record {index} gives wrong bytes"
        );
        passed[index % TRANSMISSIONS.len()] += usize::from(received.is_some());
        let sent = if RETRANSMITS || header.transmission == 0 { digest(sent) } else { 0 };
        lines.push(format!("{sent:08x}{:08x}", received.map_or(0, digest)));
    }
    let is_mixed =
        (2..PACKETS.len()).contains(&passed[0]) && (!RETRANSMITS || passed[2] > passed[0]);
    ensure!(is_mixed, "the records are too easy or too hard to show much: {passed:?} pass");
    Ok(lines)
}

impl Survey {
    pub(super) fn packets(&mut self, records: &[Record], doors: &[Door]) -> Result<()> {
        println!(
            "\n| Door | Packets of up to 255 bytes | RAM | Flash | Stack | New size | Known size | Worst |\n|---|---|{}",
            "--:|".repeat(6)
        );
        for job in JOBS.iter().filter(|job| doors.contains(&job.door)) {
            let build = |jobs: &[&str]| match job.door {
                Door::Rust => self.builder.rust(&BOARDS[0], jobs),
                _ => self.builder.library(&BOARDS[0], "packets.c", jobs),
            };
            let (empty, image) = (build(&[])?, build(&[job.name])?);
            let run = boot(&BOARDS[0], &image, job.name, &(job.expected)(records)?)?;
            let stored = image.size_of("RECORDS")? - empty.size_of("RECORDS").unwrap_or(0);
            // These are for the packet of 61 bytes, which passes at once.
            let first = 2 * TRANSMISSIONS.len();
            let costs = [
                image.size_of("_MEMORY")?,
                image.flash - empty.flash - stored,
                run.stack,
                run.counts[first],
                run.counts[first + 1],
            ];
            let row = format!("{:?} | {}", job.door, job.what);
            println!(
                "| {row} | {} | {} |",
                costs.map(|cost| cost.to_string()).join(" | "),
                run.worst()
            );
            for ((name, cost), most) in COSTS.into_iter().zip(costs).zip(job.budget) {
                self.faults.extend((cost > most).then(|| format!("{row}: {name} is over {most}")));
            }
            self.check_symbols(&image);
        }
        Ok(())
    }
}
