//! Each limit refuses what passes it, on the small stack of a test thread.

use super::*;
use crate::limits;

/// Macros `M0` to `M40`, each of which uses the one before it twice.
fn doubling(first: &str) -> String {
    (1..=40).fold(format!("#define M0 {first}\n"), |text, n| format!("{text}#define M{n} M{0} M{0}\n", n - 1))
}

fn nested(open: &str, inside: &str, depth: usize) -> String {
    format!("{}{inside}{}", open.repeat(depth), ")".repeat(depth))
}

#[test]
fn doubling_macros_are_refused() {
    for (first, invocation) in [("x", "M40"), ("", "M40"), ("+1", "#if M40\n#endif"), ("__LINE__", "M40")] {
        source(doubling(first) + invocation)
            .small_budget()
            .fails("expanding this macro takes more than the limit");
    }
    source(format!("#define D(x) x x\n{}", nested("D(", "1", 40)))
        .small_budget()
        .fails("expanding this macro");
    source(doubling("") + &"M10 ".repeat(1000)).small_budget().fails("steps");
}

#[test]
fn doubling_spellings_are_refused() {
    for body in ["x ## x", "#x"] {
        let text = format!("#define A(x) {body}\n#define D(x) A(x)\n{}", nested("D(", "a", 40));
        source(text).small_budget().fails("bytes");
    }
}

#[test]
fn include_cycles_are_refused() {
    let error = source("#include \"main.c\"").fails("deeper than the limit of 200");
    assert!(error.help[0].contains("include guard"));
    let tree = "#if __INCLUDE_LEVEL__ < 40\n#include __FILE__\n#include __FILE__\n#endif";
    source(tree).small_budget().fails("this unit includes more than");
}

#[test]
fn deep_arguments_are_refused() {
    let calls = |depth| source(format!("#define F(x) x\n{}", nested("F(", "F", depth)));
    calls(limits::ARGUMENT_NESTING).gives("F");
    calls(limits::ARGUMENT_NESTING + 1).fails("nested deeper");
    source(nested("__has_embed(\"a\" limit(", "1", 500) + &")".repeat(500)).fails("nested deeper");
}

#[test]
fn deep_conditions_are_refused() {
    for condition in [nested("(", "1", 100_000), "!".repeat(1000) + "1", "1 ? 1 :".repeat(1000) + "1"] {
        source(format!("#if {condition}\n#endif")).fails("nested deeper");
    }
}

#[test]
fn long_chains_need_no_stack() {
    let chain: String = (0..10_000).map(|n| format!("#define M{n} M{}\n", n + 1)).collect();
    source(chain + "M0").gives("M10000");
    source("#if 1\n".repeat(10_000) + "x\n" + &"#endif\n".repeat(10_000)).gives("x");
    source(format!("#if {}1\nx\n#endif", "0 || ".repeat(10_000))).gives("x");
}

#[test]
fn large_inputs_are_refused() {
    source(vec![b' '; limits::FILE_BYTES + 1]).fails("larger than the limit of 64 MiB");
    source(";".repeat(100_001)).small_budget().fails("this unit has more than");
    source("#embed \"data\"").file("data", vec![0; limits::EMBEDDED_BYTES + 1]).fails("embeds more than");
}
