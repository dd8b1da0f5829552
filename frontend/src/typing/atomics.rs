//! The `__atomic` and `__sync` builtins, as atomic accesses with arithmetic that wraps.

use super::tree::{Expr, ExprKind};
use super::{Checked, Checker};
use crate::ir::{AtomicOrder, BinaryOp, CompareOp};
use crate::source::Span;
use crate::syntax::ast;

/// The operation of `fetch_add` or `add_fetch`, and whether the result is complemented.
fn operation(word: &str) -> Option<(BinaryOp, bool)> {
    Some(match word {
        "add" => (BinaryOp::Add, false),
        "sub" => (BinaryOp::Sub, false),
        "and" => (BinaryOp::And, false),
        "or" => (BinaryOp::Or, false),
        "xor" => (BinaryOp::Xor, false),
        "nand" => (BinaryOp::And, true),
        _ => return None,
    })
}

impl Checker<'_> {
    pub(super) fn atomic_builtin(
        &mut self,
        name: &str,
        arguments: &[ast::Expr],
        span: Span,
    ) -> Checked<Option<Expr>> {
        let Some(name) = name.strip_prefix("__atomic_").or(name.strip_prefix("__sync_")) else {
            return Ok(None);
        };
        let fetch = name.strip_prefix("fetch_and_").or(name.strip_prefix("fetch_")).map(|word| (word, true));
        let fetch = fetch
            .or(name.strip_suffix("_and_fetch").or(name.strip_suffix("_fetch")).map(|word| (word, false)));
        let fetch = fetch.and_then(|(word, yields_old)| Some((operation(word)?, yields_old)));
        let count = match name {
            "thread_fence" | "signal_fence" | "synchronize" => 0,
            "load_n" | "test_and_set" | "clear" | "lock_release" | "always_lock_free" | "is_lock_free" => 1,
            "load" | "store" | "store_n" | "exchange_n" | "lock_test_and_set" => 2,
            "exchange" | "bool_compare_and_swap" | "val_compare_and_swap" => 3,
            "compare_exchange" | "compare_exchange_n" => 4,
            _ if fetch.is_some() => 2,
            _ => return Ok(None),
        };
        let mut operands = self.values(arguments)?;
        if operands.len() < count {
            return super::error(span, format!("this builtin needs at least {count} arguments"));
        }
        let order = match name {
            // `__ATOMIC_RELAXED` is 0.
            _ if operands.get(count).is_some_and(|order| order.as_int().is_none_or(|order| order == 0)) => {
                AtomicOrder::Relaxed
            }
            "load_n" | "load" | "store_n" | "store" | "clear" | "lock_release" => AtomicOrder::Ordered,
            _ => AtomicOrder::Exchange,
        };
        let mut before: Vec<_> = operands.drain(count..).filter(|order| order.effects.any).collect();
        let is_quiet = operands.iter().all(|operand| !operand.effects.any);
        let operands = operands.into_iter().map(|operand| match is_quiet {
            true => self.share([operand], &mut before).into_iter().next().expect("one went in"),
            false => self.hold(operand, &mut before),
        });
        let operands: Vec<_> = operands.collect();
        let result = match fetch {
            Some((operation, yields_old)) => {
                self.atomic_fetch(operation, &operands[0], &operands[1], yields_old, order, span)?
            }
            None => self.atomic_access(name, &operands, order, span)?,
        };
        Ok(Some(result.after(before)))
    }

    fn pointed(&mut self, pointer: &Expr, span: Span) -> Checked<Expr> {
        let place = self.dereference(pointer.clone(), span)?;
        if self.types.size(place.ty).is_some() {
            Ok(place)
        } else {
            self.mismatch(span, &[place.ty], "an atomic object must have a size, unlike")
        }
    }

    fn atomic_place(&mut self, pointer: &Expr, order: AtomicOrder, span: Span) -> Checked<Expr> {
        self.pointed(pointer, span).map(|place| Expr { ty: place.ty.with_order(order), ..place })
    }

    fn atomic_access(
        &mut self,
        name: &str,
        operands: &[Expr],
        order: AtomicOrder,
        span: Span,
    ) -> Checked<Expr> {
        let (bool, int) = (self.types.bool, self.types.int);
        match (name, operands) {
            (_, []) => return Ok(self.nothing(span)),
            ("always_lock_free" | "is_lock_free", [size]) => {
                let widest = Expr::int(self.types.target.atomic_size.into(), int, span);
                return self.binary(ast::BinaryOp::LessOrEqual, size.clone(), widest, span);
            }
            ("test_and_set" | "clear", [pointer]) => {
                let byte = self.types.char;
                let ty = self.types.pointer(byte);
                let pointer = self.cast(pointer.clone(), ty, span)?;
                let flag = Expr::deref(pointer, byte.with_order(order), span);
                let old = self.exchange(
                    flag,
                    Expr::int((name != "clear").into(), byte, span),
                    name != "clear",
                    span,
                )?;
                return self.cast(old, if name == "clear" { self.types.void } else { bool }, span);
            }
            _ => {}
        }
        let place = self.atomic_place(&operands[0], order, span)?;
        let statement = match (name, &operands[1..]) {
            ("load_n", _) => return Ok(place.load()),
            ("exchange_n" | "lock_test_and_set", [value]) => {
                return self.exchange(place, value.clone(), true, span);
            }
            ("compare_exchange" | "compare_exchange_n", [expected, desired, is_weak]) => {
                let desired =
                    if name.ends_with("_n") { desired.clone() } else { self.pointed(desired, span)?.load() };
                return self.compare_exchange(place, expected, desired, is_weak.clone(), span);
            }
            ("bool_compare_and_swap" | "val_compare_and_swap", [expected, desired]) => {
                let mut before = Vec::new();
                let old = self.hold(place.clone().load(), &mut before);
                let expected = self.cast(expected.clone(), old.ty, span)?;
                let matches = self.same_value(old.clone(), expected, span)?;
                let [swapped, kept] = [1, 0].map(|flag| {
                    if name.starts_with("val") { old.clone() } else { Expr::int(flag, bool, span) }
                });
                let store = self.assign(place, desired.clone(), span)?;
                return Ok(self.choose(matches, swapped.after(vec![store]), kept, span).after(before));
            }
            ("lock_release", _) => self.assign(place, Expr::int(0, int, span), span)?,
            ("store_n", [value]) => self.assign(place, value.clone(), span)?,
            ("load", [to]) => self.pointed(to, span).and_then(|to| self.assign(to, place.load(), span))?,
            ("store", [from]) => {
                self.pointed(from, span).and_then(|from| self.assign(place, from.load(), span))?
            }
            ("exchange", [from, to]) => {
                let (from, to, mut before) = (self.pointed(from, span)?, self.pointed(to, span)?, Vec::new());
                let old = self.hold(place.clone().load(), &mut before);
                before.push(self.assign(place, from.load(), span)?);
                self.assign(to, old, span)?.after(before)
            }
            _ => unreachable!("the operands were counted"),
        };
        Ok(self.discarded(statement))
    }

    fn exchange(&mut self, place: Expr, value: Expr, yields_old: bool, span: Span) -> Checked<Expr> {
        let ty = place.ty.unqualified();
        if self.types.scalar(ty).is_none() {
            return self.mismatch(span, &[ty], "this builtin works on integers and pointers, not on");
        }
        let value = self.assignable(value, ty)?;
        Ok(Expr::new(ExprKind::Update { operands: Box::new([place, value]), yields_old }, ty, span))
    }

    fn same_value(&mut self, a: Expr, b: Expr, span: Span) -> Checked<Expr> {
        if self.types.is_integer(a.ty) || self.types.is_pointer(a.ty) {
            let b = self.assignable(b, a.ty)?;
            return Ok(self.compare(CompareOp::Eq, a, b, span));
        }
        let (size, mut before) = (self.exact_size(a.ty, span)?, Vec::new());
        let mut arguments = Vec::new();
        for value in [a, b] {
            let copy = self.temporary(value.ty, span);
            before.push(Expr::assign(copy.clone(), value, span));
            arguments.push(self.address(copy));
        }
        arguments.push(size);
        let order = self.call_builtin("__builtin_memcmp", arguments, span)?;
        Ok(self.not(order, span).after(before))
    }

    fn compare_exchange(
        &mut self,
        place: Expr,
        expected: &Expr,
        desired: Expr,
        is_weak: Expr,
        span: Span,
    ) -> Checked<Expr> {
        let (expected, mut before) = (self.pointed(expected, span)?, Vec::new());
        let old = self.hold(place.clone().load(), &mut before);
        let mut succeeds = self.same_value(old.clone(), expected.clone().load(), span)?;
        if is_weak.as_bool() != Some(false) {
            let is_lucky = self.call_builtin("__VERIFIER_nondet_bool", Vec::new(), span)?;
            succeeds = self.logical(false, succeeds, is_lucky, span);
        }
        let yes = Expr::int(1, self.types.bool, span).after(vec![self.assign(place, desired, span)?]);
        let no = Expr::int(0, self.types.bool, span).after(vec![self.assign(expected, old, span)?]);
        Ok(self.choose(succeeds, yes, no, span).after(before))
    }

    /// On a pointer, the operand counts bytes.
    fn atomic_fetch(
        &mut self,
        (op, complements): (BinaryOp, bool),
        pointer: &Expr,
        operand: &Expr,
        yields_old: bool,
        order: AtomicOrder,
        span: Span,
    ) -> Checked<Expr> {
        let place = self.atomic_place(pointer, order, span)?;
        let ty = place.ty.unqualified();
        let current = Expr::new(ExprKind::Current, ty, span);
        let value = if self.types.is_pointer(ty) && matches!(op, BinaryOp::Add | BinaryOp::Sub) {
            let ptrdiff_t = self.types.ptrdiff_t;
            let distance = self.cast(operand.clone(), ptrdiff_t, span)?;
            self.offset(
                current,
                self.exact(op, Expr::int(0, ptrdiff_t, span), distance, ptrdiff_t, span),
                span,
            )
        } else if self.types.is_integer(ty) && !self.types.is_bool(ty) {
            let operand = self.cast(operand.clone(), ty, span)?;
            let result = self.modular(op, current, operand, ty, span);
            if complements { self.complement(result, span) } else { result }
        } else {
            return self.mismatch(span, &[ty], "this builtin does not work on");
        };
        self.exchange(place, value, yields_old, span)
    }
}
