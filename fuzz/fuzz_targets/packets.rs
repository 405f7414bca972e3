//! Both packet receivers, on any series of damaged transmissions. Whatever passes must have been sent.

#![no_main]

use arbitrary::Arbitrary;
use mkpolar_std::files::{Format, read_transmission};
use mkpolar_std::packet::{HardBits, Header, Input, Link, Rate, Receiver, Sender};

#[derive(Arbitrary, Debug)]
struct Case {
    header_bytes: u8,
    doubles_block: bool,
    longest_packet: u8,
    kept_llrs: u16,
    packets: [(Vec<u8>, [u8; 2]); 2],
    transmissions: [Transmission; 5],
    file: Vec<u8>,
}

#[derive(Arbitrary, Debug)]
struct Transmission {
    is_second_packet: bool,
    number: u8,
    id: bool,
    /// Each replaces so many LLRs from a place on by a value.
    damage: Vec<(u16, u8, i8)>,
    extra: i8,
    is_hard: bool,
    is_told: bool,
}

libfuzzer_sys::fuzz_target!(|case: Case| {
    for format in [Format::Text, Format::F32, Format::Packed] {
        read_transmission(&case.file[..], format).ok();
    }
    let link = Link::new()
        .header_length(8 * usize::from(case.header_bytes % 40))
        .longest_block(512 << u8::from(case.doubles_block));
    let own = link.longest_packet(case.longest_packet.into()).kept_llrs(case.kept_llrs.into());
    let (Ok(mut sender), Ok(mut host)) = (Sender::new(link), Receiver::<i8>::new(own, 4)) else {
        return;
    };
    let mut memory = vec![usize::MAX; mkpolar_packet::Receiver::<i8, 4>::words(own)];
    let mut firmware = mkpolar_packet::Receiver::<i8, 4>::new(own, &mut memory).unwrap();
    for sent in case.transmissions {
        let (data, [top, bottom]) = &case.packets[usize::from(sent.is_second_packet)];
        let rate = Rate::new((top % 16).into(), (bottom % 17).into()).unwrap_or(Rate::HALF);
        let header =
            Header::new(data.len(), rate).transmission((sent.number % 4).into()).id(sent.id.into());
        let Ok(bits) = sender.send(header, data) else { continue };
        let mut llrs = Vec::from_iter(bits.iter().map(|&bit| 6 - 12 * bit as i8));
        for (place, count, value) in sent.damage {
            llrs.iter_mut()
                .skip(usize::from(place) % bits.len())
                .take(count.into())
                .for_each(|llr| *llr = value);
        }
        llrs.resize(llrs.len().saturating_add_signed((sent.extra / 100).into()), 0);
        let llrs =
            llrs.get(if sent.is_told { link.header_bits() } else { 0 }..).unwrap_or_default();
        let mut packed = vec![0; llrs.len().div_ceil(8)];
        mkpolar_std::pack(&Vec::from_iter(llrs.iter().map(|&llr| u8::from(llr < 0))), &mut packed);
        let input = if sent.is_hard { HardBits::new(&packed).into() } else { Input::Soft(llrs) };
        let results = match sent.is_told {
            true => [
                host.receive_payload(header, input).ok(),
                firmware.receive_payload(header, input).ok(),
            ],
            false => [host.receive(input).ok(), firmware.receive(input).ok()],
        };
        // A lone block has only its 24 bits of CRC, which one wrong word in a million passes.
        for found in results.into_iter().flatten().flatten().filter(|found| found.len() > 110) {
            assert!(case.packets.iter().any(|(data, _)| data == found));
        }
    }
});
