//! The attributes that change what a program does, or describe what it is given. The rest are not relied on.

use super::promises::Promises;
use super::{Checked, Checker, error, unsupported};
use crate::ir::IntType;
use crate::source::Span;
use crate::syntax::ast::{self, Attribute, ExprKind, FloatKind, Name};
use crate::token::Symbol;
use crate::types::{Kind, Type};

/// That of a constructor or destructor that names none: after all that do.
const DEFAULT_PRIORITY: u32 = 65535;
/// The most that an ELF object can have.
const MAX_ALIGN: i128 = 1 << 28;

#[derive(Clone, Debug, Default)]
pub struct Attributes {
    pub align: Option<u32>,
    pub is_packed: bool,
    pub is_transparent: bool,
    pub is_weak: bool,
    pub is_noreturn: bool,
    pub is_interrupt: bool,
    /// By GNU's `interrupt`, and not by its like.
    pub is_nesting: bool,
    pub is_gnu_inline: bool,
    /// Start-up code leaves it as it was.
    pub is_noinit: bool,
    pub constructor: Option<u32>,
    pub destructor: Option<u32>,
    pub alias: Option<String>,
    pub asm_label: Option<String>,
    pub address: Option<i128>,
    pub section: Option<String>,
    pub promises: Promises,
    pub counted_by: Option<Symbol>,
    pub cleanup: Option<Name>,
    mode: Option<Name>,
    vector: Option<Vector>,
}

#[derive(Clone, Copy, Debug)]
enum Vector {
    Bytes(u32),
    Elements(u32),
}

impl Attributes {
    /// Adds what another declaration of the same function or object says.
    pub fn merge(&mut self, other: Attributes) {
        self.align = self.align.max(other.align);
        self.is_weak |= other.is_weak;
        self.is_noreturn |= other.is_noreturn;
        self.is_interrupt |= other.is_interrupt;
        self.is_nesting |= other.is_nesting;
        self.is_gnu_inline |= other.is_gnu_inline;
        self.is_noinit |= other.is_noinit;
        self.constructor = self.constructor.or(other.constructor);
        self.destructor = self.destructor.or(other.destructor);
        self.alias = self.alias.take().or(other.alias);
        self.asm_label = self.asm_label.take().or(other.asm_label);
        self.address = self.address.or(other.address);
        self.section = self.section.take().or(other.section);
        self.promises.merge(other.promises);
    }

    /// avr-gcc's start-up code falls through the sections `.init0` to `.init8` before it calls `main`.
    fn place_in(&mut self, section: String) {
        self.is_noinit |= section.contains("noinit");
        let step = section.strip_prefix(".init").and_then(|digit| digit.parse().ok());
        self.constructor = self.constructor.or(step.filter(|&step| step < 9));
        self.section = Some(section);
    }
}

