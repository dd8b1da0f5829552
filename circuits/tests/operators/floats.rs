use bitan_circuits::{Circuit, Format, Word};

/// Rounding to these after rounding to a double gives what rounding once would.
const SMALL: [Format; 2] = [Format { exponent: 3, fraction: 3 }, Format { exponent: 4, fraction: 2 }];

type Built = fn(&Circuit, Format, &Word, &Word) -> Word;
type Plain = fn(f64, f64) -> f64;

const OPERATORS: &[(&str, Built, Plain)] = &[
    ("add", Circuit::float_add, |x, y| x + y),
    ("subtract", Circuit::float_subtract, |x, y| x - y),
    ("multiply", Circuit::float_multiply, |x, y| x * y),
    ("divide", Circuit::float_divide, |x, y| x / y),
    ("root", |c, format, x, _| c.float_root(format, x), |x, _| x.sqrt()),
    ("negate", |c, format, x, _| c.float_negate(format, x), |x, _| -x),
    ("absolute", |c, format, x, _| c.float_absolute(format, x), |x, _| x.abs()),
];

fn infinity(format: Format) -> i128 {
    ((1 << format.exponent) - 1) << format.fraction
}

/// As if the exponent had no upper end.
fn size(format: Format, magnitude: i128) -> f64 {
    let (field, fraction) = (magnitude >> format.fraction, magnitude & ((1 << format.fraction) - 1));
    let digits = fraction + (i128::from(field > 0) << format.fraction);
    digits as f64 * 2f64.powi(field.max(1) as i32 - (1 << (format.exponent - 1)) + 1 - format.fraction as i32)
}

fn decode(format: Format, bits: i128) -> f64 {
    let sign = 1 << (format.bits() - 1);
    let size = match bits % sign {
        _ if format == Format::BINARY64 => return f64::from_bits(bits as u64),
        magnitude if magnitude > infinity(format) => f64::NAN,
        magnitude if magnitude == infinity(format) => f64::INFINITY,
        magnitude => size(format, magnitude),
    };
    if bits >= sign { -size } else { size }
}

fn round(format: Format, x: f64) -> f64 {
    match format {
        Format::BINARY64 => x,
        Format::BINARY32 => f64::from(x as f32),
        _ if x.is_nan() => x,
        _ => {
            let is_nearer = |&below: &i128| {
                let middle = (size(format, below) + size(format, below + 1)) / 2.0;
                x.abs() < middle || x.abs() == middle && below % 2 == 0
            };
            decode(format, (0..infinity(format)).find(is_nearer).unwrap_or(infinity(format))).copysign(x)
        }
    }
}

fn is_same(x: f64, y: f64) -> bool {
    x.to_bits() == y.to_bits() || x.is_nan() && y.is_nan()
}

fn check_pairs(circuit: impl Fn() -> Circuit, format: Format, pairs: &[(i128, i128)]) {
    for (name, built, plain) in OPERATORS {
        let circuit = circuit();
        let [a, b] = [(); 2].map(|()| circuit.free_word(format.bits(), false));
        let (result, order) = (built(&circuit, format, &a, &b), circuit.float_compare(format, &a, &b));
        for &(x, y) in pairs {
            let run = circuit.evaluate_at(&[(&a, x), (&b, y)]);
            let (found, x, y) = (run.value(&result).to_i128().unwrap(), decode(format, x), decode(format, y));
            let (found, expected) = (decode(format, found), round(format, plain(x, y)));
            assert!(
                is_same(found, expected),
                "{name} {x:e} {y:e} in {format:?}: {found:e}, not {expected:e}"
            );
            assert_eq!(order.map(|bit| run.holds(bit)), [x < y, x == y, x > y]);
        }
    }
}

fn check_conversions(from: Format, to: Format, bits: usize, encodings: &[i128]) {
    for is_signed in [false, true] {
        let (circuit, ints) = (Circuit::default(), super::integers::values(bits, is_signed));
        let a = circuit.free_word(from.bits(), false);
        let (converted, (int, fits)) =
            (circuit.float_to_float(from, &a, to), circuit.float_to_int(from, &a, bits, is_signed));
        let given = a.wrapped(bits, is_signed);
        let of_int = circuit.int_to_float(&given, to);
        for &encoding in encodings {
            let (run, x) = (circuit.evaluate_at(&[(&a, encoding)]), decode(from, encoding));
            let value = |word| run.value(word).to_i128().unwrap();
            assert!(is_same(decode(to, value(&converted)), round(to, x)), "{x:e} to {to:?}");
            let expected = Some(x as i128).filter(|int| x.is_finite() && ints.contains(int));
            assert_eq!(run.holds(fits).then(|| value(&int)), expected, "{x:e} to {bits} bits");
            let given = value(&given);
            let expected =
                if to == Format::BINARY32 { f64::from(given as f32) } else { round(to, given as f64) };
            assert!(is_same(decode(to, value(&of_int)), expected), "{given} to {to:?}");
        }
    }
}

#[test]
fn all_operands_of_small_formats() {
    let all: Vec<i128> = (0..128).collect();
    let pairs: Vec<_> = (0..128 * 128).map(|pair| (pair / 128, pair % 128)).collect();
    check_pairs(Circuit::default, SMALL[0], &pairs);
    check_pairs(|| Circuit::deferring_above(0), SMALL[1], &pairs);
    for bits in [1, 3, 4, 7] {
        check_conversions(SMALL[0], SMALL[1], bits, &all);
        check_conversions(SMALL[1], SMALL[0], bits, &all);
    }
}

fn pick(format: Format, rng: &mut fastrand::Rng) -> i128 {
    let (top, ones) = ((1 << format.exponent) - 1, (1 << format.fraction) - 1);
    let fields = [
        0,
        1,
        top - 1,
        top,
        top / 2,
        top / 2 + rng.i128(-30..70),
        top / 2 + rng.i128(-3..3),
        rng.i128(0..top),
    ];
    let fractions = [0, 1, ones, rng.i128(0..ones), rng.i128(0..ones) << rng.usize(..format.fraction) & ones];
    (rng.i128(0..2) << format.exponent | rng.choice(fields).unwrap()) << format.fraction
        | rng.choice(fractions).unwrap()
}

#[test]
fn edge_and_random_operands_of_real_formats() {
    let mut rng = fastrand::Rng::with_seed(2);
    for (format, other) in [(Format::BINARY32, Format::BINARY64), (Format::BINARY64, Format::BINARY32)] {
        let pairs: Vec<_> = (0..2000).map(|_| (pick(format, &mut rng), pick(format, &mut rng))).collect();
        check_pairs(Circuit::default, format, &pairs);
        let encodings: Vec<_> = pairs.iter().map(|pair| pair.0).collect();
        for bits in [16, 32, 64] {
            check_conversions(format, other, bits, &encodings);
        }
    }
}
