//! Removes appends, after Wadler's "The concatenate vanishes".
//!
//! `++` loses the seam between its lists. But `f x ++ rest` is `f' x rest`, for a function `f'` that
//! is passed what follows, and the inverse of that is a parser. It also takes linear time.
//!
//! Where only the follower shows that a piece has ended, `f'` is specialised to how the follower
//! starts, as a predictive parser uses a FOLLOW set. It is also specialised to constant separators,
//! and fused with a `map` that makes its pieces.

mod define;
mod follower;
mod pieces;
mod roles;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::front::equivalents::Equivalents;
use crate::front::equivalents::draft::{Draft, call, cons, element_type, helper, is_nil, nil};
use crate::front::equivalents::groups::{Groups, add_group};
use crate::front::equivalents::template::{Holes, Template, TemplateKind};
use crate::front::equivalents::walk::{
    as_call, drop_unused_bindings, each_in_clauses, is_plain, results_mut, take,
};
use crate::ir::program::{
    Clause, Expression, ExpressionKind, Function, FunctionId, Pattern, PatternKind, Program,
};
use crate::support::stack::deep;
use pieces::{Piece, Reader, Sequence};
use roles::Roles;

/// The largest constant, in expressions, that a function is specialised to.
const LARGEST_CONSTANT: usize = 200;

/// From which end the output is built, and so from which the inverse reads it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Order {
    Forward,
    /// For output whose form shows at its end, as postfix does. It is built reversed, then turned.
    Reversed,
}

/// A function that puts the result of `function` before a follower.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Printer {
    function: FunctionId,
    arguments: Vec<Template>,
    follower: Template,
}

struct Writer<'a> {
    program: &'a mut Program,
    groups: &'a Groups,
    matched: &'a Equivalents,
    roles: Roles,
    order: Order,
    /// The function whose equivalent is being written.
    parent: FunctionId,
    printers: FxHashMap<Printer, FunctionId>,
    /// The printers that have no clauses yet.
    unwritten: Vec<(FunctionId, Printer)>,
    /// How many followers deep each printer is specialised.
    depths: FxHashMap<FunctionId, usize>,
    needs_follower: FxHashMap<FunctionId, bool>,
    /// Identities on lists, by recursion, whose printers append a given list. Each place that
    /// appends has its own, so that a failed check names that place.
    copies: FxHashSet<FunctionId>,
    fuel: usize,
}

pub(super) fn add(
    program: &mut Program,
    groups: &Groups,
    matched: &Equivalents,
    order: Order,
) -> Equivalents {
    let roles = Roles::of(program, groups, matched);
    let (parent, fuel, mut all) = (FunctionId::from_u32(0), groups.fuel(), Equivalents::default());
    let (printers, unwritten, depths, needs_follower, copies) = Default::default();
    let mut writer = Writer {
        program,
        groups,
        matched,
        roles,
        order,
        parent,
        printers,
        unwritten,
        depths,
        needs_follower,
        copies,
        fuel,
    };
    for members in &groups.members {
        let first_helper = writer.program.functions.next_key();
        let rewritten = members.iter().map(|&member| writer.equivalent(member)).collect();
        while let Some((id, printer)) = writer.unwritten.pop() {
            writer.write_printer(id, &printer);
        }
        all.extend(add_group(writer.program, (members, matched), rewritten, first_helper));
    }
    all
}

