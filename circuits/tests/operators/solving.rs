use std::sync::atomic::AtomicBool;

use bitan_circuits::{Answer, Bit, Circuit, Format, Solver, Word};

use super::integers::{OPERATORS, values};

static RUNNING: AtomicBool = AtomicBool::new(false);

fn solve(circuit: &Circuit, goal: Bit, limit: u64) -> Answer {
    Solver::new(circuit, &RUNNING).solve(goal, limit)
}

#[test]
fn finds_exactly_the_results_that_an_operator_has() {
    for (name, built, plain) in OPERATORS {
        let circuit = Circuit::deferring_above(0);
        let (a, b) = (circuit.free_word(5, true), circuit.free_word(4, false));
        let result = built(&circuit, &a, &b);
        let mut solver = Solver::new(&circuit, &RUNNING);
        solver.assert(circuit.less(&Word::int(2), &b));
        let results: Vec<_> =
            values(5, true).flat_map(|x| (3..16).map(move |y| plain(x.into(), y.into()))).collect();
        for wanted in -70..70 {
            match solver.solve(circuit.equal(&result, &Word::int(wanted)), u64::MAX) {
                Answer::Possible(run) => assert_eq!(plain(run.value(&a), run.value(&b)), wanted, "{name}"),
                Answer::Impossible => assert!(!results.contains(&wanted.into()), "{name} can give {wanted}"),
                Answer::Unknown => panic!("there is no limit"),
            }
        }
    }
}

#[test]
fn an_outline_bounds_a_quotient_of_doubles() {
    let (circuit, format) = (Circuit::default(), Format::BINARY64);
    let constant = |value: f64| Word::int(value.to_bits().into());
    let x = circuit.free_word(64, false);
    let [is_small, ..] = circuit.float_compare(format, &x, &constant(1e300));
    let [.., is_large] = circuit.float_compare(format, &x, &constant(1.0));
    let ratio = circuit.float_divide(format, &circuit.float_root(format, &x), &x);
    let [.., is_above] = circuit.float_compare(format, &ratio, &constant(1.5));
    assert!(matches!(
        solve(&circuit, circuit.all([is_small, is_large, is_above]), 50_000_000),
        Answer::Impossible
    ));
    assert!(matches!(solve(&circuit, circuit.all([is_small, is_above]), 50_000_000), Answer::Possible(_)));
}

#[test]
fn gives_up_at_its_limit_or_when_cancelled() {
    let circuit = Circuit::default();
    let (a, b) = (circuit.free_word(40, false), circuit.free_word(40, false));
    let goal = circuit.equal(&circuit.multiply(&a, &b), &Word::int((1 << 61) - 1));
    let mut solver = Solver::new(&circuit, &RUNNING);
    assert!(matches!(solver.solve(goal, 1_000_000), Answer::Unknown));
    assert!((1_000_000..2_000_000).contains(&solver.work()));
    assert!(matches!(Solver::new(&circuit, &AtomicBool::new(true)).solve(goal, u64::MAX), Answer::Unknown));
}
