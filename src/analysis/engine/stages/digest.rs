//! Digests of all that the result of a job depends on, but for the contents of its blocks.
//!
//! An edit that adds a global or a function changes the numbers of all later ones. So a digest holds each as its
//! rank among those of the job, and [`super::renumbering`] brings a known result up to date.
//!
//! The patterns here name every field, so that a new one cannot be forgotten.

use std::hash::{DefaultHasher, Hash, Hasher};

use bitan_frontend::ir::{Body, Expr, Function, FunctionId, Global, GlobalId};

use super::job::{Batch, Job, Slot};
use super::usage::Usage;
use crate::analysis::engine::Engine;
use crate::analysis::subject::Subject;
use crate::analysis::{Settings, Site};

/// Gathers many small pieces, since SipHash takes them far sooner as one.
#[derive(Default)]
struct Digest(Vec<u8>);

impl Hasher for Digest {
    #[inline]
    fn write(&mut self, bytes: &[u8]) {
        self.0.extend_from_slice(bytes);
    }

    fn finish(&self) -> u64 {
        let mut hasher = DefaultHasher::new();
        hasher.write(&self.0);
        hasher.finish()
    }
}

pub fn of_settings(subject: &Subject) -> u64 {
    let Settings {
        entries,
        interrupts,
        conventions,
        checks,
        disabled_domains,
        volatile,
        memory,
        allocation_may_fail,
        ranges,
        contracts,
        resumption,
        watch,
        is_audit,
        // It counts through the plan of a job.
        effort: _,
        deadline: _,
        lists_checks: _,
        records_reads: _,
        memo: _,
        has_coarsest_contexts,
    } = subject.settings;
    let rules =
        (entries, interrupts, conventions, checks, disabled_domains, volatile, memory, contracts, resumption);
    let mut hasher = Digest::default();
    format!(
        "{:?}",
        (rules, allocation_may_fail, ranges, watch, is_audit, has_coarsest_contexts, &subject.program.target)
    )
    .hash(&mut hasher);
    hasher.finish()
}

/// With the places of its text.
pub fn of_body(body: &Body, usage: &Usage) -> u64 {
    let Body { span, parameters, registers, locals, nodes, sites } = body;
    let mut hasher = Digest::default();
    (span, parameters, registers, locals, sites, nodes.len()).hash(&mut hasher);
    for mut node in nodes.iter().cloned() {
        let mut rank = |expr: &mut Expr| rank_names(expr, usage);
        node.statements.iter_mut().for_each(|statement| statement.kind.for_each_expr_mut(&mut rank));
        node.exit.for_each_expr_mut(&mut rank);
        node.hash(&mut hasher);
    }
    hasher.finish()
}

/// Replaces each global and function by its place in a sorted usage.
fn rank_names(expr: &mut Expr, usage: &Usage) {
    expr.walk_mut(&mut |part| match part {
        Expr::Global(id) => *id = GlobalId(usage.globals.partition_point(|(other, _)| other < id) as u32),
        Expr::Function(id) => *id = FunctionId(usage.functions.partition_point(|other| other < id) as u32),
        _ => {}
    });
}

pub fn of_job(batch: &Batch, job: &Job) -> u64 {
    let Job { stage: _, slots, functions, refined_plan, earlier: _ } = job;
    let (mut hasher, subject) = (Digest::default(), batch.subject);
    let is_escaped = |block| batch.escaped.binary_search(&block).is_ok();
    let plan = refined_plan.as_ref().map(|plan| format!("{plan:?}"));
    (batch.settings_digest, plan, batch.escaped.len(), functions.len(), slots.len()).hash(&mut hasher);
    hash_call(subject, job, &mut hasher);
    for &id in functions {
        let Function {
            name,
            span,
            signature,
            body: _,
            is_external,
            is_system,
            is_noreturn,
            is_weak,
            is_interrupt,
        } = subject.function(id);
        let flags = [
            *is_external,
            *is_system,
            *is_noreturn,
            *is_weak,
            *is_interrupt,
            is_escaped(Engine::function_block(id)),
        ];
        (name, span, signature, flags.map(u8::from), batch.functions.body_digest(id)).hash(&mut hasher);
        hash_ranks(job, batch.functions.usage(id), &mut hasher);
    }
    for Slot { block, role, is_contended, source: _ } in slots {
        [*role as u8, u8::from(*is_contended), u8::from(is_escaped(*block))].hash(&mut hasher);
        let (globals, index) = (&subject.program.globals, block.index() as usize);
        match globals.get(index) {
            Some(global) => hash_global(global, &mut hasher),
            None => (index - globals.len()).hash(&mut hasher),
        }
    }
    hasher.finish()
}

/// The caller's text takes part only through arguments that have checks of their own.
fn hash_call(subject: &Subject, job: &Job, hasher: &mut impl Hasher) {
    let (mut call, caller, mut usage) = (job.stage.call.clone(), job.stage.caller, Usage::default());
    usage.add_call(&call);
    let usage = usage.sorted();
    rank_names(&mut call.callee, &usage);
    for argument in &mut call.arguments {
        rank_names(argument.expr_mut(), &usage);
        argument.expr().walk(&mut |part| {
            if let Some(id) = part.site() {
                [Site { id, ..caller }, caller].map(|site| subject.span(site)).hash(hasher);
            }
        });
    }
    call.hash(hasher);
    hash_ranks(job, &usage, hasher);
}

fn hash_ranks(job: &Job, usage: &Usage, hasher: &mut impl Hasher) {
    let globals =
        usage.globals.iter().map(|(id, _)| job.slots.partition_point(|slot| slot.block.index() < id.0));
    let functions = usage.functions.iter().map(|id| job.functions.partition_point(|other| other < id));
    globals.chain(functions).map(|rank| rank as u32).collect::<Vec<_>>().hash(hasher);
}

fn hash_global(global: &Global, hasher: &mut impl Hasher) {
    let Global {
        name,
        span,
        shape,
        size,
        align,
        is_external,
        is_system,
        is_read_only,
        has_volatile,
        is_thread_local,
        is_weak,
        section,
        has_fixed_name,
        is_linker_symbol,
        initializer,
    } = global;
    (section, has_volatile, has_fixed_name, is_linker_symbol).hash(hasher);
    let flags = [is_external, is_system, is_read_only, is_thread_local, is_weak].map(|&flag| u8::from(flag));
    // Only the assumption about a global that no file defines shows where it is declared.
    (name.as_ref().map(|name| &name.text), initializer.is_none().then_some(span), shape, size, align, flags)
        .hash(hasher);
}
