//! Adds up the deepest stack: along calls, and then along the handlers that can nest at each point.
//!
//! The second part is the pre-emption graph of Regehr, Reid and Webb, "Eliminating stack overflow by
//! abstract interpretation" (EMSOFT 2003), with a node for each handler under each set of masks.

use std::collections::BTreeMap;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::chip::{MasksId, Source};
use crate::engine::record::Openness;
use crate::engine::{ContextId, Engine, Program};
use crate::image::Processor;
use crate::ir::{Flow, Target};

/// With more ways to nest than this, every handler of Cortex-M is taken to nest once.
const MOST_NESTINGS: usize = 50_000;

/// In place of a vector: the registers that are saved on the stack of a task.
pub const CONTEXT: usize = 0;
/// ARM7's software interrupt, whose handler may share the stack of its caller.
const SOFTWARE_INTERRUPT: usize = 2;

/// A frame of a chain, and those above it.
pub struct Link {
    /// Where the function makes the next call, is interrupted, or is deepest.
    pub address: u64,
    /// The entry of the function.
    pub entry: u64,
    pub bytes: i64,
    pub vector: Option<usize>,
    pub next: Option<Rc<Link>>,
}

#[derive(Clone)]
pub struct Depth {
    pub bytes: i64,
    pub chain: Rc<Link>,
}

/// Why there is no bound.
pub enum Cycle {
    /// The entry of each function, and where it calls the next.
    Calls(Vec<(u64, u64)>),
    /// Each handler, and where it is interrupted by the next; the first interrupts the last.
    Handlers(Vec<(usize, u64)>),
}

type Peaks = Rc<BTreeMap<Openness, Depth>>;

/// How often each function or handler with a limit is active.
type Counts = Vec<u32>;

#[derive(Clone, PartialEq, Eq, Hash)]
struct Nesting {
    vector: usize,
    masks: MasksId,
    priority: i32,
    /// The handlers that are running and could be taken again, or whose nesting is limited.
    active: Vec<usize>,
}

pub struct Depths<'a> {
    engine: &'a Engine<'a>,
    program: &'a Program,
    peaks: FxHashMap<(ContextId, Counts), Peaks>,
    calls: Vec<((ContextId, Counts), u64)>,
    nestings: FxHashMap<Nesting, Option<Depth>>,
    handlers: Vec<(Nesting, u64)>,
    is_overwhelmed: bool,
    /// The first cycle that has been met since this was last taken.
    pub cycle: Option<Cycle>,
}

impl Link {
    pub fn frames(&self) -> impl Iterator<Item = &Link> {
        std::iter::successors(Some(self), |link| link.next.as_deref())
    }
}

impl Depth {
    /// This, with `above` on top of it.
    fn then(&self, above: &Depth) -> Depth {
        let links: Vec<&Link> = self.chain.frames().collect();
        let chain = links
            .into_iter()
            .rev()
            .fold(above.chain.clone(), |next, link| Rc::new(Link { next: Some(next), ..*link }));
        Depth { bytes: self.bytes + above.bytes, chain }
    }

    /// This, with a task's saved registers on top.
    pub fn with_context(&self, bytes: i64) -> Depth {
        self.then(&Depth {
            bytes,
            chain: Rc::new(Link { address: 0, entry: 0, bytes, vector: Some(CONTEXT), next: None }),
        })
    }

    /// This, with more bytes in its first frame.
    pub fn grown(&self, bytes: i64, vector: Option<usize>) -> Depth {
        let first =
            Link { bytes: self.chain.bytes + bytes, vector, next: self.chain.next.clone(), ..*self.chain };
        Depth { bytes: self.bytes + bytes, chain: Rc::new(first) }
    }
}

fn deepest(depths: impl IntoIterator<Item = Depth>) -> Option<Depth> {
    depths.into_iter().reduce(|best, depth| if depth.bytes > best.bytes { depth } else { best })
}

