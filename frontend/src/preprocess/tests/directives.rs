use super::*;

fn condition(text: &str) -> Setup {
    source(format!("#if {text}\nyes\n#else\nno\n#endif"))
}

#[test]
fn conditions_follow_the_dialect() {
    condition("'\\xff' < 0").gives("yes");
    condition("'\\xff' == 255").flags(|flags| flags.char_is_signed = Some(false)).gives("yes");
    condition("true").gives("no");
    condition("true && 1'000 == 1000 && u8'a' == 97").strict(Standard::C23).gives("yes");
    condition("__has_feature(c_alignas) && !__has_feature(blocks) && __has_c_attribute(gnu::packed)")
        .gives("yes");
}

#[test]
fn bad_conditions_are_refused() {
    for (text, message) in [
        ("", "expected a value"),
        ("1 +", "expected a value"),
        ("(1", "expected `)`"),
        ("1 ? 2", "expected `:`"),
        ("1 2", "found `2`"),
        ("1 / 0", "division by zero"),
        ("1.5", "not an integer"),
        ("08", "not an integer"),
        ("0x10000000000000000", "does not fit"),
        ("''", "not a valid character"),
        ("\"s\"", "needs a value"),
        ("defined", "name of a macro"),
        ("defined(A", "expected `)`"),
        ("VERSION(1, 2)", "`VERSION` is used like a macro"),
        ("__has_include", "in brackets"),
    ] {
        condition(text).fails(message);
    }
}

#[test]
fn conditionals_must_nest_within_a_file() {
    source("#if 1\n").fails("no `#endif`");
    source("#endif\n").fails("`#endif` without `#if`");
    source("#if 0\n#else\n#elif 1\n#endif").fails("`#elif` after `#else`");
    source("#include \"a.h\"\n#endif").file("a.h", "#if 1").fails("without `#if`");
}

#[test]
fn messages_keep_their_text() {
    source("#error can't   do\\\nthis").fails("#error can't do this");
    source("#pragma GCC error \"stop\"").fails("stop");
    assert_eq!(
        source("#warning old\n#pragma GCC warning \"older\"").run().messages(),
        ["#warning old", "older"]
    );
    assert_eq!(
        source("#inclde <a.h>").fails("unknown directive `#inclde`").help,
        ["did you mean `#include`?"]
    );
}

#[test]
fn macros_expand_only_in_the_pack_pragma() {
    source("#define N 2\n#pragma pack(push, N)\n#pragma vector=N\n_Pragma(\"pack(N) /**/\")")
        .gives("<pragma pack(push, 2)> <pragma vector=N> <pragma pack(2)>");
    source("_Pragma(1)").fails("one string literal");
}

#[test]
fn trigraphs_are_replaced_only_in_strict_modes() {
    let text = "??=define A ??(??/\n??)\nA \"???!\"";
    source(text).strict(Standard::C99).gives("[ ] \"?|\"");
    source("\"??!\"").gives("\"??!\"");
    source("\"??!\"").strict(Standard::C23).gives("\"??!\"");
}

#[test]
fn strict_c89_has_fewer_tokens() {
    source("a //* comment */ b u\"s\" // tolerated").strict(Standard::C89).gives("a / b u \"s\"");
}

#[test]
fn unclosed_text_is_refused() {
    source("a /* b").fails("never closed");
    source("char c = 'a;").fails("quote is not closed");
    source("#define UNUSED don't\nx").gives("x");
}

#[test]
fn embed_lists_bytes() {
    let embed = |line: &str| source(line).file("data", [0, 255, 13]).file("empty", "");
    embed("{\n#embed \"data\"\n}").gives("{ 0 , 255 , 13 }");
    embed("#embed \"data\" limit(1 + 1) prefix(a,) __suffix__(,(b)) if_empty(c)")
        .gives("a , 0 , 255 , ( b )");
    embed("#embed \"empty\" prefix(a) if_empty(c)").gives("c");
    embed(
        "__has_embed(\"data\") __has_embed(\"data\" limit(0)) __has_embed(\"no\") __has_embed(\"data\" x::y)",
    )
    .gives("1 2 0 0");
    embed("#embed \"data\" offset(1)").fails("unknown parameter `offset`");
    embed("#embed \"no\"").fails("cannot find `no`");
}
