//! Risks and a-posteriori LLRs, against brute force and against counted errors.

use crate::firmware::any_code;
use crate::nr::random_format;
use crate::support::*;
use mkpolar_std::*;
use rand::RngExt;

fn soft<T: Precision>(code: &Code, algorithm: Algorithm) -> Decoder<T> {
    Decoder::with_options(code, DecoderOptions::from(algorithm).soft()).unwrap()
}

/// A random message, and its true LLRs after BPSK in Gaussian noise.
fn received(random: &mut Random, code: &Code, ebn0_db: f64) -> (Vec<u8>, Vec<f32>) {
    let message = random_bits(random, code.message_bits());
    let variance = 0.5 / (code.rate() * 10f64.powf(ebn0_db / 10.0));
    let llrs = noisy(random, &Encoder::new(code).encode(&message).unwrap(), variance.sqrt() as f32);
    (message, llrs)
}

/// The probability that `message` is wrong and each bit's LLR, from Bayes' rule over all codewords.
fn brute_force(code: &Code, llrs: &[f32], message: &[u8]) -> (f64, Vec<f64>) {
    let (mut weights, mut right, mut wrong) = (vec![[0.0; 2]; llrs.len()], 0.0, 0.0);
    for number in 0..1u32 << code.message_bits() {
        let bits = Vec::from_iter((0..code.message_bits()).map(|at| (number >> at & 1) as u8));
        let codeword = Encoder::new(code).encode(&bits).unwrap();
        let ones = codeword.iter().zip(llrs).map(|(&bit, &llr)| f64::from(bit) * f64::from(llr));
        let weight = (-ones.sum::<f64>()).exp();
        *(if bits == message { &mut right } else { &mut wrong }) += weight;
        weights.iter_mut().zip(codeword).for_each(|(own, bit)| own[usize::from(bit)] += weight);
    }
    (
        wrong / (right + wrong),
        weights.iter().map(|[zero, one]| (zero / one).ln().clamp(-700.0, 700.0)).collect(),
    )
}

#[test]
fn a_list_of_every_codeword_equals_brute_force() {
    counted(400, [60, 10, 10], |seed| {
        let random = &mut seeded(seed);
        let mut code = any_code(random, 14);
        if seed % 3 == 0 && code.message_bits() > 2 && code.length() == code.frozen().len() {
            let builder = Code::builder().kernels(code.kernels()).frozen(code.frozen());
            code = builder.crc(Crc::new(2, 3).unwrap()).build().unwrap();
        }
        let payload_bits = code.message_bits() + code.crc().map_or(0, |crc| crc.width());
        if code.message_bits() == 0 || payload_bits > 7 {
            return [false; 3];
        }
        let llrs = received(random, &code, 3.0)
            .1
            .iter()
            .map(|llr| (8.0 * llr).round() / 8.0)
            .collect::<Vec<_>>();
        let algorithm = Algorithm::List(1 << payload_bits);
        let mut integers = soft::<i16>(&code, algorithm);
        integers.set_scale(8.0).unwrap();
        let whole = Vec::from_iter(llrs.iter().map(|llr| (8.0 * llr) as i16));
        for found in [
            soft(&code, algorithm).decode_soft(&llrs).unwrap(),
            integers.decode_soft(&whole).unwrap(),
        ] {
            let (risk, expected) = brute_force(&code, &llrs, &found.bits);
            assert!(
                (f64::from(found.risk) - risk).abs() <= 1e-4 * risk + 1e-11,
                "{code}: {found:?} {risk}"
            );
            for (&found, expected) in found.llrs.iter().zip(expected) {
                assert!((f64::from(found) - expected).abs() < 2e-3, "{code}: {found} {expected}");
            }
        }
        [true, code.crc().is_some(), code.shortened() + code.punctured() != 0]
    });
}

