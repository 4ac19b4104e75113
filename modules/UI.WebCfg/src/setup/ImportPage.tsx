import { Download } from 'lucide-preact';
import { useState } from 'preact/hooks';
import { revision } from '../api/control';
import { apiAddress, send } from '../api/http';
import { Button } from '../ui/Button';
import { useAction } from '../ui/hooks';
import { choicesOf, Labelled, Select, TextInput } from '../ui/Inputs';
import { Card, Page } from '../ui/Layout';
import { ErrorText } from '../ui/Notices';
import { queryText } from '../ui/router';
import { ImportPreview, type Outcome } from './ImportPreview';

const DECIMAL_MARKS = choicesOf({ '': 'Work it out', point: 'Point', comma: 'Comma' });

export function ImportPage() {
  const [file, setFile] = useState<File>();
  const [options, setOptions] = useState({ decimal: '', encoding: '', sheet: '' });
  // Import sends the very file and options that were previewed, whatever has been chosen since.
  const [preview, setPreview] = useState<{ file: File; options: typeof options; outcome: Outcome }>();
  const { run, isBusy, error } = useAction();

  function upload(source: { file: File; options: typeof options }, isDryRun: boolean) {
    setPreview(undefined);
    run(async () => {
      const route = `import/tags${queryText({ ...source.options, name: source.file.name, dryRun: String(isDryRun) })}`;
      const response = await send(route, {
        method: 'POST',
        headers: { 'Content-Type': 'application/octet-stream' },
        body: source.file,
      });
      setPreview({ ...source, outcome: (await response.json()) as Outcome });
      revision.value++;
    });
  }

  async function choose(input: HTMLInputElement) {
    const chosen = input.files?.[0];
    if (chosen) {
      // A copy, since a browser refuses to read a file that has changed; and the same name can be chosen again once it is mended.
      const copy = new File([await chosen.arrayBuffer()], chosen.name);
      input.value = '';
      setFile(copy);
      upload({ file: copy, options }, true);
    }
  }

  const bind = (key: keyof typeof options) => ({
    value: options[key],
    onValue: (value: string) => setOptions({ ...options, [key]: value }),
  });
  const outcome = preview?.outcome;
  const isReady = outcome?.applied === false && outcome.problemCount === 0 && outcome.added + outcome.changed > 0;
  const template = (
    <a class="button" download href={apiAddress('export/tags', { format: 'xlsx' })}>
      <Download size={15} aria-hidden />
      Export the present list
    </a>
  );
  return (
    <Page title="Import tags" tools={template}>
      <Card title="1. Choose a CSV file or a workbook">
        <div class="row padded bottom">
          <Labelled label="File">
            <input
              type="file"
              class="button-only"
              accept=".csv,.txt,.tsv,.xlsx"
              disabled={isBusy}
              onChange={(event) => void choose(event.currentTarget)}
            />
          </Labelled>
          <Labelled label="Decimal mark">
            <Select choices={DECIMAL_MARKS} {...bind('decimal')} />
          </Labelled>
          <Labelled label="Encoding">
            <TextInput placeholder="Work it out" {...bind('encoding')} />
          </Labelled>
          <Labelled label="Sheet">
            <TextInput placeholder="The first" {...bind('sheet')} />
          </Labelled>
          {file && (
            <Button disabled={isBusy} onClick={() => upload({ file, options }, true)}>
              Read again
            </Button>
          )}
        </div>
        <p class="none">
          The first row names the columns: Tag, and any of Description, Unit, Minimum, Maximum, Low, High and so on. The exported
          list has them all.
        </p>
      </Card>
      <ErrorText error={error} />
      {isBusy && <p class="muted">Reading {file?.name}…</p>}
      {preview && (
        <Card
          title={`2. Check ${preview.file.name}`}
          tools={
            <Button kind="primary" disabled={!isReady} onClick={() => upload(preview, false)}>
              Import
            </Button>
          }
        >
          <ImportPreview outcome={preview.outcome} />
        </Card>
      )}
    </Page>
  );
}
