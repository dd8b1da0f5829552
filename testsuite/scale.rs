//! What large programs cost, in counts of work, and what a run does with its threads and its memory.

use std::fmt::Write;

use crate::support::{Run, Sandbox, check};

fn repeated(count: usize, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect()
}

fn work(run: &Run) -> u64 {
    run.json()["stats"]["work"].as_u64().unwrap()
}

/// The program of each size must be proved, the larger one with at most five times the work of one a quarter as large.
#[track_caller]
fn grows_in_step(size: usize, program: impl Fn(usize) -> String) {
    let [small, large] =
        [size / 4, size].map(|size| work(&check(&program(size), "--effort quick --stats").exits(0)));
    assert!(large <= 5 * small, "{small} units of work grow to {large}");
}

#[test]
fn five_thousand_else_ifs() {
    grows_in_step(5000, |size| {
        let globals = repeated(size, |index| format!("int g{index};\n"));
        let chain = repeated(size, |index| format!("if (in == {index}) y = g{index} = {index}; else\n"));
        format!("volatile int in;\n{globals}int main(void) {{ int y; {chain} y = 0; return 100 / (y + 1); }}")
    });
}

#[test]
fn ten_thousand_cases_on_an_unknown_value() {
    grows_in_step(10_000, |size| {
        let cases = repeated(size, |index| format!("case {}: y = {index}; break;\n", 3 * index));
        format!(
            "volatile int in; int main(void) {{ int y = 0; switch (in) {{ {cases} }} return 100 / (y + 1); }}"
        )
    });
}

#[test]
fn thousands_of_early_returns() {
    grows_in_step(4000, |size| {
        let tests = repeated(size, |index| format!("int t{index} = in; if (t{index} < 0) return 1;\n"));
        format!("volatile int in; int main(void) {{ {tests} }}")
    });
}

fn large_table(size: usize) -> String {
    let elements = repeated(size, |index| format!("{},", index % 999 + 1));
    format!(
        "volatile unsigned in; int table[] = {{ {elements} }};
         int main(void) {{ table[in % {size}] = 7; return 100 / table[in % {size}]; }}"
    )
}

#[test]
fn a_large_initialiser() {
    grows_in_step(40_000, large_table);
}

#[test]
#[ignore = "needs half a minute in a debug build"]
fn a_million_element_initialiser() {
    grows_in_step(1_000_000, large_table);
}

#[test]
fn a_zeroed_gigabyte_costs_what_a_megabyte_does() {
    let [small, large] = [20, 30].map(|bits| {
        let source = format!(
            "#include <string.h>
             volatile unsigned in; char area[1 << {bits}];
             int main(void) {{
               area[in % sizeof area] = 7;
               for (unsigned i = 0; i < sizeof area; i++) area[i] = i & 1;
               memset(area, 1, sizeof area);
               return 100 / area[in % sizeof area];
             }}"
        );
        work(&check(&source, "--effort quick --stats").exits(0))
    });
    assert_eq!(small, large);
}

#[test]
fn loops_six_deep_do_not_explode() {
    for bound in ["10", "n"] {
        let loops = repeated(6, |depth| format!("for (int i{depth} = 0; i{depth} < {bound}; i{depth}++)\n"));
        let body = repeated(6, |depth| format!("t[i{depth}] = s; s = (s + i{depth}) % 100;\n"));
        let source = format!(
            "volatile int in; int t[10]; int main(void) {{ int s = 0, n = in % 11; {loops} {{ {body} }} }}"
        );
        let spent = work(&check(&source, "--effort quick --stats").exits(0));
        assert!(spent < 500_000, "{spent} units of work up to {bound}");
    }
}

