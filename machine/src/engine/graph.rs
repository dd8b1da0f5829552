//! The blocks of a function in the order in which they are run, and the registers that matter in each.
//!
//! A function is whatever its entry leads to by jumps, so a tail call is part of it. The graph only
//! orders the work: an edge that it lacks is learnt when execution takes it, and the function runs again.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Engine;
use crate::ir::{Flow, Instruction, Op, Pc, Target};
use crate::isa::{Isa, Registers};

/// The longest run of instructions that is copied to each jump that leads to it.
const LONGEST_SPLICE: usize = 40;

/// The edges that execution has shown, by the site that they leave from.
pub type Learnt = BTreeMap<Pc, BTreeSet<Pc>>;

pub struct Graph {
    /// In weak topological order (Bourdoncle): a loop is its head, followed by the rest of it.
    pub blocks: Vec<Block>,
    /// The registers that the function itself reads before it writes them.
    pub inputs: Registers,
}

pub struct Block {
    pub start: Pc,
    /// Empty if there is no instruction at `start`.
    pub instructions: Vec<Rc<Instruction>>,
    /// The instruction that the block's edges are said to leave from.
    pub site: Pc,
    pub successors: Vec<(Pc, usize)>,
    /// For the head of a loop, the block after its last.
    pub loop_end: Option<usize>,
    is_tail_call: bool,
    /// The registers that may matter at its start, and at its end.
    pub live: Registers,
    pub live_after: Registers,
}

impl Graph {
    pub fn new(engine: &Engine, entry: Pc, learnt: &Learnt) -> Graph {
        let mut edges: FxHashMap<Pc, Vec<Pc>> = FxHashMap::default();
        let mut leaders: FxHashSet<Pc> = [entry].into_iter().collect();
        let mut work = vec![entry];
        while let Some(pc) = work.pop() {
            if edges.contains_key(&pc) {
                leaders.insert(pc);
                continue;
            }
            let instruction = engine.instruction(pc);
            let mut targets =
                instruction.as_ref().map_or_else(Vec::new, |instruction| static_targets(engine, instruction));
            targets.extend(learnt.get(&pc).into_iter().flatten());
            match instruction {
                None => _ = leaders.insert(pc),
                Some(instruction) if instruction.flow != Flow::Next => leaders.extend(&targets),
                Some(_) => {}
            }
            work.extend(&targets);
            edges.insert(pc, targets);
        }
        let mut starts: Vec<Pc> = leaders.iter().copied().collect();
        starts.sort_by_key(|&start| (start != entry, start));
        let position: FxHashMap<Pc, usize> = starts.iter().copied().zip(0..).collect();
        let block = |&start: &Pc| {
            let (mut instructions, mut site) = (Vec::new(), start);
            while let Some(instruction) = engine.instruction(site) {
                instructions.push(instruction.clone());
                if instruction.flow != Flow::Next || leaders.contains(&instruction.next) {
                    instructions.extend(splice(engine, &instruction).into_iter().flatten());
                    break;
                }
                site = instruction.next;
            }
            let successors = edges[&site].iter().map(|&target| (target, position[&target])).collect();
            let is_tail_call = instructions.last().is_some_and(|last| matches!(last.flow, Flow::Jump(Target::Direct(target)) if engine.may_be_tail_call(last, target)));

            Block {
                start,
                instructions,
                site,
                successors,
                loop_end: None,
                is_tail_call,
                live: 0,
                live_after: 0,
            }
        };
        let mut graph = Graph::ordered(starts.iter().map(block).collect());
        let isa = engine.algebra.isa;
        graph.find_live_registers(&Isa { arguments: 0, results: 0, ..*isa });
        graph.inputs = graph.blocks[0].live;
        graph.find_live_registers(isa);
        graph
    }

    fn ordered(blocks: Vec<Block>) -> Graph {
        let successors: Vec<Vec<usize>> =
            blocks.iter().map(|block| block.successors.iter().map(|edge| edge.1).collect()).collect();
        let mut order =
            Order { successors: &successors, number: vec![0; blocks.len()], count: 0, stack: Vec::new() };
        let mut reversed = Vec::new();
        order.visit(0, &mut reversed);
        let mut position = vec![0; blocks.len()];
        reversed.iter().rev().zip(0..).for_each(|(&(block, _), index)| position[block] = index);
        let mut blocks: Vec<Option<Block>> = blocks.into_iter().map(Some).collect();
        let placed = reversed.iter().rev().map(|&(index, size)| {
            let mut block = blocks[index].take().expect("each block is placed once");
            block.successors.iter_mut().for_each(|edge| edge.1 = position[edge.1]);
            Block { loop_end: size.map(|size| position[index] + size), ..block }
        });
        Graph { blocks: placed.collect(), inputs: 0 }
    }

