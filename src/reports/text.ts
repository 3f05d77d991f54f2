import { stripVTControlCharacters } from 'node:util';

/** Matches what XML 1.0 can't hold, or a terminal would act on. Tabs and newlines are not among them. */
const UNPRINTABLE = /[\0-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]/gu;
const CONTROL_PICTURES = 0x2400;

/** Returns the output as a terminal would have left it, without colours. */
export function plainOutput(output: string): string {
  const lines = stripVTControlCharacters(output).split('\n');
  return lines.map((line) => line.split('\r').findLast(Boolean) ?? '').join('\n');
}

/** Shows each control character as a symbol, such as `␊` for a newline. */
export function withControlSymbols(name: string): string {
  return name.replace(UNPRINTABLE, symbolFor).replace(/[\t\n]/g, symbolFor);
}

/** Escapes text for an element or a quoted attribute, in XML and HTML alike. */
export function escapeMarkup(text: string): string {
  return text
    .replace(UNPRINTABLE, symbolFor)
    .replaceAll('&', '&amp;')
    .replaceAll('<', '&lt;')
    .replaceAll('>', '&gt;')
    .replaceAll('"', '&quot;');
}

function symbolFor(character: string): string {
  const code = character.charCodeAt(0);
  return code < 0x20 ? String.fromCharCode(CONTROL_PICTURES + code) : '\ufffd';
}
