use super::parse_as;
use crate::options::Standard;
use crate::syntax::ast::{Encoding, ExprKind, FloatKind, Initializer, IntegerSize, Item};
use crate::token::Interner;

fn literal(written: &str) -> (ExprKind, Interner) {
    let mut unit = parse_as(&format!("int a = {written};"), Standard::C23).unwrap();
    let Item::Declaration(mut declaration) = unit.items.remove(0) else { panic!("{written}") };
    let Some(Initializer::Expr(value)) = declaration.declarators.remove(0).initializer else {
        panic!("{written}")
    };
    (value.kind, unit.interner)
}

#[test]
fn integers() {
    for (written, expected) in [
        ("12", (12, 10, false, IntegerSize::Plain)),
        ("017u", (15, 8, true, IntegerSize::Plain)),
        ("0xEeLLU", (0xee, 16, true, IntegerSize::LongLong)),
        ("0b1'01l", (5, 2, false, IntegerSize::Long)),
        ("0xffffffffffffffffffffffffffffffffuwb", (u128::MAX, 16, true, IntegerSize::BitInt)),
    ] {
        let ExprKind::Integer(found) = literal(written).0 else { panic!("{written}") };
        assert_eq!((found.value(), found.radix, found.is_unsigned, found.size), expected, "{written}");
    }
}

#[test]
fn floats() {
    for (written, expected) in [
        ("1.", ("1.", false, FloatKind::Double, false)),
        ("09.5e-3f", ("09.5e-3", false, FloatKind::Float, false)),
        ("0x1.fP+3L", ("1.fP+3", true, FloatKind::LongDouble, false)),
        (".1'0iF", (".10", false, FloatKind::Float, true)),
        ("1e3f128", ("1e3", false, FloatKind::Float128, false)),
    ] {
        let (ExprKind::Float(found), interner) = literal(written) else { panic!("{written}") };
        let suffix = found.suffix;
        assert_eq!(
            (interner.text(found.text), found.is_hexadecimal, suffix.kind, suffix.is_imaginary),
            expected
        );
    }
}

#[test]
fn characters_and_strings() {
    for (written, encoding, element_bytes, expected) in [
        (r#""\a\b\e\f\n\r\t\v\\\"\?""#, Encoding::Plain, 1, &[7, 8, 27, 12, 10, 13, 9, 11, 92, 34, 63][..]),
        (r#""\1011\x4" "1\xff""#, Encoding::Plain, 1, &[65, 49, 4, 49, 255]),
        (r#""é\u00e9""#, Encoding::Plain, 1, &[0xc3, 0xa9, 0xc3, 0xa9]),
        (r#""é" L"\x1234""#, Encoding::Wide, 4, &[0xe9, 0x1234]),
        (r#"u"\U0001F600""#, Encoding::Utf16, 2, &[0xd83d, 0xde00]),
        ("u8'a'", Encoding::Utf8, 1, &[97]),
        (r"'a\''", Encoding::Plain, 1, &[97, 39]),
    ] {
        let (ExprKind::String(found) | ExprKind::Character(found)) = literal(written).0 else {
            panic!("{written}")
        };
        assert_eq!(
            (found.encoding, found.encode(element_bytes).as_slice()),
            (encoding, expected),
            "{written}"
        );
    }
}
