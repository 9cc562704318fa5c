//! The cycle with the best mean reward in a graph, by Howard's policy iteration.

/// Policy iteration settles in tens of rounds. Past this many, its answer is not called proved.
const MAX_ROUNDS: usize = 400;

#[derive(Default)]
pub(super) struct Graph {
    /// Where each node's edges end.
    pub(super) ends: Vec<u32>,
    pub(super) targets: Vec<u32>,
    pub(super) rewards: Vec<f64>,
}

/// What a node earns under a policy.
#[derive(Clone, Copy)]
struct Value {
    /// The mean reward of the cycle that it leads to.
    mean: f64,
    /// Its reward on the way there, above that mean.
    bias: f64,
}

pub(super) struct MeanCycle {
    pub(super) nodes: Vec<usize>,
    pub(super) mean: f64,
    /// No cycle's mean is higher by more than the tolerance.
    pub(super) proved: bool,
}

impl Graph {
    pub(super) fn edges(&self, node: usize) -> std::ops::Range<usize> {
        node.checked_sub(1).map_or(0, |before| self.ends[before] as usize)..self.ends[node] as usize
    }

    /// Which nodes have an endless path.
    fn alive(&self) -> Vec<bool> {
        let mut alive = vec![true; self.ends.len()];
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for node in (0..alive.len()).rev() {
                if alive[node] && !self.edges(node).any(|edge| alive[self.targets[edge] as usize]) {
                    (alive[node], changed) = (false, true);
                }
            }
        }
        alive
    }

    /// The best cycle, or `None` if the graph has none.
    pub(super) fn best_cycle(&self, tolerance: f64) -> Option<MeanCycle> {
        let alive = self.alive();
        let nodes: Vec<usize> = (0..alive.len()).filter(|&node| alive[node]).collect();
        // The policy is one edge for each node, at first the one with the largest reward.
        let mut policy = vec![0; alive.len()];
        for &node in &nodes {
            let edges = self.edges(node).filter(|&edge| alive[self.targets[edge] as usize]);
            policy[node] = edges.max_by(|&a, &b| self.rewards[a].total_cmp(&self.rewards[b]))?;
        }
        let mut values = vec![Value { mean: f64::NEG_INFINITY, bias: 0.0 }; alive.len()];
        let mut rounds = 0;
        loop {
            let (start, mean) = self.evaluate(&nodes, &policy, &mut values)?;
            rounds += 1;
            if rounds == MAX_ROUNDS || !self.improve(&nodes, &mut policy, &mut values, tolerance) {
                let next = |&node: &usize| {
                    Some(self.targets[policy[node]] as usize).filter(|&next| next != start)
                };
                let nodes = std::iter::successors(Some(start), next).collect();
                return Some(MeanCycle { nodes, mean, proved: rounds < MAX_ROUNDS });
            }
        }
    }

    /// Sets the policy's values, and returns a node of its best cycle with that cycle's mean.
    fn evaluate(
        &self,
        nodes: &[usize],
        policy: &[usize],
        values: &mut [Value],
    ) -> Option<(usize, f64)> {
        let next = |node: usize| self.targets[policy[node]] as usize;
        let (mut seen, mut path) = (vec![false; policy.len()], Vec::new());
        let mut best: Option<(usize, f64, usize)> = None;
        for &start in nodes {
            let mut node = start;
            while !std::mem::replace(&mut seen[node], true) {
                path.push(node);
                node = next(node);
            }
            if let Some(at) = path.iter().rposition(|&earlier| earlier == node) {
                let cycle = &mut path[at..];
                // The lowest node anchors the values, so that a cycle that stays keeps them.
                let lowest = (0..cycle.len()).min_by_key(|&at| cycle[at])?;
                cycle.rotate_left(lowest);
                let (anchor, len) = (cycle[0], cycle.len());
                let mean =
                    cycle.iter().map(|&node| self.rewards[policy[node]]).sum::<f64>() / len as f64;
                values[anchor].mean = mean;
                if best.is_none_or(|(_, top, size)| mean > top || mean == top && len < size) {
                    best = Some((anchor, mean, len));
                }
                path.remove(at);
            }
            for node in path.drain(..).rev() {
                let Value { mean, bias } = values[next(node)];
                values[node] = Value { mean, bias: self.rewards[policy[node]] - mean + bias };
            }
        }
        best.map(|(node, mean, _)| (node, mean))
    }

    /// Switches nodes to better edges, using new values at once, and says whether any switched.
    fn improve(
        &self,
        nodes: &[usize],
        policy: &mut [usize],
        values: &mut [Value],
        tolerance: f64,
    ) -> bool {
        let mut changed = false;
        for &node in nodes.iter().rev() {
            for edge in self.edges(node) {
                let (Value { mean, bias }, own) =
                    (values[self.targets[edge] as usize], values[node]);
                let bias = self.rewards[edge] - mean + bias;
                let is_level = mean >= own.mean - tolerance / 1e3;
                if mean > own.mean + tolerance / 1e3 || is_level && bias > own.bias + tolerance {
                    (policy[node], values[node], changed) = (edge, Value { mean, bias }, true);
                }
            }
        }
        changed
    }
}
