//! An operator as a Rust function that needs nothing else.
//!
//! The diagrams go into one byte string, which a few lines walk. The compiler reads megabytes of
//! that at once, whereas a branch or an array element for each decision would take it minutes.

use super::forest::{FIRST_DECISION, Input, Link};
use super::{Domain, Operator};

const DIGIT_BITS: u32 = 5;
const LINE_LENGTH: usize = 90;

const KEYWORDS: &str = "_ Self abstract as async await become box break const continue crate do dyn else enum \
    extern false final fn for gen if impl in let loop macro match mod move mut override priv pub ref return self \
    static struct super trait true try type typeof unsafe unsized use virtual where while yield";

const BLOCKS: &str = "\
    // Cuts an interval into aligned blocks, each as its start and its free bits.
    fn blocks((lo, hi): (u8, u8)) -> impl Iterator<Item = (u8, u8)> {
        let (mut start, end) = (u32::from(lo), u32::from(hi) + 1);
        core::iter::from_fn(move || {
            let size = 1 << end.saturating_sub(start).checked_ilog2()?.min(start.trailing_zeros());
            start += size;
            Some(((start - size) as u8, (size - 1) as u8))
        })
    }";

/// The nearest thing to `name` that Rust accepts as the name of a function.
fn identifier(name: &str) -> String {
    let name = name.replace(|letter: char| !letter.is_ascii_alphanumeric(), "_");
    if name.is_empty() || name.starts_with(|letter: char| letter.is_ascii_digit()) {
        format!("operator_{name}")
    } else if KEYWORDS.split(' ').any(|keyword| keyword == name) {
        name + "_"
    } else {
        name
    }
}

fn digits(number: Link, count: u32) -> impl Iterator<Item = char> {
    (0..count)
        .rev()
        .map(move |place| char::from(b'0' + (number >> (DIGIT_BITS * place)) as u8 % (1 << DIGIT_BITS)))
}

impl Operator {
    /// The source of a function from pairs of bytes to a pair of bytes; see [`Domain`].
    pub fn emit_rust(&self, name: &str) -> String {
        let name = identifier(name);
        let arguments = &["a", "b"][..self.arity];
        let parameters =
            arguments.iter().map(|name| format!("{name}: (u8, u8)")).collect::<Vec<_>>().join(", ");
        let (domain, pair) = match self.domain {
            Domain::Bitfield => ("bitfield", "the bits known to be 1, and the unknown bits"),
            Domain::Interval => ("interval", "the least and the greatest value"),
        };
        let link_digits = (FIRST_DECISION + self.size() as Link).ilog2() / DIGIT_BITS + 1;
        let (decisions, roots) = (self.decision_lines(link_digits), &self.roots);
        let (body, unknown_shift) = (self.body(arguments), Input::UNKNOWN_SHIFT);
        format!(
            r#"/// The best {domain} operator for `{name}`, derived by bitan.
///
/// Each pair is {pair}.
pub fn {name}({parameters}) -> (u8, u8) {{
    // Decision diagrams, in base 32 from `0`. A decision is the input bit to test, then the links
    // to follow if it is clear and if it is set. Links 0 and 1 are the answers.
    static DECISIONS: &[u8] = b"\
{decisions}    ";
    const LINK: usize = {link_digits};
    const ROOTS: [usize; 16] = {roots:?};

    fn bounds(arguments: &[(u8, u8)]) -> (u8, u8) {{
        let input = arguments.iter().fold(0, |input: u32, &(ones, unknown)| {{
            input << 8 | u32::from(unknown) << {unknown_shift} | u32::from(ones)
        }});
        let number = |digits: &[u8]| digits.iter().fold(0, |n, digit| n << {DIGIT_BITS} | usize::from(digit - b'0'));
        let mut result = 0u16;
        for (bit, mut link) in ROOTS.iter().copied().enumerate() {{
            while link >= {FIRST_DECISION} {{
                let decision = &DECISIONS[(link - {FIRST_DECISION}) * (1 + 2 * LINK)..];
                let branch = (input >> number(&decision[..1]) & 1) as usize;
                link = number(&decision[1 + branch * LINK..][..LINK]);
            }}
            result |= (link as u16) << bit;
        }}
        (result as u8, (result >> 8) as u8)
    }}

    {body}
}}
"#
        )
    }

    fn decision_lines(&self, link_digits: u32) -> String {
        let mut text = String::new();
        for line in self.forest.decisions().chunks(LINE_LENGTH / (1 + 2 * link_digits as usize)) {
            text.push_str("        ");
            for decision in line {
                text.extend(digits(decision.bit.into(), 1));
                text.extend(decision.branches.into_iter().flat_map(|link| digits(link, link_digits)));
            }
            text.push_str("\\\n");
        }
        text
    }

    fn body(&self, arguments: &[&str]) -> String {
        match self.domain {
            Domain::Bitfield => format!(
                "let (always, sometimes) = bounds(&[{}]);\n    (always, sometimes & !always)",
                arguments.join(", ")
            ),
            Domain::Interval => {
                let all = match self.arity {
                    1 => "blocks(a).map(|x| bounds(&[x]))",
                    _ => "blocks(a).flat_map(|x| blocks(b).map(move |y| bounds(&[x, y])))",
                };
                let join = "|(lo, hi), (least, greatest)| (lo.min(least), hi.max(greatest))";
                format!("{BLOCKS}\n\n    let all = {all};\n    all.fold((u8::MAX, u8::MIN), {join})")
            }
        }
    }
}
