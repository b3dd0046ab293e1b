//! The deadlines of many devices, at a cost that hardly grows with their number.

/// A tournament tree: each node holds the earlier of its two children, and the leaves are the
/// devices. Unlike a heap, it gives those that are due in the order of their numbers.
#[derive(Debug)]
pub(crate) struct Deadlines<T> {
    nodes: Vec<Option<T>>,
}

impl<T: Copy + Ord> Deadlines<T> {
    pub fn new(devices: usize) -> Self {
        Self { nodes: vec![None; devices.next_power_of_two() * 2] }
    }

    pub fn set(&mut self, device: usize, deadline: Option<T>) {
        let (mut node, mut earliest) = (self.nodes.len() / 2 + device, deadline);
        while node > 0 && std::mem::replace(&mut self.nodes[node], earliest) != earliest {
            earliest = match (earliest, self.nodes[node ^ 1]) {
                (Some(own), Some(other)) => Some(own.min(other)),
                (own, other) => own.or(other),
            };
            node /= 2;
        }
    }

    pub fn earliest(&self) -> Option<T> {
        self.nodes[1]
    }

    /// The first device, from number `from` on, whose deadline has come.
    pub fn first_due(&self, from: usize, now: T) -> Option<usize> {
        let leaves = self.nodes.len() / 2;
        let is_due = |node: usize| self.nodes[node].is_some_and(|deadline| deadline <= now);
        if from >= leaves || !is_due(1) {
            return None;
        }
        let mut node = leaves + from;
        while !is_due(node) {
            // On to the subtree just right of this one, unless this one ends the row.
            node += 1;
            if node.is_power_of_two() {
                return None;
            }
            node >>= node.trailing_zeros();
        }
        while node < leaves {
            node = node * 2 + usize::from(!is_due(node * 2));
        }
        Some(node - leaves)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_agrees_with_a_scan() {
        let mut random = fastrand::Rng::with_seed(7);
        for devices in 1..20 {
            let (mut clock, mut plain) = (Deadlines::new(devices), vec![None; devices]);
            for _ in 0..500 {
                let (device, deadline) =
                    (random.usize(..devices), random.bool().then(|| random.u8(..30)));
                clock.set(device, deadline);
                plain[device] = deadline;
                assert_eq!(clock.earliest(), plain.iter().flatten().min().copied());
                let (from, now) = (random.usize(..=devices), random.u8(..30));
                let due = (from..devices).find(|it| plain[*it].is_some_and(|at| at <= now));
                assert_eq!(clock.first_due(from, now), due);
            }
        }
    }
}
