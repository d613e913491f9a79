//! The library's classes and their instances.
//!
//! A method is a definition with a signature and no clauses. Its default, and each instance's
//! clauses for it, are definitions of their own. Only the methods that a program reaches are loaded,
//! and only for the types that it reaches.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Resolver;
use crate::front::class::{Class, Classes, Instance};
use crate::front::library::{self, Entry, ItemId};
use crate::front::syntax::tree::{self, Constraint, Declaration, Module, Name, TypeKind};
use crate::front::term::{Budget, Scheme, Term, TypeName};
use crate::front::tree::{DefinitionId, Head, Method, Signature};
use crate::ir::program::DataId;

#[derive(Default)]
pub(super) struct ReachedClasses<'s> {
    /// Each with its superclasses.
    classes: FxHashMap<ItemId, (Class, Classes)>,
    methods: FxHashMap<(ItemId, &'s str), DefinitionId>,
    /// The instances whose types are not reached yet, with the names of those.
    unreached: Vec<(Class, &'static str, ItemId)>,
    instances: Vec<ReachedInstance>,
    /// Each method that is still to be looked for in an instance, and that instance.
    waiting: Vec<(DefinitionId, usize)>,
}

#[derive(Clone)]
struct ReachedInstance {
    class: Class,
    place: usize,
    item: ItemId,
    /// Its type.
    head: Scheme,
}

fn defines<'s>(declarations: &[Declaration<'s>], text: &str) -> Option<Name<'s>> {
    declarations.iter().find_map(|declaration| match declaration {
        Declaration::Clause(name, _) if name.text == text => Some(*name),
        _ => None,
    })
}

