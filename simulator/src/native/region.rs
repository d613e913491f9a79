//! Cuts the hot part of a profile into *regions*: control-flow graphs, each of which becomes one
//! function. A node is one step. PC, BR and DIR are constants in it, so they cost nothing at run
//! time, and calls, returns and uncalls are edges like any other.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use revtail_isa::{Instruction, Op, Register};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Policy;
use super::profile::{Outcome, Profile, Site, follow};
use crate::Program;
use crate::control::Control;

pub(super) struct Region<'a> {
    pub nodes: Vec<Node<'a>>,
    /// The nodes at which the function can start, those that lead to the others first.
    pub entries: Vec<usize>,
    /// The registers that stay in the host's. The others live in memory.
    pub resident: Vec<Register>,
}

pub(super) struct Node<'a> {
    /// In the region's nodes.
    pub index: usize,
    pub control: Control,
    /// As it acts in this direction.
    pub instruction: Instruction,
    pub site: &'a Site,
    /// The most frequent first.
    pub edges: Vec<Edge>,
    pub predecessors: u32,
    pub is_entry: bool,
    /// Every cycle passes such a node.
    pub is_loop_head: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub outcome: Outcome,
    pub weight: u64,
    pub is_stray: bool,
    pub to: Control,
    /// None if it leaves the region.
    pub node: Option<usize>,
}

impl<'a> Node<'a> {
    fn new(program: &Program, control: Control, site: &'a Site) -> Option<Node<'a>> {
        let instruction = control.direction.orient(program.instruction_at(control.pc)?);
        let edge = |&(outcome, weight): &(Outcome, u64)| {
            let (to, is_stray) = follow(program.target(), control, instruction, outcome);
            Edge { outcome, weight, is_stray, to, node: None }
        };
        let mut edges: Vec<_> = site.outcomes.iter().map(edge).collect();
        edges.sort_by_key(|edge| Reverse(edge.weight));
        let (index, predecessors, is_entry, is_loop_head) = (0, 0, false, false);
        Some(Node { index, control, instruction, site, edges, predecessors, is_entry, is_loop_head })
    }

    pub fn weight(&self) -> u64 {
        self.edges.iter().map(|edge| edge.weight).sum()
    }
}

pub(super) fn cut<'a>(program: &Program, profile: &'a Profile, policy: Policy) -> Vec<Region<'a>> {
    let hot = profile.sites().filter(|(_, site)| site.is_hot);
    let (mut nodes, left_to_stepper): (Vec<_>, Vec<_>) =
        hot.filter_map(|(control, site)| Node::new(program, control, site)).partition(|node| {
            !matches!(node.instruction.op, Op::Out | Op::Emit | Op::Finish)
                && !program.is_breakpoint(node.control.pc)
        });
    nodes.sort_by_cached_key(|node| (Reverse(node.weight()), node.control.pc));
    let mut regions: Vec<_> = group(nodes, policy.region_size).into_iter().map(Region::new).collect();

    let outside = left_to_stepper.iter().chain(regions.iter().flat_map(|region| &region.nodes));
    let reached_from_outside: FxHashSet<_> = (outside.flat_map(|node| &node.edges))
        .filter_map(|edge| edge.node.is_none().then_some(edge.to))
        .collect();
    for region in &mut regions {
        region.find_entries(&reached_from_outside);
        region.choose_registers(policy.resident_registers);
    }
    regions
}

fn positions(nodes: &[Node]) -> FxHashMap<Control, usize> {
    nodes.iter().enumerate().map(|(index, node)| (node.control, index)).collect()
}

/// Shares out nodes, which come hottest first. A group grows by the hottest node that it leads to.
fn group(nodes: Vec<Node>, size: usize) -> Vec<Vec<Node>> {
    let positions = positions(&nodes);
    let mut waiting: Vec<_> = nodes.into_iter().map(Some).collect();
    let (mut groups, mut group, mut frontier) = (Vec::new(), Vec::new(), BinaryHeap::new());
    let mut seeds = 0..waiting.len();
    while let Some(index) = frontier.pop().map(|Reverse(index)| index).or_else(|| seeds.next()) {
        let Some(node) = waiting[index].take() else { continue };
        frontier.extend(node.edges.iter().filter_map(|edge| Some(Reverse(*positions.get(&edge.to)?))));
        group.push(Node { index: group.len(), ..node });
        if group.len() == size {
            groups.push(std::mem::take(&mut group));
            frontier.clear();
        }
    }
    groups.extend((!group.is_empty()).then_some(group));
    groups
}

impl<'a> Region<'a> {
    fn new(mut nodes: Vec<Node<'a>>) -> Region<'a> {
        let positions = positions(&nodes);
        let edges = nodes.iter_mut().flat_map(|node| &mut node.edges);
        let reached: Vec<_> = edges
            .filter_map(|edge| {
                edge.node = positions.get(&edge.to).copied();
                edge.node
            })
            .collect();
        reached.into_iter().for_each(|index| nodes[index].predecessors += 1);
        Region { nodes, entries: Vec::new(), resident: Vec::new() }
    }

    /// Entries are the nodes that control is known to reach from outside, and the loop heads, so
    /// that a run that is anywhere in the region soon comes to one.
    fn find_entries(&mut self, reached_from_outside: &FxHashSet<Control>) {
        let mut roots: Vec<_> = (0..self.nodes.len()).collect();
        // A cycle is best cut where paths join anyway.
        roots.sort_by_key(|&index| self.nodes[index].predecessors < 2);
        let mut visits = vec![Visit::Waiting; self.nodes.len()];
        for root in roots.clone() {
            if visits[root] == Visit::Waiting {
                self.mark_loop_heads(root, &mut visits);
            }
        }
        for node in &mut self.nodes {
            let is_reached = node.predecessors == 0 || reached_from_outside.contains(&node.control);
            node.is_entry = node.is_loop_head || is_reached;
        }
        self.entries = roots.into_iter().filter(|&index| self.nodes[index].is_entry).collect();
    }

    /// A depth-first search, in which an edge back to an open node closes a cycle.
    fn mark_loop_heads(&mut self, root: usize, visits: &mut [Visit]) {
        let mut stack = vec![(root, 0)];
        while let Some((index, next_edge)) = stack.pop() {
            let Some(&Edge { node, .. }) = self.nodes[index].edges.get(next_edge) else {
                visits[index] = Visit::Closed;
                continue;
            };
            visits[index] = Visit::Open;
            stack.push((index, next_edge + 1));
            match node.map(|node| (node, visits[node])) {
                Some((node, Visit::Waiting)) => stack.push((node, 0)),
                Some((node, Visit::Open)) => self.nodes[node].is_loop_head = true,
                Some((_, Visit::Closed)) | None => {}
            }
        }
    }

    /// A write counts for much more than a read, which the host can take from memory for little.
    fn choose_registers(&mut self, count: usize) {
        let mut benefits = [0; 32];
        for node in &self.nodes {
            let writes = !node.instruction.op.is_branch();
            for (position, register) in node.instruction.used_registers().iter().enumerate() {
                let factor = if writes && position == 0 { 8 } else { 1 };
                benefits[register.index()] += factor * node.weight();
            }
        }
        let used = (0..32).map(Register::new).filter(|register| benefits[register.index()] > 0);
        self.resident = used.collect();
        self.resident.sort_by_key(|register| Reverse(benefits[register.index()]));
        self.resident.truncate(count);
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Visit {
    Waiting,
    Open,
    Closed,
}
