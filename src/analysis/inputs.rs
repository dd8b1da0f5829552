//! The ranges that the user has promised for inputs, tied to what they name in the program.

use bitan_domains::{Float, Int, Integers};
use bitan_frontend::ir::{Body, Destination, FunctionId, GlobalId, Program, ScalarType};
use bitan_memory::Scalar;
use rustc_hash::FxHashMap;

use super::convert::unknown;
use super::subject::{find_function, suggestion};
use super::{Bound, Failure, Input, InputRange, Remark, Settings};

/// The note on an alarm whose values come from a volatile object.
pub const VOLATILE_CAUSE: &str = "a volatile read may give any value; `bitan.toml` can give it a range";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Source {
    Variable(GlobalId),
    Address(u64),
    Argument(FunctionId, usize),
    Result(FunctionId),
}

#[derive(Debug, Default)]
pub struct Inputs {
    ranges: FxHashMap<Source, (Bound, Bound)>,
    pub assumptions: Vec<Remark>,
}

impl Inputs {
    pub fn resolve(
        program: &Program,
        settings: &Settings,
        entries: &[FunctionId],
    ) -> Result<Inputs, Failure> {
        let mut inputs = Inputs::default();
        for InputRange { input, low, high } in &settings.ranges {
            let (sources, subject) = find(program, input, entries)?;
            inputs.ranges.extend(sources.into_iter().map(|source| (source, (*low, *high))));
            let text = |bound: &Bound| match bound {
                Bound::Int(int) => int.to_string(),
                Bound::Float(float) => format!("{float:?}"),
            };
            inputs.assumptions.push(Remark {
                message: format!("{subject} is in [{}, {}]", text(low), text(high)),
                span: None,
            });
        }
        Ok(inputs)
    }

    /// The values of type `ty` that an input may have.
    pub fn values(&self, source: Source, ty: ScalarType) -> Scalar {
        let any = unknown(ty);
        let Some(&(low, high)) = self.ranges.get(&source) else { return any };
        let as_float = |bound| match bound {
            Bound::Int(int) => int as f64,
            Bound::Float(float) => float,
        };
        let as_int = |bound, round: fn(f64) -> f64| match bound {
            Bound::Int(int) => int,
            Bound::Float(float) => round(float) as i128,
        };
        let promised = match &any {
            Scalar::Int(all) => Scalar::Int(
                Integers::ALL.meet(all, &Int::range(as_int(low, f64::ceil), as_int(high, f64::floor))),
            ),
            Scalar::Float(all) => Scalar::Float(Float::between(all.format(), as_float(low), as_float(high))),
            _ => return any,
        };
        // A range that the type cannot meet must not make the code after the read look dead.
        if promised.is_empty() { any } else { promised }
    }
}

fn find(program: &Program, input: &Input, entries: &[FunctionId]) -> Result<(Vec<Source>, String), Failure> {
    let missing = |what: String, hint: String| Failure::BadSettings {
        message: format!("a range is given for {what}{hint}"),
    };
    match input {
        Input::Address(address) => {
            Ok((vec![Source::Address(*address)], format!("the device register at {address:#x}")))
        }
        Input::Variable(name) => {
            let names =
                || program.globals.iter().map(|global| global.name.as_ref().map_or("", |name| &name.text));
            let found: Vec<_> = (0..)
                .zip(names())
                .filter(|(_, other)| other == name)
                .map(|(id, _)| Source::Variable(GlobalId(id)))
                .collect();
            if found.is_empty() {
                return Err(missing(
                    format!("the variable `{name}`, which the program does not have"),
                    suggestion(name, names()),
                ));
            }
            Ok((found, format!("each volatile read of `{name}`")))
        }
        Input::Result(name) => {
            let bodiless = || {
                (0..)
                    .zip(&program.functions)
                    .filter(|(_, function)| function.body.is_none() && function.signature.result.is_some())
            };
            let (id, _) = bodiless().find(|(_, function)| function.name == *name).ok_or_else(|| {
                let hint = suggestion(name, bodiless().map(|(_, function)| function.name.as_str()));
                missing(
                    format!(
                        "the result of `{name}`, but the program calls no such function that lacks a body"
                    ),
                    hint,
                )
            })?;
            Ok((vec![Source::Result(FunctionId(id))], format!("the result of `{name}`")))
        }
        Input::Argument { function, parameter } => {
            let id = find_function(program, function, "entry")?;
            let Some(body) = program.functions[id.index()].body.as_ref().filter(|_| entries.contains(&id))
            else {
                return Err(missing(
                    format!("an argument of `{function}`, which is no entry"),
                    String::new(),
                ));
            };
            let index = parameter_names(body).position(|name| name == parameter).ok_or_else(|| {
                missing(
                    format!("`{parameter}`, which is no parameter of `{function}`"),
                    suggestion(parameter, parameter_names(body)),
                )
            })?;
            Ok((vec![Source::Argument(id, index)], format!("the argument `{parameter}` of `{function}`")))
        }
    }
}

fn parameter_names(body: &Body) -> impl Iterator<Item = &str> {
    body.parameters.iter().map(|parameter| {
        let name = match *parameter {
            Destination::Register(register) => &body.registers[register.index()].name,
            Destination::Local(local) => &body.locals[local.index()].name,
        };
        name.as_ref().map_or("", |name| &name.text)
    })
}
