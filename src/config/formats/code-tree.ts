import type { Node } from '@babel/types';
import { resolveDirectly } from '../modules/resolve.js';
import { formatOf } from './format.js';
import { readSource } from './source-text.js';
import type { Source, ValueNode } from './span.js';
import { literalText, parseCode, spanOfNode } from './syntax-tree.js';

/** A file with the names that its top level declares. */
interface ParsedFile extends Source {
  constants: Map<string, Node>;
  imports: Map<string, { specifier: string; name: string }>;
  exports: Map<string, Node>;
  /** All files share this map, so that each is parsed once. */
  known: Map<string, ParsedFile>;
}

interface NodeInFile {
  node: Node;
  parsed: ParsedFile;
}

/** This limit ends a search among constants that refer to each other. */
const MAX_HOPS = 20;

/** Finds the config that a file exports, and follows `task()`, constants and imports inside it. */
export function codeTree(source: Source): ValueNode | undefined {
  const parsed = parseFile(source, new Map());
  const node = parsed.exports.get('default');
  return node && valueNode({ node, parsed });
}

function parseFile(source: Source, known: ParsedFile['known']): ParsedFile {
  const parsed: ParsedFile = {
    ...source,
    constants: new Map(),
    imports: new Map(),
    exports: new Map(),
    known,
  };
  known.set(source.file, parsed);
  for (const node of parseCode(source.text, formatOf(source.file) === 'typescript').body) {
    declare(node, parsed);
  }
  return parsed;
}

function declare(node: Node, parsed: ParsedFile, isExported = false): void {
  if (node.type === 'VariableDeclaration' && node.kind === 'const') {
    for (const { id, init } of node.declarations) {
      if (id.type !== 'Identifier' || !init) continue;
      parsed.constants.set(id.name, init);
      if (isExported) parsed.exports.set(id.name, init);
    }
  } else if (node.type === 'ImportDeclaration') {
    for (const item of node.specifiers) {
      if (item.type === 'ImportNamespaceSpecifier') continue;
      const name = (item.type === 'ImportSpecifier' && keyText(item.imported)) || 'default';
      parsed.imports.set(item.local.name, { specifier: node.source.value, name });
    }
  } else if (node.type === 'ExportNamedDeclaration' && !node.source) {
    if (node.declaration) declare(node.declaration, parsed, true);
    for (const item of node.specifiers) {
      if (item.type === 'ExportSpecifier')
        parsed.exports.set(keyText(item.exported) ?? '', item.local);
    }
  } else {
    const whole = defaultExportIn(node);
    if (whole) parsed.exports.set('default', whole);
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

function valueNode(found: NodeInFile, key?: Node): ValueNode {
  return {
    source: found.parsed,
    value: spanOfNode(found.node),
    key: key && spanOfNode(key),
    child: (name) => childOf(found, name, 0),
  };
}

function childOf(
  { node, parsed }: NodeInFile,
  key: string | number,
  hops: number,
): ValueNode | undefined {
  if (hops > MAX_HOPS) return undefined;
  const inner =
    node.type === 'Identifier' ? lookUp(node.name, parsed) : { node: unwrap(node), parsed };
  if (inner?.node) return childOf({ node: inner.node, parsed: inner.parsed }, key, hops + 1);
  if (node.type === 'ArrayExpression' && typeof key === 'number') {
    const items = node.elements.slice(0, key + 1);
    const item = items.some((one) => one?.type === 'SpreadElement') ? undefined : items[key];
    return item ? valueNode({ node: item, parsed }) : undefined;
  }
  if (node.type !== 'ObjectExpression') return undefined;
  for (const property of node.properties.toReversed()) {
    if (property.type === 'SpreadElement') {
      const found = childOf({ node: property.argument, parsed }, key, hops + 1);
      if (found) return found;
    } else if ((property.computed ? literalText : keyText)(property.key) === key) {
      const value = property.type === 'ObjectProperty' ? property.value : property;
      return valueNode({ node: value, parsed }, property.key);
    }
  }
  return undefined;
}

function lookUp(name: string, parsed: ParsedFile): { node?: Node; parsed: ParsedFile } | undefined {
  const imported = parsed.imports.get(name);
  if (!imported) return { node: parsed.constants.get(name), parsed };
  const target = resolveDirectly(imported.specifier, parsed.file, 'import');
  if (target?.kind !== 'project') return undefined;
  const { file } = target;
  try {
    const other =
      parsed.known.get(file) ?? parseFile({ file, text: readSource(file) }, parsed.known);
    return { node: other.exports.get(imported.name), parsed: other };
  } catch {
    // The file is JSON, or has changed since it was loaded.
    return undefined;
  }
}

/** Looks inside syntax that doesn't change a value, such as `as` or `task()`. */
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
      const returnsArgument = ['defineConfig', 'task', 'freeze'].includes(keyText(callee) ?? '');
      return returnsArgument ? node.arguments[0] : undefined;
    }
    default:
      return undefined;
  }
}

function keyText(node: Node): string | undefined {
  if (node.type === 'Identifier') return node.name;
  return node.type === 'NumericLiteral' ? String(node.value) : literalText(node);
}
