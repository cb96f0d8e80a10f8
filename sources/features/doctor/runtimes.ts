import { PackbridgeError } from '../../base/error.js';
import { mayCreateIn } from '../../base/stat.js';
import { NODE, pureRuntime, TOOLS, type Tool } from '../../config/catalog/tool.js';
import {
  globalCommands,
  globalModules,
  globalPackages,
  npmLocations,
  OWN_PREFIX_HINT,
} from '../../config/npm-layout.js';
import { releaseId } from '../../download/registry/release.js';
import { isOnPath, pathAdvice } from '../../launch/shims/folder.js';
import { findFilePin, findOtherLock, placesIn } from '../../project/places/find.js';
import type { Place } from '../../project/places/place.js';
import { agree, allowing, describeVersions, isOpen, validated } from '../../project/places/place.js';
import { managerPins, type Session } from '../../resolve/session.js';
import { findDefault } from '../../store/cache/defaults.js';
import { allCacheRoots, formerPrefixes } from '../../store/inventory/inventory.js';
import { enabledRuntimes } from '../toolchain.js';
import { type Finding, note, problem } from './finding.js';

/** Whether each pin can be read, and agrees with the other files in its folder and with the lockfiles. */
export async function checkVersionFiles(session: Session): Promise<Finding[]> {
  const findings: Finding[] = [];
  for (const tool of TOOLS) {
    const isOff =
      tool.runtime && pureRuntime(tool.name) && !enabledRuntimes(session).some((runtime) => runtime === tool);
    try {
      const pin = validated(await findFilePin(session, tool));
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

async function disagreements(session: Session, tool: Tool, pin: Place): Promise<string[]> {
  const inManifest = session.project.failure ? [] : managerPins(session);
  const winner = inManifest.find((place) => place.name === tool.name && !isOpen(place)) ?? pin;
  const messages: string[] = [];
  for await (const other of placesIn(session, pin.folder, tool)) {
    if (!agree(winner, validated(other)))
      messages.push(
        `${other.where} asks for ${describeVersions(other)}, but ${winner.where} wins with ${describeVersions(winner)}.`,
      );
  }
  const locked = await findOtherLock(session, pin);
  if (locked && !allowing(pin, locked.specs[0].value))
    messages.push(
      `${locked.path} locks ${tool.name} ${locked.specs[0].value}, but ${pin.where} wins with ${describeVersions(pin)}.`,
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