#[test]
fn the_risks_add_up_to_the_errors() {
    let sized = |length: usize, bits: usize| {
        Code::builder().length(length).message_bits(bits).kernel_set(&[T2])
    };
    let on = |kernels: &[Kernel], bits: usize| {
        Code::builder().kernels(kernels).message_bits(bits).build()
    };
    for (code, algorithm, ebn0_db, factor) in [
        (sized(256, 128).build(), Algorithm::Fast, 2.0, 1.15),
        (sized(100, 50).fit(Fit::Shorten).build(), Algorithm::List(8), 1.5, 1.15),
        (sized(90, 30).fit(Fit::Puncture).build(), Algorithm::List(4), 1.5, 1.15),
        (sized(128, 64).crc(Crc::new(3, 3).unwrap()).build(), Algorithm::List(8), 1.5, 1.15),
        (sized(128, 64).dynamic(Dynamic::Pac(0o133)).build(), Algorithm::Adaptive(16), 1.5, 1.15),
        (sized(32, 16).build(), Algorithm::List(200), 0.0, 1.15),
        (Code::nr(nr::Format::uci(16, 108).unwrap()), Algorithm::List(8), 1.5, 1.15),
        (Code::nr(nr::Format::uci(12, 1700).unwrap()), Algorithm::List(8), 1.5, 1.15),
        (on(&[T2, T3, T3, T5], 45), Algorithm::List(8), 1.5, 1.5),
        (on(&[K16, T2, T2], 32), Algorithm::List(8), 1.5, 1.5),
    ] {
        let (code, random) = (code.unwrap(), &mut seeded(1));
        let mut decoder = soft::<i8>(&code, algorithm);
        let (mut errors, mut risks, mut llrs) = (0.0, 0.0, vec![0; code.length()]);
        while errors < 400.0 {
            let (message, floats) = received(random, &code, ebn0_db);
            decoder.set_scale(decoder.quantizer().quantize_scaled(&floats, &mut llrs)).unwrap();
            let found = decoder.decode_soft(&llrs).unwrap();
            errors += f32::from(found.bits != message);
            risks += found.risk;
        }
        assert!(risks < factor * errors && errors < factor * risks, "{code}: {risks} for {errors}");
    }
}

/// Counts, for so many `frames`, the errors, the sum of the risks, and the frames that pass and that pass wrongly.
fn tally(code: &Code, options: DecoderOptions, ebn0_db: f64, frames: usize) -> [f32; 4] {
    let (mut decoder, random) =
        (Decoder::<i8>::with_options(code, options).unwrap(), &mut seeded(1));
    let (mut sums, mut llrs) = ([0.0; 4], vec![0; code.length()]);
    for _ in 0..frames {
        let (message, floats) = received(random, code, ebn0_db);
        decoder.set_scale(decoder.quantizer().quantize_scaled(&floats, &mut llrs)).unwrap();
        let (mut found, mut status, mut risk) =
            (vec![0; code.message_bytes()], [CrcStatus::Failed], [0.0]);
        let soft = Soft { risks: &mut risk, ..Soft::default() };
        decoder.decode_batch_soft(&llrs, &mut found, &mut status, soft).unwrap();
        let (wrong, passed) =
            (f32::from(found != packed(&message)), f32::from(status[0] == CrcStatus::Passed));
        sums.iter_mut()
            .zip([wrong, risk[0], passed, wrong * passed])
            .for_each(|(sum, own)| *sum += own);
    }
    sums
}

