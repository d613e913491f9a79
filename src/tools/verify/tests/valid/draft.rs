//! A program's text, with marks for its blocks and for the places at which it can be broken.

/// Marks a place: `sound` belongs there, and `broken` may lose information.
pub(super) fn site(sound: &str, broken: &str) -> String {
    format!("«{sound}¦{}»", choose_halves(broken, None))
}

/// The items of a `let` or a `case`, which must stand in parentheses.
pub(super) fn block(items: &[String]) -> String {
    format!("⟦{}⟧", items.join("⁏"))
}

pub(in crate::tools::verify) struct Draft {
    pub(super) marked: String,
    /// Otherwise its blocks are in braces.
    pub(super) has_layout: bool,
}

impl Draft {
    pub fn sound(&self) -> String {
        self.lay_out(&choose_halves(&self.marked, None))
    }

    pub fn sites(&self) -> usize {
        self.marked.matches('«').count()
    }

    pub fn broken_at(&self, site: usize) -> String {
        self.lay_out(&choose_halves(&self.marked, Some(site)))
    }

    /// Without one clause of a function that has several, so that more runs fail on the way.
    pub fn narrowed(&self, random: &mut fastrand::Rng) -> Option<String> {
        let text = self.sound();
        let mut items = vec![String::new()];
        for line in text.split_inclusive('\n') {
            items.extend((!line.starts_with(' ')).then(String::new));
            *items.last_mut()? += line;
        }
        let name = |at: usize| {
            let (name, rest) = items.get(at)?.split_once(' ')?;
            let is_clause = !["data", "import", "newtype", "type"].contains(&name);
            (is_clause && !rest.starts_with("::")).then_some(name)
        };
        let has_sibling =
            |&at: &usize| name(at).is_some() && [name(at - 1), name(at + 1)].contains(&name(at));
        items.remove(random.choice((1..items.len()).filter(has_sibling).collect::<Vec<_>>())?);
        Some(items.concat())
    }

    fn lay_out(&self, marked: &str) -> String {
        if !self.has_layout {
            return marked.replace('⟦', "{ ").replace('⁏', "; ").replace('⟧', " }");
        }
        let (mut text, mut columns) = (String::new(), vec![]);
        for character in marked.chars() {
            match character {
                '⟦' => columns.push(text.chars().rev().take_while(|&it| it != '\n').count()),
                '⁏' => text += &format!("\n{}", " ".repeat(columns[columns.len() - 1])),
                '⟧' => _ = columns.pop(),
                _ => text.push(character),
            }
        }
        text
    }
}

fn choose_halves(marked: &str, broken: Option<usize>) -> String {
    // For each open site, whether the half that is being read is left out.
    let (mut text, mut hidden, mut sites) = (String::new(), vec![], 0..);
    for character in marked.chars() {
        match character {
            '«' => hidden.push(sites.next() == broken),
            '¦' => hidden.last_mut().into_iter().for_each(|half| *half = !*half),
            '»' => _ = hidden.pop(),
            _ if hidden.contains(&true) => {}
            _ => text.push(character),
        }
    }
    text
}
