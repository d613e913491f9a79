//! Types, signatures, and the declarations `data`, `newtype` and `type`.

use super::declaration::user_operator;
use super::lexer::{Kind, Token};
use super::offside::{Parsed, Parser};
use super::tree::{Name, Signature, Type, TypeDeclaration, TypeDefinition, TypeKind};
use super::{check_tuple_width, outside_subset};
use crate::support::source::{Diagnostic, Span};

impl<'s> Parser<'s> {
    pub(super) fn type_declaration(&mut self) -> Parsed<TypeDeclaration<'s>> {
        let keyword = self.take();
        self.skip_context();
        let name = self.binder(Kind::Constructor, "a type's name, with a capital letter")?;
        let mut parameters = Vec::new();
        while self.kind() == Kind::Variable {
            parameters.push(self.binder(Kind::Variable, "a type parameter")?);
        }
        if keyword.text == "type" {
            self.expect("=")?;
            let definition = TypeDefinition::Synonym(self.function_type()?);
            return Ok(TypeDeclaration { name, parameters, definition });
        }
        if self.at("where") {
            let help = "list the constructors after `=`, with `|` between them";
            return Err(outside_subset(self.span(), "GADT declarations", help));
        }
        let mut constructors = Vec::new();
        while self.eat(if constructors.is_empty() { "=" } else { "|" }) {
            constructors.push(self.constructor()?);
        }
        if keyword.text == "newtype" && !matches!(&constructors[..], [(_, of)] if of.len() == 1) {
            return Err(Diagnostic::error("a `newtype` has one constructor with one field")
                .at(self.since(keyword.span), "")
                .help("declare it with `data`"));
        }
        while self.eat("deriving") {
            self.eat("stock");
            match self.kind() {
                Kind::Constructor => drop(self.take()),
                _ if self.at("(") => self.skip_parentheses()?,
                _ => return Err(self.unexpected("a class")),
            }
        }
        Ok(TypeDeclaration { name, parameters, definition: TypeDefinition::Data(constructors) })
    }

    /// Skips the `Eq a =>` of `data Eq a => Set a`.
    fn skip_context(&mut self) {
        let in_context = |token: Token| {
            matches!(token.kind, Kind::Variable | Kind::Constructor)
                || matches!(self.text_of(token), "(" | "," | ")")
        };
        let length = (0..)
            .map(|distance| self.ahead(distance))
            .take_while(|&it| in_context(it) && !it.starts_line)
            .count();
        if self.text_of(self.ahead(length)) == "=>" {
            for _ in 0..=length {
                self.take();
            }
        }
    }

    fn constructor(&mut self) -> Parsed<(Name<'s>, Vec<Type<'s>>)> {
        self.refuse_forall()?;
        let start = self.span();
        let wanted = "a constructor's name, with a capital letter";
        let name = self.binder(Kind::Constructor, wanted);
        let mut fields = Vec::new();
        while self.eat("!") || self.starts_type() {
            fields.push(self.atomic_type()?);
        }
        self.refuse_record()?;
        if self.kind() == Kind::Operator {
            return Err(user_operator(self.span()));
        }
        if self.at("`") {
            return Err(outside_subset(start, "infix constructors", "put its name first"));
        }
        Ok((name?, fields))
    }

    pub(super) fn signature(&mut self) -> Parsed<Signature<'s>> {
        let mut context = Vec::new();
        let mut body = self.function_type()?;
        while self.eat("=>") {
            let constraints = match body.kind {
                TypeKind::Tuple(constraints) => constraints,
                _ => vec![body],
            };
            for constraint in constraints {
                if let TypeKind::Named(class, arguments) = constraint.kind
                    && let [Type { kind: TypeKind::Variable(variable), .. }] = arguments[..]
                {
                    context.push((class, variable));
                }
            }
            body = self.function_type()?;
        }
        Ok(Signature { context, body })
    }

    fn refuse_forall(&self) -> Parsed<()> {
        if !self.at("forall") {
            return Ok(());
        }
        let help = "remove it, along with any local signature that needs it";
        Err(outside_subset(self.span(), "explicit `forall`", help))
    }

    fn function_type(&mut self) -> Parsed<Type<'s>> {
        self.refuse_forall()?;
        let argument = self.nested(Self::applied_type)?;
        if self.kind() == Kind::Operator && self.text().contains('-') {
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

    fn applied_type(&mut self) -> Parsed<Type<'s>> {
        if let Some(applied) = self.prefix_type()? {
            return Ok(applied);
        }
        let mut head = self.atomic_type()?;
        while self.starts_type() {
            let argument = self.atomic_type()?;
            head.span = self.since(head.span);
            match &mut head.kind {
                TypeKind::Named(_, arguments) => arguments.push(argument),
                TypeKind::Variable(_) => {
                    let help = "name the container, as in `[a]` or `Tree a`";
                    return Err(outside_subset(head.span, "higher-kinded type variables", help));
                }
                _ => {
                    return Err(Diagnostic::error("this type takes no arguments")
                        .at(head.span, "")
                        .help("is a `->` or a comma missing?"));
                }
            }
        }
        Ok(head)
    }

    /// `[] a`, `(,) a b` and their wider kin.
    fn prefix_type(&mut self) -> Parsed<Option<Type<'s>>> {
        let start = self.span();
        let kind = match (self.text(), self.text_of(self.ahead(1))) {
            ("[", "]") => {
                let opener = self.take();
                self.close(opener, "]")?;
                TypeKind::List(Box::new(self.type_argument(start)?))
            }
            ("(", ",") => {
                let width = self.tuple_constructor()?;
                TypeKind::Tuple(
                    (0..width).map(|_| self.type_argument(start)).collect::<Parsed<_>>()?,
                )
            }
            _ => return Ok(None),
        };
        Ok(Some(Type { kind, span: self.since(start) }))
    }

    fn type_argument(&mut self, start: Span) -> Parsed<Type<'s>> {
        if !self.starts_type() {
            let help = "give it all its arguments, as in `type Pair a b = (a, b)`";
            return Err(outside_subset(self.since(start), "partly applied types", help));
        }
        self.atomic_type()
    }

    fn starts_type(&self) -> bool {
        matches!(self.kind(), Kind::Variable | Kind::Constructor) || self.at("(") || self.at("[")
    }

    fn atomic_type(&mut self) -> Parsed<Type<'s>> {
        let start = self.span();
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
