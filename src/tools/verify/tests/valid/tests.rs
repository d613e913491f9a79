//! The generator must go on reaching every part of the language.

use super::program;
use crate::front::elaborate;
use crate::ir::program::{ExpressionKind, Function, FunctionId, Program, Type};

const SPELLINGS: &str = "module ,{-#,{- and,main =,newtype ,type ,String,Char,Maybe,Either,Eq a =>,\
    where,let {,let v,of {,if ,| otherwise,@(, _ ,:: Int),0x,\"a\", . , $ ,invert ,mapAll (,\
    pointFree,`h, * ,`div`,`mod`,`shiftL`,`shiftR`,`xor`,.&.,.|.,negate,complement,(not ,&&,||,\
    /=,<=, -)";

fn callees(function: &Function) -> Vec<FunctionId> {
    let mut found = vec![];
    function.each_expression(&mut |expression| {
        if let ExpressionKind::Call { function, .. } = expression.kind {
            found.push(function);
        }
    });
    found
}

/// Tree recursion, mutual recursion, a read-only argument, and more values than Bob has registers.
fn features(program: &Program, id: FunctionId) -> [bool; 4] {
    let (function, called) = (&program.functions[id], callees(&program.functions[id]));
    let results: usize = function.clauses.iter().map(|it| it.body.alternatives.len()).sum();
    [
        called.iter().filter(|&&callee| callee == id).count() > results,
        called.iter().any(|&it| it != id && callees(&program.functions[it]).contains(&id)),
        function.name == super::ENTRY && function.parameters.len() > 1,
        function.parameters.iter().any(|of| matches!(of, Type::Data(_, parts) if parts.len() > 16)),
    ]
}

#[test]
fn programs_reach_the_whole_language() {
    let (mut spellings, mut reached) = (SPELLINGS.split(',').collect::<Vec<_>>(), [false; 4]);
    for seed in 0..2000 {
        let text = program(seed).sound();
        spellings.retain(|spelling| !text.contains(spelling));
        if reached != [true; 4] {
            let program = elaborate(&text).expect("a generated program is Haskell").program;
            for found in program.functions.keys().map(|id| features(&program, id)) {
                reached = std::array::from_fn(|at| reached[at] || found[at]);
            }
        } else if spellings.is_empty() {
            return;
        }
    }
    panic!("no program has {spellings:?}, and the features reached are {reached:?}");
}
