//! Other orders, PAC's usual message and reflected CRCs, against plain models of each.

use crate::support::*;
use mkpolar_oracle as oracle;
use mkpolar_std::files::{self, BitReader, BitWriter, Format, LlrReader};
use mkpolar_std::*;
use rand::RngExt;

const ALGORITHMS: [Algorithm; 4] =
    [Algorithm::Sc, Algorithm::Fast, Algorithm::List(4), Algorithm::Adaptive(8)];

fn clean(codeword: &[u8]) -> Vec<i8> {
    codeword.iter().map(|&bit| 9 - 18 * bit as i8).collect()
}

/// The interleaver of docs/formats.md.
fn interleaved_place(position: usize, length: usize) -> usize {
    let digits = length.next_power_of_two().ilog2();
    let round = |x: u64, factor: u64| {
        let y = (x + 1) * factor % (1 << digits);
        y ^ (y >> digits.div_ceil(2))
    };
    let step = |&x: &u64| Some([0x9E37_79B1, 0x85EB_CA6B, 0xC2B2_AE35].into_iter().fold(x, round));
    std::iter::successors(Some(position as u64), step).skip(1).find(|&x| x < length as u64).unwrap()
        as usize
}

fn reversed_place(position: usize, length: usize) -> usize {
    let digits = format!("{position:0width$b}", width = length.ilog2() as usize);
    usize::from_str_radix(&digits.chars().rev().collect::<String>(), 2).unwrap()
}

#[test]
fn an_order_moves_the_bits_and_changes_nothing_else() {
    counted(40, [10, 10], |seed| {
        let random = &mut seeded(seed);
        let is_reversed = random.random_bool(0.4);
        let length =
            if is_reversed { 1 << random.random_range(3..9) } else { random.random_range(8..300) };
        let (order, place): (_, fn(usize, usize) -> usize) = if is_reversed {
            (Order::BitReversed, reversed_place)
        } else {
            (Order::Interleaved, interleaved_place)
        };
        let builder =
            Code::builder().length(length).message_bits(length / 3).crc(Crc::new(3, 3).unwrap());
        let builder = builder.kernel_set(&[T2, T3]).systematic(random.random()).design_ebn0(2.0);
        let code = builder.clone().order(order).build().unwrap();
        let natural = builder.kernels(code.kernels()).build().unwrap();
        let moved = |values: &[f32]| {
            let mut sent = vec![f32::NAN; length];
            (0..length).for_each(|at| sent[place(at, length)] = values[at]);
            sent
        };
        let floats = |bits: &[u8]| Vec::from_iter(bits.iter().map(|&bit| f32::from(bit)));
        let message = random_bits(random, length / 3);
        let [word, sent] =
            [&natural, &code].map(|code| Encoder::new(code).encode(&message).unwrap());
        assert_eq!(floats(&sent), moved(&floats(&word)), "{code}");
        if let Some(positions) = code.systematic_positions() {
            assert!(positions.iter().zip(&message).all(|(&at, &bit)| sent[at] == bit));
        }

        let frames = Vec::from_iter((0..37).map(|_| noisy(random, &word, 1.1)));
        let received = Vec::from_iter(frames.iter().flat_map(|frame| moved(frame)));
        for algorithm in ALGORITHMS {
            let options = DecoderOptions::from(algorithm);
            let [mut plain, mut own] =
                [&natural, &code].map(|code| Decoder::with_options(code, options).unwrap());
            assert_eq!(decode_all(&mut own, &received), decode_all(&mut plain, &frames.concat()));
            assert_eq!(own.decode(&received[..length]).unwrap(), plain.decode(&frames[0]).unwrap());
            let [mut plain, mut own] =
                [&natural, &code].map(|code| Decoder::with_options(code, options.soft()).unwrap());
            assert_eq!(
                own.decode_soft(&received[..length]).unwrap().llrs,
                moved(&plain.decode_soft(&frames[0]).unwrap().llrs)
            );
        }
        let file = files::write_code(&code);
        assert!(
            file.starts_with("format_version = 4")
                && files::write_code(&natural).starts_with("format_version = 1")
        );
        assert!(files::read_code(file.as_bytes()).unwrap() == code && code != natural);
        [is_reversed, !is_reversed]
    });
}

#[test]
fn a_pac_message_may_stand_before_the_convolution() {
    assert_eq!(["1011011", "133", "0o133"].map(|text| parse_taps(text).unwrap()), [0b1011011; 3]);
    for (kernels, taps) in
        [(&[T2; 7][..], "1011011"), (&[T2; 6], "1101101"), (&[T3, T2, T5, T2], "1101")]
    {
        let (random, length) = (&mut seeded(1), Layout::new(kernels).unwrap().length);
        let builder = Code::builder()
            .kernels(kernels)
            .message_bits(length / 2 - 4)
            .crc(Crc::new(4, 3).unwrap());
        let builder =
            builder.dynamic(Dynamic::Pac(parse_taps(taps).unwrap())).pac_message(PacMessage::V);
        let code =
            files::read_code(files::write_code(&builder.build().unwrap()).as_bytes()).unwrap();
        let messages = Vec::from_iter((0..40).map(|_| random_bits(random, code.message_bits())));
        let mut llrs = Vec::new();
        for message in &messages {
            let v = oracle::place(
                &[&message[..], &oracle::crc(message, 4, 3, 0)].concat(),
                code.frozen(),
            );
            let convolved = |at: usize| {
                taps.bytes().zip(v[..=at].iter().rev()).fold(0, |sum, (tap, bit)| sum ^ (tap & bit))
            };
            let word = oracle::multiply(
                &Vec::from_iter((0..length).map(convolved)),
                &oracle::generator(&matrices(kernels)),
            );
            assert_eq!(Encoder::new(&code).encode(message).unwrap(), word);
            llrs.extend(clean(&word));
        }
        for (algorithm, backend) in ALGORITHMS
            .into_iter()
            .flat_map(|own| Backend::available().map(move |backend| (own, backend)))
        {
            let mut decoder = used_decoder::<i8>(&code, algorithm, backend);
            assert_eq!(decode_all(&mut decoder, &llrs), messages, "{algorithm} on {backend}");
            let one = decoder.decode(&llrs[..length]).unwrap();
            assert_eq!((&one.bits, one.crc), (&messages[0], CrcStatus::Passed));
        }
        assert!(
            builder.systematic(true).build().unwrap_err().settings().contains(&Setting::PacMessage)
        );
    }
}

