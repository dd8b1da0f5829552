//! Following wrapped values through expressions, in an audit.
//!
//! Only copies and the operators that commute with wrapping take a wrapped value. Every other operation gets
//! its operands from `eval`, which counts a wrapped one as misused, whatever the operation is.

mod outputs;

use bitan_domains::{IntOp, Width};
use bitan_frontend::ir::{Access, Expr, FunctionId, IntType, ScalarType, SiteId, WrapOrigin};
use bitan_memory::{Sites, State, Value};
use rustc_hash::FxHashMap;

use super::Engine;
use crate::analysis::Site;
use crate::analysis::convert::{int_op, width};
use crate::audit::{Bounds, Fate, Followed, Sighting, Use, Users};

/// What a pass keeps for an audit.
#[derive(Debug, Default)]
pub(super) struct Auditor {
    users: FxHashMap<FunctionId, Users>,
    /// Until something wraps, no memory holds a wrapped value.
    has_wrapped: bool,
}

/// Whether the expression can give a wrapped value.
#[inline]
pub(super) fn is_followed(expr: &Expr) -> bool {
    matches!(
        expr,
        Expr::Read { .. }
            | Expr::Load(_)
            | Expr::Binary { .. }
            | Expr::Wrap { .. }
            | Expr::Shift { left: true, .. }
    )
}

