use bitan_circuits::{Bit, Circuit, Word};
use rug::Integer;

type Built = fn(&Circuit, &Word, &Word) -> Word;
type Plain = fn(Integer, Integer) -> Integer;

fn divisor(b: Integer) -> Integer {
    if b == 0 { 1.into() } else { b }
}

fn count(b: Integer) -> u32 {
    b.keep_bits(3).to_u32().unwrap()
}

pub const OPERATORS: &[(&str, Built, Plain)] = &[
    ("add", Circuit::add, |a, b| a + b),
    ("subtract", Circuit::subtract, |a, b| a - b),
    ("multiply", Circuit::multiply, |a, b| a * b),
    ("square", |c, a, _| c.multiply(a, a), |a, _| a.square()),
    ("divide", |c, a, b| c.divide(a, b)[0].clone(), |a, b| a / divisor(b)),
    ("remainder", |c, a, b| c.divide(a, b)[1].clone(), |a, b| a % divisor(b)),
    ("and", |c, a, b| c.bitwise(a, b, Circuit::and), |a, b| a & b),
    ("or", |c, a, b| c.bitwise(a, b, Circuit::or), |a, b| a | b),
    ("xor", |c, a, b| c.bitwise(a, b, Circuit::xor), |a, b| a ^ b),
    ("left", |c, a, b| c.shift_left(a, &b.field(0, 3)), |a, b| a << count(b)),
    ("right", |c, a, b| c.shift_right(a, &b.field(0, 3)), |a, b| a >> count(b)),
    ("less", |c, a, b| c.less(a, b).into(), |a, b| (a < b).into()),
    ("equal", |c, a, b| c.equal(a, b).into(), |a, b| (a == b).into()),
    ("least", |c, a, b| c.select(c.less(a, b), a, b), Integer::min),
    ("absolute", |c, a, _| c.absolute(a), |a, _| a.abs()),
    ("length", |c, a, _| c.length(&c.absolute(a)), |a, _| a.significant_bits().into()),
    ("ones", |c, a, _| c.count_ones(&c.absolute(a)), |a, _| a.abs().count_ones().unwrap().into()),
    ("wrap signed", |_, a, _| a.wrapped(3, true), |a, _| a.keep_signed_bits(3)),
    ("wrap unsigned", |_, a, _| a.wrapped(3, false), |a, _| a.keep_bits(3)),
    ("fits signed", |c, a, _| c.fits(a, 3, true).into(), |a, _| (-4..4).contains(&a).into()),
    ("fits unsigned", |c, a, _| c.fits(a, 3, false).into(), |a, _| (0..8).contains(&a).into()),
];

pub fn values(bits: usize, is_signed: bool) -> std::ops::Range<i128> {
    if is_signed { -1 << (bits - 1)..1 << (bits - 1) } else { 0..1 << bits }
}

/// With both operands free, with one constant, and with both constant.
fn check(new: impl Fn() -> Circuit, types: [(usize, bool); 2], pairs: &[(i128, i128)]) {
    for (name, built, plain) in OPERATORS {
        let circuit = new();
        let [a, b] = types.map(|(bits, is_signed)| circuit.free_word(bits, is_signed));
        let result = built(&circuit, &a, &b);
        for &(x, y) in pairs {
            let expected = plain(x.into(), y.into());
            assert_eq!(circuit.evaluate_at(&[(&a, x), (&b, y)]).value(&result), expected, "{name} {x} {y}");
            let other = new();
            assert_eq!(
                built(&other, &Word::int(x), &Word::int(y)),
                Word::integer(&expected),
                "{name} {x} {y}"
            );
            let a = other.free_word(types[0].0, types[0].1);
            let result = built(&other, &a, &Word::int(y));
            assert_eq!(other.evaluate_at(&[(&a, x)]).value(&result), expected, "{name} {x} and constant {y}");
        }
    }
}

#[test]
fn all_operands_of_small_widths() {
    for types in
        [[(4, true), (4, true)], [(4, false), (4, false)], [(5, true), (3, false)], [(1, false), (4, true)]]
    {
        let [xs, ys] = types.map(|(bits, is_signed)| values(bits, is_signed));
        let pairs: Vec<_> = xs.flat_map(|x| ys.clone().map(move |y| (x, y))).collect();
        check(Circuit::default, types, &pairs);
        check(|| Circuit::deferring_above(0), types, &pairs);
    }
}

#[test]
fn edge_and_random_operands_of_full_width() {
    let mut rng = fastrand::Rng::with_seed(1);
    for ty in [(32, true), (64, false), (64, true)] {
        let all = values(ty.0, ty.1);
        let mut pick = || match rng.u8(..4) {
            0 => [all.start, all.end - 1, 0, 1][rng.usize(..4)],
            _ => rng.i128(all.clone()) >> rng.usize(..ty.0),
        };
        check(Circuit::default, [ty, ty], &(0..60).map(|_| (pick(), pick())).collect::<Vec<_>>());
    }
}

#[test]
fn constants_come_back() {
    for value in [0, 1, -1, 2, -2, 255, i128::MAX, i128::MIN] {
        assert_eq!(Word::int(value).as_i128(), Some(value));
        assert_eq!(Word::int(value), Word::integer(&value.into()));
    }
    assert_eq!(Word::int(i128::MAX).raised(1).as_i128(), None);
}

#[test]
fn gates_fold_rightly_on_related_inputs() {
    let circuit = Circuit::default();
    let free = circuit.free_word(3, false);
    let plain = [Bit::FALSE, free.bit(0), free.bit(1), circuit.and(free.bit(0), free.bit(2))];
    let other = circuit.and(free.bit(0), !free.bit(2));
    let bits: Vec<Bit> = plain.into_iter().chain([other]).flat_map(|bit| [bit, !bit]).collect();
    for index in 0..bits.len().pow(3) {
        let [a, b, c] = [1, 10, 100].map(|place| bits[index / place % 10]);
        let (selected, rejoined) = (circuit.select_bit(a, b, c), circuit.rejoin(a, b));
        let sum = circuit.add(&Word::unsigned([a, b]), &Word::unsigned([Bit::TRUE, c]));
        for input in 0..8 {
            let run = circuit.evaluate_at(&[(&free, input)]);
            let [a, b, c] = [a, b, c].map(|bit| run.holds(bit));
            assert_eq!((run.holds(selected), run.holds(rejoined)), (if a { b } else { c }, a || b));
            assert_eq!(run.value(&sum), u8::from(a) + 2 * u8::from(b) + 1 + 2 * u8::from(c));
        }
    }
}
