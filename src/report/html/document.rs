//! The file itself. Nothing from the analysed program becomes markup: it is all in JSON blocks, and the content
//! security policy lets only the bundled script and style run.

use std::io::{self, Write};

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde::Serialize;
use sha2::{Digest, Sha256};

use super::listing::{Heading, Listings};
use super::page::Page;
use crate::report::format::printable;

const BODY: &str = include_str!("assets/body.html");
const STYLES: &[&str] =
    &[include_str!("assets/theme.css"), include_str!("assets/layout.css"), include_str!("assets/source.css")];

/// Each comes after those that it imports. They share one scope, so their top-level names must differ.
const MODULES: &[&str] = &[
    include_str!("assets/dom.js"),
    include_str!("assets/data.js"),
    include_str!("assets/syntax.js"),
    include_str!("assets/listing.js"),
    include_str!("assets/rows.js"),
    include_str!("assets/summary.js"),
    include_str!("assets/files.js"),
    include_str!("assets/findings.js"),
    include_str!("assets/tooltip.js"),
    include_str!("assets/line.js"),
    include_str!("assets/source.js"),
    include_str!("assets/main.js"),
];

#[derive(Serialize)]
struct Index<'a> {
    version: &'static str,
    #[serde(flatten)]
    page: &'a Page,
    files: Vec<Heading<'a>>,
}

pub fn write(out: &mut dyn Write, page: &Page, listings: &Listings) -> io::Result<()> {
    // A browser hashes the text after it has made every line end `\n`, whatever the checkout has.
    let style = STYLES.concat().replace('\r', "");
    let script = MODULES.iter().map(|module| without_imports(module)).collect::<String>();
    let policy = format!(
        "default-src 'none'; script-src '{}'; style-src '{}'; base-uri 'none'; form-action 'none'; \
         require-trusted-types-for 'script'; trusted-types 'none'",
        hash(&script),
        hash(&style)
    );
    writeln!(out, "<!doctype html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">")?;
    writeln!(out, "<meta http-equiv=\"Content-Security-Policy\" content=\"{policy}\">")?;
    writeln!(out, "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">")?;
    writeln!(out, "<title>bitan {}</title>\n<style>{style}</style>\n</head>\n<body>\n{BODY}", page.command)?;
    data(out, "data", &Index { version: env!("CARGO_PKG_VERSION"), page, files: listings.headings() })?;
    for (id, contents) in listings.contents() {
        data(out, &format!("data-{id}"), &contents)?;
    }
    writeln!(out, "<script type=\"module\">{script}</script>\n</body>\n</html>")
}

/// Without a `<`, no text can end the block or open a comment in it.
fn data(out: &mut dyn Write, id: &str, value: &impl Serialize) -> io::Result<()> {
    let json = printable(&serde_json::to_string(value)?).replace('<', "\\u003c");
    writeln!(out, "<script type=\"application/json\" id=\"{id}\">{json}</script>")
}

fn without_imports(module: &str) -> String {
    module.lines().filter(|line| !line.starts_with("import ")).flat_map(|line| [line, "\n"]).collect()
}

fn hash(text: &str) -> String {
    format!("sha256-{}", STANDARD.encode(Sha256::digest(text)))
}
