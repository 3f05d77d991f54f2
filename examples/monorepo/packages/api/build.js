import { chmodSync, cpSync } from 'node:fs';

cpSync('src/server.js', 'dist/server.js');
chmodSync('dist/server.js', 0o755);
cpSync('../greeting/dist/greetings.json', 'dist/greetings.json');
console.log('Bundled the server.');
