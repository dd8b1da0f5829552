//! AVR: the macros that avr-gcc defines for a device, and the flags that resize its types.

use bitan_frontend::ir::FloatFormat;
use bitan_frontend::target::{Layout, Target};

use super::Macros;
use crate::project::CompilerFlags;

const DEVICES: &str = include_str!("avr_devices.txt");

/// Each core as `-mmcu=` spells it, with its `__AVR_ARCH__` and its flash segments.
const CORES: &[(&str, u32, u32)] = &[
    ("avr1", 1, 1),
    ("avr2", 2, 6),
    ("avr25", 25, 1),
    ("avr3", 3, 1),
    ("avr31", 31, 2),
    ("avr35", 35, 1),
    ("avr4", 4, 1),
    ("avr5", 5, 1),
    ("avr51", 51, 2),
    ("avr6", 6, 4),
    ("avrtiny", 100, 1),
    ("avrxmega2", 102, 1),
    ("avrxmega3", 103, 1),
    ("avrxmega4", 104, 2),
    ("avrxmega5", 105, 2),
    ("avrxmega6", 106, 6),
    ("avrxmega7", 107, 3),
];

struct Device {
    /// As in its macro; `None` for a bare core.
    name: Option<String>,
    core: u32,
    flash_segments: u32,
    traits: Vec<&'static str>,
}

pub fn knows(name: &str) -> bool {
    Device::find(name).is_some()
}

impl Device {
    /// `name` is in lower case.
    fn find(name: &str) -> Option<Device> {
        let core = |name: &str| CORES.iter().find(|(known, ..)| *known == name).copied();
        if let Some((_, core, flash_segments)) = core(name) {
            return Some(Device { name: None, core, flash_segments, traits: Vec::new() });
        }
        let rows =
            DEVICES.lines().filter(|line| !line.starts_with('#')).filter_map(|line| line.split_once(": "));
        let listed = |(head, names): (&'static str, &str)| {
            let name = names.split(' ').find(|known| known.eq_ignore_ascii_case(name))?;
            let mut words = head.split(' ');
            let (core, flash_segments) = (core(words.next()?)?.1, words.next()?.parse().ok()?);
            Some(Device { name: Some(name.to_owned()), core, flash_segments, traits: words.collect() })
        };
        rows.into_iter().find_map(listed).or_else(|| Device::named_by_flash(name))
    }

    /// The Dx and Ex families, such as `avr128da28`, whose core follows from the KiB of flash in the name.
    fn named_by_flash(name: &str) -> Option<Device> {
        let (size, _) = name.strip_prefix("avr")?.split_once(['d', 'e', 's'])?;
        let (core, flash_segments) = match size {
            "8" | "16" | "32" => (103, 1),
            "64" => (102, 1),
            "128" => (104, 2),
            _ => return None,
        };
        Some(Device { name: Some(name.to_uppercase()), core, flash_segments, traits: Vec::new() })
    }

