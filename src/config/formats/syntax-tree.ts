import { parse } from '@babel/parser';
import type { Node, Program } from '@babel/types';
import type { Span } from './span.js';

/** Parses an ES module or a CommonJS file. It throws a `SyntaxError` that has a `loc`. */
export function parseCode(text: string, isTypeScript: boolean): Program {
  return parse(text, {
    sourceType: 'unambiguous',
    allowAwaitOutsideFunction: true,
    allowReturnOutsideFunction: true,
    attachComment: false,
    createImportExpressions: true,
    createParenthesizedExpressions: true,
    plugins: ['deprecatedImportAssert', ...(isTypeScript ? (['typescript'] as const) : [])],
  }).program;
}

export function* nodesIn(top: Node): Generator<Node> {
  const waiting = [top];
  const add = (value: unknown) => {
    if (Array.isArray(value)) value.forEach(add);
    else if (typeof (value as Partial<Node> | null)?.type === 'string') waiting.push(value as Node);
  };
  for (let node = waiting.pop(); node; node = waiting.pop()) {
    yield node;
    Object.values(node).forEach(add);
  }
}

/** Returns the text of a string literal, or of a template without placeholders. */
export function literalText(node: Node | undefined): string | undefined {
  if (node?.type === 'StringLiteral') return node.value;
  if (node?.type !== 'TemplateLiteral' || node.expressions.length > 0) return undefined;
  return node.quasis[0]?.value.cooked ?? undefined;
}

export function spanOfNode({ start, end }: Node): Span {
  return { start: start ?? 0, end: end ?? 0 };
}
