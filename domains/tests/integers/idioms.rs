//! What the product must be precise enough to prove.

use bitan_domains::Comparison::{Eq, Ge, Lt, Ne};
use bitan_domains::IntOp::{self, Add, And, Div, Mul, Or, Rem, Shl, Shr, Sub, Xor};
use bitan_domains::{Int, Integers, Num, Width};

use crate::support::Random;

const ALL: Integers = Integers::ALL;
const I16: Width = Width::signed(16);
const I32: Width = Width::signed(32);
const U16: Width = Width::unsigned(16);
const U32: Width = Width::unsigned(32);

fn with(op: IntOp, a: &Int, constant: i128) -> Int {
    ALL.binary(op, a, &Int::constant(constant))
}

/// The left operand, given the result of `a op constant`.
fn solve(op: IntOp, a: &Int, constant: i128, result: Int) -> Int {
    ALL.backward(op, &result, a, &Int::constant(constant)).0
}

#[test]
fn values_are_small_and_shared() {
    assert!(size_of::<Int>() <= 16);
    let a = Int::range(0, 20);
    assert!(ALL.wrap(&a, I16).ptr_eq(&a) && ALL.join(&a, &Int::range(3, 4)).ptr_eq(&a));
    assert!(ALL.meet(&a, &Int::any(I16)).ptr_eq(&a) && ALL.assume(Lt, &a, &Int::constant(99)).0.ptr_eq(&a));
    assert_eq!(ALL.meet(&a, &Int::range(20, 30)), Int::constant(20));
}

#[test]
fn values_are_shown_briefly() {
    let shown =
        [Int::constant(5), Int::range(0, 20), ALL.progression(8, 120, 12), ALL.wrap(&Int::range(-2, 3), U16)];
    assert_eq!(
        shown.map(|a| a.to_string()),
        ["5", "[0, 20]", "[8, 116] step 12", "[0, 3] or [65534, 65535]"]
    );
}

#[test]
fn unsigned_arithmetic_on_signed_values_is_exact() {
    let operands = [(-9, 7), (-5, -2), (3, 6), (-3, -3), (-4, -4), (4, 4), (-1, 0)];
    for bits in [8, 16, 32, 64, 128] {
        let (unsigned, signed) = (Width::unsigned(bits), Width::signed(bits));
        for (a, b) in operands.iter().flat_map(|a| operands.iter().map(move |b| (a, b))) {
            let (a, b) = (Int::range(a.0, a.1), Int::range(b.0, b.1));
            for op in [Add, Sub, Mul] {
                let raw = ALL.binary(op, &ALL.wrap(&a, unsigned), &ALL.wrap(&b, unsigned));
                let back = ALL.wrap(&ALL.wrap(&raw, unsigned), signed);
                assert_eq!(back.bounds(), ALL.binary(op, &a, &b).bounds(), "{a} {op:?} {b} at {bits} bits");
            }
        }
    }
}

#[test]
fn wrapped_values_survive_shifts_masks_and_joins() {
    let raw = ALL.wrap(&Int::range(-1500, 900), U16);
    assert_eq!(ALL.wrap(&with(Shl, &raw, 4), I16), ALL.progression(-24000, 14400, 16));
    assert_eq!(with(And, &Int::range(-1500, 900), 0xffff), raw);
    assert_eq!(with(Sub, &with(Xor, &raw, 0x8000), 0x8000), Int::range(-1500, 900));
    assert_eq!(ALL.wrap(&ALL.join(&raw, &Int::range(800, 1000)), I16), Int::range(-1500, 1000));
    assert_eq!(with(Shr, &raw, 8).to_string(), "[0, 3] or [250, 255]");
    let bytes = ALL.wrap(&with(Mul, &ALL.wrap(&Int::range(-1000, 1000), U32), 3), U32);
    assert_eq!(ALL.wrap(&bytes, I32), ALL.progression(-3000, 3000, 3));
}

#[test]
fn modular_intervals_need_no_other_domain_and_can_be_disabled() {
    let round_trip = |domains: Integers, a: &Int| domains.wrap(&domains.wrap(a, U32), I32);
    for a in [Int::range(-1, 0), Int::range(-30, 20)] {
        assert_eq!(round_trip(Integers { modular: true, stride: false, bitfield: false }, &a), a);
    }
    assert_eq!(round_trip(Integers { modular: false, ..ALL }, &Int::range(-30, 20)), Int::any(I32));
}

#[test]
fn a_step_survives_the_wrap() {
    for domains in [ALL, Integers { modular: false, bitfield: false, ..ALL }] {
        let address = domains.wrap(&domains.progression(65000, 66200, 12), U16);
        assert_eq!(address.to_string(), "[4, 664] step 12 or [65000, 65528] step 12");
        let rebased = domains.wrap(&domains.binary(Add, &address, &Int::constant(536)), U16);
        assert_eq!(rebased.to_string(), "[0, 1200] step 12");
        assert_eq!(domains.binary(Rem, &rebased, &Int::constant(12)), Int::constant(0));
    }
    let slot = ALL.wrap(&ALL.progression(65500, 65700, 20), U16);
    assert_eq!(ALL.wrap(&ALL.wrap(&with(Sub, &slot, 65500), U32), U16), ALL.progression(0, 200, 20));
    let twelves = ALL.wrap(&ALL.progression(-120, 240, 12), U16);
    assert_eq!(ALL.wrap(&ALL.binary(Add, &twelves, &twelves), I16), ALL.progression(-240, 480, 12));
}

