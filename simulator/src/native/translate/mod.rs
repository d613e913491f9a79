//! Turns a graph into native code, hottest path first.
//!
//! Code is made of *paths*: straight runs along the most frequent edges, with jumps to the others. A
//! path starts at a side branch, or at a *head*: a checkpoint or a join, where nothing is known. The
//! first path to reach a head runs straight on into it.
//!
//! Steps are counted while translating. The fuel that is really left is the register `FUEL` less the
//! path's constant `steps`, so code changes that register only where it comes to a head.

mod branch;
mod exchange;
mod path;
mod update;

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::mem::offset_of;

use revtail_isa::{Op, Register, Word};
use rustc_hash::FxHashMap;

use super::assembler::{
    Assembler, FUEL, HostRegister, Label, Operand, Operation, Place, Relation, SCRATCH,
};
use super::graph::{Edge, Graph, Node};
use super::host::{Fields, MOST_SENT};
use crate::Program;
use crate::control::Control;
use branch::Search;
use exchange::Detour;
use path::Path;


pub(super) struct Translated {
    pub bytes: Vec<u8>,
    pub entries: FxHashMap<Control, Entry>,
    /// By the number that the code returns.
    pub exits: Vec<Exit>,
}

pub(super) struct Entry {
    pub position: usize,
    /// The steps that the code takes for already made here.
    pub steps: i32,
}

/// The state in which the machine goes on.
pub(super) struct Exit {
    pub control: Control,
    /// The steps that are not yet taken from the fuel.
    pub steps: i32,
    /// What is not yet added to the registers.
    pub offsets: Vec<(Register, Word)>,
}

/// A side branch that is not yet translated. It starts along an edge of this node.
struct Branch<'a> {
    label: Label,
    node: &'a Node,
    edge: Edge,
    path: Path,
}

struct Translator<'a> {
    program: &'a Program,
    graph: &'a Graph,
    code: Assembler,
    /// Where each of the machine's registers lives.
    homes: [Place; 32],
    /// By node, each with its `steps`.
    heads: Vec<Option<(Label, i32)>>,
    /// The most frequent first.
    branches: BTreeMap<(Reverse<u64>, Label), Branch<'a>>,
    searches: Vec<Search>,
    detours: Vec<Detour>,
    exits: Vec<(Label, Exit)>,
}

/// None if the code is too large for the host's jumps.
pub(super) fn translate(program: &Program, graph: &Graph) -> Option<Translated> {
    translate_with(program, graph, false).or_else(|| translate_with(program, graph, true))
}

fn translate_with(program: &Program, graph: &Graph, has_long_jumps: bool) -> Option<Translated> {
    let field = |index: usize| offset_of!(Fields, registers) + index * size_of::<Word>();
    let mut homes = std::array::from_fn(|index| Place::Field(field(index)));
    let mut loaded = vec![(FUEL, offset_of!(Fields, fuel))];
    for (register, host) in graph.resident.iter().zip(HostRegister::resident()) {
        homes[register.index()] = host.into();
        loaded.push((host, field(register.index())));
    }
    let mut translator = Translator {
        program,
        graph,
        code: Assembler::new(has_long_jumps),
        homes,
        heads: vec![None; graph.nodes.len()],
        branches: BTreeMap::new(),
        searches: Vec::new(),
        detours: Vec::new(),
        exits: Vec::new(),
    };
    translator.code.prologue(&loaded);
    let mut entries = FxHashMap::default();
    for (index, node) in graph.nodes.iter().enumerate().filter(|(_, node)| node.is_entry()) {
        let (label, steps) = translator.translate_from(index);
        entries.insert(node.control, Entry { position: translator.code.position(label), steps });
    }
    for detour in std::mem::take(&mut translator.detours) {
        translator.detour(detour);
    }
    let Translator { mut code, exits, .. } = translator;
    let epilogue = code.label();
    for (number, &(label, _)) in (0..).zip(&exits) {
        code.bind(label);
        code.copy(SCRATCH, Operand::Constant(number));
        code.jump(epilogue);
    }
    code.bind(epilogue);
    code.epilogue(&loaded);
    let exits = exits.into_iter().map(|(_, exit)| exit).collect();
    Some(Translated { bytes: code.finish()?, entries, exits })
}

impl<'a> Translator<'a> {
    /// Translates all that an entry leads to, and gives its head.
    fn translate_from(&mut self, entry: usize) -> (Label, i32) {
        if self.heads[entry].is_none() {
            let path = self.begin_head(entry, 0);
            self.follow(Some(entry), path);
        }
        while let Some((_, Branch { label, node, edge, mut path })) = self.branches.pop_first() {
            for search in std::mem::take(&mut self.searches) {
                self.search(search);
            }
            self.code.bind(label);
            let next = self.cross(node, edge, &mut path);
            self.follow(next, path);
        }
        self.heads[entry].expect("it has just been made")
    }

