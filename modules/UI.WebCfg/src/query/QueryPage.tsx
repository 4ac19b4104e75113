import { Download, Play } from 'lucide-preact';
import { useState } from 'preact/hooks';
import { post, sendJson } from '../api/http';
import { findTags, type Value } from '../api/tags';
import { CodeEditor } from '../editor/CodeEditor';
import { Button } from '../ui/Button';
import { confirmThen } from '../ui/Dialog';
import { download } from '../ui/files';
import { plural } from '../ui/format';
import { remembered, useAction, useLoad } from '../ui/hooks';
import { Page } from '../ui/Layout';
import { ErrorText } from '../ui/Notices';
import { type Column, Table } from '../ui/Table';
import { changesHistory, examplesFor, RULES } from './language';

type Cells = (Value | null)[];

interface Answer {
  columns: string[];
  rows: Cells[];
  continuation?: string | null;
}

const statement = remembered('query', '');

const columnsOf = ({ columns, rows }: Answer) =>
  columns.map((title, index): Column<Cells> => ({
    title,
    kind: rows.some((row) => typeof row[index] === 'number') ? 'number' : undefined,
    cell: (row) => String(row[index] ?? '—'),
  }));

export function QueryPage() {
  const [answer, setAnswer] = useState<Answer & { text: string }>();
  const { run, isBusy, error } = useAction();
  const { data: tags } = useLoad('tags', (signal) => findTags({}, 0, 200, signal));
  const examples = examplesFor(tags?.items.find((tag) => tag.archived)?.tag ?? 'ModBus.plc.io.level');

  async function ask(text: string, earlier?: Answer) {
    const page = await post<Answer>('query', { text, continuation: earlier?.continuation });
    setAnswer({ ...page, text, rows: [...(earlier?.rows ?? []), ...page.rows] });
  }

  function submit(text = statement.peek()) {
    statement.value = text;
    setAnswer(undefined);
    if (changesHistory(text)) {
      confirmThen('Change history?', 'The earlier values are kept, with your name beside the change.', 'Run', () => ask(text));
    } else {
      run(() => ask(text));
    }
  }

  const save = (text: string) =>
    run(async () => download('query.csv', await (await sendJson('query?format=csv', { text })).blob()));

  return (
    <Page
      title="Query"
      fills
      tools={
        answer &&
        !changesHistory(answer.text) && (
          <Button icon={Download} onClick={() => save(answer.text)}>
            Export
          </Button>
        )
      }
    >
      <div class="console">
        <CodeEditor
          label="Query"
          text={statement.value}
          rules={RULES}
          error={error}
          onText={(text) => (statement.value = text)}
          onSubmit={submit}
        />
      </div>
      <div class="row">
        <Button
          kind="primary"
          icon={Play}
          label="Ctrl+Enter"
          disabled={isBusy || !statement.value.trim()}
          onClick={() => submit()}
        >
          Run
        </Button>
        {Object.entries(examples).map(([name, text]) => (
          <Button key={name} kind="quiet" onClick={() => submit(text)}>
            {name}
          </Button>
        ))}
        <span class="spacer" />
        {answer && (
          <span class="muted">
            {plural(answer.rows.length, 'row')}
            {answer.continuation && ' so far'}
          </span>
        )}
        {answer?.continuation && (
          <Button disabled={isBusy} onClick={() => run(() => ask(answer.text, answer))}>
            Read on
          </Button>
        )}
      </div>
      {error && (
        <div class="mono">
          <ErrorText error={error} />
        </div>
      )}
      {answer && (
        <div class="card scrolls">
          <Table label="Result" rows={answer.rows} columns={columnsOf(answer)} />
        </div>
      )}
    </Page>
  );
}
