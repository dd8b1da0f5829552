//! Reads an ELF executable.

use object::elf::{self, FileHeader32, FileHeader64};
use object::read::elf::{ElfFile, FileHeader, ProgramHeader, SectionHeader, Sym};
use object::{LittleEndian as Le, Object, ObjectSection, ObjectSymbol, ObjectSymbolTable, RelocationTarget};

use super::lines::Lines;
use super::{AVR_DATA, Content, Device, Image, Processor, Section, Symbol};

const AVR_EEPROM: u64 = 0x81_0000;

pub(super) fn parse(bytes: &[u8]) -> Result<Image, String> {
    if !Image::is_elf(bytes) {
        return Err("it is not an ELF file".into());
    }
    match (bytes.get(4).copied(), bytes.get(5).copied()) {
        (_, Some(elf::ELFDATA2MSB)) => {
            Err("it is for a big-endian processor, which bitan does not read".into())
        }
        (Some(elf::ELFCLASS64), _) => read::<FileHeader64<Le>>(bytes),
        _ => read::<FileHeader32<Le>>(bytes),
    }
}

fn damaged(cause: impl std::fmt::Display) -> String {
    format!("it is damaged or cut short: {cause}")
}

fn read<H: FileHeader<Endian = Le>>(bytes: &[u8]) -> Result<Image, String> {
    let file = ElfFile::<H>::parse(bytes).map_err(damaged)?;
    if !matches!(file.elf_header().e_type(Le), elf::ET_EXEC | elf::ET_DYN) {
        return Err("it is not a linked program; give the linker's output, not an object file".into());
    }
    let mut image = Image::empty(processor(&file)?, file.entry());
    read_sections(&file, &mut image)?;
    read_symbols(&file, &mut image);
    read_imports(&file, &mut image);
    let data = |name: &str| file.section_by_name(name).and_then(|section| section.data().ok());
    image.device = data(".note.gnu.avr.deviceinfo").and_then(device);
    image.lines = Lines::read(data, |address| image.code(address).is_some());
    if !image.sections.iter().any(|section| section.is_code) {
        return Err("it holds no code".into());
    }
    Ok(image)
}

fn processor<H: FileHeader<Endian = Le>>(file: &ElfFile<H>) -> Result<Processor, String> {
    let header = file.elf_header();
    match header.e_machine(Le) {
        elf::EM_AVR => match header.e_flags(Le) & elf::EF_AVR_ARCH {
            1 | 100.. => {
                Err("it is for an AVR core that bitan does not know: only the classic ones are".into())
            }
            family => Ok(Processor::Avr { long_pc: family == 6 }),
        },
        elf::EM_ARM => Ok(if is_cortex_m(file) { Processor::CortexM } else { Processor::Arm7 }),
        elf::EM_386 if !file.is_64() => Ok(Processor::X86 { bits: 32 }),
        elf::EM_X86_64 if file.is_64() => Ok(Processor::X86 { bits: 64 }),
        other => {
            let name = match other {
                elf::EM_AARCH64 => "AArch64".into(),
                elf::EM_RISCV => "RISC-V".into(),
                elf::EM_MSP430 => "MSP430".into(),
                _ => format!("machine {other}"),
            };
            Err(format!("it is for {name}; bitan reads code for AVR, 32-bit Arm and x86"))
        }
    }
}

/// By the build attributes; without them, by whether the program starts in Thumb state.
fn is_cortex_m<H: FileHeader<Endian = Le>>(file: &ElfFile<H>) -> bool {
    const PROFILE: u64 = 7;
    let profile = || {
        let header = file.section_by_name(".ARM.attributes")?.elf_section_header();
        let vendor = header.attributes(Le, file.data()).ok()?.subsections().ok()?.next().ok()??;
        let mut attributes = vendor.subsubsections().next().ok()??.attributes();
        loop {
            match attributes.read_tag().ok()?? {
                4 | 5 | 67 => drop(attributes.read_string().ok()?),
                PROFILE => return attributes.read_integer().ok(),
                tag if tag < PROFILE => drop(attributes.read_integer().ok()?),
                _ => return Some(0),
            }
        }
    };
    profile().map_or(file.entry() & 1 == 1, |profile| profile == u64::from(b'M'))
}

fn read_sections<H: FileHeader<Endian = Le>>(file: &ElfFile<H>, image: &mut Image) -> Result<(), String> {
    let is_avr = matches!(image.processor, Processor::Avr { .. });
    let limit = if file.is_64() { 1 << 62 } else { 1 << 32 };
    let extent = |start: u64, size: u64| match start.checked_add(size) {
        Some(end) if end <= limit => Ok(start..end),
        _ => Err(damaged("a section lies beyond the end of memory")),
    };
    for section in file.sections() {
        let header = section.elf_section_header();
        let has = |flag: u32| header.sh_flags(Le).into() & u64::from(flag) != 0;
        if !has(elf::SHF_ALLOC) || has(elf::SHF_TLS) || section.size() == 0 {
            continue;
        }
        let name = section.name().map_err(damaged)?.to_owned();
        let content = match header.sh_type(Le) {
            elf::SHT_NOBITS if matches!(name.as_str(), ".bss" | ".sbss" | "bss") => Content::Zeros,
            elf::SHT_NOBITS => Content::Unknown,
            _ => Content::Bytes(section.data().map_err(damaged)?.to_vec()),
        };
        let is_table =
            matches!(header.sh_type(Le), elf::SHT_INIT_ARRAY | elf::SHT_FINI_ARRAY | elf::SHT_PREINIT_ARRAY);
        let is_writable = has(elf::SHF_WRITE) && !is_table || !matches!(content, Content::Bytes(_));
        let range = extent(section.address(), section.size())?;
        image.sections.push(Section { name, range, content, is_writable, is_code: has(elf::SHF_EXECINSTR) });
    }
    let has_sections = !image.sections.is_empty();
    for segment in file.elf_program_headers().iter().filter(|segment| segment.p_type(Le) == elf::PT_LOAD) {
        let bytes = segment.data(Le, file.data()).map_err(|()| damaged("a segment lies outside the file"))?;
        let (run, load): (u64, u64) = (segment.p_vaddr(Le).into(), segment.p_paddr(Le).into());
        if run != load {
            image.load_images.push((extent(load, bytes.len() as u64)?.start, bytes.to_vec()));
        }
        if !has_sections && !bytes.is_empty() {
            let has = |flag: u32| segment.p_flags(Le) & flag != 0;
            image.sections.push(Section {
                name: String::new(),
                range: extent(run, bytes.len() as u64)?,
                content: Content::Bytes(bytes.to_vec()),
                is_writable: has(elf::PF_W),
                is_code: has(elf::PF_X),
            });
        }
    }
    if is_avr {
        image.sections.retain(|section| section.range.start < AVR_EEPROM);
        image.sections.iter_mut().for_each(|section| section.is_writable = section.range.start >= AVR_DATA);
    }
    image.sections.sort_by_key(|section| section.range.start);
    match image.sections.windows(2).find(|pair| pair[0].range.end > pair[1].range.start) {
        Some(pair) => Err(format!("its sections `{}` and `{}` overlap", pair[0].name, pair[1].name)),
        None => Ok(()),
    }
}

