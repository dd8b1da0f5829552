use super::{check_statements, parse};
use crate::source::Span;
use crate::syntax::ast::{ExprKind, FunctionBody, Item, StmtKind};

#[test]
fn operators_group_as_in_c() {
    check_statements(&[
        ("a || b && c | d ^ e & f;", "(a logicalor (b logicaland (c bitor (d bitxor (e bitand f)))));"),
        ("a == b < c << d + e * f;", "(a equal (b less (c shiftleft (d add (e multiply f)))));"),
        (
            "a / b % c - d >> e >= f != g;",
            "((((((a divide b) remainder c) subtract d) shiftright e) greaterorequal f) notequal g);",
        ),
        ("a <= b > c;", "((a lessorequal b) greater c);"),
        ("a = b += c ? d = 1 : e ? f : g, h;", "((a = (b add= (c ?(d = 1): (e ?f: g)))), h);"),
        (
            "a *= b /= c %= d -= e <<= f;",
            "(a multiply= (b divide= (c remainder= (d subtract= (e shiftleft= f)))));",
        ),
        ("a >>= b &= c ^= d |= e;", "(a shiftright= (b bitand= (c bitxor= (d bitor= e))));"),
        ("a+++b - -c & &d;", "((((postincrement a) add b) subtract (minus c)) bitand (address d));"),
        ("*p-- = ~!+--q;", "((dereference (postdecrement p)) = (complement (not (plus (predecrement q)))));"),
        ("f()(a, (b, c))[1, 2].x->y;", "f()(a; (b, c))[(1, 2)].x->y;"),
        ("(T)-a[0] + (b)(c);", "((<'T> (minus a[0])) add b(c));"),
    ]);
}

#[test]
fn deep_brackets_keep_their_grouping() {
    check_statements(&[
        (
            "f(f(f(f(f(f(f(f(a, (b, c)), d * (e + 1))))))));",
            "f(f(f(f(f(f(f(f(a; (b, c)); (d multiply (e add 1)))))))));",
        ),
        ("(((((((a ?: b), c))))));", "((a ?: b), c);"),
    ]);
}

#[test]
fn sizeof_and_compound_literals() {
    check_statements(&[
        ("sizeof (int[]){1, 2};", "(sizeof <int []>{1, 2});"),
        (
            "sizeof (T) - 1; sizeof (a)[0]; sizeof -a + 1;",
            "((sizeof <'T>) subtract 1); (sizeof a[0]); ((sizeof (minus a)) add 1);",
        ),
        ("(struct s){}.a; &(static T){1};", "<struct s>{}.a; (address <static 'T>{1});"),
        (
            "_Alignof(T); __alignof__(a.b); __alignof a;",
            "(alignof <'T>); (gnu_alignof a.b); (gnu_alignof a);",
        ),
        ("_Generic(a + 1, T *: 1, default: f)(2);", "(generic (a add 1) <'T *>:1 :f)(2);"),
    ]);
}

#[test]
fn statements() {
    check_statements(&[
        ("if (a) if (b) c; else d;", "if a if b c; else d; fi fi"),
        ("do continue; while (a); while (b) break; return;", "do continue; while a; while b break; return;"),
        ("for (;;); for (i = 0; i; i++) {}", "for(||) ; for((i = 0);|i|(postincrement i)) {}"),
        (
            "switch (a) { case 1: case b ? 2 : 3: x: default: return 1; }",
            "switch a {case 1,case (b ?2: 3),x,default: return 1;}",
        ),
        ("if (a) x: b;", "if a x: b; fi"),
        ("a<:0:> = 1; <% %>", "(a[0] = 1); {}"),
    ]);
}

#[test]
fn spans_cover_exactly_what_was_written() {
    let source = "void f(void) { return  ( a +  b ) * g ( 1 , -2 )  ;  int  x = 3 ; }";
    let text = |span: Span| &source[span.start as usize..span.end as usize];
    let unit = parse(source).unwrap();
    let Item::Function(function) = &unit.items[0] else { panic!() };
    let FunctionBody::Parsed(block) = &function.body else { panic!() };
    let StmtKind::Return(Some(value)) = &block.statements[0].kind else { panic!() };
    let ExprKind::Binary(_, left, right) = &value.kind else { panic!() };
    let ExprKind::Call(callee, arguments) = &right.kind else { panic!() };
    assert_eq!(text(function.span), source);
    assert_eq!(text(function.declarator.span), "f(void)");
    assert_eq!(text(block.span), &source[13..]);
    assert_eq!(text(block.statements[0].span), "return  ( a +  b ) * g ( 1 , -2 )  ;");
    assert_eq!(text(block.statements[1].span), "int  x = 3 ;");
    let spans = [value, left, right, callee, &arguments[0], &arguments[1]].map(|expr| text(expr.span));
    assert_eq!(spans, ["( a +  b ) * g ( 1 , -2 )", "( a +  b )", "g ( 1 , -2 )", "g", "1", "-2"]);
}

/// The shortcut for plain expressions does not know `__real__`, so with it they are read by `lang-c`.
#[test]
fn the_shortcut_agrees_with_the_grammar() {
    let infixes = "|| && | ^ & == != < > <= >= << >> + - * / % = += <<= ?x:".split(' ');
    let operands = ["x", "-x", "(T)x", "*x[x]++", "~(x = x)", "(f)(x, x)->m", "x + sizeof(T *)"];
    let outline = |text: &str| {
        let unit = parse(&format!("typedef int T; void g(void) {{ {text}; }}")).ok()?;
        Some(super::Outline(&unit).item(&unit.items[1]))
    };
    let mut operands = operands.iter().cycle();
    for (first, second) in
        infixes.clone().flat_map(|first| infixes.clone().map(move |second| (first, second)))
    {
        let [a, b, c] = [(); 3].map(|()| operands.next().unwrap());
        let text = format!("{a} {first} {b} {second} {c}");
        let slow = outline(&text.replace('x', "(__real__ x)")).map(|slow| slow.replace("(real x)", "x"));
        assert_eq!(outline(&text), slow, "{text}");
    }
}
