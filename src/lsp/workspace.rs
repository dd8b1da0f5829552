//! Which program an open file belongs to.

use std::path::{Path, PathBuf};

use super::documents::{Document, Documents};
use crate::project::{Options, Project, ProjectError, find_config, find_database, read_config};
use crate::report::Baseline;

/// One program to analyse.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Workspace {
    /// The folder of the project, or of a file that has none.
    pub folder: PathBuf,
    /// The file that is analysed alone; `None` for a whole project.
    file: Option<PathBuf>,
}

/// What the files of a workspace say.
pub struct Setup {
    pub options: Options,
    pub project: Project,
    pub baseline: Option<Baseline>,
}

impl Workspace {
    /// The nearest `bitan.toml` above the document, or else the nearest `compile_commands.json`.
    pub fn project_of(document: &Document, documents: &Documents) -> Option<Workspace> {
        let folder = document.path.parent()?;
        let fs = documents.over_disk(folder);
        let root = match find_config(folder, &fs) {
            Some(config) => config.parent()?.to_owned(),
            None => folder.ancestors().find(|folder| find_database(folder, &fs).is_some())?.to_owned(),
        };
        Some(Workspace { folder: root, file: None })
    }

    pub fn alone(document: &Document, project: Option<&Workspace>) -> Workspace {
        let folder = project.map(|project| project.folder.as_path()).or(document.path.parent());
        Workspace { folder: folder.unwrap_or(Path::new("/")).to_owned(), file: Some(document.path.clone()) }
    }

    /// `None` when the configuration excludes the file. `opened` serves if a project names no files.
    pub fn read(&self, opened: &Document, documents: &Documents) -> Result<Option<Setup>, ProjectError> {
        let fs = documents.over_disk(&self.folder);
        let configured = find_config(&self.folder, &fs).map(|path| read_config(&path, &fs)).transpose()?;
        let configured = configured.unwrap_or_default();
        let options = match &self.file {
            None => Options { default_file: Some(opened.path.clone()), ..configured },
            Some(file) if configured.excludes(file) => return Ok(None),
            // The target and the flags suit any file nearby, but what names functions and variables does not.
            Some(file) => Options {
                files: vec![file.clone()],
                database: None,
                stubs: Vec::new(),
                entries: Vec::new(),
                interrupts: Vec::new(),
                ranges: Vec::new(),
                ..configured
            },
        };
        let project = Project::resolve(&options, &self.folder, &fs)?;
        let baseline = options.baseline.as_ref().map(|path| Baseline::read(path, &fs)).transpose()?;
        Ok(Some(Setup { options, project, baseline }))
    }
}
