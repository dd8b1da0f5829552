//! Mutates the tokens of a valid program. Whatever comes of it, the parser answers with a tree or a place.

use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

use super::{Outline, tokens};
use crate::options::{Flags, Standard};
use crate::token::TokenStream;

const PROGRAM: &str = r#"
#pragma pack(push, 2)
typedef int T; typedef __packed struct s { T a : 3, *b[2]; _Static_assert(1, "m"); } S;
enum e : long { A = 1 << 2, B }; _Alignas(T) _Atomic(T) r @ 0x40 = 'a';
[[gnu::weak]] __interrupt void (*h(T (x), ...))(void) __asm__("g") __attribute__((aligned(8), cold));
int old(a, b) char *b; { return a ?: sizeof (T[]){ [0 ... 1] = 1.5f, .x = L"s" "t" }; }
bool f(T T, typeof(T) u) {
    __label__ l;
    for (int i = 0; i < T; i++, --u) if (!i) continue; else l: u += (long)-i * p->q[1].r;
    switch (u) { case 1 ... 2: default: do break; while (~u && &&l); }
    asm volatile goto("" : "=r"(u) : [n] "i"(1) : "cc" : l);
    u = ({ S v = {}; __real__ v; }) ? _Generic(u, int: true, default: nullptr) : __alignof__ u;
    g(g(g(g(g(g(g(__builtin_va_arg(u, int), __builtin_offsetof(S, b[1]))))))));
    goto *u;
}
"#;

#[test]
fn mutated_programs_never_panic() {
    let rounds = std::env::var("BITAN_FUZZ_ROUNDS").map_or(3_000, |rounds| rounds.parse().unwrap());
    let original = tokens(PROGRAM, &Flags::default());
    assert!(crate::syntax::parse(original.clone(), &Flags::default()).is_ok());
    let mut random = TestRng::from_seed(RngAlgorithm::ChaCha, &[7; 32]);
    let mut below = |bound: usize| random.next_u32() as usize % bound;
    let mut accepted = 0;
    for _ in 0..rounds {
        let mut mutant = original.tokens.clone();
        for _ in 0..=below(2) {
            let (at, other) = (below(mutant.len()), original.tokens[below(original.tokens.len())]);
            match below(8) {
                0 | 1 => mutant[at] = other,
                2 | 3 => mutant.insert(at, other),
                4 | 5 => drop(mutant.remove(at)),
                6 => drop(mutant.drain(at + 1..mutant.len().min(at + 2 + below(6)))),
                _ => mutant.truncate(at + 2),
            }
        }
        let flags =
            Flags { standard: [Standard::C89, Standard::C17, Standard::C23][below(3)], ..Flags::default() };
        match crate::syntax::parse(
            TokenStream { tokens: mutant, interner: original.interner.clone() },
            &flags,
        ) {
            Ok(unit) => {
                accepted += usize::from(unit.items.iter().all(|item| !Outline(&unit).item(item).is_empty()))
            }
            Err(error) => {
                assert!(error.span.is_some_and(|span| span.end as usize <= PROGRAM.len()), "{error:?}")
            }
        }
    }
    assert!((rounds / 100..rounds / 2).contains(&accepted), "{accepted} of {rounds} mutants were accepted");
}
