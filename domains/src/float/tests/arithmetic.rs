use super::*;
use crate::{Faults, FloatOp};

const OPS: [FloatOp; 4] = [FloatOp::Add, FloatOp::Sub, FloatOp::Mul, FloatOp::Div];

fn covers(faults: Faults, concrete: Faults) -> bool {
    faults.overflow >= concrete.overflow
        && faults.invalid >= concrete.invalid
        && faults.division_by_zero >= concrete.division_by_zero
}

#[test]
fn constants_agree_with_mpfr() {
    let mut sampler = Sampler::new();
    for format in IEEE {
        for op in OPS.repeat(3000) {
            let (a, b) = (sampler.value(format), sampler.value(format));
            let (x, y) = (&mpfr(&a), &mpfr(&b));
            let expected = match op {
                FloatOp::Add => rounded_by_mpfr(format, x + y),
                FloatOp::Sub => rounded_by_mpfr(format, x - y),
                FloatOp::Mul => rounded_by_mpfr(format, x * y),
                FloatOp::Div => rounded_by_mpfr(format, x / y),
            };
            let division_by_zero = op == FloatOp::Div && y.is_zero();
            let faults = Faults {
                overflow: x.is_finite() && y.is_finite() && !division_by_zero && expected.may_be_infinite(),
                invalid: !x.is_nan() && !y.is_nan() && expected.may_be_nan(),
                division_by_zero,
            };
            assert_eq!(Float::binary(op, &a, &b), (expected, faults), "{a:?} {op:?} {b:?}");
        }
    }
}

#[test]
fn constants_agree_with_the_hardware() {
    let mut sampler = Sampler::new();
    for op in OPS.repeat(1000) {
        let (a, b) = (sampler.value(Format::Binary64), sampler.value(Format::Binary64));
        assert_eq!(Float::binary(op, &a, &b).0, of_double(op.on(double(&a), double(&b))));
        assert_eq!(a.convert(Format::Binary32).0, of_single(double(&a) as f32));
    }
}

#[test]
fn sets_hold_each_result_and_keep_its_operands() {
    let mut sampler = Sampler::new();
    for format in IEEE {
        for op in OPS.repeat(150) {
            let (a, b) = (sampler.set(format), sampler.set(format));
            let (all, faults) = Float::binary(op, &a, &b);
            let (doubled, doubled_faults) = Float::same(op, &a);
            for round in 0..6 {
                let (x, y) = (sampler.member(&a), sampler.member(&b));
                let (result, concrete) = Float::binary(op, &x, &y);
                assert!(result.is_subset(&all) && covers(faults, concrete), "{x:?} {op:?} {y:?} in {all:?}");
                if round == 0 {
                    let (left, right) = Float::backward(op, &result, &a, &b);
                    assert!(x.is_subset(&left) && left.is_subset(&a), "{x:?} {op:?} {y:?} from {left:?}");
                    assert!(y.is_subset(&right) && right.is_subset(&b), "{x:?} {op:?} {y:?} from {right:?}");
                }
                let (result, concrete) = Float::binary(op, &x, &x);
                assert!(result.is_subset(&doubled) && covers(doubled_faults, concrete), "{op:?} {x:?}");
            }
        }
    }
}

#[test]
fn outer_bounds_are_reached() {
    let mut sampler = Sampler::new();
    for op in OPS.repeat(300) {
        let (a, b) = (sampler.set(Format::Binary64), sampler.set(Format::Binary64));
        let ends = |set: &Float| {
            let keys = set.set().pieces().into_iter().flat_map(Range::ends);
            keys.map(|key| Float::single(Format::Binary64, key)).collect::<Vec<_>>()
        };
        let mut reached = Float::empty(Format::Binary64);
        for x in ends(&a) {
            ends(&b).iter().for_each(|y| reached = reached.join(&Float::binary(op, &x, y).0));
        }
        assert_eq!(Float::binary(op, &a, &b).0.bounds(), reached.bounds());
    }
}

#[test]
fn backward_bounds_are_exact_under_rounding() {
    let format = Format::Binary64;
    let (x, _) = Float::backward(FloatOp::Add, &of_double(1.0), &Float::any(format), &of_double(1.0));
    assert_eq!(x.bounds(), Some((-f64::EPSILON / 4.0, f64::EPSILON / 2.0)));
    assert!(!x.may_be_nan());
}

#[test]
fn a_difference_that_is_not_zero_can_divide() {
    let format = Format::Binary32;
    let (difference, _) = Float::binary(FloatOp::Sub, &Float::between(format, 0.0, 9.0), &of_single(1.0));
    let (divisor, _) = difference.assume(crate::Comparison::Ne, true, &of_single(0.0));
    assert_eq!(Float::binary(FloatOp::Div, &of_single(100.0), &divisor).1, Faults::default());
}

#[test]
fn conversions_agree_with_mpfr_and_go_back() {
    let mut sampler = Sampler::new();
    for _ in 0..3000 {
        let (source, target) = (sampler.pick(&IEEE), sampler.pick(&IEEE));
        let set = sampler.set(source);
        let x = sampler.member(&set);
        let (result, concrete) = x.convert(target);
        assert_eq!(result, rounded_by_mpfr(target, &mpfr(&x)));
        assert_eq!(concrete.overflow, result.may_be_infinite() && !x.may_be_infinite());
        let (all, faults) = set.convert(target);
        assert!(result.is_subset(&all) && covers(faults, concrete));
        assert!(x.is_subset(&Float::backward_convert(&result, &set)));
    }
}

#[test]
fn double_doubles_enclose_the_exact_result() {
    let format = Format::DoubleDouble;
    let pair = |greater: f64, lesser: f64| {
        let value =
            Float::from_encoding(format, u128::from(greater.to_bits()) << 64 | u128::from(lesser.to_bits()));
        (value, Mpfr::with_val(2200, greater) + lesser)
    };
    let mut sampler = Sampler::new();
    for op in OPS.repeat(100) {
        let mut sample = || {
            let greater = (1 + sampler.below(999)) as f64 / sampler.pick(&[1.0, -1.0, 7.0, -1e9]);
            pair(greater, greater * sampler.pick(&[0.0, 1e-17, -1e-17, 1e-80]))
        };
        let ((a, x), (b, y)) = (sample(), sample());
        let (result, faults) = Float::binary(op, &a, &b);
        let hull = result.set().hull().unwrap();
        let exact = op.on(x, y);
        assert!(to_mpfr(format, hull.lo) <= exact && exact <= to_mpfr(format, hull.hi));
        assert_eq!(faults, Faults::default());
        assert_eq!(Float::backward(op, &result, &a, &b), (a, b));
    }
    assert_eq!(Float::binary(FloatOp::Mul, &pair(1.5, 0.0).0, &pair(4.0, 0.0).0).0, pair(6.0, 0.0).0);
    let (above_one, one) = (pair(1.0, 1e-80).0, pair(1.0, 0.0).0);
    assert!(!one.assume(crate::Comparison::Lt, true, &above_one).0.is_empty());
    assert_eq!(above_one.assume(crate::Comparison::Gt, true, &one).0, above_one);
    let third = pair(1.0 / 3.0, 2f64.powi(-60)).0;
    assert_eq!(Float::from_encoding(format, third.encoding().unwrap()), third);
}
