//! Widening reaches a fixed point in few passes, and keeps what is stable.

use bitan_domains::{Comparison, Int, IntOp, Integers, Width};

use crate::product::Machine;
use crate::support::{OPS, configurations};

const ALL: Integers = Integers::ALL;
const U32: Width = Width::unsigned(32);

/// The invariant of a loop, and the number of times that it grew.
fn fixpoint(
    domains: Integers,
    start: Int,
    thresholds: &[i128],
    limit: Width,
    body: impl Fn(&Int) -> Int,
) -> (Int, usize) {
    let mut state = start;
    for passes in 0..200 {
        let next = domains.wrap(&body(&state), limit);
        let widened = domains.widen(&state, &next, thresholds, limit);
        if widened.ptr_eq(&state) {
            return (state, passes);
        }
        state = widened;
    }
    panic!("no fixed point; last {state:?}");
}

fn with(op: IntOp, a: &Int, constant: i128) -> Int {
    ALL.binary(op, a, &Int::constant(constant))
}

#[test]
fn a_counter_jumps_to_its_threshold_and_keeps_its_step() {
    for (step, expected) in
        [(1, "[0, 1200]"), (8, "[0, 1200] step 8"), (12, "[0, 1200] step 12"), (200, "[0, 1200] step 200")]
    {
        let body = |i: &Int| with(IntOp::Add, &ALL.assume(Comparison::Lt, i, &Int::constant(1200)).0, step);
        let (invariant, passes) = fixpoint(ALL, Int::constant(0), &[1200], U32, body);
        assert_eq!(invariant.to_string(), expected);
        assert!(passes <= 3, "{passes} passes for step {step}");
    }
    assert_eq!(ALL.widen(&Int::constant(0), &Int::range(0, 1), &[], U32), Int::any(U32));
    assert_eq!(
        ALL.widen(&Int::range(0, 5), &Int::range(-1, 6), &[-7, 50], Width::signed(32)),
        Int::range(-7, 50)
    );
}

#[test]
fn flags_that_never_change_stay_known() {
    let body = |status: &Int| {
        let cases = [
            with(IntOp::Or, status, 1),
            with(IntOp::Or, &with(IntOp::And, status, !1), 8),
            with(IntOp::Xor, status, 1 << 12),
        ];
        cases.iter().fold(Int::EMPTY, |all, case| ALL.join(&all, case))
    };
    let (invariant, passes) = fixpoint(ALL, Int::constant(1 << 7), &[], U32, body);
    assert_eq!(invariant.known_bits(32), (0xffff_eff6, 1 << 7));
    assert!(passes <= 3, "{passes} passes");
}

#[test]
fn a_wrapped_state_stops_at_signed_thresholds() {
    let body = |state: &Int| {
        let sum = ALL.binary(IntOp::Add, state, &ALL.wrap(&Int::range(-900, 900), Width::unsigned(16)));
        ALL.clamp(&ALL.wrap(&sum, Width::signed(16)), -2000, 2000)
    };
    let (invariant, _) = fixpoint(ALL, Int::constant(0), &[-2000, 2000], Width::unsigned(16), body);
    assert_eq!(ALL.wrap(&invariant, Width::signed(16)), Int::range(-2000, 2000));
}

#[test]
fn shifts_do_not_creep_bit_by_bit() {
    let limit = Width::unsigned(64);
    for (start, op, operand) in [
        (1, IntOp::Shl, 1),
        (1, IntOp::Shl, 2),
        (1 << 63, IntOp::Shr, 1),
        (1 << 63, IntOp::Shr, 3),
        (1, IntOp::Mul, 10),
    ] {
        let (_, passes) = fixpoint(ALL, Int::constant(start), &[], limit, |x| with(op, x, operand));
        assert!(passes <= 6, "{passes} passes for {op:?} {operand}");
    }
}

#[test]
fn random_loops_are_stable_in_few_passes() {
    let (mut loops, mut total) = (0, 0);
    for (domains, bits) in
        configurations().map(|domains| (domains, 32)).chain([8, 16, 64].map(|bits| (ALL, bits)))
    {
        let mut machine = Machine::new(7, domains, bits);
        for _ in 0..120 {
            machine.step();
            let limit = machine.random.width(bits);
            let steps =
                [(); 2].map(|()| (machine.random.pick(&OPS), domains.wrap(&machine.operand().set, limit)));
            let start = domains.wrap(&machine.operand().set, limit);
            let body = |x: &Int| {
                steps.iter().fold(x.clone(), |x, (op, y)| domains.wrap(&domains.binary(*op, &x, y), limit))
            };
            let (_, passes) = fixpoint(domains, start.clone(), &[], limit, body);
            assert!(passes <= 10, "{passes} passes for {steps:?} from {start:?} in {limit:?}");
            (loops, total) = (loops + 1, total + passes);
        }
    }
    assert!(total <= 2 * loops, "{total} passes for {loops} loops");
}
