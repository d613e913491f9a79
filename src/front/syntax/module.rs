//! The top level of a file: header, imports and declarations. An error costs one declaration.

use super::extensions::pragma_parts;
use super::lexer::{self, Kind};
use super::offside::{Parsed, Parser};
use super::stray::open_comment;
use super::tree::{Import, Module, Name};
use super::{MOST_ERRORS, outside_subset};
use crate::support::source::{Diagnostic, Span};

/// The two names that make up the `part` of a pragma after its keyword.
fn inverse_pragma(source: &str, part: Span) -> Option<[Name<'_>; 2]> {
    let mut parser = Parser::new(source, lexer::tokens(source, part).ok()?);
    let names = [parser.variable_or_operator().ok()?, parser.variable_or_operator().ok()?];
    (parser.kind() == Kind::End).then_some(names)
}

impl<'s> Parser<'s> {
    pub(super) fn module(mut self) -> (Module<'s>, Vec<Diagnostic>) {
        let mut module = Module { name: "Main", ..Module::default() };
        let mut errors = self.extensions.refusals(self.source, &self.tokens);
        if !errors.is_empty() {
            return (module, errors);
        }
        if let Err(error) = self.header(&mut module) {
            return (module, vec![error]);
        }
        // A line left of the first declaration ends the block. Report it, and read on from there.
        while self.kind() != Kind::End && errors.len() < MOST_ERRORS {
            let first = self.ahead(0);
            let block = self.block(|parser| {
                let outcome = parser.top_level_or_skip(&mut module);
                if errors.len() < MOST_ERRORS {
                    errors.extend(outcome.err());
                }
                Ok(())
            });
            if let Err(error) = block {
                errors.push(error);
                break;
            }
            if self.kind() == Kind::End {
                break;
            }
            if self.text_of(first) == "{" {
                errors.push(self.unexpected("the end of the file"));
                break;
            }
            errors.push(
                Diagnostic::error("the top-level declarations do not line up")
                    .at(self.span(), format!("this is in column {}", self.ahead(0).column))
                    .at(first.span, format!("this is in column {}", first.column))
                    .help("start them all in column 1"),
            );
        }
        for &pragma in &self.pragmas {
            let (keyword, names) = pragma_parts(self.source, pragma);
            if keyword.eq_ignore_ascii_case("INVERSE") && errors.len() < MOST_ERRORS {
                match inverse_pragma(self.source, names) {
                    Some(names) => module.inverses.push(names),
                    None => errors.push(
                        Diagnostic::error("an `INVERSE` pragma names two functions")
                            .at(pragma, "")
                            .help("write `{-# INVERSE f g #-}`, where `g` undoes `f`"),
                    ),
                }
            }
        }
        (Module { extensions: self.extensions, ..module }, errors)
    }

    fn header(&mut self, module: &mut Module<'s>) -> Parsed<()> {
        if self.eat("module") {
            module.name = self.module_name()?.text;
            self.name_list(&mut vec![])?;
            self.expect("where")?;
        }
        Ok(())
    }

    fn top_level_or_skip(&mut self, module: &mut Module<'s>) -> Parsed<()> {
        let start = self.checkpoint();
        if self.at("main") {
            // Not even `main` may hide that a comment has swallowed the rest of the file.
            return match self.skip_declaration(start).last() {
                Some(last) if last.kind == Kind::OpenComment => Err(open_comment(last.span)),
                _ => Ok(()),
            };
        }
        let (types, values) = (module.types.len(), module.values.len());
        let outcome = self.top_level(module).and_then(|()| self.end_of_declaration());
        if outcome.is_err() {
            // What was read before the error may mean something that the user did not write.
            module.types.truncate(types);
            module.values.truncate(values);
            let mut skipped = self.skip_declaration(start);
            if let [first, second, ..] = skipped[..]
                && first.kind == Kind::Variable
                && self.text_of(second) != "`"
                && second.kind != Kind::Operator
            {
                skipped.truncate(1);
            }
            module.unread.extend(skipped.into_iter().map(|token| self.text_of(token)));
        }
        outcome
    }

    fn end_of_declaration(&self) -> Parsed<()> {
        let closes = self.at("}") && self.in_braces();
        if closes || self.at_separator() || matches!(self.kind(), Kind::End | Kind::EndOfBlock) {
            return Ok(());
        }
        Err(self.unexpected("the end of the declaration"))
    }

    fn top_level(&mut self, module: &mut Module<'s>) -> Parsed<()> {
        let refuse = |constructs, help| Err(outside_subset(self.span(), constructs, help));
        match self.text() {
            "import" => module.imports.push(self.import()?),
            "data" | "newtype" | "type" => module.types.push(self.type_declaration()?),
            "class" if self.span().library.is_some() => module.classes.push(self.class()?),
            "instance" if self.span().library.is_some() => module.instances.push(self.instance()?),
            "class" => {
                return refuse(
                    "`class` declarations",
                    "write a function for each type, and pass it as an argument where needed",
                );
            }
            // Deriving is never required, so a standalone declaration adds nothing.
            "deriving" if self.text_of(self.ahead(1)) == "instance" => {
                self.take();
                self.instance()?;
            }
            "instance" | "deriving" => {
                return refuse(
                    "`instance` declarations",
                    "derive `Eq`, `Ord`, `Enum`, `Bounded` or `Show`, or write a plain function",
                );
            }
            "default" => self.default_declaration()?,
            "pattern" if self.extensions.has("PatternSynonyms") => {
                return refuse("pattern synonyms", "write the pattern out where it is used");
            }
            ">" | "\\" if self.ahead(0).column == 1 => {
                return Err(Diagnostic::error("this looks like literate Haskell")
                    .at(self.span(), "")
                    .help("give the file a name that ends in `.lhs`"));
            }
            "foreign" => return refuse("`foreign` declarations", "define it in this file"),
            _ => module.values.push(self.declaration()?),
        }
        Ok(())
    }

    fn default_declaration(&mut self) -> Parsed<()> {
        let (keyword, mut types) = (self.take(), Vec::new());
        self.name_list(&mut types)?;
        match types.first() {
            Some(first) if first.text != "Int" => {
                let help = "a number whose type stays open is an `Int`; give others a signature";
                Err(outside_subset(self.since(keyword.span), "`default` type but `Int`", help))
            }
            _ => Ok(()),
        }
    }

    fn import(&mut self) -> Parsed<Import<'s>> {
        self.take();
        let before = self.eat("qualified");
        let module = self.module_name()?;
        let is_qualified = self.eat("qualified") || before;
        let qualifier = if self.eat("as") { self.module_name()?.text } else { module.text };
        let is_open = self.eat("hiding") || !self.at("(");
        let mut names = Vec::new();
        self.name_list(&mut names)?;
        Ok(Import { module, qualifier, is_qualified, is_open, names })
    }

    fn module_name(&mut self) -> Parsed<Name<'s>> {
        match self.kind() {
            Kind::Constructor => Ok(self.take()),
            _ => Err(self.unexpected("a module's name")),
        }
    }

    /// Adds the names in a list of exports, imports or derived classes, if there is one.
    pub(super) fn name_list(&mut self, names: &mut Vec<Name<'s>>) -> Parsed<()> {
        if !self.at("(") {
            return Ok(());
        }
        let opener = self.take();
        loop {
            match (self.kind(), self.text()) {
                (_, "(") => self.nested(|it| it.name_list(names))?,
                (Kind::Variable | Kind::Constructor | Kind::Operator, _) => names.push(self.take()),
                (_, "," | ".." | "module" | "type") => drop(self.take()),
                _ => return self.close(opener, ")"),
            }
        }
    }
}
