//! Where text can go before a statement without changing what the file means.

use bitan_frontend::source::{SourceFile, SourceMap, Span};
use bitan_frontend::syntax::ast::{
    BaseType, Block, Declaration, Derivation, FunctionBody, Item, Stmt, StmtKind, Storage, TranslationUnit,
};
use bitan_frontend::token::{Symbol, TokenKind, TokenStream};
use rustc_hash::{FxHashMap, FxHashSet};

/// The tokens that a statement can follow.
const BEFORE_A_STATEMENT: [&str; 7] = [";", "{", "}", ":", ")", "else", "do"];
/// A macro that starts with one of these goes on with something that began before it.
const CONTINUATIONS: [&str; 7] = [";", "}", ":", ")", "else", "case", "default"];
const MOST_NAMES: usize = 64;

#[derive(Debug)]
pub struct Place {
    start: u32,
    /// The end of a statement that is the whole body of another, and so needs braces.
    closing: Option<u32>,
    /// The index of its first token.
    token: usize,
    /// The identifiers of this statement and of the one before it.
    pub names: Vec<String>,
    /// Names that may not mean the variable that the IR knows by them.
    pub hidden: Vec<String>,
}

#[derive(Debug, Default)]
pub struct Places {
    /// In the order of the text.
    pub all: Vec<Place>,
    pub left_out: usize,
}

impl Places {
    pub fn find(
        file: &SourceFile,
        tokens: &TokenStream,
        tree: &TranslationUnit,
        sources: &SourceMap,
    ) -> Places {
        let own = tokens.tokens.iter().enumerate().filter(|(_, token)| token.span.file == file.id);
        let first_tokens = own.rev().map(|(index, token)| (token.span.start, index)).collect();
        let (places, hidden) = Default::default();
        let mut search = Search { file, tokens, tree, sources, first_tokens, places, hidden };
        for item in &tree.items {
            if let Item::Function(function) = item
                && let FunctionBody::Parsed(body) = &function.body
                && !sources.is_system(body.span)
            {
                let first = search.places.all.len();
                search.block(body);
                search.name_places(first, body.span);
            }
        }
        search.places
    }

    /// `text` with `before(index)` at each place. No line moves.
    pub fn insert(&self, text: &str, mut before: impl FnMut(usize) -> String) -> String {
        let mut edits = Vec::new();
        for (index, place) in self.all.iter().enumerate() {
            match (before(index), place.closing) {
                (inserted, Some(end)) if !inserted.is_empty() => {
                    edits.extend([(place.start, format!("{{ {inserted}")), (end, " }".into())]);
                }
                // The space keeps it apart from a keyword, as in `do{`.
                (inserted, _) if text[..place.start as usize].ends_with(char::is_alphabetic) => {
                    edits.push((place.start, format!(" {inserted}")));
                }
                (inserted, _) => edits.push((place.start, inserted)),
            }
        }
        edits.sort_by_key(|(at, _)| *at);
        let (mut result, mut done) = (String::new(), 0);
        for (at, inserted) in edits {
            result.extend([&text[done..at as usize], &inserted]);
            done = at as usize;
        }
        result + &text[done..]
    }
}

struct Search<'a> {
    file: &'a SourceFile,
    tokens: &'a TokenStream,
    tree: &'a TranslationUnit,
    sources: &'a SourceMap,
    /// The first token that starts at each offset of the file.
    first_tokens: FxHashMap<u32, usize>,
    places: Places,
    /// Names that the current function declares, and that the IR has no scope for.
    hidden: FxHashSet<&'a str>,
}

impl<'a> Search<'a> {
    fn block(&mut self, block: &Block) {
        let mut earliest = block.span.start + 1;
        for statement in &block.statements {
            self.statement(statement, earliest, false);
            earliest = earliest.max(statement.span.end);
        }
    }

