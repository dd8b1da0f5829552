//! Each domain on its own at 8 to 128 bits, on seeded operands.

use bitan_domains::{Bitfield, IntOp, Interval, Modular, Num, Stride, Wide, Width, Word};

use crate::support::{COMPARISONS, OPS, Random};

const SIZES: [u8; 8] = [8, 13, 16, 32, 63, 64, 127, 128];

fn for_widths(seed: u64, rounds: usize, mut check: impl FnMut(&mut Random, Width)) {
    let mut random = Random::new(seed);
    for bits in SIZES {
        for _ in 0..rounds {
            let width = random.width(bits);
            check(&mut random, width);
        }
    }
}

fn word(random: &mut Random, width: Width) -> Wide {
    Wide::from_num(&random.value(width))
}

fn apply(op: IntOp, x: Wide, y: Wide) -> Option<Wide> {
    op.apply(&x.to_num(), &y.to_num()).map(|result| Wide::from_num(&result))
}

fn wrapped(x: Wide, width: Width) -> Wide {
    Wide::from_num(&width.wrap(&x.to_num()))
}

#[test]
fn numbers_agree_with_gmp() {
    for_widths(1, 200, |random, width| {
        let (a, b) = (&random.value(width) * &random.value(width), random.value(width));
        let (x, y) = (a.to_integer(), b.to_integer());
        let count = random.below(129) as u32;
        assert_eq!(&a + &b, Num::from(x.clone() + &y));
        assert_eq!(&a - &b, Num::from(x.clone() - &y));
        assert_eq!(&a * &b, Num::from(x.clone() * &y));
        assert_eq!(-&b, Num::from(-y.clone()));
        assert_eq!(&b << count, Num::from(y.clone() << count));
        assert_eq!(&a >> count, Num::from(x.clone() >> count));
        assert_eq!(a.cmp(&b), x.cmp(&y));
        assert_eq!(a.bit_length(), x.signed_bits().max(1) - 1);
        assert_eq!(Wide::from_num(&a).to_num(), a);
        let bits = u32::from(width.bits);
        assert_eq!(
            width.wrap(&a),
            Num::from(if width.signed { x.keep_signed_bits(bits) } else { x.keep_bits(bits) })
        );
    });
}

#[test]
fn intervals_are_sound() {
    for_widths(2, 150, |random, width| {
        let [(a, x), (b, y)] = [(); 2].map(|()| {
            let [x, other] = [(); 2].map(|()| word(random, width));
            let range = Interval::constant(x).join(Interval::constant(other));
            let inside = Wide::from_num(&random.between(&range.lo.to_num(), &range.hi.to_num()));
            (range, random.pick(&[x, inside]))
        });
        for op in OPS {
            assert!(
                apply(op, x, y).is_none_or(|z| a.binary(op, b).unwrap().contains(z)),
                "{a:?} {op:?} {b:?}"
            );
        }
        assert!(COMPARISONS.iter().all(|c| a.compare(*c, b) != Some(!c.holds(&x, &y))));
        let other = Width { signed: !width.signed, ..width };
        assert!(a.wrap(other).contains(wrapped(x, other)));
    });
}

/// One bit at a time, with every possible carry: the definition of the best adder.
fn ripple_carry(a: Bitfield<Wide>, b: Bitfield<Wide>, carry_in: u8, bits: u8) -> Bitfield<Wide> {
    let mut carries = vec![carry_in];
    let (mut ones, mut unknown) = (0u128, 0u128);
    let words = [a, b].map(|field| (field.ones.low_bits(), field.unknown.low_bits()));
    for position in 0..bits {
        let [xs, ys] = words
            .map(|(ones, unknown)| (ones >> position & 1) as u8..=((ones | unknown) >> position & 1) as u8);
        let mut totals = Vec::new();
        for x in xs {
            totals.extend(ys.clone().flat_map(|y| carries.iter().map(move |carry| x + y + carry)));
        }
        ones |= u128::from(totals[0] & 1) << position;
        unknown |= u128::from(totals.iter().any(|total| (total ^ totals[0]) & 1 == 1)) << position;
        carries = (0..2).filter(|&carry| totals.iter().any(|total| total >> 1 == carry)).collect();
    }
    Bitfield::new(Wide::from_num(&ones.into()), Wide::from_num(&unknown.into()))
}

