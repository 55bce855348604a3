//! The operations that rules draw from, with their guards and their meanings.

use fastrand::Rng;

use super::{
    data::pick,
    tree::{Datum, Expr, Literal, Type},
};

fn call(name: &'static str, arguments: &[&Expr]) -> Expr {
    Expr::Call(name, arguments.iter().copied().cloned().collect())
}

fn test(left: &Expr, test: &'static str, right: Expr) -> Literal {
    Literal::Test(left.clone(), test, right)
}

/// An expression of the type, and the tests that keep it from failing. `known` draws an operand.
pub fn computed(
    random: &mut Rng,
    of: Type,
    mut known: impl FnMut(Type) -> Expr,
) -> (Expr, Vec<Literal>) {
    let (number, symbol) = (Expr::number, |text: &str| Expr::Constant(Datum::Symbol(text.into())));
    let [a, b, n, s] = [of, of, Type::Number, Type::Symbol].map(&mut known);
    let modulus = number(pick(random, &[2, 3, 5, 100]));
    let unguarded = match (of, random.u8(..12)) {
        (Type::Pair, _) => Expr::Pair(Box::new([n, s])),
        (Type::Float, 0..6) | (_, 0) => call(pick(random, &["min", "max"]), &[&a, &b]),
        (Type::Float, _) => a,
        (Type::Unsigned, _) => call(pick(random, &["band", "bxor", "max"]), &[&a, &b]),
        (Type::Symbol, 1..4) => call("to_string", &[&call("%", &[&n, &modulus])]),
        (Type::Symbol, 4..7) => call("substr", &[&call("cat", &[&a, &b]), &number(0), &number(2)]),
        (Type::Symbol, _) => {
            let is_short = test(&call("strlen", &[&a]), "<", number(3));
            return (call("cat", &[&a, &symbol("0")]), vec![is_short]);
        }
        (_, 1) => call("strlen", &[&s]),
        (_, 2) => call("band", &[&a, &b]),
        (_, 3) => call("%", &[&call("bxor", &[&a, &b]), &modulus]),
        (_, 4) => call("%", &[&a, &modulus]),
        (_, 5) => return (call("to_number", &[&s]), vec![test(&symbol("[0-9]+"), "match", s)]),
        (_, 6 | 7) => {
            let guard = test(&a, pick(random, &["!=", ">"]), number(0));
            return (call(pick(random, &["/", "%"]), &[&number(100), &a]), vec![guard]);
        }
        // The guard takes two tests, and perhaps another atom's variable.
        (_, 8) => {
            return (
                call("/", &[&n, &a]),
                vec![test(&a, ">", b.clone()), test(&b, ">=", number(0))],
            );
        }
        _ => {
            let most = pick(random, &[4, 4, 70, 500]);
            let guards = vec![test(&a, "<", number(most)), test(&a, ">", number(-most))];
            let (operator, by) = pick(random, &[("+", 1), ("+", 1), ("-", 1), ("*", 2)]);
            return (call(operator, &[&a, &number(by)]), guards);
        }
    };
    (unguarded, Vec::new())
}

/// `None` if the operation fails.
pub fn apply(name: &str, arguments: &[Datum]) -> Option<Datum> {
    use Datum::{Number, Symbol, Unsigned};
    Some(match (name, arguments) {
        ("min", [a, b]) => a.min(b).clone(),
        ("max", [a, b]) => a.max(b).clone(),
        ("+", [Number(a), Number(b)]) => Number(a.checked_add(*b)?),
        ("-", [Number(a), Number(b)]) => Number(a.checked_sub(*b)?),
        ("*", [Number(a), Number(b)]) => Number(a.checked_mul(*b)?),
        ("/", [Number(a), Number(b)]) => Number(a.checked_div(*b)?),
        ("%", [Number(a), Number(b)]) => Number(a.checked_rem(*b)?),
        ("band", [Number(a), Number(b)]) => Number(a & b),
        ("bxor", [Number(a), Number(b)]) => Number(a ^ b),
        ("band", [Unsigned(a), Unsigned(b)]) => Unsigned(a & b),
        ("bxor", [Unsigned(a), Unsigned(b)]) => Unsigned(a ^ b),
        ("strlen", [Symbol(text)]) => Number(text.len() as i64),
        ("to_number", [Symbol(text)]) => Number(text.parse().ok()?),
        ("to_string", [Number(number)]) => Symbol(number.to_string().into()),
        ("cat", [Symbol(a), Symbol(b)]) => Symbol(format!("{a}{b}").into()),
        ("substr", [Symbol(text), Number(0), Number(length)]) => {
            Symbol(text[..text.len().min(*length as usize)].into())
        }
        _ => panic!("`{name}` is given the wrong arguments"),
    })
}
