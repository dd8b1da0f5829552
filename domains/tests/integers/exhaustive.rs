//! Every operator of each domain on every element at four bits, against brute force.

use bitan_domains::{Bitfield, Flags, IntOp, Interval, Modular, Stride, Width};

use crate::support::{COMPARISONS, OPS, concrete, wrapped};

const WIDTHS: [Width; 2] = [Width::signed(4), Width::unsigned(4)];

/// An abstract element with its members.
type Element<D> = (D, Vec<i128>);

fn values(width: Width) -> std::ops::RangeInclusive<i128> {
    if width.signed { -8..=7 } else { 0..=15 }
}

fn for_pairs<D: Copy>(elements: &[Element<D>], mut check: impl FnMut(D, &[i128], D, &[i128])) {
    for (a, xs) in elements {
        for (b, ys) in elements {
            check(*a, xs, *b, ys);
        }
    }
}

fn image<R>(xs: &[i128], ys: &[i128], f: impl Fn(i128, i128) -> Option<R>) -> Vec<R> {
    let mut results = Vec::with_capacity(xs.len() * ys.len());
    for &x in xs {
        for &y in ys {
            if let Some(result) = f(x, y) {
                results.push(result);
            }
        }
    }
    results
}

fn verdict(outcomes: Vec<bool>) -> Option<bool> {
    (!outcomes.contains(&!outcomes[0])).then_some(outcomes[0])
}

fn common(xs: &[i128], ys: &[i128]) -> Vec<i128> {
    xs.iter().copied().filter(|x| ys.contains(x)).collect()
}

fn intervals(width: Width) -> Vec<Element<Interval>> {
    let all = values(width).flat_map(|lo| values(width).filter_map(move |hi| Interval::new(lo, hi)));
    all.map(|range| (range, (range.lo..=range.hi).collect())).collect()
}

fn best_interval(members: &[i128]) -> Option<Interval> {
    Interval::new(*members.iter().min()?, *members.iter().max()?)
}

fn bitfields(width: Width) -> Vec<Element<Bitfield>> {
    let all = (0..256).filter(|n| n >> 4 & n == 0).map(|n| Bitfield::new(n >> 4, n & 15).wrap(width));
    all.map(|field| (field, values(width).filter(|&x| field.contains(x)).collect())).collect()
}

fn best_bitfield(members: &[i128]) -> Option<Bitfield> {
    let first = *members.first()?;
    Some(Bitfield::new(first, members.iter().fold(0, |differing, member| differing | (member ^ first))))
}

fn check_intervals(width: Width) {
    for_pairs(&intervals(width), |a, xs, b, ys| {
        for op in OPS {
            let (best, result) = (best_interval(&image(xs, ys, |x, y| concrete(op, x, y))), a.binary(op, b));
            match (op, best, result) {
                (IntOp::Rem, Some(best), Some(result)) => assert!(best.is_subset(result), "{a:?} % {b:?}"),
                _ => assert_eq!(result, best, "{a:?} {op:?} {b:?}"),
            }
        }
        assert_eq!(Some(a.join(b)), best_interval(&[xs, ys].concat()));
        assert_eq!(a.meet(b), best_interval(&common(xs, ys)));
        assert_eq!(a.is_subset(b), common(xs, ys) == xs);
        assert!(a.join(b).is_subset(a.widen(a.join(b), &[-3, 5], width)));
    });
}

#[test]
fn signed_interval_operators_are_best() {
    check_intervals(Width::signed(4));
}

#[test]
fn unsigned_interval_operators_are_best() {
    check_intervals(Width::unsigned(4));
}

#[test]
fn unary_interval_operators_and_comparisons_are_best() {
    let elements = intervals(Width::signed(4));
    for (a, xs) in &elements {
        let best = |f: &dyn Fn(i128) -> i128| best_interval(&xs.iter().map(|&x| f(x)).collect::<Vec<_>>());
        assert_eq!(Some(a.complement()), best(&|x| !x));
        assert_eq!(Some(a.negated()), best(&|x| -x));
        assert_eq!(Some(a.square()), best(&|x| x * x));
        for width in [Width::signed(1), Width::signed(3), Width::unsigned(2), Width::unsigned(4)] {
            assert_eq!(Some(a.wrap(width)), best(&|x| wrapped(x, width)));
        }
    }
    for_pairs(&elements, |a, xs, b, ys| {
        for comparison in COMPARISONS {
            assert_eq!(
                a.compare(comparison, b),
                verdict(image(xs, ys, |x, y| Some(comparison.holds(&x, &y))))
            );
        }
    });
}

