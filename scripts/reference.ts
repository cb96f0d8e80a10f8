// Brings docs/commands.md and docs/settings.md up to date. `npm test` fails while they are not.

import { writeFileSync } from 'node:fs';
import { referencePages } from './reference-pages.js';

for (const [path, text] of Object.entries(referencePages())) writeFileSync(path, text);
