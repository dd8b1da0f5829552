//! Handlers that the program installs as it runs.

use bitan_frontend::ir::FunctionId;
use bitan_memory::{BlockId, Scalar, Space, Value};

use super::super::guard::Slot;
use super::super::handlers::Handler;
use super::super::nvic::{Line, VECTOR_TABLE_OFFSET};
use super::super::task::{Kind, TaskId};
use super::Processor;

impl Processor<'_, '_> {
    /// A function that is stored into a vector table, or into a device, is a handler from then on.
    pub(super) fn install(&mut self, pointer: &Value, value: &Value) {
        let subject = self.engine.subject;
        if !subject.concurrency.may_install {
            return;
        }
        let stored: Vec<BlockId> = self.state.env.set(value).blocks().collect();
        if subject.concurrency.chip.has_nvic() && pointer.as_i128() == Some(VECTOR_TABLE_OFFSET) {
            let is_at_start = matches!(self.state.env.set(value), Scalar::Address(_, 0));
            for table in stored {
                let world = self.engine.world_mut();
                if !world.tables.contains(&table) {
                    world.tables.push(table);
                    world.notify_all();
                }
                for cell in self.state.cells_in(table, 0..u64::MAX) {
                    let line = (is_at_start && cell.count == 1).then_some(cell.start as usize / 32);
                    let functions = cell.value.loose_set().into_iter().flat_map(Scalar::blocks).collect();
                    self.install_at(line.and_then(Line::of_vector), functions);
                }
            }
            return;
        }
        let (set, tables) = (self.state.env.set(pointer), &self.engine.world().tables);
        if self.addresses(pointer).is_some() || set.blocks().any(|block| tables.contains(&block)) {
            let line = match set {
                Scalar::Address(_, offset) if subject.concurrency.chip.has_nvic() => {
                    Line::of_vector(*offset as usize / 4)
                }
                _ => None,
            };
            self.install_at(line, stored);
        }
    }

    fn install_at(&mut self, line: Option<Line>, blocks: Vec<BlockId>) {
        let (subject, setup) = (self.engine.subject, &self.engine.subject.concurrency);
        let functions = blocks.into_iter().filter(|block| block.space() == Space::Function);
        for function in functions.map(|block| FunctionId(block.index())) {
            if subject.function(function).body.is_none()
                || setup.is_handler(function)
                || setup.startup.includes(function)
            {
                continue;
            }
            let handler = Handler::of_interrupt(subject.program, subject.settings, function, &[line]);
            let handlers = &mut self.engine.world_mut().handlers;
            let index = handlers.iter().position(|known| *known == handler).unwrap_or(handlers.len());
            if index == handlers.len() {
                handlers.push(handler.clone());
                self.engine.world_mut().notify_all();
            }
            if self.current() == TaskId::MAIN {
                self.engine.set_slot(self.state, Slot::Installed(index as u16), Value::int(1));
                self.start_unmasked();
            } else {
                self.engine.start_child(self.state, Kind::Handler(Handler { line: None, ..handler }));
            }
        }
    }
}
