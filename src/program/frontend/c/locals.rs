//! A function's variables: their names, and whether loads and stores tell all that happens to them.

use hashbrown::HashMap;

use super::source_map::{SourcePosition, Untracked};
use crate::{
    base::names::{Id, id_type},
    program::frontend::{
        assembly::Function,
        llvm::{DebugInfo, MetadataId, MetadataNode, Role, SlotAccess, Value, location_of},
    },
};

/// No chain of typedefs is longer, unless it is a cycle.
const MAX_TYPEDEFS: usize = 1000;

id_type! {
    /// A variable's position in [`Locals::all`].
    pub(super) LocalId
}

pub(super) struct Local<'r> {
    /// The second variable of a name in its function is `name.2`.
    pub name: String,
    pub is_parameter: bool,
    /// The index of the instruction that declares it.
    pub declaration: usize,
    /// The index of the store of its initialiser, if that is a constant.
    pub constant_initialiser: Option<usize>,
    pub untracked: Option<Untracked>,
    is_const: bool,
    is_stored: bool,
    slot_type: Option<&'r str>,
}

#[derive(Default)]
pub(super) struct Locals<'r> {
    pub all: Vec<Local<'r>>,
    by_address: HashMap<&'r str, LocalId>,
    /// The index of the latest store that has been noted.
    latest_store: usize,
}

impl<'r> Locals<'r> {
    /// There is a role and a position for each of the function's instructions.
    pub fn of(
        function: &Function<'_>,
        roles: &'r [Role<'_>],
        positions: &[Option<SourcePosition>],
        debug: &DebugInfo<'_>,
    ) -> Self {
        let mut locals = Self::declared(function, roles, debug);
        for (index, (instruction, role)) in function.instructions.iter().zip(roles).enumerate() {
            match role {
                Role::Load(access) => locals.note_access(access),
                Role::Store(access, value) => {
                    locals.note_access(access);
                    locals.note_store(index, access, value, positions);
                }
                Role::Declare { .. } | Role::Lifetime => {}
                _ => {
                    let entries = instruction.phi.iter().flatten().flat_map(|it| &it.variable);
                    for read in instruction.reads.iter().chain(entries) {
                        locals.stop_tracking(&read.text, Untracked::Escapes);
                    }
                }
            }
        }
        locals
    }

    /// The variable that lies at an address, if it is tracked.
    pub fn at(&self, address: &str) -> Option<&Local<'r>> {
        Some(&self.all[self.by_address.get(address)?.index()]).filter(|it| it.untracked.is_none())
    }

    fn declared(function: &Function<'_>, roles: &'r [Role<'_>], debug: &DebugInfo<'_>) -> Self {
        let (mut locals, mut slots) = (Self::default(), HashMap::new());
        let mut name_counts: HashMap<String, usize> = HashMap::new();
        for (index, (instruction, role)) in function.instructions.iter().zip(roles).enumerate() {
            if let (Role::Slot(slot_type), Some(address)) = (role, &instruction.write) {
                slots.insert(&*address.text, *slot_type);
            }
            let Role::Declare { address, variable } = role else { continue };
            let location = location_of(function.source, instruction).and_then(|id| debug.node(id));
            let is_own = location.is_some_and(|location| location.link("inlinedAt").is_none());
            // The compiler's own variables have no line.
            let node = debug.node(*variable).filter(|node| is_own && node.number("line") > 0);
            let Some((name, node)) = node.and_then(|it| Some((it.string("name")?, it))) else {
                continue;
            };

            let count = *name_counts.entry_ref(&name).and_modify(|count| *count += 1).or_insert(1);
            let name = if count == 1 { name } else { format!("{name}.{count}") };
            let slot_type = address.as_deref().and_then(|address| slots.get(address)).copied();
            locals.declare(address.as_deref(), Local::new(name, index, slot_type, &node, debug));
        }
        locals
    }

    fn declare(&mut self, address: Option<&'r str>, mut local: Local<'r>) {
        if let Some(address) = address {
            if self.by_address.contains_key(address) {
                self.stop_tracking(address, Untracked::Escapes);
                local.untracked = Some(Untracked::Escapes);
            }
            self.by_address.insert(address, LocalId::new(self.all.len()));
        }
        self.all.push(local);
    }

    fn local_mut(&mut self, address: &str) -> Option<&mut Local<'r>> {
        Some(&mut self.all[self.by_address.get(address)?.index()])
    }

    fn stop_tracking(&mut self, address: &str, untracked: Untracked) {
        if let Some(local) = self.local_mut(address) {
            local.untracked.get_or_insert(untracked);
        }
    }

    /// An access of another type, as in `*(char *)&x`, may touch only a part.
    fn note_access(&mut self, access: &SlotAccess<'_>) {
        let Some(local) = self.local_mut(&access.address) else { return };
        if !access.is_plain {
            local.untracked.get_or_insert(Untracked::Volatile);
        } else if local.slot_type != Some(access.value_type) {
            local.untracked.get_or_insert(Untracked::Escapes);
        }
    }

    /// An initialiser is the first store, and stands where the declaration does.
    fn note_store(
        &mut self,
        index: usize,
        access: &SlotAccess<'_>,
        value: &Value<'_>,
        positions: &[Option<SourcePosition>],
    ) {
        if let Value::Local(stored) = value {
            self.stop_tracking(stored, Untracked::Escapes);
        }
        let previous_store = std::mem::replace(&mut self.latest_store, index);
        let Some(local) = self.local_mut(&access.address) else { return };
        let is_first = !std::mem::replace(&mut local.is_stored, true);
        let is_constant = matches!(value, Value::Constant(_));
        if !is_first || positions[index] != positions[local.declaration] {
            return;
        }
        local.constant_initialiser = is_constant.then_some(index);
        // clang also folds `({ int t = 3; t; })`, whose code has stores of its own.
        if local.is_const && (is_constant || previous_store > local.declaration) {
            local.untracked.get_or_insert(Untracked::Folded);
        }
    }
}

