import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';

const lines = readFileSync('src/greetings.txt', 'utf8').trim().split(/\r?\n/);
const greetings = lines.map((line) => {
  const [, language, text] = /^(\w+) (.+)$/.exec(line) ?? [];
  if (!language) throw new Error(`Expected a language and a greeting, but found "${line}".`);
  return [language, text];
});

mkdirSync('dist', { recursive: true });
writeFileSync('dist/greetings.json', JSON.stringify(Object.fromEntries(greetings)));
console.log(`Compiled ${greetings.length} greetings.`);