impl Engine<'_> {
    /// `copy_of` in an audit: the result may be wrapped.
    #[inline(never)]
    pub(super) fn copy_followed(&mut self, state: &mut State, expr: &Expr) -> Option<Value> {
        match expr {
            Expr::Read { register, site } => Some(self.read_register(state, *register, *site)),
            Expr::Load(access) => self.load_followed(state, access),
            _ => Some(self.follow(state, expr)?.into_value(&state.env)),
        }
    }

    /// `eval` in an audit: the user of the expression needs its true value.
    #[inline(never)]
    pub(super) fn eval_followed(&mut self, state: &mut State, expr: &Expr) -> Option<Value> {
        let value = self.follow(state, expr)?;
        if value.shadow.is_none() {
            return Some(value.machine);
        }
        let function = self.here().function;
        let body = self.subject.body(function);
        let (kind, site) = self.auditor.users.entry(function).or_insert_with(|| Users::new(body)).of(expr);
        self.demand(state, value, kind, site.unwrap_or(self.here().id))
    }

    fn follow(&mut self, state: &mut State, expr: &Expr) -> Option<Followed> {
        match expr {
            Expr::Read { .. } | Expr::Load(_) => {
                let value = self.copy_followed(state, expr)?;
                if value.may_be_uninit() && value.wrapped().is_none() {
                    return self.use_uninitialized(state, expr, &value).map(Followed::exact);
                }
                Some(Followed::of(&state.env, value))
            }
            Expr::Binary { op, operands } => {
                let (left, right) = (self.follow(state, &operands[0])?, self.follow(state, &operands[1])?);
                let machine = super::operations::expr::binary(state, *op, &left.machine, &right.machine);
                let shadow = left.combine(int_op(*op), &right, &state.env);
                self.conclude(state, Followed { machine, shadow }, self.here().id)
            }
            Expr::Shift { left: true, ty, operands, site } => {
                let (value, count) = (self.follow(state, &operands[0])?, self.eval(state, &operands[1])?);
                self.check_shift_count(state, &count, *ty, *site)?;
                let machine = state.env.binary(IntOp::Shl, &value.machine, &count);
                let shadow = value.combine(IntOp::Shl, &Followed::exact(count), &state.env);
                self.conclude(state, Followed { machine, shadow }, *site)
            }
            Expr::Wrap { ty, origin, operand, site } => {
                let value = self.follow(state, operand)?;
                self.follow_wrap(state, value, *ty, *origin, *site)
            }
            _ => self.eval(state, expr).map(Followed::exact),
        }
    }

    fn follow_wrap(
        &mut self,
        state: &mut State,
        value: Followed,
        ty: IntType,
        origin: WrapOrigin,
        site: SiteId,
    ) -> Option<Followed> {
        let (at, width): (_, Width) = (Site { function: self.here().function, id: site }, width(ty));
        let number = self.subject.wrap_sites.number(at, ty, origin);
        let fits = |state: &State| state.env.int(&value.machine).fits(width);
        (fits(state) || state.env.tighten(&value.machine)).then_some(())?;
        let may_change = !fits(state);
        if let Some(number) = number {
            let fate = if may_change { Fate::Wraps(number) } else { Fate::Fits(number) };
            let truth = Bounds::of(value.true_values(&state.env).as_ref());
            self.journal.sight(Sighting { fate, at, sites: Sites::default(), truth });
        }
        if !may_change && !value.machine.may_point() {
            return Some(value);
        }
        let shadow = if may_change { value.wrap(width, number, &state.env) } else { value.shadow };
        self.auditor.has_wrapped |= shadow.is_some();
        let machine = self.wrap(state, value.machine, width, origin, site)?;
        self.conclude(state, Followed { machine, shadow }, site)
    }

    /// Drops the shadow of a result that is the true value again. An address cannot carry one.
    fn conclude(&mut self, state: &mut State, value: Followed, site: SiteId) -> Option<Followed> {
        if state.env.set(&value.machine).is_empty() {
            return None;
        }
        if value.machine.may_point() {
            return self.demand(state, value, Use::Address, site).map(Followed::exact);
        }
        self.restore(state, value, site)
    }

    fn restore(&mut self, state: &mut State, value: Followed, site: SiteId) -> Option<Followed> {
        let Some((shadow, truth)) =
            value.shadow.as_ref().and_then(|shadow| Some((shadow, shadow.truth.as_ref()?)))
        else {
            return Some(value);
        };
        if !state.env.is_true_value(&value.machine, shadow) {
            state.env.tighten(truth).then_some(())?;
            if !state.env.is_true_value(&value.machine, shadow) {
                return Some(value);
            }
        }
        self.sight(Fate::Restored, site, &shadow.sites, Bounds::of(Some(&state.env.int(truth))));
        if value.machine.may_point() {
            return Some(Followed::exact(value.machine));
        }
        // The true value was computed without wraps, so more is known of how it relates to others.
        state.env.restrict_int(truth, state.env.int(&value.machine)).then_some(())?;
        Some(Followed::exact(state.env.simplest(truth)))
    }

    /// The operand for a use that needs the true value. If it may be another, its wraps escape.
    fn demand(&mut self, state: &mut State, value: Followed, kind: Use, site: SiteId) -> Option<Value> {
        let value = self.restore(state, value, site)?;
        if let Some(shadow) = value.shadow.as_ref().filter(|_| !(value.is_pattern() && kind.only_looks())) {
            let truth = Bounds::of(value.true_values(&state.env).as_ref());
            self.sight(Fate::Misused(kind), site, &shadow.sites, truth);
        }
        Some(value.machine)
    }

    fn load_followed(&mut self, state: &mut State, access: &Access) -> Option<Value> {
        if access.is_volatile && self.auditor.has_wrapped {
            let address = self.eval(state, &access.address)?;
            self.expose(state, state.env.set(&address).blocks().collect(), Use::Volatile);
        }
        let was_reading = self.context.ledger.set_program_read(true);
        let value = self.load(state, access);
        self.context.ledger.set_program_read(was_reading);
        let mut sources = Sites::default();
        for wrapped in self.context.ledger.take_read_as_bits() {
            self.sight(Fate::ReadAsBits, access.site, &wrapped.sites, Bounds::of(wrapped.truth.as_ref()));
            sources = sources.union(&wrapped.sites);
        }
        let value = value?;
        if !sources.as_slice().is_empty() && matches!(access.ty, ScalarType::Int(_)) {
            if value.may_point() || value.wrapped().is_some() {
                self.sight(Fate::Misused(Use::Address), access.site, &sources, Bounds(None));
            } else {
                return Some(
                    value.map(|bits| Followed::pattern(bits.clone(), sources).into_value(&state.env)),
                );
            }
        }
        if value.wrapped().is_none() {
            return Some(value);
        }
        // It may have been stored with the other signedness.
        let value = Followed::of(&state.env, value);
        Some(self.restore(state, value, access.site)?.into_value(&state.env))
    }

    fn sight(&mut self, fate: Fate, site: SiteId, sites: &Sites, truth: Bounds) {
        self.journal.sight(Sighting { fate, at: self.user_site(site).1, sites: sites.clone(), truth });
    }
}
