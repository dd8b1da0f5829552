//! The bounds of a program's stacks.

use serde::Serialize;

use super::baseline::Growth;
use super::notes::Notes;
use super::tree::Tree;
use super::{VERSION, some_of};
use crate::chip::MasksId;
use crate::depth::{CONTEXT, Cycle, Depth, Depths, handler_entry};
use crate::engine::{Engine, Program, Thread};
use crate::image::{Content, Image, Processor, SourceLine};
use crate::ir::{Control, Space};
use crate::settings::Settings;

/// Startup code may leave this much unused between the end of memory and the stack.
const MOST_RESERVED: u64 = 1024;
/// Data that ends farther below the stack than this is in another memory.
const LARGEST_MEMORY: u64 = 1 << 24;

#[derive(Serialize)]
pub struct StackReport {
    version: u32,
    pub complete: bool,
    #[serde(flatten)]
    pub main: Stack,
    pub tasks: Vec<Stack>,
    pub unresolved: Vec<Unresolved>,
    pub assumptions: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(super) growth: Vec<Growth>,
    #[serde(skip)]
    pub(super) trees: Vec<Tree>,
    /// Counts of the work done.
    #[serde(skip)]
    pub stats: Vec<(&'static str, u64)>,
}

#[derive(Serialize)]
pub struct Stack {
    /// For a task, where it starts.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub function: Option<String>,
    pub bound: Option<u64>,
    pub available: Option<u64>,
    /// The deepest chain of those that were resolved, without going round a cycle.
    pub chain: Vec<Frame>,
    /// The calls or handlers that can repeat without end.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub cycle: Vec<Frame>,
    /// The entry of `bitan.toml` that would bound the cycle.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub entry: Option<String>,
}

#[derive(Serialize)]
pub struct Frame {
    pub function: String,
    pub bytes: u64,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub is_interrupt: bool,
    /// Where it makes the next call, is interrupted, or is deepest.
    pub address: u64,
    #[serde(flatten)]
    pub source: Option<SourceLine>,
}

#[derive(Serialize)]
pub struct Unresolved {
    pub message: String,
    pub place: Option<String>,
    #[serde(flatten)]
    pub source: Option<SourceLine>,
    /// The entry of `bitan.toml` that would settle it.
    pub entry: Option<String>,
}

impl Stack {
    pub fn fits(&self) -> bool {
        self.bound.is_some_and(|bound| self.available.is_none_or(|available| bound <= available))
    }
}

impl StackReport {
    pub(crate) fn new(engine: &Engine, program: &Program, settings: &Settings) -> StackReport {
        let (image, annotations) = (engine.algebra.image, &settings.annotations);
        let Notes { unresolved, mut assumptions } = Notes::new(engine, program);
        let mut builder = Builder {
            engine,
            program,
            depths: Depths::new(engine, program),
            is_complete: unresolved.is_empty(),
        };
        let mut main = builder.main_stack();
        main.available = annotations.limit.or(main.available);
        let tasks = builder.tasks();
        for (key, table) in [("recursion", &annotations.recursion), ("nesting", &annotations.nesting)] {
            if !table.is_empty() {
                assumptions.push(format!("`stack.{key}` holds for {}.", some_of(table.keys().cloned())));
            }
        }
        let contexts = engine.contexts.borrow();
        let grows_heap = |&id: &usize| {
            matches!(image.function_name(contexts[id].entry.address).as_str(), "malloc" | "_sbrk" | "sbrk")
        };
        if annotations.limit.is_none() && main.available.is_some() && program.reached.iter().any(grows_heap) {
            assumptions.push("The heap takes none of the room below the stack.".into());
        }
        let stats = vec![
            ("rounds", engine.rounds().into()),
            ("contexts", contexts.len() as u64),
            ("instructions run", engine.work.get()),
        ];
        let trees = Tree::all(engine, program, &mut builder.depths);
        StackReport {
            version: VERSION,
            complete: unresolved.is_empty(),
            main,
            tasks,
            unresolved,
            assumptions,
            growth: Vec::new(),
            trees,
            stats,
        }
    }

    pub fn stacks(&self) -> impl Iterator<Item = &Stack> {
        std::iter::once(&self.main).chain(&self.tasks)
    }

