import { Plus, Trash2, X } from 'lucide-preact';
import { Button } from '../ui/Button';
import { confirmThen, openDialog } from '../ui/Dialog';
import { choicesOf, Segments } from '../ui/Inputs';
import { Card } from '../ui/Layout';
import { type Column, Table } from '../ui/Table';
import { areaName, deleteGroup, type Grant, type Group, revoke, type Roster, setOutsideGrants } from './model';
import { AddGroupDialog, GrantDialog } from './UserDialogs';

const OUTSIDE = choicesOf({ view: 'View everything', none: 'See nothing' });

function GrantItem({ grant }: { grant: Grant }) {
  const text = `${grant.role} in ${grant.area || 'the whole station'}`;
  const ask = () => confirmThen('Revoke the grant?', `${grant.group} loses ${text}.`, 'Revoke', () => revoke(grant));
  return (
    <li class="row close">
      <span>
        {areaName(grant.area)}: <strong>{grant.role}</strong>
      </span>
      <Button kind="quiet" icon={X} label={`Revoke ${text}`} onClick={ask} />
    </li>
  );
}

function Actions({ group: { name, allows } }: { group: Group }) {
  const remove = () => confirmThen(`Delete ${name}?`, 'Its members lose its grants.', 'Delete', () => deleteGroup(name));
  return (
    <div class="row-actions">
      <Button icon={Plus} label={`Grant ${name} a role`} onClick={() => openDialog(<GrantDialog group={name} />)}>
        Grant
      </Button>
      {!allows && <Button kind="quiet" icon={Trash2} label={`Delete ${name}`} onClick={remove} />}
    </div>
  );
}

function OutsideGrants({ value }: { value: string }) {
  function ask(wanted: string) {
    const effect =
      wanted === 'none'
        ? 'Users will see only the areas of their grants, unless they are in root or DAQ.'
        : 'Every user will see the values, history and alarms of all areas.';
    if (wanted !== value) {
      confirmThen('Change what users see?', effect, 'Change', () => setOutsideGrants(wanted));
    }
  }
  return (
    <div class="card row padded">
      <span>Outside their grants, users may</span>
      <Segments label="Outside grants" choices={OUTSIDE} value={value} onValue={ask} />
      <small>The setting OutsideGrants</small>
    </div>
  );
}

export function Groups({ roster }: { roster: Roster }) {
  const columns: Column<Group>[] = [
    {
      title: 'Group',
      cell: (group) => (
        <div class="two-lines">
          <strong>{group.name}</strong>
          <small>{group.fullName}</small>
        </div>
      ),
    },
    {
      title: 'Allows',
      cell: ({ name, allows }) => (
        <ul>
          {allows && <li>{allows}</li>}
          {roster.grants.map((grant) => grant.group === name && <GrantItem key={grant.area} grant={grant} />)}
        </ul>
      ),
    },
    {
      title: 'Members',
      cell: ({ name }) => roster.users.flatMap((person) => (person.groups.includes(name) ? [person.name] : [])).join(', '),
    },
    { title: '', kind: 'tight', cell: (group) => <Actions group={group} /> },
  ];
  const add = (
    <Button icon={Plus} onClick={() => openDialog(<AddGroupDialog />)}>
      Add a group
    </Button>
  );
  return (
    <div class="overview stacks">
      <OutsideGrants value={roster.outsideGrants} />
      <Card title="Your groups" tools={add}>
        <Table
          label="Your groups"
          rows={roster.groups.filter((group) => !group.allows)}
          columns={columns}
          empty={<p class="none">None yet</p>}
        />
      </Card>
      <Card title="Built-in groups">
        <Table label="Built-in groups" rows={roster.groups.filter((group) => group.allows)} columns={columns} />
      </Card>
    </div>
  );
}
