//! Disjoint sets of numbered items, as a union-find forest.

pub struct UnionFind {
    /// The root of a set is its own parent.
    parents: Vec<usize>,
}

impl UnionFind {
    /// Puts each of so many items in a set of its own.
    pub fn new(items: usize) -> Self {
        Self { parents: (0..items).collect() }
    }

    /// The lowest item of the set that holds this one.
    pub fn root(&mut self, mut item: usize) -> usize {
        while self.parents[item] != item {
            // Path halving keeps the trees shallow.
            self.parents[item] = self.parents[self.parents[item]];
            item = self.parents[item];
        }
        item
    }

    /// Merges the sets of two items. Returns whether they were in different sets.
    pub fn unite(&mut self, a: usize, b: usize) -> bool {
        let root_a = self.root(a);
        let root_b = self.root(b);
        self.parents[root_a.max(root_b)] = root_a.min(root_b);
        root_a != root_b
    }
}
