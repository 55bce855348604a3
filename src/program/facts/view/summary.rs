//! What a group reads and writes, and its text.

use hashbrown::HashSet;

use super::{crossings::Crossings, partition::Partition};
use crate::{
    base::{
        csr::Csr,
        names::{Id, Label, Variable},
    },
    program::facts::{schema::Facts, table::Block},
};

/// The groups' gen and kill.
pub(super) fn effects(
    facts: &Facts,
    partition: &Partition,
    members: &Csr<Label, Label>,
    crossings: &Crossings,
) -> [Vec<(Label, Variable)>; 2] {
    let of_group =
        |&(label, variable): &(Label, Variable)| Some((partition.group_of(label)?, variable));
    let kills: HashSet<(Label, Variable)> = facts.kills.iter().filter_map(of_group).collect();
    let backwards = crossings.inner_flow.iter().map(|&(from, to)| (to, from));
    let predecessors = Csr::new(facts.labels.len(), backwards);
    let mut is_entry = vec![false; facts.labels.len()];
    let ways_in = members.iter().flat_map(|(group, _)| &crossings.ways_in[group]);
    ways_in.for_each(|way| is_entry[way.inner.index()] = true);

    // Searches back from each read, a variable at a time, for a way in with no write between.
    let mut reads = facts.gens.clone();
    reads.sort_unstable_by_key(|&(label, variable)| (variable, label));
    let (mut gens, mut visited_for) = (Vec::new(), vec![None; facts.labels.len()]);
    for (read, variable) in reads {
        let Some(row) = of_group(&(read, variable)) else { continue };
        if !kills.contains(&row) {
            gens.push(row);
            continue;
        }
        let mut pending = vec![read];
        while let Some(label) = pending.pop() {
            if visited_for[label.index()].replace(variable) != Some(variable) {
                gens.extend(is_entry[label.index()].then_some(row));
                let passes =
                    |&&from: &&Label| facts.kills.binary_search(&(from, variable)).is_err();
                pending.extend(predecessors[label].iter().filter(passes));
            }
        }
    }
    [gens, kills.into_iter().collect()]
}

/// The group's row of `block`. Its text is that of its source lines, or else that of all its members.
pub(super) fn block<'t>(
    facts: &Facts,
    group: Label,
    members: &[Label],
    line_text: impl Fn(Label) -> Option<&'t str>,
) -> Block {
    let blocks: Vec<&Block> = members.iter().filter_map(|&label| facts.block(label)).collect();
    let joined = || blocks.iter().map(|block| &*block.text).collect::<Vec<_>>().join("; ").into();
    let mut in_lines: Vec<&Block> = blocks.iter().copied().filter(|block| block.line > 0).collect();
    in_lines.dedup_by_key(|block| block.line);
    let lines: Vec<&str> = in_lines.iter().filter_map(|block| line_text(block.label)).collect();
    Block {
        label: group,
        kind: if let [only] = blocks[..] { only.kind.clone() } else { "group".into() },
        line: in_lines.first().map_or(0, |block| block.line),
        text: if lines.is_empty() { joined() } else { lines.join(" ").into() },
    }
}
