//! Which flags are followed or change nothing that a proof rests on. Every other flag is listed as an assumption.
//!
//! A name that ends in `*` stands for all that start so. `-fno-` and `-mno-` count as `-f` and `-m`.

use crate::project::CompilerFlags;

/// Diagnostics, debugging, dependencies, the driver's stages and the linker.
const DRIVER: &str = "-W* -w -g* -M* -O* -c -S -s -v -H -x* -l* -pipe -pedantic* -save-temps* -static* -shared* \
    -nostdlib* -nostartfiles -nodefaultlibs -nolibc -nodevicelib -nostdinc++ -rdynamic -pie -no-pie -pthread -pg -specs=* \
    --sysroot=* --target=* --coverage --gcc-toolchain=* -no-canonical-prefixes -Qunused-arguments -B* -u* -e -r -z*";

const LANGUAGE: &str = "-fshort-wchar -fshort-double -fpack-struct* -fsingle-precision-constant -fsigned-bitfields \
    -funsigned-bitfields -ffreestanding -fhosted -ffp-contract=* -fstrict-overflow -fexcess-precision=standard \
    -fms-extensions -fasm -fdollars-in-identifiers -fgnu89-inline -fcommon -ftrapv -fstrict-aliasing \
    -fstrict-volatile-bitfields -fdelete-null-pointer-checks -fmath-errno -ftrapping-math -fbuiltin* -fpermissive";

/// How code is optimised, placed, instrumented and reported on.
const CODE: &str = "-ffunction-sections -fdata-sections -flto* -ffat-lto-objects -fwhole-program -fuse-* -fpic -fPIC \
    -fpie -fPIE -fplt -fvisibility* -fsemantic-interposition -fomit-frame-pointer -finline* -fearly-inlining \
    -fpartial-inlining -fkeep-* -funroll* -fpeel-loops -ftree-* -fipa-* -fgcse* -fschedule-* -fsched-* -fsplit-* \
    -freorder-* -fmove-loop-invariants -fjump-tables -foptimize-* -falign-* -fmerge-* -fcaller-saves -fdefer-pop \
    -fivopts -fira-* -fif-conversion* -fcse-* -fpeephole* -fconserve-stack -ftoplevel-reorder -funit-at-a-time \
    -fisolate-* -fzero-* -fstack-* -fcf-protection* -fsanitize* -fprofile* -ftest-coverage -fcoverage-* \
    -finstrument-* -fexceptions -frtti -fthreadsafe-statics -funwind-tables -fasynchronous-unwind-tables \
    -fdiagnostics-* -fcolor-diagnostics -fansi-escape-codes -fmessage-length=* -fmax-errors=* -ferror-limit=* \
    -fshow-* -fverbose-asm -fdump-* -fcallgraph-info* -fcyclomatic-complexity -fanalyzer -fdebug-* -ffile-prefix-map=* \
    -fmacro-prefix-map=* -feliminate-* -fdwarf* -fvar-tracking* -frecord-* -frandom-seed=* -fident -fintegrated-as \
    -ffixed-* -fcall-* -ftls-model=* -fcanonical-system-headers -faddrsig -fpch-* -fsyntax-only";

/// These choose among instructions, without a macro or a layout that depends on it.
const MACHINE: &str = "-mtune=* -mrelax -mcall-prologues -maccumulate-args -mstrict-X -mbranch-* -mlong-calls \
    -mthumb-interwork -msched-prolog -mfix-* -mslow-flash-data -mpure-code -mword-relocations -mapcs* -mtp=* \
    -mabi=aapcs* -mabi=lp64 -msmall-data-limit=* -msave-restore -mstrict-align -mdiv -mexplicit-relocs -mhwmult=* \
    -msmall -msilicon-errata* -mcode-region=none -mdata-region=none -mwarn-* -mred-zone -momit-leaf-frame-pointer \
    -mgeneral-regs-only -mpreferred-stack-boundary=* -mstackrealign -mindirect-branch* -moutline* -mmacosx-version-min=*";

/// What each target's own file reads.
const FOLLOWED: &[(&str, &str)] = &[
    (
        "arm32",
        "-mcpu=* -march=* -mfpu=* -mfloat-abi=* -mhard-float -msoft-float -mthumb -marm -mbig-endian \
         -mlittle-endian -munaligned-access -mcmse -mfp16-format=ieee",
    ),
    ("avr", "-mmcu=* -mdouble=* -mlong-double=* -mtiny-stack"),
    ("riscv32", "-march=rv32* -mabi=ilp32* -mcmodel=*"),
    ("msp430", "-mmcu=* -mcpu=* -mdouble=64"),
    ("aarch64", "-mbig-endian -mlittle-endian -mcmodel=* -march=armv8-a"),
    ("powerpc32", "-m32 -mbig-endian -mbig -meabi -mhard-float"),
    ("x86_64", "-m64 -mfpmath=sse -mfpmath=387 -mlong-double-* -mcmodel=* -march=x86-64"),
    (
        "i386",
        "-m32 -mfpmath=* -mlong-double-* -m128bit-long-double -malign-double -march=i386 -march=i486 -march=i586 -march=i686",
    ),
];

/// Diagnostics, listings and optimisation in the compilers of IAR, Keil and TI.
const VENDORS: &str = "--debug* --diag* --no_* --silent --warnings* --remarks --list* --split_sections --depend* \
    --omf_browse* --apcs=* --gnu --gcc --vla --abi=eabi --opt_* --gen_* --display_error_number --preproc_* \
    --obj_directory=* --symdebug* --compile_only --printf_support=* --advice* --use_hw_mpy=* --silicon_errata=* \
    --data_model=small --require_prototypes --use_c++_inline --source_encoding* --text_out* --mfc --discard_*";

fn is_among(list: &str, flag: &str) -> bool {
    list.split_whitespace()
        .any(|name| name.strip_suffix('*').map_or(name == flag, |start| flag.starts_with(start)))
}

/// An assumption for each flag that may matter and is not followed. `target` is the one whose flags were read.
pub fn unfollowed(flags: &CompilerFlags, target: Option<&str>) -> Vec<String> {
    let own = FOLLOWED.iter().find(|(name, _)| Some(*name) == target).map_or("", |(_, list)| list);
    let is_covered = |flag: &str| {
        let positive = flag.replacen("-fno-", "-f", 1).replacen("-mno-", "-m", 1);
        let is_listed = |list: &&str| is_among(list, flag) || is_among(list, &positive);
        flag == "-fno-fast-math"
            || flag != "-Ofast" && [DRIVER, LANGUAGE, CODE, MACHINE, VENDORS, own].iter().any(is_listed)
    };
    let assumption =
        |flag| format!("the build's `{flag}` is not followed; the program means the same without it");
    flags.others.iter().filter(|flag| !is_covered(flag)).map(assumption).collect()
}
