use super::*;
use crate::{Int, Integers, Num, Width};

fn constant(number: &rug::Integer) -> Int {
    Int::from_num(number.into())
}

fn holds(int: &Int, number: impl Into<Num>) -> bool {
    Int::from_num(number.into()).is_subset(int)
}

#[test]
fn integers_round_as_in_mpfr_and_go_back() {
    let mut sampler = Sampler::new();
    for format in IEEE.repeat(500) {
        let mut sample = || {
            let power = rug::Integer::from(1) << sampler.pick(&[0u32, 5, 24, 25, 53, 64, 65, 114, 127, 128]);
            (power + sampler.below(7) - 3) * sampler.pick(&[1, -1])
        };
        let mut numbers: [rug::Integer; 3] = [sample(), sample(), sample()];
        numbers.sort();
        let [lo, number, hi] = &numbers;
        let range = Int::between(lo.into(), hi.into());
        let (result, faults) = Float::from_int(format, &constant(number));
        assert_eq!(result, rounded_by_mpfr(format, number));
        assert_eq!(faults.overflow, result.may_be_infinite());
        assert!(result.is_subset(&Float::from_int(format, &range).0));
        assert!(holds(&Float::backward_from_int(&result, &range), number));
    }
    let above = Float::between(Format::Binary32, 2.5, 1e9);
    assert_eq!(Float::backward_from_int(&above, &Int::range(-9, 9)), Int::range(3, 9));
}

#[test]
fn truncation_agrees_with_mpfr_and_goes_back() {
    let mut sampler = Sampler::new();
    for format in IEEE.repeat(1000) {
        let width = Width { bits: sampler.pick(&[8, 32, 64, 128]), signed: sampler.below(2) == 0 };
        let set = sampler.set(format);
        let x = sampler.member(&set);
        let whole = mpfr(&x).trunc().to_integer().filter(|whole| holds(&Int::any(width), whole));
        let (all, may_fail) = set.to_int(width);
        let Some(whole) = whole else {
            assert!(may_fail && x.to_int(width) == (Int::EMPTY, true), "{x:?}");
            continue;
        };
        assert_eq!(x.to_int(width), (constant(&whole), false));
        assert!(holds(&all, &whole));
        let kept = Float::backward_to_int(&constant(&whole), &set);
        assert!(x.is_subset(&kept));
        assert_eq!(kept.to_int(width), (constant(&whole), false));
    }
}

#[test]
fn encodings_go_both_ways() {
    let mut sampler = Sampler::new();
    for format in IEEE.repeat(400) {
        let set = sampler.set(format);
        let bits = set.to_bits(Integers::ALL);
        assert!(set.is_subset(&Float::from_bits(format, &bits)), "{set:?}");
        let x = sampler.member(&set);
        if let Some(encoding) = x.encoding() {
            assert_eq!(Float::from_encoding(format, encoding), x);
            assert!(holds(&bits, encoding));
        }
    }
    let one = Float::between(Format::Extended80, 1.0, 1.0);
    assert_eq!(one.encoding(), Some(0x3fff_8000_0000_0000_0000));
    assert_eq!(
        Float::from_encoding(Format::Extended80, 0x3fff_0000_0000_0000_0000),
        Float::nan(Format::Extended80)
    );
    assert!(of_single(f32::NAN).to_bits(Integers::ALL).contains(0xff80_0001));
}

#[test]
fn known_bits_give_the_best_bounds() {
    let mut sampler = Sampler::new();
    for format in IEEE.repeat(100) {
        let base = Float::single(format, sampler.key(format)).encoding().unwrap();
        let (top, fraction_bits) = (format.bits() - 1, format.fraction_bits());
        let positions = [0, 1, fraction_bits - 1, fraction_bits, fraction_bits + 1, top - 1, top];
        let mut patterns = vec![base];
        for _ in 0..4 {
            let bit = 1 << sampler.pick(&positions);
            patterns.extend(patterns.clone().into_iter().map(|pattern| pattern ^ bit));
        }
        let ints = patterns.iter().map(|&pattern| constant(&pattern.into()));
        let int = ints.fold(Int::EMPTY, |all, int| Integers::ALL.join(&all, &int));
        let values = patterns.iter().map(|&pattern| Float::from_encoding(format, pattern));
        let best = values.fold(Float::empty(format), |all, value| all.join(&value));
        assert_eq!(Float::from_bits(format, &int), best, "{int:?}");
    }
}
