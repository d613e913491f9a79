//! Code that is built forward, and then undone or turned round.

use std::ops::Range;

use cranelift_entity::EntityRef;

use super::{Builder, Item, Landing, Node, Path};
use crate::ir::flowchart::BlockId;

/// The start of some code that is being built. Until it ends, build nothing else.
#[must_use]
pub(crate) struct Recording {
    /// The path that leads here, if any.
    before: Option<Path>,
    entry: BlockId,
    first_event: usize,
}

/// Code with one way in and one way out.
pub(crate) struct Fragment {
    /// The entry comes first.
    nodes: Range<usize>,
    exit: BlockId,
    /// Its part of a traced procedure's history.
    events: Range<usize>,
}

impl Node {
    fn invert(&mut self) {
        std::mem::swap(&mut self.head, &mut self.tail);
        self.body.reverse();
        for item in &mut self.body {
            match item {
                Item::Operation(operation) => operation.invert(),
                Item::Rename { from, to } => std::mem::swap(from, to),
            }
        }
    }
}

impl Builder<'_> {
    pub fn begin(&mut self) -> Recording {
        let before = self.current.take().map(Path);
        let entry = self.new_node();
        self.current = Some(entry);
        Recording { before, entry, first_event: self.event_count() }
    }

    /// Leaves the recorded code as it was built.
    pub fn end(&mut self, recording: Recording) -> Fragment {
        let Path(exit) = self.pause();
        let nodes = recording.entry.index()..self.nodes.len();
        self.splice(recording.before.expect("a path was current"), recording.entry, exit);
        Fragment { nodes, exit, events: recording.first_event..self.event_count() }
    }

    /// Puts the inverse of the recorded code in its place.
    pub fn end_inverted(&mut self, recording: Recording) {
        let Path(exit) = self.pause();
        self.invert_from(recording.entry);
        self.splice(recording.before.expect("a path was current"), exit, recording.entry);
    }

    /// Inverts recorded code that began with no path current and forked into `leaves`. They become
    /// ways in, and the current path continues from where the recording began.
    pub fn end_tree(&mut self, recording: Recording, leaves: Vec<Path>) -> Vec<Landing> {
        assert!(recording.before.is_none(), "a path was left open");
        self.invert_from(recording.entry);
        self.resume(Path(recording.entry));
        leaves.into_iter().map(|Path(leaf)| Landing(leaf)).collect()
    }

    /// Joins `paths` by the inverse of a recorded tree, each through the leaf in its position.
    pub fn gather(&mut self, recording: Recording, leaves: Vec<Path>, paths: Vec<Path>) {
        assert_eq!(leaves.len(), paths.len());
        for (landing, path) in self.end_tree(recording, leaves).into_iter().zip(paths) {
            self.connect(path, landing);
        }
    }

    /// Computes something, uses it, and uncomputes it.
    pub fn with<T, U>(
        &mut self,
        compute: impl FnOnce(&mut Self) -> T,
        then: impl FnOnce(&mut Self, T) -> U,
    ) -> U {
        let recording = self.begin();
        let computed = compute(self);
        let fragment = self.end(recording);
        let result = then(self, computed);
        self.undo(&fragment);
        result
    }

    /// Runs the inverse of the fragment, on the same slots.
    pub fn undo(&mut self, fragment: &Fragment) {
        self.history.iter_mut().for_each(|history| _ = history.drain(fragment.events.clone()));
        if let Some((entry, exit)) = self.duplicate(fragment) {
            self.invert_from(entry);
            let before = self.pause();
            self.splice(before, exit, entry);
        }
    }

    /// The entry and exit of a copy, unless the fragment is empty.
    fn duplicate(&mut self, fragment: &Fragment) -> Option<(BlockId, BlockId)> {
        let originals = fragment.nodes.clone().map(BlockId::new);
        if fragment.nodes.len() == 1 && self.nodes[fragment.exit].body.is_empty() {
            return None;
        }
        // The links that lead out are shifted too, and `splice` then replaces them.
        let shift = self.nodes.len() - fragment.nodes.start;
        let shifted = |node: BlockId| BlockId::new(node.index() + shift);
        for original in originals {
            let mut node = self.nodes[original].clone();
            node.head.rename_blocks(shifted);
            node.tail.rename_blocks(shifted);
            self.nodes.push(node);
        }
        Some((shifted(BlockId::new(fragment.nodes.start)), shifted(fragment.exit)))
    }

    fn invert_from(&mut self, first: BlockId) {
        (first.index()..self.nodes.len()).for_each(|node| self.nodes[BlockId::new(node)].invert());
    }

    /// Continues in a new node, so that the spliced ones stay as they are.
    fn splice(&mut self, before: Path, entry: BlockId, exit: BlockId) {
        self.connect(before, Landing(entry));
        let (landing, after) = self.gap();
        self.connect(Path(exit), landing);
        self.resume(after);
    }
}
