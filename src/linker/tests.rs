use std::path::PathBuf;

use bitan_frontend::source::MemoryFiles;

use super::expression::Value;
use super::script::{Item, Script};
use crate::project::Linking;

const BOARD: &str = r#"
/* A board. */
OUTPUT_FORMAT("elf32-littlearm")
ENTRY(reset)
MEMORY {
  rom (rx) : ORIGIN = 0x08000000, LENGTH = 64K
  ram (!rx) : org = 0x20000000 + 0x100, len = 1M - 0400
}
REGION_ALIAS("data", ram);
INCLUDE sizes.ld
INCLUDE elsewhere.ld
top = ORIGIN(data) + LENGTH(ram) - stack*2;
SECTIONS {
  .text ORIGIN(rom) : ALIGN(4) {
    *(.text*) *crt0.o(.init) LONG(0)
    . = ALIGN(4);
    PROVIDE_HIDDEN (first = .);
    KEEP(*(SORT(.commands.*)))
    last = ALIGN(., 4);
  } >rom AT> rom :code =0xff
  load = LOADADDR(.text);
  /DISCARD/ : { libc.a ( * ) }
  ASSERT(top > 0, "no (room")
}
"#;

fn read(text: &str) -> Result<Script, String> {
    let files =
        MemoryFiles::new().with("board/main.ld", text).with("board/sizes.ld", "stack = 1 ? 0x10 : 4;");
    Script::read(&Linking { scripts: vec![PathBuf::from("board/main.ld")], ..Linking::default() }, &files)
        .map_err(|error| error.to_string())
}

#[test]
fn a_script_gives_its_symbols_and_its_layout() {
    for text in [BOARD.to_owned(), format!("\u{feff}{}", BOARD.replace('\n', "\r\n"))] {
        let script = read(&text).unwrap();
        assert_eq!(script.definitions.symbols["top"], Value::Number(0x2010_0000 - 0x20));
        assert_eq!(script.definitions.symbols["load"], Value::Unknown);
        assert_eq!(script.missing, ["elsewhere.ld"]);
        let commands = Item::Input { patterns: vec![".commands.*".into()], is_sorted: true };
        assert_eq!(script.items[3..6], [Item::Mark("first".into()), commands, Item::Mark("last".into())]);
    }
}

#[test]
fn a_broken_script_is_refused_at_its_place() {
    assert_eq!(read("a = 1;\nb = ;").unwrap_err(), "board/main.ld:2:5: a value is expected here, not `;`");
    assert!(read("SECTIONS { .text : { *(.text) ").unwrap_err().contains("ends where `}` is expected"));
    assert!(read("INCLUDE main.ld").unwrap_err().contains("too deeply"));
    assert!(read(&format!("a = {}", "(".repeat(5000))).unwrap_err().contains("too deeply"));
}

#[test]
fn no_part_of_a_script_makes_the_reader_panic_or_hang() {
    let prefixes = (0..BOARD.len()).map(|end| read(&BOARD[..end]));
    let suffixes = (0..BOARD.len()).map(|start| read(&BOARD[start..]));
    assert!(prefixes.chain(suffixes).filter(Result::is_err).count() > BOARD.len());
}
