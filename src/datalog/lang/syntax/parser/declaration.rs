//! Parses what follows `.decl`, `.type`, `.lattice`, `.functor`, `.input` and their like.

use super::{argument::is_reserved, cursor::TokenCursor};
use crate::{
    base::diagnostic::{Result, quoted},
    datalog::{
        ir::Location,
        lang::syntax::{
            token::TokenKind,
            tree::{
                ArgumentForm, Attribute, ComponentUse, Direction, Directive, FunctorItem, Ident,
                Items, LatticeItem, Qualifier, RelationItem, TypeItem, TypeShape,
            },
        },
    },
};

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

impl TokenCursor<'_> {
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
