import {
  Composer,
  CST,
  type Document,
  isAlias,
  isMap,
  isNode,
  isPair,
  isScalar,
  isSeq,
  Lexer,
  type Node,
  Parser,
  visit,
  type YAMLError,
} from 'yaml';
import { ConfigError, messageOf } from '../../model/errors.js';
import {
  duplicateKey,
  type SyntaxProblem,
  problemsInFile,
  MAX_DEPTH,
  tooDeep,
} from './source-text.js';
import { type KeepsText, roundedInRequest } from './keeps-text.js';
import type { Span, ValueNode } from './span.js';

const MAX_ALIASES = 10_000;
const TOO_MANY_ALIASES = 'The aliases expand past the limit of 10,000.';

const QUOTE_HINT = 'Put a value in quotes if it holds ": " or starts with a sign such as * or !.';

export function parseYaml(text: string, file: string, keepsText: KeepsText): unknown {
  const document = documentOf(text, file);
  const problem = document.errors[0] ?? document.warnings[0];
  try {
    const problems = problem ? [problemOf(problem, text)] : inspect(document, keepsText);
    if (problems.length > 0) throw problemsInFile(file, text, problems);
    return document.toJS({ maxAliasCount: MAX_ALIASES });
  } catch (error) {
    if (error instanceof ConfigError) throw error;
    const message = /alias count/.test(messageOf(error))
      ? TOO_MANY_ALIASES
      : `${messageOf(error)}.`;
    throw new ConfigError([{ file, message }]);
  }
}

function documentOf(text: string, file: string): Document {
  const parser = new Parser();
  const tokens: CST.Token[] = [];
  let [aliases, previous] = [0, ''];
  for (const lexeme of new Lexer().lex(text)) {
    // The lexer announces plain text, which may start with a star too.
    if (lexeme.startsWith('*') && previous !== CST.SCALAR && ++aliases > MAX_ALIASES) {
      throw problemsInFile(file, text, [{ offset: parser.offset, message: TOO_MANY_ALIASES }]);
    }
    previous = lexeme;
    tokens.push(...parser.next(lexeme));
    // The library is recursive, and V8 can abort when the stack overflows inside a RegExp.
    if (parser.stack.length > MAX_DEPTH) throw problemsInFile(file, text, [tooDeep(parser.offset)]);
  }
  tokens.push(...parser.end());
  // The library's own check for equal keys is quadratic.
  const composer = new Composer({ merge: true, stringKeys: true, uniqueKeys: false });
  const [document, second] = composer.compose(tokens, true, text.length);
  if (!second) return document as Document;
  const message = 'A second document starts here.';
  throw problemsInFile(file, text, [{ offset: second.range[0], message }]);
}

function problemOf({ code, message, pos: [offset] }: YAMLError, text: string): SyntaxProblem {
  const noBreakSpace = /^[^\n]*?:\u00a0/.exec(text.slice(offset))?.[0];
  if (noBreakSpace) {
    const hint = 'Replace it with a plain space.';
    return { offset: offset + noBreakSpace.length - 1, message: 'This is a no-break space.', hint };
  }
  const needsQuotes = /IMPLICIT_KEY|TAG_|SCALAR_START|UNEXPECTED_TOKEN|NON_STRING/.test(code);
  return { offset, message: `${message}.`, hint: needsQuotes ? QUOTE_HINT : undefined };
}

function inspect(document: Document, keepsText: KeepsText): SyntaxProblem[] {
  const problems: SyntaxProblem[] = [];
  const anchors = new Set<string>();
  visit(document, {
    Node(role, node, parents) {
      const offset = span(node).start;
      if (isAlias(node)) {
        const message = `There is no anchor &${node.source} above this.`;
        if (!anchors.has(node.source)) problems.push({ offset, message, hint: QUOTE_HINT });
        return;
      }
      if (node.anchor) anchors.add(node.anchor);
      if (node.tag === '!') {
        // Without this check, `run: ! grep x` would run as `grep x`.
        problems.push({ offset, message: 'YAML drops the "!" before this.', hint: QUOTE_HINT });
      }
      if (isMap(node)) problems.push(...duplicatesAmong(node.items.map((pair) => pair.key)));
      if (role !== 'key' && isScalar(node) && typeof node.value === 'number') {
        if (String(node.value) === node.source) return;
        const keys = parents.filter(isPair).map(({ key }) => String(key));
        if (keepsText(keys)) node.value = node.source;
        else problems.push(...roundedInRequest(keys, node.source ?? '', offset));
      }
    },
  });
  return problems;
}

function duplicatesAmong(keys: readonly unknown[]): SyntaxProblem[] {
  const seen = new Set<unknown>();
  return keys.filter(isScalar).flatMap((key) => {
    const isNew = !seen.has(key.value) || key.value === '<<';
    seen.add(key.value);
    return isNew ? [] : [duplicateKey(String(key.value), span(key).start)];
  });
}

export function yamlTree(text: string, file: string): ValueNode | undefined {
  const document = documentOf(text, file);
  const valueNode = (node: Node, keyNode?: Node): ValueNode => ({
    // An empty value has no text to underline, so its key is used.
    value: keyNode && span(node).start === span(node).end ? span(keyNode) : span(node),
    key: keyNode && span(keyNode),
    child: (key) => childOf(node, key, new Set()),
  });
  const childOf = (
    parent: unknown,
    key: string | number,
    seen: Set<unknown>,
  ): ValueNode | undefined => {
    const node = isAlias(parent) ? parent.resolve(document) : parent;
    if (seen.has(node)) return undefined;
    seen.add(node);
    if (isSeq(node) && typeof key === 'number') {
      const item = node.items[key];
      return isNode(item) ? valueNode(item) : undefined;
    }
    if (!isMap(node)) return undefined;
    const pairAt = (name: string | number) =>
      node.items.findLast((pair) => isScalar(pair.key) && pair.key.value === name);
    const pair = pairAt(key);
    if (pair && isNode(pair.key)) {
      return valueNode(isNode(pair.value) ? pair.value : pair.key, pair.key);
    }
    const merged = pairAt('<<')?.value;
    return (isSeq(merged) ? merged.items : [merged])
      .map((source) => childOf(source, key, seen))
      .find(Boolean);
  };
  return document.contents ? valueNode(document.contents) : undefined;
}

function span({ range }: Node): Span {
  return { start: range?.[0] ?? 0, end: range?.[1] ?? 0 };
}
