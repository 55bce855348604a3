//! Links two members of an `eqrel`'s class by pairs whose greatest height is as low as it can be.
//! That is a minimax path, and so the path in a minimum spanning forest.

use std::{cmp::Reverse, collections::BinaryHeap};

use hashbrown::HashMap;

use crate::datalog::ir::Value;

#[derive(Default)]
pub(super) struct SpanningForest {
    /// For each member, the pairs that have it, with their heights, the lowest first.
    pairs: HashMap<Value, Vec<(u32, [Value; 2])>>,
    /// For each member of a class that was asked for: its depth, and the pair towards the root.
    reached: HashMap<Value, (usize, [Value; 2])>,
}

fn partner([one, other]: [Value; 2], member: Value) -> Value {
    if one == member { other } else { one }
}

impl SpanningForest {
    /// The pairs must come with ascending heights.
    pub fn new(pairs: impl Iterator<Item = (u32, [Value; 2])>) -> Self {
        let mut forest = Self::default();
        for (height, pair) in pairs {
            pair.iter().for_each(|&end| forest.pairs.entry(end).or_default().push((height, pair)));
        }
        forest
    }

    /// In order. A value is linked with itself by any pair that has it.
    pub fn chain(&mut self, [mut from, mut to]: [Value; 2]) -> Vec<[Value; 2]> {
        if from == to {
            return vec![self.pairs[&from][0].1];
        }
        self.span(from);
        let (mut start, mut end) = (Vec::new(), Vec::new());
        while from != to {
            let is_deeper = self.reached[&from].0 >= self.reached[&to].0;
            let (member, half) =
                if is_deeper { (&mut from, &mut start) } else { (&mut to, &mut end) };
            let (_, pair) = self.reached[&*member];
            half.push(pair);
            *member = partner(pair, *member);
        }
        start.extend(end.into_iter().rev());
        start
    }

    /// Prim's algorithm, which among pairs of one height goes breadth first.
    fn span(&mut self, root: Value) {
        let mut waiting = BinaryHeap::from([Reverse((0, 0, root, [root; 2]))]);
        while let Some(Reverse((_, depth, member, pair))) = waiting.pop() {
            if !self.reached.contains_key(&member) {
                self.reached.insert(member, (depth, pair));
                let onwards =
                    |&(height, pair)| Reverse((height, depth + 1, partner(pair, member), pair));
                waiting.extend(self.pairs[&member].iter().map(onwards));
            }
        }
    }
}
