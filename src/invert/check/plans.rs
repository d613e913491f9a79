//! The choices that the checker has, each as a list with the cheapest at run time first.

/// Which rules a function and all its callees may use.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Tier {
    /// Those that run in place and in constant time for each step of the source.
    Direct,
    /// Also those that compute a value twice or keep a trace.
    Extended,
}

impl Tier {
    pub const ALL: [Tier; 2] = [Tier::Direct, Tier::Extended];
}

/// Which functions a read-only expression may call.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Reads {
    /// Those that reach no recursion. Any other call consumes an argument, or a copy of one.
    Simple,
    Any,
}

/// What an accepted function, with all that it calls, leaves to be desired.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Flaws {
    /// Places where a run may stop although the source has a result.
    pub checks: u32,
    /// Calls that consume a copy of their argument, although reading it would be safer or cheaper.
    pub copies: u32,
    /// Whether it uses [`Tier::Extended`].
    pub is_extended: bool,
}

impl Flaws {
    pub fn plus(self, other: Flaws) -> Flaws {
        Flaws {
            checks: self.checks.saturating_add(other.checks),
            copies: self.copies.saturating_add(other.copies),
            is_extended: self.is_extended || other.is_extended,
        }
    }

    /// Whether a later plan might do better.
    pub fn can_improve(self) -> bool {
        self.copies > 0
    }

    /// Whether a later plan with these flaws should replace an earlier one.
    pub fn improve_on(self, earlier: Flaws) -> bool {
        self.copies < earlier.copies && self.checks <= earlier.checks
    }
}

/// Tries `plans` in order, until one works and cannot be improved. If none works, the error is the
/// last one's.
pub(super) fn choose<Plan, Found, Error>(
    plans: impl IntoIterator<Item = Plan>,
    mut attempt: impl FnMut(Plan) -> Result<(Found, Flaws), Error>,
) -> Result<Found, Error> {
    let mut best: Option<Result<(Found, Flaws), Error>> = None;
    for plan in plans {
        best = Some(match (best, attempt(plan)) {
            (Some(Ok(old)), Ok(new)) if new.1.improve_on(old.1) => Ok(new),
            (Some(Ok(old)), _) => Ok(old),
            (_, new) => new,
        });
        if matches!(best, Some(Ok((_, flaws))) if !flaws.can_improve()) {
            break;
        }
    }
    best.expect("there is a plan").map(|(found, _)| found)
}
