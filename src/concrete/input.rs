//! Asks the environment for unknown values, within the bounds that are promised for them.

use std::hash::BuildHasher;

use bitan_frontend::ir::{Destination, FloatFormat, FunctionId, Name, Program, ScalarType, SiteId};
use rustc_hash::FxBuildHasher;

use super::value::{Value, limits};
use super::{Machine, Number, Request, Source, Step, Stop, float};
use crate::analysis::{Bound, Input, Site};

type Bounds = (Number, Number);

pub(super) fn parameter_name(program: &Program, function: FunctionId, position: usize) -> Option<&Name> {
    let body = program.functions[function.index()].body.as_ref()?;
    match *body.parameters.get(position)? {
        Destination::Register(register) => body.registers[register.index()].name.as_ref(),
        Destination::Local(local) => body.locals[local.index()].name.as_ref(),
    }
}

/// The value of `ty` within `bounds` that is nearest to `number`.
pub(super) fn fit(ty: ScalarType, (low, high): Bounds, number: Number) -> Number {
    let ScalarType::Float(format) = ty else {
        return Number::Int(number.to_int().min(high.to_int()).max(low.to_int()));
    };
    let (float, low, high) = (number.to_f64(), low.to_f64(), high.to_f64());
    if float.is_nan() && low.is_infinite() && high.is_infinite() {
        return Number::Float(f64::NAN);
    }
    let float = float.min(high).max(low);
    if format != FloatFormat::Binary32 {
        return Number::Float(float);
    }
    Number::Float(f64::from(match float as f32 {
        narrow if f64::from(narrow) > high => narrow.next_down(),
        narrow if f64::from(narrow) < low => narrow.next_up(),
        narrow => narrow,
    }))
}

fn bounds_of(ty: ScalarType) -> Step<Bounds> {
    match ty {
        ScalarType::Bool => Ok((Number::Int(0), Number::Int(1))),
        ScalarType::Int(int) => Ok((Number::Int(limits(int).0), Number::Int(limits(int).1))),
        ScalarType::Float(_) => Ok((Number::Float(f64::NEG_INFINITY), Number::Float(f64::INFINITY))),
        ScalarType::Pointer => Err(Stop::Inconclusive("an unknown pointer is read")),
    }
}

fn intersect(bounds: Bounds, (low, high): Bounds) -> Bounds {
    let inward = |bound: Number, round: fn(f64) -> f64| match bound {
        Number::Int(int) => int,
        Number::Float(float) => round(float) as i128,
    };
    match bounds {
        (Number::Int(least), Number::Int(most)) => {
            (Number::Int(least.max(inward(low, f64::ceil))), Number::Int(most.min(inward(high, f64::floor))))
        }
        (least, most) => {
            (Number::Float(least.to_f64().max(low.to_f64())), Number::Float(most.to_f64().min(high.to_f64())))
        }
    }
}

fn number_of(bound: Bound) -> Number {
    match bound {
        Bound::Int(int) => Number::Int(int),
        Bound::Float(float) => Number::Float(float),
    }
}

fn is_about(input: &Input, source: Source, program: &Program) -> bool {
    match (input, source) {
        (Input::Variable(name), Source::Global(_)) | (Input::Result(name), Source::Result(_)) => {
            *name == source.name(program)
        }
        (Input::Address(promised), Source::Device(address)) => *promised == address,
        (Input::Argument { function, parameter }, Source::Argument(id, _)) => {
            *function == program.functions[id.index()].name && *parameter == source.name(program)
        }
        _ => false,
    }
}

impl Machine<'_, '_> {
    /// An unknown value that the running function reads.
    pub(super) fn input(
        &mut self,
        source: Source,
        ty: ScalarType,
        site: SiteId,
        within: Option<Bounds>,
        usual: Number,
    ) -> Step<Value> {
        let context = FxBuildHasher.hash_one((self.frame().context, site));
        self.request(
            Request { source, site: self.site(site), context, ty, bounds: bounds_of(ty)?, usual },
            within,
        )
    }

    /// An unknown argument of an entry.
    pub(super) fn input_argument(
        &mut self,
        function: FunctionId,
        position: usize,
        ty: ScalarType,
        within: Option<Bounds>,
        usual: Number,
    ) -> Step<Value> {
        let (source, site) = (Source::Argument(function, position), Site { function, id: SiteId(0) });
        let context = FxBuildHasher.hash_one((position, function, "argument"));
        self.request(Request { source, site, context, ty, bounds: bounds_of(ty)?, usual }, within)
    }

    fn request(&mut self, mut request: Request, within: Option<Bounds>) -> Step<Value> {
        /// What choosing and recording an input costs the environment, in steps.
        const INPUT_WORK: u64 = 3;
        let promises = self.state.settings.ranges.iter();
        let promises = promises.filter(|range| is_about(&range.input, request.source, self.state.program));
        let promises = promises.map(|range| (number_of(range.low), number_of(range.high)));
        request.bounds = promises.chain(within).fold(request.bounds, intersect);
        let (low, high) = request.bounds;
        request.usual = request.fit(request.usual);
        if request.usual < low || request.usual > high {
            return Err(Stop::Rejected);
        }
        let answer =
            self.environment.input(&request).ok_or(Stop::Inconclusive("an unknown value is read"))?;
        let value = match (request.fit(answer), request.ty) {
            (Number::Float(float), ScalarType::Float(format)) => float::from_f64(float, format)?,
            (number, _) => Value::int(number.to_int()),
        };
        self.state.steps += INPUT_WORK;
        self.state.inputs_read = self.state.inputs_read.saturating_add(1);
        Ok(Value { origin: self.state.inputs_read, ..value })
    }
}
