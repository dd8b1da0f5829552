//! `bitan derive`.

use std::process::Command;

use crate::support::{Run, Sandbox};

fn derive(source: &str, arguments: &str) -> Run {
    Sandbox::new()
        .with("op.c", format!("#include <stdint.h>\n{source}"))
        .run(&format!("derive op.c {arguments}"))
}

#[test]
fn applies_the_best_operator() {
    let halve = "uint8_t halve(uint8_t a) { return a / 2; }";
    assert_eq!(derive(halve, "halve --domain bitfield --apply 01??10?0").exits(0).stdout, "001??10?\n");
    assert_eq!(derive(halve, "halve --domain interval --apply 3..17").exits(0).stdout, "1..8\n");
    derive(halve, "halve --domain interval").exits(0).prints("decision nodes");
}

#[test]
fn takes_two_arguments_in_order() {
    let source = "uint8_t but(uint8_t a, uint8_t b) { return a & ~b; }";
    assert_eq!(
        derive(source, "but --domain bitfield --apply 1111??00 01?0?1?0").exits(0).stdout,
        "10?1?000\n"
    );
}

#[test]
fn every_input_starts_from_the_constructed_state() {
    let source = "static uint8_t calls;
        __attribute__((constructor)) static void start(void) { calls = 10; }
        uint8_t count(uint8_t a) { return ++calls; }";
    assert_eq!(derive(source, "count --domain interval --apply 0..255").exits(0).stdout, "11..11\n");
}

#[test]
fn the_emitted_rust_compiles_and_runs() {
    let emitted =
        derive("uint8_t triple(uint8_t a) { return 3 * a; }", "triple --domain interval --emit rust")
            .exits(0);
    let main = "fn main() { print!(\"{:?}\", triple((3, 17))); }";
    let sandbox = Sandbox::new().with("main.rs", format!("{}\n{main}", emitted.stdout));
    let built =
        Command::new("rustc").arg(sandbox.path("main.rs")).arg("-o").arg(sandbox.path("main")).status();
    assert!(built.unwrap().success());
    assert_eq!(Command::new(sandbox.path("main")).output().unwrap().stdout, b"(9, 51)");
}

#[test]
fn a_function_without_a_result_is_an_error_that_names_the_input() {
    let refused = |body: &str| {
        let source = format!(
            "#include <stdlib.h>\nuint8_t sensor(void);\nuint8_t f(uint8_t a, uint8_t b) {{ {body} }}"
        );
        derive(&source, "f --domain bitfield").exits(2)
    };
    refused("return a / (b - 7);").complains("`f(0, 7)` fails with division-by-zero").complains("op.c:4");
    refused("while (a == 1 && b == 2) {} return a;").complains("`f(1, 2)` does not end");
    refused("return b == 3 ? sensor() : a;").complains("`f(0, 3)` cannot be run: an unknown value is read");
    refused("if (b == 4) exit(1); return a;").complains("`f(0, 4)` ends the program");
    refused("if (b < 5) return a;").complains("`f(0, 5)` returns no value");
}

#[test]
fn wrong_names_signatures_and_arguments_are_refused() {
    let source = "uint8_t same(uint8_t a) { return a; }\nint wide(int a) { return a; }";
    derive(source, "sane --domain bitfield").exits(2).complains("did you mean `same`?");
    derive(source, "wide --domain bitfield").exits(2).complains("must take one or two `uint8_t`");
    derive(source, "same --domain interval --apply 1..2 3..4").exits(2).complains("one argument");
    derive(source, "same --domain bitfield --apply 3..4").exits(2).complains("in `--apply`");
}
