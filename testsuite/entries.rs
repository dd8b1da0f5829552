//! Contracts, and what the verdict says of guesses and of code that is not reached.

use crate::support::{Sandbox, check};

const LIBRARY: &str = "struct parser { int depth; char open[4]; };
static int period;
char *get_frame(void);
void put_text(const char *text);
int tail(const char *tag, int used) { return used > 0 ? tag[used - 1] + tag[used] : 0; }
int key_end(const unsigned char *key) { return key[15]; }
void parser_reset(struct parser *parser) { parser->depth = 0; }
void parser_feed(struct parser *parser) { parser->open[parser->depth] = 1; parser->depth = (parser->depth + 1) & 3; }
void start(void) { period = 10; }
int step(void) { return 100 / period; }
int frame_end(int at) { return get_frame()[at ? 63 : 64]; }
void greet(void) { char text[2] = {'h', 'i'}; put_text(text); }
";

fn with_contracts(contracts: &str) -> crate::support::Run {
    let config = format!("version = 1\n[contracts]\n{contracts}");
    Sandbox::new().with("lib.c", LIBRARY).with("bitan.toml", config).run("check --format json lib.c")
}

fn lines(run: &crate::support::Run) -> Vec<String> {
    let mut alarms = run.alarms();
    alarms.dedup();
    alarms
}

#[test]
fn contracts_replace_guesses_and_are_checked_at_calls() {
    let guessed = with_contracts("").exits(1).prints("the argument `tail.tag` points to a string");
    assert!(
        ["8 out-of-bounds", "10 division-by-zero", "11 null-dereference"]
            .iter()
            .all(|alarm| lines(&guessed).contains(&alarm.to_string()))
    );
    let told = with_contracts(
        r#"'tail.tag' = { elements = "used" }
        'key_end.1' = { bytes = 16, null = true }
        'parser_feed.parser' = { made-by = "parser_reset" }
        step = { after = "start" }
        'get_frame.return' = { bytes = 64, null = false }
        'put_text.text' = { string = true }"#,
    );
    assert_eq!(
        lines(&told),
        ["5 out-of-bounds", "6 null-dereference", "11 out-of-bounds", "12 out-of-bounds"]
    );
    told.prints("`step` is called only after `start` has succeeded");
}

#[test]
fn a_contract_that_does_not_fit_is_refused() {
    for (contract, complaint) in [
        ("'tail.tags' = { string = true }", "no parameter of `tail`; did you mean `tag`?"),
        ("'tail.used' = { string = true }", "no pointer"),
        ("'tial.tag' = { string = true }", "did you mean `tail`?"),
        ("'tail.tag' = { string = true, bytes = 1 }", "bitan.toml:3:14: a contract takes only one of"),
        ("'tail.tag' = { elements = -1 }", "neither a count nor"),
        ("tail = { null = true }", "\"tail.PARAMETER\""),
        ("step = { after = 'step' }", "different entries"),
    ] {
        with_contracts(contract).exits(2).complains(complaint);
    }
}

#[test]
fn the_verdict_leads_with_code_that_is_hidden() {
    let source = "static char is_ready;
static void a(void) {} static void b(void) { a(); } static void c(void) { b(); } static void serve(void) { c(); }
int main(void) {
  while (!is_ready) {}
  serve();
}";
    let run = Sandbox::new().with("main.c", source).run("check main.c").exits(0);
    assert!(
        run.stdout.starts_with("Only 1 of 5 functions were reached, and so checked. No alarms"),
        "{run:?}"
    );
    run.prints("main.c:4: 4 functions: this loop never ends");
    assert_eq!(
        check(&source.replace("is_ready;", "is_ready = 1;"), "").json()["gaps"],
        serde_json::json!([])
    );
}

#[test]
fn assumptions_of_one_kind_are_one_line() {
    let writes: String =
        (0..40).map(|index| format!("*(volatile int *){:#x} = 0;\n", 0x4000_0000 + 4 * index)).collect();
    let report = check(&format!("int main(void) {{\n{writes}}}"), "--target arm32").exits(0).json();
    let all = report["assumptions"].as_array().unwrap();
    let registers: Vec<_> =
        all.iter().filter(|note| note["message"].as_str().unwrap().contains("device register")).collect();
    assert_eq!(registers.len(), 1);
    assert_eq!(registers[0]["members"].as_array().unwrap().len(), 40);
}

#[test]
fn the_verdict_names_the_causes_of_many_alarms() {
    let source = "volatile unsigned sensor, sink;
unsigned stored(void);
static int table[8];
int main(void) {
  unsigned sample = sensor;
  sink = 1 / (sample & 1);
  sink = 1 / (sample & 2);
  sink = 1 / (sample & 4);
  sink = 1 / (sample & 8);
  sink = table[stored()];
  sink = table[stored()];
}";
    let report = check(source, "--effort quick").exits(1).json();
    let causes = report["causes"].as_array().unwrap();
    assert_eq!(causes.len(), 2, "{report}");
    assert_eq!(causes[0]["line"], 5);
    assert!(causes[0]["message"].as_str().unwrap().starts_with("4 lines: a volatile read"));
    assert!(causes[1]["message"].as_str().unwrap().starts_with("2 lines: `stored` has no body"));
}
