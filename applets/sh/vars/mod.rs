//! Variables: the table of names, dynamic scope, and the journal that undoes a subshell's changes.
//!
//! Each name has a slot, whose number the syntax tree remembers until unused slots are swept. The slot holds the visible variable, which
//! points to those that it hides. Variables are shared and copied on write, so saving one is cheap.

mod access;
mod assign;
mod associative;
mod element;
mod environment;
mod indexed;
mod print;
mod special;
mod value;

use std::rc::Rc;

pub use access::Place;
pub use assign::{ArrayItem, Write};
pub use environment::{Environment, function_in_entry};
pub use indexed::Indexed;
pub use print::{double_quoted, quoted_for_reuse, quoted_if_needed};
pub use special::{Generators, Known};
pub use value::{Attributes, Value, decimal};

use super::syntax::ast::{Name, Text};
use crate::hash::Map;

/// The number of a name's slot.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Id(u32);

/// How many scopes were open when a variable was made in the innermost. Global variables have 0.
pub type Depth = u32;

#[derive(Clone, Default)]
pub struct Variable {
    pub value: Value,
    pub attributes: Attributes,
    pub depth: Depth,
    hidden: Option<Rc<Variable>>,
}

impl Variable {
    /// Whether it has any of `attributes`.
    #[inline(always)]
    pub fn has(&self, attributes: Attributes) -> bool {
        self.attributes.has(attributes)
    }

    pub fn is_set(&self) -> bool {
        !matches!(self.value, Value::Unset)
    }

    /// This one and those that it hides.
    fn chain(&self) -> impl Iterator<Item = &Variable> {
        std::iter::successors(Some(self), |variable| variable.hidden.as_deref())
    }
}

/// Which of the variables that share a name is meant: the innermost one that is no deeper than this.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Reach(pub Depth);

impl Reach {
    pub const VISIBLE: Reach = Reach(Depth::MAX);
    pub const GLOBAL: Reach = Reach(0);
}

struct Slot {
    name: Text,
    variable: Option<Rc<Variable>>,
    /// The checkpoint whose journal holds this slot.
    saved_for: u64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ScopeKind {
    Function,
    /// The assignments in front of a command.
    Prefix,
}

struct Scope {
    kind: ScopeKind,
    names: Vec<Id>,
    /// The environment as it was outside, while that is known to be still right.
    environment: Option<Rc<Environment>>,
}

#[derive(Default)]
pub struct Variables {
    ids: Map<Text, Id>,
    slots: Vec<Slot>,
    free_slots: Vec<Id>,
    sweeps: u32,
    /// How many names the last sweep left.
    names_kept: usize,
    scopes: Vec<Scope>,
    /// The emptied lists of closed scopes.
    spare_names: Vec<Vec<Id>>,
    /// Built when a command needs it, and dropped when an exported variable changes.
    environment: Option<Rc<Environment>>,
    /// Entries of the first environment that are no variables, and are passed on untouched.
    foreign_entries: Vec<Vec<u8>>,
    /// Slots as they were at the checkpoints.
    journal: Vec<(Id, Option<Rc<Variable>>, u64)>,
    /// The innermost checkpoint, or 0.
    checkpoint: u64,
    checkpoints_made: u64,
    /// This checkpoint and those before it will never be rolled back, so nothing is kept for them.
    committed: u64,
}

pub struct Checkpoint {
    number: u64,
    outer: u64,
    journal_length: usize,
    scope_count: usize,
    environment: Option<Rc<Environment>>,
}

impl Variables {
    pub fn intern(&mut self, name: &[u8]) -> Id {
        self.find(name).unwrap_or_else(|| {
            let slot = Slot { name: name.into(), variable: None, saved_for: 0 };
            let id = self.free_slots.pop().unwrap_or(Id(self.slots.len() as u32));
            self.ids.insert(slot.name.clone(), id);
            match self.slots.get_mut(id.0 as usize) {
                Some(free) => *free = slot,
                None => self.slots.push(slot),
            }
            id
        })
    }

    #[inline(always)]
    pub fn id(&mut self, name: &Name) -> Id {
        match name.slot.get() {
            (slot, edition) if edition == self.edition() => Id(slot),
            _ => self.look_up(name),
        }
    }

