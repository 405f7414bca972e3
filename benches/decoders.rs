//! Whole frames, from LLRs in memory to packed messages.

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use mkpolar_core::Spec;
use mkpolar_core::engine::Workspace;
use mkpolar_sim::{Channel, Transmitter};
use mkpolar_simd::engine::{ALIGN, Cpu, FrameDecoder};
use mkpolar_std::{
    Algorithm, Code, Crc, Decoder, Encoder, K16, Precision, Quantizer, files, nr, parse_kernels,
};
use std::any::type_name;
use std::hint::black_box;
use std::ptr::null_mut;
use std::time::Duration;

const FRAMES: usize = 256;
const EBN0_DB: f64 = 3.0;

fn designed(kernels: &str, bits: usize) -> mkpolar_std::CodeBuilder {
    Code::builder()
        .kernels(&parse_kernels(kernels).unwrap())
        .message_bits(bits)
        .design_ebn0(EBN0_DB)
}

fn noisy<T: Precision>(code: &Code) -> Vec<T> {
    Transmitter::new(code, Channel::Awgn, EBN0_DB, Quantizer::new())
        .unwrap()
        .frames(0, 0, FRAMES)
        .unwrap()
        .1
        .to_vec()
}

fn decode<T: Precision>(criterion: &mut Criterion, name: &str, code: &Code, algorithm: Algorithm) {
    let (llrs, mut messages): (Vec<T>, Vec<u8>) =
        (noisy(code), vec![0; FRAMES * code.message_bytes()]);
    let mut decoder = Decoder::with_options(code, algorithm).unwrap();
    let mut group = criterion.benchmark_group(format!("{name}/{algorithm}/{}", type_name::<T>()));
    let mut frames = llrs.chunks(code.length()).cycle();
    group.throughput(Throughput::Elements(1)).bench_function("one frame", |bencher| {
        bencher.iter(|| {
            decoder
                .decode_packed(frames.next().unwrap(), &mut messages[..code.message_bytes()])
                .unwrap()
        });
    });
    if decoder.batch_size() > 1 {
        group.throughput(Throughput::Elements(FRAMES as u64)).bench_function("batch", |bencher| {
            bencher.iter(|| decoder.decode_batch(&llrs, &mut messages, &mut []).unwrap());
        });
    }
}

fn decoders(criterion: &mut Criterion) {
    for (name, kernels, bits) in [
        ("mk72", "2,2,2,3,3", 36),
        ("mk768", "2,2,2,2,2,2,2,2,3", 384),
        ("mk972", "2,2,3,3,3,3,3", 486),
    ] {
        let code = designed(kernels, bits).build().unwrap();
        for algorithm in [Algorithm::Sc, Algorithm::Fast, Algorithm::List(8)] {
            decode::<f32>(criterion, name, &code, algorithm);
            decode::<i8>(criterion, name, &code, algorithm);
        }
        let (mut encoder, message): (Encoder, Vec<u8>) =
            (Encoder::new(&code), vec![0xA7; code.message_bytes()]);
        let mut codeword: Vec<u8> = vec![0; code.codeword_bytes()];
        criterion.bench_function(&format!("{name}/encode"), |bencher| {
            bencher.iter(|| encoder.encode_packed(black_box(&message), &mut codeword))
        });
    }
    let code = designed(&["2"; 11].join(","), 1024)
        .crc(Crc::named("32-GZIP").unwrap())
        .systematic(true)
        .build()
        .unwrap();
    for algorithm in [Algorithm::Fast, Algorithm::List(32), Algorithm::Adaptive(32)] {
        decode::<i8>(criterion, "b2048", &code, algorithm);
    }
}

/// The same decoder on K16⊗K16, with the kernel's program and without.
fn enumeration(criterion: &mut Criterion) {
    let code = designed("K16,K16", 128).build().unwrap();
    decode::<f32>(criterion, "k256", &code, Algorithm::Fast);

    let frozen = files::write_frozen(&code);
    let mut table = vec![0; 4096];
    let words = Spec::new(&[K16, K16], frozen.trim()).write(&mut table).unwrap();
    let core = mkpolar_core::Code::new(&table[..words]).unwrap();
    let decoder = FrameDecoder::<f32, true>::new(Cpu::best().unit(), &core);
    let needs = decoder.needs;
    let (mut memory, llrs): (Vec<u8>, Vec<f32>) =
        (vec![0; needs.bytes(4, ALIGN) + ALIGN], noisy(&code));
    let skip = memory.as_ptr().align_offset(ALIGN);
    criterion.bench_function("k256/fast by enumeration/f32", |bencher| {
        bencher.iter(|| {
            let work = Workspace::carve(&mut memory[skip..], needs, ALIGN).unwrap();
            decoder.decode(&core, work, &llrs[..256], (&mut [0; 16][..]).into()).unwrap()
        });
    });
}

/// The same frames through a C handle and through Rust.
fn handle(criterion: &mut Criterion) {
    let format = nr::Format::dci(40, 432, 0).unwrap();
    let code = Code::nr(format).unwrap();
    let (llrs, mut messages) = (noisy::<i8>(&code), [0; 5 * FRAMES]);
    for (name, algorithm) in [
        (c"fast", Algorithm::Fast),
        (c"list", Algorithm::List(8)),
        (c"adaptive", Algorithm::Adaptive(8)),
    ] {
        let options = mkpolar::Options {
            algorithm: name.as_ptr(),
            llr_type: mkpolar::MKPOLAR_I8,
            ..Default::default()
        };
        let (mut decoder, mut handle) =
            (Decoder::with_options(&code, algorithm).unwrap(), null_mut());
        unsafe {
            mkpolar::mkpolar_open_nr(mkpolar::MKPOLAR_NR_DCI, 40, 432, 0, &options, &mut handle)
        };
        for count in [1, FRAMES] {
            let mut group = criterion.benchmark_group(format!("dci/{algorithm}/{count} a call"));
            let (mut frames, messages) =
                (llrs.chunks(432 * count).cycle(), &mut messages[..5 * count]);
            group.bench_function("Rust", |bencher| {
                bencher.iter(|| match count {
                    1 => decoder.decode_packed(frames.next().unwrap(), messages).map(drop),
                    _ => decoder.decode_batch(frames.next().unwrap(), messages, &mut []),
                });
            });
            group.bench_function("C handle", |bencher| {
                bencher.iter(|| unsafe {
                    let llrs = frames.next().unwrap();
                    mkpolar::mkpolar_decode_i8(
                        handle,
                        llrs.as_ptr(),
                        llrs.len(),
                        messages.as_mut_ptr(),
                        messages.len(),
                        null_mut(),
                        0,
                    )
                });
            });
        }
        let mut lengths = [108, 216, 432].into_iter().cycle();
        criterion.bench_function(&format!("dci/{algorithm}/a format seen before"), |bencher| {
            bencher.iter(|| unsafe {
                mkpolar::mkpolar_set_nr(
                    handle,
                    mkpolar::MKPOLAR_NR_DCI,
                    40,
                    lengths.next().unwrap(),
                    7,
                )
            });
        });
        unsafe { mkpolar::mkpolar_close(handle) };
    }
}

criterion_group! {
    name = benches;
    config = Criterion::default().warm_up_time(Duration::from_millis(200)).measurement_time(Duration::from_secs(1));
    targets = decoders, enumeration, handle
}
criterion_main!(benches);
