//! Statements and expressions, rewritten into the part of C that `lang-c` reads correctly and quickly.
//!
//! | rewrite | written | `lang-c` sees |
//! | --- | --- | --- |
//! | operand | a name, a literal, `({ })`, `(T){ }`, `&&label`, `sizeof(T)`, `_Generic`, a builtin that takes a type | `a` |
//! | cast | `(T)` | `(void)` |
//! | omitted middle | `x ?: y` | `a ? a : a` |
//! | prefix keyword | `__real__`, `__imag__`, `__alignof__` before an expression | `~`, `~`, `sizeof` |
//! | whole statement | a declaration, `_Static_assert`, `asm` | `;` |
//! | labels | any number in a row, case ranges too | `a:` |
//! | dangling label | a label before a declaration or `}` | `a: ;` |
//! | computed goto | `goto *e` | `return e` |
//! | attributes | on a statement or a label | nothing |
//! | plain | a short expression or simple statement that needs no other rewrite | `a` or `;` |
//! | own parse | whatever lies deep in brackets or statements, or far into a function | `a` or `;` |
//!
//! Each placeholder is a [`fragment::Piece`] that holds what it stands for.

mod convert;
mod expression;
mod fragment;
mod operand;
mod plain;
mod statement;
