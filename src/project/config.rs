//! `bitan.toml`.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use bitan_frontend::options::MacroFlag;
use bitan_frontend::source::FileSystem;
use serde::Deserialize;
use toml::{Spanned, Value};

use super::{CompilerFlags, Options, ProjectError, TargetChoice, globs, parse, paths, read_text};
use crate::analysis::{Bound, Input, InputRange};
use crate::concurrency::{Conventions, LockFunctions, MaskFunctions, Rtos, TaskFunction};

const FILE_NAME: &str = "bitan.toml";
const VERSION: i64 = 1;

type Text = Spanned<String>;

/// Read first, so that a file of a later version is refused as such and not for its new keys.
#[derive(Deserialize)]
struct Header {
    version: Option<Spanned<i64>>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
struct Config {
    version: Option<i64>,
    files: Vec<Text>,
    exclude: Vec<Text>,
    compile_commands: Option<String>,
    stubs: Vec<Text>,
    target: Option<Text>,
    include_dirs: Vec<String>,
    quote_dirs: Vec<String>,
    system_dirs: Vec<String>,
    include: Vec<String>,
    nostdinc: bool,
    define: Vec<String>,
    undefine: Vec<String>,
    std: Option<Text>,
    flags: Option<Spanned<Vec<String>>>,
    linker_scripts: Vec<Text>,
    entry: Vec<String>,
    interrupt: Vec<String>,
    priority: BTreeMap<String, i64>,
    rtos: Option<Rtos>,
    mask: Vec<MaskFunctions>,
    task: Vec<TaskFunction>,
    lock: Vec<LockFunctions>,
    volatile: Option<Text>,
    shifts: Option<Text>,
    floats: Option<Text>,
    memory: Vec<Text>,
    range: Vec<Spanned<Range>>,
    contracts: BTreeMap<String, Spanned<super::contracts::Terms>>,
    assume_allocation_succeeds: bool,
    enable: Vec<Text>,
    disable: Vec<Text>,
    disable_domain: Vec<Text>,
    effort: Option<Text>,
    time_limit: Option<Spanned<f64>>,
    baseline: Option<String>,
    format: Option<Text>,
    output: Option<String>,
    jobs: Option<NonZeroUsize>,
    stats: bool,
    stack: Option<bitan_machine::Annotations>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Range {
    variable: Option<String>,
    address: Option<Value>,
    argument: Option<String>,
    result: Option<String>,
    min: Value,
    max: Value,
}

/// The `bitan.toml` in `folder` or nearest above it. One that is there but unreadable counts as found.
pub fn find_config(folder: &Path, fs: &dyn FileSystem) -> Option<PathBuf> {
    let is_there =
        |path: &PathBuf| fs.read(path).err().is_none_or(|error| error.kind() != std::io::ErrorKind::NotFound);
    folder.ancestors().map(|folder| folder.join(FILE_NAME)).find(is_there)
}

/// `path` is absolute, and so are the paths in the result.
pub fn read_config(path: &Path, fs: &dyn FileSystem) -> Result<Options, ProjectError> {
    let text = read_text(path, fs)?;
    let reader = Reader { path, folder: path.parent().unwrap_or(path), text: &text, fs };
    if let Some(version) = reader.deserialize::<Header>()?.version {
        reader.check(&version, |&version| match version {
            VERSION => Ok(()),
            _ => Err(format!("version {version} is unknown; this bitan reads version {VERSION}")),
        })?;
    }
    let config: Config = reader.deserialize()?;
    if config.version.is_none() {
        return Err(ProjectError::in_file(path, "there is no `version`")
            .with_help("start the file with `version = 1`"));
    }
    reader.options(config)
}

struct Reader<'a> {
    path: &'a Path,
    folder: &'a Path,
    text: &'a str,
    fs: &'a dyn FileSystem,
}

impl Reader<'_> {
    fn deserialize<T: serde::de::DeserializeOwned>(&self) -> Result<T, ProjectError> {
        toml::from_str(self.text).map_err(|error| {
            let offset = error.span().map_or(0, |span| span.start);
            ProjectError::at(self.path, self.text, offset, reword(error.message()))
        })
    }

