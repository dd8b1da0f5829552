//! Gives each file the flags, macros and headers of its compiler, and the program the one target that they share.

use std::path::{Path, PathBuf};

use bitan_frontend::options::Unit;
use bitan_frontend::source::FileSystem;
use bitan_frontend::target::Target;

use super::toolchain::{self, Compiler, Installed, Platform};
use super::{CompilerFlags, Options, ProjectError, TargetChoice, read_text};

/// A file, and how it is compiled.
#[derive(Clone, Debug)]
pub struct Source {
    /// As reports spell it.
    pub path: PathBuf,
    pub compiler: Compiler,
    pub flags: CompilerFlags,
    pub is_stub: bool,
    pub is_assembly: bool,
}

/// The first of `sources`, of which there is at least one, decides the target unless the options do.
pub fn resolve(
    sources: Vec<Source>,
    options: &Options,
    installed: &mut Installed,
    fs: &dyn FileSystem,
    shorten: impl Fn(&Path) -> PathBuf,
    assumptions: &mut Vec<String>,
) -> Result<(Target, Vec<Unit>), ProjectError> {
    let (base, platforms) = base_target(&sources, options.target.as_ref(), fs)?;
    let is_from_file = matches!(options.target, Some(TargetChoice::File(_)));
    let mut common: Option<(Target, PathBuf)> = None;
    let mut units = Vec::new();
    for (Source { path, compiler, mut flags, is_stub, is_assembly }, platform) in
        sources.into_iter().zip(platforms)
    {
        let mut own = base.clone();
        if let Some(platform) = &platform {
            toolchain::adapt(&mut own, platform, &mut flags, assumptions);
            installed.add_headers(&compiler, platform, &mut flags);
        }
        toolchain::adapt_any(&mut own, &flags);
        if is_from_file {
            // The user's own description holds; the flags only add the device's macros.
            own.macros.extend(base.macros.clone());
            own = Target { macros: own.macros, ..base.clone() };
        }
        if !is_assembly {
            assumptions.extend(toolchain::unfollowed(&flags, platform.map(|platform| platform.target)));
        }
        let (common, first) = common.get_or_insert_with(|| (own.clone(), path.clone()));
        flags.macros.splice(0..0, toolchain::unit_macros(common, &own, &flags));
        if !is_assembly && (Target { macros: common.macros.clone(), ..own }) != *common {
            let (path, first) = (path.display(), first.display());
            assumptions.push(format!("{path} means the same with the types and arithmetic of {first}"));
        }
        units.push(Unit { path, flags: flags.finish(&shorten), is_stub });
    }
    Ok((common.map_or(base, |(target, _)| target), units))
}

/// The target before flags change it, and each source's platform if that is one of this target.
fn base_target(
    sources: &[Source],
    choice: Option<&TargetChoice>,
    fs: &dyn FileSystem,
) -> Result<(Target, Vec<Option<Platform>>), ProjectError> {
    let (target, name) = match choice {
        Some(TargetChoice::File(path)) => {
            let target = Target::from_toml(&read_text(path, fs)?);
            (target.map_err(|cause| ProjectError::in_file(path, cause))?, None)
        }
        Some(TargetChoice::Builtin(name)) => (builtin(name)?, Some(name.as_str())),
        None => common_target(sources).and_then(|name| Ok((builtin(name)?, Some(name))))?,
    };
    let platform = |source: &Source| {
        let platform = source.compiler.platform(&source.flags, name).ok()?;
        name.map_or(!platform.triple.is_empty(), |name| name == platform.target).then_some(platform)
    };
    Ok((target, sources.iter().map(platform).collect()))
}

fn builtin(name: &str) -> Result<Target, ProjectError> {
    Target::builtin(name).ok_or_else(|| ProjectError::new(format!("unknown target `{name}`")))
}

/// The one built-in target that all the sources are compiled for.
fn common_target(sources: &[Source]) -> Result<&'static str, ProjectError> {
    let target_of = |source: &Source| {
        let platform = source.compiler.platform(&source.flags, None).map_err(|machine| {
            let message = format!("is compiled for `{machine}`, which is not a built-in target");
            ProjectError::in_file(&source.path, message)
                .with_help("give `--target` a built-in target with the same data model, or a TOML file")
        });
        platform.map(|platform| platform.target)
    };
    let first = &sources[0];
    let common = target_of(first)?;
    // A file that the build does not list goes with those that it does.
    for source in
        sources.iter().filter(|source| !source.is_assembly && source.compiler != Compiler::default())
    {
        let target = target_of(source)?;
        if target != common {
            let message = format!("is compiled for {target}, but {} for {common}", first.path.display());
            return Err(ProjectError::in_file(&source.path, message)
                .with_help("leave one side out with `--exclude`, or choose with `--target`"));
        }
    }
    Ok(common)
}
