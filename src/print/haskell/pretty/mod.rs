//! Lays Haskell out within 100 columns, with the parentheses that it needs and a few that help.

mod application;

use pretty::{Arena, DocAllocator, DocBuilder};

use super::imports::Imports;
use super::tree::{Binding, Clause, Expression, Guarded};
use crate::ir::program::{
    ConstructorId, DataTypes, Literal, Notation, Number, Type, TypePosition, prefix_form,
};
use crate::support::source::write_quoted;
use crate::support::stack::deep;

const COLUMNS: usize = 100;

/// Deeper than this, nothing is indented further, and blocks take braces.
const DEEPEST_INDENT: usize = 14;

/// About the most columns that a string takes on one line.
const STRING_PIECE: usize = 60;

const APPLICATION: u8 = 10;
const ATOM: u8 = 11;
const CONS: u8 = 5;

type Doc<'a> = DocBuilder<'a, Arena<'a>>;

/// How the names of constructors, types and library functions are written.
#[derive(Clone, Copy)]
pub(super) struct Vocabulary<'a> {
    pub types: &'a DataTypes,
    pub imports: &'a Imports,
}

impl Vocabulary<'_> {
    pub fn type_text(self, shown: &Type, position: TypePosition, parameters: &[String]) -> String {
        self.types.show_type_with(shown, position, parameters, &|named| match named {
            Type::Data(data, _) => self.imports.data(*data, self.types),
            _ => self.imports.number(Number::of(named).expect("only data and numbers have names")),
        })
    }
}

/// The clauses of a function, each ending in a line break.
pub(super) fn clauses(name: &str, clauses: &[Clause], vocabulary: Vocabulary) -> String {
    let line = |clause| {
        let arena = Arena::new();
        let layout = Layout { arena: &arena, vocabulary, depth: 0, in_braces: false };
        render(layout.clause(Some(name), clause))
    };
    clauses.iter().map(line).collect()
}

/// `first`, then `rest`: on one line if they fit, and otherwise each on a line of its own.
pub(super) fn stacked(first: &str, rest: &[String]) -> String {
    let arena = Arena::new();
    let words = |text: &str| {
        let words = text.split(' ').map(|word| arena.text(word.to_owned()));
        arena.intersperse(words, arena.softline()).nest(4)
    };
    let rest = arena.concat(rest.iter().map(|part| arena.line() + words(part)));
    render((words(first) + rest.nest(2)).group())
}

fn render(doc: Doc) -> String {
    format!("{}\n", doc.1.pretty(COLUMNS))
}

#[derive(Clone, Copy)]
struct Layout<'a> {
    arena: &'a Arena<'a>,
    vocabulary: Vocabulary<'a>,
    depth: usize,
    /// Within an expression, where a block cannot rely on its indentation.
    in_braces: bool,
}

