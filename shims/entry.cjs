#!/usr/bin/env node
// Any Node may start this file, since a project can pin one older than packbridge runs on. So it is ES5.

var version = process.versions.node.split('.').map(Number);

if (version[0] > 20 || (version[0] === 20 && version[1] >= 18))
  require('./lib/launcher.js').main('@command@');
else require('./lib/hand-over.js')('@command@');
