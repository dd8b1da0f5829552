//! AVR's vectors, and the bits that enable them on common chips, after their data sheets.

use super::{Bits, Chip, MAPPED, Source};
use crate::image::Image;
use crate::ir::{Flow, Pc, Target};
use crate::isa::Isa;

/// From a first vector on: a data address, and the bits there that enable it and the next vectors.
type Enables = &'static [(usize, u64, &'static [u8])];

#[rustfmt::skip]
const CHIPS: &[(&[&str], Enables)] = &[
    (&["atmega48", "atmega88", "atmega168", "atmega328"], &[
        (1, 0x3d, &[1, 2]), (3, 0x68, &[1, 2, 4]), (6, 0x60, &[0x40]), (7, 0x70, &[2, 4, 1]),
        (10, 0x6f, &[0x20, 2, 4, 1]), (14, 0x6e, &[2, 4, 1]), (17, 0x4c, &[0x80]), (18, 0xc1, &[0x80, 0x20, 0x40]),
        (21, 0x7a, &[8]), (22, 0x3f, &[8]), (23, 0x50, &[8]), (24, 0xbc, &[1]), (25, 0x57, &[0x80]),
    ]),
    (&["atmega8"], &[
        (1, 0x5b, &[0x40, 0x80]), (3, 0x59, &[0x80, 0x40, 0x20, 0x10, 8, 4, 1]), (10, 0x2d, &[0x80]),
        (11, 0x2a, &[0x80, 0x20, 0x40]), (14, 0x26, &[8]), (15, 0x3c, &[8]), (16, 0x28, &[8]), (17, 0x56, &[1]),
        (18, 0x57, &[0x80]),
    ]),
    (&["atmega32"], &[
        (1, 0x5b, &[0x40, 0x80, 0x20]), (4, 0x59, &[0x80, 0x40, 0x20, 0x10, 8, 4, 2, 1]), (12, 0x2d, &[0x80]),
        (13, 0x2a, &[0x80, 0x20, 0x40]), (16, 0x26, &[8]), (17, 0x3c, &[8]), (18, 0x28, &[8]), (19, 0x56, &[1]),
        (20, 0x57, &[0x80]),
    ]),
    (&["atmega16u4", "atmega32u4"], &[
        (1, 0x3d, &[1, 2, 4, 8]), (7, 0x3d, &[0x40]), (9, 0x68, &[1]), (12, 0x60, &[0x40]),
        (16, 0x6f, &[0x20, 2, 4, 8, 1]), (21, 0x6e, &[2, 4, 1]), (24, 0x4c, &[0x80]), (25, 0xc9, &[0x80, 0x20, 0x40]),
        (28, 0x50, &[8]), (29, 0x7a, &[8]), (30, 0x3f, &[8]), (31, 0x71, &[0x20, 2, 4, 8, 1]), (36, 0xbc, &[1]),
        (37, 0x57, &[0x80]), (38, 0x72, &[0x40, 0x20, 0x80, 4]),
    ]),
    (&["atmega164", "atmega324", "atmega644", "atmega1284"], &[
        (1, 0x3d, &[1, 2, 4]), (4, 0x68, &[1, 2, 4, 8]), (8, 0x60, &[0x40]), (9, 0x70, &[2, 4, 1]),
        (12, 0x6f, &[0x20, 2, 4, 1]), (16, 0x6e, &[2, 4, 1]), (19, 0x4c, &[0x80]), (20, 0xc1, &[0x80, 0x20, 0x40]),
        (23, 0x50, &[8]), (24, 0x7a, &[8]), (25, 0x3f, &[8]), (26, 0xbc, &[1]), (27, 0x57, &[0x80]),
        (28, 0xc9, &[0x80, 0x20, 0x40]), (31, 0x71, &[0x20, 2, 4, 1]),
    ]),
    (&["atmega640", "atmega1280", "atmega1281", "atmega2560", "atmega2561"], &[
        (1, 0x3d, &[1, 2, 4, 8, 0x10, 0x20, 0x40, 0x80]), (9, 0x68, &[1, 2, 4]), (12, 0x60, &[0x40]),
        (13, 0x70, &[2, 4, 1]), (16, 0x6f, &[0x20, 2, 4, 8, 1]), (21, 0x6e, &[2, 4, 1]), (24, 0x4c, &[0x80]),
        (25, 0xc1, &[0x80, 0x20, 0x40]), (28, 0x50, &[8]), (29, 0x7a, &[8]), (30, 0x3f, &[8]),
        (31, 0x71, &[0x20, 2, 4, 8, 1]), (36, 0xc9, &[0x80, 0x20, 0x40]), (39, 0xbc, &[1]), (40, 0x57, &[0x80]),
        (41, 0x72, &[0x20, 2, 4, 8, 1]), (46, 0x73, &[0x20, 2, 4, 8, 1]), (51, 0xd1, &[0x80, 0x20, 0x40]),
        (54, 0x131, &[0x80, 0x20, 0x40]),
    ]),
    (&["attiny25", "attiny45", "attiny85"], &[
        (1, 0x5b, &[0x40, 0x20]), (3, 0x59, &[0x40, 4, 2]), (6, 0x3c, &[8]), (7, 0x28, &[8]), (8, 0x26, &[8]),
        (9, 0x59, &[0x20, 0x10, 8]), (12, 0x41, &[0x40]), (13, 0x2d, &[0x80, 0x40]),
    ]),
];