impl<'a> Layout<'a> {
    fn text(self, text: impl Into<String>) -> Doc<'a> {
        self.arena.text(text.into())
    }

    fn inner(self) -> Self {
        let depth = self.depth + 1;
        Self { depth, in_braces: self.in_braces || depth >= DEEPEST_INDENT, ..self }
    }

    fn braced(self) -> Self {
        Self { in_braces: true, ..self.inner() }
    }

    fn indent(self, doc: Doc<'a>) -> Doc<'a> {
        if self.depth < DEEPEST_INDENT { doc.nest(2) } else { doc }
    }

    /// As many on each line as fit.
    fn fill(self, first: Doc<'a>, rest: impl IntoIterator<Item = Doc<'a>>) -> Doc<'a> {
        let rest = rest.into_iter().map(|part| (self.arena.line() + part).group());
        (first + self.indent(self.arena.concat(rest))).group()
    }

    fn block(self, items: Vec<Doc<'a>>) -> Doc<'a> {
        let arena = self.arena;
        if !self.in_braces {
            // The deepest items do not indent their own later lines, which would then end them.
            let hang = if self.inner().in_braces { 2 } else { 0 };
            let lines = items.into_iter().map(|item| arena.hardline() + item.nest(hang));
            return arena.concat(lines).nest(2);
        }
        let items = arena.line() + arena.intersperse(items, self.text(";") + arena.line());
        (self.text(" {") + self.indent(items) + " }").group()
    }

    /// A clause of the function `name`, or else an alternative.
    fn clause(self, name: Option<&str>, clause: &Clause) -> Doc<'a> {
        let arena = self.arena;
        let (head, equals) = match name {
            Some(name)
                if let (true, [left, right]) =
                    (Notation::is_operator(name), &clause.patterns[..]) =>
            {
                let [left, right] = [left, right].map(|it| self.expression(it, APPLICATION));
                (self.fill(left, [self.text(name) + " " + right]).nest(2), " =")
            }
            Some(name) => {
                let patterns = clause.patterns.iter().map(|it| self.expression(it, ATOM));
                (self.fill(self.text(prefix_form(name)), patterns).nest(2), " =")
            }
            None => (self.indent(self.expression(&clause.patterns[0], 0)), " ->"),
        };
        let guarded = |Guarded { guard, result }: &Guarded| {
            let least = u8::from(!matches!(guard, Some(Expression::Case(..))));
            let guard = guard.as_ref().map(|guard| self.indent(self.expression(guard, least)));
            let guard = guard.unwrap_or_else(|| {
                self.text(self.vocabulary.imports.function("Prelude", "otherwise"))
            });
            self.text("| ") + guard + equals + self.inner().result(result)
        };
        let body = match &clause.alternatives[..] {
            [Guarded { guard: None, result }] if clause.bindings.is_empty() => {
                self.text(equals) + self.result(result)
            }
            // The alternatives must stand further in than the `where`.
            [Guarded { guard: None, result: result @ Expression::Case(..) }] => {
                self.text(equals) + self.indent(self.result(result))
            }
            [Guarded { guard: None, result }] => self.text(equals) + self.result(result),
            [only] => self.indent(arena.line() + guarded(only)).group(),
            all => {
                let line = if self.in_braces { arena.line() } else { arena.hardline() };
                self.indent(arena.concat(all.iter().map(|it| line.clone() + guarded(it)))).group()
            }
        };
        let inner = self.inner();
        let bindings = match &clause.bindings[..] {
            [] => arena.nil(),
            all if inner.in_braces => self.indent(arena.line() + "where" + inner.bindings(all)),
            [only] if !matches!(only.value, Expression::Case(..)) => {
                (arena.hardline() + "where " + inner.binding(only).nest(6)).nest(2)
            }
            all => (arena.hardline() + "where" + inner.bindings(all)).nest(2),
        };
        head + body + bindings
    }

    /// What follows `=` or `->`.
    fn result(self, result: &Expression) -> Doc<'a> {
        match result {
            Expression::Case(subject, clauses) if !self.in_braces => {
                self.text(" ") + self.case(subject, clauses)
            }
            _ => self.indent(self.arena.line() + self.expression(result, 0)).group(),
        }
    }

    fn bindings(self, bindings: &[Binding]) -> Doc<'a> {
        self.block(bindings.iter().map(|binding| self.inner().binding(binding)).collect())
    }

    fn binding(self, Binding { pattern, value }: &Binding) -> Doc<'a> {
        self.indent(self.expression(pattern, 0)) + " =" + self.result(value)
    }

    fn case(self, subject: &Expression, clauses: &[Clause]) -> Doc<'a> {
        let alternatives =
            deep(|| clauses.iter().map(|it| self.inner().clause(None, it)).collect());
        let subject = self.indent(self.indent(self.expression(subject, 1)));
        self.text("case ") + subject + " of" + self.block(alternatives)
    }

    /// In parentheses, unless it binds at least as tightly as `least`.
    fn expression(self, expression: &Expression, least: u8) -> Doc<'a> {
        let (doc, precedence) = deep(|| self.bare(expression));
        if precedence < least { doc.parens() } else { doc }
    }

    fn bare(self, expression: &Expression) -> (Doc<'a>, u8) {
        let (arena, inner) = (self.arena, self.braced());
        match expression {
            Expression::Name(name) => (self.text(name), ATOM),
            Expression::Wildcard => (self.text("_"), ATOM),
            Expression::Alias(name, pattern) => {
                (self.text(name) + "@" + inner.expression(pattern, ATOM), ATOM)
            }
            Expression::Literal(Literal::Char(code)) => (self.text(quoted('\'', &[*code])), ATOM),
            Expression::Literal(literal) => self.number(*literal),
            Expression::Construct(ConstructorId::CONS, _) => self.list(expression),
            Expression::Construct(constructor, fields) if constructor.is_tuple() => {
                (self.sequence(fields.iter()).parens(), ATOM)
            }
            Expression::Construct(..)
            | Expression::Operate(..)
            | Expression::Call(..)
            | Expression::Library(..) => self.application(expression),
            Expression::Lambda(patterns, body) => self.lambda(patterns, body),
            Expression::Typed(value, of_type) => {
                let of_type = self.vocabulary.type_text(of_type, TypePosition::Alone, &[]);
                (self.fill(inner.expression(value, 1), [self.text(":: ") + of_type]), 0)
            }
            Expression::If(_) => {
                let (mut doc, mut rest) = (arena.nil(), expression);
                while let Expression::If(parts) = rest {
                    let then = (arena.line() + "then " + inner.expression(&parts[1], 1)).group();
                    doc = doc
                        + "if "
                        + self.indent(inner.expression(&parts[0], 1) + then)
                        + arena.line()
                        + "else ";
                    rest = &parts[2];
                }
                ((doc + self.indent(inner.expression(rest, 0))).group(), 0)
            }
            Expression::Case(subject, clauses) => (inner.case(subject, clauses), 0),
            Expression::Let(bindings, body) => (
                (self.text("let")
                    + inner.bindings(bindings)
                    + arena.line()
                    + "in "
                    + inner.expression(body, 0))
                .group(),
                0,
            ),
        }
    }

    fn sequence<'e>(self, items: impl ExactSizeIterator<Item = &'e Expression>) -> Doc<'a> {
        let count = items.len();
        let mut items = (1..).zip(items).map(|(place, item)| {
            self.braced().expression(item, 0) + if place < count { "," } else { "" }
        });
        self.fill(items.next().unwrap_or(self.arena.nil()), items)
    }

    fn list(self, mut rest: &Expression) -> (Doc<'a>, u8) {
        let mut elements = vec![];
        while let Expression::Construct(ConstructorId::CONS, both) = rest {
            elements.push(&both[0]);
            rest = &both[1];
        }
        if !matches!(rest, Expression::Construct(ConstructorId::NIL, _)) {
            let mut parts = elements
                .into_iter()
                .chain([rest])
                .map(|it| self.braced().expression(it, APPLICATION));
            let first = parts.next().unwrap_or(self.arena.nil());
            return (self.fill(first, parts.map(|part| self.text(": ") + part)), CONS);
        }
        let code = |element: &&Expression| match element {
            Expression::Literal(Literal::Char(code)) => Some(*code),
            _ => None,
        };
        match elements.iter().map(code).collect::<Option<Vec<_>>>() {
            Some(codes) => (self.string(&codes), ATOM),
            None => (self.sequence(elements.into_iter()).brackets(), ATOM),
        }
    }

    /// A long string is broken with gaps.
    fn string(self, codes: &[u32]) -> Doc<'a> {
        let mut pieces = vec![String::new()];
        let mut start = 0;
        for end in 1..=codes.len() {
            let text = quoted('"', &codes[start..end]);
            let last = pieces.len() - 1;
            pieces[last] = text[1..text.len() - 1].into();
            let room =
                if codes[end - 1] == u32::from(b' ') { STRING_PIECE * 3 / 4 } else { STRING_PIECE };
            if text.len() > room && codes.len() - end > STRING_PIECE / 10 {
                start = end;
                pieces.push(String::new());
            }
        }
        let gap = self.text("\\") + self.arena.hardline() + "\\";
        self.indent(self.arena.intersperse(pieces, gap)).double_quotes()
    }
}

fn quoted(quote: char, codes: &[u32]) -> String {
    let mut text = String::new();
    write_quoted(&mut text, quote, codes.iter().copied());
    text
}
