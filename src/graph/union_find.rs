//! Which items belong together: a union-find forest.

pub struct UnionFind(Vec<usize>);

impl UnionFind {
    /// Each item on its own.
    pub fn new(items: usize) -> Self {
        Self((0..items).collect())
    }

    /// The item that stands for this one's group: its lowest.
    pub fn root(&mut self, mut item: usize) -> usize {
        while self.0[item] != item {
            self.0[item] = self.0[self.0[item]];
            item = self.0[item];
        }
        item
    }

    /// Returns whether the two were apart.
    pub fn unite(&mut self, a: usize, b: usize) -> bool {
        let (a, b) = (self.root(a), self.root(b));
        self.0[a.max(b)] = a.min(b);
        a != b
    }
}