/// Shift and add, as Regehr and Duongsaa multiply.
fn schoolbook_product(a: Bitfield, b: Bitfield) -> Bitfield {
    (0..4).fold(Bitfield::constant(0), |sum, position| {
        let digit = Bitfield::new(-(b.ones >> position & 1), -(b.unknown >> position & 1));
        sum.plus(a.and(digit).shifted_left(position))
    })
}

#[test]
fn binary_bitfield_operators_are_best() {
    for width in WIDTHS {
        for_pairs(&bitfields(width), |a, xs, b, ys| {
            let best = |op| best_bitfield(&image(xs, ys, |x, y| concrete(op, x, y))).unwrap().wrap(width);
            assert_eq!(a.plus(b).wrap(width), best(IntOp::Add));
            assert_eq!(a.minus(b).wrap(width), best(IntOp::Sub));
            assert_eq!(a.and(b), best(IntOp::And));
            assert_eq!(a.or(b), best(IntOp::Or));
            assert_eq!(a.xor(b), best(IntOp::Xor));
            let product = a.times(b);
            assert!(image(xs, ys, |x, y| Some(x * y)).into_iter().all(|value| product.contains(value)));
            assert!(product.wrap(width).is_subset(schoolbook_product(a, b).wrap(width)));
            assert_eq!(Some(a.join(b)), best_bitfield(&[xs, ys].concat()));
            assert_eq!(a.meet(b), best_bitfield(&common(xs, ys)));
            assert_eq!(a.is_subset(b), common(xs, ys) == xs);
            assert!(a.join(b).is_subset(a.widen(a.join(b), width)));
            for comparison in COMPARISONS {
                let expected = verdict(image(xs, ys, |x, y| Some(comparison.holds(&x, &y))));
                assert_eq!(a.compare(comparison, b, width), expected);
            }
        });
    }
}

#[test]
fn unary_and_same_operand_bitfield_operators_are_best() {
    for width in WIDTHS {
        for (a, xs) in bitfields(width) {
            let best = |f: &dyn Fn(i128) -> i128| {
                best_bitfield(&xs.iter().map(|&x| wrapped(f(x), width)).collect::<Vec<_>>()).unwrap()
            };
            assert_eq!(a.negated().wrap(width), best(&|x| -x));
            assert_eq!(a.complement().wrap(width), best(&|x| !x));
            assert_eq!(a.square().wrap(width), best(&|x| x * x));
            for count in 0..5 {
                assert_eq!(a.shifted_left(count).wrap(width), best(&|x| x << count));
                assert_eq!(a.shifted_right(count), best(&|x| x >> count));
            }
            for bound in -20..20 {
                assert_eq!(a.at_least(bound), (bound..400).find(|&x| a.contains(x)), "{a:?} {bound}");
                assert_eq!(a.at_most(bound), (-400..=bound).rfind(|&x| a.contains(x)));
            }
        }
    }
}

#[test]
fn bitfield_flags_are_best() {
    for_pairs(&bitfields(Width::unsigned(4)), |a, xs, b, ys| {
        let expected = |sign: i128| {
            let [overflow, carry] = WIDTHS.map(|width| {
                let exact = |x, y| wrapped(x, width) + sign * wrapped(y, width);
                verdict(image(xs, ys, |x, y| Some(!values(width).contains(&exact(x, y)))))
            });
            Flags { carry, overflow }
        };
        assert_eq!(a.addition_flags(b, 4), expected(1));
        assert_eq!(a.subtraction_flags(b, 4), expected(-1));
    });
}

#[test]
fn interval_bitfield_reduction_is_best() {
    for width in WIDTHS {
        let fields = bitfields(width);
        for (range, xs) in intervals(width) {
            for (field, ys) in &fields {
                let members = common(&xs, ys);
                assert_eq!(range.reduce_with(*field), best_interval(&members).zip(best_bitfield(&members)));
            }
        }
    }
}

/// Every arc on circles of up to four bits, with its members in one turn of the largest.
fn arcs() -> Vec<Element<Modular>> {
    let mut elements = vec![(Modular::ANY, (-8..8).collect())];
    for bits in 1..=4 {
        for lo in 0..1 << bits {
            for span in 0..(1 << bits) - 1 {
                let members = (-8..8).filter(|x: &i128| (x - lo).rem_euclid(1 << bits) <= span).collect();
                elements.push((Modular::new(lo, lo + span, bits), members));
            }
        }
    }
    elements
}

