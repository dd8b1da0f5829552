use super::*;
use crate::{Comparison, FloatOp};

#[test]
fn lattice_laws_hold() {
    let mut sampler = Sampler::new();
    for format in IEEE.repeat(400) {
        let [a, b, c] = [(); 3].map(|()| sampler.set(format));
        assert_eq!(a.join(&b), b.join(&a));
        assert_eq!(a.meet(&b), b.meet(&a));
        assert_eq!(a.join(&b).join(&c), a.join(&b.join(&c)));
        assert_eq!(a.meet(&b).meet(&c), a.meet(&b.meet(&c)));
        assert_eq!((a.join(&a.meet(&b)), a.meet(&a.join(&b))), (a.clone(), a.clone()));
        assert_eq!(a.is_subset(&b), a.join(&b) == b);
        assert!(Float::empty(format).is_subset(&a) && a.is_subset(&Float::any(format)));
        assert!(a.join(&b).is_subset(&a.widen(&b, &[-7.0, -0.1, 0.0, 0.1, 7.0])));
        let [negative, positive] = a.by_sign();
        assert_eq!(negative.join(&positive), a.without_nan());
        assert_eq!(negative.neg().join(&positive), a.abs().without_nan());
        assert_eq!(a.finite_part(), a.meet(&Float::finite(format)));
    }
}

#[test]
fn widening_stops_at_a_threshold_then_at_the_largest_value() {
    let mut value = of_double(1.0);
    let mut bounds = Vec::new();
    for _ in 0..4 {
        value = value.widen(&Float::binary(FloatOp::Mul, &value, &of_double(2.0)).0, &[-10.0, 10.0]);
        bounds.push(value.bounds().unwrap().1);
    }
    assert_eq!(bounds, [10.0, f64::MAX, f64::INFINITY, f64::INFINITY]);
}

#[test]
fn comparisons_agree_with_mpfr() {
    type Test = fn(&Mpfr, &Mpfr) -> bool;
    let tests: [(Comparison, Test); 6] = [
        (Comparison::Eq, Mpfr::eq),
        (Comparison::Ne, Mpfr::ne),
        (Comparison::Lt, Mpfr::lt),
        (Comparison::Le, Mpfr::le),
        (Comparison::Gt, Mpfr::gt),
        (Comparison::Ge, Mpfr::ge),
    ];
    let mut sampler = Sampler::new();
    for (comparison, test) in tests.repeat(1000) {
        let format = sampler.pick(&IEEE);
        let (a, b) = (sampler.set(format), sampler.set(format));
        let (x, y) = (sampler.member(&a), sampler.member(&b));
        let holds = test(&mpfr(&x), &mpfr(&y));
        assert_eq!(x.compare(comparison, &y), Some(holds));
        assert_eq!(x.assume(comparison, !holds, &y), (Float::empty(format), Float::empty(format)));
        assert_ne!(a.compare(comparison, &b), Some(!holds));
        let (left, right) = a.assume(comparison, holds, &b);
        assert!(x.is_subset(&left) && y.is_subset(&right) && left.is_subset(&a) && right.is_subset(&b));
        let holds = test(&mpfr(&x), &mpfr(&x));
        assert!(
            x.is_subset(&a.assume_same(comparison, holds)) && x.assume_same(comparison, !holds).is_empty()
        );
    }
}

#[test]
fn ranks_count_doublings_among_the_subnormals_too() {
    let mut sampler = Sampler::new();
    for format in IEEE.repeat(500) {
        let two = Float::between(format, 2.0, 2.0);
        assert_eq!(Float::between(format, -1.0, -1.0).rank(), Some((0, 0)));
        let set = sampler.set(format);
        let x = sampler.member(&set);
        let Some((rank, _)) = x.rank() else { continue };
        if let Some((doubled, _)) = Float::binary(FloatOp::Mul, &x, &two).0.rank() {
            assert_eq!(doubled, rank + (1 << format.fraction_bits()));
        }
        assert_eq!(Float::any(format).with_rank(rank, rank), x.join(&x.neg()));
        assert!(set.rank().is_none_or(|(lo, hi)| lo <= rank && rank <= hi));
        let whole = rank % (1 << format.fraction_bits()) == 0;
        assert_eq!(x.power_of_two(), whole.then_some((rank >> format.fraction_bits()) as i32));
    }
}
