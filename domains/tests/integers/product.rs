//! Random programs over [`Int`], run beside concrete members of every value.

use bitan_domains::{Comparison, Int, IntOp, Integers, Num, Width};

use crate::support::{COMPARISONS, OPS, Random, configurations, holds};

const WITNESSES: usize = 7;
const POOL: usize = 10;

/// An abstract value and some of the concrete values that it must hold.
#[derive(Clone)]
pub struct Sample {
    pub set: Int,
    members: Vec<Num>,
}

pub struct Machine {
    pub random: Random,
    domains: Integers,
    bits: u8,
    pool: Vec<Sample>,
}

impl Machine {
    pub fn new(seed: u64, domains: Integers, bits: u8) -> Machine {
        let mut machine = Machine { random: Random::new(seed), domains, bits, pool: Vec::new() };
        machine.pool = (0..POOL).map(|_| machine.input()).collect();
        machine
    }

    /// Runs and checks one operation, and keeps its result for later ones.
    pub fn step(&mut self) {
        let (a, b) = (self.operand(), self.operand());
        let mut result = match self.random.below(16) {
            0..6 => self.arithmetic(&a, &b),
            6 => self.same(&a),
            7..10 => self.wrap(&a),
            10 | 11 => self.lattice(&a, &b),
            12 | 13 => self.assume(&a, &b),
            14 => self.representation(&a, &b),
            _ => self.input(),
        };
        if result.members.is_empty() {
            return;
        }
        result = self.thinned(result);
        check_queries(&result);
        if result.set.max().bit_length().max(result.set.min().bit_length()) > 3 * u32::from(self.bits) {
            result = self.wrap(&result);
        }
        if !result.members.is_empty() {
            self.pool[self.random.below(POOL)] = result;
        }
    }

    pub fn operand(&mut self) -> Sample {
        if self.random.below(4) > 0 {
            return self.random.pick(&self.pool);
        }
        let width = self.random.width(self.bits);
        let value = self.random.value(width);
        Sample { set: Int::from_num(value.clone()), members: vec![value] }
    }

    fn input(&mut self) -> Sample {
        let width = self.random.width(self.bits);
        let mut ends = [self.random.value(width), self.random.value(width)];
        ends.sort();
        let [lo, hi] = ends;
        if let Some((first, last)) = lo.to_i128().zip(hi.to_i128()).filter(|_| self.random.below(3) == 0) {
            let step = 1 + self.random.below(13) as i128;
            let members = (0..4).filter_map(|i| first.checked_add(i * step).filter(|&x| x <= last));
            return Sample {
                set: self.domains.progression(first, last, step),
                members: members.map(Num::from).collect(),
            };
        }
        Sample { members: vec![self.random.between(&lo, &hi)], set: Int::between(lo, hi) }
    }

    /// Adds members of the set itself, above all the ends of its pieces, and keeps a few.
    fn thinned(&mut self, Sample { set, mut members }: Sample) -> Sample {
        for (lo, hi) in set.pieces() {
            let candidates = [self.random.between(&lo, &hi), &lo + &Num::ONE, lo, hi];
            members.extend(candidates.into_iter().filter(|candidate| holds(&set, candidate)));
        }
        members.sort();
        members.dedup();
        while members.len() > WITNESSES {
            members.swap_remove(self.random.below(members.len()));
        }
        Sample { set, members }
    }

    /// A set that cuts `sample` in some way.
    fn condition(&mut self, sample: &Sample) -> Int {
        let pivot = Int::from_num(self.random.pick(&sample.members));
        match self.random.below(4) {
            0 => self.domains.join(&pivot, &self.operand().set),
            1 => pivot,
            _ => self.domains.assume(self.random.pick(&COMPARISONS), &sample.set, &pivot).0,
        }
    }

