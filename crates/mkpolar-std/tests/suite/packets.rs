//! Packets, on the decoders of a host and of firmware.

use crate::support::*;
use mkpolar_std::packet::{Error, HardBits, Header, Link, Rate, Receiver, Sender};
use mkpolar_std::{Crc, Quantizer};
use proptest::prelude::*;
use rand::RngExt;
use rand::seq::SliceRandom;

fn rate(text: &str) -> Rate {
    text.parse().unwrap()
}

fn bytes(random: &mut Random, size: usize) -> Vec<u8> {
    (0..size).map(|_| random.random()).collect()
}

fn send(link: Link, header: Header, data: &[u8]) -> Vec<u8> {
    Sender::new(link).unwrap().send(header, data).unwrap()
}

fn clean(bits: &[u8]) -> Vec<f32> {
    bits.iter().map(|&bit| 2.0 - 4.0 * f32::from(bit)).collect()
}

/// Erases each LLR of the payload with this `chance`.
fn erased(random: &mut Random, bits: &[u8], chance: f64) -> Vec<f32> {
    let mut llrs = clean(bits);
    llrs[256..].iter_mut().for_each(|llr| *llr *= f32::from(!random.random_bool(chance)));
    llrs
}

fn refusal<T: std::fmt::Debug>(result: mkpolar_std::Result<T>) -> Error {
    match result {
        Err(mkpolar_std::Error::Packet(error)) => error,
        other => panic!("{other:?}"),
    }
}

#[test]
fn the_wire_format_never_changes() {
    let zlib = Crc::reflected(32, 0xEDB8_8320, !0, !0).unwrap();
    let lines =
        Vec::from_iter(include_str!("packets.txt").lines().filter(|line| !line.starts_with('#')));
    assert_eq!(lines.len(), 44);
    for line in lines {
        let fields = Vec::from_iter(line.split(' '));
        let number = |index: usize| fields[index].parse::<usize>().unwrap();
        let data = Vec::from_iter((0..number(0)).map(|at| (at * at + 7) as u8));
        let link = Link::new().header_length(number(3)).longest_block(number(4));
        let bits = send(link, Header::of(&data, rate(fields[1])).transmission(number(2)), &data);
        let mirrored = Vec::from_iter(bits.iter().map(|bit| bit.reverse_bits()));
        let checksum = zlib.checksum(&mirrored, 8 * bits.len()).reverse_bits();
        assert_eq!((bits.len(), &*format!("{checksum:08x}")), (number(5), fields[6]), "{line}");
    }
}

proptest! {
    #![proptest_config(config(150))]

    #[test]
    fn each_transmission_decodes_alone_on_any_link(seed: u64) {
        let random = &mut seeded(seed);
        let longest = 1 << random.random_range(0..=10);
        let (size, block) = (random.random_range(1..=longest), 512 << random.random_range(0..=4));
        let link = Link::new().longest_packet(size).longest_block(block).header_length(8 * random.random_range(8..=64));
        let rate = std::iter::repeat_with(|| Rate::new(random.random_range(1..16), random.random_range(2..=16))).flatten().next().unwrap();
        let data = bytes(random, size);
        let header = Header::new(size, rate).transmission(random.random_range(0..4)).id(random.random_range(0..4096));
        let bits = send(link, header, &data);

        let (mut host, llrs) = (Receiver::<f32>::new(link, 2).unwrap(), clean(&bits));
        let (front, payload) = llrs.split_at(link.header_bits());
        assert_eq!(host.read_header(front).unwrap(), Some(header));
        assert_eq!(link.payload_length(header), Ok(payload.len()));
        assert_eq!(host.receive_payload(header, payload).unwrap(), Some(&data[..]));

        let mut memory = Vec::from_iter((0..mkpolar_packet::Receiver::<i8, 1>::words(link)).map(|_| random.random::<u64>() as usize));
        let mut firmware = mkpolar_packet::Receiver::<i8, 1>::new(link, &mut memory).unwrap();
        assert_eq!(firmware.receive(HardBits::new(&packed(&bits))), Ok(Some(&data[..])));
    }

    #[test]
    fn transmissions_add_up_in_any_order(seed: u64) {
        let random = &mut seeded(seed);
        let size = random.random_range(40..300);
        let (link, data) = (Link::new().longest_packet(300).longest_block(1024), bytes(random, size));
        let (mut order, header) = ([0, 1, 2, 3, random.random_range(0..4)], Header::of(&data, rate("3/4")));
        order.shuffle(random);
        let mut memory = vec![0; mkpolar_packet::Receiver::<f32, 4>::words(link)];
        let mut firmware = mkpolar_packet::Receiver::<f32, 4>::new(link, &mut memory).unwrap();
        let mut host = Receiver::<f32>::new(link, 4).unwrap();
        // No transmission alone has enough bits left.
        let heard = order.map(|number| erased(random, &send(link, header.transmission(number), &data), 0.4));
        for passed in [
            heard.iter().position(|llrs| host.receive(&llrs[..]).unwrap().inspect(|found| assert_eq!(*found, data)).is_some()),
            heard.iter().position(|llrs| firmware.receive(&llrs[..]).unwrap().inspect(|found| assert_eq!(*found, data)).is_some()),
        ] {
            assert!(matches!(passed, Some(1..)), "{order:?}: {passed:?}");
        }
    }
}

