//! Types and signatures.

use super::check_tuple_width;
use super::lexer::Kind;
use super::offside::{Parsed, Parser};
use super::outside_subset;
use super::tree::{Constraint, Name, Signature, Type, TypeKind};
use crate::support::source::Diagnostic;

/// The constraints in what stands before `=>`. Only one on a variable says anything here.
pub(super) fn constraints(context: Type<'_>) -> impl Iterator<Item = Constraint<'_>> {
    let all = match context.kind {
        TypeKind::Tuple(all) => all,
        _ => vec![context],
    };
    all.into_iter().filter_map(|constraint| match constraint.kind {
        TypeKind::Named(class, arguments) => match arguments[..] {
            [Type { kind: TypeKind::Variable(variable), .. }] => Some((class, variable)),
            _ => None,
        },
        _ => None,
    })
}

/// `head` with one more argument.
pub(crate) fn apply<'s>(head: Type<'s>, argument: Type<'s>) -> Result<Type<'s>, Diagnostic> {
    let span = head.span.to(argument.span);
    let kind = match head.kind {
        TypeKind::Variable(name) => TypeKind::Applied(name, vec![argument]),
        TypeKind::Applied(name, mut arguments) => {
            arguments.push(argument);
            TypeKind::Applied(name, arguments)
        }
        TypeKind::Named(name, mut arguments) => match (name.text, arguments.len()) {
            ("[]", _) => TypeKind::List(Box::new(argument)),
            ("->", 1) => TypeKind::Function(Box::new([arguments.remove(0), argument])),
            (text, before) => {
                arguments.push(argument);
                match text.starts_with('(') && text.len() == before + 2 {
                    true => TypeKind::Tuple(arguments),
                    false => TypeKind::Named(name, arguments),
                }
            }
        },
        _ => {
            return Err(Diagnostic::error("this type takes no arguments")
                .at(span, "")
                .help("is a `->` or a comma missing?"));
        }
    };
    Ok(Type { kind, span })
}

/// `(,)` for width 2, and so on.
fn tuple_name(width: usize) -> &'static str {
    use std::sync::LazyLock;
    static NAMES: LazyLock<Vec<String>> = LazyLock::new(|| {
        let widths = 0..=crate::ir::program::DataTypes::WIDEST_TUPLE;
        widths.map(|width| format!("({})", ",".repeat(width.saturating_sub(1)))).collect()
    });
    &NAMES[width]
}

impl<'s> Parser<'s> {
    pub(super) fn signature(&mut self) -> Parsed<Signature<'s>> {
        let mut bound = Vec::new();
        if self.eat("forall") {
            while self.kind() == Kind::Variable {
                bound.push(self.binder(Kind::Variable, "a type variable")?);
            }
            self.expect(".")?;
        }
        if !self.extensions.has("ScopedTypeVariables") {
            bound.clear();
        }
        let (context, body) = self.qualified_type()?;
        Ok(Signature { bound, context, body })
    }

    /// A type after any context.
    pub(super) fn qualified_type(&mut self) -> Parsed<(Vec<Constraint<'s>>, Type<'s>)> {
        let mut context = Vec::new();
        let mut body = self.function_type()?;
        while self.eat("=>") {
            context.extend(constraints(body));
            body = self.function_type()?;
        }
        Ok((context, body))
    }

    pub(super) fn refuse_forall(&self) -> Parsed<()> {
        if !self.at("forall") {
            return Ok(());
        }
        let help = "`forall` may stand only at the start of a signature";
        Err(outside_subset(self.span(), "higher-rank or existential types", help))
    }

    pub(super) fn function_type(&mut self) -> Parsed<Type<'s>> {
        self.refuse_forall()?;
        let argument = self.nested(Self::applied_type)?;
        if self.kind() == Kind::Operator && self.text().contains(['-', '⊸']) {
            let help = "write `->`: a function that can be inverted has an ordinary type";
            return Err(self.unexpected("`->`").help(help));
        }
        if !self.eat("->") {
            return Ok(argument);
        }
        let result = self.nested(Self::function_type)?;
        let span = argument.span.to(result.span);
        Ok(Type { kind: TypeKind::Function(Box::new([argument, result])), span })
    }

    pub(super) fn applied_type(&mut self) -> Parsed<Type<'s>> {
        let mut head = self.atomic_type()?;
        while self.starts_type() {
            head = apply(head, self.atomic_type()?)?;
        }
        Ok(head)
    }

    pub(super) fn starts_type(&self) -> bool {
        matches!(self.kind(), Kind::Variable | Kind::Constructor) || self.at("(") || self.at("[")
    }

    /// Takes `[]`, `(->)`, `(,)` or a wider tuple's constructor, if one is here.
    fn symbolic_type(&mut self) -> Parsed<Option<&'static str>> {
        let (name, tokens) = match (self.text(), self.text_of(self.ahead(1))) {
            ("(", ",") => return Ok(Some(tuple_name(self.tuple_constructor()?))),
            ("[", "]") => ("[]", 2),
            ("(", "->") if self.text_of(self.ahead(2)) == ")" => ("->", 3),
            _ => return Ok(None),
        };
        for _ in 0..tokens {
            self.take();
        }
        Ok(Some(name))
    }

    pub(super) fn atomic_type(&mut self) -> Parsed<Type<'s>> {
        let start = self.span();
        if let Some(text) = self.symbolic_type()? {
            let span = self.since(start);
            return Ok(Type { kind: TypeKind::Named(Name { text, span }, vec![]), span });
        }
        let kind = match (self.kind(), self.text()) {
            (Kind::Variable, _) => TypeKind::Variable(self.binder(Kind::Variable, "a type")?),
            (Kind::Constructor, _) => TypeKind::Named(self.take(), vec![]),
            (_, "[") => {
                let opener = self.take();
                let element = self.nested(Self::function_type)?;
                self.close(opener, "]")?;
                TypeKind::List(Box::new(element))
            }
            (_, "(") => {
                let mut components = self.bracketed(")", |it| it.nested(Self::function_type))?;
                check_tuple_width(components.len(), self.since(start))?;
                match components.len() {
                    1 => components.remove(0).kind,
                    _ => TypeKind::Tuple(components),
                }
            }
            _ => return Err(self.unexpected("a type")),
        };
        Ok(Type { kind, span: self.since(start) })
    }
}
