import { readFileSync } from 'node:fs';
import { defineConfig, sh, task } from 'taskrunner';

/** Each host's name for ssh, and the address at which it serves ~/site/current. */
const servers: Record<string, string> = JSON.parse(
  readFileSync(new URL('servers.json', import.meta.url), 'utf8'),
);

/** A rename replaces the link in one move, so that no request finds it missing. */
const switchTo = (folder: string) => sh`
  mkdir -p site/next
  ln -sfn ${folder} site/next/current
  mv -f site/next/current site/
`;

export default defineConfig({
  hosts: { web: Object.keys(servers) },
  tasks: {
    build: {
      description: 'Build the site into dist/',
      run: 'node build.js',
      inputs: ['build.js', 'pages/**'],
      outputs: ['dist/**'],
    },

    deploy: task({
      description: 'Roll a release out to the web servers, one at a time',
      needs: ['build'],
      params: { release: { required: true, pattern: '^v\\d+$', description: 'Such as v2' } },
      confirm: ({ params }) => `Deploy ${params.release}?`,
      lock: true,
      on: 'web',
      batch: 1,
      steps: [
        {
          name: 'upload',
          upload: ({ params }) => ({ from: 'dist', to: `site/releases/${params.release}` }),
        },
        // Only this release has the file, so a server that still shows the old one fails the check.
        { name: 'stamp', run: 'echo ok > "site/releases/$PARAM_RELEASE/health-$PARAM_RELEASE"' },
        { name: 'remember', run: 'readlink site/current || true', capture: 'PREVIOUS' },
        { name: 'switch', run: ({ params }) => switchTo(`releases/${params.release}`) },
        {
          name: 'check',
          http: ({ host = '', params }) => ({ url: `${servers[host]}/health-${params.release}` }),
          timeout: '10s',
          retry: { times: 2, delay: '500ms' },
        },
        {
          name: 'roll back',
          when: 'failure',
          if: ({ steps }) => steps.switch?.status !== 'skipped',
          run: ({ vars }) => (vars.PREVIOUS ? switchTo(vars.PREVIOUS) : sh`rm -f site/current`),
        },
      ],
    }),

    status: {
      description: 'Show the release that each web server is on',
      on: 'web',
      run: 'readlink site/current',
    },
  },
});
