//! The models of the C library against glibc. Each call is run natively on random and edge arguments, and
//! then analysed with those arguments and with ranges around them: `result != observed` must never be proved.
#![cfg(all(target_arch = "x86_64", target_os = "linux", target_env = "gnu"))]

use std::fmt::Write;
use std::process::Command;

use fastrand::Rng;
use rayon::prelude::*;

use crate::support::Sandbox;

/// Expressions, in which `$` and a letter stand for an argument; see [`argument`]. `s` and `t` are strings,
/// `d` is a buffer that holds a string, and `e`, `n` and `x` take results. `=` marks those that the analysis
/// must compute exactly from constants.
const CALLS: &str = r#"
= strlen(s)
= strnlen(s, $z)
= SIGN(strcmp(s, t))
= SIGN(strncmp(s, t, $z))
= SIGN(strcasecmp(s, t))
= SIGN(memcmp(s, t, $z))
= AT(strchr(s, $c), s)
= AT(strrchr(s, $c), s)
= AT(memchr(s, $c, $z), s)
= AT(memrchr(s, $c, $z), s)
= AT(strchrnul(s, $c), s)
= AT(strstr(s, t + 10), s)
= AT(strpbrk(s, t), s)
= strspn(s, t)
= strcspn(s, t)
= strlen(s + $z)
= (strcpy(d, s), d[$z])
= stpcpy(d, s) - d
= (strncpy(d, s, $z), d[$z])
= (strcat(strcpy(d, s), t), d[$z + 4])
= strlen(strncat(strcpy(d, s), t, $z))
= (strcpy(d + $z, s), strlen(d))
= (memmove(s + $z / 4, s, $z / 2), s[$z])
= (memset(d, $c, $z), d[$z])
= AT(strtok(s, " ,"), s)
= (strtok(s, " ,a"), AT(strtok(0, "1 "), s))
= (strtok(s, " ,"), strlen(s))
= (e = s, strsep(&e, ", "), AT(e, s))
= strtol(s, &e, 10)
  (strtol(s, &e, 0), e - s)
  strtoul(s, 0, 16)
= atoi(s)
  (strtod(s, &e), e - s)
  (errno = 0, strtol(s, 0, 36), errno)
  sscanf(s, "%d,%d", &n, &n)
  (sscanf(s, "%2d", &n), n)
  (sscanf(s, "%3s", d), strlen(d))
  (sscanf(s, "%*d%n", &n), n)
= snprintf(d, $z, "%s-%d", s, $i)
= (snprintf(d, $z, "%d%s", $i, s), d[$z])
= (sprintf(d, "%+08d|%-5s|%c", $i, s, $c), d[$z])
= (sprintf(d, "%c%s", $c, s), strlen(d))
= sprintf(d, "%#x %#o %.0d %hhu", $i, $i, $i, $i)
= sprintf(d, "%*ld|%.*s", (int)$z - 6, $l, (int)$z - 2, s)
  snprintf(0, 0, "%f", $f)
  snprintf(0, 0, "%.*f", (int)$z, $f)
  snprintf(0, 0, "%+e", $f)
  snprintf(0, 0, "%#.*g", (int)$z, $f)
  snprintf(0, 0, "%a", $f)
= !!isalpha($k) + 2 * !!ispunct($k) + 4 * !!isspace($k) + 8 * !!isxdigit($k)
  isalnum($k) + isblank($k) + iscntrl($k) + isgraph($k) + isprint($k)
= tolower($k) * 1000 + toupper($k)
= (*__ctype_b_loc())[$k]
= (*__ctype_tolower_loc())[$k - 127]
= labs($i)
= div($i, (int)$z + 1).quot
= ldiv($l, (long)$z + 1).rem
= htonl($i) + htons($i)
= __builtin_bswap64($l)
= __builtin_clz($i | 1) * 100 + __builtin_ctzl($l | 1L << 50)
= __builtin_popcountl($l) * 100 + __builtin_parity($i)
= __builtin_ffs($i) * 100 + __builtin_clrsb($i)
= __builtin_smul_overflow($i, $i, &n) + 2L * n
= lround($f / 1e295)
= lrint(fmod($f, 100))
= BITS(frexp($f, &n)) ^ n
= BITS(modf($f, &x)) ^ BITS(x)
= BITS(ldexp($f, -(int)$z * 100))
= fpclassify($f) * 10 + !!signbit($f)
  ilogb($f)
  BITS(sin($f))
  BITS(atan2($f, $f))
  BITS(cbrt($f))
  BITS(log1p(fabs($f)))
  (errno = 0, exp(-fabs($f)), errno)
  (when = $l, p = gmtime(&when), p ? p->tm_year * 1000L + p->tm_yday : -1)
