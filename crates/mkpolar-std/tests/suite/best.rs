//! The search for the best code.

use mkpolar_std::*;
use std::ops::ControlFlow;

/// Two ends of a link each run the search, so what it chooses is a wire format.
#[test]
fn its_choices_never_change() {
    let crc = Crc::named("32-GZIP").unwrap();
    let sized = |length, bits| Code::builder().length(length).message_bits(bits);
    let found = [
        sized(36, 15).best(1),
        sized(48, 26).best(4),
        sized(30, 9).crc(Crc::new(3, 3).unwrap()).kernel_set(&[T2]).best(8),
        sized(33, 16).kernels(&[K12, T3]).best(2),
    ]
    .map(|builder| {
        let code = builder.build().unwrap();
        let text = files::write_frozen(&code) + &files::write_constraints(code.constraints());
        format!("{code}; {:08x}", crc.checksum(text.as_bytes(), 8 * text.len()))
    });
    assert_eq!(
        found,
        [
            "(36,15) on 3,2,2,2,2, punctured by 12; 252b172d",
            "(48,26) on 2,2,2,2,3, 11 dynamic; 3d93e10a",
            "(30,9) on 2,2,2,2,2, shortened by 2, 5 dynamic, CRC-3; aac650c3",
            "(33,16) on K12,3, punctured by 3, 4 dynamic; 9b307a86"
        ]
    );
}

#[test]
fn it_keeps_to_its_cost_and_can_be_broken_off() {
    let builder = Code::builder().length(24).message_bits(12).best(1);
    let mut done = Vec::new();
    let contenders = builder.clone().max_cost(1.5).contenders(|share| {
        done.push(share);
        ControlFlow::Continue(())
    });
    assert!(contenders.unwrap().iter().all(|contender| contender.cost <= 1.5));
    assert!(done.len() > 4 && done.is_sorted());
    assert!(builder.contenders(|_| ControlFlow::Break(())).is_err());
    assert_eq!(builder.max_cost(0.01).build().unwrap_err().settings(), [Setting::MaxCost]);
}
