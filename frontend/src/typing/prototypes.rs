//! The types of the functions that gcc knows without a declaration.
//!
//! A signature is the result and then the parameters, one letter each, as [`letter`] lists them.
//! A final `.` makes it variadic.

use crate::syntax::ast::FloatKind;
use crate::target::{CInt, Rank};
use crate::types::{FunctionType, Kind, Type, Types};

/// Those that exist only with the prefix `__builtin_`.
const INTRINSICS: &[(&str, &str)] = &[
    ("iu", "clz ctz popcount parity"),
    ("iU", "clzl ctzl popcountl parityl"),
    ("iQ", "clzll ctzll popcountll parityll"),
    ("ii", "clrsb"),
    ("il", "clrsbl"),
    ("iq", "clrsbll"),
    ("22", "bswap16"),
    ("44", "bswap32"),
    ("88", "bswap64"),
    ("if", "signbitf"),
    ("id", "signbit"),
    ("ie", "signbitl"),
    ("v", "unreachable trap __assert"),
    ("pu", "return_address frame_address"),
    ("pp", "extract_return_addr"),
    ("vpp", "__clear_cache"),
    ("v", "avr_nop avr_sei avr_cli avr_sleep avr_wdr"),
    ("vU", "avr_delay_cycles"),
    ("v", "cpu_init ia32_pause ia32_lfence ia32_sfence ia32_mfence"),
    ("iS", "cpu_supports cpu_is"),
    ("Q", "ia32_rdtsc"),
    ("i", "flt_rounds"),
    ("u", "arm_get_fpscr"),
    ("vu", "arm_set_fpscr"),
    ("p", "thread_pointer"),
    ("b", "__VERIFIER_nondet_bool"),
];

const LIBRARY: &[(&str, &str)] = &[
    ("v", "abort"),
    ("vi", "exit _Exit _exit"),
    ("pz", "malloc alloca"),
    ("pzz", "calloc aligned_alloc"),
    ("ppz", "realloc"),
    ("vp", "free"),
    ("ii", "abs ffs putchar toupper tolower isalnum isalpha isblank iscntrl isdigit isgraph islower isprint"),
    ("ii", "ispunct isspace isupper isxdigit isascii toascii"),
    ("ll", "labs"),
    ("qq", "llabs"),
    ("il", "ffsl"),
    ("iq", "ffsll"),
    ("ppPz", "memcpy memmove mempcpy"),
    ("ppiz", "memset"),
    ("iPPz", "memcmp bcmp"),
    ("pPiz", "memchr"),
    ("vpz", "bzero"),
    ("vPpz", "bcopy"),
    ("zS", "strlen"),
    ("zSz", "strnlen"),
    ("ssS", "strcpy strcat stpcpy"),
    ("ssSz", "strncpy strncat stpncpy"),
    ("iSS", "strcmp strcasecmp"),
    ("iSSz", "strncmp strncasecmp"),
    ("sSi", "strchr strrchr"),
    ("sSS", "strstr strpbrk"),
    ("zSS", "strspn strcspn"),
    ("sS", "strdup"),
    ("sSz", "strndup"),
    ("iS", "puts"),
    ("iS.", "printf scanf"),
    ("isS.", "sprintf"),
    ("iSS.", "sscanf"),
    ("iszS.", "snprintf"),
    ("ipS.", "fprintf fscanf"),
    ("iSa", "vprintf"),
    ("isSa", "vsprintf"),
    ("iszSa", "vsnprintf"),
];

