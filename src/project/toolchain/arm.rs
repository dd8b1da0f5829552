//! 32-bit Arm: the macros of the Arm C Language Extensions, and the types of each toolchain.

use bitan_frontend::target::{CInt, Rank, Target};

use super::{Family, Macros, Platform};
use crate::project::CompilerFlags;

/// Each architecture as `-march=` spells it, with the rest of its `__ARM_ARCH_…__` macro.
const ARCHITECTURES: &[(&str, &str)] = &[
    ("armv4", "4"),
    ("armv4t", "4T"),
    ("armv5t", "5T"),
    ("armv5te", "5TE"),
    ("armv5tej", "5TEJ"),
    ("armv6", "6"),
    ("armv6j", "6J"),
    ("armv6k", "6K"),
    ("armv6kz", "6KZ"),
    ("armv6zk", "6KZ"),
    ("armv6-m", "6M"),
    ("armv6s-m", "6M"),
    ("armv7-m", "7M"),
    ("armv7e-m", "7EM"),
    ("armv7-r", "7R"),
    ("armv7-a", "7A"),
    ("armv7ve", "7A"),
    ("armv8-m.base", "8M_BASE"),
    ("armv8-m.main", "8M_MAIN"),
    ("armv8.1-m.main", "8M_MAIN"),
    ("armv8-r", "8R"),
    ("armv8-a", "8A"),
];

/// Processors that differ in nothing here, with their architecture and extensions, and their own FPU.
const PROCESSORS: &[(&str, &str, &str)] = &[
    ("arm7tdmi arm7tdmi-s arm720t arm9 arm9tdmi arm920t arm922t arm940t", "armv4t", ""),
    ("arm9e arm946e-s arm966e-s arm968e-s", "armv5te", "vfpv2"),
    ("arm926ej-s", "armv5tej", "vfpv2"),
    ("arm1136j-s arm1136jf-s", "armv6j", "vfpv2"),
    ("arm1176jz-s arm1176jzf-s", "armv6kz", "vfpv2"),
    ("cortex-m0 cortex-m0plus cortex-m0+ cortex-m1 sc000", "armv6-m", ""),
    ("cortex-m3 sc300", "armv7-m", ""),
    ("cortex-m4", "armv7e-m", "fpv4-sp-d16"),
    ("cortex-m7", "armv7e-m", "fpv5-d16"),
    ("cortex-m23", "armv8-m.base", ""),
    ("cortex-m33 cortex-m35p star-mc1", "armv8-m.main+dsp", "fpv5-sp-d16"),
    ("cortex-m52 cortex-m55 cortex-m85", "armv8.1-m.main+dsp+mve.fp", "fpv5-d16"),
    ("cortex-r4 cortex-r4f", "armv7-r", "vfpv3-d16"),
    ("cortex-r5 cortex-r7 cortex-r8", "armv7-r+idiv", "vfpv3-d16"),
    ("cortex-r52", "armv8-r+crc", "neon-fp-armv8"),
    ("cortex-a8", "armv7-a", "neon"),
    ("cortex-a5 cortex-a9", "armv7-a", "neon-fp16"),
    ("cortex-a7 cortex-a12 cortex-a15 cortex-a17", "armv7ve", "neon-vfpv4"),
    ("cortex-a32 cortex-a35 cortex-a53 cortex-a57 cortex-a72 cortex-a73", "armv8-a+crc", "neon-fp-armv8"),
];

/// Whether `name`, after `-mcpu=` or `-march=`, can also run AArch64 code.
pub fn has_64_bit_state(name: &str) -> bool {
    let name = name.split('+').next().unwrap_or(name);
    let number = name
        .strip_prefix("cortex-a")
        .and_then(|rest| rest.trim_end_matches(char::is_alphabetic).parse().ok());
    let is_late = name.starts_with("armv8") || name.starts_with("armv9");
    number.is_some_and(|number: u32| number > 32)
        || name.starts_with("neoverse")
        || is_late && name.ends_with("-a")
}

