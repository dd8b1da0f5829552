//! Main loops that are solved stage by stage: against native runs, across threads, and across edits.

mod generator;

use std::collections::HashMap;
use std::process::Command;
use std::sync::Arc;

use bitan::analysis::{Effort, Monitor, Outcome, Settings, StageMemo, analyse};
use bitan_frontend::options::Unit;
use bitan_frontend::source::{MemoryFiles, SourceMap};
use bitan_frontend::target::Target;

use crate::support::{Sandbox, check};

fn program(seed: u64) -> String {
    generator::program(seed, |task| seed * 100 + task as u64)
}

/// `BITAN_STAGE_SEEDS` asks for more.
fn seeds() -> std::ops::Range<u64> {
    0..std::env::var("BITAN_STAGE_SEEDS").map_or(8, |count| count.parse().expect("a number"))
}

/// Whether a text such as `0 or [4, 12] step 4` holds a value.
fn holds(text: &str, value: i64) -> bool {
    text.split(" or ").any(|piece| {
        let numbers: Vec<i64> =
            piece.split(['[', ']', ',', ' ']).filter_map(|word| word.parse().ok()).collect();
        match numbers[..] {
            [only] => only == value,
            [low, high] => (low..=high).contains(&value),
            [low, high, step] => (low..=high).contains(&value) && (value - low) % step == 0,
            _ => panic!("`{text}` is no set of integers"),
        }
    })
}

#[test]
fn every_value_of_a_native_run_is_covered() {
    for seed in seeds() {
        let sandbox = Sandbox::new().with("main.c", program(seed));
        let mut gcc = Command::new("gcc");
        assert!(
            gcc.args(["-w", "-DNATIVE", "main.c", "-o", "main"])
                .current_dir(sandbox.path(""))
                .status()
                .unwrap()
                .success()
        );
        let native = String::from_utf8(Command::new(sandbox.path("main")).output().unwrap().stdout).unwrap();

        let run = sandbox.run("check --effort quick --format json --stats main.c");
        let report = run.json();
        assert!(run.status < 2 && report["stats"]["runs of stages"].as_u64() > Some(0), "seed {seed}");
        let printed = report["printed"].as_array().unwrap().iter();
        let claims: HashMap<String, &str> = printed
            .map(|claim| (claim["line"].to_string(), &claim["message"].as_str().unwrap()["value: ".len()..]))
            .collect();
        let mut seen: Vec<_> = native.lines().map(|line| line.split_once(' ').unwrap()).collect();
        seen.sort_unstable();
        seen.dedup();
        assert!(!seen.is_empty());
        for (line, value) in seen {
            let claim = claims.get(line);
            assert!(
                claim.is_some_and(|claim| holds(claim, value.parse().unwrap())),
                "seed {seed}, line {line}: {value} is not in {claim:?}"
            );
        }
    }
}

#[test]
fn threads_change_no_result() {
    for seed in seeds().step_by(3) {
        let sandbox = Sandbox::new().with("main.c", program(seed));
        let [one, four] = [1, 4]
            .map(|jobs| sandbox.run(&format!("check -j{jobs} --effort quick --format json --stats main.c")));
        assert!(one.prints("value: ").stdout == four.stdout, "seed {seed}");
    }
}

fn outcome(source: &str, memo: Option<&Arc<StageMemo>>) -> Outcome {
    let (files, units) =
        (MemoryFiles::new().with("main.c", source), [Unit { path: "main.c".into(), ..Unit::default() }]);
    let target = Target::builtin("x86_64").unwrap();
    let program = bitan_frontend::compile(&units, &target, &files, &SourceMap::default()).program.unwrap();
    let settings = Settings { effort: Effort::Quick, memo: memo.cloned(), ..Settings::default() };
    analyse(&program, &settings, &Monitor::default()).unwrap()
}

#[test]
fn after_an_edit_the_result_is_that_of_a_cold_run() {
    for seed in seeds().step_by(3) {
        let memo = Arc::default();
        outcome(&program(seed), Some(&memo));
        let edited = seed as usize * 7 % generator::TASKS;
        let source =
            generator::program(seed, |task| seed * 100 + if task == edited { 99 } else { task as u64 });
        // The same text, with other numbers for its globals.
        let renumbered = source.replacen("never, unused,", "never,u,n,u_s,", 1);
        for source in [source, renumbered] {
            let [warm, cold] = [Some(&memo), None].map(|memo| format!("{:?}", outcome(&source, memo)));
            assert!(warm == cold, "seed {seed}");
        }
    }
}

/// Each link integrates the one before up to a limit. Solved as a whole, the loop would take rounds for each.
fn chain(links: usize, last: &str) -> String {
    let dead = "dead = 1; ".repeat(100);
    let link = |number: usize| {
        let (before, limit) = (number - 1, 100 + number);
        format!(
            "int out{number}, old{number}[2];
             void link{number}(void) {{
               if (never) {{ int dead; {dead} }}
               static int sum;
               sum += old{number}[port & 1];
               if (sum > {limit}) sum = {limit};
               old{number}[port & 1] = out{before};
               out{number} = sum;
             }}\n"
        )
    };
    let (links, calls): (String, String) =
        (1..=links).map(|number| (link(number), format!("link{number}();"))).unzip();
    format!(
        "volatile unsigned port; int never, out0, table[1000];
         {links} void last(void) {{ {last} }}
         int main(void) {{ for (;;) {{ out0 = port % 5; {calls} last(); }} }}"
    )
}

