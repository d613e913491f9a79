//! The control-flow graph of a profile. A node is one step. PC, BR and DIR are constants in it, so
//! they cost nothing at run time, and calls, returns and uncalls are edges like any other.

use std::cmp::Reverse;

use revtail_isa::{Instruction, Op, Register, Target};
use rustc_hash::FxHashMap;

use super::assembler::HostRegister;
use super::profile::{Outcome, Profile, Site};
use crate::Program;
use crate::control::Control;

/// No path is longer than this without a checkpoint.
const CHECKPOINT_SPACING: u32 = 512;

pub(super) struct Graph {
    /// The hottest first.
    pub nodes: Vec<Node>,
    /// The registers that stay in the host's. The others live in memory.
    pub resident: Vec<Register>,
    /// Whether `$0` has always been zero, and no node writes it.
    pub keeps_zero: bool,
    /// The most steps before a checkpoint or an exit.
    pub longest_path: u32,
}

pub(super) struct Node {
    pub control: Control,
    /// As it acts in this direction.
    pub instruction: Instruction,
    pub leaves_window: bool,
    /// The most frequent first. There is at least one.
    pub edges: Vec<Edge>,
    pub predecessors: u32,
    /// Whether the fuel is tested on the way here. Every cycle has a checkpoint.
    pub is_checkpoint: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub outcome: Outcome,
    pub weight: u64,
    /// Whether the step is a jump that has found no partner.
    pub is_stray: bool,
    pub to: Control,
    /// None if that step is the stepper's.
    pub node: Option<usize>,
}

impl Edge {
    fn new(target: Target, at: Control, step: Instruction, outcome: Outcome, weight: u64) -> Edge {
        let (to, is_stray) = if step.op.swaps_branch_register() {
            (at.leaving(step.op, outcome), false)
        } else {
            let after = if outcome == 0 { at } else { at.branched(target, step.immediate) };
            (after.after(step.op), at.br != 0 && after.br != 0)
        };
        Edge { outcome, weight, is_stray, to, node: None }
    }
}

impl Node {
    /// None for a step that is left to the stepper.
    fn new(program: &Program, control: Control, site: &Site) -> Option<Node> {
        let instruction = control.direction.orient(program.instruction_at(control.pc)?);
        if matches!(instruction.op, Op::Emit | Op::Finish) || program.is_breakpoint(control.pc) {
            return None;
        }
        let edge = |&(outcome, weight): &(Outcome, u64)| {
            Edge::new(program.target(), control, instruction, outcome, weight)
        };
        let mut edges: Vec<_> = site.outcomes.iter().map(edge).collect();
        edges.sort_by_key(|edge| Reverse(edge.weight));
        let (leaves_window, predecessors, is_checkpoint) = (site.leaves_window, 0, false);
        Some(Node { control, instruction, leaves_window, edges, predecessors, is_checkpoint })
    }

    /// Whether native code can start here. A run that is anywhere in the graph soon comes to one.
    pub fn is_entry(&self) -> bool {
        self.is_checkpoint || self.predecessors == 0
    }

    pub fn is_head(&self) -> bool {
        self.is_checkpoint || self.predecessors != 1
    }

    pub fn weight(&self) -> u64 {
        self.edges.iter().map(|edge| edge.weight).sum()
    }

    fn written(&self) -> Option<Register> {
        let only_reads = self.instruction.op.is_branch() || self.instruction.op == Op::Out;
        self.instruction.used_registers().first().copied().filter(|_| !only_reads)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Visit {
    Waiting,
    Open,
    /// With the most steps from this node to a checkpoint or an exit.
    Closed(u32),
}

impl Graph {
    pub fn new(program: &Program, profile: &Profile, most_resident: usize) -> Graph {
        let sites = profile.sites();
        let mut nodes: Vec<_> = sites.filter_map(|(at, site)| Node::new(program, at, site)).collect();
        nodes.sort_by_cached_key(|node| (Reverse(node.weight()), node.control.pc));
        let indices: FxHashMap<_, _> = nodes.iter().map(|node| node.control).zip(0..).collect();
        for from in 0..nodes.len() {
            for position in 0..nodes[from].edges.len() {
                let edge = &mut nodes[from].edges[position];
                edge.node = indices.get(&edge.to).copied();
                edge.node.into_iter().for_each(|to| nodes[to].predecessors += 1);
            }
        }
        let writes_zero = nodes.iter().any(|node| node.written() == Some(Register::ZERO));
        let keeps_zero = !profile.has_seen_nonzero && !writes_zero;
        let mut graph = Graph { nodes, resident: Vec::new(), keeps_zero, longest_path: 0 };
        graph.place_checkpoints();
        graph.choose_registers(most_resident.min(HostRegister::resident().len()));
        graph
    }

    fn place_checkpoints(&mut self) {
        let mut roots: Vec<_> = (0..self.nodes.len()).collect();
        // A cycle is best cut where paths join anyway.
        roots.sort_by_key(|&index| self.nodes[index].predecessors < 2);
        let mut visits = vec![Visit::Waiting; self.nodes.len()];
        for root in roots {
            if visits[root] == Visit::Waiting {
                self.search(root, &mut visits);
            }
        }
    }

    /// A depth-first search, in which an edge back to an open node closes a cycle.
    fn search(&mut self, root: usize, visits: &mut [Visit]) {
        let mut stack = vec![(root, 0)];
        while let Some((index, position)) = stack.pop() {
            let Some(&Edge { node, .. }) = self.nodes[index].edges.get(position) else {
                let onward = self.nodes[index].edges.iter().map(|edge| match edge.node {
                    Some(to) if !self.nodes[to].is_checkpoint => visits[to],
                    _ => Visit::Closed(0),
                });
                let steps = onward.map(|visit| if let Visit::Closed(steps) = visit { steps } else { 0 });
                let steps = 1 + steps.max().unwrap_or(0);
                self.nodes[index].is_checkpoint |= steps >= CHECKPOINT_SPACING;
                self.longest_path = self.longest_path.max(steps);
                visits[index] = Visit::Closed(steps);
                continue;
            };
            visits[index] = Visit::Open;
            stack.push((index, position + 1));
            match node.map(|to| (to, visits[to])) {
                Some((to, Visit::Waiting)) => stack.push((to, 0)),
                Some((to, Visit::Open)) => self.nodes[to].is_checkpoint = true,
                Some((_, Visit::Closed(_))) | None => {}
            }
        }
    }

    /// A write counts for more than a read, which the host can take from memory for little.
    fn choose_registers(&mut self, count: usize) {
        let mut benefits = [0; 32];
        for node in &self.nodes {
            let (used, weight) = (node.instruction.used_registers(), node.weight());
            used.iter().for_each(|register| benefits[register.index()] += weight);
            node.written().iter().for_each(|register| benefits[register.index()] += 4 * weight);
        }
        let candidates = (u8::from(self.keeps_zero)..32).map(Register::new);
        self.resident = candidates.filter(|register| benefits[register.index()] > 0).collect();
        self.resident.sort_by_key(|register| Reverse(benefits[register.index()]));
        self.resident.truncate(count);
    }
}
