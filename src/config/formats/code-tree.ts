import type { Node } from '@babel/types';
import { resolveDirectly } from '../modules/resolve.js';
import { formatOf } from './format.js';
import { readSource } from './source-text.js';
import type { Source, Written } from './span.js';
import { literalText, parseCode, spanOfNode } from './syntax-tree.js';

/** What the top level of a file declares. */
interface Scope extends Source {
  constants: Map<string, Node>;
  imports: Map<string, { specifier: string; name: string }>;
  exports: Map<string, Node>;
  /** The files that have been parsed. */
  known: Map<string, Scope>;
}

interface Found {
  node: Node;
  scope: Scope;
}

/** Ends a search among constants that refer to each other. */
const MOST_HOPS = 20;

/** The config that a file exports, followed through `task()`, constants and imports. */
export function writtenCode(source: Source): Written | undefined {
  const scope = scopeOf(source, new Map());
  const node = scope.exports.get('default');
  return node && written({ node, scope });
}

function scopeOf(source: Source, known: Scope['known']): Scope {
  const scope: Scope = {
    ...source,
    constants: new Map(),
    imports: new Map(),
    exports: new Map(),
    known,
  };
  known.set(source.file, scope);
  for (const node of parseCode(source.text, formatOf(source.file) === 'typescript').body) {
    declare(node, scope);
  }
  return scope;
}

function declare(node: Node, scope: Scope, isExported = false): void {
  if (node.type === 'VariableDeclaration' && node.kind === 'const') {
    for (const { id, init } of node.declarations) {
      if (id.type !== 'Identifier' || !init) continue;
      scope.constants.set(id.name, init);
      if (isExported) scope.exports.set(id.name, init);
    }
  } else if (node.type === 'ImportDeclaration') {
    for (const item of node.specifiers) {
      if (item.type === 'ImportNamespaceSpecifier') continue;
      const name = (item.type === 'ImportSpecifier' && keyText(item.imported)) || 'default';
      scope.imports.set(item.local.name, { specifier: node.source.value, name });
    }
  } else if (node.type === 'ExportNamedDeclaration' && !node.source) {
    if (node.declaration) declare(node.declaration, scope, true);
    for (const item of node.specifiers) {
      if (item.type === 'ExportSpecifier')
        scope.exports.set(keyText(item.exported) ?? '', item.local);
    }
  } else {
    const whole = defaultExportIn(node);
    if (whole) scope.exports.set('default', whole);
  }
}

function defaultExportIn(node: Node): Node | undefined {
  if (node.type === 'ExportDefaultDeclaration') return node.declaration;
  if (node.type === 'TSExportAssignment') return node.expression;
  if (node.type !== 'ExpressionStatement') return undefined;
  if (node.expression.type !== 'AssignmentExpression') return undefined;
  const { left, right } = node.expression;
  const isExports = left.type === 'MemberExpression' && keyText(left.property) === 'exports';
  return isExports ? right : undefined;
}

function written(found: Found, key?: Node): Written {
  return {
    source: found.scope,
    value: spanOfNode(found.node),
    key: key && spanOfNode(key),
    child: (name) => childOf(found, name, 0),
  };
}

function childOf({ node, scope }: Found, key: string | number, hops: number): Written | undefined {
  if (hops > MOST_HOPS) return undefined;
  const inner =
    node.type === 'Identifier' ? lookUp(node.name, scope) : { node: unwrap(node), scope };
  if (inner?.node) return childOf({ node: inner.node, scope: inner.scope }, key, hops + 1);
  if (node.type === 'ArrayExpression' && typeof key === 'number') {
    const items = node.elements.slice(0, key + 1);
    const item = items.some((one) => one?.type === 'SpreadElement') ? undefined : items[key];
    return item ? written({ node: item, scope }) : undefined;
  }
  if (node.type !== 'ObjectExpression') return undefined;
  for (const property of node.properties.toReversed()) {
    if (property.type === 'SpreadElement') {
      const found = childOf({ node: property.argument, scope }, key, hops + 1);
      if (found) return found;
    } else if ((property.computed ? literalText : keyText)(property.key) === key) {
      const value = property.type === 'ObjectProperty' ? property.value : property;
      return written({ node: value, scope }, property.key);
    }
  }
  return undefined;
}

function lookUp(name: string, scope: Scope): { node?: Node; scope: Scope } | undefined {
  const imported = scope.imports.get(name);
  if (!imported) return { node: scope.constants.get(name), scope };
  const target = resolveDirectly(imported.specifier, scope.file);
  if (target?.kind !== 'own') return undefined;
  const { file } = target;
  try {
    const other = scope.known.get(file) ?? scopeOf({ file, text: readSource(file) }, scope.known);
    return { node: other.exports.get(imported.name), scope: other };
  } catch {
    // It is JSON, or has changed since it was loaded.
    return undefined;
  }
}

/** What stands behind syntax that leaves a value as it is. */
function unwrap(node: Node): Node | undefined {
  switch (node.type) {
    case 'ParenthesizedExpression':
    case 'TSAsExpression':
    case 'TSSatisfiesExpression':
    case 'TSTypeAssertion':
      return node.expression;
    case 'LogicalExpression':
      return node.operator === '&&' ? node.right : undefined;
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
