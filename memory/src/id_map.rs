//! A persistent map over sparse ids: a big-endian Patricia tree (Okasaki and Gill, "Fast mergeable integer
//! maps"). A write to a copy allocates a few small nodes, and an intersection skips what is shared.

use std::rc::Rc;

#[derive(Clone, Debug)]
pub struct IdMap<T>(Option<Rc<Node<T>>>);

#[derive(Clone, Debug)]
struct Node<T> {
    /// Some id that agrees with all those below in the bits above `bit`.
    id: u64,
    /// The bit that tells the children apart; 0 in a leaf.
    bit: u64,
    len: usize,
    below: Below<T>,
}

#[derive(Clone, Debug)]
enum Below<T> {
    Value(T),
    Children([Rc<Node<T>>; 2]),
}

impl<T> Default for IdMap<T> {
    fn default() -> Self {
        IdMap(None)
    }
}

impl<T: Clone> IdMap<T> {
    pub fn len(&self) -> usize {
        self.0.as_ref().map_or(0, |root| root.len)
    }

    #[inline]
    pub fn get(&self, id: u64) -> Option<&T> {
        let mut node = self.0.as_ref()?;
        loop {
            match &node.below {
                Below::Value(value) => return (node.id == id).then_some(value),
                Below::Children(children) => node = &children[node.side(id)],
            }
        }
    }

    pub fn insert(&mut self, id: u64, value: T) {
        match &mut self.0 {
            Some(root) => insert(root, leaf(id, value)),
            none => *none = Some(leaf(id, value)),
        }
    }

    pub fn retain(&mut self, keep: impl Fn(&T) -> bool) {
        self.0 = self.0.as_ref().and_then(|root| retained(root, &keep));
    }

    /// Visits, by descending id, the values that are not in a part that `other` shares.
    pub fn for_each_unshared(&self, other: &Self, mut visit: impl FnMut(&T)) {
        self.0.iter().for_each(|root| unshared(root, other.0.as_ref(), &mut visit));
    }

    /// The ids of both maps. Where their values are not shared, `combine` gives the new one or drops the id.
    pub fn intersection(&self, other: &Self, mut combine: impl FnMut(&T, &T) -> Option<T>) -> Self {
        IdMap(self.0.as_ref().zip(other.0.as_ref()).and_then(|(a, b)| intersection(a, b, &mut combine)))
    }
}

impl<T> Node<T> {
    fn side(&self, id: u64) -> usize {
        usize::from(id & self.bit != 0)
    }

    fn may_hold(&self, id: u64) -> bool {
        id == self.id || (id ^ self.id) >> 1 < self.bit
    }
}

fn leaf<T>(id: u64, value: T) -> Rc<Node<T>> {
    Rc::new(Node { id, bit: 0, len: 1, below: Below::Value(value) })
}

/// Of two trees, neither of which may hold the other's ids.
fn union<T>(a: Rc<Node<T>>, b: Rc<Node<T>>) -> Rc<Node<T>> {
    let (id, bit, len) = (a.id, 1 << (a.id ^ b.id).ilog2(), a.len + b.len);
    Rc::new(Node { id, bit, len, below: Below::Children(if id & bit == 0 { [a, b] } else { [b, a] }) })
}

fn insert<T: Clone>(node: &mut Rc<Node<T>>, new: Rc<Node<T>>) {
    if !node.may_hold(new.id) {
        *node = union(node.clone(), new);
    } else if node.bit == 0 {
        *node = new;
    } else {
        let side = node.side(new.id);
        if let Node { len, below: Below::Children(children), .. } = Rc::make_mut(node) {
            insert(&mut children[side], new);
            *len = children[0].len + children[1].len;
        }
    }
}

/// A branch with what is left of its children.
fn pruned<T>(node: &Rc<Node<T>>, low: Option<Rc<Node<T>>>, high: Option<Rc<Node<T>>>) -> Option<Rc<Node<T>>> {
    match (&node.below, low, high) {
        (Below::Children([a, b]), Some(low), Some(high)) if Rc::ptr_eq(a, &low) && Rc::ptr_eq(b, &high) => {
            Some(node.clone())
        }
        (_, Some(low), Some(high)) => Some(union(low, high)),
        (_, low, high) => low.or(high),
    }
}

