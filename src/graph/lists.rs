//! Many short lists in one flat array, as in a compressed sparse row matrix.

/// Lists that are numbered from zero. Indexing gives one of them as a slice.
#[derive(Clone, Debug)]
pub struct Lists<T> {
    /// Where each list starts in `items`, and last where the final list ends.
    starts: Vec<usize>,
    items: Vec<T>,
}

impl<T> Default for Lists<T> {
    fn default() -> Self {
        Self { starts: vec![0], items: Vec::new() }
    }
}

impl<T> Lists<T> {
    /// Puts each item on the list that its key names, keeping their order. Every key must be less
    /// than `list_count`.
    pub fn grouped(list_count: usize, keyed: impl IntoIterator<Item = (usize, T)>) -> Self {
        let mut keyed: Vec<_> = keyed.into_iter().collect();
        keyed.sort_by_key(|(key, _)| *key);
        let mut starts = vec![0; list_count + 1];
        for (key, _) in &keyed {
            starts[key + 1] += 1;
        }
        for list in 0..list_count {
            starts[list + 1] += starts[list];
        }
        Self { starts, items: keyed.into_iter().map(|(_, item)| item).collect() }
    }

    /// Adds a list after the last.
    pub fn push(&mut self, list: impl IntoIterator<Item = T>) {
        self.items.extend(list);
        self.starts.push(self.items.len());
    }

    /// The number of lists.
    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }
}

impl<T> std::ops::Index<usize> for Lists<T> {
    type Output = [T];

    #[inline]
    fn index(&self, list: usize) -> &[T] {
        &self.items[self.starts[list]..self.starts[list + 1]]
    }
}

impl<T, L: IntoIterator<Item = T>> FromIterator<L> for Lists<T> {
    fn from_iter<I: IntoIterator<Item = L>>(lists: I) -> Self {
        let mut all = Self::default();
        for list in lists {
            all.push(list);
        }
        all
    }
}
