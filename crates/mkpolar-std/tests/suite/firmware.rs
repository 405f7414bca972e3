//! What only a microcontroller runs, on the host: the lanes that save flash, and its 5G decoder.

use crate::lists::judge_survivors;
use crate::nr::random_format;
use crate::support::*;
use mkpolar_core::engine::{Needs, Request, Scalar, Survivor, Workspace, lean_fast, lean_list};
use mkpolar_simd::engine::Lean;
use mkpolar_std::*;
use proptest::prelude::*;
use rand::RngExt;

const LANES: Scalar<i16, true, false, true> = Scalar { limit: i16::MAX };

/// Runs `decode` on dirty memory of just the size that it `needs`.
fn with_memory<R>(needs: Needs, decode: impl FnOnce(Workspace<i16>) -> R) -> R {
    let mut words = vec![0x8080_8080_8080_8080u64; needs.bytes(2, 8).div_ceil(8)];
    decode(Workspace::carve(bytemuck::cast_slice_mut(&mut words), needs, 8).unwrap())
}

#[test]
fn the_lists_survivors_equal_the_oracle() {
    counted(100, [60], |seed| {
        let random = &mut seeded(seed);
        let (code, paths) = (random_code(random, 100), random.random_range(1..=8));
        let llrs = llrs_within(random, code.length(), i16::MAX.into());
        let core = mkpolar_core::Code::new(code.table()).unwrap();
        let (plan, mut survivors) = (&Plan::new(code.plan(PlanKind::List)).unwrap(), Vec::new());
        let wanted: &mut dyn FnMut(&Survivor) -> bool = &mut |path| {
            let mut bits = vec![0; code.message_bits()];
            unpack(path.message, &mut bits);
            survivors.push((path.metric as i64, bits));
            false
        };
        let message = &mut vec![0; code.message_bytes()][..];
        let request = Request { plan, paths, output: message.into(), wanted };
        with_memory(lean_list::needs(&core, paths), |work| {
            lean_list::decode::<_, 8>(LANES, &core, work, &convert(&llrs), request).unwrap()
        });
        [judge_survivors(&code, &llrs, paths, &[survivors])]
    });
}

proptest! {
    #![proptest_config(config(100))]

    #[test]
    fn the_fast_decoder_gives_the_hosts_bits(seed: u64, largest in 1..=i32::from(i16::MAX)) {
        let random = &mut seeded(seed);
        let code = random_code(random, 300);
        let llrs = convert::<i16>(&whole_llrs(random, code.length(), largest));
        let (core, plan) = (mkpolar_core::Code::new(code.table()).unwrap(), Plan::new(code.plan(PlanKind::Fast)).unwrap());
        let mut message = vec![0; code.message_bytes()];
        with_memory(lean_fast::needs(&core), |work| {
            lean_fast::decode::<_, false>(LANES, &core, &plan, work, &llrs, message[..].as_mut().into()).unwrap()
        });
        prop_assert_eq!(message, packed(&Decoder::new(&code).decode(&llrs).unwrap().bits));
    }
}

#[test]
fn the_5g_decoder_finds_what_the_hosts_does() {
    counted(80, [20, 10], |seed| {
        let random = &mut seeded(seed);
        let format = random_format(random);
        let code = Code::nr(format).unwrap();
        let sent = Encoder::new(&code).encode(&random_bits(random, code.message_bits())).unwrap();
        let floats = noisy(random, &sent, (0.25 / code.rate()).sqrt() as f32);
        let llrs = Vec::from_iter(floats.iter().map(|llr| (64.0 * llr) as i16));
        let expected =
            Decoder::with_options(&code, Algorithm::Adaptive(8)).unwrap().decode(&llrs).unwrap();

        let mut words = vec![0x8080_8080u32; 1 << 13];
        let memory: &mut [u8] = bytemuck::cast_slice_mut(&mut words);
        let mut payload = vec![0; code.message_bytes()];
        let status = nr::Decoder::<i16, 8, _, Lean<i16, 8>>::within(memory)
            .decode(format, nr::Algorithm::Adaptive(8), &llrs, &mut payload)
            .unwrap();
        assert_eq!(status, expected.crc, "{code}");
        assert!(status == CrcStatus::Failed || payload == packed(&expected.bits), "{code}");
        [status == CrcStatus::Passed, status == CrcStatus::Failed]
    });
}