pub fn adapt(target: &mut Target, platform: &Platform, flags: &mut CompilerFlags) -> Result<(), String> {
    if platform.triple.is_empty() {
        return Ok(());
    }
    choose_types(target, platform, flags);
    let machine = platform.triple.split('-').next().unwrap_or_default();
    target.big_endian = flags.switched("-mbig-endian", "-mlittle-endian").unwrap_or(machine.ends_with("eb"));
    let has_short_wchar = flags.switched("-fshort-wchar", "-fno-short-wchar") == Some(true);
    let mut macros = Macros(&mut target.macros);
    macros.set("__ARM_SIZEOF_MINIMAL_ENUM", if flags.short_enums == Some(true) { 1 } else { 4 });
    macros.set("__ARM_SIZEOF_WCHAR_T", if has_short_wchar { 2 } else { 4 });
    macros.flag("__ARMEL__ __THUMBEL__", !target.big_endian);
    macros.flag("__ARMEB__ __THUMBEB__ __ARM_BIG_ENDIAN", target.big_endian);
    let core = Core::of(platform, flags)?;
    core.define_instructions(&mut macros, flags);
    core.define_floats(&mut macros, platform, flags);
    if platform.family == Some(Family::Clang) {
        macros.flag("__arm __ARM_PCS __ARM_32BIT_STATE", true);
        macros.flag("__ARM_ASM_SYNTAX_UNIFIED__", false);
    }
    macros.flag("__THUMBEL__", core.is_thumb && !target.big_endian);
    macros.flag("__THUMBEB__", core.is_thumb && target.big_endian);
    Ok(())
}

fn choose_types(target: &mut Target, platform: &Platform, flags: &mut CompilerFlags) {
    if platform.is_linux != Some(true) && platform.family != Some(Family::Clang) {
        flags.short_enums.get_or_insert(flags.other("-mabi=") != Some("aapcs-linux"));
    }
    let types = &mut target.types;
    match platform.family {
        _ if platform.is_linux == Some(true) => types.int_fast8_t = CInt::signed(Rank::Char),
        Some(Family::Gcc) if !platform.triple.contains("zephyr") => types.int32_t = CInt::signed(Rank::Long),
        Some(Family::Clang) => types.wint_t = CInt::signed(Rank::Int),
        _ => {}
    }
}

struct Core {
    /// As in `__ARM_ARCH_…__`.
    name: &'static str,
    version: u32,
    /// In the order given; the last word on one holds.
    extensions: Vec<String>,
    fpu: &'static str,
    is_thumb: bool,
}

impl Core {
    fn of(platform: &Platform, flags: &CompilerFlags) -> Result<Core, String> {
        let unknown = |flag: &str, name: &str| {
            format!(
                "`{flag}{name}` is not known; the program means the same with the macros of an Armv7 core"
            )
        };
        let (mut spelling, mut fpu) = default_architecture(platform);
        if let Some(given) = flags.other("-mcpu=") {
            let lower = given.to_lowercase();
            let (name, extensions) = lower.split_once('+').unwrap_or((&lower, ""));
            let name = name.trim_end_matches(".small-multiply");
            let name = if lower == "cortex-m0+" { &lower } else { name };
            let found = PROCESSORS.iter().find(|(names, ..)| names.split(' ').any(|known| known == name));
            let &(_, architecture, own_fpu) = found.ok_or_else(|| unknown("-mcpu=", given))?;
            (spelling, fpu) = (format!("{architecture}+{extensions}"), own_fpu);
        }
        let mut extensions: Vec<String> = spelling.split('+').map(str::to_owned).collect();
        if let Some(given) = flags.other("-march=") {
            let own: Vec<_> = given.split('+').map(str::to_owned).collect();
            if flags.other("-mcpu=").is_none() || own[0] != extensions[0] {
                (extensions, fpu) = (own, "");
            } else {
                extensions.extend(own);
            }
        }
        let plain = |text: &str| text.replace('-', "");
        let found = ARCHITECTURES.iter().find(|(known, _)| plain(known) == plain(&extensions[0]));
        let &(_, name) = found.ok_or_else(|| unknown("-march=", &extensions[0]))?;
        let is_thumb = name.contains('M')
            || flags.switched("-mthumb", "-marm").unwrap_or_else(|| {
                platform.triple.starts_with("thumb")
                    || platform.family == Some(Family::Gcc) && platform.triple.ends_with("gnueabihf")
            });
        Ok(Core { name, version: u32::from(name.as_bytes()[0] - b'0'), extensions, fpu, is_thumb })
    }

