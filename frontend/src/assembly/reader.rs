//! Cuts statements into pieces at their labels, and notes the symbols.

use rustc_hash::FxHashMap;

use super::lines::{Statement, is_symbol_character, number};
use super::{Export, Listing, Mention, Piece};
use crate::diagnostic::Diagnostic;

/// After these, the next instruction runs only if something jumps to it.
const JUMPS: [&str; 10] = ["b", "b.w", "b.n", "bx", "br", "bra", "j", "jmp", "rjmp", "tail"];
const RETURNS: [&str; 9] = ["ret", "reta", "reti", "retq", "mret", "sret", "iret", "ijmp", "jr"];
const CALLS: [&str; 8] = ["bl", "bl.w", "blx", "call", "calla", "callq", "rcall", "jal"];
/// Each of these may skip the instruction that follows it.
const SKIPS: [&str; 5] = ["cpse", "sbrc", "sbrs", "sbic", "sbis"];
/// No table has gaps of more words than this.
const LONGEST_GAP: usize = 1024;

enum Directive {
    Section,
    Export,
    Weak,
    Alias,
    Words,
    /// Bytes that name nothing.
    Space,
    Condition(i32),
    Include,
    EndOfCode,
    NoEffect,
}

fn directive(operation: &str) -> Option<Directive> {
    let is_dotted = operation.starts_with('.');
    Some(match operation.trim_start_matches('.') {
        "section" | "pushsection" | "sect" | "area" | "rseg" | "aseg" | "common" => Directive::Section,
        "text" | "data" | "bss" | "popsection" | "previous" if is_dotted => Directive::Section,
        "global" | "globl" | "export" | "public" | "def" => Directive::Export,
        "weak" | "pubweak" => Directive::Weak,
        "set" | "thumb_set" | "equiv" | "weakref" if is_dotted => Directive::Alias,
        "equ" => Directive::Alias,
        "word" | "long" | "int" | "short" | "hword" | "quad" | "2byte" | "4byte" | "8byte" | "dc.l"
        | "dc.w" | "dcd" | "dcdu" | "dc32" | "dc16" | "dw" => Directive::Words,
        "space" | "skip" | "zero" | "ds32" | "ds8" => Directive::Space,
        "byte" | "fill" | "org" | "dcb" | "dcw" | "dc8" | "ascii" | "asciz" | "string" => {
            Directive::Condition(0)
        }
        "if" | "ifdef" | "ifndef" | "ifc" | "ifnc" | "ifeq" | "ifne" | "ifb" | "ifnb" | "ifgt" | "iflt"
        | "ifge" | "ifle" => Directive::Condition(1),
        "endif" => Directive::Condition(-1),
        "include" | "get" => Directive::Include,
        "endp" | "endfunc" => Directive::EndOfCode,
        "proc" | "function" | "import" | "extern" | "extweak" | "preserve8" | "require8" | "require"
        | "thumb" | "arm" | "code" | "code16" | "code32" | "data" | "align" | "alignrom" | "ltorg"
        | "module" | "name" | "else" | "end" | "entry" | "keep" | "rtmodel" => Directive::NoEffect,
        // An instruction given by its encoding.
        "inst" | "inst.n" | "inst.w" | "insn" => return None,
        _ if is_dotted => Directive::NoEffect,
        _ => return None,
    })
}

#[derive(Default)]
struct Reader {
    listing: Listing,
    /// How often each numeric label has been defined.
    numbered: FxHashMap<String, usize>,
    /// How many conditionals are open. Both of their branches are read.
    conditions: i32,
    may_skip: bool,
}

pub fn read(statements: &[Statement], diagnostics: &mut Vec<Diagnostic>) -> Listing {
    let mut reader = Reader::default();
    reader.listing.pieces.push(Piece { section: ".text".into(), continues: true, ..Piece::default() });
    for statement in statements {
        match (&statement.label, directive(&statement.operation)) {
            (Some(label), Some(Directive::Alias)) if statement.operation == "equ" => {
                reader.alias(label, &statement.operands)
            }
            (_, Some(Directive::Include)) => {
                let message = "the file that this includes is not read, so what it names is not followed";
                diagnostics.push(Diagnostic::warning(statement.span, message));
            }
            (label, directive) => {
                label.iter().for_each(|label| reader.label(label, statement));
                match directive {
                    Some(directive) => reader.directive(directive, statement),
                    None if statement.operation.is_empty() => {}
                    None => reader.instruction(statement),
                }
            }
        }
    }
    reader.listing
}

impl Reader {
    fn piece(&mut self) -> &mut Piece {
        self.listing.pieces.last_mut().expect("there is a piece")
    }

    fn open(&mut self, label: String, section: String, statement: &Statement) {
        let piece = Piece { label, section, span: statement.span, continues: true, ..Piece::default() };
        self.listing.pieces.push(piece);
    }

