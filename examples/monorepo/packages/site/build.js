import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';

const greetings = JSON.parse(readFileSync('../greeting/dist/greetings.json', 'utf8'));
const page = readFileSync('src/page.html', 'utf8');

mkdirSync('dist', { recursive: true });
for (const [language, greeting] of Object.entries(greetings)) {
  writeFileSync(`dist/${language}.html`, page.split('{greeting}').join(greeting));
}
console.log(`Rendered ${Object.keys(greetings).length} pages.`);