/// Large enough for linking, graphs and the list of checks to be shared among threads.
fn many_files() -> (Sandbox, String) {
    let (files, functions) = (8, 100);
    let shared = "extern volatile int in; static inline int ratio(int x) { return 100 / x; }\n";
    let (sandbox, mut main) = (Sandbox::new().with("shared.h", shared), String::new());
    for file in 0..files {
        let mut text = String::from("#include \"shared.h\"\n");
        for function in 0..functions {
            let steps = repeated(8, |step| format!("x = x > {step} ? x - 1 : x + 1;\n"));
            let fault = if function % 50 == 0 { "x += 9 % in; x = ratio(x & 7);" } else { "" };
            writeln!(text, "int f{file}_{function}(int x) {{ x &= 15; {fault}\n{steps} return x; }}")
                .unwrap();
            writeln!(main, "int f{file}_{function}(int); x = f{file}_{function}(x);").unwrap();
        }
        sandbox.write(&format!("part{file}.c"), text);
    }
    sandbox.write("main.c", format!("volatile int in; int main(void) {{ int x = 3; {main} return x; }}"));
    (sandbox, repeated(files, |file| format!("part{file}.c ")) + "main.c")
}

#[test]
fn reports_are_the_same_on_one_thread_and_on_four() {
    let (sandbox, files) = many_files();
    for options in ["--effort quick --format sarif", "--effort quick", "--format json --stats"] {
        let [one, four] =
            [1, 4].map(|jobs| sandbox.run(&format!("check -j{jobs} {options} {files}")).exits(1));
        assert!(one.prints("division-by-zero").stdout == four.stdout, "with {options}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn running_out_of_memory_is_an_incomplete_analysis() {
    // The cells of each copy take far more memory than its text.
    let copies = repeated(4000, |index| format!("struct text copy{index} = {{ LONG }};\n"));
    let source = format!(
        "#define LONG \"{}\"\nstruct text {{ char all[8001]; }};\n{copies}int main(void) {{}}",
        "ab".repeat(4000)
    );
    let sandbox = Sandbox::new().with("main.c", source);
    let script = "ulimit -v 400000 && exec \"$0\" check -o report.txt main.c";
    let mut shell = std::process::Command::new("sh");
    let run = shell
        .args(["-c", script, env!("CARGO_BIN_EXE_bitan")])
        .current_dir(sandbox.path(""))
        .output()
        .unwrap();
    let message = String::from_utf8_lossy(&run.stderr);
    assert_eq!(run.status.code(), Some(3), "{message}");
    assert!(
        message.contains("memory would run out") || message.contains("memory allocation of"),
        "{message}"
    );
    assert!(!sandbox.path("report.txt").exists());
}

/// The main loop is dear, and sets the limit of a counter that a handler keeps.
fn interrupted_loop(table: usize) -> String {
    let globals = repeated(800, |index| format!("int g{index}; "));
    let steps = repeated(800, |index| format!("if (in) g{index} = g{index} < 50 ? g{index} + 1 : 0; "));
    format!(
        "volatile int in; unsigned char mask = 1, at; int table[{table}]; {globals}
         void TICK_IRQHandler(void) {{ at = (at + 1) & mask; }}
         int main(void) {{ for (int copy = 0;; copy = at) {{ {steps} mask = 15;
           table[copy] = 1; }} }}"
    )
}

#[test]
fn a_dear_main_loop_is_not_solved_anew_for_each_round_of_the_handlers() {
    let source = interrupted_loop(16);
    let [interrupted, alone] = [source.clone(), source.replace("_IRQHandler", "")]
        .map(|source| work(&check(&source, "--effort quick --stats").exits(0)));
    assert!(alone > 50_000 && 2 * interrupted < 5 * alone, "{alone} units of work grow to {interrupted}");
}

#[test]
fn a_resumed_main_loop_sees_what_the_handlers_have_added() {
    assert_eq!(check(&interrupted_loop(15), "--effort quick").alarms(), ["4 out-of-bounds"]);
}

#[test]
fn calls_in_a_context_do_not_compare_an_array_of_inputs_cell_by_cell() {
    let [few, many] = [50, 450].map(|calls| {
        let source = format!(
            "volatile short in; short samples[512]; int total;
             void add(void) {{ total = 0; for (int i = 0; i < 256; i++) total += samples[i]; }}
             void (*const call)(void) = add;
             int main(void) {{ for (int i = 0; i < 512; i++) samples[i] = in; {} }}",
            "call();".repeat(calls)
        );
        work(&check(&source, "--effort quick --stats").exits(0))
    });
    assert!(many - few < 400 * 50, "{few} units of work grow to {many}");
}
