//! What the translated functions of the library do. Their own checks stay with the analysis.

use bitan_circuits::{Bit, Word};
use bitan_frontend::ir::{Call, IntType, ScalarType, SiteId, ValueType};

use super::calls::Passed;
use super::floats::format_of;
use super::path::Path;
use super::{Translator, wrapped};
use crate::confirm::Tap;
use crate::decide::routine::Routine;

/// How many of the bytes that one call makes unknown can be chosen for a replay.
const MOST_INPUT_BYTES: i128 = 64;

impl Translator<'_> {
    pub(super) fn run_routine(
        &mut self,
        path: &mut Path,
        routine: Routine,
        call: &Call,
        site: SiteId,
    ) -> Option<Passed> {
        if routine.addresses() > 0 {
            return self.write_bytes(path, routine, call, site);
        }
        let circuit = self.circuit;
        let operands: Vec<Word> =
            call.arguments.iter().map(|argument| self.eval(path, argument.expr())).collect();
        let Some(ValueType::Scalar(given)) = call.arguments.first().map(|argument| argument.ty()) else {
            return self.any_result(path, call, site);
        };
        let (x, bits) = (&operands[0], usize::from(self.int_type(given).bits));
        let format = if let ScalarType::Float(format) = given { Some(format_of(format)?) } else { None };
        let zeros_before = |digits: Word| {
            let count = circuit.subtract(&Word::int(bits as i128), &circuit.length(&digits));
            self.any_if(circuit.is_zero(x), IntType { bits: 128, signed: true }, count)
        };
        let result = match routine {
            Routine::Absolute => circuit.absolute(x),
            Routine::FloatAbsolute => circuit.float_absolute(format?, x),
            Routine::Root => circuit.float_root(format?, x),
            Routine::LeadingZeros => zeros_before(x.field(0, bits)),
            Routine::TrailingZeros => zeros_before(Word::unsigned((0..bits).rev().map(|at| x.bit(at)))),
            Routine::CountOnes => circuit.count_ones(&x.field(0, bits)),
            Routine::Assume => {
                path.guard = circuit.and(path.guard, !circuit.is_zero(x));
                return None;
            }
            _ => {
                let value = self.any(given);
                let is_at_most = |a, b| match format {
                    Some(format) => circuit.any(circuit.float_compare(format, a, b).into_iter().take(2)),
                    None => !circuit.less(b, a),
                };
                self.note_input(Tap::At(self.frame().site(site)), given, &value, path.guard);
                self.assume(
                    path,
                    &value,
                    circuit.and(is_at_most(x, &value), is_at_most(&value, &operands[1])),
                );
                value
            }
        };
        // `sqrt` sets `errno`.
        if routine == Routine::Root {
            self.forget_foreign_memory(path);
        }
        let Some(ValueType::Scalar(ty)) = call.result_type else { return None };
        let is_number = ty == given || matches!(ty, ScalarType::Int(_));
        is_number.then(|| Passed::Scalar(ty, wrapped(&result, self.int_type(ty)).into()))
    }

    fn write_bytes(
        &mut self,
        path: &mut Path,
        routine: Routine,
        call: &Call,
        site: SiteId,
    ) -> Option<Passed> {
        let (place, last) = (self.place(path, call.arguments[0].expr()), call.arguments.len() - 1);
        let source = match routine {
            Routine::Copy => {
                let from = self.place(path, call.arguments[1].expr());
                self.bytes_at(path, from, false)
            }
            Routine::Fill => {
                let byte = self.eval(path, call.arguments[1].expr()).field(0, 8);
                (self.layers.filled(byte), Word::int(0))
            }
            _ => (self.layers.unknown(Bit::TRUE), Word::int(0)),
        };
        let size = wrapped(&self.eval(path, call.arguments[last].expr()), self.int_type(ScalarType::Pointer));
        if routine == Routine::MakeUnknown && self.means.is_for_inputs {
            for at in (0..size.as_i128().unwrap_or(i128::MAX).min(MOST_INPUT_BYTES)).map(Word::int) {
                let (byte, is_read) = (self.layers.read(source.0, &at, 1), self.circuit.less(&at, &size));
                let ty = ScalarType::Int(IntType { bits: 8, signed: false });
                self.note_input(
                    Tap::At(self.frame().site(site)),
                    ty,
                    &byte.word,
                    self.circuit.and(path.guard, is_read),
                );
            }
        }
        self.write(path, &place, size, source);
        let is_returned = call.result.is_some() && routine != Routine::MakeUnknown;
        is_returned.then(|| Passed::Scalar(ScalarType::Pointer, self.pointer_to(place).into()))
    }
}
