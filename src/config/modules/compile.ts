import type { Node } from '@babel/types';
import { type Options, transform } from 'sucrase';
import { ConfigError, messageOf } from '../../model/errors.js';
import { formatOf } from '../formats/format.js';
import { problemsInFile } from '../formats/source-text.js';
import { nodesIn, parseCode, spanOfNode } from '../formats/syntax-tree.js';
import type { Compiled } from './compiled.js';
import { realign } from './realign.js';
import { rewriteModule } from './rewrite.js';

const MAY_HAVE_NAMESPACE = /\b(?:namespace|module)\s+[\p{ID_Continue}$.]+\s*\{/u;
const STRIP_TYPES: Options = { transforms: ['typescript'], disableESTransforms: true };

export function compile(text: string, file: string): Compiled {
  const isTypeScript = formatOf(file) === 'typescript';
  try {
    if (isTypeScript && MAY_HAVE_NAMESPACE.test(text)) refuseNamespaces(text, file);
    const code = isTypeScript ? transform(text, STRIP_TYPES).code : text;
    const compiled = rewriteModule(code, parseCode(code, false));
    if (isTypeScript) realignImports(compiled, code.split('\n'), text.split('\n'));
    return compiled;
  } catch (error) {
    if (error instanceof ConfigError) throw error;
    throw syntaxError(text, file, isTypeScript, error);
  }
}

function realignImports({ imports }: Compiled, stripped: string[], written: string[]): void {
  for (const placed of imports.flatMap((request) => [request, ...request.bindings])) {
    placed.position = realign(placed.position, stripped, written);
  }
}

/** sucrase would silently drop a namespace together with its values. */
function refuseNamespaces(text: string, file: string): void {
  for (const node of nodesIn(parseCode(text, true))) {
    const isNamespace = node.type === 'TSModuleDeclaration' && !node.declare;
    if (!isNamespace || !holdsValues(node)) continue;
    const message = 'A namespace that holds values is not supported in a config.';
    const hint = 'Use an object, or a file of its own.';
    throw problemsInFile(file, text, [{ offset: spanOfNode(node).start, message, hint }]);
  }
}

function holdsValues(node: Node | null | undefined): boolean {
  if (!node || ('declare' in node && node.declare)) return false;
  if (node.type === 'TSModuleDeclaration') return holdsValues(node.body);
  if (node.type === 'TSModuleBlock') return node.body.some(holdsValues);
  if (node.type === 'ExportNamedDeclaration') return holdsValues(node.declaration);
  return node.type !== 'TSInterfaceDeclaration' && node.type !== 'TSTypeAliasDeclaration';
}

/** Parses the original text again, because Babel gives an exact column and a better message. */
function syntaxError(text: string, file: string, isTypeScript: boolean, first: unknown) {
  let error = first;
  try {
    parseCode(text, isTypeScript);
  } catch (exact) {
    error = exact;
  }
  if (error instanceof RangeError) {
    return new ConfigError([{ file, message: 'The code is nested too deeply.' }]);
  }
  const { loc, missingPlugin } = error as {
    loc?: { line: number; column: number };
    missingPlugin?: string[] | string;
  };
  const reason = missingPlugin
    ? `This syntax (${[missingPlugin].flat()[0]}) is not supported in a config`
    : messageOf(error).replace(/\.? \(\d+:\d+\)$/, '');
  const position = loc && { line: loc.line, column: loc.column + 1 };
  return new ConfigError([{ file, position, message: `SyntaxError: ${reason}.` }]);
}
