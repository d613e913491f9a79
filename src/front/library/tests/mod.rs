//! Holds the library to GHC's, and the manual to the library.

mod agreement;
mod manual;
mod samples;
mod signature;

use super::FILES;

/// A public name, with the comment above it.
struct Documented {
    name: &'static str,
    /// Its first line.
    declaration: &'static str,
    comment: &'static str,
    /// For a method, its class and that class's variable, as in `Show a`.
    class: Option<&'static str>,
}

/// One file of the library.
struct Topic {
    /// The comment on its first line.
    title: &'static str,
    module: &'static str,
    names: Vec<Documented>,
}

impl Documented {
    /// The type of a function or a method.
    fn signature(&self) -> Option<&'static str> {
        Some(self.declaration.split_once(" :: ")?.1)
    }
}

fn topics() -> Vec<Topic> {
    FILES.iter().map(|&(_, text)| topic(text)).collect()
}

fn topic(text: &'static str) -> Topic {
    let lines: Vec<_> = text.lines().collect();
    let (mut names, mut class) = (Vec::new(), None);
    for pair in lines.windows(2) {
        let Some(comment) = pair[0].trim_start().strip_prefix("-- | ") else { continue };
        let declaration = pair[1].trim().trim_end_matches(" where");
        let (first, rest) = declaration.split_once(' ').expect("a comment has a declaration below");
        let head = rest.rsplit("=> ").next().unwrap_or(rest);
        let name = match first {
            "class" | "data" | "newtype" | "type" => head.split(' ').next().unwrap_or(head),
            name => name,
        };
        class = if first == "class" { Some(head) } else { class };
        names.push(Documented {
            name,
            declaration,
            comment,
            class: class.filter(|_| pair[1].starts_with(' ')),
        });
    }
    let module = lines[1].strip_prefix("module ").expect("the header is on the second line");
    Topic { title: lines[0].trim_start_matches("-- "), module, names }
}

#[test]
fn every_public_name_has_a_comment() {
    use super::Namespace;
    let topics = topics();
    for topic in &topics {
        let namespace = Namespace::of_module(topic.module);
        let neighbours = topics.iter().filter(|it| Namespace::of_module(it.module) == namespace);
        let mut documented: Vec<_> = neighbours
            .flat_map(|it| &it.names)
            .map(|it| it.name.trim_matches(['(', ')']))
            .collect();
        let functions =
            namespace.public_values().filter(|name| !name.starts_with(char::is_uppercase));
        let mut public: Vec<_> = functions.chain(namespace.public_types()).collect();
        public.sort_unstable();
        documented.sort_unstable();
        assert_eq!(public, documented, "in {}", topic.module);
    }
}
