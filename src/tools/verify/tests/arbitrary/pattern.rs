//! Arbitrary patterns, which bring their variables into scope.

use super::Writer;
use super::types::Type;

/// `form` with each `#` replaced by the next of `fields`.
pub(super) fn filled(form: &str, fields: Vec<String>) -> String {
    let fields = fields.into_iter().chain([String::new()]);
    form.split('#').zip(fields).flat_map(|(before, field)| [before.to_owned(), field]).collect()
}

impl Writer<'_> {
    pub(super) fn pattern(&mut self, of: &Type, depth: u8) -> String {
        self.part(|this| {
            let is_scalar = of.constructors().iter().all(|(_, fields)| fields.is_empty());
            match this.random.u8(..40) {
                0 => "_".into(),
                1..4 => format!("{}@{}", this.bind(of), this.constructor_pattern(of, depth)),
                4 if depth > 0 => format!("(~{})", this.constructor_pattern(of, depth)),
                5..9 => this.constructor_pattern(of, depth),
                9..28 if depth > 0 && !is_scalar => this.constructor_pattern(of, depth),
                _ => this.bind(of),
            }
        })
    }

    fn constructor_pattern(&mut self, of: &Type, depth: u8) -> String {
        let (form, fields) = self.pick(&of.constructors());
        let mut field = |of| if depth == 0 { self.bind(of) } else { self.pattern(of, depth - 1) };
        filled(form, fields.iter().map(&mut field).collect())
    }
}