/// One path takes its near neighbours for random words, and so is too sure of a wrong frame on a long code.
#[test]
fn an_adaptive_decoder_stops_only_where_its_risk_is_honest() {
    let binary = |length, bits| Code::builder().length(length).message_bits(bits).kernel_set(&[T2]);
    let on = |kernels: &[Kernel], bits| Code::builder().kernels(kernels).message_bits(bits);
    for (builder, paths, ebn0_db) in [
        (binary(8192, 4096), 8, 1.15),
        (binary(2048, 256), 32, 0.8),
        (binary(2048, 1843), 8, 4.15),
        (binary(2048, 1024).dynamic(Dynamic::Pac(0b1011)), 8, 1.6),
        (binary(2048, 1024).crc(Crc::new(1, 1).unwrap()), 8, 1.6),
        (binary(2048, 1024), 1, 1.9),
        (binary(2048, 1024), 4, 1.6),
        (on(&[T3; 7], 1093), 8, 2.1),
    ] {
        let code = builder.design_ebn0(ebn0_db).build().unwrap();
        for limit in [0.01, 1e-4] {
            let options = DecoderOptions::from(Algorithm::Adaptive(paths)).max_risk(limit);
            let [errors, risks, passed, undetected] = tally(&code, options, ebn0_db, 2500);
            let case = format!(
                "{code} L={paths} at {limit}: {risks} for {errors}, {undetected} of {passed}"
            );
            assert!(errors >= 30.0 && passed >= 200.0, "{case}");
            assert!(undetected <= (limit * passed).ceil(), "{case}");
            assert!(risks < 1.5 * errors && errors < 1.5 * risks, "{case}");
        }
    }
}

/// Each frame's message, verdict, risk and LLRs, from one batch.
fn in_a_batch(
    decoder: &mut Decoder<i8>,
    llrs: &[i8],
    scales: &[f32],
) -> Vec<(Vec<u8>, CrcStatus, f32, Vec<f32>)> {
    let (length, bytes) = (decoder.code().length(), decoder.code().message_bytes());
    let (mut messages, mut statuses) =
        (vec![0; scales.len() * bytes], vec![CrcStatus::Failed; scales.len()]);
    let (mut risks, mut posterior) = (vec![f32::NAN; scales.len()], vec![f32::NAN; llrs.len()]);
    let soft = Soft { scales, risks: &mut risks, llrs: &mut posterior };
    decoder.decode_batch_soft(llrs, &mut messages, &mut statuses, soft).unwrap();
    let frame = |at: usize| {
        (
            messages[at * bytes..][..bytes].to_vec(),
            statuses[at],
            risks[at],
            posterior[at * length..][..length].to_vec(),
        )
    };
    (0..scales.len()).map(frame).collect()
}

#[test]
fn batches_and_back_ends_change_no_risk_and_soft_output_no_message() {
    counted(120, [15, 15, 15], |seed| {
        let random = &mut seeded(seed);
        let code = if seed % 6 == 0 {
            Code::nr(random_format(random)).unwrap()
        } else {
            any_code(random, 200)
        };
        if code.message_bits() == 0 {
            return [false; 3];
        }
        let paths = random.random_range(1..=20);
        let algorithm =
            [Algorithm::Fast, Algorithm::Sc, Algorithm::List(paths), Algorithm::Adaptive(paths)]
                [random.random_range(0..4)];
        let options = DecoderOptions::from(algorithm).max_risk(0.05);
        let mut decoder = Decoder::with_options(&code, options).unwrap();
        let mut llrs = vec![0; 37 * code.length()];
        let quantize =
            |llrs| decoder.quantizer().quantize_scaled(&received(random, &code, 3.0).1, llrs);
        let scales = Vec::from_iter(llrs.chunks_mut(code.length()).map(quantize));
        let together = in_a_batch(&mut decoder, &llrs, &scales);

        let mut portable =
            Decoder::with_options(&code, options.backend(Backend::Portable)).unwrap();
        let is_adaptive = matches!(algorithm, Algorithm::Adaptive(_));
        let mut plain = Decoder::with_options(&code, algorithm).unwrap();
        for ((llrs, scale), expected) in
            llrs.chunks(code.length()).zip(&scales).zip(&together).step_by(4)
        {
            for decoder in [&mut decoder, &mut portable] {
                assert_eq!(
                    &in_a_batch(decoder, llrs, &[*scale])[0],
                    expected,
                    "{code} {algorithm}"
                );
            }
            assert!(expected.2 <= 0.05 || expected.1 == CrcStatus::Failed, "{code} {algorithm}");
            assert!(
                is_adaptive || packed(&plain.decode(llrs).unwrap().bits) == expected.0,
                "{code} {algorithm}"
            );
        }
        [is_adaptive, code.nr_format().is_some(), !code.constraints().is_empty()]
    });
}