fn read_symbols<H: FileHeader<Endian = Le>>(file: &ElfFile<H>, image: &mut Image) {
    let is_arm = matches!(image.processor, Processor::CortexM | Processor::Arm7);
    let mut functions = Vec::new();
    for symbol in file.symbols().filter(|symbol| !symbol.is_undefined()) {
        let kind = symbol.elf_symbol().st_type();
        let name = match symbol.name() {
            Ok(name) if !name.is_empty() && !name.starts_with(['$', '.']) && kind <= elf::STT_FUNC => {
                name.replace(char::is_control, "?")
            }
            _ => continue,
        };
        let start = symbol.address() & !u64::from(is_arm && kind == elf::STT_FUNC);
        image.names.push((name.clone(), start));
        let Some(section) = image.section(start).filter(|_| symbol.section_index().is_some()) else {
            continue;
        };
        let end = if symbol.size() == 0 { u64::MAX } else { start.saturating_add(symbol.size()) };
        let found = Symbol {
            name,
            range: start..end.min(section.range.end),
            is_thumb: start != symbol.address(),
            is_typed: kind == elf::STT_FUNC,
        };
        if kind == elf::STT_FUNC || kind == elf::STT_NOTYPE && section.is_code {
            let rank =
                (symbol.size() == 0, symbol.is_weak(), kind != elf::STT_FUNC, found.name.starts_with('_'));
            functions.push((found, rank));
        } else if symbol.size() > 0 {
            image.objects.push(found);
        }
    }
    image.objects.sort_by_key(|object| object.range.start);
    functions.sort_by_key(|(function, rank)| (function.range.start, *rank));
    functions.dedup_by_key(|(function, _)| function.range.start);
    // A label has no size: it names the code up to the next symbol, unless it is inside a function.
    let starts: Vec<u64> = functions.iter().map(|(function, _)| function.range.start).collect();
    let mut covered = 0;
    for (index, (mut function, (is_label, _, is_untyped, _))) in functions.into_iter().enumerate() {
        if !is_label {
            covered = covered.max(function.range.end);
        } else if is_untyped && function.range.start < covered
            || image.object_at(function.range.start).is_some()
        {
            continue;
        } else if let Some(&next) = starts.get(index + 1) {
            function.range.end = function.range.end.min(next);
        }
        image.functions.push(function);
    }
}

/// A position-independent program is read as if it were loaded at address 0.
fn read_imports<H: FileHeader<Endian = Le>>(file: &ElfFile<H>, image: &mut Image) {
    let symbols = file.dynamic_symbol_table();
    for (slot, relocation) in file.dynamic_relocations().into_iter().flatten() {
        let symbol = match relocation.target() {
            RelocationTarget::Symbol(index) => symbols.and_then(|table| table.symbol_by_index(index).ok()),
            _ => None,
        };
        const RELATIVE: u32 = elf::R_X86_64_RELATIVE;
        if let Some(symbol) = symbol {
            let name = symbol.name().unwrap_or_default().replace(char::is_control, "?");
            image.imports.push((slot, name));
        } else if relocation.flags() != (object::RelocationFlags::Elf { r_type: RELATIVE }) {
            image.imports.push((slot, "a function that the loader chooses".into()));
        } else if !relocation.has_implicit_addend()
            && let Some(section) = image.sections.iter_mut().find(|section| section.range.contains(&slot))
            && let Content::Bytes(bytes) = &mut section.content
            && let Some(word) =
                bytes.get_mut((slot - section.range.start) as usize..).and_then(|rest| rest.get_mut(..8))
        {
            word.copy_from_slice(&relocation.addend().to_le_bytes());
        }
    }
    image.imports.sort();
}

fn device(note: &[u8]) -> Option<Device> {
    let word =
        |index: usize| Some(u64::from(u32::from_le_bytes(note.get(4 * index..)?.get(..4)?.try_into().ok()?)));
    let name = note.get(48 + usize::try_from(word(11)?).ok()?..)?.split(|&byte| byte == 0).next()?;
    let name =
        str::from_utf8(name).ok().filter(|name| name.bytes().all(|byte| byte.is_ascii_alphanumeric()))?;
    Some(Device { name: name.into(), flash_size: word(5)?, ram: word(6)?..word(6)? + word(7)? })
}
