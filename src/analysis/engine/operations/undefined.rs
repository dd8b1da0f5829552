//! What a machine does without complaint, although C leaves it undefined and compilers act on that.

use bitan_domains::{Comparison, Int};
use bitan_frontend::ir::{Call, Fault, FunctionId, SiteId};
use bitan_memory::{Scalar, State, Value};

use crate::analysis::AlarmKind;
use crate::analysis::engine::Engine;
use crate::analysis::engine::observers::describe::is_in;

impl Engine<'_> {
    /// The analysis goes on, as the machine would.
    pub(super) fn undefined(&mut self, fault: Fault, site: SiteId) {
        let function = self.subject.function(self.here().function);
        let (message, detail) = match fault {
            Fault::Unsequenced => (
                "an object may be changed and used with no sequence point between",
                "one operand writes it, and another reads or writes it".into(),
            ),
            Fault::Return => ("the function may return", format!("`{}` is declared not to", function.name)),
        };
        self.alarm(site, AlarmKind::of_fault(fault), false, |_| (message, detail));
    }

    /// Checks a call through a pointer for parameters that point to other types than the callee's do.
    pub(in crate::analysis::engine) fn check_pointees(
        &mut self,
        callee: FunctionId,
        call: &Call,
        site: SiteId,
    ) {
        let function = self.subject.function(callee);
        let mut pairs = function.signature.parameters.iter().zip(&call.pointees);
        let differs = pairs.position(|(parameter, given)| {
            parameter
                .pointee
                .zip(*given)
                .is_some_and(|(a, b)| !a.is_void && !b.is_void && a.identity != b.identity)
        });
        if let Some(index) = differs {
            self.alarm(site, AlarmKind::InvalidCall, false, |_| {
                let detail =
                    format!("`{}` takes a pointer to another type as argument {}", function.name, index + 1);
                ("the call may not match the function", detail)
            });
        }
    }

    /// Checks that moving `pointer` by `bytes` does not take it around the address space, and so perhaps back into its
    /// object. Numbers wrap as the program means them to.
    #[inline]
    pub(super) fn require_no_wrap(
        &mut self,
        state: &mut State,
        pointer: &Value,
        bytes: &Value,
        site: impl FnOnce() -> Option<SiteId>,
    ) -> Option<()> {
        let may_wrap =
            matches!(state.env.set(bytes), Scalar::Int(int) if !int.fits(self.context.machine.offset()));
        if may_wrap && pointer.may_point() {
            return self.check_distance(state, bytes, site().unwrap_or(self.here().id));
        }
        Some(())
    }

    #[cold]
    fn check_distance(&mut self, state: &mut State, bytes: &Value, site: SiteId) -> Option<()> {
        let width = self.context.machine.offset();
        let explain = |_: &Self, state: &State| {
            let detail = format!(
                "the offset in bytes {}, which may wrap around the address space",
                is_in(&state.env.int(bytes))
            );
            ("the pointer may be moved out of bounds", detail)
        };
        if state.env.z().meet(&state.env.int(bytes), &Int::any(width)).is_empty() {
            self.alarm(site, AlarmKind::OutOfBounds, true, |this| explain(this, state));
            return Some(());
        }
        let [least, most] = [width.min(), width.max()].map(|bound| Value::int(bound.to_i128().unwrap_or(0)));
        self.require(state, (bytes, Comparison::Ge, &least), site, AlarmKind::OutOfBounds, explain)?;
        self.require(state, (bytes, Comparison::Le, &most), site, AlarmKind::OutOfBounds, explain)
    }
}
