//! Lifetimes: what ends and what begins at the end of a block and along a jump.
//!
//! The declarations of a function form a tree, in which the parent of each is the one visible before
//! it. A point of the code is a node of that tree, and a jump is a path between two nodes.

use super::Lowerer;
use crate::ir::{Destination, Exit, NodeId, StatementKind};
use crate::source::Span;
use crate::types::VariableId;
use crate::typing::tree::LabelId;

/// The innermost declaration at some point; `None` before the first.
type Point = Option<usize>;

struct Declared {
    variable: VariableId,
    parent: Point,
    /// `None` for the function's own block.
    block: Option<usize>,
}

#[derive(Clone, Copy)]
struct Placed {
    node: NodeId,
    point: Point,
    time: usize,
}

struct Jump {
    /// Reserved for what happens on the way.
    node: NodeId,
    from: Point,
    to: LabelId,
    span: Span,
}

#[derive(Default)]
pub struct Scopes {
    declared: Vec<Declared>,
    point: Point,
    /// When each block was open, counted in labels placed.
    blocks: Vec<std::ops::Range<usize>>,
    block: Option<usize>,
    time: usize,
    labels: Vec<Option<Placed>>,
    jumps: Vec<Jump>,
    has_cleanups: bool,
}

impl Scopes {
    pub fn new(label_count: usize) -> Scopes {
        Scopes { labels: vec![None; label_count], ..Scopes::default() }
    }

    /// How many labels have been placed, and how many jumps wait.
    pub fn mark(&self) -> (usize, usize) {
        (self.time, self.jumps.len())
    }

    /// The declarations left, innermost first, and those entered, outermost first.
    fn path(&self, mut from: Point, mut to: Point) -> (Vec<usize>, Vec<usize>) {
        let (mut left, mut entered) = (Vec::new(), Vec::new());
        while from != to {
            // A parent comes before its children.
            let (later, list) = if from > to { (&mut from, &mut left) } else { (&mut to, &mut entered) };
            let index = later.expect("`None` is the least point");
            list.push(index);
            *later = self.declared[index].parent;
        }
        entered.reverse();
        (left, entered)
    }
}

impl Lowerer<'_, '_> {
    /// Brings a variable into scope.
    pub(super) fn declare(&mut self, variable: VariableId) {
        // Such a register is unset at entry and keeps its value throughout, whatever jumps pass it.
        if self.scopes.block.is_none() && matches!(self.home(variable), Destination::Register(_)) {
            return;
        }
        let scopes = &mut self.scopes;
        scopes.has_cleanups |= self.function.variables[variable.0].cleanup.is_some();
        scopes.declared.push(Declared { variable, parent: scopes.point, block: scopes.block });
        scopes.point = Some(scopes.declared.len() - 1);
    }

    /// Runs `work` in a block, and then ends the lives of the variables that it declared.
    pub(super) fn block<T>(&mut self, span: Span, work: impl FnOnce(&mut Self) -> T) -> T {
        let (point, outer, block) = (self.scopes.point, self.scopes.block, self.scopes.blocks.len());
        self.scopes.blocks.push(self.scopes.time..usize::MAX);
        self.scopes.block = Some(block);
        let result = work(self);
        if self.graph.is_open() {
            let end = Span { start: span.end.saturating_sub(1).max(span.start), ..span };
            for index in self.scopes.path(self.scopes.point, point).0 {
                self.leave(self.scopes.declared[index].variable, true, end);
            }
        }
        self.scopes.blocks[block].end = self.scopes.time;
        (self.scopes.point, self.scopes.block) = (point, outer);
        result
    }

    /// Whether the end of the current block does anything.
    pub(super) fn block_has_locals(&mut self) -> bool {
        let own = self.in_scope().take_while(|declared| declared.block == self.scopes.block);
        let variables: Vec<_> = own.map(|declared| declared.variable).collect();
        variables.into_iter().any(|variable| matches!(self.home(variable), Destination::Local(_)))
    }

