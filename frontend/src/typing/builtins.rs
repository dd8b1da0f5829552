//! The builtins that are decided while compiling, or that stand for a little code.

use rug::float::Special;

use super::tree::{Expr, ExprKind};
use super::{Checked, Checker, Context, error, prototypes, real};
use crate::ir::{BinaryOp, CompareOp, IntType};
use crate::source::Span;
use crate::syntax::ast::{self, FloatKind};
use crate::target::{CInt, Rank};
use crate::types::{Kind, Type};

impl Checker<'_> {
    /// `None` if the name is that of an ordinary function.
    pub(super) fn builtin(
        &mut self,
        name: &str,
        arguments: &[ast::Expr],
        span: Span,
    ) -> Checked<Option<Expr>> {
        if name == "__bitan_assert" {
            let [condition] = self.exactly(arguments, span)?;
            return Ok(Some(Expr::new(
                ExprKind::Assert(Box::new(self.testable(condition)?)),
                self.types.void,
                span,
            )));
        }
        let Some(name) = name.strip_prefix("__builtin_") else {
            return self.atomic_builtin(name, arguments, span);
        };
        let (int, size_t) = (self.types.int, self.types.size_t);
        Ok(Some(match (name, arguments) {
            ("constant_p", [operand]) => {
                let operand = self.unevaluated(operand)?;
                Expr::int(
                    (operand.is_constant() || matches!(operand.kind, ExprKind::String(_))).into(),
                    int,
                    span,
                )
            }
            ("choose_expr", [condition, then, otherwise]) => {
                let chosen = if self.integer_constant(condition)?.0 != 0 { then } else { otherwise };
                self.expr(chosen)?
            }
            // "Unknown" is always a right answer.
            ("object_size" | "dynamic_object_size", [_, mode]) => {
                let is_lower_bound = self.integer_constant(mode)?.0 & 2 != 0;
                self.constant(if is_lower_bound { 0 } else { -1 }, size_t, span)
            }
            ("classify_type", [operand]) => {
                let ty = self.unevaluated(operand)?.ty;
                Expr::int(self.type_class(ty), int, span)
            }
            ("expect" | "expect_with_probability", [_, _, ..]) => {
                let long = self.types.standard(CInt::signed(Rank::Long));
                self.first_of(arguments, Some(long))?
            }
            ("assume_aligned", [_, _, ..]) => {
                let pointer = self.types.pointer(self.types.void);
                self.first_of(arguments, Some(pointer))?
            }
            ("speculation_safe_value", [_, ..]) => self.first_of(arguments, None)?,
            ("va_end", [list]) => {
                // A null cursor makes any later use of the list a fault.
                let (cursor, list) = (self.types.pointer(self.types.void), self.list_address(list)?);
                let list = Expr::deref(list, self.types.innermost(self.types.va_list), span);
                self.discarded(Expr::assign(list.part(0, cursor, 1), Expr::int(0, cursor, span), span))
            }
            ("prefetch", [operand, ..]) => {
                let operand = self.expr(operand)?;
                if operand.effects.any {
                    self.decay(operand).map(|value| self.discarded(value))?
                } else {
                    self.nothing(span)
                }
            }
            ("tgmath", _) => self.type_generic_call(arguments, span)?,
            ("assume", [_]) => self.nothing(span),
            ("va_start" | "c23_va_start", [list, ..]) => self.va_start(list, span)?,
            ("va_copy", [to, from]) => {
                let ty = self.types.innermost(self.types.va_list);
                let (to, from) = (self.list_address(to)?, self.list_address(from)?);
                self.discarded(Expr::assign(
                    Expr::deref(to, ty, span),
                    Expr::deref(from, ty, span).load(),
                    span,
                ))
            }
            ("complex", _) => {
                let [real, imaginary] = self.floats(arguments, span)?;
                self.pair([real, imaginary], span)
            }
            ("LINE", []) => {
                Expr::int(self.sources.file(span.file).presumed(span.start).1.line.into(), int, span)
            }
            ("FILE" | "FUNCTION", []) => {
                let file = self.sources.file(span.file);
                let text = if name == "FILE" {
                    file.presumed(span.start).0.display().to_string()
                } else {
                    self.function.name.clone()
                };
                self.string(self.types.char, text.bytes().map(u32::from).collect(), span)
            }
            _ if name.contains("_overflow") => return self.overflow_builtin(name, arguments, span),
            _ => match self.float_builtin(name, arguments, span)? {
                Some(result) => result,
                None => return self.folded_call(name, arguments, span),
            },
        }))
    }

    pub(super) fn exactly<const N: usize>(
        &mut self,
        arguments: &[ast::Expr],
        span: Span,
    ) -> Checked<[Expr; N]> {
        let values = self.values(arguments)?;
        values.try_into().or_else(|_| {
            error(span, format!("this builtin takes {N} arguments, but the call has {}", arguments.len()))
        })
    }

    /// The first argument. The others count only for their effects.
    fn first_of(&mut self, arguments: &[ast::Expr], ty: Option<Type>) -> Checked<Expr> {
        let mut others = self.values(arguments)?;
        let first = others.remove(0);
        others.retain(|other| other.effects.any);
        let ty = ty.unwrap_or(first.ty);
        Ok(self.assignable(first, ty)?.after(others))
    }

    /// gcc's numbers for the classes of types.
    fn type_class(&self, ty: Type) -> i128 {
        match self.types.kind(ty) {
            Kind::Void => 0,
            Kind::Int(..) | Kind::Enum(_) => 1,
            Kind::Pointer(_) | Kind::Array(..) | Kind::Function(_) => 5,
            Kind::Float(_) => 8,
            Kind::Complex(_) => 9,
            Kind::Record(index) => 12 + i128::from(self.types.records[index].is_union),
            Kind::Opaque { .. } => -1,
        }
    }

    fn list_address(&mut self, list: &ast::Expr) -> Checked<Expr> {
        let (record, list) = (self.types.innermost(self.types.va_list), self.expr(list)?);
        let (ty, span) = (list.ty, list.span);
        let address = if ty.is(record) { self.address_operator(list, span)? } else { self.decay(list)? };
        match self.types.pointee(address.ty) {
            Some(to) if to.is(record) => Ok(address),
            _ => self.mismatch(span, &[ty], "a `va_list` is needed here, not"),
        }
    }

    fn va_start(&mut self, list: &ast::Expr, span: Span) -> Checked<Expr> {
        if !self.function.ty.as_ref().is_some_and(|function| function.is_variadic) {
            return error(span, "`va_start` is used in a function without `...`");
        }
        Ok(Expr::new(ExprKind::VaStart(Box::new(self.list_address(list)?)), self.types.void, span))
    }

    pub(super) fn va_arg(
        &mut self,
        list: &ast::Expr,
        type_name: &ast::TypeName,
        span: Span,
    ) -> Checked<Expr> {
        let list = self.list_address(list)?;
        let (ty, lengths) = self.with_lengths(|this| this.type_name(type_name))?;
        if self.types.size(ty).is_none() || self.types.is_array(ty) {
            return self.mismatch(type_name.span, &[ty], "no argument can have the type");
        }
        Ok(Expr::new(ExprKind::VaArg(Box::new(list)), ty.unqualified(), span).after(lengths))
    }

    /// `add_overflow`, `mul_overflow_p`, `uaddll_overflow` and the like.
    fn overflow_builtin(&mut self, name: &str, arguments: &[ast::Expr], span: Span) -> Checked<Option<Expr>> {
        let operations = [("add", BinaryOp::Add), ("sub", BinaryOp::Sub), ("mul", BinaryOp::Mul)];
        let Some(((sign, suffix), op)) =
            operations.into_iter().find_map(|(word, op)| Some((name.split_once(word)?, op)))
        else {
            return Ok(None);
        };
        let rank = match (sign, suffix) {
            ("", "_overflow" | "_overflow_p") => None,
            ("s" | "u", "_overflow") => Some(Rank::Int),
            ("s" | "u", "l_overflow") => Some(Rank::Long),
            ("s" | "u", "ll_overflow") => Some(Rank::LongLong),
            _ => return Ok(None),
        };
        let [mut a, mut b, result] = self.exactly(arguments, span)?;
        if let Some(rank) = rank {
            let ty = self.types.standard(CInt { rank, signed: sign == "s" });
            (a, b) = (self.assignable(a, ty)?, self.assignable(b, ty)?);
        }
        let stores = !suffix.ends_with("_p");
        let ty = if stores { self.types.pointee(result.ty) } else { Some(result.ty) };
        let Some(ty) = ty.filter(|&ty| {
            [a.ty, b.ty, ty].iter().all(|&ty| self.types.is_integer(ty)) && !self.types.is_bool(ty)
        }) else {
            return self.mismatch(span, &[a.ty, b.ty, result.ty], "this builtin works on integers, not on");
        };
        let mut before = Vec::new();
        let [a, b, result] = self.share([a, b, result], &mut before);
        let exact = Expr::new(ExprKind::Exact(op, Box::new([a.clone(), b.clone()])), ty.unqualified(), span);
        let wrapped = self.modular(op, a, b, ty.unqualified(), span);
        let [wrapped] = self.share([wrapped], &mut before);
        let overflows = Expr::new(
            ExprKind::Compare(CompareOp::Ne, Box::new([wrapped.clone(), exact])),
            self.types.bool,
            span,
        );
        if !stores {
            return Ok(Some(overflows.after(before)));
        }
        // The test comes first, since the result may be stored over an operand.
        let store = self.assign(Expr::deref(result, ty, span), wrapped, span)?;
        let [yes, no] = [1, 0].map(|flag| Expr::int(flag, self.types.bool, span).after(vec![store.clone()]));
        Ok(Some(self.choose(overflows, yes, no, span).after(before)))
    }

    /// The arguments, in one floating type and without excess precision.
    fn floats<const N: usize>(&mut self, arguments: &[ast::Expr], span: Span) -> Checked<[Expr; N]> {
        let values: [Expr; N] = self.exactly(arguments, span)?;
        if let Some(value) = values.iter().find(|value| !self.types.is_real(value.ty)) {
            return self.mismatch(value.span, &[value.ty], "a real number is needed here, not");
        }
        let mut ty =
            values.iter().fold(values[0].ty, |ty, value| self.types.common(ty, value.ty)).unqualified();
        if self.types.is_integer(ty) {
            ty = self.types.float(FloatKind::Double);
        }
        Ok(values.map(|value| self.convert(value, ty)))
    }

    fn float_builtin(&mut self, name: &str, arguments: &[ast::Expr], span: Span) -> Checked<Option<Expr>> {
        let has_no_payload = matches!(arguments, [ast::Expr { kind: ast::ExprKind::String(text), .. }] if text.units.is_empty());
        let constant = prototypes::by_suffix(name, |stem| match stem {
            "inf" | "huge_val" => Some(Special::Infinity),
            "nan" | "nans" if has_no_payload || self.context != Context::Code => Some(Special::Nan),
            _ => None,
        });
        if let Some((value, kind)) = constant {
            return Ok(Some(Expr::new(
                ExprKind::Float(Box::new(real::special(value))),
                self.types.float(kind),
                span,
            )));
        }
        let mut before = Vec::new();
        let result = match name {
            "isgreater" | "isgreaterequal" | "isless" | "islessequal" | "islessgreater" | "isunordered" => {
                let operands = self.floats(arguments, span)?;
                let [x, y] = self.share(operands, &mut before);
                self.quiet_comparison(name, x, y, span)
            }
            "signbit" => {
                let [x] = self.floats(arguments, span)?;
                let suffix = match self.types.kind(x.ty) {
                    Kind::Float(FloatKind::Float | FloatKind::Float32) => "f",
                    Kind::Float(FloatKind::Double) => "",
                    _ => "l",
                };
                self.call_builtin(&format!("__builtin_signbit{suffix}"), vec![x], span)?
            }
            "fpclassify" if arguments.len() == 6 => {
                let [nan, infinite, normal, subnormal, zero] = self.exactly(&arguments[..5], span)?;
                let operand = self.floats(&arguments[5..], span)?;
                let [x] = self.share(operand, &mut before);
                let mut result = self.conditional(x.clone(), subnormal, zero, span)?;
                for (class, value) in
                    [(Class::Normal, normal), (Class::Infinite, infinite), (Class::Nan, nan)]
                {
                    result = self.conditional(self.class_test(class, &x, span), value, result, span)?;
                }
                result
            }
            _ => {
                let Some((class, _)) = prototypes::by_suffix(name, Class::named) else { return Ok(None) };
                let operand = self.floats(arguments, span)?;
                let [x] = self.share(operand, &mut before);
                self.class_test(class, &x, span)
            }
        };
        Ok(Some(result.after(before)))
    }

    fn quiet_comparison(&self, name: &str, x: Expr, y: Expr, span: Span) -> Expr {
        let compare = |op, a: &Expr, b: &Expr| self.compare(op, a.clone(), b.clone(), span);
        match name {
            "isgreater" => compare(CompareOp::Gt, &x, &y),
            "isgreaterequal" => compare(CompareOp::Ge, &x, &y),
            "isless" => compare(CompareOp::Lt, &x, &y),
            "islessequal" => compare(CompareOp::Le, &x, &y),
            "islessgreater" => {
                self.logical(true, compare(CompareOp::Lt, &x, &y), compare(CompareOp::Gt, &x, &y), span)
            }
            _ => self.logical(true, compare(CompareOp::Ne, &x, &x), compare(CompareOp::Ne, &y, &y), span),
        }
    }

    fn class_test(&self, class: Class, x: &Expr, span: Span) -> Expr {
        let against = |op, bound| {
            self.compare(op, x.clone(), Expr::new(ExprKind::Float(Box::new(bound)), x.ty, span), span)
        };
        let infinity = || real::special(Special::Infinity);
        let is_finite = || {
            self.logical(false, against(CompareOp::Gt, -infinity()), against(CompareOp::Lt, infinity()), span)
        };
        let (is_top, is_bottom) = (against(CompareOp::Eq, infinity()), against(CompareOp::Eq, -infinity()));
        match class {
            Class::Nan => self.compare(CompareOp::Ne, x.clone(), x.clone(), span),
            Class::Finite => is_finite(),
            Class::Infinite => self.logical(true, is_top, is_bottom, span),
            Class::SignedInfinite => {
                let [minus, zero, plus] = [-1, 0, 1].map(|value| Expr::int(value, self.types.int, span));
                self.choose(is_top, plus, self.choose(is_bottom, minus, zero, span), span)
            }
            Class::Normal => {
                let least = real::least_normal(self.types.format(x.ty).expect("the operand is a float"));
                let is_large = self.logical(
                    true,
                    against(CompareOp::Ge, least.clone()),
                    against(CompareOp::Le, -least),
                    span,
                );
                self.logical(false, is_finite(), is_large, span)
            }
        }
    }

    /// A call that gcc folds when its argument is constant, so that it may stand where a constant is due.
    fn folded_call(&mut self, name: &str, arguments: &[ast::Expr], span: Span) -> Checked<Option<Expr>> {
        if let ("strlen", [ast::Expr { kind: ast::ExprKind::String(text), .. }]) = (name, arguments) {
            let length = text.encode(1).iter().take_while(|&&code| code != 0).count();
            return Ok(Some(Expr::int(length as i128, self.types.size_t, span)));
        }
        let arguments = self.values(arguments)?;
        let call = self.call_builtin(&format!("__builtin_{name}"), arguments, span)?;
        let folded = match &call.kind {
            ExprKind::Call(_, arguments) if arguments.len() == 1 => arguments[0]
                .as_int()
                .and_then(|value| fold_bits(name, value, self.types.int_type(arguments[0].ty))),
            _ => None,
        };
        Ok(Some(folded.map(|value| Expr::int(value.into(), call.ty, span)).unwrap_or(call)))
    }
}

#[derive(Clone, Copy)]
enum Class {
    Nan,
    Finite,
    Infinite,
    SignedInfinite,
    Normal,
}

impl Class {
    fn named(name: &str) -> Option<Class> {
        Some(match name {
            "isnan" => Class::Nan,
            "isfinite" | "finite" => Class::Finite,
            "isinf" => Class::Infinite,
            "isinf_sign" => Class::SignedInfinite,
            "isnormal" => Class::Normal,
            _ => return None,
        })
    }
}

fn fold_bits(name: &str, value: i128, ty: IntType) -> Option<u64> {
    let (value, unused) = (value as u64, 64u32.checked_sub(ty.bits.into())?);
    Some(match name.trim_end_matches('l') {
        "clz" if value != 0 => (value.leading_zeros() - unused).into(),
        "ctz" if value != 0 => value.trailing_zeros().into(),
        "ffs" => {
            if value == 0 {
                0
            } else {
                (value.trailing_zeros() + 1).into()
            }
        }
        "popcount" => value.count_ones().into(),
        "parity" => (value.count_ones() % 2).into(),
        "bswap16" | "bswap32" | "bswap64" => value.swap_bytes() >> unused,
        _ => return None,
    })
}
