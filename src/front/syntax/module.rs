//! The top level of a file: header, imports and declarations. An error costs one declaration.

use super::lexer::Kind;
use super::offside::{Parsed, Parser};
use super::stray::open_comment;
use super::tree::{Import, Listed, Module, Name};
use super::{MOST_ERRORS, outside_subset};
use crate::support::source::Diagnostic;

impl<'s> Parser<'s> {
    pub(super) fn module(mut self) -> (Module<'s>, Vec<Diagnostic>) {
        let mut module = Module { name: "Main", ..Module::default() };
        let mut errors = Vec::new();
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
        (module, errors)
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
            "instance" | "deriving" => {
                return refuse(
                    "`instance` declarations",
                    "remove it: every data type can already be compared with `==`, and shown",
                );
            }
            "default" => return refuse("`default` declarations", "every number is an `Int`"),
            "foreign" => return refuse("`foreign` declarations", "define it in this file"),
            _ => module.values.push(self.declaration()?),
        }
        Ok(())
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
        let listed = if is_open { Listed::AllBut(names) } else { Listed::Only(names) };
        Ok(Import { module, qualifier, is_qualified, listed })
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
