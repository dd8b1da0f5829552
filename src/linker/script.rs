//! The reader of GNU ld's scripts. It keeps the symbols, and the order in which sections are laid out.

use std::path::{Path, PathBuf};

use bitan_frontend::source::FileSystem;

use super::expression::{Definitions, Value};
use super::tokens::Lexing::{Expressions, Patterns};
use super::tokens::{Flaw, Tokens};
use crate::project::{Linking, ProjectError, read_text};

const DEEPEST_INCLUDE: usize = 10;

/// One step of the layout.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Item {
    /// A symbol for the place that the layout has come to.
    Mark(String),
    /// The input sections that match any of the patterns.
    Input { patterns: Vec<String>, is_sorted: bool },
    /// Other contents, or the end of an output section.
    Gap,
}

/// What the scripts of a program say together.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Script {
    pub definitions: Definitions,
    pub items: Vec<Item>,
    /// Included files that were not found.
    pub missing: Vec<String>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Level {
    Top,
    Memory,
    Sections,
    Output,
}

enum Error {
    Here(Flaw),
    Included(ProjectError),
}

impl From<Flaw> for Error {
    fn from(flaw: Flaw) -> Error {
        Error::Here(flaw)
    }
}

impl Script {
    pub fn read(linking: &Linking, fs: &dyn FileSystem) -> Result<Script, ProjectError> {
        let (mut script, folders) = (Script::default(), &linking.folders[..]);
        for symbol in &linking.symbols {
            let mut reader = Reader { script: &mut script, fs, folders, path: Path::new(""), depth: 0 };
            if reader.assignment(&mut Tokens::new(symbol)) != Ok(true) {
                return Err(ProjectError::new(format!("`--defsym {symbol}` is not NAME=EXPRESSION")));
            }
        }
        for path in &linking.scripts {
            Reader { script: &mut script, fs, folders, path, depth: 0 }.file(Level::Top)?;
        }
        Ok(script)
    }
}

struct Reader<'r> {
    script: &'r mut Script,
    fs: &'r dyn FileSystem,
    folders: &'r [PathBuf],
    path: &'r Path,
    depth: usize,
}

