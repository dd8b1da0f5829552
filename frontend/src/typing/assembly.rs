//! Inline assembly: it reads its inputs, and its outputs get unknown values.

use super::tree::{Assembly, Case, Expr, ExprKind, Stmt, StmtKind};
use super::{Checked, Checker, error};
use crate::syntax::ast::{Asm, AsmOperand};

/// Whether the operand can only be in memory, so that the code gets its address and not its value.
fn is_in_memory(operand: &AsmOperand) -> bool {
    operand.constraint.chars().all(|letter| "=+&moVQ<>".contains(letter))
}

impl Checker<'_> {
    pub(super) fn assembly(&mut self, asm: &Asm, code: &mut Vec<Stmt>) -> Checked<()> {
        let span = asm.span;
        let clobbers_memory = asm.clobbers.iter().any(|clobber| clobber == "memory");
        let mut assembly =
            Assembly { text: asm.template.clone(), inputs: Vec::new(), outputs: Vec::new(), clobbers_memory };
        let (mut before, mut after) = (Vec::new(), Vec::new());
        for output in &asm.outputs {
            let place = self.output_place(output, &mut before)?;
            if self.types.size(place.ty).is_none() {
                assembly.inputs.push(self.address(place));
                assembly.clobbers_memory = true;
                continue;
            }
            if output.constraint.contains('+') {
                assembly.inputs.push(place.clone().load());
            }
            let result = self.temporary(place.ty.unqualified(), place.span);
            if let ExprKind::Variable(id) = result.kind {
                assembly.outputs.push(id);
            }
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
            assembly.inputs.push(value);
        }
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
