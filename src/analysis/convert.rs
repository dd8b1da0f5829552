//! The IR's names for types and operators, in the terms of the domains, which know nothing of C.

use bitan_domains::{Comparison, Float, FloatOp, Format, Int, IntOp, Width};
use bitan_frontend::ir::{self, BinaryOp, CompareOp, FloatFormat, IntType, ScalarType};
use bitan_frontend::target::Target;
use bitan_memory::{CellType, Pointer, Scalar};

#[inline]
pub fn width(ty: IntType) -> Width {
    Width { bits: ty.bits, signed: ty.signed }
}

#[inline]
pub fn format(format: FloatFormat) -> Format {
    match format {
        FloatFormat::Binary16 => Format::Binary16,
        FloatFormat::Binary32 => Format::Binary32,
        FloatFormat::Binary64 => Format::Binary64,
        FloatFormat::Extended80 => Format::Extended80,
        FloatFormat::Binary128 => Format::Binary128,
        FloatFormat::DoubleDouble => Format::DoubleDouble,
    }
}

#[inline]
pub fn cell_type(ty: ScalarType, target: &Target) -> CellType {
    match ty {
        ScalarType::Bool => CellType::BYTE,
        ScalarType::Int(ty) => CellType::Int(width(ty)),
        ScalarType::Float(ty) => CellType::Float(format(ty)),
        ScalarType::Pointer => CellType::Pointer { bits: target.size_type().bits },
    }
}

/// What code outside the program may hand over: any number, or a pointer that is null or valid.
pub fn unknown(ty: ScalarType) -> Scalar {
    match ty {
        ScalarType::Bool => Scalar::Int(Int::range(0, 1)),
        ScalarType::Int(ty) => Scalar::Int(Int::any(width(ty))),
        ScalarType::Float(ty) => Scalar::Float(Float::any(format(ty))),
        ScalarType::Pointer => Pointer::unknown().into(),
    }
}

#[inline]
pub fn int_op(op: BinaryOp) -> IntOp {
    match op {
        BinaryOp::Add => IntOp::Add,
        BinaryOp::Sub => IntOp::Sub,
        BinaryOp::Mul => IntOp::Mul,
        BinaryOp::And => IntOp::And,
        BinaryOp::Or => IntOp::Or,
        BinaryOp::Xor => IntOp::Xor,
    }
}

#[inline]
pub fn float_op(op: ir::FloatOp) -> FloatOp {
    match op {
        ir::FloatOp::Add => FloatOp::Add,
        ir::FloatOp::Sub => FloatOp::Sub,
        ir::FloatOp::Mul => FloatOp::Mul,
        ir::FloatOp::Div => FloatOp::Div,
    }
}

#[inline]
pub fn comparison(op: CompareOp) -> Comparison {
    match op {
        CompareOp::Eq => Comparison::Eq,
        CompareOp::Ne => Comparison::Ne,
        CompareOp::Lt => Comparison::Lt,
        CompareOp::Le => Comparison::Le,
        CompareOp::Gt => Comparison::Gt,
        CompareOp::Ge => Comparison::Ge,
    }
}

/// An address below this is taken for a member or an element of a null pointer.
pub fn null_page(target: &Target) -> i128 {
    if target.pointer.size > 2 { 4096 } else { 256 }
}

/// Whether a program on the bare machine may mean this address itself, rather than null or an error code.
pub fn may_be_fixed_address(target: &Target, address: i128) -> bool {
    let error_codes = if target.pointer.size > 2 { 4096 } else { 1 };
    !target.linux && (null_page(target)..(1 << target.size_type().bits) - error_codes).contains(&address)
}
