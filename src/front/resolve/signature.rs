//! Reads signatures: their variables, their contexts and their types.

use rustc_hash::FxHashMap;

use super::Resolver;
use super::types::{Variables, each_part};
use crate::front::count;
use crate::front::syntax::tree::{self, Name, TypeKind};
use crate::front::term::{Scheme, Scope, Term};
use crate::front::tree::Signature;
use crate::ir::program::DataId;
use crate::support::source::Diagnostic;

impl<'s> Resolver<'_, 's> {
    pub(super) fn signature(&mut self, signature: &tree::Signature<'s>) -> Option<Signature> {
        let (mut variables, mut arities) = (Variables::default(), FxHashMap::default());
        for (class, variable) in &signature.context {
            if matches!(class.split().1, "Foldable" | "Traversable") {
                variables.insert(variable.text, Term::data(DataId::LIST, []));
                arities.insert(variable.text, (1, variable.span));
            }
        }
        let (mut names, mut misuse) = (Vec::new(), None);
        each_part(&signature.body, &mut |part| {
            let (name, arity): (Name<'s>, _) = match &part.kind {
                TypeKind::Variable(name) => (*name, 0),
                TypeKind::Applied(name, arguments) => (*name, arguments.len()),
                _ => return,
            };
            let first = *arities.entry(name.text).or_insert((arity, part.span));
            if first.0 != arity {
                misuse.get_or_insert((name, [(arity, part.span), first]));
            }
            variables.entry(name.text).or_insert_with(|| {
                names.push(name.text.to_owned());
                Term::Generic(names.len() as u32 - 1)
            });
        });
        if let Some((name, uses)) = misuse {
            let message = format!("the type variable `{}` has two kinds", name.text);
            let error = Diagnostic::error(message).help("give it the same number of arguments");
            let takes = |arity| format!("here it takes {}", count(arity, "argument"));
            self.report(
                uses.into_iter().fold(error, |error, (arity, at)| error.at(at, takes(arity))),
            );
            return None;
        }
        let classes = names.iter().map(|name| self.classes_of(name, &signature.context)).collect();
        let scope = Scope::Binds(signature.bound.iter().map(|it| it.text.into()).collect());
        let term = self.whole_type(&signature.body, &variables)?;
        Some(Signature {
            scheme: Scheme { classes, names, scope, term },
            span: signature.body.span,
        })
    }
}
