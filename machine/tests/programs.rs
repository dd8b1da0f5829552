//! Whole programs, written out as Thumb code so that no cross compiler is needed.

use bitan_machine::{Annotations, Baseline, Image, Settings, StackReport, stack, values};
use serde_json::{Value, json};

const CODE: u32 = 0x80;
const LOOP: u16 = 0xe7fe;

/// An executable for Cortex-M with one segment. It starts at `CODE`, and line 0 leads to halfword `handler`.
fn elf(code: &[u16], handler: u32) -> Vec<u8> {
    let mut vectors = [0; CODE as usize / 4];
    (vectors[0], vectors[1], vectors[16]) = (0x2000_1000, CODE + 1, CODE + 2 * handler + 1);
    let size = CODE + 2 * code.len() as u32;
    let header =
        [0x464c_457f, 0x01_0101, 0, 0, 40 << 16 | 2, 1, CODE + 1, 52, 0, 0, 32 << 16 | 52, 40 << 16 | 1, 0];
    let words = header.into_iter().chain([1, 84, 0, 0, size, size, 5, 4]).chain(vectors);
    words.flat_map(u32::to_le_bytes).chain(code.iter().flat_map(|half| half.to_le_bytes())).collect()
}

fn report(code: &[u16], handler: u32, annotations: Value) -> StackReport {
    let annotations: Annotations = serde_json::from_value(annotations).expect("the keys are known");
    stack(
        &Image::parse(&elf(code, handler)).expect("it is valid"),
        &Settings { annotations, ..Settings::default() },
    )
    .expect("the places exist")
}

/// `load` sets `r0`. Then a function of 8 bytes calls itself `r0` times.
fn recursion(load: u16) -> [u16; 10] {
    // bl f; b .; f: push {r4, lr}; subs r0, #1; bcc out; bl f; out: pop {r4, pc}
    [load, 0xf000, 0xf801, LOOP, 0xb510, 0x3801, 0xd301, 0xf7ff, 0xfffb, 0xbd10]
}

#[test]
fn arguments_bound_a_recursion() {
    assert_eq!(report(&recursion(0x2005), 0, json!({})).main.bound, Some(6 * 8));
}

#[test]
fn other_recursion_is_unbounded_until_its_depth_is_given() {
    let unbounded = report(&recursion(0xbf00), 0, json!({}));
    assert!(unbounded.complete && !unbounded.passes());
    assert_eq!(unbounded.main.entry.as_deref(), Some("[stack.recursion]\n\"0x88\" = DEPTH"));
    assert_eq!(report(&recursion(0xbf00), 0, json!({"recursion": {"0x88": 400}})).main.bound, Some(400 * 8));
}

#[test]
fn an_unknown_call_is_named_and_can_be_settled() {
    // blx r0; b .; f: sub sp, #16; add sp, #16; bx lr
    let code = [0x4780, LOOP, 0xb084, 0xb004, 0x4770];
    let open = report(&code, 0, json!({}));
    assert_eq!((open.complete, open.main.bound), (false, None));
    assert_eq!(open.unresolved[0].place.as_deref(), Some("0x80"));
    assert_eq!(report(&code, 0, json!({"calls": {"0x80": ["0x84"]}})).main.bound, Some(16));
}

#[test]
fn an_unknown_frame_is_named() {
    // mov r1, sp; subs r1, r1, r0; mov sp, r1; b .
    let open = report(&[0x4669, 0x1a09, 0x468d, LOOP], 0, json!({}));
    assert_eq!(open.unresolved[0].message, "the stack pointer is not bounded here");
}

#[test]
fn a_handler_counts_only_where_it_is_enabled() {
    // `mask`; enable line 0; sub sp, #12; b .; handler: push {r4, lr}; pop {r4, pc}
    let program = |mask| [mask, 0x4903, 0x2001, 0x6008, 0xb083, LOOP, 0xb510, 0xbd10, 0xe100, 0xe000];
    assert_eq!(report(&program(0xb672), 6, json!({})).main.bound, Some(12));
    assert_eq!(report(&program(0xb662), 6, json!({})).main.bound, Some(16 + 32 + 8));
}