    #[inline(always)]
    fn edition(&self) -> u32 {
        self.sweeps.wrapping_add(1)
    }

    #[inline(never)]
    fn look_up(&mut self, name: &Name) -> Id {
        let id = self.intern(&name.text);
        name.slot.set((id.0, self.edition()));
        id
    }

    /// Whether enough names have come since the last sweep to pay for another.
    #[inline(always)]
    pub fn is_untidy(&self) -> bool {
        const SLACK: usize = 1024;
        self.ids.len() > 2 * self.names_kept + SLACK
    }

    /// Frees the slots of names that have no variable. No one may be holding the [`Id`] of one.
    #[cold]
    pub fn sweep(&mut self) {
        // The journal holds some, and an edition must not come twice.
        if self.checkpoint > self.committed || self.edition() == u32::MAX {
            return;
        }
        self.ids.retain(|_, &mut id| {
            let slot = &mut self.slots[id.0 as usize];
            let is_used = slot.variable.is_some() || id.known().is_some();
            if !is_used {
                slot.name = Text::default();
                self.free_slots.push(id);
            }
            is_used
        });
        self.sweeps += 1;
        self.names_kept = self.ids.len();
    }

    pub fn find(&self, name: &[u8]) -> Option<Id> {
        self.ids.get(name).copied()
    }

    pub fn name(&self, id: Id) -> &Text {
        &self.slots[id.0 as usize].name
    }

    /// The names that have a variable, in order.
    pub fn sorted_ids(&self) -> Vec<Id> {
        let mut ids: Vec<Id> = (0..self.slots.len() as u32).map(Id).filter(|&id| self.get(id).is_some()).collect();
        crate::sort::by(&mut ids, |&a, &b| self.name(a).cmp(self.name(b)));
        ids
    }

    #[inline(always)]
    pub fn get(&self, id: Id) -> Option<&Rc<Variable>> {
        self.slots[id.0 as usize].variable.as_ref()
    }

    #[inline]
    pub fn get_within(&self, id: Id, reach: Reach) -> Option<&Rc<Variable>> {
        std::iter::successors(self.get(id), |variable| variable.hidden.as_ref())
            .find(|variable| variable.depth <= reach.0)
    }

    /// The link to the first variable within `reach`, ready to be changed.
    #[inline]
    fn link(&mut self, id: Id, reach: Reach) -> &mut Option<Rc<Variable>> {
        let slot = &mut self.slots[id.0 as usize];
        if self.checkpoint > self.committed && slot.saved_for != self.checkpoint {
            self.journal.push((id, slot.variable.clone(), slot.saved_for));
            slot.saved_for = self.checkpoint;
        }
        let mut link = &mut slot.variable;
        while link.as_ref().is_some_and(|variable| variable.depth > reach.0) {
            link = &mut Rc::make_mut(link.get_or_insert_default()).hidden;
        }
        link
    }

    /// The variable, which is made as a global one if there is none.
    #[inline]
    pub fn edit(&mut self, id: Id, reach: Reach) -> &mut Variable {
        self.note_change(id, reach);
        Rc::make_mut(self.link(id, reach).get_or_insert_default())
    }

    pub fn change_attributes(&mut self, id: Id, reach: Reach, add: Attributes, remove: Attributes) {
        let variable = self.edit(id, reach);
        variable.attributes = variable.attributes.without(remove) | add;
        self.note_change(id, reach);
    }

    /// Takes the variable away, which uncovers the one that it hid.
    pub fn remove(&mut self, id: Id, reach: Reach) -> Option<Rc<Variable>> {
        self.note_change(id, reach);
        let link = self.link(id, reach);
        let removed = link.take()?;
        link.clone_from(&removed.hidden);
        Some(removed)
    }

    #[inline(always)]
    fn note_change(&mut self, id: Id, reach: Reach) {
        if let Some(variable) = self.get_within(id, reach).filter(|variable| variable.has(Attributes::EXPORTED)) {
            self.forget_environment(variable.depth);
        }
    }

