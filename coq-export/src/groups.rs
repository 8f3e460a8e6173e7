//! Which declarations Coq must be given together, and in what order.

/// The strongly connected components of the graph in which node `i` uses the nodes `uses[i]`. Each comes after those
/// that it uses, and otherwise the nodes keep their order. A rule file has at most a few thousand declarations.
pub(crate) fn components(uses: &[Vec<usize>]) -> Vec<Vec<usize>> {
    let reach: Vec<Vec<bool>> = (0..uses.len()).map(|start| reachable(uses, start)).collect();
    let size: Vec<usize> = reach.iter().map(|row| row.iter().filter(|&&reached| reached).count()).collect();
    let mut placed = vec![false; uses.len()];
    let mut components = Vec::new();
    for row in &reach {
        let mut needed: Vec<usize> = (0..uses.len()).filter(|&node| row[node] && !placed[node]).collect();
        // A node reaches more than any node that it uses from another component.
        needed.sort_by_key(|&node| size[node]);
        for &node in &needed {
            if !placed[node] {
                let members: Vec<usize> = (0..uses.len()).filter(|&n| reach[node][n] && reach[n][node]).collect();
                members.iter().for_each(|&member| placed[member] = true);
                components.push(members);
            }
        }
    }
    components
}

fn reachable(uses: &[Vec<usize>], start: usize) -> Vec<bool> {
    let mut reached = vec![false; uses.len()];
    let mut pending = vec![start];
    while let Some(node) = pending.pop() {
        if !std::mem::replace(&mut reached[node], true) {
            pending.extend(&uses[node]);
        }
    }
    reached
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cycle_is_one_group_after_what_it_uses() {
        let uses = [vec![2], vec![], vec![0, 3], vec![3], vec![0]];
        assert_eq!(components(&uses), [vec![3], vec![0, 2], vec![1], vec![4]]);
    }
}