#[test]
fn rounding_up_aligns() {
    for domains in [ALL, Integers { bitfield: false, ..ALL }, Integers { stride: false, ..ALL }] {
        let aligned = domains.binary(And, &Int::range(7, 511), &Int::constant(0xffff_fff8));
        assert_eq!((aligned.bounds(), aligned.congruence()), (Some((0, 504)), (Num::from(8), Num::ZERO)));
    }
}

#[test]
fn a_test_against_zero_leaves_a_hole() {
    for d in [
        Int::range(-5, 5),
        Int::any(I32),
        Int::any(Width::signed(128)),
        ALL.join(&Int::range(-5, 5), &Int::constant(99)),
    ] {
        let d = ALL.assume(Ne, &d, &Int::constant(0)).0;
        assert!(!d.contains(0) && d.contains(1) && d.contains(-1));
        assert!(!ALL.binary(Mul, &d, &Int::range(1, 3)).contains(0) && !ALL.same(Mul, &d).contains(0));
        assert!(!ALL.wrap(&d, Width::unsigned(128)).contains(0));
    }
    let index = ALL.join(&Int::range(0, 1), &Int::range(50, 51));
    assert_eq!(with(Mul, &index, 12).values(9), Some(vec![0, 12, 600, 612]));
}

#[test]
fn known_bits_survive_masks_and_carries() {
    let word = with(Or, &with(And, &Int::any(I32), 0x801f_ffff_u32 as i32 as i128), 0x3fe0_0000);
    assert!(!word.contains(0));
    assert_eq!(with(And, &with(Shr, &word, 21), 0x3ff), Int::constant(0x1ff));
    let field = |mask, ones| with(Or, &with(And, &Int::any(U32), mask), ones);
    let (a, b) = (field(0xf000_0f0f, 0xa0_0000), field(0x0f00_0f0f, 0x10_0000));
    assert_eq!(with(And, &ALL.wrap(&ALL.binary(Add, &a, &b), U32), 0xff_e0e0), Int::constant(0xb0_0000));
    let difference = ALL.wrap(&ALL.binary(Sub, &with(Or, &a, 0x1010), &b), U32);
    assert_eq!(with(And, &difference, 0xff_e0e0), Int::constant(0x90_0000));
    let code = with(Or, &with(Shl, &Int::range(0, 7), 5), 0x1b);
    assert_eq!(ALL.clamp(&code, 160, 210), Int::constant(187));
}

#[test]
fn one_operand_used_twice() {
    let word = Int::any(U32);
    assert_eq!([Sub, Xor].map(|op| ALL.same(op, &word)), [Int::constant(0), Int::constant(0)]);
    assert_eq!(with(And, &ALL.wrap(&ALL.same(Add, &word), U32), 1), Int::constant(0));
    assert_eq!(with(And, &ALL.same(Mul, &word), 2), Int::constant(0));
    assert_eq!(ALL.same(Mul, &Int::range(-40000, 300)).bounds(), Some((0, 1_600_000_000)));
}

#[test]
fn tests_refine_their_operands() {
    let x = Int::range(-100, 100);
    assert_eq!(
        solve(And, &Int::range(160_036, 210_000), 0x7fff, Int::constant(0x7123)),
        Int::constant(0x2f123)
    );
    assert_eq!(solve(And, &Int::any(U16), 0xff00, Int::range(1, 0x1ff)), Int::range(0x100, 0x1ff));
    assert_eq!(solve(And, &Int::any(U16), 0x40, Int::range(1, 0xffff)).known_bits(16), (0x40, 0x40));
    assert_eq!(solve(Or, &x, 7, Int::constant(15)), Int::range(8, 15));
    assert_eq!(solve(Shr, &x, 4, Int::range(-1, 1)), Int::range(-16, 31));
    assert_eq!(solve(Div, &x, 10, Int::range(1, 2)), Int::range(10, 29));
    assert_eq!(solve(Div, &x, 10, Int::constant(0)), Int::range(-9, 9));
    assert_eq!(solve(Rem, &x, 12, Int::constant(5)), ALL.progression(5, 89, 12));
    assert_eq!(solve(Rem, &x, 12, Int::constant(0)), ALL.progression(-96, 96, 12));
    assert_eq!(solve(Mul, &x, 3, Int::range(1, 10)), Int::range(1, 3));
    assert_eq!(ALL.backward(Shl, &Int::range(0, 300), &Int::constant(1), &x).1, Int::range(0, 8));
}

