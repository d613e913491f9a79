//! Values through their whole life: read, typed, printed, generated and shrunk.

use std::collections::HashSet;
use std::ops::ControlFlow;

use super::*;
use crate::ir::program::{DataId, Fixity, Notation, Type};
use crate::support::source::SourceFile;

const ANY: Type = Type::Parameter(0);

fn list(element: Type) -> Type {
    Type::data(DataId::LIST, [element])
}

fn tuple<const N: usize>(items: [Type; N]) -> Type {
    Type::data(DataId::tuple(N), items)
}

struct Fixture {
    types: DataTypes,
    operators: Type,
    natural: Type,
    tree: Type,
    rose: Type,
    nest: Type,
    endless: Type,
}

impl Fixture {
    fn new() -> Self {
        let mut types = DataTypes::built_in();
        let mut declare =
            |name: &str, constructors: &dyn Fn(DataId) -> Vec<(&'static str, Vec<Type>)>| {
                let data = types.declare(name.into(), vec!["a".into()]);
                for (name, fields) in constructors(data) {
                    types.add_constructor(data, name.into(), fields);
                }
                Type::data(data, [Type::Int])
            };
        let own = |data| Type::data(data, [ANY]);
        let natural = declare("Nat", &|data| vec![("Z", vec![]), ("S", vec![own(data)])]);
        let tree = declare("Tree", &|data| {
            vec![("Node", vec![own(data), ANY, own(data)]), ("Leaf", vec![])]
        });
        let rose = declare("Rose", &|data| vec![("Rose", vec![ANY, list(own(data))])]);
        let nest = declare("Nest", &|data| {
            vec![("Flat", vec![]), ("Nest", vec![ANY, Type::data(data, [tuple([ANY, ANY])])])]
        });
        let endless = declare("Stream", &|data| vec![("More", vec![ANY, own(data)])]);
        let operators = declare("Sum", &|data| {
            let binary = |name| (name, vec![own(data), own(data)]);
            let rest = [("N", vec![ANY]), (":=", vec![ANY, ANY]), ("Point", vec![ANY, ANY])];
            [":+", ":*", ":^", "Or", ":%"].map(binary).into_iter().chain(rest).collect()
        });
        let infix =
            |keyword, precedence| (Notation::Infix, Fixity::of(keyword, precedence).unwrap());
        let record = Notation::Record(vec!["x".into(), "%".into()]);
        for constructor in types.constructors.values_mut() {
            (constructor.notation, constructor.fixity) = match &*constructor.name {
                ":+" => infix("infixl", 6),
                ":*" => infix("infixl", 7),
                ":^" => infix("infixr", 8),
                "Or" => infix("infixr", 2),
                ":=" => infix("infix", 7),
                "Point" => (record.clone(), Fixity::DEFAULT),
                _ => continue,
            };
        }
        Self { types, operators, natural, tree, rose, nest, endless }
    }

    /// What is printed for `text`, or the message that refuses it.
    fn echo(&self, text: &str, of: &Type, target: Target) -> Result<String, String> {
        let mut reader = ValueReader::new(&self.types, [of], target);
        match reader.read(text, of) {
            Ok(value) => Ok(value.show(&self.types, &of.instantiate(&reader.type_arguments()))),
            Err(error) => Err(SourceFile::new("value", text).render(&[*error], false)),
        }
    }

    fn generator(&self, of: &Type) -> Generator<'_> {
        Generator::new(&self.types, std::slice::from_ref(of), Target::Bob).unwrap()
    }

    fn varied(&self) -> Type {
        let either = Type::data(DataId::EITHER, [Type::Char, tuple([])]);
        let nested = list(tuple([list(Type::Char), Type::data(DataId::MAYBE, [Type::Int])]));
        tuple([
            nested,
            either,
            self.tree.clone(),
            self.rose.clone(),
            self.nest.clone(),
            self.operators.clone(),
        ])
    }
}

#[test]
fn a_node_takes_twelve_bytes() {
    assert_eq!(size_of::<Node>(), 12);
}

