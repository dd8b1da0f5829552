//! Our tokens against those of `gcc -E`.

use std::io::Write;
use std::process::{Command, Stdio};

use super::*;

fn gcc_output(text: &str, standard: &str) -> Vec<u8> {
    let mut gcc = Command::new("gcc")
        .args(["-E", "-P", "-undef", "-w", standard, "-x", "c", "-"])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .expect("the tests need gcc");
    gcc.stdin.take().unwrap().write_all(text.as_bytes()).unwrap();
    let output = gcc.wait_with_output().unwrap();
    assert!(output.status.success());
    output.stdout
}

#[test]
fn tokens_are_those_of_gcc() {
    for (name, text) in INPUTS {
        for (standard, flag) in [(Standard::C17, "-std=gnu17"), (Standard::C23, "-std=gnu2x")] {
            let tokens = |setup: Setup| setup.flags(|flags| flags.standard = standard).run().spellings();
            let (ours, theirs) = (tokens(source(text)), tokens(source_at("gcc.i", gcc_output(text, flag))));
            let same = ours.iter().zip(&theirs).take_while(|(ours, theirs)| ours == theirs).count();
            let around =
                |tokens: &[String]| tokens[same.saturating_sub(5)..tokens.len().min(same + 5)].join(" ");
            assert_eq!(around(&ours), around(&theirs), "{name} with {flag}");
            assert!(same > 8);
        }
    }
}
