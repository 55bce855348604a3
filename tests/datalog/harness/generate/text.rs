//! Writes generated programs in the rule language.

use std::fmt::{self, Display};

use fastrand::Rng;

use super::tree::{Atom, Datum, Expr, Literal, Merge, Program, Relation, Row, Type};

impl Program {
    /// The rules and the facts, with an `.input` for each relation that is given rows.
    pub fn text(&self) -> String {
        let mut text = ".type Pair = [n: number, s: symbol]\n".to_owned();
        let count = self.twins.len();
        let is_twin = |id| (self.twins.start..self.twins.end + count).contains(&id);
        let qualified = |text: &str| renamed(text, |id| self.name(id));
        let local = |text: &str| {
            renamed(text, |id| format!("r{}", if id >= self.twins.end { id - count } else { id }))
        };
        let mut statements = Vec::new();
        for (id, relation) in self.relations.iter().enumerate() {
            if !is_twin(id) {
                text += &declaration(id, relation);
            }
            statements.extend(directives(id, relation).map(|statement| (id, statement)));
        }
        statements.extend(self.rules.iter().map(|rule| {
            let body = shuffled(&rule.body, &mut Rng::with_seed(rule.shuffle));
            (rule.head.relation, format!("{} :- {body}.\n", rule.head))
        }));
        // What both instances say stands once, in the component.
        let mut component =
            String::from_iter(self.twins.clone().map(|id| declaration(id, &self.relations[id])));
        for (id, statement) in &statements {
            let is_its_twin =
                |(other, its): &(usize, String)| other != id && local(its) == local(statement);
            if !(is_twin(*id) && statements.iter().any(is_its_twin)) {
                text += &qualified(statement);
            } else if self.twins.contains(id) {
                component += statement;
            }
        }
        if count > 0 {
            text += &format!(".comp C {{\n{component}}}\n.init one = C .init two = C\n");
        }
        text
    }

    pub fn name(&self, id: usize) -> String {
        match id.checked_sub(self.twins.len()) {
            _ if self.twins.contains(&id) => format!("one.r{id}"),
            Some(twin) if self.twins.contains(&twin) => format!("two.r{twin}"),
            _ => format!("r{id}"),
        }
    }

    /// The same with the input as facts, to be run from one file.
    pub fn text_with_input(&self) -> String {
        let mut program = self.clone();
        program
            .relations
            .iter_mut()
            .for_each(|relation| relation.facts.append(&mut relation.input));
        program.text()
    }
}

/// Gives each relation in the text another name.
fn renamed(text: &str, name: impl Fn(usize) -> String) -> String {
    let rename = |piece: &str| {
        let word = piece.trim_end_matches(|c: char| !c.is_alphanumeric());
        let id = word.strip_prefix('r').and_then(|digits| digits.parse().ok());
        id.map_or(piece.to_owned(), |id| name(id) + &piece[word.len()..])
    };
    text.split_inclusive(|c: char| !c.is_alphanumeric()).map(rename).collect()
}

fn directives(id: usize, relation: &Relation) -> impl Iterator<Item = String> {
    let fact =
        move |row: &Row| format!("r{id}({}).\n", joined(row.iter().cloned().map(Expr::Constant)));
    let directives = [
        (!relation.input.is_empty()).then(|| format!(".input r{id}\n")),
        relation.is_output.then(|| format!(".output r{id}\n")),
        relation.size_limit.map(|rows| format!(".limitsize r{id}(n={rows})\n")),
    ];
    directives.into_iter().flatten().chain(relation.facts.iter().map(fact))
}

