import { escapeMarkup } from '../text.js';

/** Markup is text that is HTML already, and is not escaped again. */
export class Markup {
  constructor(readonly text: string) {}
}

type Part = Markup | readonly Markup[] | string | number | false | undefined;

/** Escapes every value that is not `Markup`, so that no name or output is left unescaped. */
export function markup(literals: TemplateStringsArray, ...parts: Part[]): Markup {
  return new Markup(literals.map((literal, index) => literal + textOf(parts[index])).join(''));
}

function textOf(part: Part): string {
  if (part === undefined || part === false) return '';
  if (typeof part !== 'object') return escapeMarkup(String(part));
  return part instanceof Markup ? part.text : part.map(textOf).join('');
}
