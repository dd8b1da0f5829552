//! Models of the functions that start tasks, lock and mask.
//!
//! In a program that starts nothing, a lock is only checked to be a valid object.

pub(super) mod freertos;
mod keys;
mod masks;
mod mutexes;
mod posix;
mod rtos;
mod signals;

use bitan_domains::Int;
use bitan_frontend::ir::{FunctionId, Program, ScalarType, StatementKind, ValueType};
use bitan_memory::{Scalar, Value};

use super::config::{Conventions, LockFunctions, TaskFunction};
use super::guard::Lock;
use super::locks::Masking;
use super::{startup, vectors};
use crate::libc::{LibraryCall, Model};

#[derive(Clone, Debug)]
pub enum Role {
    /// One that matters only once it is called.
    Plain(Model),
    /// One that starts a thread, or that makes sense only among threads.
    Create(Model),
    Install(Model),
    Cancel(Model),
    Mask(Lock, Masking),
    CreateTask(TaskFunction),
    StartScheduler,
    /// With the place of the pair in `bitan.toml`.
    Acquire(u16, LockFunctions),
    Release(u16, LockFunctions),
}

impl Role {
    pub(super) fn starts_thread(&self) -> bool {
        matches!(self, Role::Create(_) | Role::CreateTask(_))
    }

    pub(super) fn model(&self) -> Model {
        match self {
            Role::Plain(model) | Role::Create(model) | Role::Install(model) | Role::Cancel(model) => *model,
            _ => Model::new("", by_role),
        }
    }
}

fn by_role(call: &mut LibraryCall) -> Option<Value> {
    let subject = call.engine.subject;
    match subject.concurrency.roles[call.function.index()].as_ref()? {
        Role::Mask(lock, masking) => masks::change(call, *lock, *masking),
        Role::CreateTask(task) => rtos::create_task(call, task),
        Role::StartScheduler => rtos::start_scheduler(call),
        Role::Acquire(group, lock) => rtos::acquire(call, *group, lock),
        Role::Release(group, lock) => rtos::release(call, *group, lock),
        _ => unreachable!("the other roles carry their models"),
    }
}

/// What `bitan.toml` names is modelled even if it has a body; any other function only if it has none.
pub(super) fn role_of(
    program: &Program,
    id: FunctionId,
    conventions: &Conventions,
    kernel: Option<&freertos::Kernel>,
) -> Option<Role> {
    let function = &program.functions[id.index()];
    let name = function.name.as_str();
    rtos::find(name, conventions).or_else(|| kernel?.role_of(function)).or_else(|| {
        (function.body.is_none() || function.is_system).then_some(())?;
        if vectors::is_runtime_start(function) && program.functions.iter().any(vectors::is_main) {
            return plain("", startup::run_main);
        } else if startup::is_constructor_walk(program, id) {
            return plain("", startup::run_constructors);
        }
        [masks::find, posix::find, mutexes::find, keys::find, signals::find]
            .iter()
            .find_map(|find| find(name))
    })
}

fn plain(parameters: &'static str, body: fn(&mut LibraryCall) -> Option<Value>) -> Option<Role> {
    Some(Role::Plain(Model::new(parameters, body)))
}

impl LibraryCall<'_, '_> {
    fn is_concurrent(&self) -> bool {
        self.engine.world.is_some()
    }

    fn is_result_used(&self) -> bool {
        let body = self.engine.subject.body(self.engine.here().function);
        body.nodes.iter().flat_map(|node| &node.statements).any(|statement| {
            statement.site == self.site
                && matches!(&statement.kind, StatementKind::Call(call) if call.result.is_some())
        })
    }

    /// Adds the way out on which the call fails, unless the caller would not notice.
    fn may_fail_with(&mut self, codes: Int) {
        if self.is_result_used() {
            self.also_return(codes.into());
        } else {
            let name = self.name;
            self.engine.assume("unchecked", self.function.0.into(), || {
                format!("`{name}` succeeds where its result is ignored")
            });
        }
    }

    /// An argument that is an integer or a pointer, counted from 0.
    fn word_argument(&self, index: usize) -> Option<&Value> {
        let argument = self.arguments.get(index)?;
        matches!(argument.ty, ValueType::Scalar(ty) if !matches!(ty, ScalarType::Float(_)))
            .then_some(&argument.value)
    }

    /// The functions with a body that a pointer leads to. Any other is listed as not followed.
    fn functions_at(&mut self, pointer: &Value, what: &str) -> Vec<FunctionId> {
        let callees = self.engine.callees(&self.path.state, pointer, self.site);
        let subject = self.engine.subject;
        let defined = callees.iter().flatten().copied().filter(|&id| subject.function(id).body.is_some());
        let defined: Vec<FunctionId> = defined.collect();
        if defined.len() < callees.len() {
            let name = self.name;
            self.engine.not_followed(|| {
                format!("`{name}` may be given {what} that no file defines; what that does is not analysed")
            });
        }
        defined
    }

    /// Any value of the result's type.
    fn any_result(&self) -> Value {
        let ty = self.result_type.unwrap_or(ScalarType::Bool);
        self.path.state.env.fresh(crate::analysis::convert::unknown(ty))
    }

    fn may_be_null(&self, index: usize) -> bool {
        self.path.state.env.set(self.value(index)).to_pointer().number.contains(0)
    }

    /// The pointer argument where it is not null; `None` if it always is.
    fn non_null(&self, index: usize) -> Option<Value> {
        let env = &self.path.state.env;
        if !self.may_be_null(index) {
            return Some(self.value(index).clone());
        }
        let mut pointer = env.set(self.value(index)).to_pointer().into_owned();
        pointer.number = env.z().assume(bitan_domains::Comparison::Ne, &pointer.number, &Int::constant(0)).0;
        Some(Scalar::from(pointer)).filter(|set| !set.is_empty()).map(|set| env.fresh(set))
    }
}
