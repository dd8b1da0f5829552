//! Recording what holds at a probe, for `bitan instrument`.

use bitan_domains::{Comparison, Int, IntOp};
use bitan_frontend::ir::{Assembly, ScalarType};
use bitan_memory::{BlockId, Life, Scalar, State, Value, View};

use crate::analysis::convert::cell_type;
use crate::analysis::engine::Engine;
use crate::analysis::{Claim, Holder, Object, Part, Probe, Snapshot, Watch, probe_number};

impl Engine<'_> {
    /// Takes a snapshot if the statement is a probe, and returns whether it is. Looking changes neither
    /// the state nor the budgets, so the analysis goes as it does without probes.
    pub fn visit_probe(&mut self, state: &State, assembly: &Assembly) -> bool {
        let Watch::Probes(probes) = &self.subject.settings.watch else { return false };
        let Some(number) = probe_number(assembly) else { return false };
        let started = self.work();
        let (probe, earlier) =
            (probes.get(number).and_then(Option::as_ref), self.journal.earlier_snapshot(number));
        if let Some(snapshot) = probe.and_then(|probe| self.snapshot(&mut state.clone(), probe, earlier)) {
            self.journal.snapshot(number, snapshot);
        }
        self.unbilled_work += self.work() - started + 1;
        true
    }

    /// `None` when a closer look shows that the state has no execution. That look is dear, so a set
    /// that adds nothing to the `earlier` snapshot gets none.
    fn snapshot(&self, state: &mut State, probe: &Probe, earlier: Option<&Snapshot>) -> Option<Snapshot> {
        let operands: Vec<Option<Value>> =
            probe.parts.iter().map(|part| self.read_part(state, part)).collect();
        for (index, value) in operands.iter().enumerate() {
            match (value.as_ref().map(|value| state.env.set(value)), earlier.map(|it| &it.values[index])) {
                (_, Some(Claim::Nothing)) => {}
                (Some(Scalar::Int(set)), Some(Claim::Int(known))) if set.is_subset(known) => {}
                _ => value.iter().all(|value| state.env.tighten(value)).then_some(())?,
            }
        }
        let claim = |(part, value): (&Part, &Option<Value>)| {
            value.as_ref().map_or(Claim::Nothing, |value| self.claim(state, probe, part.ty, value))
        };
        let values = probe.parts.iter().zip(&operands).map(claim).collect();
        let mut differences = Vec::new();
        for (index, pair) in probe.differences().enumerate() {
            let number = |index: usize| operands[index].as_ref().filter(|value| !value.may_point());
            let difference = number(pair.left).zip(number(pair.right)).map(|(left, right)| {
                let exact = state.env.binary(IntOp::Sub, left, right);
                pair.modulo.map_or(exact.clone(), |width| state.env.wrap(exact, width))
            });
            let is_news = |value: &&Value| {
                earlier.is_none_or(|it| {
                    it.differences[index].as_ref().is_some_and(|known| !state.env.int(value).is_subset(known))
                })
            };
            difference.as_ref().filter(is_news).is_none_or(|value| state.env.tighten(value)).then_some(())?;
            differences.push(difference.map(|value| state.env.int(&value)));
        }
        Some(Snapshot { values, differences })
    }

    fn block_of(&self, object: Object) -> BlockId {
        match object {
            Object::Local(id) => self.local_block(id),
            Object::Global(id) => self.global_block(id),
        }
    }

    fn read_part(&self, state: &mut State, part: &Part) -> Option<Value> {
        let value = match part.holder {
            Holder::Register(id) => state.register(id.0),
            Holder::Memory { object, start } => {
                let (id, ty) = (self.block_of(object), cell_type(part.ty, &self.subject.program.target));
                state
                    .block(id)
                    .filter(|block| block.life == Life::Live && start + ty.bits() <= block.extent())?;
                state.load_at(id, start, ty)
            }
        };
        (!value.may_be_uninit()).then_some(value)
    }

    fn claim(&self, state: &State, probe: &Probe, ty: ScalarType, value: &Value) -> Claim {
        let pointer = match state.env.set(value) {
            Scalar::Float(set) => return Claim::Float(set.clone()),
            _ if ty != ScalarType::Pointer => return Claim::Int(state.env.int(value)),
            set => set.to_pointer(),
        };
        let blocks: Vec<BlockId> = probe.objects.iter().map(|(_, object)| self.block_of(*object)).collect();
        let is_nameable = pointer.view == View::Unsigned
            && pointer.number.is_subset(&Int::constant(0))
            && pointer.targets.iter().all(|(block, _)| blocks.contains(block));
        if is_nameable {
            let offsets =
                blocks.iter().map(|&block| pointer.offsets_in(block).cloned().unwrap_or(Int::EMPTY));
            Claim::Pointer { may_be_null: !pointer.number.is_empty(), offsets: offsets.collect() }
        } else if state.env.decide(Comparison::Ne, value, &Value::int(0)) == Some(true) {
            Claim::NotNull
        } else {
            Claim::Nothing
        }
    }
}