#[test]
fn the_bits_of_a_5g_frame_get_their_own_llrs() {
    let formats =
        [nr::Format::uci(500, 1201), nr::Format::uci(20, 700), nr::Format::dci(40, 216, 77)];
    for code in formats.map(|format| Code::nr(format.unwrap()).unwrap()) {
        let (message, llrs) = received(&mut seeded(2), &code, 6.0);
        let found = soft(&code, Algorithm::List(8)).decode_soft(&llrs).unwrap();
        assert!(found.bits == message && found.risk < 1e-4, "{code}: {}", found.risk);
        let sent = Encoder::new(&code).encode(&message).unwrap();
        for (at, (bit, llr)) in
            sent.into_iter().zip(found.llrs).enumerate().take(code.length() / 2 * 2)
        {
            assert!(llr * (1.0 - 2.0 * f32::from(bit)) > 9.0, "{code}: {llr} at {at}");
        }
    }
}

#[test]
fn odd_frames_get_a_sane_risk() {
    let code = Code::builder().length(1000).message_bits(400).build().unwrap();
    let (message, llrs) = received(&mut seeded(3), &code, 20.0);
    let noise = received(&mut seeded(4), &Code::new(1000, 1000).unwrap(), 5.0).1;
    let scaled = |llrs: &[f32], factor: f32| Vec::from_iter(llrs.iter().map(|llr| llr * factor));
    for algorithm in [Algorithm::Fast, Algorithm::List(8), Algorithm::Adaptive(128)] {
        let mut decoder = soft::<f32>(&code, algorithm);
        for factor in [1.0, 1e20, f32::INFINITY] {
            let found = decoder.decode_soft(&scaled(&llrs, factor)).unwrap();
            assert!(
                found.bits == message && (0.0..1e-6).contains(&found.risk),
                "{algorithm}: {}",
                found.risk
            );
            assert!(found.llrs.iter().all(|llr| llr.is_finite()), "{algorithm}");
        }
        for factor in [0.0, f32::NAN, 1e-30, 1.0, 1e20, f32::INFINITY] {
            let found = decoder.decode_soft(&scaled(&noise, factor)).unwrap();
            assert!((0.999..=1.0).contains(&found.risk), "{algorithm} at {factor}: {}", found.risk);
            assert!(found.llrs.iter().all(|llr| llr.is_finite()), "{algorithm}");
        }
    }
}

#[test]
fn what_soft_output_cannot_do_is_named() {
    let code = Code::new(12, 6).unwrap();
    let limited = |risk| {
        Decoder::<f32>::with_options(&code, DecoderOptions::default().max_risk(risk)).map(drop)
    };
    let mut decoder = soft::<f32>(&code, Algorithm::Fast);
    let mut batch = |soft: Soft| decoder.decode_batch_soft(&[1.0; 24], &mut [0; 2], &mut [], soft);
    for (result, cause) in [
        (limited(1.5), "from 0 to 1"),
        (limited(f32::NAN), "from 0 to 1"),
        (Decoder::new(&code).decode_soft(&[1.0f32; 12]).map(drop), "DecoderOptions::soft"),
        (Decoder::<i8>::new(&code).set_scale(0.0), "positive"),
        (batch(Soft { risks: &mut [0.0; 3], ..Soft::default() }), "2 frames have 2 risks, not 3"),
        (batch(Soft { scales: &[1.0, -1.0], ..Soft::default() }), "positive"),
    ] {
        assert!(result.unwrap_err().to_string().contains(cause), "{cause}");
    }
}
