//! What is known of the objects that cross the program's border: those that an entry is given, and those that a
//! function without a body is given or returns. The user's word counts first, then the declarations, then a guess.

mod guess;

use bitan_frontend::ir::{Count, Function, FunctionId, Program, ScalarType, Usage, ValueType};
pub use guess::{ends_a_context, member_extent};
use rustc_hash::FxHashMap;

use super::subject::{find_function, suggestion};
use super::{Amount, Contract, Failure, Remark};

/// How much memory a pointer leads to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extent {
    /// Nothing is known, not even where the object starts.
    Unknown,
    /// An object starts there, and is large enough.
    Enough,
    /// So many units of this many bytes. A parameter that is a pointer leads to the number.
    Counted(Count, u64),
    String,
}

/// What a pointer parameter or result leads to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Object {
    pub extent: Extent,
    pub may_be_null: bool,
    pub usage: Option<Usage>,
    /// The entry that has prepared it.
    pub maker: Option<FunctionId>,
}

#[derive(Clone, Debug, Default)]
pub struct Interface {
    /// For each parameter.
    pub parameters: Vec<Option<Object>>,
    pub result: Option<Object>,
    /// The entry that has been called before this one.
    pub after: Option<FunctionId>,
}

impl Interface {
    /// The entries that make the contexts which this one takes.
    pub fn makers(&self) -> impl Iterator<Item = FunctionId> + '_ {
        self.parameters.iter().flatten().filter_map(|object| object.maker)
    }
}

#[derive(Debug, Default)]
pub struct Contracts {
    interfaces: FxHashMap<FunctionId, Interface>,
    pub assumptions: Vec<Remark>,
}

fn refusal(contract: &Contract, why: String) -> Failure {
    let part = contract.parameter.as_ref().map_or(String::new(), |name| format!(".{name}"));
    Failure::BadSettings { message: format!("the contract for `{}{part}` {why}", contract.function) }
}

fn parameter_name(function: &Function, index: usize) -> String {
    function.signature.parameters[index].promise.name.clone().unwrap_or_else(|| (index + 1).to_string())
}

/// A parameter by its name, or by its position from 1.
fn find_parameter(function: &Function, name: &str, contract: &Contract) -> Result<usize, Failure> {
    let names: Vec<_> =
        (0..function.signature.parameters.len()).map(|index| parameter_name(function, index)).collect();
    let position = name.parse().ok().filter(|position| (1..=names.len()).contains(position));
    position.map(|position: usize| position - 1).or(names.iter().position(|other| other == name)).ok_or_else(
        || {
            let hint = suggestion(name, names.iter().map(String::as_str));
            refusal(contract, format!("names `{name}`, which is no parameter of `{}`{hint}", function.name))
        },
    )
}

impl Contracts {
    pub fn resolve(
        program: &Program,
        given: &[Contract],
        entries: &[FunctionId],
    ) -> Result<Contracts, Failure> {
        let mut all = Contracts::default();
        let is_main = |id: FunctionId| program.functions[id.index()].name == "main";
        let entries: Vec<FunctionId> = entries.iter().copied().filter(|&entry| !is_main(entry)).collect();
        for (id, function) in (0..).map(FunctionId).zip(&program.functions) {
            let is_entry = entries.contains(&id);
            let parameters = (0..function.signature.parameters.len()).map(|index| match is_entry {
                true => guess::object(program, &entries, id, index),
                false => promised(function, index),
            });
            let interface = Interface { parameters: parameters.collect(), ..Interface::default() };
            if is_entry || function.body.is_none() && interface.parameters.iter().any(Option::is_some) {
                all.interfaces.insert(id, interface);
            }
        }
        for contract in given {
            all.add(program, &entries, contract)?;
        }
        entries.iter().for_each(|&entry| all.describe_entry(program, entry));
        Ok(all)
    }

    pub fn of(&self, function: FunctionId) -> Option<&Interface> {
        self.interfaces.get(&function)
    }

