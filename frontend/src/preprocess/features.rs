//! The answers to `__has_attribute` and its kin.
//!
//! Code asks in order to choose between an extension and a portable fallback, so the answer is yes for
//! what a GCC build would use and bitan can read.

const ATTRIBUTES: &str = "access alias aligned alloc_align alloc_size always_inline artificial assume_aligned \
    cleanup cold common const constructor deprecated designated_init destructor error externally_visible \
    fallthrough flatten format format_arg gnu_inline hot interrupt leaf malloc may_alias mode naked \
    no_instrument_function no_sanitize no_sanitize_address no_sanitize_thread no_sanitize_undefined \
    no_stack_protector noclone nocommon noinit noinline noipa nonnull nonstring noplt noreturn nothrow optimize \
    packed pure retain returns_nonnull returns_twice section sentinel target tls_model transparent_union \
    unavailable unused used visibility warn_unused_result warning weak weakref";

const STANDARD_ATTRIBUTES: [(&str, u32); 8] = [
    ("deprecated", 201_904),
    ("fallthrough", 201_910),
    ("maybe_unused", 202_106),
    ("nodiscard", 202_003),
    ("noreturn", 202_202),
    ("_Noreturn", 202_202),
    ("reproducible", 202_207),
    ("unsequenced", 202_207),
];

/// Each follows `__builtin_`.
const BUILTINS: &str = "abort abs add_overflow alloca assume_aligned bswap16 bswap32 bswap64 choose_expr clrsb \
    clrsbl clrsbll clz clzl clzll constant_p ctz ctzl ctzll expect expect_with_probability fabs fabsf fabsl ffs \
    ffsl ffsll huge_val huge_valf huge_vall inf inff infl isfinite isinf isnan labs llabs memcmp memcpy memmove \
    memset mul_overflow nan nanf nanl object_size offsetof parity parityl parityll popcount popcountl popcountll \
    prefetch sadd_overflow saddl_overflow saddll_overflow signbit smul_overflow smull_overflow smulll_overflow \
    ssub_overflow ssubl_overflow ssubll_overflow strcmp strlen sub_overflow trap types_compatible_p \
    uadd_overflow uaddl_overflow uaddll_overflow umul_overflow umull_overflow umulll_overflow unreachable \
    usub_overflow usubl_overflow usubll_overflow va_arg va_copy va_end va_start";

const FEATURES: &str = "c_alignas c_alignof c_atomic c_generic_selections c_static_assert c_thread_local";

fn is_among(list: &str, name: &str) -> bool {
    list.split(' ').any(|known| known == name)
}

/// `__packed__` means `packed`.
fn bare(name: &str) -> &str {
    name.strip_prefix("__").and_then(|name| name.strip_suffix("__")).unwrap_or(name)
}

pub(super) fn attribute(name: &str) -> u32 {
    c_attribute(name).max(is_among(ATTRIBUTES, bare(name)).into())
}

pub(super) fn c_attribute(name: &str) -> u32 {
    match name.split_once("::") {
        Some((vendor, name)) => (bare(vendor) == "gnu" && is_among(ATTRIBUTES, bare(name))).into(),
        None => STANDARD_ATTRIBUTES.iter().find(|known| known.0 == bare(name)).map_or(0, |known| known.1),
    }
}

pub(super) fn builtin(name: &str) -> u32 {
    name.strip_prefix("__builtin_").is_some_and(|name| is_among(BUILTINS, name)).into()
}

pub(super) fn feature(name: &str) -> u32 {
    is_among(FEATURES, bare(name)).into()
}