#[test]
fn modular_arithmetic_is_sound() {
    // One bit a residue keeps the 100,000 pairs quick.
    let residues = |members: &[i128]| members.iter().fold(0u16, |set, x| set | 1 << (x & 15));
    let of_arc = |arc: Modular| (0..16).fold(0u16, |set, x| set | u16::from(arc.contains(x)) << x);
    let elements = arcs();
    for (b, ys) in &elements {
        let scaled: Vec<u16> = (-8..8).map(|x| residues(&image(&[x], ys, |x, y| Some(x * y)))).collect();
        let theirs = residues(ys);
        for (a, xs) in &elements {
            let (mut mine, mut sums, mut differences, mut products) = (0, 0, 0, 0);
            for &x in xs {
                mine |= 1 << (x & 15);
                sums |= theirs.rotate_left(x as u32);
                differences |= theirs.rotate_right(x as u32);
                products |= scaled[(x + 8) as usize];
            }
            assert_eq!(sums & !of_arc(a.plus(*b)), 0);
            assert_eq!(differences & !of_arc(b.minus(*a)), 0);
            assert_eq!(products & !of_arc(a.times(*b)), 0);
            assert_eq!((mine | theirs) & !of_arc(a.join(*b)), 0);
            assert_eq!(mine & theirs & !a.meet(*b).map_or(0, of_arc), 0);
            assert!(!a.is_subset(*b) || mine & !theirs == 0);
        }
    }
}

#[test]
fn unary_modular_operators_are_sound() {
    for (a, xs) in arcs() {
        for x in -8..8 {
            assert_eq!(a.contains(x), xs.contains(&x));
            assert_eq!(Some(a.at_least(x)), (x..).find(|&x| a.contains(x)));
            assert_eq!(Some(a.at_most(x)), (-99..=x).rfind(|&x| a.contains(x)));
        }
        for x in xs {
            assert!((1..=5).all(|bits| a.wrap(bits).contains(x + (3 << bits))));
            assert!(
                (-8..8).filter(|&factor| factor != 0).all(|factor| a.scaled(factor).contains(x * factor))
            );
            assert_eq!(a.count_between(x, x + 32), (x..=x + 32).filter(|&x| a.contains(x)).count() as i128);
        }
    }
}

/// Every constant, linear and circular progression at four bits.
fn progressions() -> Vec<Element<Stride>> {
    let mut elements: Vec<_> = (-8..8).map(|x| (Stride::constant(x), vec![x])).collect();
    for step in 1..16u64 {
        let distance = i128::from(step);
        for first in 0..distance {
            let members = (-12..12).filter(|x| (x - first) % distance == 0).collect();
            elements.push((Stride::linear(first, step), members));
        }
        for (first, steps) in (0..16).flat_map(|first| (1..=15 / distance).map(move |steps| (first, steps))) {
            let stride = Stride::circular(first, first + steps * distance, step, 4);
            let members = (0..=steps).map(|i| wrapped(first + i * distance, Width::signed(4))).collect();
            elements.extend(stride.is_circular().then_some((stride, members)));
        }
    }
    elements
}

#[test]
fn stride_operators_are_sound() {
    for_pairs(&progressions(), |a, xs, b, ys| {
        for op in OPS {
            let result = a.binary(op, b);
            let sound = || image(xs, ys, |x, y| concrete(op, x, y)).into_iter().all(|z| result.contains(z));
            assert!(result.is_any() || sound(), "{a:?} {op:?} {b:?}");
        }
        let (join, meet) = (a.join(b), a.meet(b));
        assert!(xs.iter().chain(ys).all(|&x| join.contains(x) && a.widen(join).contains(x)));
        assert!(common(xs, ys).into_iter().all(|x| meet.is_some_and(|meet| meet.contains(x))));
        assert!(!a.is_subset(b) || xs.iter().all(|&x| b.contains(x)));
    });
}

#[test]
fn unary_stride_operators_are_sound() {
    for (a, xs) in progressions() {
        for x in -20..20 {
            assert_eq!(a.at_least(x), (x..99).find(|&x| a.contains(x)));
            assert_eq!(a.at_most(x), (-99..=x).rfind(|&x| a.contains(x)));
        }
        for &x in &xs {
            assert!(a.contains(x));
            assert!((1..=5).all(|bits| a.wrap(bits).contains(x + (3 << bits))));
            assert!((1..16).all(|divisor| a.floor_quotient(divisor).contains(x.div_euclid(divisor))));
            assert!(xs.iter().all(|&y| y < x || a.between(x, y).contains(y)));
        }
    }
}
