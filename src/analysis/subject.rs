//! The program under analysis, with the tables that every pass shares.

use std::sync::OnceLock;
use std::sync::atomic::Ordering;

use bitan_domains::Integers;
use bitan_frontend::ir::{Body, Expr, Function, FunctionId, Global, GlobalId, Program, StatementKind};
use bitan_frontend::source::Span;
use bitan_memory::{BlockId, Domains, Machine, Space};

use super::contracts::Contracts;
use super::graph::{Graph, addressed_globals, point_count};
use super::inputs::Inputs;
use super::tuning::{BUDGET_PER_CALLER, BUDGET_PER_FUNCTION, BUDGET_PER_STATEMENT};
use super::{Failure, Monitor, Settings, Site, Watch};
use crate::audit::Catalog;
use crate::concurrency::Setup;
use crate::libc::{self, Model};

/// With fewer statements than this, waking other threads costs more than they save.
pub const WORTH_THREADS: u32 = 20_000;

pub struct Subject<'p> {
    pub program: &'p Program,
    pub settings: &'p Settings,
    pub monitor: &'p Monitor,
    pub inputs: Inputs,
    pub contracts: Contracts,
    pub entries: Vec<FunctionId>,
    /// For each function, and one more: the number of its first statement in the whole program.
    pub first_point: Vec<u32>,
    /// Empty outside an audit.
    pub wrap_sites: Catalog,
    pub concurrency: Setup,
    globals: Vec<Static>,
    addressed: OnceLock<Vec<bool>>,
    graphs: Vec<OnceLock<Graph>>,
    models: Vec<Option<Model>>,
    /// For each function: how many calls name it.
    callers: OnceLock<Vec<u32>>,
}

/// What every access to a global asks of it, kept close together.
struct Static {
    block: BlockId,
    is_defined: bool,
    is_read_only: bool,
}

impl Static {
    fn new(index: u32, global: &Global) -> Static {
        let block = BlockId::new(Space::Static, index, global.align);
        Static { block, is_defined: global.initializer.is_some(), is_read_only: global.is_read_only }
    }
}

impl<'p> Subject<'p> {
    pub fn new(program: &'p Program, settings: &'p Settings, monitor: &'p Monitor) -> Result<Self, Failure> {
        let mut first_point = vec![0];
        for function in &program.functions {
            first_point
                .push(first_point[first_point.len() - 1] + function.body.as_deref().map_or(0, point_count));
        }
        let concurrency = Setup::new(program, settings)?;
        let mut entries = find_entries(program, settings)?;
        entries.retain(|&entry| !settings.entries.is_empty() || !concurrency.is_handler(entry));
        let model = |(id, function)| concurrency.model(id).or_else(|| libc::model_of(function));
        let mut inputs = Inputs::resolve(program, settings, &entries)?;
        let mut contracts = Contracts::resolve(program, &settings.contracts, &entries)?;
        inputs.assumptions.append(&mut contracts.assumptions);
        Ok(Subject {
            inputs,
            contracts,
            addressed: OnceLock::new(),
            wrap_sites: if settings.is_audit { Catalog::new(program) } else { Catalog::default() },
            models: (0..).map(FunctionId).zip(&program.functions).map(model).collect(),
            concurrency,
            callers: OnceLock::new(),
            globals: (0..).zip(&program.globals).map(|(index, global)| Static::new(index, global)).collect(),
            graphs: program.functions.iter().map(|_| OnceLock::new()).collect(),
            program,
            settings,
            monitor,
            entries,
            first_point,
        })
    }

