//! Kernel programs and kernel analysis.

use crate::support::*;
use mkpolar_oracle as oracle;
use mkpolar_std::*;

#[test]
fn every_phase_of_every_size_equals_brute_force() {
    let random = &mut seeded(1);
    let mut kernels: Vec<Kernel> =
        (2..=16).chain(2..=12).map(|size| random_kernel(random, size)).collect();
    kernels.extend([T2, T3, T5]);
    kernels.extend(Kernel::LARGE);
    for kernel in kernels {
        let code =
            Code::builder().kernels(&[kernel]).frozen(&vec![false; kernel.size()]).build().unwrap();
        let (matrix, llrs) = (&matrices(&[kernel])[0], whole_llrs(random, kernel.size(), 1000));
        let (mut decided, mut phases) = (Vec::new(), 0);
        trace(&code, &convert::<i16>(&llrs), None, |event| match event.cell {
            Cell::Llr { stage: 1, value, .. } => {
                assert_eq!(
                    f64::from(value),
                    oracle::marginalise(matrix, &llrs, &decided, false),
                    "{kernel}"
                );
                phases += 1;
            }
            Cell::Decision { value, .. } => decided.push(u8::from(value)),
            _ => {}
        })
        .unwrap();
        assert_eq!(phases, kernel.size());
    }
}

pub fn check_decoders<T: Precision>(code: &Code, llrs: &[f64], expected: &[u8]) {
    for backend in Backend::available() {
        for algorithm in [Algorithm::Sc, Algorithm::Fast, Algorithm::List(1)] {
            let (mut decoder, llrs) = (used_decoder::<T>(code, algorithm, backend), convert(llrs));
            assert_eq!(
                decoder.decode(&llrs).unwrap().bits,
                expected,
                "{algorithm} {backend} {code}"
            );
        }
        assert_eq!(
            decode_all(
                &mut used_decoder::<T>(code, Algorithm::Fast, backend),
                &convert(llrs).repeat(16)
            )[15],
            expected
        );
    }
}

#[test]
fn random_kernels_of_every_size_decode_on_every_back_end() {
    let random = &mut seeded(2);
    for size in 2..=17 {
        let kernel = if size == 17 { K16 } else { random_kernel(random, size) };
        for kernels in [[kernel, T3], [T2, kernel]] {
            // Few frozen inputs, scattered, so that no shortcut skips the kernel's programs.
            let frozen: Vec<bool> =
                (0..kernels[0].size() * kernels[1].size()).map(|at| at % 7 == 2).collect();
            let code = Code::builder().kernels(&kernels).frozen(&frozen).build().unwrap();
            let mut draw = |largest| {
                let llrs = whole_llrs(random, code.length(), largest);
                let (expected, closest, peak) = oracle_sc(&code, &llrs, false);
                (closest > 0.0 && peak <= 6.0 * f64::from(largest)).then_some((llrs, expected))
            };
            let (llrs, expected) = (0..100).find_map(|_| draw(5000)).unwrap();
            check_decoders::<f32>(&code, &llrs, &expected);
            check_decoders::<i16>(&code, &llrs, &expected);
            let small: Vec<f64> = llrs.iter().map(|llr| (llr / 700.0).round()).collect();
            for backend in Backend::available() {
                let decoded = used_decoder::<i8>(&code, Algorithm::Sc, backend)
                    .decode(&convert(&small))
                    .unwrap();
                assert_eq!(decoded.bits, oracle_sc(&code, &small, false).0, "{backend} {code}");
            }
        }
    }
}

#[test]
fn distances_exponents_and_spectra_are_the_published_ones() {
    type Spectrum = &'static [(u32, &'static [usize])];
    let cases: [(Kernel, &[u32], f64, Spectrum); 4] = [
        (T2, &[1, 2], 0.5, &[(2, &[1]), (1, &[0, 1])]),
        (T3, &[1, 2, 2], 0.42062, &[(3, &[0]), (2, &[1, 2]), (1, &[0, 1, 2])]),
        (
            T5,
            &[1, 1, 2, 3, 3],
            0.35918,
            &[(5, &[0]), (3, &[3, 4]), (2, &[2, 3, 4]), (1, &[1, 2, 3, 4]), (1, &[0, 1, 2, 3, 4])],
        ),
        (K16, &[1, 2, 2, 4, 2, 2, 4, 4, 6, 6, 8, 8, 4, 8, 8, 16], 0.51828, &[(16, &[15])]),
    ];
    for (kernel, distances, exponent, spectrum) in cases {
        let report = KernelReport::new(&kernel);
        assert_eq!(report.partial_distances, distances);
        assert!((report.exponent - exponent).abs() < 5e-6 && report.polarises);
        assert!(
            report
                .spectrum
                .iter()
                .zip(spectrum)
                .all(|(set, (distance, rows))| set.distance == *distance && set.rows == *rows)
        );
    }
    assert!(!KernelReport::new(&"11/01".parse().unwrap()).polarises);
}

#[test]
fn named_kernels_have_their_published_exponents() {
    for (kernel, exponent) in
        Kernel::LARGE.iter().zip([0.462, 0.469, 0.477, 0.492, 0.491, 0.498, 0.518, 0.522])
    {
        assert!((KernelReport::new(kernel).exponent - exponent).abs() < 5e-4, "{kernel}");
        assert_eq!(parse_kernels(&format!("K{}", kernel.size())).unwrap(), [*kernel]);
    }
}

#[test]
fn k32_decodes_on_every_back_end() {
    let random = &mut seeded(3);
    for kernels in [[K32, T2], [T3, K32]] {
        let code = Code::builder().kernels(&kernels).message_bits(45).build().unwrap();
        let llrs = whole_llrs(random, code.length(), 300);
        let (expected, closest, _) = oracle_sc(&code, &llrs, false);
        assert!(closest > 0.0);
        check_decoders::<f32>(&code, &llrs, &expected);
        check_decoders::<i16>(&code, &llrs, &expected);
        let bytes = convert::<i8>(&whole_llrs(random, code.length(), 127));
        let on =
            |backend| used_decoder(&code, Algorithm::List(8), backend).survivors(&bytes).unwrap();
        assert!(Backend::available().all(|backend| on(backend) == on(Backend::Scalar)));
    }
}

#[test]
fn a_kernel_without_structure_is_refused() {
    let error = Code::builder()
        .kernels(&[random_kernel(&mut seeded(1), 31)])
        .message_bits(9)
        .build()
        .unwrap_err();
    assert!(error.to_string().contains("too costly"), "{error}");
}

#[test]
fn k16_takes_at_most_400_additions_and_comparisons() {
    let operations = KernelReport::new(&K16).operations;
    assert!(operations.additions + operations.comparisons <= 400, "{:?}", KernelReport::new(&K16));
}

#[test]
fn faulty_kernels_are_named() {
    for (text, cause) in [
        ("11/11", "singular"),
        ("110/011/101", "singular"),
        ("10/1", "square"),
        ("12/01", "square"),
        ("7", "no kernel"),
        ("2,,3", "no kernel"),
    ] {
        assert!(parse_kernels(text).unwrap_err().to_string().contains(cause), "{text}");
    }
    assert_eq!(Kernel::new(&[1; 33]), Err(CodeError::KernelSize { size: 33 }));
}
