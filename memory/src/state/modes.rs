//! Giving the members of a block what they hold in the modes that tests have left.

use super::State;
use super::access::set_cell;
use crate::store::{BlockId, Cell, Modes, common_value, join_values};
use crate::value::Value;

impl State {
    /// Must precede reading the block's scalars, and changing its tag.
    #[inline]
    pub(super) fn enter_modes(&mut self, id: BlockId) {
        if self.peek(id).is_some_and(|block| block.marks.modes().is_some()) {
            self.narrow_to_modes(id);
        }
    }

    fn narrow_to_modes(&mut self, id: BlockId) -> Option<()> {
        let block = self.block(id)?;
        let modes = block.marks.modes()?;
        let possible =
            block.modes_at(modes.tag, &self.env).filter(|possible| possible.len() < modes.cases.len())?;
        let cases: Vec<_> = modes.cases.iter().filter(|(mode, _)| possible.contains(mode)).cloned().collect();
        let (tag, mut narrowed) = (modes.tag, Vec::new());
        for (index, cell) in cases.first()?.1.iter().enumerate() {
            let values = cases.iter().map(|(_, cells)| cells[index].value.clone());
            let allowed = values.reduce(|all, value| join_values(&self.env, &all, &value))?;
            narrowed.extend(
                block
                    .scalar((cell.start, cell.ty))
                    .map(|own| (Cell { value: own.clone(), ..*cell }, allowed)),
            );
        }
        self.redescribe(id, |block, _| block.marks.set_modes(Some(Modes { tag, cases })));
        for (cell, allowed) in narrowed {
            // If nothing is left there is no execution, and any state covers that.
            let Some(common) = common_value(&self.env.anonymous(&cell.value), &allowed, &self.env) else {
                continue;
            };
            let value = match (cell.value.initialized(), common.loose_set()) {
                (Some(term @ Value::Term(_)), Some(set)) if !common.may_be_uninit() => {
                    let _ = self.env.restrict(term, set);
                    term.clone()
                }
                (Some(Value::Term(_)), Some(_)) => continue,
                _ => common,
            };
            if !value.is_identical(&cell.value) {
                self.redescribe(id, |block, env| set_cell(block, env, Cell { value, ..cell }));
            }
        }
        Some(())
    }
}
