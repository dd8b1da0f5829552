//! What the IR keeps of a type.

use std::hash::BuildHasher;
use std::sync::Arc;

use rustc_hash::FxBuildHasher;

use super::{Class, FunctionType, Kind, Length, Record, Type, Types};
use crate::ir::{
    BitField, Field, IntType, Parameter, Pointee, Promise, ScalarType, Shape, Signature, ValueType,
};
use crate::token::Interner;

impl Types<'_> {
    /// `None` for `void`.
    pub fn value_type(&self, ty: Type) -> Option<ValueType> {
        let aggregate = || ValueType::Aggregate { size: self.size(ty).unwrap_or(0) };
        (!self.is_void(ty)).then(|| self.scalar(ty).map_or_else(aggregate, ValueType::Scalar))
    }

    fn exported_pointee(&self, pointer: Type) -> Option<Pointee> {
        self.pointee(pointer).map(|to| Pointee {
            is_const: self.innermost(to).is_const,
            is_function: self.as_function(to).is_some(),
            is_void: self.is_void(to),
            is_plain_char: matches!(self.kind(to), Kind::Int(_, Class::PlainChar)),
            identity: FxBuildHasher.hash_one(self.identity(to)),
            size: self.size(to),
            align: self.access_align(to),
        })
    }

    /// A text that compatible types share. Integers count by their range, and functions all alike.
    fn identity(&self, ty: Type) -> String {
        match self.kind(ty) {
            Kind::Pointer(to) => format!("*{}", self.identity(to)),
            Kind::Array(element, _) => format!("[]{}", self.identity(element)),
            Kind::Record(index) => match &self.records[index] {
                Record { tag: Some(tag), .. } => format!("struct {tag}"),
                Record { members, layout, .. } => {
                    let places: Vec<_> =
                        members.iter().map(|it| (it.bit_offset, self.scalar(it.ty))).collect();
                    format!("{places:?} {layout:?}")
                }
            },
            _ => format!("{:?}", self.value_type(ty)),
        }
    }

    /// What the parameters of the function that `callee` points to point to.
    pub fn pointees_of_parameters(&self, callee: Type) -> Vec<Option<Pointee>> {
        let parameters = self.pointee(callee).and_then(|to| self.as_function(to)).map(|it| &it.parameters);
        parameters.into_iter().flatten().map(|&ty| self.exported_pointee(self.passed_as(ty))).collect()
    }

    /// Adds to the signature of a function of type `ty` the shapes of what its pointers lead to.
    pub fn add_pointee_shapes(&mut self, signature: &mut Signature, ty: Type, names: &Interner) {
        let Some(function) = self.as_function(ty).cloned() else { return };
        let parameters = signature.parameters.iter_mut().zip(function.parameters);
        for (parameter, ty) in parameters.chain(signature.result.as_mut().zip(Some(function.result))) {
            let to = self.pointee(self.passed_as(ty)).filter(|&to| self.size(to).is_some());
            parameter.pointee_shape = to.map(|to| self.shape(to, names));
        }
    }

    pub fn signature(&self, function: &FunctionType) -> Signature {
        let parameter = |ty| {
            let (pointee, promise) = (self.exported_pointee(ty), Promise::default());
            self.value_type(ty).map(|ty| Parameter { ty, pointee, pointee_shape: None, promise })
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
                    pointee: self.exported_pointee(member.ty),
                    counted_by: member.counted_by.map(|name| names.text(name).into()),
                });
                Shape::Record { fields: fields.collect(), is_union }
            }
            _ => self.scalar(ty).map_or(Shape::Opaque, Shape::Scalar),
        }
    }

    pub fn has_volatile(&self, ty: Type) -> bool {
        let element = self.innermost(ty);
        element.is_volatile
            || matches!(self.kind(element), Kind::Record(index)
                if self.records[index].members.iter().any(|member| self.has_volatile(member.ty)))
    }

    pub fn bit_field(&self, ty: Type, bit_offset: u64) -> Option<BitField> {
        self.bit_width(ty).map(|width| BitField { offset: (bit_offset % 8) as u8, width })
    }
}
