//! The declarations `data`, `newtype` and `type`, and the library's `class` and `instance`.

use super::lexer::{Kind, Token};
use super::offside::{Parsed, Parser};
use super::tree::{
    Class, ConstructorDeclaration, Field, Instance, Name, Type, TypeDeclaration, TypeDefinition,
    TypeKind,
};
use super::types::apply;
use super::{changed_by, outside_subset};
use crate::support::source::Diagnostic;

impl<'s> Parser<'s> {
    pub(super) fn type_declaration(&mut self) -> Parsed<TypeDeclaration<'s>> {
        let keyword = self.take();
        self.skip_context();
        let name = self.binder(Kind::Constructor, "a type's name, with a capital letter")?;
        let mut parameters = Vec::new();
        while self.kind() == Kind::Variable {
            parameters.push(self.binder(Kind::Variable, "a type parameter")?);
        }
        if self.at("(") && self.text_of(self.ahead(2)) == "::" {
            return Err(outside_subset(
                self.span(),
                "kind signatures",
                "give the parameter's name alone",
            ));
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
        if keyword.text == "newtype" && !matches!(&constructors[..], [it] if it.fields.len() == 1) {
            return Err(Diagnostic::error("a `newtype` has one constructor with one field")
                .at(self.since(keyword.span), "")
                .help("declare it with `data`"));
        }
        self.skip_deriving()?;
        Ok(TypeDeclaration { name, parameters, definition: TypeDefinition::Data(constructors) })
    }

    /// Every type has the derived instances anyway. Only forms that would change one are refused.
    fn skip_deriving(&mut self) -> Parsed<()> {
        let mut classes = Vec::new();
        while self.eat("deriving") {
            let (strategy, earlier) = (self.span(), classes.len());
            let is_as_wrapped = !self.eat("stock") && self.eat("newtype");
            match self.kind() {
                Kind::Constructor => classes.push(self.take()),
                _ if self.at("(") => self.name_list(&mut classes)?,
                _ => return Err(self.unexpected("a class")),
            }
            if is_as_wrapped && classes[earlier..].iter().any(|class| class.split().1 == "Show") {
                let change = "GHC would show the value without its constructor";
                let help = "derive `Show` without `newtype`";
                return Err(changed_by("DerivingStrategies", strategy, change, help));
            }
            if self.at("via") {
                let change = "GHC would take the instances of another type";
                return Err(changed_by(
                    "DerivingVia",
                    self.span(),
                    change,
                    "remove `via` and its type",
                ));
            }
        }
        Ok(())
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

    fn constructor(&mut self) -> Parsed<ConstructorDeclaration<'s>> {
        self.refuse_forall()?;
        let wanted = "a constructor's name, with a capital letter";
        // Only an operator further on tells `T a :+ b` from `T a`.
        let name = match self.at_operator_in_parentheses() {
            true if self.text_of(self.ahead(1)).starts_with(':') => self.variable_or_operator(),
            _ => self.binder(Kind::Constructor, wanted),
        };
        let mut fields = Vec::new();
        while self.at("!") || self.at("~") || self.starts_type() {
            fields.push(self.field(Self::atomic_type)?);
        }
        if self.at_constructor_operator() {
            return self.infix_constructor(name.ok(), fields);
        }
        let name = name?;
        if fields.is_empty() && self.at("{") {
            fields = self.braced(Self::labelled_fields)?.into_iter().flatten().collect();
        }
        Ok(ConstructorDeclaration { name, fields, is_infix: false })
    }

    /// `head` and `rest` were read as a constructor with its fields, but are the left operand.
    fn infix_constructor(
        &mut self,
        head: Option<Name<'s>>,
        rest: Vec<Field<'s>>,
    ) -> Parsed<ConstructorDeclaration<'s>> {
        let head = head.map(|name| Field {
            label: None,
            is_strict: false,
            of: Type { kind: TypeKind::Named(name, vec![]), span: name.span },
        });
        let mut parts = head.into_iter().chain(rest);
        let mut left = parts.next().ok_or_else(|| self.unexpected("a type"))?;
        left.of = parts.try_fold(left.of, |head, argument| apply(head, argument.of))?;
        let name = self.operator()?;
        let fields = vec![left, self.field(Self::applied_type)?];
        Ok(ConstructorDeclaration { name, fields, is_infix: true })
    }

    fn field(&mut self, of: fn(&mut Self) -> Parsed<Type<'s>>) -> Parsed<Field<'s>> {
        let is_strict = !self.eat("~") && (self.eat("!") || self.extensions.has("StrictData"));
        Ok(Field { label: None, is_strict, of: of(self)? })
    }

    /// `x, y :: Int`
    fn labelled_fields(&mut self) -> Parsed<Vec<Field<'s>>> {
        let labels = self.comma_separated(Self::variable_or_operator)?;
        self.expect("::")?;
        let field = self.field(Self::function_type)?;
        Ok(labels.into_iter().map(|label| Field { label: Some(label), ..field.clone() }).collect())
    }

    pub(super) fn class(&mut self) -> Parsed<Class<'s>> {
        let Instance { context, class: name, head, declarations } = self.instance()?;
        let TypeKind::Variable(parameter) = head.kind else {
            return Err(Diagnostic::error("expected a type variable").at(head.span, ""));
        };
        Ok(Class { context, name, parameter, declarations })
    }

    pub(super) fn instance(&mut self) -> Parsed<Instance<'s>> {
        self.take();
        let (context, Type { kind, span }) = self.qualified_type()?;
        let (class, head) = match kind {
            TypeKind::Named(class, mut types) if types.len() == 1 => (class, types.remove(0)),
            _ => return Err(Diagnostic::error("expected a class and one type").at(span, "")),
        };
        let declarations = if self.eat("where") { self.block(Self::declaration)? } else { vec![] };
        Ok(Instance { context, class, head, declarations })
    }
}
