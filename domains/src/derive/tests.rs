use std::io::Write;
use std::process::{Command, Stdio};

use proptest::prelude::RngExt;
use proptest::test_runner::{RngAlgorithm, TestRng};

use super::{Domain, Operator, Table, derive};
use crate::{Bitfield, Interval, Width};

type Pair = (u8, u8);

const DOMAINS: [Domain; 2] = [Domain::Bitfield, Domain::Interval];

fn rng() -> TestRng {
    TestRng::deterministic_rng(RngAlgorithm::XorShift)
}

fn binary(function: impl Fn(u8, u8) -> u8) -> Table {
    Table::new(2, (0..=u16::MAX).map(|index| function((index >> 8) as u8, index as u8)).collect()).unwrap()
}

fn noise(arity: usize) -> Table {
    let mut rng = rng();
    Table::new(arity, (0..1 << (8 * arity)).map(|_| rng.random()).collect()).unwrap()
}

fn members(domain: Domain, (first, second): Pair) -> impl Iterator<Item = usize> {
    let holds = move |&byte: &u8| match domain {
        Domain::Bitfield => byte & !second == first,
        Domain::Interval => (first..=second).contains(&byte),
    };
    (0..=u8::MAX).filter(holds).map(usize::from)
}

fn brute_force(table: &Table, domain: Domain, arguments: &[Pair]) -> Pair {
    let indices = arguments.iter().fold(vec![0], |indices, &argument| {
        members(domain, argument)
            .flat_map(|byte| indices.iter().map(move |index| index << 8 | byte))
            .collect()
    });
    let results = indices.into_iter().map(|index| table.results[index]);
    match domain {
        Domain::Bitfield => {
            let (all, some) = results.fold((u8::MAX, 0), |(all, some), result| (all & result, some | result));
            (all, some & !all)
        }
        Domain::Interval => results.fold((u8::MAX, 0), |(lo, hi), result| (lo.min(result), hi.max(result))),
    }
}

/// Mostly small sets, whose results are not simply "anything".
fn samples(domain: Domain, arity: usize, count: usize) -> Vec<Vec<Pair>> {
    let mut rng = rng();
    let mut sample = || {
        let start: u8 = rng.random();
        match domain {
            Domain::Bitfield => {
                let unknown = (0..rng.random_range(1..5)).fold(u8::MAX, |mask, _| mask & rng.random::<u8>());
                (start & !unknown, unknown)
            }
            Domain::Interval => (start, start.saturating_add(rng.random::<u8>() >> rng.random_range(0..8))),
        }
    };
    (0..count).map(|_| (0..arity).map(|_| sample()).collect()).collect()
}

/// Compiles the emitted function and calls it on each of `cases`.
fn run_emitted(operator: &Operator, cases: &[Vec<Pair>]) -> Vec<Pair> {
    let folder = tempfile::tempdir().unwrap();
    let program = folder.path().join("operator");
    let arguments = ["case[0]", "case[1]"][..operator.arity].join(", ");
    let main = format!(
        "fn main() {{
            let results = {cases:?}.map(|case| <[u8; 2]>::from(match_({arguments})));
            std::io::Write::write_all(&mut std::io::stdout(), results.as_flattened()).unwrap();
        }}"
    );
    let mut rustc = Command::new("rustc");
    let mut rustc = rustc
        .args(["--edition=2021", "-Dwarnings", "-", "-o"])
        .arg(&program)
        .stdin(Stdio::piped())
        .spawn()
        .unwrap();
    rustc.stdin.take().unwrap().write_all((operator.emit_rust("match") + &main).as_bytes()).unwrap();
    assert!(rustc.wait().unwrap().success());
    Command::new(program).output().unwrap().stdout.chunks(2).map(|pair| (pair[0], pair[1])).collect()
}

fn check(table: &Table, domain: Domain, count: usize) -> Operator {
    let operator = derive(table, domain);
    for case in samples(domain, table.arity, count) {
        assert_eq!(operator.evaluate(&case), brute_force(table, domain, &case), "{domain:?} {case:?}");
    }
    operator
}

fn check_emitted(table: &Table, operator: &Operator) {
    let cases = samples(operator.domain, table.arity, 300);
    let expected: Vec<Pair> = cases.iter().map(|case| brute_force(table, operator.domain, case)).collect();
    assert_eq!(run_emitted(operator, &cases), expected);
}

