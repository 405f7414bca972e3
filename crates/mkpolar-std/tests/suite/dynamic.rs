//! Dynamic frozen bits.

use crate::kernels::check_decoders;
use crate::lists::check_survivors;
use crate::support::*;
use mkpolar_oracle as oracle;
use mkpolar_std::*;
use proptest::prelude::*;
use rand::RngExt;

fn with_random_constraints(random: &mut Random, longest: usize) -> Code {
    let plain = random_code(random, longest);
    let (share, mut constraints) = (random.random::<f64>().powi(2), Vec::new());
    for input in (1..plain.length()).filter(|&input| plain.frozen()[input]) {
        if random.random_bool(share) {
            let first = random.random_range(0..input);
            constraints.push((input, (first..input).filter(|_| random.random()).collect()));
        }
    }
    Code::builder()
        .kernels(plain.kernels())
        .frozen(plain.frozen())
        .dynamic(Dynamic::Constraints(constraints))
        .build()
        .unwrap()
}

proptest! {
    #![proptest_config(config(60))]

    #[test]
    fn encoders_and_sc_equal_the_oracle(seed: u64) {
        let random = &mut seeded(seed);
        let code = with_random_constraints(random, 200);
        let (kernels, message) = (matrices(code.kernels()), random_bits(random, code.message_bits()));
        let inputs = oracle::place_dynamic(&message, code.frozen(), code.constraints());
        for backend in Backend::available() {
            let codeword = Encoder::with_backend(&code, backend).unwrap().encode(&message).unwrap();
            prop_assert_eq!(codeword, oracle::multiply(&inputs, &oracle::generator(&kernels)));
        }
        let llrs = whole_llrs(random, code.length(), 40_000);
        let (paths, margin) = oracle::list_decode(&kernels, code.frozen(), code.constraints(), &llrs, 1);
        prop_assume!(margin > 0.0);
        check_decoders::<f32>(&code, &llrs, &oracle::pick(&paths[0].inputs, code.frozen()));
        let bytes = convert::<i8>(&whole_llrs(random, 40 * code.length(), 50));
        for algorithm in [Algorithm::Fast, Algorithm::List(5)] {
            let on = |backend| decode_all(&mut used_decoder(&code, algorithm, backend), &bytes);
            prop_assert!(Backend::available().all(|backend| on(backend) == on(Backend::Scalar)));
        }
    }
}

#[test]
fn survivors_equal_the_oracle() {
    counted(60, [54, 36, 10], |seed| {
        let random = &mut seeded(seed);
        let code = with_random_constraints(random, 72);
        let paths = random.random_range(1..=20);
        each_precision!(check_survivors(&code, paths, seed))
    });
}

/// Leaves that are longer than a plan's records reach, and more sums than fit one word.
#[test]
fn every_survivor_of_a_long_code_is_a_codeword_at_its_distance() {
    let random = &mut seeded(3);
    let generator = oracle::generator(&matrices(&[T2; 10]));
    // The first half is a rate-1, a parity or a repetition node.
    for opening in [0, 1, 511] {
        let is_frozen = |at| at < opening || (512..600).contains(&at) || at > 700 && at % 5 == 0;
        let frozen = Vec::from_iter((0..1024).map(is_frozen));
        let dynamic = (1..1024).filter(|&at| frozen[at] && at % 3 != 0);
        let constraints: Vec<(usize, Vec<usize>)> = dynamic
            .map(|input| (input, (0..input).filter(|_| random.random()).collect()))
            .collect();
        let builder = Code::builder().kernels(&[T2; 10]).frozen(&frozen);
        let code = builder.dynamic(Dynamic::Constraints(constraints.clone())).build().unwrap();
        let llrs = whole_llrs(random, 1024, 400);
        for (paths, backend) in [3, 8, 20]
            .into_iter()
            .flat_map(|paths| Backend::available().map(move |backend| (paths, backend)))
        {
            let mut decoder = used_decoder::<f32>(&code, Algorithm::List(paths), backend);
            let survivors = decoder.survivors(&convert(&llrs)).unwrap();
            assert_eq!(survivors.len(), paths);
            for path in survivors {
                let inputs = oracle::place_dynamic(&path.bits, &frozen, &constraints);
                let distance = oracle::metric(&oracle::multiply(&inputs, &generator), &llrs);
                assert_eq!(path.metric as i64, distance as i64, "{opening} {paths} {backend}");
            }
        }
    }
}

