//! Shapes frames like the cells that their values came from, so that each cell can be reused.
//!
//! A rule that opens several cells, as `x : y : rest` does, and builds as many when the call
//! returns, gets a chain of that many frames.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::ir::core::{End, Function, Pattern, Rule, StateRole, Variable};
use crate::ir::program::{ConstructorId, DataTypes, Type};

pub(in crate::transform) fn shape_frames(function: &mut Function, types: &mut DataTypes) {
    let frame_at = |rule: &Rule, end| match (function.states[rule.side(end).state].role, end) {
        (StateRole::Eval { continuation: 1, .. }, End::To)
        | (StateRole::Apply { continuation: 1, .. }, End::From) => match rule.side(end).patterns[0]
        {
            Pattern::Construct(frame, _) => Some(frame),
            _ => None,
        },
        _ => None,
    };
    let frames =
        |end| function.rules.iter().filter_map(move |(id, it)| Some((frame_at(it, end)?, id)));
    let pops: FxHashMap<_, _> = frames(End::From).collect();
    let pushes: Vec<_> = frames(End::To).collect();
    for (frame, push) in pushes {
        let rule = &function.rules[push];
        let fields = Pattern::variables(&rule.to.patterns[..1]);
        let Some(&Pattern::Variable(below)) = rule.from.patterns.first() else { continue };
        let Some(link) = fields.iter().position(|&field| field == below) else { continue };
        let (homes, arities) = homes(rule, types);
        // The indices of the frame's other fields, for each cell that they came from.
        let mut parts = BTreeMap::<_, Vec<_>>::new();
        for (index, field) in fields.iter().enumerate().filter(|&(index, _)| index != link) {
            parts.entry(homes.get(field).copied()).or_default().push(index);
        }
        let fills = |(home, part): (&Option<usize>, &Vec<_>)| {
            home.is_some_and(|cell| arities[cell] == part.len() + 1)
        };
        if parts.len() < 2 || !parts.iter().all(fills) {
            continue;
        }
        let pop = pops[&frame];
        let (_, built) = cells(&function.rules[pop].to.patterns[1..], types);
        if built.len() >= parts.len() {
            let parts: Vec<_> = parts.into_values().collect();
            let chain = declare_chain(frame, &parts, link, types);
            relink(&mut function.rules[push].to.patterns[0], &chain, &parts, link);
            relink(&mut function.rules[pop].from.patterns[0], &chain, &parts, link);
        }
    }
}

/// The cell that each variable lies in, and each cell's number of fields.
fn cells(patterns: &[Pattern], types: &DataTypes) -> (FxHashMap<Variable, usize>, Vec<usize>) {
    let mut pending: Vec<_> = patterns.iter().rev().map(|pattern| (pattern, None)).collect();
    let (mut homes, mut arities) = (FxHashMap::default(), vec![]);
    while let Some((pattern, mut cell)) = pending.pop() {
        match pattern {
            Pattern::Variable(variable) => homes.extend(cell.map(|cell| (*variable, cell))),
            Pattern::Literal(_) => {}
            Pattern::Construct(of, fields) => {
                let constructor = &types.constructors[*of];
                let is_own =
                    |it: &Type| matches!(it, Type::Data(data, _) if *data == constructor.data);
                if constructor.fields.iter().any(is_own) {
                    cell = Some(arities.len());
                    arities.push(fields.len());
                }
                pending.extend(fields.iter().rev().map(|field| (field, cell)));
            }
        }
    }
    (homes, arities)
}

/// As `cells` for the rule's first side, and what its steps make of a variable inherits its cell.
fn homes(rule: &Rule, types: &DataTypes) -> (FxHashMap<Variable, usize>, Vec<usize>) {
    let (mut homes, arities) = cells(&rule.from.patterns, types);
    for step in &rule.steps {
        if let Some(&cell) = step.variables(End::From).iter().find_map(|it| homes.get(it)) {
            homes.extend(step.variables(End::To).into_iter().map(|made| (made, cell)));
        }
    }
    (homes, arities)
}

/// A constructor for each part, each holding the one before. The last is `frame` itself.
fn declare_chain(
    frame: ConstructorId,
    parts: &[Vec<usize>],
    link: usize,
    types: &mut DataTypes,
) -> Vec<ConstructorId> {
    let whole = types.constructors[frame].clone();
    let parameters = types.data[whole.data].parameters.clone();
    let (mut below, mut chain) = (whole.fields[link].clone(), vec![]);
    for (number, part) in (1..).zip(parts) {
        let fields = part.iter().map(|&index| whole.fields[index].clone()).chain([below]).collect();
        if number == parts.len() {
            types.constructors[frame].fields = fields;
            break;
        }
        let name = format!("{}Part{number}", whole.name);
        let data = types.declare(name.clone(), parameters.clone());
        chain.push(types.add_constructor(data, name, fields));
        below = Type::data(data, (0..parameters.len() as u32).map(Type::Parameter));
    }
    chain.push(frame);
    chain
}

fn relink(frame: &mut Pattern, chain: &[ConstructorId], parts: &[Vec<usize>], link: usize) {
    let fields = Pattern::variables([&*frame]);
    let field = |index: usize| Pattern::Variable(fields[index]);
    *frame = chain.iter().zip(parts).fold(field(link), |below, (&constructor, part)| {
        Pattern::Construct(constructor, part.iter().copied().map(field).chain([below]).collect())
    });
}