    fn add(&mut self, program: &Program, entries: &[FunctionId], contract: &Contract) -> Result<(), Failure> {
        let functions = || (0..).map(FunctionId).zip(&program.functions);
        let bodiless =
            functions().find(|(_, function)| function.name == contract.function && function.body.is_none());
        let id = match bodiless {
            Some((id, _)) => id,
            None => find_function(program, &contract.function, "function with a contract")?,
        };
        // One file of contracts serves whichever entries are chosen.
        if bodiless.is_none() && !entries.contains(&id) {
            return Ok(());
        }
        let function = &program.functions[id.index()];
        let entry = |name: &Option<String>| {
            let Some(name) = name.as_ref().filter(|name| !name.is_empty()) else { return Ok(None) };
            let other = find_function(program, name, "function in a contract")?;
            match bodiless.is_none() && entries.contains(&other) && other != id {
                true => Ok(Some(other)),
                false => {
                    Err(refusal(contract, format!("names `{name}`, but the two must be different entries")))
                }
            }
        };
        let (after, maker) = (entry(&contract.after)?, entry(&contract.made_by)?);
        let interface = self.interfaces.entry(id).or_default();
        interface.parameters.resize(function.signature.parameters.len(), None);
        interface.after = after.or(interface.after);
        let (slot, parameter) = match contract.parameter.as_deref() {
            None => return Ok(()),
            Some("return") if bodiless.is_some() => {
                (&mut interface.result, function.signature.result.as_ref())
            }
            Some(name) => {
                let index = find_parameter(function, name, contract)?;
                (&mut interface.parameters[index], Some(&function.signature.parameters[index]))
            }
        };
        let pointee = parameter.and_then(|parameter| parameter.pointee);
        let pointee =
            pointee.ok_or_else(|| refusal(contract, "is for something that is no pointer".into()))?;
        let counted = |amount: &Amount, unit| match amount {
            Amount::Fixed(count) => Ok(Extent::Counted(Count::Fixed(*count), unit)),
            Amount::Parameter(name) => match find_parameter(function, name, contract)? {
                index if holds_a_count(function, index, bodiless.is_none()) => {
                    Ok(Extent::Counted(Count::Parameter(index), unit))
                }
                _ => Err(refusal(contract, format!("counts by `{name}`, which is no integer"))),
            },
        };
        let is_result = contract.parameter.as_deref() == Some("return");
        let known = slot.unwrap_or(Object {
            extent: Extent::Unknown,
            may_be_null: is_result,
            usage: None,
            maker: None,
        });
        let extent = match (&contract.elements, &contract.bytes) {
            (Some(amount), _) => counted(amount, pointee.size.unwrap_or(1))?,
            (_, Some(amount)) => counted(amount, 1)?,
            _ if contract.is_string => Extent::String,
            _ => known.extent,
        };
        if let Some(maker) = maker.filter(|&maker| !makes_something(&program.functions[maker.index()])) {
            let name = &program.functions[maker.index()].name;
            return Err(refusal(
                contract,
                format!("names `{name}`, which neither takes nor returns a pointer"),
            ));
        }
        let maker =
            if contract.made_by.is_some() { maker } else { known.maker.filter(|_| extent == known.extent) };
        let object =
            Object { extent, may_be_null: contract.may_be_null.unwrap_or(known.may_be_null), maker, ..known };
        *slot = Some(object);
        if is_result {
            let message = format!("the result of `{}` {}", function.name, object.describe(program, function));
            self.assumptions.push(Remark { message, span: Some(function.span) });
        }
        Ok(())
    }

    fn describe_entry(&mut self, program: &Program, entry: FunctionId) {
        let (function, interface) = (&program.functions[entry.index()], &self.interfaces[&entry]);
        let objects = interface.parameters.iter().enumerate().filter_map(|(index, object)| {
            let name = parameter_name(function, index);
            Some(format!(
                "the argument `{}.{name}` {}",
                function.name,
                object.as_ref()?.describe(program, function)
            ))
        });
        let after = interface.after.map(|other| {
            format!(
                "`{}` is called only after `{}` has succeeded",
                function.name,
                program.functions[other.index()].name
            )
        });
        self.assumptions
            .extend(objects.chain(after).map(|message| Remark { message, span: Some(function.span) }));
    }
}

fn makes_something(function: &Function) -> bool {
    let signature = &function.signature;
    signature.parameters.iter().chain(&signature.result).any(|parameter| parameter.pointee.is_some())
}

/// Whether a parameter is an integer or, if `may_point`, leads to one.
fn holds_a_count(function: &Function, index: usize, may_point: bool) -> bool {
    let parameter = &function.signature.parameters[index];
    let shape = parameter.pointee_shape.as_deref().filter(|_| may_point);
    matches!(parameter.ty, ValueType::Scalar(ScalarType::Int(_)))
        || matches!(shape, Some(bitan_frontend::ir::Shape::Scalar(ScalarType::Int(_))))
}

/// What the declarations of a function demand of its callers.
fn promised(function: &Function, index: usize) -> Option<Object> {
    let parameter = &function.signature.parameters[index];
    let (promise, unit) = (&parameter.promise, parameter.pointee?.size.unwrap_or(1));
    let is_count =
        |count: &Count| !matches!(*count, Count::Parameter(index) if !holds_a_count(function, index, false));
    let extent = match promise.count.filter(|count| promise.is_binding && is_count(count)) {
        Some(count) => Extent::Counted(count, unit),
        None if promise.is_string => Extent::String,
        None => Extent::Unknown,
    };
    let says_something = extent != Extent::Unknown || promise.is_nonnull || promise.usage.is_some();
    says_something.then_some(Object {
        extent,
        may_be_null: !promise.is_nonnull,
        usage: promise.usage,
        maker: None,
    })
}

impl Object {
    fn describe(&self, program: &Program, function: &Function) -> String {
        let what = match (self.maker, self.extent) {
            (Some(maker), _) => format!(
                "a context that `{}` has prepared with success, and that only the entries have changed since",
                program.functions[maker.index()].name
            ),
            (_, Extent::Unknown) => "enough valid memory".into(),
            (_, Extent::Enough) => "the start of an object that is large enough".into(),
            (_, Extent::String) => "a string".into(),
            (_, Extent::Counted(Count::Fixed(1), _)) => "one object of its type".into(),
            (_, Extent::Counted(count, unit)) => {
                let count = match count {
                    Count::Fixed(count) => count.to_string(),
                    Count::Parameter(index) => {
                        let star =
                            if function.signature.parameters[index].pointee.is_some() { "*" } else { "" };
                        format!("`{star}{}`", parameter_name(function, index))
                    }
                };
                format!("{count} {}", if unit == 1 { "bytes" } else { "elements" })
            }
        };
        format!("{}points to {what}", if self.may_be_null { "is null or " } else { "" })
    }
}