    pub fn function(&self, id: FunctionId) -> &'p Function {
        &self.program.functions[id.index()]
    }

    pub fn body(&self, id: FunctionId) -> &'p Body {
        self.function(id).body.as_ref().expect("the function is defined")
    }

    /// Built when it is first needed, by the thread that needs it.
    pub fn graph(&self, id: FunctionId) -> &Graph {
        self.graphs[id.index()].get_or_init(|| {
            let is_watched = matches!(self.settings.watch, Watch::Before(_));
            Graph::new(self.program, self.function(id), self.body(id), is_watched)
        })
    }

    #[inline]
    pub fn global_block(&self, id: GlobalId) -> BlockId {
        self.globals[id.index()].block
    }

    /// `None` unless the program defines it.
    #[inline]
    pub fn defined_block(&self, id: GlobalId) -> Option<BlockId> {
        let global = &self.globals[id.index()];
        global.is_defined.then_some(global.block)
    }

    /// Whether a static block is the same in every state. Tests can narrow a read-only one that no file defines.
    pub fn is_constant(&self, block: BlockId) -> bool {
        self.globals
            .get(block.index() as usize)
            .is_some_and(|global| global.is_read_only && global.is_defined)
    }

    /// Whether a static block is a global whose address the program takes.
    pub fn is_addressed(&self, block: BlockId) -> bool {
        self.addressed.get_or_init(|| addressed_globals(self.program)).get(block.index() as usize)
            == Some(&true)
    }

    pub fn model(&self, id: FunctionId) -> Option<Model> {
        self.models[id.index()]
    }

    pub fn span(&self, site: Site) -> Span {
        self.body(site.function).sites[site.id.index()]
    }

    pub fn is_cancelled(&self) -> bool {
        self.monitor.cancel.load(Ordering::Relaxed)
    }

    /// The number of statements.
    pub fn size(&self) -> u64 {
        self.first_point[self.first_point.len() - 1].into()
    }

    /// In statements.
    pub fn size_of(&self, function: FunctionId) -> u32 {
        self.first_point[function.index() + 1] - self.first_point[function.index()]
    }

    /// The work that a function's own statements may take before its calls share contexts.
    pub fn budget_of(&self, function: FunctionId) -> u64 {
        BUDGET_PER_FUNCTION
            + BUDGET_PER_STATEMENT * u64::from(self.size_of(function))
            + BUDGET_PER_CALLER * u64::from(self.callers_of(function))
    }

    /// How many calls name it.
    pub fn callers_of(&self, function: FunctionId) -> u32 {
        self.callers.get_or_init(|| count_callers(self.program))[function.index()]
    }

    /// Whether there are handlers or threads, or functions that the settings describe as part of them.
    pub fn is_concurrent(&self) -> bool {
        self.concurrency.is_concurrent() || self.settings.conventions != Default::default()
    }

    /// A stage knows nothing of other tasks, of wrapped values, or of its caller's variables.
    pub fn allows_stages(&self) -> bool {
        !self.is_concurrent()
            && !self.settings.is_audit
            && matches!(self.settings.watch, Watch::Nothing | Watch::Accesses)
    }

    pub fn machine(&self) -> Machine {
        let target = &self.program.target;
        Machine {
            big_endian: target.big_endian,
            pointer_bits: target.size_type().bits,
            max_align: target.max_align,
        }
    }

    pub fn domains(&self) -> Domains {
        let is_on = |name: &str| !self.settings.disabled_domains.iter().any(|disabled| disabled == name);
        Domains {
            integers: Integers {
                modular: is_on("modular"),
                stride: is_on("stride"),
                bitfield: is_on("bitfield"),
            },
            symbolic: is_on("symbolic"),
            float_predicate: is_on("float-predicate"),
            exponent: is_on("exponent"),
            octagon: is_on("octagon"),
            affine: is_on("affine"),
            filter: is_on("filter"),
        }
    }
}

fn count_callers(program: &Program) -> Vec<u32> {
    let mut counts = vec![0; program.functions.len()];
    let nodes =
        program.functions.iter().filter_map(|function| function.body.as_ref()).flat_map(|body| &body.nodes);
    for statement in nodes.flat_map(|node| &node.statements) {
        if let StatementKind::Call(call) = &statement.kind
            && let Expr::Function(callee) = call.callee
        {
            counts[callee.index()] += 1;
        }
    }
    counts
}

/// The defined function of that name, or an error that suggests one.
pub fn find_function(program: &Program, name: &str, role: &str) -> Result<FunctionId, Failure> {
    let defined =
        || (0..).map(FunctionId).zip(&program.functions).filter(|(_, function)| function.body.is_some());
    let named = defined().filter(|(_, function)| function.name == name);
    named.min_by_key(|(_, function)| !function.is_external).map(|(id, _)| id).ok_or_else(|| {
        let hint = suggestion(name, defined().map(|(_, function)| function.name.as_str()));
        Failure::BadSettings {
            message: format!("the {role} `{name}` is not defined in the files given{hint}"),
        }
    })
}

/// "; did you mean ...?", when one of `known` is close to `name`.
pub fn suggestion<'a>(name: &str, known: impl Iterator<Item = &'a str>) -> String {
    let nearest = known.map(|other| (strsim::damerau_levenshtein(name, other), other)).min();
    nearest
        .filter(|(distance, _)| *distance <= 1 + name.len() / 4)
        .map_or(String::new(), |(_, other)| format!("; did you mean `{other}`?"))
}

fn find_entries(program: &Program, settings: &Settings) -> Result<Vec<FunctionId>, Failure> {
    if !settings.entries.is_empty() {
        let mut entries = settings
            .entries
            .iter()
            .map(|name| find_function(program, name, "entry"))
            .collect::<Result<Vec<_>, _>>()?;
        entries.sort_unstable();
        entries.dedup();
        return Ok(entries);
    }
    if let Ok(main) = find_function(program, "main", "entry") {
        return Ok(vec![main]);
    }
    let is_entry =
        |function: &Function| function.body.is_some() && function.is_external && !function.is_system;
    let entries: Vec<_> = (0..)
        .map(FunctionId)
        .zip(&program.functions)
        .filter(|(_, function)| is_entry(function))
        .map(|(id, _)| id)
        .collect();
    if entries.is_empty() {
        let message = "there is nothing to analyse: the files define neither `main` nor any external function; name a function with `--entry`";
        return Err(Failure::BadSettings { message: message.into() });
    }
    Ok(entries)
}
