//! Bounds on a linear form under linear constraints, by the dual simplex method on exact integers.
//!
//! Every tableau only rewrites the objective as a combination of bounded variables, so the bound read
//! from any of them is sound. Stopping early, on overflow or after some pivots, costs only precision.

use smallvec::SmallVec;

use super::Bounds;
use super::linear::gcd;

const MOST_PIVOTS: usize = 24;

/// `denominator * basic = coefficients . nonbasic`, with a positive denominator.
#[derive(Clone, Debug)]
struct Row {
    denominator: i128,
    coefficients: SmallVec<[i128; 8]>,
    /// Those of the basic variable.
    bounds: Bounds,
}

#[derive(Clone, Debug)]
pub(super) struct Tableau {
    rows: Vec<Row>,
    /// The bounds of each nonbasic variable, which are finite.
    columns: SmallVec<[Bounds; 8]>,
    objective: Row,
    pub pivots: u64,
}

impl Row {
    fn value(&self, point: &[i128]) -> Option<i128> {
        let mut products = self.coefficients.iter().zip(point).filter(|(coefficient, _)| **coefficient != 0);
        products.try_fold(0i128, |sum, (coefficient, at)| sum.checked_add(coefficient.checked_mul(*at)?))
    }

    /// Replaces the variable of `column` by what `solved` says of it.
    fn substitute(&mut self, column: usize, solved: &Row) -> Option<()> {
        let factor = std::mem::take(&mut self.coefficients[column]);
        if factor == 0 {
            return Some(());
        }
        for (own, other) in self.coefficients.iter_mut().zip(&solved.coefficients) {
            *own = own.checked_mul(solved.denominator)?.checked_add(other.checked_mul(factor)?)?;
        }
        self.denominator = self.denominator.checked_mul(solved.denominator)?;
        if self.denominator > 1 {
            let divisor =
                self.coefficients.iter().fold(self.denominator, |divisor, &next| gcd(next, divisor));
            self.coefficients.iter_mut().chain([&mut self.denominator]).for_each(|number| *number /= divisor);
        }
        Some(())
    }
}

impl Tableau {
    pub fn new(columns: SmallVec<[Bounds; 8]>, objective: SmallVec<[i128; 8]>) -> Tableau {
        Tableau {
            rows: Vec::new(),
            columns,
            objective: Row { denominator: 1, coefficients: objective, bounds: (0, 0) },
            pivots: 0,
        }
    }

    /// Adds a constraint whose bounds are finite.
    pub fn constrain(&mut self, coefficients: SmallVec<[i128; 8]>, bounds: Bounds) {
        self.rows.push(Row { denominator: 1, coefficients, bounds });
    }

    /// Bounds on the objective over the integer solutions; `None` when there are none.
    pub fn solve(&mut self) -> Option<Bounds> {
        let mut highest = [i128::MAX; 2];
        for best in &mut highest {
            let mut trial = self.clone();
            let is_feasible = trial.maximize(best) != Some(false);
            self.pivots = trial.pivots;
            is_feasible.then_some(())?;
            self.objective
                .coefficients
                .iter_mut()
                .for_each(|coefficient| *coefficient = coefficient.saturating_neg());
        }
        let bounds =
            (if highest[1] == i128::MAX { i128::MIN } else { highest[1].saturating_neg() }, highest[0]);
        (bounds.0 <= bounds.1).then_some(bounds)
    }

