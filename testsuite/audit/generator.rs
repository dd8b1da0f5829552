//! Random integer programs with one operation on a line, and their runs with wrapping and unbounded integers side
//! by side. Nothing here shares arithmetic with the analysis.

use std::collections::BTreeSet;
use std::fmt::Write;

use fastrand::Rng;
use rug::Integer;

#[derive(Clone, Copy)]
struct Type(&'static str, u32, bool);

/// Arithmetic is done in the last four, which are never promoted.
const TYPES: [Type; 8] = [
    Type("signed char", 8, true),
    Type("unsigned char", 8, false),
    Type("short", 16, true),
    Type("unsigned short", 16, false),
    Type("int", 32, true),
    Type("unsigned", 32, false),
    Type("long", 64, true),
    Type("unsigned long", 64, false),
];
const INPUTS: usize = 3;
const LIMITS: [i64; 6] = [3, 100, 200, 30_000, 70_000, 2_000_000_000];
const CONSTANTS: [i64; 8] = [1, 2, 3, 15, 100, 255, 256, 0x1ffff];

/// Variable `n` has type `n % 8`. Those below 8 are locals, the next 8 globals, and the last 8 on the heap.
type Variable = usize;
const VARIABLES: usize = 24;

#[derive(Clone, Copy)]
enum Operand {
    Variable(Variable),
    Constant(i64),
}

enum Step {
    Input(Variable, usize),
    Cast(Variable, Variable),
    /// `+`, `-`, `*`, `&`, `|`, `^` and `<<` keep a wrapped value right; `/` and `>>` use it.
    Binary(Variable, Variable, &'static str, Operand),
    /// A copy through a recursion of any depth.
    Relay(Variable, Variable),
    Output(Variable),
    /// Runs if the variable is above the constant.
    If(Variable, i64, Vec<Line>),
    /// Runs this many times, or as often as the environment likes.
    Loop(Option<u32>, Vec<Line>),
}

/// A step, and the number of its line once the program has been written.
struct Line(Step, u64);

pub struct Program {
    inputs: [(i64, i64); INPUTS],
    lines: Vec<Line>,
    pub source: String,
}

fn name(variable: Variable) -> String {
    format!("{}{}", ["local", "global", "heap->cell"][variable / 8], variable % 8)
}

struct Generator {
    random: Rng,
    /// What has been written lately, so that values flow along chains.
    recent: Vec<Variable>,
}

impl Generator {
    fn source(&mut self) -> Variable {
        self.recent
            [self.recent.len() - 1 - self.random.usize(..3).min(self.random.usize(..self.recent.len()))]
    }

    fn target(&mut self, ty: usize) -> Variable {
        self.recent.push(self.random.usize(..3) * 8 + ty);
        self.recent[self.recent.len() - 1]
    }

    fn block(&mut self, length: usize, depth: u32) -> Vec<Line> {
        (0..length).map(|_| Line(self.step(depth), 0)).collect()
    }

    fn step(&mut self, depth: u32) -> Step {
        let (source, ty) = (self.source(), self.random.usize(..8));
        let constant = self.random.choice(CONSTANTS).unwrap();
        match self.random.u32(..22) {
            0..=1 => Step::Input(self.target(ty), self.random.usize(..INPUTS)),
            2..=4 => Step::Output(source),
            5 if depth > 0 => Step::If(source, constant, self.block(3, depth - 1)),
            6 if depth > 0 => Step::Loop(self.random.bool().then_some(3), self.block(4, depth - 1)),
            7 => Step::Relay(self.target(source % 8), source),
            8..=17 if source % 8 >= 4 => {
                let op =
                    self.random.choice(["+", "+", "-", "-", "*", "&", "|", "^", "<<", "/", ">>"]).unwrap();
                let peer = self.recent.iter().rev().skip(1).copied().find(|peer| peer % 8 == source % 8);
                let operand = match (op, peer) {
                    ("<<" | ">>", _) => Operand::Constant(self.random.i64(1..28)),
                    (_, Some(peer)) if op != "/" && self.random.bool() => Operand::Variable(peer),
                    _ => Operand::Constant(constant),
                };
                Step::Binary(self.target(source % 8), source, op, operand)
            }
            _ => Step::Cast(self.target(ty), source),
        }
    }
}

impl Program {
    pub fn new(seed: u64) -> Program {
        let mut generator = Generator { random: Rng::with_seed(seed), recent: Vec::new() };
        let inputs = [(); INPUTS].map(|()| {
            let limit = generator.random.choice(LIMITS).unwrap();
            (if generator.random.u32(..4) == 0 { 0 } else { -limit }, limit)
        });
        let mut lines: Vec<_> =
            (0..INPUTS).map(|input| Line(Step::Input(generator.target(3 + input), input), 0)).collect();
        lines.extend(generator.block(24, 2));
        let mut source = String::from("void *calloc(unsigned long, unsigned long);\nvolatile int sensor;\n");
        let declare = |prefix: &str, rest: &str| {
            String::from_iter((0..).zip(TYPES).map(|(index, ty)| format!("{} {prefix}{index}{rest};", ty.0)))
        };
        writeln!(source, "{}\nstruct heap {{ {} }};", declare("global", ""), declare("cell", "")).unwrap();
        for (index, Type(ty, ..)) in TYPES.iter().enumerate() {
            let body = format!("return sensor ? relay{index}(value) : value;");
            writeln!(source, "volatile {ty} port{index}; {ty} relay{index}({ty} value) {{ {body} }}")
                .unwrap();
        }
        writeln!(source, "int main(void) {{ {}", declare("local", " = 0")).unwrap();
        source.push_str("struct heap *heap = calloc(1, sizeof *heap); if (!heap) return 0;\n");
        for (index, (low, high)) in inputs.iter().enumerate() {
            writeln!(
                source,
                "int in{index} = sensor; if (in{index} < {low} || in{index} > {high}) return 0;"
            )
            .unwrap();
        }
        write_lines(&mut lines, &mut source);
        source.push_str("return 0; }\n");
        Program { inputs, lines, source }
    }

    /// What some runs show.
    pub fn observe(&self, runs: u64) -> Observed {
        let mut observed = Observed::default();
        for seed in 0..runs {
            let mut random = Rng::with_seed(seed);
            let inputs = self.inputs.map(|(low, high)| match random.u32(..4) {
                0 => low,
                1 => high,
                _ => random.i64(low..=high),
            });
            let variables = vec![Number::default(); VARIABLES];
            Run { inputs, variables, random, observed: &mut observed }.block(&self.lines);
        }
        observed
    }
}

fn write_lines(lines: &mut [Line], source: &mut String) {
    for Line(step, number) in lines {
        *number = source.lines().count() as u64 + 1;
        let ty = |variable: &Variable| TYPES[variable % 8].0;
        let text = match &*step {
            Step::Input(to, input) => format!("{} = ({})in{input};", name(*to), ty(to)),
            Step::Cast(to, from) => format!("{} = ({}){};", name(*to), ty(to), name(*from)),
            Step::Binary(to, left, op, Operand::Variable(right)) => {
                format!("{} = {} {op} {};", name(*to), name(*left), name(*right))
            }
            Step::Binary(to, left, op, Operand::Constant(right)) => {
                format!("{} = {} {op} {right};", name(*to), name(*left))
            }
            Step::Relay(to, from) => format!("{} = relay{}({});", name(*to), to % 8, name(*from)),
            Step::Output(from) => format!("port{} = {};", from % 8, name(*from)),
            Step::If(tested, limit, _) => format!("if ({} > {limit}) {{", name(*tested)),
            Step::Loop(Some(count), _) => format!("for (int i = 0; i < {count}; i++) {{"),
            Step::Loop(None, _) => "while (sensor) {".to_owned(),
        };
        writeln!(source, "{text}").unwrap();
        if let Step::If(_, _, body) | Step::Loop(_, body) = step {
            write_lines(body, source);
            source.push_str("}\n");
        }
    }
}

/// Line numbers.
#[derive(Default)]
pub struct Observed {
    /// A wrap changed the value.
    pub wrapped: BTreeSet<u64>,
    /// A use saw another value than unbounded integers give, after this wrap among others.
    pub escaped: BTreeSet<u64>,
}

#[derive(Clone, Default)]
struct Number {
    machine: Integer,
    truth: Integer,
    /// The wraps since the two were last equal.
    wraps: BTreeSet<u64>,
}

impl Number {
    fn exact(value: impl Into<Integer>) -> Number {
        let machine = value.into();
        Number { truth: machine.clone(), machine, wraps: BTreeSet::new() }
    }
}

struct Run<'a> {
    inputs: [i64; INPUTS],
    variables: Vec<Number>,
    random: Rng,
    observed: &'a mut Observed,
}

impl Run<'_> {
    fn block(&mut self, lines: &[Line]) {
        for Line(step, line) in lines {
            match step {
                Step::Input(to, input) => self.assign(*to, Number::exact(self.inputs[*input]), *line),
                Step::Cast(to, from) | Step::Relay(to, from) => {
                    self.assign(*to, self.variables[*from].clone(), *line);
                }
                Step::Binary(to, left, op, right) => {
                    let result = self.binary(*left, op, *right);
                    self.assign(*to, result, *line);
                }
                Step::Output(from) => drop(self.used(*from)),
                Step::If(tested, limit, body) => {
                    if self.used(*tested) > *limit {
                        self.block(body);
                    }
                }
                Step::Loop(count, body) => {
                    (0..count.unwrap_or_else(|| self.random.u32(..5))).for_each(|_| self.block(body));
                }
            }
        }
    }

    fn binary(&mut self, left: Variable, op: &str, right: Operand) -> Number {
        let right = match right {
            Operand::Variable(right) => self.variables[right].clone(),
            Operand::Constant(right) => Number::exact(right),
        };
        let apply = |a: Integer, b: &Integer| match op {
            "+" => a + b,
            "-" => a - b,
            "*" => a * b,
            "&" => a & b,
            "|" => a | b,
            "^" => a ^ b,
            "/" => a / b,
            "<<" => a << b.to_u32().unwrap(),
            _ => a >> b.to_u32().unwrap(),
        };
        if matches!(op, "/" | ">>") {
            return Number::exact(apply(self.used(left), &right.machine));
        }
        let left = self.variables[left].clone();
        // Repeated squares would fill the memory. Their low bits and their being too large are all that matters.
        let mut truth = apply(left.truth, &right.truth);
        if truth.significant_bits() > 4096 {
            truth = truth.keep_bits(2048) + (Integer::from(1) << 2048u32);
        }
        Number { machine: apply(left.machine, &right.machine), truth, wraps: &left.wraps | &right.wraps }
    }

    fn assign(&mut self, to: Variable, mut value: Number, line: u64) {
        let Type(_, bits, is_signed) = TYPES[to % 8];
        let exact = value.machine.clone();
        value.machine =
            if is_signed { exact.clone().keep_signed_bits(bits) } else { exact.clone().keep_bits(bits) };
        if value.machine != exact {
            self.observed.wrapped.insert(line);
            value.wraps.insert(line);
        }
        if value.machine == value.truth {
            value.wraps.clear();
        }
        self.variables[to] = value;
    }

    fn used(&mut self, variable: Variable) -> Integer {
        self.observed.escaped.extend(&self.variables[variable].wraps);
        self.variables[variable].machine.clone()
    }
}
