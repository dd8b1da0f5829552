//! Where variables and temporaries live.

use rustc_hash::FxHashMap;

use super::Lowerer;
use crate::ir::{Destination, Local, LocalId, Register, RegisterId, ScalarType, StatementKind};
use crate::source::Span;
use crate::types::{Type, VariableId};

#[derive(Default)]
pub struct Storage {
    pub registers: Vec<Register>,
    pub locals: Vec<Local>,
    homes: Vec<Option<Destination>>,
    /// For each register, the variable that the program can assign through it.
    owners: Vec<Option<VariableId>>,
    free: FxHashMap<ScalarType, Vec<RegisterId>>,
    /// The temporaries of the full expressions being lowered, with the variables that they stand for.
    busy: Vec<(Destination, Option<VariableId>)>,
}

impl Storage {
    pub fn new(variable_count: usize) -> Storage {
        Storage { homes: vec![None; variable_count], ..Storage::default() }
    }

    pub fn owner(&self, register: RegisterId) -> Option<VariableId> {
        self.owners[register.index()]
    }

    pub fn is_temporary(&self, local: LocalId) -> bool {
        self.busy.last() == Some(&(Destination::Local(local), None))
    }

    pub fn mark(&self) -> usize {
        self.busy.len()
    }

    /// The temporaries made since `mark` stay busy, but code that names them again gets new ones.
    pub fn forget_homes_since(&mut self, mark: usize) {
        for variable in self.busy[mark..].iter().filter_map(|&(_, variable)| variable) {
            self.homes[variable.0] = None;
        }
    }

    fn add_register(&mut self, register: Register, owner: Option<VariableId>) -> RegisterId {
        self.registers.push(register);
        self.owners.push(owner);
        RegisterId(self.registers.len() as u32 - 1)
    }

    fn take_register(&mut self, ty: ScalarType, variable: Option<VariableId>) -> RegisterId {
        let reused = self.free.get_mut(&ty).and_then(Vec::pop);
        let register = reused.unwrap_or_else(|| self.add_register(Register { name: None, ty }, None));
        self.busy.push((Destination::Register(register), variable));
        register
    }

    pub fn temporary(&mut self, ty: ScalarType) -> RegisterId {
        self.take_register(ty, None)
    }
}

impl Lowerer<'_, '_> {
    pub(super) fn home(&mut self, id: VariableId) -> Destination {
        if let Some(home) = self.storage.homes[id.0] {
            return home;
        }
        let variable = &self.function.variables[id.0];
        let scalar =
            self.types.scalar(variable.ty).filter(|_| !variable.is_addressed && !variable.ty.is_volatile);
        let home = match scalar {
            Some(ty) if variable.is_temporary => {
                Destination::Register(self.storage.take_register(ty, Some(id)))
            }
            Some(ty) => Destination::Register(
                self.storage.add_register(Register { name: variable.name.clone(), ty }, Some(id)),
            ),
            None if variable.is_temporary => {
                Destination::Local(self.temporary_local(variable.ty, Some(id), self.latest_span()))
            }
            None => Destination::Local(self.add_local(variable.name.clone(), variable.ty, variable.align)),
        };
        self.storage.homes[id.0] = Some(home);
        home
    }

    /// Ends the initialisation of a variable. Only through its address could a `const` one be written after that.
    pub(super) fn seal(&mut self, id: VariableId, span: Span) {
        let variable = &self.function.variables[id.0];
        if variable.is_addressed
            && self.types.innermost(variable.ty).is_const
            && let Destination::Local(local) = self.home(id)
        {
            self.emit(StatementKind::Seal(local), span);
        }
    }

    /// The text that was lowered last.
    fn latest_span(&self) -> Span {
        self.sites.last().copied().unwrap_or(self.function.span)
    }

    fn add_local(&mut self, name: Option<crate::ir::Name>, ty: Type, align: u32) -> LocalId {
        let shape = self.types.shape(ty, self.names);
        let size = self.types.size(ty);
        let align =
            if name.is_some() { self.types.target.variable_align(&shape, size, align) } else { align };
        self.storage.locals.push(Local { name, shape, size, align });
        LocalId(self.storage.locals.len() as u32 - 1)
    }

    /// A fresh local that is alive from here to the end of the full expression.
    pub(super) fn temporary_local(&mut self, ty: Type, variable: Option<VariableId>, span: Span) -> LocalId {
        let local = self.add_local(None, ty, self.types.preferred_align(ty));
        self.storage.busy.push((Destination::Local(local), variable));
        self.emit(StatementKind::Enter(local), span);
        local
    }

    /// A place for a result of any type but `void`.
    pub(super) fn temporary_for(&mut self, ty: Type, span: Span) -> Destination {
        match self.types.scalar(ty) {
            Some(scalar) => Destination::Register(self.storage.temporary(scalar)),
            None => Destination::Local(self.temporary_local(ty, None, span)),
        }
    }

    /// Frees the temporaries of `work` afterwards. If that ends in a branch, its locals live on.
    pub(super) fn full_expression(&mut self, span: Span, work: impl FnOnce(&mut Self)) {
        let mark = self.storage.busy.len();
        work(self);
        for (home, variable) in self.storage.busy.split_off(mark).into_iter().rev() {
            if let Some(variable) = variable {
                self.storage.homes[variable.0] = None;
            }
            match home {
                Destination::Register(register) => {
                    self.storage
                        .free
                        .entry(self.storage.registers[register.index()].ty)
                        .or_default()
                        .push(register);
                }
                Destination::Local(local) if self.graph.is_open() => {
                    self.emit(StatementKind::Leave(local), span)
                }
                Destination::Local(_) => {}
            }
        }
    }
}
