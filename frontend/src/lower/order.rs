//! Operands whose order C leaves open: lowered once from left to right and once from right to left, behind a choice.
//! The linker drops the second where the operands turn out not to conflict.

use std::ops::Range;

use super::Lowerer;
use super::place::Place;
use crate::ir::{self, Choice, CompareKind, CompareOp, Exit, NodeId, ScalarType, StatementKind};
use crate::source::Span;
use crate::typing::tree::{Expr, ExprKind};

/// Each level of choices doubles the code. Operators that nest deeper go in the direction of the innermost choice.
const MAX_NESTED_CHOICES: usize = 3;

/// A choice that is being lowered.
#[derive(Default)]
pub struct Direction {
    is_reversed: bool,
    groups: Vec<Vec<Range<u32>>>,
}

impl Lowerer<'_, '_> {
    /// Either 0 or 1.
    pub(super) fn choice(&mut self, span: Span) -> ir::Expr {
        let register = self.storage.temporary(ScalarType::Int(self.types.target.int_type()));
        self.emit(
            StatementKind::Choose(Box::new(Choice { register, groups: Vec::new(), reversed: 0..0 })),
            span,
        );
        self.read(Place::Register(register), span)
    }

    pub(super) fn unordered(&mut self, operands: &[Expr], span: Span) {
        if self.directions.len() == MAX_NESTED_CHOICES {
            return self.in_direction(operands);
        }
        operands.iter().for_each(|operand| self.make_room_for_results(operand));
        let (forward, backward, after) = (self.graph.add(), self.graph.add(), self.graph.add());
        let operands_of_test = Box::new([self.choice(span), ir::Expr::Int(0)]);
        let chooser = self.graph.current_id();
        let condition = ir::Expr::Compare {
            op: CompareOp::Ne,
            kind: CompareKind::Int,
            operands: operands_of_test,
            site: self.site(span),
        };
        self.end(Exit::Branch { condition, if_true: backward, if_false: forward }, span);
        let groups = self.arm(false, operands, [forward, after], span);
        let start = self.sites.len() as u32;
        self.arm(true, operands, [backward, after], span);
        let reversed = start..self.sites.len() as u32;
        if let Some(StatementKind::Choose(choice)) = self.graph.last_statement(chooser) {
            (choice.groups, choice.reversed) = (groups, reversed);
        }
        self.graph.begin(after);
    }

    /// Both directions leave the operands in the same temporaries.
    fn make_room_for_results(&mut self, step: &Expr) {
        match &step.kind {
            ExprKind::Sequence(steps) => steps.iter().for_each(|step| self.make_room_for_results(step)),
            ExprKind::Assign(operands) => drop(self.place(&operands[0])),
            _ => unreachable!("an unordered operand fills temporaries"),
        }
    }

    fn arm(
        &mut self,
        is_reversed: bool,
        operands: &[Expr],
        [start, after]: [NodeId; 2],
        span: Span,
    ) -> Vec<Vec<Range<u32>>> {
        let (temporaries, labels) = (self.storage.mark(), self.scopes.mark());
        self.graph.begin(start);
        self.directions.push(Direction { is_reversed, groups: Vec::new() });
        self.in_direction(operands);
        self.goto(after, span);
        // The other direction has labels and temporaries of its own.
        self.connect_jumps_since(labels);
        self.storage.forget_homes_since(temporaries);
        self.directions.pop().expect("it was pushed above").groups
    }

    fn in_direction(&mut self, operands: &[Expr]) {
        let mut operands: Vec<_> = operands.iter().collect();
        if self.directions.last().is_some_and(|direction| direction.is_reversed) {
            operands.reverse();
        }
        let sites = |operand| {
            let start = self.sites.len() as u32;
            self.effect(operand);
            start..self.sites.len() as u32
        };
        let group = operands.into_iter().map(sites).collect();
        self.directions.last_mut().expect("a direction is chosen").groups.push(group);
    }
}
