#!/usr/bin/env node
// Under --preserve-symlinks-main, this file is known by its link in node_modules/.bin.
const realFile = require('node:fs').realpathSync.native(module.filename);
require(require('node:path').join(realFile, '../../dist/bundle/launch.cjs'));
