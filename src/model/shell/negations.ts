import { codeOnly } from './shell-scan.js';

interface Token {
  text: string;
  from: number;
  to: number;
  /** The token stands where a command begins, so the shell reads a keyword there as one. */
  isFirst: boolean;
}

const TOKEN = /(?:[<>][&|]?|&>|[^\s;&|()<>])+|&&|\|[|&]|;[;&]+|[;&|()\n]/g;
const OPERATOR = /^(?:[;|()\n]|&(?!>))/;
const LEADS_COMMAND = /^(?:if|then|elif|else|while|until|do|time|[{!])$/;
const OPENS = /^(?:if|for|while|until|select|\{)$/;
const CLOSES = /^(?:fi|done|\})$/;

/**
 * `sh -e` ignores the status of `! command`. This writes it as `{ ! command || false; }`, which has
 * the same status, and stops a script exactly where a plain command that fails would.
 */
export function withFailingNegations(script: string): string {
  if (!/(?:^|[\s;&|()])![ \t(]/.test(script)) return script;
  const tokens = tokensOf(codeOnly(script) ?? '');
  let result = '';
  let copied = 0;
  for (const [index, { text, from, isFirst }] of tokens.entries()) {
    if (text !== '!' || !isFirst || from < copied) continue;
    const end = endOfPipeline(tokens, index + 1);
    const last = tokens[end - 1];
    if (end <= index + 1 || !last || isStatusUsed(script, tokens, end)) continue;
    result += `${script.slice(copied, from)}{ ${script.slice(from, last.to)} || false; }`;
    copied = last.to;
  }
  return result + script.slice(copied);
}

/** No command begins inside `[[ ]]` or an array, where `!` has another meaning. */
function tokensOf(code: string): Token[] {
  const tokens: Token[] = [];
  const areArrays: boolean[] = [];
  let isFirst = true;
  let inTest = false;
  for (const { 0: text, index: from } of code.matchAll(TOKEN)) {
    isFirst &&= !inTest && areArrays.at(-1) !== true;
    const previous = tokens.at(-1)?.text;
    tokens.push({ text: inTest ? '_' : text, from, to: from + text.length, isFirst });
    inTest = inTest ? text !== ']]' : text === '[[';
    if (text === '(') areArrays.push(code[from - 1] === '=');
    // A `)` that closes nothing ends a pattern of `case`, and `()` comes before a function's body.
    if (text === ')') isFirst = areArrays.pop() === undefined || previous === '(';
    else if (text === '{') isFirst ||= tokens.at(-3)?.text === 'function';
    else isFirst = OPERATOR.test(text) || (isFirst && LEADS_COMMAND.test(text));
  }
  return tokens;
}

/** Returns the index after a pipeline's last token, or -1 if that can't be told. */
function endOfPipeline(tokens: readonly Token[], start: number): number {
  let depth = 0;
  let awaitsCommand = false;
  for (let at = start; at < tokens.length; at++) {
    const { text = '', isFirst = false } = tokens[at] ?? {};
    const isPipe = text === '|' || text === '|&';
    if ((isFirst && text === 'case') || (isPipe && at === start)) return -1;
    if (text === '(' || (isFirst && OPENS.test(text))) depth++;
    else if (text === ')' || (isFirst && CLOSES.test(text))) {
      if (depth-- === 0) return at;
    } else if (depth === 0 && OPERATOR.test(text) && !isPipe && !awaitsCommand) return at;
    awaitsCommand = isPipe || (awaitsCommand && text === '\n');
  }
  return depth === 0 ? tokens.length : -1;
}

/** A status needs no help if it is tested, is read by the next line, or ends the script. */
function isStatusUsed(script: string, tokens: readonly Token[], end: number): boolean {
  let at = end;
  while (/^[;\n]$/.test(tokens[at]?.text ?? '')) at++;
  const next = tokens[at];
  if (!next || /^(?:&&|\|\||&|then|do)$/.test(next.text)) return true;
  return /^[^\n;]*\$\{?(?:\?|PIPESTATUS)/.test(script.slice(next.from));
}
