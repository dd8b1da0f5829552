//! Inline assembly: it reads its inputs, and its outputs get unknown values. Without instructions it is only a
//! barrier to the optimiser, and an output that is also an input keeps its value.

use super::tree::{Assembly, Case, Expr, ExprKind, Stmt, StmtKind};
use super::{Checked, Checker, error};
use crate::syntax::ast::{Asm, AsmOperand};
use crate::types::Type;

/// Whether the operand can only be in memory, so that the code gets its address and not its value.
fn is_in_memory(operand: &AsmOperand) -> bool {
    operand.constraint.chars().all(|letter| "=+&moVQ<>".contains(letter))
}

impl Checker<'_> {
    pub(super) fn assembly(&mut self, asm: &Asm, code: &mut Vec<Stmt>) -> Checked<()> {
        let span = asm.span;
        let clobbers_memory = asm.clobbers.iter().any(|clobber| clobber == "memory");
        let mut assembly = Assembly {
            text: self.numbered_template(asm),
            inputs: Vec::new(),
            outputs: Vec::new(),
            clobbers_memory,
        };
        let (mut before, mut after, mut updated) = (Vec::new(), Vec::new(), Vec::new());
        let (is_barrier, mut results) = (asm.template.trim().is_empty(), vec![None; asm.outputs.len()]);
        for (index, output) in asm.outputs.iter().enumerate() {
            let place = self.output_place(output, &mut before)?;
            if is_barrier && output.constraint.contains('+') {
                assembly.inputs.push(match place.root().kind {
                    ExprKind::Variable(_) if self.types.scalar(place.ty).is_some() => place.load(),
                    _ if self.types.bit_width(place.ty).is_some() => place.load(),
                    _ => self.address(place),
                });
                continue;
            }
            if self.types.size(place.ty).is_none() {
                assembly.inputs.push(self.address(place));
                assembly.clobbers_memory = true;
                continue;
            }
            if output.constraint.contains('+') {
                updated.push(place.clone().load());
            }
            let result = self.temporary(place.ty.unqualified(), place.span);
            if let ExprKind::Variable(id) = result.kind {
                assembly.outputs.push(id);
            }
            results[index] = Some(result.clone());
            after.push(Expr::assign(place, result.load(), span));
        }
        for input in &asm.inputs {
            let operand = self.expr(&input.value)?;
            let value = if is_in_memory(input) && operand.root().is_place() {
                self.address(operand)
            } else {
                self.decay(operand)?
            };
            if self.types.is_void(value.ty) {
                return error(value.span, "an input of assembly must have a value");
            }
            let tied = input.constraint.parse().ok().and_then(|index: usize| results.get(index)?.clone());
            match tied.filter(|result| is_barrier && self.keeps_bits(value.ty, result.ty)) {
                Some(result) => {
                    assembly
                        .outputs
                        .retain(|&id| !matches!(result.kind, ExprKind::Variable(own) if own == id));
                    let value = self.cast(value, result.ty, span)?;
                    before.push(Expr::assign(result, value, span));
                }
                None => assembly.inputs.push(value),
            }
        }
        // As in gcc, these come last, so that the text's numbers stay those of the operands.
        assembly.inputs.extend(updated);
        let choice = (!asm.labels.is_empty()).then(|| self.add_variable(None, self.types.int));
        assembly.outputs.extend(choice);
        before.push(Expr::new(ExprKind::Assembly(Box::new(assembly)), self.types.void, span));
        before.extend(after);
        code.push(Expr::new(ExprKind::Sequence(before), self.types.void, span).into());
        if let Some(choice) = choice {
            let value = Box::new(Expr::variable(choice, self.types.int, span).load());
            let cases = (0..)
                .zip(&asm.labels)
                .map(|(low, &name)| Case { low, high: low, label: self.use_label(name), span })
                .collect();
            let default = self.new_label();
            code.extend(
                [StmtKind::Switch { value, cases, default }, StmtKind::Label(default)]
                    .map(|kind| Stmt { kind, span }),
            );
        }
        Ok(())
    }

    /// The text, with each `[name]` of an operand replaced by its number.
    fn numbered_template(&self, asm: &Asm) -> String {
        let names = asm.outputs.iter().chain(&asm.inputs).map(|operand| operand.name).enumerate();
        names.fold(asm.template.clone(), |text, (index, name)| {
            let Some(name) = name else { return text };
            let brackets = format!("[{}]", self.text(name.symbol));
            let parts = text.split_inclusive(&brackets).map(|part| match part.strip_suffix(&brackets) {
                Some(start) if start.trim_end_matches(char::is_alphabetic).ends_with('%') => {
                    format!("{start}{index}")
                }
                _ => part.to_owned(),
            });
            parts.collect()
        })
    }

    /// Whether a cast between the two types leaves the contents of a register as they are.
    fn keeps_bits(&self, from: Type, to: Type) -> bool {
        let is_plain =
            |ty| (self.types.is_integer(ty) || self.types.is_pointer(ty)) && !self.types.is_bool(ty);
        is_plain(from) && is_plain(to) && self.types.bit_size(from) == self.types.bit_size(to)
    }

    /// The output as a place that may be named twice.
    fn output_place(&mut self, output: &AsmOperand, before: &mut Vec<Expr>) -> Checked<Expr> {
        let place = self.expr(&output.value)?;
        if !place.root().is_place() {
            return error(place.span, "an output of assembly must be an object");
        }
        if !place.effects.any || self.types.bit_width(place.ty).is_some() {
            return Ok(place);
        }
        let (ty, span) = (place.ty, place.span);
        let address = self.address(place);
        Ok(Expr::deref(self.hold(address, before), ty, span))
    }
}