fn declaration(id: usize, relation: &Relation) -> String {
    let column = |(position, column): (usize, &Type)| format!("c{position}: {}", column.name());
    let mut text =
        format!(".decl r{id}({})", joined(relation.columns.iter().enumerate().map(column)));
    let choice = if let Merge::Choice(column) = relation.merge { Some(column) } else { None };
    for (is_there, words) in [
        (relation.merge == Merge::Equivalence, " eqrel".to_owned()),
        (matches!(relation.merge, Merge::Least(_)), " btree_delete".to_owned()),
        (relation.is_magic, " magic".to_owned()),
        (choice.is_some(), format!(" choice-domain c{}", choice.unwrap_or_default())),
    ] {
        text += if is_there { &words } else { "" };
    }

    if let Merge::Least(compared) = relation.merge {
        let (width, keys) = (relation.columns.len(), relation.columns.len() - compared);
        let row = |name| {
            joined((0..width).map(|at| format!("{}{at}", if at < keys { "k" } else { name })))
        };
        let tests = joined((keys..width).map(|at| format!("b{at} <= a{at}")));
        text += &format!("\nr{id}({}) <= r{id}({}) :- {tests}.", row("a"), row("b"));
    }
    text + "\n"
}

fn joined(items: impl IntoIterator<Item = impl ToString>) -> String {
    Vec::from_iter(items.into_iter().map(|item| item.to_string())).join(", ")
}

fn shuffled(body: &[Literal], random: &mut Rng) -> String {
    let text = |literal: &Literal| match literal {
        Literal::Atom(atom) => atom.to_string(),
        Literal::Negation(atom) => format!("!{atom}"),
        Literal::Test(left, test @ ("contains" | "match"), right) => {
            format!("{test}({left}, {right})")
        }
        Literal::Test(left, test, right) => format!("{left} {test} {right}"),
        Literal::Range(value, [from, to]) => format!("{value} = range({from}, {to})"),
        Literal::Aggregate { result, aggregator, target, body, .. } => {
            let target = if *aggregator == "count" { String::new() } else { format!(" v{target}") };
            format!("{result} = {aggregator}{target} : {{ {} }}", shuffled(body, random))
        }
    };
    let mut literals: Vec<String> = body.iter().map(text).collect();
    random.shuffle(&mut literals);
    if literals.is_empty() { "true".to_owned() } else { joined(literals) }
}

impl Type {
    fn name(self) -> &'static str {
        match self {
            Type::Number => "number",
            Type::Unsigned => "unsigned",
            Type::Float => "float",
            Type::Symbol => "symbol",
            Type::Pair => "Pair",
        }
    }
}

impl Display for Atom {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "r{}({})", self.relation, joined(&self.arguments))
    }
}

impl Display for Expr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Expr::Any => write!(f, "_"),
            Expr::Variable(variable) => write!(f, "v{variable}"),
            Expr::Constant(Datum::Symbol(text)) => write!(f, "{text:?}"),
            Expr::Constant(Datum::Unsigned(number)) => write!(f, "{number}u"),
            Expr::Constant(Datum::Quarters(count)) => write!(f, "{:.2}", f64::from(*count) / 4.0),
            Expr::Constant(Datum::Pair(fields)) => {
                write!(f, "[{}]", joined(fields.iter().cloned().map(Expr::Constant)))
            }
            Expr::Constant(datum) => write!(f, "{datum}"),
            Expr::Pair(fields) => write!(f, "[{}]", joined(fields.iter())),
            Expr::Call(
                name @ ("+" | "-" | "*" | "/" | "%" | "band" | "bxor" | "bshl" | "bshr" | "bshru"),
                sides,
            ) => {
                write!(f, "({} {name} {})", sides[0], sides[1])
            }
            Expr::Call("as", number) => write!(f, "as({}, symbol)", number[0]),
            Expr::Call(name, arguments) => write!(f, "{name}({})", joined(arguments)),
        }
    }
}

/// As it stands in a fact file or an output.
impl Display for Datum {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Datum::Number(number) => write!(f, "{number}"),
            Datum::Unsigned(number) => write!(f, "{number}"),
            Datum::Quarters(count) => write!(f, "{}", f64::from(*count) / 4.0),
            Datum::Symbol(text) => write!(f, "{text}"),
            Datum::Nil => write!(f, "nil"),
            Datum::Pair(fields) => write!(f, "[{}]", joined(fields.iter())),
        }
    }
}
