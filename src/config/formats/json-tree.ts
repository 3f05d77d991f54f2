import { type Node, parseTree } from 'jsonc-parser';
import type { Span, ValueNode } from './span.js';

export function jsonTree(text: string): ValueNode | undefined {
  const top = parseTree(text);
  return top && valueNode(top);
}

function valueNode(node: Node, keyNode?: Node): ValueNode {
  return { value: span(node), key: keyNode && span(keyNode), child: (key) => childOf(node, key) };
}

function childOf({ type, children = [] }: Node, key: string | number): ValueNode | undefined {
  if (type === 'array') {
    const item = typeof key === 'number' ? children[key] : undefined;
    return item && valueNode(item);
  }
  const property = children.findLast((each) => each.children?.[0]?.value === key);
  const [keyNode, value] = property?.children ?? [];
  return value && valueNode(value, keyNode);
}

function span({ offset, length }: Node): Span {
  return { start: offset, end: offset + length };
}
