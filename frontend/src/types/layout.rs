//! Sizes, alignments and the placement of members, as gcc decides them.

use super::{Class, Kind, Length, Member, Type, Types};
use crate::ir::{FloatFormat, IntType};
use crate::syntax::ast::FloatKind;
use crate::target::{Layout, Rank};
use crate::token::Symbol;

/// A member as it was declared. Its type is complete, or an array of unknown length.
#[derive(Clone, Copy)]
pub struct MemberSpec {
    pub name: Option<Symbol>,
    pub ty: Type,
    pub width: Option<u8>,
    pub is_packed: bool,
    pub align: Option<u32>,
    pub counted_by: Option<Symbol>,
}

pub struct RecordSpec {
    pub members: Vec<MemberSpec>,
    pub align: Option<u32>,
    /// From `#pragma pack`.
    pub max_member_align: Option<u32>,
}

impl Types<'_> {
    /// Sizes stay below this, so that offsets in bits and sums of them cannot overflow.
    pub fn max_size(&self) -> u64 {
        1 << self.target.size_type().bits.min(56)
    }

    pub(super) fn float_layout(&self, kind: FloatKind) -> (FloatFormat, Layout) {
        let target = self.target;
        match kind {
            FloatKind::Float16 => (FloatFormat::Binary16, target.short),
            FloatKind::Double => (target.double_format, target.double),
            FloatKind::LongDouble | FloatKind::Float64x => (target.long_double_format, target.long_double),
            FloatKind::Float64 | FloatKind::Float32x => {
                (FloatFormat::Binary64, Layout { size: 8, ..target.double })
            }
            FloatKind::Float128 => {
                (FloatFormat::Binary128, Layout { size: 16, align: target.biggest_align.min(16) })
            }
            _ => (FloatFormat::Binary32, target.float),
        }
    }

    fn integer_layout(&self, int: IntType, class: Class) -> Layout {
        let target = self.target;
        match class {
            Class::Standard(rank) => target.layout_of(rank),
            Class::Extended => {
                target.int128.filter(|_| int.bits == 128).unwrap_or(Layout { size: 3, align: 1 })
            }
            _ => [Rank::Char, Rank::Short, Rank::Int, Rank::Long, Rank::LongLong]
                .map(|rank| target.layout_of(rank))
                .into_iter()
                .find(|layout| layout.size * 8 >= u32::from(int.bits))
                .unwrap_or_else(|| {
                    let align = target.long_long.align;
                    Layout { size: u32::from(int.bits).div_ceil(8).next_multiple_of(align), align }
                }),
        }
    }

    fn scalar_layout(&self, ty: Type) -> Option<Layout> {
        match self.kind(ty) {
            Kind::Float(kind) => Some(self.float_layout(kind).1),
            Kind::Pointer(_) => Some(self.target.pointer),
            _ => self.integer(ty).map(|(int, class)| self.integer_layout(int, class)),
        }
    }

    /// `None` for a function, an incomplete type or a variable-length array.
    pub fn size(&self, ty: Type) -> Option<u64> {
        match self.kind(ty) {
            Kind::Complex(part) => Some(2 * self.size(part)?),
            Kind::Array(element, Length::Fixed(length)) => Some(self.size(element)?.saturating_mul(length)),
            Kind::Record(index) => self.records[index].layout.map(|(size, _)| size),
            Kind::Opaque { size, .. } => Some(size.into()),
            _ => self.scalar_layout(ty).map(|layout| layout.size.into()),
        }
    }

    /// How many bits an object or a bit-field of this type takes; 0 if that is not known.
    pub fn bit_size(&self, ty: Type) -> u64 {
        self.bit_width(ty).map_or_else(|| self.size(ty).unwrap_or(0) * 8, u64::from)
    }

    pub fn is_complete(&self, ty: Type) -> bool {
        match self.kind(ty) {
            Kind::Array(_, length) => length != Length::Unknown,
            _ => self.size(ty).is_some(),
        }
    }

    /// `_Alignof`.
    pub fn align(&self, ty: Type) -> u32 {
        if let Some(log) = ty.align_log {
            return 1 << log;
        }
        let natural = match self.kind(ty) {
            Kind::Complex(element) | Kind::Array(element, _) => self.align(element),
            Kind::Record(index) => self.records[index].layout.map_or(1, |(_, align)| align),
            Kind::Opaque { align, .. } => align,
            _ => self.scalar_layout(ty).map_or(1, |layout| layout.align),
        };
        match ty.is_atomic.then(|| self.size(ty)).flatten() {
            Some(size @ (2 | 4 | 8 | 16)) => natural.max(self.target.biggest_align.min(size as u32)),
            _ => natural,
        }
    }

    /// What an access needs: an attribute can lower this, but not raise it.
    pub fn access_align(&self, ty: Type) -> u32 {
        self.align(ty).min(self.align(Self::plain(ty.id)))
    }

    /// `__alignof__`, and the alignment of a variable.
    pub fn preferred_align(&self, ty: Type) -> u32 {
        let element = self.innermost(ty);
        match self.scalar_layout(self.real(element)) {
            Some(layout) if ty.align_log.is_none() && element.align_log.is_none() => {
                self.target.preferred_align(layout).max(self.align(ty))
            }
            _ => self.align(ty),
        }
    }

    /// Lays out and completes a record. Returns false if it is too large.
    pub fn complete_record(&mut self, index: usize, spec: &RecordSpec) -> bool {
        let is_union = self.records[index].is_union;
        let (mut end, mut record_align) = (0u64, spec.align.unwrap_or(1));
        let cap = spec.max_member_align.or(self.packing.max_member_align);
        for member in &spec.members {
            let member = &MemberSpec { is_packed: member.is_packed || self.packing.packs_all, ..*member };
            let start = if is_union { 0 } else { end };
            let (bit_offset, align) = match member.width {
                Some(width) => self.place_bit_field(start, width.into(), member, cap),
                None => {
                    let natural = if member.is_packed { 1 } else { self.align(member.ty) };
                    let align = natural.max(member.align.unwrap_or(1)).min(cap.unwrap_or(u32::MAX));
                    (start.next_multiple_of(u64::from(align) * 8), align)
                }
            };
            end = end.max(bit_offset + member.width.map_or_else(|| self.bit_size(member.ty), u64::from));
            record_align = record_align.max(align);
            if end / 8 >= self.max_size() {
                return false;
            }
            if member.name.is_some() || member.width.is_none() {
                let ty = member.width.map_or(member.ty, |width| self.bit_field_type(member.ty, width));
                let MemberSpec { name, counted_by, .. } = *member;
                self.add_member(index, Member { name, ty, bit_offset, align, counted_by });
            }
        }
        self.records[index].layout =
            Some((end.div_ceil(8).next_multiple_of(record_align.into()), record_align));
        true
    }

    fn add_member(&mut self, index: usize, member: Member) {
        let names: Vec<Symbol> = match (member.name, self.as_record(member.ty)) {
            (None, Some(inner)) => inner.by_name.keys().copied().collect(),
            (name, _) => name.into_iter().collect(),
        };
        let record = &mut self.records[index];
        record.by_name.extend(names.into_iter().map(|name| (name, record.members.len())));
        record.members.push(member);
    }

    fn bit_field_type(&mut self, declared: Type, bits: u8) -> Type {
        let class = if self.is_bool(declared) { Class::Bool } else { Class::BitField };
        let ty = self.intern(Kind::Int(IntType { bits, ..self.int_type(declared) }, class));
        self.qualify(ty, declared.is_const, declared.is_volatile)
    }

    /// The offset of a bit-field that follows bit `start`, and the alignment that it gives its record.
    fn place_bit_field(&self, start: u64, width: u64, member: &MemberSpec, cap: Option<u32>) -> (u64, u32) {
        let capped = |align: u32| align.min(cap.unwrap_or(u32::MAX));
        let asked = member.align.map(capped);
        let start = asked.map_or(start, |align| start.next_multiple_of(u64::from(align) * 8));
        let natural = if self.target.bit_field_type_matters { self.align(member.ty) } else { 1 };
        let unit = u64::from(natural) * 8;
        let may_straddle = !self.target.bit_field_type_matters || member.is_packed || cap.is_some();
        let straddles = start % unit + width > self.bit_size(member.ty);
        let offset =
            if width == 0 || straddles && !may_straddle { start.next_multiple_of(unit) } else { start };
        let align = if member.name.is_none() && !self.target.unnamed_bit_fields_align {
            1
        } else if width == 0 {
            natural
        } else if member.is_packed && cap.is_none() {
            asked.unwrap_or(1)
        } else {
            capped(natural).max(asked.unwrap_or(1))
        };
        (offset, align)
    }
}