/// The check values are those that catalogues of CRCs give for "123456789".
#[test]
fn reflected_crcs_and_final_xors_give_the_published_checks() {
    for (text, lsb_first, check) in [
        ("32:0xEDB88320:0xFFFFFFFF:0xFFFFFFFF:reflected", true, &0xCBF4_3926u32.to_le_bytes()[..]),
        ("16:0x8408:0xFFFF:0xFFFF:reflected", true, &0x906Eu16.to_le_bytes()),
        ("16:0x8408:0x554D:reflected", true, &0x63D0u16.to_le_bytes()),
        ("32-GZIP:0xFFFFFFFF:0xFFFFFFFF", false, &0xFC89_1918u32.to_be_bytes()),
        ("8:0x07:0:0x55", false, &[0xA1]),
    ] {
        let crc = files::parse_crc(text).unwrap();
        let code =
            Code::builder().length(128).message_bits(72).crc(crc).systematic(true).build().unwrap();
        assert_eq!(files::read_code(files::write_code(&code).as_bytes()).unwrap().crc(), Some(crc));
        let mut reader =
            BitReader::new(&b"123456789"[..], Format::Packed, 72).unwrap().lsb_first(lsb_first);
        let mut message = [0; 72];
        unpack(reader.read().unwrap(), &mut message);
        let word = Encoder::new(&code).encode(&message).unwrap();
        let payload =
            Vec::from_iter(code.systematic_positions().unwrap().iter().map(|&at| word[at]));
        let mut bytes = Vec::new();
        let mut writer =
            BitWriter::new(&mut bytes, Format::Packed, payload.len()).unwrap().lsb_first(lsb_first);
        writer.write(&packed(&payload), 1).unwrap();
        assert_eq!(bytes, [b"123456789", check].concat(), "{text}");
        assert_eq!(Decoder::new(&code).decode(&clean(&word)).unwrap().crc, CrcStatus::Passed);
    }
    assert_eq!(
        files::parse_crc("32:0x8F6E37A0:reflected").unwrap(),
        Crc::new(32, 0x05EC_76F1).unwrap()
    );
    for text in
        ["32:0x04C11DB7:reflected", "8:0x06:0:1", "8:7:0:0x100", "8:7:0:0:0", "32-GZIP:reflected"]
    {
        assert!(files::parse_crc(text).is_err(), "{text}");
    }
}

#[test]
fn raw_i16_is_little_endian() {
    let mut reader = LlrReader::<i16>::new(&[0x34, 0x02, 0xFE, 0xFF][..], Format::I16, 2).unwrap();
    assert_eq!(reader.read().unwrap(), [0x234, -2]);
}

#[test]
fn a_hint_names_the_convention_that_fits_and_none_for_noise() {
    let random = &mut seeded(3);
    let binary = Code::builder().length(256).message_bits(128).kernel_set(&[T2]);
    let (checked, ternary) = (
        binary.clone().crc(Crc::new(8, 7).unwrap()),
        Code::builder().kernels(&[T3; 5]).message_bits(40),
    );
    let no_ones = ternary.frozen(&Vec::from_iter((0..243).map(|at| at < 203)));
    for (builder, order, sign, deviation, expected) in [
        (&binary, Order::BitReversed, 1.0, 0.6, &[Setting::BitReversed, Setting::FlipSign][..]),
        (&checked, Order::BitReversed, 1.0, 0.6, &[Setting::BitReversed]),
        (&checked, Order::BitReversed, -1.0, 0.6, &[Setting::BitReversed, Setting::FlipSign]),
        (&binary, Order::Interleaved, 1.0, 0.6, &[Setting::Interleave]),
        (&no_ones, Order::Natural, -1.0, 0.3, &[Setting::FlipSign]),
        (&binary, Order::Natural, 1.0, 0.9, &[]),
        (&binary, Order::Natural, 1.0, 30.0, &[]),
    ] {
        let (theirs, ours) =
            (builder.clone().order(order).build().unwrap(), builder.build().unwrap());
        let mut llrs = Vec::new();
        for _ in 0..20 {
            let word =
                Encoder::new(&theirs).encode(&random_bits(random, ours.message_bits())).unwrap();
            llrs.extend(noisy(random, &word, deviation).iter().map(|llr| sign * llr));
        }
        let hint = Decoder::new(&ours).hint(&llrs).unwrap().unwrap_or_default();
        assert_eq!(Setting::named_in(&hint), expected, "{theirs} at {sign}: {hint}");
    }
}
