//! Initialisers: from braces and designators to the value of each part of an object.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::tree::{Expr, ExprKind};
use super::{Checked, Checker, error, unsupported};
use crate::source::Span;
use crate::syntax::ast::{self, Designator, Initializer, InitializerItem, InitializerList};
use crate::types::{Kind, Length, Type};

/// How many values the `[first ... last]` ranges of one initialiser may stand for.
const MAX_REPEATED: u64 = 1 << 22;

/// The parts that an initialiser gives. The rest is zero.
pub struct Contents {
    /// With its length, if the initialiser gave that.
    pub ty: Type,
    /// By offset in bits; disjoint.
    pub pieces: BTreeMap<u64, Piece>,
    /// In bits: beyond the type's size when a flexible array is filled.
    pub end: u64,
    /// To be evaluated first.
    pub before: Vec<Expr>,
    /// The member that each union holds, by the union's offset and record.
    active: FxHashMap<(u64, usize), u64>,
    /// While an element of a range is filled: what is done to it, to be done to the others.
    journal: Option<Vec<Step>>,
    repeated: u64,
}

#[derive(Clone)]
pub struct Piece {
    pub value: Expr,
    pub bits: u64,
    pub align: u32,
}

/// The arguments of one `Contents::set`.
type Step = (u64, u64, Option<Piece>);

impl Contents {
    fn new(ty: Type) -> Contents {
        Contents {
            ty,
            pieces: BTreeMap::new(),
            end: 0,
            before: Vec::new(),
            active: FxHashMap::default(),
            journal: None,
            repeated: 0,
        }
    }

    /// Forgets all that overlaps `bits` bits at `offset`, and puts `piece` there.
    fn set(&mut self, offset: u64, bits: u64, piece: Option<Piece>) {
        if let Some(journal) = &mut self.journal {
            journal.push((offset, bits, piece.clone()));
        }
        while offset < self.end
            && let Some((&start, old)) = self.pieces.range(..offset + bits).next_back()
            && start + old.bits > offset
        {
            self.pieces.remove(&start);
        }
        self.end = self.end.max(offset + bits);
        self.pieces.extend(piece.map(|piece| (offset, piece)));
    }
}

/// A part of the object being initialised.
#[derive(Clone, Copy)]
struct Part {
    ty: Type,
    offset: u64,
    align: u32,
}

/// An aggregate, and which of its elements or members comes next.
struct Cursor {
    part: Part,
    index: u64,
}

/// The elements before the last of a `[first ... last]`.
struct Repeat {
    count: u64,
    stride: u64,
}

