//! A long array of which a pass may use only a few stretches.

/// Holds `T::default()` until it is written. Memory is taken `PAGE` items at a time.
#[derive(Debug, Default)]
pub struct Paged<T, const PAGE: usize>(Vec<Option<Box<[T; PAGE]>>>);

impl<T: Default, const PAGE: usize> Paged<T, PAGE> {
    /// `None` stands for the default.
    #[inline]
    pub fn get(&self, index: usize) -> Option<&T> {
        Some(&self.0.get(index / PAGE)?.as_ref()?[index % PAGE])
    }

    #[inline]
    pub fn get_mut(&mut self, index: usize) -> &mut T {
        if self.0.len() <= index / PAGE {
            self.0.resize_with(index / PAGE + 1, || None);
        }
        &mut self.0[index / PAGE].get_or_insert_with(Self::page)[index % PAGE]
    }

    #[cold]
    fn page() -> Box<[T; PAGE]> {
        Box::new(std::array::from_fn(|_| T::default()))
    }

    /// The items that may not be the default.
    pub fn iter(&self) -> impl Iterator<Item = (usize, &T)> {
        let pages = self.0.iter().enumerate().filter_map(|(number, page)| Some((number, page.as_ref()?)));
        pages.flat_map(|(number, page)| (number * PAGE..).zip(page.iter()))
    }
}
