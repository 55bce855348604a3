//! No Datalog: for one variable after another, a search backwards from its uses.

use super::{Facts, Pair};

pub fn solve(facts: Facts) -> [Vec<Pair>; 2] {
    let mut predecessors = vec![Vec::new(); facts.label_count];
    facts.flow.iter().for_each(|&(from, to)| predecessors[to as usize].push(from));
    let variable_count =
        facts.gens.iter().chain(&facts.kills).chain(&facts.live_at_end).map(|row| row.1 + 1).max();
    let [uses, writes, ends] = [&facts.gens, &facts.kills, &facts.live_at_end].map(|rows| {
        let mut labels = vec![Vec::new(); variable_count.unwrap_or(0) as usize];
        rows.iter().for_each(|&(label, variable)| labels[variable as usize].push(label));
        labels
    });

    // Each holds the latest variable that was so at the label, and so never needs clearing.
    let [mut killed, mut on_entry, mut on_exit] =
        [(); 3].map(|()| vec![u32::MAX; facts.label_count]);
    let (mut live_entry, mut live_exit, mut pending) = (Vec::new(), Vec::new(), Vec::<u32>::new());
    for variable in 0..variable_count.unwrap_or(0) {
        let is_new = |marks: &mut [u32], label: u32| {
            std::mem::replace(&mut marks[label as usize], variable) != variable
        };
        writes[variable as usize].iter().for_each(|&label| killed[label as usize] = variable);
        pending.extend(&uses[variable as usize]);
        let mut exits = &ends[variable as usize];
        loop {
            for &label in exits {
                if is_new(&mut on_exit, label) {
                    live_exit.push((label, variable));
                    pending.extend((killed[label as usize] != variable).then_some(label));
                }
            }
            let Some(label) =
                std::iter::from_fn(|| pending.pop()).find(|&label| is_new(&mut on_entry, label))
            else {
                break;
            };
            live_entry.push((label, variable));
            exits = &predecessors[label as usize];
        }
    }
    [live_entry, live_exit]
}
