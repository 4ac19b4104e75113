// Prints the licences of other people's code in a published program: node packaging/notices.mjs FOLDER
import { execFileSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

const read = (...path) => readFileSync(join(...path), "utf8");
const run = (program, ...words) => execFileSync(program, words, { encoding: "utf8" }).trim();

function print(title, details, folder) {
  const files = readdirSync(folder).filter((name) => /^(licen[cs]e|notice|third-?party-?notices)/i.test(name));
  console.log([`==== ${title}`, ...details.filter(Boolean), ...files.map((name) => read(folder, name)), ""].join("\n"));
}

function printNuGetPackages(program) {
  const cache = run("dotnet", "nuget", "locals", "global-packages", "--list").replace(/^global-packages: /, "");
  const lists = readdirSync(program, { recursive: true }).filter((file) => file.endsWith(".deps.json"));
  const libraries = lists.flatMap((file) => Object.entries(JSON.parse(read(program, file)).libraries));
  const names = libraries.filter(([, { type }]) => type !== "project").map(([name]) => name.replace(/^runtimepack\./, ""));
  for (const name of [...new Set(names)].sort()) {
    const folder = join(cache, name.toLowerCase());
    const specification = join(folder, `${name.split("/")[0].toLowerCase()}.nuspec`);
    if (!existsSync(specification)) {
      throw new Error(`The licence of ${name} cannot be found in ${cache}.`);
    }

    const field = (tag) => read(specification).match(new RegExp(`<${tag}\\b[^>]*>([^<]*)`))?.[1];
    print(name, [field("copyright") ?? field("authors"), field("license"), field("licenseUrl")], folder);
  }
}

function printPagePackages() {
  const [, ...folders] = run("npm", "ls", "--prefix", "modules/UI.WebCfg", "--omit=dev", "--all", "--parseable").split("\n");
  for (const folder of folders) {
    const { name, version, license } = JSON.parse(read(folder, "package.json"));
    print(`${name}/${version}`, [license], folder);
  }
}

console.log("Ferrule is shipped with the following, each under its own licence.\n");
printNuGetPackages(process.argv[2]);
printPagePackages();
