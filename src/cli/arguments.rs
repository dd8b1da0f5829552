//! The commands and their options.

use std::num::NonZeroUsize;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::time::Duration;

use bitan_frontend::target::{Floats, Shifts};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand};

use super::audit::{self, AuditArguments};
use super::capture::CaptureArguments;
use super::compiler_arguments::CompilerArguments;
use super::derive::DeriveArguments;
use super::instrument::InstrumentArguments;
use super::stack::{self, StackArguments};
use crate::analysis::{AlarmKind, DOMAINS, Effort, Volatile};
use crate::project::{Format, Options, ProjectError, TargetChoice, parse};

pub const EXIT_STATUS: &str = "Exit status:
  0  No alarm
  1  At least one alarm
  2  The input or the command line is wrong
  3  The analysis is incomplete, and no proof is claimed";

#[derive(Parser)]
#[command(name = "bitan", version, about, after_help = EXIT_STATUS)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Link the files, analyse them from `main`, and report alarms
    #[command(args_override_self = true, after_help = EXIT_STATUS)]
    Check(CheckArguments),
    /// Run a build, and write its `compile_commands.json`
    Capture(CaptureArguments),
    /// Classify every place where an integer may wrap: never, cancelled or escapes
    #[command(args_override_self = true, after_help = audit::EXIT_STATUS)]
    Audit(AuditArguments),
    /// Bound the stack of a linked program, with the interrupts that can nest on it
    #[command(args_override_self = true, after_help = stack::EXIT_STATUS)]
    Stack(StackArguments),
    /// Print what is known about the variables at a line, or about the registers in an ELF file
    #[command(args_override_self = true)]
    Values(ValuesArguments),
    /// Print the linked program as the analysis sees it
    #[command(args_override_self = true)]
    Ir(IrArguments),
    /// Write a copy of the program that tests, as it runs, what the analysis claims
    #[command(args_override_self = true)]
    Instrument(InstrumentArguments),
    /// Make the best abstract operator for a function of one or two `uint8_t`
    #[command(args_override_self = true)]
    Derive(DeriveArguments),
    /// Print the manual page of an alarm kind, or list the kinds
    Explain {
        #[arg(value_parser = kinds(), hide_possible_values = true)]
        kind: Option<AlarmKind>,
    },
    /// Run the language server on standard input and output
    Lsp {
        /// Changes nothing; some editors always pass it
        #[arg(long = "stdio", hide = true)]
        _stdio: bool,
    },
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
    /// Print the manual page, for `man -l -`
    Man,
}

#[derive(Args)]
pub struct CheckArguments {
    #[command(flatten)]
    pub input: InputArguments,
    #[command(flatten)]
    pub analysis: AnalysisArguments,
    #[command(flatten)]
    pub report: ReportArguments,
    /// Show and count only the alarms that this earlier JSON report lacks
    #[arg(long, value_name = "FILE")]
    pub baseline: Option<PathBuf>,
    /// The program that these files were built into, to check its stack too
    #[arg(long, value_name = "FILE.elf")]
    pub elf: Option<PathBuf>,
}

#[derive(Args)]
pub struct ValuesArguments {
    /// The line before whose first statement the values hold; in an ELF file also an address, or SYMBOL+OFFSET
    #[arg(long, value_name = "FILE:LINE", required_unless_present = "all")]
    pub at: Option<String>,
    /// Every instruction of an ELF file
    #[arg(long, conflicts_with = "at")]
    pub all: bool,
    /// The form of the report [default: human]
    #[arg(long, value_parser = choices(&[("human", Format::Human), ("json", Format::Json)]))]
    pub format: Option<Format>,
    /// Write to FILE, replacing it only once the report is whole
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    #[command(flatten)]
    pub input: InputArguments,
    #[command(flatten)]
    pub analysis: AnalysisArguments,
}

#[derive(Args)]
pub struct IrArguments {
    /// Write to FILE, replacing it only once the text is whole
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    #[command(flatten)]
    pub input: InputArguments,
}

#[derive(Args)]
#[command(next_help_heading = "Input")]
pub struct InputArguments {
    /// C and assembly files; by default those of `bitan.toml` or `compile_commands.json`
    #[arg(value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// A `compile_commands.json`, or its folder
    #[arg(short = 'p', long, value_name = "PATH")]
    compile_commands: Option<PathBuf>,
    /// Leave out the files and folders that match
    #[arg(long, value_name = "PATTERN")]
    exclude: Vec<String>,
    /// A C file whose functions replace those of the same name
    #[arg(long, value_name = "FILE")]
    stub: Vec<PathBuf>,
    /// x86_64 (default), i386, aarch64, arm32, riscv32, powerpc32, avr, msp430, or a TOML file
    #[arg(long, value_name = "NAME", value_parser = parse::target)]
    target: Option<TargetChoice>,
    /// Ask this compiler for its headers, although it is not on PATH or lies in the project
    #[arg(long, value_name = "FILE")]
    allow_compiler: Vec<PathBuf>,
    /// Use this file rather than the nearest `bitan.toml`
    #[arg(long, value_name = "FILE")]
    pub config: Option<PathBuf>,
    /// Read no `bitan.toml`
    #[arg(long, conflicts_with = "config")]
    pub no_config: bool,
    /// How many threads to use [default: one for each core]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    #[command(flatten)]
    compiler: CompilerArguments,
}

