//! Large input is read, and input past a limit is refused, within the stack that the front end has.

use super::{check_statements, parse};
use crate::limits::{BRACKET_NESTING, OPERATOR_CHAIN, SYNTAX_NESTING};
use crate::syntax::ast::{FunctionBody, Initializer, Item, StmtKind, TranslationUnit};

fn with_large_stack(test: fn()) {
    std::thread::Builder::new().stack_size(256 << 20).spawn(test).unwrap().join().unwrap();
}

fn nested(open: &str, middle: &str, close: &str, depth: usize) -> String {
    format!("void f(void) {{ {}{middle}{}; }}", open.repeat(depth), close.repeat(depth))
}

fn first_statement(unit: &TranslationUnit) -> &StmtKind {
    let Item::Function(function) = &unit.items[0] else { panic!() };
    let FunctionBody::Parsed(block) = &function.body else { panic!() };
    &block.statements[0].kind
}

#[test]
fn a_long_chain_of_else_if_keeps_every_branch() {
    with_large_stack(|| {
        let count = SYNTAX_NESTING - 10;
        let unit = parse(&nested("if (a); else ", "", "", count)).unwrap();
        let branches = std::iter::successors(Some(first_statement(&unit)), |kind| match kind {
            StmtKind::If { otherwise, .. } => otherwise.as_ref().map(|next| &next.kind),
            _ => None,
        });
        assert_eq!(branches.count(), count + 1);
    });
}

#[test]
fn a_long_function_reads_the_same_at_its_end() {
    let written = "x: if (a) b = 1; else { T c; } ".repeat(2_000) + "(enum { T })0; T * d;";
    let expected = "x: if a (b = 1); else {'T c;} fi ".repeat(2_000) + "(<enum {T}> 0); (T multiply d);";
    check_statements(&[(&written, &expected)]);
}

#[test]
fn stacked_labels_and_long_lists_need_no_depth() {
    let unit = parse(&nested("case 1: ", "", "", 30_000)).unwrap();
    assert!(matches!(first_statement(&unit), StmtKind::Labeled(labels, _) if labels.len() == 30_000));
    let unit = parse(&format!("int a[] = {{ {} }};", "1, -2, ".repeat(60_000))).unwrap();
    let Item::Declaration(table) = &unit.items[0] else { panic!() };
    assert!(
        matches!(&table.declarators[0].initializer, Some(Initializer::List(list)) if list.items.len() == 120_000)
    );
}

#[test]
fn nesting_up_to_the_limits_is_read() {
    with_large_stack(|| {
        for (open, middle, close, depth) in [
            ("f(", "", ")", BRACKET_NESTING - 1),
            ("sizeof(int[", "1", "])", BRACKET_NESTING / 2 - 1),
            ("({", "a", ";})", BRACKET_NESTING / 2 - 1),
            ("struct {", "int", " a;}", BRACKET_NESTING - 1),
            ("a = ", "a", "", SYNTAX_NESTING - 10),
            ("a ? ", "a", ": a", SYNTAX_NESTING - 10),
            ("(int)-", "a", "", SYNTAX_NESTING / 2 - 10),
            ("a + ", "a", "", OPERATOR_CHAIN / 4),
        ] {
            assert!(parse(&nested(open, middle, close, depth)).is_ok(), "{open}");
        }
    });
}

#[test]
fn nesting_past_the_limits_is_refused() {
    with_large_stack(|| {
        for (open, middle, close, depth, expected) in [
            ("(", "a", ")", 100_000, "brackets are nested"),
            ("{", "", "", 100_000, "brackets are nested"),
            ("while (a) ", "", "", SYNTAX_NESTING, "statements and operators are nested"),
            ("- ", "a", "", SYNTAX_NESTING, "statements and operators are nested"),
            ("enum : ", "int", "", SYNTAX_NESTING, "statements and operators are nested"),
            ("", "a", ".b", OPERATOR_CHAIN + 1, "an expression chains"),
            ("", "int a", "[1]", BRACKET_NESTING + 1, "a declarator has"),
        ] {
            let error = parse(&nested(open, middle, close, depth)).err().map(|error| error.message);
            assert!(error.as_ref().is_some_and(|message| message.starts_with(expected)), "{open}: {error:?}");
        }
    });
}
