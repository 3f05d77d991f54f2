#!/usr/bin/env node
// The same program under its short name. Having a file of its own lets it tell when Yarn starts it.
require('../dist/bundle/launch.cjs');
