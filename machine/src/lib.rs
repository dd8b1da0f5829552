//! Abstract interpretation of machine code: bounds on the stack, and the values of registers.
//! Internal to bitan: there is no stable interface.
//!
//! ```text
//! ELF -> image -> isa (lifts to ir) -> engine (over term, state, memory, chip) -> depth -> report
//! ```

mod chip;
mod depth;
mod engine;
mod image;
mod ir;
mod isa;
mod memory;
pub mod probe;
mod report;
mod settings;
mod state;
mod term;
mod value;

pub use image::{Image, SourceLine};
pub use report::baseline::Baseline;
pub use report::stack::{Frame, Stack, StackReport, Unresolved};
pub use report::values::ValuesReport;
pub use settings::{Annotations, DOMAINS, Proved, Settings};

use chip::Chip;
use engine::{Engine, Program};
use isa::Isa;
use value::Algebra;

/// The analysis recurses as deeply as the program calls.
const STACK_BYTES: usize = 512 << 20;

/// Bounds the stacks of a program. An error says what is wrong with the settings.
pub fn stack(image: &Image, settings: &Settings) -> Result<StackReport, String> {
    analyse(image, settings, false, |engine, program| Ok(StackReport::new(engine, program, settings)))
}

/// What holds before the instructions at a place, or before all of them.
pub fn values(image: &Image, settings: &Settings, place: Option<&str>) -> Result<ValuesReport, String> {
    let code = place.map(|place| image.find(place)).transpose()?;
    analyse(image, settings, true, |engine, program| Ok(ValuesReport::new(engine, program, place.zip(code))))
}

fn analyse<T: Send>(
    image: &Image,
    settings: &Settings,
    watches: bool,
    report: impl FnOnce(&Engine, &Program) -> Result<T, String> + Send,
) -> Result<T, String> {
    let run = || {
        let (isa, resolved) = (Isa::of(image.processor), settings.resolve(image)?);
        let (algebra, chip) = (
            Algebra::new(image, &isa, settings.integers(), !settings.has("derived")),
            Chip::new(image, &isa),
        );
        let mut engine = Engine::new(&algebra, &chip, &resolved);
        engine.watch = watches.then(Default::default);
        engine.keeps_equalities = settings.has("equalities");
        let program = engine.run();
        report(&engine, &program)
    };
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, run);
        let thread = thread.map_err(|cause| format!("the analysis cannot be started: {cause}"))?;
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}
