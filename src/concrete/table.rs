//! A vector whose clones share the pages that neither has written.

use std::ops::{Index, IndexMut};
use std::rc::Rc;

const PAGE: usize = 128;

#[derive(Clone, Debug)]
pub(super) struct Table<T> {
    /// All but the last are full.
    pages: Vec<Rc<Vec<T>>>,
}

impl<T> Default for Table<T> {
    fn default() -> Self {
        Table { pages: Vec::new() }
    }
}

impl<T: Clone> Table<T> {
    pub fn len(&self) -> usize {
        self.pages.last().map_or(0, |last| (self.pages.len() - 1) * PAGE + last.len())
    }

    /// How many things are copied by a clone and its first write.
    pub fn clone_size(&self) -> usize {
        self.len().min(PAGE) + self.len() / PAGE
    }

    #[inline]
    pub fn get(&self, index: usize) -> Option<&T> {
        self.pages.get(index / PAGE)?.get(index % PAGE)
    }

    pub fn push(&mut self, item: T) {
        match self.pages.last_mut().filter(|last| last.len() < PAGE) {
            Some(last) => Rc::make_mut(last).push(item),
            None => self.pages.push(Rc::new(vec![item])),
        }
    }
}

impl<T> Index<usize> for Table<T> {
    type Output = T;

    #[inline]
    fn index(&self, index: usize) -> &T {
        &self.pages[index / PAGE][index % PAGE]
    }
}

impl<T: Clone> IndexMut<usize> for Table<T> {
    #[inline]
    fn index_mut(&mut self, index: usize) -> &mut T {
        &mut Rc::make_mut(&mut self.pages[index / PAGE])[index % PAGE]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_clone_copies_only_the_pages_that_are_written() {
        let mut table = Table::default();
        (0..3 * PAGE + 1).for_each(|item| table.push(item));
        let snapshot = table.clone();
        table[PAGE] = 0;
        table.push(7);
        assert_eq!((table[PAGE], table.get(3 * PAGE + 1)), (0, Some(&7)));
        assert_eq!((snapshot[PAGE], snapshot.get(3 * PAGE + 1)), (PAGE, None));
        let shared: Vec<_> = table.pages.iter().zip(&snapshot.pages).map(|(a, b)| Rc::ptr_eq(a, b)).collect();
        assert_eq!(shared, [true, false, true, false]);
    }
}
