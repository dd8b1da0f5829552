//! Which context a call gets, and how its callee sees the caller's memory there.

use bitan_frontend::ir::{FunctionId, ValueType};
use bitan_memory::{BlockId, Reach, Renaming, Scalar, Space, State};
use smallvec::SmallVec;

use super::call::Arguments;
use crate::analysis::engine::allocation::Owner;
use crate::analysis::engine::{Engine, Reserved};
use crate::analysis::tuning::{CONTEXTS_PER_LEVEL, LEVELS};

/// Calls with equal keys share a context.
#[derive(Debug, PartialEq, Eq, Hash)]
pub(in crate::analysis::engine) struct Key {
    function: FunctionId,
    level: usize,
    traits: Vec<Trait>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Trait {
    Argument(ValueType),
    Constant(i128),
    Target(BlockId),
    /// A local of the callers: its name in the callee, its size and whether it is read-only.
    Local(BlockId, Option<i128>, bool),
    Variable(Owner),
    /// A block that only some states have, and whose name says nothing of its caller.
    Present(BlockId),
    /// A running `setjmp`, and a block that its buffer may be in.
    Resumption(i128, Option<BlockId>),
    InCallback,
    Exiting,
}

/// Where a call in a context begins. What is outside is known only through the inputs of the context.
#[derive(Clone, Debug)]
pub(in crate::analysis::engine) struct Boundary {
    pub function: FunctionId,
    /// How many activations are outside.
    pub depth: usize,
    /// The index of the first of the callers' locals.
    first_local: u32,
    locals: SmallVec<[Owner; 4]>,
    /// The summaries that blocks of the callers have joined.
    summaries: SmallVec<[BlockId; 2]>,
    /// The running `setjmp` calls outside, each with a block that its buffer may be in.
    pub resumptions: Vec<(i128, Option<BlockId>)>,
}

impl Boundary {
    /// The index of the first stack block of the call itself.
    pub fn stack_top(&self) -> u32 {
        self.first_local + self.locals.len() as u32
    }

    pub fn owner(&self, block: BlockId) -> Option<Owner> {
        self.locals.get(block.index().checked_sub(self.first_local)? as usize).copied()
    }
}

/// A call as one level of detail sees it.
pub(super) struct View {
    pub key: Key,
    pub renaming: Renaming,
    pub boundary: Boundary,
}

impl Key {
    pub fn level(&self) -> usize {
        self.level
    }
}

/// The levels from which constant arguments, and then the identities of objects, no longer count.
const WITHOUT_CONSTANTS: usize = 1;
const WITHOUT_OBJECTS: usize = 2;
const COARSEST: usize = LEVELS.len() - 1;

impl Engine<'_> {
    /// Whether a summary stands for blocks that callers know by other names.
    pub fn stands_for_callers_blocks(&self, block: BlockId) -> bool {
        self.calls.boundaries.iter().any(|boundary| boundary.summaries.contains(&block))
    }

    /// The finest view for which the function has a context in use, or can afford one. The registers of `entry` hold
    /// the arguments.
    pub(super) fn choose_view(&mut self, entry: &State, function: FunctionId, arguments: &Arguments) -> View {
        let locals = entry.reach_of_locals(self.stack_base..self.stack_end());
        let account = self.calls.ledger.account(function.index()).clone();
        let budgets = account.spent / self.subject.budget_of(function);
        let finest = if self.subject.settings.has_coarsest_contexts { COARSEST } else { 0 };
        for (index, level) in LEVELS.iter().enumerate().skip(finest) {
            let free = if account.is_recursive && index < COARSEST { 0 } else { level.free_contexts };
            let has_room =
                u32::from(account.contexts[index]) < CONTEXTS_PER_LEVEL + self.subject.callers_of(function);
            let (may_add, may_solve) = (budgets < level.budgets && has_room, budgets / 4 < level.budgets);
            if !may_solve && free == 0 {
                continue;
            }
            let view = self.view_at(index, entry, function, arguments, &locals);
            let is_served = match self.calls.solver.find(&view.key) {
                Some(id) => may_solve || self.calls.solver[id].rank < free,
                None => may_add || account.contexts[index] < free,
            };
            if is_served {
                return view;
            }
        }
        unreachable!("the coarsest level serves every call")
    }