    fn has(&self, extension: &str) -> bool {
        let is_about = |word: &&String| word.strip_prefix("no").unwrap_or(word) == extension;
        self.extensions.iter().rfind(is_about).is_some_and(|word| word == extension)
    }

    fn profile(&self) -> Option<char> {
        ['M', 'R', 'A'].into_iter().find(|&letter| self.name.contains(letter))
    }

    fn define_instructions(&self, macros: &mut Macros, flags: &CompilerFlags) {
        let Core { name, version, is_thumb, .. } = *self;
        let is_m = self.profile() == Some('M');
        let has_thumb2 = version >= 7 && name != "8M_BASE";
        // The 16-bit Thumb instructions alone lack most features.
        let is_wide = has_thumb2 || !is_thumb;
        let has_dsp = match name {
            "8M_MAIN" => self.has("dsp") || self.has("mve") || self.has("mve.fp"),
            _ => is_wide && (name.contains('E') || version >= 6 && !is_m),
        };
        let divides = version >= 8
            || self.has("idiv")
            || self.has("armv7ve")
            || version == 7 && is_thumb && self.profile() != Some('A');
        let exclusive_sizes = match name {
            _ if is_m => {
                if version >= 7 {
                    7
                } else {
                    0
                }
            }
            _ if version < 6 || !is_wide => 0,
            "6" | "6J" => 4,
            _ => 15,
        };
        macros.set("__ARM_ARCH", version);
        macros.flag(&format!("__ARM_ARCH_{name}__"), true);
        macros.flag("__ARM_ARCH_6ZK__", name == "6KZ");
        macros.number("__ARM_ARCH_PROFILE", self.profile().map_or(0, u32::from));
        macros.flag("__ARM_ARCH_ISA_ARM", !is_m);
        macros.number("__ARM_ARCH_ISA_THUMB", u32::from(name != "4") + u32::from(has_thumb2));
        macros.flag("__APCS_32__", true);
        macros.flag("__THUMB_INTERWORK__", name != "4");
        macros.flag("__thumb__", is_thumb);
        macros.flag("__thumb2__ __ARM_ASM_SYNTAX_UNIFIED__", is_thumb && has_thumb2);
        macros.flag("__ARM_32BIT_STATE", is_wide);
        macros.flag("__ARM_FEATURE_CLZ", is_wide && version >= 5);
        macros.flag("__ARM_FEATURE_SAT", is_wide && version >= 6);
        macros.flag("__ARM_FEATURE_QBIT", has_dsp || is_wide && version >= 6);
        macros.flag("__ARM_FEATURE_DSP", has_dsp);
        macros.flag("__ARM_FEATURE_SIMD32", has_dsp && version >= 6);
        macros.flag("__ARM_FEATURE_IDIV __ARM_ARCH_EXT_IDIV__", divides);
        macros.flag("__ARM_FEATURE_CRC32", self.has("crc"));
        macros
            .flag("__ARM_FEATURE_UNALIGNED", is_wide && version >= 6 && !flags.has("-mno-unaligned-access"));
        macros.number("__ARM_FEATURE_LDREX", exclusive_sizes);
        if is_m && version >= 8 {
            macros.number("__ARM_FEATURE_CMSE", if flags.has("-mcmse") { 3 } else { 1 });
        }
        macros.compare_and_swap(match exclusive_sizes {
            0 => 0,
            15 => 8,
            _ => 4,
        });
    }

