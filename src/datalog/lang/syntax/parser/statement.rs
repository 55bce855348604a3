//! Parses statements: clauses, components, declarations and directives.

use super::{argument::is_reserved, cursor::Parser};
use crate::{
    base::diagnostic::{Error, Result, did_you_mean, quoted},
    datalog::{
        ir::{Comparison, Location},
        lang::{
            problems::Problems,
            syntax::{
                token::{DIRECTIVES, Token, TokenKind, Tokens},
                tree::{
                    Argument, ArgumentForm, Attribute, Clause, Component, ComponentUse, Direction,
                    Directive, Formula, FunctorItem, Ident, InitItem, Items, LatticeItem, Numeral,
                    Qualifier, RelationItem, SyntaxTree, TypeItem, TypeShape, WrittenLiteral,
                },
            },
        },
    },
};

pub(in crate::datalog::lang) fn parse(
    tokens: &Tokens,
    problems: &mut Problems,
) -> Result<SyntaxTree> {
    let mut cursor = Parser::new(problems.sources, tokens);
    let mut statements = Statements { tree: SyntaxTree::default(), problems };
    let items = statements.items(&mut cursor, false);
    statements.problems.stop_at_errors()?;
    Ok(SyntaxTree { names: cursor.names, items, ..statements.tree })
}

struct Statements<'p, 'a> {
    /// Holds the functors and pragmas, which belong to no component.
    tree: SyntaxTree,
    problems: &'p mut Problems<'a>,
}

impl Statements<'_, '_> {
    fn items(&mut self, cursor: &mut Parser, in_component: bool) -> Items {
        let mut items = Items::default();
        while !self.problems.is_full() {
            let start = cursor.position;
            let annotated = cursor.skip_annotations("@");
            let is_end = cursor.kind() == TokenKind::End || in_component && cursor.text() == "}";
            if is_end && annotated.is_ok() {
                break;
            }
            let parsed = annotated.and_then(|()| self.statement(cursor, &mut items, in_component));
            if let Err(error) = parsed {
                self.problems.report(error);
                skip_statement(cursor, start, in_component);
            }
        }
        items
    }

    fn statement(
        &mut self,
        cursor: &mut Parser,
        items: &mut Items,
        in_component: bool,
    ) -> Result<()> {
        match cursor.kind() {
            TokenKind::Directive => {}
            TokenKind::Word => return clause(cursor).map(|clause| items.clauses.push(clause)),
            _ => return Err(no_statement(cursor)),
        }
        let at = cursor.at();
        match cursor.advance() {
            ".decl" => cursor.relations(items)?,
            keyword @ (".type" | ".symbol_type" | ".number_type") => {
                items.types.push(cursor.type_item(keyword)?);
            }
            ".lattice" => items.lattices.push(cursor.lattice()?),
            ".functor" => self.tree.functors.push(cursor.functor_item()?),
            ".input" => cursor.directives(Direction::Input, items)?,
            ".output" => cursor.directives(Direction::Output, items)?,
            ".printsize" => cursor.directives(Direction::PrintSize, items)?,
            ".limitsize" => cursor.directives(Direction::LimitSize, items)?,
            ".plan" => _ = cursor.separated(",", Parser::join_order)?,
            ".pragma" => {
                let key = cursor.string()?;
                let value = (cursor.kind() == TokenKind::Text).then(|| cursor.string());
                let value = value.transpose()?.unwrap_or_default();
                self.tree.pragmas.push((key, value, cursor.since(at)));
            }
            ".comp" => items.components.push(cursor.nested(|cursor| self.component(cursor))?),
            ".init" => {
                let name = cursor.word("the name of an instance")?;
                cursor.expect("=")?;
                items.inits.push(InitItem { name, component: cursor.component_use()? });
            }
            ".override" if in_component => items.overrides.push(cursor.word("a relation")?),
            other => {
                return Err(cursor.sources.invalid(at, format!("`{other}` cannot stand here")));
            }
        }
        Ok(())
    }

