import type { CommandFunction } from './context.js';

const CALLBACK_NAME = /^(?:done|cb|callback|next)$/;
const FIRST_PARAMETER = /^(?:async\s+)?([\w$]+)\s*=>|^[^(]*\((?:\s|\/\*[^]*?\*\/)*([\w$]*)/;
const SECOND_IS_CALLBACK = /^[^(]*\([^()]*,\s*(?:done|cb|callback|next)\s*\)/;

/**
 * Tells from its source whether a function takes a `done` callback, as under gulp. A `likely` one
 * only hands its parameter on, so that could be the context too. An `unused` one never mentions it.
 */
export function callbackUseOf(call: CommandFunction): 'certain' | 'likely' | 'unused' | undefined {
  const source = String(call);
  if (call.length === 2 && SECOND_IS_CALLBACK.test(source)) return 'certain';
  if (source.endsWith('{ [native code] }')) return call.length > 0 ? 'likely' : undefined;
  const [head = '', bare, listed] = FIRST_PARAMETER.exec(source) ?? [];
  const parameter = bare ?? listed;
  if (!parameter) return undefined;
  const body = source.slice(head.length);
  const name = parameter.replaceAll('$', '\\$');
  const isCalled = new RegExp(
    `(?<![\\w$.'"\`])${name}\\s*(?:(?:\\?\\.)?\\(|\\.(?:call|apply|bind)\\()`,
  );
  const isHandedOn = new RegExp(`[(,:=?&|>{[]\\s*${name}\\s*[,)};\\]\\n]`);
  const isNamedSo = CALLBACK_NAME.test(parameter);
  if (isCalled.test(body)) return 'certain';
  if (!isHandedOn.test(body)) return isNamedSo ? 'unused' : undefined;
  if (isNamedSo) return 'certain';
  return /^(?:ctx|context)$/.test(parameter) ? undefined : 'likely';
}
