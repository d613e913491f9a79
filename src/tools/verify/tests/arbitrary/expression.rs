//! Arbitrary expressions of a given type. None needs parentheses around it.

use super::Writer;
use super::pattern::filled;
use super::types::{BYTE, INT, Type};

/// An operand of a form in the tables below.
#[derive(Clone)]
enum Operand {
    Value(Type),
    /// With its type written, where nothing else would fix it.
    Typed(Type),
    Function(Vec<Type>, Type),
    Literal(&'static [&'static str]),
}

use Operand::{Function, Literal, Typed, Value};

/// A text with `#` for each operand.
type Form = (&'static str, Vec<Operand>);

const FACTORS: Operand = Literal(&["2", "3", "4", "5", "10", "16", "26"]);
const AMOUNTS: Operand = Literal(&["1", "2", "3", "4", "7"]);
const MASKS: Operand = Literal(&["1", "3", "15", "63", "127"]);
const COMPARISONS: Operand = Literal(&["==", "==", "/=", "/=", "<", "<=", ">", ">="]);

fn number_forms(of: &Type, other: &Type) -> Vec<Form> {
    let same = || Value(of.clone());
    let mut forms = vec![
        ("(# # #)", vec![same(), Literal(&["+", "-", "`xor`"]), same()]),
        ("(# # #)", vec![same(), Literal(&["+", "-", "`xor`"]), same()]),
        ("(# # #)", vec![same(), Literal(&["*", ".&.", ".|.", "`div`", "`mod`", "`min`"]), same()]),
        ("(# # #)", vec![same(), Literal(&["*", "`div`", "`mod`", "`quot`", "`rem`"]), FACTORS]),
        ("(# * # + #)", vec![same(), FACTORS, same()]),
        ("(# # #)", vec![same(), Literal(&["`shiftL`", "`shiftR`"]), AMOUNTS]),
        ("(# `shiftL` # .|. #)", vec![same(), AMOUNTS, same()]),
        ("((\\n -> n `xor` (n # #)) #)", vec![Literal(&["`shiftL`", "`shiftR`"]), AMOUNTS, same()]),
        ("(# .&. #)", vec![same(), MASKS]),
        ("(# #)", vec![Literal(&["negate", "complement", "abs", "succ"]), same()]),
        ("(sum #)", vec![Value(of.clone().list())]),
    ];
    if *of == INT {
        forms.push(("(length #)", vec![Typed(other.clone().list())]));
        forms.push(("(ord #)", vec![Value(Type::Char)]));
        forms.push(("(fromEnum #)", vec![Typed(Type::Colour)]));
        forms.push(("(fromIntegral #)", vec![Typed(BYTE)]));
        forms.push(("(size #)", vec![Value(Type::Record)]));
    } else {
        forms.push(("(# # #)", vec![same(), Literal(&["`rotateL`", "`rotateR`"]), AMOUNTS]));
        let is_number = matches!(other, Type::Number(_));
        forms.push(("(fromIntegral #)", vec![Typed(if is_number { other.clone() } else { BYTE })]));
    }
    forms
}

fn list_forms(element: &Type, other: &Type) -> Vec<Form> {
    let (same, others) = (|| Value(element.clone().list()), || Typed(other.clone().list()));
    let from_other = |result: Type| Function(vec![other.clone()], result);
    let test = Function(vec![element.clone()], Type::Bool);
    let step = Function(vec![element.clone(), other.clone()], element.clone());
    let mut forms = vec![
        ("(# ++ #)", vec![same(), same()]),
        ("(# #)", vec![Literal(&["reverse", "reverse", "tail", "init", "sort"]), same()]),
        ("(map # #)", vec![from_other(element.clone()), others()]),
        ("(map # #)", vec![from_other(element.clone()), others()]),
        ("(concatMap # #)", vec![from_other(element.clone().list()), others()]),
        ("[# x | x <- #]", vec![from_other(element.clone()), others()]),
        ("(# # #)", vec![Literal(&["take", "drop"]), AMOUNTS, same()]),
        ("(# # #)", vec![Literal(&["filter", "takeWhile", "dropWhile"]), test, same()]),
        ("(scanl # # #)", vec![step.clone(), Value(element.clone()), others()]),
        ("(zipWith # # (cycle #))", vec![step, same(), others()]),
    ];
    if matches!(element, Type::Number(_)) {
        forms.push(("(zipWith (#) # [0 ..])", vec![Literal(&["+", "-"]), same()]));
    }
    forms
}

/// The forms that give `of`. Some take operands of type `other`.
fn forms(of: &Type, other: &Type) -> Vec<Form> {
    let same = || Value(of.clone());
    let mut forms = match of {
        Type::Number(_) => return number_forms(of, other),
        Type::List(element) => return list_forms(element, other),
        Type::Bool => vec![
            ("(# # #)", vec![Typed(other.clone()), COMPARISONS, Value(other.clone())]),
            ("(# # #)", vec![same(), Literal(&["&&", "||"]), same()]),
            ("(not #)", vec![same()]),
            ("(odd #)", vec![Typed(INT)]),
        ],
        Type::Char => vec![("(chr #)", vec![Value(INT)]), ("(succ #)", vec![same()])],
        Type::Colour => vec![("(toEnum #)", vec![Value(INT)]), ("(succ #)", vec![same()])],
        Type::Record => vec![("(# { size = # })", vec![Typed(of.clone()), Value(INT)])],
        Type::Maybe(inner) => {
            let others = Typed(Type::Maybe(other.clone().into()));
            vec![("(fmap # #)", vec![Function(vec![other.clone()], *inner.clone()), others])]
        }
        Type::Pair(both) => match &**both {
            [Type::Number(_), _] if both[0] == both[1] => {
                let divide = Literal(&["divMod", "quotRem"]);
                vec![("(# # #)", vec![divide, Value(both[0].clone()), FACTORS])]
            }
            [Type::List(_), _] if both[0] == both[1] => {
                vec![("(splitAt # #)", vec![AMOUNTS, Value(both[0].clone())])]
            }
            _ => vec![],
        },
        Type::Either(_) | Type::Tree => vec![],
    };
    let step = Function(vec![other.clone(), of.clone()], of.clone());
    forms.push(("(foldr # # #)", vec![step, same(), Typed(other.clone().list())]));
    forms.push(("(fst #)", vec![Typed(of.clone().pair(other.clone()))]));
    forms.push(("(head #)", vec![Value(of.clone().list())]));
    forms
}

impl Writer<'_> {
    pub(super) fn expression(&mut self, of: &Type, depth: u8) -> String {
        self.part(|this| {
            let (choice, inner) = (this.random.u8(..100), depth.saturating_sub(1));
            let written = match choice {
                _ if depth == 0 => this.variable(of),
                0..35 => this.variable(of),
                35..47 => this.call(of, inner),
                47..65 => Some(this.operation(of, inner)),
                65..69 => Some(this.case(of, inner)),
                69..72 => {
                    let condition = this.condition();
                    let [yes, no] =
                        [(); 2].map(|()| this.alternative(|it| it.expression(of, inner)));
                    Some(format!("(if {condition} then {yes} else {no})"))
                }
                72..76 => Some(this.scoped(|this| {
                    format!("(let {} in {})", this.bindings(inner), this.expression(of, inner))
                })),
                76 => Some(format!("(if {})", this.guarded("->", of, inner))),
                77 if depth < super::DEPTH => Some(format!("(error \"no\" :: {of})")),
                _ => None,
            };
            written.unwrap_or_else(|| this.construction(of, depth))
        })
    }

    /// A Boolean that only reads, so that the variables in it are still to be used.
    pub(super) fn condition(&mut self) -> String {
        self.alternative(|this| {
            if this.chance(30) {
                return this.expression(&Type::Bool, 2);
            }
            let (left, of) = this.subject(1);
            let comparison = this.operand(&COMPARISONS, 0);
            format!("({left} {comparison} {})", this.expression(&of, 1))
        })
    }

    /// An expression of a type that is at hand, and that type, which it shows.
    pub(super) fn subject(&mut self, depth: u8) -> (String, Type) {
        let of = self.nearby_type();
        (self.operand(&Typed(of.clone()), depth), of)
    }

    fn nearby_type(&mut self) -> Type {
        let mut types: Vec<_> = self.scope.iter().map(|it| it.of.clone()).collect();
        if types.is_empty() || self.chance(25) {
            types = self.functions.iter().map(|it| it.result.clone()).chain([INT]).collect();
        }
        self.pick(&types)
    }

    /// Mostly one that has not been used.
    fn variable(&mut self, of: &Type) -> Option<String> {
        let (turn, prefers_unused) = (self.random.usize(..64), self.chance(85));
        let mut fitting: Vec<_> = self.scope.iter_mut().filter(|it| it.of == *of).collect();
        if prefers_unused && fitting.iter().any(|it| !it.is_used) {
            fitting.retain(|it| !it.is_used);
        }
        let chosen = turn.checked_rem(fitting.len())?;
        fitting[chosen].is_used = true;
        Some(fitting[chosen].name.clone())
    }

    fn construction(&mut self, of: &Type, depth: u8) -> String {
        let constructors = of.constructors();
        // The first has no field of its own type, so this ends.
        let (form, fields) =
            if depth == 0 { constructors[0].clone() } else { self.pick(&constructors) };
        let form = if fields.is_empty() && depth == 0 { self.nullary(&constructors) } else { form };
        filled(form, fields.iter().map(|it| self.expression(it, depth.saturating_sub(1))).collect())
    }

    fn nullary(&mut self, constructors: &[(&'static str, Vec<Type>)]) -> &'static str {
        let nullary = constructors.iter().filter(|it| it.1.is_empty()).map(|it| it.0);
        self.pick(&nullary.collect::<Vec<_>>())
    }

    fn call(&mut self, of: &Type, depth: u8) -> Option<String> {
        let fitting = (0..self.functions.len()).filter(|&it| self.functions[it].result == *of);
        let index = self.random.choice(fitting.collect::<Vec<_>>())?;
        if !self.needed.contains(&index) {
            self.needed.push(index);
        }
        let super::Function { name, parameters, .. } = self.functions[index].clone();
        let arguments = parameters.iter().map(|it| format!(" {}", self.expression(it, depth)));
        Some(format!("({name}{})", arguments.collect::<String>()))
    }

    fn case(&mut self, result: &Type, depth: u8) -> String {
        let (subject, of) = self.subject(depth);
        let each = (0..self.pick(&[1, 2, 2, 3])).map(|_| {
            self.alternative(|this| this.clause(std::slice::from_ref(&of), "->", result, depth))
        });
        let alternatives = each.collect::<Vec<_>>().join("; ");
        match self.chance(10) {
            true => format!("((\\case {{ {alternatives} }}) {subject})"),
            false => format!("(case {subject} of {{ {alternatives} }})"),
        }
    }

    fn operation(&mut self, of: &Type, depth: u8) -> String {
        let nearby = self.nearby_type();
        let other = if let Type::List(element) = nearby { *element } else { nearby };
        let (form, operands) = self.pick(&forms(of, &other));
        filled(form, operands.iter().map(|it| self.operand(it, depth)).collect())
    }

    fn operand(&mut self, operand: &Operand, depth: u8) -> String {
        match operand {
            Value(of) => self.expression(of, depth),
            Literal(choices) => self.part(|this| this.pick(choices).into()),
            Typed(of) => match self.expression(of, depth) {
                name if name.starts_with('v') => name,
                other => format!("({other} :: {of})"),
            },
            Function(parameters, result) => self.scoped(|this| {
                let patterns: Vec<_> = parameters.iter().map(|it| this.pattern(it, 1)).collect();
                let arrows: String = parameters.iter().map(|it| format!("{it} -> ")).collect();
                let body = this.expression(result, depth.max(1));
                format!("((\\ {} -> {body}) :: {arrows}{result})", patterns.join(" "))
            }),
        }
    }
}
