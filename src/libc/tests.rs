//! Every function of the bundled headers that has a model is compared with glibc, by `testsuite/library`.

use std::collections::BTreeSet;
use std::path::Path;

use super::{find, names};

/// These do not return, or return twice; `testsuite/cases` has them.
const LEAVING: &str = "abort exit _Exit _exit err errx verr verrx daemon setjmp _setjmp sigsetjmp longjmp _longjmp \
    siglongjmp unreachable";
/// glibc 2.36 lacks these, or has them only behind a macro.
const MISSING: &str = "itoa ltoa utoa ultoa dtostrf gets strlcpy strlcat memset_explicit free_sized free_aligned_sized \
    __errno_location";
/// These reach beyond the test's own files and processes.
const FAR_REACHING: &str = "sync gethostid";

/// The names in a text that stand before a parenthesis.
fn called(text: &str) -> impl Iterator<Item = &str> {
    let is_letter = |character: char| character.is_ascii_alphanumeric() || character == '_';
    text.split_inclusive('(').filter_map(move |part| part.strip_suffix('(')?.rsplit(|c| !is_letter(c)).next())
}

fn read_all(folder: &Path, text: &mut String) {
    for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        if path.is_dir() {
            read_all(&path, text);
        } else if path.extension().is_some_and(|extension| extension != "rs") {
            *text += &std::fs::read_to_string(path).unwrap();
        }
    }
}

#[test]
fn every_model_is_compared_with_glibc() {
    let [headers, calls] = ["frontend/include", "testsuite/library"].map(|folder| {
        let mut text = String::new();
        read_all(&Path::new(env!("CARGO_MANIFEST_DIR")).join(folder), &mut text);
        text
    });
    let exempt = [LEAVING, MISSING, FAR_REACHING].into_iter().flat_map(str::split_whitespace);
    let compared: BTreeSet<&str> = called(&calls).chain(exempt).collect();
    let is_standard = |name: &&str| !name.starts_with("__") && super::verifier::find(name).is_none();
    let modelled: BTreeSet<&str> = called(&headers)
        .filter(is_standard)
        .filter(|name| find(names::standard(name), true).is_some())
        .collect();
    assert!(modelled.len() > 500, "only {} models were found", modelled.len());
    // The `float` and `long double` versions of a function share its model.
    let is_compared = |name: &&str| {
        let base = name.strip_suffix(['f', 'l']).filter(|base| super::math::find(base).is_some());
        compared.contains(name) || base.is_some_and(|base| compared.contains(base))
    };
    let missing: Vec<&str> = modelled.into_iter().filter(|name| !is_compared(name)).collect();
    assert!(missing.is_empty(), "add these to testsuite/library/calls.txt: {}", missing.join(" "));
}