/// For `double`, and with the suffixes `f` and `l`. `r` is the floating type and `c` its complex form.
const MATHEMATICS: &[(&str, &str)] = &[
    (
        "rr",
        "fabs sqrt cbrt sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh exp exp2 expm1 log log2",
    ),
    ("rr", "log10 log1p logb ceil floor trunc round rint nearbyint erf erfc lgamma tgamma"),
    ("rrr", "pow fmod atan2 hypot copysign fmin fmax fdim remainder nextafter"),
    ("rrrr", "fma"),
    ("rri", "ldexp scalbn powi"),
    ("rrp", "frexp modf"),
    ("lr", "lround lrint"),
    ("qr", "llround llrint"),
    ("ir", "ilogb"),
    ("rS", "nan nans"),
    ("rc", "cabs carg creal cimag"),
    ("cc", "conj cproj csqrt cexp clog"),
];

pub fn intrinsic(types: &mut Types, name: &str) -> Option<FunctionType> {
    find(INTRINSICS, name).map(|signature| build(types, signature, FloatKind::Double))
}

pub fn library(types: &mut Types, name: &str) -> Option<FunctionType> {
    let plain = find(LIBRARY, name).map(|signature| (signature, FloatKind::Double));
    let (signature, real) = plain.or_else(|| by_suffix(name, |stem| find(MATHEMATICS, stem)))?;
    Some(build(types, signature, real))
}

pub fn never_returns(name: &str) -> bool {
    matches!(name, "abort" | "exit" | "_Exit" | "_exit" | "unreachable" | "trap" | "__assert")
}

/// Looks up a name that may end in the suffix of a floating type.
pub fn by_suffix<T>(name: &str, look_up: impl Fn(&str) -> Option<T>) -> Option<(T, FloatKind)> {
    use FloatKind::*;
    let suffixes = [
        ("", Double),
        ("f", Float),
        ("l", LongDouble),
        ("f32", Float32),
        ("f64", Float64),
        ("f128", Float128),
        ("f32x", Float32x),
        ("f64x", Float64x),
    ];
    suffixes.into_iter().find_map(|(suffix, kind)| Some((look_up(name.strip_suffix(suffix)?)?, kind)))
}

fn find(table: &[(&'static str, &str)], name: &str) -> Option<&'static str> {
    table.iter().find(|(_, names)| names.split(' ').any(|known| known == name)).map(|entry| entry.0)
}

fn build(types: &mut Types, signature: &str, real: FloatKind) -> FunctionType {
    let mut parameters: Vec<_> =
        signature.trim_end_matches('.').chars().map(|code| letter(types, code, real)).collect();
    FunctionType {
        result: parameters.remove(0),
        parameters,
        is_variadic: signature.ends_with('.'),
        has_prototype: true,
    }
}

fn letter(types: &mut Types, code: char, real: FloatKind) -> Type {
    let library = types.target.types;
    match code {
        'v' => types.void,
        'b' => types.bool,
        'i' => types.int,
        'z' => types.size_t,
        'l' => types.standard(CInt::signed(Rank::Long)),
        'q' => types.standard(CInt::signed(Rank::LongLong)),
        'u' => types.standard(CInt::signed(Rank::Int).to_unsigned()),
        'U' => types.standard(CInt::signed(Rank::Long).to_unsigned()),
        'Q' => types.standard(CInt::signed(Rank::LongLong).to_unsigned()),
        '2' => types.standard(library.int16_t.to_unsigned()),
        '4' => types.standard(library.int32_t.to_unsigned()),
        '8' => types.standard(library.int64_t.to_unsigned()),
        'f' => types.float(FloatKind::Float),
        'd' => types.float(FloatKind::Double),
        'e' => types.float(FloatKind::LongDouble),
        'r' => types.float(real),
        'c' => {
            let part = types.float(real);
            types.intern(Kind::Complex(part))
        }
        'a' if types.is_array(types.va_list) => types.pointer(types.innermost(types.va_list)),
        'a' => types.va_list,
        'p' | 'P' | 's' | 'S' => {
            let to = if code.eq_ignore_ascii_case(&'p') { types.void } else { types.char };
            let to = types.qualify(to, code.is_uppercase(), false);
            types.pointer(to)
        }
        _ => unreachable!("the tables use no other letter"),
    }
}
