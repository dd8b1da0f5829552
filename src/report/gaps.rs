//! Why much of a program was not reached, and what would bring it in.

use std::collections::BTreeSet;

use bitan_frontend::ir::{Expr, FunctionId};
use bitan_frontend::source::Span;

use super::format::counted;
use super::{Note, Place, Summary};
use crate::analysis::Outcome;
use crate::analysis::coverage::{self, Barrier};
use crate::session::Session;

/// Fewer unreached functions than this are simply listed.
const FEWEST_FUNCTIONS: usize = 4;
const MOST_CAUSES: usize = 5;

/// The largest causes first. Empty unless a quarter of the code that may run, or half of all, is unreached.
pub fn explain(session: &Session, outcome: &Outcome, summary: &Summary) -> Vec<Note> {
    let Session { program, sources, .. } = session;
    if summary.functions - summary.functions_reached < FEWEST_FUNCTIONS || !outcome.incomplete.is_empty() {
        return Vec::new();
    }
    let function = |id: &FunctionId| &program.functions[id.index()];
    // Copies of a header's function are one, which is reached if any of them is.
    let is_reached = |id: &FunctionId| outcome.reached.get(id.index()) == Some(&true);
    let all = || {
        (0..program.functions.len() as u32)
            .map(FunctionId)
            .filter(|id| super::is_users(function(id), sources))
    };
    let key = |id: &FunctionId| (Place::new(sources, function(id).span), function(id).name.as_str());
    let reached: BTreeSet<_> = all().filter(is_reached).map(|id| key(&id)).collect();
    // A static function that nothing names cannot run at all.
    let named = coverage::named_functions(program);
    let may_run = all().filter(|id| function(id).is_external || named.contains(id));
    let mut open: BTreeSet<_> = may_run.map(|id| key(&id)).filter(|key| !reached.contains(key)).collect();
    // A model stands for these, and for all that only they call.
    let modelled = coverage::called_in_vain(program, outcome);
    for id in coverage::unreached_from(program, outcome, modelled) {
        open.remove(&key(&id));
    }
    let unreached = open.len();
    let keys = |ids: BTreeSet<FunctionId>| ids.iter().map(key).collect::<BTreeSet<_>>();

    let frontiers = coverage::frontiers(program, outcome);
    let behind = frontiers.iter().map(|frontier| {
        (
            Place::new(sources, frontier.span),
            remedy(frontier.barrier).to_owned(),
            keys(frontier.hidden_functions(program, outcome)),
        )
    });
    let mut causes = largest(behind.collect(), &mut open);
    let blocked: usize = causes.iter().map(|(count, _)| count).sum();
    let is_much =
        |count: usize, times: usize| count >= FEWEST_FUNCTIONS && times * count > summary.functions_reached;
    if !is_much(blocked, 3) && !is_much(unreached, 1) {
        return Vec::new();
    }
    let roots: Vec<(Span, &str, Expr)> = all()
        .filter(|id| open.contains(&key(id)))
        .map(|id| (function(&id).span, function(&id).name.as_str(), Expr::Function(id)))
        .collect();
    let uncalled = roots.iter().map(|(span, name, address)| {
        let why = format!(
            "nothing that runs calls `{name}`; if hardware, assembly or another file does, name it with `--interrupt` or `--entry`"
        );
        (Place::new(sources, *span), why, keys(coverage::unreached_from(program, outcome, vec![address])))
    });
    causes.extend(largest(uncalled.collect(), &mut open));
    causes.sort_by_key(|(count, _)| std::cmp::Reverse(*count));
    causes.into_iter().take(MOST_CAUSES).map(|(_, note)| note).collect()
}

/// Picks, again and again, the cause that explains the most functions that are still open.
fn largest<K: Ord>(
    mut causes: Vec<(Place, String, BTreeSet<K>)>,
    open: &mut BTreeSet<K>,
) -> Vec<(usize, Note)> {
    causes.sort_by(|a, b| b.0.cmp(&a.0));
    let mut picked = Vec::new();
    while picked.len() < MOST_CAUSES {
        let counts = causes.iter().map(|(_, _, hidden)| hidden.intersection(open).count()).enumerate();
        let Some((index, count @ 1..)) = counts.max_by_key(|(_, count)| *count) else { break };
        let (place, why, hidden) = causes.remove(index);
        open.retain(|function| !hidden.contains(function));
        picked.push((count, Note::at(place, format!("{}: {why}", counted(count, "function")))));
    }
    picked
}

fn remedy(barrier: Barrier) -> &'static str {
    match barrier {
        Barrier::Fault => "no execution gets past this; mend its fault",
        Barrier::Call => {
            "this call never returns; if it waits for hardware or for other code, give that code's file or make \
             what it reads `volatile`"
        }
        Barrier::Loop => {
            "this loop never ends; if hardware or other code ends it, give that code's file, name its handler with \
             `--interrupt` or make what it reads `volatile`"
        }
        Barrier::Test => {
            "this test always goes one way; if hardware or other code changes what it reads, give that code's file, \
             name its handler with `--interrupt` or make it `volatile`"
        }
    }
}
