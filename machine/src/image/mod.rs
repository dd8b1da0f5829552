//! A linked program: its bytes, symbols and source lines. Addresses are those of the ELF file, so
//! AVR's data space starts at [`AVR_DATA`].

mod elf;
mod lines;

use std::ops::{Range, RangeInclusive};

pub use lines::SourceLine;

pub(crate) const AVR_DATA: u64 = 0x80_0000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Processor {
    /// `long_pc`: a return address has three bytes.
    Avr {
        long_pc: bool,
    },
    CortexM,
    Arm7,
    X86 {
        bits: u8,
    },
}

pub struct Image {
    pub(crate) processor: Processor,
    pub(crate) entry: u64,
    /// The allocated sections at their run-time addresses, in ascending order.
    pub(crate) sections: Vec<Section>,
    /// The copies in flash from which startup code initialises RAM.
    load_images: Vec<(u64, Vec<u8>)>,
    functions: Vec<Symbol>,
    objects: Vec<Symbol>,
    /// Every defined symbol, also those of the linker script.
    names: Vec<(String, u64)>,
    /// The slots that the dynamic linker fills, in ascending order, with the names of their symbols.
    imports: Vec<(u64, String)>,
    pub(crate) device: Option<Device>,
    lines: lines::Lines,
}

pub(crate) struct Section {
    pub name: String,
    pub range: Range<u64>,
    pub content: Content,
    pub is_writable: bool,
    pub is_code: bool,
}

pub(crate) enum Content {
    Bytes(Vec<u8>),
    Zeros,
    /// A heap, a stack, or data that survives a reset.
    Unknown,
}

pub(crate) struct Symbol {
    pub name: String,
    pub range: Range<u64>,
    pub is_thumb: bool,
    /// It is declared to be a function, and is not just a label.
    pub is_typed: bool,
}

/// What avr-libc's startup file says of the chip.
pub(crate) struct Device {
    pub name: String,
    pub ram: Range<u64>,
    pub flash_size: u64,
}

impl Image {
    /// Reads an executable, or says why it cannot.
    pub fn parse(bytes: &[u8]) -> Result<Image, String> {
        elf::parse(bytes)
    }

    pub fn is_elf(bytes: &[u8]) -> bool {
        bytes.starts_with(b"\x7fELF")
    }

    pub(crate) fn section(&self, address: u64) -> Option<&Section> {
        let after = self.sections.partition_point(|section| section.range.start <= address);
        self.sections[..after].last().filter(|section| section.range.contains(&address))
    }

    /// The bytes from `address` to the end of its section, if that holds code.
    pub(crate) fn code(&self, address: u64) -> Option<&[u8]> {
        let section = self.section(address)?;
        let is_code = section.is_code || self.function_at(address).is_some();
        match &section.content {
            Content::Bytes(bytes) if is_code || !section.is_writable => {
                bytes.get((address - section.range.start) as usize..)
            }
            _ => None,
        }
    }

