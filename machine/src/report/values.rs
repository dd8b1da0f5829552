//! What registers hold, which addresses instructions touch, and where indirect jumps go.

use std::collections::BTreeMap;
use std::ops::Range;

use serde::Serialize;

use super::notes::Notes;
use super::stack::Unresolved;
use super::{VERSION, some_of, text};
use crate::engine::{Engine, Program, watch};
use crate::image::{Processor, SourceLine};
use crate::ir::{Flow, Instruction, Pc, Target, mask};
use crate::value::{Algebra, Base, Shape, Value};

#[derive(Serialize)]
pub struct ValuesReport {
    version: u32,
    pub complete: bool,
    points: Vec<Point>,
    /// The instructions that never run.
    unreachable: Vec<Line>,
    unresolved: Vec<Unresolved>,
    assumptions: Vec<String>,
    /// A listing shows what each instruction changes, and a single place all that is known.
    #[serde(skip)]
    is_listing: bool,
}

#[derive(Serialize)]
struct Line {
    address: u64,
    place: String,
    instruction: String,
    #[serde(flatten)]
    source: Option<SourceLine>,
}

#[derive(Serialize)]
struct Point {
    #[serde(flatten)]
    line: Line,
    #[serde(serialize_with = "as_map")]
    registers: Vec<(&'static str, Set)>,
    /// Registers that point into the stack.
    #[serde(serialize_with = "as_map", skip_serializing_if = "Vec::is_empty")]
    stack_offsets: Vec<(&'static str, Offsets)>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    accesses: Vec<Access>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    targets: Vec<Destination>,
}

#[derive(Serialize, PartialEq)]
struct Set {
    min: u64,
    max: u64,
    stride: u64,
    bits: String,
    /// The members lie on both sides of this gap, as after a wrap around zero.
    #[serde(skip_serializing_if = "Option::is_none")]
    gap: Option<(u64, u64)>,
    #[serde(skip_serializing_if = "Option::is_none")]
    members: Option<Vec<u64>>,
}

/// From the stack pointer at the entry of the function.
#[derive(Serialize, PartialEq)]
struct Offsets {
    min: i64,
    max: i64,
    stride: u64,
}

#[derive(Serialize)]
struct Access {
    kind: &'static str,
    size: u8,
    #[serde(skip_serializing_if = "Option::is_none")]
    addresses: Option<Set>,
    #[serde(skip_serializing_if = "Option::is_none")]
    stack_offsets: Option<Offsets>,
    symbols: Vec<String>,
}

#[derive(Serialize)]
struct Destination {
    address: u64,
    place: String,
}

fn as_map<S: serde::Serializer>(
    entries: &[(&'static str, impl Serialize)],
    serializer: S,
) -> Result<S::Ok, S::Error> {
    serializer.collect_map(entries.iter().map(|(name, value)| (name, value)))
}

impl Set {
    /// `None` if nothing is known.
    fn of(algebra: &Algebra, value: &Value) -> Option<Set> {
        if algebra.is_any(value) {
            return None;
        }
        let ((min, max), (ones, unknown)) = (value.bounds(), algebra.bits_of(value));
        let digit =
            |bit: u8| if unknown >> bit & 1 == 1 { '?' } else { char::from(b'0' + (ones >> bit & 1) as u8) };
        let gap = match &value.int.pieces()[..] {
            [(_, below), (above, _)] => {
                below.to_i128().zip(above.to_i128()).map(|(below, above)| (below as u64, above as u64))
            }
            _ => None,
        };
        let members = if let Shape::Exact(members) = &value.shape { Some(members.to_vec()) } else { None };
        let bits = (0..value.bits).rev().map(digit).collect();
        Some(Set { min: min as u64, max: max as u64, stride: value.stride(), bits, gap, members })
    }

    fn to_text(&self, is_brief: bool) -> String {
        let number = |number: u64| if number < 256 { number.to_string() } else { format!("{number:#x}") };
        let range = |min: u64, max: u64| {
            if min == max { number(min) } else { format!("{}..{}", number(min), number(max)) }
        };
        let mut text = match (&self.members, self.gap) {
            (Some(members), _) if members.len() <= 8 => {
                format!("{{{}}}", members.iter().map(|&member| number(member)).collect::<Vec<_>>().join(", "))
            }
            (_, Some((below, above))) => format!("{} or {}", range(self.min, below), range(above, self.max)),
            _ => range(self.min, self.max),
        };
        if self.stride > 1 && !text.starts_with('{') {
            text += &format!(" step {}", self.stride);
        }
        if is_brief || self.min == self.max { text } else { format!("{text}, bits {}", self.bits) }
    }
}

impl Offsets {
    fn of(value: &Value) -> Option<Offsets> {
        let (min, max) = value.bounds();
        (value.base == Base::Stack).then(|| Offsets {
            min: min as i64,
            max: max as i64,
            stride: value.stride(),
        })
    }

    fn to_text(&self) -> String {
        let step = if self.stride > 1 { format!(" step {}", self.stride) } else { String::new() };
        if self.min == self.max {
            format!("stack{:+}", self.min)
        } else {
            format!("stack{:+}..{:+}{step}", self.min, self.max)
        }
    }
}

impl ValuesReport {
    pub(crate) fn new(
        engine: &Engine,
        program: &Program,
        place: Option<(&str, Vec<Range<u64>>)>,
    ) -> ValuesReport {
        let watched = engine.watch.as_ref().map(|points| points.take()).unwrap_or_default();
        let watched: BTreeMap<u64, watch::Point> = watched.into_iter().collect();
        let Notes { unresolved, assumptions } = Notes::new(engine, program);
        let dead = unreachable(engine, &watched);
        // A function stands for its first instruction, and a line for the first of each of its runs.
        let starts = place.as_ref().map(|(_, code)| {
            let is_start = |range: &&Range<u64>| code.iter().all(|other| other.end != range.start);
            code.iter()
                .filter(is_start)
                .map(|range| range.start & !u64::from(engine.algebra.isa.processor == Processor::CortexM))
                .collect::<Vec<_>>()
        });
        let is_wanted = |address: u64| starts.as_ref().is_none_or(|starts| starts.contains(&address));
        let points = watched.values().filter(|point| is_wanted(point.pc.address));
        ValuesReport {
            version: VERSION,
            complete: unresolved.is_empty(),
            points: points.map(|point| Point::new(engine, point)).collect(),
            unreachable: dead
                .into_iter()
                .filter(|pc| is_wanted(pc.address) && unresolved.is_empty())
                .map(|pc| Line::new(engine, pc))
                .collect(),
            unresolved,
            assumptions,
            is_listing: place.is_none(),
        }
    }

    /// Whether the place has no instruction at all.
    pub fn is_empty(&self) -> bool {
        self.complete && self.points.is_empty() && self.unreachable.is_empty()
    }

    pub fn to_json(&self) -> String {
        super::json(self)
    }

    pub fn to_text(&self) -> String {
        let mut sections: Vec<String> = self.unresolved.iter().map(Unresolved::to_text).collect();
        if self.is_listing {
            sections.push(self.listing());
        } else {
            sections.extend(self.points.iter().map(Point::to_text));
            sections
                .extend(self.unreachable.iter().map(|line| format!("{}\n  never runs\n", line.heading())));
        }
        sections.push(text::assumptions(&self.assumptions));
        if !self.complete {
            sections.push("incomplete: the values hold only for the executions that were resolved\n".into());
        }
        sections.join("\n")
    }

    fn listing(&self) -> String {
        let running = self.points.iter().enumerate().map(|(index, point)| {
            (&point.line, point.news(index.checked_sub(1).map(|index| &self.points[index])))
        });
        let mut rows: Vec<(&Line, String)> =
            running.chain(self.unreachable.iter().map(|line| (line, "never runs".into()))).collect();
        rows.sort_by_key(|(line, _)| line.address);
        let (mut listing, mut source) = (String::new(), None);
        for (line, remark) in rows {
            if !line.place.contains('+') && !line.place.starts_with("0x") {
                listing += &format!("\n{}:\n", line.place);
            }
            if let Some(new) = line.source.as_ref().filter(|&new| source != Some(new)) {
                listing += &format!("  ; {new}\n");
            }
            source = line.source.as_ref();
            listing += format!(
                "  {:8x}  {:48}  {}{remark}",
                line.address,
                line.instruction,
                if remark.is_empty() { "" } else { "; " }
            )
            .trim_end();
            listing.push('\n');
        }
        listing
    }
}

/// The instructions that the code's own flow leads to, from what runs and from every function, and that do not run.
fn unreachable(engine: &Engine, watched: &BTreeMap<u64, watch::Point>) -> Vec<Pc> {
    let image = engine.algebra.image;
    let entries = image
        .functions()
        .iter()
        .filter(|function| function.is_typed)
        .map(|function| Pc { is_thumb: function.is_thumb, ..Pc::at(function.range.start) });
    let mut work: Vec<Pc> = watched.values().map(|point| point.pc).chain(entries).collect();
    let mut seen: BTreeMap<u64, Pc> = BTreeMap::new();
    while let Some(pc) = work.pop() {
        let Some(instruction) = engine.instruction(pc).filter(|_| !seen.contains_key(&pc.address)) else {
            continue;
        };
        seen.insert(pc.address, pc);
        // What follows a call that has run and not come back may be data.
        let goes_on = match instruction.flow {
            Flow::Next => true,
            Flow::Call(_) | Flow::Trap => !watched.contains_key(&pc.address),
            _ => instruction.guard.is_some(),
        };
        let function = |address| image.function_at(address).map(|function| function.range.start);
        work.extend(
            Some(instruction.next).filter(|next| goes_on && function(next.address) == function(pc.address)),
        );
        if let Flow::Jump(Target::Direct(target)) | Flow::Call(Target::Direct(target)) = instruction.flow {
            work.push(target);
        }
    }
    seen.into_values().filter(|pc| !watched.contains_key(&pc.address)).collect()
}

impl Line {
    fn new(engine: &Engine, pc: Pc) -> Line {
        let (image, isa) = (engine.algebra.image, engine.algebra.isa);
        let text = |instruction: &Instruction| {
            let target = match instruction.flow {
                Flow::Jump(Target::Direct(target)) | Flow::Call(Target::Direct(target)) => {
                    image.place(target.address) + " "
                }
                _ => String::new(),
            };
            format!(
                "{:6} {target}{}",
                instruction.mnemonic,
                instruction.effect(&|register| isa.name(register))
            )
            .trim_end()
            .to_owned()
        };
        let instruction = engine.instruction(pc).map(|instruction| text(&instruction)).unwrap_or_default();
        Line {
            address: pc.address,
            place: image.place(pc.address),
            instruction,
            source: image.line(pc.address),
        }
    }

    fn heading(&self) -> String {
        let source = self.source.as_ref().map(|source| format!(", {source}")).unwrap_or_default();
        format!("{} ({:#x}{source}): {}", self.place, self.address, self.instruction)
    }
}

impl Point {
    fn new(engine: &Engine, point: &watch::Point) -> Point {
        let (algebra, image, isa) = (engine.algebra, engine.algebra.image, engine.algebra.isa);
        // The lifters' own registers have an underscore in their names, but for the one flag.
        let named = || {
            isa.all()
                .map(|register| isa.name(register))
                .zip(&point.registers)
                .filter(|(name, _)| !name.contains('_') && *name != "lt")
        };
        let access = |access: &watch::Access| {
            let (addresses, base) = (Set::of(algebra, &access.address), isa.base(access.space));
            let touches = |object: &&crate::image::Symbol| {
                let (start, end) = (
                    object.range.start.saturating_sub(base + u64::from(access.size) - 1),
                    object.range.end - base - 1,
                );
                algebra
                    .meet(
                        &access.address,
                        &bitan_domains::Int::range(start.into(), (end & mask(access.address.bits)).into()),
                    )
                    .is_some()
            };
            let objects = addresses.iter().flat_map(|set| {
                image.objects_in(base + set.min..(base + set.max).saturating_add(access.size.into()))
            });
            Access {
                kind: if access.is_store { "write" } else { "read" },
                size: access.size,
                symbols: objects.filter(touches).map(|object| object.name.clone()).collect(),
                addresses,
                stack_offsets: Offsets::of(&access.address),
            }
        };
        Point {
            line: Line::new(engine, point.pc),
            registers: named().filter_map(|(name, value)| Some((name, Set::of(algebra, value)?))).collect(),
            stack_offsets: named().filter_map(|(name, value)| Some((name, Offsets::of(value)?))).collect(),
            accesses: point.accesses.iter().map(access).collect(),
            targets: point
                .targets
                .iter()
                .map(|&address| Destination { address, place: image.place(address) })
                .collect(),
        }
    }

    fn effects(&self) -> impl Iterator<Item = String> {
        let accesses = self.accesses.iter().map(|access| {
            let offsets = access.stack_offsets.as_ref().map(Offsets::to_text);
            let addresses = access
                .addresses
                .as_ref()
                .map(|set| set.to_text(true))
                .or(offsets)
                .unwrap_or("any address".into());
            let symbols = if access.symbols.is_empty() {
                String::new()
            } else {
                format!(" in {}", some_of(access.symbols.iter().cloned()))
            };
            format!("{}s {} at {addresses}{symbols}", access.kind, super::counted(access.size.into(), "byte"))
        });
        let places: Vec<&str> = self.targets.iter().map(|target| target.place.as_str()).collect();
        accesses.chain((!places.is_empty()).then(|| format!("goes to {}", places.join(", "))))
    }

    /// What it does, and the registers that differ from those of the line before.
    fn news(&self, before: Option<&Point>) -> String {
        let is_new = |entry: &&(&str, Set)| {
            entry.1.bits.len() > 1 && before.is_none_or(|before| !before.registers.contains(entry))
        };
        let registers =
            self.registers.iter().filter(is_new).map(|(name, set)| format!("{name} = {}", set.to_text(true)));
        let offsets = self
            .stack_offsets
            .iter()
            .filter(|entry| before.is_none_or(|before| !before.stack_offsets.contains(entry)));
        let known: Vec<String> = registers
            .chain(offsets.map(|(name, offsets)| format!("{name} = {}", offsets.to_text())))
            .chain(self.effects())
            .collect();
        known.join("; ")
    }

    fn to_text(&self) -> String {
        let registers = self.registers.iter().map(|(name, set)| format!("{name:5} {}", set.to_text(false)));
        let offsets =
            self.stack_offsets.iter().map(|(name, offsets)| format!("{name:5} {}", offsets.to_text()));
        registers
            .chain(offsets)
            .chain(self.effects())
            .fold(self.line.heading() + "\n", |text, line| text + "  " + &line + "\n")
    }
}
