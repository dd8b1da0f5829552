//! Comparisons, and the branches that depend on them.

use bitan_domains::{Comparison, Int};
use bitan_frontend::ir::{Case, CompareKind, Expr, NodeId, SiteId};
use bitan_memory::{Binary, BlockId, Def, PointerPair, Scalar, State, Truth, Unary, Value, View};

use crate::analysis::AlarmKind;
use crate::analysis::convert::comparison;
use crate::analysis::engine::{Engine, Path};

/// A switch on at most this many values takes them one by one, so that its default is exact.
const MOST_ENUMERATED: usize = 256;

/// A comparison whose operands have been evaluated and checked.
pub enum Test {
    Numbers(Comparison, Value, Value),
    /// Whether two pointers that may be in different objects are equal (`true`) or differ.
    Pointers(bool, Value, Value),
    Unknown,
}

impl Test {
    #[inline]
    pub fn truth(&self, state: &mut State) -> Truth {
        match self {
            Test::Numbers(comparison, left, right) => state.env.prove_cheaply(*comparison, left, right),
            Test::Pointers(..) => match [true, false].map(|outcome| self.assume(&mut state.clone(), outcome))
            {
                [true, true] => Truth::Sometimes,
                [true, false] => Truth::Always,
                [false, true] => Truth::Never,
                [false, false] => Truth::Unreachable,
            },
            Test::Unknown => Truth::Sometimes,
        }
    }

    /// Keeps the executions with this outcome, and returns whether there are any.
    pub fn assume(&self, state: &mut State, outcome: bool) -> bool {
        match self {
            Test::Numbers(comparison, left, right) => state.env.assume(*comparison, outcome, left, right),
            Test::Pointers(are_equal, left, right) => {
                state.assume_equal_pointers(*are_equal == outcome, left, right)
            }
            Test::Unknown => true,
        }
    }

    pub fn into_value(self, state: &mut State) -> Value {
        match (self.truth(state), self) {
            (Truth::Always, _) => Value::int(1),
            (Truth::Never | Truth::Unreachable, _) => Value::int(0),
            (_, Test::Numbers(comparison, left, right)) => state.env.compare(comparison, &left, &right),
            _ => state.env.fresh_int(Int::range(0, 1)),
        }
    }
}