    /// Something that is exported has changed at `depth`.
    pub fn forget_environment(&mut self, depth: Depth) {
        self.environment = None;
        self.scopes.iter_mut().skip(depth as usize).for_each(|scope| scope.environment = None);
    }

    pub fn depth(&self) -> Depth {
        self.scopes.len() as Depth
    }

    /// The depth of the variables that are local to the running function.
    pub fn function_depth(&self) -> Option<Depth> {
        self.scopes.iter().rposition(|scope| scope.kind == ScopeKind::Function).map(|index| index as Depth + 1)
    }

    pub fn scope_kind(&self, depth: Depth) -> Option<ScopeKind> {
        self.scopes.get((depth as usize).checked_sub(1)?).map(|scope| scope.kind)
    }

    pub fn open_scope(&mut self, kind: ScopeKind) {
        let names = self.spare_names.pop().unwrap_or_default();
        self.scopes.push(Scope { kind, names, environment: self.environment.clone() });
    }

    pub fn close_scope(&mut self) {
        self.close_scope_with(&mut |_, _| {});
    }

    /// Closes the innermost scope, and hands each of its variables to `keep`.
    pub fn close_scope_with(&mut self, keep: &mut dyn FnMut(Id, Rc<Variable>)) {
        let depth = self.depth();
        let Some(mut scope) = self.scopes.pop() else { return };
        for id in scope.names.drain(..) {
            if self.get(id).is_some_and(|variable| variable.depth == depth)
                && let Some(variable) = self.remove(id, Reach::VISIBLE)
            {
                keep(id, variable);
            }
        }
        self.environment = scope.environment.or(self.environment.take());
        self.spare_names.push(scope.names);
    }

    /// Whether the innermost scope holds a variable for which `wanted` is true.
    pub fn scope_holds(&self, wanted: fn(Id) -> bool) -> bool {
        self.scopes.last().is_some_and(|scope| scope.names.iter().any(|&id| wanted(id)))
    }

    /// Makes a variable in the open scope at `depth`, unless that scope has one of the name already.
    pub fn declare(&mut self, id: Id, depth: Depth, value: Value, attributes: Attributes) {
        let link = self.link(id, Reach(depth));
        if link.as_ref().is_some_and(|variable| variable.depth == depth) {
            return;
        }
        *link = Some(Rc::new(Variable { value, attributes, depth, hidden: link.take() }));
        if let Some(index) = depth.checked_sub(1) {
            self.scopes[index as usize].names.push(id);
        }
        self.note_change(id, Reach(depth));
    }

    /// From now on, changes can be undone.
    pub fn checkpoint(&mut self) -> Checkpoint {
        self.checkpoints_made += 1;
        Checkpoint {
            number: self.checkpoints_made,
            outer: std::mem::replace(&mut self.checkpoint, self.checkpoints_made),
            journal_length: self.journal.len(),
            scope_count: self.scopes.len(),
            environment: self.environment.clone(),
        }
    }

    /// Whether the variable is still the one that the innermost checkpoint must keep.
    fn would_copy(&self, id: Id) -> bool {
        self.slots[id.0 as usize].saved_for != self.checkpoint
    }

    /// In the process that a subshell has got, where its changes stay.
    pub fn commit(&mut self, checkpoint: &Checkpoint) {
        self.committed = checkpoint.number;
    }

    pub fn roll_back(&mut self, checkpoint: Checkpoint) {
        let is_exported = |variable: &Option<Rc<Variable>>| {
            variable.as_ref().is_some_and(|first| first.chain().any(|each| each.has(Attributes::EXPORTED)))
        };
        self.scopes.truncate(checkpoint.scope_count);
        while self.journal.len() > checkpoint.journal_length
            && let Some((id, variable, saved_for)) = self.journal.pop()
        {
            if is_exported(&variable) || is_exported(&self.slots[id.0 as usize].variable) {
                self.forget_environment(0);
            }
            let slot = &mut self.slots[id.0 as usize];
            (slot.variable, slot.saved_for) = (variable, saved_for);
        }
        self.checkpoint = checkpoint.outer;
        self.environment = checkpoint.environment.or(self.environment.take());
    }
}
