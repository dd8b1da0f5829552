//! What an entry's pointers most likely lead to, by the conventions of C. Each guess is listed as an assumption.

use bitan_frontend::ir::{
    BinaryOp, Body, Count, Destination, Expr, Field, Function, FunctionId, Parameter, Program, RegisterId,
    ScalarType, Shape, StatementKind, ValueType,
};

use super::{Extent, Object, holds_a_count, promised};

const LENGTH_WORDS: [&str; 17] = [
    "len", "length", "size", "sz", "count", "cnt", "n", "num", "nb", "nmemb", "nbytes", "bytes", "cap",
    "capacity", "max", "avail", "room",
];
/// What a wide unsigned integer is when it is no length.
const OTHER_WORDS: [&str; 21] = [
    "i",
    "j",
    "k",
    "idx",
    "index",
    "offset",
    "off",
    "pos",
    "position",
    "seed",
    "hash",
    "key",
    "id",
    "value",
    "val",
    "flags",
    "mask",
    "time",
    "now",
    "timestamp",
    "address",
];
const MAKING_WORDS: [&str; 7] = ["init", "initialize", "initialise", "create", "new", "open", "setup"];
const ENDING_WORDS: [&str; 9] =
    ["deinit", "uninit", "destroy", "free", "close", "fini", "release", "delete", "cleanup"];

/// The words of `snake_case` or `camelCase`, in lower case.
fn words(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    for (previous, letter) in std::iter::once('_').chain(name.chars()).zip(name.chars()) {
        spaced.extend((previous.is_lowercase() && letter.is_uppercase()).then_some('_'));
        spaced.push(letter.to_ascii_lowercase());
    }
    spaced
        .split(|letter: char| !letter.is_alphabetic())
        .filter(|word| !word.is_empty())
        .map(String::from)
        .collect()
}

fn has_word(name: &str, among: &[&str]) -> bool {
    words(name).iter().any(|word| among.contains(&word.as_str()))
}

fn names_a_length(name: &str) -> bool {
    has_word(name, &LENGTH_WORDS) || ["len", "length", "size"].iter().any(|end| name.ends_with(end))
}

/// Whether `length` is `pointer` and a word for a length, as in `srcSize` and `destlen`.
fn names_the_length_of(length: &str, pointer: &str) -> bool {
    let rest = length.strip_prefix(pointer).or(length.strip_suffix(pointer)).filter(|_| !pointer.is_empty());
    rest.is_some_and(|rest| matches!(&words(rest)[..], [word] if LENGTH_WORDS.contains(&word.as_str())))
}

/// Whether no entry is given a context once this one has had it.
pub fn ends_a_context(function: &Function) -> bool {
    has_word(&function.name, &ENDING_WORDS)
}

fn name(parameter: &Parameter) -> &str {
    parameter.promise.name.as_deref().unwrap_or("")
}

fn is_record(parameter: &Parameter) -> bool {
    matches!(parameter.pointee_shape.as_deref(), Some(Shape::Record { .. }))
}

pub fn object(program: &Program, entries: &[FunctionId], entry: FunctionId, index: usize) -> Option<Object> {
    let function = &program.functions[entry.index()];
    let parameter = &function.signature.parameters[index];
    let pointee = parameter.pointee.filter(|pointee| !pointee.is_function)?;
    let is_count =
        |count: &Count| !matches!(*count, Count::Parameter(index) if !holds_a_count(function, index, false));
    let unit = pointee.size.unwrap_or(1);
    let is_sized = pointee.is_void || pointee.size.is_some();
    let extent = match (
        promised(function, index).map(|object| object.extent),
        parameter.promise.count.filter(is_count),
    ) {
        (Some(extent @ (Extent::Counted(..) | Extent::String)), _) => extent,
        (_, Some(count)) => Extent::Counted(count, unit),
        _ => match length_of(program, function, index).filter(|_| is_sized) {
            Some((length, is_bytes)) => {
                Extent::Counted(Count::Parameter(length), if is_bytes { 1 } else { unit })
            }
            None if pointee.size.is_none() => Extent::Unknown,
            None if pointee.is_const && pointee.is_plain_char => Extent::String,
            None if is_record(parameter) && !Walked::of(function, index).is_moved => {
                Extent::Counted(Count::Fixed(1), unit)
            }
            None => Extent::Enough,
        },
    };
    let maker = (extent == Extent::Counted(Count::Fixed(1), unit) && !makes(function, parameter))
        .then(|| entries.iter().copied().find(|other| makes(&program.functions[other.index()], parameter)));
    Some(Object { extent, may_be_null: false, usage: parameter.promise.usage, maker: maker.flatten() })
}

/// Whether a function prepares the struct that `context` points to: it returns one, or takes one first.
fn makes(function: &Function, context: &Parameter) -> bool {
    let is_same = |other: &&Parameter| {
        is_record(other)
            && other.pointee_shape == context.pointee_shape
            && other.pointee.is_some_and(|to| !to.is_const)
    };
    let signature = &function.signature;
    has_word(&function.name, &MAKING_WORDS)
        && !ends_a_context(function)
        && signature.result.iter().chain(signature.parameters.first()).any(|parameter| is_same(&parameter))
}

