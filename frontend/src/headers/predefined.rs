//! The macros that GCC 12 predefines, which both the bundled headers and real C libraries rely on.

use std::fmt::Display;

use super::float_limits::FloatLimits;
use crate::ir::FloatFormat;
use crate::options::{Flags, Standard};
use crate::target::{CInt, Rank, Target};

const SAME_ON_EVERY_TARGET: &str = "\
#define __BITAN__ 1
#define __STDC__ 1
#define __STDC_HOSTED__ 1
#define __STDC_UTF_16__ 1
#define __STDC_UTF_32__ 1
#define __GNUC__ 12
#define __GNUC_MINOR__ 2
#define __GNUC_PATCHLEVEL__ 0
#define __VERSION__ \"12.2.0 (bitan)\"
#define __ELF__ 1
#define __NO_INLINE__ 1
#define __FINITE_MATH_ONLY__ 0
#define __USER_LABEL_PREFIX__
#define __REGISTER_PREFIX__
#define __CHAR_BIT__ 8
#define __FLT_RADIX__ 2
#define __ORDER_LITTLE_ENDIAN__ 1234
#define __ORDER_BIG_ENDIAN__ 4321
#define __ORDER_PDP_ENDIAN__ 3412
#define __ATOMIC_RELAXED 0
#define __ATOMIC_CONSUME 1
#define __ATOMIC_ACQUIRE 2
#define __ATOMIC_RELEASE 3
#define __ATOMIC_ACQ_REL 4
#define __ATOMIC_SEQ_CST 5
#define __GCC_ATOMIC_TEST_AND_SET_TRUEVAL 1
";

/// One `#define` line for each macro. `-D` and `-U` flags are not applied, and the macros that change
/// as a file is read (`__FILE__`, `__LINE__`, `__COUNTER__`, `__DATE__`) are the preprocessor's.
pub fn predefined(target: &Target, flags: &Flags) -> String {
    let mut macros = Macros { target, text: SAME_ON_EVERY_TARGET.to_owned() };
    macros.dialect(flags);
    macros.machine(flags);
    macros.sizes();
    macros.basic_integers();
    macros.library_integers();
    macros.stdint_integers();
    macros.floats();
    macros.arm_vectors();
    for (name, body) in &target.macros {
        macros.define(name, body);
    }
    macros.text
}

struct Macros<'a> {
    target: &'a Target,
    text: String,
}

