//! What the IR keeps of a type.

use std::sync::Arc;

use super::{FunctionType, Kind, Length, Type, Types};
use crate::ir::{BitField, Field, IntType, Parameter, Pointee, ScalarType, Shape, Signature, ValueType};
use crate::token::Interner;

impl Types<'_> {
    /// `None` for `void`.
    pub fn value_type(&self, ty: Type) -> Option<ValueType> {
        let aggregate = || ValueType::Aggregate { size: self.size(ty).unwrap_or(0) };
        (!self.is_void(ty)).then(|| self.scalar(ty).map_or_else(aggregate, ValueType::Scalar))
    }

    pub fn signature(&self, function: &FunctionType) -> Signature {
        let parameter = |ty| {
            let pointee = self.pointee(ty).map(|to| Pointee {
                is_const: self.innermost(to).is_const,
                is_function: self.as_function(to).is_some(),
                size: self.size(to),
            });
            self.value_type(ty).map(|ty| Parameter { ty, pointee })
        };
        Signature {
            parameters: function.parameters.iter().filter_map(|&ty| parameter(self.passed_as(ty))).collect(),
            result: parameter(function.result),
            is_variadic: function.is_variadic,
            has_parameter_types: function.has_prototype,
        }
    }

    pub fn shape(&mut self, ty: Type, names: &Interner) -> Arc<Shape> {
        if ty.is_excess {
            return Arc::new(self.build_shape(ty, names));
        }
        if let Some(shape) = self.shapes.get(&ty.id) {
            return shape.clone();
        }
        let shape = Arc::new(self.build_shape(ty, names));
        if self.size(ty).is_some() {
            self.shapes.insert(ty.id, shape.clone());
        }
        shape
    }

    fn build_shape(&mut self, ty: Type, names: &Interner) -> Shape {
        match self.kind(ty) {
            Kind::Array(element, length) if self.size(element).is_some() => Shape::Array {
                element: self.shape(element, names),
                stride: self.size(element).unwrap_or(0),
                length: if let Length::Fixed(length) = length { Some(length) } else { None },
            },
            // The rows have no fixed size, so the whole is one run of the innermost elements.
            Kind::Array(element, _) => self.build_shape(element, names),
            Kind::Complex(part) => Shape::Array {
                element: self.shape(part, names),
                stride: self.size(part).unwrap_or(0),
                length: Some(2),
            },
            Kind::Opaque { size, .. } => {
                let byte = Shape::Scalar(ScalarType::Int(IntType { bits: 8, signed: false }));
                Shape::Array { element: Arc::new(byte), stride: 1, length: Some(size.into()) }
            }
            Kind::Record(index) if self.records[index].layout.is_some() => {
                let is_union = self.records[index].is_union;
                let fields = self.records[index].members.clone().into_iter().map(|member| Field {
                    name: member.name.map_or("", |name| names.text(name)).into(),
                    offset: member.bit_offset / 8,
                    bit_field: self.bit_field(member.ty, member.bit_offset),
                    shape: self.shape(member.ty, names),
                });
                Shape::Record { fields: fields.collect(), is_union }
            }
            _ => self.scalar(ty).map_or(Shape::Opaque, Shape::Scalar),
        }
    }

    pub fn bit_field(&self, ty: Type, bit_offset: u64) -> Option<BitField> {
        self.bit_width(ty).map(|width| BitField { offset: (bit_offset % 8) as u8, width })
    }
}
