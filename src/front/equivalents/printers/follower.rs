//! Decides what a printer is told of the output that follows its own.

use super::pieces::Piece;
use super::{Order, Writer};
use crate::front::equivalents::draft::{Draft, nil};
use crate::front::equivalents::template::{Holes, Template};
use crate::front::equivalents::walk::{as_call, clause_results_mut, results_mut, take};
use crate::ir::program::{Expression, ExpressionKind, FunctionId, PatternKind};
use crate::support::stack::deep;

/// A printer may be specialised to a follower that is itself so specialised, this many deep.
const DEEPEST_FOLLOWER: usize = 2;

impl Writer<'_> {
    /// Its first cell, or the printer that makes it.
    pub(super) fn follower_start(
        &self,
        draft: &mut Draft,
        mut follower: Expression,
        holes: &mut Holes,
    ) -> Template {
        let is_known = |it: &Expression| {
            matches!(it.kind, ExpressionKind::Literal(_) | ExpressionKind::Construct(..))
        };
        if let ExpressionKind::Construct(_, fields) = &mut follower.kind
            && let Some(head) = fields.first_mut().filter(|it| is_known(draft.resolved(it)))
        {
            *head = draft.copy(&draft.resolved(head).clone());
        }
        match &follower.kind {
            ExpressionKind::Construct(_, fields) if fields.first().is_none_or(is_known) => {
                let mut is_head = true;
                holes.outermost(follower, |holes, part| match std::mem::take(&mut is_head) {
                    true => holes.outermost(part, Holes::hole),
                    false => holes.hole(part),
                })
            }
            ExpressionKind::Call { function, .. }
                if self.depths.get(function).is_some_and(|&it| it < DEEPEST_FOLLOWER) =>
            {
                holes.outermost(follower, Holes::hole)
            }
            _ => holes.hole(follower),
        }
    }

    /// Whether the function's output may stop or go on at the end where its follower is. A printer
    /// that is a loop needs no follower of its own: the checker knows how each caller starts it.
    pub(super) fn needs_follower(&mut self, id: FunctionId) -> bool {
        if let Some(&known) = self.needs_follower.get(&id) {
            return known;
        }
        self.needs_follower.insert(id, false);
        let (mut draft, mut clauses) = Draft::of(self.reader().function(id));
        for clause in clauses.iter().filter(|_| self.roles.tails.contains_key(&id)) {
            if let PatternKind::Variable(tail) = clause.patterns[self.roles.tails[&id]].kind {
                draft.definitions.insert(tail, nil(&draft.read(tail, clause.span)));
            }
        }
        let mut pending: Vec<_> = clause_results_mut(&mut clauses).map(take).collect();
        let (mut is_open, mut is_loop) = (false, false);
        while let Some(result) = pending.pop() {
            let mut pieces = self.reader().sequence(&mut draft, result).pieces;
            if self.order == Order::Reversed {
                pieces.reverse();
            }
            let is_itself = |list| {
                as_call(list).is_some_and(|(it, _)| it == id || Some(&it) == self.matched.get(&id))
            };
            is_loop |= matches!(&pieces[..], [Piece::Call(first), _, ..] if is_itself(first));
            match pieces.pop() {
                None | Some(Piece::Given(_)) => is_open = true,
                Some(Piece::Element(_)) => {}
                Some(Piece::Choice(mut it)) => {
                    pending.extend(results_mut(&mut it).into_iter().map(take))
                }
                Some(Piece::Call(list)) => {
                    is_open |=
                        as_call(&list).is_some_and(|(it, _)| deep(|| self.needs_follower(it)));
                }
            }
        }
        self.fuel = self.fuel.saturating_sub(draft.size);
        self.needs_follower.insert(id, is_open && !is_loop);
        is_open && !is_loop
    }
}
