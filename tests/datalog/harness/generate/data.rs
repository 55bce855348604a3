//! Draws values and rows.

use std::sync::Arc;

use fastrand::Rng;

use super::tree::{Datum, Row, Type};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scale {
    /// A few rows of a few awkward values, and rules of every form.
    Small,
    /// A few dozen rows whose values fall into clusters, so that a recursion has partitions.
    Clustered,
    /// Thousands of rows, and rules that follow them as graphs.
    Large,
}

/// The values of one program: `size` of each type.
pub struct Domain {
    pub scale: Scale,
    size: usize,
    numbers: Vec<i64>,
}

const AWKWARD_NUMBERS: [i64; 9] =
    [-1, 63, 64, -65, 1 << 32, 5_000_000_000, -5_000_000_000, i64::MAX, i64::MIN];
const CLUSTERS: usize = 5;
const CLUSTER_SIZE: usize = 4;
const SYMBOLS: [&str; 6] = ["b", "10", "a", "9", "ab", "B"];

impl Domain {
    pub fn new(random: &mut Rng, scale: Scale) -> Self {
        let numbers: Vec<i64> = match scale {
            Scale::Small => (0..4).chain(random.choose_multiple(AWKWARD_NUMBERS, 2)).collect(),
            Scale::Clustered => {
                (0..CLUSTERS * CLUSTER_SIZE).map(|n| (n + n / CLUSTER_SIZE * 50) as i64).collect()
            }
            Scale::Large => {
                let size = pick(random, &[100, 200, 400, 1200, 3000, 5000]);
                let stride = pick(random, &[1, 1, 1, 1, 3, 64, 1 << 33]);
                let first = pick(random, &[0, 0, 0, -size / 2, 1 << 40, i64::MAX - size * stride]);
                (0..size).map(|position| first + position * stride).collect()
            }
        };
        Self { scale, size: numbers.len(), numbers }
    }

    fn nth(&self, of: Type, position: usize) -> Datum {
        let position = position % self.size;
        match of {
            Type::Number => Datum::Number(self.numbers[position]),
            Type::Unsigned => Datum::Unsigned(self.numbers[position].cast_unsigned()),
            Type::Float => Datum::Quarters(3 * position as i32 - 8),
            Type::Symbol => Datum::Symbol(match SYMBOLS.get(position) {
                Some(&text) => text.into(),
                None => format!("{}{position}", ["s", "", "a"][position % 3]).into(),
            }),
            Type::Pair if position == 3 => Datum::Nil,
            Type::Pair => {
                let fields =
                    [self.nth(Type::Number, position / 2), self.nth(Type::Symbol, position % 3)];
                Datum::Pair(Arc::new(fields))
            }
        }
    }

    /// The first few values are drawn far more often than the rest.
    pub fn value(&self, random: &mut Rng, of: Type) -> Datum {
        self.nth(of, self.skewed(random))
    }

    fn skewed(&self, random: &mut Rng) -> usize {
        (random.f64().powi(if self.scale == Scale::Small { 2 } else { 5 }) * self.size as f64)
            as usize
    }

    pub fn few_rows(&self, random: &mut Rng, columns: &[Type], most: usize) -> Vec<Row> {
        let count = random.usize(..=most);
        (0..count).map(|_| columns.iter().map(|&of| self.value(random, of)).collect()).collect()
    }

    /// Each row stays in one cluster, but perhaps for a column whose values all clusters share.
    pub fn clustered_rows(&self, random: &mut Rng, columns: &[Type]) -> Vec<Row> {
        let shared = random.usize(..=3 * columns.len());
        let row = |row| {
            let first = |column| if column == shared { 0 } else { row % CLUSTERS * CLUSTER_SIZE };
            let cell = |(column, &of)| self.nth(of, first(column) + random.usize(..CLUSTER_SIZE));
            columns.iter().enumerate().map(cell).collect()
        };
        (0..5 * CLUSTERS).map(row).collect()
    }

    /// Each column follows a law of its own. Together they make chains, trees, hubs and blocks.
    pub fn many_rows(&self, random: &mut Rng, columns: &[Type]) -> Vec<Row> {
        let count = (self.size * pick(random, &[2, 4, 4, 4, 8, 20]) / 4).min(8000);
        let run = pick(random, &[8, 70, 300]);
        let family =
            pick(random, &[[0, 1], [0, 1], [0, 2], [0, 3], [0, 4], [4, 4], [4, 5], [5, 5], [6, 7]]);
        let mut laws = Vec::from_iter(
            (0..columns.len()).map(|at| family.get(at).copied().unwrap_or_else(|| random.u8(..8))),
        );
        random.shuffle(&mut laws);
        let mut position = |law: u8, row: usize| match law {
            0 => row,
            1 => row + 1,
            // As in a flow graph: mostly the next, and now and then a loop or a jump.
            2 if random.u8(..8) > 0 => row + 1,
            2 => (row + random.usize(..30)).saturating_sub(20),
            3 => row / 2,
            4 => random.usize(..self.size),
            5 => self.skewed(random),
            6 => row / run,
            _ => row % run,
        };
        let mut row = |row| {
            Row::from_iter(
                columns.iter().zip(&laws).map(|(&of, &law)| self.nth(of, position(law, row))),
            )
        };
        (0..count).map(&mut row).collect()
    }
}

pub fn pick<T: Clone>(random: &mut Rng, choices: &[T]) -> T {
    choices[random.usize(..choices.len())].clone()
}
