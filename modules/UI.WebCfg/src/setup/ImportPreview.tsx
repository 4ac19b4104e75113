import { formatCount, plural } from '../ui/format';
import { type Column, Table } from '../ui/Table';

interface Problem {
  row: number;
  text: string;
}

interface Change extends Problem {
  tag: string;
  action: 'add' | 'change';
}

/** What an import has done, or would do. */
export interface Outcome {
  applied: boolean;
  added: number;
  changed: number;
  unchanged: number;
  problemCount: number;
  problems: Problem[];
  changes: Change[];
  notes: string[];
}

const ROW_COLUMN: Column<Problem> = { title: 'Row', kind: 'number', cell: ({ row }) => (row > 0 ? row : '') };

const PROBLEM_COLUMNS: Column<Problem>[] = [ROW_COLUMN, { title: 'Problem', kind: 'wide', cell: (problem) => problem.text }];

const CHANGE_COLUMNS: Column<Change>[] = [
  ROW_COLUMN,
  { title: 'Action', kind: 'tight', cell: (change) => (change.action === 'add' ? 'Add' : 'Change') },
  { title: 'Tag', kind: 'tight', cell: (change) => change.tag },
  { title: 'Details', kind: 'wide', cell: (change) => <span class="muted">{change.text}</span> },
];

function summaryOf({ applied, added, changed, unchanged }: Outcome) {
  const [a, c, u] = [formatCount(added), formatCount(changed), formatCount(unchanged)];
  return applied ? `Imported: ${a} added, ${c} changed, ${u} as they were.` : `${a} to add, ${c} to change, ${u} as they are.`;
}

export function ImportPreview({ outcome }: { outcome: Outcome }) {
  const { problemCount, problems, changes, notes } = outcome;
  const [listed, all] = problemCount > 0 ? [problems.length, problemCount] : [changes.length, outcome.added + outcome.changed];
  return (
    <>
      <div class="row padded" role="status">
        {problemCount > 0 ? (
          <>
            <span class="badge high">{plural(problemCount, 'problem')}</span>Nothing is imported until the file has none.
          </>
        ) : (
          <strong>{summaryOf(outcome)}</strong>
        )}
        {listed < all && <small>The first {formatCount(listed)} are listed.</small>}
        {notes.map((note) => (
          <small key={note}>{note}</small>
        ))}
      </div>
      {problemCount > 0 && <Table label="Problems" rows={problems} columns={PROBLEM_COLUMNS} />}
      {problemCount === 0 && changes.length > 0 && <Table label="Changes" rows={changes} columns={CHANGE_COLUMNS} />}
    </>
  );
}
