//! The machines whose flags change little: MSP430, AArch64, PowerPC and x86.

use bitan_frontend::ir::FloatFormat;
use bitan_frontend::options::CompilerFamily;
use bitan_frontend::target::{CInt, Layout, Rank, Target};

use super::{Family, Macros, Platform};
use crate::project::CompilerFlags;

/// How the names after `-march=` start on x86.
const X86_PROCESSORS: &str = "native generic x86-64 i386 i486 i586 i686 pentium prescott nocona core nehalem \
    westmere sandybridge ivybridge haswell broadwell skylake cannonlake icelake cascadelake cooperlake tigerlake \
    sapphirerapids alderlake rocketlake raptorlake meteorlake atom bonnell silvermont goldmont tremont knl lakemont \
    k6 k8 athlon opteron amdfam barcelona bdver btver znver geode";

pub fn is_x86_processor(name: &str) -> bool {
    X86_PROCESSORS.split(' ').any(|start| name.starts_with(start))
}

pub fn msp430(target: &mut Target, flags: &CompilerFlags) -> Result<(), String> {
    let mut macros = Macros(&mut target.macros);
    let device = flags.other("-mmcu=").map(str::to_uppercase);
    if let Some(device) = &device {
        // The metering family keeps its small letter.
        macros.flag(&format!("__{}__", device.replace("MSP430I", "MSP430i")), true);
    }
    let is_extended = match flags.other("-mcpu=") {
        Some(cpu) => cpu.to_lowercase().contains("430x"),
        None => device.is_some_and(|device| {
            [
                "CC430",
                "RF430",
                "MSP430FR",
                "MSP430F5",
                "MSP430F6",
                "MSP430FG46",
                "MSP430FG6",
                "MSP430F24",
                "MSP430F26",
            ]
            .iter()
            .any(|family| {
                device.starts_with(family) && (!family.ends_with("F24") || device.starts_with("MSP430F241"))
            })
        }),
    };
    macros.flag("__MSP430X__", is_extended);
    Ok(())
}

pub fn aarch64(target: &mut Target, platform: &Platform, flags: &CompilerFlags) -> Result<(), String> {
    let is_named_big = platform.triple.starts_with("aarch64_be");
    target.big_endian = flags.switched("-mbig-endian", "-mlittle-endian").unwrap_or(is_named_big);
    let mut macros = Macros(&mut target.macros);
    macros.flag("__AARCH64EL__", !target.big_endian);
    macros.flag("__AARCH64EB__ __ARM_BIG_ENDIAN", target.big_endian);
    if platform.triple.contains("apple") || platform.triple.contains("darwin") {
        target.char_is_signed = true;
        (target.long_double, target.long_double_format) = (target.double, target.double_format);
        (target.types.wchar_t, target.types.int64_t) =
            (CInt::signed(Rank::Int), CInt::signed(Rank::LongLong));
    } else if !target.linux && platform.family != Some(Family::Clang) {
        let int = CInt::signed(Rank::Int);
        (target.types.int_fast8_t, target.types.int_fast16_t, target.types.int_fast32_t) = (int, int, int);
    }
    Ok(())
}

pub fn powerpc(target: &mut Target, platform: &Platform) -> Result<(), String> {
    if platform.family == Some(Family::Gcc) && platform.is_linux == Some(false) {
        target.types.int32_t = CInt::signed(Rank::Long);
    }
    Ok(())
}

pub fn x86(target: &mut Target, flags: &CompilerFlags) -> Result<(), String> {
    match flags.other("-mfpmath=") {
        Some("sse") if target.pointer.size == 8 || flags.others.iter().any(|flag| implies_sse2(flag)) => {
            target.excess_precision = false;
        }
        Some("387") => target.excess_precision = true,
        _ => {}
    }
    if flags.has("-malign-double") {
        if flags.family == Some(CompilerFamily::Clang) {
            target.long_double.align = target.long_double.align.max(8);
        }
        (target.double.align, target.long_long.align) = (8, 8);
    }
    match flags.other("-mlong-double-") {
        Some("64") => (target.long_double, target.long_double_format) = (target.double, target.double_format),
        Some("128") => {
            (target.long_double, target.long_double_format) =
                (Layout { size: 16, align: 16 }, FloatFormat::Binary128);
        }
        _ if flags.has("-m128bit-long-double") => target.long_double = Layout { size: 16, align: 16 },
        _ => {}
    }
    Ok(())
}

fn implies_sse2(flag: &str) -> bool {
    ["-msse2", "-msse3", "-mssse3", "-msse4", "-mavx"].iter().any(|start| flag.starts_with(start))
}
