//! The flags of IAR's, Keil's and TI's compilers, and GCC's long ones, respelled as GCC's short ones.

use super::{Compiler, Family};

/// Options with a value, attached by `=` or not, and what stands before the value in GCC's spelling.
const WITH_VALUE: &[(&str, &str)] = &[
    ("--define", "-D"),
    ("--define-macro", "-D"),
    ("--undefine", "-U"),
    ("--undefine-macro", "-U"),
    ("--include-directory", "-I"),
    ("--include_path", "-I"),
    ("--system_include_dir", "-isystem"),
    ("--preinclude", "-include"),
    ("--std", "-std="),
    ("--via", "@"),
    ("--cmd_file", "@"),
    ("--output_file", "-o"),
];

/// Options whose value is the next argument and changes nothing here.
const SKIPPED_WITH_VALUE: &[&str] = &[
    "--dlib_config",
    "--diag_suppress",
    "--diag_warning",
    "--diag_error",
    "--depend",
    "--dependencies",
    "-lC",
    "-lA",
    "-lB",
];

const SWITCHES: &[(&str, &str)] = &[
    ("--endian=big --endian=b --bigend --bi", "-mbig-endian"),
    ("--endian=little --endian=l --littleend --li --little_endian -me", "-mlittle-endian"),
    ("--char_is_signed --signed_chars --plain_char=signed", "-fsigned-char"),
    ("--char_is_unsigned --unsigned_chars --plain_char=unsigned", "-funsigned-char"),
    ("--enum_is_int --enum_type=int --enum_type=unpacked", "-fno-short-enums"),
    ("--enum_type=packed", "-fshort-enums"),
    ("--c89 --c90", "-std=gnu89"),
    ("--c99", "-std=gnu99"),
    ("--c11", "-std=gnu11"),
    ("--thumb --cpu_mode=thumb --code_state=16", "-mthumb"),
    ("--arm --cpu_mode=arm --code_state=32", "-marm"),
    ("--64bit_doubles --double=64", "-mdouble=64"),
    ("--double=32", "-fshort-double"),
    ("--wchar16 --wchar_t=16", "-fshort-wchar"),
    ("--wchar32 --wchar_t=32", "-fno-short-wchar"),
    ("-mv7M3 --silicon_version=7M3", "-mcpu=cortex-m3"),
    ("-mv7M4 --silicon_version=7M4", "-mcpu=cortex-m4"),
    ("-mv7R4 --silicon_version=7R4", "-mcpu=cortex-r4"),
    ("-mv7R5 --silicon_version=7R5", "-mcpu=cortex-r5"),
    ("-mv7A8 --silicon_version=7A8", "-mcpu=cortex-a8"),
    ("-vmspx --silicon_version=mspx", "-mcpu=msp430x"),
];

/// What the compiler does without being told, where GCC does otherwise.
pub fn defaults(compiler: &Compiler) -> &'static [&'static str] {
    match compiler.name() {
        "armcc" => &["-fshort-wchar", "-funsigned-bitfields"],
        "armcl" => &["-mbig-endian", "-fshort-wchar"],
        "iccavr" | "iccriscv" => &["-funsigned-char", "-fshort-enums"],
        "icc430" => &["-fshort-enums"],
        _ => &[],
    }
}

/// A response file becomes `@file`. What has no counterpart stays as it is.
pub fn respell(compiler: &Compiler, arguments: &[String]) -> Vec<String> {
    let family = compiler.family();
    let is_vendor = family.is_some_and(Family::is_vendor);
    let mut respelled = Vec::new();
    let mut rest = arguments.iter();
    while let Some(argument) = rest.next() {
        let (name, attached) = argument.split_once('=').map_or((&**argument, None), |(a, b)| (a, Some(b)));
        let mut value = || attached.or_else(|| rest.next().map(String::as_str)).unwrap_or_default();
        if let Some((_, short)) = WITH_VALUE.iter().find(|(long, _)| *long == name) {
            respelled.push(format!("{short}{}", value()));
            continue;
        }
        match name {
            _ if !is_vendor && !argument.starts_with("--") => respelled.push(argument.clone()),
            "-f" if family == Some(Family::Iar) => respelled.push(format!("@{}", value())),
            "-@" => respelled.push(format!("@{}", value())),
            "--cpu" => respelled.extend(processor(&value().to_lowercase(), compiler)),
            "--fpu" | "--float_support" => respelled.extend(fpu(&value().to_lowercase())),
            "--core" if compiler.name() == "iccriscv" => {
                respelled.push(format!("-march={}", value().to_lowercase()));
            }
            "--endian" | "--cpu_mode" | "--double" => respelled.push(switch(&format!("{name}={}", value()))),
            _ if SKIPPED_WITH_VALUE.contains(&name) => _ = value(),
            _ => respelled.push(match (argument.strip_prefix("-J"), argument.strip_prefix("-@")) {
                (Some(folder), _) => format!("-isystem{folder}"),
                (_, Some(file)) => format!("@{file}"),
                _ => switch(argument),
            }),
        }
    }
    respelled
}

fn switch(argument: &str) -> String {
    let found = SWITCHES.iter().find(|(spellings, _)| spellings.split(' ').any(|known| known == argument));
    found.map_or(argument, |(_, gcc)| gcc).to_owned()
}

/// Such as `cortex-m4`, `cortex-m4f`, `cortex-m4.fp.sp`, or `m128` for an AVR.
fn processor(name: &str, compiler: &Compiler) -> Vec<String> {
    if compiler.name() == "iccavr" {
        let device =
            name.strip_prefix('m').map_or_else(|| format!("at{name}"), |rest| format!("atmega{rest}"));
        return vec![format!("-mmcu={device}")];
    }
    let (core, variant) = name.split_once('.').unwrap_or((name, ""));
    let plain = core.strip_suffix('f').filter(|_| core.starts_with("cortex-m"));
    let mut flags = vec![format!("-mcpu={}", plain.unwrap_or(core))];
    if plain.is_some() || variant.starts_with("fp") {
        flags.push("-mfloat-abi=hard".into());
    }
    flags
}

fn fpu(name: &str) -> Vec<String> {
    let fpu = match name.replace(['_', '-'], "").as_str() {
        "none" | "softvfp" | "vfplib" | "fpalib" => return vec!["-mfloat-abi=soft".into()],
        "vfpv4sp" | "fpv4sp" | "fpv4spd16" => "fpv4-sp-d16".into(),
        "vfpv5sp" | "fpv5sp" => "fpv5-sp-d16".into(),
        "vfpv5d16" | "fpv5d16" => "fpv5-d16".into(),
        _ => name.replace('_', "-"),
    };
    vec![format!("-mfpu={fpu}"), "-mfloat-abi=hard".into()]
}
