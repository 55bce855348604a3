use std::fs::File;

use crate::{
    base::io::CsvEncoder,
    liveness::solve,
    program::facts::{Facts, InputRelation, Point},
    testing::{random_graph, random_program, seeds},
};

fn through_a_folder(facts: &Facts) -> Facts {
    let folder = tempfile::tempdir().unwrap();
    for relation in InputRelation::all().filter(|&relation| facts.gives(relation)) {
        let mut file =
            File::create(folder.path().join(format!("{}.csv", relation.name()))).unwrap();
        let csv = CsvEncoder::new(true);
        csv.write_row(&mut file, relation.columns()).unwrap();
        facts.try_for_each_row(relation, |row| csv.write_row(&mut file, row)).unwrap();
    }
    Facts::load(folder.path()).unwrap().0
}

#[test]
fn facts_then_solve_equals_solve() {
    for seed in seeds(60) {
        let mut facts =
            if seed % 2 == 0 { random_program(seed, 40, 100).facts() } else { random_graph(seed) };
        facts.set_live_out(["v1", "v99"]);
        let reloaded = through_a_folder(&facts);
        let (direct, indirect) = (solve(&facts).unwrap(), solve(&reloaded).unwrap());
        assert!(
            Point::BOTH.into_iter().all(|point| direct.rows(point).eq(indirect.rows(point))),
            "seed {seed}"
        );
        assert!(seed % 2 == 1 || reloaded == facts, "seed {seed}");
    }
}