    /// The FPU as `-mfpu=` spells it, or nothing.
    fn fpu<'a>(&'a self, flags: &'a CompilerFlags) -> &'a str {
        let after = |fpu: &'a str, extension: &'a String| match (extension.as_str(), self.name) {
            ("nofp", _) => "",
            ("nofp.dp" | "fpv5", "7EM" | "8M_MAIN") | ("fp" | "mve.fp", "8M_MAIN")
                if fpu != "fpv5-d16" || extension == "nofp.dp" =>
            {
                "fpv5-sp-d16"
            }
            ("fp.dp", _) => "fpv5-d16",
            ("fp", "7EM") => "fpv4-sp-d16",
            ("fp", _) if fpu.is_empty() => "vfpv3-d16",
            ("simd", "8A" | "8R") => "neon-fp-armv8",
            ("simd" | "neon", _) => "neon",
            ("neon-vfpv4" | "neon-fp16" | "vfpv3" | "vfpv4", _) => extension,
            _ => fpu,
        };
        match flags.other("-mfpu=") {
            Some("none") => "",
            Some(fpu) if fpu != "auto" => fpu,
            _ => self.extensions.iter().fold(self.fpu, after),
        }
    }

    fn define_floats(&self, macros: &mut Macros, platform: &Platform, flags: &CompilerFlags) {
        let default = if platform.triple.ends_with("hf") { "hard" } else { "soft" };
        let older = flags
            .switched("-mhard-float", "-msoft-float")
            .map(|is_hard| if is_hard { "hard" } else { "soft" });
        let abi = flags.other("-mfloat-abi=").or(older).unwrap_or(default);
        let fpu = if abi == "soft" { "" } else { self.fpu(flags) };
        let is_v8 = fpu.contains("armv8") || fpu.contains("fpv5");
        let fuses = is_v8 || fpu.contains("fpv4");
        let has_double = !fpu.is_empty() && !fpu.contains("-sp") && !fpu.contains("xd");
        let has_half = fuses || fpu.contains("fp16");
        let has_neon = fpu.contains("neon");
        macros.flag("__SOFTFP__", fpu.is_empty());
        macros.flag("__ARM_PCS", abi != "hard");
        macros.flag("__ARM_PCS_VFP", abi == "hard");
        let sizes = 2 * u32::from(has_half && (has_double || platform.family == Some(Family::Clang)))
            + 4 * u32::from(!fpu.is_empty())
            + 8 * u32::from(has_double);
        macros.number("__ARM_FP", sizes);
        macros.flag("__ARM_FEATURE_FMA __FP_FAST_FMAF", fuses);
        macros.flag("__FP_FAST_FMA __FP_FAST_FMAL", fuses && has_double);
        macros.flag("__ARM_NEON __ARM_NEON__", has_neon);
        macros.number("__ARM_NEON_FP", if has_neon { sizes & 6 } else { 0 });
        macros.flag("__ARM_FEATURE_NUMERIC_MAXMIN", has_neon && is_v8);
        let has_vectors =
            abi != "soft" && !self.extensions.iter().any(|word| word == "nomve" || word == "nodsp");
        let vectors = if self.has("mve.fp") && !fpu.is_empty() {
            3
        } else {
            u32::from(self.has("mve") || self.extensions.iter().any(|word| word == "mve.fp"))
        };
        macros.number("__ARM_FEATURE_MVE", if has_vectors { vectors } else { 0 });
    }
}

/// What the compiler builds for without `-mcpu=` and `-march=`, and the FPU of that.
fn default_architecture(platform: &Platform) -> (String, &'static str) {
    let machine =
        platform.triple.split('-').next().unwrap_or_default().replace("thumb", "arm").replace("eb", "");
    let has_fpu = platform.triple.ends_with("hf");
    match machine.as_str() {
        "arm" if has_fpu => ("armv7-a".into(), "vfpv3-d16"),
        "arm" if platform.is_linux == Some(true) => ("armv5te".into(), ""),
        "arm" => ("armv4t".into(), ""),
        "armv7" | "armv7l" | "armv7a" => ("armv7-a".into(), "vfpv3-d16"),
        "armv7em" => (machine, "fpv4-sp-d16"),
        _ => (machine, ""),
    }
}
