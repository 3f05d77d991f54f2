import type { Node, Program } from '@babel/types';
import type { Written } from './span.js';
import { literalText, parseCode, spanOfNode } from './syntax-tree.js';

type Constants = ReadonlyMap<string, Node>;

/** Ends a search among constants that refer to each other. */
const MOST_HOPS = 20;

/** The config that a file exports, followed through `defineConfig()`, `task()` and constants. */
export function writtenCode(text: string, isTypeScript: boolean): Written | undefined {
  const program = parseCode(text, isTypeScript);
  const exported = program.body.map(exportedBy).findLast(Boolean);
  return exported && written(exported, undefined, constantsOf(program));
}

function exportedBy(node: Node): Node | undefined {
  if (node.type === 'ExportDefaultDeclaration') return node.declaration;
  if (node.type === 'TSExportAssignment') return node.expression;
  if (node.type === 'ExportNamedDeclaration' && !node.source) {
    const specifier = node.specifiers.find(({ exported }) => keyText(exported) === 'default');
    return specifier?.type === 'ExportSpecifier' ? specifier.local : undefined;
  }
  if (node.type !== 'ExpressionStatement') return undefined;
  if (node.expression.type !== 'AssignmentExpression') return undefined;
  const { left, right } = node.expression;
  const isExports = left.type === 'MemberExpression' && keyText(left.property) === 'exports';
  return isExports ? right : undefined;
}

function constantsOf(program: Program): Constants {
  const constants = new Map<string, Node>();
  for (const statement of program.body) {
    const node = statement.type === 'ExportNamedDeclaration' ? statement.declaration : statement;
    if (node?.type !== 'VariableDeclaration' || node.kind !== 'const') continue;
    for (const { id, init } of node.declarations) {
      if (id.type === 'Identifier' && init) constants.set(id.name, init);
    }
  }
  return constants;
}

function written(node: Node, key: Node | undefined, constants: Constants): Written {
  return {
    value: spanOfNode(node),
    key: key && spanOfNode(key),
    child: (name) => childOf(node, name, constants, 0),
  };
}

function childOf(
  node: Node,
  key: string | number,
  constants: Constants,
  hops: number,
): Written | undefined {
  if (hops > MOST_HOPS) return undefined;
  const inner = unwrap(node, constants);
  if (inner) return childOf(inner, key, constants, hops + 1);
  if (node.type === 'ArrayExpression' && typeof key === 'number') {
    const items = node.elements.slice(0, key + 1);
    const item = items.some((one) => one?.type === 'SpreadElement') ? undefined : items[key];
    return item ? written(item, undefined, constants) : undefined;
  }
  if (node.type !== 'ObjectExpression') return undefined;
  for (const property of node.properties.toReversed()) {
    if (property.type === 'SpreadElement') {
      const found = childOf(property.argument, key, constants, hops + 1);
      if (found) return found;
    } else if ((property.computed ? literalText : keyText)(property.key) === key) {
      const value = property.type === 'ObjectProperty' ? property.value : property;
      return written(value, property.key, constants);
    }
  }
  return undefined;
}

/** What stands behind syntax that leaves a value as it is. */
function unwrap(node: Node, constants: Constants): Node | undefined {
  switch (node.type) {
    case 'ParenthesizedExpression':
    case 'TSAsExpression':
    case 'TSSatisfiesExpression':
    case 'TSTypeAssertion':
      return node.expression;
    case 'LogicalExpression':
      return node.operator === '&&' ? node.right : undefined;
    case 'Identifier':
      return constants.get(node.name);
    case 'CallExpression': {
      const callee = node.callee.type === 'MemberExpression' ? node.callee.property : node.callee;
      const passesOn = ['defineConfig', 'task', 'freeze'].includes(keyText(callee) ?? '');
      return passesOn ? node.arguments[0] : undefined;
    }
    default:
      return undefined;
  }
}

function keyText(node: Node): string | undefined {
  if (node.type === 'Identifier') return node.name;
  return node.type === 'NumericLiteral' ? String(node.value) : literalText(node);
}
