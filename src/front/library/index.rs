//! Finds where the library declares each name, from the first line of each declaration.

use cranelift_entity::PrimaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Entry, FILES, Item, ItemId, ItemKind, Namespace, SEPARATE_MODULES};
use crate::front::syntax::tree::{Fixity, TypeDefinition};

type Text = &'static str;

#[derive(Default)]
pub(super) struct Index {
    pub items: PrimaryMap<ItemId, Item>,
    pub namespaces: [Names; SEPARATE_MODULES.len() + 1],
    pub namespace_of_file: Vec<Namespace>,
    /// By class.
    pub instances: FxHashMap<Text, Vec<(String, ItemId)>>,
    /// The names that one namespace declares twice.
    clashes: Vec<Text>,
}

#[derive(Default)]
pub(super) struct Names {
    pub values: FxHashMap<Text, Entry>,
    pub types: FxHashMap<Text, Entry>,
    pub fixities: FxHashMap<Text, Fixity>,
}

/// What a file's header says.
struct Header {
    namespace: Namespace,
    /// Each name, and whether `(..)` follows it. Absent if all is exported.
    exports: Option<FxHashSet<(Text, bool)>>,
}

impl Header {
    fn read(text: Text) -> Self {
        let start = lines(text).find(|(_, line)| line.starts_with("module ")).map(|it| it.0);
        let rest = &text[start.expect("a library file has a header") + "module ".len()..];
        let (module, rest) = rest.split_at(rest.find([' ', '\n', '(']).unwrap_or(rest.len()));
        let code = rest.lines().map(|line| line.split_once("-- ").map_or(line, |it| it.0));
        let mut exports = FxHashSet::default();
        let mut last = "";
        let words = code.flat_map(|line| line.split([' ', ',', '(', ')']));
        for word in words.take_while(|&word| word != "where").filter(|word| !word.is_empty()) {
            exports.insert(if word == ".." { (last, true) } else { (word, false) });
            last = word;
        }
        let exports = rest.trim_start().starts_with('(').then_some(exports);
        Self { namespace: Namespace::of_module(module), exports }
    }

    /// `owner` is the type or class that declares `name`.
    fn exports(&self, name: Text, owner: Option<Text>) -> bool {
        self.exports.as_ref().is_none_or(|exports| {
            exports.contains(&(name, false))
                || owner.is_some_and(|it| exports.contains(&(it, true)))
        })
    }
}

/// Each line with its offset.
fn lines(text: Text) -> impl Iterator<Item = (usize, Text)> {
    text.split_terminator('\n')
        .scan(0, |offset, line| Some((std::mem::replace(offset, *offset + line.len() + 1), line)))
}

/// The names in `f, (+) :: …`, if `line` is a signature.
fn signed_names(line: Text) -> Option<impl Iterator<Item = Text>> {
    let names = line[..line.find(" ::")?].split(',').map(str::trim);
    let is_signature = names.clone().all(|name| !name.is_empty() && !name.contains(' '));
    is_signature.then(|| names.map(|name| name.trim_matches(['(', ')'])))
}

/// The name that follows the keyword and any context, and the rest of the line.
fn declared_name(line: Text) -> (Text, Text) {
    let head = line.split(" = ").next().unwrap_or(line);
    let rest = head.rsplit_once("=> ").or(head.split_once(' ')).map_or("", |it| it.1);
    rest.split_once(' ').unwrap_or((rest, ""))
}

/// The name of the type in an instance's head.
fn instance_type(head: Text) -> String {
    let head = head.trim_end().trim_end_matches("where").trim();
    let inner = head.trim_start_matches('(');
    match head.matches(',').count() {
        _ if head.contains("->") => "->".into(),
        _ if inner.starts_with('[') => "[]".into(),
        0 if head != "()" => inner.split([' ', ')']).next().unwrap_or(inner).into(),
        commas => format!("({})", ",".repeat(commas)),
    }
}

/// The kind of item that starts at a line which is not indented.
fn item_kind(line: Text) -> Option<ItemKind> {
    match line.split(' ').next()? {
        "data" | "newtype" | "type" => Some(ItemKind::Type),
        "class" => Some(ItemKind::Class),
        "instance" => Some(ItemKind::Instance),
        _ => signed_names(line).map(|_| ItemKind::Function),
    }
}

