//! All clauses of a program to rules, and to the facts of its relations.

use hashbrown::{HashMap, HashSet};

use super::{
    flatten::{flatten, plain_row},
    lattices::{LatticeReader, MeetSemilattice},
    open_rule::{MAX_LITERALS, MAX_RULE_LITERALS, OpenRule, too_long},
};
use crate::{
    base::{
        diagnostic::{ErrorKind, Result, counted},
        names::{Id, Interner},
    },
    datalog::{
        ir::{Compound, Location, RelationId, SymbolId, Term, Value, Var},
        lang::{
            declared::Declarations,
            expand::{Placed, SiteId, alternatives},
            problems::Problems,
            resolve::{Resolver, RuleDraft},
            syntax::tree::{Clause, WrittenAtom},
            typing::{check_columns, check_subtypes, infer_kinds},
        },
    },
};

/// What the clauses of a program come to.
#[derive(Default)]
pub(super) struct LoweredClauses {
    pub symbols: Interner<SymbolId>,
    pub compounds: Vec<Compound>,
    pub facts: Vec<(RelationId, Box<[Value]>)>,
    pub rules: Vec<OpenRule>,
}

struct ClauseLowerer<'c, 't> {
    declared: &'c Declarations<'t>,
    lattices: LatticeReader<'c>,
    is_legacy: bool,
    problems: &'c mut Problems<'t>,
    lowered: LoweredClauses,
    literals: usize,
}

/// Reports the first error of each clause, and fails only at a limit.
pub(super) fn lower_clauses<'t>(
    declared: &Declarations<'t>,
    is_legacy: bool,
    problems: &mut Problems<'t>,
) -> Result<LoweredClauses> {
    let lowered =
        LoweredClauses { compounds: declared.types.compounds.clone(), ..LoweredClauses::default() };
    let lattices = LatticeReader { declared, meets: HashMap::new() };
    let mut lowerer =
        ClauseLowerer { declared, lattices, is_legacy, problems, lowered, literals: 0 };
    lowerer.lower_bottoms()?;
    let mut failed = HashSet::new();
    for &(clause, site) in &declared.program.clauses {
        if lowerer.problems.is_full() || failed.contains(&std::ptr::from_ref(clause)) {
            continue;
        }
        match lowerer.clause((clause, site)) {
            Ok(()) => {}
            Err(error) if error.kind() == ErrorKind::Limit => return Err(error),
            Err(error) => {
                failed.insert(std::ptr::from_ref(clause));
                lowerer.problems.report(declared.program.with_origin(site, error));
            }
        }
    }
    Ok(lowerer.lowered)
}

impl<'t> ClauseLowerer<'_, 't> {
    fn resolver(&mut self, site: SiteId, at: Location) -> Resolver<'_, 't> {
        Resolver::new(self.declared, &mut self.lowered.symbols, self.problems, site, at)
    }

    fn lower_bottoms(&mut self) -> Result<()> {
        for (&id, lattice) in &self.declared.lattices {
            let Some((meet, (value, site))) = lattice.lower_half else { continue };
            let draft = self.resolver(site, value.at).constant(value, id)?;
            let mut bottom = self.lower(&draft)?;
            bottom.rule.columns = vec![Term::Variable(Var::new(0))];
            self.lattices.meets.insert(id, MeetSemilattice { lattice, meet, bottom });
        }
        Ok(())
    }

    fn clause(&mut self, (clause, site): Placed<'t, Clause>) -> Result<()> {
        let program = self.declared.program;
        for head in clause.heads.iter().filter(|head| !program.is_overridden(site, head)) {
            let relation = self.declared.relation_of(site, head)?;
            let columns = &self.declared.relation(relation).columns;
            match clause
                .is_fact()
                .then(|| plain_row(&head.arguments, columns, &mut self.lowered.symbols))
                .flatten()
            {
                Some(row) => self.lowered.facts.push((relation, row)),
                None => self.rules((clause, site), head)?,
            }
        }
        Ok(())
    }

    fn rules(&mut self, (clause, site): Placed<'t, Clause>, head: &'t WrittenAtom) -> Result<()> {
        self.charge(alternatives::size(&clause.body), clause.at)?;
        for literals in alternatives::alternatives(&clause.body) {
            if literals.len() > MAX_RULE_LITERALS {
                return Err(too_long(self.declared.sources, clause.at));
            }
            let draft = self.resolver(site, clause.at).rule(clause, head, &literals)?;
            let open = self.lower(&draft)?;
            self.charge(
                (self.lattices.copies(&open) - 1).saturating_mul(literals.len()),
                clause.at,
            )?;
            self.lowered.rules.extend(self.lattices.rewrite(open));
        }
        Ok(())
    }

    fn lower(&mut self, draft: &RuleDraft) -> Result<OpenRule> {
        check_columns(draft, self.declared, self.is_legacy)?;
        let kinds = infer_kinds(draft, self.declared, &mut self.lowered.compounds)?;
        check_subtypes(draft, &kinds, self.declared, self.is_legacy, self.problems)?;
        flatten(draft, &kinds, self.declared)
    }

    fn charge(&mut self, literals: usize, at: Location) -> Result<()> {
        self.literals = self.literals.saturating_add(literals);
        if self.literals <= MAX_LITERALS {
            return Ok(());
        }
        let most = counted(MAX_LITERALS, "literal");
        let message = format!("with each `;` multiplied out, the rules have more than {most}");
        let advice = "give each disjunction a relation of its own".to_owned();
        Err(self.declared.sources.limit(at, message).help(advice))
    }
}
