//! `setjmp` and `longjmp`. A jump travels up the calls like an exception. The function that catches it
//! runs again, with `setjmp` also returning into the states of the jumps, until those are stable.

use bitan_domains::{Comparison, Int, Width};
use bitan_frontend::ir::{Access, Body, Expr, LocalId, SiteId, StatementKind};
use bitan_memory::{Block, BlockId, Registers, Space, State, Value, Widening};

use crate::analysis::convert::width;
use crate::analysis::engine::allocation::Origin;
use crate::analysis::engine::control::flow::Code;
use crate::analysis::engine::control::partition::{Paths, Trace};
use crate::analysis::engine::{Engine, Path, Returns};

#[derive(Debug)]
pub struct Jump {
    /// Its registers are those of the frame that it is passing through.
    pub state: State,
    /// The tokens of the `setjmp` calls that it may be going to.
    tokens: Int,
    value: Int,
}

impl Jump {
    pub(super) const TOKEN: Width = Width { bits: 16, signed: false };

    /// With the tokens and the value in its first registers.
    pub(super) fn into_state(mut self) -> State {
        self.state.registers = Registers::default();
        (0..)
            .zip([self.tokens, self.value])
            .for_each(|(index, set)| self.state.set_register(index, set.into()));
        self.state
    }

    pub(super) fn from_state(mut state: State) -> Jump {
        let [tokens, value] = [0, 1].map(|index| {
            let value = state.register(index);
            state.env.int(&value)
        });
        Jump { state, tokens, value }
    }
}

/// A call of `setjmp`, and the jumps that come back to it.
#[derive(Clone, Debug)]
pub struct Resumption {
    site: SiteId,
    token: i128,
    /// The blocks that its buffer may be in.
    buffers: Vec<BlockId>,
    caught: Option<(State, Int)>,
}

impl Resumption {
    pub fn without_jumps(&self) -> Resumption {
        Resumption { caught: None, buffers: self.buffers.clone(), ..*self }
    }
}

impl<'a> Engine<'a> {
    /// The number that the running `setjmp` leaves in its buffer. It fits 16 bits.
    pub fn jump_token(&mut self, buffers: impl Iterator<Item = BlockId>) -> i128 {
        let (site, depth) = (self.here().id, self.activations.len());
        // The tokens of the running calls are part of the key of every context, so there must be few.
        let origin = match self.is_summarizing() {
            true => self.allocation_sites.number(Origin::Calls(smallvec::smallvec![self.here()])),
            false => self.allocation_site(),
        };
        let token = 1 + i128::from(origin % 0xfff0);
        let resumptions = &mut self.activations[depth - 1].resumptions;
        let index = resumptions.iter().position(|known| known.site == site).unwrap_or_else(|| {
            resumptions.push(Resumption { site, token, buffers: Vec::new(), caught: None });
            resumptions.len() - 1
        });
        let known = &mut resumptions[index];
        known.buffers.extend(buffers);
        known.buffers.sort_unstable();
        known.buffers.dedup();
        known.token
    }

    /// An address that dangles once the running function has returned.
    pub fn frame_marker(&self, state: &mut State) -> Value {
        let locals = self.subject.body(self.here().function).locals.len() as u32;
        let marker = BlockId::new(Space::Stack, self.activation().stack.start + locals, 1);
        if !self.subject.graph(self.here().function).calls_setjmp {
            // It is called through a pointer, and no jump is caught here.
            return Value::address(BlockId::DANGLING, 0);
        }
        state.insert(Block::new(marker, Value::int(1), Value::int(0), &state.env));
        Value::address(marker, 0)
    }

    /// The tokens of the running `setjmp` calls whose buffer code outside the program can reach.
    fn exposed_tokens(&self, state: &State) -> Int {
        let is_exposed = |block: BlockId| block == BlockId::UNKNOWN || state.escaped.contains(block);
        let exposed = self.resumptions().filter(|(_, buffer)| buffer.is_some_and(is_exposed));
        exposed.fold(Int::EMPTY, |all, (token, _)| state.env.z().join(&all, &Int::constant(token)))
    }

    /// The token of each running `setjmp`, alone and with each block that its buffer may be in.
    pub(super) fn resumptions(&self) -> impl Iterator<Item = (i128, Option<BlockId>)> {
        let (depth, outer) =
            self.calls.boundary().map_or((0, &[][..]), |boundary| (boundary.depth, &boundary.resumptions));
        let own = self.activations[depth..].iter().flat_map(|activation| &activation.resumptions);
        let own = own.flat_map(|known| {
            known.buffers.iter().copied().map(Some).chain([None]).map(|buffer| (known.token, buffer))
        });
        outer.iter().copied().chain(own)
    }

    pub fn has_live_setjmp(&self) -> bool {
        self.resumptions().next().is_some()
    }

    /// Lets a function without a body leave by `longjmp`, as libraries do on an error.
    pub(super) fn jump_from_outside(&mut self, state: &mut State) {
        let tokens = self.exposed_tokens(state);
        if !tokens.is_empty() {
            let any = Int::any(width(self.subject.program.target.int_type()));
            let value = state.env.z().assume(Comparison::Ne, &any, &Int::constant(0)).0;
            self.jumps.push(Jump { state: state.fork(), tokens, value });
        }
    }

