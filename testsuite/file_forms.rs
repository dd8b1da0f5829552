//! Files as people save them, and very large ones, from end to end.

use serde_json::json;

use crate::support::{Sandbox, check};

const SOURCE: &str = "/* Größe */\n#include \"en-têtes\\Limit.h\"\nint table[LIMIT];\n\
    int main(void) {\n    return table[N]; // à\n}\n";
const HEADER: &str = "// ©\n#define LIMIT \\\n    4\n";

type Form = fn(&str) -> Vec<u8>;

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    format!("\u{feff}{text}").encode_utf16().flat_map(bytes).collect()
}

const FORMS: [Form; 9] = [
    |text| text.into(),
    |text| format!("\u{feff}{text}").into(),
    |text| utf16(&text.replace('\n', "\r\n"), u16::to_le_bytes),
    |text| utf16(text, u16::to_be_bytes),
    |text| text.chars().map(|letter| u8::try_from(letter).unwrap()).collect(),
    |text| text.replace('\n', "\r\n").into(),
    |text| text.replace('\n', "\r").into(),
    |text| text.trim_end().into(),
    |text| format!("{text}\x1a").into(),
];

#[test]
fn every_form_of_a_project_gives_the_same_alarm() {
    let config = "# Réglages\nversion = 1\nformat = 'short'\n";
    for form in FORMS {
        let sandbox = Sandbox::new()
            .with("bitan.toml", form(config))
            .with("mes sources/démo.c", form(SOURCE))
            .with("mes sources/en-têtes/limit.h", form(HEADER));
        let database = json!([{"directory": sandbox.path("mes sources"), "file": "démo.c", "command": "cc -DN=4 démo.c"}]);
        sandbox.write("compile_commands.json", form(&format!("{database:#}\n")));
        sandbox.run("check").exits(1).prints("mes sources/démo.c:5:12: warning").complains("case");
    }
}

#[test]
fn a_shift_jis_comment_does_not_swallow_the_next_line() {
    let source = b"int main(void) {\n    int zero = 0; // \x8b\x40\x94\x5c\n    return 1 / zero;\n}\n";
    let run = Sandbox::new().with("main.c", source).run("check --format json main.c");
    assert_eq!(run.alarms(), ["3 division-by-zero"]);
}

#[test]
fn long_chains_and_large_arrays_are_analysed() {
    let each = |count: u32, piece: fn(u32) -> String| (0..count).map(piece).collect::<String>();
    let chain = each(5000, |n| format!("if (x == {n}) return {n}; else "));
    let cases = each(10_000, |n| format!("case {n}: return {n}; "));
    let source = format!(
        "static char zeros[1 << 30]; volatile int input;
        static int chained(int x) {{ {chain} return 0; }}
        static int switched(int x) {{ switch (x) {{ {cases} }} return 0; }}
        int main(void) {{ return chained(4999) + switched(9999) + zeros[input & 0xfffffff]; }}"
    );
    assert_eq!(check(&source, "").exits(0).json()["summary"]["exit_status"], json!([14998, 14998]));
}

#[test]
fn what_passes_a_limit_is_refused_at_its_place() {
    let brackets = format!("int x = {}1{};", "(".repeat(100_000), ")".repeat(100_000));
    for source in ["#include \"main.c\"\n", &brackets] {
        check(source, "").exits(2).complains("main.c:1:");
    }
}