    fn arithmetic(&mut self, a: &Sample, b: &Sample) -> Sample {
        let op = self.random.pick(&OPS);
        let mut cases = Vec::new();
        for x in &a.members {
            cases.extend(b.members.iter().filter_map(|y| Some((x, y, op.apply(x, y)?))));
        }
        let context = || format!("{:?} {op:?} {:?}", a.set, b.set);
        let members = cases.iter().map(|case| case.2.clone()).collect();
        let result = checked(self.domains.binary(op, &a.set, &b.set), members, context);
        if !cases.is_empty() {
            let wanted = self.condition(&result);
            let (left, right) = self.domains.backward(op, &wanted, &a.set, &b.set);
            for (x, y, _) in cases.iter().filter(|case| holds(&wanted, &case.2)) {
                assert!(
                    holds(&left, x) && holds(&right, y),
                    "{x}, {y} lost from {} in {wanted:?}",
                    context()
                );
            }
        }
        result
    }

    fn same(&mut self, a: &Sample) -> Sample {
        let op = self.random.pick(&[&OPS[..], &[IntOp::Mul; 5]].concat());
        let members = a.members.iter().filter_map(|x| op.apply(x, x)).collect();
        checked(self.domains.same(op, &a.set), members, || format!("{op:?} of {:?} with itself", a.set))
    }

    fn wrap(&mut self, a: &Sample) -> Sample {
        let bits = self.random.pick(&[self.bits, self.bits, self.bits, self.bits / 2, self.bits - 1, 1]);
        let width = self.random.width(bits);
        let context = || format!("{:?} to {width:?}", a.set);
        let members = a.members.iter().map(|x| width.wrap(x)).collect();
        let result = checked(self.domains.wrap(&a.set, width), members, context);
        assert!(result.set.fits(width), "{}", context());
        let wanted = self.condition(&result);
        let kept = a.members.iter().filter(|x| holds(&wanted, &width.wrap(x))).cloned().collect();
        let origin = checked(self.domains.backward_wrap(&wanted, &a.set, width), kept, || {
            format!("{} in {wanted:?}", context())
        });
        if self.random.below(5) == 0 { origin } else { result }
    }

    fn lattice(&mut self, a: &Sample, b: &Sample) -> Sample {
        let domains = self.domains;
        let context = || format!("{:?} with {:?}", a.set, b.set);
        let all = [&a.members[..], &b.members].concat();
        let common: Vec<Num> = all.iter().filter(|x| holds(&a.set, x) && holds(&b.set, x)).cloned().collect();
        assert!(!a.set.is_subset(&b.set) || a.members.iter().all(|x| holds(&b.set, x)), "{}", context());
        assert!(domains.join(&a.set, &a.set).ptr_eq(&a.set) && domains.meet(&a.set, &a.set).ptr_eq(&a.set));
        assert!(
            domains.join(&a.set, &Int::EMPTY).ptr_eq(&a.set) && domains.meet(&a.set, &Int::EMPTY).is_empty()
        );

        let width = self.random.width(self.bits);
        let widened = checked(domains.widen(&a.set, &b.set, &[-9, 0, 5, 100], width), all.clone(), context);
        assert!(a.set.is_subset(&widened.set) && b.set.is_subset(&widened.set), "{}", context());
        let join = checked(domains.join(&a.set, &b.set), all, context);
        assert!(a.set.is_subset(&join.set) && b.set.is_subset(&join.set), "{}: {:?}", context(), join.set);
        assert!(domains.meet(&a.set, &join.set).ptr_eq(&a.set), "absorption: {}", context());
        checked(domains.join(&b.set, &a.set), join.members.clone(), context);
        checked(domains.meet(&b.set, &a.set), common.clone(), context);
        let meet = checked(domains.meet(&a.set, &b.set), common, context);
        self.random.pick(&[join.clone(), join, meet, widened])
    }

    fn assume(&mut self, a: &Sample, b: &Sample) -> Sample {
        let comparison = self.random.pick(&[&COMPARISONS[..], &[Comparison::Ne]].concat());
        let member = self.random.pick(&a.members);
        let own = Sample { set: Int::from_num(member.clone()), members: vec![member] };
        let b = self.random.pick(&[b, &own]);
        let context = || format!("{:?} {comparison:?} {:?}", a.set, b.set);
        let verdict = self.domains.compare(comparison, &a.set, &b.set);
        let (mut xs, mut ys) = (Vec::new(), Vec::new());
        for (x, y) in a.members.iter().flat_map(|x| b.members.iter().map(move |y| (x, y))) {
            let outcome = comparison.holds(x, y);
            assert!(
                outcome == comparison.swapped().holds(y, x) && outcome != comparison.negated().holds(x, y)
            );
            assert_ne!(verdict, Some(!outcome), "{}", context());
            if outcome {
                xs.push(x.clone());
                ys.push(y.clone());
            }
        }
        let (left, right) = self.domains.assume(comparison, &a.set, &b.set);
        checked(right, ys, context);
        checked(left, xs, context)
    }