    /// The second returns of the running `setjmp`. `registers` are its caller's.
    pub fn resumed(&mut self, now: &State, registers: &Registers) -> Returns {
        let here = self.here();
        let Some((mut state, value)) = self
            .activation()
            .resumptions
            .iter()
            .find(|known| known.site == here.id)
            .and_then(|known| known.caught.clone())
        else {
            return Returns::new();
        };
        // The jump has left the blocks that were entered since.
        let (body, first) = (self.subject.body(here.function), self.activation().stack.start);
        let locals = (0..body.locals.len() as u32).map(LocalId);
        for local in locals.clone().filter(|&local| now.header(self.local_block(local)).is_none()) {
            state.release_stack(first + local.0..first + local.0 + 1);
        }
        // A variable that has changed since may have either value, unless it must be in memory.
        let (mut unchanged, mut at_setjmp) = (state.clone(), now.clone());
        at_setjmp.registers = registers.clone();
        at_setjmp.rebase(now, 0);
        let holds_a_buffer =
            |id| self.activation().resumptions.iter().any(|known| known.buffers.contains(&id));
        for id in locals.filter(|&local| !is_volatile(body, local)).map(|local| self.local_block(local)) {
            let may_be_in_registers =
                !state.escaped.contains(id) && !holds_a_buffer(id) && state.header(id).is_some();
            now.block(id)
                .filter(|_| may_be_in_registers)
                .cloned()
                .into_iter()
                .for_each(|old| unchanged.insert(old));
        }
        unchanged.registers = at_setjmp.registers;
        self.join_into(&mut state, &unchanged, self.subject.graph(here.function).frame());
        self.resumed_registers = Some(std::mem::take(&mut state.registers));
        state.set_register(0, Value::from(value));
        smallvec::smallvec![Trace::start(state)]
    }

    /// Whether every token is that of a `setjmp` whose function is still running.
    pub fn are_live_tokens(&self, tokens: &Int) -> bool {
        let is_live = |token: &i128| self.resumptions().any(|(known, _)| known == *token);
        tokens.values(64).is_some_and(|tokens| tokens.iter().all(is_live))
    }

    pub fn long_jump(&mut self, state: State, tokens: Int, value: Int) {
        self.is_ending = true;
        self.jumps.push(Jump { state, tokens, value });
    }

    pub(super) fn run_with_jumps(&mut self, code: Code<'a>, mut path: Path) -> Paths {
        path.state.forget_recent_accesses();
        let (base, since, outer_jumps) = (path.state.clone(), self.context.now(), self.jumps.len());
        let (frame, z, mut widening) = (code.graph.frame(), base.env.z(), Widening::new(self.plan.patience));
        loop {
            let mark = self.journal.mark();
            let returns = self.run_graph(code, path.clone());
            let mut has_grown = false;
            let activation = self.activations.last_mut().expect("a function is running");
            for jump in &self.jumps[outer_jumps..] {
                for resumption in
                    activation.resumptions.iter_mut().filter(|known| jump.tokens.contains(known.token))
                {
                    let mut state = jump.state.clone();
                    state.fold_heap(&base, false);
                    state.rebase(&base, since);
                    has_grown |= match &mut resumption.caught {
                        Some((known, values)) => {
                            let is_new = !jump.value.is_subset(values);
                            let ty = width(self.subject.program.target.int_type());
                            *values = if widening.round() < 8 {
                                z.join(values, &jump.value)
                            } else {
                                z.widen(values, &jump.value, &[-1, 1], ty)
                            };
                            known.absorb(&state, frame, since, Some(&mut widening)) || is_new
                        }
                        none => none.replace((state, jump.value.clone())).is_none(),
                    };
                }
            }
            widening.next_round();
            if !has_grown || self.stop.is_some() {
                self.journal.commit(mark);
                return returns;
            }
            self.journal.roll_back(mark);
            self.jumps.truncate(outer_jumps);
        }
    }
}

/// Whether the function accesses a local by name, and only as volatile.
fn is_volatile(body: &Body, local: LocalId) -> bool {
    let mut are_all = None;
    let mut note = |access: &Access| {
        let mut bases = std::iter::successors(Some(&access.address), |address| match address {
            Expr::Load(_) => None,
            _ => address.operands().first(),
        });
        if bases.any(|base| *base == Expr::Local(local)) {
            are_all = Some(are_all != Some(false) && access.is_volatile);
        }
    };
    for node in &body.nodes {
        for statement in &node.statements {
            if let StatementKind::Store { access, .. } = &statement.kind {
                note(access);
            }
        }
        let mut visit = |expr: &Expr| {
            expr.walk(&mut |part| {
                if let Expr::Load(access) = part {
                    note(access)
                }
            })
        };
        node.statements.iter().for_each(|statement| statement.kind.for_each_expr(&mut visit));
        node.exit.for_each_expr(&mut visit);
    }
    are_all == Some(true)
}