#[test]
fn a_chain_settles_in_two_rounds() {
    let run = check(&chain(60, "table[out60 + 839] = 1;"), "--effort quick --stats").exits(0);
    let stats = &run.json()["stats"];
    assert!(
        stats["fixpoint rounds"].as_u64() <= Some(2) && stats["runs of stages"].as_u64() <= Some(6 * 60),
        "{stats}"
    );
    assert_eq!(check(&chain(60, "table[out60 + 840] = 1;"), "--effort quick").exits(1).alarms().len(), 1);
}

#[test]
fn an_edit_costs_only_the_stages_that_it_affects() {
    let memo: Arc<StageMemo> = Arc::default();
    assert!(outcome(&chain(60, "table[out60] = 1;"), Some(&memo)).alarms.is_empty());
    let before = memo.solved();
    let edited = outcome(&chain(60, "table[out60] = 1; table[0] = 1 / out60;"), Some(&memo));
    assert_eq!((before, memo.solved() - before, edited.alarms.len()), (61, 1, 1));
}

#[test]
fn new_globals_and_functions_renumber_what_is_known() {
    let (memo, comment): (Arc<StageMemo>, _) = (Arc::default(), "/* room for a new declaration */");
    let source = format!("{comment}{}", chain(60, "static int *at = table; *at = 1 / out60;"));
    outcome(&source, Some(&memo));
    let before = memo.solved();
    let edited = source.replace(comment, &format!("{:1$}", "int added; void more(void) {}", comment.len()));
    let [warm, cold] = [Some(&memo), None].map(|memo| format!("{:?}", outcome(&edited, memo)));
    assert!(warm == cold && warm.contains("DivisionByZero"));
    assert_eq!(memo.solved(), before);
}

#[test]
fn an_alarm_in_a_stage_has_its_callers() {
    let source = chain(60, "table[0] = 1 / out60;");
    let run = check(&source, "--effort quick").exits(1);
    let calls = run.json()["alarms"][0]["call_stack"].to_string();
    assert!(calls.contains("main") && calls.contains(&source.lines().count().to_string()), "{calls}");
}

/// What a stage can reach without naming it: each of these has one real division by zero.
#[test]
fn effects_beyond_the_blocks_of_a_stage_are_seen() {
    let escaped = "int *window, *lend(int *); void set_up(int *object) { window = lend(object); }";
    let at_exit =
        "void exit(int); int spare; __attribute__((destructor)) void end(void) { spare = 1 / spare; }";
    let jump = "#include <setjmp.h>\njmp_buf back; int zero;";
    for (declarations, last, start, check_after) in [
        (escaped, "if (window) *window = 0;", "int local = 1; set_up(&local);", "table[0] = 1 / local;"),
        (
            escaped,
            "if (window) *window = 0;",
            "int *one = __builtin_malloc(4); if (!one) return 0; set_up(one); *one = 1;",
            "table[0] = 1 / *one;",
        ),
        (at_exit, "if (out60 == 7) exit(0);", "", ""),
        (jump, "if (out60 == 7) longjmp(back, 1);", "if (setjmp(back)) return 1 / zero;", ""),
    ] {
        let source = format!("{declarations}\n{}", chain(60, last))
            .replace("for (;;)", &format!("{start} for (;;)"))
            .replace("last(); }", &format!("last(); {check_after} }}"));
        let alarms = check(&source, "--effort quick").exits(1).alarms();
        assert_eq!(
            alarms.iter().filter(|alarm| alarm.contains("division-by-zero")).count(),
            1,
            "{last}: {alarms:?}"
        );
    }
}

#[test]
fn a_value_that_flows_backwards_reaches_its_reader() {
    let source = format!(
        "extern int table[]; int late; void first(void) {{ table[late] = 1; }}\n{}",
        chain(60, "late = port % 1001;")
    )
    .replace("link1();", "first(); link1();");
    assert_eq!(check(&source, "--effort quick").exits(1).alarms(), ["1 out-of-bounds"]);
}

#[test]
#[ignore = "needs half a minute in a debug build"]
fn a_huge_program_refines_the_stages_that_have_alarms() {
    let last = "static int is_first = 1, gain, count;
        if (is_first) gain = 5, is_first = 0;
        if (count < 1000) count++;
        table[count] = 100 / gain;";
    let dear = "static int sum; for (int i = 0, x = port & 7; i < 9999; i++) x = (x + i) & 7;";
    let source = chain(400, last).replace("static int sum;", dear);
    let [quick, auto] =
        ["quick", "auto"].map(|effort| check(&source, &format!("--effort {effort} --stats")).exits(1));
    let runs = |run: &crate::support::Run| run.json()["stats"]["runs of stages"].as_u64().unwrap();
    assert_eq!(quick.alarms().len(), 2);
    assert!(matches!(&auto.alarms()[..], [alarm] if alarm.ends_with("out-of-bounds")), "{:?}", auto.alarms());
    assert!(runs(&auto) > runs(&quick), "the loop was refined as a whole");
}
