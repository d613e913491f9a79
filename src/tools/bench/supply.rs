//! Makes a function's arguments from its type and a seed, at any size and, if it can, inside the
//! function's domain.
//!
//! The size goes to the input if that can grow, or else to the read-only arguments, or else it is
//! the value of every `Int`. One recipe serves all sizes, so that their figures can be compared.

use revtail_isa::Target;
use revtail_simulator::Direction::{self, Backward, Forward};

use super::contest::{Contest, Miss, Row};
use crate::interpret::core::Limits;
use crate::ir::program::{DataTypes, Type};
use crate::ir::value::{Generator, Palette, Value, word_range};
use crate::run::{Call, Conditions, Halt};
use crate::support::source::Diagnostic;

/// The size of an argument that does not grow with the others, and its value if it is a number.
const SMALL: usize = 3;
/// Recipes are tried on the sizes up to this one, each run within `TRIAL_STEPS`.
const LARGEST_TRIAL: usize = 2000;
const TRIAL_STEPS: u64 = 5_000_000;
/// One size is tried with this many seeds, or fewer if they would make more than so many elements.
const MOST_SEEDS: usize = 16;
const MOST_ELEMENTS_TRIED: usize = 20_000;

pub(crate) struct Supply<'a> {
    contest: &'a Contest,
    types: &'a DataTypes,
    target: Target,
    seed: u64,
    recipe: Recipe,
}

#[derive(Clone, Copy)]
struct Recipe {
    /// `Backward` makes a result. Running the function turns either end into the other.
    origin: Direction,
    carrier: Carrier,
    palette: Palette,
}

/// Which arguments have the size.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Carrier {
    Last,
    ReadOnly,
    All,
    /// None can grow, so the size is each integer.
    Integers,
    /// Or it is a bound on each.
    Bound,
}

impl<'a> Supply<'a> {
    /// Takes the first recipe that is inside the domain at the most `sizes`, which must ascend.
    pub fn new(
        contest: &'a Contest,
        types: &'a DataTypes,
        target: Target,
        sizes: &[usize],
        seed: u64,
        conditions: Conditions,
    ) -> Result<Self, Diagnostic> {
        let recipes = recipes(contest, types, target)?;
        let with = |recipe| Supply { contest, types, target, seed, recipe };
        let mut trials: Vec<_> = sizes.iter().map(|&size| size.min(LARGEST_TRIAL)).collect();
        trials.truncate(sizes.partition_point(|&size| size <= LARGEST_TRIAL).max(1));
        let limits =
            Limits { steps: conditions.limits.steps.min(TRIAL_STEPS), ..conditions.limits };
        let (mut best, mut most) = (recipes[0], 0);
        for recipe in recipes {
            let is_inside = |&&size: &&usize| {
                !with(recipe).measure(size, Conditions { limits, ..conditions }).is_outside_domain()
            };
            let inside = trials.iter().filter(is_inside).count();
            if inside > most {
                (best, most) = (recipe, inside);
            }
            if most == trials.len() {
                break;
            }
        }
        with(best).reaching(sizes[sizes.len() - 1])
    }

    fn reaching(self, size: usize) -> Result<Self, Diagnostic> {
        let (target, most) = (self.target, *word_range(self.target).end());
        let sample = self.generate(LARGEST_TRIAL, 0);
        let nodes: usize = sample.iter().map(|value| value.nodes().len()).sum();
        let reason = match self.recipe.carrier {
            Carrier::Integers | Carrier::Bound if size > most as usize => {
                format!("an `Int` on {target} is at most {most}")
            }
            Carrier::Integers | Carrier::Bound => return Ok(self),
            _ if nodes.saturating_mul(size) / LARGEST_TRIAL > Value::MOST_NODES => {
                format!("the values would pass the limit of {} parts", Value::MOST_NODES)
            }
            _ => return Ok(self),
        };
        Err(Diagnostic::error(format!("size {size} is too large: {reason}"))
            .help("give smaller `--sizes`"))
    }

    /// Measures the first values of this size that are inside the domain, or else the last tried.
    pub fn measure(&self, size: usize, conditions: Conditions) -> Row {
        let attempt = |attempt| match self.values(size, attempt, conditions) {
            Ok(values) => self.contest.measure(size, &values, conditions),
            Err(halt) => Row { size, costs: [halt.clone(), halt].map(|it| Err(Miss::Halted(it))) },
        };
        let last = (MOST_ELEMENTS_TRIED / size.max(1)).clamp(1, MOST_SEEDS) as u64 - 1;
        (0..last).map(attempt).find(|row| !row.is_outside_domain()).unwrap_or_else(|| attempt(last))
    }

