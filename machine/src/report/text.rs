//! The stack report for a terminal.

use super::counted;
use super::stack::{Frame, Stack, StackReport, Unresolved};

impl StackReport {
    pub fn to_text(&self) -> String {
        let mut sections: Vec<String> = self.unresolved.iter().map(Unresolved::to_text).collect();
        sections.extend(self.stacks().map(Stack::to_text));
        for growth in &self.growth {
            let size = |bound: Option<u64>| bound.map_or("no bound".into(), |bytes| counted(bytes, "byte"));
            let changes =
                growth.functions.iter().map(|change| format!("  {:+7}  {}\n", change.bytes, change.function));
            let subject = subject(growth.task.as_deref());
            sections.push(format!(
                "{subject} has gone from {} to {} since the baseline\n{}",
                size(growth.before),
                size(growth.after),
                changes.collect::<String>()
            ));
        }
        sections.push(assumptions(&self.assumptions));
        sections.push(self.headline() + "\n");
        sections.join("\n")
    }

    /// The verdict in one line.
    pub fn headline(&self) -> String {
        let (mut stacks, places) = (self.stacks(), self.unresolved.len() as u64);
        match stacks.find(|stack| !stack.fits()) {
            _ if !self.complete => {
                format!("incomplete: {} not resolved, so no bound is claimed", counted(places, "place"))
            }
            Some(stack) => stack.verdict(),
            None if !self.passes() => "the stack has grown since the baseline".into(),
            None if self.tasks.is_empty() => self.main.verdict(),
            None => {
                format!("all {} stacks are bounded, and none is known to be too small", self.tasks.len() + 1)
            }
        }
    }
}

fn subject(task: Option<&str>) -> String {
    task.map_or("the main stack".into(), |task| format!("the stack of {task}"))
}

pub(super) fn assumptions(assumptions: &[String]) -> String {
    assumptions.iter().fold("assumptions:\n".into(), |text, assumption| text + "  - " + assumption + "\n")
}

fn entry_text(entry: Option<&String>) -> String {
    entry
        .map(|entry| {
            format!("  If you know better, say so in bitan.toml:\n    {}\n", entry.replace('\n', "\n    "))
        })
        .unwrap_or_default()
}

impl Unresolved {
    pub fn summary(&self) -> String {
        let source = self.source.as_ref().map(|source| format!(" ({source})")).unwrap_or_default();
        let place = self.place.as_ref().map(|place| format!("{place}{source}: ")).unwrap_or_default();
        place + &self.message
    }

    pub(super) fn to_text(&self) -> String {
        format!("unresolved: {}\n{}", self.summary(), entry_text(self.entry.as_ref()))
    }
}

impl Frame {
    pub(super) fn place(&self) -> String {
        self.source.as_ref().map_or_else(|| format!("{:#x}", self.address), ToString::to_string)
    }
}

impl Stack {
    pub fn verdict(&self) -> String {
        let subject = subject(self.function.as_deref());
        match (self.bound, self.available, self.cycle.first()) {
            (_, _, Some(frame)) if frame.is_interrupt => {
                format!("{subject} is unbounded: {} can interrupt itself", frame.function)
            }
            (_, _, Some(frame)) => {
                format!("{subject} is unbounded: {} can call itself without a known limit", frame.function)
            }
            (None, ..) => format!("{subject} has no bound"),
            (Some(bound), None, _) => format!(
                "{subject} takes at most {}; the file does not say how many there are",
                counted(bound, "byte")
            ),
            (Some(bound), Some(room), _) if bound <= room => {
                format!("{subject} takes at most {bound} of its {}", counted(room, "byte"))
            }
            (Some(bound), Some(room), _) => {
                format!("{subject} may overflow: it can take {}, and has {room}", counted(bound, "byte"))
            }
        }
    }

    fn to_text(&self) -> String {
        let mut text = self.verdict() + "\n";
        for (frame, next) in self.cycle.iter().zip(self.cycle.iter().cycle().skip(1)) {
            let verb = if frame.is_interrupt { "can be interrupted by" } else { "calls" };
            text += &format!("  {} {verb} {} at {}\n", frame.function, next.function, frame.place());
        }
        text += &entry_text(self.entry.as_ref());
        if self.bound.is_none() && !self.chain.is_empty() {
            text += "  The deepest chain that is known:\n";
        }
        let name = |frame: &Frame| {
            if frame.is_interrupt { format!("interrupt: {}", frame.function) } else { frame.function.clone() }
        };
        let width = self.chain.iter().map(|frame| name(frame).chars().count()).max().unwrap_or(0).min(60);
        let mut total = 0;
        for (frame, is_first) in self.chain.iter().zip(std::iter::once(true).chain(std::iter::repeat(false)))
        {
            if is_first {
                text += "    bytes    total\n";
            }
            total += frame.bytes;
            text += &format!("  {:7}  {total:7}  {:width$}  {}\n", frame.bytes, name(frame), frame.place());
        }
        text
    }
}