/// The published figures for (1024,853) under a list of 8 are FER 1e-2 at 3.73 dB, 1.36 dB and 1.00 dB.
#[test]
fn new_bits_gain_what_repeats_do_not() {
    let (random, link) = (&mut seeded(1), Link::new().header_length(0).longest_packet(103));
    let (mut receiver, quantizer) =
        (Receiver::<i8>::new(link, 8).unwrap(), Quantizer::<i8>::new().with_rate(0.4));
    let mut lost = |order: &[usize], ebn0_db: f32| {
        let deviation =
            (order.len() as f32 * 1018.0 / (2.0 * 824.0 * 10f32.powf(ebn0_db / 10.0))).sqrt();
        let is_lost = |_: &u32| {
            let data = bytes(random, 103);
            !order.iter().any(|&number| {
                let (header, mut llrs) =
                    (Header::of(&data, rate("5/6")).transmission(number), [0; 1018]);
                quantizer
                    .quantize(&noisy(random, &send(link, header, &data), deviation), &mut llrs);
                receiver.receive_payload(header, &llrs).unwrap().is_some()
            })
        };
        (0..100).filter(is_lost).count()
    };
    assert!(
        lost(&[0, 1], 1.55) <= 3 && lost(&[2, 0, 1], 1.2) <= 3 && lost(&[0, 1, 2, 3], 1.2) <= 3
    );
    assert!(lost(&[0, 0], 1.55) >= 95);
    for with_a_gap in [&[0, 0][..], &[1], &[1, 2], &[0, 3], &[3, 2, 1]] {
        assert!(lost(with_a_gap, 4.0) <= 4, "{with_a_gap:?}");
    }
}

#[test]
fn two_packets_are_never_mixed() {
    let (random, link) = (&mut seeded(2), Link::new().longest_block(512));
    let (one, other, mut receiver) =
        (bytes(random, 50), bytes(random, 50), Receiver::<f32>::new(link, 8).unwrap());
    // Of the two blocks, which take turns in the order 0 1 1 0, only one arrives.
    let half = |data: &[u8], header: Header, block: usize| {
        let mut llrs = clean(&send(link, header, data));
        (256..llrs.len()).filter(|at| at.div_ceil(2) % 2 != block).for_each(|at| llrs[at] = 0.0);
        llrs
    };
    let header = Header::new(50, Rate::HALF);
    for (second, id, expected) in [(&one, 0, Some(&one[..])), (&other, 0, None), (&one, 1, None)] {
        receiver.reset();
        assert_eq!(receiver.receive(&half(&one, header, 0)[..]).unwrap(), None);
        assert_eq!(receiver.receive(&half(second, header.id(id), 1)[..]).unwrap(), expected);
    }
    // What is kept under the same ID does not harm a packet that can pass alone.
    let mut loud = erased(random, &send(link, header, &one), 0.7);
    loud.iter_mut().for_each(|llr| *llr *= 50.0);
    for kept in [half(&one, header, 0), loud] {
        receiver.reset();
        assert_eq!(receiver.receive(&kept[..]).unwrap(), None);
        assert_eq!(
            receiver.receive(&clean(&send(link, header, &other))[..]).unwrap(),
            Some(&other[..])
        );
    }
}

#[test]
fn a_damaged_header_or_a_refusal_loses_only_its_own_transmission() {
    let (random, link) = (&mut seeded(3), Link::new().longest_packet(100));
    let (data, mut receiver) = (bytes(random, 100), Receiver::<f32>::new(link, 8).unwrap());
    let header = Header::of(&data, rate("3/4"));
    let [first, second] =
        [0, 1].map(|number| erased(random, &send(link, header.transmission(number), &data), 0.35));
    assert_eq!(receiver.receive(&first[..]).unwrap(), None);

    let damaged = [noisy(random, &[0; 256], 1e3), second[256..].to_vec()].concat();
    assert_eq!(receiver.receive(&damaged[..]).unwrap(), None);
    let too_long = clean(&send(Link::new(), Header::new(101, Rate::HALF), &[0; 101]));
    assert_eq!(refusal(receiver.receive(&too_long[..])), Error::Size { size: 101, most: 100 });
    assert_eq!(
        refusal(receiver.receive(&second[..1000])),
        Error::Length { expected: 1355, found: 1000 }
    );
    assert_eq!(receiver.receive(&second[..]).unwrap(), Some(&data[..]));
}

