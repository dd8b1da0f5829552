//! Every operator against brute force, on values of four bits and on bytes.

use bitan_domains::derive::{Domain, Table, derive};
use bitan_domains::{Int, Integers};

use super::{Algebra, Value};
use crate::image::{Image, Processor};
use crate::ir::{Binary, mask, signed};
use crate::isa::Isa;
use crate::probe::Probe;

#[rustfmt::skip]
const OPERATORS: [Binary; 18] = [
    Binary::Add, Binary::Sub, Binary::Mul, Binary::UnsignedDiv, Binary::SignedDiv, Binary::And, Binary::Or, Binary::Xor,
    Binary::Shl, Binary::Shr, Binary::Sar, Binary::Equal, Binary::Below, Binary::BelowOrEqual, Binary::Less,
    Binary::LessOrEqual, Binary::Carry, Binary::Concat,
];

fn with_algebra(test: impl FnOnce(&Algebra, &mut fastrand::Rng)) {
    let image = Image::of_code(Processor::CortexM, 0, vec![0; 2]);
    let isa = Isa::of(image.processor);
    test(&Algebra::new(&image, &isa, Integers::ALL, false), &mut fastrand::Rng::with_seed(7));
}

fn random_value(algebra: &Algebra, random: &mut fastrand::Rng, bits: u8) -> Value {
    let mut number = || random.u64(..=mask(bits));
    let (a, b, c) = (number(), number(), number());
    match random.u8(..5) {
        0 => Value::constant(a, bits),
        1 => algebra.with_bits(a, b, bits),
        2 => algebra.one_of([a, b, c], bits),
        3 => {
            algebra.wrapped(&algebra.integers.progression(a.into(), (a + b).into(), (c % 4 + 1).into()), bits)
        }
        _ => algebra.wrapped(&Int::range(a.min(b).into(), a.max(b).into()), bits),
    }
}

fn members(value: &Value) -> Vec<u64> {
    value.members(1 << 16).expect("the values are narrow").to_vec()
}

#[test]
fn binary_operators_hold_every_result_and_keep_every_operand() {
    with_algebra(|algebra, random| {
        for op in OPERATORS.into_iter().cycle().take(9000) {
            let (a, b) = (random_value(algebra, random, 4), random_value(algebra, random, 4));
            let result = algebra.binary(op, &a, &b);
            let (results, wanted) = (members(&result), random_value(algebra, random, result.bits));
            let narrowed = algebra.operands(op, &wanted, &a, &b).map(|(a, b)| (members(&a), members(&b)));
            for (x, y) in members(&a).into_iter().flat_map(|x| members(&b).into_iter().map(move |y| (x, y))) {
                let concrete = op.apply(x, y, 4, 4);
                assert!(results.contains(&concrete), "{x} {op:?} {y} is not in {result:?}");
                let is_kept = narrowed.as_ref().is_some_and(|(xs, ys)| xs.contains(&x) && ys.contains(&y));
                assert!(
                    is_kept || !members(&wanted).contains(&concrete),
                    "{x} {op:?} {y} in {wanted:?} is lost"
                );
            }
        }
    });
}

#[test]
fn slices_and_extensions_hold_every_result() {
    with_algebra(|algebra, random| {
        for _ in 0..2000 {
            let (whole, low) = (random_value(algebra, random, 6), random.u8(..4));
            let part = random_value(algebra, random, 3);
            let results = [
                algebra.extract(&whole, low, 3),
                algebra.sign_extend(&whole, 8),
                algebra.leading_zeros(&whole),
            ];
            let narrowed = algebra.whole(&part, low, &whole).map(|whole| members(&whole)).unwrap_or_default();
            for x in members(&whole) {
                let concrete = [x >> low & 7, signed(x, 6) as u64 & 0xff, u64::from(x.leading_zeros()) - 58];
                assert!(
                    results
                        .iter()
                        .zip(concrete)
                        .all(|(result, concrete)| members(result).contains(&concrete)),
                    "{x} of {whole:?}"
                );
                assert!(
                    narrowed.contains(&x) || !members(&part).contains(&concrete[0]),
                    "{x} of {whole:?} is lost"
                );
            }
        }
    });
}

