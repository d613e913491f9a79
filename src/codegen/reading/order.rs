//! Spells out `<`, `<=`, `>` and `>=` on data types, as derived `Ord` has them: by constructor, and
//! then by fields from the left. Later stages order only numbers and enumerations.

use rustc_hash::FxHashMap;

use crate::ir::core::{Core, HelperId, Term, TermKind, Terms, Typer};
use crate::ir::program::{ConstructorId, DataId, Operator, Type};
use crate::support::stack::deep;

/// The program must be monomorphic.
pub(in crate::codegen) fn spell_out_order(core: &mut Core) {
    use Operator::*;
    let (terms, mut typer) = (&core.terms, Typer::new(&core.terms));
    let mut compared = FxHashMap::default();
    for term in terms.subterms(super::outermost_terms(core)) {
        if let TermKind::Operate(Less | LessOrEqual | Greater | GreaterOrEqual, _) = terms[term] {
            let of_type = &typer.within(term, &Type::bool()).operands[0];
            compared.extend(structure(terms, of_type).map(|data| (term, data)));
        }
    }
    if !compared.is_empty() {
        let (helpers, done) = Default::default();
        let mut speller = Speller { core, compared, helpers, done };
        super::rewrite_terms(&mut speller, |it| it.core, Speller::rewrite);
    }
}

/// The data type, unless its values are in the order of their one word.
fn structure(terms: &Terms, of_type: &Type) -> Option<DataId> {
    let Type::Data(data, _) = *of_type else { return None };
    let constructors = &terms.types.data[data].constructors;
    let has_fields = constructors.iter().any(|&each| terms.types.arity(each) > 0);
    (has_fields || constructors.len() < 2).then_some(data)
}

struct Speller<'a> {
    core: &'a mut Core,
    compared: FxHashMap<Term, DataId>,
    helpers: FxHashMap<DataId, HelperId>,
    done: FxHashMap<Term, Term>,
}

impl Speller<'_> {
    fn rewrite(&mut self, term: Term) -> Term {
        if let Some(&rewritten) = self.done.get(&term) {
            return rewritten;
        }
        let kind = self.core.terms[term].clone();
        let mut operands: Vec<_> =
            deep(|| kind.operands().iter().map(|&it| self.rewrite(it)).collect());
        if let Some(&data) = self.compared.get(&term) {
            operands = vec![self.compare(data, operands), self.core.terms.integer(0)];
        }
        let is_same = operands == kind.operands();
        let rewritten = if is_same { term } else { self.core.terms.with_operands(term, operands) };
        self.done.insert(term, rewritten);
        rewritten
    }

    /// A term that is −1, 0 or 1 as the first operand is less than, equal to or above the second.
    fn compare(&mut self, data: DataId, operands: Vec<Term>) -> Term {
        let helper = self.helpers.get(&data).copied().unwrap_or_else(|| deep(|| self.helper(data)));
        self.core.terms.intern(TermKind::Call(helper, operands))
    }

    fn helper(&mut self, data: DataId) -> HelperId {
        let (terms, of_type) = (&mut self.core.terms, Type::data(data, []));
        let (name, recursive) =
            (terms.types.named_for("order", data), terms.types.is_recursive(data));
        let helper =
            terms.generated_helper(&name, &[of_type.clone(), of_type], Type::Int, recursive);
        self.helpers.insert(data, helper);
        let [left, right] = [0, 1].map(|at| terms.variable(terms.helpers[helper].parameters[at]));
        let constructors = terms.types.data[data].constructors.clone();
        let [less, greater] = [-1, 1].map(|sign| terms.integer(sign));
        let mut cases = vec![];
        // Whether the right operand has one of the constructors so far.
        let mut is_earlier = Term::FALSE;
        for (index, &constructor) in constructors.iter().enumerate() {
            let by_fields = self.by_fields(constructor, [left, right]);
            let terms = &mut self.core.terms;
            let is_last = index + 1 == constructors.len();
            let unlike = if is_last { greater } else { terms.choose(is_earlier, greater, less) };
            let is_alike = terms.is(right, constructor);
            cases.push((constructor, terms.choose(is_alike, by_fields, unlike)));
            is_earlier = terms.or(is_earlier, is_alike);
        }
        self.core.terms.helpers[helper].body = self.core.terms.by_constructor(left, cases);
        helper
    }

    fn by_fields(&mut self, constructor: ConstructorId, values: [Term; 2]) -> Term {
        let [less, equal, greater] = [-1, 0, 1].map(|sign| self.core.terms.integer(sign));
        let types = self.core.terms.types.constructors[constructor].fields.clone();
        types.iter().enumerate().rev().fold(equal, |rest, (index, of_type)| {
            let fields = values.map(|value| self.core.terms.field(value, constructor, index));
            let Some(data) = structure(&self.core.terms, of_type) else {
                let terms = &mut self.core.terms;
                let [is_equal, is_less] =
                    [Operator::Equal, Operator::Less].map(|it| terms.operate(it, fields.into()));
                let sign = terms.choose(is_less, less, greater);
                return terms.choose(is_equal, rest, sign);
            };
            let sign = self.compare(data, fields.into());
            let is_equal = self.core.terms.equal(sign, equal);
            if rest == equal { sign } else { self.core.terms.choose(is_equal, rest, sign) }
        })
    }
}
