//! Keeps a recursion from asking for copies without end.
//!
//! A function argument that grows at each call, as a continuation does, becomes data. A type that
//! changes at each call is refused.

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::FxHashSet;

use super::closure::{Closure, Value};
use super::instance::Key;
use super::{Lowering, Made};
use crate::front::syntax::outside_subset;
use crate::front::tree::Head;
use crate::ir::program::{FunctionId, Program};
use crate::support::components::components;
use crate::support::source::{Diagnostic, Span};

/// The arguments that are seen to grow: a function, its call by the user if it is the library's,
/// and a place among the values that its closure holds.
pub(super) type Growing = FxHashSet<(Head, Option<Span>, usize)>;

/// A function argument that has grown this often on the way to a call is taken to grow for ever.
const ARGUMENT_GROWTHS: usize = 2;

/// The same for the type of a function.
const TYPE_GROWTHS: usize = 6;

/// How many of the calls that led to a copy are looked at.
const CALLS_WATCHED: usize = 256;

/// A call of a function that has several type parameters.
pub(super) struct Renaming {
    pub caller: FunctionId,
    pub callee: FunctionId,
    /// Which of the caller's type parameters each of the callee's is, in a recursive call.
    pub parameters: Vec<u32>,
    pub call: Span,
}

fn polymorphic_recursion(function: Span, call: Span) -> Diagnostic {
    let help = "call the function at the type that it was called at, or write one for each type";
    outside_subset(function, "polymorphic recursion", help).at(call, "a recursive call")
}

/// How often `sizes` falls to a new low.
fn falls(sizes: impl Iterator<Item = usize>) -> usize {
    let lows = sizes.fold((usize::MAX, 0_usize), |(least, lows), size| {
        (least.min(size), lows + usize::from(size < least))
    });
    lows.1.saturating_sub(1)
}

impl Lowering<'_, '_> {
    pub(super) fn reify_what_grows(&mut self, closure: &mut Closure) -> Made<()> {
        let (head, site) = (closure.callee.head, closure.callee.site);
        for (place, argument) in std::mem::take(&mut closure.arguments).into_iter().enumerate() {
            let is_data = head == Head::Apply
                || matches!(argument, Value::Function(_))
                    && self.growing.contains(&(head, site, place));
            closure.arguments.push(if is_data {
                Value::Data(self.reify(argument)?)
            } else {
                argument
            });
        }
        Ok(())
    }

    /// Compares a new copy with the copies of the same function that led to it.
    pub(super) fn watch_growth(&mut self, key: &Key, call: Span) -> Made<()> {
        let (head, site) = (key.callee.head, key.callee.site);
        let Head::Definition(id) = head else { return Ok(()) };
        if self.lowered.copies[id].len() < ARGUMENT_GROWTHS {
            return Ok(());
        }
        let requesters =
            std::iter::successors(self.frame.requester, |&it| self.instances[it].requester);
        let earlier = requesters.take(CALLS_WATCHED).map(|it| &*self.instances[it].key);
        let earlier = earlier.filter(|it| (it.callee.head, it.callee.site) == (head, site));
        let keys: Vec<_> = [key].into_iter().chain(earlier).collect();
        if falls(keys.iter().map(|it| self.table.size(it.callee.of_type))) >= TYPE_GROWTHS {
            let function = self.resolved.definitions[id].name.span.called_from(call);
            return Err(polymorphic_recursion(function, call));
        }
        for place in 0..key.shapes.len() {
            let sizes = keys.iter().filter_map(|it| Some(it.shapes.get(place)?.functions()));
            if falls(sizes.filter(|&size| size > 0)) >= ARGUMENT_GROWTHS {
                self.growing.insert((head, site, place));
            }
        }
        Ok(())
    }
}

/// Refuses a recursion that comes back to a function with its type parameters in another order.
pub(super) fn check_renamings(renamings: &[Renaming], program: &Program) -> Made<()> {
    let mut calls: SecondaryMap<FunctionId, Vec<&Renaming>> = SecondaryMap::new();
    renamings.iter().for_each(|it| calls[it.caller].push(it));
    let callees = |id| calls[id].iter().map(|it| it.callee.index()).collect();
    let edges: Vec<_> = program.functions.keys().map(callees).collect();
    // Which type parameter of its group's first function each of a function's own stands for.
    let mut meanings: SecondaryMap<FunctionId, Vec<u32>> = SecondaryMap::new();
    for group in components(&edges) {
        let (first, is_member) =
            (FunctionId::new(group[0]), |it: FunctionId| group.binary_search(&it.index()).is_ok());
        let Some(call) = calls[first].iter().find(|it| is_member(it.callee)) else { continue };
        meanings[first] = (0..call.parameters.len() as u32).collect();
        let mut pending = vec![first];
        while let Some(caller) = pending.pop() {
            for call in calls[caller].iter().filter(|it| is_member(it.callee)) {
                let meaning = |&index: &u32| meanings[caller].get(index as usize).copied();
                let found: Vec<_> = call.parameters.iter().filter_map(meaning).collect();
                if meanings[call.callee].is_empty() && !found.is_empty() {
                    meanings[call.callee] = found;
                    pending.push(call.callee);
                } else if meanings[call.callee] != found {
                    return Err(polymorphic_recursion(
                        program.functions[call.callee].span,
                        call.call,
                    ));
                }
            }
        }
    }
    Ok(())
}
