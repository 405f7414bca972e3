//! Recursive-trellis marginalisation, as a graph of operations.
//!
//! At phase b a section has a table: for each word that rows b.. can put on its columns, the best
//! correlation over what rows b+1.. can add without touching another column. Two tables make
//! their parent's by sums and then maxima. The whole kernel's table has two entries, u_b = 0 and 1.

use super::graph::{Graph, Value};
use super::sections::Section;
use super::span::{Span, shortened, sums};

/// The best correlation of each coset of `maximised`, with the inputs before `phase` taken off.
#[derive(Clone)]
struct Table {
    columns: u32,
    phase: usize,
    maximised: Vec<u32>,
    /// Tags each word with its entry's index.
    cosets: Span,
    entries: Vec<Value>,
}

impl Table {
    fn at(&self, word: u32) -> Value {
        self.entries[self.cosets.reduce(word & self.columns).1 as usize]
    }
}

struct Trellis<'a> {
    rows: &'a [u32],
    graph: Graph,
    /// The tables so far, which later phases may pick from instead of computing their own.
    kept: Vec<Table>,
}

/// The graph of a kernel's rules, and each phase's result. With `sharing`, phases use results
/// of earlier ones.
pub fn build(rows: &[u32], root: &Section, sharing: bool) -> (Graph, Vec<usize>) {
    let mut trellis = Trellis { rows, graph: Graph::default(), kept: Vec::new() };
    let result = |phase: usize| {
        if !sharing {
            trellis.kept.clear();
        }
        let llr = trellis.table(root, phase).at(0);
        trellis.graph.signed(llr)
    };
    let results: Vec<usize> = (0..rows.len()).map(result).collect();
    (trellis.graph, results)
}

impl Trellis<'_> {
    /// A table whose entry for a word is `entry` of it.
    fn tabulate(
        &mut self,
        columns: u32,
        phase: usize,
        maximised: &[u32],
        mut entry: impl FnMut(&mut Graph, u32) -> Value,
    ) -> Table {
        let mut cosets = Span::of(maximised.iter().copied());
        let mut leaders = Vec::new();
        for row in &self.rows[phase..] {
            if cosets.insert(row & columns, 1 << leaders.len()) {
                leaders.push(row & columns);
            }
        }
        let entries = match leaders.len() {
            0 => vec![Value::CONSTANT],
            _ => sums(&leaders).into_iter().map(|word| entry(&mut self.graph, word)).collect(),
        };
        Table { columns, phase, maximised: maximised.to_vec(), cosets, entries }
    }

    fn table(&mut self, section: &Section, phase: usize) -> Table {
        let columns = section.columns;
        let maximised = shortened(&self.rows[phase + 1..], columns);
        let mut table = match &section.halves {
            None => self.column(columns, phase, &maximised),
            Some(halves) => match self.reuse(columns, phase, &maximised) {
                Some(table) => table,
                None => self.join(halves, phase, &maximised),
            },
        };
        // Only differences matter, so two entries are an LLR and its negation.
        if let [zero, one] = table.entries[..] {
            let llr = self.graph.half_difference(zero, one);
            table.entries = vec![llr, -llr];
        }
        self.kept.push(table.clone());
        table
    }

    fn column(&mut self, column: u32, phase: usize, maximised: &[u32]) -> Table {
        let decided: u32 =
            (0..phase).filter(|&row| self.rows[row] & column != 0).map(|row| 1 << row).sum();
        self.tabulate(column, phase, maximised, |graph, word| {
            let llr = graph.load(column.trailing_zeros() as usize);
            let llr = graph.select(decided, llr, -llr);
            if word == 0 { llr } else { -llr }
        })
    }

    /// Picks the table out of an earlier one, by the inputs decided since.
    fn reuse(&mut self, columns: u32, phase: usize, maximised: &[u32]) -> Option<Table> {
        let wanted = Span::of(maximised.iter().copied());
        let fits = |table: &&Table| {
            table.columns == columns && Span::of(table.maximised.clone()).equals(&wanted)
        };
        let mut table = self.kept.iter().rev().find(fits)?.clone();
        for decided in table.phase..phase {
            let row = self.rows[decided];
            table = self.tabulate(columns, decided + 1, maximised, |graph, word| {
                graph.select(1 << decided, table.at(word), table.at(word ^ row))
            });
        }
        Some(table)
    }

    fn join(&mut self, halves: &[Section; 2], phase: usize, maximised: &[u32]) -> Table {
        let [left, right] = [self.table(&halves[0], phase), self.table(&halves[1], phase)];
        let columns = left.columns | right.columns;
        let mut done = [&left.maximised[..], &right.maximised[..]].concat();
        let mut span = Span::of(done.clone());
        let crossing: Vec<u32> =
            maximised.iter().copied().filter(|&word| span.insert(word, 0)).collect();
        if let (&[word], 2, 2) = (&crossing[..], left.entries.len(), right.entries.len())
            && left.at(word) != left.at(0)
            && right.at(word) != right.at(0)
        {
            return self.tabulate(columns, phase, maximised, |graph, word| {
                graph.boxplus(left.at(word), right.at(word))
            });
        }
        let mut table = self.tabulate(columns, phase, &done, |graph, word| {
            graph.add(left.at(word), right.at(word))
        });
        // The words of the last rows go first, so that each step is a later phase's table.
        for other in crossing {
            done.push(other);
            let next = self.tabulate(columns, phase, &done, |graph, word| {
                graph.max(table.at(word), table.at(word ^ other))
            });
            self.kept.push(std::mem::replace(&mut table, next));
        }
        table
    }
}
