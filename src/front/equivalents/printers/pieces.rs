//! Reads a list expression as the sequence of pieces that it concatenates.

use super::roles::Roles;
use crate::front::equivalents::Equivalents;
use crate::front::equivalents::draft::{Draft, call, element_type, is_nil, nil};
use crate::front::equivalents::groups::{Groups, preferred};
use crate::front::equivalents::unfold::can_unfold;
use crate::front::equivalents::walk::{
    as_call, as_variable, is_plain, results_mut, take, within_clauses,
};
use crate::ir::program::{
    Binding, ConstructorId, Expression, ExpressionKind, Function, FunctionId, PatternKind, Program,
};
use crate::support::stack::deep;

pub(super) enum Piece {
    Element(Expression),
    /// A call, with `[]` for any tail parameter.
    Call(Expression),
    /// An `if` or a `case`, each of whose results is a sequence again. A call of `error` has none.
    Choice(Expression),
    /// A list that is made elsewhere.
    Given(Expression),
}

/// The pieces, and the bindings that they need.
#[derive(Default)]
pub(super) struct Sequence {
    pub bindings: Vec<Binding>,
    pub pieces: Vec<Piece>,
}

#[derive(Clone, Copy)]
pub(super) struct Reader<'a> {
    pub program: &'a Program,
    pub groups: &'a Groups,
    pub matched: &'a Equivalents,
    pub roles: &'a Roles,
    /// Once a draft is this large, nothing more is unfolded into it.
    pub most_size: usize,
}

impl<'a> Reader<'a> {
    pub fn sequence(self, draft: &mut Draft, list: Expression) -> Sequence {
        let mut sequence = Sequence::default();
        self.add(draft, list, &mut sequence);
        sequence
    }

    pub fn function(self, id: FunctionId) -> &'a Function {
        &self.program.functions[preferred(self.matched, id)]
    }

    fn add(self, draft: &mut Draft, list: Expression, sequence: &mut Sequence) {
        let mut pending = vec![list];
        while let Some(mut list) = pending.pop() {
            let may_grow = draft.size < self.most_size;
            match &mut list.kind {
                ExpressionKind::Construct(_, fields) => {
                    pending.extend(fields.pop());
                    sequence.pieces.extend(fields.pop().map(Piece::Element));
                }
                ExpressionKind::Let(bindings, body) => {
                    sequence.bindings.append(bindings);
                    pending.push(take(body));
                }
                ExpressionKind::Variable(it) if may_grow && draft.definitions.contains_key(it) => {
                    pending.push(draft.copy(&draft.definitions[it].clone()));
                }
                ExpressionKind::If(_) | ExpressionKind::Case(..) | ExpressionKind::Error(_) => {
                    sequence.pieces.push(Piece::Choice(list));
                }
                ExpressionKind::Call { function, inverted: false, .. }
                    if may_grow && can_unfold(self.function(*function)) =>
                {
                    match self.split(draft, &mut list) {
                        Some(parts) => pending.extend(parts.into_iter().rev()),
                        None => sequence.pieces.push(Piece::Call(list)),
                    }
                }
                _ => sequence.pieces.push(Piece::Given(list)),
            }
        }
    }

    /// Simpler lists whose concatenation is this call, if there are any.
    fn split(self, draft: &mut Draft, list: &mut Expression) -> Option<Vec<Expression>> {
        let like = nil(list);
        let ExpressionKind::Call { function: id, arguments, .. } = &mut list.kind else {
            return None;
        };
        let (id, function) = (*id, self.function(*id));
        let traversal = self.roles.traversals.get(&id);
        if let Some(copied) = traversal.filter(|it| it.copies).map(|it| &mut arguments[it.list]) {
            let front = std::mem::replace(copied, nil(copied));
            let original = &self.program.functions[id];
            return Some(vec![front, draft.unfold(original, std::mem::take(arguments), &like)]);
        }
        if let Some(tail) = self.roles.tails.get(&id).map(|&at| &mut arguments[at])
            && !is_nil(tail)
        {
            let back = std::mem::replace(tail, like);
            return Some(vec![take(list), back]);
        }
        if self.should_unfold(draft, id, arguments) {
            return Some(vec![draft.unfold(function, std::mem::take(arguments), &like)]);
        }
        // `map f (if c then a else b)` is `if c then map f a else map f b`.
        let position = traversal?.list;
        let mut choice = draft.resolved(&arguments[position]).clone();
        (!results_mut(&mut choice).is_empty()).then_some(())?;
        let mut choice = draft.copy(&choice);
        choice.of_type = like.of_type.clone();
        for result in results_mut(&mut choice) {
            let mut own: Vec<_> = arguments.iter().map(|it| draft.copy(it)).collect();
            own[position] = take(result);
            *result = call(id, own, &like);
        }
        Some(vec![choice])
    }

    /// A call is unfolded to bring the pieces of its arguments into the sequence. A recursive one
    /// must be taking apart a list that is written out, so that unfolding ends.
    fn should_unfold(self, draft: &Draft, id: FunctionId, arguments: &[Expression]) -> bool {
        let function = self.function(id);
        let decided = draft.decided_positions(arguments, &function.clauses);
        let is_matched = |at: usize| function.clauses.iter().any(|it| !is_plain(&it.patterns[at]));
        let lists =
            (0..arguments.len()).filter(|&at| element_type(&arguments[at].of_type).is_some());
        if self.groups.recursive.contains(&id) {
            let mut written =
                lists.filter(|&at| is_matched(at) && is_written_out(draft, &arguments[at]));
            return decided.iter().all(|&it| it) && written.any(|at| self.descends(id, at));
        }
        let is_made_here = |&at: &usize| {
            as_variable(draft.resolved(&arguments[at])).is_none()
                && self.roles.tails.get(&id) != Some(&at)
        };
        let made_here: Vec<_> = lists.filter(is_made_here).collect();
        let is_wrapper = function.span.library.is_some() && function.clauses.len() == 1;
        made_here.iter().all(|&at| decided[at]) && (is_wrapper || !made_here.is_empty())
    }

    /// Whether each call of the function by itself passes on a part of its argument at `position`.
    fn descends(self, id: FunctionId, position: usize) -> bool {
        let clauses = &self.program.functions[id].clauses;
        clauses.iter().all(|clause| {
            let pattern = &clause.patterns[position];
            let calls = within_clauses(std::slice::from_ref(clause)).filter_map(as_call);
            calls.filter(|(callee, _)| *callee == id).all(|(_, arguments)| {
                let is_part = |it| pattern.bound().contains(&it);
                matches!(pattern.kind, PatternKind::Construct(..))
                    && as_variable(&arguments[position]).is_some_and(is_part)
            })
        })
    }
}

fn is_written_out(draft: &Draft, list: &Expression) -> bool {
    match &draft.resolved(list).kind {
        ExpressionKind::Construct(ConstructorId::CONS, fields) => {
            deep(|| is_written_out(draft, &fields[1]))
        }
        ExpressionKind::Construct(..) => true,
        _ => false,
    }
}
