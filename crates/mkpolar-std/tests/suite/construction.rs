//! Frozen sets, their predictions, and the search.

use crate::support::*;
use mkpolar_oracle as oracle;
use mkpolar_std::*;

fn designed(kernels: &[Kernel], bits: usize, construction: Construction, ebn0_db: f64) -> Code {
    Code::builder()
        .kernels(kernels)
        .message_bits(bits)
        .construction(construction)
        .design_ebn0(ebn0_db)
        .design_frames(400)
        .build()
        .unwrap()
}

fn measured_fer(code: &Code, ebn0_db: f64, frames: usize) -> f64 {
    let deviation = (0.5 / code.rate() / 10f64.powf(ebn0_db / 10.0)).sqrt() as f32;
    let random = &mut seeded(1);
    let message = random_bits(random, code.message_bits());
    let llrs =
        noisy(random, &Encoder::new(code).encode(&message).unwrap().repeat(frames), deviation);
    decode_all(&mut Decoder::new(code), &llrs).iter().filter(|bits| **bits != message).count()
        as f64
        / frames as f64
}

#[test]
fn erasure_design_equals_counting_every_pattern() {
    for (kernels, length) in [
        (&[T2, T5][..], 10),
        (&[T3, T2, T2], 12),
        (&[T3, T2, T2], 10),
        (&["1000/1100/1010/0111".parse().unwrap(), T3], 12),
    ] {
        let builder =
            Code::builder().kernels(kernels).length(length).fit(Fit::Puncture).message_bits(5);
        let code = builder.construction(Construction::Bec).design_ebn0(3.0).build().unwrap();
        let (erasure, inputs) = ((-code.rate() * 10f64.powf(0.3)).exp(), code.frozen().len());
        let mut erased = vec![0.0; inputs];
        for pattern in oracle::all_messages(length) {
            let weight: f64 =
                pattern.iter().map(|&bit| if bit == 1 { 1.0 - erasure } else { erasure }).product();
            let llrs: Vec<f64> =
                [vec![0; inputs - length], pattern].concat().into_iter().map(f64::from).collect();
            let mut graph = oracle::FullGraph::new(&matrices(kernels), &llrs, false);
            graph.decode(&vec![true; inputs]);
            erased
                .iter_mut()
                .zip(graph.llrs.last().unwrap())
                .for_each(|(sum, llr)| *sum += if *llr == Some(0.0) { weight } else { 0.0 });
        }
        let mut sorted = erased.clone();
        sorted.sort_by(f64::total_cmp);
        assert_eq!(
            code.frozen(),
            erased.iter().map(|&value| value > sorted[4]).collect::<Vec<bool>>(),
            "{code}"
        );
        let expected = 1.0 - sorted[..5].iter().map(|value| 1.0 - value / 2.0).product::<f64>();
        assert!((code.design().unwrap().predicted_fer / expected - 1.0).abs() < 1e-9, "{code}");
    }
}

#[test]
fn gaussian_designs_equal_aff3cts() {
    let lines: Vec<&str> = include_str!("aff3ct_designs.txt").lines().skip(1).collect();
    assert_eq!(lines.len(), 12);
    for line in lines {
        let [kernels, ebn0_db, frozen] = line.split(' ').collect::<Vec<_>>()[..] else { panic!() };
        let (kernels, bits) = (parse_kernels(kernels).unwrap(), frozen.matches('0').count());
        let code = designed(&kernels, bits, Construction::Ga, ebn0_db.parse().unwrap());
        assert_eq!(files::write_frozen(&code).trim_end(), frozen, "{code}");
    }
}

#[test]
fn predictions_are_near_measurements() {
    let whole = [&[T2, T2, T2, T2, T3, T3][..], &[T5, T2, T5, T2], &[K16, K16]]
        .map(|kernels| Code::builder().kernels(kernels));
    let cut = [Fit::Shorten, Fit::Puncture].map(|fit| Code::builder().length(100).fit(fit));
    for builder in whole.into_iter().chain(cut) {
        for construction in [Construction::Ga, Construction::MonteCarlo] {
            let code = builder
                .clone()
                .message_bits(60)
                .construction(construction)
                .design_frames(2000)
                .design_ebn0(2.5)
                .build()
                .unwrap();
            let (predicted, measured) =
                (code.design().unwrap().predicted_fer, measured_fer(&code, 2.5, 4000));
            assert!(
                (0.5..2.0).contains(&(predicted / measured)),
                "{construction} {code}: {predicted} {measured}"
            );
        }
    }
}

#[test]
fn no_method_breaks_from_minus_20_to_30_db() {
    for kernels in
        [&[T2, T2, T2, T3, T3][..], &[T5, T3, T2], &[K16, T2], &["11/01".parse().unwrap(), T3, T2]]
    {
        for construction in Construction::all() {
            let fer = |ebn0_db: i32| {
                designed(kernels, 9, construction, ebn0_db.into()).design().unwrap().predicted_fer
            };
            let rates: Vec<f64> = (-20..=30).step_by(5).map(fer).collect();
            assert!(
                rates.iter().all(|rate| (0.0..=1.0).contains(rate)),
                "{construction} {rates:?}"
            );
            assert!(rates[0] > 0.9 && rates[10] < 1e-9, "{construction} {rates:?}");
        }
    }
}

#[test]
fn high_snr_designs_become_reed_muller_codes() {
    for construction in
        [Construction::Ga, Construction::Bec, Construction::Distance, Construction::Hybrid]
    {
        let expected: Vec<bool> = (0..512u32).map(|row| row.count_ones() < 5).collect();
        assert_eq!(
            designed(&[T2; 9], 256, construction, 30.0).frozen(),
            expected,
            "{construction}"
        );
    }
}