/// The parameter that holds the length of the pointer at `index`, and whether it is said to count bytes.
fn length_of(program: &Program, function: &Function, index: usize) -> Option<(usize, bool)> {
    let all = &function.signature.parameters;
    let size_type = ValueType::Scalar(ScalarType::Int(program.target.size_type()));
    let is_pointer = |at: &usize| all[*at].pointee.is_some_and(|pointee| !pointee.is_function);
    let is_length = |at: &usize| {
        // Where `size_t` is `unsigned int`, its type says little.
        let is_size = all[*at].ty == size_type && program.target.pointer.size > program.target.int.size;
        holds_a_count(function, *at, false)
            && !has_word(name(&all[*at]), &OTHER_WORDS)
            && (is_size && *at > index || names_a_length(name(&all[*at])))
    };
    let belongs_to =
        |length: usize, pointer: usize| names_the_length_of(name(&all[length]), name(&all[pointer]));
    let named = (0..all.len()).find(|&at| holds_a_count(function, at, true) && belongs_to(at, index));
    // As many lengths as there are pointers before them go in the same order; fewer go to the last pointers.
    let end = (index..all.len()).find(|at| !is_pointer(at)).unwrap_or(all.len());
    let lengths = (end..all.len()).take_while(is_length).count();
    let pointers = (0..end).rev().take_while(is_pointer).count();
    let following = (index + lengths.min(pointers)).checked_sub(end).map(|rank| end + rank);
    let preceding =
        index.checked_sub(1).filter(|&at| is_length(&at) && !(0..at).any(|other| is_pointer(&other)));
    let is_free = |&at: &usize| !(0..all.len()).any(|other| is_pointer(&other) && belongs_to(at, other));
    let is_array = || {
        let (walked, is_byte) =
            (Walked::of(function, index), all[index].pointee.is_some_and(|to| to.size.unwrap_or(1) == 1));
        walked.is_moved || is_byte || walked.is_passed_on && !is_record(&all[index])
    };
    let length = named.or(following.or(preceding).filter(|at| is_free(at) && is_array()))?;
    Some((length, has_word(name(&all[length]), &["bytes", "nbytes"])))
}

/// How a function uses a pointer parameter.
#[derive(Default)]
struct Walked {
    /// It is stepped or subscripted.
    is_moved: bool,
    /// It is used for more than an access to its first element.
    is_passed_on: bool,
}

impl Walked {
    fn of(function: &Function, index: usize) -> Walked {
        let (mut walked, body) = (Walked::default(), function.body.as_deref());
        let size = function.signature.parameters[index].pointee.and_then(|pointee| pointee.size).unwrap_or(1);
        match body.map(|body| (body, body.parameters[index])) {
            Some((body, Destination::Register(register))) => walked.scan(body, register, size as i64),
            _ => walked.is_passed_on = true,
        }
        walked
    }

    fn scan(&mut self, body: &Body, pointer: RegisterId, size: i64) {
        let is_pointer = |expr: &Expr| matches!(expr, Expr::Read { register, .. } if *register == pointer);
        let is_step = |bytes: &Expr| match bytes {
            Expr::Int(bytes) => *bytes >= size,
            Expr::Binary { op: BinaryOp::Mul, operands } => {
                operands.contains(&Expr::Int(size)) && !matches!(operands[0], Expr::Index { .. })
            }
            _ => false,
        };
        let mut other_uses = 0;
        for node in &body.nodes {
            for statement in &node.statements {
                other_uses -= i32::from(
                    matches!(&statement.kind, StatementKind::Store { access, .. } if is_pointer(&access.address)),
                );
            }
            let mut visit = |expr: &Expr| {
                expr.walk(&mut |part| match part {
                    Expr::Offset(operands) => {
                        self.is_moved |= is_pointer(&operands[0]) && is_step(&operands[1])
                    }
                    Expr::Load(access) => other_uses -= i32::from(is_pointer(&access.address)),
                    Expr::Compare { operands, .. } => {
                        other_uses -= i32::from(is_pointer(&operands[0]) && operands[1] == Expr::Int(0))
                    }
                    _ => other_uses += i32::from(is_pointer(part)),
                });
            };
            node.statements.iter().for_each(|statement| statement.kind.for_each_expr(&mut visit));
            node.exit.for_each_expr(&mut visit);
        }
        self.is_passed_on = other_uses > 0;
    }
}

/// The member that counts the elements of a pointer or of a flexible array, among the members of its struct.
pub fn member_extent(fields: &[Field], index: usize) -> Option<&Field> {
    let is_integer = |field: &&Field| {
        field.bit_field.is_none() && matches!(*field.shape, Shape::Scalar(ScalarType::Int(_)))
    };
    let (own, integers) = (&fields[index], || fields.iter().filter(is_integer));
    if let Some(name) = &own.counted_by {
        return integers().find(|field| field.name == *name);
    }
    // With two lengths, such as a count and a capacity, it is not clear which one bounds the object.
    let lengths: Vec<&Field> = integers().filter(|field| names_a_length(&field.name)).collect();
    let arrays =
        fields.iter().filter(|field| field.pointee.is_some() || matches!(*field.shape, Shape::Array { .. }));
    let is_plain = own.pointee.is_none()
        || index
            .checked_sub(1)
            .into_iter()
            .chain([index + 1])
            .any(|at| fields.get(at).is_some_and(|field| lengths.contains(&field)));
    (lengths.len() == 1 && arrays.count() == 1 && is_plain).then(|| lengths[0])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_length_is_told_by_its_words() {
        assert_eq!(words("LZ4_compressFast_x"), ["lz", "compress", "fast", "x"]);
        assert!(["n", "destlen", "maxOutputSize", "buf_len"].into_iter().all(names_a_length));
        assert!(!["seed", "account", "in"].into_iter().any(names_a_length));
        assert!(names_the_length_of("srcSize", "src") && names_the_length_of("n_items", "items"));
        assert!(!names_the_length_of("size", "s") && !names_the_length_of("srcOffset", "src"));
    }
}