impl Macros<'_> {
    fn define(&mut self, name: impl Display, body: impl Display) {
        self.text += &format!("#define {name} {body}\n");
    }

    fn define_if(&mut self, condition: bool, names: &[&str]) {
        if condition {
            names.iter().for_each(|name| self.define(name, 1));
        }
    }

    /// Defines `__NAME_PROPERTY__`.
    fn property(&mut self, name: &str, property: &str, body: impl Display) {
        self.define(format_args!("__{name}_{property}__"), body);
    }

    fn dialect(&mut self, flags: &Flags) {
        let version = match flags.standard {
            Standard::C89 => None,
            Standard::C99 => Some("199901L"),
            Standard::C11 => Some("201112L"),
            Standard::C17 => Some("201710L"),
            Standard::C23 => Some("202311L"),
        };
        match version {
            Some(version) => {
                self.define("__STDC_VERSION__", version);
                self.define("__GNUC_STDC_INLINE__", 1);
            }
            None => self.define("__GNUC_GNU_INLINE__", 1),
        }
        self.define_if(flags.strict, &["__STRICT_ANSI__"]);
    }

    fn machine(&mut self, flags: &Flags) {
        let target = self.target;
        self.define_if(target.linux, &["__linux__", "__linux", "__gnu_linux__", "__unix__", "__unix"]);
        self.define_if(target.linux && !flags.strict, &["linux", "unix"]);
        self.define_if(!flags.char_is_signed.unwrap_or(target.char_is_signed), &["__CHAR_UNSIGNED__"]);
        let sizes = (target.int.size, target.long.size, target.pointer.size);
        self.define_if(sizes == (4, 8, 8), &["__LP64__", "_LP64"]);
        let order = if target.big_endian { "__ORDER_BIG_ENDIAN__" } else { "__ORDER_LITTLE_ENDIAN__" };
        self.define("__BYTE_ORDER__", order);
        self.define("__FLOAT_WORD_ORDER__", order);
        self.define("__BIGGEST_ALIGNMENT__", target.biggest_align);
        self.define("__BITAN_MAX_ALIGN__", target.max_align);
        let size = |ty: CInt| target.layout_of(ty.rank).size;
        for (name, size) in [
            ("BOOL", 1),
            ("CHAR", 1),
            ("CHAR16_T", 2),
            ("CHAR32_T", 4),
            ("WCHAR_T", size(target.types.wchar_t)),
            ("SHORT", target.short.size),
            ("INT", target.int.size),
            ("LONG", target.long.size),
            ("LLONG", target.long_long.size),
            ("POINTER", target.pointer.size),
        ] {
            // 2 is "always" and 1 is "sometimes".
            let lock_free = if size <= target.atomic_size { 2 } else { 1 };
            self.define(format_args!("__GCC_ATOMIC_{name}_LOCK_FREE"), lock_free);
        }
    }

    fn sizes(&mut self) {
        let target = self.target;
        let layouts = [
            ("SHORT", target.short),
            ("INT", target.int),
            ("LONG", target.long),
            ("LONG_LONG", target.long_long),
            ("POINTER", target.pointer),
            ("SIZE_T", target.pointer),
            ("PTRDIFF_T", target.pointer),
            ("WCHAR_T", target.layout_of(target.types.wchar_t.rank)),
            ("WINT_T", target.layout_of(target.types.wint_t.rank)),
            ("FLOAT", target.float),
            ("DOUBLE", target.double),
            ("LONG_DOUBLE", target.long_double),
        ];
        for (name, layout) in layouts.into_iter().chain(target.int128.map(|layout| ("INT128", layout))) {
            self.property("SIZEOF", name, layout.size);
        }
    }

    fn basic_integers(&mut self) {
        for (name, rank) in [
            ("SCHAR", Rank::Char),
            ("SHRT", Rank::Short),
            ("INT", Rank::Int),
            ("LONG", Rank::Long),
            ("LONG_LONG", Rank::LongLong),
        ] {
            self.max(name, CInt::signed(rank));
            self.width(name, CInt::signed(rank));
        }
    }

    fn library_integers(&mut self) {
        let types = self.target.types;
        for (name, ty) in [("SIZE", types.size_t), ("PTRDIFF", types.ptrdiff_t)] {
            self.type_and_max(name, ty);
            self.width(name, ty);
        }
        let with_minimum =
            [("WCHAR", types.wchar_t), ("WINT", types.wint_t), ("SIG_ATOMIC", types.sig_atomic_t)];
        for (name, ty) in with_minimum {
            self.type_and_max(name, ty);
            self.width(name, ty);
            let min =
                if ty.signed { format!("(-__{name}_MAX__ - 1)") } else { format!("0{}", self.suffix(ty)) };
            self.property(name, "MIN", min);
        }
        self.property("CHAR16", "TYPE", gcc_spelling(types.int16_t.to_unsigned()));
        self.property("CHAR32", "TYPE", gcc_spelling(types.int32_t.to_unsigned()));
    }

    fn stdint_integers(&mut self) {
        let types = self.target.types;
        for (bits, exact, fast) in [
            (8, CInt::signed(Rank::Char), types.int_fast8_t),
            (16, types.int16_t, types.int_fast16_t),
            (32, types.int32_t, types.int_fast32_t),
            (64, types.int64_t, types.int64_t),
        ] {
            self.pair(&format!("INT{bits}"), exact);
            self.pair(&format!("INT_LEAST{bits}"), exact);
            self.pair(&format!("INT_FAST{bits}"), fast);
            self.constant_makers(&format!("INT{bits}"), exact);
        }
        self.pair("INTPTR", types.ptrdiff_t);
        self.pair("INTMAX", types.int64_t);
        self.constant_makers("INTMAX", types.int64_t);
    }

    /// A signed type and its unsigned form.
    fn pair(&mut self, name: &str, ty: CInt) {
        self.type_and_max(name, ty);
        self.type_and_max(&format!("U{name}"), ty.to_unsigned());
        self.width(name, ty);
        let length = match ty.rank {
            Rank::Char => "hh",
            Rank::Short => "h",
            Rank::Int => "",
            Rank::Long => "l",
            Rank::LongLong => "ll",
        };
        // Not GCC's: the length modifier of a format, for `<inttypes.h>`.
        self.property(name, "LENGTH", format_args!("\"{length}\""));
    }

    fn constant_makers(&mut self, name: &str, signed: CInt) {
        for (prefix, ty) in [("", signed), ("U", signed.to_unsigned())] {
            let suffix = self.suffix(ty);
            let body = if suffix.is_empty() { "c".to_owned() } else { format!("c ## {suffix}") };
            self.define(format_args!("__{prefix}{name}_C(c)"), body);
        }
    }

    fn type_and_max(&mut self, name: &str, ty: CInt) {
        self.property(name, "TYPE", gcc_spelling(ty));
        self.max(name, ty);
    }

    fn max(&mut self, name: &str, ty: CInt) {
        let value_bits = self.target.int_type_of(ty).bits - u8::from(ty.signed);
        let suffix = self.suffix(ty);
        self.property(name, "MAX", format_args!("{:#x}{suffix}", (1u128 << value_bits) - 1));
    }

    fn width(&mut self, name: &str, ty: CInt) {
        self.property(name, "WIDTH", self.target.int_type_of(ty).bits);
    }

    /// Gives a literal the type that `ty` is promoted to.
    fn suffix(&self, ty: CInt) -> &'static str {
        match (ty.rank, ty.signed) {
            (Rank::LongLong, true) => "LL",
            (Rank::LongLong, false) => "ULL",
            (Rank::Long, true) => "L",
            (Rank::Long, false) => "UL",
            (rank, false) if self.target.layout_of(rank).size == self.target.int.size => "U",
            _ => "",
        }
    }

    /// The vector types that GCC has built in on Arm, which glibc's `math.h` names.
    fn arm_vectors(&mut self) {
        if !["__aarch64__", "__arm__"].iter().any(|name| self.target.macros.contains_key(*name)) {
            return;
        }
        let integers = [8, 16, 32, 64].into_iter().flat_map(|bits| {
            [("Int", "INT"), ("Uint", "UINT"), ("Poly", "UINT")]
                .map(|(kind, ty)| (kind, bits, format!("__{ty}{bits}_TYPE__")))
        });
        let floats =
            [(16, "__fp16"), (32, "float"), (64, "double")].map(|(bits, ty)| ("Float", bits, ty.to_owned()));
        for (kind, bits, lane) in integers.chain(floats).chain([("Bfloat", 16, "__bf16".to_owned())]) {
            let vector = |bytes: u32| format!("__typeof__({lane} __attribute__((__vector_size__({bytes}))))");
            for bytes in [8, 16] {
                self.define(format_args!("__{kind}{bits}x{}_t", bytes * 8 / bits), vector(bytes));
                self.define(
                    format_args!("__simd{}_{}{bits}_t", bytes * 8, kind.to_lowercase()),
                    vector(bytes),
                );
            }
            match kind {
                "Poly" => self.define(format_args!("__Poly{bits}_t"), &lane),
                _ => self.define(format_args!("__SV{kind}{bits}_t"), vector(16)),
            }
        }
        self.define("__SVBool_t", "__Uint8x8_t");
    }

    fn floats(&mut self) {
        let target = self.target;
        let method = if target.excess_precision { 2 } else { 0 };
        self.define("__FLT_EVAL_METHOD__", method);
        self.define("__FLT_EVAL_METHOD_TS_18661_3__", method);
        self.define("__DECIMAL_DIG__", FloatLimits::of(target.long_double_format).decimal_digits());
        self.float("FLT", FloatFormat::Binary32, "F");
        self.float("DBL", target.double_format, "");
        self.float("LDBL", target.long_double_format, "L");
    }

    fn float(&mut self, name: &str, format: FloatFormat, suffix: &str) {
        let limits = FloatLimits::of(format);
        self.property(name, "MANT_DIG", limits.mantissa_digits);
        self.property(name, "DIG", limits.digits());
        self.property(name, "DECIMAL_DIG", limits.decimal_digits());
        self.property(name, "MIN_EXP", format_args!("({})", limits.min_exponent));
        self.property(name, "MIN_10_EXP", format_args!("({})", limits.min_decimal_exponent()));
        self.property(name, "MAX_EXP", limits.max_exponent);
        self.property(name, "MAX_10_EXP", limits.max_decimal_exponent());
        self.property(name, "MAX", format_args!("{}{suffix}", limits.max));
        self.property(name, "EPSILON", format_args!("{}{suffix}", limits.epsilon));
        self.property(name, "MIN", format_args!("0x1p{}{suffix}", limits.min_exponent - 1));
        let least = limits.min_exponent - limits.mantissa_digits;
        self.property(name, "DENORM_MIN", format_args!("0x1p{least}{suffix}"));
        for feature in ["HAS_DENORM", "HAS_INFINITY", "HAS_QUIET_NAN"] {
            self.property(name, feature, 1);
        }
    }
}

