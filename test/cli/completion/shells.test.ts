import { mkdirSync, symlinkSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { BIN, cleanEnv } from '../../harness/environment.js';
import { lacks } from '../../harness/prerequisites.js';
import { withConfig } from '../../harness/project.js';

const HOSTILE = ["x1 $(touch pwned) `touch pwned`;it's", 'x2"\\:!a&b>pwned', 'x3é[a]{b,c}'];

const CONFIG = {
  tasks: {
    'lint:js': { description: 'Check: $(touch pwned) \x1b[2J', run: 'touch ran' },
    'lint:css': 'touch ran',
    secret: { hidden: true, run: 'touch ran' },
    build: { params: { target: { choices: ['web app', 'node'] } }, run: 'touch ran' },
    deploy: {
      needs: ['build'],
      params: { region: { choices: ['eu-west', 'us-east'] }, canary: { type: 'boolean' } },
      run: 'touch ran',
    },
    ...Object.fromEntries(HOSTILE.map((name) => [name, 'touch ran'])),
  },
};

/** In each, `run` and `taskrunner` become functions that record the words that Tab left. */
const SHELLS = {
  bash: {
    argv: ['bash', '--noprofile', '--rcfile', 'rc'],
    rc: `eval "$(taskrunner --completion bash)"; PS1='$((turn++))> '; HISTFILE=
      run() { printf '%s\\n' "$@" > words; }; taskrunner() { run "$@"; }`,
  },
  zsh: {
    argv: ['zsh', '-d'],
    rc: `autoload -Uz compinit; compinit -u -D; eval "$(taskrunner --completion zsh)"
      turn=-1; precmd() { PS1="$((++turn))> " }
      run() { printf '%s\\n' "$@" > words; }; taskrunner() { run "$@"; }`,
  },
  fish: {
    argv: ['fish', '--private', '--init-command', 'source rc'],
    rc: `taskrunner --completion fish | source; set -g turn 0; set -g fish_autosuggestion_enabled 0
      function fish_prompt; echo "$turn> "; end
      function run; printf '%s\\n' $argv > words; set -g turn (math $turn + 1); end
      function taskrunner; run $argv; end`,
  },
};

describe.each(Object.entries(SHELLS))('%s', (name, { argv, rc }) => {
  test.skipIf(lacks(name))('completes at a press of Tab, and runs nothing', async () => {
    const folder = withConfig(CONFIG, {
      rc,
      '.zshrc': rc,
      // Or fish would build completions from every manual page, in the background.
      '.local/share/fish/generated_completions/.keep': '',
      'values.yaml': '',
      'app-notes.txt': '',
      'app/taskrunner.config.mjs':
        "console.log('noise'); export default { tasks: { inner: 'true' } };",
      'broken/taskrunner.config.json': '{',
    });
    mkdirSync(folder.path('.bin'));
    for (const bin of ['run', 'taskrunner']) symlinkSync(BIN, folder.path('.bin', bin));
    const env = { PATH: `${folder.path('.bin')}:${cleanEnv().PATH}`, HOME: folder.root };
    const shell = await folder.programInTerminal(argv, { env });

    const cases: [string, string[]][] = [
      ['taskrunner dep\t', ['deploy']],
      ['run li\tj\t', ['lint:js']],
      ['run --dry\t-o gr\t--graph=m\t', ['--dry-run', '-o', 'grouped', '--graph=mermaid']],
      [
        'run deploy --reg\teu\t--no-can\tbu\t',
        ['deploy', '--region', 'eu-west', '--no-canary', 'build'],
      ],
      ['run deploy --target=w\t', ['deploy', '--target=web app']],
      ['run --params val\t--report=val\t', ['--params', 'values.yaml', '--report=values.yaml']],
      ['run -C ap\t in\t', ['-C', expect.stringMatching(/^app\/?$/), 'inner']],
      ['run x1\tx2\tx3\t', HOSTILE],
      [`run 'x1\t"x2\t`, HOSTILE.slice(0, 2)],
      ['run -C broken bu\t', ['-C', 'broken', 'bu']],
      ['run secr\t', ['secr']],
    ];
    await shell.waitForScreen(/^0>/m);
    for (const [turn, [keys, words]] of cases.entries()) {
      shell.type(`${keys}\r`);
      await shell.waitForScreen(new RegExp(`^${turn + 1}>`, 'm'));
      expect(folder.read('words').split('\n').slice(0, -1), keys).toEqual(words);
    }
    shell.type('run lint:\t\t');
    await shell.waitForScreen(/css[^]*js/);
    expect(await shell.screen()).not.toMatch(/noise|error/i);
    expect(['ran', 'pwned'].filter((file) => folder.exists(file))).toEqual([]);
  });
});
