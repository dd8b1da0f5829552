//! Stubs: files whose functions stand in for those of the program.

use bitan_frontend::Compiled;
use bitan_frontend::diagnostic::Diagnostic;
use bitan_frontend::ir::{Function, Program};
use bitan_frontend::options::Unit;
use bitan_frontend::source::SourceMap;

use super::Stop;
use crate::analysis::Remark;
use crate::project::{Project, parse};

/// An assumption for each function that a stub file defines. One that the program neither defines nor
/// uses is an error, since its name is most likely a slip.
pub fn replacements(
    project: &Project,
    program: &Program,
    sources: &SourceMap,
    compile: impl FnOnce(&[Unit]) -> Compiled,
) -> Result<Vec<Remark>, Stop> {
    let (stubs, others): (Vec<_>, Vec<_>) = project.units.iter().cloned().partition(|unit| unit.is_stub);
    if stubs.is_empty() {
        return Ok(Vec::new());
    }
    // Linking drops what is replaced, so only the program without its stubs shows what there was.
    let without = compile(&others);
    let Some(original) = without.program else { return Err(Stop::BadInput(without.diagnostics)) };
    let names =
        || original.functions.iter().filter(|function| function.is_external).map(|function| &*function.name);

    let stub_files: Vec<_> = stubs.iter().filter_map(|unit| sources.find(&unit.path)).collect();
    let is_stub = |function: &&Function| {
        function.is_external && function.body.is_some() && stub_files.contains(&function.span.file)
    };
    let mut remarks = Vec::new();
    let mut errors = Vec::new();
    for Function { name, span, .. } in program.functions.iter().filter(is_stub) {
        if names().any(|other| other == name) {
            remarks.push(Remark { message: format!("`{name}` behaves like its stub"), span: Some(*span) });
        } else {
            let help = match parse::nearest(name, names()) {
                Some(near) => format!("did you mean `{near}`?"),
                None => "make it `static` if it only serves other stubs".to_owned(),
            };
            errors.push(
                Diagnostic::error(*span, format!("the stub `{name}` replaces nothing")).with_help(help),
            );
        }
    }
    if errors.is_empty() { Ok(remarks) } else { Err(Stop::BadInput(errors)) }
}
