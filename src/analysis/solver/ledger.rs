//! What each function has cost, against a budget of its own. So how finely a function is analysed depends on how
//! often it is called, and never on the work that other functions have taken.

use std::collections::BTreeMap;

use crate::analysis::paged::Paged;
use crate::analysis::tuning::{CAREFUL_BUDGETS, FRUGAL_BUDGETS};

/// How much a function may still spend.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Grade {
    /// Each call runs in its caller's state.
    Generous,
    /// Calls share contexts.
    Careful,
    /// Only tiny loops are unrolled, and inner loops are widened at once.
    Frugal,
    /// Everything is widened at once, and inner loops are not narrowed.
    Spent,
}

#[derive(Clone, Debug, Default)]
pub struct Account {
    /// The work of its own statements.
    pub spent: u64,
    /// The part of that from earlier runs of its task.
    debt: u64,
    /// That of its dearest call, callees included.
    pub greatest_cost: u64,
    /// Whether some call has cost more than a context would have saved.
    pub has_been_dear: bool,
    pub runs: u32,
    /// How many calls of it are in progress.
    pub active: u32,
    pub is_recursive: bool,
    /// Whether its latest run has depended on more than the memory that it touches.
    pub is_unrepeatable: bool,
    /// How many contexts it has at each level of detail.
    pub contexts: [u16; 4],
}

impl Grade {
    pub fn after(spent: u64, budget: u64) -> Grade {
        match () {
            _ if spent < budget => Grade::Generous,
            _ if spent < CAREFUL_BUDGETS * budget => Grade::Careful,
            _ if spent < FRUGAL_BUDGETS * budget => Grade::Frugal,
            _ => Grade::Spent,
        }
    }
}

impl Account {
    pub fn end_call(&mut self, cost: u64, was_cheap: bool, was_unrepeatable: bool) {
        self.has_been_dear |= !was_cheap;
        self.active -= 1;
        self.is_unrepeatable &= was_unrepeatable;
        self.runs = self.runs.saturating_add(1);
        self.greatest_cost = self.greatest_cost.max(cost);
    }
}

#[derive(Debug, Default)]
pub struct Ledger {
    accounts: Paged<Account, 16>,
    /// The work that has been booked, or waived.
    booked: u64,
}

impl Ledger {
    pub fn account(&self, index: usize) -> &Account {
        const EMPTY: &Account = &Account {
            spent: 0,
            debt: 0,
            greatest_cost: 0,
            has_been_dear: false,
            runs: 0,
            active: 0,
            is_recursive: false,
            is_unrepeatable: false,
            contexts: [0; 4],
        };
        self.accounts.get(index).unwrap_or(EMPTY)
    }

    pub fn account_mut(&mut self, index: usize) -> &mut Account {
        self.accounts.get_mut(index)
    }

    /// Books the work since the last booking, up to a total of `work`, to an account or to none.
    #[inline]
    pub fn book(&mut self, index: Option<usize>, work: u64) {
        let new = work.saturating_sub(std::mem::replace(&mut self.booked, work));
        if let Some(index) = index {
            self.accounts.get_mut(index).spent += new;
        }
    }

    pub fn unbooked(&self, work: u64) -> u64 {
        work.saturating_sub(self.booked)
    }

    /// With all that has been learned of the functions. Each gets its budget anew, unless it has spent all its
    /// grades: it would only do so again.
    pub fn renewed(&self, keeps_contexts: bool, budget: impl Fn(usize) -> u64) -> Ledger {
        let mut renewed = Ledger { booked: self.booked, ..Ledger::default() };
        for (index, account) in self.accounts() {
            let contexts = if keeps_contexts { account.contexts } else { [0; 4] };
            let debt =
                if Grade::after(account.spent, budget(index)) == Grade::Spent { account.spent } else { 0 };
            *renewed.account_mut(index) = Account { spent: debt, debt, contexts, ..*account };
        }
        renewed
    }

    pub fn accounts(&self) -> impl Iterator<Item = (usize, &Account)> {
        self.accounts.iter().filter(|(_, account)| account.runs > 0)
    }
}

/// The sums of several ledgers, by the index of the account.
#[derive(Clone, Debug, Default)]
pub struct Costs(pub BTreeMap<usize, Account>);

impl Costs {
    pub fn add(&mut self, ledger: &Ledger) {
        for (index, account) in ledger.accounts() {
            let sum = self.0.entry(index).or_default();
            sum.spent += account.spent - account.debt;
            sum.contexts.iter_mut().zip(account.contexts).for_each(|(sum, count)| *sum = count.max(*sum));
        }
    }
}