    fn label(&mut self, label: &str, statement: &Statement) {
        let mut label = label.to_owned();
        if label.chars().all(|digit| digit.is_ascii_digit()) {
            let count = self.numbered.entry(label.clone()).or_default();
            *count += 1;
            label = format!("{label}:{count}");
        }
        let section = self.piece().section.clone();
        self.open(label, section, statement);
    }

    /// The symbols in some operands. Registers and operators are among them, and match nothing.
    fn symbols(&self, operands: &str) -> Vec<String> {
        let symbol = |word: &str| {
            if !word.starts_with(|first: char| first.is_ascii_digit()) {
                return Some(word.to_owned()).filter(|word| word.len() > usize::from(word.starts_with('.')));
            }
            let (digits, direction) = word.split_at(word.len() - 1);
            let count = self.numbered.get(digits).copied().unwrap_or(0);
            ["b", "f"]
                .iter()
                .position(|known| *known == direction)
                .map(|next| format!("{digits}:{}", count + next))
        };
        let words = operands.split(|next| !is_symbol_character(next));
        words.map(|word| word.trim_start_matches('$')).filter_map(symbol).collect()
    }

    /// The symbol in an address such as `handler + 1` or `gs(handler)`.
    fn address(&self, operand: &str) -> Option<String> {
        self.symbols(operand).pop()
    }

    fn alias(&mut self, name: &str, value: &str) {
        let symbols = self.symbols(value);
        self.listing.aliases.extend(symbols.into_iter().map(|symbol| (name.trim().to_owned(), symbol)));
    }

    fn directive(&mut self, directive: Directive, statement: &Statement) {
        let Statement { operation, operands, .. } = statement;
        match directive {
            Directive::Section => {
                let name = operands.split([',', ':', ' ', '\t']).next().filter(|name| !name.is_empty());
                self.piece().continues = false;
                self.open(
                    String::new(),
                    name.unwrap_or(operation).trim_matches(['"', '|']).into(),
                    statement,
                );
            }
            Directive::Export | Directive::Weak => {
                let (names, options) = operands.split_once('[').unwrap_or((operands, ""));
                let is_weak =
                    matches!(directive, Directive::Weak) || options.to_ascii_uppercase().contains("WEAK");
                let names = self.symbols(names).into_iter();
                self.listing.exports.extend(names.map(|name| Export { name, is_weak }));
            }
            Directive::Alias => {
                operands.split_once(',').into_iter().for_each(|(name, value)| self.alias(name, value))
            }
            Directive::Words => {
                let words: Vec<_> = operands.split(',').map(|operand| self.address(operand)).collect();
                self.mention(operands, false);
                self.add_words(words);
            }
            Directive::Space => {
                let bytes = number(operands)
                    .map(|count| if operation == "ds32" { count.saturating_mul(4) } else { count });
                match bytes.filter(|bytes| bytes % 4 == 0 && bytes / 4 <= LONGEST_GAP) {
                    Some(bytes) => self.add_words(vec![None; bytes / 4]),
                    None => self.piece().is_irregular = true,
                }
            }
            Directive::Condition(step) => {
                self.conditions = (self.conditions + step).max(0);
                self.piece().is_irregular |= step == 0;
            }
            Directive::EndOfCode => self.piece().continues = false,
            Directive::Include | Directive::NoEffect => {}
        }
    }

    fn add_words(&mut self, words: Vec<Option<String>>) {
        self.piece().is_irregular |= self.conditions > 0;
        self.piece().words.extend(words);
    }

    fn mention(&mut self, operands: &str, is_call: bool) {
        let names = self.symbols(operands).into_iter();
        self.piece().mentions.extend(names.map(|name| Mention { name, is_call }));
    }

    fn instruction(&mut self, statement: &Statement) {
        let (operation, operands) = (&*statement.operation, &*statement.operands);
        let is_guarded =
            std::mem::replace(&mut self.may_skip, SKIPS.contains(&operation)) || self.conditions > 0;
        let symbols = self.symbols(&operands.to_ascii_lowercase());
        let loads_counter = match operation {
            "pop" | "ldmia" | "ldmfd" => symbols.iter().any(|symbol| symbol == "pc"),
            "ldr" | "mov" => symbols.first().is_some_and(|symbol| symbol == "pc") && operands.contains('='),
            _ => false,
        };
        let is_jump = JUMPS.contains(&operation) || loads_counter;
        let is_call = is_jump || CALLS.contains(&operation);
        // `ldr r0, =function` and then `blx r0`.
        let piece = self.piece();
        let loaded = piece.instructions.last().and_then(|last| last.strip_prefix("ldr ")?.split_once(','));
        if loaded.is_some_and(|(register, _)| is_call && register.trim().eq_ignore_ascii_case(operands))
            && let Some(mention) = piece.mentions.last_mut()
        {
            mention.is_call = !is_guarded;
        } else {
            self.mention(operands, is_call && !is_guarded);
        }
        if is_jump {
            self.add_words(vec![self.address(operands)]);
        }
        let piece = self.piece();
        piece.instructions.push(statement.text());
        piece.continues = is_guarded || !(is_jump || RETURNS.contains(&operation));
    }
}
