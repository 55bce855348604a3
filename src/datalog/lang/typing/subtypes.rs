//! Soufflé's rules for declared types. A value has the types of all the columns, fields and casts
//! that give it; these must have something in common, and that must lie in the head's column.

use super::unification::Unifier;
use crate::{
    base::{
        diagnostic::{Error, Result, quoted},
        names::Id,
    },
    datalog::{
        ir::{Aggregator, Kind, Operator},
        lang::{
            declared::{Declarations, TypeId, TypeSet},
            problems::Problems,
            resolve::{DraftAtom, DraftLiteral, NodeForm, NodeId, RuleDraft},
        },
    },
};

/// A type, and the argument that stands where it is declared.
type TypeUsage = (TypeId, NodeId);

fn usages<'d>(atom: &'d DraftAtom, declared: &'d Declarations) -> impl Iterator<Item = TypeUsage> {
    declared.column_types(atom.relation).iter().copied().zip(atom.arguments.iter().copied())
}

fn body_usages<'d>(
    literals: &'d [&DraftLiteral],
    declared: &'d Declarations,
) -> impl Iterator<Item = TypeUsage> {
    let atoms = literals.iter().filter_map(|literal| match literal {
        DraftLiteral::Atom(atom) => Some(atom),
        _ => None,
    });
    atoms.flat_map(|atom| usages(atom, declared))
}

fn subject(draft: &RuleDraft, node: NodeId) -> String {
    draft.named_variable(node).map_or("this".to_owned(), |(_, name)| quoted(name))
}

/// The message for two usages of one value whose types have nothing in common.
fn clash(draft: &RuleDraft, declared: &Declarations, usages: [TypeUsage; 2]) -> String {
    let [one, other] = usages.map(|(id, _)| quoted(&declared.types.get(id).name));
    format!("type mismatch: {} is used as {one} and as {other}", subject(draft, usages[1].1))
}

fn clash_error(draft: &RuleDraft, declared: &Declarations, usages: [TypeUsage; 2]) -> Error {
    let (sources, [first, second]) = (declared.sources, usages.map(|(_, node)| draft.place(node)));
    let remark = format!("{} here", quoted(&declared.types.get(usages[0].0).name));
    sources.invalid(second, clash(draft, declared, usages)).at(sources.place(first), remark)
}

/// Refuses a variable that stands in two columns whose types have no value in common.
pub(in crate::datalog::lang) fn check_columns(
    draft: &RuleDraft,
    declared: &Declarations,
    is_legacy: bool,
) -> Result<()> {
    let (literals, mut firsts) = (draft.literals(), vec![None; draft.variables.len()]);
    let body = body_usages(&literals, declared).map(|usage| (usage, true));
    let head = usages(&draft.head, declared).filter(|_| !is_legacy).map(|usage| (usage, false));
    for (usage, gives_type) in body.chain(head) {
        let Some((variable, _)) = draft.named_variable(usage.1) else { continue };
        let first = &mut firsts[variable.index()];
        *first = first.or(gives_type.then_some(usage));
        if let Some(first) = *first
            && !declared.types.overlap(first.0, usage.0)
        {
            return Err(clash_error(draft, declared, [first, usage]));
        }
    }
    Ok(())
}

/// What is known of a value's type, and the usage that last narrowed it. A constant or a computed
/// value has none, and fits any type of its kind.
type Narrowed = Option<(TypeSet, TypeUsage)>;

/// The rest of the rules. Of what the columns and casts alone get wrong, it only warns.
pub(in crate::datalog::lang) fn check_subtypes(
    draft: &RuleDraft,
    kinds: &[Kind],
    declared: &Declarations,
    is_legacy: bool,
    problems: &mut Problems,
) -> Result<()> {
    let (literals, types) = (draft.literals(), &declared.types);
    let mut known = compared_values(draft, &literals);
    let casts = NodeId::below(draft.nodes.len()).filter_map(|node| match *draft.form(node) {
        NodeForm::Cast(_, target) => Some((target, node)),
        _ => None,
    });
    for usage in body_usages(&literals, declared).chain(casts) {
        if let Err(earlier) = narrow(known.value(usage.1), usage, declared) {
            problems.tolerate(draft.place(usage.1), clash(draft, declared, [earlier, usage]));
        }
    }
    for usage in
        NodeId::below(draft.nodes.len()).flat_map(|node| part_usages(draft, node, kinds, declared))
    {
        narrow(known.value(usage.1), usage, declared)
            .map_err(|earlier| clash_error(draft, declared, [earlier, usage]))?;
    }
    for (wanted, node) in usages(&draft.head, declared).filter(|_| !is_legacy) {
        let Some((members, (found, _))) = known.value(node) else { continue };
        if !members.iter().all(|&member| types.lies_in(member, &types.get(wanted).members)) {
            let [found, wanted] = [*found, wanted].map(|id| quoted(&types.get(id).name));
            let subject = subject(draft, node);
            let message = format!(
                "{subject} has the type {found}, which is no subtype of this column's {wanted}"
            );
            problems.tolerate(draft.place(node), message);
        }
    }
    Ok(())
}

/// Groups the values that are compared, and each aggregate with its target.
fn compared_values(draft: &RuleDraft, literals: &[&DraftLiteral]) -> Unifier<Narrowed> {
    let mut same = Unifier::new(draft, None);
    for literal in literals {
        match literal {
            DraftLiteral::Compare { sides: [left, right], .. } => same.join(*left, *right),
            DraftLiteral::Aggregate(aggregate)
                if !matches!(aggregate.aggregator, Aggregator::Foreign(_)) =>
            {
                let result = draft.first_mention(aggregate.result);
                aggregate.target.into_iter().for_each(|target| same.join(target, result));
            }
            _ => {}
        }
    }
    same
}

/// The types that a record, a branch or a functor gives to its parts, and to itself.
fn part_usages<'d>(
    draft: &'d RuleDraft,
    node: NodeId,
    kinds: &[Kind],
    declared: &'d Declarations,
) -> impl Iterator<Item = TypeUsage> + use<'d> {
    let Declarations { types, functors, .. } = declared;
    let (wanted, parts, own): (&[TypeId], &[NodeId], _) =
        match (draft.form(node), kinds[node.index()]) {
            (NodeForm::Record(fields), Kind::Compound(id)) => {
                (types.record_fields(id).unwrap_or_default(), fields, None)
            }
            (NodeForm::Branch(branch, fields), _) => (types.branch_fields(*branch), fields, None),
            (NodeForm::Call(Operator::Foreign(id), arguments), _) => {
                (functors.parameters(*id), arguments, Some((functors.result(*id), node)))
            }
            _ => (&[], &[], None),
        };
    wanted.iter().copied().zip(parts.iter().copied()).chain(own)
}

/// Fails with the earlier usage if nothing would be left, and then forgets that one.
fn narrow(
    known: &mut Narrowed,
    usage: TypeUsage,
    declared: &Declarations,
) -> Result<(), TypeUsage> {
    let members = &declared.types.get(usage.0).members;
    let common = match known {
        None => members.clone(),
        Some((_, earlier)) if earlier.0 == usage.0 => return Ok(()),
        Some((before, earlier)) => match declared.types.meet(before, members) {
            common if common == *before => return Ok(()),
            common if common.is_empty() => {
                let earlier = *earlier;
                *known = None;
                return Err(earlier);
            }
            common => common,
        },
    };
    *known = Some((common, usage));
    Ok(())
}
