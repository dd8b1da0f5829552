//! Random structs and unions, whose size, alignment and bits must be where a real compiler puts them.

use std::fmt::Write as _;
use std::io::Write as _;
use std::process::{Command, Stdio};

use bitan_frontend::ir::{Expr, Global, InitialValue, ScalarType};
use bitan_frontend::target::Target;

use crate::compile;

struct Random(u64);

impl Random {
    fn below(&mut self, limit: u32) -> u32 {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 33) as u32 % limit
    }

    fn attributes(&mut self) -> String {
        match self.below(12) {
            0 | 1 => "__attribute__((packed))".into(),
            2 => format!("__attribute__((aligned({})))", 1 << self.below(5)),
            _ => String::new(),
        }
    }
}

/// Records, and for each an object that holds its size and alignment and one for each integer member,
/// in which just that member has all bits set. The objects are `x0`, `x1` and so on.
fn program(target: &Target, random: &mut Random) -> String {
    let integers = [
        ("signed char", 1),
        ("short", target.short.size),
        ("int", target.int.size),
        ("long", target.long.size),
        ("long long", 8),
    ];
    let (mut text, mut objects) = (String::new(), 0..);
    for record in 0..300 {
        let (mut members, mut probes) = (String::from("char first;"), Vec::new());
        let pack = (random.below(5) == 0).then(|| 1 << random.below(4));
        for member in 0..1 + random.below(6) {
            let (integer, size) = integers[random.below(5) as usize];
            let mut attributes = random.attributes();
            let kind = random.below(10);
            // gcc and clang differ on bit-fields with an alignment of their own.
            if kind < 5 && attributes.contains("aligned") {
                attributes.clear();
            }
            let declaration = match kind {
                0..4 => format!("{integer} m{member} : {}", 1 + random.below(size * 8)),
                4 => format!("{integer} : {}", random.below(2) * random.below(size * 8)),
                5..8 => format!("{integer} m{member}"),
                8 if record > 0 => format!("t{} m{member}", random.below(record.min(10))),
                _ => format!(
                    "{} m{member}[2]",
                    ["float", "double", "long double", "void *", "_Bool"][random.below(5) as usize]
                ),
            };
            write!(members, " {declaration} {attributes};").unwrap();
            probes.extend((kind < 8 && kind != 4).then_some(member));
        }
        let keyword = if random.below(6) == 0 { "union" } else { "struct" };
        writeln!(text, "#pragma pack({})", pack.map_or(String::new(), |pack: u32| pack.to_string())).unwrap();
        writeln!(text, "typedef {keyword} {{ {members} }} {} t{record};", random.attributes()).unwrap();
        writeln!(text, "short x{}[] = {{sizeof(t{record}), _Alignof(t{record})}};", objects.next().unwrap())
            .unwrap();
        for member in probes {
            writeln!(text, "t{record} x{} = {{.m{member} = -1}};", objects.next().unwrap()).unwrap();
        }
    }
    text
}

fn bytes(global: &Global, big_endian: bool) -> Vec<u8> {
    let mut bytes = vec![0; global.size.unwrap() as usize];
    for piece in global.initializer.as_ref().unwrap() {
        let InitialValue::Scalar(ScalarType::Int(ty), Expr::Int(value)) = piece.value else {
            panic!("{piece:?}")
        };
        for bit in 0..u64::from(ty.bits) {
            let at = piece.bit_offset + bit;
            let (from, to) =
                if big_endian { (u64::from(ty.bits) - 1 - bit, 7 - at % 8) } else { (bit, at % 8) };
            bytes[at as usize / 8] |= ((value >> from & 1) as u8) << to;
        }
    }
    bytes
}

/// The contents of the objects `x0`, `x1` and so on, read from the compiler's assembly.
fn reference(compiler: &str, source: &str, target: &Target) -> Vec<Vec<u8>> {
    let mut words = compiler.split(' ');
    let mut command = Command::new(words.next().unwrap());
    command.args(words).args(["-w", "-S", "-o-", "-xc", "-"]).stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut child = command.spawn().unwrap();
    child.stdin.take().unwrap().write_all(source.as_bytes()).unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success());
    let mut objects: Vec<Vec<u8>> = Vec::new();
    for line in String::from_utf8(output.stdout).unwrap().lines() {
        let words: Vec<_> = line.split_whitespace().collect();
        let size = match words[..] {
            [label, ..] if label.starts_with('x') => {
                objects.push(Vec::new());
                continue;
            }
            [".zero" | ".space", count, ..] => {
                let (count, fill) = count.split_once(',').unwrap_or((count, "0"));
                objects.last_mut().unwrap().extend(vec![fill.parse::<u8>().unwrap(); count.parse().unwrap()]);
                continue;
            }
            [".byte", ..] => 1,
            [".short" | ".hword" | ".half" | ".value", ..] => 2,
            [".word", ..] if target.name == "avr" => 2,
            [".word" | ".long", ..] => 4,
            [".quad" | ".xword", ..] => 8,
            _ => continue,
        };
        let mut value = words[1].parse::<i128>().unwrap().to_le_bytes()[..size].to_vec();
        if target.big_endian {
            value.reverse();
        }
        objects.last_mut().unwrap().extend(value);
    }
    objects
}

fn agrees(name: &str, compiler: &str) {
    let target = Target::builtin(name).unwrap();
    let source = program(&target, &mut Random(1));
    let (outcome, expected) = (compile(name, &[("a.c", &source)]), reference(compiler, &source, &target));
    assert_eq!(outcome.program().globals.len(), expected.len());
    for (global, expected) in outcome.program().globals.iter().zip(expected) {
        let before = &source[..global.span.end as usize];
        assert_eq!(
            bytes(global, target.big_endian),
            expected,
            "{name}: {}",
            &before[before.rfind("#pragma").unwrap()..]
        );
    }
}

#[test]
#[ignore = "needs clang"]
fn layouts_agree_with_clang() {
    for (name, triple) in [
        ("x86_64", "x86_64-linux-gnu"),
        ("i386", "i386-linux-gnu"),
        ("aarch64", "aarch64-linux-gnu"),
        ("arm32", "thumbv7m-none-eabi"),
        ("riscv32", "riscv32-none-elf"),
        ("powerpc32", "powerpc-linux-gnu"),
        ("msp430", "msp430-none-elf"),
    ] {
        agrees(name, &format!("clang --target={triple}"));
    }
}

#[test]
#[ignore = "needs avr-gcc"]
fn layouts_agree_with_avr_gcc() {
    agrees("avr", "avr-gcc -std=gnu11");
}
