//! The reads and writes that an expression makes itself, and which of them may be of one object.

use crate::ir::ScalarType;
use crate::types::{Type, Types, VariableId};
use crate::typing::tree::{EntityId, Expr, ExprKind, Variable};

/// Visits each load, assignment and update outside called functions, after those within it. The flag says that no
/// sequence point comes between it and the value of `expr`.
pub fn for_each(
    expr: &mut Expr,
    is_pending: bool,
    variables: &[Variable],
    visit: &mut impl FnMut(&mut Expr, bool),
) {
    let is_access = matches!(expr.kind, ExprKind::Load(_) | ExprKind::Assign(_) | ExprKind::Update { .. });
    let finished = match &expr.kind {
        ExprKind::Block(..) => return,
        ExprKind::Call(..) => usize::MAX,
        ExprKind::And(_) | ExprKind::Or(_) | ExprKind::Conditional(_) => 1,
        ExprKind::Sequence(steps) if !steps.first().is_none_or(|first| fills_temporary(first, variables)) => {
            steps.len() - 1
        }
        _ => 0,
    };
    for (index, child) in expr.children().into_iter().enumerate() {
        for_each(child, is_pending && index >= finished, variables, visit);
    }
    if is_access {
        visit(expr, is_pending);
    }
}

/// A sequence that starts so was made to hold operands, and has no sequence point as a comma has.
fn fills_temporary(step: &Expr, variables: &[Variable]) -> bool {
    match &step.kind {
        ExprKind::Assign(operands) => {
            matches!(operands[0].kind, ExprKind::Variable(id) if variables.get(id.0).is_none_or(|it| it.is_temporary))
        }
        ExprKind::Sequence(steps) | ExprKind::Unordered(steps) => {
            steps.first().is_some_and(|first| fills_temporary(first, variables))
        }
        _ => false,
    }
}

/// The place that an access reads or writes.
pub fn place(access: &mut Expr) -> &mut Expr {
    access.children().swap_remove(0)
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Base {
    Variable {
        id: VariableId,
        is_addressed: bool,
    },
    Global(EntityId),
    /// Whatever a pointer leads to.
    Unknown,
}

/// What the text tells of where a scalar lies.
pub struct Location {
    ty: ScalarType,
    base: Base,
    /// In bits from the start of `base`.
    offset: Option<i128>,
    /// Each record on the way, with the offset of the member that is taken.
    members: Vec<(Type, u64)>,
    /// None of those records is a union.
    is_in_structs: bool,
}

impl Location {
    /// `None` for what cannot be used in an unsequenced way: a temporary, an atomic object or an aggregate.
    pub fn of(place: &Expr, types: &Types, variables: &[Variable]) -> Option<Location> {
        let ty = types.scalar(place.ty).filter(|_| !place.ty.is_atomic)?;
        let mut location =
            Location { ty, base: Base::Unknown, offset: Some(0), members: Vec::new(), is_in_structs: true };
        let mut part = place;
        loop {
            let (inner, step) = match &part.kind {
                ExprKind::Variable(id) => {
                    let variable = &variables[id.0];
                    let base = Base::Variable { id: *id, is_addressed: variable.is_addressed };
                    return variable.name.is_some().then_some(Location { base, ..location });
                }
                ExprKind::Global(id) => return Some(Location { base: Base::Global(*id), ..location }),
                ExprKind::Member { object, bit_offset, .. } => {
                    location.members.push((object.ty, *bit_offset));
                    location.is_in_structs &= types.as_record(object.ty).is_some_and(|it| !it.is_union);
                    (&**object, Some(i128::from(*bit_offset)))
                }
                ExprKind::Deref { pointer, .. } => match &pointer.kind {
                    ExprKind::Address(inner) => (&**inner, Some(0)),
                    ExprKind::Offset(operands) if let ExprKind::Address(inner) = &operands[0].kind => {
                        (&**inner, operands[1].as_int().map(|bytes| bytes * 8))
                    }
                    _ => return Some(location),
                },
                _ => return None,
            };
            location.offset = location.offset.zip(step).map(|(offset, step)| offset + step);
            part = inner;
        }
    }

    pub fn may_be(&self, other: &Location) -> bool {
        let part_ways =
            |(a, at): &(Type, u64)| other.members.iter().any(|(b, other)| a.is(*b) && at != other);
        let is_within_reach = |named: &Location, pointed: &Location| {
            !matches!(named.base, Base::Variable { is_addressed: false, .. })
                && (pointed.members.is_empty() || !named.members.is_empty())
        };
        let bases_agree = match (self.base, other.base) {
            (Base::Unknown, Base::Unknown) => true,
            (_, Base::Unknown) => is_within_reach(self, other),
            (Base::Unknown, _) => is_within_reach(other, self),
            (a, b) => a == b && self.offset.zip(other.offset).is_none_or(|(a, b)| a == b),
        };
        let owners = self.members.first().zip(other.members.first());
        let have_other_owners =
            self.is_in_structs && other.is_in_structs && owners.is_some_and(|(a, b)| !a.0.is(b.0));
        self.ty == other.ty && bases_agree && !have_other_owners && !self.members.iter().any(part_ways)
    }
}