#[test]
fn an_operator_of_one_argument_equals_brute_force_everywhere() {
    let table = noise(1);
    for domain in DOMAINS {
        let operator = derive(&table, domain);
        let pairs = (0..=u16::MAX).map(|index| Pair::from(index.to_le_bytes()));
        for pair in pairs.filter(|&(a, b)| if domain == Domain::Bitfield { a & b == 0 } else { a <= b }) {
            assert_eq!(operator.evaluate(&[pair]), brute_force(&table, domain, &[pair]));
        }
    }
}

#[test]
fn emitted_operators_compile_and_equal_brute_force() {
    for table in [noise(1), binary(u8::saturating_sub)] {
        for domain in DOMAINS {
            check_emitted(&table, &check(&table, domain, 500));
        }
    }
}

#[test]
fn word_wide_bitfield_operators_equal_the_derived_ones() {
    let compare = |concrete: fn(u8, u8) -> u8, word_wide: fn(Bitfield, Bitfield) -> Bitfield| {
        let operator = derive(&binary(concrete), Domain::Bitfield);
        for case in samples(Domain::Bitfield, 2, 20_000) {
            let [a, b] = [case[0], case[1]].map(|(ones, unknown)| Bitfield::new(ones.into(), unknown.into()));
            let (ones, unknown) = operator.evaluate(&case);
            let best = Bitfield::new(ones.into(), unknown.into());
            assert_eq!(word_wide(a, b).wrap(Width::unsigned(8)), best, "{case:?}");
        }
    };
    compare(u8::wrapping_add, Bitfield::plus);
    compare(u8::wrapping_sub, Bitfield::minus);
}

#[test]
fn word_wide_interval_operators_equal_the_derived_ones() {
    // Adding 128 turns the order of signed bytes into that of unsigned ones.
    let compare = |bias: u8, concrete: fn(u8, u8) -> u8, word_wide: fn(Interval, Interval) -> Interval| {
        let operator = derive(&binary(|a, b| concrete(a ^ bias, b ^ bias) ^ bias), Domain::Interval);
        let interval = |(lo, hi): Pair| {
            Interval::new(i128::from(lo) - i128::from(bias), i128::from(hi) - i128::from(bias)).unwrap()
        };
        for case in samples(Domain::Interval, 2, 3000) {
            let best = interval(operator.evaluate(&case));
            assert_eq!(word_wide(interval(case[0]), interval(case[1])), best, "{case:?} less {bias}");
        }
    };
    for bias in [0, 128] {
        compare(bias, |a, b| a & b, Interval::and);
        compare(bias, |a, b| a | b, Interval::or);
        compare(bias, |a, b| a ^ b, Interval::xor);
    }
}

#[test]
fn a_constant_function_needs_no_decision() {
    let table = Table::new(1, vec![0x5a; 256]).unwrap();
    let operator = check(&table, Domain::Bitfield, 10);
    assert_eq!(operator.size(), 0);
    check_emitted(&table, &operator);
}

#[test]
#[ignore = "needs a release build"]
fn hard_operators_equal_brute_force() {
    let tables = [
        binary(u8::wrapping_mul),
        binary(|a, b| ((u16::from(a) * u16::from(b)) >> 8) as u8),
        binary(|a, b| a.checked_div(b).unwrap_or(0)),
        binary(|a, b| a.checked_rem(b).unwrap_or(a)),
        binary(|a, b| a.rotate_left(b.into())),
        noise(2),
    ];
    for table in tables {
        for domain in DOMAINS {
            check_emitted(&table, &check(&table, domain, 20_000));
        }
    }
}

#[test]
fn arguments_are_read_and_results_printed() {
    let table = Table::new(1, (0..=u8::MAX).map(|byte| byte.wrapping_add(1)).collect()).unwrap();
    let (bitfield, interval) = (derive(&table, Domain::Bitfield), derive(&table, Domain::Interval));
    assert_eq!(bitfield.apply(&["01??10?0"]).unwrap(), "01??10?1");
    assert_eq!(interval.apply(&["3..17"]).unwrap(), "4..18");
    assert_eq!(interval.apply(&["255"]).unwrap(), "0..0");
    for text in ["", "0101", "0101010é", "012?0000", "3..17"] {
        assert!(bitfield.apply(&[text]).unwrap_err().starts_with(&format!("`{text}` is not a bitfield")));
    }
    for text in ["", "17..3", "0..256", "-1..3", "1..2..3", "01??10?0"] {
        assert!(interval.apply(&[text]).unwrap_err().starts_with(&format!("`{text}` is not an interval")));
    }
    assert_eq!(interval.apply(&["1", "2"]).unwrap_err(), "the operator takes one argument, not 2");
    assert!(Table::new(3, Vec::new()).is_err() && Table::new(2, vec![0; 256]).is_err());
}