#[test]
fn a_plan_for_other_sums_is_refused() {
    fn opened(code: &Code) -> mkpolar_core::Code<'_> {
        mkpolar_core::Code::new(code.table()).unwrap()
    }
    let summing = |source| {
        let builder = Code::builder()
            .kernels(&[T2; 3])
            .frozen(&[true, true, false, false, true, false, false, false]);
        builder.dynamic(Dynamic::Constraints(vec![(4, vec![source])])).build().unwrap()
    };
    let (one, other) = (summing(2), summing(3));
    let plan = mkpolar_core::Plan::new(one.plan(PlanKind::List)).unwrap();
    assert!(
        plan.steps(&opened(&one), false).is_ok() && plan.steps(&opened(&other), false).is_err()
    );
}

#[test]
fn they_combine_with_every_other_choice_and_are_saved() {
    let random = &mut seeded(1);
    for dynamic in [Dynamic::Subcode { late: 5, early: 7 }, Dynamic::Pac(0b101_1011)] {
        for (fit, systematic) in [
            (Fit::Shorten, false),
            (Fit::Puncture, false),
            (Fit::Shorten, true),
            (Fit::Puncture, true),
        ] {
            let builder =
                Code::builder().kernels(&[T2, T3, K12, T2]).length(130).fit(fit).message_bits(50);
            let code = builder
                .crc(Crc::named("6-5G").unwrap())
                .systematic(systematic)
                .dynamic(dynamic.clone())
                .build()
                .unwrap();
            let (text, message) = (files::write_code(&code), random_bits(random, 50));
            assert!(text.starts_with("format_version = 2") && code.constraints().len() > 8);
            assert_eq!(files::read_code(text.as_bytes()).unwrap(), code);
            let codeword = Encoder::new(&code).encode(&message).unwrap();
            let carried = code
                .systematic_positions()
                .map(|places| Vec::from_iter(places[..50].iter().map(|&at| codeword[at])));
            assert_eq!(carried, systematic.then(|| message.clone()));
            for algorithm in [Algorithm::Sc, Algorithm::Fast, Algorithm::List(8)] {
                let decoded = Decoder::with_options(&code, algorithm)
                    .unwrap()
                    .decode(&noisy(random, &codeword, 0.4))
                    .unwrap();
                assert_eq!((&decoded.bits, decoded.crc), (&message, CrcStatus::Passed), "{code}");
            }
        }
    }
}

/// Arıkan's definition: the data in the rows of weight 16 or more, a convolution, and the transform.
#[test]
fn a_pac_code_has_arikans_codewords() {
    let (frozen, random) =
        (Vec::from_iter((0..128u32).map(|row| row.count_ones() < 4)), &mut seeded(2));
    let code = Code::builder()
        .kernels(&[T2; 7])
        .frozen(&frozen)
        .dynamic(Dynamic::Pac(0b101_1011))
        .build()
        .unwrap();
    let data = oracle::place(&random_bits(random, 64), &frozen);
    let convolved = |at: usize| {
        [0, 2, 3, 5, 6]
            .into_iter()
            .filter_map(|lag| at.checked_sub(lag))
            .fold(0, |sum, at| sum ^ data[at])
    };
    let inputs: Vec<u8> = (0..128).map(convolved).collect();
    let codeword = Encoder::new(&code).encode(&oracle::pick(&inputs, &frozen)).unwrap();
    assert_eq!(codeword, oracle::multiply(&inputs, &oracle::generator(&matrices(&[T2; 7]))));
}

#[test]
fn faulty_constraints_are_named() {
    let builder = Code::builder()
        .kernels(&[T2; 3])
        .length(7)
        .fit(Fit::Shorten)
        .frozen(&[true, true, true, false, true, false, false, true]);
    let with = |text: &str| {
        builder
            .clone()
            .dynamic(Dynamic::Constraints(files::read_constraints(text.as_bytes())?))
            .build()
    };
    assert_eq!(with("# a sum\nu4 = u3 + u1 ^ 1\n").unwrap().constraints(), [(4, vec![3])]);
    for (text, cause) in [
        ("4: 5", "earlier inputs"),
        ("4: 4", "earlier inputs"),
        ("8: 3", "missing"),
        ("4: 99", "missing"),
        ("5: 3", "not frozen"),
        ("7: 3", "shortened"),
        ("4: 3\n4: 2", "two constraints"),
        ("\n4 3", "line 2"),
        ("# lost\n", "no constraint"),
    ] {
        assert!(with(text).unwrap_err().to_string().contains(cause), "{text}");
    }
}