    /// Converts a value, blaming its place on failure.
    fn check<V, T>(
        &self,
        value: &Spanned<V>,
        convert: impl FnOnce(&V) -> Result<T, String>,
    ) -> Result<T, ProjectError> {
        convert(value.get_ref())
            .map_err(|cause| ProjectError::at(self.path, self.text, value.span().start, cause))
    }

    fn one<T>(
        &self,
        value: &Option<Text>,
        convert: impl Fn(&str) -> Result<T, String>,
    ) -> Result<Option<T>, ProjectError> {
        value.as_ref().map(|value| self.check(value, |text| convert(text))).transpose()
    }

    fn each<T>(
        &self,
        values: &[Text],
        convert: impl Fn(&str) -> Result<T, String>,
    ) -> Result<Vec<T>, ProjectError> {
        values.iter().map(|value| self.check(value, |text| convert(text))).collect()
    }

    fn options(&self, config: Config) -> Result<Options, ProjectError> {
        let path = |text: &Option<String>| text.as_ref().map(|text| paths::written_in(self.folder, text));
        let files = |patterns| self.each(patterns, |pattern| globs::expand(self.folder, pattern, self.fs));
        let switches = |kinds, on| self.each(kinds, |kind| Ok((parse::kind(kind)?, on)));
        let target = self.one(&config.target, |text| match parse::target(text)? {
            TargetChoice::File(_) => Ok(TargetChoice::File(paths::written_in(self.folder, text))),
            builtin => Ok(builtin),
        })?;
        Ok(Options {
            root: Some(self.folder.to_owned()),
            files: files(&config.files)?.concat(),
            files_as_typed: false,
            default_file: None,
            exclude: self.each(&config.exclude, |pattern| globs::anchored(self.folder, pattern))?,
            database: path(&config.compile_commands),
            stubs: files(&config.stubs)?.concat(),
            flags: self.flags(&config)?,
            target,
            allowed_compilers: Vec::new(),
            shifts: self.one(&config.shifts, |text| parse::choice("`shifts` mode", text, parse::SHIFTS))?,
            floats: self.one(&config.floats, |text| parse::choice("`floats` mode", text, parse::FLOATS))?,
            volatile: self
                .one(&config.volatile, |text| parse::choice("`volatile` mode", text, parse::VOLATILES))?,
            memory: self.each(&config.memory, parse::memory)?,
            ranges: self.ranges(&config.range)?,
            contracts: (config.contracts.iter())
                .map(|(key, terms)| self.check(terms, |terms| terms.resolve(key)))
                .collect::<Result<_, _>>()?,
            allocation_succeeds: config.assume_allocation_succeeds,
            checks: [switches(&config.enable, true)?, switches(&config.disable, false)?].concat(),
            disabled_domains: self.each(&config.disable_domain, parse::domain)?,
            effort: self.one(&config.effort, |text| parse::choice("effort", text, parse::EFFORTS))?,
            time_limit: config
                .time_limit
                .as_ref()
                .map(|limit| self.check(limit, |&s| parse::seconds(s)))
                .transpose()?,
            baseline: path(&config.baseline),
            format: self.one(&config.format, |text| parse::choice("format", text, parse::FORMATS))?,
            output: path(&config.output),
            jobs: config.jobs,
            stats: config.stats,
            coarsest_contexts: false,
            stack: config.stack,
            entries: config.entry,
            interrupts: config.interrupt,
            conventions: Conventions {
                priorities: config.priority,
                rtos: config.rtos,
                masks: config.mask,
                tasks: config.task,
                locks: config.lock,
            },
        })
    }