    /// Lowers `best` to each upper bound that it finds. Returns whether the constraints may have a
    /// solution, or `None` on overflow.
    fn maximize(&mut self, best: &mut i128) -> Option<bool> {
        let mut point: SmallVec<[i128; 8]> = self.columns.iter().map(|bounds| bounds.0).collect();
        for _ in 0..MOST_PIVOTS {
            for ((at, bounds), gain) in point.iter_mut().zip(&self.columns).zip(&self.objective.coefficients)
            {
                *at = [bounds.0, *at, bounds.1][(gain.signum() + 1) as usize];
            }
            *best = self.objective.value(&point)?.div_euclid(self.objective.denominator).min(*best);
            let Some((index, is_too_high)) = self.most_violated(&point) else { break };
            let row = &self.rows[index];
            let can_help = |column: &usize| {
                let (coefficient, (low, high)) = (row.coefficients[*column], self.columns[*column]);
                coefficient != 0
                    && if (coefficient > 0) == is_too_high {
                        point[*column] > low
                    } else {
                        point[*column] < high
                    }
            };
            let cost = |column: &usize| {
                (self.objective.coefficients[*column] as f64 / row.coefficients[*column] as f64).abs()
            };
            let Some(column) = (0..point.len()).filter(can_help).min_by(|a, b| cost(a).total_cmp(&cost(b)))
            else {
                return Some(false);
            };
            point[column] = if is_too_high { row.bounds.1 } else { row.bounds.0 };
            self.pivot(index, column)?;
        }
        Some(true)
    }

    fn most_violated(&self, point: &[i128]) -> Option<(usize, bool)> {
        let violation = |(index, row): (usize, &Row)| {
            let value = row.value(point)?;
            let above = value.checked_sub(row.bounds.1.checked_mul(row.denominator)?)?;
            let below = row.bounds.0.checked_mul(row.denominator)?.checked_sub(value)?;
            (above > 0 || below > 0).then(|| (above.max(below) / row.denominator, index, above > 0))
        };
        self.rows
            .iter()
            .enumerate()
            .filter_map(violation)
            .max()
            .map(|(_, index, is_too_high)| (index, is_too_high))
    }

    fn pivot(&mut self, index: usize, column: usize) -> Option<()> {
        self.pivots += 1;
        let mut solved = self.rows[index].clone();
        let (lead, sign) = (solved.coefficients[column], solved.coefficients[column].signum());
        for coefficient in &mut solved.coefficients {
            *coefficient = coefficient.checked_mul(-sign)?;
        }
        solved.coefficients[column] = sign * std::mem::replace(&mut solved.denominator, lead.checked_abs()?);
        std::mem::swap(&mut solved.bounds, &mut self.columns[column]);
        for (other, row) in self.rows.iter_mut().enumerate() {
            if other != index {
                row.substitute(column, &solved)?;
            }
        }
        self.objective.substitute(column, &solved)?;
        self.rows[index] = solved;
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::*;

    fn dot(coefficients: &[i128], point: [i128; 3]) -> i128 {
        coefficients.iter().zip(point).map(|(a, b)| a * b).sum()
    }

    proptest! {
        #![proptest_config(Config { cases: 1500, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

        #[test]
        fn covers_every_integer_solution(
            objective in prop::array::uniform3(-3i128..4),
            rows in prop::collection::vec((prop::array::uniform3(-3i128..4), -9i128..9, 0i128..12), 0..5),
        ) {
            let mut tableau = Tableau::new(smallvec::smallvec![(-3, 4); 3], objective.into_iter().collect());
            rows.iter().for_each(|(row, low, span)| tableau.constrain(row.iter().copied().collect(), (*low, low + span)));
            let found = tableau.solve();
            for point in (0..512).map(|index| [index % 8 - 3, index / 8 % 8 - 3, index / 64 - 3]) {
                if rows.iter().all(|(row, low, span)| (*low..=low + span).contains(&dot(row, point))) {
                    prop_assert!(found.is_some_and(|(low, high)| (low..=high).contains(&dot(&objective, point))));
                }
            }
        }
    }

    #[test]
    fn chains_inequalities() {
        let mut tableau = Tableau::new(smallvec::smallvec![(0, 1000); 3], smallvec::smallvec![1, 0, -1]);
        tableau.constrain(smallvec::smallvec![1, -1, 0], (-1000, -1));
        tableau.constrain(smallvec::smallvec![0, 1, -1], (-1000, -1));
        assert_eq!(tableau.solve(), Some((-1000, -2)));
    }
}
