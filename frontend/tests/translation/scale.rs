//! Large inputs give an IR whose size is in step with their text.

use crate::compile;

fn node_count(source: &str) -> usize {
    compile("x86_64", &[("a.c", source)]).program().functions[0].body.as_ref().unwrap().nodes.len()
}

#[test]
fn long_chains_have_no_spare_nodes() {
    let arms: String = (0..5000).map(|n| format!("if (x == {n}) x = 0; else ")).collect();
    assert_eq!(node_count(&format!("int f(int x) {{ {arms}; return x; }}")), 2 * 5000 + 1);
    let cases: String = (0..10_000).map(|n| format!("case {n}: x = 0; break;")).collect();
    assert_eq!(node_count(&format!("int f(int x) {{ switch (x) {{ {cases} }} return x; }}")), 10_000 + 2);
}

#[test]
fn zeros_cost_nothing() {
    let outcome = compile(
        "x86_64",
        &[("a.c", "char a[1 << 30] = {0}, b[1 << 30] = {[0 ... (1 << 30) - 1] = 0, [7] = 1};")],
    );
    let pieces = outcome.program().globals.iter().map(|global| global.initializer.as_ref().unwrap().len());
    assert_eq!(pieces.collect::<Vec<_>>(), [0, 1]);
}

#[test]
fn a_range_past_the_limit_leaves_the_contents_unknown() {
    let outcome = compile("x86_64", &[("a.c", "char a[1 << 30] = {[0 ... (1 << 30) - 1] = 1}, *p = a;")]);
    assert!(outcome.program().globals[0].initializer.is_none());
    assert!(outcome.messages[0].contains("warning: a range of more than"));
}
