//! Bounds on a linear form under linear constraints, by the dual simplex method on exact integers.
//!
//! Every step only rewrites the objective as a combination of bounded variables, so the bound read after any of
//! them is sound. Stopping early, on overflow or after some pivots, costs only precision. Constraints stay sparse
//! and as they are: only the one that a pivot enters is rewritten.

use smallvec::{SmallVec, smallvec};

use super::Bounds;
use super::linear::gcd;

const MOST_PIVOTS: usize = 32;

type Numbers = SmallVec<[i128; 12]>;
/// Coefficients, each with the index of its variable.
pub(super) type Sparse = SmallVec<[(usize, i128); 3]>;

/// `denominator * value = coefficients . columns`, with a positive denominator.
#[derive(Clone, Debug)]
struct Row {
    denominator: i128,
    coefficients: Numbers,
}

/// Variables and sums of them, all with finite bounds.
#[derive(Debug)]
pub(super) struct Problem {
    variables: SmallVec<[Bounds; 12]>,
    constraints: Vec<(Sparse, Bounds)>,
    /// About how many products have been computed.
    pub work: u64,
}

/// A search for the greatest value of an objective.
struct Basis {
    /// The bounds of what each column stands for: at first a variable, later a constraint.
    columns: SmallVec<[Bounds; 12]>,
    point: Numbers,
    /// The variables that have given up their columns.
    solved: SmallVec<[(usize, Row); 4]>,
    objective: Row,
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

impl Problem {
    pub fn new(variables: SmallVec<[Bounds; 12]>) -> Problem {
        Problem { variables, constraints: Vec::new(), work: 0 }
    }

    /// Those that are added first are tried first.
    pub fn constrain(&mut self, sum: Sparse, bounds: Bounds) {
        self.constraints.push((sum, bounds));
    }

    /// An upper bound on a sum over the integer solutions; `None` when there are none. The search ends at a bound
    /// of `enough`.
    pub fn maximum(&mut self, objective: &Sparse, enough: i128) -> Option<i128> {
        let mut coefficients: Numbers = smallvec![0; self.variables.len()];
        objective.iter().for_each(|&(index, coefficient)| coefficients[index] = coefficient);
        let mut basis = Basis {
            columns: self.variables.clone(),
            point: self.variables.iter().map(|&(low, high)| 0.clamp(low, high)).collect(),
            solved: SmallVec::new(),
            objective: Row { denominator: 1, coefficients },
        };
        let mut best = i128::MAX;
        (self.descend(&mut basis, &mut best, enough) != Some(false)).then_some(best)
    }

    /// Lowers `best` to each upper bound that it finds. Returns whether the constraints may have a
    /// solution, or `None` on overflow.
    fn descend(&mut self, basis: &mut Basis, best: &mut i128, enough: i128) -> Option<bool> {
        for _ in 0..MOST_PIVOTS {
            let Basis { columns, point, objective, .. } = basis;
            for ((at, bounds), gain) in point.iter_mut().zip(&*columns).zip(&objective.coefficients) {
                *at = [bounds.0, *at, bounds.1][(gain.signum() + 1) as usize];
            }
            *best = objective.value(point)?.div_euclid(objective.denominator).min(*best);
            if *best <= enough {
                break;
            }
            let Some((sum, bounds, is_too_high)) = self.first_violated(basis) else { break };
            self.work += (basis.point.len() * (basis.solved.len() + 2)) as u64;
            let row = basis.row_of(&sum)?;
            let Some(column) = basis.cheapest_column(&row, is_too_high) else { return Some(false) };
            basis.point[column] = if is_too_high { bounds.1 } else { bounds.0 };
            basis.pivot(row, column, bounds)?;
        }
        Some(true)
    }

    /// A sum that is outside its bounds at the point, and whether it is above them.
    fn first_violated(&mut self, basis: &Basis) -> Option<(Sparse, Bounds, bool)> {
        let scale = basis.solved.iter().try_fold(1, |all, (_, row)| lcm(all, row.denominator))?;
        let mut values: Numbers =
            basis.point.iter().map(|at| at.checked_mul(scale)).collect::<Option<_>>()?;
        for (index, row) in &basis.solved {
            values[*index] = row.value(&basis.point)?.checked_mul(scale / row.denominator)?;
        }
        let mut violation = |sum: &[(usize, i128)], (low, high): Bounds| {
            self.work += sum.len() as u64;
            let value = sum
                .iter()
                .try_fold(0i128, |all, &(index, by)| all.checked_add(values[index].checked_mul(by)?))?;
            let is_too_high = value > high.checked_mul(scale)?;
            (is_too_high || value < low.checked_mul(scale)?).then(|| (sum.into(), (low, high), is_too_high))
        };
        let own = basis.solved.iter().find_map(|&(index, _)| violation(&[(index, 1)], self.variables[index]));
        own.or_else(|| self.constraints.iter().find_map(|(sum, bounds)| violation(sum, *bounds)))
    }
}

fn lcm(a: i128, b: i128) -> Option<i128> {
    if b == 1 { Some(a) } else { (a / gcd(a, b)).checked_mul(b) }
}

impl Basis {
    fn solution(&self, variable: usize) -> Option<&Row> {
        self.solved.iter().find(|(index, _)| *index == variable).map(|(_, row)| row)
    }