    /// A statement that starts before `earliest` shares a macro with what precedes it.
    fn statement(&mut self, statement: &Stmt, earliest: u32, needs_braces: bool) {
        let inside = statement.span.start + 1;
        match &statement.kind {
            StmtKind::Empty | StmtKind::StaticAssert(_) => return,
            StmtKind::Block(block) => return self.block(block),
            StmtKind::Labeled(labels, inner) => {
                let earliest = labels.last().map_or(inside, |label| inside.max(label.span.end));
                return self.statement(inner, earliest, needs_braces);
            }
            StmtKind::Declaration(declaration) => self.hide(declaration),
            _ => {}
        }
        match self.place(statement.span, earliest, needs_braces) {
            Some(place) => self.places.all.push(place),
            None => self.places.left_out += 1,
        }
        match &statement.kind {
            StmtKind::If { condition, then, otherwise } => {
                self.statement(then, inside.max(condition.span.end), true);
                otherwise.iter().for_each(|otherwise| self.statement(otherwise, then.span.end, true));
            }
            StmtKind::Switch { value: head, body } | StmtKind::While { condition: head, body } => {
                self.statement(body, inside.max(head.span.end), true);
            }
            StmtKind::DoWhile { body, .. } | StmtKind::For { body, .. } => self.statement(body, inside, true),
            _ => {}
        }
    }

    fn place(&self, span: Span, earliest: u32, needs_braces: bool) -> Option<Place> {
        let token = *self.first_tokens.get(&span.start).filter(|_| span.file == self.file.id)?;
        let (previous, first) = (self.tokens.tokens[token.checked_sub(1)?], self.tokens.tokens[token]);
        let is_in_macro =
            |at: u32| self.sources.expansion_at(Span { start: at - 1, end: at + 1, ..span }).is_some();
        let starts_cleanly = span.start >= earliest.max(1)
            && self.places.all.last().is_none_or(|last| last.start < span.start)
            && (previous.span.file != span.file || previous.span.end <= span.start)
            && BEFORE_A_STATEMENT.contains(&self.tokens.interner.text(previous.text))
            && !CONTINUATIONS.contains(&self.tokens.interner.text(first.text))
            && !is_in_macro(span.start);
        // Braces must pair up whichever way a compiler takes the directives between them.
        let ends_cleanly = || {
            let text = self.file.slice(span);
            text.ends_with([';', '}']) && !text.contains('#') && !is_in_macro(span.end)
        };
        let closing = needs_braces.then_some(span.end);
        (starts_cleanly && (!needs_braces || ends_cleanly())).then_some(Place {
            start: span.start,
            closing,
            token,
            names: Vec::new(),
            hidden: Vec::new(),
        })
    }

    fn hide(&mut self, Declaration { specifiers, declarators, .. }: &Declaration) {
        let tree = self.tree;
        let mut hide = |name: Symbol| self.hidden.insert(tree.interner.text(name));
        if let BaseType::Enum(definition) = &specifiers.base {
            definition.enumerators.iter().flatten().for_each(|constant| _ = hide(constant.name.symbol));
        }
        for declarator in declarators.iter().map(|declared| &declared.declarator) {
            if specifiers.is_constexpr
                || matches!(specifiers.storage, Some(Storage::Typedef | Storage::Extern))
                || matches!(declarator.derivations.first(), Some(Derivation::Function(_)))
            {
                declarator.name.iter().for_each(|name| _ = hide(name.symbol));
            }
        }
    }

    /// Fills in the names of the places of one function, which start at index `first`.
    fn name_places(&mut self, first: usize, body: Span) {
        let (places, hidden) = (&mut self.places.all[first..], std::mem::take(&mut self.hidden));
        let starts: Vec<usize> = places.iter().map(|place| place.token).collect();
        for (index, place) in places.iter_mut().enumerate() {
            place.hidden = hidden.iter().map(|&name| name.into()).collect();
            let end = starts.get(index + 1).map_or(self.tokens.tokens.len(), |&next| next.max(place.token));
            let near = self.tokens.tokens[starts[index.saturating_sub(1)].min(place.token)..end].iter();
            for token in near.take_while(|token| token.span.file != body.file || token.span.start < body.end)
            {
                let name = self.tokens.interner.text(token.text);
                if token.kind == TokenKind::Identifier
                    && place.names.len() < MOST_NAMES
                    && !place.names.iter().any(|known| known == name)
                {
                    place.names.push(name.into());
                }
            }
        }
    }
}
