//! The library's classes and their instances.

use super::Resolver;
use crate::front::library::Entry;
use crate::front::syntax::outside_subset;
use crate::front::syntax::tree::Name;
use crate::front::tree::Head;

impl<'s> Resolver<'_, 's> {
    /// `entry.item` is the class that declares the method, which is used at `name`.
    pub(super) fn method(&mut self, entry: Entry, name: Name<'s>) -> Option<Head> {
        let help = "define a function for the type at hand";
        self.report(outside_subset(name.span, &format!("`{}`", entry.name), help));
        None
    }
}
