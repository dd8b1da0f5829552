//! Reports on outcomes that are written out here, for what no small C program is sure to give.

use std::path::Path;

use bitan_frontend::ir::{FunctionId, Program, Signature, SiteId};
use bitan_frontend::source::{MemoryFiles, Span};
use codespan_reporting::term::termcolor::Buffer;
use serde_json::{Value, json};

use super::format::{human, json};
use super::*;
use crate::analysis::{self, Certainty, Check, InputValue, Site};
use crate::project::{Options, Project};

struct Fixture {
    project: Project,
    sources: SourceMap,
    text: String,
}

impl Fixture {
    fn new(text: &str) -> Fixture {
        let fs = MemoryFiles::new().with("main.c", text);
        let options = Options { files: vec!["main.c".into()], ..Options::default() };
        let project = Project::resolve(&options, Path::new("/p"), &fs).unwrap();
        let sources = SourceMap::default();
        sources.load(&fs, Path::new("main.c"), false).unwrap();
        Fixture { project, sources, text: text.to_owned() }
    }

    fn span(&self, code: &str) -> Span {
        let start = self.text.find(code).unwrap();
        Span { start: start as u32, end: (start + code.len()) as u32, ..Span::default() }
    }

    fn alarm(&self, code: &str, certainty: Certainty) -> analysis::Alarm {
        analysis::Alarm {
            kind: AlarmKind::DivisionByZero,
            site: Site { function: FunctionId(0), id: SiteId(0) },
            span: self.span(code),
            function: FunctionId(0),
            certainty,
            message: "divisor may be zero".into(),
            detail: "it is in [0, 9]".into(),
            notes: Vec::new(),
            follows: None,
            is_from_inputs: false,
            call_stack: Vec::new(),
        }
    }

    fn report(&self, outcome: Outcome) -> Report {
        let main = Function {
            name: "main".into(),
            span: Span::default(),
            signature: Signature {
                parameters: Vec::new(),
                result: None,
                is_variadic: false,
                has_parameter_types: true,
            },
            body: None,
            is_external: true,
            is_system: false,
            is_noreturn: false,
            is_weak: false,
            is_interrupt: false,
        };
        let Fixture { project, sources, .. } = self;
        let program = Program {
            target: project.target.clone(),
            functions: vec![main],
            globals: Vec::new(),
            constructors: Vec::new(),
            destructors: Vec::new(),
            complex_formula: None,
            machine_code: Default::default(),
        };
        let session = Session { project, sources, program, warnings: Vec::new(), assumptions: Vec::new() };
        Report::new(&session, &project.settings, &outcome)
    }

    fn human(&self, report: &Report) -> String {
        let mut out = Buffer::no_color();
        human::report(&mut out, report, &self.sources).unwrap();
        String::from_utf8(out.into_inner()).unwrap()
    }
}

fn as_json(report: &Report) -> Value {
    let mut out = Vec::new();
    json::report(&mut out, report, false).unwrap();
    serde_json::from_slice(&out).unwrap()
}

#[test]
fn confirmed_alarms_come_first_for_people_and_carry_exact_inputs() {
    let fixture = Fixture::new("x = 1 / a;\ny = 2 / sensor;\n");
    let values = ["-701", "18446744073709551615", "0.1", "nan", "18446744073709551616"];
    let inputs = values.map(|value| InputValue {
        span: fixture.span("sensor"),
        source: "sensor".into(),
        value: value.into(),
    });
    let alarms = vec![
        fixture.alarm("2 / sensor", Certainty::Confirmed(inputs.into())),
        fixture.alarm("1 / a", Certainty::Possible),
    ];
    let report = fixture.report(Outcome { alarms, ..Outcome::default() });

    let text = fixture.human(&report);
    assert!(
        text.find("fails when `sensor` reads -701 at main.c:2").unwrap() < text.find("x = 1 / a").unwrap()
    );
    assert!(text.contains("2 alarms: 1 confirmed, 1 possible."), "{text}");
    let json = as_json(&report);
    let read = json["alarms"][1]["inputs"].as_array().unwrap().iter().map(|input| input["value"].clone());
    assert_eq!(Value::from_iter(read), json!([-701, u64::MAX, 0.1, "nan", "18446744073709551616"]));
}

#[test]
fn copies_of_a_check_count_once_and_claim_only_what_holds_for_all() {
    let fixture = Fixture::new("1 / a + 2 / b + 3 / c");
    let check = |code, status| Check { kind: AlarmKind::DivisionByZero, span: fixture.span(code), status };
    let checks = vec![
        check("1 / a", CheckStatus::Alarm),
        check("1 / a", CheckStatus::Proved),
        check("2 / b", CheckStatus::Proved),
        check("2 / b", CheckStatus::Unreachable),
        check("3 / c", CheckStatus::Unreachable),
        check("3 / c", CheckStatus::Unreachable),
    ];
    let alarms =
        [Certainty::Definite, Certainty::Possible].map(|certainty| fixture.alarm("1 / a", certainty)).into();
    let report = fixture.report(Outcome { alarms, checks, ..Outcome::default() });
    let Summary { checks, proved, unreachable, alarms, .. } = report.summary;
    assert_eq!([checks, proved, unreachable, alarms], [3, 1, 1, 1]);
    assert_eq!(report.alarms[0].certainty.name(), "possible");
}

#[test]
fn a_very_long_line_is_cut_around_the_alarm_and_keeps_its_column() {
    let fixture = Fixture::new(&format!("\n{0}1 /\n\ta{0}", "é".repeat(5000)));
    let alarms = vec![fixture.alarm("1 /\n\ta", Certainty::Definite)];
    let text = fixture.human(&fixture.report(Outcome { alarms, ..Outcome::default() }));
    assert!(text.contains("main.c:2:5001") && text.len() < 2000, "{text}");
}

#[test]
fn an_incomplete_run_claims_nothing_and_calls_no_comment_stale() {
    let fixture = Fixture::new("x = 1 / a; // bitan: allow(division-by-zero) never zero\n");
    assert_eq!(fixture.report(Outcome::default()).warnings.len(), 1);
    let reason = Remark { message: "internal error: broken".into(), span: Some(fixture.span("x = 1 / a;")) };
    let report = fixture.report(Outcome { incomplete: vec![reason], ..Outcome::default() });
    let text = fixture.human(&report);
    assert!(
        text.contains("main.c:1:1") && text.contains("nothing is proved") && !text.contains("No alarms"),
        "{text}"
    );
    assert_eq!((&as_json(&report)["complete"], report.warnings.len()), (&json!(false), 0));
}