    /// The number that is there once the program has started, and whether it may change.
    pub(crate) fn initial(&self, address: u64, size: u8) -> Option<(u64, bool)> {
        let number = |bytes: &[u8], start: u64| {
            let bytes = bytes.get(usize::try_from(address.checked_sub(start)?).ok()?..)?;
            Some(bytes.get(..size.into())?.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte)))
        };
        let Some(section) = self.section(address) else {
            return self.load_images.iter().find_map(|(start, bytes)| Some((number(bytes, *start)?, false)));
        };
        let imported = self.imports.partition_point(|(slot, _)| slot.saturating_add(8) <= address);
        if self.imports.get(imported).is_some_and(|(slot, _)| *slot < address + u64::from(size)) {
            return None;
        }
        match &section.content {
            Content::Bytes(bytes) => Some((number(bytes, section.range.start)?, section.is_writable)),
            Content::Zeros => (address + u64::from(size) <= section.range.end).then_some((0, true)),
            Content::Unknown => None,
        }
    }

    pub(crate) fn import_at(&self, slot: u64) -> Option<&str> {
        let index = self.imports.binary_search_by_key(&slot, |(slot, _)| *slot).ok()?;
        Some(&self.imports[index].1)
    }

    pub(crate) fn has_imports(&self) -> bool {
        !self.imports.is_empty()
    }

    pub(crate) fn ram_bytes(&self) -> u64 {
        self.sections
            .iter()
            .filter(|section| section.is_writable)
            .map(|section| section.range.end - section.range.start)
            .sum()
    }

    pub(crate) fn is_ram(&self, address: u64) -> bool {
        self.section(address).is_some_and(|section| section.is_writable)
    }

    pub(crate) fn has_symbols(&self) -> bool {
        !self.functions.is_empty()
    }

    pub(crate) fn functions(&self) -> &[Symbol] {
        &self.functions
    }

    pub(crate) fn function_at(&self, address: u64) -> Option<&Symbol> {
        containing(&self.functions, address)
    }

    pub(crate) fn object_at(&self, address: u64) -> Option<&Symbol> {
        containing(&self.objects, address)
    }

    pub(crate) fn objects_in(&self, range: Range<u64>) -> impl Iterator<Item = &Symbol> {
        let overlaps =
            move |object: &&Symbol| object.range.start < range.end && range.start < object.range.end;
        self.objects.iter().filter(overlaps)
    }

    /// The addresses of the symbols of this name, without the Thumb bit. Copies that the compiler has
    /// specialised, such as `name.part.0`, count too.
    pub(crate) fn addresses_of<'a>(&'a self, name: &'a str) -> impl Iterator<Item = u64> + 'a {
        let is_named = move |symbol: &str| {
            symbol.strip_prefix(name).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
        };
        self.names.iter().filter(move |(symbol, _)| is_named(symbol)).map(|(_, address)| *address)
    }

    /// The name of the function that holds `address`, or else the address.
    pub(crate) fn function_name(&self, address: u64) -> String {
        self.function_at(address).map_or_else(|| format!("{address:#x}"), |symbol| symbol.name.clone())
    }

    /// `address` as `SYMBOL+OFFSET`, in the form that [`Image::find`] reads.
    pub(crate) fn place(&self, address: u64) -> String {
        match self.function_at(address).or_else(|| self.object_at(address)) {
            Some(symbol) if symbol.range.start == address => symbol.name.clone(),
            Some(symbol) => format!("{}+{:#x}", symbol.name, address - symbol.range.start),
            None => format!("{address:#x}"),
        }
    }

    pub(crate) fn line(&self, address: u64) -> Option<SourceLine> {
        self.lines.at(address)
    }

    pub(crate) fn code_of_lines(&self, file: &str, lines: RangeInclusive<u64>) -> Vec<Range<u64>> {
        self.lines.ranges(file, lines)
    }

    /// The code that a place names: an address, `SYMBOL+OFFSET`, `FILE:LINE`, or a whole function.
    pub(crate) fn find(&self, place: &str) -> Result<Vec<Range<u64>>, String> {
        let one = |address: u64| address..address.saturating_add(1);
        if let Some(address) = number(place) {
            return Ok(vec![one(address)]);
        }
        if let Some((file, line)) = place.rsplit_once(':') {
            let line = line.parse().map_err(|_| format!("`{place}` has no line number after the colon"))?;
            let ranges = self.code_of_lines(file, line..=line);
            return match ranges.is_empty() {
                true if self.lines.is_empty() => {
                    Err(format!("`{place}` needs DWARF lines, and the file has none"))
                }
                true => Err(format!("the file has no code for `{place}`")),
                false => Ok(ranges),
            };
        }
        let (name, offset) = match place.split_once('+') {
            Some((name, offset)) => {
                (name, Some(number(offset).ok_or_else(|| format!("`{place}` has no number after the `+`"))?))
            }
            None => (place, None),
        };
        let extent = |start: u64| match (offset, self.function_at(start)) {
            (None, Some(function)) if function.range.start == start => function.range.clone(),
            _ => one(start.saturating_add(offset.unwrap_or(0))),
        };
        let ranges: Vec<_> = self.addresses_of(name).map(extent).collect();
        if ranges.is_empty() { Err(format!("the file has no symbol `{name}`")) } else { Ok(ranges) }
    }

    /// A file of nothing but code, for tests of single instructions.
    pub(crate) fn of_code(processor: Processor, address: u64, bytes: Vec<u8>) -> Image {
        let range = address..address + bytes.len() as u64;
        let text = Section {
            name: ".text".into(),
            range,
            content: Content::Bytes(bytes),
            is_writable: false,
            is_code: true,
        };
        Image { sections: vec![text], ..Image::empty(processor, address) }
    }

    fn empty(processor: Processor, entry: u64) -> Image {
        Image {
            processor,
            entry,
            sections: Vec::new(),
            load_images: Vec::new(),
            functions: Vec::new(),
            objects: Vec::new(),
            names: Vec::new(),
            imports: Vec::new(),
            device: None,
            lines: lines::Lines::default(),
        }
    }
}

fn number(text: &str) -> Option<u64> {
    text.strip_prefix("0x").map_or_else(|| text.parse().ok(), |digits| u64::from_str_radix(digits, 16).ok())
}

/// Symbols of assembly nest, so a few that start earlier are looked at too.
fn containing(symbols: &[Symbol], address: u64) -> Option<&Symbol> {
    let after = symbols.partition_point(|symbol| symbol.range.start <= address);
    symbols[..after].iter().rev().take(8).find(|symbol| symbol.range.contains(&address))
}
