//! A graph of kernel operations in which equal work exists once, and signs cost nothing.

use mkpolar_core::engine::program::Op;
use std::collections::HashMap;
use std::ops::Neg;

/// An operation on earlier nodes. `Load` holds a column instead, and `Sign` a mask of phases.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Node {
    pub op: Op,
    pub arguments: [usize; 3],
}

impl Node {
    /// Which of the arguments are nodes.
    pub fn operand_places(&self) -> &'static [usize] {
        match self.op {
            Op::Load | Op::Sign | Op::Restore => &[],
            Op::Abs | Op::Negate | Op::Save => &[0],
            Op::Flip => &[0, 2],
            Op::Select => &[0, 1, 2],
            Op::Add | Op::Subtract | Op::HalfDifference | Op::Max | Op::Boxplus => &[0, 1],
        }
    }

    pub fn operands(self) -> impl Iterator<Item = usize> {
        self.operand_places().iter().map(move |&place| self.arguments[place])
    }
}

/// A node's result, or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Value {
    node: usize,
    negative: bool,
}

impl Value {
    /// What a section adds to every word alike. It cancels, so it is never computed.
    pub const CONSTANT: Self = Self { node: usize::MAX, negative: false };

    fn negated_if(self, negative: bool) -> Self {
        Self { negative: self.negative != negative, ..self }
    }
}

impl Neg for Value {
    type Output = Self;

    fn neg(self) -> Self {
        self.negated_if(true)
    }
}

#[derive(Debug, Default)]
pub struct Graph {
    pub nodes: Vec<Node>,
    known: HashMap<Node, usize>,
}

impl Graph {
    fn node(&mut self, op: Op, arguments: [usize; 3]) -> Value {
        let node = *self.known.entry(Node { op, arguments }).or_insert_with_key(|&node| {
            self.nodes.push(node);
            self.nodes.len() - 1
        });
        Value { node, negative: false }
    }

    /// A node that holds `value` with its sign.
    pub fn signed(&mut self, value: Value) -> usize {
        if value.negative { self.node(Op::Negate, [value.node, 0, 0]).node } else { value.node }
    }

    pub fn load(&mut self, column: usize) -> Value {
        self.node(Op::Load, [column, 0, 0])
    }

    pub fn add(&mut self, a: Value, b: Value) -> Value {
        let (a, b) = (a.min(b), a.max(b));
        if b == Value::CONSTANT {
            return a;
        }
        let op = if a.negative == b.negative { Op::Add } else { Op::Subtract };
        self.node(op, [a.node, b.node, 0]).negated_if(a.negative)
    }

    pub fn max(&mut self, a: Value, b: Value) -> Value {
        if a == -b {
            return self.node(Op::Abs, [a.node, 0, 0]);
        }
        let arguments = [self.signed(a.min(b)), self.signed(a.max(b)), 0];
        self.node(Op::Max, arguments)
    }

    pub fn boxplus(&mut self, a: Value, b: Value) -> Value {
        self.node(Op::Boxplus, [a.node.min(b.node), a.node.max(b.node), 0])
            .negated_if(a.negative != b.negative)
    }

    pub fn half_difference(&mut self, a: Value, b: Value) -> Value {
        if a == -b {
            return a;
        }
        let second = self.signed(b.negated_if(a.negative));
        self.node(Op::HalfDifference, [a.node, second, 0]).negated_if(a.negative)
    }

    /// `one` if the decided inputs in `phases` add up to one, and otherwise `zero`.
    pub fn select(&mut self, phases: u32, zero: Value, one: Value) -> Value {
        if zero == one || phases == 0 {
            return zero;
        }
        let sign = self.node(Op::Sign, [phases as usize, 0, 0]).node;
        if zero == -one {
            return self.node(Op::Flip, [zero.node, 0, sign]).negated_if(zero.negative);
        }
        let second = self.signed(one.negated_if(zero.negative));
        self.node(Op::Select, [zero.node, second, sign]).negated_if(zero.negative)
    }
}
