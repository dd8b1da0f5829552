//! The options that are spelled as for a compiler.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use bitan_frontend::options::MacroFlag;
use bitan_frontend::source::Disk;
use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches};

use crate::project::{self, Compiler, CompilerFlags, Dialect, Quoting, command, parse};

/// Long options that compilers spell with one dash, and the value attached or not.
const WITH_VALUE: &[&str] = &["include", "isystem", "iquote", "std"];

/// How a compiler's other flags start. None of bitan's own options does.
const STARTS: &[&str] = &[
    "-m",
    "-f",
    "-O",
    "-W",
    "-g",
    "-M",
    "-T",
    "-L",
    "-l",
    "-x",
    "-X",
    "-i",
    "-no",
    "-pedantic",
    "-save-temps",
    "-static",
    "-specs",
    "--specs",
    "--sysroot",
    "--param",
    "-target",
    "-arch",
    "@",
];
const WHOLE: &[&str] =
    &["-c", "-w", "-s", "-ansi", "-pipe", "-pthread", "-pie", "-pg", "-shared", "-rdynamic"];

#[derive(Args)]
#[command(next_help_heading = "Compiler flags (one dash will do, as in -isystem DIR or -std=c99)")]
pub struct CompilerArguments {
    /// Search DIR for headers
    #[arg(short = 'I', value_name = "DIR")]
    include_folders: Vec<PathBuf>,
    #[command(flatten)]
    macros: Macros,
    /// Read FILE before each source
    #[arg(long, value_name = "FILE")]
    include: Vec<PathBuf>,
    /// Search DIR for system headers
    #[arg(long, value_name = "DIR")]
    isystem: Vec<PathBuf>,
    /// Search DIR for headers named in quotes
    #[arg(long, value_name = "DIR")]
    iquote: Vec<PathBuf>,
    /// Do not use the bundled C library headers
    #[arg(long)]
    nostdinc: bool,
    /// c89, c99, c11, c17, c23, or their gnu forms [default: gnu17]
    #[arg(long, value_name = "STANDARD", value_parser = parse::dialect)]
    std: Option<Dialect>,
    /// Signed arithmetic wraps without a fault
    #[arg(long)]
    fwrapv: bool,
    /// Plain `char` is signed, whatever the target says
    #[arg(long, overrides_with = "funsigned_char")]
    fsigned_char: bool,
    /// Plain `char` is unsigned, whatever the target says
    #[arg(long)]
    funsigned_char: bool,
    /// An enum is as small as its values allow
    #[arg(long)]
    fshort_enums: bool,
    /// A linker script, for its memory regions, sections and symbols
    #[arg(short = 'T', value_name = "SCRIPT")]
    scripts: Vec<String>,
    /// Any other flag of the build. Those of GCC, such as -mcpu=cortex-m4, -mmcu=atmega328p or -Os, need no `--flag`
    #[arg(long = "flag", value_name = "FLAG", allow_hyphen_values = true)]
    others: Vec<String>,
}

impl CompilerArguments {
    /// `folder` is the current one.
    pub fn flags(self, folder: &Path) -> Result<CompilerFlags, String> {
        let scripts = self.scripts.into_iter().flat_map(|script| ["-T".to_owned(), script]);
        let others: Vec<_> = self.others.into_iter().chain(scripts).collect();
        let others = command::expand(&Compiler::default(), &others, Quoting::NATIVE, folder, &Disk)?;
        Ok(CompilerFlags::parse(&others, folder, &Disk)?.then(CompilerFlags {
            quote_folders: self.iquote,
            include_folders: self.include_folders,
            system_folders: self.isystem,
            no_bundled_headers: self.nostdinc,
            forced_includes: self.include,
            macros: self.macros.0,
            dialect: self.std,
            char_is_signed: (self.fsigned_char || self.funsigned_char).then_some(self.fsigned_char),
            short_enums: self.fshort_enums.then_some(true),
            signed_wraps: self.fwrapv.then_some(true),
            ..CompilerFlags::default()
        }))
    }
}

/// `-D` and `-U` in the order given, which two derived lists would lose.
struct Macros(Vec<MacroFlag>);

impl Args for Macros {
    fn augment_args(command: Command) -> Command {
        let option = |id, short| Arg::new(id).short(short).action(ArgAction::Append);
        command
            .arg(option("define", 'D').value_name("NAME[=BODY]").help("Define a macro"))
            .arg(option("undefine", 'U').value_name("NAME").help("Undefine a macro"))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for Macros {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let given = |id, flag: fn(String) -> MacroFlag| {
            let values = matches.get_many::<String>(id).into_iter().flatten().cloned().map(flag);
            matches.indices_of(id).into_iter().flatten().zip(values)
        };
        let mut flags: Vec<_> =
            given("define", MacroFlag::Define).chain(given("undefine", MacroFlag::Undefine)).collect();
        flags.sort_by_key(|&(index, _)| index);
        Ok(Macros(flags.into_iter().map(|(_, flag)| flag).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        self.0.extend(Self::from_arg_matches(matches)?.0);
        Ok(())
    }
}

/// Spells a compiler's flags as `clap` needs them: with a second dash, or after `--flag`.
pub fn respell(arguments: impl IntoIterator<Item = OsString>) -> impl Iterator<Item = OsString> {
    let (mut only_files_follow, mut value_follows, mut is_value) = (false, false, false);
    arguments.into_iter().map(move |argument| {
        only_files_follow |= argument == "--";
        let is_kept = only_files_follow || std::mem::replace(&mut is_value, argument == "--flag");
        let Some(text) = argument.to_str().filter(|_| !is_kept) else { return argument };
        if std::mem::take(&mut value_follows) {
            return format!("--flag={text}").into();
        }
        if let Some(long) = text.strip_prefix('-').and_then(long_option) {
            return long.into();
        }
        if WHOLE.contains(&text) || STARTS.iter().any(|start| text.starts_with(start)) {
            value_follows = project::WITH_VALUE.contains(&text);
            return format!("--flag={text}").into();
        }
        argument
    })
}

fn long_option(name: &str) -> Option<String> {
    if WITH_VALUE.contains(&name) {
        return Some(format!("--{name}"));
    }
    let (option, value) = WITH_VALUE.iter().find_map(|option| Some((option, name.strip_prefix(option)?)))?;
    Some(format!("--{option}={}", value.strip_prefix('=').unwrap_or(value)))
}
