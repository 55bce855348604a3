//! Parses a program one statement at a time, and finds the next one after an error.

use super::cursor::TokenCursor;
use crate::{
    base::diagnostic::{Error, Result, did_you_mean, quoted},
    datalog::{
        ir::Comparison,
        lang::{
            problems::Problems,
            syntax::{
                token::{DIRECTIVES, Token, TokenKind, Tokens},
                tree::{
                    Argument, ArgumentForm, Clause, Component, Direction, Formula, Ident, InitItem,
                    Items, Numeral, SyntaxTree, WrittenLiteral,
                },
            },
        },
    },
};

pub(in crate::datalog::lang) fn parse(
    tokens: &Tokens,
    problems: &mut Problems,
) -> Result<SyntaxTree> {
    let mut cursor = TokenCursor::new(problems.sources, tokens);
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
    fn items(&mut self, cursor: &mut TokenCursor, in_component: bool) -> Items {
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
        cursor: &mut TokenCursor,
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
            ".plan" => _ = cursor.separated(",", TokenCursor::join_order)?,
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

    fn component(&mut self, cursor: &mut TokenCursor) -> Result<Component> {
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

fn clause(cursor: &mut TokenCursor) -> Result<Clause> {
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

fn no_statement(cursor: &TokenCursor) -> Error {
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
fn skip_statement(cursor: &mut TokenCursor, start: usize, in_component: bool) {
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
