// Bundles the pages into the folder given, each file gzipped, as the module embeds and serves them.
import { build } from 'esbuild';
import fs from 'node:fs';
import path from 'node:path';
import process from 'node:process';
import { gzipSync } from 'node:zlib';

const folder = process.argv[2];
const { outputFiles, metafile } = await build({
  entryPoints: ['src/main.tsx', 'src/index.html', 'src/icon.svg'],
  loader: { '.html': 'copy', '.svg': 'copy', '.woff2': 'file' },
  outdir: folder,
  bundle: true,
  splitting: true,
  minify: true,
  format: 'esm',
  target: ['chrome123', 'firefox121', 'safari17.5'],
  metafile: true,
  write: false,
});

function licences() {
  const packages = new Set(
    Object.keys(metafile.inputs).flatMap((file) => /^node_modules\/(@[^/]+\/)?[^/]+/.exec(file)?.[0] ?? []),
  );
  return [...packages].sort().flatMap((root) =>
    fs
      .readdirSync(root)
      .filter((name) => /^licen[cs]e/i.test(name))
      .map((name) => `==== ${root.replace('node_modules/', '')} ====\n\n${fs.readFileSync(path.join(root, name), 'utf8')}\n`),
  );
}

fs.rmSync(folder, { recursive: true, force: true });
fs.mkdirSync(folder, { recursive: true });
for (const file of [...outputFiles, { path: 'licences.txt', contents: licences().join('') }]) {
  fs.writeFileSync(path.join(folder, `${path.basename(file.path)}.gz`), gzipSync(file.contents, { level: 9 }));
}