impl Index {
    pub fn new() -> Self {
        let mut index = Self::default();
        for (file, &(_, text)) in (0..).zip(FILES) {
            index.add_file(file, text);
        }
        index
    }

    fn add_file(&mut self, file: u8, text: Text) {
        let header = Header::read(text);
        self.namespace_of_file.push(header.namespace);
        let (mut starts, mut in_comment) = (Vec::new(), false);
        for (offset, line) in lines(text) {
            if in_comment || line.starts_with("{-") {
                in_comment = !line.contains("-}");
            } else if line.is_empty() || line.starts_with(' ') || line.starts_with("--") {
            } else if let Some(kind) = item_kind(line) {
                starts.push((offset, kind, line));
            } else if line.starts_with("infix") {
                self.add_fixities(line, header.namespace);
            }
        }
        let ends = starts.iter().skip(1).map(|next| next.0).chain([text.len()]);
        for (&(start, kind, line), end) in starts.iter().zip(ends) {
            let item = self.items.push(Item { kind, file, bytes: start..end });
            self.add_item(item, line, &text[start..end], &header);
        }
    }

    fn add_fixities(&mut self, line: Text, namespace: Namespace) {
        let mut words = line.split([' ', ',', '`']).filter(|word| !word.is_empty());
        let (keyword, level) = (words.next(), words.next().and_then(|it| it.parse().ok()));
        if let Some(fixity) = keyword.zip(level).and_then(|(word, level)| Fixity::of(word, level)) {
            self.namespaces[namespace.0].fixities.extend(words.map(|name| (name, fixity)));
        }
    }

    fn add_item(&mut self, item: ItemId, line: Text, text: Text, header: &Header) {
        let mut values = Vec::new();
        let owner = match self.items[item].kind {
            ItemKind::Function => {
                values.extend(signed_names(line).into_iter().flatten());
                None
            }
            ItemKind::Class => {
                let members = text.lines().filter_map(|line| line.strip_prefix("  "));
                let members = members.filter(|line| !line.starts_with(' '));
                values.extend(members.filter_map(signed_names).flatten());
                Some(declared_name(line).0)
            }
            ItemKind::Type => {
                if !line.starts_with("type")
                    && let Some(declaration) = self.items[item].parse().0.types.first()
                    && let TypeDefinition::Data(constructors) = &declaration.definition
                {
                    let names = constructors.iter().flat_map(|it| it.labels().chain([it.name]));
                    values.extend(names.map(|name| name.text).collect::<FxHashSet<_>>());
                }
                Some(declared_name(line).0)
            }
            ItemKind::Instance => {
                let (class, head) = declared_name(line);
                return self.instances.entry(class).or_default().push((instance_type(head), item));
            }
        };
        let names = &mut self.namespaces[header.namespace.0];
        let mut declare = |table: &mut FxHashMap<_, _>, name, owner| {
            let entry = Entry { name, item, is_public: header.exports(name, owner) };
            self.clashes.extend(table.insert(name, entry).map(|_| name));
        };
        owner.into_iter().for_each(|name| declare(&mut names.types, name, None));
        values.into_iter().for_each(|name| declare(&mut names.values, name, owner));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::front::library::{INDEX, locate};
    use crate::front::syntax::tree::Declaration;

    #[test]
    fn each_file_fits_a_span_and_each_name_is_declared_once() {
        assert!(FILES.iter().all(|(_, text)| u16::try_from(text.len()).is_ok()));
        assert_eq!(INDEX.clashes, [""; 0]);
    }

    #[test]
    fn each_item_parses_and_each_clause_stands_under_its_signature() {
        for (id, item) in &INDEX.items {
            let (module, errors) = item.parse();
            if let Some(error) = errors.first() {
                panic!("{}: {:?}", error.message, locate(error.labels[0].0));
            }
            for declaration in &module.values {
                if let Declaration::Clause(name, _) = declaration {
                    let entry = Namespace::at(name.span).unwrap().value(name.text);
                    assert!(entry.is_some_and(|it| it.item == id), "{:?}", locate(name.span));
                }
            }
        }
    }

    #[test]
    fn an_instance_is_filed_under_its_type() {
        let heads = ["Int where", "(Maybe a)", "[a]", "[]", "()", "(a, b)", "((,) a)", "(a -> b)"];
        let names = ["Int", "Maybe", "[]", "[]", "()", "(,)", "(,)", "->"];
        assert_eq!(heads.map(instance_type), names);
    }
}