    /// Whether what the function allocates joins summaries, so that a recursion has finitely many blocks.
    pub(super) fn merges_allocations(&self, function: FunctionId, level: usize) -> bool {
        self.calls.ledger.account(function.index()).is_recursive || level == COARSEST
    }

    fn merge_heap(&mut self, entry: &State, locals: &Reach, merges_all: bool, renaming: &mut Renaming) {
        let is_merged = |id| if merges_all { self.has_fine_name(id) } else { self.is_provisional_name(id) };
        let heap = entry.reach_of_heap(is_merged, locals);
        renaming.add(&heap, |_, id| match entry.is_freed(id) {
            true => BlockId::DANGLING,
            false => {
                let site = self.merged_site(id);
                self.context.summary_block(site)
            }
        });
    }

    fn view_at(
        &mut self,
        level: usize,
        entry: &State,
        function: FunctionId,
        arguments: &Arguments,
        reach: &Reach,
    ) -> View {
        let shared = if self.world.is_some() { entry.shared_blocks() } else { Vec::new() };
        let is_own = |id: &&BlockId| {
            id.space() == Space::Stack && (self.stack_base..self.stack_end()).contains(&id.index())
        };
        let first_local =
            shared.iter().filter(is_own).map(|id| id.index() + 1).max().unwrap_or(self.stack_base);
        let (mut renaming, mut traits, mut locals) = (Renaming::default(), Vec::new(), SmallVec::new());
        renaming.add(reach, |rank, id| {
            if rank >= LEVELS[level].locals {
                return self.summary_of_local(id);
            }
            let name = BlockId::new(Space::Stack, first_local + rank as u32, id.align());
            let (mut owner, (size, is_read_only)) =
                (self.owner(id).expect("a live local has an owner"), entry.layout_of(id));
            owner.is_certain &= level < WITHOUT_OBJECTS;
            traits.push(Trait::Local(name, size, is_read_only));
            traits.extend(owner.is_certain.then_some(Trait::Variable(owner)));
            locals.push(owner);
            name
        });
        if self.merges_allocations(function, level) {
            // In a recursion every block that stays apart makes each pointer larger.
            self.merge_heap(entry, reach, level >= WITHOUT_OBJECTS, &mut renaming);
        }
        for argument in arguments {
            traits.push(Trait::Argument(argument.ty));
            let Some(set) = argument.value.loose_set() else { continue };
            let names = set.blocks().filter_map(|id| renaming.name(id));
            traits.extend(
                names.filter(|id| level < WITHOUT_OBJECTS || id.space() == Space::Stack).map(Trait::Target),
            );
            match set {
                Scalar::Address(_, offset) if level < WITHOUT_OBJECTS => {
                    traits.push(Trait::Constant((*offset).into()))
                }
                Scalar::Int(int)
                    if level < WITHOUT_CONSTANTS || (level < WITHOUT_OBJECTS && is_pointer(argument.ty)) =>
                {
                    traits.extend(int.as_i128().map(Trait::Constant))
                }
                _ => {}
            }
        }
        let reserved =
            Reserved::ALL.iter().map(|&which| self.reserved(which)).filter(|&id| entry.has_block(id));
        traits.extend(shared.into_iter().chain(reserved).map(Trait::Present));
        let mut resumptions: Vec<_> = self
            .resumptions()
            .map(|(token, buffer)| (token, buffer.and_then(|id| renaming.name(id))))
            .collect();
        resumptions.sort_unstable();
        resumptions.dedup();
        traits.extend(resumptions.iter().map(|&(token, buffer)| Trait::Resumption(token, buffer)));
        traits.extend(self.is_in_callback.then_some(Trait::InCallback));
        traits.extend(self.is_exiting.then_some(Trait::Exiting));
        let boundary = Boundary {
            function,
            depth: self.activations.len(),
            first_local,
            locals,
            summaries: renaming.summaries().collect(),
            resumptions,
        };
        View { key: Key { function, level, traits }, renaming, boundary }
    }
}

/// A constant of this type is null or a device, and so names an object.
fn is_pointer(ty: ValueType) -> bool {
    ty == ValueType::Scalar(bitan_frontend::ir::ScalarType::Pointer)
}
