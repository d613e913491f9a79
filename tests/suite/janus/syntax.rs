//! Reads the part of Janus that `compile` emits, and refuses what its interpreters disagree on.

use std::collections::HashMap;

#[derive(Clone, Debug)]
pub enum Expression {
    Number(i64),
    Variable(String),
    Heap(Box<Expression>),
    Binary(String, Box<[Expression; 2]>),
}

#[derive(Debug)]
pub enum Statement {
    Update(Expression, String, Expression),
    Swap(Expression, Expression),
    /// The conditions at the two ends, and the two arms.
    If([Expression; 2], [Vec<Statement>; 2]),
    From([Expression; 2], [Vec<Statement>; 2]),
    /// Each variable has the same value at both ends.
    Local(Vec<(String, i64)>, Vec<Statement>),
    Call {
        name: String,
        is_uncall: bool,
        arguments: Vec<String>,
    },
    Print(String),
    PrintNumber(Expression),
    Error(String),
    Skip,
}

#[derive(Debug)]
pub struct Procedure {
    /// Or the variables of `main`. An array comes with its size.
    pub parameters: Vec<(String, Option<usize>)>,
    pub body: Vec<Statement>,
}

const KEYWORDS: [&str; 21] = [
    "procedure",
    "else",
    "fi",
    "loop",
    "until",
    "delocal",
    "if",
    "then",
    "from",
    "do",
    "local",
    "int",
    "call",
    "uncall",
    "skip",
    "error",
    "print",
    "printf",
    "size",
    "top",
    "end",
];
/// Those of `KEYWORDS` that end a block.
const ENDS: usize = 6;
const SYMBOLS: [&str; 12] = ["<=>", "+=", "-=", "^=", "!=", "<=", ">=", "<<", ">>", "&&", "||", ""];
/// From the loosest. Operators of one level may not be mixed without parentheses.
const LEVELS: [&[&str]; 6] = [
    &["&&", "||"],
    &["&", "|"],
    &["=", "!=", "<", "<=", ">", ">="],
    &["<<", ">>"],
    &["+", "-"],
    &["*", "/", "%"],
];

pub fn parse(text: &str) -> HashMap<String, Procedure> {
    let mut tokens: Vec<_> = text.lines().flat_map(tokens).collect();
    tokens.reverse();
    let (mut parser, mut procedures) = (Parser(tokens), HashMap::new());
    while !parser.0.is_empty() {
        parser.expect("procedure");
        let name = parser.name();
        let mut parameters = parser.list(Parser::declaration);
        while name == "main" && parser.peek() == "int" {
            parameters.push(parser.declaration());
        }
        let procedure = Procedure { parameters, body: parser.block() };
        assert!(procedures.insert(name, procedure).is_none(), "a procedure is defined twice");
    }
    procedures
}

fn tokens(line: &str) -> Vec<String> {
    let (mut rest, mut tokens) = (line.trim(), vec![]);
    while !rest.is_empty() && !rest.starts_with("//") {
        let is_outside = |letter: char| !letter.is_ascii_alphanumeric() && letter != '_';
        let symbol = SYMBOLS.iter().find(|symbol| rest.starts_with(**symbol)).unwrap();
        let mut length = rest.find(is_outside).unwrap_or(rest.len()).max(symbol.len()).max(1);
        if rest.starts_with('"') {
            while rest.as_bytes()[length] != b'"' {
                length += if rest.as_bytes()[length] == b'\\' { 2 } else { 1 };
            }
            length += 1;
        }
        tokens.push(rest[..length].to_owned());
        rest = rest[length..].trim_start();
    }
    tokens
}

/// The tokens that are left, last first.
struct Parser(Vec<String>);

impl Parser {
    fn peek(&self) -> &str {
        self.0.last().map_or("procedure", String::as_str)
    }

    fn next(&mut self) -> String {
        self.0.pop().expect("the program goes on")
    }

    fn takes(&mut self, token: &str) -> bool {
        self.0.pop_if(|next| next == token).is_some()
    }

    fn expect(&mut self, token: &str) {
        assert_eq!(self.next(), token);
    }

    fn name(&mut self) -> String {
        let name = self.next();
        let starts_well = name.starts_with(|first: char| first.is_ascii_alphabetic());
        assert!(starts_well && !KEYWORDS.contains(&&name[..]), "`{name}` is no name");
        name
    }

