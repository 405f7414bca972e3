//! Density evolution, against a count over every pattern of errors.

use crate::support::*;
use mkpolar_oracle as oracle;
use mkpolar_std::*;

/// The chance that each input is wrong, given those before it, on a BSC.
fn counted_errors(kernels: &[Kernel], crossover: f64) -> Vec<f64> {
    let length = Layout::new(kernels).unwrap().length;
    let mut errors = vec![0.0; length];
    for pattern in oracle::all_messages(length) {
        let chance: f64 =
            pattern.iter().map(|&bit| if bit == 1 { crossover } else { 1.0 - crossover }).product();
        let llrs = Vec::from_iter(pattern.iter().map(|&bit| 1.0 - 2.0 * f64::from(bit)));
        let mut graph = oracle::FullGraph::new(&matrices(kernels), &llrs, false);
        graph.decode(&vec![true; length]);
        for (error, llr) in errors.iter_mut().zip(graph.llrs.last().unwrap()) {
            *error += chance
                * if llr.unwrap() < 0.0 {
                    1.0
                } else if llr.unwrap() == 0.0 {
                    0.5
                } else {
                    0.0
                };
        }
    }
    errors
}

fn designed(builder: &CodeBuilder, channel: DesignChannel, probability: f64) -> Code {
    builder.clone().design_channel(channel).design_probability(probability).build().unwrap()
}

#[test]
fn on_the_bsc_it_is_exact() {
    for kernels in [&[T2, T2, T3][..], &[T3, T2, T2], &[T3, T3]] {
        let mut errors = counted_errors(kernels, 0.05);
        errors.sort_by(f64::total_cmp);
        for bits in 1..errors.len() {
            let builder =
                Code::builder().kernels(kernels).message_bits(bits).construction(Construction::De);
            let predicted =
                designed(&builder, DesignChannel::Bsc, 0.05).design().unwrap().predicted_fer;
            let expected = 1.0 - errors[..bits].iter().map(|error| 1.0 - error).product::<f64>();
            assert!(
                (predicted / expected - 1.0).abs() < 1e-6,
                "{kernels:?}, K = {bits}: {predicted} for {expected}"
            );
        }
    }
}

#[test]
fn on_the_bec_it_agrees_with_the_erasure_polynomials() {
    for fit in [Fit::Shorten, Fit::Puncture] {
        let builder = Code::builder()
            .kernels(&[T2, T3, T2, T3, T2, T2])
            .length(125)
            .fit(fit)
            .message_bits(50);
        let [own, polynomials] = [Construction::De, Construction::Bec].map(|method| {
            designed(&builder.clone().construction(method), DesignChannel::Bec, 0.35)
                .design()
                .unwrap()
                .predicted_fer
        });
        assert!((own / polynomials - 1.0).abs() < 1e-6, "{own} for {polynomials}");
    }
}

/// A repetition code is wrong as often as BPSK without a code, which at 4 dB is Q(2.2414).
#[test]
fn on_awgn_a_long_repetition_keeps_its_error_rate() {
    let builder = Code::builder().kernels(&[T2; 10]).message_bits(1).construction(Construction::De);
    let predicted = builder.design_ebn0(4.0).build().unwrap().design().unwrap().predicted_fer;
    assert!((predicted / 0.0125 - 1.0).abs() < 0.1, "{predicted}");
}

#[test]
fn what_it_cannot_design_is_refused() {
    let builder = Code::builder().kernels(&[T2, T5]).message_bits(5);
    assert!(
        builder
            .clone()
            .construction(Construction::De)
            .build()
            .unwrap_err()
            .settings()
            .contains(&Setting::GaConstruction)
    );
    assert!(
        builder
            .design_probability(0.1)
            .build()
            .unwrap_err()
            .settings()
            .contains(&Setting::DesignChannel)
    );
}

/// Both ends of a link may design their code apart, on any platform and in any release.
#[test]
fn designs_never_change() {
    let builder = Code::builder().kernels(&[T2, T3, T2, T2, T2, T2]).length(90).fit(Fit::Shorten);
    let builder = builder.message_bits(45).construction(Construction::De);
    let codes = [
        builder.clone().design_ebn0(3.0).build().unwrap(),
        designed(&builder, DesignChannel::Bsc, 0.04),
        designed(&builder, DesignChannel::Bec, 0.3),
    ];
    let expected = [
        "111111111111111011111100100000001110100010000000111010001011111110000000001111110000000000111111",
        "111111111111110011111100100000001110100010000000111110001011111110000000001111110000000000111111",
        "111111111111111011111110100000001110100010000000111010001011111100000000001111110000000000111111",
    ];
    assert_eq!(codes.map(|code| files::write_frozen(&code).trim().to_owned()), expected);
}
