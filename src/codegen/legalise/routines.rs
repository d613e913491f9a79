//! The procedures that are generated for arithmetic, each once and only if it is called.

use cranelift_entity::{EntityRef, PrimaryMap};
use rustc_hash::FxHashMap;

use super::Subset;
use super::expand::{Combine, Expander};
use super::weave::define;
use crate::ir::flowchart::{Operand, Procedure, ProcedureId};
use crate::ir::program::Operator;
use crate::support::source::Span;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Routine {
    /// Borrows the left operand, and the right one unless it is `constant`. Updates a result.
    Combine { combine: Combine, operator: Operator, constant: Option<i32> },
    /// Borrows a dividend and a divisor. Makes their quotient and remainder.
    Divide { is_divisor_positive: bool },
    /// Updates a result.
    Rotate { bits: u32 },
}

/// The routines asked for so far. Each gets its id at once, and its body in `add_to`.
pub(super) struct Routines {
    first: usize,
    wanted: Vec<Routine>,
    ids: FxHashMap<Routine, ProcedureId>,
}

impl Routines {
    /// Routines will take the ids that follow those of `procedures`.
    pub fn after(procedures: &PrimaryMap<ProcedureId, Procedure>) -> Routines {
        Routines { first: procedures.len(), wanted: vec![], ids: FxHashMap::default() }
    }

    pub fn contains(&self, routine: Routine) -> bool {
        self.ids.contains_key(&routine)
    }

    pub fn id(&mut self, routine: Routine) -> ProcedureId {
        *self.ids.entry(routine).or_insert_with(|| {
            self.wanted.push(routine);
            ProcedureId::new(self.first + self.wanted.len() - 1)
        })
    }

    pub fn add_to(mut self, procedures: &mut PrimaryMap<ProcedureId, Procedure>, subset: Subset) {
        while let Some(&routine) = self.wanted.get(procedures.len() - self.first) {
            procedures.push(self.build(routine, subset));
        }
    }

    fn build(&mut self, routine: Routine, subset: Subset) -> Procedure {
        let mut procedure = Procedure::new(routine.name().into(), Span::default());
        let [left, right, result, remainder] = ["left", "right", "result", "remainder"]
            .map(|name| procedure.new_value(Some(name.into())));
        let mut expander = Expander { subset, routines: self, variables: &mut procedure.values };
        let (code, lent, inputs, outputs) = match routine {
            Routine::Combine { combine, operator, constant } => {
                let lent = if constant.is_some() { vec![left] } else { vec![left, right] };
                let right = constant.map_or(right.into(), Operand::Constant);
                let code = expander.long_operation(result, combine, operator, left, right);
                (code, lent, vec![result], vec![result])
            }
            Routine::Rotate { bits } => {
                (expander.bob_rotate_left(result, bits), vec![], vec![result], vec![result])
            }
            Routine::Divide { is_divisor_positive } => {
                let code = expander.divide(left, right, is_divisor_positive, result, remainder);
                (code, vec![left, right], vec![], vec![result, remainder])
            }
        };
        procedure.borrowed = lent.len();
        let [inputs, outputs] = [inputs, outputs].map(|own| [lent.clone(), own].concat());
        define(&mut procedure, inputs, code, outputs);
        procedure
    }
}

impl Routine {
    fn name(self) -> &'static str {
        match self {
            Routine::Divide { .. } => "divMod",
            Routine::Rotate { .. } => "rotate",
            Routine::Combine { operator: Operator::Multiply, .. } => "multiply",
            Routine::Combine { operator: Operator::BitAnd, .. } => "bitAnd",
            Routine::Combine { operator, .. } => operator.text(),
        }
    }
}