    fn begin_head(&mut self, node: usize, steps: i32) -> Path {
        let label = self.code.label();
        self.code.bind(label);
        self.heads[node] = Some((label, steps));
        Path::new(steps, self.graph.keeps_zero)
    }

    fn follow(&mut self, mut next: Option<usize>, mut path: Path) {
        while let Some(index) = next {
            let node = &self.graph.nodes[index];
            next = match self.fused_swap(node, &mut path) {
                Some(last) => self.cross(last, last.edges[0], &mut path),
                None => self.step(node, &mut path).and_then(|edge| self.cross(node, edge, &mut path)),
            };
        }
    }

    /// Gives the edge along which the path goes on, unless it has ended.
    fn step(&mut self, node: &'a Node, path: &mut Path) -> Option<Edge> {
        let (op, edge) = (node.instruction.op, node.edges[0]);
        if op.is_branch() {
            return self.branch(node, path);
        }
        if op.swaps_branch_register() {
            return self.swap_branch_register(node, path);
        }
        if edge.is_stray {
            self.require_on_record(offset_of!(Fields, has_strayed), node, path);
        }
        if node.instruction.loses_information() {
            self.require_on_record(offset_of!(Fields, has_lost_information), node, path);
        }
        match op {
            Op::Start => {}
            Op::Out => self.send(node, path),
            Op::Exch => self.exchange(node, path),
            _ => self.update(node.instruction, path),
        }
        Some(edge)
    }

    /// Completes a step. Gives the next node if the code goes straight on to it.
    fn cross(&mut self, from: &Node, edge: Edge, path: &mut Path) -> Option<usize> {
        let Node { instruction, control, .. } = *from;
        if instruction.op.swaps_branch_register() {
            self.set_constant(instruction.registers[0], control.br, path);
        } else if instruction.op.is_branch() && edge.is_stray {
            self.require_on_record(offset_of!(Fields, has_strayed), from, path);
        }
        path.steps += 1;
        let Some(index) = edge.node else {
            self.leave(edge.to, path);
            return None;
        };
        if self.graph.nodes[index].is_head() { self.join(index, path) } else { Some(index) }
    }

    /// Jumps to a node's head, or else begins it here and gives the node.
    fn join(&mut self, index: usize, path: &mut Path) -> Option<usize> {
        let node = &self.graph.nodes[index];
        self.program.target().registers().for_each(|register| _ = self.settle(register, path));
        let head = self.heads[index];
        if node.is_checkpoint {
            let steps = std::mem::take(&mut path.steps);
            let exit = self.exit(node.control, path);
            self.code.spend_fuel(steps, head.is_none(), head.map_or(exit, |(label, _)| label));
            if head.is_some() {
                self.code.jump(exit);
            }
        } else if let Some((label, steps)) = head {
            if steps != path.steps {
                self.code.apply(Operation::Subtract, FUEL, Operand::Constant(path.steps - steps));
            }
            self.code.jump(label);
        }
        head.is_none().then(|| {
            *path = self.begin_head(index, path.steps);
            index
        })
    }

    /// `OUT` adds its word to a buffer, which the console reads when native code has left.
    fn send(&mut self, node: &Node, path: &mut Path) {
        let word = self.operand(node.instruction.registers[0], path);
        let (exit, index) = (self.exit(node.control, path), path.temporary());
        let count = Place::Field(offset_of!(Fields, sent_count));
        self.code.copy(index, count);
        let most = Operand::Constant(MOST_SENT as Word);
        self.code.jump_if(index.into(), Relation::Below, most, false, exit);
        self.code.copy(Place::Element(offset_of!(Fields, sent_words), index), word);
        let pc = Operand::Constant(node.control.pc.cast_signed());
        self.code.copy(Place::Element(offset_of!(Fields, sent_from), index), pc);
        self.code.apply(Operation::Add, count, Operand::Constant(1));
    }

    /// Only the stepper records a hazard, so it must take the first step of each kind.
    fn require_on_record(&mut self, field: usize, node: &Node, path: &Path) {
        let exit = self.exit(node.control, path);
        self.code.jump_if(Place::Field(field), Relation::Equal, Operand::Constant(0), true, exit);
    }

    /// A label that leaves native code in the state `control`, with the registers as they are now.
    fn exit(&mut self, control: Control, path: &Path) -> Label {
        let label = self.code.label();
        self.exits.push((label, Exit { control, steps: path.steps, offsets: path.offsets() }));
        label
    }

    fn leave(&mut self, control: Control, path: &Path) {
        let exit = self.exit(control, path);
        self.code.jump(exit);
    }

    /// A label at which a copy of the path will go on along an edge.
    fn side_branch(&mut self, node: &'a Node, edge: Edge, path: Path) -> Label {
        let label = self.code.label();
        self.branches.insert((Reverse(edge.weight), label), Branch { label, node, edge, path });
        label
    }
}
