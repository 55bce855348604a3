//! The parts of a plan. Each node stands for a collection of pairs of a key and a value.

use std::rc::Rc;

use crate::datalog::ir::{
    Aggregate, Condition, Expr, Kind, Range, Record, RelationId, RuleId, RuleSet, Term, Value, Var,
};

pub(crate) struct PlanNode {
    pub kind: NodeKind,
    pub shape: PairShape,
    /// Whether it depends on the loop that it is part of. If not, it is computed outside.
    pub is_recursive: bool,
    /// Whether an operation can fail here or below, before the whole body has accepted the binding.
    pub may_fail_early: bool,
}

#[derive(Clone)]
pub(crate) struct PairShape {
    pub key: Vec<Kind>,
    pub value: Vec<Kind>,
}

pub(crate) enum NodeKind {
    Select(Selection),
    Staged(StageInput, Rc<Stage>),
    /// Each key once. The values are blank.
    Distinct(Rc<PlanNode>),
    /// For each group that has a result: whether the fold failed, and the result. The value of a
    /// group is blank, and that of a solution is 1 and the target.
    Fold {
        groups: Rc<PlanNode>,
        solutions: Rc<PlanNode>,
        aggregation: Rc<Aggregation>,
    },
}

/// Some columns of some rows of a relation. Rules that select alike share one arrangement.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Selection {
    pub relation: RelationId,
    pub constants: Vec<(usize, Value)>,
    /// Pairs of columns that must be equal.
    pub repeats: Vec<(usize, usize)>,
    pub key: Vec<usize>,
    pub value: Vec<usize>,
    /// Whether keys that several rows have must be made to count once.
    pub needs_distinct: bool,
}

impl Selection {
    /// The form in which a relation is derived: all rows, as keys.
    pub fn whole(rules: &RuleSet, relation: RelationId) -> Self {
        let key = (0..rules.relation(relation).columns.len()).collect();
        let (constants, repeats, value) = Default::default();
        Self { relation, constants, repeats, key, value, needs_distinct: false }
    }

    pub fn into_node(self, rules: &RuleSet, is_recursive: bool) -> Rc<PlanNode> {
        let columns = &rules.relation(self.relation).columns;
        let kinds = |chosen: &[usize]| chosen.iter().map(|&column| columns[column].kind).collect();
        let shape = PairShape { key: kinds(&self.key), value: kinds(&self.value) };
        Rc::new(PlanNode {
            kind: NodeKind::Select(self),
            shape,
            is_recursive,
            may_fail_early: false,
        })
    }
}

/// What gives a stage its bindings.
#[derive(Clone)]
pub(crate) enum StageInput {
    Pairs(Rc<PlanNode>),
    /// The same, once additions and removals have cancelled out.
    Consolidated(Rc<PlanNode>),
    Join([JoinSide; 2]),
    /// The pairs of the first whose key the second lacks.
    Antijoin([JoinSide; 2]),
}

impl StageInput {
    pub fn any(&self, holds: impl Fn(&PlanNode) -> bool) -> bool {
        match self {
            Self::Pairs(node) | Self::Consolidated(node) => holds(node),
            Self::Join(sides) | Self::Antijoin(sides) => sides.iter().any(|side| holds(&side.node)),
        }
    }
}

#[derive(Clone)]
pub(crate) struct JoinSide {
    pub node: Rc<PlanNode>,
    pub route: Routing,
}

/// Which workers arrange a pair. A join without a key leaves one side where it is, and copies the
/// other.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Routing {
    ByKey,
    Local,
    Broadcast,
}

/// The work on each binding that needs no other rows.
pub(crate) struct Stage {
    pub rule: RuleId,
    /// The variables in the input's key, its first value, and its second.
    pub reads: [Vec<Var>; 3],
    pub steps: Vec<StageStep>,
    pub key: Vec<Term>,
    pub value: Vec<Term>,
    /// From this step on nothing else in the body can reject a binding, so a failure is an error.
    pub accepted_from: usize,
    /// Whether an antijoin feeds it, and so may take its results back.
    pub follows_antijoin: bool,
}

#[derive(Clone)]
pub(crate) enum StageStep {
    Test(Condition),
    Define(Var, Expr),
    Pack(Record),
    /// With each field, whether it binds its variable.
    Unpack(Record, Vec<bool>),
    Enumerate(Range),
    Contains(Range),
    /// Fails if the variable says that a fold did.
    Folded(Var),
}

pub(crate) struct Aggregation {
    /// Without its body.
    pub aggregate: Aggregate,
    pub target_kind: Kind,
    /// How many variables the rule has.
    pub width: usize,
}
