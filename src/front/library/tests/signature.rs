//! Types as the library's signatures write them, read apart from the compiler's own parser.

use std::fmt;

/// A name with its arguments. `[]`, `,` and `->` are names too.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Written(pub String, pub Vec<Written>);

struct Tokens(Vec<String>);

impl Tokens {
    fn take(&mut self, token: &str) -> bool {
        self.0.pop_if(|next| next == token).is_some()
    }

    fn function(&mut self) -> Written {
        let mut left = self.atom().expect("a type starts here");
        left.1.extend(std::iter::from_fn(|| self.atom()));
        let arrow = |from, to| Written("->".into(), vec![from, to]);
        if self.take("->") { arrow(left.expanded(), self.function()) } else { left.expanded() }
    }

    fn atom(&mut self) -> Option<Written> {
        if let Some(name) = self.0.pop_if(|next| next.starts_with(char::is_alphabetic)) {
            return Some(Written(name, vec![]).expanded());
        }
        let (name, close) = [("[]", "[", "]"), (",", "(", ")")]
            .into_iter()
            .find(|it| self.take(it.1))
            .map(|it| (it.0, it.2))?;
        let mut parts = Vec::new();
        while !self.take(close) {
            parts.push(self.function());
            self.take(",");
        }
        Some(if name == "," && parts.len() == 1 {
            parts.remove(0)
        } else {
            Written(name.into(), parts)
        })
    }
}

impl Written {
    pub fn parse(text: &str) -> Self {
        let spaced = ["(", ")", "[", "]", ","]
            .iter()
            .fold(text.to_owned(), |text, it| text.replace(it, &format!(" {it} ")));
        Tokens(spaced.split_whitespace().rev().map(String::from).collect()).function()
    }

    fn expanded(self) -> Self {
        match (self.0.as_str(), &self.1[..]) {
            ("String", []) => Self::parse("[Char]"),
            ("ShowS", []) => Self::parse("String -> String"),
            ("ReadS", [value]) => Self::parse(&format!("String -> [({value}, String)]")),
            _ => self,
        }
    }

    pub fn view(&self) -> (&str, &[Written]) {
        (&self.0, &self.1)
    }

    /// This type with what `choose` gives for each variable. A choice may take more arguments.
    pub fn instantiate(&self, choose: &mut impl FnMut(&str) -> Written) -> Self {
        let mut chosen = if self.0.starts_with(char::is_lowercase) {
            choose(&self.0)
        } else {
            Self(self.0.clone(), vec![])
        };
        chosen.1.extend(self.1.iter().map(|it| it.instantiate(choose)).collect::<Vec<_>>());
        chosen
    }

    /// A function's parameters and its result.
    pub fn spine(&self) -> (Vec<&Written>, &Written) {
        let (mut parameters, mut result) = (Vec::new(), self);
        while let ("->", [from, to]) = result.view() {
            parameters.push(from);
            result = to;
        }
        (parameters, result)
    }
}

impl fmt::Display for Written {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let parts: Vec<_> = self.1.iter().map(Self::to_string).collect();
        match self.0.as_str() {
            "[]" => write!(out, "[{}]", parts.concat()),
            "," => write!(out, "({})", parts.join(", ")),
            "->" => write!(out, "({})", parts.join(" -> ")),
            name if parts.is_empty() => write!(out, "{name}"),
            name => write!(out, "({name} {})", parts.join(" ")),
        }
    }
}