    /// By the calling convention. A register that is wrongly taken for dead only loses precision.
    fn find_live_registers(&mut self, isa: &Isa) {
        let summaries: Vec<_> = self.blocks.iter().map(|block| uses(isa, &block.instructions)).collect();
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for (index, (used, defined)) in summaries.iter().enumerate().rev() {
                let block = &self.blocks[index];
                let after = block
                    .successors
                    .iter()
                    .fold(if block.is_tail_call { isa.passed() } else { 0 }, |live, edge| {
                        live | self.blocks[edge.1].live
                    });
                let live = used | after & !defined;
                changed |= live != block.live;
                (self.blocks[index].live, self.blocks[index].live_after) = (live, after);
            }
        }
    }

    /// Whether a loop calls, or touches memory.
    pub fn has_effects(&self, head: usize, end: usize) -> bool {
        self.blocks[head..end].iter().flat_map(|block| &block.instructions).any(|instruction| {
            matches!(instruction.flow, Flow::Call(_))
                || instruction.steps.iter().any(|step| matches!(step.op, Op::Load(..) | Op::Store { .. }))
        })
    }
}

/// The registers that some instructions read before they write them, and those that they write.
pub fn uses(isa: &Isa, instructions: &[Rc<Instruction>]) -> (Registers, Registers) {
    let (mut used, mut defined): (Registers, Registers) = (1 << isa.stack_pointer | isa.always_live, 0);
    for instruction in instructions {
        for step in &instruction.steps {
            match step.op {
                Op::Get(register) => used |= 1 << register & !defined,
                Op::Set(register, _) if instruction.guard.is_none() => defined |= 1 << register,
                _ => {}
            }
        }
        used |= !defined
            & match instruction.flow {
                Flow::Call(_) | Flow::Trap => isa.arguments,
                Flow::Jump(Target::Computed(_)) if instruction.is_return() => isa.results | isa.preserved,
                Flow::Jump(Target::Computed(_)) => isa.results | isa.passed(),
                _ => 0,
            };
    }
    (used, defined)
}

fn static_targets(engine: &Engine, instruction: &Instruction) -> Vec<Pc> {
    let image = engine.algebra.image;
    // A call that is followed by another function does not return.
    let is_last = image
        .function_at(instruction.next.address)
        .is_some_and(|next| next.range.start == instruction.next.address);
    let (target, goes_on) = match instruction.flow {
        _ if splice(engine, instruction).is_some() => (None, false),
        Flow::Next => (None, true),
        Flow::Jump(Target::Direct(target)) if engine.may_be_tail_call(instruction, target) => (None, false),
        Flow::Jump(Target::Direct(target)) => (Some(target), false),
        Flow::Call(Target::Direct(target)) if engine.is_inlined(target) => (Some(target), false),
        Flow::Call(_) | Flow::Trap => (None, !is_last),
        Flow::Jump(Target::Computed(_)) | Flow::Stop => (None, false),
    };
    let next = (goes_on || instruction.guard.is_some()).then_some(instruction.next);
    target.into_iter().chain(next).collect()
}

/// The straight run that a jump leads to, if it ends in a computed jump. Shared prologues and the
/// helpers of switches are such runs; each user gets a copy, so that their states stay apart.
fn splice(engine: &Engine, jump: &Instruction) -> Option<Vec<Rc<Instruction>>> {
    let mut pc = match jump.flow {
        _ if jump.guard.is_some() => return None,
        Flow::Jump(Target::Direct(target)) => target,
        Flow::Call(Target::Direct(target)) if engine.is_inlined(target) => target,
        _ => return None,
    };
    let mut run = Vec::new();
    while run.len() < LONGEST_SPLICE {
        let instruction = engine.instruction(pc).filter(|instruction| instruction.guard.is_none())?;
        run.push(instruction.clone());
        pc = match instruction.flow {
            Flow::Next => instruction.next,
            Flow::Jump(Target::Direct(target)) => target,
            Flow::Jump(Target::Computed(_)) => return Some(run),
            _ => return None,
        };
    }
    None
}

struct Order<'a> {
    successors: &'a [Vec<usize>],
    number: Vec<usize>,
    count: usize,
    stack: Vec<usize>,
}

impl Order<'_> {
    /// Adds blocks in reverse order, each head with the size of its loop.
    fn visit(&mut self, block: usize, reversed: &mut Vec<(usize, Option<usize>)>) -> usize {
        self.stack.push(block);
        self.count += 1;
        self.number[block] = self.count;
        let (mut head, mut is_loop) = (self.count, false);
        for &next in &self.successors[block] {
            let least = if self.number[next] == 0 { self.visit(next, reversed) } else { self.number[next] };
            if least <= head {
                (head, is_loop) = (least, true);
            }
        }
        if head == self.number[block] {
            self.number[block] = usize::MAX;
            while let Some(member) = self.stack.pop().filter(|&member| member != block) {
                self.number[member] = 0;
            }
            let before = reversed.len();
            for &next in &self.successors[block] {
                if self.number[next] == 0 {
                    self.visit(next, reversed);
                }
            }
            reversed.push((block, is_loop.then(|| reversed.len() - before + 1)));
        }
        head
    }
}
