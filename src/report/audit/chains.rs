//! Groups sites into findings, and applies `// bitan: wraps reason`.

use bitan_domains::Int;
use bitan_frontend::ir::IntType;
use rustc_hash::FxHashMap;

use super::{Chain, Located, Verdict, true_range, type_name};
use crate::analysis::convert::width;
use crate::audit::{Bounds, End, Fate, is_customary};
use crate::report::fingerprint::{Fingerprint, Fingerprinter};
use crate::report::marks::{self, Mark};
use crate::report::{Note, Place};
use crate::session::Session;

/// The chains in the order of the report, and warnings about comments. Tells each site its chain.
pub(super) fn build(session: &Session, sites: &mut [Located]) -> (Vec<Chain>, Vec<Note>) {
    let (mut marks, mut warnings) = marks::scan(session);
    marks.retain(|mark| mark.verb == "wraps");
    let escapes_under = |site: &Located, mark: &Mark| {
        site.site.verdict == Verdict::Escapes && mark.covers(site.site.place.span)
    };
    let unused = marks.iter().filter(|mark| !sites.iter().any(|site| escapes_under(site, mark)));
    warnings.extend(unused.map(|mark| {
        Note::at(mark.place.clone(), "`wraps` matches no wrap that escapes, and can be removed".into())
    }));

    let (mut groups, mut numbers) = (Vec::<(Option<usize>, Vec<usize>)>::new(), FxHashMap::default());
    for (index, site) in sites.iter().enumerate().filter(|(_, site)| site.site.verdict != Verdict::Never) {
        // Marks are sorted by place, so the last is the innermost.
        let mark = marks.iter().rposition(|mark| escapes_under(site, mark));
        let end = site.finding.end.as_ref().map(|end| (end.fate, end.at.span(&session.program)));
        let number = *numbers.entry((end.ok_or(index), mark)).or_insert(groups.len());
        if number == groups.len() {
            groups.push((mark, Vec::new()));
        }
        groups[number].1.push(index);
    }
    for (_, members) in &mut groups {
        let culprit = members.iter().position(|&member| is_too_narrow(&sites[member])).unwrap_or(0);
        members[..=culprit].rotate_right(1);
    }
    groups.sort_by_cached_key(|(mark, members)| {
        let Located { site, finding, .. } = &sites[members[0]];
        let escapes = site.verdict == Verdict::Escapes;
        (
            !escapes,
            mark.is_some(),
            escapes && mark.is_none() && is_customary(&session.program, &finding.operation),
            members[0],
        )
    });

    let mut fingerprinter = Fingerprinter::new(session.sources);
    let mut chains = Vec::new();
    for (mark, members) in groups {
        members.iter().for_each(|&member| sites[member].site.chain = Some(chains.len()));
        chains.push(chain(session, sites, members, mark.map(|mark| &marks[mark]), &mut fingerprinter));
    }
    Fingerprint::number(chains.iter_mut().map(|chain| &mut chain.fingerprint));
    (chains, Note::sorted(warnings))
}

/// Whether the true values at a site need more bits than it has, so that no conversion back can restore them.
fn is_too_narrow(site: &Located) -> bool {
    let needed = site.truth.clone().and_then(narrowest_type);
    needed.is_none_or(|needed| needed.bits > site.finding.operation.ty.bits)
}

fn chain(
    session: &Session,
    sites: &[Located],
    members: Vec<usize>,
    mark: Option<&Mark>,
    fingerprinter: &mut Fingerprinter,
) -> Chain {
    let (first, located) = (&sites[members[0]], || members.iter().map(|&member| &sites[member]));
    let at_sites = hull(located().filter_map(|site| site.truth.as_ref()));
    let at_end = hull(located().filter_map(|site| Some(&site.finding.end.as_ref()?.truth)));
    let truth = at_end.as_ref().or(at_sites.as_ref()).cloned().unwrap_or(Bounds(None));
    let verdict = first.site.verdict;
    let narrowest_type = hull(at_sites.iter().chain(&at_end))
        .filter(|_| verdict == Verdict::Escapes)
        .and_then(narrowest_type)
        .map(type_name);
    let end = first.finding.end.as_ref().map(|end| {
        let span = end.at.span(&session.program).expect("a site is in a body");
        (Place::new(session.sources, span), words(end))
    });

    let value = format!("its true value {}", true_range(&truth).words());
    let fate = match (&end, verdict) {
        (Some((place, words)), _) => format!("is {words} at {place}"),
        (None, Verdict::Escapes) => "is mixed with other bytes in memory".to_owned(),
        (None, _) => "is not used while wrapped".to_owned(),
    };
    let remedy = narrowest_type.as_ref().map(|ty| format!(", which `{ty}` would hold")).unwrap_or_default();
    Chain {
        verdict,
        message: format!(
            "the {} may wrap in `{}`, and the result {fate}; {value}{remedy}",
            first.site.operation, first.site.ty
        ),
        end: end.map(|(place, words)| Note::at(place, format!("{words} here"))),
        true_range: true_range(&truth),
        narrowest_type,
        inputs: (first.finding.inputs.as_ref())
            .map(|inputs| inputs.iter().map(|it| format!("{} = {}", it.source, it.value)).collect()),
        on_purpose: mark.map(|mark| Note::at(mark.place.clone(), mark.reason.clone())),
        fingerprint: fingerprinter.of(verdict.name(), &first.site.function, &first.site.place),
        sites: members,
    }
}

fn words(end: &End) -> &'static str {
    match end.fate {
        Fate::Misused(kind) => kind.words(),
        Fate::ReadAsBits => "read as the bits of another type",
        Fate::Restored | Fate::Fits(_) | Fate::Wraps(_) => "restored",
    }
}

fn hull<'a>(bounds: impl Iterator<Item = &'a Bounds>) -> Option<Bounds> {
    bounds.cloned().reduce(|all, next| all.join(&next))
}

fn narrowest_type(bounds: Bounds) -> Option<IntType> {
    let values = bounds.0.map(|(low, high)| Int::between(low, high))?;
    let types = [8, 16, 32, 64, 128]
        .into_iter()
        .flat_map(|bits| [false, true].map(|signed| IntType { bits, signed }));
    types.into_iter().find(|&ty| values.fits(width(ty)))
}
