//! Describes a copy of one of the library's public functions as the call that it stands for.

use super::closure::{Callee, Knowledge};
use super::derived::is_derived;
use super::instance::Leading;
use super::{Lowering, Made};
use crate::front::library::Namespace;
use crate::front::tree::Head;
use crate::ir::program::{Argument, FunctionId, LibraryCall};

impl Lowering<'_, '_> {
    pub(super) fn library_call(&mut self, id: FunctionId) -> Made<Option<LibraryCall>> {
        let key = self.instances[id].key.clone();
        let Some(namespace) =
            self.public_namespace(key.callee.head).filter(|_| key.owner.is_none())
        else {
            return Ok(None);
        };
        let (names, span) =
            (self.instances[id].leading.clone(), self.lowered.program.functions[id].span);
        let (mut names, mut arguments) = (&names[..], Vec::new());
        for shape in &key.shapes {
            let Knowledge::Function(callee, given) = shape else {
                arguments.push(Argument::Value);
                continue;
            };
            let of_type = self.type_after(callee, given.len());
            if !self.table.is_first_order(of_type) {
                return Ok(None);
            }
            let mut held = Vec::new();
            shape.leaves(&mut held);
            let own = self.table.spine(of_type).0.into_iter().map(Knowledge::Data);
            let shapes = [shape.clone()].into_iter().chain(own).collect();
            let applied = Callee::plain(Head::Apply, self.table.function(&[of_type], of_type));
            let leading = names.split_off(..held.len()).expect("each held value has a name");
            let function = self.instance(&applied, shapes, Leading::Named(leading), span)?;
            arguments.push(Argument::Function { function, held: held.len() });
        }
        let name = key.callee.head.text(self.resolved).into();
        Ok(Some(LibraryCall { name, module: namespace.separate_module(), arguments }))
    }

    /// Where the library exports `head`, or the method that it implements.
    fn public_namespace(&self, head: Head) -> Option<Namespace> {
        let Head::Definition(id) = head else {
            return is_derived(head).then_some(Namespace::SHARED);
        };
        let definition = &self.resolved.definitions[id];
        let own = Namespace::at(definition.name.span).filter(|_| definition.is_top_level)?;
        let namespace =
            if self.survey.implementations.contains(&id) { Namespace::SHARED } else { own };
        namespace.value(definition.name.text)?.is_public.then_some(namespace)
    }
}
