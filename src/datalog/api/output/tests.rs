//! Sorted text against a plain sort of the rows.

use std::{cmp::Ordering, sync::Arc};

use super::{
    lines::{LineWriter, ShortCells},
    ranks::{NumberOrder, Ranks},
    sorted::SortedRows,
    typed_rows::TypedRows,
};
use crate::{
    base::{io::CsvEncoder, names::natural_cmp},
    datalog::{
        api::{Cell, Rules, cell::Decoder},
        ir::{Column, Kind, Value},
        store::StoredRows,
        value::{Batch, Values},
    },
    program::facts::FactsBuilder,
    testing::seeds,
};

const LONG: &str = "the start of a name that is too long to be copied as a block";

fn random_value(kind: Kind, spread: i64, values: &mut Values, random: &mut fastrand::Rng) -> Value {
    let number = random.i64(-spread..spread);
    match kind {
        Kind::Symbol => {
            let start = ["", "v", "a, \"b\" ", LONG][number.unsigned_abs() as usize % 4];
            values.load_symbol(&format!("{start}{number}"))
        }
        Kind::Float => Value::of_float(number as f64 / 4.0),
        _ => Value(number << (number % 2 * 40).abs()),
    }
}

fn order(a: &Cell, b: &Cell, numbers: NumberOrder) -> Ordering {
    match (a, numbers) {
        (Cell::Symbol(_), _) | (Cell::Number(_), NumberOrder::Natural) => {
            natural_cmp(&a.to_string(), &b.to_string())
        }
        _ => a.cmp(b),
    }
}

#[test]
fn lines_are_sorted_whichever_column_holds_the_sets() {
    let (rules, csv) = (Rules::parse("r.dl", "").unwrap(), CsvEncoder::new(true));
    for seed in seeds(150) {
        let (mut random, mut values) =
            (fastrand::Rng::with_seed(seed), Values::new(&rules.written));
        let kinds = [Kind::Symbol, Kind::Symbol, Kind::Number, Kind::Unsigned, Kind::Float];
        let shape = Vec::from_iter(
            (0..random.usize(1..5))
                .map(|_| (kinds[random.usize(..5)], [1, 4, 200][random.usize(..3)])),
        );
        let (set_column, numbers) = (
            random.usize(..shape.len()),
            [NumberOrder::ByValue, NumberOrder::Natural][random.usize(..2)],
        );
        let (mut given, mut batch) = (Vec::new(), Batch::new(shape.len()));
        for _ in 0..random.usize(..600) {
            let mut row = Vec::from_iter(
                shape
                    .iter()
                    .map(|&(kind, spread)| random_value(kind, spread, &mut values, &mut random)),
            );
            given.push(row.clone());
            row[set_column..].rotate_left(1);
            batch.push(row);
        }
        let decoder = Decoder { values: &values, compounds: &[] };
        let cells = |row: &Vec<Value>| {
            Vec::from_iter(
                shape.iter().zip(row).map(|(column, &value)| decoder.cell(column.0, value)),
            )
        };
        let mut sorted = Vec::from_iter(given.iter().map(cells));
        sorted.sort_by(|a, b| {
            a.iter()
                .zip(b)
                .fold(Ordering::Equal, |so_far, (a, b)| so_far.then_with(|| order(a, b, numbers)))
        });
        sorted.dedup();
        let (mut expected, mut written) = (Vec::new(), Vec::new());
        for row in sorted {
            csv.write_row(&mut expected, &Vec::from_iter(row.iter().map(Cell::to_string))).unwrap();
        }

        let columns =
            Vec::from_iter(shape.iter().map(|&(kind, _)| Column { name: String::new(), kind }));
        let stored = StoredRows::gather(shape.len(), |add| {
            batch.rows().for_each(add);
            Ok::<_, ()>(())
        });
        let rows = TypedRows { stored: &stored.unwrap(), columns: &columns, set_column };
        let ranks = Arc::new(Ranks::new(decoder, &[rows], numbers));
        let short = ShortCells::new(decoder, &[rows], &ranks);
        LineWriter::new(rows, decoder, csv.dialect(), &short)
            .write(&mut written, SortedRows::new(rows, ranks))
            .unwrap();
        assert!(written == expected, "{seed}");
    }
}

#[test]
fn names_that_came_sorted_are_merged_with_the_other_symbols() {
    let text = r#".include "facts.dl"
        .decl name(text: symbol) .output name
        name(l), name(m), name(cat(m, "a")) :- flow(l, m).
        name(v) :- gen(_, v).
        name("b7"). name("b"). name("")."#;
    let (rules, mut builder) = (Rules::parse("r.dl", text).unwrap(), FactsBuilder::new());
    let mut expected = Vec::from(["", "b", "b7"].map(str::to_owned));
    for number in 0..300 {
        let [from, to, variable] = [("b", 1), ("b", 3), ("b", 11)]
            .map(|(start, step)| format!("{start}{}", number * step));
        builder.add_flow(&from, &to).add_gen(&from, &variable);
        expected.extend([format!("{to}a"), from, to, variable]);
    }
    expected.sort_by(|a, b| natural_cmp(a, b));
    expected.dedup();
    let mut run = rules.start();
    run.insert_facts(&builder.build()).unwrap();
    let outputs = run.finish().unwrap();
    assert!(outputs.rows("name").unwrap().map(|row| row[0].to_string()).eq(expected));
}