#[test]
fn distance_designs_reach_what_they_report() {
    let lightest = |code: &Code| {
        let generator = oracle::generator(&matrices(code.kernels()));
        let weight = |message: Vec<u8>| {
            oracle::multiply(&oracle::place(&message, code.frozen()), &generator)
                .iter()
                .map(|&bit| u32::from(bit))
                .sum()
        };
        oracle::all_messages(code.message_bits()).skip(1).map(weight).min()
    };
    for kernels in
        [&[T2, T3][..], &[T2, T2, T3], &[T2, T2, T5], &[T3, T2, T2, T2], &[T2, T3, T3], &[T5, T5]]
    {
        for bits in 1..=10.min(Layout::new(kernels).unwrap().length) {
            for construction in [Construction::Distance, Construction::Hybrid] {
                let code = designed(kernels, bits, construction, 3.0);
                assert_eq!(
                    code.design().unwrap().distance,
                    lightest(&code),
                    "{construction} {code}"
                );
            }
        }
    }
    // (2,1)⊗(2,1)⊗(3,2,1), sorted.
    let spectrum: Vec<u32> = (1..=12)
        .map(|bits| {
            designed(&[T2, T2, T3], bits, Construction::Distance, 0.0)
                .design()
                .unwrap()
                .distance
                .unwrap()
        })
        .collect();
    assert_eq!(spectrum, [12, 8, 6, 6, 4, 4, 4, 3, 2, 2, 2, 1]);
    // Too many codewords to try, so this is the bound: RM(2,7) has distance 32.
    assert_eq!(
        designed(&[T2; 7], 29, Construction::Distance, 0.0).design().unwrap().distance,
        Some(32)
    );
}

#[test]
fn a_method_that_cannot_serve_names_one_that_can() {
    let error = Code::builder()
        .length(7)
        .message_bits(3)
        .construction(Construction::Distance)
        .build()
        .unwrap_err();
    assert!(
        error.to_string().contains("distance construction cannot")
            && error.to_string().contains("`Construction::Ga` can")
    );
}

#[test]
fn the_search_ranks_every_order() {
    let builder = Code::builder().length(972).message_bits(486);
    let candidates = builder.candidates().unwrap();
    assert_eq!(candidates.len(), 21);
    assert!(
        candidates.is_sorted_by(|a, b| a.design.predicted_fer <= b.design.predicted_fer * 1.001)
    );
    assert_eq!(builder.build().unwrap().kernels(), candidates[0].kernels);
    let smallest = builder.goal(Goal::Memory).build().unwrap();
    assert_eq!(
        (smallest.kernels(), smallest.layout().llrs, smallest.layout().partial_sums),
        (&[T3, T3, T3, T3, T3, T2, T2][..], 1459, 1134)
    );
}

#[test]
fn the_default_design_point_suits_the_winner() {
    for builder in [
        Code::builder().length(72).fit(Fit::Shorten),
        Code::builder().length(256).kernel_set(&[T3, K16]),
    ] {
        let code = builder.message_bits(32).build().unwrap();
        assert!(
            (2e-4..=1e-3).contains(&code.design().unwrap().predicted_fer),
            "{:?}",
            code.design()
        );
    }
}

#[test]
fn the_binary_baseline_is_a_cut_power_of_two() {
    let baseline = |fit| {
        Code::builder().length(972).message_bits(486).kernel_set(&[T2]).fit(fit).build().unwrap()
    };
    let (shortened, punctured) = (baseline(Fit::Shorten), baseline(Fit::Puncture));
    assert_eq!(
        (shortened.kernels(), shortened.shortened(), punctured.punctured()),
        (&[T2; 10][..], 52, 52)
    );
}

#[test]
fn k16_beats_t2_at_length_4096() {
    let [large, small] = [&[K16; 3][..], &[T2; 12]]
        .map(|kernels| measured_fer(&designed(kernels, 2048, Construction::Ga, 2.0), 2.0, 8000));
    // About 70 errors against 140, which is five standard deviations apart.
    assert!(large < small, "{large} {small}");
}

/// Sender and receiver must design alike, on every platform and in every release.
#[test]
fn designs_never_change() {
    let mut lines = Vec::new();
    for (length, bits) in [(12, 6), (72, 36), (100, 70), (250, 60)] {
        for construction in Construction::all() {
            if let Ok(code) = Code::builder()
                .length(length)
                .message_bits(bits)
                .construction(construction)
                .design_frames(500)
                .build()
            {
                lines.push(format!("{construction} {code} {}", files::write_frozen(&code)));
            }
        }
    }
    assert_eq!(lines.concat(), include_str!("designs.txt"));
}

#[test]
fn the_reed_muller_profile_takes_the_heaviest_rows() {
    let builder = Code::builder().kernels(&[T2; 7]).construction(Construction::Rm);
    let weight = |input: usize| input.count_ones();
    let whole = builder.clone().message_bits(64).build().unwrap();
    assert_eq!(whole.frozen(), Vec::from_iter((0..128).map(|input| weight(input) < 4)));
    // The last row of the next weight is above all others of it in the partial order.
    let between = builder.message_bits(65).build().unwrap();
    let is_open = |input: usize| weight(input) >= 4 || input == 0b111_0000;
    assert_eq!(between.frozen(), Vec::from_iter((0..128).map(|input| !is_open(input))));
    let text = files::write_code(&between);
    assert!(text.starts_with("format_version = 5"));
    assert_eq!(files::read_code(text.as_bytes()).unwrap().design(), between.design());
}
