//! Calls that share contexts: what they cost, what they keep of their callers, and what they leave alone.

use std::fmt::Write;

use crate::support::check;

/// Calls that double at each level, with other values each time.
fn expensive(levels: usize) -> String {
    let mut text = String::from(
        "static unsigned sum;
         static void work0(unsigned n) { for (int i = 0; i < 6; i++) if (in) sum += n + i; }\n",
    );
    for level in 1..=levels {
        let below = level - 1;
        writeln!(
            text,
            "static void work{level}(unsigned n) {{ work{below}(2 * n); work{below}(2 * n + 1); }}"
        )
        .unwrap();
    }
    text
}

/// Functions of which some have faults, and the calls of each.
fn random_parts(random: &mut fastrand::Rng) -> (String, Vec<String>) {
    let (mut text, mut calls) = (String::new(), Vec::new());
    for part in 0..6 {
        let (size, slip) = (random.u32(4..40), u32::from(random.u32(..3) == 0));
        let body = match random.u32(..4) {
            0 => "for (; n > 0; n--) *to++ = in;",
            1 => "for (int i = 0; i < n; i++) to[i] = 1; for (int i = 0; i < n; i++) in = 9 / to[i];",
            2 => "for (int i = 0, j = n - 1; i < n; i++, j--) to[j] = i;",
            _ => "int i = 0; while (in && i < n - 1) i++; to[i] = 0;",
        };
        writeln!(
            text,
            "static char table{part}[{size}];\nstatic void part{part}(char *to, int n) {{ {body} }}"
        )
        .unwrap();
        calls.push(format!("if (in) part{part}(table{part}, {});", size + slip));
    }
    (text, calls)
}

#[test]
fn an_unrelated_expensive_call_changes_no_other_alarm() {
    let mut alarms = 0;
    for seed in 0..6 {
        let random = &mut fastrand::Rng::with_seed(seed);
        let ((parts, calls), effort) = (random_parts(random), ["quick", "auto"][seed as usize % 2]);
        let (before, after) = calls.split_at(random.usize(..calls.len()));
        let [without, with] = ["", "work20(1);"].map(|call| {
            let main = [before.concat(), call.into(), after.concat()].concat();
            let source = format!("volatile char in;\n{parts}{}int main(void) {{ {main} }}", expensive(20));
            check(&source, &format!("--effort {effort}")).alarms()
        });
        assert_eq!(without, with, "seed {seed}");
        alarms += with.len();
    }
    assert!(alarms > 0);
}

#[test]
fn calls_that_double_at_each_level_cost_in_step_with_the_levels() {
    let [short, long] = [15, 60].map(|levels| {
        let source = format!("volatile char in;\n{}int main(void) {{ work{levels}(1); }}", expensive(levels));
        check(&source, "--effort quick --stats").exits(0).json()["stats"]["work"].as_u64().unwrap()
    });
    assert!(long < 6 * short, "{short} units of work grow to {long}");
}

#[test]
fn the_statistics_name_the_dearest_functions_and_their_contexts() {
    let source = format!("volatile char in;\n{}int main(void) {{ work12(1); }}", expensive(12));
    check(&source, "--effort quick --stats").exits(0).complains("work in `work1`; contexts: ");
}

#[test]
fn an_alarm_says_when_its_callers_were_joined() {
    let source = "static int table[9]; static int get(int block, int i) { return table[block * 3 + i * 4]; }
                  int main(void) { return get(2, 0) + get(0, 2); }";
    let report = check(source, "--effort quick --coarsest-contexts").exits(1);
    report.prints("differs between calls of `get`, which were analysed as one");
    check(source, "--coarsest-contexts").exits(0);
}

#[test]
fn a_shared_context_leaves_what_it_does_not_write() {
    let source = "static struct { int count, divisor; } state;
                  static void bump(void) { state.count = (state.count + 1) & 7; }
                  int main(void) { bump(); state.divisor = 5; bump(); return 10 / state.divisor; }";
    check(source, "--effort quick --coarsest-contexts").exits(0);
}

#[test]
fn callers_at_different_depths_share_a_context_and_keep_their_own_variables() {
    let mut source = String::from(
        "volatile int in;
         static void get(int *out) { int s = 0; for (int i = 0; i < 300; i++) s = in & 3; *out = s + 1; }
         static void (*const fetch)(int *) = get;
         static int at0(void) { return 0; }\n",
    );
    for depth in 1..=40 {
        let below = depth - 1;
        writeln!(source, "static int at{depth}(void) {{ int x; fetch(&x); return at{below}() + 12 / x; }}")
            .unwrap();
    }
    let report =
        check(&(source + "int main(void) { return at40(); }"), "--effort quick --stats").exits(0).json();
    assert!(report["stats"]["cache hits"].as_u64().unwrap() > 0);
}
