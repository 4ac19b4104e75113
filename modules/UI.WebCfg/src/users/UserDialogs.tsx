import { useState } from 'preact/hooks';
import { get } from '../api/http';
import { type Role, ROLES } from '../api/rights';
import { Dialog } from '../ui/Dialog';
import { useLoad } from '../ui/hooks';
import { Labelled, Select, TextInput } from '../ui/Inputs';
import { toast } from '../ui/Notices';
import { setQuery } from '../ui/router';
import { addGroup, addUser, areaName, grant, type Person, type Roster, setFullName, setMember, setPassword } from './model';
import { useNewPassword } from './PasswordFields';

const ROLE_HINTS: Record<Role, string> = {
  view: 'Sees values, history, alarms and reports.',
  acknowledge: 'Also acknowledges and shelves alarms, and writes notes.',
  operate: 'Acknowledges alarms, and writes tags within their range.',
  supervise: 'Operates, and changes alarm limits.',
};

function useGrantFields() {
  const [role, setRole] = useState<Role>('operate');
  const [area, setArea] = useState('');
  const { data = [] } = useLoad('areas', (signal) => get<{ path: string }[]>('tags/groups', {}, signal));
  const areas = ['', ...data.map(({ path }) => path)].map((id) => ({ id, label: areaName(id) }));
  const fields = (
    <>
      <Labelled label="Role" hint={ROLE_HINTS[role]}>
        <Select
          label="Role"
          choices={ROLES.map((id) => ({ id, label: id }))}
          value={role}
          onValue={(id) => setRole(id as Role)}
        />
      </Labelled>
      <Labelled label="Area" hint="A group of tags, with the groups inside it.">
        <Select label="Area" choices={areas} value={area} onValue={setArea} />
      </Labelled>
    </>
  );
  return { role, area, fields };
}

/** A group that gives just this and no more, or else a free name for one. */
function groupFor(roster: Roster, area: string, role: Role) {
  const fitting = roster.groups.find(({ name, allows }) => {
    const [only, ...others] = roster.grants.filter((each) => each.group === name);
    return !allows && others.length === 0 && only?.role === role && only.area.toLowerCase() === area.toLowerCase();
  });
  if (fitting) {
    return { name: fitting.name, isNew: false };
  }
  const stem = `${(area || 'all').replace(/[^a-z0-9]+/gi, '_').slice(-12)}_${role}`.replace(/^_/, '');
  const taken = new Set(roster.groups.map(({ name }) => name.toLowerCase()));
  let name = stem;
  for (let number = 2; taken.has(name.toLowerCase()); number++) {
    name = `${stem}${number}`;
  }
  return { name, isNew: true };
}

export function AddUserDialog({ roster }: { roster: Roster }) {
  const [name, setName] = useState('');
  const [fullName, setFullText] = useState('');
  const password = useNewPassword();
  const { area, role, fields } = useGrantFields();
  const group = groupFor(roster, area, role);
  async function add() {
    await addUser(name.trim(), fullName, password.read(), group.name, group.isNew ? { area, role } : undefined);
    setQuery({ list: undefined, user: name.trim() }, true);
    toast(`${name} is added and saved`);
  }
  return (
    <Dialog title="Add a person" action="Add" onSubmit={add}>
      <Labelled label="User name">
        <TextInput required autocomplete="off" value={name} onValue={setName} />
      </Labelled>
      <Labelled label="Full name">
        <TextInput autocomplete="off" value={fullName} onValue={setFullText} />
      </Labelled>
      {password.fields}
      {fields}
      <small>
        The role comes with {group.isNew ? 'a new' : 'the'} group <strong>{group.name}</strong>.
      </small>
    </Dialog>
  );
}

export function EditUserDialog({ person, roster }: { person: Person; roster: Roster }) {
  const [fullName, setName] = useState(person.fullName);
  const [ticked, setTicked] = useState<Record<string, boolean>>({});
  async function save() {
    if (fullName !== person.fullName) {
      await setFullName(person.name, fullName);
    }
    // Joining comes before leaving, and Security is left last, so that nobody shuts herself out halfway.
    const order = ([group, isMember]: [string, boolean]) => (isMember ? 0 : 1 + Number(group === 'Security' || group === 'root'));
    for (const [group, isMember] of Object.entries(ticked).sort((a, b) => order(a) - order(b))) {
      await setMember(person.name, group, isMember);
    }
    toast('Saved');
  }
  const ownFirst = roster.groups.toSorted((a, b) => Number(Boolean(a.allows)) - Number(Boolean(b.allows)));
  const grantsOf = (group: string) =>
    roster.grants.filter((each) => each.group === group).map(({ role, area }) => `${areaName(area)}: ${role}`);
  return (
    <Dialog title={`Edit ${person.name}`} action="Save" onSubmit={save}>
      <Labelled label="Full name">
        <TextInput autocomplete="off" value={fullName} onValue={setName} />
      </Labelled>
      <div class="memberships" role="group" aria-label="Groups">
        {ownFirst.map(({ name, allows }) => (
          <label key={name}>
            <input
              type="checkbox"
              aria-label={name}
              checked={ticked[name] ?? person.groups.includes(name)}
              onChange={(event) => setTicked({ ...ticked, [name]: event.currentTarget.checked })}
            />
            <span class="two-lines">
              {name}
              <small>{[allows, ...grantsOf(name)].filter(Boolean).join('; ')}</small>
            </span>
          </label>
        ))}
      </div>
    </Dialog>
  );
}

export function PasswordDialog({ name }: { name: string }) {
  const password = useNewPassword();
  async function save() {
    await setPassword(name, password.read());
    toast(`The password of ${name} is set`);
  }
  return (
    <Dialog title={`Set the password of ${name}`} action="Set" onSubmit={save}>
      <p>This ends all logins of {name}.</p>
      {password.fields}
    </Dialog>
  );
}

export function AddGroupDialog() {
  const [name, setName] = useState('');
  return (
    <Dialog title="Add a group" action="Add" onSubmit={() => addGroup(name.trim())}>
      <Labelled label="Name">
        <TextInput required autocomplete="off" value={name} onValue={setName} />
      </Labelled>
    </Dialog>
  );
}

export function GrantDialog({ group }: { group: string }) {
  const { area, role, fields } = useGrantFields();
  return (
    <Dialog title={`Grant ${group} a role`} action="Grant" onSubmit={() => grant({ group, area, role })}>
      {fields}
    </Dialog>
  );
}