fn retained<T>(node: &Rc<Node<T>>, keep: &impl Fn(&T) -> bool) -> Option<Rc<Node<T>>> {
    match &node.below {
        Below::Value(value) => keep(value).then(|| node.clone()),
        Below::Children([low, high]) => pruned(node, retained(low, keep), retained(high, keep)),
    }
}

fn unshared<T>(node: &Rc<Node<T>>, mut other: Option<&Rc<Node<T>>>, visit: &mut impl FnMut(&T)) {
    while let Some(above @ Node { below: Below::Children(children), .. }) = other.map(Rc::as_ref)
        && above.bit > node.bit
    {
        other = Some(&children[above.side(node.id)]);
    }
    match &node.below {
        _ if other.is_some_and(|other| Rc::ptr_eq(node, other)) => {}
        Below::Value(value) => visit(value),
        Below::Children(children) => children.iter().rev().for_each(|child| unshared(child, other, visit)),
    }
}

fn intersection<T>(
    a: &Rc<Node<T>>,
    b: &Rc<Node<T>>,
    combine: &mut impl FnMut(&T, &T) -> Option<T>,
) -> Option<Rc<Node<T>>> {
    match (&a.below, &b.below) {
        _ if Rc::ptr_eq(a, b) => Some(a.clone()),
        _ if !a.may_hold(b.id) && !b.may_hold(a.id) => None,
        (Below::Value(left), Below::Value(right)) => combine(left, right).map(|value| leaf(a.id, value)),
        (Below::Children(left), Below::Children(right)) if a.bit == b.bit => {
            pruned(a, intersection(&left[0], &right[0], combine), intersection(&left[1], &right[1], combine))
        }
        (Below::Children(children), _) if a.bit > b.bit => intersection(&children[a.side(b.id)], b, combine),
        (_, Below::Children(children)) => intersection(a, &children[b.side(a.id)], combine),
        (Below::Children(_), Below::Value(_)) => unreachable!("a branch has a greater bit than a leaf"),
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use proptest::collection::vec;
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::*;

    type Both = (IdMap<u8>, BTreeMap<u64, u8>);

    fn extended((mut map, mut model): Both, entries: Vec<(u64, u8)>) -> Both {
        for (id, value) in entries {
            map.insert(id, value);
            model.insert(id, value);
        }
        (map, model)
    }

    proptest! {
        #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

        #[test]
        fn it_agrees_with_an_ordered_map(
            shared in vec((0..80u64, 0..9u8), 0..40),
            left in vec((0..140u64, 0..9u8), 0..40),
            right in vec((0..140u64, 0..9u8), 0..40),
        ) {
            let base = extended(Both::default(), shared);
            let (left, right) = (extended(base.clone(), left), extended(base, right));
            let combine = |a: &u8, b: &u8| (a.abs_diff(*b) < 5).then_some(*a.max(b));
            let mut map = left.0.intersection(&right.0, combine);
            map.retain(|value| *value != 3);
            let common = left.1.iter().filter_map(|(id, a)| Some((*id, combine(a, right.1.get(id)?)?)));
            let model = common.filter(|(_, value)| *value != 3).collect();
            for (map, model) in [extended((map, model), vec![(77, 0)]), left, right] {
                prop_assert_eq!(map.len(), model.len());
                prop_assert!((0..300).all(|id| map.get(id) == model.get(&id)));
            }
        }
    }

    #[test]
    fn an_intersection_skips_what_is_shared() {
        let (map, _) = extended(Both::default(), (0..5000).map(|id| (id, 0)).collect());
        let mut copy = map.clone();
        copy.insert(777, 1);
        let mut visits = 0;
        let common = map.intersection(&copy, |_, _| {
            visits += 1;
            None
        });
        assert_eq!((visits, common.len()), (1, 4999));
    }
}