#[test]
fn a_limit_and_a_baseline_can_fail_a_bounded_stack() {
    assert!(report(&recursion(0x2005), 0, json!({"limit": 48})).passes());
    assert!(!report(&recursion(0x2005), 0, json!({"limit": 47})).passes());
    let baseline =
        Baseline::parse(&format!("\u{feff}{}", report(&recursion(0x2005), 0, json!({})).to_json()))
            .expect("it is a report");
    for (depth, passes) in [(0x2004, true), (0x2005, true), (0x2006, false)] {
        let mut now = report(&recursion(depth), 0, json!({}));
        baseline.apply(&mut now);
        assert_eq!(now.passes(), passes);
        assert_eq!(now.to_text().contains("+8  0x88"), !passes);
        assert!(now.to_html("<a>").contains("&lt;a&gt;"));
    }
}

#[test]
fn a_counter_bounds_the_pointer_that_moves_with_it() {
    // movs r0, #0; movs r1, #4; again: ldr r2, [r1]; adds r1, #12; adds r0, #1; cmp r0, #200; bne again; b .
    let image = Image::parse(&elf(&[0x2000, 0x2104, 0x680a, 0x310c, 0x3001, 0x28c8, 0xd1fa, LOOP], 0))
        .expect("it is valid");
    let addresses = |disabled: &[&str]| {
        let settings = Settings {
            disabled_domains: disabled.iter().map(ToString::to_string).collect(),
            ..Settings::default()
        };
        let report: Value =
            serde_json::from_str(&values(&image, &settings, Some("0x84")).expect("it is there").to_json())
                .expect("it is JSON");
        ["min", "max", "stride"].map(|key| report["points"][0]["accesses"][0]["addresses"][key].as_u64())
    };
    assert_eq!(addresses(&[]), [Some(4), Some(4 + 12 * 199), Some(12)]);
    assert!(addresses(&["equalities"])[1].is_none_or(|max| max > 1 << 31));
}

#[test]
fn foreign_and_cut_files_are_refused_with_a_reason() {
    let good = elf(&recursion(0x2005), 0);
    let changed = |offset: usize, byte: u8| {
        let mut bytes = good.clone();
        bytes[offset] = byte;
        Image::parse(&bytes).err().unwrap_or_default()
    };
    assert!(changed(0, b'M').contains("not an ELF file"));
    assert!(changed(5, 2).contains("big-endian"));
    assert!(changed(16, 1).contains("not a linked program"));
    assert!(changed(18, 243).contains("RISC-V"));
    assert!((0..good.len()).all(|length| Image::parse(&good[..length]).is_err()));
}

/// `BITAN_FUZZ` may name another file to damage.
#[test]
fn damage_never_causes_a_panic() {
    let other = std::env::var_os("BITAN_FUZZ").map(|path| std::fs::read(path).expect("it can be read"));
    let good = other.unwrap_or_else(|| elf(&[&recursion(0x2005)[..], &[0; 24]].concat(), 4));
    let (mut random, mut analysed) = (fastrand::Rng::with_seed(7), 0);
    for _ in 0..1500 {
        let mut bytes = good.clone();
        if random.bool() {
            bytes[18] = [3, 40, 83][random.usize(..3)];
        }
        for _ in 0..random.usize(1..30) {
            let offset = if random.u8(..10) == 0 {
                random.usize(..good.len())
            } else {
                random.usize(good.len() * 3 / 4..good.len())
            };
            bytes[offset] = random.u8(..);
        }
        if let Ok(image) = Image::parse(&bytes) {
            let report = stack(&image, &Settings::default()).expect("there are no settings");
            assert_eq!(report.complete, report.unresolved.is_empty());
            assert!(report.to_text().contains("stack") && report.to_html("").contains("stack"));
            assert!(
                values(&image, &Settings::default(), None).is_ok_and(|values| !values.to_text().is_empty())
            );
            analysed += 1;
        }
    }
    assert!(analysed > 100);
}
