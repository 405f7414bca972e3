//! The instant construction, and hard bits in the static decoders.

use crate::support::*;
use mkpolar_core::{
    HardBits, List, Sc, Small, Spec, StaticCode, StaticDecoder, static_code, static_decoder,
};
use mkpolar_oracle::instant_frozen;
use mkpolar_std::*;
use proptest::prelude::*;
use rand::RngExt;

fn instant(bits: usize) -> CodeBuilder {
    Code::builder().message_bits(bits).construction(Construction::Instant)
}

fn table(spec: Spec) -> Vec<u32> {
    let mut words = vec![0; spec.write(&mut []).unwrap()];
    spec.write(&mut words).unwrap();
    words
}

proptest! {
    #![proptest_config(config(60))]

    #[test]
    fn any_length_follows_the_rule(seed: u64) {
        let random = &mut seeded(seed);
        let longest = 1 << random.random_range(2..=12);
        let length: usize = random.random_range(2..=longest);
        let bits = *[0, 1, length].get(random.random_range(0..20)).unwrap_or(&random.random_range(0..=length));
        let (code, inputs) = (instant(bits).length(length).build().unwrap(), length.next_power_of_two());
        let first = if 16 * bits <= 7 * length { inputs - length } else { 0 };
        assert_eq!(code.frozen(), instant_frozen(&vec![2; inputs.ilog2() as usize], first..first + length, bits));
        assert_eq!((code.length(), code.punctured()), (length, first));
        assert_eq!(table(Spec::instant_sized(length, bits)), code.table());
    }

    #[test]
    fn any_order_of_twos_and_threes_follows_the_rule(seed: u64) {
        let random = &mut seeded(seed);
        let sizes = Vec::from_iter((0..random.random_range(1..=8)).map(|_| random.random_range(2..=3)));
        let (kernels, length) = (Vec::from_iter(sizes.iter().map(|size| [T2, T3][size - 2])), sizes.iter().product());
        let bits = random.random_range(1..=length);
        let code = instant(bits).kernels(&kernels).build().unwrap();
        assert_eq!(code.frozen(), instant_frozen(&sizes, 0..length, bits));
        assert_eq!(table(Spec::instant(&kernels, bits)), code.table());
    }
}

const CRC: Crc = mkpolar_core::engine::or_panic(Crc::new(8, 0xD5));
static_code!(Cut = Spec::instant_sized(100, 40).crc(CRC).order(Order::Interleaved));
static_code!(Mixed = Spec::instant(&[T3, T2, T2, T3, T2], 30));

#[test]
fn the_crc_counts_and_the_design_point_does_not() {
    let builder = instant(40).length(100).crc(CRC).order(Order::Interleaved);
    let code = builder.build().unwrap();
    assert_eq!(
        (code.shortened(), code.table()),
        (28, &table(Spec::instant_sized(100, 40).crc(CRC).order(Order::Interleaved))[..])
    );
    assert_eq!(code, builder.clone().design_ebn0(9.0).build().unwrap());
    assert_eq!(
        builder.fit(Fit::Puncture).build().unwrap().frozen(),
        instant_frozen(&[2; 7], 28..128, 48)
    );
    let read = files::read_code(files::write_code(&code).as_bytes()).unwrap();
    assert!(read == code && read.design().unwrap().construction == Construction::Instant);
}

#[test]
fn what_the_rule_does_not_serve_is_refused() {
    for builder in [instant(5).kernels(&[T2, T5]), instant(5).kernels(&[T2, T2, T3]).length(11)] {
        assert!(builder.build().unwrap_err().settings().contains(&Setting::GaConstruction));
    }
    assert_eq!(Spec::instant(&[T5], 1).write(&mut []), Err(CodeError::InstantKernels));
    assert_eq!(
        Spec::instant_sized(9, 10).write(&mut []),
        Err(CodeError::TooManyBits { needed: 10, available: 9 })
    );
    assert_eq!(Spec::instant_sized(usize::MAX, 1).write(&mut []), Err(CodeError::CodeLength));
}

#[test]
fn hard_bits_decode_as_their_llrs_do() {
    let random = &mut seeded(3);
    macro_rules! check {
        ($($code:ty, $algorithm:ty, $llr:ty;)*) => {$(
            let mut decoder: static_decoder!($code, $algorithm, $llr) = StaticDecoder::new();
            for share in [0.0, 0.1, 0.4, 1.0] {
                let bits = random_bits(random, <$code>::LENGTH);
                let erased = Vec::from_iter(bits.iter().map(|_| u8::from(random.random_bool(share))));
                let llr = |(&bit, &erased): (&u8, &u8)| f64::from(1 - erased) * (4.0 - 8.0 * f64::from(bit));
                let llrs = convert::<$llr>(&Vec::from_iter(bits.iter().zip(&erased).map(llr)));
                let (mut expected, mut found) = ([0; <$code>::MESSAGE_BYTES], [0; <$code>::MESSAGE_BYTES]);
                let (bits, erased) = (packed(&bits), packed(&erased));
                let hard = if share == 0.0 { HardBits::new(&bits) } else { HardBits::new(&bits).erasures(&erased) };
                assert_eq!(decoder.decode_bits(hard, &mut found), decoder.decode_slice(&llrs, &mut expected));
                assert_eq!(found, expected);
                assert_eq!(decoder.decode_bits(hard.erasures(&[0]), &mut found), Err(CodeError::Erasures));
                assert!(decoder.decode_bits(HardBits::new(&bits[1..]), &mut found).is_err());
            }
        )*};
    }
    check! { Cut, Small, i8; Cut, List<4>, i8; Mixed, Sc, f32; Mixed, mkpolar_simd::Quick, i8; }
}
