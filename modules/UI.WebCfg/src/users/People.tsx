import { History, KeyRound, Pencil, Trash2 } from 'lucide-preact';
import { revision } from '../api/control';
import { get, send } from '../api/http';
import type { Rights } from '../api/rights';
import { session } from '../api/session';
import { Button } from '../ui/Button';
import { confirmThen, openDialog } from '../ui/Dialog';
import { useLoad } from '../ui/hooks';
import { Card } from '../ui/Layout';
import { ErrorText } from '../ui/Notices';
import { href, param } from '../ui/router';
import { type Column, Table } from '../ui/Table';
import { deleteUser, type Person, type Roster } from './model';
import { RightsTable } from './RightsTable';
import { EditUserDialog, PasswordDialog } from './UserDialogs';

const BUILT_IN = ['root', 'user'];

function obstacleOf(person: Person) {
  if (person.groups.length === 0 && person.name !== 'root') {
    return 'In no group';
  }
  return person.hasPassword || person.provider ? undefined : 'No password';
}

const COLUMNS: Column<Person>[] = [
  {
    title: 'User',
    cell: (person) => (
      <div class="two-lines">
        <a href={href('users', { user: person.name })}>{person.name}</a>
        <small>{person.fullName}</small>
      </div>
    ),
  },
  { title: 'Groups', cell: (person) => person.groups.join(', ') },
  { title: '', kind: 'tight', cell: (person) => obstacleOf(person) && <span class="badge medium">{obstacleOf(person)}</span> },
];

function Tools({ person, roster }: { person: Person; roster: Roster }) {
  const { name } = person;
  const isSelf = name === session.value?.user;
  const remove = () =>
    confirmThen(`Delete ${name}?`, 'Her logins and tokens end. The audit stays.', 'Delete', () => deleteUser(name));
  const end = (what: string) => () =>
    send(`accounts/${encodeURIComponent(name)}/${what}`, { method: 'DELETE' }).then(() => revision.value++);
  return (
    <div class="row padded">
      {!person.provider && (
        <>
          <Button icon={Pencil} onClick={() => openDialog(<EditUserDialog person={person} roster={roster} />)}>
            Name and groups
          </Button>
          <Button
            icon={KeyRound}
            href={isSelf ? href('account') : undefined}
            onClick={() => openDialog(<PasswordDialog name={name} />)}
          >
            Password
          </Button>
        </>
      )}
      <Button onClick={() => confirmThen(`Log ${name} out?`, 'All of her logins end.', 'Log out', end('logins'))}>
        End logins
      </Button>
      {person.hasCodes && (
        <Button onClick={() => confirmThen(`Reset the codes of ${name}?`, 'Her password alone will do.', 'Reset', end('codes'))}>
          Reset one-time codes
        </Button>
      )}
      <Button icon={History} href={href('audit', { user: name })}>
        Audit
      </Button>
      {!person.provider && !isSelf && !BUILT_IN.includes(name) && (
        <Button icon={Trash2} label={`Delete ${name}`} onClick={remove} />
      )}
    </div>
  );
}

function Details({ person, roster }: { person: Person; roster: Roster }) {
  const { data, error } = useLoad(roster, (signal) => get<Rights>('rights', { user: person.name }, signal));
  const obstacle = obstacleOf(person);
  return (
    <Card title={`What ${person.name} may do`}>
      {obstacle && (
        <p class="none">
          <span class="badge medium">{obstacle}</span> {person.name} cannot log in to these pages.
        </p>
      )}
      {person.provider && <p class="none">Her groups come from {person.provider}.</p>}
      <ErrorText error={error} />
      {data && <RightsTable rights={data} />}
      <Tools person={person} roster={roster} />
    </Card>
  );
}

export function People({ roster }: { roster: Roster }) {
  const chosen = roster.users.find(({ name }) => name === param('user'));
  return (
    <div class="columns people">
      <Card title="People">
        <Table
          label="People"
          rows={roster.users}
          columns={COLUMNS}
          rowKey={(person) => person.name}
          rowClass={(person) => person === chosen && 'picked'}
        />
      </Card>
      {chosen ? (
        <Details key={chosen.name} person={chosen} roster={roster} />
      ) : (
        <p class="none">Pick a person to see what she may do, where and why.</p>
      )}
    </div>
  );
}
