//! Mutated inputs give tokens or an error with a place: never a panic or a hang.

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use super::*;

const FRAGMENTS: &[&[u8]] = &[
    b"(",
    b")",
    b",",
    b"#",
    b"##",
    b"...",
    b"\n",
    b"\r",
    b"\\",
    b"\\\n",
    b"\"",
    b"'",
    b"/*",
    b"*/",
    b"//",
    b"<",
    b">",
    b"??/",
    b"??=",
    b"%:",
    b"R\"(",
    b"\\u",
    b"\\U0001f600",
    b"\xe9",
    b"\x95\\",
    b"\xc3\xa9",
    b"\xef\xbb\xbf",
    b"\0",
    b"\x1a",
    b" __VA_OPT__(",
    b" __VA_ARGS__ ",
    b" defined ",
    b" _Pragma(",
    b" __has_include(",
    b" __has_embed(",
    b" __LINE__ ",
    b"\n#if ",
    b"\n#else\n",
    b"\n#endif\n",
    b"\n#define ",
    b"\n#undef SAME\n",
    b"\n#include ",
    b"\n#include \"main.c\"\n",
    b"\n#include \"other.h\"\n",
    b"\n#include_next <other.h>\n",
    b"\n#line ",
    b"\n#warning ",
    b"\n#embed \"other.h\" limit(3) prefix(",
    b"\n# 4294967295 \"x\" 3\n",
    b"\n#pragma ",
    b"\n#pragma pack(",
    b"99999999999999999999",
    b"-9223372036854775807-1",
];

#[derive(Clone, Debug)]
enum Edit {
    Insert(&'static [u8]),
    Delete(usize),
    Copy(Index, usize),
    Replace(u8),
}

fn edit() -> impl Strategy<Value = Edit> {
    prop_oneof![
        3 => select(FRAGMENTS).prop_map(Edit::Insert),
        1 => (1..12usize).prop_map(Edit::Delete),
        2 => (any::<Index>(), 1..40usize).prop_map(|(from, length)| Edit::Copy(from, length)),
        1 => any::<u8>().prop_map(Edit::Replace),
    ]
}

fn apply(bytes: &mut Vec<u8>, at: usize, edit: Edit) {
    let (removed, inserted) = match edit {
        Edit::Insert(fragment) => (0, fragment.to_vec()),
        Edit::Delete(length) => (length, Vec::new()),
        Edit::Copy(from, length) => {
            (0, bytes[from.index(bytes.len())..].iter().take(length).copied().collect())
        }
        Edit::Replace(byte) => (1, vec![byte]),
    };
    bytes.splice(at..bytes.len().min(at + removed), inserted);
}

proptest! {
    // `PROPTEST_CASES` makes it a longer campaign.
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn every_span_is_in_its_file(
        seed in 0..INPUTS.len(),
        edits in prop::collection::vec((any::<Index>(), edit()), 1..6),
        standard in select(&[Standard::C89, Standard::C17, Standard::C23]),
        strict: bool,
    ) {
        let mut bytes = INPUTS[seed].1.as_bytes().to_vec();
        for (place, edit) in edits {
            let at = place.index(bytes.len());
            apply(&mut bytes, at, edit);
        }
        let setup = source(bytes).file("other.h", "#pragma GCC system_header\nSAME(__LINE__").small_budget();
        let run = setup.flags(|flags| (flags.standard, flags.strict) = (standard, strict)).run();
        let mut spans: Vec<Span> = run.diagnostics.iter().filter_map(|diagnostic| diagnostic.span).collect();
        match &run.result {
            Ok(stream) => spans.extend(stream.tokens.iter().map(|token| token.span)),
            Err(error) if error.message.starts_with("cannot read") => {}
            Err(error) => spans.push(error.span.unwrap()),
        }
        for span in spans {
            let file = run.sources.file(span.file);
            prop_assert!(!file.slice(span).is_empty());
            prop_assert!(file.presumed(span.start).1.line >= 1);
        }
    }
}
