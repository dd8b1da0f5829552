//! Spans, lines and line markers.

use super::*;
use crate::source::Position;

#[test]
fn a_token_stands_at_its_argument_or_else_the_invocation() {
    let run = source(
        "#define INNER(a) a + one\n#define OUTER(a) INNER(a) * two\n#define N 3\nOUTER(arg - N) sp\\\nlit",
    )
    .run();
    let place = |spelling| run.text_at(run.span_of(spelling));
    assert_eq!([place("arg"), place("3")], ["arg", "N"]);
    assert_eq!([place("one"), place("two")], ["OUTER(arg - N)"; 2]);
    assert_eq!(place("split"), "sp\\\nlit");

    let expansion = |spelling| run.sources.expansion_at(run.span_of(spelling));
    let (name, definition) = expansion("one").unwrap();
    assert_eq!((name.as_str(), run.sources.file(definition.file).line(definition.start)), ("OUTER", 2));
    assert_eq!(expansion("3").unwrap().0, "N");
    assert_eq!(expansion("arg").unwrap().0, "OUTER");
    assert_eq!(expansion("split"), None);
}

#[test]
fn spans_cover_trigraphs_but_not_splices_beside_them() {
    let run = source("a\\\n??(\\\nb").strict(Standard::C99).run();
    assert_eq!(["a", "[", "b"].map(|spelling| run.text_at(run.span_of(spelling))), ["a", "??(", "b"]);
}

#[test]
fn positions_count_characters() {
    let run = source("a\r\n/*é*/ b\n").run();
    let span = run.span_of("b");
    let (file, position) = (run.sources.file(span.file), Position { line: 2, column: 7 });
    assert_eq!((file.position(span.start), file.offset(position)), (position, span.start));
    assert_eq!(file.slice(file.line_span(2)), "/*é*/ b");
    assert_eq!(file.offset(Position { line: 1, column: 99 }), 1);
    assert_eq!(file.slice(file.line_span(99)), "");
}

fn presumed(run: &Run, spelling: &str) -> (String, bool) {
    let span = run.span_of(spelling);
    let file = run.sources.file(span.file);
    let (path, position) = file.presumed(span.start);
    (format!("{}:{}", path.display(), position.line), run.sources.is_system(span))
}

#[test]
fn a_preprocessed_file_is_not_expanded_again_and_keeps_its_places() {
    let text =
        "top\n# 7 \"/usr/io.h\" 1 3 4\n#define user gone\nlibrary\n# 20 \"dir\\\\a.c\" 2\n\nuser __LINE__";
    let run = source_at("a.i", text).run();
    assert_eq!(run.spellings(), ["top", "library", "user", "__LINE__"]);
    assert_eq!(presumed(&run, "top"), ("a.i:1".into(), false));
    assert_eq!(presumed(&run, "library"), ("/usr/io.h:8".into(), true));
    assert_eq!(presumed(&run, "user"), ("dir\\a.c:21".into(), false));
}

#[test]
fn only_line_directives_that_run_count() {
    let run = source("#if 0\n#line 9 \"no\"\n#endif\na\n#line 50 \"src\\new.y\" /*\n*/\nb").run();
    assert_eq!(presumed(&run, "a").0, "main.c:4");
    assert_eq!(presumed(&run, "b").0, "src\\new.y:50");
    source("#line x").fails("expected a line number");
    source("#line 1 name").fails("expected a file name");
}

#[test]
fn a_pragma_makes_the_rest_of_a_header_a_system_header() {
    let run = source("#include \"a.h\"\nmain").file("a.h", "before\n#pragma GCC system_header\nafter").run();
    assert_eq!(presumed(&run, "before"), ("a.h:1".into(), false));
    assert_eq!(presumed(&run, "after"), ("a.h:3".into(), true));
    assert!(!presumed(&run, "main").1);
}