impl<'s> Resolver<'_, 's> {
    /// What `context` asks of a variable. A class that neither revtail nor the library has asks nothing.
    pub(super) fn classes_of(&mut self, variable: &str, context: &[Constraint<'s>]) -> Classes {
        let mut classes = Classes::NONE;
        for (class, _) in context.iter().filter(|(_, it)| it.text == variable) {
            let name = class.split().1;
            let declared = || Some(self.class(library::class(name)?)?.1);
            classes |= Classes::built_in(name).or_else(declared).unwrap_or_default();
        }
        classes
    }

    fn class(&mut self, item: ItemId) -> Option<(Class, Classes)> {
        if let Some(&known) = self.classes.classes.get(&item) {
            return Some(known);
        }
        let module = self.parsed(item);
        let written = module.classes.first()?;
        let superclasses = self.classes_of(written.parameter.text, &written.context);
        let class = self.resolved.classes.declare(written.name.text);
        let instances = library::instances(written.name.text).iter();
        self.classes.unreached.extend(instances.map(|(name, item)| (class, name.as_str(), *item)));
        Some(*self.classes.classes.entry(item).or_insert((class, superclasses.with(class))))
    }

    /// `entry.item` is the class that declares the method.
    pub(super) fn method(&mut self, entry: Entry) -> Option<Head> {
        if let Some(&id) = self.classes.methods.get(&(entry.item, entry.name)) {
            return Some(Head::Definition(id));
        }
        let ((class, classes), module) = (self.class(entry.item)?, self.parsed(entry.item));
        let written = module.classes.first()?;
        let (name, signature) = written.declarations.iter().find_map(|it| match it {
            Declaration::Signature(names, signature) => {
                Some((*names.iter().find(|it| it.text == entry.name)?, signature))
            }
            _ => None,
        })?;
        let mut signature = self.signature(signature)?;
        let parameter =
            signature.scheme.names.iter().position(|it| it == written.parameter.text)?;
        signature.scheme.classes[parameter] |= classes;
        let default = defines(&written.declarations, entry.name)
            .map(|name| self.implement(name, signature.clone(), module.clone()));
        let id = self.declare_in_library(name);
        self.resolved.definitions[id].signature = Some(signature);
        let implementations = FxHashMap::default();
        self.resolved.methods.insert(id, Method { class, parameter, default, implementations });
        let ReachedClasses { methods, instances, waiting, .. } = &mut self.classes;
        methods.insert((entry.item, entry.name), id);
        waiting.extend(
            (0..instances.len()).filter(|&it| instances[it].class == class).map(|it| (id, it)),
        );
        Some(Head::Definition(id))
    }

    fn implement(
        &mut self,
        name: Name<'s>,
        signature: Signature,
        module: Rc<Module<'s>>,
    ) -> DefinitionId {
        let id = self.declare_in_library(name);
        self.resolved.definitions[id].signature = Some(signature);
        self.reached.waiting.push((id, module));
        id
    }

    /// Brings in the instances for the classes and types that are reached so far. Says whether
    /// there was anything to do.
    pub(super) fn reach_instances(&mut self) -> bool {
        let mut unreached = std::mem::take(&mut self.classes.unreached);
        let is_reached =
            |name: &str| !name.starts_with(char::is_uppercase) || self.has_library_type(name);
        let reached: Vec<_> = unreached.extract_if(.., |it| is_reached(it.1)).collect();
        self.classes.unreached = unreached;
        let is_busy = !reached.is_empty() || !self.classes.waiting.is_empty();
        for (class, _, item) in reached {
            let module = self.parsed(item);
            let Some((instance, head)) = module.instances.first().and_then(|it| self.instance(it))
            else {
                continue;
            };
            let place = self.resolved.classes.add_instance(class, instance);
            let mut methods: Vec<_> =
                self.resolved.methods.iter().filter(|it| it.1.class == class).collect();
            methods.sort_unstable_by_key(|(id, _)| id.as_u32());
            let index = self.classes.instances.len();
            self.classes.waiting.extend(methods.into_iter().map(|(&id, _)| (id, index)));
            self.classes.instances.push(ReachedInstance { class, place, item, head });
        }
        while let Some((method, instance)) = self.classes.waiting.pop() {
            self.implement_in(method, self.classes.instances[instance].clone());
        }
        is_busy
    }

    fn instance(&mut self, written: &tree::Instance<'s>) -> Option<(Instance, Scheme)> {
        let (name, parts) = match &written.head.kind {
            TypeKind::Variable(variable) => {
                let classes = self.classes_of(variable.text, &written.context);
                return Some((
                    Instance::General(classes),
                    Scheme::new(vec![classes], Term::Generic(0)),
                ));
            }
            TypeKind::List(element) => {
                (TypeName::Data(DataId::LIST), std::slice::from_ref(&**element))
            }
            TypeKind::Tuple(parts) => (TypeName::Data(DataId::tuple(parts.len())), &parts[..]),
            TypeKind::Function(pair) => (TypeName::Function, &pair[..]),
            TypeKind::Named(name, parts) => (self.type_name(*name)?, &parts[..]),
            TypeKind::Applied(..) => return None,
        };
        let context = parts.iter().map(|part| match part.kind {
            TypeKind::Variable(variable) => Some(self.classes_of(variable.text, &written.context)),
            _ => None,
        });
        let context: Vec<_> = context.collect::<Option<_>>()?;
        let term = Term::Named(name, (0..context.len() as u32).map(Term::Generic).collect());
        Some((Instance::Specific(name, context.clone()), Scheme::new(context, term)))
    }

    /// Adds an instance's clauses for a method, if it has any. Their type is the method's, with
    /// the instance's type for the class's variable.
    fn implement_in(&mut self, method: DefinitionId, instance: ReachedInstance) -> Option<()> {
        let (module, definition) = (self.parsed(instance.item), &self.resolved.definitions[method]);
        let name = defines(&module.instances.first()?.declarations, definition.name.text)?;
        let Signature { scheme: general, span } = definition.signature.clone()?;
        let (mut classes, mut meanings) = (instance.head.classes, Vec::new());
        for (place, &own) in general.classes.iter().enumerate() {
            if place == self.resolved.methods[&method].parameter {
                meanings.push(instance.head.term.clone());
            } else {
                meanings.push(Term::Generic(classes.len() as u32));
                classes.push(own);
            }
        }
        let term = general.term.substitute(&meanings, &mut Budget::default()).ok()?;
        let id =
            self.implement(name, Signature { scheme: Scheme::new(classes, term), span }, module);
        self.resolved.methods.get_mut(&method)?.implementations.insert(instance.place, id);
        Some(())
    }
}