#[test]
fn one_unsigned_comparison_checks_a_range() {
    let c = Int::range(-100_000, 100_000);
    let unsigned = ALL.wrap(&c, U32);
    let difference = with(Sub, &unsigned, 97);
    let below = ALL.assume(Lt, &ALL.wrap(&difference, U32), &Int::constant(26)).0;
    let unsigned = solve(Sub, &unsigned, 97, ALL.backward_wrap(&below, &difference, U32));
    assert_eq!(ALL.backward_wrap(&unsigned, &c, U32), Int::range(97, 122));
}

#[test]
fn comparisons_see_holes_steps_and_bits() {
    let wrapped = ALL.wrap(&Int::range(70, 150), Width::signed(8));
    assert_eq!(ALL.compare(Eq, &wrapped, &Int::range(-100, 60)), Some(false));
    assert_eq!(ALL.compare(Ge, &wrapped, &Int::constant(0)), None);
    assert_eq!(ALL.compare(Ne, &ALL.progression(0, 99, 6), &ALL.progression(1, 99, 9)), Some(true));
}

#[test]
fn bit_counts_slices_and_concatenations_are_tight() {
    assert_eq!(ALL.leading_zeros(&Int::range(1, 255), 32), Int::range(24, 31));
    assert_eq!(ALL.trailing_zeros(&ALL.progression(8, 120, 8), 32), Int::range(3, 6));
    assert_eq!(ALL.count_ones(&Int::range(1, 254)), Int::range(1, 7));
    assert_eq!(ALL.extract(&Int::range(0x1234, 0x1456), 8, 8), Int::range(0x12, 0x14));
    let raw = ALL.wrap(&Int::range(-256, 511), U16);
    assert_eq!(ALL.concat(&ALL.extract(&raw, 8, 8), &ALL.extract(&raw, 0, 8), 8), raw);
}

#[test]
fn ranges_beyond_every_word_are_still_bounded() {
    let huge = Int::between(-&Num::pow2(1023), Num::pow2(1023));
    assert_eq!(ALL.meet(&huge, &Int::any(I32)), Int::any(I32));
    assert_eq!(ALL.wrap(&huge, U16), Int::any(U16));
    assert_eq!(with(Shr, &huge, 100).max(), Num::pow2(923));
    assert_eq!(ALL.assume(Ge, &huge, &Int::constant(0)).0.min(), Num::ZERO);
}

/// A subset of [-1000, 1000] with whatever holes, strides and known bits some arithmetic leaves.
fn small_set(random: &mut Random, depth: u32) -> Int {
    let mut number = |size: u64| i128::from(random.word() % (2 * size + 1)) - i128::from(size);
    let (start, size, choice) = (number(1000), number(3).abs(), number(7).abs());
    let (span, factor) = (number([0, 4, 40, 1000][size as usize]).abs(), number(256));
    if depth == 0 {
        return Int::range(start, (start + span).min(1000));
    }
    let (a, b) = (small_set(random, depth - 1), small_set(random, depth - 1));
    let result = match choice {
        0..3 => ALL.join(&a, &b),
        3 => ALL.binary(if factor < 0 { Sub } else { Add }, &a, &b),
        4 => with(Mul, &with(Div, &a, 1 + span), factor),
        5 => with(Div, &with(Mul, &a, factor), 256),
        6 => ALL.assume(Ne, &a, &Int::constant(0)).0,
        _ => ALL.binary(Add, &ALL.join(&a, &b), &ALL.join(&Int::constant(0), &Int::constant(factor))),
    };
    Some(ALL.meet(&result, &Int::range(-1000, 1000))).filter(|set| !set.is_empty()).unwrap_or(a)
}

#[test]
fn computing_through_unsigned_types_keeps_the_bounds_of_any_small_set() {
    let mut random = Random::new(71);
    for round in 0..30_000 {
        let [a, b] = [round % 4, round / 4 % 4].map(|depth| small_set(&mut random, depth));
        let hull = |set: &Int| Int::between(set.min(), set.max());
        let factor = 2 + i128::from(random.word() % 255);
        let through = |op, b: &Int, unsigned, signed| {
            let exact = ALL.binary(op, &ALL.wrap(&a, unsigned), &ALL.wrap(b, unsigned));
            (ALL.wrap(&ALL.wrap(&exact, unsigned), signed), hull(&ALL.binary(op, &hull(&a), &hull(b))))
        };
        let biased = with(Xor, &ALL.wrap(&a, U32), 1 << 31);
        let results = [
            through(Add, &b, U16, I16),
            through(Sub, &b, U16, I16),
            through(Add, &b, U32, I32),
            through(Mul, &Int::constant(factor), U32, I32),
            through(Mul, &b, U32, I32),
            (with(Sub, &biased, 1 << 31), hull(&a)),
        ];
        for (index, (result, bounds)) in results.iter().enumerate() {
            assert!(result.is_subset(bounds), "idiom {index} gives {result} for {a:?}, {b:?} and {factor}");
        }
    }
}
