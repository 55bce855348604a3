//! Draws the declarations, and with them a whole program.

use fastrand::Rng;

use super::{
    data::{Domain, Scale, pick},
    rules::{RuleDrawer, Shape},
    tree::{Merge, Program, Relation, Type},
};

/// A stratified program. Some of its rules may be endless, or fail: `naive::tamed` drops those.
pub fn program(seed: u64, scale: Scale) -> Program {
    let random = &mut Rng::with_seed(seed);
    let domain = Domain::new(random, scale);
    // Columns mostly have one type, so that they can be joined.
    let main = pick(
        random,
        &[
            Type::Number,
            Type::Number,
            Type::Number,
            Type::Symbol,
            Type::Symbol,
            Type::Pair,
            Type::Unsigned,
        ],
    );
    let mut types =
        vec![main; pick(random, if scale == Scale::Small { &[3, 10, 40] } else { &[20, 200] })];
    types.extend([
        Type::Number,
        Type::Symbol,
        pick(random, &[Type::Pair, Type::Pair, Type::Unsigned, Type::Float]),
    ]);

    let mut relations = Vec::new();
    for level in 0..random.usize(2..5) {
        // The rows that a subsumption drops must not reach another relation of its recursion.
        if level > 0 && random.u8(..6) == 0 {
            relations.push(subsuming(random, main, level));
            continue;
        }
        let count = if level == 0 { random.usize(2..5) } else { random.usize(1..4) };
        relations.extend((0..count).map(|_| relation(random, &domain, &types, level)));
    }
    // Some relations are declared to be copies, or nearly so.
    let mut copies = Vec::new();
    for id in 1..relations.len() {
        let source = relations[random.usize(..id)].clone();
        let copy = &mut relations[id];
        if source.level < copy.level && copy.merge == Merge::Union && random.u8(..8) == 0 {
            copy.facts =
                domain.few_rows(random, &source.columns, usize::from(seed.is_multiple_of(8)));
            (copy.columns, copy.input) = (source.columns, Vec::new());
            copies.push(id);
        }
    }
    let (uses_magic, hides) = (random.u8(..3) == 0, random.bool());
    if let [lower @ .., _] = &mut relations[..] {
        for relation in lower {
            relation.is_magic = uses_magic && random.u8(..8) > 0;
            relation.is_output = !(uses_magic || hides) || random.u8(..6) == 0;
        }
    }

    let mut rules = Vec::new();
    for (head, relation) in relations.iter().enumerate() {
        let count = if relation.level == 0 { random.usize(..5) / 4 } else { random.usize(1..5) };
        for position in 0..if copies.contains(&head) { 1 } else { count } {
            let shape = match random.u8(..16) {
                _ if copies.contains(&head) => Shape::Copy,
                0..2 if position > 0 => Shape::Transitive,
                0..3 => Shape::Copy,
                draw if position > 0 && draw < if scale == Scale::Small { 6 } else { 13 } => {
                    Shape::GraphStep
                }
                _ => Shape::Any,
            };
            rules.push(RuleDrawer::new(random, &domain, &relations, head).rule(shape));
        }
    }
    Program { relations, rules, twins: 0..0 }
}

fn relation(random: &mut Rng, domain: &Domain, types: &[Type], level: usize) -> Relation {
    let width = match domain.scale {
        Scale::Small => pick(random, &[0, 1, 1, 2, 2, 2, 2, 2, 3, 3, 5, 9, 20]),
        Scale::Clustered => pick(random, &[1, 2, 2, 2, 3, 3, 4]),
        Scale::Large => pick(random, &[1, 2, 2, 2, 2, 2, 2, 2, 3, 3, 4, 10]),
    };
    let mut columns = Vec::from_iter((0..width).map(|_| pick(random, types)));
    if random.u8(..8) == 0 {
        let of = pick(random, types);
        columns.fill(of);
    }
    let is_equivalence = width == 2 && columns[0] == columns[1] && random.u8(..8) == 0;
    let input = match (domain.scale, level) {
        (Scale::Large, 0) if random.u8(..12) > 0 => domain.many_rows(random, &columns),
        (Scale::Clustered, 0) => domain.clustered_rows(random, &columns),
        (_, 0) => domain.few_rows(random, &columns, 14),
        (Scale::Large, _) if random.u8(..5) == 0 => domain.many_rows(random, &columns),
        _ if random.u8(..4) == 0 => domain.few_rows(random, &columns, 4),
        _ => Vec::new(),
    };
    let merge = if is_equivalence { Merge::Equivalence } else { Merge::Union };
    let facts = domain.few_rows(random, &columns, 2);
    Relation {
        columns,
        level,
        merge,
        is_output: true,
        is_magic: false,
        size_limit: None,
        facts,
        input,
    }
}

fn subsuming(random: &mut Rng, key: Type, level: usize) -> Relation {
    let compared = pick(random, &[1, 1, 1, 2]);
    let columns =
        [vec![key; pick(random, &[0, 1, 1, 1, 2])], vec![Type::Number; compared]].concat();
    let (merge, facts, input) = (Merge::Least(compared), Vec::new(), Vec::new());
    Relation {
        columns,
        level,
        merge,
        is_output: true,
        is_magic: false,
        size_limit: None,
        facts,
        input,
    }
}