    fn representation(&mut self, a: &Sample, b: &Sample) -> Sample {
        let (domains, bits) = (self.domains, self.bits);
        let context = || format!("bits of {:?} and {:?}", a.set, b.set);
        let slice = |sample: &Sample, low: u32, bits: u8| {
            let members = sample.members.iter().map(|x| Width::unsigned(bits).wrap(&(x >> low))).collect();
            checked(domains.extract(&sample.set, low, bits), members, context)
        };
        let word = slice(a, 0, bits);
        let counts =
            |count: &dyn Fn(u128) -> u32| word.members.iter().map(|x| count(x.low_bits()).into()).collect();
        let spare = u128::BITS - u32::from(bits);
        checked(domains.leading_zeros(&word.set, bits), counts(&|x| x.leading_zeros() - spare), context);
        checked(
            domains.trailing_zeros(&word.set, bits),
            counts(&|x| x.trailing_zeros().min(bits.into())),
            context,
        );
        checked(domains.count_ones(&word.set), counts(&u128::count_ones), context);

        let (high, low) = (slice(a, self.random.below(bits.into()) as u32, bits / 2), slice(b, 0, bits / 2));
        let joined = high.members.iter().zip(&low.members).map(|(x, y)| &(x << u32::from(bits / 2)) + y);
        let concatenation = checked(domains.concat(&high.set, &low.set, bits / 2), joined.collect(), context);

        let mask = self.random.value(Width::unsigned(bits)).low_bits();
        let value = self.random.pick(&a.members).low_bits();
        let kept = a.members.iter().filter(|x| (x.low_bits() ^ value) & mask == 0).cloned().collect();
        self.random.pick(&[concatenation, checked(domains.with_bits(&a.set, mask, value), kept, context)])
    }
}

#[track_caller]
fn checked(set: Int, members: Vec<Num>, context: impl Fn() -> String) -> Sample {
    if let Some(lost) = members.iter().find(|member| !holds(&set, member)) {
        panic!("{lost} is not in {set:?}, from {}", context());
    }
    Sample { set, members }
}

fn check_queries(Sample { set, members }: &Sample) {
    assert!(holds(set, &set.min()) && holds(set, &set.max()), "loose bounds: {set:?}");
    assert_eq!(set.as_num().is_some(), set.min() == set.max());
    let ((modulus, remainder), (known, ones)) = (set.congruence(), set.known_bits(128));
    let (pieces, values) = (set.pieces(), set.values(12));
    for member in members {
        let offset = member - &remainder;
        assert_eq!(IntOp::Rem.apply(&offset, &modulus).unwrap_or(offset), Num::ZERO, "{set:?}");
        assert_eq!(member.low_bits() & known, ones, "{set:?}");
        assert!(pieces.iter().any(|(lo, hi)| lo <= member && member <= hi), "{set:?}");
        assert!(values.as_ref().is_none_or(|values| values.contains(&member.to_i128().unwrap())), "{set:?}");
        assert!(member.to_i128().is_none_or(|member| set.contains(member)));
    }
}

fn run(domains: Integers, sizes: &[u8], steps: usize) {
    for &bits in sizes {
        let mut machine = Machine::new(bits.into(), domains, bits);
        (0..steps).for_each(|_| machine.step());
    }
}

#[test]
fn small_widths_are_sound() {
    run(Integers::ALL, &[4, 5, 8], 4000);
}

#[test]
fn machine_widths_are_sound() {
    run(Integers::ALL, &[16, 32], 3000);
}

#[test]
fn large_widths_are_sound() {
    run(Integers::ALL, &[59, 64, 118, 128], 500);
}

#[test]
fn every_choice_of_domains_is_sound() {
    for domains in configurations().skip(1) {
        run(domains, &[6, 16], 700);
    }
}
