import { Pencil, Plus } from 'lucide-preact';
import { attribute, type Attributes, change, escapeId, itemsOf, request } from '../../api/control';
import { Button } from '../../ui/Button';
import { confirmThen, openDialog } from '../../ui/Dialog';
import { useAction } from '../../ui/hooks';
import type { Choice } from '../../ui/Inputs';
import { configHref, go } from '../../ui/router';
import { type Column, Table } from '../../ui/Table';
import { DeleteDialog } from '../DeleteDialog';
import { commandsOf, type ElementProps } from '../model';
import { ItemDialog } from './ItemDialog';
import { Row } from './Row';
import { RowActions } from './RowActions';

/** A list of texts, or of a node's children. */
export function ListElement({ info, reply }: ElementProps) {
  const { run, error } = useAction();
  const items = reply ? itemsOf(reply) : [];
  const commands = commandsOf(info);
  const isBranch = info.type === 'br';
  const hasIds = Number(attribute(info.xml, 'idm')) > 0;
  const childPath = (id: string) => `${info.node}/${attribute(info.xml, 'br_pref')}${escapeId(id)}`;
  const childHref = (id: string) => configHref(childPath(id));
  const command = (name: string, attributes: Attributes, text = '') =>
    change(request(name, { path: info.path, ...attributes }, text));

  const add = () =>
    openDialog(
      <ItemDialog
        list={info}
        action="Add"
        onSubmit={async (id, text) => {
          const added = await command('add', { id }, text);
          if (isBranch) {
            go(childHref(added.getAttribute('id') ?? text));
          }
        }}
      />,
    );

  function actions(item: Choice, pos: number) {
    const put = (name: string) => (id: string | undefined, text: string) => command(name, { pos, p_id: item.id, id }, text);
    const remove = () => command('del', { pos, id: hasIds ? item.id : undefined }, item.label);
    return (
      <RowActions
        commands={commands}
        position={pos}
        count={items.length}
        onInsert={() => openDialog(<ItemDialog list={info} action="Insert" onSubmit={put('ins')} />)}
        onMove={(to) => run(() => command('move', { pos, to }))}
        onDelete={() =>
          isBranch
            ? openDialog(<DeleteDialog node={childPath(item.id)} title={item.label} deleteAlone={remove} />)
            : confirmThen(`Delete ${item.label}?`, '', 'Delete', remove)
        }
      >
        {commands.has('edit') && (
          <Button
            kind="quiet"
            icon={Pencil}
            label="Edit"
            onClick={() => openDialog(<ItemDialog list={info} action="Change" item={item} onSubmit={put('edit')} />)}
          />
        )}
      </RowActions>
    );
  }

  const columns: Column<Choice>[] = [
    { title: 'Name', kind: 'wide', cell: (item) => (isBranch ? <a href={childHref(item.id)}>{item.label}</a> : item.label) },
    { title: 'Id', kind: 'tight', cell: (item) => hasIds && <code class="muted">{item.id}</code> },
    { title: 'Actions', kind: 'tight', cell: actions },
  ];
  return (
    <Row info={info} reply={reply} layout="block" error={error}>
      <div class="framed headless">
        <Table label={info.label} rows={items} columns={columns} empty={<p class="none">None yet</p>} />
      </div>
      {commands.has('add') && (
        <div>
          <Button icon={Plus} onClick={add}>
            {commands.get('add') || 'Add'}
          </Button>
        </div>
      )}
    </Row>
  );
}
