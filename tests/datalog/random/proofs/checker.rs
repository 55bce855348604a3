//! Checks proofs of generated programs. It knows only the generator's tree and the naive evaluator,
//! which it gives programs without recursion: what one rule derives from just a step's premises.

use std::collections::{BTreeMap, BTreeSet};

use crate::harness::{
    generate::{Atom, Datum, Literal, Merge, Program, Relation, Row, Rule},
    naive,
};

/// By relation.
pub type Rows = Vec<BTreeSet<Row>>;

#[derive(Clone, PartialEq)]
pub enum Basis {
    Fact,
    Absent,
    /// Its position in the program.
    Rule(usize),
    Equivalence,
}

#[derive(Clone)]
pub struct Claim {
    pub relation: usize,
    /// `None` is `_`.
    pub cells: Vec<Option<Datum>>,
    pub basis: Basis,
    pub premises: Vec<usize>,
}

pub struct Checker<'a> {
    pub program: &'a Program,
    pub model: &'a Rows,
}

impl Claim {
    /// With `nil` for each `_`.
    fn row(&self) -> Row {
        self.cells.iter().map(|cell| cell.clone().unwrap_or(Datum::Nil)).collect()
    }
}

pub fn fits(cells: &[Option<Datum>], row: &Row) -> bool {
    cells.iter().zip(row).all(|(cell, datum)| cell.as_ref().is_none_or(|cell| cell == datum))
}

fn require(condition: bool, complaint: &str) -> Result<(), String> {
    if condition { Ok(()) } else { Err(complaint.to_owned()) }
}

