import {
  Composer,
  type CST,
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
import { duplicateKey, type Flaw, flawedFile, MAX_DEPTH, tooDeep } from './source-text.js';
import type { Span, Written } from './span.js';

const MAX_ALIASES = 10_000;

const QUOTE_HINT = 'Put a value in quotes if it holds ": " or starts with a sign such as * or !.';

/**
 * Given the keys that lead to a number, says whether it stays text when reading it as a number
 * would change how it is written, as with 1.10 or 007.
 */
export type KeepsText = (keys: readonly string[]) => boolean;

export function parseYaml(text: string, file: string, keepsText: KeepsText): unknown {
  const document = documentOf(text, file);
  const problem = document.errors[0] ?? document.warnings[0];
  try {
    const flaws = problem ? [flawOf(problem, text)] : inspect(document, keepsText);
    if (flaws.length > 0) throw flawedFile(file, text, flaws);
    return document.toJS({ maxAliasCount: MAX_ALIASES });
  } catch (error) {
    if (error instanceof ConfigError) throw error;
    const message = /alias count/.test(messageOf(error))
      ? 'The aliases expand past the limit of 10,000.'
      : `${messageOf(error)}.`;
    throw new ConfigError([{ file, message }]);
  }
}

function documentOf(text: string, file: string): Document {
  const parser = new Parser();
  const tokens: CST.Token[] = [];
  for (const lexeme of new Lexer().lex(text)) {
    tokens.push(...parser.next(lexeme));
    // The library composes by recursion, and V8 can abort when the stack ends inside a RegExp.
    if (parser.stack.length > MAX_DEPTH) throw flawedFile(file, text, [tooDeep(parser.offset)]);
  }
  tokens.push(...parser.end());
  // The library's own check for equal keys is quadratic.
  const composer = new Composer({ merge: true, stringKeys: true, uniqueKeys: false });
  const [document, second] = composer.compose(tokens, true, text.length);
  if (!second) return document as Document;
  const message = 'A second document starts here.';
  throw flawedFile(file, text, [{ offset: second.range[0], message }]);
}

function flawOf({ code, message, pos: [offset] }: YAMLError, text: string): Flaw {
  const hardSpace = /^[^\n]*?:\u00a0/.exec(text.slice(offset))?.[0];
  if (hardSpace) {
    const hint = 'Replace it with a plain space.';
    return { offset: offset + hardSpace.length - 1, message: 'This is a no-break space.', hint };
  }
  const needsQuotes = /IMPLICIT_KEY|TAG_|SCALAR_START|UNEXPECTED_TOKEN|NON_STRING/.test(code);
  return { offset, message: `${message}.`, hint: needsQuotes ? QUOTE_HINT : undefined };
}

function inspect(document: Document, keepsText: KeepsText): Flaw[] {
  const flaws: Flaw[] = [];
  const anchors = new Set<string>();
  let aliases = 0;
  visit(document, {
    Node(role, node, parents) {
      const offset = span(node).start;
      if (isAlias(node)) {
        if (++aliases > MAX_ALIASES) throw new RangeError('alias count');
        const message = `There is no anchor &${node.source} above this.`;
        if (!anchors.has(node.source)) flaws.push({ offset, message, hint: QUOTE_HINT });
        return;
      }
      if (node.anchor) anchors.add(node.anchor);
      if (node.tag === '!') {
        // Left alone, `run: ! grep x` would run as `grep x`.
        flaws.push({ offset, message: 'YAML drops the "!" before this.', hint: QUOTE_HINT });
      }
      if (isMap(node)) flaws.push(...duplicatesAmong(node.items.map((pair) => pair.key)));
      if (role !== 'key' && isScalar(node) && typeof node.value === 'number') {
        if (String(node.value) === node.source) return;
        const keys = parents.filter(isPair).map(({ key }) => String(key));
        if (keepsText(keys)) node.value = node.source;
      }
    },
  });
  return flaws;
}

function duplicatesAmong(keys: readonly unknown[]): Flaw[] {
  const seen = new Set<unknown>();
  return keys.filter(isScalar).flatMap((key) => {
    const isNew = !seen.has(key.value) || key.value === '<<';
    seen.add(key.value);
    return isNew ? [] : [duplicateKey(String(key.value), span(key).start)];
  });
}

export function writtenYaml(text: string, file: string): Written | undefined {
  const document = documentOf(text, file);
  const written = (node: Node, keyNode?: Node): Written => ({
    // An empty value takes no room, so its key stands in.
    value: keyNode && span(node).start === span(node).end ? span(keyNode) : span(node),
    key: keyNode && span(keyNode),
    child: (key) => childOf(node, key, new Set()),
  });
  const childOf = (
    parent: unknown,
    key: string | number,
    seen: Set<unknown>,
  ): Written | undefined => {
    const node = isAlias(parent) ? parent.resolve(document) : parent;
    if (seen.has(node)) return undefined;
    seen.add(node);
    if (isSeq(node) && typeof key === 'number') {
      const item = node.items[key];
      return isNode(item) ? written(item) : undefined;
    }
    if (!isMap(node)) return undefined;
    const pairAt = (name: string | number) =>
      node.items.find((pair) => isScalar(pair.key) && pair.key.value === name);
    const pair = pairAt(key);
    if (pair && isNode(pair.key)) {
      return written(isNode(pair.value) ? pair.value : pair.key, pair.key);
    }
    const merged = pairAt('<<')?.value;
    return (isSeq(merged) ? merged.items : [merged])
      .map((source) => childOf(source, key, seen))
      .find(Boolean);
  };
  return document.contents ? written(document.contents) : undefined;
}

function span({ range }: Node): Span {
  return { start: range?.[0] ?? 0, end: range?.[1] ?? 0 };
}
