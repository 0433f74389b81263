//! What the commands around one say of it: whether it runs on Linux at all, and what its failure leads to.

use super::{At, Role, is_among};
use crate::applets::sh::syntax::ast::*;

/// Parts of what `uname` and `$OSTYPE` say elsewhere, of the names that scripts give those systems, and of how
/// they tell other shells.
const OTHER_SYSTEMS: &str = "darwin macos osx bsd dragonfly sunos solaris illumos hp-ux hpux irix cygwin mingw msys \
                             zsh ksh_version compctl compdef";
const THIS_SYSTEM: &str = "linux gnu";

fn mentions(text: &[u8], names: &str) -> bool {
    let text = text.to_ascii_lowercase();
    let has = |name: &str| memchr::memmem::find(&text, name.as_bytes()).is_some();
    let has_word = |name: &[u8]| text.split(|byte| !byte.is_ascii_alphabetic()).any(|word| word == name);
    names.split(' ').any(has) || (names == OTHER_SYSTEMS && (has_word(b"mac") || has_word(b"aix")))
}

fn pipelines(chain: &AndOr) -> impl Iterator<Item = &Pipeline> {
    [&chain.first].into_iter().chain(chain.rest.iter().map(|(_, pipeline)| pipeline))
}

impl<'s, 'a> At<'s, 'a> {
    fn stands_in(self, list: &List) -> bool {
        self.chain.is_some_and(|own| list.items.iter().any(|chain| std::ptr::eq(chain, own)))
    }

    /// Its pipeline's place among those that `&&` and `||` join.
    fn place_in_chain(self) -> Option<(&'a AndOr, usize)> {
        let holds_it =
            |pipeline: &Pipeline| pipeline.commands.iter().any(|command| std::ptr::eq(command, self.command));
        Some((self.chain?, pipelines(self.chain?).position(holds_it)?))
    }

    /// Whether `test` succeeds on Linux, if it asks which system this is.
    fn holds_here(self, test: &Pipeline) -> Option<bool> {
        let text = self.text(Span { start: test.commands.first()?.span.start, end: test.commands.last()?.span.end });
        let is_negated = test.negated != text.windows(2).any(|pair| pair == b"!=" || pair == b"! ");
        match (mentions(text, THIS_SYSTEM), mentions(text, OTHER_SYSTEMS)) {
            (false, false) => None,
            (is_this, _) => Some(is_this != is_negated),
        }
    }

    /// Whether this command, though not necessarily one around it, is in a branch that Linux does not take.
    fn is_in_foreign_branch(self) -> bool {
        let verdict = |list: &List| list.items.iter().flat_map(pipelines).find_map(|test| self.holds_here(test));
        let is_skipped_in_chain = self.place_in_chain().is_some_and(|(chain, place)| {
            place > 0 && self.holds_here(&chain.first) == Some(chain.rest[place - 1].0 == Connector::Or)
        });
        is_skipped_in_chain
            || match self.parent().map(|parent| &parent.command.kind) {
                Some(CommandKind::Function(function)) => mentions(&function.name, OTHER_SYSTEMS),
                Some(CommandKind::If(choice)) if self.role != Role::Condition => {
                    let own = choice.branches.iter().position(|(_, body)| self.stands_in(body));
                    let earlier = &choice.branches[..own.unwrap_or(choice.branches.len())];
                    own.is_some_and(|own| verdict(&choice.branches[own].0) == Some(false))
                        || earlier.iter().any(|(condition, _)| verdict(condition) == Some(true))
                }
                Some(CommandKind::Case(case)) => {
                    let names = |arm: &CaseArm, systems| arm.patterns.iter().any(|word| mentions(&word.text, systems));
                    case.arms.iter().find(|arm| self.stands_in(&arm.body)).is_some_and(|own| {
                        let has_rival = case.arms.iter().any(|arm| names(arm, THIS_SYSTEM));
                        !names(own, THIS_SYSTEM) && (has_rival || names(own, OTHER_SYSTEMS))
                    })
                }
                _ => false,
            }
    }

    /// Whether the same job is tried another way beside it, or tried out first.
    fn has_alternative(self, name: &[u8]) -> bool {
        let Some((chain, place)) = self.place_in_chain() else { return false };
        let calls = |pipeline: &'a Pipeline| {
            let stages = pipeline.commands.iter().filter_map(|command| self.script.find(command));
            stages.flat_map(|stage| [stage].into_iter().chain(stage.inner())).filter_map(At::call)
        };
        let is_tool = |other: &[u8]| other == name || is_among(other, "perl python python3 ruby awk");
        let fallback = chain.rest[place..].iter().find(|(connector, _)| *connector == Connector::Or);
        let is_silenced = |pipeline: &Pipeline| pipeline.commands.iter().any(|command| !command.redirects.is_empty());
        let is_fallback_or_probed =
            place > 0 && (chain.rest[place - 1].0 == Connector::Or || is_silenced(&chain.first));
        fallback.is_some_and(|(_, next)| calls(next).any(|call| is_tool(call.name)))
            || (is_fallback_or_probed && pipelines(chain).take(place).flat_map(calls).any(|call| call.name == name))
    }

    /// Whether rbox's refusing this command would be a fault: it is neither for another system, nor one of several tries.
    pub fn must_work_here(self) -> bool {
        let name = self.call().map_or(&b""[..], |call| call.name);
        !self.ancestry().any(|at| at.is_in_foreign_branch() || at.has_alternative(name))
    }

    /// Whether the script looks at this command's status, or `set -e` does.
    pub fn is_failure_noticed(self) -> bool {
        let is_chained = self.place_in_chain().is_some_and(|(chain, place)| place < chain.rest.len());
        let next_reads_status = self.script.commands().nth(self.end).is_some_and(|next| {
            let reads =
                |at: At| at.uses.iter().any(|used| matches!(used.param.target, Target::Special(Special::Status)));
            reads(next) || next.inner().next().is_some_and(reads)
        });
        is_chained
            || self.role == Role::Condition
            || next_reads_status
            || self.script.turns_on(b'e', "errexit")
            || self.script.traps_errors()
    }

    pub fn function(self) -> Option<Self> {
        self.ancestry().find(|outer| matches!(outer.command.kind, CommandKind::Function(_)))
    }
}
