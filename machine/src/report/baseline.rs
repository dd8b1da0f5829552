//! Compares the bounds with those of an earlier JSON report.

use serde::{Deserialize, Serialize};

use super::VERSION;
use super::stack::StackReport;

#[derive(Deserialize)]
pub struct Baseline {
    version: u32,
    #[serde(flatten)]
    main: Earlier,
    tasks: Vec<Earlier>,
}

#[derive(Deserialize)]
struct Earlier {
    function: Option<String>,
    bound: Option<u64>,
    chain: Vec<EarlierFrame>,
}

#[derive(Deserialize)]
struct EarlierFrame {
    function: String,
    bytes: u64,
}

/// A stack whose bound has changed.
#[derive(Serialize)]
pub(super) struct Growth {
    pub task: Option<String>,
    pub before: Option<u64>,
    pub after: Option<u64>,
    /// How the bytes of each function in the deepest chain have changed.
    pub functions: Vec<Change>,
}

#[derive(Serialize)]
pub(super) struct Change {
    pub function: String,
    pub bytes: i64,
}

impl Growth {
    pub fn is_worse(&self) -> bool {
        self.before.is_some_and(|before| self.after.is_none_or(|after| after > before))
    }
}

impl Baseline {
    pub fn parse(text: &str) -> Result<Baseline, String> {
        let baseline: Baseline = serde_json::from_str(text.trim_start_matches('\u{feff}'))
            .map_err(|cause| format!("it is not a JSON report of `bitan stack`: {cause}"))?;
        if baseline.version == VERSION {
            Ok(baseline)
        } else {
            Err(format!("it has version {}, and this bitan reads version {VERSION}", baseline.version))
        }
    }

    pub fn apply(&self, report: &mut StackReport) {
        let growth = report.stacks().filter_map(|stack| {
            let earlier = std::iter::once(&self.main)
                .chain(&self.tasks)
                .filter(|earlier| earlier.function == stack.function)
                .max_by_key(|earlier| earlier.bound)?;
            let now = stack.chain.iter().map(|frame| (&frame.function, frame.bytes as i64));
            let mut functions: Vec<Change> = Vec::new();
            for (function, bytes) in now.chain(
                earlier.chain.iter().map(|frame| (&frame.function, (frame.bytes as i64).wrapping_neg())),
            ) {
                match functions.iter_mut().find(|change| change.function == *function) {
                    Some(change) => change.bytes = change.bytes.saturating_add(bytes),
                    None => {
                        functions.push(Change { function: function.replace(char::is_control, "?"), bytes })
                    }
                }
            }
            functions.retain(|change| change.bytes != 0);
            (earlier.bound != stack.bound).then(|| Growth {
                task: stack.function.clone(),
                before: earlier.bound,
                after: stack.bound,
                functions,
            })
        });
        report.growth = growth.collect();
    }
}