impl Engine<'_> {
    #[inline]
    pub fn test(&mut self, state: &mut State, condition: &Expr) -> Option<Test> {
        let Expr::Compare { op, kind, operands, site } = condition else {
            return Some(Test::Numbers(Comparison::Ne, self.eval(state, condition)?, Value::int(0)));
        };
        let (left, right) = self.eval_pair(state, operands)?;
        let test = match left.may_point() || right.may_point() {
            true => self.test_addresses(state, comparison(*op), *kind, left, right, *site),
            false => Test::Numbers(comparison(*op), left, right),
        };
        if let (Test::Numbers(_, left, right), true) =
            (&test, self.may_be_widened() || self.context.relational.get())
        {
            state.env.note_comparison(left, right);
            if self.plan.splits_values && right.is_constant() && *kind == CompareKind::Int {
                self.note_selector(state, left, 1);
            }
        }
        Some(test)
    }

    /// Pointers are ordered by their offsets, which is right only if neither has gone round the address space.
    fn check_wrap(&mut self, state: &mut State, pointer: &Value, site: SiteId) {
        let bits = self.context.machine.pointer_bits;
        let below = 1i128 << (bits / 2).min(16);
        let above = if bits > 32 { 1 << 62 } else { below };
        let is_far = |state: &State, pointer: &Value| {
            let set = state.env.set(pointer).to_pointer();
            let is_near = |(block, offsets): &(BlockId, Int)| {
                let sizes = state.header(*block).and_then(|block| state.env.int(&block.size).bounds());
                sizes.is_none_or(|(_, size)| offsets.is_subset(&Int::range(-below, size + above)))
            };
            set.view != View::Garbled && !set.targets.iter().all(is_near)
        };
        // Where the offsets were lost before this arithmetic, the accesses have their alarms.
        let mut steps = std::iter::successors(Some(pointer), |moved| match &moved.as_term()?.def {
            Def::Binary(Binary::Advance, base, _) | Def::Unary(Unary::Wrap(_), base) => Some(base),
            _ => None,
        });
        let has_jumped = is_far(state, pointer) && steps.any(|base| base.may_point() && !is_far(state, base));
        if has_jumped && state.env.tighten(pointer) && is_far(state, pointer) {
            self.suspect(&[pointer]);
            self.alarm(site, AlarmKind::PointerComparison, false, |this| {
                let detail = format!(
                    "it is {}, so far from its object that it may have wrapped",
                    this.describe_pointer(state, pointer)
                );
                ("the pointer arithmetic may overflow", detail)
            });
        }
    }

    fn test_addresses(
        &mut self,
        state: &mut State,
        comparison: Comparison,
        kind: CompareKind,
        left: Value,
        right: Value,
        site: SiteId,
    ) -> Test {
        let is_equality = matches!(comparison, Comparison::Eq | Comparison::Ne);
        if !is_equality && kind == CompareKind::Pointer {
            [&left, &right].into_iter().for_each(|pointer| self.check_wrap(state, pointer, site));
            return self
                .ordered_pair(state, left, right, site)
                .map_or(Test::Unknown, |(a, b)| Test::Numbers(comparison, a, b));
        }
        // Outside an object an address may wrap, and then its order is not that of its offset.
        let is_inside = |value: &Value| state.is_near_its_object(&state.env.set(value).to_pointer());
        match state.pair(&left, &right) {
            PointerPair::Numbers => Test::Numbers(comparison, left, right),
            PointerPair::Offsets(a, b) if is_equality || is_inside(&left) && is_inside(&right) => {
                Test::Numbers(comparison, a, b)
            }
            _ if is_equality => Test::Pointers(comparison == Comparison::Eq, left, right),
            _ => Test::Unknown,
        }
    }

    /// The numbers that order two pointers; `None` when they may not be in one object.
    pub(super) fn ordered_pair(
        &mut self,
        state: &State,
        left: Value,
        right: Value,
        site: SiteId,
    ) -> Option<(Value, Value)> {
        let (a, b) = (state.env.set(&left), state.env.set(&right));
        match state.pair(&left, &right) {
            PointerPair::Offsets(a, b) => return Some((a, b)),
            _ if !a.is_pointer() && !b.is_pointer() => return Some((left, right)),
            _ => {}
        }
        // All the memory that the program does not define counts as one object.
        let is_unknown =
            |set: &Scalar| set.blocks().eq([BlockId::UNKNOWN]) || self.is_bare_metal() && !set.is_pointer();
        if !(is_unknown(a) && is_unknown(b)) {
            let may_share = |a: &Scalar, b: &Scalar| {
                a.blocks().any(|block| !block.is_single() || b.blocks().any(|other| other == block))
            };
            let may_be_numbers = !a.to_pointer().number.is_empty() && !b.to_pointer().number.is_empty();
            self.alarm(
                site,
                AlarmKind::PointerComparison,
                !may_share(a, b) && !may_share(b, a) && !may_be_numbers,
                |this| {
                    let detail = format!(
                        "one is {}, the other {}",
                        this.describe(state, &left),
                        this.describe(state, &right)
                    );
                    ("the pointers may be into different objects", detail)
                },
            );
        }
        None
    }

    /// Sends each execution to the target of its case.
    pub fn switch(
        &mut self,
        mut path: Path,
        value: &Value,
        cases: &[Case],
        default: NodeId,
        mut go: impl FnMut(NodeId, Path),
    ) {
        let case_of = |value: i128| {
            cases.get(cases.partition_point(|case| case.high < value)).filter(|case| case.low <= value)
        };
        if let Some(constant) = value.as_i128() {
            return go(case_of(constant).map_or(default, |case| case.target), path);
        }
        let (z, set) = (path.state.env.z(), path.state.env.int(value));
        if let (Some(last), true) = (cases.last(), self.may_be_widened()) {
            path.state.env.note_comparison(value, &Value::int(last.high));
            if self.plan.splits_values {
                self.note_selector(&path.state, value, 4 * cases.len());
            }
        }
        for case in cases {
            let part = z.meet(&set, &Int::range(case.low, case.high));
            if !part.is_empty() {
                let mut taken = self.fork(&mut path);
                if taken.state.env.restrict_int(value, part) {
                    go(case.target, taken);
                }
            }
        }
        let rest = match set.values(MOST_ENUMERATED) {
            Some(values) => values
                .into_iter()
                .filter(|&value| case_of(value).is_none())
                .fold(Int::EMPTY, |all, value| z.join(&all, &Int::constant(value))),
            None => cases.iter().chain(cases.iter().rev()).fold(set, |rest, case| {
                let side = |comparison, limit| z.assume(comparison, &rest, &Int::constant(limit)).0;
                z.meet(&rest, &z.join(&side(Comparison::Lt, case.low), &side(Comparison::Gt, case.high)))
            }),
        };
        if path.state.env.restrict_int(value, rest) {
            go(default, path);
        }
    }
}