impl Reader<'_> {
    fn file(&mut self, level: Level) -> Result<(), ProjectError> {
        let text = read_text(self.path, self.fs)?;
        self.commands(&mut Tokens::new(&text), level, "").map_err(|error| match error {
            Error::Here((offset, message)) => ProjectError::at(self.path, &text, offset, message),
            Error::Included(error) => error,
        })
    }

    fn commands(&mut self, tokens: &mut Tokens, level: Level, end: &str) -> Result<(), Error> {
        while !tokens.eat(end) {
            if tokens.eat(";") || tokens.eat(",") || self.assignment(tokens)? {
                continue;
            }
            match tokens.peek(Patterns) {
                "" => return Err(tokens.expected("`}`").into()),
                "{" | "}" | ")" | "=" => return Err(tokens.expected("a command").into()),
                _ => self.command(tokens, level)?,
            }
        }
        Ok(())
    }

    fn block(&mut self, tokens: &mut Tokens, level: Level) -> Result<(), Error> {
        tokens.expect("{")?;
        self.commands(tokens, level, "}")
    }

    fn command(&mut self, tokens: &mut Tokens, level: Level) -> Result<(), Error> {
        match (tokens.next(Patterns), level) {
            ("INCLUDE", _) => self.include(tokens, level)?,
            ("PROVIDE" | "PROVIDE_HIDDEN" | "HIDDEN", _) => {
                tokens.expect("(")?;
                if !self.assignment(tokens)? {
                    return Err(tokens.expected("an assignment").into());
                }
                tokens.expect(")")?;
            }
            ("ASSERT" | "ENTRY" | "FILL", _) => drop(tokens.group("(", ")")?),
            ("MEMORY", Level::Top) => self.block(tokens, Level::Memory)?,
            ("SECTIONS", Level::Top) => self.block(tokens, Level::Sections)?,
            ("PHDRS" | "VERSION", Level::Top) => drop(tokens.group("{", "}")?),
            ("INSERT", Level::Top) => drop([tokens.next(Patterns), tokens.next(Patterns)]),
            ("REGION_ALIAS", Level::Top) => {
                let regions = &mut self.script.definitions.regions;
                if let [alias, ",", region] = tokens.group("(", ")")?[..] {
                    regions.extend(regions.get(region).cloned().map(|bounds| (alias.into(), bounds)));
                }
            }
            (word, Level::Top) if word.ends_with("_COMMON_ALLOCATION") => {}
            (_, Level::Top) => drop(tokens.group("(", ")")?),
            (name, Level::Memory) => self.region(name, tokens)?,
            (_, Level::Sections) => self.output_section(tokens)?,
            (word, Level::Output) => self.input(word, tokens)?,
        }
        Ok(())
    }

    /// Reads an assignment, if one comes next.
    fn assignment(&mut self, tokens: &mut Tokens) -> Result<bool, Flaw> {
        let mut ahead = tokens.clone();
        let (name, sign) = (ahead.next(Expressions), ahead.next(Expressions));
        if !matches!(sign, "=" | "+=" | "-=" | "*=" | "/=" | "<<=" | ">>=" | "&=" | "|=") {
            return Ok(false);
        }
        *tokens = ahead;
        let value = self.script.definitions.evaluate(tokens)?;
        let value = if sign == "=" { value } else { Value::Unknown };
        match (name, &value) {
            (".", Value::Here) => return Ok(true),
            (".", _) => self.script.items.push(Item::Gap),
            (_, Value::Here) => self.script.items.push(Item::Mark(name.into())),
            _ => {}
        }
        self.script.definitions.symbols.extend((name != ".").then(|| (name.into(), value)));
        Ok(true)
    }

    fn include(&mut self, tokens: &mut Tokens, level: Level) -> Result<(), Error> {
        if self.depth == DEEPEST_INCLUDE {
            return Err(Error::Here((tokens.position, "scripts include each other too deeply".into())));
        }
        let name = tokens.next(Patterns);
        let folders = [PathBuf::new()]
            .into_iter()
            .chain(self.folders.iter().cloned())
            .chain([self.path.with_file_name("")]);
        let Some(path) = &folders.map(|folder| folder.join(name)).find(|path| self.fs.read(path).is_ok())
        else {
            self.script.missing.push(name.into());
            return Ok(());
        };
        let mut inner =
            Reader { script: self.script, fs: self.fs, folders: self.folders, path, depth: self.depth + 1 };
        inner.file(level).map_err(Error::Included)
    }

    fn region(&mut self, name: &str, tokens: &mut Tokens) -> Result<(), Flaw> {
        if tokens.peek(Expressions) == "(" {
            tokens.group("(", ")")?;
        }
        tokens.expect(":")?;
        let mut bound = || {
            tokens.eat(",");
            tokens.next(Expressions);
            tokens.expect("=")?;
            self.script.definitions.evaluate(tokens)
        };
        let bounds = [bound()?, bound()?];
        self.script.definitions.regions.insert(name.into(), bounds);
        Ok(())
    }

    fn output_section(&mut self, tokens: &mut Tokens) -> Result<(), Error> {
        while tokens.peek(Patterns) != "{" {
            match tokens.peek(Patterns) {
                "" | "}" | ";" => return Err(tokens.expected("`{`").into()),
                _ => tokens.next(Patterns),
            };
        }
        self.block(tokens, Level::Output)?;
        // Its regions, its segments and the pattern that fills it.
        loop {
            if tokens.eat(">") || tokens.eat(":") {
                tokens.next(Patterns);
            } else if tokens.eat("=") {
                self.script.definitions.evaluate(tokens)?;
            } else if !tokens.eat("AT") {
                self.script.items.push(Item::Gap);
                return Ok(());
            }
        }
    }

    /// Reads what follows the first word of a command within an output section.
    fn input(&mut self, first: &str, tokens: &mut Tokens) -> Result<(), Flaw> {
        let mut words = vec![first];
        while tokens.peek(Patterns) == "(" {
            words.push("(");
            words.extend(tokens.group("(", ")")?);
        }
        let is_sorted = words.iter().any(|word| matches!(*word, "SORT" | "SORT_BY_NAME"));
        words.retain(|word| !matches!(*word, "(" | ")" | "," | "KEEP") && !word.starts_with("SORT"));
        self.script.items.push(match &words[..] {
            ["*", patterns @ ..] if !patterns.is_empty() && !patterns.contains(&"EXCLUDE_FILE") => {
                Item::Input { patterns: patterns.iter().map(|&pattern| pattern.into()).collect(), is_sorted }
            }
            _ => Item::Gap,
        });
        Ok(())
    }
}
