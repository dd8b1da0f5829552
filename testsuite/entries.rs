//! Contracts, and what the verdict says of guesses and of code that is not reached.

use crate::support::{Sandbox, check};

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