impl Checker<'_> {
    /// The height of a proof that is sound.
    pub fn check(&self, proof: &[Claim]) -> Result<usize, String> {
        let distinct = BTreeSet::from_iter(
            proof.iter().map(|c| (c.relation, &c.cells, c.basis == Basis::Absent)),
        );
        require(distinct.len() == proof.len(), "a step stands twice")?;
        require(self.model[proof[0].relation].contains(&proof[0].row()), "the row does not hold")?;
        for (position, claim) in proof.iter().enumerate() {
            let premises = Vec::from_iter(claim.premises.iter().map(|&premise| &proof[premise]));
            self.check_step(claim, &premises)
                .map_err(|fault| format!("step {position}: {fault}"))?;
        }
        let mut heights = vec![0; proof.len()];
        for _ in 0..=proof.len() {
            let height = |claim: &Claim| match claim.basis {
                Basis::Fact | Basis::Absent => 0,
                _ => 1 + claim.premises.iter().map(|&premise| heights[premise]).max().unwrap_or(0),
            };
            let raised = Vec::from_iter(proof.iter().map(height));
            if raised == heights {
                return Ok(heights[0]);
            }
            heights = raised;
        }
        Err("the proof has a cycle".to_owned())
    }

    fn check_step(&self, claim: &Claim, premises: &[&Claim]) -> Result<(), String> {
        let (relations, row) = (&self.program.relations, claim.row());
        let relation = &relations[claim.relation];
        // Only its own recursion may have seen a row that was subsumed.
        let is_visible = |premise: &&Claim| {
            premise.basis == Basis::Absent
                || relations[premise.relation].level == relation.level
                || self.model[premise.relation].contains(&premise.row())
        };
        require(premises.iter().all(is_visible), "a premise does not hold")?;
        match claim.basis {
            Basis::Fact => require(
                relation.input.contains(&row) || relation.facts.contains(&row),
                "no such fact",
            ),
            Basis::Absent => require(
                !self.model[claim.relation].iter().any(|row| fits(&claim.cells, row)),
                "it is not absent",
            ),
            Basis::Equivalence => {
                let is_pair =
                    |own: &&Claim| own.relation == claim.relation && own.basis != Basis::Absent;
                require(
                    relation.merge == Merge::Equivalence && premises.iter().all(is_pair),
                    "no pairs",
                )?;
                require(
                    closure(&premises.iter().map(|own| own.row()).collect()).contains(&row),
                    "no chain",
                )
            }
            Basis::Rule(position) => {
                let rule = &self.program.rules[position];
                let atoms = rule
                    .body
                    .iter()
                    .filter(|own| matches!(own, Literal::Atom(_) | Literal::Negation(_)));
                require(atoms.count() == premises.len(), "not one premise for each atom")?;
                let mut given = [(); 2].map(|()| vec![BTreeSet::new(); relations.len()]);
                for premise in premises {
                    given[usize::from(premise.basis == Basis::Absent)][premise.relation]
                        .insert(premise.row());
                }
                let derived = self.round(std::slice::from_ref(rule), &given[0], Some(&given[1]));
                require(
                    derived.is_some_and(|rows| rows[claim.relation].contains(&row)),
                    "it does not follow",
                )
            }
        }
    }

    /// What the rules give if their atoms read `rows`, and their negations and aggregates the model.
    /// With `absent`, each negated atom must also stand there.
    fn round(&self, rules: &[Rule], rows: &Rows, absent: Option<&Rows>) -> Option<Rows> {
        let (count, none) = (rows.len(), vec![BTreeSet::new(); rows.len()]);
        let copies = [self.model, rows, absent.unwrap_or(&none), &none].into_iter().enumerate();
        let relations = copies.flat_map(|(copy, rows)| {
            rows.iter().zip(&self.program.relations).map(move |(rows, relation)| Relation {
                level: copy / 3,
                merge: Merge::Union,
                facts: Vec::new(),
                input: rows.iter().cloned().collect(),
                ..relation.clone()
            })
        });
        let moved = |atom: &Atom, copy: usize| Atom {
            relation: atom.relation + copy * count,
            ..atom.clone()
        };
        let literal = |literal: &Literal| match literal {
            Literal::Atom(atom) => vec![Literal::Atom(moved(atom, 1))],
            Literal::Negation(atom) if absent.is_some() => {
                vec![literal.clone(), Literal::Atom(moved(atom, 2))]
            }
            _ => vec![literal.clone()],
        };
        let rule = |rule: &Rule| Rule {
            head: moved(&rule.head, 3),
            body: rule.body.iter().flat_map(literal).collect(),
            shuffle: 0,
        };
        let program = Program {
            relations: relations.collect(),
            rules: rules.iter().map(rule).collect(),
            twins: 0..0,
        };
        Some(naive::evaluate(&program).ok()?.split_off(3 * count))
    }

    /// By relation, the least height of each row that has a proof from rows of the model.
    pub fn least_heights(&self) -> Option<Vec<BTreeMap<Row, usize>>> {
        let relations = &self.program.relations;
        let given = |own: &Relation| own.facts.iter().chain(&own.input).cloned().collect();
        let (mut next, mut heights) =
            (Rows::from_iter(relations.iter().map(given)), vec![BTreeMap::new(); relations.len()]);
        for height in 0.. {
            let before = heights.clone();
            for ((known, rows), model) in heights.iter_mut().zip(&next).zip(self.model) {
                rows.intersection(model)
                    .for_each(|row| _ = known.entry(row.clone()).or_insert(height));
            }
            if height > 0 && heights == before {
                break;
            }
            let known = Rows::from_iter(heights.iter().map(|own| own.keys().cloned().collect()));
            next = self.round(&self.program.rules, &known, None)?;
            for id in (0..relations.len()).filter(|&id| relations[id].merge == Merge::Equivalence) {
                next[id].extend(closure(&known[id]));
            }
        }
        Some(heights)
    }
}

/// The least equivalence that has the pairs.
fn closure(pairs: &BTreeSet<Row>) -> BTreeSet<Row> {
    let mut classes: Vec<BTreeSet<&Datum>> = Vec::new();
    for pair in pairs {
        let touched = classes.extract_if(.., |class| pair.iter().any(|end| class.contains(end)));
        let class = touched.flatten().chain(pair).collect();
        classes.push(class);
    }
    let pairs_of = |class: &BTreeSet<&Datum>| {
        Vec::from_iter(
            class.iter().flat_map(|&a| class.iter().map(move |&b| vec![a.clone(), b.clone()])),
        )
    };
    classes.iter().flat_map(pairs_of).collect()
}
