//! Reads of an AVR's flash, which avr-libc writes in assembly.

use bitan_frontend::ir::{Assembly, Destination, ScalarType};
use bitan_memory::{BlockId, Pointer, Space, State, Value, View};

use crate::analysis::convert::{cell_type, unknown};
use crate::analysis::engine::{Engine, Mode, Need};

/// What some instructions leave in their first output, given their first input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Idiom {
    /// This many bytes of flash from that address on.
    Read(u64),
    /// That address, with the bits that select its bank.
    FarAddress,
}

/// Which byte of the first output an operand names.
fn result_byte(operand: &str) -> Option<u64> {
    ["%a0", "%b0", "%c0", "%d0"]
        .iter()
        .position(|&name| name == operand)
        .map(|byte| byte as u64)
        .or((operand == "%0").then_some(0))
}

/// Follows `Z` and `r0` through the instructions, so that only a read of adjacent bytes in their order counts.
pub fn idiom(text: &str) -> Option<Idiom> {
    if !text.contains("lpm") && !text.contains("hh8") {
        return None;
    }
    let text = text.to_ascii_lowercase();
    let (mut z, mut r0, mut read, mut address_bytes) = (0, None, 0, 0);
    for line in text.lines() {
        let words: Vec<&str> = line.split([' ', '\t', ',']).filter(|word| !word.is_empty()).collect();
        let mut deliver =
            |to, offset: Option<u64>| (result_byte(to)? == read && offset? == read).then(|| read += 1);
        match words[..] {
            ["lpm" | "elpm"] => r0 = Some(z),
            ["lpm" | "elpm", to, from @ ("z" | "z+")] => {
                deliver(to, Some(z))?;
                z += u64::from(from == "z+");
            }
            ["mov", to, "r0"] => deliver(to, r0)?,
            ["adiw", "r30", "1"] => z += 1,
            ["movw", "r30", "%1"] | ["mov", "r30", "%a1"] | ["mov", "r31", "%b1"] if z == 0 => {}
            // The bank register is set, carried into, saved and restored.
            ["in" | "adc", "r0" | "__tmp_reg__", _] => r0 = None,
            ["out", "%2", _] | [] => {}
            ["ldi", "%a0", "lo8(%1)"]
            | ["ldi", "%b0", "hi8(%1)"]
            | ["ldi", "%c0", "hh8(%1)"]
            | ["clr", "%d0"] => address_bytes += 1,
            _ => return None,
        }
    }
    match (read, address_bytes) {
        (0, 4) => Some(Idiom::FarAddress),
        (1.., 0) => Some(Idiom::Read(read)),
        _ => None,
    }
}

impl Engine<'_> {
    /// The type of the first output and the idiom, if the assembly is one and fills that output.
    pub(super) fn flash_idiom(&self, assembly: &Assembly) -> Option<(ScalarType, Idiom)> {
        let (Some(Destination::Register(result)), Some(input)) =
            (assembly.outputs.first(), assembly.inputs.first())
        else {
            return None;
        };
        let (target, idiom) = (&self.subject.program.target, idiom(&assembly.text)?);
        let ty = self.subject.body(self.here().function).registers[result.index()].ty;
        let bytes = if let Idiom::Read(bytes) = idiom { bytes } else { 4 };
        let is_address = matches!(
            input.ty(),
            bitan_frontend::ir::ValueType::Scalar(ScalarType::Int(_) | ScalarType::Pointer)
        );
        (is_address && cell_type(ty, target).bits() == 8 * bytes).then_some((ty, idiom))
    }

    /// Checks and reads a `ty` in flash. The address of an object in RAM means other bytes there.
    pub(super) fn read_flash(&mut self, state: &mut State, address: &Value, ty: ScalarType) -> Option<Value> {
        let (cell, site) = (cell_type(ty, &self.subject.program.target), self.here().id);
        let set = state.env.set(address).to_pointer().into_owned();
        let any = |this: &mut Self, state: &State| {
            this.counters.inputs += 1;
            state.env.fresh(if ty == ScalarType::Pointer {
                unknown(ScalarType::Int(this.subject.program.target.size_type()))
            } else {
                unknown(ty)
            })
        };
        if set.targets.is_empty() || set.view == View::Garbled {
            self.assume("flash", 0, || {
                "flash can be read at any number that is no object's address, and gives any value".into()
            });
            return Some(any(self, state));
        }
        let address = match set.number.as_i128() {
            None if !set.number.is_empty() => {
                state.env.fresh(Pointer { number: bitan_domains::Int::EMPTY, ..set.clone() }.into())
            }
            _ => state.env.wrap(address.clone(), self.context.machine.address()),
        };
        let need = Need {
            bytes: Value::int((cell.bits() / 8).into()),
            align: 1,
            mode: Mode::Read,
            is_volatile: false,
            site,
        };
        let place = self.checked_place(state, &address, &need)?;
        let is_in_flash = place.targets.iter().all(|(block, _)| self.is_in_flash(*block));
        let is_known = is_in_flash && (set.number.is_empty() || set.number.as_i128() == Some(0));
        Some(if is_known { state.load(&place, 0, cell) } else { any(self, state) })
    }

    fn is_in_flash(&self, block: BlockId) -> bool {
        let global = self.subject.program.globals.get(block.index() as usize);
        block.space() == Space::Static
            && global.is_some_and(|global| global.is_read_only && global.section.is_some())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_read_of_adjacent_bytes_in_order_is_one() {
        assert_eq!(idiom("lpm %0, Z\n\t"), Some(Idiom::Read(1)));
        assert_eq!(idiom("lpm\nmov %A0, r0\nadiw r30, 1\nlpm\nmov %B0, r0"), Some(Idiom::Read(2)));
        assert_eq!(idiom("out %2, %C1\nmovw r30, %1\nelpm %A0, Z+\nelpm %B0, Z"), Some(Idiom::Read(2)));
        assert_eq!(idiom("lpm %B0, Z+\nlpm %A0, Z"), None);
        assert_eq!(idiom("lpm %A0, Z\nlpm %B0, Z"), None);
        assert_eq!(idiom("lpm %0, Z\ncom %0"), None);
    }
}
