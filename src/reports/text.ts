import { stripVTControlCharacters } from 'node:util';

/** What XML 1.0 can't hold, or a terminal would act on. Tabs and newlines are not among them. */
const UNPRINTABLE = /[\0-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]/gu;
const CONTROL_PICTURES = 0x2400;

/** Output as a terminal would have left it, less its colours. */
export function plainOutput(output: string): string {
  const lines = stripVTControlCharacters(output).split('\n');
  return lines.map((line) => line.split('\r').findLast(Boolean) ?? '').join('\n');
}

/** A name with each control character shown as a symbol, such as `␊` for a newline. */
export function oneLine(name: string): string {
  return name.replace(UNPRINTABLE, symbolFor).replace(/[\t\n]/g, symbolFor);
}

/** Text for an element or a quoted attribute, in XML and HTML alike. */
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