"#;

const PRELUDE: &str = r#"#define _GNU_SOURCE
#include <arpa/inet.h>
#include <assert.h>
#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <time.h>
#ifdef __BITAN__
#include <bitan.h>
const unsigned short **__ctype_b_loc(void);
const int **__ctype_tolower_loc(void);
#endif
static long long SIGN(int order) { return (order > 0) - (order < 0); }
static long long AT(const void *found, const char *start) { return found ? (const char *)found - start : -1; }
static long long BITS(double x) { long long bits; memcpy(&bits, &x, 8); return bits; }
#define VARIABLES char d[96] = "0123456789abcdefghij", *e; int n = 0; double x; time_t when; struct tm *p
"#;

const TEXT_SIZE: usize = 13;

/// An argument as a constant, and as a range that holds it.
type Spellings = [String; 2];

fn integer(rng: &mut Rng, ty: &str, value: i64, (low, high): (i64, i64)) -> Spellings {
    let mut reach = || if rng.bool() { rng.i64(0..3) } else { rng.i64(0..=i64::MAX) >> rng.u32(0..64) };
    let (low, high) = (value.saturating_sub(reach()).max(low), value.saturating_add(reach()).min(high));
    let literal = |number: i64| format!("(long long){}ULL", number as u64);
    [format!("({ty}){}", literal(value)), format!("({ty})bitan_int({}, {})", literal(low), literal(high))]
}

fn edge_or_random(rng: &mut Rng, low: i64, high: i64) -> i64 {
    let edge = rng.choice([low, high, 0, -1, 9, 10, 99, 100, 255, 256, -1000]).unwrap();
    if rng.bool() { edge } else { rng.i64(low..=high) >> rng.u32(0..=high.ilog2()) }
}

fn character(rng: &mut Rng) -> i64 {
    rng.choice(b"0011279aabAxZ ,,-\xe9\0").copied().unwrap().into()
}

fn argument(rng: &mut Rng, letter: char) -> Spellings {
    let (ty, bounds) = match letter {
        'z' => ("size_t", (0, TEXT_SIZE as i64 - 1)),
        'c' => ("int", (0, 255)),
        'k' => ("int", (-1, 255)),
        'i' => ("int", (i32::MIN.into(), i32::MAX.into())),
        'l' => ("long", (i64::MIN, i64::MAX)),
        _ => {
            let edge = rng
                .choice([0.0, 0.5, 2.5, 9.9999999, 99.5, 1e-5, 1e-310, 1e99, 9.9999999e99, 1e300])
                .unwrap();
            let size = if rng.bool() { edge } else { rng.f64() * 10f64.powi(rng.i32(-8..20)) };
            let value = if rng.bool() { size } else { -size };
            let [below, above] = [(); 2].map(|()| size * rng.choice([0.0, 1e-9, 0.5, 3.0]).unwrap());
            return [
                format!("({value:e})"),
                format!("bitan_double({:e}, {:e})", value - below, value + above),
            ];
        }
    };
    let value = match letter {
        'c' => character(rng),
        'z' | 'k' => rng.i64(bounds.0..=bounds.1),
        _ => edge_or_random(rng, bounds.0, bounds.1),
    };
    integer(rng, ty, value, bounds)
}

/// The declaration of a string of which some bytes, in the second spelling, are ranges.
fn text(rng: &mut Rng, name: &str, bytes: &[i64]) -> Spellings {
    let each: Vec<Spellings> = bytes.iter().map(|&byte| integer(rng, "char", byte, (0, 255))).collect();
    [0, 1].map(|ranged| {
        let list: Vec<&str> =
            each.iter().map(|byte| &*byte[if rng.u8(..4) == 0 { ranged } else { 0 }]).collect();
        format!("char {name}[{TEXT_SIZE}] = {{{}}}; ", list.join(", "))
    })
}

