//! Reads a value's text in one pass, with a stack of the brackets that are open.
//!
//! Checks that constructors exist and have all their fields, and that characters fit the word.
//! Knows nothing of the type that is expected, so a number gets any type that holds it.

mod notation;
mod range;

use revtail_isa::Target;
use rustc_hash::FxHashMap;

use super::token::{Reading, Token, Tokens};
use super::{Node, Value};
use crate::ir::program::{ConstructorId, DataTypes, Number, SizedInt};
use crate::support::source::{Diagnostic, Span};

const DEEPEST_BRACKETS: usize = 10_000_000;
const CONS: Node = Node::Constructor(ConstructorId::CONS);
const NIL: Node = Node::Constructor(ConstructorId::NIL);

#[derive(Default)]
pub(super) struct Parsed {
    pub nodes: Vec<Node>,
    /// For each node, where its token starts.
    pub starts: Vec<u32>,
}

/// A node that is known only after its first field has been read: a tuple, or an infix one.
struct Late {
    before: u32,
    node: Node,
    start: u32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Whole,
    Parentheses,
    /// `late` is its place among the late nodes.
    Tuple {
        late: u32,
        width: u8,
    },
    List,
    Range,
    /// With the place of the field that is being read.
    Record {
        constructor: ConstructorId,
        field: u32,
    },
}

impl Kind {
    fn closer(self) -> char {
        match self {
            Kind::List | Kind::Range => ']',
            Kind::Record { .. } => '}',
            Kind::Whole | Kind::Parentheses | Kind::Tuple { .. } => ')',
        }
    }
}

/// The whole text or a pair of brackets, with the item being read in it.
#[derive(Clone, Copy)]
struct Group {
    kind: Kind,
    start: u32,
    first_node: u32,
    /// Where its own infix constructors start among those that are waiting.
    first_waiting: u32,
    item: Option<Item>,
}

/// An atom, or a constructor with its arguments.
#[derive(Clone, Copy)]
struct Item {
    first_node: u32,
    /// The arguments still to come.
    missing: u32,
}

struct Parser<'a> {
    text: &'a str,
    types: &'a DataTypes,
    target: Target,
    names: FxHashMap<&'a str, ConstructorId>,
    tokens: Tokens<'a>,
    parsed: Parsed,
    late: Vec<Late>,
    waiting: Vec<notation::Waiting>,
    group: Group,
    outer: Vec<Group>,
}

pub(super) fn parse(text: &str, types: &DataTypes, target: Target) -> Reading<Parsed> {
    let mut named: Vec<_> = types.constructors.iter().collect();
    // A program's own constructors go last, and so replace the library's.
    named.sort_by_key(|(_, each)| !types.data[each.data].built_in);
    let mut parser = Parser {
        text,
        types,
        target,
        names: named.into_iter().map(|(id, each)| (each.name.as_str(), id)).collect(),
        tokens: Tokens::new(text, 0),
        parsed: Parsed::default(),
        late: vec![],
        waiting: vec![],
        group: Group { kind: Kind::Whole, start: 0, first_node: 0, first_waiting: 0, item: None },
        outer: vec![],
    };
    parser.read()?;
    Ok(parser.finish())
}

/// The token that starts at `start`, with its sign.
pub(super) fn token_at(text: &str, start: u32) -> Span {
    let mut tokens = Tokens::new(text, start as usize);
    if tokens.next() == Ok(Token::Mark('-')) && tokens.next().is_err() {
        return Span { start, end: start + 1, library: None };
    }
    Span { start, ..tokens.span() }
}

/// A number of at most 64 bits, in the first type that holds it.
fn untyped(number: i128) -> Node {
    let wide = if number < 0 { SizedInt::Int64 } else { SizedInt::Word64 };
    i32::try_from(number).map_or_else(|_| Node::number(Number::Sized(wide), number), Node::Int)
}

/// The error for a value that `number` cannot hold.
pub(super) fn too_wide(what: &str, number: Number, target: Target, span: Span) -> Box<Diagnostic> {
    let (least, most) = number.range(target).into_inner();
    let (place, holder) = match number {
        Number::Int => (format!("the target's word of {} bits", target.word_bits()), "a word"),
        _ => (format!("the type `{}`", number.name()), "that type"),
    };
    let error = Diagnostic::error(format!("{what} does not fit {place}")).at(span, "");
    error.note(format!("{holder} holds {least} to {most}")).into()
}

