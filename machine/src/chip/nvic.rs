//! The interrupt controller of Cortex-M, after the ARMv7-M Architecture Reference Manual, B1.5 and B3.

use std::ops::Range;

use super::{Bits, Chip, MAPPED, Source, TRAP};
use crate::image::Image;
use crate::ir::Control;
use crate::isa::Isa;

pub const WINDOW: Range<u64> = 0xe000_e000..0xe000_f000;
pub const VECTOR_TABLE_REGISTER: u64 = 0xe000_ed08;

const NON_MASKABLE: usize = 2;
pub const SUPERVISOR_CALL: usize = 11;
const PENDED_CALL: usize = 14;
const SYSTEM_TICK: usize = 15;
const FIRST_LINE: usize = 16;
const VECTORS: usize = 256;

/// The fields: the priority grouping, an enable bit for each vector, and a priority for each.
const GROUPING: usize = MAPPED;
const ENABLES: usize = GROUPING + 1;
const PRIORITIES: usize = ENABLES + VECTORS / 8;

enum Register {
    TickControl,
    SetEnable(usize),
    ClearEnable(usize),
    Priority(usize),
    /// The top byte of `ICSR`.
    SetPending,
    Grouping,
}

fn register(address: u64) -> Option<Register> {
    Some(match address.checked_sub(WINDOW.start)? as usize {
        _ if address >= WINDOW.end => return None,
        0x010 => Register::TickControl,
        offset @ 0x100..0x11e => Register::SetEnable(ENABLES + 2 + offset - 0x100),
        offset @ 0x180..0x19e => Register::ClearEnable(ENABLES + 2 + offset - 0x180),
        offset @ 0x400..0x4f0 => Register::Priority(PRIORITIES + FIRST_LINE + offset - 0x400),
        0xd07 => Register::SetPending,
        0xd0d => Register::Grouping,
        offset @ 0xd18..0xd24 => Register::Priority(PRIORITIES + 4 + offset - 0xd18),
        _ => return None,
    })
}

pub fn is_mapped(address: u64) -> bool {
    register(address).is_some()
}

fn enable_bit(vector: usize) -> (usize, u8) {
    (ENABLES + vector / 8, 1 << (vector % 8))
}

/// Finds the vector table: a stack pointer, followed by the address of the reset handler.
pub fn describe(chip: &mut Chip, masks: &mut Vec<Bits>, image: &Image, isa: &Isa) {
    masks.resize(PRIORITIES + VECTORS, Bits::default());
    masks[Control::Enabled as usize] = Bits::of(1);
    masks[Control::FastEnabled as usize] = Bits::of(1);
    let word = |address: u64| image.initial(address, 4).map(|(word, _)| word);
    let reset =
        |table: u64| word(table + 4).filter(|reset| reset & 1 == 1 && image.code(reset - 1).is_some());
    let is_table = |&table: &u64| {
        reset(table).is_some()
            && word(table).is_some_and(|top| top % 4 == 0 && top != 0 && image.code(top).is_none())
    };
    let tables: Vec<u64> =
        image.sections.iter().map(|section| section.range.start).filter(is_table).collect();
    let first = tables.first().filter(|&&table| {
        image.sections.iter().all(|section| !section.is_code || section.range.start >= table)
    });
    chip.vector_table =
        tables.iter().find(|&&table| reset(table) == Some(image.entry | 1)).or(first).copied();
    chip.reset = isa.destination(chip.vector_table.and_then(reset).unwrap_or(image.entry | 1));
    chip.initial_stack = chip.vector_table.and_then(word);
    let source = |vector, enable| Source { vector, enable, entry: None };
    chip.sources = vec![source(NON_MASKABLE, None), source(SUPERVISOR_CALL, Some((TRAP, 1)))];
    chip.sources.extend((PENDED_CALL..VECTORS).map(|vector| source(vector, Some(enable_bit(vector)))));
}

pub fn read(masks: &[Bits], address: u64) -> Bits {
    match register(address) {
        Some(Register::TickControl) if masks[ENABLES + 1].greatest() & enable_bit(SYSTEM_TICK).1 == 0 => {
            Bits { ones: 0, unknown: !2 }
        }
        Some(Register::SetEnable(field) | Register::ClearEnable(field)) => masks[field],
        // Software finds how many bits a priority has by writing all of them. Every chip has the top two.
        Some(Register::Priority(field)) if masks[field].ones & 0x0f != 0 => {
            masks[field].forgetting(masks[field].ones & 0x3f)
        }
        Some(Register::Priority(field)) => masks[field],
        Some(Register::Grouping) => masks[GROUPING].forgetting(!7),
        _ => Bits::UNKNOWN,
    }
}

pub fn write(masks: &mut [Bits], address: u64, bytes: &[Bits]) {
    let (tick, pended) = (enable_bit(SYSTEM_TICK), enable_bit(PENDED_CALL));
    for (address, &byte) in (address..).zip(bytes) {
        let may_set = |bit: u8, enable: u8| if byte.greatest() & bit == 0 { 0 } else { enable };
        match register(address) {
            // A tick that is pending already is taken even so, so the bit stays.
            Some(Register::TickControl) => masks[tick.0].unknown |= may_set(2, tick.1),
            Some(Register::SetPending) => {
                masks[tick.0].unknown |= may_set(0x10, pended.1) | may_set(4, tick.1)
            }
            Some(Register::SetEnable(field)) => masks[field].unknown |= byte.greatest(),
            Some(Register::ClearEnable(field)) => masks[field].unknown &= !byte.ones,
            Some(Register::Priority(field)) => masks[field] = byte,
            Some(Register::Grouping) => {
                let grouping = Bits { ones: byte.ones & 7, unknown: byte.unknown & 7 };
                let has_key = bytes.ends_with(&[Bits::of(0xfa), Bits::of(0x05)]);
                masks[GROUPING] = if has_key { grouping } else { masks[GROUPING].join(grouping) };
            }
            None => {}
        }
    }
}

/// The bits of a priority that decide pre-emption, at most.
fn group_bits(masks: &[Bits]) -> u8 {
    0xfe << masks[GROUPING].ones
}

/// The least urgent priority at which a vector can pre-empt, if it can.
pub fn priority_when_taken(masks: &[Bits], vector: usize, running: Option<i32>) -> Option<i32> {
    let mut level = running.unwrap_or(i32::MAX);
    if vector == NON_MASKABLE {
        return (level > -2).then_some(-2);
    }
    let base = masks[Control::BasePriority as usize];
    if base.ones != 0 {
        level = level.min((base.greatest() & group_bits(masks)).into());
    }
    let is_open =
        [Control::Enabled, Control::FastEnabled].iter().all(|&mask| masks[mask as usize].greatest() != 0);
    let priority = masks[PRIORITIES + vector];
    let (most_urgent, least_urgent) =
        (priority.ones & group_bits(masks), priority.greatest() & group_bits(masks));
    (is_open && i32::from(most_urgent) < level).then(|| i32::from(least_urgent).min(level - 1))
}

pub fn running_priority(vector: usize, priority: i32, then: &[Bits], now: &[Bits]) -> i32 {
    let is_same = |field: usize| then[field] == now[field];
    if vector == NON_MASKABLE || is_same(PRIORITIES + vector) && is_same(GROUPING) {
        return priority;
    }
    priority.max((now[PRIORITIES + vector].greatest() & group_bits(now)).into())
}
