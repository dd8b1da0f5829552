//! Finding the stages of a loop.

use bitan_frontend::ir::{Call, Expr, FunctionId, GlobalId, NodeId, ScalarType, StatementKind};
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::functions::Functions;
use super::usage::{Usage, Use, strongest};
use crate::analysis::Site;
use crate::analysis::convert::cell_type;

/// In statements, as the limits below. A smaller loop is quick to solve as a whole, which keeps more relations.
pub const LARGE_LOOP: u32 = 5_000;
/// A larger call is searched for stages instead.
pub const LARGEST_STAGE: u32 = 4_000;
/// A series of stages must be worth the engines that it needs.
const SMALLEST_SERIES: u32 = 60;
const CALLS_PER_THREAD: usize = 32;

pub struct Stage<'a> {
    pub call: &'a Call,
    pub caller: Site,
    /// The number of the calling statement.
    pub point: u32,
    /// All that it names, the callee first, and the number of their statements.
    pub functions: Vec<FunctionId>,
    pub size: u32,
    /// Sorted, each with its strongest use.
    pub globals: Vec<(GlobalId, Use)>,
    /// Sorted.
    pub overwritten: Vec<GlobalId>,
    pub calls_outside: bool,
}

pub struct Schedule<'a> {
    /// By point.
    stages: Vec<Stage<'a>>,
    /// For each stage: the index after its series, in which each stage is the statement after the one before.
    series_ends: Vec<usize>,
    /// For each global: how many parts of the loop name it other than to read it. The code outside stages is one.
    writers: Vec<u8>,
}

impl<'a> Schedule<'a> {
    /// Also returns the number of statements that it has looked at.
    pub fn of_loop(catalog: &Functions<'a>, function: FunctionId, head: u32) -> (Option<Schedule<'a>>, u32) {
        let (subject, graph) = (catalog.subject, catalog.subject.graph(function));
        let mut survey = Survey { catalog, stages: Vec::new(), rest: Usage::default(), size: 0 };
        survey.visit(function, &graph.order[head as usize..graph.loop_end[head as usize] as usize]);
        let mut seen = FxHashSet::from_iter([function]);
        while let Some(callee) = survey.rest.functions.pop() {
            if !catalog.is_outside(callee) && seen.insert(callee) {
                survey.visit(callee, &subject.graph(callee).order);
            }
        }
        let Survey { mut stages, rest, size, .. } = survey;
        let staged: FxHashSet<_> = stages.iter().flat_map(|stage| &stage.functions).collect();
        if staged.into_iter().map(|&function| catalog.size(function)).sum::<u32>() < LARGE_LOOP {
            return (None, size);
        }
        stages.sort_by_key(|stage| stage.point);
        let mut series_ends = Vec::new();
        for series in stages.chunk_by(are_neighbours) {
            let end = series_ends.len() + series.len();
            series_ends.resize(end, end);
        }
        let (mut writers, rest) = (vec![0u8; subject.program.globals.len()], strongest(rest.globals));
        let all = stages.iter().flat_map(|stage| &stage.globals).chain(&rest);
        for (global, _) in all.filter(|(_, kind)| *kind != Use::Read) {
            writers[global.index()] = writers[global.index()].saturating_add(1);
        }
        (Some(Schedule { stages, series_ends, writers }), size)
    }

    /// The stage at `point`, if there is one, and the rest of its series.
    pub fn series_from(&self, point: u32) -> &[Stage<'a>] {
        match self.stages.binary_search_by_key(&point, |stage| stage.point) {
            Ok(index) => &self.stages[index..self.series_ends[index]],
            Err(_) => &[],
        }
    }

    /// Only a few series can be long.
    pub fn is_long(&self, series: &[Stage]) -> bool {
        4 * series.len() >= self.stages.len()
    }

    pub fn has_several_writers(&self, global: usize) -> bool {
        self.writers.get(global).is_some_and(|&count| count > 1)
    }
}

