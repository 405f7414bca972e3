//! Decoding and encoding allocate nothing, from the first frame on.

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

/// The counter sees all threads, so this runs without the test harness and its threads.
fn main() {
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