    fn separated<T>(&mut self, item: impl Fn(&mut Self) -> T) -> Vec<T> {
        let mut items = vec![item(self)];
        while self.takes(",") {
            items.push(item(self));
        }
        items
    }

    fn list<T>(&mut self, item: impl Fn(&mut Self) -> T) -> Vec<T> {
        self.expect("(");
        let items = if self.peek() == ")" { vec![] } else { self.separated(item) };
        self.expect(")");
        items
    }

    fn declaration(&mut self) -> (String, Option<usize>) {
        self.expect("int");
        let name = self.name();
        let size = self.takes("[").then(|| {
            let size = if self.peek() == "]" { 0 } else { self.next().parse().unwrap() };
            self.expect("]");
            size
        });
        (name, size)
    }

    fn local(&mut self) -> (String, i64) {
        let (name, _) = self.declaration();
        self.expect("=");
        (name, self.next().parse().unwrap())
    }

    fn block(&mut self) -> Vec<Statement> {
        let mut statements = vec![self.statement()];
        while !KEYWORDS[..ENDS].contains(&self.peek()) {
            statements.push(self.statement());
        }
        statements
    }

    fn block_after(&mut self, keyword: &str) -> Vec<Statement> {
        if self.takes(keyword) { self.block() } else { vec![] }
    }

    fn statement(&mut self) -> Statement {
        if !KEYWORDS.contains(&self.peek()) {
            let (place, operator) = (self.term(), self.next());
            return match &operator[..] {
                "<=>" => Statement::Swap(place, self.term()),
                _ => Statement::Update(place, operator, self.expression(0)),
            };
        }
        let compound = |parser: &mut Self, [first, second, last]: [&str; 3]| {
            let opening = parser.expression(0);
            let parts = [parser.block_after(first), parser.block_after(second)];
            parser.expect(last);
            ([opening, parser.expression(0)], parts)
        };
        let text = |token: &String| serde_json::from_str(token).expect("a string");
        match &self.next()[..] {
            "if" => {
                let (conditions, arms) = compound(self, ["then", "else", "fi"]);
                assert!(!arms[0].is_empty(), "`then` is missing");
                Statement::If(conditions, arms)
            }
            "from" => {
                let (conditions, parts) = compound(self, ["do", "loop", "until"]);
                Statement::From(conditions, parts)
            }
            "local" => {
                let (locals, body) = (self.separated(Self::local), self.block());
                self.expect("delocal");
                assert_eq!(self.separated(Self::local), locals);
                Statement::Local(locals, body)
            }
            verb @ ("call" | "uncall") => {
                let (name, arguments) = (self.name(), self.list(Self::name));
                Statement::Call { name, is_uncall: verb == "uncall", arguments }
            }
            "print" => Statement::Print(text(&self.list(Self::next)[0])),
            "printf" => {
                let [format, name] = self.list(Self::next).try_into().unwrap();
                assert_eq!(format, "\"%d\"");
                Statement::PrintNumber(Expression::Variable(name))
            }
            "error" => Statement::Error(text(&self.list(Self::next)[0])),
            "skip" => Statement::Skip,
            other => panic!("`{other}` starts no statement"),
        }
    }

    fn expression(&mut self, level: usize) -> Expression {
        let Some(operators) = LEVELS.get(level) else { return self.term() };
        let mut left = self.expression(level + 1);
        let operator = self.peek().to_owned();
        while operators.contains(&&operator[..]) && self.takes(&operator) {
            left = Expression::Binary(operator.clone(), [left, self.expression(level + 1)].into());
        }
        left
    }

    fn term(&mut self) -> Expression {
        if self.peek() == "(" {
            return self.list(|parser| parser.expression(0)).remove(0);
        }
        let sign = if self.takes("-") { -1 } else { 1 };
        if sign < 0 || self.peek().starts_with(|first: char| first.is_ascii_digit()) {
            return Expression::Number(sign * self.next().parse::<i64>().expect("a number"));
        }
        let name = self.name();
        if name != "heap" {
            return Expression::Variable(name);
        }
        self.expect("[");
        let index = self.expression(0);
        self.expect("]");
        Expression::Heap(index.into())
    }
}
