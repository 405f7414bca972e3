//! One row of each kernel rule in `i8`, on every back end. No vector divides its 729 entries.

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use mkpolar_core::engine::{Needs, Workspace, sc};
use mkpolar_simd::engine::Cpu;
use mkpolar_std::{Backend, Code, T2, T3, T5};
use std::hint::black_box;
use std::time::Duration;

fn rows(criterion: &mut Criterion) {
    for kernel in [T2, T3, T5] {
        let code = Code::builder()
            .kernels(&[kernel, T3, T3, T3, T3, T3, T3])
            .message_bits(1)
            .build()
            .unwrap();
        let core = mkpolar_core::Code::new(code.table()).unwrap();
        for phase in 0..kernel.size() {
            let mut group = criterion.benchmark_group(format!("row/T{kernel}/f{phase}"));
            group.throughput(Throughput::Elements(729));
            for backend in Backend::available() {
                let cpu = Cpu::new(backend).unwrap();
                let needs = sc::needs(&core, cpu.unit::<i8>().width());
                let mut llrs: Vec<i8> =
                    (0..needs.llrs).map(|at| (at * at % 101) as i8 - 50).collect();
                let mut words: Vec<usize> = (1..=needs.words)
                    .map(|at| at.wrapping_mul(0x9E37_79B9).wrapping_pow(3))
                    .collect();
                group.bench_function(backend.name(), |bencher| {
                    bencher.iter(|| {
                        cpu.update_first_row(
                            &core,
                            phase,
                            Workspace {
                                llrs: black_box(&mut llrs),
                                words: &mut words,
                                wide: &mut [],
                            },
                        )
                    });
                });
            }
        }
    }
}

criterion_group! {
    name = benches;
    config = Criterion::default().warm_up_time(Duration::from_millis(100)).measurement_time(Duration::from_millis(400));
    targets = rows
}
criterion_main!(benches);