impl Checker<'_> {
    /// Adds `list` to `base`.
    pub(super) fn attributes(&mut self, mut base: Attributes, list: &[Attribute]) -> Checked<Attributes> {
        for attribute in list {
            self.attribute(&mut base, attribute)?;
        }
        Ok(base)
    }

    fn attribute(&mut self, all: &mut Attributes, attribute: &Attribute) -> Checked<()> {
        let (name, argument) = (self.text(attribute.name.symbol), attribute.arguments.first());
        let text = argument.and_then(|argument| match &argument.kind {
            ExprKind::String(literal) => Some(literal.to_text()),
            _ => None,
        });
        let word = argument.and_then(|argument| match argument.kind {
            ExprKind::Name(symbol) => Some(Name { symbol, span: argument.span }),
            _ => None,
        });
        match (name, argument) {
            ("aligned", None) => all.align = all.align.max(Some(self.types.target.biggest_align)),
            ("aligned", Some(argument)) => all.align = all.align.max(self.alignment(argument)?),
            ("packed", _) => all.is_packed = true,
            ("transparent_union", _) => all.is_transparent = true,
            ("weak", _) => all.is_weak = true,
            ("noreturn", _) => all.is_noreturn = true,
            ("interrupt", _) => (all.is_interrupt, all.is_nesting) = (true, true),
            ("signal" | "isr" | "interrupt_handler", _) => all.is_interrupt = true,
            ("gnu_inline", _) => all.is_gnu_inline = true,
            ("noinit" | "persistent", _) => all.is_noinit = true,
            ("section", _) => text.into_iter().for_each(|section| all.place_in(section)),
            ("progmem", _) => all.section = all.section.take().or(Some(".progmem.data".into())),
            ("nonnull" | "access" | "null_terminated_string_arg", _) => {
                self.promising_attribute(&mut all.promises, attribute)?
            }
            ("counted_by", _) => all.counted_by = word.map(|name| name.symbol),
            ("constructor", _) => all.constructor = Some(self.priority(argument)?),
            ("destructor", _) => all.destructor = Some(self.priority(argument)?),
            ("alias", _) if text.is_some() => all.alias = text,
            ("weakref", _) => (all.is_weak, all.alias) = (true, text.or(all.alias.take())),
            ("asm_label", _) => all.asm_label = text,
            ("address" | "io" | "io_low", Some(argument)) => {
                all.address = Some(self.integer_constant(argument)?.0)
            }
            ("cleanup", _) if word.is_some() => all.cleanup = word,
            ("mode", _) if word.is_some() => all.mode = word,
            ("vector_size", Some(argument)) => all.vector = self.alignment(argument)?.map(Vector::Bytes),
            ("ext_vector_type" | "neon_vector_type" | "neon_polyvector_type", Some(argument)) => {
                all.vector =
                    Some(Vector::Elements(self.integer_constant(argument)?.0.clamp(1, 1 << 16) as u32));
            }
            ("scalar_storage_order", _) => {
                let own = if self.types.target.big_endian { "big-endian" } else { "little-endian" };
                if text.as_deref() != Some(own) {
                    return unsupported(attribute.name.span, "a byte order other than the target's");
                }
            }
            ("alias" | "cleanup" | "mode" | "vector_size", _) => {
                return error(attribute.name.span, format!("the attribute `{name}` lacks its argument"));
            }
            _ => {}
        }
        Ok(())
    }

    fn priority(&mut self, argument: Option<&ast::Expr>) -> Checked<u32> {
        argument.map_or(Ok(DEFAULT_PRIORITY), |argument| Ok(self.integer_constant(argument)?.0 as u32))
    }

    /// Zero asks for nothing.
    pub(super) fn alignment(&mut self, argument: &ast::Expr) -> Checked<Option<u32>> {
        match self.integer_constant(argument)?.0 {
            0 => Ok(None),
            align @ 1..=MAX_ALIGN if align.count_ones() == 1 => Ok(Some(align as u32)),
            other => error(argument.span, format!("{other} is not a power of two up to {MAX_ALIGN}")),
        }
    }

    /// Applies `mode` and `vector_size`.
    pub(super) fn resized(&mut self, mut ty: Type, attributes: &Attributes, span: Span) -> Checked<Type> {
        let original = ty;
        if let Some(mode) = attributes.mode.filter(|_| !self.types.is_pointer(ty)) {
            ty = self.with_mode(ty, self.text(mode.symbol).trim_matches('_'), mode.span)?;
        }
        if let Some(vector) = attributes.vector {
            let size = match (vector, self.types.size(ty)) {
                (_, None) => return self.mismatch(span, &[ty], "there is no vector of"),
                (Vector::Bytes(size), _) => size,
                (Vector::Elements(count), Some(size)) => (size.min(16) as u32 * count).next_power_of_two(),
            };
            ty = self.vector(size);
        }
        Ok(self.types.qualify(ty, original.is_const, original.is_volatile))
    }

    fn vector(&mut self, size: u32) -> Type {
        self.types.intern(Kind::Opaque {
            name: "vector",
            size,
            align: size.min(self.types.target.biggest_align),
        })
    }

    fn with_mode(&mut self, ty: Type, name: &str, span: Span) -> Checked<Type> {
        let element = name.trim_start_matches(|letter: char| letter == 'V' || letter.is_ascii_digit());
        if let Some(Ok(count @ 1..)) =
            name.strip_suffix(element).and_then(|start| start.strip_prefix('V')).map(str::parse::<u8>)
        {
            let element = self.with_mode(ty, element, span)?;
            return Ok(
                self.vector((self.types.bit_size(element) as u32 / 8 * u32::from(count)).next_power_of_two())
            );
        }
        let float = match name {
            "HF" | "HC" => Some(FloatKind::Float16),
            "SF" | "SC" => Some(FloatKind::Float),
            "DF" | "DC" => Some(FloatKind::Double),
            "XF" | "XC" => Some(FloatKind::LongDouble),
            "TF" | "TC" | "KF" | "KC" => Some(FloatKind::Float128),
            _ => None,
        };
        if let Some(kind) = float {
            let part = self.types.float(kind);
            return Ok(if name.ends_with('C') { self.types.intern(Kind::Complex(part)) } else { part });
        }
        let target = self.types.target;
        let bits = match name {
            "QI" | "byte" => 8,
            "HI" => 16,
            "PSI" => 24,
            "SI" => 32,
            "DI" => 64,
            "TI" => 128,
            "word" => target.atomic_size as u8 * 8,
            "pointer" | "unwind_word" => target.size_type().bits,
            _ => return unsupported(span, format!("the mode `{name}`")),
        };
        let resized = self.types.of_width(IntType { bits, signed: self.types.int_type(ty).signed });
        resized.map_or_else(|| error(span, format!("the target has no integer of {bits} bits")), Ok)
    }
}
