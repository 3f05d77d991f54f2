#!/usr/bin/env node
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';

const greetings = readFileSync(new URL('greetings.json', import.meta.url));
const port = Number(process.env.API_PORT ?? 4870);

createServer((_, response) => {
  response.setHeader('content-type', 'application/json').end(greetings);
}).listen(port, '127.0.0.1', () => console.log(`Listening on http://127.0.0.1:${port}`));