    /// A sum of variables, over the columns.
    fn row_of(&self, sum: &Sparse) -> Option<Row> {
        let mut solutions = sum.iter().filter_map(|(index, _)| self.solution(*index));
        let denominator = solutions.try_fold(1, |all, row| lcm(all, row.denominator))?;
        let mut coefficients: Numbers = smallvec![0; self.columns.len()];
        for &(index, by) in sum {
            let Some(row) = self.solution(index) else {
                coefficients[index] = coefficients[index].checked_add(by.checked_mul(denominator)?)?;
                continue;
            };
            let by = by.checked_mul(denominator / row.denominator)?;
            for (own, other) in coefficients.iter_mut().zip(&row.coefficients) {
                *own = own.checked_add(other.checked_mul(by)?)?;
            }
        }
        Some(Row { denominator, coefficients })
    }

    /// The column that can bring a row towards its bounds at the least cost to the objective.
    fn cheapest_column(&self, row: &Row, is_too_high: bool) -> Option<usize> {
        let can_help = |column: &usize| {
            let (coefficient, (low, high), at) =
                (row.coefficients[*column], self.columns[*column], self.point[*column]);
            coefficient != 0 && if (coefficient > 0) == is_too_high { at > low } else { at < high }
        };
        let cost = |column: &usize| {
            (self.objective.coefficients[*column] as f64 / row.coefficients[*column] as f64).abs()
        };
        (0..self.point.len()).filter(can_help).min_by(|a, b| cost(a).total_cmp(&cost(b)))
    }

    /// Makes a column stand for a row with these bounds.
    fn pivot(&mut self, mut row: Row, column: usize, bounds: Bounds) -> Option<()> {
        let (lead, sign) = (row.coefficients[column], row.coefficients[column].signum());
        for coefficient in &mut row.coefficients {
            *coefficient = coefficient.checked_mul(-sign)?;
        }
        row.coefficients[column] = sign * std::mem::replace(&mut row.denominator, lead.checked_abs()?);
        self.columns[column] = bounds;
        for other in self.solved.iter_mut().map(|(_, row)| row).chain([&mut self.objective]) {
            other.substitute(column, &row)?;
        }
        if self.solution(column).is_none() {
            self.solved.push((column, row));
        }
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::*;

    fn sparse(coefficients: [i128; 3]) -> Sparse {
        coefficients.into_iter().enumerate().collect()
    }

    fn dot(coefficients: &[i128], point: [i128; 3]) -> i128 {
        coefficients.iter().zip(point).map(|(a, b)| a * b).sum()
    }

    proptest! {
        #![proptest_config(Config { cases: 1500, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

        #[test]
        fn covers_every_integer_solution(
            objective in prop::array::uniform3(-3i128..4),
            rows in prop::collection::vec((prop::array::uniform3(-3i128..4), -9i128..9, 0i128..12), 0..5),
            enough in -60i128..20,
        ) {
            let mut problem = Problem::new(smallvec![(-3, 4); 3]);
            rows.iter().for_each(|(row, low, span)| problem.constrain(sparse(*row), (*low, low + span)));
            let found = problem.maximum(&sparse(objective), enough);
            for point in (0..512).map(|index| [index % 8 - 3, index / 8 % 8 - 3, index / 64 - 3]) {
                if rows.iter().all(|(row, low, span)| (*low..=low + span).contains(&dot(row, point))) {
                    prop_assert!(found.is_some_and(|high| dot(&objective, point) <= high));
                }
            }
        }
    }

    #[test]
    fn chains_inequalities() {
        let mut problem = Problem::new(smallvec![(0, 1000); 3]);
        problem.constrain(sparse([1, -1, 0]), (-1000, -1));
        problem.constrain(sparse([0, 1, -1]), (-1000, -1));
        assert_eq!(problem.maximum(&sparse([1, 0, -1]), i128::MIN), Some(-2));
        assert_eq!(problem.maximum(&sparse([-1, 0, 1]), i128::MIN), Some(1000));
    }
}
