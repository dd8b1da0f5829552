//! Files as people save them.

use super::*;
use crate::source::{DecodeError, decode};

const PROGRAM: &str = "#define A \\\n 1 // é\nA \"é\" __LINE__";

#[test]
fn every_unicode_form_gives_the_same_tokens() {
    let utf16 =
        |bytes: fn(u16) -> [u8; 2]| format!("\u{feff}{PROGRAM}").encode_utf16().flat_map(bytes).collect();
    let forms: [Vec<u8>; 8] = [
        PROGRAM.into(),
        format!("\u{feff}{PROGRAM}\n").into(),
        PROGRAM.replace('\n', "\r\n").into(),
        PROGRAM.replace('\n', "\r").into(),
        PROGRAM.replace("\\\n", "\\ \t\n").into(),
        format!("{PROGRAM}\r\n\x1a\x1a\r\n").into(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
    ];
    for bytes in forms {
        source(bytes).gives("1 \"é\" 3");
    }
}

#[test]
fn latin1_literals_keep_their_bytes() {
    source(b"/* \xa9 */ \"caf\xe9\\n\" '\xb5' L\"\xe9\"").gives(r#""caf\351\n" '\265' L"é""#);
    source(b"\"caf\xe9\\n\" \"it\x92s\"").gives(r#""caf\351\n" "it\222s""#);
    source(b"#define S(x) #x\nS(\"\xe9\")").gives(r#""\"\351\"""#);
    source(b"#if '\xe9' == -23\nyes\n#endif").gives("yes");
    source(b"#include \"\xe9 t.h\"").file("é t.h", "found").gives("found");
}

#[test]
fn a_stray_latin1_byte_leaves_the_rest_utf8() {
    source(b"L\"\xc3\xa9\" \"\xc3\xa9\xb5\"").gives(r#"L"é" "é\265""#);
}

#[test]
fn a_shift_jis_trail_byte_neither_splices_nor_escapes() {
    source(b"// \x8b\x40\x94\x5c\nkept \"\x95\x5c\" L\"\x83\x5c\"").gives(r#"kept "\225\134" L"ソ""#);
    source(b"// LED\x95\x5c\nkept").gives("kept");
    // Both pairs mean the same character.
    source(b"\"\x81\xe0\x87\x90\"").gives(r#""\201\340\207\220""#);
}

#[test]
fn what_is_not_text_is_refused() {
    assert_eq!(decode(b"i\0n\0t\0"), Err(DecodeError::ZeroBytes));
    assert_eq!(decode(b"\xff\xfe\x00\xd8"), Err(DecodeError::BrokenUtf16));
    source(b"\x7fELF\x02\x01\x01\0").fails("cannot read `main.c`: it starts with zero bytes");
    Setup { files: MemoryFiles::new(), ..source("") }.fails("cannot read `main.c`: there is no such file");
}