struct Survey<'u, 'a> {
    catalog: &'u Functions<'a>,
    stages: Vec<Stage<'a>>,
    /// What the code outside stages names. Its functions are those that are still to be visited.
    rest: Usage,
    size: u32,
}

impl Survey<'_, '_> {
    fn visit(&mut self, function: FunctionId, nodes: &[NodeId]) {
        let (catalog, subject, mut calls) = (self.catalog, self.catalog.subject, Vec::new());
        for id in nodes {
            let node = &subject.body(function).nodes[id.index()];
            let first =
                subject.first_point[function.index()] + subject.graph(function).first_point[id.index()];
            for (point, statement) in (first..).zip(&node.statements) {
                match &statement.kind {
                    StatementKind::Call(call) if is_detached(call) => {
                        calls.push((&**call, Site { function, id: statement.site }, point))
                    }
                    other => self.rest.add_statement(other),
                }
            }
            self.rest.add_exit(&node.exit);
            self.size += node.statements.len() as u32 + 1;
        }
        let found = calls.par_iter().with_min_len(CALLS_PER_THREAD).filter(|_| !subject.is_cancelled());
        let mut stages: Vec<_> =
            found.filter_map(|&(call, caller, point)| Stage::new(catalog, call, caller, point)).collect();
        let series = stages.chunk_by(are_neighbours);
        let large =
            series.filter(|series| series.iter().map(|stage| stage.size).sum::<u32>() >= SMALLEST_SERIES);
        let kept: FxHashSet<u32> = large.flatten().map(|stage| stage.point).collect();
        stages.retain(|stage| kept.contains(&stage.point));
        self.stages.extend(stages);
        calls
            .iter()
            .filter(|(.., point)| !kept.contains(point))
            .for_each(|(call, ..)| self.rest.add_call(call));
    }
}

impl<'a> Stage<'a> {
    fn new(catalog: &Functions, call: &'a Call, caller: Site, point: u32) -> Option<Stage<'a>> {
        let (subject, mut own) = (catalog.subject, Usage::default());
        own.add_call(call);
        // The alarms of a system header's function stand at its caller.
        let callee = own.functions[0];
        if catalog.is_outside(callee) || subject.function(callee).is_system {
            return None;
        }
        let (mut functions, mut size) = (Vec::new(), 0);
        for &named in &own.functions {
            size += catalog.reach(named, &mut functions, LARGEST_STAGE - size)?;
        }
        let others = functions[1..].iter().flat_map(|&function| &catalog.usage(function).globals);
        let others = strongest(own.globals.iter().chain(others).copied().collect());
        let globals = strongest([&others[..], &catalog.usage(callee).globals].concat());
        let is_overwritten = |(id, ty): &&(GlobalId, ScalarType)| {
            let (global, bits) =
                (&subject.program.globals[id.index()], cell_type(*ty, &subject.program.target).bits());
            global.size.is_some_and(|size| size * 8 == bits)
                && !global.is_read_only
                && others.binary_search_by_key(id, |(other, _)| *other).is_err()
        };
        Some(Stage {
            overwritten: catalog
                .overwritten(callee)
                .iter()
                .filter(is_overwritten)
                .map(|(id, _)| *id)
                .collect(),
            calls_outside: functions.iter().any(|&function| catalog.may_call_outside(function)),
            call,
            caller,
            point,
            functions,
            size,
            globals,
        })
    }
}

fn are_neighbours(first: &Stage, second: &Stage) -> bool {
    first.point + 1 == second.point
}

/// Whether a call is direct, and neither reads nor writes its caller's frame.
fn is_detached(call: &Call) -> bool {
    let mut uses_frame = call.result.is_some();
    for argument in &call.arguments {
        argument.expr().walk(&mut |part| uses_frame |= matches!(part, Expr::Read { .. } | Expr::Local(_)));
    }
    !uses_frame && matches!(call.callee, Expr::Function(_))
}
