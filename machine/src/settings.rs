//! What the user, or the analysis of the sources, says about a program.

use std::collections::BTreeMap;
use std::ops::{Range, RangeInclusive};

use bitan_domains::Integers;
use serde::Deserialize;

use crate::image::{Image, Processor};
use crate::ir::Pc;

/// The `[stack]` table of `bitan.toml`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Annotations {
    /// The bytes that the main stack has.
    pub limit: Option<u64>,
    /// The bytes of the stack of each task.
    pub tasks: BTreeMap<String, u64>,
    /// The functions that the indirect calls at a place can reach.
    pub calls: BTreeMap<String, Vec<String>>,
    /// How many times a function can be active at once.
    pub recursion: BTreeMap<String, u32>,
    /// How many times a handler can be active at once.
    pub nesting: BTreeMap<String, u32>,
    /// The greatest frame of a function whose `alloca` is not bounded.
    pub frames: BTreeMap<String, u32>,
}

/// What the analysis of the sources has proved of the indirect calls in one function. It is used where
/// the binary does not tell.
#[derive(Clone, Debug)]
pub struct Proved {
    pub file: String,
    pub lines: RangeInclusive<u64>,
    /// `None` if one of the calls may leave the sources.
    pub targets: Option<Vec<String>>,
}

#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub annotations: Annotations,
    pub proved: Vec<Proved>,
    /// Those of [`DOMAINS`] to do without.
    pub disabled_domains: Vec<String>,
}

pub const DOMAINS: &[&str] = &["bitfield", "stride", "modular", "derived", "equalities"];

/// Deeper recursion than this overflows any stack that is worth bounding.
const DEEPEST: u32 = 4096;

/// Stretches of code, and where the sources show their calls through pointers to go.
type ProvedTargets = (Vec<Range<u64>>, Option<Vec<Pc>>);

/// The settings, with addresses for names.
#[derive(Default)]
pub(crate) struct Resolved {
    pub calls: Vec<Targets>,
    pub proved: Vec<ProvedTargets>,
    pub recursion: Vec<(u64, u32)>,
    pub nesting: Vec<(u64, u32)>,
    pub frames: Vec<(Range<u64>, u32)>,
    pub tasks: Vec<(Pc, u64)>,
}

pub(crate) struct Targets {
    pub code: Vec<Range<u64>>,
    pub functions: Vec<Pc>,
}

impl Settings {
    pub(crate) fn has(&self, domain: &str) -> bool {
        !self.disabled_domains.iter().any(|disabled| disabled == domain)
    }

    pub(crate) fn integers(&self) -> Integers {
        Integers { modular: self.has("modular"), stride: self.has("stride"), bitfield: self.has("bitfield") }
    }

    pub(crate) fn resolve(&self, image: &Image) -> Result<Resolved, String> {
        let find =
            |key: &str, place: &str| image.find(place).map_err(|cause| format!("in `stack.{key}`: {cause}"));
        let entry = |code: &Range<u64>| {
            let is_arm = matches!(image.processor, Processor::CortexM | Processor::Arm7);
            let is_thumb = image.processor == Processor::CortexM
                || is_arm
                    && (code.start & 1 == 1
                        || image.function_at(code.start).is_some_and(|function| function.is_thumb));
            Pc { is_thumb, ..Pc::at(code.start & !u64::from(is_arm)) }
        };
        let counts = |key: &str, table: &BTreeMap<String, u32>| {
            let mut counts = Vec::new();
            for (name, &count) in table {
                if !(1..=DEEPEST).contains(&count) {
                    return Err(format!(
                        "in `stack.{key}`: the number for `{name}` must be from 1 to {DEEPEST}"
                    ));
                }
                counts.extend(find(key, name)?.iter().map(|code| (entry(code).address, count)));
            }
            Ok(counts)
        };
        let Annotations { calls, recursion, nesting, frames, tasks, .. } = &self.annotations;
        let mut resolved = Resolved {
            recursion: counts("recursion", recursion)?,
            nesting: counts("nesting", nesting)?,
            ..Resolved::default()
        };
        for (place, names) in calls {
            let mut functions = Vec::new();
            for name in names {
                functions.extend(find("calls", name)?.iter().map(entry));
            }
            resolved.calls.push(Targets { code: find("calls", place)?, functions });
        }
        for (name, &bytes) in frames {
            resolved.frames.extend(find("frames", name)?.into_iter().map(|code| (code, bytes)));
        }
        for (name, &bytes) in tasks {
            resolved.tasks.extend(find("tasks", name)?.iter().map(|code| (entry(code), bytes)));
        }
        // A compiler merges calls, also those that it has inlined, so each holds for a whole function of the file.
        for Proved { file, lines, targets } in &self.proved {
            let rows = image.code_of_lines(file, lines.clone());
            let mut code: Vec<_> =
                rows.iter().filter_map(|row| Some(image.function_at(row.start)?.range.clone())).collect();
            code.dedup();
            // A target that the file does not name may be there under another name.
            let functions: Option<Vec<_>> =
                targets.as_ref().and_then(|names| names.iter().map(|name| image.find(name).ok()).collect());
            resolved
                .proved
                .push((code, functions.map(|functions| functions.iter().flatten().map(entry).collect())));
        }
        Ok(resolved)
    }
}

impl Resolved {
    /// The targets that the annotations give for an instruction.
    pub fn given_targets(&self, address: u64) -> Option<Vec<Pc>> {
        let entries = self.calls.iter().filter(|entry| entry.code.iter().any(|code| code.contains(&address)));
        entries.map(|entry| entry.functions.clone()).reduce(|all, more| [all, more].concat())
    }

    pub fn proved_targets(&self, address: u64) -> Option<Vec<Pc>> {
        let entries = self.proved.iter().filter(|(code, _)| code.iter().any(|code| code.contains(&address)));
        entries.map(|(_, targets)| targets.clone()).reduce(|all, more| Some([all?, more?].concat()))?
    }
}