#[test]
fn bitfields_are_sound_and_add_best() {
    for_widths(3, 30, |random, width| {
        let [(a, x), (b, y)] = [(); 2].map(|()| {
            let x = word(random, width);
            (Bitfield::new(x, word(random, width) & word(random, width)), x)
        });
        assert_eq!(a.plus(b).wrap(width), ripple_carry(a, b, 0, width.bits).wrap(width));
        assert_eq!(a.minus(b).wrap(width), ripple_carry(a, b.complement(), 1, width.bits).wrap(width));
        assert!(a.plus(b).contains(x + y) && a.minus(b).contains(x - y) && a.negated().contains(-x));
        assert!(a.times(b).contains(x * y) && a.square().contains(x * x));
        assert!(a.and(b).contains(x & y) && a.or(b).contains(x | y) && a.xor(b).contains(x ^ y));
        let count = random.below(129) as u32;
        assert!(a.shifted_left(count).contains(x << count) && a.shifted_right(count).contains(x >> count));
        assert!(COMPARISONS.iter().all(|c| a.compare(*c, b, width) != Some(!c.holds(&x, &y))));
        for (flags, exact) in
            [(a.addition_flags(b, width.bits), x + y), (a.subtraction_flags(b, width.bits), x - y)]
        {
            let flag = if width.signed { flags.overflow } else { flags.carry };
            assert_ne!(flag, Some(wrapped(exact, width) == exact));
        }
        let (range, bits) = Interval::constant(x).join(Interval::constant(y)).reduce_with(a).unwrap();
        assert!(range.contains(x) && bits.contains(x) && a.contains(range.lo) && a.contains(range.hi));
    });
}

#[test]
fn modular_intervals_are_sound() {
    for_widths(4, 150, |random, width| {
        let [(a, x), (b, y)] = [(); 2].map(|()| {
            let bits = u32::from(width.bits) - random.below(3) as u32;
            let [x, before, after] = [(); 3].map(|()| word(random, width));
            let arc = Modular::new(x - before.magnitude(), x + after.magnitude(), bits);
            (arc, x + (Wide::of(random.below(5) as i128 - 2) << bits))
        });
        assert!(a.plus(b).contains(x + y) && a.minus(b).contains(x - y) && a.times(b).contains(x * y));
        assert!(y == Wide::ZERO || a.scaled(y).contains(x * y));
        assert!(a.join(b).contains(x) && a.join(b).contains(y));
        assert!(!b.contains(x) || a.meet(b).unwrap().contains(x));
        assert!(a.wrap(7).contains(wrapped(x, Width::signed(7))));
    });
}

#[test]
fn strides_are_sound() {
    for_widths(5, 150, |random, width| {
        let [(a, x), (b, y)] = [(); 2].map(|()| {
            let (x, step) = (word(random, width), word(random, width).magnitude().low_bits() as u64);
            let steps = |count: usize| Wide::of(i128::from(step) * count as i128);
            match random.below(3) {
                0 => (Stride::constant(x), x),
                1 => (Stride::linear(x + steps(random.below(9)), step), x),
                _ => (Stride::circular(x - steps(random.below(4)), x + steps(2), step, width.bits.into()), x),
            }
        });
        for op in OPS {
            assert!(apply(op, x, y).is_none_or(|z| a.binary(op, b).contains(z)), "{a:?} {op:?} {b:?}");
        }
        assert!(a.join(b).contains(x) && a.join(b).contains(y));
        assert!(a.meet(b.join(Stride::constant(x))).unwrap().contains(x));
        assert!(a.wrap(width.bits.into()).contains(wrapped(x + (Wide::ONE << 130u32), width)));
    });
}