    /// Every stack is bounded and fits, and none has grown past the baseline.
    pub fn passes(&self) -> bool {
        self.stacks().all(Stack::fits) && !self.growth.iter().any(Growth::is_worse)
    }

    pub fn to_json(&self) -> String {
        super::json(self)
    }
}

struct Builder<'a> {
    engine: &'a Engine<'a>,
    program: &'a Program,
    depths: Depths<'a>,
    is_complete: bool,
}

impl Builder<'_> {
    /// Whether a thread has a stack of its own, while handlers use the main one.
    fn is_task(&self, thread: &Thread) -> bool {
        let is_cortex = self.engine.algebra.isa.processor == Processor::CortexM;
        thread.start.task_bytes.is_some()
            || is_cortex && self.engine.chip.control(thread.start.masks, Control::Mode).ones != 0
    }

    fn main_stack(&mut self) -> Stack {
        let (engine, chip) = (self.engine, self.engine.chip);
        let (tasks, threads): (Vec<&Thread>, Vec<&Thread>) =
            self.program.threads.iter().partition(|thread| self.is_task(thread));
        let mut candidates: Vec<(Depth, Option<u64>)> = Vec::new();
        let mut left_behind: Vec<(Depth, Option<u64>)> = Vec::new();
        for thread in threads {
            let (masks, top) = (thread.start.masks, thread.start.top);
            let reserved = chip
                .initial_stack
                .zip(top)
                .and_then(|(initial, top)| initial.checked_sub(top))
                .filter(|&bytes| bytes <= MOST_RESERVED);
            let is_called = engine.algebra.image.has_imports();
            let below =
                reserved.unwrap_or(0) as i64 + if is_called { engine.algebra.isa.call_bytes() } else { 0 };
            let placed =
                |depth: Depth| (depth.grown(below, None), top.map(|top| top + reserved.unwrap_or(0)));
            candidates
                .extend(self.depths.with_interrupts(thread.context, masks, top.unwrap_or(0)).map(placed));
            let is_last = |masks: &Option<MasksId>| {
                self.program.scheduler.is_none() || masks.is_some_and(|masks| chip.is_trapping(masks))
            };
            left_behind.extend(
                self.depths
                    .peaks(thread.context, masks)
                    .into_iter()
                    .filter(|(masks, _)| is_last(masks))
                    .map(|(_, depth)| placed(depth)),
            );
        }
        if let Some((base, top)) = left_behind
            .into_iter()
            .max_by_key(|(depth, _)| depth.bytes)
            .filter(|_| engine.algebra.isa.processor == Processor::CortexM)
        {
            for task in tasks {
                for masks in self
                    .depths
                    .peaks(task.context, task.start.masks)
                    .into_iter()
                    .filter_map(|(masks, _)| masks)
                {
                    candidates.push((self.depths.outermost(&base, masks, None), top));
                }
            }
        }
        let deepest = candidates.into_iter().rev().max_by_key(|(depth, _)| depth.bytes);
        let available = deepest.as_ref().and_then(|(_, top)| room_below(engine, (*top)?));
        self.stack(None, deepest.map(|(depth, _)| depth), available)
    }

    fn tasks(&mut self) -> Vec<Stack> {
        let (engine, chip, image) = (self.engine, self.engine.chip, self.engine.algebra.image);
        let handlers = self.program.handlers.values().flatten();
        let saved = handlers.map(|&id| engine.contexts.borrow()[id].record.saved_context).max().unwrap_or(0);
        let mut tasks: Vec<Stack> = Vec::new();
        for thread in self.program.threads.iter().filter(|thread| self.is_task(thread)).collect::<Vec<_>>() {
            let (start, masks) = (&thread.start, thread.start.masks);
            let depth = if engine.algebra.isa.processor == Processor::CortexM {
                let interrupted = |(masks, depth): (Option<MasksId>, Depth)| match masks {
                    Some(masks) => depth.with_context(
                        chip.after_frame(masks, depth.bytes, start.top.unwrap_or(0)) - depth.bytes + saved,
                    ),
                    None => depth,
                };
                self.depths
                    .peaks(thread.context, masks)
                    .into_iter()
                    .map(interrupted)
                    .max_by_key(|depth| depth.bytes)
            } else {
                self.depths.with_interrupts(thread.context, masks, 0)
            };
            let given = engine.settings.tasks.iter().find(|(pc, _)| *pc == start.pc).map(|(_, bytes)| *bytes);
            let available = given.or(start.task_bytes).or_else(|| room_below(engine, start.top?));
            tasks.push(self.stack(Some(image.function_name(start.pc.address)), depth, available));
        }
        // ARM7 gives each kind of interrupt a stack of its own.
        for (&(vector, masks), contexts) in
            self.program.handlers.iter().filter(|_| image.processor == Processor::Arm7)
        {
            if matches!(vector, 6 | 7) && !contexts.is_empty() {
                let depth = self.depths.alone(vector, masks);
                tasks.push(self.stack(Some(if vector == 6 { "IRQ" } else { "FIQ" }.into()), depth, None));
            }
        }
        tasks.sort_by_key(|task| {
            (task.function.clone(), task.available, task.cycle.is_empty(), std::cmp::Reverse(task.bound))
        });
        tasks.dedup_by_key(|task| (task.function.clone(), task.available));
        tasks
    }

    fn stack(&mut self, function: Option<String>, depth: Option<Depth>, available: Option<u64>) -> Stack {
        let (engine, image) = (self.engine, self.engine.algebra.image);
        let frame = |address: u64, entry: u64, bytes: i64, is_interrupt| Frame {
            function: image.function_name(if image.function_at(address).is_some() { address } else { entry }),
            bytes: bytes.max(0) as u64,
            is_interrupt,
            address,
            source: image.line(address),
        };
        let links = depth.iter().flat_map(|depth| depth.chain.frames());
        let chain = links.map(|link| match link.vector {
            Some(CONTEXT) => Frame {
                function: "the context that an interrupt saves".into(),
                source: None,
                ..frame(link.address, link.entry, link.bytes, true)
            },
            vector => frame(link.address, link.entry, link.bytes, vector.is_some()),
        });
        let chain = chain.skip_while(|frame| frame.bytes == 0 && !frame.is_interrupt).collect();
        let (cycle, entry): (Vec<Frame>, _) = match self.depths.take_cycle() {
            None => (Vec::new(), None),
            Some(Cycle::Calls(calls)) => {
                let entry = format!("[stack.recursion]\n\"{}\" = DEPTH", image.function_name(calls[0].0));
                (calls.iter().map(|&(entry, address)| frame(address, entry, 0, false)).collect(), Some(entry))
            }
            Some(Cycle::Handlers(handlers)) => {
                let name = |vector: usize| {
                    let source = engine.chip.sources.iter().find(|source| source.vector == vector);
                    image.function_name(source.and_then(|source| handler_entry(engine, source)).unwrap_or(0))
                };
                let entry = format!("[stack.nesting]\n\"{}\" = DEPTH", name(handlers[0].0));
                (
                    handlers
                        .iter()
                        .map(|&(vector, address)| Frame {
                            function: name(vector),
                            ..frame(address, address, 0, true)
                        })
                        .collect(),
                    Some(entry),
                )
            }
        };
        let bound = (self.is_complete && cycle.is_empty())
            .then(|| depth.map_or(0, |depth| depth.bytes.max(0) as u64));
        Stack { function, bound, available, chain, cycle, entry }
    }
}

/// The bytes between the top of a stack and the data below it.
fn room_below(engine: &Engine, top: u64) -> Option<u64> {
    let (image, isa): (&Image, _) = (engine.algebra.image, engine.algebra.isa);
    let base = isa.base(Space::Data);
    let end = base + top + u64::from(isa.is_avr());
    let last = end.checked_sub(1)?;
    if let Some(section) = image.section(last) {
        // Among other data, only a symbol can tell where the stack ends.
        let own = matches!(section.content, Content::Unknown).then_some(&section.range);
        return Some(end - image.object_at(last).map(|object| &object.range).or(own)?.start);
    }
    let data = image
        .sections
        .iter()
        .filter(|section| section.is_writable && section.range.end <= end && !section.name.contains("stack"));
    let floor = data
        .map(|section| section.range.end)
        .chain(image.device.as_ref().map(|device| base + device.ram.start))
        .max();
    // A program without data still has the symbol that ends it.
    let floor = floor.or_else(|| image.addresses_of("_end").find(|&address| address <= end))?;
    end.checked_sub(floor).filter(|&room| room <= LARGEST_MEMORY)
}
