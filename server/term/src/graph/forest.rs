//! Disjoint sets whose caller chooses each root, which a union by rank would not allow.

/// Trees over the numbers below some count.
pub struct Forest {
    parents: Vec<u32>,
}

impl Forest {
    /// Each number is a tree of its own.
    pub fn new(count: usize) -> Self {
        Self { parents: (0..count as u32).collect() }
    }

    pub fn root(&mut self, mut member: u32) -> u32 {
        while self.parents[member as usize] != member {
            let grandparent = self.parents[self.parents[member as usize] as usize];
            self.parents[member as usize] = grandparent;
            member = grandparent;
        }
        member
    }

    /// Puts the tree of `root` under that of `other`, unless they are one tree.
    pub fn attach(&mut self, root: u32, other: u32) {
        self.parents[root as usize] = self.root(other);
    }
}
