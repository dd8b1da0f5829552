//! `bitan derive`: runs a function on every input, and lifts its table to an abstract operator.

use std::path::PathBuf;

use bitan_domains::derive::{Domain, Table, derive};
use bitan_frontend::diagnostic::{Diagnostic, Severity};
use bitan_frontend::ir::{FunctionId, IntType, Parameter, Program, ScalarType, ValueType};
use clap::Args;

use super::Exit;
use super::arguments::{InputArguments, choices};
use super::compiler_arguments::CompilerArguments;
use super::context::Context;
use crate::analysis::{Settings, Site, Volatile};
use crate::concrete::{self, Machine, Number, Script, State};
use crate::project::{Options, ProjectError, TargetChoice, parse};
use crate::session::Stop;

const MOST_STEPS_PER_INPUT: u64 = 2_000_000;
const MOST_STEPS: u64 = 2_000_000_000;

#[derive(Args)]
pub struct DeriveArguments {
    /// The C file that defines the function
    file: PathBuf,
    /// It takes one or two `uint8_t`, and returns one
    function: String,
    /// The abstract values that the operator works on
    #[arg(long, value_parser = choices(&[("bitfield", Domain::Bitfield), ("interval", Domain::Interval)]))]
    domain: Domain,
    /// Print the result for these arguments, written as 01??10?0 or 3..17
    #[arg(long, num_args = 1..=2, value_names = ["A", "B"], action = clap::ArgAction::Set)]
    apply: Vec<String>,
    /// Print the operator as a self-contained function
    #[arg(long, value_name = "LANGUAGE", value_parser = ["rust"], conflicts_with = "apply")]
    emit: Option<String>,
    /// Write to FILE, replacing it only once the text is whole
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// x86_64 (default), i386, aarch64, arm32, riscv32, powerpc32, avr, msp430, or a TOML file
    #[arg(long, value_name = "NAME", value_parser = parse::target)]
    target: Option<TargetChoice>,
    #[command(flatten)]
    compiler: CompilerArguments,
}

pub fn run(arguments: DeriveArguments) -> Result<Exit, ProjectError> {
    let DeriveArguments { file, function, domain, apply, emit, output, target, compiler } = arguments;
    let context = Context::new(InputArguments::lone(file, target, compiler), Options::default())?;
    let destination = context.destination(output.as_deref())?;
    context.run(
        |session, _| {
            let operator = derive(&tabulate(&session.program, &function)?, domain);
            if emit.is_some() {
                return Ok(operator.emit_rust(&function));
            }
            if apply.is_empty() {
                return Ok(format!(
                    "the best operator for `{function}` has {} decision nodes\n",
                    operator.size()
                ));
            }
            let result = operator.apply(&apply.iter().map(String::as_str).collect::<Vec<_>>());
            result
                .map(|result| result + "\n")
                .map_err(|cause| Stop::bad_input(format!("in `--apply`: {cause}")))
        },
        |_, text| destination.write(|out| out.write_all(text.as_bytes())).map(|()| Exit::Clean),
    )
}

/// The function of this name, and how many bytes it takes.
fn find_operator(program: &Program, name: &str) -> Result<(FunctionId, usize), Stop> {
    let defined = || program.functions.iter().zip(0..).filter(|(function, _)| function.body.is_some());
    let Some((function, id)) = defined().find(|(function, _)| function.name == name) else {
        let near = parse::nearest(name, defined().map(|(function, _)| function.name.as_str()));
        let hint = near.map(|near| format!("; did you mean `{near}`?")).unwrap_or_default();
        return Err(Stop::bad_input(format!("the file defines no function `{name}`{hint}")));
    };
    let byte = ValueType::Scalar(ScalarType::Int(IntType { bits: 8, signed: false }));
    let is_byte = |parameter: &Parameter| parameter.ty == byte;
    let (signature, arity) = (&function.signature, function.signature.parameters.len());
    let takes_bytes =
        matches!(arity, 1 | 2) && signature.parameters.iter().all(is_byte) && !signature.is_variadic;
    if !takes_bytes || !signature.result.as_ref().is_some_and(is_byte) {
        let message = format!("`{name}` must take one or two `uint8_t` and return a `uint8_t`");
        return Err(Stop::BadInput(vec![Diagnostic::error(function.span, message)]));
    }
    Ok((FunctionId(id), arity))
}

/// Each input starts from the same state, so what one call leaves in a static variable reaches no other.
fn tabulate(program: &Program, name: &str) -> Result<Table, Stop> {
    let (function, arity) = find_operator(program, name)?;
    let settings =
        Settings { volatile: Volatile::Program, allocation_may_fail: false, ..Settings::default() };
    let mut no_inputs = Script::default();
    let loaded =
        State::new(program, &settings).map_err(|stop| failure(program, "the program", Some(stop), None))?;
    let mut machine = Machine::new(loaded, &mut no_inputs);
    match machine.run(MOST_STEPS / 16) {
        Some(concrete::Stop::Returned) => {}
        stop => return Err(failure(program, "a constructor", stop, machine.state.call_stack().next())),
    }
    let fresh = machine.state;
    let (mut results, mut steps) = (Vec::new(), 0);
    for input in 0..=u16::MAX >> (16 - 8 * arity) {
        let arguments: Vec<_> =
            input.to_be_bytes()[2 - arity..].iter().map(|&byte| Number::Int(byte.into())).collect();
        no_inputs.output.clear();
        let mut machine = Machine::new(fresh.clone(), &mut no_inputs);
        let stop = machine
            .call(function, &arguments)
            .err()
            .or_else(|| machine.run(fresh.work() + MOST_STEPS_PER_INPUT));
        let (Some(concrete::Stop::Returned), Some(result)) = (stop, machine.state.result) else {
            let arguments: Vec<_> = arguments.iter().map(Number::to_string).collect();
            let call = format!("`{name}({})`", arguments.join(", "));
            return Err(failure(program, &call, stop, machine.state.call_stack().next()));
        };
        results.push(result.to_int() as u8);
        steps += machine.state.work() - fresh.work();
        if steps > MOST_STEPS {
            return Err(Stop::bad_input(format!(
                "`{name}` takes over {MOST_STEPS} steps on all its inputs together"
            )));
        }
    }
    Table::new(arity, results).map_err(Stop::Internal)
}

/// Says why `subject`, which was running the statement `running`, gave no result.
fn failure(program: &Program, subject: &str, stop: Option<concrete::Stop>, running: Option<Site>) -> Stop {
    let (problem, site) = match stop {
        None => ("does not end within the limit of steps".to_owned(), running),
        Some(concrete::Stop::Fault(site, kind)) => (format!("fails with {}", kind.name()), Some(site)),
        Some(concrete::Stop::Inconclusive(reason)) => (format!("cannot be run: {reason}"), running),
        Some(concrete::Stop::Returned) => ("returns no value".to_owned(), None),
        Some(_) => ("ends the program".to_owned(), running),
    };
    let span = site.and_then(|site| site.span(program));
    Stop::BadInput(vec![Diagnostic::new(Severity::Error, span, format!("{subject} {problem}"))])
}
