//! Refuses a target that C does not allow or that the analysis would misread.

use std::fmt::Display;

use super::{Layout, Target};
use crate::ir::FloatFormat;

/// Far above any real machine's, and small enough that layout arithmetic cannot overflow.
const MAX_BYTES: u32 = 256;

fn require(holds: bool, key: &str, value: impl Display, rule: impl Display) -> Result<(), String> {
    if holds { Ok(()) } else { Err(format!("`{key}` is {value}, but must be {rule}")) }
}

fn require_size(key: &str, layout: Layout, allowed: &[u32]) -> Result<(), String> {
    let choices: Vec<_> = allowed.iter().map(u32::to_string).collect();
    require(allowed.contains(&layout.size), &format!("{key}.size"), layout.size, choices.join(" or "))
}

fn sizes_of(format: FloatFormat) -> &'static [u32] {
    match format {
        FloatFormat::Binary16 => &[2],
        FloatFormat::Binary32 => &[4],
        FloatFormat::Binary64 => &[8],
        FloatFormat::Extended80 => &[10, 12, 16],
        FloatFormat::Binary128 | FloatFormat::DoubleDouble => &[16],
    }
}

impl Target {
    pub(super) fn validate(&self) -> Result<(), String> {
        self.validate_integers()?;
        self.validate_floats()?;
        self.validate_alignments()?;
        self.validate_library_types()?;
        self.validate_macros()
    }

    fn validate_integers(&self) -> Result<(), String> {
        require_size("short", self.short, &[2])?;
        require_size("int", self.int, &[2, 4, 8])?;
        require_size("long", self.long, &[4, 8])?;
        require(self.long.size >= self.int.size, "long.size", self.long.size, "at least that of `int`")?;
        require_size("long_long", self.long_long, &[8])?;
        if let Some(int128) = self.int128 {
            require_size("int128", int128, &[16])?;
        }
        require_size("pointer", self.pointer, &[2, 4, 8])?;
        let (size, least) = (self.va_list.size, self.pointer.size);
        let rule = format!("from {least}, the size of a pointer, to {MAX_BYTES}");
        require((least..=MAX_BYTES).contains(&size), "va_list.size", size, rule)?;
        let size = self.atomic_size;
        require(size.is_power_of_two() && size <= 16, "atomic_size", size, "a power of two up to 16")
    }

    fn validate_floats(&self) -> Result<(), String> {
        if !matches!(self.double_format, FloatFormat::Binary32 | FloatFormat::Binary64) {
            return Err("`double_format` must be \"binary32\" or \"binary64\"".to_owned());
        }
        if self.long_double_format.bits() < self.double_format.bits() {
            return Err("`long_double_format` is less precise than `double_format`".to_owned());
        }
        require_size("float", self.float, &[4])?;
        require_size("double", self.double, sizes_of(self.double_format))
            .and_then(|()| require_size("long_double", self.long_double, sizes_of(self.long_double_format)))
            .map_err(|error| error + " to match its format")
    }

    fn validate_alignments(&self) -> Result<(), String> {
        let layouts = [
            ("short", self.short),
            ("int", self.int),
            ("long", self.long),
            ("long_long", self.long_long),
            ("pointer", self.pointer),
            ("va_list", self.va_list),
            ("float", self.float),
            ("double", self.double),
            ("long_double", self.long_double),
        ];
        let mut strictest = 1;
        for (key, Layout { size, align }) in layouts.into_iter().chain(self.int128.map(|it| ("int128", it))) {
            let holds = align.is_power_of_two() && size.is_multiple_of(align);
            require(holds, &format!("{key}.align"), align, format!("a power of two that divides {size}"))?;
            strictest = strictest.max(align);
        }
        for (key, align) in [("max_align", self.max_align), ("biggest_align", self.biggest_align)] {
            let holds = align.is_power_of_two() && (strictest..=MAX_BYTES).contains(&align);
            require(holds, key, align, format!("a power of two from {strictest} to {MAX_BYTES}"))?;
        }
        let align = self.large_array_align;
        require(
            align.is_power_of_two() && align <= MAX_BYTES,
            "large_array_align",
            align,
            format!("a power of two up to {MAX_BYTES}"),
        )?;
        Ok(())
    }

    fn validate_library_types(&self) -> Result<(), String> {
        let (types, pointer) = (&self.types, self.pointer.size);
        for (key, ty, signed, least, most) in [
            ("size_t", types.size_t, false, pointer, pointer),
            ("ptrdiff_t", types.ptrdiff_t, true, pointer, pointer),
            ("int16_t", types.int16_t, true, 2, 2),
            ("int32_t", types.int32_t, true, 4, 4),
            ("int64_t", types.int64_t, true, 8, 8),
            ("int_fast16_t", types.int_fast16_t, true, 2, 8),
            ("int_fast32_t", types.int_fast32_t, true, 4, 8),
            ("int_fast8_t", types.int_fast8_t, true, 1, 8),
            ("wchar_t", types.wchar_t, types.wchar_t.signed, 2, 4),
            ("wint_t", types.wint_t, types.wint_t.signed, 2, 4),
        ] {
            let holds = ty.signed == signed && (least..=most).contains(&self.layout_of(ty.rank).size);
            let sign = if signed { "a signed" } else { "an unsigned" };
            let size = if least == most { least.to_string() } else { format!("{least} to {most}") };
            let (key, value) = (format!("types.{key}"), format!("`{}`", ty.name()));
            require(holds, &key, value, format!("{sign} type of {size} bytes"))?;
        }
        Ok(())
    }

    fn validate_macros(&self) -> Result<(), String> {
        for (name, body) in &self.macros {
            let is_identifier = name.starts_with(|c: char| !c.is_ascii_digit())
                && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
            if !is_identifier {
                return Err(format!("the macro name `{name}` is not an identifier"));
            }
            // Each of these would swallow or add a line of the predefined macros.
            if body.contains(['\n', '\r']) || body.contains("/*") || body.trim_end().ends_with('\\') {
                return Err(format!("`macros.{name}` must be one line, without a comment"));
            }
        }
        Ok(())
    }
}
