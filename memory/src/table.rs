//! A persistent array over small dense keys. Copies share their nodes, and two tables are compared
//! in time proportional to what they do not share.

use std::rc::Rc;

const BITS: u32 = 4;
const FAN: usize = 1 << BITS;

#[derive(Clone, Debug)]
enum Node<T> {
    Empty,
    Leaf(Rc<[T; FAN]>),
    Branch(Rc<[Node<T>; FAN]>),
}

/// Keys that were never set hold `T::default()`.
#[derive(Clone, Debug)]
pub struct Table<T> {
    root: Node<T>,
    /// How far a key is shifted to index the root.
    shift: u32,
}

impl<T> Default for Table<T> {
    fn default() -> Self {
        Table { root: Node::Empty, shift: 0 }
    }
}

fn slot(key: u32, shift: u32) -> usize {
    (key >> shift) as usize % FAN
}

impl<T: Clone + Default> Table<T> {
    #[inline]
    pub fn get(&self, key: u32) -> Option<&T> {
        if key >> self.shift >= FAN as u32 {
            return None;
        }
        let (mut node, mut shift) = (&self.root, self.shift);
        loop {
            match node {
                Node::Leaf(items) => return Some(&items[slot(key, 0)]),
                Node::Branch(children) => node = &children[slot(key, shift)],
                Node::Empty => return None,
            }
            shift -= BITS;
        }
    }

    #[inline]
    pub fn get_mut(&mut self, key: u32) -> &mut T {
        while key >> self.shift >= FAN as u32 {
            self.grow();
        }
        let (mut node, mut shift) = (&mut self.root, self.shift);
        loop {
            match node {
                Node::Leaf(items) => return &mut Rc::make_mut(items)[slot(key, 0)],
                Node::Branch(children) => {
                    node = &mut Rc::make_mut(children)[slot(key, shift)];
                    shift -= BITS;
                }
                Node::Empty if shift == 0 => {
                    *node = Node::Leaf(Rc::new(std::array::from_fn(|_| T::default())))
                }
                Node::Empty => *node = Node::Branch(Rc::new(std::array::from_fn(|_| Node::Empty))),
            }
        }
    }

    #[cold]
    fn grow(&mut self) {
        if !matches!(self.root, Node::Empty) {
            let mut children: [Node<T>; FAN] = std::array::from_fn(|_| Node::Empty);
            children[0] = std::mem::replace(&mut self.root, Node::Empty);
            self.root = Node::Branch(Rc::new(children));
        }
        self.shift += BITS;
    }

    /// Visits, in key order, the entries of every leaf that the two tables do not share.
    pub fn for_each_unshared(&self, other: &Self, mut visit: impl FnMut(u32, &T, &T)) {
        let (mut left, mut right) = (self.clone(), other.clone());
        while left.shift < right.shift {
            left.grow();
        }
        while right.shift < left.shift {
            right.grow();
        }
        walk(&left.root, &right.root, 0, left.shift, &T::default(), &mut visit);
    }

    pub fn for_each(&self, mut visit: impl FnMut(u32, &T)) {
        self.for_each_unshared(&Table::default(), |key, item, _| visit(key, item));
    }

    pub fn is_shared_with(&self, other: &Self) -> bool {
        self.shift == other.shift && is_shared(&self.root, &other.root)
    }
}

fn is_shared<T>(left: &Node<T>, right: &Node<T>) -> bool {
    match (left, right) {
        (Node::Empty, Node::Empty) => true,
        (Node::Leaf(a), Node::Leaf(b)) => Rc::ptr_eq(a, b),
        (Node::Branch(a), Node::Branch(b)) => Rc::ptr_eq(a, b),
        _ => false,
    }
}

fn walk<T>(
    left: &Node<T>,
    right: &Node<T>,
    base: u32,
    shift: u32,
    unset: &T,
    visit: &mut impl FnMut(u32, &T, &T),
) {
    fn item<'a, T>(node: &'a Node<T>, index: usize, unset: &'a T) -> &'a T {
        if let Node::Leaf(items) = node { &items[index] } else { unset }
    }
    fn child<T>(node: &Node<T>, index: usize) -> &Node<T> {
        if let Node::Branch(children) = node { &children[index] } else { node }
    }
    if is_shared(left, right) {
        return;
    }
    for index in 0..FAN {
        let key = base | (index as u32) << shift;
        if shift == 0 {
            visit(key, item(left, index, unset), item(right, index, unset));
        } else {
            walk(child(left, index), child(right, index), key, shift - BITS, unset, visit);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_copy_is_compared_by_what_changed() {
        let mut table = Table::default();
        (0..5000).for_each(|key| *table.get_mut(key) = key + 1);
        let mut copy = table.clone();
        *copy.get_mut(777) = 0;
        *copy.get_mut(100_000) = 9;

        let (mut visited, mut changes) = (0, Vec::new());
        table.for_each_unshared(&copy, |key, &old, &new| {
            visited += 1;
            changes.extend((old != new).then_some((key, old, new)));
        });
        assert_eq!(changes, [(777, 778, 0), (100_000, 0, 9)]);
        assert_eq!(visited, 2 * FAN);
        assert_eq!((table.get(777), table.get(100_000)), (Some(&778), None));
    }
}
