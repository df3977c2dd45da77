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
    ///
    /// It goes through the items twice, as a counting sort does, and so needs no room beyond the result.
    pub fn grouped(list_count: usize, keyed: impl IntoIterator<Item = (usize, T), IntoIter: Clone>) -> Self
    where
        T: Copy,
    {
        let keyed = keyed.into_iter();
        // The entry after a list's own first holds the list's start, and moves on to its end as the list fills.
        let mut starts = vec![0; list_count + 2];
        for (key, _) in keyed.clone() {
            starts[key + 2] += 1;
        }
        for list in 1..starts.len() {
            starts[list] += starts[list - 1];
        }
        let count = starts.pop().unwrap_or_default();
        let mut items = keyed.clone().next().map_or(Vec::new(), |(_, placeholder)| vec![placeholder; count]);
        for (key, item) in keyed {
            items[starts[key + 1]] = item;
            starts[key + 1] += 1;
        }
        Self { starts, items }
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
