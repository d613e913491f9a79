//! What a call can return, each part computed to a fixed point.
//!
//! - [`Shapes`]: the constructors and literals near the top of a result, for each shape of arguments.
//! - [`Relations`]: what holds between a result and the read-only arguments, for each way of calling.
//! - [`Grammar`]: all the constructors of a result, to any depth.

mod grammar;
mod relations;
mod shapes;

pub(super) use grammar::Grammar;
pub(super) use relations::{Case, Relation, Relations, relation};
pub(super) use shapes::{Evaluation, Shape, Shapes, Supposition};