impl<'a> Depths<'a> {
    pub fn new(engine: &'a Engine<'a>, program: &'a Program) -> Depths<'a> {
        let (peaks, calls, nestings, handlers) = Default::default();
        Depths { engine, program, peaks, calls, nestings, handlers, is_overwhelmed: false, cycle: None }
    }

    /// Forgets the results that were cut short by a cycle, and returns it.
    pub fn take_cycle(&mut self) -> Option<Cycle> {
        if self.cycle.is_some() {
            self.peaks.clear();
            self.nestings.clear();
        }
        self.cycle.take()
    }

    /// The deepest point of a function under each set of masks, given those at its entry.
    pub fn peaks(&mut self, context: ContextId, masks: MasksId) -> Vec<(Option<MasksId>, Depth)> {
        let peaks = self.along_calls(context, vec![0; self.engine.settings.recursion.len()]);
        let resolved = |openness: &Openness| match *openness {
            Openness::Closed => None,
            Openness::Inherited => Some(masks),
            Openness::Masks(masks) => Some(masks),
        };
        peaks.iter().map(|(openness, depth)| (resolved(openness), depth.clone())).collect()
    }

    fn along_calls(&mut self, id: ContextId, mut counts: Counts) -> Peaks {
        let engine = self.engine;
        let context = &engine.contexts.borrow()[id];
        let entry = context.entry.address;
        for (count, &(_, limit)) in
            counts.iter_mut().zip(&engine.settings.recursion).filter(|(_, (function, _))| *function == entry)
        {
            *count += 1;
            if *count > limit {
                return Peaks::default();
            }
        }
        let key = (id, counts);
        if let Some(peaks) = self.peaks.get(&key) {
            return peaks.clone();
        }
        if let Some(start) = self.calls.iter().position(|(active, _)| *active == key) {
            self.cycle.get_or_insert_with(|| {
                Cycle::Calls(
                    self.calls[start..]
                        .iter()
                        .map(|((id, _), address)| (engine.contexts.borrow()[*id].entry.address, *address))
                        .collect(),
                )
            });
            return Peaks::default();
        }
        let frame = |address, bytes, next| Rc::new(Link { address, entry, bytes, vector: None, next });
        let own = context.record.peaks.iter();
        let mut peaks: BTreeMap<Openness, Depth> = own
            .map(|(&openness, &(bytes, address))| {
                (openness, Depth { bytes, chain: frame(address, bytes, None) })
            })
            .collect();
        let pushed = engine.algebra.isa.call_bytes();
        for (call, &bytes) in &context.record.calls {
            self.calls.push((key.clone(), call.address));
            let callee = self.along_calls(call.callee, key.1.clone());
            self.calls.pop();
            for (&openness, above) in callee.iter() {
                let openness = if openness == Openness::Inherited { call.openness } else { openness };
                if peaks.get(&openness).is_none_or(|known| known.bytes < bytes + above.bytes) {
                    let chain = frame(call.address, bytes - pushed, Some(above.grown(pushed, None).chain));
                    peaks.insert(openness, Depth { bytes: bytes + above.bytes, chain });
                }
            }
        }
        self.peaks.entry(key).or_insert(Rc::new(peaks)).clone()
    }

    /// The deepest stack of a thread that takes its interrupts on its own stack, which starts at `top`.
    pub fn with_interrupts(&mut self, context: ContextId, masks: MasksId, top: u64) -> Option<Depth> {
        let peaks = self.peaks(context, masks);
        deepest(peaks.into_iter().map(|(masks, depth)| match masks {
            Some(masks) => self.outermost(&depth, masks, Some(top)),
            None => depth,
        }))
    }

    /// `depth` with the handlers that can come on top of it. Without a `top`, the hardware saves its first
    /// frame on another stack.
    pub fn outermost(&mut self, depth: &Depth, masks: MasksId, top: Option<u64>) -> Depth {
        let nested = self.interrupted(depth, masks, top, None, &[]);
        if self.is_overwhelmed { self.with_every_handler(depth, masks) } else { nested }
    }

    fn interrupted(
        &mut self,
        depth: &Depth,
        masks: MasksId,
        top: Option<u64>,
        running: Option<i32>,
        active: &[usize],
    ) -> Depth {
        let (chip, is_cortex) = (self.engine.chip, self.engine.algebra.isa.processor == Processor::CortexM);
        let shares_stack = |source: &Source| match self.engine.algebra.isa.processor {
            Processor::Arm7 => {
                source.vector == SOFTWARE_INTERRUPT
                    || self.handlers.last().is_some_and(|(running, _)| running.vector == source.vector)
            }
            _ => true,
        };
        let sources: Vec<_> =
            chip.takeable(masks, running).into_iter().filter(|(source, _)| shares_stack(source)).collect();
        let frame = top.map_or(0, |top| chip.after_frame(masks, depth.bytes, top) - depth.bytes);
        let mut best: Option<Depth> = None;
        for (source, priority) in sources {
            let entering = chip.entering(masks, source.vector);
            let limit = if is_cortex { Some(1) } else { self.nesting_limit(&source) };
            let count = active.iter().filter(|&&vector| vector == source.vector).count();
            if limit.is_some_and(|limit| count >= limit as usize)
                || self.program.handlers.get(&(source.vector, entering)).is_none_or(Vec::is_empty)
            {
                continue;
            }
            let mut active: Vec<usize> = active.iter().copied().chain(limit.map(|_| source.vector)).collect();
            if is_cortex {
                let again = chip.takeable(entering, Some(priority));
                active.retain(|&vector| again.iter().any(|(source, _)| source.vector == vector));
            }
            active.sort_unstable();
            if let Some((_, address)) = self.handlers.last_mut() {
                *address = depth.chain.frames().last().map_or(0, |link| link.address);
            }
            let above = self.handler(Nesting { vector: source.vector, masks: entering, priority, active });
            best =
                deepest(best.into_iter().chain(above.map(|above| above.grown(frame, Some(source.vector)))));
        }
        best.map_or_else(|| depth.clone(), |above| depth.then(&above))
    }

    /// A handler on a stack of its own.
    pub fn alone(&mut self, vector: usize, masks: MasksId) -> Option<Depth> {
        Some(self.handler(Nesting { vector, masks, priority: 0, active: Vec::new() })?.grown(0, Some(vector)))
    }

    fn handler(&mut self, nesting: Nesting) -> Option<Depth> {
        if let Some(known) = self.nestings.get(&nesting) {
            return known.clone();
        }
        let (chip, is_cortex) = (self.engine.chip, self.engine.algebra.isa.processor == Processor::CortexM);
        let repeated = self.handlers.iter().position(|(active, _)| *active == nesting);
        if is_cortex && (repeated.is_some() || self.nestings.len() > MOST_NESTINGS) || self.is_overwhelmed {
            self.is_overwhelmed = true;
            return None;
        }
        if let Some(start) = repeated {
            self.cycle.get_or_insert_with(|| {
                Cycle::Handlers(
                    self.handlers[start..]
                        .iter()
                        .map(|(nesting, address)| (nesting.vector, *address))
                        .collect(),
                )
            });
            return None;
        }
        self.handlers.push((nesting.clone(), 0));
        let mut best = None;
        for &context in &self.program.handlers[&(nesting.vector, nesting.masks)] {
            for (masks, mut depth) in self.peaks(context, nesting.masks) {
                if let Some(masks) = masks {
                    let running =
                        chip.running_priority(nesting.vector, nesting.priority, nesting.masks, masks);
                    depth = self.interrupted(&depth, masks, Some(0), Some(running), &nesting.active);
                }
                best = deepest(best.into_iter().chain([depth]));
            }
        }
        self.handlers.pop();
        self.nestings.insert(nesting, best.clone());
        best
    }

    /// No handler of Cortex-M interrupts itself, so the sum of them all is a bound.
    fn with_every_handler(&mut self, depth: &Depth, masks: MasksId) -> Depth {
        let mut own: BTreeMap<usize, Depth> = BTreeMap::new();
        let (chip, mut all) = (self.engine.chip, masks);
        for (&(vector, masks), contexts) in &self.program.handlers {
            for (masks, depth) in contexts.iter().flat_map(|&context| self.peaks(context, masks)) {
                all = masks.map_or(all, |masks| chip.join(all, masks));
                if own.get(&vector).is_none_or(|known| known.bytes < depth.bytes) {
                    own.insert(vector, depth);
                }
            }
        }
        let frame = chip.after_frame(all, 0, 4);
        own.iter().fold(depth.clone(), |sum, (&vector, depth)| sum.then(&depth.grown(frame, Some(vector))))
    }

    fn nesting_limit(&self, source: &Source) -> Option<u32> {
        let entry = handler_entry(self.engine, source)?;
        self.engine.settings.nesting.iter().find(|(handler, _)| *handler == entry).map(|(_, limit)| *limit)
    }
}

/// The function that a vector of instructions jumps to.
pub fn handler_entry(engine: &Engine, source: &Source) -> Option<u64> {
    Some(match engine.instruction(source.entry?)?.flow {
        Flow::Jump(Target::Direct(target)) => target.address,
        _ => source.entry?.address,
    })
}
