/** This is an order in which each node follows its needs, or a cycle that ends where it began. */
export type Ordering<Node> = { order: Node[]; cycle?: undefined } | { cycle: Node[] };

/** Keeps its own stack, because a chain of tasks can be deeper than the call stack allows. */
export function orderByNeeds<Node>(
  roots: Iterable<Node>,
  needsOf: (node: Node) => Iterable<Node>,
): Ordering<Node> {
  const done = new Set<Node>();
  const onPath = new Set<Node>();
  const path: { node?: Node; rest: Iterator<Node> }[] = [{ rest: roots[Symbol.iterator]() }];
  for (let top = path.at(-1); top; top = path.at(-1)) {
    const next = top.rest.next();
    if (next.done) {
      path.pop();
      if (top.node === undefined) break;
      onPath.delete(top.node);
      done.add(top.node);
    } else if (onPath.has(next.value)) {
      const nodes = [...onPath];
      return { cycle: [...nodes.slice(nodes.indexOf(next.value)), next.value] };
    } else if (!done.has(next.value)) {
      onPath.add(next.value);
      path.push({ node: next.value, rest: needsOf(next.value)[Symbol.iterator]() });
    }
  }
  return { order: [...done] };
}

/** Collects the given nodes and every node that they lead to, nearest first. */
export function reach<Node>(from: Iterable<Node>, next: (node: Node) => Iterable<Node>): Set<Node> {
  const reached = new Set(from);
  for (const node of reached) for (const other of next(node)) reached.add(other);
  return reached;
}