    fn in_scope(&self) -> impl Iterator<Item = &Declared> {
        let at = |point: Point| point.map(|index| &self.scopes.declared[index]);
        std::iter::successors(at(self.scopes.point), move |declared| at(declared.parent))
    }

    /// The variables whose cleanup functions a `return` from here calls, in order.
    pub(super) fn pending_cleanups(&self) -> Vec<VariableId> {
        let variables =
            self.in_scope().take_while(|_| self.scopes.has_cleanups).map(|declared| declared.variable);
        variables.filter(|variable| self.function.variables[variable.0].cleanup.is_some()).collect()
    }

    pub(super) fn leave(&mut self, variable: VariableId, ends_life: bool, span: Span) {
        if let Some(cleanup) = &self.function.variables[variable.0].cleanup {
            self.full_expression(span, |this| this.effect(cleanup));
        }
        if let (true, Destination::Local(local)) = (ends_life, self.home(variable)) {
            self.emit(StatementKind::Leave(local), span);
        }
    }

    pub(super) fn place_label(&mut self, label: LabelId, span: Span) {
        let node = self.graph.add();
        self.fall_into(node, span);
        self.scopes.labels[label.0] = Some(Placed { node, point: self.scopes.point, time: self.scopes.time });
        self.scopes.time += 1;
    }

    /// A node that leads from here to `label`.
    pub(super) fn edge_to(&mut self, label: LabelId, span: Span) -> NodeId {
        let node = self.graph.reserve();
        self.scopes.jumps.push(Jump { node, from: self.scopes.point, to: label, span });
        node
    }

    /// Fills the nodes of `edge_to`, now that every label has its place.
    pub(super) fn connect_jumps(&mut self) {
        let jumps = std::mem::take(&mut self.scopes.jumps);
        self.connect(jumps);
    }

    /// The same for the jumps and the labels since a mark. No node may be open.
    pub(super) fn connect_jumps_since(&mut self, (time, count): (usize, usize)) {
        let Scopes { jumps, labels, .. } = &mut self.scopes;
        let is_inside = |jump: &mut Jump| labels[jump.to.0].is_some_and(|label| label.time >= time);
        let inside = jumps.extract_if(count.., is_inside).collect();
        self.connect(inside);
    }

    fn connect(&mut self, jumps: Vec<Jump>) {
        for Jump { node, from, to, span } in jumps {
            self.graph.resume(node);
            let Some(target) = self.scopes.labels[to.0] else {
                self.emit(
                    StatementKind::Unsupported("a jump into an expression is not supported".into()),
                    span,
                );
                self.end(Exit::Return(None), span);
                continue;
            };
            let (left, entered) = self.scopes.path(from, target.point);
            for index in left {
                let Declared { variable, block, .. } = self.scopes.declared[index];
                let stays_in_block =
                    block.is_none_or(|block| self.scopes.blocks[block].contains(&target.time));
                let is_sized = self.types.is_variable_length(self.function.variables[variable.0].ty);
                self.leave(variable, is_sized || !stays_in_block, span);
            }
            for index in entered {
                let variable = self.scopes.declared[index].variable;
                self.pass_declaration(variable, span);
                self.seal(variable, span);
            }
            self.end(Exit::Goto(target.node), span);
        }
    }

    /// Starts a variable's life with no value.
    pub(super) fn pass_declaration(&mut self, variable: VariableId, span: Span) {
        let statement = match self.home(variable) {
            Destination::Register(register) => StatementKind::Unset(register),
            Destination::Local(local) if self.storage.locals[local.index()].size.is_some() => {
                StatementKind::Enter(local)
            }
            Destination::Local(_) => StatementKind::Unsupported(
                "a jump into the scope of a variable-length array is not valid".into(),
            ),
        };
        self.emit(statement, span);
    }
}
