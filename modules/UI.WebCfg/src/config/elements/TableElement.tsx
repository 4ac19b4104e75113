import { Plus } from 'lucide-preact';
import { attribute, type Attributes, change, childrenOf, request } from '../../api/control';
import { Button } from '../../ui/Button';
import { confirmThen } from '../../ui/Dialog';
import { useAction } from '../../ui/hooks';
import { type Column, Table } from '../../ui/Table';
import { commandsOf, type ElementProps } from '../model';
import { Row } from './Row';
import { RowActions } from './RowActions';
import { TableCell } from './TableCell';
import { useChoices } from './useChoices';
import { ValueText } from './ValueInput';

type Cells = ReadonlyMap<string, string>;

const STANDARD_COMMANDS = ['add', 'ins', 'del', 'move'];
const SHORT_TEXT = 16;

/** The station sends a table column by column. */
function rowsOf(reply: Element | undefined): Cells[] {
  const columns = (reply ? childrenOf(reply, 'list') : []).map((list) => [attribute(list, 'id'), [...list.children]] as const);
  return (columns[0]?.[1] ?? []).map((_, row) => new Map(columns.map(([id, cells]) => [id, cells[row]?.textContent ?? ''])));
}

export function TableElement({ info, reply }: ElementProps) {
  const { run, error } = useAction();
  const choices = useChoices(info.children);
  const rows = rowsOf(reply);
  const commands = commandsOf(info);
  const keys = attribute(info.xml, 'key').split(',').filter(Boolean);
  const keyOf = (cells: Cells) => Object.fromEntries(keys.map((key) => [`key_${key}`, cells.get(key)]));
  const command = (name: string, attributes: Attributes, text = '') =>
    change(request(name, { path: info.path, ...attributes }, text));

  const columns = info.children.map((column): Column<Cells> => {
    const isWritable = info.isWritable && column.isWritable;
    const isRoomy = rows.some((cells) => (cells.get(column.id)?.length ?? 0) > SHORT_TEXT);
    const shared = { column, choices: choices.get(column.path) };
    return {
      title: column.label,
      help: column.help,
      kind: !isWritable && ['dec', 'real'].includes(column.type) ? 'number' : isRoomy ? 'roomy' : undefined,
      cell: (cells, row) =>
        isWritable ? (
          <TableCell
            {...shared}
            label={`${column.label}, row ${row + 1}`}
            value={cells.get(column.id) ?? ''}
            onWrite={(text) => command('set', { row, col: column.id, ...keyOf(cells) }, text)}
          />
        ) : (
          <ValueText info={column} choices={shared.choices} value={cells.get(column.id) ?? ''} />
        ),
    };
  });

  function actions(cells: Cells, row: number) {
    const act = (name: string, more: Attributes = {}) => command(name, { row, ...keyOf(cells), ...more });
    return (
      <RowActions
        commands={commands}
        position={row}
        count={rows.length}
        onInsert={() => run(() => act('ins'))}
        onMove={(to) => run(() => act('move', { to }))}
        onDelete={() =>
          confirmThen(`Delete row ${row + 1}?`, [...cells.values()].slice(0, 2).join(', '), 'Delete', () => act('del'))
        }
      >
        {[...commands]
          .filter(([name]) => !STANDARD_COMMANDS.includes(name))
          .map(([name, label]) => (
            <Button key={name} onClick={() => run(() => act(name))}>
              {label || name}
            </Button>
          ))}
      </RowActions>
    );
  }

  if ([...commands.keys()].some((name) => name !== 'add')) {
    columns.push({ title: '', kind: 'tight', cell: actions });
  }
  return (
    <Row info={info} reply={reply} layout="block" error={error}>
      <div class="framed live">
        <Table
          label={info.label}
          rows={rows}
          columns={columns}
          empty={<p class="none">No rows</p>}
          rowKey={keys.length > 0 ? (cells) => JSON.stringify(keyOf(cells)) : undefined}
        />
      </div>
      {commands.has('add') && (
        <div>
          <Button icon={Plus} onClick={() => run(() => command('add', {}))}>
            {commands.get('add') || 'Add a row'}
          </Button>
        </div>
      )}
    </Row>
  );
}
