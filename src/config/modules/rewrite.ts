import type * as t from '@babel/types';
import { literalText, nodesIn, spanOfNode } from '../formats/syntax-tree.js';
import { type Binding, type Compiled, emptyModule, LOADER, type StaticImport } from './compiled.js';

type Edit = { start: number; end: number; text: string };

/**
 * Takes the import and export syntax out of a module and records what it declared. The rest stays
 * in place, so a stack trace needs no source map.
 */
export function rewriteModule(code: string, program: t.Program): Compiled {
  const isModule = program.sourceType === 'module';
  const compiled: Compiled = { ...emptyModule(), isStrict: isModule, isPlainModule: isModule };
  const edits = program.body.flatMap((statement) => rewriteStatement(statement, compiled));
  const exported = new Set(compiled.exports.map(([, variable]) => variable));
  for (const node of nodesIn(program)) {
    compiled.assignsToExports ||= namesIn(assignedBy(node)).some((name) => exported.has(name));
    compiled.isPlainModule &&= !needsLoader(node);
    const edit = rewriteExpression(node, compiled);
    if (edit) edits.push(edit);
  }
  let done = 0;
  for (const { start, end, text } of edits.sort((a, b) => a.start - b.start)) {
    const blank = code.slice(start, end).replace(/[^\n]/g, ' ');
    compiled.body +=
      code.slice(done, start) + text + blank.replace(/^ +/, (gap) => gap.slice(text.length));
    done = end;
  }
  compiled.body += code.slice(done);
  return compiled;
}

function rewriteStatement(node: t.Statement, compiled: Compiled): Edit[] {
  const { start, end } = spanOfNode(node);
  const removal = [{ start, end, text: ';' }];
  const upTo = (inner: t.Node, text: string) => ({ start, end: spanOfNode(inner).start, text });
  switch (node.type) {
    case 'ImportDeclaration':
      compiled.imports.push({ ...importOf(node.source), bindings: node.specifiers.map(bindingOf) });
      return removal;
    case 'ExportAllDeclaration':
      compiled.hasExports = true;
      compiled.imports.push({ ...importOf(node.source), reexportsAll: true });
      return removal;
    case 'ExportNamedDeclaration': {
      const { declaration, source } = node;
      const bindings = node.specifiers.map(bindingOf);
      compiled.hasExports ||= Boolean(declaration) || bindings.length > 0;
      if (source) compiled.imports.push({ ...importOf(source), reexports: bindings });
      else for (const { imported, as } of bindings) compiled.exports.push([as, imported]);
      for (const name of namesIn(declaration)) compiled.exports.push([name, name]);
      return declaration ? [upTo(declaration, ';')] : removal;
    }
    case 'ExportDefaultDeclaration': {
      compiled.hasExports = true;
      const [name] = /Declaration$/.test(node.declaration.type) ? namesIn(node.declaration) : [];
      if (name === undefined) {
        return [upTo(node.declaration, `;${LOADER}.default =`), { start: end, end, text: ';' }];
      }
      compiled.exports.push(['default', name]);
      return [upTo(node.declaration, ';')];
    }
    default:
      return [];
  }
}

function rewriteExpression(node: t.Node, compiled: Compiled): Edit | undefined {
  const span = spanOfNode(node);
  if (node.type === 'InterpreterDirective') return { ...span, text: '' };
  if (node.type === 'MetaProperty' && node.meta.name === 'import') {
    return { ...span, text: `${LOADER}.meta` };
  }
  if (node.type === 'ImportExpression') {
    compiled.calls.push({ specifier: literalText(node.source), by: 'import' });
    return { start: span.start, end: span.start + 'import'.length, text: `${LOADER}.import` };
  }
  if (node.type === 'CallExpression' && (node.callee as t.Identifier).name === 'require') {
    compiled.calls.push({ specifier: literalText(node.arguments[0]), by: 'require' });
  }
  return undefined;
}

function needsLoader(node: t.Node): boolean {
  if (node.type === 'Identifier') return /^(?:require|__dirname|__filename)$/.test(node.name);
  if (node.type !== 'MemberExpression') return node.type === 'ImportExpression';
  const { object, property } = node;
  if (object.type === 'MetaProperty') return namesIn(property).includes('resolve');
  return namesIn(object).some((name) => name === 'module' || name === 'exports');
}

function importOf(source: t.StringLiteral): StaticImport {
  const position = positionOf(source);
  return { specifier: source.value, position, bindings: [], reexports: [], reexportsAll: false };
}

function bindingOf(node: t.ModuleSpecifier): Binding {
  const position = positionOf(node);
  switch (node.type) {
    case 'ImportSpecifier':
      return { imported: nameOf(node.imported), as: node.local.name, position };
    case 'ImportDefaultSpecifier':
      return { imported: 'default', as: node.local.name, position };
    case 'ImportNamespaceSpecifier':
      return { imported: '*', as: node.local.name, position };
    case 'ExportSpecifier':
      return { imported: nameOf(node.local), as: nameOf(node.exported), position };
    default:
      return { imported: '*', as: nameOf(node.exported), position };
  }
}

function assignedBy(node: t.Node): t.Node | undefined {
  if (node.type === 'UpdateExpression') return node.argument;
  const { type } = node;
  const assigns =
    type === 'AssignmentExpression' || type === 'ForOfStatement' || type === 'ForInStatement';
  return assigns ? node.left : undefined;
}

/** Lists the variables that a declaration or a pattern names. */
function namesIn(node: t.Node | null | undefined): string[] {
  switch (node?.type) {
    case 'Identifier':
      return [node.name];
    case 'FunctionDeclaration':
    case 'ClassDeclaration':
    case 'VariableDeclarator':
      return namesIn(node.id);
    case 'ParenthesizedExpression':
      return namesIn(node.expression);
    case 'VariableDeclaration':
      return node.declarations.flatMap(namesIn);
    case 'ObjectPattern':
      return node.properties.flatMap(namesIn);
    case 'ArrayPattern':
      return node.elements.flatMap(namesIn);
    case 'ObjectProperty':
      return namesIn(node.value);
    case 'AssignmentPattern':
      return namesIn(node.left);
    case 'RestElement':
      return namesIn(node.argument);
    default:
      return [];
  }
}

function nameOf(node: t.Identifier | t.StringLiteral): string {
  return node.type === 'Identifier' ? node.name : node.value;
}

function positionOf({ loc }: t.Node): Binding['position'] {
  return { line: loc?.start.line ?? 1, column: (loc?.start.column ?? 0) + 1 };
}
