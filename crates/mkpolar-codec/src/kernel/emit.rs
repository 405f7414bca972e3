//! From a graph of operations to the instructions that the core runs.

use super::graph::{Graph, Node};
use mkpolar_core::engine::program::Op;
use std::collections::HashMap;

/// The instructions of each phase. Operands are the places of earlier instructions in it.
#[derive(Debug, Default)]
pub struct Listing {
    pub phases: Vec<Vec<Node>>,
    pub slots: usize,
}

/// Hands out the lowest free numbers.
#[derive(Default)]
struct Pool {
    free: Vec<usize>,
    size: usize,
}

impl Pool {
    fn take(&mut self) -> usize {
        self.free.pop().unwrap_or_else(|| {
            self.size += 1;
            self.size - 1
        })
    }
}

/// Appends what `node` needs and then `node` to `order`, stopping at nodes that are `held`.
fn visit(
    graph: &Graph,
    node: usize,
    held: &impl Fn(usize) -> bool,
    seen: &mut [bool],
    order: &mut Vec<usize>,
) {
    if std::mem::replace(&mut seen[node], true) {
        return;
    }
    if !held(node) {
        graph.nodes[node].operands().for_each(|operand| visit(graph, operand, held, seen, order));
    }
    order.push(node);
}

impl Listing {
    /// With `sharing`, a phase saves the results that later ones need.
    pub fn new(graph: &Graph, results: &[usize], sharing: bool) -> Self {
        // The first and last phase that needs each shared node.
        let mut lives = HashMap::new();
        let mut orders = Vec::new();
        for (phase, &result) in results.iter().enumerate() {
            let mut order = Vec::new();
            let held = |node: usize| lives.contains_key(&node);
            visit(graph, result, &held, &mut vec![false; graph.nodes.len()], &mut order);
            for &node in order
                .iter()
                .filter(|&&node| sharing && !matches!(graph.nodes[node].op, Op::Load | Op::Sign))
            {
                lives.entry(node).or_insert((phase, phase)).1 = phase;
            }
            orders.push(order);
        }

        let (mut pool, mut slots): (Pool, HashMap<usize, usize>) = Default::default();
        let mut phases = Vec::new();
        for (phase, order) in orders.into_iter().enumerate() {
            let (mut code, mut places): (Vec<Node>, HashMap<usize, usize>) = Default::default();
            for node in order {
                let (first, last) = lives.get(&node).copied().unwrap_or((phase, phase));
                if first < phase {
                    code.push(Node { op: Op::Restore, arguments: [slots[&node], 0, 0] });
                    pool.free.extend((last == phase).then_some(slots[&node]));
                } else {
                    let mut instruction = graph.nodes[node];
                    for &place in instruction.operand_places() {
                        instruction.arguments[place] = places[&instruction.arguments[place]];
                    }
                    code.push(instruction);
                    if last > phase {
                        slots.insert(node, pool.take());
                        code.push(Node {
                            op: Op::Save,
                            arguments: [code.len() - 1, slots[&node], 0],
                        });
                    }
                }
                places.insert(node, code.len() - 1);
            }
            phases.push(code);
        }
        Self { phases, slots: pool.size }
    }

    /// How many instructions have one of `ops`.
    pub fn count(&self, ops: &[Op]) -> usize {
        self.phases.iter().flatten().filter(|node| ops.contains(&node.op)).count()
    }

    pub fn instructions(&self) -> usize {
        self.phases.iter().map(Vec::len).sum()
    }
}

/// The program with the entry points of `standalone`, and then those of `sharing`.
pub fn assemble(standalone: &Listing, sharing: &Listing) -> Vec<u32> {
    let entries: Vec<&Vec<Node>> = standalone.phases.iter().chain(&sharing.phases).collect();
    let mut header: Vec<u32> = vec![0, sharing.slots as u32];
    let first = header.len() + entries.len() + 1;
    let mut body = Vec::new();
    for code in entries {
        header.push((first + body.len()) as u32);
        header[0] = header[0].max(allocate(code, &mut body) as u32);
    }
    header.push((first + body.len()) as u32);
    [header, body].concat()
}

/// Encodes one phase, and returns how many registers it takes.
fn allocate(code: &[Node], words: &mut Vec<u32>) -> usize {
    let mut last_use = vec![usize::MAX; code.len()];
    for (at, node) in code.iter().enumerate() {
        node.operands().for_each(|operand| last_use[operand] = at);
    }
    let (mut pool, mut registers): (Pool, Vec<usize>) = Default::default();
    for (at, node) in code.iter().enumerate() {
        let mut arguments = node.arguments;
        for &place in node.operand_places() {
            let operand = node.arguments[place];
            arguments[place] = registers[operand];
            if last_use[operand] == at {
                last_use[operand] = usize::MAX;
                pool.free.push(registers[operand]);
            }
        }
        registers.push(pool.take());
        words.extend(
            node.op.encode(registers[at] as u32, arguments.map(|argument| argument as u32)),
        );
    }
    pool.size
}