/// The suffixes `a`, `p` and `pa` name the same design in another process.
fn enables(device: &str) -> Enables {
    let design = device.trim_end_matches('a').trim_end_matches('p');
    CHIPS.iter().find(|(names, _)| names.contains(&design)).map_or(&[], |(_, enables)| enables)
}

pub fn describe(chip: &mut Chip, masks: &mut Vec<Bits>, image: &Image, isa: &Isa) {
    let device = image.device.as_ref();
    chip.initial_stack = device.and_then(|device| device.ram.end.checked_sub(1));
    let Some(table) =
        image.sections.iter().find(|section| section.is_code).map(|section| section.range.start)
    else {
        return;
    };
    if image.code(image.entry).is_none() {
        chip.reset = Pc::at(table);
    }
    let jump = |pc: Pc| match isa.decode(image, pc) {
        Some(crate::ir::Instruction { flow: Flow::Jump(Target::Direct(target)), guard: None, .. }) => {
            Some(target)
        }
        _ => None,
    };
    let is_entry = |pc: Pc| {
        jump(pc).is_some() || isa.decode(image, pc).is_some_and(|instruction| instruction.mnemonic == "reti")
    };
    let is_long = |pc| {
        isa.decode(image, pc)
            .is_some_and(|instruction| instruction.mnemonic == "jmp" || instruction.mnemonic == "nop")
    };
    let size = if is_long(Pc::at(table)) || is_long(Pc::at(table + 2)) { 4 } else { 2 };
    let slot = |vector: usize| Pc::at(table + size * vector as u64);
    // The table ends where the code that it leads to begins, at the latest.
    let mut end = image
        .function_at(table)
        .filter(|symbol| symbol.name == "__vectors")
        .map_or(u64::MAX, |symbol| symbol.range.end);
    let mut vectors = 0;
    while slot(vectors).address < end && is_entry(slot(vectors)) {
        end = end.min(jump(slot(vectors)).map_or(end, |target| target.address).max(table + size));
        vectors += 1;
    }
    chip.vector_table = (vectors > 1).then_some(table);
    let enables = enables(device.map_or("", |device| &device.name));
    for vector in 1..vectors {
        let enable = enables
            .iter()
            .find_map(|&(first, address, bits)| Some((address, *bits.get(vector.checked_sub(first)?)?)));
        // avr-libc fills unused vectors with a jump to a jump to the reset vector.
        let is_unused =
            jump(slot(vector)).is_some_and(|target| target == slot(0) || jump(target) == Some(slot(0)));
        if is_unused {
            continue;
        }
        let enable = enable.map(|(address, bit)| {
            if !chip.enable_registers.contains(&address) {
                chip.enable_registers.push(address);
            }
            (MAPPED + chip.enable_registers.iter().take_while(|&&other| other != address).count(), bit)
        });
        chip.sources.push(Source { vector, enable, entry: Some(slot(vector)) });
    }
    masks.resize(MAPPED + chip.enable_registers.len(), Bits::default());
}