#[derive(Args)]
#[command(next_help_heading = "Analysis")]
pub struct AnalysisArguments {
    /// Start from this function [default: `main`, or else every external function]
    #[arg(long, value_name = "FUNCTION")]
    entry: Vec<String>,
    /// A handler that may run between any two accesses
    #[arg(long, value_name = "FUNCTION")]
    interrupt: Vec<String>,
    /// What a volatile object that the program defines may hold: any value, what the program wrote, or either by how it is used [default: auto]
    #[arg(long, value_name = "MODE", value_parser = choices(parse::VOLATILES))]
    volatile: Option<Volatile>,
    /// With gcc, a left shift of a negative value or into the sign bit is defined [default: iso]
    #[arg(long, value_name = "RULE", value_parser = choices(parse::SHIFTS))]
    shifts: Option<Shifts>,
    /// With ieee, infinities and NaN are values, and making one is no fault [default: finite]
    #[arg(long, value_name = "RULE", value_parser = choices(parse::FLOATS))]
    floats: Option<Floats>,
    /// Addresses that may be read and written, such as 0x20000000-0x2001ffff
    #[arg(long, value_name = "START-END", value_parser = parse::memory)]
    memory: Vec<RangeInclusive<u64>>,
    /// Take it that `malloc` and its kin never return null
    #[arg(long)]
    assume_allocation_succeeds: bool,
    /// Check for this kind of fault; `bitan explain` lists the kinds
    #[arg(long, value_name = "KIND", value_delimiter = ',', value_parser = kinds(), hide_possible_values = true)]
    enable: Vec<AlarmKind>,
    /// Do not check for this kind of fault
    #[arg(long, value_name = "KIND", value_delimiter = ',', value_parser = kinds(), hide_possible_values = true)]
    disable: Vec<AlarmKind>,
    /// Analyse without this abstract domain
    #[arg(long, value_name = "NAME", value_delimiter = ',', value_parser = domains())]
    disable_domain: Vec<String>,
    /// How far refinement goes [default: auto]
    #[arg(long, value_parser = choices(parse::EFFORTS))]
    effort: Option<Effort>,
    /// Stop refining then, and report what is proved so far
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    time_limit: Option<Duration>,
    /// Print counts of the work done
    #[arg(long)]
    stats: bool,
    /// For testing: give every call the coarsest context of its function
    #[arg(long, hide = true)]
    coarsest_contexts: bool,
}

#[derive(Args)]
#[command(next_help_heading = "Report")]
pub struct ReportArguments {
    /// The form of the report [default: human]
    #[arg(long, value_parser = choices(parse::FORMATS))]
    format: Option<Format>,
    /// Write to FILE, replacing it only once the report is whole
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl InputArguments {
    /// One file on its own, outside any project.
    pub fn lone(file: PathBuf, target: Option<TargetChoice>, compiler: CompilerArguments) -> InputArguments {
        InputArguments {
            files: vec![file],
            compile_commands: None,
            exclude: Vec::new(),
            stub: Vec::new(),
            target,
            allow_compiler: Vec::new(),
            config: None,
            no_config: true,
            jobs: None,
            compiler,
        }
    }

    /// `folder` is the current one.
    pub fn options(self, folder: &Path) -> Result<Options, ProjectError> {
        let mut options = Options {
            files: self.files,
            files_as_typed: true,
            database: self.compile_commands,
            stubs: self.stub,
            flags: self.compiler.flags(folder).map_err(ProjectError::new)?,
            allowed_compilers: self.allow_compiler.iter().map(|path| folder.join(path)).collect(),
            target: self.target,
            jobs: self.jobs,
            ..Options::default()
        };
        for pattern in &self.exclude {
            let blame = |cause| ProjectError::new(format!("in `--exclude {pattern}`: {cause}"));
            options.add_exclusion(folder, pattern).map_err(blame)?;
        }
        Ok(options)
    }
}

impl AnalysisArguments {
    pub fn options(self) -> Options {
        let enabled = self.enable.into_iter().map(|kind| (kind, true));
        Options {
            entries: self.entry,
            interrupts: self.interrupt,
            volatile: self.volatile,
            shifts: self.shifts,
            floats: self.floats,
            memory: self.memory,
            allocation_succeeds: self.assume_allocation_succeeds,
            checks: enabled.chain(self.disable.into_iter().map(|kind| (kind, false))).collect(),
            disabled_domains: self.disable_domain,
            effort: self.effort,
            time_limit: self.time_limit,
            stats: self.stats,
            coarsest_contexts: self.coarsest_contexts,
            ..Options::default()
        }
    }
}

impl ReportArguments {
    pub fn options(self) -> Options {
        Options { format: self.format, output: self.output, ..Options::default() }
    }
}

pub fn choices<T: Copy + Send + Sync>(
    table: &'static [(&'static str, T)],
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(table.iter().map(|(name, _)| name))
        .try_map(|name| parse::choice("value", &name, table))
}

fn kinds() -> impl TypedValueParser<Value = AlarmKind> {
    PossibleValuesParser::new(AlarmKind::ALL.iter().map(|kind| kind.name()))
        .try_map(|name| parse::kind(&name))
}

/// Those of the sources, and those that only machine code has.
fn domains() -> PossibleValuesParser {
    PossibleValuesParser::new(
        DOMAINS.iter().chain(bitan_machine::DOMAINS.iter().filter(|name| !DOMAINS.contains(name))),
    )
}

fn seconds(text: &str) -> Result<Duration, String> {
    parse::seconds(text.parse().map_err(|_| "it is not a number")?)
}

pub fn file_and_line(text: &str) -> Result<(PathBuf, u32), &'static str> {
    let parts = text.rsplit_once(':').and_then(|(file, line)| Some((file.into(), line.parse().ok()?)));
    parts.filter(|&(_, line)| line > 0).ok_or("write a file and a line from 1, as in main.c:12")
}