impl Checker<'_> {
    pub(super) fn initializer(&mut self, ty: Type, initializer: &Initializer) -> Checked<Contents> {
        match initializer {
            Initializer::List(list) => self.list_initializer(ty, list),
            Initializer::Expr(expr) => self.expr(expr).and_then(|expr| self.expr_initializer(ty, expr)),
        }
    }

    pub(super) fn expr_initializer(&mut self, ty: Type, expr: Expr) -> Checked<Contents> {
        let (mut contents, whole, span) = (Contents::new(ty), self.whole(ty, expr.span)?, expr.span);
        if self.types.is_array(ty) && !self.takes_whole(ty, &expr) {
            return self.mismatch(span, &[ty], "braces or a matching string are needed to initialise");
        }
        let length = self.fill(&mut contents, whole, expr)?;
        self.with_length(contents, length, span)
    }

    pub(super) fn list_initializer(&mut self, ty: Type, list: &InitializerList) -> Checked<Contents> {
        let (mut contents, whole) = (Contents::new(ty), self.whole(ty, list.span)?);
        if self.types.is_variable_length(ty) && !list.items.is_empty() {
            return error(list.span, "an array of variable length can only be initialised by `{}`");
        }
        let length = self.braces(&mut contents, whole, list)?;
        self.with_length(contents, length, list.span)
    }

    fn whole(&self, ty: Type, span: Span) -> Checked<Part> {
        match self.types.is_complete(ty) || self.types.is_array(ty) {
            true => Ok(Part { ty, offset: 0, align: self.types.align(ty) }),
            false => self.mismatch(span, &[ty], "an object must have a size to be initialised, unlike"),
        }
    }

    fn with_length(&mut self, mut contents: Contents, length: u64, span: Span) -> Checked<Contents> {
        if let Kind::Array(element, Length::Unknown) = self.types.kind(contents.ty) {
            contents.ty = self
                .array(element, Length::Fixed(length), span)?
                .aligned(self.types.preferred_align(contents.ty));
        }
        Ok(contents)
    }

    fn has_parts(&self, ty: Type) -> bool {
        matches!(self.types.kind(ty), Kind::Array(..) | Kind::Record(_))
    }

    /// Whether `value` initialises all of a `ty`, rather than its first part.
    fn takes_whole(&self, ty: Type, value: &Expr) -> bool {
        match (self.types.kind(ty), self.types.kind(value.ty)) {
            (Kind::Array(element, _), Kind::Array(unit, _)) if matches!(value.kind, ExprKind::String(_)) => {
                self.types.is_integer(element) && self.types.size(element) == self.types.size(unit)
            }
            (Kind::Array(..), _) => false,
            (Kind::Record(_), _) => ty.is(value.ty),
            _ => true,
        }
    }

    /// Gives a part its value, and returns the length if that is a string.
    fn fill(&mut self, contents: &mut Contents, part: Part, value: Expr) -> Checked<u64> {
        let bits = self.types.bit_size(part.ty);
        if let (Kind::Array(element, length), ExprKind::String(codes)) =
            (self.types.kind(part.ty), &value.kind)
        {
            let room = if let Length::Fixed(room) = length { room as usize } else { codes.len() };
            if codes.len() - 1 > room {
                self.warn(value.span, "this string is longer than its array");
            }
            contents.set(part.offset, bits, None);
            let bits = self.types.bit_size(element);
            let align = part.align.min(self.types.align(element));
            for (index, &code) in codes.iter().take(room).enumerate() {
                let value = self.constant(code.into(), element.unqualified(), value.span);
                contents.set(part.offset + index as u64 * bits, bits, Some(Piece { value, bits, align }));
            }
            return Ok(codes.len() as u64);
        }
        let value = self.decay(value)?;
        let mut value = self.assignable(value, part.ty)?;
        if contents.journal.is_some() && value.effects.any {
            value = self.hold(value, &mut contents.before);
        }
        if bits > 0 {
            contents.set(part.offset, bits, Some(Piece { value, bits, align: part.align }));
        } else if value.effects.any {
            contents.before.push(value);
        }
        Ok(0)
    }

    /// Fills a part from a list, and returns how many of its elements that reaches.
    fn braces(&mut self, contents: &mut Contents, part: Part, list: &InitializerList) -> Checked<u64> {
        contents.set(part.offset, self.types.bit_size(part.ty), None);
        if !self.has_parts(part.ty) {
            return self.scalar_braces(contents, part, list);
        }
        let (mut path, mut length) = (vec![Cursor { part, index: 0 }], 0);
        for (position, item) in list.items.iter().enumerate() {
            let repeats = self.designate(&mut path, item)?;
            let outer = (!repeats.is_empty()).then(|| contents.journal.replace(Vec::new()));
            let is_filled = match &item.value {
                Initializer::List(inner) => match self.enter(contents, &path) {
                    Some(part) => self.braces(contents, part, inner).map(|_| true)?,
                    None => false,
                },
                Initializer::Expr(expr) => {
                    let value = self.expr(expr)?;
                    if position == 0
                        && item.designators.is_empty()
                        && self.types.is_array(part.ty)
                        && self.takes_whole(part.ty, &value)
                    {
                        return self.fill(contents, part, value);
                    }
                    self.fill_next(contents, &mut path, value)?
                }
            };
            if let Some(outer) = outer {
                self.repeat(contents, outer, &repeats, list.span)?;
            }
            if !is_filled {
                self.warn(list.span, "this initialiser has more values than its object has room for");
                continue;
            }
            length = length.max(path[0].index + 1);
            self.advance(&mut path);
        }
        Ok(length)
    }

    fn scalar_braces(&mut self, contents: &mut Contents, part: Part, list: &InitializerList) -> Checked<u64> {
        let Some(first) = list.items.first() else { return Ok(0) };
        if !first.designators.is_empty() || list.items.len() > 1 && self.types.scalar(part.ty).is_none() {
            return self.mismatch(list.span, &[part.ty], "there are no parts to initialise in");
        }
        if list.items.len() > 1 {
            self.warn(list.span, "this initialiser has more values than its object has room for");
        }
        match &first.value {
            Initializer::List(inner) => self.braces(contents, part, inner),
            Initializer::Expr(expr) => self.expr(expr).and_then(|value| self.fill(contents, part, value)),
        }
    }

    /// Puts a value in the next part that takes it, as if the missing braces were there.
    fn fill_next(&mut self, contents: &mut Contents, path: &mut Vec<Cursor>, value: Expr) -> Checked<bool> {
        while let Some(part) = self.enter(contents, path) {
            if self.takes_whole(part.ty, &value) {
                return self.fill(contents, part, value).map(|_| true);
            }
            path.push(Cursor { part, index: 0 });
        }
        if path.len() > 1 {
            path.pop();
            self.advance(path);
        }
        Ok(false)
    }

    fn part_at(&self, &Cursor { part, index }: &Cursor) -> Option<Part> {
        let (ty, offset, align) = match self.types.kind(part.ty) {
            Kind::Array(_, Length::Fixed(length)) if index >= length => return None,
            Kind::Array(element, _) => {
                (element, index * self.types.bit_size(element), self.types.align(element))
            }
            _ => self
                .types
                .as_record(part.ty)?
                .members
                .get(index as usize)
                .map(|member| (member.ty, member.bit_offset, member.align))?,
        };
        Some(Part { ty, offset: part.offset + offset, align: part.align.min(align) })
    }

    /// The part that `path` leads to. A union on the way forgets any other member.
    fn enter(&self, contents: &mut Contents, path: &[Cursor]) -> Option<Part> {
        let found = self.part_at(path.last()?)?;
        for &Cursor { part, index } in path {
            if let Kind::Record(record) = self.types.kind(part.ty)
                && self.types.records[record].is_union
                && contents.active.insert((part.offset, record), index).is_some_and(|old| old != index)
            {
                contents.set(part.offset, self.types.bit_size(part.ty), None);
            }
        }
        Some(found)
    }

    fn advance(&self, path: &mut Vec<Cursor>) {
        while let Some(cursor) = path.last_mut() {
            let union = self.types.as_record(cursor.part.ty).filter(|record| record.is_union);
            cursor.index = union.map_or(cursor.index + 1, |union| union.members.len() as u64);
            if self.part_at(cursor).is_some() || path.len() == 1 {
                return;
            }
            path.pop();
        }
    }

    /// Moves `path` to where the item's designators say. For a range that is its last element.
    fn designate(&mut self, path: &mut Vec<Cursor>, item: &InitializerItem) -> Checked<Vec<Repeat>> {
        let mut repeats = Vec::new();
        if item.designators.is_empty() {
            return Ok(repeats);
        }
        let mut part = path[0].part;
        path.clear();
        for designator in &item.designators {
            let indices = match designator {
                Designator::Member(name) => {
                    self.member_path(part.ty, *name)?.into_iter().map(|index| index as u64).collect()
                }
                Designator::Index(index) => vec![self.element_index(part.ty, index)?],
                Designator::Range(first, last) => {
                    let (from, to) =
                        (self.element_index(part.ty, first)?, self.element_index(part.ty, last)?);
                    let Some(count) = to.checked_sub(from) else {
                        return error(first.span.to(last.span), "this range is empty");
                    };
                    let stride = self
                        .part_at(&Cursor { part, index: to })
                        .map_or(0, |element| self.types.bit_size(element.ty));
                    repeats.push(Repeat { count, stride });
                    vec![to]
                }
            };
            for index in indices {
                let cursor = Cursor { part, index };
                part = self.part_at(&cursor).expect("the index was checked");
                path.push(cursor);
            }
        }
        Ok(repeats)
    }

    fn element_index(&mut self, array: Type, expr: &ast::Expr) -> Checked<u64> {
        let limit = match self.types.kind(array) {
            Kind::Array(_, Length::Fixed(length)) => length,
            Kind::Array(element, _) => self.types.max_size() / self.types.size(element).unwrap_or(1).max(1),
            _ => return self.mismatch(expr.span, &[array], "an index in an initialiser needs an array, not"),
        };
        let index = self.integer_constant(expr)?.0;
        let inside = u64::try_from(index).ok().filter(|&index| index < limit);
        inside.map_or_else(
            || error(expr.span, format!("the index {index} is outside `{}`", self.types.describe(array))),
            Ok,
        )
    }

    /// Does to the other elements of ranges what the journal says was done to the last.
    fn repeat(
        &self,
        contents: &mut Contents,
        outer: Option<Vec<Step>>,
        repeats: &[Repeat],
        span: Span,
    ) -> Checked<()> {
        let mut steps = contents.journal.take().unwrap_or_default();
        for &Repeat { count, stride } in repeats.iter().rev() {
            let last = std::mem::take(&mut steps);
            let is_zero =
                last.iter().all(|step| step.2.as_ref().is_none_or(|piece| piece.value.as_int() == Some(0)));
            if let Some(&(offset, ..)) = last.first().filter(|first| is_zero && first.1 == stride) {
                steps.push((offset - count * stride, (count + 1) * stride, None));
                continue;
            }
            contents.repeated = contents.repeated.saturating_add(count.saturating_mul(last.len() as u64));
            if contents.repeated > MAX_REPEATED {
                return unsupported(
                    span,
                    format!("a range of more than {MAX_REPEATED} values that are not zero"),
                );
            }
            for back in (0..=count).rev().take_while(|_| !last.is_empty()) {
                steps.extend(
                    last.iter().map(|(offset, bits, piece)| (offset - back * stride, *bits, piece.clone())),
                );
            }
        }
        contents.journal = outer;
        steps.into_iter().for_each(|(offset, bits, piece)| contents.set(offset, bits, piece));
        Ok(())
    }
}