impl Parser<'_> {
    fn read(&mut self) -> Reading<()> {
        loop {
            match self.tokens.next()? {
                Token::Number(number) => {
                    self.begin_argument(0)?;
                    self.push_number(number, self.tokens.span())?;
                }
                Token::Mark('-') => self.negative()?,
                Token::Character(code) => {
                    self.begin_argument(0)?;
                    self.push_character(code)?;
                }
                Token::String(codes) => {
                    self.begin_argument(0)?;
                    for code in codes {
                        self.push(CONS)?;
                        self.push_character(code)?;
                    }
                    self.push(NIL)?;
                }
                Token::Name(name) => self.prefix(self.named(name)?)?,
                Token::Mark('(') if let Some(it) = self.in_parentheses()? => self.prefix(it)?,
                Token::Mark('(') => self.open(Kind::Parentheses, ")", ConstructorId::tuple(0))?,
                Token::Mark('[') => self.open(Kind::List, "]", ConstructorId::NIL)?,
                Token::Mark(':') => self.symbolic().and_then(|it| self.infix(it))?,
                Token::Mark('`') => self.in_backticks().and_then(|it| self.infix(it))?,
                Token::Mark('{') => {
                    return Err(self.error("a record's constructor must come before this").into());
                }
                Token::Mark(',') => self.comma()?,
                Token::Dots if self.group.kind == Kind::List => {
                    self.end_item()?;
                    self.group.kind = Kind::Range;
                }
                Token::Dots => return Err(self.malformed_range()),
                Token::Mark(bracket) => self.close(bracket)?,
                Token::End if self.group.kind == Kind::Whole => return self.end_item(),
                Token::End => return Err(self.unclosed()),
            }
        }
    }

    fn error(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(message).at(self.tokens.span(), "")
    }

    fn push(&mut self, node: Node) -> Reading<()> {
        self.push_at(node, self.tokens.span().start)
    }

    fn push_at(&mut self, node: Node, start: u32) -> Reading<()> {
        self.admit(1, self.tokens.span())?;
        self.parsed.nodes.push(node);
        self.parsed.starts.push(start);
        Ok(())
    }

    fn admit(&self, more: usize, span: Span) -> Reading<()> {
        if self.parsed.nodes.len() + self.late.len() + more <= Value::MOST_NODES {
            return Ok(());
        }
        let limit = format!(
            "the limit is {} constructors, numbers and characters; an element of a list takes two or more",
            Value::MOST_NODES
        );
        Err(Diagnostic::error("this value is too large").at(span, "").note(limit).into())
    }

    fn push_character(&mut self, code: u32) -> Reading<()> {
        if !Number::Char.range(self.target).contains(&code.into()) {
            let what = format!("the character U+{code:04X}");
            return Err(too_wide(&what, Number::Int, self.target, self.tokens.span()));
        }
        self.push(Node::Char(code))
    }

    fn push_number(&mut self, number: i128, span: Span) -> Reading<()> {
        if !(i64::MIN.into()..=u64::MAX.into()).contains(&number) {
            let error = Diagnostic::error("this number does not fit any type").at(span, "");
            return Err(error.note("the widest types have 64 bits").into());
        }
        self.push_at(untyped(number), span.start)
    }

    fn negative(&mut self) -> Reading<()> {
        let sign = self.tokens.span();
        let Token::Number(number) = self.tokens.next()? else {
            return Err(Diagnostic::error("a number must follow `-`").at(sign, "").into());
        };
        let span = sign.to(self.tokens.span());
        if self.group.item.is_some_and(|item| item.missing > 0) {
            let error = Diagnostic::error("a negative field needs parentheses").at(span, "");
            return Err(error.help(format!("write `(-{number})`")).into());
        }
        self.begin_argument(0)?;
        self.push_number(-number, span)
    }

    /// Counts what comes next as the start of an item, or as an argument of the current one.
    fn begin_argument(&mut self, arity: usize) -> Reading<()> {
        let first_node = self.parsed.nodes.len() as u32;
        match &mut self.group.item {
            None => self.group.item = Some(Item { first_node, missing: arity as u32 }),
            Some(Item { missing: 0, .. }) => {
                let help = "commas part the items of a list or tuple, and a constructor takes only its own fields";
                return Err(self
                    .error("the value before this is already complete")
                    .help(help)
                    .into());
            }
            Some(Item { missing, .. }) if arity == 0 => *missing -= 1,
            Some(_) => {
                let error =
                    self.error("this constructor takes fields, so here it needs parentheses");
                return Err(error
                    .help("put them round it and its fields, as in `Just (Just 1)`")
                    .into());
            }
        }
        Ok(())
    }

    fn named(&self, name: &str) -> Reading<ConstructorId> {
        self.names.get(name).copied().ok_or_else(|| self.unknown(name))
    }

    /// Ends the item, and the infix constructors before it.
    fn end_item(&mut self) -> Reading<()> {
        self.waiting.truncate(self.group.first_waiting as usize);
        self.end_operand().map(drop)
    }

    fn end_operand(&mut self) -> Reading<Item> {
        let Some(item) = self.group.item.take() else {
            return Err(match self.group.kind {
                Kind::Range => self.malformed_range(),
                _ => self.error("a value is missing here").into(),
            });
        };
        let first = item.first_node as usize;
        match self.parsed.nodes[first] {
            Node::Constructor(constructor) if item.missing > 0 => {
                let (name, arity) =
                    (&self.types.constructors[constructor].name, self.types.arity(constructor));
                let (given, plural) =
                    (arity - item.missing as usize, if arity == 1 { "" } else { "s" });
                let error = Diagnostic::error(format!(
                    "`{name}` takes {arity} field{plural}, but has {given}"
                ));
                Err(error.at(token_at(self.text, self.parsed.starts[first]), "").into())
            }
            _ => Ok(item),
        }
    }

    fn open(&mut self, kind: Kind, closer: &str, empty: ConstructorId) -> Reading<()> {
        self.begin_argument(0)?;
        if self.tokens.eat_mark(closer) {
            return self.push(Node::Constructor(empty));
        }
        self.enter(kind, self.tokens.span().start)?;
        if kind == Kind::List { self.push(CONS) } else { Ok(()) }
    }

    /// Starts a group at the bracket at `start`.
    fn enter(&mut self, kind: Kind, start: u32) -> Reading<()> {
        if self.outer.len() == DEEPEST_BRACKETS {
            return Err(self
                .error(format!("brackets nest deeper than the limit of {DEEPEST_BRACKETS}"))
                .into());
        }
        let (first_node, first_waiting) =
            (self.parsed.nodes.len() as u32, self.waiting.len() as u32);
        self.outer.push(std::mem::replace(
            &mut self.group,
            Group { kind, start, first_node, first_waiting, item: None },
        ));
        Ok(())
    }

    fn comma(&mut self) -> Reading<()> {
        self.end_item()?;
        let (late, width) = match self.group.kind {
            Kind::List => return self.push(CONS),
            Kind::Range => return Err(self.malformed_range()),
            Kind::Record { constructor, field } => return self.label(constructor, field + 1),
            Kind::Whole => {
                let error = self.error("this comma is outside all brackets");
                return Err(error.help("write a tuple as `(1,2)` and a list as `[1,2]`").into());
            }
            Kind::Parentheses => {
                let Group { first_node: before, start, .. } = self.group;
                self.late.push(Late { before, node: NIL, start });
                (self.late.len() as u32 - 1, 2)
            }
            Kind::Tuple { late, width } => (late, width + 1),
        };
        if usize::from(width) > DataTypes::WIDEST_TUPLE {
            return Err(self
                .error(format!("a tuple has at most {} items", DataTypes::WIDEST_TUPLE))
                .into());
        }
        self.late[late as usize].node = Node::Constructor(ConstructorId::tuple(width.into()));
        self.group.kind = Kind::Tuple { late, width };
        Ok(())
    }

    fn close(&mut self, bracket: char) -> Reading<()> {
        let kind = self.group.kind;
        let Some(outer) = self.outer.pop() else {
            return Err(self.error(format!("this `{bracket}` closes nothing")).into());
        };
        if kind.closer() != bracket {
            return Err(self.unclosed());
        }
        self.end_item()?;
        match kind {
            Kind::List => self.push(NIL)?,
            Kind::Range => self.expand_range()?,
            Kind::Record { constructor, field } => self.end_record(constructor, field)?,
            _ => {}
        }
        self.group = outer;
        Ok(())
    }

    fn unclosed(&self) -> Box<Diagnostic> {
        let opening = token_at(self.text, self.group.start);
        let closer = self.group.kind.closer();
        self.error(format!("a `{closer}` is missing here")).at(opening, "this is still open").into()
    }

    fn unknown(&self, name: &str) -> Box<Diagnostic> {
        let name = &name[..name.floor_char_boundary(80)];
        let error = self.error(format!("there is no constructor `{name}`"));
        let distance =
            |known: &str| strsim::osa_distance(&known.to_lowercase(), &name.to_lowercase());
        let known = self.names.keys().filter(|known| known.starts_with(char::is_alphabetic));
        match known.map(|known| (distance(known), known)).min() {
            Some((distance, known)) if 3 * distance <= name.len() => {
                error.help(format!("did you mean `{known}`?"))
            }
            _ => error.help(
                "a string needs double quotes, which a shell keeps only inside others: '\"abc\"'",
            ),
        }
        .into()
    }

    /// Puts the late nodes in their places. Of two with one place, the later encloses the earlier.
    fn finish(mut self) -> Parsed {
        let Parsed { mut nodes, mut starts } = self.parsed;
        self.late.reverse();
        self.late.sort_by_key(|late| late.before);
        let mut unmoved = nodes.len();
        nodes.reserve_exact(self.late.len());
        nodes.resize(unmoved + self.late.len(), NIL);
        starts.reserve_exact(self.late.len());
        starts.resize(nodes.len(), 0);
        for (earlier, late) in self.late.iter().enumerate().rev() {
            let before = late.before as usize;
            nodes.copy_within(before..unmoved, before + earlier + 1);
            starts.copy_within(before..unmoved, before + earlier + 1);
            (nodes[before + earlier], starts[before + earlier]) = (late.node, late.start);
            unmoved = before;
        }
        nodes.shrink_to_fit();
        Parsed { nodes, starts }
    }
}
