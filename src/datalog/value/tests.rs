use super::{Operations, Values};
use crate::{
    base::names::Id,
    datalog::ir::{
        Call, Comparison, Compound, CompoundId, Condition, Expr, Kind, Location, Operator, RuleSet,
        Term, Value,
    },
};

fn list_kind() -> Kind {
    Kind::Compound(CompoundId::new(0))
}

fn operations() -> Operations {
    let list = Compound::Record {
        name: "List".into(),
        fields: vec![Kind::Symbol, list_kind()],
        field_names: Vec::new(),
    };
    let rules = RuleSet { compounds: vec![list], ..RuleSet::default() };
    let mut values = Values::new(&rules);
    values.load_symbol("loaded");
    Operations::new(&rules, values, Vec::new(), false)
}

fn constant(value: Value, kind: Kind) -> Expr {
    Expr::Term(Term::Constant(value, kind))
}

fn call(operator: Operator, arguments: Vec<Expr>, operand_kind: Kind, kind: Kind) -> Expr {
    Expr::Call(Box::new(Call { operator, arguments, operand_kind, kind, at: Location::default() }))
}

#[test]
fn ord_does_not_depend_on_the_order_of_arrival() {
    let ords = |earlier: &[&str]| {
        let values = operations().values;
        earlier.iter().for_each(|text| _ = values.record(&[values.symbol(text), Value::NIL]));
        let symbol = values.symbol("a");
        let list = (0..50_000).fold(Value::NIL, |tail, _| values.record(&[symbol, tail]));
        let tail = values.fields(list).unwrap()[1];
        let symbols =
            [values.symbol("loaded"), symbol].map(|value| values.ord(value, Kind::Symbol));
        [symbols, [list, tail].map(|value| values.ord(value, list_kind()))].concat()
    };
    let first = ords(&[]);
    assert_eq!(first, ords(&["b", "c", "a"]));
    assert!(first[0] == 0 && first[2] != first[3], "{first:?}");
}

#[test]
fn records_of_any_length_are_stored_once() {
    let values = operations().values;
    for length in 0..6 {
        let fields = vec![Value(0); length];
        assert_eq!(values.find_record(&fields), None);
        let record = values.record(&fields);
        assert_eq!((record, values.record(&fields)), (Value(length as i64 + 1), record));
        assert_eq!(values.fields(record), Some(&fields[..]));
    }
    assert_eq!([Value::NIL, Value(-1), Value(7)].map(|value| values.fields(value)), [None; 3]);
}

#[test]
fn a_symbol_is_stored_only_as_a_result_and_as_undoes_its_ord() {
    let operations = operations();
    let loaded = constant(Value(0), Kind::Symbol);
    let twice = call(Operator::Cat, vec![loaded.clone(), loaded], Kind::Symbol, Kind::Symbol);
    let value = |expr: &Expr| operations.value(expr, &[], &mut None).ok();
    let length = call(Operator::Strlen, vec![twice.clone()], Kind::Symbol, Kind::Number);
    assert_eq!(value(&length), Some(Value(12)));
    assert_eq!(operations.known_value(&twice, &[], &mut None).unwrap(), None);

    let as_symbol = |number| call(Operator::Cast, vec![number], Kind::Number, Kind::Symbol);
    let ord = call(Operator::Ord, vec![twice], Kind::Symbol, Kind::Number);
    assert_eq!(operations.values.text(value(&as_symbol(ord)).unwrap()), "loadedloaded");
    assert_eq!(value(&as_symbol(constant(Value(1), Kind::Number))), None);
}

#[test]
fn floats_compare_by_value() {
    let holds = |left: f64, right: f64| {
        ["=", "!=", "<", "<=", ">", ">="].into_iter().filter(move |written| {
            let sides = [left, right].map(|side| constant(Value::of_float(side), Kind::Float));
            let comparison = Comparison::written(written).unwrap();
            let condition =
                Condition { comparison, sides, kind: Kind::Float, at: Location::default() };
            operations().holds(&condition, &[], &mut None).unwrap()
        })
    };
    assert!(holds(0.0, -0.0).eq(["=", "<=", ">="]));
    assert!(holds(-2.0, -1.0).eq(["!=", "<", "<="]));
    assert!(holds(f64::NAN, 1.0).eq(["!="]));
}
