//! Decoding and encoding allocate nothing, from the first frame on, and 5G formats keep to their budget.

use mkpolar_std::*;
use stats_alloc::{INSTRUMENTED_SYSTEM, Region, StatsAlloc};

#[global_allocator]
static ALLOCATOR: &StatsAlloc<std::alloc::System> = &INSTRUMENTED_SYSTEM;

fn allocations(work: impl FnOnce()) -> usize {
    let region = Region::new(ALLOCATOR);
    work();
    region.change().allocations + region.change().reallocations
}

fn check<T: Precision>(code: &Code, backend: Backend) {
    let llrs: Vec<T> =
        (0..70 * code.length()).map(|at| T::from_f32((at * at % 41) as f32 - 20.0)).collect();
    let (mut messages, mut statuses) =
        (vec![0; 70 * code.message_bytes()], [CrcStatus::Unchecked; 70]);
    for algorithm in [
        Algorithm::Sc,
        Algorithm::Fast,
        Algorithm::List(8),
        Algorithm::UnprunedList(2),
        Algorithm::Adaptive(8),
    ] {
        let mut decoder =
            Decoder::with_options(code, DecoderOptions::from(algorithm).backend(backend)).unwrap();
        let count = allocations(|| {
            decoder
                .decode_packed(&llrs[..code.length()], &mut messages[..code.message_bytes()])
                .unwrap();
            decoder.decode_batch(&llrs, &mut messages, &mut statuses).unwrap();
        });
        assert_eq!(count, 0, "{decoder:?}");
        assert!(
            allocations(|| _ = decoder.decode(&llrs[..code.length()])) > 0,
            "the counter is blind"
        );
        let options = DecoderOptions::from(algorithm).backend(backend).max_risk(0.1);
        let mut decoder = Decoder::with_options(code, options).unwrap();
        let soft = Soft { scales: &[], risks: &mut [0.0; 70], llrs: &mut vec![0.0; llrs.len()] };
        let count = allocations(|| {
            decoder.decode_batch_soft(&llrs, &mut messages, &mut statuses, soft).unwrap()
        });
        assert_eq!(count, 0, "soft {decoder:?}");
    }
}

fn formats_keep_to_their_budget_and_one_in_use_stays() {
    const BUDGET: usize = 1 << 20;
    let uci = |bits, length| Code::nr(nr::Format::uci(bits, length).unwrap()).unwrap();
    let mut decoder = Decoder::<i8>::with_options(&uci(500, 1024), Algorithm::List(8)).unwrap();
    let had_machine_code = decoder.has_machine_code();
    Code::set_nr_cache_budget(BUDGET);
    let region = Region::new(ALLOCATOR);
    for length in 300..2300 {
        decoder.set_code(&uci(20 + length % 200, length)).unwrap();
        decoder.set_code(&uci(500, 1024)).unwrap();
        assert_eq!(decoder.has_machine_code(), had_machine_code);
    }
    let held = region.change().bytes_allocated - region.change().bytes_deallocated;
    assert!((BUDGET / 3..BUDGET).contains(&held), "{held} bytes");
    assert!((BUDGET * 9 / 10..=BUDGET).contains(&Code::nr_cache_bytes()));
    Code::set_nr_cache_budget(0);
    assert_eq!(Code::nr_cache_bytes(), 0);
    assert_eq!(decoder.decode(&[9; 1024]).unwrap().crc, CrcStatus::Passed);
}

/// With sizes that are new, and with failures.
fn packets_allocate_nothing() {
    let link = packet::Link::new();
    let (mut sender, mut receiver) =
        (packet::Sender::new(link).unwrap(), packet::Receiver::<i8>::new(link, 8).unwrap());
    for size in (1..1800).step_by(23) {
        let (data, mut passed) = (vec![size as u8; size], 0);
        for (transmission, erased) in [(0, 2), (1, 2), (3, usize::MAX)] {
            let bits = sender
                .send(
                    packet::Header::of(&data, packet::Rate::HIGHEST).transmission(transmission),
                    &data,
                )
                .unwrap();
            let llr =
                |(at, &bit): (usize, &u8)| if at % erased == 1 { 0 } else { 5 - 10 * bit as i8 };
            let llrs = Vec::from_iter(bits.iter().enumerate().map(llr));
            assert_eq!(
                allocations(
                    || passed += usize::from(receiver.receive(&llrs[..]).unwrap() == Some(&data))
                ),
                0
            );
        }
        assert_ne!(passed, 0);
    }
}

/// The counter sees all threads, so this runs without the test harness and its threads.
fn main() {
    formats_keep_to_their_budget_and_one_in_use_stays();
    packets_allocate_nothing();
    let builder =
        Code::builder().kernels(&[T3, K16, T2]).message_bits(40).crc(Crc::named("11-5G").unwrap());
    for backend in Backend::available() {
        let code = builder.build().unwrap();
        check::<f32>(&code, backend);
        check::<i8>(&code, backend);
        let mut encoder = Encoder::with_backend(&code, backend).unwrap();
        assert_eq!(allocations(|| encoder.encode_packed(&[1; 5], &mut [0; 12]).unwrap()), 0);
    }
}