#[test]
fn a_transmission_without_room_is_combined_and_then_forgotten() {
    let (random, data) = (&mut seeded(4), [7; 100]);
    let header = Header::of(&data, rate("3/4"));
    let heard = [0, 1, 2]
        .map(|number| erased(random, &send(Link::new(), header.transmission(number), &data), 0.64));
    for (slots, passes) in [(1, false), (2, true)] {
        let mut receiver = Receiver::<f32>::new(Link::new().kept_llrs(slots * 1099), 8).unwrap();
        let passed = heard.iter().position(|llrs| receiver.receive(&llrs[..]).unwrap().is_some());
        assert_eq!(passed, passes.then_some(2));
    }
}

#[test]
fn a_dead_receiver_passes_nothing() {
    let link = Link::new().longest_packet(70).longest_block(512);
    let mut receiver = Receiver::<i8>::new(link, 8).unwrap();
    for (size, rate, stuck) in
        (1..=70).flat_map(|size| [(size, "1/2", 0), (size, "1/8", 9), (size, "7/8", -9)])
    {
        for transmission in 0..4 {
            let header = Header::new(size, self::rate(rate)).transmission(transmission);
            let llrs = vec![stuck; link.length(header).unwrap()];
            assert_eq!(receiver.receive(&llrs[..]).unwrap(), None);
            assert_eq!(receiver.receive_payload(header, &llrs[256..]).unwrap(), None);
        }
    }
}

#[test]
fn the_longest_packet_outlasts_a_burst_of_erased_bits() {
    let (data, link) = (bytes(&mut seeded(5), 65_535), Link::new());
    let mut bits =
        Sender::new(link).unwrap().send_packed(Header::of(&data, rate("2/3")), &data).unwrap();
    let mut erasures = vec![0; bits.len()];
    bits[5000..25_000].fill(0);
    erasures[5000..25_000].fill(0xff);
    let mut receiver = Receiver::<i8>::new(link, 8).unwrap();
    assert_eq!(
        receiver.receive(HardBits::new(&bits).erasures(&erasures)).unwrap(),
        Some(&data[..])
    );
}

#[test]
fn wrong_sizes_rates_and_settings_are_named() {
    for text in [
        "1/9",
        "8/9",
        "0/1",
        "1/0",
        "0/0",
        "9/17",
        "0.55",
        "1",
        "",
        "-1/2",
        "4294967295/4294967294",
    ] {
        assert_eq!(text.parse::<Rate>(), Err(Error::Rate), "{text}");
    }
    assert_eq!(["0.5", "300/600", " .875"].map(rate), [Rate::HALF, Rate::HALF, Rate::HIGHEST]);
    let (link, header) = (Link::new(), Header::new(4, Rate::HALF));
    for (link, error) in [
        (link.header_length(60), Error::HeaderLength),
        (link.header_length(1024).longest_block(512), Error::HeaderLength),
        (link.longest_block(1000), Error::LongestBlock),
        (link.longest_packet(usize::MAX), Error::LongestPacket),
    ] {
        assert_eq!([refusal(Sender::new(link)), refusal(Receiver::<i8>::new(link, 8))], [error; 2]);
    }
    let mut sender = Sender::new(link.without_retransmissions()).unwrap();
    assert_eq!(
        refusal(sender.send(Header::of(&[], Rate::HALF), &[])),
        Error::Size { size: 0, most: 65_535 }
    );
    assert_eq!(
        refusal(sender.send(header.transmission(1), b"four")),
        Error::Transmission { number: 1, count: 1 }
    );
    assert_eq!(refusal(sender.send(header.id(4096), b"four")), Error::Id);
    assert_eq!(refusal(sender.send(header, b"fives")), Error::Data { expected: 4, found: 5 });
    let mut receiver = Receiver::<i8>::new(link.header_length(0), 8).unwrap();
    assert_eq!(refusal(receiver.receive(&[1; 112])), Error::NoHeader);
    assert_eq!(
        refusal(receiver.receive_payload(header, &[1; 113])),
        Error::Length { expected: 112, found: 113 }
    );
    assert_eq!(
        refusal(receiver.receive_payload(header, HardBits::new(&[0; 14]).erasures(&[0]))),
        Error::Erasures
    );
    assert!(Receiver::<i8>::new(link, 0).is_err());
    assert_eq!(mkpolar_packet::Receiver::<i8>::new(link, &mut [0; 99]).unwrap_err(), Error::Memory);
}