    fn component(&mut self, cursor: &mut Parser) -> Result<Component> {
        let (signature, mut bases) = (cursor.component_use()?, Vec::new());
        while cursor.eat(":") || cursor.eat(",") {
            bases.push(cursor.component_use()?);
        }
        let opener = cursor.at();
        cursor.expect("{")?;
        cursor.skip_annotations("@!")?;
        let items = self.items(cursor, true);
        if !cursor.eat("}") {
            return Err(cursor.sources.invalid(opener, "this component has no `}`"));
        }
        Ok(Component { signature, bases, items })
    }
}

fn clause(cursor: &mut Parser) -> Result<Clause> {
    let start = cursor.at();
    cursor.round = None;
    let heads = cursor.separated(",", |cursor| {
        cursor.skip_annotations("@")?;
        cursor.atom()
    })?;
    let subsumer = (heads.len() == 1 && cursor.eat("<=")).then(|| cursor.atom()).transpose()?;
    let is_rule = cursor.eat(":-");
    let body = if is_rule {
        cursor.skip_annotations("@!")?;
        cursor.disjunction(false)?
    } else if heads.len() > 1 {
        return Err(cursor.expected("`:-` after several heads"));
    } else if subsumer.is_some() {
        return Err(cursor.expected("`:-` and when the one row subsumes the other"));
    } else {
        Formula::All(Vec::new())
    };
    if !cursor.eat(".") {
        let error = cursor.expected(if is_rule { "`,` or `.`" } else { "`:-` or `.`" });
        return Err(error.at(cursor.sources.place(start), "this clause has no `.` yet"));
    }
    let body = match cursor.round {
        Some(round) => Formula::All(vec![starts_at_zero(round), body]),
        None => body,
    };
    Ok(Clause { heads, subsumer, body, at: cursor.since(start) })
}

fn starts_at_zero(Ident { id, at }: Ident) -> Formula {
    let forms = [ArgumentForm::Variable(id), ArgumentForm::Numeral(Numeral::Unsigned(0))];
    let sides = Box::new(forms.map(|form| Argument { form, at }));
    Formula::Literal(WrittenLiteral::Compare { comparison: Comparison::EQUAL, sides, at })
}

fn no_statement(cursor: &Parser) -> Error {
    let is_attached = |next: &&Token| next.kind == TokenKind::Word && !next.follows_space;
    let Some(word) = cursor.peek(1).filter(is_attached).filter(|_| cursor.text() == ".") else {
        return cursor.expected("a rule, a fact or a directive");
    };
    let (at, name) = (cursor.at().to(word.at), format!(".{}", cursor.text_ahead(1)));
    if DIRECTIVES.contains(&name.as_str()) {
        return cursor.sources.invalid(at, format!("expected a space and a name after `{name}`"));
    }
    (cursor.sources.invalid(at, format!("unknown directive {}", quoted(&name))))
        .help(did_you_mean(&name, DIRECTIVES))
}

/// Moves past the statement at `start`, in which an error was found at the cursor.
fn skip_statement(cursor: &mut Parser, start: usize, in_component: bool) {
    let failed = cursor.position.max(start + 1);
    cursor.position = start;
    // A declaration has no mark at its end, but an atom at the start of a line is no part of it.
    let is_declaration = cursor.text().starts_with('.');
    while let Some(token) = cursor.peek(0) {
        let starts_clause = || token.starts_line && cursor.text_ahead(cursor.name_length()) == "(";
        let is_next = token.kind == TokenKind::Directive
            || in_component && cursor.text() == "}"
            || is_declaration && token.kind == TokenKind::Word && starts_clause();
        if is_next && cursor.position >= failed {
            return;
        }
        let is_end = cursor.text() == "." && cursor.follows_space(1);
        cursor.position += 1 + if cursor.text() == "{" { cursor.closer(0) } else { 0 };
        if is_end && cursor.position >= failed {
            return;
        }
    }
}

