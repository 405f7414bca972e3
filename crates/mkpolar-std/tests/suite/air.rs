//! 5G's scrambling, MIB and search, against the standard's steps taken bit by bit.

use crate::support::*;
use mkpolar_std::nr::{Cell, Channel, Format, Mib, Rntis, Scrambling};
use mkpolar_std::*;
use rand::RngExt;

fn gold(seed: u32, first: usize, count: usize) -> Vec<u8> {
    let mut x = Vec::from_iter((0..31).map(|at| u8::from(at == 0)));
    let mut y = Vec::from_iter((0..31).map(|at| (seed >> at) as u8 & 1));
    for n in 0..1600 + first + count {
        x.push(x[n + 3] ^ x[n]);
        y.push(y[n + 3] ^ y[n + 2] ^ y[n + 1] ^ y[n]);
    }
    (1600 + first..1600 + first + count).map(|n| x[n] ^ y[n]).collect()
}

fn added(a: &[u8], b: &[u8]) -> Vec<u8> {
    a.iter().zip(b).map(|(a, b)| a ^ b).collect()
}

fn encoded(format: Format, payload: &[u8]) -> Vec<u8> {
    Encoder::new(&Code::nr(format).unwrap()).encode(payload).unwrap()
}

/// TS 38.212, 7.1.1 and 7.1.2.
fn bch_payload(message: &[u8], timing: [u8; 8], cell: u32, l_max: u32) -> Vec<u8> {
    const G: [usize; 32] = [
        16, 23, 18, 17, 8, 30, 10, 6, 24, 7, 0, 5, 3, 2, 1, 4, 9, 11, 12, 13, 14, 15, 19, 20, 21,
        22, 25, 26, 27, 28, 29, 31,
    ];
    let mut payload = vec![0; 32];
    [&message[1..7], &timing, &message[..1], &message[7..]]
        .concat()
        .iter()
        .zip(G)
        .for_each(|(&bit, place)| payload[place] = bit);
    let plain = &[G[7], G[8], G[10], G[11], G[12], G[13]][..if l_max == 64 { 6 } else { 3 }];
    let count = 32 - plain.len();
    let sequence = gold(cell, count * usize::from(2 * payload[G[7]] + payload[G[8]]), count);
    (0..32)
        .filter(|place| !plain.contains(place))
        .zip(sequence)
        .for_each(|(place, bit)| payload[place] ^= bit);
    payload
}

#[test]
fn pbch_is_the_standards_and_gives_its_mib_back() {
    let (random, mut monitor) = (&mut seeded(1), Monitor::new(Algorithm::List(8)).unwrap());
    for l_max in [4, 8, 64].repeat(8) {
        let (id, sfn, index) = (
            random.random_range(0..1008),
            random.random_range(0..1024u16),
            random.random_range(0..l_max as u8),
        );
        let (mut message, half_frame, k_ssb_high) =
            (random_bits(random, 24), random.random(), l_max != 64 && random.random());
        (1..7).for_each(|at| message[at] = (sfn >> (10 - at)) as u8 & 1);
        let [a, b, c, d] = [3, 2, 1, 0].map(|shift| (sfn >> shift) as u8 & 1);
        let [e, f, g] = if l_max == 64 {
            [5, 4, 3].map(|shift| index >> shift & 1)
        } else {
            [k_ssb_high.into(), 0, 0]
        };
        let payload = bch_payload(&message, [a, b, c, d, u8::from(half_frame), e, f, g], id, l_max);
        let expected =
            added(&encoded(Format::BCH, &payload), &gold(id, 864 * usize::from(index % 8), 864));

        let (cell, mut sent) = (Cell::new(id, l_max).unwrap(), [0; 108]);
        let mib = Mib {
            message: packed(&message).try_into().unwrap(),
            sfn,
            half_frame,
            ssb_index: index,
            k_ssb_high,
        };
        cell.encode(&mib, &mut sent).unwrap();
        assert_eq!(sent[..], packed(&expected));
        let llrs = noisy(random, &expected, 1.5);
        assert_eq!(monitor.find_mib(cell, &llrs).unwrap(), Some(mib));
        assert_eq!(monitor.find_mib(Cell::new(id ^ 1, l_max).unwrap(), &llrs).unwrap(), None);
        assert!(cell.encode(&Mib { ssb_index: l_max as u8, ..mib }, &mut sent).is_err());
    }
    assert!(
        Cell::new(1008, 4).is_err()
            && Cell::new(0, 16).is_err()
            && Scrambling::pdcch(1008).is_err()
    );
}

#[test]
fn a_scrambled_dci_is_found_once_and_at_its_own_size() {
    let (random, mut monitor) = (&mut seeded(2), Monitor::new(Algorithm::List(8)).unwrap());
    let sizes = Vec::from_iter((30..70).rev());
    for _ in 0..20 {
        let (id, rnti, size): (u16, u16, _) =
            (random.random(), random.random(), random.random_range(35..65));
        let payload = random_bits(random, size);
        let word = encoded(Format::dci(size, 216, rnti).unwrap(), &payload);
        let sent = added(&word, &gold((u32::from(rnti) << 16 | u32::from(id)) % (1 << 31), 0, 216));
        let (scrambling, mut ours) = (Scrambling::pdcch_for(id, rnti), packed(&word));
        scrambling.bits(&mut ours, 216).unwrap();
        assert_eq!(ours, packed(&sent));

        let mut llrs = noisy(random, &sent, 0.6);
        scrambling.llrs(&mut llrs);
        let found = monitor.search(&sizes, [&[0.0; 108][..], &llrs], Rntis::Any).unwrap();
        assert!(
            matches!(&found[..], [dci] if (dci.candidate, dci.rnti, &dci.bits) == (1, rnti, &payload)),
            "{found:?}"
        );
    }
}

#[test]
fn the_plain_downlink_has_a_plain_crc() {
    let random = &mut seeded(3);
    let downlink = |bits, length| Format::new(Channel::Downlink, bits, length, None).unwrap();
    let payload = random_bits(random, 32);
    assert_eq!(encoded(downlink(32, 864), &payload), encoded(Format::BCH, &payload));

    // The chain is linear, and only the ones before a DCI make that of zeros other than zero.
    let (payload, dci) = (random_bits(random, 30), Format::dci(30, 120, 0).unwrap());
    let word = added(&encoded(dci, &payload), &encoded(dci, &[0; 30]));
    let code = Code::nr(downlink(30, 120)).unwrap();
    let found = Decoder::with_options(&code, Algorithm::List(8))
        .unwrap()
        .decode(&noisy(random, &word, 0.5))
        .unwrap();
    assert_eq!((found.bits, found.crc), (payload, CrcStatus::Passed));
    assert!(files::write_code(&code).starts_with("format_version = 4"));
}