    fn flags(&self, config: &Config) -> Result<CompilerFlags, ProjectError> {
        let folders =
            |texts: &[String]| texts.iter().map(|text| paths::written_in(self.folder, text)).collect();
        let defined = config.define.iter().cloned().map(MacroFlag::Define);
        let mut named = CompilerFlags {
            quote_folders: folders(&config.quote_dirs),
            include_folders: folders(&config.include_dirs),
            system_folders: folders(&config.system_dirs),
            no_bundled_headers: config.nostdinc,
            macros: defined.chain(config.undefine.iter().cloned().map(MacroFlag::Undefine)).collect(),
            dialect: self.one(&config.std, parse::dialect)?,
            ..CompilerFlags::default()
        };
        named.linking.scripts = self
            .each(&config.linker_scripts, |pattern| globs::expand(self.folder, pattern, self.fs))?
            .concat();
        for name in &config.include {
            named.force_include(name, self.folder, self.fs);
        }
        let Some(flags) = &config.flags else { return Ok(named) };
        let pasted = self.check(flags, |flags| CompilerFlags::parse(flags, self.folder, self.fs))?;
        Ok(pasted.then(named))
    }

    fn ranges(&self, tables: &[Spanned<Range>]) -> Result<Vec<InputRange>, ProjectError> {
        let mut ranges: Vec<InputRange> = Vec::new();
        for table in tables {
            let range = self.check(table, |table| match table.resolve()? {
                range if ranges.iter().any(|other| other.input == range.input) => {
                    Err("this input has a range already".into())
                }
                range => Ok(range),
            })?;
            ranges.push(range);
        }
        Ok(ranges)
    }
}

impl Range {
    fn resolve(&self) -> Result<InputRange, String> {
        let input = match (&self.variable, &self.address, &self.argument, &self.result) {
            (Some(name), None, None, None) => Input::Variable(name.clone()),
            (None, Some(Value::String(text)), None, None) => Input::Address(parse::address(text)?),
            (None, Some(other), None, None) => Input::Address(parse::address(&other.to_string())?),
            (None, None, Some(text), None) => {
                let (function, parameter) =
                    text.split_once('.').ok_or_else(|| format!("`{text}` is not FUNCTION.PARAMETER"))?;
                Input::Argument { function: function.to_owned(), parameter: parameter.to_owned() }
            }
            (None, None, None, Some(name)) => Input::Result(name.clone()),
            _ => {
                return Err(
                    "a range needs exactly one of `variable`, `address`, `argument` and `result`".into()
                );
            }
        };
        let (low, high) = (bound(&self.min)?, bound(&self.max)?);
        let is_ordered = match (low, high) {
            (Bound::Int(low), Bound::Int(high)) => low <= high,
            (Bound::Int(low), Bound::Float(high)) => low as f64 <= high,
            (Bound::Float(low), Bound::Int(high)) => low <= high as f64,
            (Bound::Float(low), Bound::Float(high)) => low <= high,
        };
        if is_ordered { Ok(InputRange { input, low, high }) } else { Err("`min` is above `max`".into()) }
    }
}

/// TOML's integers end at 2^63 - 1, so a larger bound is written as a string.
fn bound(value: &Value) -> Result<Bound, String> {
    let bound = match value {
        Value::Integer(number) => Some(Bound::Int((*number).into())),
        Value::Float(number) if !number.is_nan() => Some(Bound::Float(*number)),
        Value::String(text) => {
            text.parse().ok().or(parse::address(text).ok().map(i128::from)).map(Bound::Int)
        }
        _ => None,
    };
    bound.ok_or_else(|| format!("the bound {value} is not a number"))
}

/// Turns serde's words into the user's: a suggestion in place of a list of all keys, a list for a sequence.
fn reword(message: &str) -> String {
    match message.strip_prefix("unknown field `").and_then(|rest| rest.rsplit_once("`, expected ")) {
        Some((key, expected)) => parse::unknown("key", key, expected.split('`').skip(1).step_by(2)),
        None => [
            ("a sequence", "a list in square brackets"),
            ("i64", "an integer"),
            ("f64", "a number"),
            ("a nonzero usize", "a positive integer"),
        ]
        .iter()
        .fold(message.to_owned(), |text, (theirs, ours)| {
            text.replace(&format!("expected {theirs}"), &format!("expected {ours}"))
        }),
    }
}
