//! From C to the IR: typing, lowering and linking. Debug builds also verify every program.

mod diagnostics;
mod layout;
mod linking;
mod lowering;
mod scale;
mod typing;

use bitan_frontend::diagnostic::Severity;
use bitan_frontend::ir::{self, Program};
use bitan_frontend::options::{Flags, Standard, Unit};
use bitan_frontend::source::{MemoryFiles, SourceMap};
use bitan_frontend::target::Target;

const TARGETS: [&str; 8] = ["x86_64", "i386", "aarch64", "arm32", "riscv32", "powerpc32", "avr", "msp430"];

struct Outcome {
    program: Option<Program>,
    /// As `file:line: severity: message`, followed by the related places.
    messages: Vec<String>,
    sources: SourceMap,
}

/// Compiles the `.c` files. One whose name starts with `stub` is a stub, and with `c23` is C23.
fn compile(target: &str, files: &[(&str, &str)]) -> Outcome {
    let fs = files.iter().fold(MemoryFiles::new(), |fs, (path, text)| fs.with(path, text));
    let units = files.iter().filter(|(path, _)| path.ends_with(".c")).map(|(path, _)| {
        let standard = if path.starts_with("c23") { Standard::C23 } else { Standard::C17 };
        Unit {
            path: path.into(),
            flags: Flags { standard, ..Flags::default() },
            is_stub: path.starts_with("stub"),
        }
    });
    let (units, target, sources): (Vec<_>, _, _) =
        (units.collect(), Target::builtin(target).unwrap(), SourceMap::default());
    let pool = rayon::ThreadPoolBuilder::new().num_threads(2).stack_size(1 << 29).build().unwrap();
    let compiled = pool.install(|| bitan_frontend::compile(&units, &target, &fs, &sources));
    let place = |span: bitan_frontend::source::Span| {
        let file = sources.file(span.file);
        format!("{}:{}", file.path.display(), file.position(span.start).line)
    };
    let messages = compiled.diagnostics.iter().map(|diagnostic| {
        let severity = if diagnostic.severity == Severity::Error { "error" } else { "warning" };
        let related: String =
            diagnostic.related.iter().map(|(span, _)| format!(" ({})", place(*span))).collect();
        format!(
            "{}: {severity}: {}{related}",
            diagnostic.span.map(place).unwrap_or_default(),
            diagnostic.message
        )
    });
    Outcome { messages: messages.collect(), program: compiled.program, sources }
}

impl Outcome {
    fn program(&self) -> &Program {
        self.program.as_ref().unwrap_or_else(|| panic!("{:#?}", self.messages))
    }

    /// The lines of the text form below the heading that starts so, without declarations and comments.
    fn section(&self, heading: &str) -> String {
        let text = ir::print(self.program(), &self.sources);
        let section = text
            .split("\n\n")
            .find(|section| section.starts_with(heading))
            .unwrap_or_else(|| panic!("{text}"));
        let lines = section.lines().skip(1).map(|line| line.split("  ;").next().unwrap().trim());
        lines
            .filter(|line| !line.starts_with("register ") && !line.starts_with("local ") && *line != "n0:")
            .collect::<Vec<_>>()
            .join("; ")
            .replace(":;", ":")
    }

    fn function_names(&self) -> Vec<&str> {
        self.program().functions.iter().map(|function| function.name.as_str()).collect()
    }
}