fn qualifier(word: &str) -> Option<Qualifier> {
    Some(match word {
        "eqrel" => Qualifier::Eqrel,
        "btree" => Qualifier::Btree,
        "btree_delete" => Qualifier::BtreeDelete,
        "brie" => Qualifier::Brie,
        "inline" => Qualifier::Inline,
        "no_inline" => Qualifier::NoInline,
        "magic" => Qualifier::Magic,
        "no_magic" => Qualifier::NoMagic,
        "overridable" => Qualifier::Overridable,
        "input" => Qualifier::Directs(Direction::Input),
        "output" => Qualifier::Directs(Direction::Output),
        "printsize" => Qualifier::Directs(Direction::PrintSize),
        _ => return None,
    })
}

impl Parser<'_> {
    pub fn relations(&mut self, items: &mut Items) -> Result<()> {
        let names = self.separated(",", Self::relation_name)?;
        let delta_of = self.eat("=").then(|| self.watched_relation()).transpose()?;
        let columns = if delta_of.is_some() { Vec::new() } else { self.list(Self::attribute)? };
        let (qualifiers, mut choices) = (self.qualifiers()?, Vec::new());
        if self.eat("choice-domain") {
            choices = self.separated(",", Self::choice_domain)?;
        }
        for name in names {
            items.directives.extend(qualifiers.iter().filter_map(|qualifier| match *qualifier {
                Qualifier::Directs(direction) => {
                    Some(Directive { direction, relation: name, parameters: Vec::new() })
                }
                _ => None,
            }));
            let (columns, qualifiers, choices) =
                (columns.clone(), qualifiers.clone(), choices.clone());
            items.relations.push(RelationItem { name, columns, qualifiers, choices, delta_of });
        }
        Ok(())
    }

    fn watched_relation(&mut self) -> Result<Ident> {
        self.expect("debug_delta")?;
        self.expect("(")?;
        let name = self.name("the name of a relation")?;
        self.expect(")").map(|()| name)
    }

    /// They end where the next clause starts.
    fn qualifiers(&mut self) -> Result<Vec<Qualifier>> {
        let mut qualifiers = Vec::new();
        while self.kind() == TokenKind::Word
            && self.text() != "choice-domain"
            && self.text_ahead(self.name_length()) != "("
        {
            let what = "a qualifier such as `eqrel`, or the next statement";
            qualifiers.push(qualifier(self.text()).ok_or_else(|| self.expected(what))?);
            self.advance();
        }
        Ok(qualifiers)
    }

    fn relation_name(&mut self) -> Result<Ident> {
        let name = self.name("the name of a relation")?;
        let text = self.names.name(name.id);
        if is_reserved(text) {
            let message =
                format!("{} is a reserved word, and cannot name a relation", quoted(text));
            return Err(self.sources.invalid(name.at, message));
        }
        Ok(name)
    }

    fn choice_domain(&mut self) -> Result<Vec<Ident>> {
        let column = |cursor: &mut Self| cursor.word("the name of a column");
        if !self.eat("(") {
            return Ok(vec![column(self)?]);
        }
        let columns = self.separated(",", column)?;
        self.expect(")").map(|()| columns)
    }

    fn attribute(&mut self) -> Result<Attribute> {
        self.skip_annotations("@")?;
        let name = self.word("the name of a column")?;
        if !self.eat(":") {
            return Err(self.expected("`:` and the column's type"));
        }
        let type_name = self.name("a type")?;
        let is_lattice = self.eat("<") && self.expect(">").map(|()| true)?;
        Ok(Attribute { name, type_name, is_lattice })
    }

    pub fn type_item(&mut self, keyword: &str) -> Result<TypeItem> {
        let name = self.name("the name of a type")?;
        let shape = match keyword {
            ".type" if self.eat("=") => self.type_shape()?,
            ".type" if self.eat("<:") => TypeShape::Subtype(self.name("a type")?),
            ".number_type" => TypeShape::Subtype(Ident { id: self.names.intern("number"), ..name }),
            _ => TypeShape::Subtype(Ident { id: self.names.intern("symbol"), ..name }),
        };
        Ok(TypeItem { name, shape })
    }

    fn type_shape(&mut self) -> Result<TypeShape> {
        if self.text() == "[" {
            return self.bracketed(["[", "]"], Self::attribute).map(TypeShape::Record);
        }
        if self.text() != "@" && self.text_ahead(1) != "{" {
            return self.separated("|", |cursor| cursor.name("a type")).map(TypeShape::Union);
        }
        let branch = |cursor: &mut Self| {
            cursor.skip_annotations("@")?;
            let name = cursor.word("the name of a branch")?;
            Ok((name, cursor.bracketed(["{", "}"], Self::attribute)?))
        };
        self.separated("|", branch).map(TypeShape::Adt)
    }

    /// `T<> { Bottom -> value, Lub -> @f(_, _), … }`.
    pub fn lattice(&mut self) -> Result<LatticeItem> {
        let name = self.word("the name of a type")?;
        self.expect("<")?;
        self.expect(">")?;
        let mut lattice = LatticeItem { name, bottom: None, join: None, meet: None };
        self.bracketed(["{", "}"], |cursor| {
            let role = cursor.text();
            if !matches!(role, "Bottom" | "Top" | "Lub" | "Glb" | "Leq") {
                return Err(cursor.expected("`Bottom`, `Top`, `Lub`, `Glb` or `Leq`"));
            }
            cursor.advance();
            cursor.expect("->")?;
            let value = cursor.argument()?;
            match (role, &value.form) {
                ("Bottom", _) => lattice.bottom = Some(value),
                ("Lub", ArgumentForm::Functor(functor, _)) => lattice.join = Some(*functor),
                ("Glb", ArgumentForm::Functor(functor, _)) => lattice.meet = Some(*functor),
                ("Lub" | "Glb", _) => {
                    let message = format!("`{role}` must be a functor, as in `@f(_, _)`");
                    return Err(cursor.sources.invalid(value.at, message));
                }
                _ => {}
            }
            Ok(())
        })?;
        Ok(lattice)
    }

    pub fn functor_item(&mut self) -> Result<FunctorItem> {
        let name = self.word("the name of a functor")?;
        let parameters = self.list(|cursor| {
            cursor.skip_annotations("@")?;
            if cursor.text_ahead(1) == ":" {
                cursor.word("the name of a parameter")?;
                cursor.advance();
            }
            cursor.name("a type")
        })?;
        self.expect(":")?;
        let result = self.name("the type of the result")?;
        Ok(FunctorItem { name, parameters, result, is_stateful: self.eat("stateful") })
    }

    pub fn component_use(&mut self) -> Result<ComponentUse> {
        let name = self.word("the name of a component")?;
        let arguments = match self.text() {
            "<" => self.bracketed(["<", ">"], |cursor| cursor.name("a type or a component"))?,
            _ => Vec::new(),
        };
        Ok(ComponentUse { name, arguments })
    }

    pub fn directives(&mut self, direction: Direction, items: &mut Items) -> Result<()> {
        let names = self.separated(",", |cursor| cursor.name("the name of a relation"))?;
        let parameters = if self.text() == "(" { self.list(Self::parameter)? } else { Vec::new() };
        let directive =
            |relation| Directive { direction, relation, parameters: parameters.clone() };
        items.directives.extend(names.into_iter().map(directive));
        Ok(())
    }

    fn parameter(&mut self) -> Result<(String, String, Location)> {
        let mut key = self.text().to_owned();
        let start = self.word("the name of a parameter")?.at;
        // Here a hyphen is part of the name, as in `fact-dir`.
        while self.text() == "-" && self.kind_ahead(1) == TokenKind::Word {
            key.extend([self.advance(), self.advance()]);
        }
        let at = self.since(start);
        self.expect("=")?;
        let value = match self.kind() {
            TokenKind::Word | TokenKind::Number => self.advance().to_owned(),
            _ => self.string()?,
        };
        Ok((key, value, at))
    }

    /// `1: (2, 1)` in a `.plan`, which the engine has no use for.
    pub fn join_order(&mut self) -> Result<()> {
        let number = |cursor: &mut Self| match cursor.kind() {
            TokenKind::Number => Ok(cursor.advance()),
            _ => Err(cursor.expected("a number")),
        };
        number(self)?;
        self.expect(":")?;
        self.list(number).map(drop)
    }
}
