//! A compiler's flags on the command line, and its headers.
#![cfg(unix)]

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;

use serde_json::json;

use crate::support::{Sandbox, bitan, check};

#[test]
fn machine_flags_choose_the_target_and_its_macros() {
    let source = "#include <stdint.h>
_Static_assert(__ARM_ARCH_7EM__ && __OPTIMIZE_SIZE__ && _Generic((uint32_t)0, unsigned long: 1, default: 0), \"\");
struct header { char tag; int length; int flag : 1; signed int sign : 1; } header = {.flag = 1, .sign = -1};
int main(void) { return sizeof header + sizeof 1.5 + header.flag * 10 + header.sign * 100; }";
    let flags = "-mcpu=cortex-m4 -mthumb -Os -g -Wall -pipe -MF a.d -x c";
    let language = "-fpack-struct -fsingle-precision-constant -funsigned-bitfields";
    let report = check(source, &format!("{flags} {language}")).exits(0).json();
    assert_eq!((&report["target"], &report["summary"]["exit_status"]), (&json!("arm32"), &json!([-80, -80])));
    check(source, "-mcpu=tc27xx").exits(2).complains("not a built-in target");
}

#[test]
fn the_intrinsics_headers_are_bundled() {
    let source = "#include <arm_acle.h>\n#include <arm_neon.h>\n#include <emmintrin.h>\n#include <assert.h>
float32x4_t first(int16x4x2_t, __m128i);
int main(void) {
  assert(__ssat(300, 8) == 127 && __usat(-1, 8) == 0 && __rbit(1) == 0x80000000 && __clz(0) == 32);
  assert(__uqadd8(0x01ff0280, 0x01010280) == 0x02ff04ff && __smlad(0x00020003, 0xffff0004, 1) == 11);
  assert(__qasx(0x7fff0001, 0x00020003) == 0x7fffffff && __crc32b(0, 1) == 0x77073096);
}";
    check(source, "").exits(0);
}

/// A project whose compiler, at `tools/arm-none-eabi-gcc`, leaves a mark and names a folder of headers.
fn with_own_compiler() -> Sandbox {
    let sandbox =
        Sandbox::new().with("project/main.c", "#include <board.h>\nint main(void) { return PINS; }");
    sandbox.write("headers/board.h", "#define PINS 3\n");
    let (root, compiler) = (sandbox.path(""), sandbox.path("project/tools/arm-none-eabi-gcc"));
    let answer = format!("#include <...> search starts here:\\n {}headers\\nEnd\\n", root.display());
    let script = format!("#!/bin/sh\necho \"$@\" >'{}ran'\nprintf '{answer}' >&2\n", root.display());
    for name in ["project/tools/arm-none-eabi-gcc", "bin/arm-none-eabi-gcc"] {
        sandbox.write(name, &script);
        fs::set_permissions(sandbox.path(name), Permissions::from_mode(0o755)).unwrap();
    }
    let arguments = json!([compiler, "-fplugin=./a.so", "-Btools", "-specs=own.specs", "-specs=nano.specs"]);
    let entry = json!([{"directory": sandbox.path("project"), "file": "main.c", "arguments": arguments}]);
    sandbox.with("project/compile_commands.json", entry.to_string())
}

#[test]
fn a_compiler_is_asked_for_headers_only_if_it_is_trusted() {
    let sandbox = with_own_compiler();
    let status = |path: &str, arguments: &str| {
        let mut command = bitan();
        command.current_dir(sandbox.path("project")).env("PATH", sandbox.path(path));
        let status = command.args(arguments.split(' ')).output().unwrap().status.code();
        let asked = fs::read_to_string(sandbox.path("ran")).ok();
        _ = fs::remove_file(sandbox.path("ran"));
        (status, asked)
    };
    assert_eq!(status("project/tools", "check"), (Some(2), None));
    let allowed = status("none", "check --allow-compiler tools/arm-none-eabi-gcc");
    assert_eq!(allowed, (Some(0), Some("-specs=nano.specs -E -v -xc -\n".into())));
    assert_eq!(status("bin", "check").0, Some(0));
}
