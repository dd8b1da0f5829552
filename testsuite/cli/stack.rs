//! The commands that read ELF files, on programs that the host's gcc builds.
#![cfg(all(target_os = "linux", target_arch = "x86_64"))]

use std::process::Command;

use crate::support::Sandbox;

const DEVICE: &str = "volatile unsigned char port;
unsigned char read_sample(void) { return port; }
void send(const unsigned char *samples, unsigned count) { while (count--) port = *samples++; }
";

const NESTED: &str =
    "static __attribute__((noinline)) int leaf(int n) { volatile char frame[FRAME]; return frame[0] = n; }
int main(void) {
  for (int i = 0; i < 10; i++) leaf(3 * i);
}
";

fn built(source: &str, flags: &[&str]) -> Sandbox {
    let sandbox = Sandbox::new().with("main.c", source).with("device.c", DEVICE);
    let mut gcc = Command::new("gcc");
    gcc.args(["-g", "-mno-red-zone", "main.c", "device.c", "-o", "main.elf"])
        .args(flags)
        .current_dir(sandbox.path("."));
    assert!(gcc.status().unwrap().success());
    sandbox
}

#[test]
fn the_bound_is_compared_with_a_limit_and_a_baseline() {
    let small = built(NESTED, &["-DFRAME=200"]);
    let report = small.run("stack main.elf --format json").exits(0);
    let bound = report.json()["bound"].as_u64().unwrap();
    assert!((200..300).contains(&bound));
    assert_eq!(report.json()["chain"][1]["function"], "leaf");
    small.run(&format!("stack main.elf --limit {bound}")).exits(0).prints("main.c:3");
    small.run(&format!("stack main.elf --limit {}", bound - 1)).exits(1).prints("may overflow");
    small.run("stack main.elf --task leaf=100").exits(1).prints("the stack of leaf may overflow");
    small.run("stack main.elf --format html").exits(0).prints("class=\"deepest\"");
    let large = built(NESTED, &["-DFRAME=520"]).with("before.json", &report.stdout);
    large.run("stack main.elf --baseline before.json").exits(1).prints("+320  leaf");
}

#[test]
fn bad_input_is_named() {
    let sandbox = built(NESTED, &["-DFRAME=8"]).with("text.elf", "int x;");
    sandbox.write("cut.elf", &std::fs::read(sandbox.path("main.elf")).unwrap()[..900]);
    sandbox.run("stack cut.elf").exits(2).complains("damaged or cut short");
    sandbox.run("values text.elf --all").exits(2).complains("not an ELF file");
    sandbox.run("stack main.elf --task lief=8").exits(2).complains("no symbol `lief`");
    sandbox.run("stack main.elf --baseline main.c").exits(2).complains("not a JSON report");
    sandbox.run("values main.elf --at main.c:99").exits(2).complains("no code for");
    sandbox.run("values main.c --all").exits(2).complains("needs one ELF file");
    sandbox
        .with("bitan.toml", "version = 1\nstack.depth = 3\n")
        .run("stack main.elf")
        .exits(2)
        .complains("depth");
}

#[test]
fn values_show_an_argument() {
    let report = built(NESTED, &["-DFRAME=8"]).run("values main.elf --at leaf --format json").exits(0).json();
    let argument = &report["points"][0]["registers"]["rdi"];
    assert_eq!([&argument["min"], &argument["max"], &argument["stride"]], [0, 27, 3]);
}

#[test]
fn the_manual_page_shows_an_overflow_and_a_fix_for_it() {
    let page = Sandbox::new().run("explain stack-overflow").exits(0).stdout;
    let programs = page.split("```c\n").skip(1).map(|rest| rest.split("```").next().unwrap());
    let alarms = programs.map(|program| {
        let sandbox = built(program, &["-O1"]).with("bitan.toml", "version = 1\nstack.limit = 2048\n");
        sandbox.run("check main.c device.c --elf main.elf --format json").alarms()
    });
    assert_eq!(alarms.collect::<Vec<_>>(), [&["4 stack-overflow"][..], &[]]);
}

#[test]
fn the_sources_tell_where_a_pointer_on_the_heap_leads() {
    let source = "#include <stdlib.h>
static int wide(void) { volatile char frame[300]; return frame[0] = 0; }
int main(void) {
  int (**slot)(void) = malloc(sizeof *slot);
  if (!slot) return 1;
  *slot = wide;
  return (*slot)();
}
";
    let sandbox = built(source, &[]).with("bitan.toml", "version = 1\nstack.limit = 300\n");
    sandbox.run("stack main.elf").exits(3).prints("[stack.calls]");
    sandbox.run("check main.c --elf main.elf").exits(1).prints("stack-overflow").prints("wide 3");
}