    fn values(&self, size: usize, attempt: u64, within: Conditions) -> Result<Vec<Value>, Halt> {
        let mut values = self.generate(size, attempt);
        if self.recipe.origin != self.contest.direction {
            let other_end = self.contest.apply(Call::new(&values, self.recipe.origin), within)?;
            values.pop();
            values.push(other_end);
        }
        Ok(values)
    }

    fn generate(&self, size: usize, attempt: u64) -> Vec<Value> {
        let Recipe { origin, carrier, palette } = self.recipe;
        let number = |size: usize| size.min(*word_range(self.target).end() as usize) as i32;
        let types = start_types(self.contest, origin);
        let argument = |(index, of): (usize, &Type)| {
            let is_last = index + 1 == types.len();
            let generator = Generator::new(self.types, std::slice::from_ref(of), self.target);
            let generator = generator.expect("a recipe's types have values");
            let is_small = carrier == if is_last { Carrier::ReadOnly } else { Carrier::Last };
            // A small argument is the same at every size, however many attempts each takes.
            let (size, attempt) = if is_small { (SMALL, 0) } else { (size, attempt) };
            let palette = match carrier {
                Carrier::Bound => Palette::UpTo(number(size)),
                _ if generator.grows() => palette,
                _ => Palette::Exactly(number(size)),
            };
            let seed = fastrand::Rng::with_seed(self.seed).u64(..) ^ (attempt << 32 | index as u64);
            generator.sized(palette, size, seed)
        };
        types.iter().enumerate().flat_map(argument).collect()
    }

    /// What the size means, and how the values were made.
    pub fn description(&self) -> String {
        let Recipe { origin, carrier, palette } = self.recipe;
        let last = if origin == Forward { "the input" } else { "the result" };
        let has_read_only = self.contest.signature.parameters.len() > 1;
        let mut text = match carrier {
            Carrier::Last if has_read_only => {
                format!("{last} has n elements, and each read-only argument has size {SMALL}")
            }
            Carrier::Last => format!("{last} has n elements"),
            Carrier::ReadOnly => "each read-only argument has size n".into(),
            Carrier::All => format!("{last} and each read-only argument have size n"),
            Carrier::Integers => format!("each Int of {last} is n"),
            Carrier::Bound => format!("each Int of {last} is at most n"),
        };
        if has_read_only && matches!(carrier, Carrier::Integers | Carrier::Bound) {
            text += ", as is each read-only Int";
        }
        text += match palette {
            Palette::Counting => "; numbers ascend",
            Palette::Few => "; numbers and letters are one of three",
            Palette::UpTo(_) => "; numbers are 0 or 1",
            Palette::Exactly(_) => "; numbers are 1",
            _ => "",
        };
        format!("{text}; seed {}", self.seed)
    }
}

/// The types of the values that a run in this direction starts from.
fn start_types(contest: &Contest, direction: Direction) -> Vec<Type> {
    let mut types = contest.signature.parameters.clone();
    types.pop();
    types.push(contest.signature.found(direction.reversed()).clone());
    types
}

/// At least one, the most natural first.
fn recipes(
    contest: &Contest,
    types: &DataTypes,
    target: Target,
) -> Result<Vec<Recipe>, Diagnostic> {
    use Palette::{Counting, Exactly, Few, Plain, UpTo};
    let mut recipes = vec![];
    for origin in [Forward, Backward] {
        let grows =
            |of: &Type| Some(Generator::new(types, std::slice::from_ref(of), target)?.grows());
        let growing: Option<Vec<_>> = start_types(contest, origin).iter().map(grows).collect();
        let (choices, palettes): (&[_], &[_]) = {
            let varied = &[Plain, Counting, Few, UpTo(1), Exactly(1)];
            match growing.as_deref() {
                None => continue,
                Some([true]) => (&[Carrier::Last], varied),
                Some([.., true]) => (&[Carrier::Last, Carrier::All], varied),
                Some(all) if all.contains(&true) => (&[Carrier::ReadOnly, Carrier::All], varied),
                Some(_) => (&[Carrier::Integers, Carrier::Bound], &[Plain]),
            }
        };
        for &carrier in choices {
            recipes.extend(palettes.iter().map(|&palette| Recipe { origin, carrier, palette }));
        }
    }
    if recipes.is_empty() {
        return Err(Diagnostic::error("the function's types have no small values to generate")
            .help("give a template for each argument, such as `--input '[1..{n}]'`"));
    }
    Ok(recipes)
}