impl Writer<'_> {
    fn reader(&self) -> Reader<'_> {
        let Self { program, groups, matched, roles, .. } = self;
        Reader { program, groups, matched, roles, most_size: self.fuel }
    }

    fn equivalent(&mut self, id: FunctionId) -> Option<Function> {
        let original = self.reader().function(id);
        let is_list = element_type(&original.result).is_some();
        let may_gain = match self.order {
            Order::Forward => self.roles.appending.contains(&id),
            Order::Reversed => {
                is_list
                    && (self.roles.appending.contains(&id) || self.roles.accumulating.contains(&id))
            }
        };
        // A traversal that copies is the append itself.
        let is_append = self.roles.traversals.get(&id).is_some_and(|it| it.copies);
        if !may_gain || is_append || original.inverse.is_some() || self.fuel == 0 {
            return None;
        }
        let original = original.clone();
        self.parent = id;
        let (mut draft, mut clauses) = Draft::of(&original);
        if is_list && (self.order == Order::Reversed || self.groups.recursive.contains(&id)) {
            let each = original.parameters.iter().map(|it| draft.variable("", it, original.span));
            let (patterns, arguments) = each.unzip();
            let kind = ExpressionKind::Call { function: id, inverted: false, arguments };
            let whole = Expression { kind, span: original.span, of_type: original.result.clone() };
            let end = nil(&whole);
            let mut result = self.write(&mut draft, whole, end.clone());
            if self.order == Order::Reversed {
                result = self.write_given(&mut draft, result, end);
            }
            clauses = vec![Clause::plain(patterns, result)];
        }
        Some(self.finish(draft, &original, clauses))
    }

    /// Also rewrites the lists that are built within elements, arguments and bindings.
    fn finish(
        &mut self,
        mut draft: Draft,
        original: &Function,
        mut clauses: Vec<Clause>,
    ) -> Function {
        drop_unused_bindings(&mut clauses);
        if self.order == Order::Forward {
            each_in_clauses(&mut clauses, &mut |list| {
                let appends =
                    as_call(list).is_some_and(|(it, _)| self.roles.appending.contains(&it));
                if appends && element_type(&list.of_type).is_some() && draft.size < self.fuel {
                    *list = self.write(&mut draft, take(list), nil(list));
                }
            });
        }
        self.fuel = self.fuel.saturating_sub(draft.size);
        draft.finish(original, clauses)
    }

    /// `list ++ follower`, or in reversed order `reverse list ++ follower`.
    fn write(
        &mut self,
        draft: &mut Draft,
        list: Expression,
        mut follower: Expression,
    ) -> Expression {
        let Sequence { mut bindings, mut pieces } = self.reader().sequence(draft, list);
        if self.order == Order::Forward {
            pieces.reverse();
        }
        for piece in pieces {
            follower = match piece {
                Piece::Element(element) => cons(element, follower),
                Piece::Call(list) => self.write_call(draft, list, follower),
                Piece::Given(list) => self.write_given(draft, list, follower),
                Piece::Choice(mut choice) => {
                    // Every branch ends in the follower, so only its start is written in each.
                    let (span, mut holes) = (follower.span, Holes::default());
                    let start = self.follower_start(draft, follower, &mut holes);
                    let each =
                        holes.0.into_iter().map(|it| draft.shared("rest", it, &mut bindings));
                    let holes: Vec<_> = each.collect();
                    for result in results_mut(&mut choice) {
                        let follower = start.filled(&holes, span);
                        *result = deep(|| self.write(draft, take(result), follower));
                    }
                    choice
                }
            };
        }
        follower.under(bindings)
    }

    fn write_given(
        &mut self,
        draft: &mut Draft,
        list: Expression,
        follower: Expression,
    ) -> Expression {
        if self.order == Order::Forward && is_nil(&follower) {
            return list;
        }
        let (copy, like) = (self.copy(list.span), nil(&list));
        self.call_printer(draft, call(copy, vec![list], &like), follower)
    }

    fn write_call(
        &mut self,
        draft: &mut Draft,
        mut list: Expression,
        follower: Expression,
    ) -> Expression {
        let ExpressionKind::Call { function, arguments, .. } = &mut list.kind else {
            unreachable!("the piece is a call");
        };
        if self.order == Order::Forward && !self.roles.appending.contains(function) {
            match self.roles.tails.get(function).copied() {
                _ if is_nil(&follower) => return list,
                Some(tail) if !self.needs_follower(*function) => {
                    arguments[tail] = follower;
                    return list;
                }
                _ => {}
            }
        }
        match self.fuel {
            0 => self.write_given(draft, list, follower),
            _ => self.call_printer(draft, list, follower),
        }
    }

    fn call_printer(
        &mut self,
        draft: &mut Draft,
        list: Expression,
        follower: Expression,
    ) -> Expression {
        let (like, mut holes) = (nil(&list), Holes::default());
        let ExpressionKind::Call { function, arguments, .. } = list.kind else {
            unreachable!("the piece is a call");
        };
        let each = arguments.into_iter().enumerate();
        let arguments =
            each.map(|(at, it)| self.argument(draft, (function, at), it, &mut holes)).collect();
        let follower = match self.fuel > 0 && self.needs_follower(function) {
            true => self.follower_start(draft, follower, &mut holes),
            false => holes.hole(follower),
        };
        let printer = Printer { function, arguments, follower };
        let id = self.printers.get(&printer).copied().unwrap_or_else(|| {
            let Function { name, span, .. } = self.reader().function(function);
            let name = if name.starts_with(char::is_alphabetic) { name } else { "append" };
            let made = helper((name, *span), self.parent, holes.types(), like.of_type.clone());
            let id = self.program.functions.push(made);
            let below = if let TemplateKind::Call(next, _) = printer.follower.kind {
                self.depths[&next] + 1
            } else {
                0
            };
            self.depths.insert(id, below);
            self.printers.insert(printer.clone(), id);
            self.unwritten.push((id, printer));
            id
        });
        call(id, holes.0, &like)
    }

    /// A constant list is kept whole, and of a `map` that makes lists, the call.
    fn argument(
        &self,
        draft: &mut Draft,
        (function, position): (FunctionId, usize),
        argument: Expression,
        holes: &mut Holes,
    ) -> Template {
        let (value, clauses) =
            (draft.resolved(&argument), &self.reader().function(function).clauses);
        let Some(element) = element_type(&argument.of_type) else { return holes.hole(argument) };
        let patterns = || clauses.iter().map(|clause| &clause.patterns[position]);
        let is_literal = |it: &Expression| match &it.kind {
            ExpressionKind::Call { inverted: false, arguments, .. } => arguments.is_empty(),
            kind => matches!(kind, ExpressionKind::Literal(_) | ExpressionKind::Construct(..)),
        };
        let is_constant = value
            .descendants()
            .zip(0..)
            .all(|(it, count)| is_literal(it) && count < LARGEST_CONSTANT);
        if is_constant && patterns().all(is_plain) && !self.copies.contains(&function) {
            return holes.whole(value.clone());
        }
        let traversal = as_call(value).and_then(|(callee, _)| self.roles.traversals.get(&callee));
        let is_mapped =
            traversal.is_some_and(|it| it.ends_empty) && element_type(element).is_some();
        if is_mapped && patterns().all(looks_only_at_cells) && !self.copies.contains(&function) {
            let value = draft.copy(&value.clone());
            return holes.outermost(value, Holes::hole);
        }
        holes.hole(argument)
    }
}

fn looks_only_at_cells(pattern: &Pattern) -> bool {
    match &pattern.kind {
        PatternKind::Construct(_, fields) => match &fields[..] {
            [head, tail] => is_plain(head) && deep(|| looks_only_at_cells(tail)),
            _ => true,
        },
        _ => is_plain(pattern),
    }
}