/// newlib's headers take these apart word by word.
fn gcc_spelling(ty: CInt) -> &'static str {
    match (ty.rank, ty.signed) {
        (Rank::Char | Rank::Int, _) => ty.name(),
        (Rank::Short, true) => "short int",
        (Rank::Short, false) => "short unsigned int",
        (Rank::Long, true) => "long int",
        (Rank::Long, false) => "long unsigned int",
        (Rank::LongLong, true) => "long long int",
        (Rank::LongLong, false) => "long long unsigned int",
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn body(target: &str, flags: &Flags, name: &str) -> Option<String> {
        let text = predefined(&Target::builtin(target).unwrap(), flags);
        text.lines().find_map(|line| Some(line.strip_prefix(&format!("#define {name} "))?.to_owned()))
    }

    #[test]
    fn macros_follow_the_target() {
        for (target, name, expected) in [
            ("x86_64", "__SIZE_MAX__", Some("0xffffffffffffffffUL")),
            ("x86_64", "__UINT16_MAX__", Some("0xffff")),
            ("msp430", "__UINT16_MAX__", Some("0xffffU")),
            ("avr", "__INT32_C(c)", Some("c ## L")),
            ("avr", "__DBL_DIG__", Some("6")),
            ("i386", "__FLT_EVAL_METHOD__", Some("2")),
            ("i386", "__LDBL_MIN_10_EXP__", Some("(-4931)")),
            ("powerpc32", "__BYTE_ORDER__", Some("__ORDER_BIG_ENDIAN__")),
            ("aarch64", "__linux__", Some("1")),
            ("arm32", "__linux__", None),
            ("arm32", "__SIZEOF_INT128__", None),
        ] {
            assert_eq!(body(target, &Flags::default(), name).as_deref(), expected, "{name} on {target}");
        }
    }

    #[test]
    fn macros_follow_the_flags() {
        let flags =
            Flags { standard: Standard::C89, strict: true, char_is_signed: Some(false), ..Flags::default() };
        assert_eq!(body("x86_64", &flags, "__STDC_VERSION__"), None);
        assert_eq!(body("x86_64", &flags, "linux"), None);
        assert!(body("x86_64", &flags, "__STRICT_ANSI__").is_some());
        assert!(body("x86_64", &flags, "__CHAR_UNSIGNED__").is_some());
    }
}
