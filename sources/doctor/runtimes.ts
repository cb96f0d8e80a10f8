import { enabledRuntimes } from '../api/toolchain.js';
import { PackbridgeError } from '../base/error.js';
import { mayCreateIn } from '../base/stat.js';
import { findDefault } from '../cache/defaults.js';
import { allCacheRoots } from '../inventory/inventory.js';
import { formerPrefixes } from '../inventory/stranded.js';
import { releaseId } from '../registry/release.js';
import { allowing } from '../resolve/locked.js';
import { lockablePin } from '../resolve/pin.js';
import type { Session } from '../resolve/session.js';
import { pinOf } from '../resolve/session.js';
import { lockableVersionPin, lockedByPnpm } from '../resolve/version-file.js';
import { globalCommands, globalModules, globalPackages } from '../settings/npm-package.js';
import { npmLocations, OWN_PREFIX_HINT } from '../settings/npm-prefix.js';
import { isOnPath, pathAdvice } from '../shims/folder.js';
import type { Tool } from '../tools/tool.js';
import { NODE, pureRuntime, TOOLS } from '../tools/tool.js';
import { agree, findVersionPin, pinsIn } from '../version-files/find.js';
import type { VersionPin } from '../version-files/version-pin.js';
import { describeVersions } from '../version-files/version-pin.js';
import type { Finding } from './finding.js';
import { note, problem } from './finding.js';

/** Whether each pin can be read, and agrees with the other files in its folder and with the lockfiles. */
export async function checkVersionFiles(session: Session): Promise<Finding[]> {
  const findings: Finding[] = [];
  for (const tool of TOOLS) {
    const isOff =
      tool.runtime && pureRuntime(tool.name) && !enabledRuntimes(session).some((runtime) => runtime === tool);
    try {
      const pin = await findVersionPin(session, tool);
      if (!pin) continue;
      if (isOff)
        findings.push(
          note(
            'runtime-off',
            `${pin.where} names ${describeVersions(pin)}, which is not followed.`,
            `Run \`packbridge enable ${tool.name}\`.`,
          ),
        );
      findings.push(
        ...(await disagreements(session, tool, pin)).map((message) =>
          (isOff ? note : problem)('pins-disagree', message, 'Make them agree, or remove one.'),
        ),
      );
    } catch (error) {
      if (!(error instanceof PackbridgeError)) throw error;
      const isKnown =
        error.message === session.project.failure?.message ||
        findings.some(({ message }) => message === error.message);
      if (!isKnown) findings.push((isOff ? note : problem)('pin-invalid', error.message, error.hint));
    }
  }
  return findings;
}

async function disagreements(session: Session, tool: Tool, pin: VersionPin): Promise<string[]> {
  const manifest = session.project.failure ? undefined : pinOf(session);
  const winner = (manifest && lockablePin(manifest, tool.name)) ?? pin;
  const messages: string[] = [];
  for await (const other of pinsIn(session, pin.folder, tool)) {
    if (!agree(tool, winner, other))
      messages.push(
        `${other.where} asks for ${describeVersions(other)}, but ${winner.where} wins with ${describeVersions(winner)}.`,
      );
  }
  const locked = await lockedByPnpm(session, tool, pin);
  if (locked && !allowing(lockableVersionPin(tool, pin), locked.version))
    messages.push(
      `${locked.path} locks ${tool.name} ${locked.version}, but ${pin.where} wins with ${describeVersions(pin)}.`,
    );
  return messages;
}

/** Packages that npm once installed into the cache, and whether global commands can be found now. */
export async function checkGlobalPackages(session: Session): Promise<Finding[]> {
  const former = allCacheRoots(session).flatMap(formerPrefixes);
  const isOn = enabledRuntimes(session).includes(NODE);
  if (!isOn && former.length === 0) return [];
  const { prefix } = npmLocations(session);
  const present = globalPackages(session.inputs, prefix).map(({ name }) => name);
  const findings = former.flatMap((folder) => {
    const stranded = globalPackages(session.inputs, folder)
      .filter(({ name }) => !present.includes(name))
      .map(releaseId);
    if (stranded.length === 0) return [];
    const message = `Global packages were installed into ${folder}, where nothing finds them: ${stranded.join(', ')}.`;
    return problem(
      'globals-stranded',
      message,
      `Run \`npm install -g ${stranded.join(' ')}\`, or delete ${globalModules(folder)}.`,
    );
  });
  if (isOn && !mayCreateIn(globalModules(prefix))) {
    // With a default of packbridge's, nothing else is left that could provide a prefix.
    const finding = (await findDefault(session, NODE.name)) ? problem : note;
    findings.push(
      finding(
        'globals-unwritable',
        `\`npm install -g\` would write to ${prefix}, which you cannot.`,
        OWN_PREFIX_HINT,
      ),
    );
  }
  const commands = globalCommands(prefix);
  if (
    isOn &&
    !isOnPath(session.env, commands) &&
    present.some((name) => name !== 'npm' && name !== 'corepack')
  )
    findings.push(
      problem(
        'globals-hidden',
        `Global commands go to ${commands}, which is not on PATH.`,
        pathAdvice(session.env, commands),
      ),
    );
  return findings;
}