#[test]
fn values_print_as_show_does() {
    let fixture = Fixture::new();
    for (written, shown) in [
        (" ( 2 ,\n[ Node Leaf (-1) Leaf ] ) ", "(2,[Node Leaf (-1) Leaf])"),
        ("[-1,- 2,0x1F,0o17,0b11,-2147483648]", "[-1,-2,31,15,3,-2147483648]"),
        ("((1,2):[],(((3)),()):[])", "([(1,2)],[(3,())])"),
        ("(1:[]):(2:3:[4]):[]", "[[1],[2,3,4]]"),
        ("Just (-1) : Nothing : [ ]", "[Just (-1),Nothing]"),
        ("([1..3],[5,3..(-2)],[3..1],[2,2..1],[1,5..1])", "([1,2,3],[5,3,1,-1],[],[],[1])"),
        ("(['a'..'e'],['b'..'a'],\"\",[\"a\",[]],'x':\"y\")", r#"("abcde","","",["a",""],"xy")"#),
        ("\"café\\&1\u{A0}\"", r#""caf\233\&1\160""#),
        (
            r#""\SO\&H\SOH\^A\x41\o101\DEL\SP\  \\a\b\f\n\r\t\v\\\"\'""#,
            r#""\SO\&H\SOH\SOHAA\DEL \a\b\f\n\r\t\v\\\"'""#,
        ),
        (r#"('\'','"','\1114111','\0')"#, r#"('\'','"','\1114111','\NUL')"#),
        ("N 1:+N 2 :* N 3:^N 4:^N 5 :+ N 6", "(N 1 :+ N 2 :* N 3 :^ (N 4 :^ N 5)) :+ N 6"),
        ("N 1 :+ N 2 : (:%) (N 3) (N 4):[]", "[N 1 :+ N 2,(:%) (N 3) (N 4)]"),
        ("Just ((-1) := 2 `Or` Or (N 1) (N 2))", "Just ((-1) := 2 `Or` (N 1 `Or` N 2))"),
        ("Just Point{x= -1,(%)=2}", "Just (Point {x = -1, (%) = 2})"),
        ("(Point 1 2 :+ N 3, Z {}, 1:-2:[])", "(Point {x = 1, (%) = 2} :+ N 3,Z,[1,-2])"),
        ("Nest 1\u{A0}(Nest (2,3) Flat)", "Nest 1 (Nest (2,3) Flat)"),
    ] {
        assert_eq!(fixture.echo(written, &ANY, Target::Pisa).as_deref(), Ok(shown));
    }
}

#[test]
fn refusals_name_the_place_and_the_cause() {
    let fixture = Fixture::new();
    let wide = format!("(1{})", ",1".repeat(62));
    let deep = format!("{}{}", "[".repeat(5000), "]".repeat(5000));
    for (written, column, reason) in [
        ("", 1, "a value is missing"),
        ("Point {(%) = 1, x = 2}", 8, "`x =` is missing"),
        ("Point {x = 1}", 13, "`(%) =` is missing"),
        ("Point {x = 1, (%) = 2, y = 3}", 22, "no more fields"),
        ("Point {x = 1, (%) = 2", 22, "`}` is missing"),
        ("Just {x = 1}", 1, "no named fields"),
        ("1 := 2 := 3", 8, "need parentheses"),
        ("1 :? 2", 3, "no constructor `:?`"),
        ("1 `Just` 2", 4, "does not take two fields"),
        ("[1,]", 4, "a value is missing"),
        ("[1,2", 5, "`]` is missing"),
        ("(1,2]", 5, "`)` is missing"),
        ("1)", 2, "closes nothing"),
        ("1,2", 2, "outside all brackets"),
        ("[1 2]", 4, "already complete"),
        ("Just -1", 6, "write `(-1)`"),
        ("Just Just 1", 6, "needs parentheses"),
        ("[Node Leaf 1]", 2, "`Node` takes 3 fields, but has 2"),
        ("Just Laef", 6, "did you mean `Leaf`?"),
        ("true", 1, "did you mean `True`?"),
        ("hello", 1, "double quotes"),
        ("[1,'a']", 4, "type `Int` is expected"),
        ("[[1],\"\"]", 6, "type `[Int]` is expected"),
        ("1:2", 3, "type `[Int]` is expected"),
        ("[(1,[]),(1,2,3)]", 9, "type `(Int, [_])` is expected"),
        ("[32767,32768]", 8, "16 bits"),
        ("-32769", 1, "-32768 to 32767"),
        ("99999999999999999999999", 1, "does not fit"),
        ("\"a𝄞\"", 1, "U+1D11E does not fit"),
        ("1.5", 1, "not an integer"),
        ("[1..]", 5, "both its ends"),
        ("[1..'a']", 8, "both its ends"),
        ("[1,1..2]", 1, "never ends"),
        ("“a”", 1, "typographic double quote (U+201C)"),
        ("[−1]", 2, "typographic minus"),
        ("'ab'", 1, "exactly one character"),
        ("\"a\\qb\"", 3, "no such escape"),
        ("\"\\1114112\"", 2, "codes go up to"),
        ("\"abc", 1, "not closed"),
        (&wide, 125, "at most 62"),
        (&deep, 1001, "limit of 1000 parts"),
    ] {
        let message = fixture.echo(written, &ANY, Target::Bob).unwrap_err();
        assert!(
            message.contains(&format!("value:1:{column}\n")) && message.contains(reason),
            "{message}"
        );
    }
    let message = fixture.echo("[1..2000000000]", &ANY, Target::Pisa).unwrap_err();
    assert!(message.contains("limit is 50000000"), "{message}");
}

#[test]
fn values_decide_type_parameters_together() {
    let mut types = DataTypes::built_in();
    let side = types.declare("Side".into(), vec![]);
    types.add_constructor(side, "Left".into(), vec![]);
    let signature = [list(ANY), ANY, Type::Parameter(1)];
    let mut reader = ValueReader::new(&types, &signature, Target::Pisa);
    reader.read("[(Nothing,[],Left)]", &signature[0]).unwrap();
    reader.read("(Just 'a',[],Left)", &signature[1]).unwrap();
    let shown: Vec<_> = reader.type_arguments().iter().map(|each| types.show_type(each)).collect();
    assert_eq!(shown, ["(Maybe Char, [Int], Side)", "Int"]);
    assert!(reader.read("(Just 1,[],Left)", &signature[1]).is_err());
}

#[test]
fn long_and_deep_values_need_no_stack() {
    let work = || {
        let fixture = Fixture::new();
        let depth = 1_000_000;
        let natural = format!("{}S Z{}", "S (".repeat(depth), ")".repeat(depth));
        let tree =
            format!("{}Node Leaf 1 Leaf{}", "Node (".repeat(depth), ") 1 Leaf".repeat(depth));
        for text in [natural, tree] {
            assert!(fixture.echo(&text, &ANY, Target::Pisa) == Ok(text));
        }
        let conses = fixture.echo(&format!("{}[]", "7:".repeat(depth)), &ANY, Target::Pisa);
        assert!(conses == Ok(format!("[7{}]", ",7".repeat(depth - 1))));
    };
    std::thread::Builder::new().stack_size(128 << 10).spawn(work).unwrap().join().unwrap();
}

#[test]
fn generated_values_are_read_back() {
    let fixture = Fixture::new();
    let of = fixture.varied();
    let generator = fixture.generator(&of);
    let mut seen = HashSet::new();
    for seed in 0..1000 {
        let value = generator.random(seed).remove(0);
        let text = value.show(&fixture.types, &of);
        let read = ValueReader::new(&fixture.types, [], Target::Bob).read(&text, &of);
        assert_eq!(read.as_ref(), Ok(&value), "{text}");
        seen.extend(value.nodes);
    }
    assert!(seen.contains(&Node::Int(-32768)) && seen.contains(&Node::Char(32767)));
}

#[test]
fn damaged_text_is_refused_or_means_something_stable() {
    let fixture = Fixture::new();
    let of = fixture.varied();
    let generator = fixture.generator(&of);
    let pieces: Vec<_> = "( ) [ ] , : .. - ' \" \\ \\^ 0x 7 é S [1..3] \n".split(' ').collect();
    let mut random = fastrand::Rng::with_seed(1);
    let mut accepted = 0;
    for seed in 0..4000 {
        let mut text = if seed % 2 == 0 {
            String::new()
        } else {
            generator.random(seed)[0].show(&fixture.types, &of)
        };
        for _ in 0..random.usize(1..6) {
            let start = text.floor_char_boundary(random.usize(..=text.len()));
            let end = text.ceil_char_boundary(start + random.usize(..2));
            text.replace_range(start..end, pieces[random.usize(..pieces.len())]);
        }
        match fixture.echo(&text, &ANY, Target::Bob) {
            Ok(shown) => {
                assert_eq!(fixture.echo(&shown, &ANY, Target::Bob), Ok(shown), "{text}");
                accepted += 1;
            }
            Err(message) => assert!(message.contains("--> value:"), "{message}"),
        }
    }
    assert!(accepted > 50);
}

#[test]
fn a_size_counts_recursive_nodes() {
    let fixture = Fixture::new();
    let sized = |of: &Type, size| {
        fixture.generator(of).sized(Palette::Exactly(12), size, 1)[0].show(&fixture.types, of)
    };
    assert_eq!(sized(&list(Type::Int), 1000).split(',').count(), 1000);
    assert_eq!(sized(&fixture.natural, 3), "S (S (S Z))");
    assert_eq!(sized(&fixture.rose, 100).matches("Rose").count(), 100);
    assert_eq!(sized(&tuple([list(tuple([])), list(tuple([]))]), 4), "([(),()],[(),()])");
    assert_eq!(sized(&Type::Int, 12), "12");
    let tree = sized(&fixture.tree, 1023);
    assert_eq!((tree.matches("Node").count(), tree.find("Leaf")), (1023, Some(59)));
}

#[test]
fn what_has_no_finite_value_is_avoided() {
    let fixture = Fixture::new();
    assert!(
        Generator::new(
            &fixture.types,
            &[tuple([Type::Int, fixture.endless.clone()])],
            Target::Pisa
        )
        .is_none()
    );
    let of = list(fixture.endless.clone());
    assert_eq!(
        fixture.generator(&of).sized(Palette::Plain, 5, 0)[0].show(&fixture.types, &of),
        "[]"
    );
}

#[test]
fn enumeration_goes_by_size_without_repeats() {
    let fixture = Fixture::new();
    let first = |of: &Type, count| {
        let mut shown = vec![];
        fixture.generator(of).enumerate(|values| {
            shown.push(values[0].show(&fixture.types, of));
            if shown.len() < count { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        shown
    };
    let boolean = Type::data(DataId::BOOL, []);
    assert_eq!(first(&list(boolean.clone()), 4), ["[]", "[False]", "[True]", "[False,False]"]);
    assert_eq!(first(&tuple([boolean.clone(), boolean]), 99).len(), 4);
    assert_eq!(first(&Type::Int, 8), ["0", "1", "-1", "2", "-2", "3", "-32768", "32767"]);
    assert_eq!(first(&fixture.varied(), 500).into_iter().collect::<HashSet<_>>().len(), 500);
}

#[test]
fn shrinking_keeps_only_what_fails() {
    let fixture = Fixture::new();
    let of = tuple([list(Type::Char), fixture.tree.clone()]);
    let generator = fixture.generator(&of);
    let fails =
        |values: &[Value]| values[0].nodes.iter().any(|node| matches!(node, Node::Int(37..)));
    let shrunk = generator.shrink(&generator.sized(Palette::Plain, 60, 2), fails);
    assert_eq!(shrunk[0].show(&fixture.types, &of), "(\"\",Node Leaf 37 Leaf)");
}
