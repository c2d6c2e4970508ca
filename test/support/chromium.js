// Chromium serves twice: as a browser, and as the source of a software adapter for Node.
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

const LIBRARY_FOLDERS = ['/usr/lib/chromium', '/usr/lib64/chromium-browser', '/opt/google/chrome'];
const PROGRAMS = ['chromium', 'chromium-browser', 'google-chrome'];

/** The first of these programs on the PATH. */
export function findProgram(programs) {
  return (process.env.PATH ?? '')
    .split(delimiter)
    .flatMap((folder) => programs.map((program) => join(folder, program)))
    .find((path) => existsSync(path));
}

export const chromiumPath = process.env.CHROMIUM ?? findProgram(PROGRAMS);

export async function launchChromium() {
  const { chromium } = await import('playwright-core');
  const args = [
    '--enable-unsafe-webgpu',
    '--disable-quic',
    '--no-first-run',
    '--disable-background-networking',
    '--disable-component-update',
    '--disable-sync',
  ];
  return chromium.launch({ executablePath: chromiumPath, args });
}

const folder = LIBRARY_FOLDERS.find((path) => existsSync(join(path, 'vk_swiftshader_icd.json')));

/** Points Dawn at SwiftShader in a child process. */
export const softwareAdapterEnvironment = folder && {
  VK_ICD_FILENAMES: join(folder, 'vk_swiftshader_icd.json'),
  LD_LIBRARY_PATH: folder,
};

/** Points Dawn at SwiftShader, in this process, unless the environment already names a driver. */
export async function offerSoftwareAdapter() {
  if (!folder) return;
  process.env.VK_ICD_FILENAMES ??= softwareAdapterEnvironment.VK_ICD_FILENAMES;
  // Once it is in the process, Dawn finds Chromium's Vulkan loader by name.
  const loader = join(folder, 'libvulkan.so.1');
  if (existsSync(loader)) globalThis.vulkanLoader = (await import('koffi')).default.load(loader);
}