    fn define(&self, macros: &mut Macros, flags: &CompilerFlags) {
        let core = self.core;
        let has = |name| self.traits.contains(&name);
        let (is_tiny, is_xmega) = (core == 100, core > 100);
        let multiplies = is_xmega || matches!(core, 4 | 5 | 51 | 6);
        let jumps = (is_xmega || matches!(core, 3 | 31 | 35 | 5 | 51 | 6)) && !has("short-calls");
        let has_elpmx = matches!(core, 51 | 6 | 104..);
        let has_long_pc = matches!(core, 6 | 106..);
        let has_short_stack = has("sp8") || flags.has("-mtiny-stack");
        macros.set("__AVR_ARCH__", core);
        macros.set("__AVR_SFR_OFFSET__", if core >= 100 { "0x0" } else { "0x20" });
        macros.flag("__AVR_ASM_ONLY__", core == 1);
        macros.flag("__AVR_TINY__", is_tiny);
        macros.flag("__AVR_XMEGA__", is_xmega);
        macros.flag("__AVR_ENHANCED__ __AVR_HAVE_MUL__", multiplies);
        macros.flag("__AVR_HAVE_MOVW__ __AVR_HAVE_LPMX__", multiplies || matches!(core, 25 | 35));
        macros.flag("__AVR_MEGA__", jumps || is_xmega);
        macros.flag("__AVR_HAVE_JMP_CALL__", jumps);
        macros.flag("__AVR_SHORT_CALLS__", has("short-calls"));
        macros.flag("__AVR_HAVE_ELPM__ __AVR_HAVE_RAMPZ__", has_elpmx || core == 31);
        macros.flag("__AVR_HAVE_ELPMX__", has_elpmx);
        macros.flag("__AVR_HAVE_RAMPD__ __AVR_HAVE_RAMPX__ __AVR_HAVE_RAMPY__", matches!(core, 105 | 107));
        macros.flag("__AVR_HAVE_EIJMP_EICALL__ __AVR_3_BYTE_PC__", has_long_pc);
        macros.flag("__AVR_2_BYTE_PC__", !has_long_pc);
        macros.flag("__AVR_SP8__", has("sp8"));
        macros.flag("__AVR_HAVE_SPH__", !has("sp8"));
        macros.flag("__AVR_HAVE_8BIT_SP__", has_short_stack);
        macros.flag("__AVR_HAVE_16BIT_SP__", !has_short_stack);
        macros.flag("__AVR_ISA_RMW__", has("rmw"));
        macros.flag("__AVR_ERRATA_SKIP__", has("skip-bug") || self.name.is_none() && matches!(core, 2 | 31));
        macros.flag(
            "__AVR_ERRATA_SKIP_JMP_CALL__",
            jumps && (has("skip-bug") || self.name.is_none() && core == 31),
        );
        macros.flag("__WITH_AVRLIBC__ __FLASH", true);
        macros.flag("__MEMX", !is_tiny);
        (1..self.flash_segments).for_each(|segment| macros.flag(&format!("__FLASH{segment}"), true));
        if is_tiny {
            macros.set("__AVR_TINY_PM_BASE_ADDRESS__", "0x4000");
            macros.set("__AVR_PM_BASE_ADDRESS__", "0x4000");
        }
        if core == 103 {
            let is_large = self.name.as_ref().is_some_and(|name| name.starts_with("ATmega"));
            macros.set("__AVR_PM_BASE_ADDRESS__", if is_large { "0x4000" } else { "0x8000" });
        }
        if let Some(name) = &self.name {
            macros.flag(&format!("__AVR_{name}__"), true);
            macros.set("__AVR_DEVICE_NAME__", name.to_lowercase());
        }
    }
}

pub fn adapt(target: &mut Target, flags: &CompilerFlags) -> Result<(), String> {
    let wide = (Layout { size: 8, align: 1 }, FloatFormat::Binary64);
    if flags.other("-mdouble=") == Some("64") {
        (target.double, target.double_format) = wide;
    }
    if flags.other("-mlong-double=") == Some("64") || target.double.size == 8 {
        (target.long_double, target.long_double_format) = wide;
    }
    let Some(name) = flags.other("-mmcu=").map(str::to_lowercase) else { return Ok(()) };
    let mut macros = Macros(&mut target.macros);
    macros.flag("AVR", !flags.dialect.is_some_and(|dialect| dialect.strict));
    match Device::find(&name) {
        Some(device) => {
            device.define(&mut macros, flags);
            Ok(())
        }
        None => {
            macros.flag(&device_macro(&name), true);
            macros.set("__AVR_DEVICE_NAME__", &name);
            Err(format!(
                "`-mmcu={name}` is not known; the program means the same with the macros of an avr5 core"
            ))
        }
    }
}

/// The macro by which avr-libc would choose the registers of a device that is not in the table.
pub fn device_macro(name: &str) -> String {
    let upper = name.to_uppercase();
    let respelled = ["ATxmega", "ATmega", "ATtiny"]
        .into_iter()
        .find_map(|family| Some(format!("{family}{}", upper.strip_prefix(&family.to_uppercase())?)));
    format!("__AVR_{}__", respelled.unwrap_or(upper))
}
