// Runs one step for each line of input, `[name, ...arguments]`, and answers with a line that starts with a mark.
import { createInterface } from 'node:readline';

const steps = await import(`./${process.argv[2]}.mjs`);
for await (const line of createInterface({ input: process.stdin })) {
  const [name, ...given] = JSON.parse(line);
  try {
    console.log(`@done ${JSON.stringify((await steps[name](...given)) ?? null)}`);
  } catch (error) {
    console.log(`@failed ${JSON.stringify(error.stack)}`);
  }
}
process.exit(0);
