//! Orders the memory traffic of each block, once nothing more can cancel.
//!
//! A word is loaded just before it is needed, so that it waits in its cell and not in a register
//! or on the stack. A load and the next store to its word become one exchange, and storing a zero
//! becomes nothing.

use rustc_hash::FxHashMap;

use super::Context;
use super::convoy::{Convoy, exposed, word_of};
use crate::ir::flowchart::{Direction, Operation, OperationKind, Procedure, Role, Value};

/// How far a load and what depends on it are put off to meet a store.
const REACH: usize = 32;

pub(super) fn run(procedure: &mut Procedure, _: Context) -> bool {
    for block in procedure.blocks.values_mut() {
        drop_zero_stores(&mut block.body);
        put_off_loads(&mut block.body);
        exchange(&mut block.body);
    }
    true
}

/// Only delays loads. That is safe to do early, while the rest of `run` would hide loads and stores
/// from the passes that cancel them.
pub(super) fn shorten_lives(procedure: &mut Procedure, _: Context) -> bool {
    procedure.blocks.values_mut().for_each(|block| put_off_loads(&mut block.body));
    true
}

fn drop_zero_stores(body: &mut Vec<Operation>) {
    // The zeros that nothing has read, and that no guard has come after.
    let mut zeros = FxHashMap::default();
    let mut is_needed = vec![true; body.len()];
    for (index, operation) in body.iter().enumerate() {
        if operation.guards(Direction::Backward) {
            zeros = FxHashMap::default();
        }
        operation.read().iter().for_each(|value| _ = zeros.remove(value));
        match operation.kind {
            OperationKind::Create { value, constant: 0 } => _ = zeros.insert(value, index),
            OperationKind::Store { value, .. } => {
                if let Some(creation) = zeros.remove(&value) {
                    (is_needed[creation], is_needed[index]) = (false, false);
                }
            }
            _ => {}
        }
    }
    let mut is_needed = is_needed.into_iter();
    body.retain(|_| is_needed.next() == Some(true));
}

fn put_off_loads(body: &mut Vec<Operation>) {
    let mut loads: Vec<Option<Operation>> = vec![];
    let mut by_value = FxHashMap::<Value, usize>::default();
    let mut by_word = FxHashMap::<(Value, i32), usize>::default();
    let mut by_cell = FxHashMap::<Value, Vec<usize>>::default();
    let stores =
        body.iter().enumerate().filter(|it| matches!(it.1.kind, OperationKind::Store { .. }));
    let last_stores: FxHashMap<_, _> =
        stores.filter_map(|(at, it)| Some((word_of(it)?, at))).collect();
    // The delayed loads that must not pass a backward check. Run backward, a load stores into a
    // cell, which may exist only once that check has passed. A word that the block stores again
    // later is exempt, since a backward run has accessed it already.
    let mut unfenced = vec![];
    for (index, operation) in std::mem::take(body).into_iter().enumerate() {
        let mut needed = vec![];
        if matches!(operation.kind, OperationKind::Check { .. })
            && operation.guards(Direction::Backward)
        {
            needed.append(&mut unfenced);
        }
        operation.visit(|role, value| {
            needed.extend(by_value.remove(value));
            if role == Role::Consumed {
                needed.extend(by_cell.remove(value).unwrap_or_default());
            }
        });
        needed.extend(exposed(&operation).iter().filter_map(|cell| by_cell.remove(cell)).flatten());
        needed.sort_unstable();
        needed.extend(word_of(&operation).and_then(|word| by_word.remove(&word)));
        body.extend(needed.into_iter().filter_map(|load| loads[load].take()));
        if let OperationKind::Load { cell, offset, value } = operation.kind {
            if last_stores.get(&(cell, offset)).is_none_or(|&store| store < index) {
                unfenced.push(loads.len());
            }
            by_value.insert(value, loads.len());
            by_word.insert((cell, offset), loads.len());
            by_cell.entry(cell).or_default().push(loads.len());
            loads.push(Some(operation));
        } else {
            body.push(operation);
        }
    }
    body.extend(loads.into_iter().flatten());
}

/// Merges each load with the next store to its word into an `Exchange`, where they can be brought
/// together.
fn exchange(body: &mut Vec<Operation>) {
    // The body is built from its end, so that taking an operation out shifts only a few.
    let mut rest = std::collections::VecDeque::new();
    while let Some(operation) = body.pop() {
        rest.push_front(operation);
        let OperationKind::Load { cell, offset, value: to } = rest[0].kind else { continue };
        let touches = |later: &Operation| word_of(later) == Some((cell, offset));
        let Some(distance) = rest.iter().take(REACH).skip(1).position(touches) else { continue };
        let store = distance + 1;
        let OperationKind::Store { value: from, .. } = rest[store].kind else { continue };
        let mut window: Vec<_> = rest.drain(..=store).collect();
        if let Some(convoy) = Convoy::gather(&window[..store], 0)
            && let Some(convoy) = Some(convoy).filter(|convoy| lets_by(convoy, &window))
        {
            let start = convoy.move_to_end(&mut window[..store]);
            window.pop();
            window[start].kind = OperationKind::Exchange { cell, offset, from, to };
        }
        window.into_iter().rev().for_each(|operation| rest.push_front(operation));
    }
    body.extend(rest);
}

/// Whether the store that ends `window` can move up past the convoy, to the load that leads it. The
/// word is empty between the two, so nothing there can be reading it.
fn lets_by(convoy: &Convoy, window: &[Operation]) -> bool {
    let stored = window[window.len() - 1].consumed()[0];
    convoy.members.iter().map(|&member| &window[member]).all(|member| {
        let is_call = matches!(member.kind, OperationKind::Call { .. });
        !is_call && !member.made().contains(&stored) && !member.read().contains(&stored)
    })
}