#[test]
fn unions_hold_both_sides_and_widening_ends() {
    with_algebra(|algebra, random| {
        for _ in 0..300 {
            let mut widened = random_value(algebra, random, 8);
            let mut growths = 0;
            for _ in 0..40 {
                let (a, b) = (widened.clone(), random_value(algebra, random, 8));
                widened = algebra.widen(&a, &b, &[10, 100]);
                for union in [&algebra.join(&a, &b), &widened] {
                    let all = members(union);
                    assert!(
                        members(&a)
                            .iter()
                            .chain(&members(&b))
                            .all(|member| all.binary_search(member).is_ok())
                    );
                }
                assert!(
                    !algebra.includes(&a, &b)
                        || members(&b).iter().all(|member| members(&a).contains(member))
                );
                assert_eq!(algebra.join(&a, &a), a);
                growths += u32::from(widened != a);
            }
            assert!(growths < 16);
        }
    });
}

/// The operators that are derived from an instruction's truth table are the best that there are for
/// bitfields. The analysis must know every bit that they know, of the result and of the flags.
#[test]
fn byte_operations_of_avr_are_as_precise_as_the_derived_ones() {
    let text = |(ones, unknown): (u64, u64)| -> String {
        (0..8)
            .rev()
            .map(|bit| if unknown >> bit & 1 == 1 { '?' } else { char::from(b'0' + (ones >> bit & 1) as u8) })
            .collect()
    };
    type Concrete = fn(u8, u8) -> (u8, bool);
    let operations: [(u16, u64, Concrete); 7] = [
        (0x0f01, 0, u8::overflowing_add),
        (0x1f01, 1, |a, b| a.carrying_add(b, true)),
        (0x1b01, 0, u8::overflowing_sub),
        (0x0b01, 1, |a, b| a.borrowing_sub(b, true)),
        (0x2301, 0, |a, b| (a & b, false)),
        (0x2701, 0, |a, b| (a ^ b, false)),
        (0x2b01, 0, |a, b| (a | b, false)),
    ];
    let mut random = fastrand::Rng::with_seed(7);
    for (opcode, carry, concrete) in operations {
        let best = |part: fn((u8, bool)) -> u8| {
            let results = (0..=u16::MAX).map(|input| part(concrete((input >> 8) as u8, input as u8)));
            derive(&Table::new(2, results.collect()).expect("it is whole"), Domain::Bitfield)
        };
        let (result, flags) = (
            best(|(result, _)| result),
            best(|(result, carry)| u8::from(carry) | u8::from(result == 0) << 1 | result >> 7 << 2),
        );
        let probe = Probe::new("avr", 0, opcode.to_le_bytes().into()).expect("it is known");
        let state = |_| {
            let mut state = vec![(0, 0); probe.registers().len() + 1];
            for register in [16, 17] {
                let unknown = random.u64(..256) & random.u64(..256);
                state[register] = (random.u64(..256) & !unknown, unknown);
            }
            (state[32].0, state[33].0) = (carry, 1);
            state
        };
        probe.run(1, false, (0..300).map(state), &|_, _| 0, |before, outcome| {
            let (after, arguments) =
                (outcome.expect("it is known").registers, [text(before[16]), text(before[17])]);
            let arguments = [arguments[0].as_str(), arguments[1].as_str()];
            let status = (0..3).fold((0, 0), |(ones, unknown), bit| {
                (ones | after[32 + bit].0 << bit, unknown | after[32 + bit].1 << bit)
            });
            assert_eq!(Ok(text(after[16])), result.apply(&arguments), "{opcode:#x} on {arguments:?}");
            assert_eq!(
                Ok(text(status)),
                flags.apply(&arguments),
                "the flags of {opcode:#x} on {arguments:?}"
            );
        });
    }
}
