//! The options that are spelled as for a compiler.

use std::ffi::OsString;
use std::path::PathBuf;

use bitan_frontend::options::MacroFlag;
use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches};

use crate::project::{CompilerFlags, Dialect, parse};

/// Long options that compilers spell with one dash, and the value attached or not.
const WITH_VALUE: &[&str] = &["include", "isystem", "iquote", "std"];
const SWITCHES: &[&str] = &["nostdinc", "fwrapv", "fsigned-char", "funsigned-char", "fshort-enums"];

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
}

impl CompilerArguments {
    pub fn flags(self) -> CompilerFlags {
        CompilerFlags {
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
            others: Vec::new(),
        }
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

/// Gives a compiler's long options the second dash that `clap` needs.
pub fn respell(arguments: impl IntoIterator<Item = OsString>) -> impl Iterator<Item = OsString> {
    let mut only_files_follow = false;
    arguments.into_iter().map(move |argument| {
        only_files_follow |= argument == "--";
        let name = argument.to_str().filter(|_| !only_files_follow).and_then(|text| text.strip_prefix('-'));
        name.and_then(long_option).map_or(argument.clone(), OsString::from)
    })
}

fn long_option(name: &str) -> Option<String> {
    if SWITCHES.contains(&name) || WITH_VALUE.contains(&name) {
        return Some(format!("--{name}"));
    }
    let (option, value) = WITH_VALUE.iter().find_map(|option| Some((option, name.strip_prefix(option)?)))?;
    Some(format!("--{option}={}", value.strip_prefix('=').unwrap_or(value)))
}
