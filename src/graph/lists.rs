//! Many short lists in one flat array, as in a compressed sparse row matrix.

/// Many short lists in one flat array.
#[derive(Clone, Debug)]
pub struct Lists<T> {
    starts: Vec<usize>,
    items: Vec<T>,
}

impl<T> Default for Lists<T> {
    fn default() -> Self {
        Self { starts: vec![0], items: Vec::new() }
    }
}

impl<T> Lists<T> {
    /// Puts each item on the list that its key names, keeping their order.
    pub fn grouped(lists: usize, keyed: impl IntoIterator<Item = (usize, T)>) -> Self {
        let mut keyed: Vec<_> = keyed.into_iter().collect();
        keyed.sort_by_key(|(key, _)| *key);
        let mut starts = vec![0; lists + 1];
        for (key, _) in &keyed {
            starts[key + 1] += 1;
        }
        for list in 0..lists {
            starts[list + 1] += starts[list];
        }
        Self { starts, items: keyed.into_iter().map(|(_, item)| item).collect() }
    }

    pub fn push(&mut self, list: impl IntoIterator<Item = T>) {
        self.items.extend(list);
        self.starts.push(self.items.len());
    }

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
        lists.into_iter().for_each(|list| all.push(list));
        all
    }
}
