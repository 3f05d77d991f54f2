import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';

const response = await fetch(`http://127.0.0.1:${process.env.API_PORT ?? 4870}`);
const greetings = Object.entries(await response.json());

for (const [language, greeting] of greetings) {
  const page = readFileSync(`dist/${language}.html`, 'utf8');
  assert.ok(page.includes(greeting), `${language}.html lacks "${greeting}".`);
}
console.log(`${greetings.length} pages agree with the API.`);