/// The body of a function that leaves the result in `r`.
fn instance(rng: &mut Rng, call: &str) -> Spellings {
    let first: Vec<i64> = (1..TEXT_SIZE).map(|_| character(rng)).collect();
    let shared = rng.usize(..TEXT_SIZE);
    let second: Vec<i64> =
        (0..first.len()).map(|at| if at < shared { first[at] } else { character(rng) }).collect();
    let mut parts = vec![text(rng, "s", &first), text(rng, "t", &second)];
    let mut pieces = call.split('$');
    let mut expression = pieces.next().unwrap().to_string();
    for (index, piece) in pieces.enumerate() {
        let spellings = argument(rng, piece.chars().next().unwrap());
        parts.push(spellings.map(|value| format!("__typeof__({value}) a{index} = {value}; ")));
        write!(expression, "a{index}{}", &piece[1..]).unwrap();
    }
    [0, 1].map(|ranged| {
        let declarations: String = parts.iter().map(|part| &*part[ranged]).collect();
        format!("VARIABLES; {declarations}long long r = {expression};")
    })
}

fn native_results(bodies: &[Spellings]) -> Vec<u64> {
    let calls: String =
        bodies.iter().map(|[body, _]| format!("{{ {body} printf(\"%llu\\n\", r); }}\n")).collect();
    let sandbox = Sandbox::new().with("native.c", format!("{PRELUDE}int main(void) {{\n{calls}}}\n"));
    let build = Command::new("gcc")
        .current_dir(sandbox.path(""))
        .args(["-w", "-fno-builtin", "native.c", "-lm"])
        .output();
    let build = build.expect("gcc is installed");
    assert!(build.status.success(), "{}", String::from_utf8_lossy(&build.stderr));
    let run = Command::new(sandbox.path("a.out")).output().unwrap();
    assert!(run.status.success(), "{}", run.status);
    String::from_utf8(run.stdout).unwrap().lines().map(|line| line.parse().unwrap()).collect()
}

/// Analyses each body by itself, and returns those for which an assertion is not judged as `may_fail` says.
fn misjudged(bodies: &[(String, bool)]) -> Vec<String> {
    let mut source = PRELUDE.to_string();
    for (index, (body, _)) in bodies.iter().enumerate() {
        writeln!(source, "static void call{index}(void) {{ {body} exit(0); }}").unwrap();
    }
    let cases: String = (0..bodies.len()).map(|index| format!("case {index}: call{index}();\n")).collect();
    write!(source, "int main(void) {{ switch (bitan_int(0, {})) {{\n{cases}}} }}\n", bodies.len()).unwrap();
    let run = Sandbox::new()
        .with("main.c", source)
        .run("check --no-config --format json --effort quick main.c")
        .exits(1);
    let alarms = run.alarms();
    let numbered = (PRELUDE.lines().count() + 1..).zip(bodies);
    let wrong =
        numbered.filter(|(line, (_, may_fail))| alarms.contains(&format!("{line} assertion")) != *may_fail);
    wrong
        .map(|(_, (body, may_fail))| format!("{}: {body}", if *may_fail { "UNSOUND" } else { "INEXACT" }))
        .collect()
}

fn failures(seed: u64) -> Vec<String> {
    let mut rng = Rng::with_seed(seed);
    let calls: Vec<(&str, &str)> =
        CALLS.lines().filter(|line| !line.is_empty()).map(|line| line.split_at(2)).collect();
    let bodies: Vec<Spellings> = calls.iter().map(|(_, call)| instance(&mut rng, call)).collect();
    let mut checks = Vec::new();
    for (((mark, _), [constant, ranged]), observed) in calls.iter().zip(&bodies).zip(native_results(&bodies))
    {
        checks.extend([constant, ranged].map(|body| (format!("{body} assert(r != {observed}ULL);"), true)));
        checks.extend((*mark == "= ").then(|| (format!("{constant} assert(r == {observed}ULL);"), false)));
    }
    misjudged(&checks)
}

/// `BITAN_LIBRARY_SEEDS` asks for a longer campaign.
#[test]
fn models_contain_the_results_of_glibc() {
    let seeds =
        std::env::var("BITAN_LIBRARY_SEEDS").map_or(4, |count| count.parse().expect("a number of seeds"));
    let failures: Vec<String> = (0..seeds).into_par_iter().flat_map(failures).collect();
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}
