use crate::ir::{FunctionId, Program, Routine};
use crate::options::Unit;
use crate::source::{MemoryFiles, SourceMap};
use crate::target::Target;

const C: &str = "int count, other; void tick(void) {} void init(void) {} int main(void) { return 0; }";

fn compile(target: &str, c: &str, name: &str, text: &str) -> crate::Compiled {
    let units = ["a.c", name].map(|path| Unit { path: path.into(), ..Unit::default() });
    let files = MemoryFiles::new().with("a.c", c).with(name, text);
    crate::compile(&units, &Target::builtin(target).unwrap(), &files, &SourceMap::default())
}

fn linked(target: &str, name: &str, text: &str) -> Program {
    let compiled = compile(target, C, name, text);
    compiled.program.unwrap_or_else(|| panic!("{:?}", compiled.diagnostics))
}

fn name(program: &Program, id: FunctionId) -> &str {
    &program.functions[id.index()].name
}

fn table(program: &Program) -> Vec<&str> {
    let [table] = &program.machine_code.tables[..] else { panic!("{:?}", program.machine_code.tables) };
    table.entries.iter().map(|entry| entry.map_or("-", |id| name(program, id))).collect()
}

fn routine<'p>(program: &'p Program, wanted: &str) -> &'p Routine {
    program.machine_code.routines.iter().find(|routine| name(program, routine.function) == wanted).unwrap()
}

/// Those that are not called exactly once have a `?`.
fn calls(program: &Program, wanted: &str) -> Vec<String> {
    let calls = routine(program, wanted).calls.iter();
    calls
        .map(|call| format!("{}{}", name(program, call.function), if call.is_once { "" } else { "?" }))
        .collect()
}

const GNU: &str = "  .section .text.reset
reset: movs r1, #0 @ bl tick
  b 2f
1: adds r1, #4
2: cmp r1, #8 ; bne 1b
  bl init /* bl tick */
  bl main
  .section .text.idle
idle: b idle
  .section .isr_vector,\"a\",%progbits
vectors: .word _estack, reset
  .space 8
  .word tick
  .word unused + 1
  .weak tick
  .thumb_set tick, idle
  .weak unused
  .thumb_set unused, idle
";

#[test]
fn a_table_leads_to_c_unless_only_a_weak_alias_is_there() {
    for text in [GNU.to_owned(), format!("\u{feff}{}", GNU.replace('\n', "\r\n"))] {
        for file in ["start.s", "start.S"] {
            let program = linked("arm32", file, &text);
            assert_eq!(table(&program), ["-", "reset", "-", "-", "tick", "unused"]);
            assert!(
                program.functions[program.machine_code.tables[0].entries[4].unwrap().index()].body.is_some()
            );
            assert_eq!(calls(&program, "reset"), ["init", "main"]);
            assert_eq!(calls(&program, "unused"), [""; 0]);
        }
    }
}

#[test]
fn a_call_that_may_be_skipped_or_repeated_is_not_once() {
    for (from, to) in
        [("bl init", "beq 3f; bl init; 3:"), ("bl init", "3: bl init; bne 3b"), ("bl init", "blne init")]
    {
        assert_eq!(
            calls(&linked("arm32", "start.s", &GNU.replace(from, to)), "reset"),
            ["init?", "main"],
            "{to}"
        );
    }
}

#[test]
fn keil_and_iar_have_labels_without_colons() {
    let keil = "Size EQU 0x400\n AREA RESET, DATA, READONLY\n__Vectors DCD top ; it's the stack\n DCD Reset\n DCD tick
 AREA |.text|, CODE\nReset\\\n PROC\n EXPORT Reset [WEAK]\n LDR R0, =init\n BLX R0\n LDR R0, =__main\n BX R0\n ENDP
tick PROC\n EXPORT tick [WEAK]\n B .\n ENDP\n END";
    let iar =
        " SECTION .intvec:CODE:NOROOT(2)\n DATA\n__vector_table\n DCD sfe(CSTACK)\n DCD Reset\n DCD tick
 PUBWEAK Reset\n SECTION .text:CODE:REORDER(2)\nReset\n LDR R0, =init\n BLX R0\n LDR R0, =__main\n BX R0
 PUBWEAK tick\n SECTION .text:CODE:REORDER(1)\ntick\n B tick\n END";
    for text in [keil, iar] {
        let program = linked("arm32", "start.s", text);
        assert_eq!(table(&program), ["-", "Reset", "tick"]);
        assert_eq!(calls(&program, "Reset"), ["init", "__main"]);
        assert_eq!(program.machine_code.routines.len(), 1);
    }
}

#[test]
fn macros_of_both_kinds_are_expanded() {
    let text = "#define VECTOR(name) .word name\n#define LOAD(r) movs r, #1\n# a comment
.macro entry name\n .word \\name\n.endm\n.section .vectors\n.rept 2\n.word 0\n.endr\nentry tick\nVECTOR(init)";
    assert_eq!(table(&linked("arm32", "start.S", text)), ["-", "-", "tick", "init"]);
}

#[test]
fn a_routine_names_all_that_it_can_jump_to() {
    let text = ".global first, second\nfirst: sbis 3, 1 ; don't\n rjmp far\n ret
second: sts other, r0\n ret\nfar: lds r0, count + 1\n rcall tick\n reti";
    let program = linked("avr", "code.S", text);
    let globals = |wanted| {
        let named = routine(&program, wanted).globals.iter();
        named.map(|id| &*program.globals[id.index()].name.as_ref().unwrap().text).collect::<Vec<_>>()
    };
    assert_eq!((globals("first"), globals("second")), (vec!["count"], vec!["other"]));
    assert_eq!((calls(&program, "first").len(), calls(&program, "second").len()), (1, 0));
}

#[test]
fn bad_macros_are_errors() {
    let doubling: String = (1..30).map(|n| format!(".macro m{n}\nm{0}\nm{0}\n.endm\n", n - 1)).collect();
    for (text, cause) in [(".macro open\nnop", "no `.endm`"), (&format!("{doubling}m29"), "too large")] {
        let compiled = compile("arm32", C, "bad.s", text);
        assert!(compiled.program.is_none() && compiled.diagnostics[0].message.contains(cause));
    }
}