impl<'r> Local<'r> {
    fn new(
        name: String,
        declaration: usize,
        slot_type: Option<&'r str>,
        variable: &MetadataNode<'_>,
        debug: &DebugInfo<'_>,
    ) -> Self {
        let (is_const, untracked) = examine_type(variable.link("type"), debug);
        Self {
            name,
            is_parameter: variable.number("arg") > 0,
            declaration,
            constant_initialiser: None,
            untracked: untracked.or(slot_type.is_none().then_some(Untracked::Escapes)),
            is_const,
            is_stored: false,
            slot_type,
        }
    }
}

/// Whether a type is `const`, and what in it keeps a variable from being tracked.
fn examine_type(mut next: Option<MetadataId>, debug: &DebugInfo<'_>) -> (bool, Option<Untracked>) {
    let mut is_const = false;
    for _ in 0..MAX_TYPEDEFS {
        let Some(node) = next.and_then(|id| debug.node(id)) else { break };
        let is_complex = node.word("encoding") == Some("DW_ATE_complex_float");
        match node.word("tag").unwrap_or_default() {
            "DW_TAG_const_type" => is_const = true,
            "DW_TAG_typedef" | "DW_TAG_restrict_type" => {}
            "DW_TAG_volatile_type" | "DW_TAG_atomic_type" => {
                return (false, Some(Untracked::Volatile));
            }
            "DW_TAG_reference_type" | "DW_TAG_rvalue_reference_type" => return (true, None),
            "DW_TAG_pointer_type" | "DW_TAG_enumeration_type" => return (is_const, None),
            _ if node.kind == "!DIBasicType" && !is_complex => return (is_const, None),
            _ => break,
        }
        next = node.link("baseType");
    }
    (false, Some(Untracked::NoScalar))
}
